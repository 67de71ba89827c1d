"""Later parts against a baseline of accepted production."""

import numpy as np

from sensorplacer.diagnosis.baseline import AMPLE_PARTS, FEWEST_PARTS, batch_edges
from sensorplacer.diagnosis.blame import Blame
from sensorplacer.diagnosis.causes import list_causes
from sensorplacer.diagnosis.changes import History
from sensorplacer.diagnosis.courses import Fitter
from sensorplacer.diagnosis.findings import Findings
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.healthy import learn
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.misfit import stuck_columns, stuck_in_words
from sensorplacer.diagnosis.misreads import find_misreads
from sensorplacer.diagnosis.shifts import Shifts, find_shifts
from sensorplacer.diagnosis.spreads import Spreads, find_spreads
from sensorplacer.diagnosis.steadiness import unsteadiness
from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.phrases import listed

# Chance keeps the mismatch under 1 + 10 / readings, and ordinary plant effects under 1.4, given 30 parts.
_MISMATCH, _CHANCE_MISMATCH, _MISMATCH_PARTS = 1.4, 10, 30
_MOST_SENSORS_KNOCKED, _FEW_SENSORS = 1 / 3, 2  # a share of all, or so many, may be knocked at once
_MISFIT = 0.1  # ordinary plant effects stay under half of this
_OTHER_UNITS = 5.0  # a ratio of spreads


def accepted_readings(baseline: Measurements) -> np.ndarray:
    """The baseline's deviations without its misreads. A column that cannot show its scatter is left out."""
    accepted = np.where(find_misreads(baseline.deviations), np.nan, baseline.deviations)
    accepted[:, ((~np.isnan(accepted)).sum(axis=0) < FEWEST_PARTS / 2) | stuck_columns(accepted)] = np.nan
    return accepted


def history_of(
    gauge: Gauge,
    accepted: np.ndarray,
    later: np.ndarray,
    edges: tuple[np.ndarray, np.ndarray],
    looks: int = 1,
) -> History:
    """With the readings that both periods have. `edges` are those of each period's batches."""
    used = ~(np.isnan(accepted).all(axis=0) | np.isnan(later).all(axis=0))
    if not gauge.sees_any_source(used):
        raise InputError(
            "No sensor that sees a monitored locator has readings in both the baseline and these parts."
        )
    start, values = len(accepted), np.vstack([accepted[:, used], later[:, used]])
    missing, causes = np.isnan(values), list_causes(gauge, used)
    levels = np.nanmean(values[:start], axis=0)
    values -= levels
    values[missing] = 0
    healthy = learn(causes, values[:start], missing[:start], edges[0])
    both = np.append(edges[0], start + edges[1][1:])
    return History(causes, healthy, values, missing, start, both, used, levels, looks)


def history_of_baseline(gauge: Gauge, baseline: Measurements) -> History:
    """For those who want only what it teaches. One nominal part stands for the later ones."""
    edges = batch_edges(baseline), np.arange(2)
    return history_of(gauge, accepted_readings(baseline), np.zeros((1, len(gauge.readings))), edges)


def _search(history: History, should_stop: ShouldStop) -> tuple[Shifts, Spreads]:
    shifts = find_shifts(Fitter(history), should_stop)
    spreads = find_spreads(history, shifts.residuals, should_stop)
    if spreads.changes and shifts.changes:
        # A source that scatters more also wanders more, which may have passed for a shift.
        first, shifts = shifts, find_shifts(Fitter(history, spreads.extra), should_stop)
        if [(c.cause, c.onset) for c in shifts.changes] != [(c.cause, c.onset) for c in first.changes]:
            spreads = find_spreads(history, shifts.residuals, should_stop)
    return shifts, spreads


def _misfits(history: History, shifts: Shifts, spreads: Spreads) -> tuple[list[str], bool]:
    """Warnings, and whether the two periods are too unlike for any change to mean much."""
    kinds, ratio = history.causes.kinds, spreads.general**0.5
    if not 1 / _OTHER_UNITS < ratio < _OTHER_UNITS:
        warning = f"These parts scatter {ratio:.3g} times as much as the baseline. Check the units of both."
        return [warning], True
    knocked = sum(
        kinds[change.cause] == "sensor" and change.onset == history.start for change in shifts.changes
    )
    many = knocked > max(_FEW_SENSORS, _MOST_SENSORS_KNOCKED * np.count_nonzero(kinds == "sensor"))
    bar = max(_MISMATCH, 1 + _CHANCE_MISMATCH / history.used.sum())
    unlike = spreads.mismatch > bar and history.later >= _MISMATCH_PARTS
    if many or (shifts.crowded and knocked > _FEW_SENSORS) or unlike:
        how = "The readings go together otherwise than in" if unlike else "Many sensors differ from"
        warning = (
            f"{how} the baseline, which may have been taken with another layout, part or gauge set-up. "
            "Check the columns, or take a new baseline."
        )
        return [warning], many or shifts.crowded
    warnings = ["More has changed since the baseline than can be told apart."] if shifts.crowded else []
    if ratio > 1:
        warnings.append(
            f"Most readings scatter {ratio:.2g} times as much as in the baseline. Check the gauge."
        )
    return warnings, False


def compare(
    gauge: Gauge, run: Measurements, baseline: Measurements, looks: int, should_stop: ShouldStop
) -> Findings:
    """`run` has had its misreads set aside."""
    accepted, names = accepted_readings(baseline), np.array(gauge.readings.names)
    stuck = stuck_columns(run.deviations) & ~np.isnan(accepted).all(axis=0)
    edges = batch_edges(baseline), batch_edges(run)
    warnings = []
    if len(edges[0]) == 2 < len(edges[1]):
        warnings.append(
            "The baseline shows only one batch, so a new batch of panels may be taken for a fault."
        )
    # Scatter is compared within batches only if both periods say where those are.
    if not run.batches or len(edges[0]) == 2:
        edges = np.array([0, baseline.parts]), np.array([0, run.parts])
    history = history_of(gauge, accepted, np.where(stuck, np.nan, run.deviations), edges, looks)
    if (lacking := ~history.used & ~stuck & ~np.isnan(run.deviations).all(axis=0)).any():
        warnings.append(
            f"Left out, since the baseline does not show how they scatter: {listed(names[lacking])}."
        )
    if baseline.parts < AMPLE_PARTS:
        warnings.append(
            f"The baseline is short, with {baseline.parts} parts: small changes stay hidden, and slow wander "
            "may be taken for a fault. About 200 serve well."
        )
    shifts, spreads = _search(history, should_stop)
    misfits, void = _misfits(history, shifts, spreads)
    if stuck.any():
        misfits.append(stuck_in_words(names[stuck]))
    blame = Blame(gauge, history, run)
    doubts = unsteadiness(history, blame.names, baseline.first_part)
    if spreads.misfit > _MISFIT and not doubts and not misfits:
        doubts.append(
            "The baseline's readings go together in a way that no locator explains. It may have been taken "
            "with another layout, or its columns mixed up; or else the panels themselves vary in shape."
        )
    changes = [] if void else blame.changes(shifts, spreads)
    return Findings(
        blame.estimates(shifts, spreads, changes),
        blame.groups(changes),
        changes,
        misfits,
        [gauge.readings.sensors[n] for n in gauge.readings.owners[stuck]],
        doubts + warnings,
    )
