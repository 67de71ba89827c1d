"""How each variation source moves each panel, to first order: the system matrix of Eq. 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorplacer.project.items import Point, Project, Sensor
from sensorplacer.project.names import by_name
from sensorplacer.project.sources import Source, contacts_of, list_sources


@dataclass(frozen=True, eq=False)
class Kinematics:
    """`motions[station, panel]` is (3, p): shift in x, shift in z and turn about the origin, by source."""

    sources: tuple[Source, ...]
    motions: dict[tuple[str, str], np.ndarray]


def displacement(motion: np.ndarray, points: np.ndarray | Point) -> np.ndarray:
    """The blocks A_j of points (..., 2) on a panel whose motion is (3, p); the result is (..., 2, p)."""
    points = np.asarray(points, dtype=float)
    lever = np.stack([-points[..., 1], points[..., 0]], axis=-1)
    return motion[:2] + lever[..., None] * motion[2]


def _along(contact: Source, motion: np.ndarray) -> np.ndarray:
    return np.array(contact.direction) @ displacement(motion, contact.at)


def build_kinematics(project: Project) -> Kinematics:
    """Carry every panel through the stations. The project must have no blocking problem."""
    sources, locators = list_sources(project), by_name(project.locators)
    errors = dict(zip(sources, np.eye(len(sources)), strict=True))
    carried = {panel.name: np.zeros((3, len(sources))) for panel in project.panels}
    motions = {}
    for station in project.stations:
        for fixture in station.fixtures:
            contacts = contacts_of(project, station, fixture)
            # Each contact takes up its own error, less what its panel brought along.
            gaps = [
                (errors[c] if fixture.monitored else 0) - _along(c, carried[locators[c.locator].panel])
                for c in contacts
            ]
            motion = np.linalg.solve([_along(c, np.eye(3)) for c in contacts], gaps)
            for name in fixture.panels:
                carried[name] = motions[station.name, name] = carried[name] + motion
    return Kinematics(sources, motions)


def sensor_blocks(project: Project, kinematics: Kinematics, sensors: Sequence[Sensor]) -> np.ndarray:
    """(s, 2, p), before noise weighting. A sensor whose panel is not measured at its station sees nothing."""
    measured = {station.name for station in project.stations if station.measured}
    blocks = np.zeros((len(sensors), 2, len(kinematics.sources)))
    for block, sensor in zip(blocks, sensors, strict=True):
        motion = kinematics.motions.get((sensor.station, sensor.panel))
        if motion is not None and sensor.station in measured:
            block[:] = displacement(motion, sensor.at)
    return blocks


def system_matrix(project: Project, kinematics: Kinematics) -> np.ndarray:
    """A before noise weighting: a row for each reading, and a column for each source."""
    return sensor_blocks(project, kinematics, project.sensors).reshape(-1, len(kinematics.sources))
