"""The table of variation sources: where each fixture holds its body, and so the columns of A."""

import math
from dataclasses import dataclass

import numpy as np

from sensorplacer.project.geometry import slot_angle, unit
from sensorplacer.project.items import Fixture, Point, Project, Station, Vector
from sensorplacer.project.names import by_name
from sensorplacer.project.seating import seated

PIN_AXES = ("x", "z", "n")  # the four-way locator's two, and the two-way's across its slot
CLAMP_AXIS = "y"
RIGID_CLAMPS = 3  # fewer leave a body free to tilt, and more bend it


@dataclass(frozen=True)
class Source:
    """One way in which a locator can be off: `along` a unit vector (x, y, z), at `at` and the depth `y`."""

    station: str
    locator: str
    axis: str
    at: Point
    along: Vector
    y: float = 0.0

    @property
    def name(self) -> str:
        return f"{self.station}/{self.locator}.{self.axis}"

    @property
    def point(self) -> Vector:
        return self.at[0], self.y, self.at[1]

    @property
    def direction(self) -> Point:
        """What the drawing shows of `along`."""
        return self.along[0], self.along[2]

    @property
    def is_clamp(self) -> bool:
        return self.axis == CLAMP_AXIS


def has_clamps(project: Project) -> bool:
    """Whether panels move in space. Without clamps, only the three motions in the plane exist."""
    return any(fixture.clamps for station in project.stations for fixture in station.fixtures)


def levers(points: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """(n, r, 6) for points M (n, 3) and their directions d (n, r, 3): d·δM = (d, M × d)·(shift, turn)."""
    (x, y, z), (i, j, k) = points.T[..., None], directions.transpose(2, 0, 1)
    found = np.empty((len(points), directions.shape[1], 6))
    found[..., :3] = directions
    found[..., 3], found[..., 4], found[..., 5] = y * k - z * j, z * i - x * k, x * j - y * i
    return found


def bends(fixture: Fixture) -> bool:
    return len(fixture.clamps) > RIGID_CLAMPS


def count_contacts(fixture: Fixture) -> int:
    """Also of a fixture whose locators are not chosen yet."""
    return len(PIN_AXES) + len(fixture.clamps)


def count_sources(project: Project) -> int:
    return sum(count_contacts(f) for station in project.stations for f in station.fixtures if f.monitored)


def contacts_of(project: Project, station: Station, fixture: Fixture) -> tuple[Source, ...]:
    """Where a fixture holds its body. They are variation sources if it is monitored."""
    locators, angle = by_name(project.locators), slot_angle(project, fixture)
    pin, slot, *pads = seated(project, tuple(locators[name] for name in fixture.locators))
    directions = (1.0, 0.0, 0.0), (0.0, 0.0, 1.0), (-math.sin(angle), 0.0, math.cos(angle))
    pins = zip((pin, pin, slot), PIN_AXES, directions, strict=True)
    clamps = ((clamp, CLAMP_AXIS, unit(clamp.normal)) for clamp in pads)
    return tuple(
        Source(station.name, locator.name, axis, locator.at, along, locator.y)
        for locator, axis, along in (*pins, *clamps)
    )


def list_sources(project: Project) -> tuple[Source, ...]:
    return tuple(
        contact
        for station in project.stations
        for fixture in station.fixtures
        if fixture.monitored
        for contact in contacts_of(project, station, fixture)
    )
