"""Simulated production, by exact rigid-body motion."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sensorplacer.diagnosis.baseline import MOST_PARTS, require_baseline_parts, saved_baseline
from sensorplacer.diagnosis.causes import thermal_growth
from sensorplacer.diagnosis.comparison import history_of_baseline
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.plant import IDEAL, Plant
from sensorplacer.diagnosis.rigid import exact_poses
from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project
from sensorplacer.project.sources import Source

MAX_PARTS = 1_000_000
_PARTS_AT_ONCE = 5000
_MOST_WARMING = 500  # K


class _Line(NamedTuple):
    """Healthy production: each source's spread, and each reading's offset and the noise's covariance."""

    spreads: np.ndarray
    offsets: np.ndarray
    noise: np.ndarray


def _line(gauge: Gauge) -> _Line:
    """As the project's baseline shows it, so that simulated parts can be diagnosed against that."""
    project = gauge.project
    line = _Line(
        np.full(len(gauge.sources), project.settings.locator_sigma),
        np.zeros(len(gauge.noise)),
        gauge.noise.copy(),
    )
    if baseline := saved_baseline(project):
        history = history_of_baseline(gauge, baseline)
        used, causes, variances = history.used, history.causes, history.healthy.variances
        line.spreads[causes.items[causes.kinds == "source"]] = np.sqrt(variances[causes.of_kind("source")])
        line.offsets[used] = history.levels
        line.noise[used] = line.noise[:, used] = 0
        line.noise[used, used] = variances[causes.of_kind("sensor")]
    return line


def _length(name: str, value: float) -> float:
    if not math.isfinite(value) or abs(value) > 1e6:
        raise InputError(f"The fault at {name} must be a length in mm, not {value:g}.")
    return value


def _knocked(gauge: Gauge, knocks: Mapping[str, float]) -> np.ndarray:
    """The offset of each reading. A sensor's readings share its knock equally."""
    offsets, sensors = np.zeros(len(gauge.readings)), gauge.readings.sensors
    for name, size in knocks.items():
        if name not in sensors:
            raise InputError(f'"{name}" is not a sensor. Choose from: {listed(sensors, 40)}.')
        own = gauge.readings.of(sensors.index(name))
        offsets[own] = _length(name, size) / math.sqrt(max(own.stop - own.start, 1))
    return offsets


def _by_source(
    sources: Sequence[Source], given: Mapping[str, float], default: np.ndarray | float
) -> np.ndarray:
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
        values[found[0]] = _length(name, value)
    return values


def exact_readings(gauge: Gauge, errors: np.ndarray, should_stop: ShouldStop = never_stop) -> np.ndarray:
    """(parts, readings) without noise, for source errors (parts, p). Bent panels respond linearly."""
    project, readings = gauge.project, errors @ gauge.matrix.T
    measured = {station.name for station in project.stations if station.measured}
    for start in range(0, len(errors), _PARTS_AT_ONCE):
        raise_if_cancelled(should_stop)
        parts = slice(start, start + _PARTS_AT_ONCE)
        poses = exact_poses(project, errors[parts])
        for n, sensor in enumerate(project.sensors):
            if sensor.station in measured and (pose := poses.get((sensor.station, sensor.panel))):
                own = gauge.readings.of(n)
                readings[parts, own] = pose.displacement(sensor.point) @ gauge.readings.directions[own].T
    return readings


def _check_run(parts: int, onset: int) -> None:
    if not 1 <= parts <= MAX_PARTS:
        raise InputError(f"The number of parts must be from 1 to {MAX_PARTS:,}, not {parts}.")
    if not 1 <= onset <= parts:
        raise InputError(f"The faults must begin at a part from 1 to {parts}, not {onset}.")


def simulate(
    project: Project,
    parts: int,
    *,
    shifts: Mapping[str, float] | None = None,
    sigmas: Mapping[str, float] | None = None,
    seed: int = 0,
    onset: int = 1,
    gradual: bool = False,
    knocks: Mapping[str, float] | None = None,
    warming: float = 0.0,
    plant: Plant = IDEAL,
    should_stop: ShouldStop = never_stop,
) -> Measurements:
    """`shifts` and `sigmas` are means and standard deviations in mm, by source name; the rest are healthy.

    `knocks` are offsets in mm by sensor, and `warming` is in kelvin, of steel in its fixture.
    The faults begin at part `onset`. If `gradual`, they grow to reach their size on the last part.
    """
    _check_run(parts, onset)
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if not abs(warming) <= _MOST_WARMING:
        raise InputError(f"The warming must be within ±{_MOST_WARMING} K, not {warming:g}.")
    gauge = Gauge.of(project, should_stop)
    line = _line(gauge)
    healthy = plant.spread * line.spreads
    means = _by_source(gauge.sources, shifts or {}, 0)
    spreads = _by_source(gauge.sources, sigmas or {}, healthy)
    disturbance = _knocked(gauge, knocks or {}) + warming * thermal_growth(gauge)[:, 0]
    if spreads.min() < 0:
        raise InputError(f"The spread of {gauge.sources[spreads.argmin()].name} cannot be negative.")
    elapsed = np.arange(1, parts + 1)[:, None] - onset + 1
    share = np.clip(elapsed / (parts - onset + 1) if gradual else elapsed, 0, 1)
    random = np.random.default_rng(seed)
    errors = plant.wandering(random.standard_normal((parts, len(means))))
    errors *= healthy + share * (spreads - healthy)
    deviations = (
        plant.noise * random.standard_normal((parts, len(line.noise))) @ np.linalg.cholesky(line.noise).T
    )
    errors += share * means + plant.play(gauge.sources, parts, random)
    deviations += exact_readings(gauge, errors, should_stop)
    deviations += line.offsets + share * disturbance
    batches = plant.disturb(deviations, random)
    return Measurements(deviations, gauge.readings, simulated=True, batches=batches)


def simulate_with_baseline(
    project: Project, baseline_parts: int, parts: int, *, onset: int = 1, **others: Any
) -> tuple[Measurements, Measurements]:
    """Healthy parts, and the later ones of the same plant. The keywords are those of `simulate`."""
    require_baseline_parts(baseline_parts)
    if baseline_parts > MOST_PARTS:
        raise InputError(f"A baseline takes at most {MOST_PARTS:,} parts, not {baseline_parts:,}.")
    _check_run(parts, onset)
    run = simulate(
        replace(project, baseline=None), baseline_parts + parts, onset=baseline_parts + onset, **others
    )
    return run.between(1, baseline_parts), replace(run.between(baseline_parts + 1, run.parts), first_part=1)
