"""Putting a project's unlocked sensors back on the grid and within the rules, as near as can be."""

import numpy as np

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.layout.posing import LayoutProblem
from sensorplacer.project.geometry import TOLERANCE
from sensorplacer.project.items import Sensor


def mended_options(posed: LayoutProblem, should_stop: ShouldStop) -> dict[str, int]:
    """An option for each unlocked sensor, by name, leaving out those for which there is no room."""
    problem, sensors = posed.problem, [sensor for sensor in posed.project.sensors if not sensor.locked]
    places = _Places(posed)
    blockers, spare = np.zeros((1, problem.blocks.sites), dtype=np.int8), problem.quotas.copy()
    options: dict[str, int] = {}
    # Sensors that are fine claim their place first, so that mending one never displaces another.
    for exact in (True, False):
        for sensor in sensors:
            raise_if_cancelled(should_stop)
            kind = posed.types.index(sensor.type) if sensor.type in posed.types else None
            if kind is None or not spare[kind]:
                kind = None if exact or not spare.any() else int(spare.argmax())
            if sensor.name in options or kind is None:
                continue
            site, distance = places.nearest(sensor, blockers[0])
            if distance <= (TOLERANCE if exact else np.finfo(float).max):
                options[sensor.name] = kind * problem.blocks.sites + site
                problem.spacing.mark(blockers, np.array([site]), 1)
                spare[kind] -= 1
    return options


class _Places:
    def __init__(self, posed: LayoutProblem) -> None:
        self._project, candidates = posed.project, posed.candidates
        self._x, self._z = candidates.points.take(posed.sites, axis=0).T
        # Candidates are listed by station, then panel.
        self._keys = (candidates.station * len(self._project.panels) + candidates.panel)[posed.sites]

    def nearest(self, sensor: Sensor, blockers: np.ndarray) -> tuple[int, float]:
        """The closest free site and its distance: on its panel, else at its station, else anywhere."""
        stations, panels = (
            [item.name for item in items] for items in (self._project.stations, self._project.panels)
        )
        ranges = [(0, len(stations) * len(panels))]
        if sensor.station in stations:
            first = stations.index(sensor.station) * len(panels)
            ranges.append((first, first + len(panels)))
            if sensor.panel in panels:
                ranges.append((first + panels.index(sensor.panel), first + panels.index(sensor.panel) + 1))
        for keys in reversed(ranges):
            span = slice(*self._keys.searchsorted(keys))
            squares = (self._x[span] - sensor.at[0]) ** 2 + (self._z[span] - sensor.at[1]) ** 2
            squares[blockers[span] > 0] = np.inf
            if len(squares) and np.isfinite(squares[best := int(squares.argmin())]):
                return int(span.start) + best, float(np.sqrt(squares[best]))
        return 0, np.inf
