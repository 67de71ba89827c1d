"""From measurements to the locator at fault."""

from dataclasses import replace

import numpy as np

from sensorplacer.diagnosis.baseline import SAME_DIRECTION, latest, parts_in_baseline, saved_baseline
from sensorplacer.diagnosis.comparison import compare
from sensorplacer.diagnosis.findings import Diagnosis, Disturbance, Findings, Misread, Suspect
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.misreads import column_scatter, set_aside
from sensorplacer.diagnosis.nominal import against_nominal
from sensorplacer.diagnosis.wording import verdict_in_words
from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.model.detection import MIN_PARTS, require_parts
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project
from sensorplacer.project.readings import Readings

__all__ = ["Diagnosis", "diagnose"]

WATCHED_LOOKS = 1000  # that share one diagnosis's false alarms, while the line is followed
_FEW_PARTS = 20
_LARGEST_DEVIATION = 1e6  # mm


def diagnose(
    project: Project,
    measurements: Measurements | np.ndarray,
    *,
    part_range: tuple[int, int] | None = None,
    should_stop: ShouldStop = never_stop,
    baseline: Measurements | np.ndarray | None = None,
    watching: bool = False,
) -> Diagnosis:
    """Estimate each source's mean and variance, and flag the faults.

    An array is (parts, readings): deviations in mm, in the order M1.x, M1.z, M2.x, …; NaN is missing.
    `part_range` is the first and the last part to use, counted from 1. Faults are changes from `baseline`,
    or else from the project's own, or else from nominal. `watching` allows for a look after every part.
    """
    if isinstance(measurements, Measurements):
        project = measurements.as_read(project)
    gauge = Gauge.of(project, should_stop)
    run = _checked(gauge.readings, measurements, "measurements")
    accepted, warnings = _accepted(project, run, baseline)
    if part_range:
        run = run.between(*part_range)
    elif accepted and (shared := parts_in_baseline(run, accepted)):
        if run.parts - shared >= MIN_PARTS:
            run = run.between(shared + 1, run.parts)
        else:
            warnings.append("These parts are the baseline's own. Open later ones, or follow the line.")
    parts = int((~np.isnan(run.deviations)).any(axis=1).sum())
    require_parts(parts)
    run, misreads = _without_misreads(gauge, run, accepted)
    run, looks = _without_sparse_columns(run), WATCHED_LOOKS if watching else 1
    if not gauge.sees_any_source(~np.isnan(run.deviations).all(axis=0)):
        raise InputError("No sensor that sees a monitored locator has enough readings.")
    if accepted:
        found = compare(gauge, run, accepted, looks, should_stop)
    else:
        found = against_nominal(gauge, run, looks, should_stop)
    if parts < _FEW_PARTS:
        warnings.append(f"With only {parts} parts the intervals are rough, and only large faults can show.")
    changes = sorted(found.changes, key=lambda change: -change.severity)
    alarms = [change for change in changes if _raises_alarm(change, project.alarm_size)]
    suspects = tuple(change for change in alarms if isinstance(change, Suspect))
    disturbances = tuple(change for change in alarms if isinstance(change, Disturbance))
    found = _flagged_only_for(suspects, found)
    diagnosis = Diagnosis(
        parts=parts,
        sources=tuple(found.sources),
        verdict="",
        warnings=(*found.misfits, *run.warnings, *found.warnings, *warnings),
        suspects=suspects,
        groups=tuple(found.groups),
        fits_model=not found.misfits,
        simulated=run.simulated,
        part_range=(run.first_part, run.first_part + run.parts - 1),
        healthy_spread=float(np.median([source.healthy_spread for source in found.sources])),
        sensor_faults=tuple(
            dict.fromkeys([d.sensor for d in disturbances if d.sensor] + found.faulty_sensors)
        ),
        misreads=misreads,
        disturbances=disturbances,
        minor=tuple(change for change in changes if change not in alarms),
        baseline_parts=accepted.parts if accepted else 0,
    )
    return replace(diagnosis, verdict=verdict_in_words(diagnosis))


