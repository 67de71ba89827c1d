"""Production with ordinary plant effects. It is drawn here, apart from the product's own simulation."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sensorplacer.diagnosis.analysis import diagnose
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.power import detection_limits

SHIFT = 0.2


@dataclass(frozen=True)
class Effects:
    """The fault begins at part `onset`, as a step or as `wear`."""

    offsets: bool = False
    noise: float = 1.0
    scatter: float = 0.0
    misreads: float = 0.0
    clearance: float = 0.0
    spread: float = 0.05
    missing: float = 0.0
    warming: float = 0.0
    correlation: float = 0.0
    knock: float = 0.0
    batches: str = ""  # what a batch offsets: "points" or "sources"
    onset: int = 1
    wear: bool = False
    baseline: int = 200
    parts: int = 200


@dataclass(frozen=True)
class Trial:
    baseline: Measurements
    later: Measurements
    source: object
    sensor: str


gauge_of = cache(Gauge.of)


def _wandering(random, shape, correlation):
    values = random.standard_normal(shape)
    for n in range(1, len(values) if correlation else 0):
        values[n] = correlation * values[n - 1] + np.sqrt(1 - correlation**2) * values[n]
    return values


def _growth(project, readings):
    pins = {locator.name: np.array(locator.point) for locator in project.locators}
    held = {
        (s.name, panel): pins[f.four_way] for s in project.stations for f in s.fixtures for panel in f.panels
    }
    arms = np.array([sensor.point - held[sensor.station, sensor.panel] for sensor in project.sensors])
    return 12e-6 * (arms[readings.owners] * readings.directions).sum(axis=1)


def trial(project, effects, fault, seed):
    """`fault` is None, "shift" or "spread", at a source that the seed picks."""
    gauge, random = gauge_of(project), np.random.default_rng(seed)
    readings, (size, sources), start = gauge.readings, gauge.matrix.shape, effects.baseline
    parts, source, sensor = (
        start + effects.parts,
        random.integers(sources),
        random.integers(len(project.sensors)),
    )
    elapsed = np.arange(parts) - start - effects.onset + 2
    course = np.clip(elapsed / (elapsed[-1] if effects.wear else 1), 0, 1)
    errors = effects.spread * _wandering(random, (parts, sources), effects.correlation)
    if fault == "shift":
        errors[:, source] += random.choice([-SHIFT, SHIFT]) * course
    elif fault == "spread":
        errors[:, source] *= 1 + 2 * course
    pins = np.array([not each.is_clamp for each in gauge.sources])
    errors += effects.clearance * random.uniform(-1, 1, errors.shape) * pins
    batches = np.repeat(np.arange(parts), random.integers(40, 61, parts))[:parts]
    if effects.batches == "sources":
        errors += random.normal(0, 0.1, errors.shape)[batches]
    values = errors @ gauge.matrix.T + random.normal(
        0, np.hypot(0.05 * effects.noise, effects.scatter), (parts, size)
    )
    if effects.batches == "points":
        values += random.normal(0, 0.1, values.shape)[batches]
    if effects.offsets:
        values += random.uniform(0.2, 0.5, size) * random.choice([-1, 1], size)
    values[start:] += effects.warming * _growth(project, readings)
    knock = random.standard_normal(size) * (readings.owners == sensor)
    values[start + effects.parts // 2 :] += effects.knock * knock / np.linalg.norm(knock)
    wrong = random.random(values.shape) < effects.misreads
    values[wrong] += random.uniform(2, 5, wrong.sum()) * random.choice([-1, 1], wrong.sum())
    values[random.random(values.shape) < effects.missing] = np.nan
    names = tuple(map(str, batches)) if effects.batches else ()
    return Trial(
        Measurements(values[:start], readings, batches=names[:start]),
        Measurements(values[start:], readings, batches=names[start:]),
        gauge.sources[source],
        project.sensors[sensor].name,
    )


def outcomes(project, effects, fault, runs, series=0):
    """Pairs of a trial and its diagnosis. Each `series` has seeds of its own."""
    trials = (trial(project, effects, fault, (series, seed)) for seed in range(runs))
    return [(each, diagnose(project, each.later, baseline=each.baseline)) for each in trials]


def is_first(source, diagnosis):
    return bool(diagnosis.suspects) and diagnosis.suspects[0].sources == (source,)


def informed_onset(project, run):
    """The start of wear, given the source, the covariance and that it is wear: the posterior median."""
    gauge, start = gauge_of(project), run.baseline.parts
    signature = gauge.matrix[:, gauge.sources.index(run.source)]
    weights = np.linalg.solve(0.05**2 * gauge.matrix @ gauge.matrix.T + gauge.noise, signature)
    track = np.vstack([run.baseline.deviations, run.later.deviations]) @ weights
    ramps = np.maximum(np.arange(1.0, len(track) + 1)[:, None] - np.arange(start, len(track) - 10), 0)
    ramps -= ramps.mean(axis=0)
    logs = (track @ ramps) ** 2 / (ramps**2).sum(axis=0) / (2 * weights @ signature)
    chances = np.cumsum(np.exp(logs - logs.max()))
    return 1 + chances.searchsorted(chances[-1] / 2)


ALONE = {
    "offsets of 0.2 to 0.5 mm": Effects(offsets=True),
    "noise twice the setting": Effects(noise=2),
    "noise half the setting": Effects(noise=0.5),
    "0.1 mm scatter of each point": Effects(scatter=0.1),
    "1 % misreads": Effects(misreads=0.01),
    "0.1 mm pin clearance": Effects(clearance=0.1),
    "healthy spread 0.1 mm": Effects(spread=0.1),
    "10 % missing": Effects(missing=0.1),
    "5 K on steel": Effects(warming=5),
}
TOGETHER = Effects(offsets=True, scatter=0.1, correlation=0.5, misreads=0.01, clearance=0.1, missing=0.1)


def found_at_limit(project, kind, runs):
    """The share of faults that are flagged at the limit that their own baseline predicts."""
    matrix, found = gauge_of(project).matrix, 0
    for seed in range(runs):
        run, source = trial(project, Effects(offsets=True, scatter=0.05), None, seed), seed % matrix.shape[1]
        limit = getattr(detection_limits(project, run.later.parts, baseline=run.baseline)[source], kind)
        errors = np.full((run.later.parts, 1), limit)
        if kind == "rise":
            errors = np.random.default_rng((1, seed)).normal(
                0, np.sqrt((0.05 + limit) ** 2 - 0.05**2), errors.shape
            )
        estimate = diagnose(
            project, run.later.deviations + errors * matrix[:, source], baseline=run.baseline
        ).sources[source]
        found += estimate.mean_flag if kind == "shift" else estimate.variance_flag
    return found / runs
