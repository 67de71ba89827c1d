"""The table of variation sources: where each fixture holds its body, and so the columns of A."""

import math
from dataclasses import dataclass

from sensorplacer.project.geometry import slot_angle
from sensorplacer.project.items import Fixture, Point, Project, Station
from sensorplacer.project.names import by_name

PIN_AXES = ("x", "z", "n")  # the four-way locator's two, and the two-way's across its slot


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


def count_contacts(fixture: Fixture) -> int:
    """Also of a fixture whose locators are not chosen yet."""
    return len(PIN_AXES)


def count_sources(project: Project) -> int:
    return sum(count_contacts(f) for station in project.stations for f in station.fixtures if f.monitored)


def contacts_of(project: Project, station: Station, fixture: Fixture) -> tuple[Source, ...]:
    """Where a fixture holds its body. They are variation sources if it is monitored."""
    locators, angle = by_name(project.locators), slot_angle(project, fixture)
    pin, slot = locators[fixture.four_way], locators[fixture.two_way]
    directions = (1.0, 0.0), (0.0, 1.0), (-math.sin(angle), math.cos(angle))
    return tuple(
        Source(station.name, locator.name, axis, locator.at, direction)
        for locator, axis, direction in zip((pin, pin, slot), PIN_AXES, directions, strict=True)
    )


def list_sources(project: Project) -> tuple[Source, ...]:
    return tuple(
        contact
        for station in project.stations
        for fixture in station.fixtures
        if fixture.monitored
        for contact in contacts_of(project, station, fixture)
    )