def _accepted(
    project: Project, run: Measurements, given: Measurements | np.ndarray | None
) -> tuple[Measurements | None, list[str]]:
    """The baseline to use, and what the user should know about it."""
    if given is not None:
        accepted = latest(_checked(run.readings, given, "baseline"))
        return accepted, [f"In the baseline: {warning}" for warning in accepted.warnings]
    if saved := saved_baseline(project):
        unreal = "The project's baseline is simulated, and these parts are not. Take one from real parts."
        return saved, [*saved.warnings, *([unreal] if saved.simulated and not run.simulated else [])]
    unused = "The project's baseline was taken with another layout, so it is not used. Take a new one."
    return None, [unused] if project.baseline else []


def _checked(readings: Readings, measurements: Measurements | np.ndarray, what: str) -> Measurements:
    if not isinstance(measurements, Measurements):
        try:
            measurements = Measurements(np.asarray(measurements, dtype=float), readings)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The {what} must be an array of numbers, or read with read_measurements."
            ) from error
    deviations = measurements.deviations
    own = measurements.readings
    if own.names != readings.names or not np.allclose(
        own.directions, readings.directions, atol=SAME_DIRECTION
    ):
        raise InputError(
            f"The {what} came from another layout, with other sensors. Read the file again for this project."
        )
    if deviations.ndim != 2 or deviations.shape[1] != len(readings):
        raise InputError(
            f"The {what} must have a row for each part and {len(readings)} columns for this layout of "
            f"{len(readings.sensors)} sensors, not the shape {deviations.shape}."
        )
    if (absurd := np.abs(deviations) > _LARGEST_DEVIATION).any():
        part, column = np.argwhere(absurd)[0]
        raise InputError(
            f"In the {what}, {readings.names[column]} of part {part + 1} is {deviations[part, column]:g} mm, "
            "which cannot be a deviation. Clear it if it is an error code."
        )
    return measurements


def _without_misreads(
    gauge: Gauge, run: Measurements, accepted: Measurements | None
) -> tuple[Measurements, tuple[Misread, ...]]:
    least_scatter = column_scatter(accepted.deviations) if accepted else np.sqrt(np.diag(gauge.noise))
    wrong = set_aside(run.deviations, gauge.matrix, least_scatter, learnt=bool(accepted))
    names = run.readings.names
    places = zip(np.argwhere(wrong).tolist(), run.deviations[wrong].tolist(), strict=True)
    misreads = tuple(Misread(run.first_part + part, names[column], value) for (part, column), value in places)
    return replace(run, deviations=np.where(wrong, np.nan, run.deviations)), misreads


def _without_sparse_columns(run: Measurements) -> Measurements:
    counts = (~np.isnan(run.deviations)).sum(axis=0)
    sparse = (counts > 0) & (counts < MIN_PARTS)
    if not sparse.any():
        return run
    warning = (
        f"Left out, with fewer than {MIN_PARTS} readings: {listed(np.array(run.readings.names)[sparse], 24)}."
    )
    return replace(
        run, deviations=np.where(sparse, np.nan, run.deviations), warnings=(*run.warnings, warning)
    )


def _raises_alarm(change: Suspect | Disturbance, alarm_size: float) -> bool:
    if (change.start and change.start.over) or change.excused:
        return False
    if isinstance(change, Suspect) and change.size is None and not (change.start or change.candidates):
        return True  # from nominal, nothing tells how large a fault in this group is
    if isinstance(change, Suspect) and change.kind == "variance" and change.size is not None:
        return change.size - change.healthy_spread >= alarm_size
    return change.severity >= alarm_size


def _flagged_only_for(suspects: tuple[Suspect, ...], found: Findings) -> Findings:
    flags = {(suspect.kind, *(source.name for source in suspect.sources)) for suspect in suspects}
    return found._replace(
        sources=[
            replace(
                each, mean_flag=("mean", each.name) in flags, variance_flag=("variance", each.name) in flags
            )
            for each in found.sources
        ],
        groups=[replace(group, flag=(group.kind, *group.sources) in flags) for group in found.groups],
    )
