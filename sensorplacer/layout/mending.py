"""Putting a project's unlocked sensors back on candidates and within the rules, as near as can be."""

import math

import numpy as np

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.layout.posing import LayoutProblem
from sensorplacer.project.geometry import TOLERANCE
from sensorplacer.project.items import FEATURES, Sensor
from sensorplacer.project.readings import natural_reads, reads_of
from sensorplacer.project.rules import find_violations

_OTHER_FEATURE = 100.0  # a sensor goes this many mm further to stay on its kind of feature
_SAME_DIRECTION = 1e-5


def mended_options(posed: LayoutProblem, should_stop: ShouldStop) -> dict[str, int]:
    """An option for each unlocked sensor, by name, leaving out those for which there is no room."""
    problem, sensors = posed.problem, [sensor for sensor in posed.project.sensors if not sensor.locked]
    places = _Places(posed)
    blockers, stock = np.zeros((1, problem.blocks.sites), dtype=np.int8), problem.quotas.copy()
    options: dict[str, int] = {}
    # Sensors that are fine claim their place first, so that mending one never displaces another.
    for exact in (True, False):
        for sensor in sensors:
            raise_if_cancelled(should_stop)
            kind = posed.types.index(sensor.type) if sensor.type in posed.types else None
            if kind is None or not stock[kind]:
                kind = None if exact or not stock.any() else int(stock.argmax())
            if sensor.name in options or kind is None:
                continue
            site, distance = places.nearest(sensor, blockers[0])
            if distance <= (TOLERANCE if exact else np.finfo(float).max):
                options[sensor.name] = kind * problem.blocks.sites + site
                problem.spacing.mark(blockers, np.array([site]), 1)
                stock[kind] -= 1
                if problem.rationed is not None and not problem.ration_left(np.array([*options.values()])):
                    blockers[0, problem.rationed] = 1
    return options


def aimed_sensors(posed: LayoutProblem) -> set[str]:
    """The unlocked sensors that break no rule, and of which the user has turned or switched off a reading.

    No option stands for such a sensor.
    """
    project = posed.project
    aimed: set[str] = set()
    if not (sensors := [s for s in project.sensors if s.reads is not None and not s.locked]):
        return aimed
    places = _Places(posed)
    for sensor in sensors:
        site, distance = places.nearest(sensor)
        own = [part for read in reads_of(project, sensor) for part in read.along]
        if distance <= TOLERANCE:
            directions = posed.candidates.directions[posed.sites[site]].tolist()
        else:
            directions = [read.along for read in natural_reads(project, sensor)]
        usual = [part for along in directions if any(along) for part in along]
        if len(own) != len(usual) or math.dist(own, usual) > _SAME_DIRECTION:
            aimed.add(sensor.name)
    if aimed:
        aimed -= {
            item.name for found in find_violations(project) if (item := found.item) and item.kind == "sensors"
        }
    return aimed


class _Places:
    def __init__(self, posed: LayoutProblem) -> None:
        self._project, candidates = posed.project, posed.candidates
        self._x, self._z = candidates.points.take(posed.sites, axis=0).T
        self._features = None if candidates.planar else candidates.feature[posed.sites]
        # Candidates are listed by station, then panel.
        self._keys = (candidates.station * len(self._project.panels) + candidates.panel)[posed.sites]

    def nearest(self, sensor: Sensor, blockers: np.ndarray | None = None) -> tuple[int, float]:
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
            if self._features is not None:
                squares[self._features[span] != FEATURES.index(sensor.feature)] += _OTHER_FEATURE**2
            if blockers is not None:
                squares[blockers[span] > 0] = np.inf
            if len(squares) and np.isfinite(squares[best := int(squares.argmin())]):
                return int(span.start) + best, float(np.sqrt(squares[best]))
        return 0, np.inf
