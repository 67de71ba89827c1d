"""The candidates near a project's sensors."""

import numpy as np

from sensorplacer.model.candidates import Candidates
from sensorplacer.project.geometry import TOLERANCE
from sensorplacer.project.items import FEATURES, Project, Sensor

_FAR_CANDIDATES = {"point": 600, "hole": 2000, "edge": 300, "surface": 100}
_NEAR_STEPS = 4.5  # of the grid


def least_distance(project: Project) -> float:
    """How close two sensors at one station may come: the spacing less rounding, and never one spot."""
    return max(project.settings.spacing - TOLERANCE / 2, min(TOLERANCE, project.settings.grid / 2))


def too_close(project: Project, candidates: Candidates, sensor: Sensor) -> np.ndarray:
    """The indices of the candidates that a sensor blocks."""
    return _within(project, candidates, sensor, least_distance(project))


def _within(project: Project, candidates: Candidates, sensor: Sensor, reach: float) -> np.ndarray:
    number = next((n for n, station in enumerate(project.stations) if station.name == sensor.station), -1)
    x, z = candidates.points.T
    start, end = candidates.station.searchsorted((number, number + 1))
    strip = start + np.flatnonzero(np.abs(x[start:end] - sensor.at[0]) < reach)
    return strip[(x[strip] - sensor.at[0]) ** 2 + (z[strip] - sensor.at[1]) ** 2 < reach**2]


def around_sensors(project: Project, candidates: Candidates) -> Candidates:
    """The candidates around the present sensors, and some of each feature elsewhere."""
    kept = np.zeros(len(candidates), dtype=bool)
    for number, feature in enumerate(FEATURES):
        alike = np.flatnonzero(candidates.feature == number)
        kept[alike[:: 1 + len(alike) // _FAR_CANDIDATES[feature]]] = True
    for sensor in project.sensors:
        near = _within(project, candidates, sensor, _NEAR_STEPS * candidates.grid)
        if sensor.feature != "surface":
            near = near[candidates.feature[near] != FEATURES.index("surface")]
        kept[near] = True
    return candidates.take(np.flatnonzero(kept))
