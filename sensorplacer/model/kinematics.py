"""How each variation source moves each panel, to first order: the system matrix of Eq. 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorplacer.project.geometry import slot_angle
from sensorplacer.project.items import Point, Project, Sensor
from sensorplacer.project.names import by_name


@dataclass(frozen=True)
class Source:
    """One way in which a locator can be off: along `direction`, at `at`."""

    station: str
    locator: str
    axis: str
    at: Point
    direction: Point

    @property
    def name(self) -> str:
        return f"{self.station}/{self.locator}.{self.axis}"


@dataclass(frozen=True, eq=False)
class Kinematics:
    """`motions[station, panel]` is (3, p): shift in x, shift in z and turn about the origin, by source."""

    sources: tuple[Source, ...]
    motions: dict[tuple[str, str], np.ndarray]


def list_sources(project: Project) -> tuple[Source, ...]:
    locators, sources = by_name(project.locators), []
    for station in project.stations:
        for fixture in station.fixtures:
            if fixture.monitored:
                pin, slot = locators[fixture.four_way], locators[fixture.two_way]
                angle = slot_angle(project, fixture)
                sources += [
                    Source(station.name, pin.name, "x", pin.at, (1.0, 0.0)),
                    Source(station.name, pin.name, "z", pin.at, (0.0, 1.0)),
                    Source(station.name, slot.name, "n", slot.at, (-math.sin(angle), math.cos(angle))),
                ]
    return tuple(sources)


def displacement(motion: np.ndarray, points: np.ndarray | Point) -> np.ndarray:
    """The blocks A_j of points (..., 2) on a panel whose motion is (3, p); the result is (..., 2, p)."""
    points = np.asarray(points, dtype=float)
    lever = np.stack([-points[..., 1], points[..., 0]], axis=-1)
    return motion[:2] + lever[..., None] * motion[2]


def build_kinematics(project: Project) -> Kinematics:
    """Carry every panel through the stations. The project must have no blocking problem."""
    sources, locators = list_sources(project), by_name(project.locators)
    errors = iter(np.eye(len(sources)).reshape(-1, 3, len(sources)))
    carried = {panel.name: np.zeros((3, len(sources))) for panel in project.panels}
    motions = {}
    for station in project.stations:
        for fixture in station.fixtures:
            pin, slot = locators[fixture.four_way], locators[fixture.two_way]
            angle = slot_angle(project, fixture)
            normal = np.array([-math.sin(angle), math.cos(angle)])
            error = next(errors) if fixture.monitored else np.zeros((3, len(sources)))
            at_pin = error[:2] - displacement(carried[pin.panel], pin.at)
            at_slot = error[2] - normal @ displacement(carried[slot.panel], slot.at)
            lever = normal @ (pin.at[1] - slot.at[1], slot.at[0] - pin.at[0])
            turn = (at_slot - normal @ at_pin) / lever
            motion = np.array([at_pin[0] + pin.at[1] * turn, at_pin[1] - pin.at[0] * turn, turn])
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
