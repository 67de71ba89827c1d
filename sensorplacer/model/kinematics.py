"""How each variation source moves each panel, to first order: the system matrix of Eq. 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop
from sensorplacer.model.bending import bend, is_ready
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.names import by_name
from sensorplacer.project.readings import Readings, list_readings
from sensorplacer.project.seating import seated
from sensorplacer.project.sources import Source, bends, contacts_of, has_clamps, levers

Place = tuple[str, str]  # a station, and a panel that it holds

# A twist is a shift in x, y and z, and a turn about each of these axes through the origin.
_ALL, _IN_PLANE = slice(None), slice(None, None, 2)  # the second: shifts in x and z, and the turn about y
_AXES = np.eye(3)[None]


class Bend(NamedTuple):
    """`shapes` gives the displacements (n, 3, k) of points (n, 3); `amounts` (k, p) mixes them by source."""

    shapes: Callable[[np.ndarray], np.ndarray]
    amounts: np.ndarray


@dataclass(frozen=True, eq=False)
class Kinematics:
    """A panel at a station moves by its twist (6, p). Where it bends, that is zero and its bend says all."""

    sources: tuple[Source, ...]
    twists: dict[Place, np.ndarray]
    bends: dict[Place, Bend]
    planar: bool

    @cached_property
    def motions(self) -> dict[Place, np.ndarray]:
        """What the drawing shows of each twist, (3, p): shifts in x and z, and the turn from x towards z."""
        return {place: twist[_IN_PLANE] * [[1], [1], [-1]] for place, twist in self.twists.items()}

    def factors(
        self, station: str, panel: str, points: np.ndarray, directions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Levers (n, r, m) and modes (m, p), whose product is `rows`. m is far smaller than p on a line."""
        if bent := self.bends.get((station, panel)):
            return directions @ bent.shapes(points), bent.amounts
        # Measured from one of the points, the levers stay short however far away the origin is.
        centre = points[len(points) // 2 :][:1] if len(points) else np.zeros((1, 3))
        free, twist = _IN_PLANE if self.planar else _ALL, self.twists[station, panel]
        modes = np.concatenate([levers(centre, _AXES)[0] @ twist, twist[3:]])
        return levers(points - centre, directions)[..., free], modes[free]

    def rows(self, station: str, panel: str, points: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """(n, r, p): how far points (n, 3) move along their directions (n, r, 3), by source."""
        arms, modes = self.factors(station, panel, points, directions)
        return (arms.reshape(-1, len(modes)) @ modes).reshape(*arms.shape[:2], len(self.sources))

    def moves(self, station: str, panel: str, points: np.ndarray) -> np.ndarray:
        """(n, 3, p): the displacement of points (n, 3) in x, y and z, by source."""
        return self.rows(station, panel, np.asarray(points, dtype=float).reshape(-1, 3), _AXES)


def build_kinematics(project: Project, should_stop: ShouldStop = never_stop) -> Kinematics:
    """Carry every panel through the stations. The project must have no blocking problem."""
    holds = [(s.name, f, contacts_of(project, s, f)) for s in project.stations for f in s.fixtures]
    sources = tuple(contact for _, fixture, contacts in holds if fixture.monitored for contact in contacts)
    planar, locators, first = not has_clamps(project), by_name(project.locators), 0
    free = _IN_PLANE if planar else _ALL
    carried = {panel.name: np.zeros((6, len(sources))) for panel in project.panels}
    twists: dict[Place, np.ndarray] = {}
    bent: dict[Place, Bend] = {}
    every = [contact for _, _, contacts in holds for contact in contacts]
    all_points, all_along = np.array([(c.point, c.along) for c in every]).reshape(-1, 2, 3).swapaxes(0, 1)
    all_arms, own = levers(all_points, all_along[:, None]), slice(0)
    for station, fixture, contacts in holds:
        own = slice(own.stop, own.stop + len(contacts))
        errors, twist = np.zeros((len(contacts), len(sources))), np.zeros((6, len(sources)))
        if fixture.monitored:
            errors, first = np.eye(len(contacts), len(sources), first), first + len(contacts)
        if bends(fixture):
            # A panel that bends is alone on its fixture, so how it arrived makes no difference.
            (name,) = fixture.panels
            carried[name] = twists[station, name] = twist
            if fixture.monitored:
                shapes = bend(by_name(project.panels)[name], all_points[own], all_along[own], should_stop).at
                bent[station, name] = Bend(shapes, errors)
            continue
        arms = all_arms[own]
        # Each contact takes up its own error, less what its panel brought along.
        brought = arms @ np.array([carried[locators[contact.locator].panel] for contact in contacts])
        twist[free] = np.linalg.solve(arms[:, 0, free], errors - brought[:, 0])
        for name in fixture.panels:
            carried[name] = twists[station, name] = carried[name] + twist
    return Kinematics(sources, twists, bent, planar)


def is_prepared(project: Project) -> bool:
    """False while `build_kinematics` has a panel's stiffness still to factorise, which takes seconds."""
    fixtures = (fixture for station in project.stations for fixture in station.fixtures)
    names = {name for fixture in fixtures if fixture.monitored and bends(fixture) for name in fixture.panels}
    return all(is_ready(panel) for panel in project.panels if panel.name in names)


def sensor_blocks(
    project: Project, kinematics: Kinematics, sensors: Sequence[Sensor], readings: Readings | None = None
) -> np.ndarray:
    """(s, r, p), before noise weighting, padded with rows of zeros. `readings` are those of `sensors`.

    A sensor whose panel is not measured at its station sees nothing.
    """
    directions = (readings or list_readings(project, sensors)).by_sensor
    points = np.array([s.point for s in seated(project, tuple(sensors))], dtype=float).reshape(-1, 3)
    measured = {station.name for station in project.stations if station.measured}
    places = [
        (sensor.station, sensor.panel) if sensor.station in measured else ("", "") for sensor in sensors
    ]
    still = np.zeros((6, len(kinematics.sources)))
    twists = np.array([kinematics.twists.get(place, still) for place in places]).reshape(-1, *still.shape)
    blocks = levers(points, directions) @ twists
    for bent in kinematics.bends.keys() & places:
        there = [place == bent for place in places]
        blocks[there] = kinematics.rows(*bent, points[there], directions[there])
    return blocks


def system_matrix(project: Project, kinematics: Kinematics) -> np.ndarray:
    """A before noise weighting: a row for each reading, and a column for each source."""
    readings = list_readings(project)
    return sensor_blocks(project, kinematics, project.sensors, readings)[readings.owners, readings.slots]
