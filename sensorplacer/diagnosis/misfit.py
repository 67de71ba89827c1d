"""Signs that the readings are not those of rigid panels and sound sensors."""

from collections.abc import Iterator

import numpy as np

from sensorplacer.diagnosis.gauge import Gauge, standardised_residuals
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.errors import ShouldStop, raise_if_cancelled

_FALSE_ALARMS = 0.004
# Long runs make trifles significant, so a misfit must also be this large, in noise standard deviations.
_LEAST_OFFSET, _LEAST_SCATTER = 0.4, 1.25
_SAMPLE = 1500  # parts that are ample to show a misfit of that size
_WILD = 12.0  # robust standard deviations
_MOST_NAMED = 5


def find_misfits(gauge: Gauge, measurements: Measurements, should_stop: ShouldStop) -> list[str]:
    deviations, names = measurements.deviations, measurements.readings.names
    picked = np.random.default_rng(0).permutation(len(deviations))[:_SAMPLE]
    sample, misfits = deviations[picked], []
    wild = _wild_readings(gauge, deviations, sample)
    if wild.any():
        misfits.append(_wild_in_words(measurements, wild))
        sample[wild[picked]] = np.nan
    counts, _, scatters = _moments(sample / np.sqrt(np.diag(gauge.noise)))
    stuck = (counts >= 10) & (scatters < 1e-9)
    if scale_fault := _too_quiet(counts[~stuck], scatters[~stuck]):
        return [*misfits, scale_fault]
    if stuck.any():
        which = ", ".join(np.array(names)[stuck][:8]) + ", …" * (int(stuck.sum()) > 8)
        misfits.append(f"The value of {which} never changes: the sensor may be stuck, or the column wrong.")
        sample[:, stuck] = np.nan
    return misfits + list(_residual_misfits(gauge, sample, should_stop))


def _moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The count, mean and standard deviation of each column, without its NaNs."""
    counts = (~np.isnan(values)).sum(axis=0)
    means = np.nansum(values, axis=0) / np.maximum(counts, 1)
    return counts, means, np.sqrt(np.nansum((values - means) ** 2, axis=0) / np.maximum(counts - 1, 1))


def _wild_readings(gauge: Gauge, deviations: np.ndarray, sample: np.ndarray) -> np.ndarray:
    """Lone readings far from their column, such as an error code of 999."""
    wild = np.zeros(deviations.shape, dtype=bool)
    noises, ranges = np.sqrt(np.diag(gauge.noise)), np.fmax.reduce(deviations) - np.fmin.reduce(deviations)
    for column in np.flatnonzero(ranges > _WILD * 2 * noises):
        values = sample[~np.isnan(sample[:, column]), column]
        if len(values) >= 8:
            centre = np.median(values)
            spread = max(1.4826 * np.median(np.abs(values - centre)), 2 * noises[column])
            far = np.abs(deviations[:, column] - centre) > _WILD * spread
            wild[:, column] = far & (far.sum() <= max(2, 0.05 * len(far)))
    return wild


def _wild_in_words(measurements: Measurements, wild: np.ndarray) -> str:
    names, places = measurements.readings.names, np.argwhere(wild)
    cases = [
        f"{names[column]} reads {measurements.deviations[part, column]:.4g} mm "
        f"on part {part + measurements.first_part}"
        for part, column in places[:3]
    ]
    more = f", and {len(places) - 3} more" * (len(places) > 3)
    return f"Far outside the other readings: {', '.join(cases)}{more}. Clear them if they are errors."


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


def _strengths(gauge: Gauge, sample: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By reading: how far its residual is out (0 where it fits), whether by an offset, and its scatter."""
    from scipy.special import chdtri, ndtri

    counts, offsets, scatters = _moments(standardised_residuals(gauge, sample))
    level, freedom = _FALSE_ALARMS / (2 * len(counts)), np.maximum(counts - 1, 1)
    least_offset = np.maximum(
        -ndtri(level / 2) * np.maximum(scatters, 1) / np.sqrt(np.maximum(counts, 1)), _LEAST_OFFSET
    )
    offset = np.abs(offsets) > least_offset
    noisy = scatters > np.maximum(np.sqrt(chdtri(freedom, level) / freedom), _LEAST_SCATTER)
    strengths = offset * offsets**2 + noisy * (scatters**2 - 1)
    return strengths, offset & (2 * offsets**2 > strengths), np.where(counts > 1, scatters, np.nan)


def _without(gauge: Gauge, sample: np.ndarray, sensors: list[int]) -> np.ndarray:
    return np.where(np.isin(gauge.readings.owners, sensors), np.nan, sample)


def _residual_misfits(gauge: Gauge, sample: np.ndarray, should_stop: ShouldStop) -> Iterator[str]:
    """Blames a sensor where leaving it out makes its panel fit, and otherwise the panel."""
    sensors = gauge.project.sensors
    for round_number in range(_MOST_NAMED):
        strengths, offset, scatters = _strengths(gauge, sample)
        if not strengths.any():
            return
        checked = scatters[~np.isnan(scatters)]
        if round_number == 0 and len(checked) and _LEAST_SCATTER < checked.min() > checked.max() / 2:
            yield (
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
            left = _strengths(gauge, _without(gauge, sample, [suspect]))[0]
            if not left[np.isin(gauge.readings.owners, on_panel)].any():
                culprits.append((float(left.sum()), suspect))
        best = [suspect for left_over, suspect in culprits if left_over <= 1.5 * min(culprits)[0]]
        if best:
            symptom = (
                "reads with an offset"
                if offset[strengths.argmax()]
                else "scatters more than its noise allows"
            )
            yield (
                f"Sensor {' or '.join(sensors[n].name for n in best)} {symptom}, which no locator explains. "
                f"Check the sensor, and whether {worst.panel} is bent there."
            )
        else:
            yield (
                f"The readings of {', '.join(sensors[n].name for n in on_panel)} do not fit a rigid "
                f"{worst.panel} at {worst.station}. It may be bent, or these sensors faulty or mixed up."
            )
        sample = _without(gauge, sample, best[:1] or on_panel)
