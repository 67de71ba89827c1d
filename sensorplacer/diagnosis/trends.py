"""Each source and each reading over the parts, for plotting."""

from dataclasses import dataclass

import numpy as np

from sensorplacer.diagnosis.comparison import accepted_readings
from sensorplacer.diagnosis.courses import courses_of
from sensorplacer.diagnosis.findings import Diagnosis, Disturbance
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.misreads import set_aside
from sensorplacer.diagnosis.weights import Weights
from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.project.items import Project

_MOST_POINTS = 2000
_FREE = 1e6  # times the noise variance: a source that may scatter so much is estimated by least squares
_HIDDEN = 0.01  # of what the gauge shows of a source
_WINDOWS = 20  # in a run, for the running average


@dataclass(frozen=True, eq=False)
class Trends:
    """Thinned to the part numbers `parts`. The columns (points, n) are the sources, and then the readings.

    Values are in mm from the baseline, or else from nominal. The sources are free of the `disturbances`.
    """

    names: tuple[str, ...]
    sources: int
    parts: np.ndarray
    values: np.ndarray
    averages: np.ndarray
    window: int
    disturbances: tuple[Disturbance, ...]


def source_tracks(gauge: Gauge, deviations: np.ndarray) -> np.ndarray:
    """(parts, p): each source on each part, and NaN where missing readings hide it.

    A source that the layout mixes with others gets the error that it would need to explain their sum alone.
    """
    free, missing = _FREE * np.diag(gauge.noise).min(), np.isnan(deviations)
    weights = Weights(gauge.noise + free * gauge.matrix @ gauge.matrix.T, missing)
    shares = free * weights.along(gauge.matrix)
    shown = shares > np.maximum((1 - _HIDDEN) * shares.max(axis=0), _HIDDEN**2)
    tracks = free * weights.times(np.nan_to_num(deviations)) @ gauge.matrix
    return np.divide(tracks, shares, out=np.full(tracks.shape, np.nan), where=shown)


def trends_of(
    project: Project,
    run: Measurements,
    baseline: Measurements | None,
    diagnosis: Diagnosis,
    should_stop: ShouldStop,
) -> Trends:
    gauge = Gauge.of(project, should_stop)
    wrong = set_aside(run.deviations, gauge.matrix, np.sqrt(np.diag(gauge.noise)))
    readings = np.where(wrong, np.nan, run.deviations)
    if baseline:
        readings -= np.ma.masked_invalid(accepted_readings(baseline)).mean(axis=0).filled(np.nan)
    undisturbed, last = readings.copy(), diagnosis.part_range[1]
    for each in diagnosis.disturbances:
        if each.kind == "mean" and not each.rivals:
            course = courses_of(last, np.array([each.start.part - 1]), np.array([each.start.gradual]))
            undisturbed[:last] -= course * each.offsets
            undisturbed[last:] -= each.offsets
    window, count = max(5, run.parts // _WINDOWS) | 1, min(run.parts, _MOST_POINTS)
    shown = np.linspace(0, run.parts - 1, count).round().astype(int)
    low, high = np.maximum(shown - window // 2, 0), np.minimum(shown + window // 2 + 1, run.parts)
    values, averages = [], []
    for track in (*source_tracks(gauge, undisturbed).T, *readings.T):
        raise_if_cancelled(should_stop)
        sums, counts = (np.append(0, np.cumsum(each)) for each in (np.nan_to_num(track), ~np.isnan(track)))
        values.append(track[shown])
        with np.errstate(invalid="ignore", divide="ignore"):
            averages.append((sums[high] - sums[low]) / (counts[high] - counts[low]))
    names = (*(source.name for source in gauge.sources), *gauge.readings.names)
    return Trends(
        names,
        len(gauge.sources),
        shown + 1,
        np.array(values).T,
        np.array(averages).T,
        window,
        diagnosis.disturbances,
    )
