"""Simulated production, by exact rigid-body motion."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.rigid import exact_poses
from sensorplacer.errors import InputError
from sensorplacer.project.items import Project
from sensorplacer.project.sources import Source

MAX_PARTS = 1_000_000
_PARTS_AT_ONCE = 5000


def _by_source(sources: Sequence[Source], given: Mapping[str, float], default: float) -> np.ndarray:
    """A name may leave out the station where only one source fits."""
    values, names = np.full(len(sources), default, dtype=float), [source.name for source in sources]
    spellings = [(s.name.casefold(), f"{s.locator}.{s.axis}".casefold()) for s in sources]
    for name, value in given.items():
        wanted = name.strip().casefold()
        loosely = [n for n, each in enumerate(spellings) if wanted in each]
        found = [names.index(name)] if name in names else loosely
        if len(found) != 1:
            choices = ", ".join([names[n] for n in found] or names)
            raise InputError(f'"{name}" does not name one source. Choose from: {choices}.')
        if not math.isfinite(value) or abs(value) > 1e6:
            raise InputError(f"The fault at {name} must be a length in mm, not {value:g}.")
        values[found[0]] = value
    return values


def exact_readings(gauge: Gauge, errors: np.ndarray) -> np.ndarray:
    """(parts, readings) without noise, for source errors (parts, p). Bent panels respond linearly."""
    project, readings = gauge.project, errors @ gauge.matrix.T
    measured = {station.name for station in project.stations if station.measured}
    for start in range(0, len(errors), _PARTS_AT_ONCE):
        parts = slice(start, start + _PARTS_AT_ONCE)
        poses = exact_poses(project, errors[parts])
        for n, sensor in enumerate(project.sensors):
            if sensor.station in measured and (pose := poses.get((sensor.station, sensor.panel))):
                own = gauge.readings.of(n)
                readings[parts, own] = pose.displacement(sensor.point) @ gauge.readings.directions[own].T
    return readings


def simulate(
    project: Project,
    parts: int,
    *,
    shifts: Mapping[str, float] | None = None,
    sigmas: Mapping[str, float] | None = None,
    seed: int = 0,
    onset: int = 1,
    gradual: bool = False,
) -> Measurements:
    """`shifts` and `sigmas` are means and standard deviations in mm, by source name; the rest are healthy.

    The faults begin at part `onset`. If `gradual`, they grow to reach their size on the last part.
    """
    if not 1 <= parts <= MAX_PARTS:
        raise InputError(f"The number of parts must be from 1 to {MAX_PARTS:,}, not {parts}.")
    if not 1 <= onset <= parts:
        raise InputError(f"The faults must begin at a part from 1 to {parts}, not {onset}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    gauge, healthy = Gauge.of(project), project.settings.locator_sigma
    means, spreads = (
        _by_source(gauge.sources, shifts or {}, 0),
        _by_source(gauge.sources, sigmas or {}, healthy),
    )
    if spreads.min() < 0:
        raise InputError(f"The spread of {gauge.sources[spreads.argmin()].name} cannot be negative.")
    elapsed = np.arange(1, parts + 1)[:, None] - onset + 1
    share = np.clip(elapsed / (parts - onset + 1) if gradual else elapsed, 0, 1)
    random = np.random.default_rng(seed)
    scatter = random.standard_normal((parts, len(means))) * (healthy + share * (spreads - healthy))
    deviations = random.standard_normal((parts, len(gauge.noise))) @ np.linalg.cholesky(gauge.noise).T
    deviations += exact_readings(gauge, share * means + scatter)
    return Measurements(deviations, gauge.readings, simulated=True)
