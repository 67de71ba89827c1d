"""Signs that the readings are not those of rigid panels and sound sensors."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.gauge import Gauge, standardised_residuals
from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.phrases import listed

_FALSE_ALARMS = 0.004
# Long runs make trifles significant, so a misfit must also be this large, in noise standard deviations.
_LEAST_OFFSET, _LEAST_SCATTER = 0.4, 1.25
_SAMPLE = 1500  # parts that are ample to show a misfit of that size
_STUCK = 10  # equal readings
_MOST_NAMED = 5


class Misfit(NamedTuple):
    words: str
    sensors: tuple[str, ...] = ()


def stuck_columns(deviations: np.ndarray) -> np.ndarray:
    constant = np.fmax.reduce(deviations) - np.fmin.reduce(deviations) < 1e-10
    return constant & ((~np.isnan(deviations)).sum(axis=0) >= _STUCK)


def stuck_in_words(names: Iterable[str]) -> str:
    return f"The value of {listed(names)} never changes: the sensor may be stuck, or the column wrong."


def find_misfits(gauge: Gauge, deviations: np.ndarray, looks: int, should_stop: ShouldStop) -> list[Misfit]:
    readings, misfits = gauge.readings, []
    sample = deviations[np.random.default_rng(0).permutation(len(deviations))[:_SAMPLE]]
    counts, _, scatters = _moments(sample / np.sqrt(np.diag(gauge.noise)))
    stuck = stuck_columns(sample)
    if scale_fault := _too_quiet(counts[~stuck], scatters[~stuck]):
        return [Misfit(scale_fault)]
    if stuck.any():
        sensors = tuple(readings.sensors[n] for n in readings.owners[stuck])
        misfits.append(Misfit(stuck_in_words(np.array(readings.names)[stuck]), sensors))
        sample[:, stuck] = np.nan
    return misfits + list(_residual_misfits(gauge, sample, looks, should_stop))


def _moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The count, mean and standard deviation of each column, without its NaNs."""
    counts = (~np.isnan(values)).sum(axis=0)
    means = np.nansum(values, axis=0) / np.maximum(counts, 1)
    return counts, means, np.sqrt(np.nansum((values - means) ** 2, axis=0) / np.maximum(counts - 1, 1))


def _too_quiet(counts: np.ndarray, scatters: np.ndarray) -> str | None:
    """No process can make readings scatter less than the sensors' own noise."""
    from scipy.special import chdtr

    counts, scatters = counts[counts > 1], scatters[counts > 1]
    if not len(counts):
        return None
    typical, freedom = float(np.median(scatters)), np.median(counts) - 1
    if typical > 0.7 or chdtr(freedom, freedom * typical**2) > 0.01:
        return None
    return (
        f"The readings scatter only {typical:.2g} times as much as the sensor noise alone should. "
        "Check the units (inches or metres read as mm) and the project's sensor sigma."
    )


def _strengths(gauge: Gauge, sample: np.ndarray, looks: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By reading: how far its residual is out (0 where it fits), whether by an offset, and its scatter."""
    from scipy.special import chdtri, ndtri

    counts, offsets, scatters = _moments(standardised_residuals(gauge, sample))
    level, freedom = _FALSE_ALARMS / (2 * len(counts) * looks), np.maximum(counts - 1, 1)
    least_offset = np.maximum(
        -ndtri(level / 2) * np.maximum(scatters, 1) / np.sqrt(np.maximum(counts, 1)), _LEAST_OFFSET
    )
    offset = np.abs(offsets) > least_offset
    noisy = scatters > np.maximum(np.sqrt(chdtri(freedom, level) / freedom), _LEAST_SCATTER)
    strengths = offset * offsets**2 + noisy * (scatters**2 - 1)
    return strengths, offset & (2 * offsets**2 > strengths), np.where(counts > 1, scatters, np.nan)


def _without(gauge: Gauge, sample: np.ndarray, sensors: list[int]) -> np.ndarray:
    return np.where(np.isin(gauge.readings.owners, sensors), np.nan, sample)


def _residual_misfits(
    gauge: Gauge, sample: np.ndarray, looks: int, should_stop: ShouldStop
) -> Iterator[Misfit]:
    """Blames a sensor where leaving it out makes its panel fit, and otherwise the panel."""
    sensors = gauge.project.sensors
    for round_number in range(_MOST_NAMED):
        strengths, offset, scatters = _strengths(gauge, sample, looks)
        if not strengths.any():
            return
        checked = scatters[~np.isnan(scatters)]
        if round_number == 0 and len(checked) and _LEAST_SCATTER < checked.min() > checked.max() / 2:
            yield Misfit(
                f"All sensors disagree {np.median(checked):.3g} times as much as their noise allows. "
                "Check the units (µm read as mm) and the project's sensor sigma."
            )
            return
        by_sensor = np.zeros(len(sensors))
        np.maximum.at(by_sensor, gauge.readings.owners, strengths)
        worst = sensors[by_sensor.argmax()]
        on_panel = [n for n, s in enumerate(sensors) if (s.station, s.panel) == (worst.station, worst.panel)]
        culprits = []
        for suspect in np.argsort(-by_sensor)[: min(_MOST_NAMED, np.count_nonzero(by_sensor))].tolist():
            raise_if_cancelled(should_stop)
            left = _strengths(gauge, _without(gauge, sample, [suspect]), looks)[0]
            if not left[np.isin(gauge.readings.owners, on_panel)].any():
                culprits.append((float(left.sum()), suspect))
        best = [suspect for left_over, suspect in culprits if left_over <= 1.5 * min(culprits)[0]]
        if best:
            symptom = (
                "reads with an offset"
                if offset[strengths.argmax()]
                else "scatters more than its noise allows"
            )
            names = tuple(sensors[n].name for n in best)
            yield Misfit(
                f"Sensor {' or '.join(names)} {symptom}, which no locator explains. "
                f"Check the sensor, and whether {worst.panel} is bent there.",
                names,
            )
        else:
            yield Misfit(
                f"The readings of {', '.join(sensors[n].name for n in on_panel)} do not fit a rigid "
                f"{worst.panel} at {worst.station}. It may be bent, or these sensors faulty or mixed up."
            )
        sample = _without(gauge, sample, best[:1] or on_panel)
