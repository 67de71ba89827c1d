"""Turning points from a file into sensors and locators: their names, panels and stations."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from sensorplacer.errors import InputError
from sensorplacer.phrases import listed
from sensorplacer.project.geometry import (
    covers,
    enclosed,
    material,
    nearest_panel,
    panel_for_locator,
    panels_at,
    top_panel,
)
from sensorplacer.project.items import Locator, Point, Project, Sensor, Station
from sensorplacer.project.limits import MAX_COORDINATE, MAX_SENSORS
from sensorplacer.project.names import by_name, free_name


class GivenPoint(NamedTuple):
    """A point in mm, with whatever else its file says.

    `likely_panel` yields to the panel that is really there. `former` is its name before it was relabelled.
    """

    name: str | None
    at: Point
    station: str | None = None
    panel: str | None = None
    locked: bool = False
    type: str | None = None
    likely_panel: str | None = None
    former: str | None = None


def _known(name: str | None, names: Iterable[str]) -> str | None:
    """`name` as the project spells it."""
    if name is None:
        return None
    known = list(names)
    return (
        name if name in known else next((k for k in known if k.casefold() == name.strip().casefold()), None)
    )


def _names(points: Sequence[GivenPoint], prefix: str, reserved: Iterable[str], notes: list[str]) -> list[str]:
    taken = {name.casefold() for name in (*reserved, *(point.name or "" for point in points))}
    spare = (name for n in count(1) if (name := f"{prefix}{n}").casefold() not in taken)
    names: dict[str, None] = {}
    for point in points:
        name = point.name or next(spare)
        if name in names:
            name = free_name(name, taken)
            notes.append(f"More than one point is called {point.name}; the later one is now {name}.")
        taken.add(name.casefold())
        names[name] = None
    return list(names)


def _check(project: Project, points: Sequence[GivenPoint]) -> None:
    if points and not project.panels:
        raise InputError("There is no panel to put the points on. Import a drawing first.")
    for number, point in enumerate(points, 1):
        if not all(abs(value) <= MAX_COORDINATE for value in point.at):
            raise InputError(
                f"Point {point.name or number} is more than {MAX_COORDINATE:g} mm from the origin."
            )


def _stated_panel(project: Project, point: GivenPoint, name: str, notes: list[str]) -> str | None:
    panel = _known(point.panel, by_name(project.panels))
    if point.panel and panel is None:
        notes.append(
            f"{name} names the panel {point.panel}, which does not exist; its position decided instead."
        )
    return panel


def _off_notes(off: Sequence[str], total: int, noun: str) -> list[str]:
    if not off:
        return []
    advice = " Check the units and the origin of the file." if 2 * len(off) > total else ""
    return [f"{noun} that lie on no panel: {listed(off)}.{advice}"]


def place_sensors(
    project: Project, points: Sequence[GivenPoint], station: str | None = None
) -> tuple[tuple[Sensor, ...], list[str]]:
    """Sensors and warnings. A point that names no station is at `station`, or the last that measures it."""
    _check(project, points)
    if len(points) > MAX_SENSORS:
        raise InputError(
            f"There are {len(points):,} points, and a layout can have at most {MAX_SENSORS} sensors."
        )
    notes: list[str] = []
    sensors, guessed, off = [], [], []
    for point, name in zip(points, _names(points, "M", (), notes), strict=True):
        stated = _stated_panel(project, point, name, notes)
        choices = _stations_for(
            project, point._replace(station=point.station or station), stated, name, notes
        )
        held = panels_at(project, choices[-1]) or project.panels
        panel = stated or nearest_panel(held, point.at).name
        kind = _known(point.type, by_name(project.sensor_types))
        if point.type and kind is None:
            notes.append(
                f"Sensor type {point.type} is not defined, so the project's sensor sigma applies instead."
            )
        if len(choices) > 1:
            guessed.append(f"{name} at {choices[-1].name}")
        if not any(covers(material(each), point.at) for each in project.panels):
            off.append(name)
        sensors.append(Sensor(name, choices[-1].name, panel, point.at, point.locked, kind))
    if guessed:
        notes.append(f"Sensors without a station went to the last one that measures them: {listed(guessed)}.")
    return tuple(sensors), [*dict.fromkeys(notes), *_off_notes(off, len(points), "Sensors")]


def _stations_for(
    project: Project, point: GivenPoint, panel: str | None, name: str, notes: list[str]
) -> list[Station]:
    stations = by_name(project.stations)
    if stated := _known(point.station, stations):
        return [stations[stated]]
    measured = [station for station in project.stations if station.measured]
    if not measured:
        raise InputError("Sensors need a measured station, and the project has none.")
    if point.station and len(stations) > 1:
        raise InputError(
            f"Sensor {name} is at station {point.station}, which does not exist. "
            f"The stations are: {', '.join(stations)}."
        )
    if point.station:
        notes.append(f"There is no station {point.station}; its sensors are now at {measured[0].name}.")
    panel = panel or nearest_panel(project.panels, point.at).name
    holding = [s for s in measured if panel in s.panels]
    return holding or [s for s in measured if top_panel(panels_at(project, s), point.at)] or measured[-1:]


def place_locators(project: Project, points: Sequence[GivenPoint]) -> tuple[Project, list[str]]:
    """Move the locators that have the points' names, and add the other points as new ones."""
    _check(project, points)
    notes: list[str] = []
    locators, panels, off = by_name(project.locators), by_name(project.panels), []
    existing = list(locators)
    for point, given in zip(points, _names(points, "P", existing, notes), strict=True):
        name = _known(given, existing) or given
        old = locators.get(name)
        preferred = old.panel if old else point.likely_panel
        panel = _stated_panel(project, point, name, notes) or panel_for_locator(
            project.panels, point.at, preferred
        )
        if old and old.panel != panel:
            notes.append(f"Locator {name} is now on {panel}; it was on {old.panel}. Check its fixtures.")
        if not covers(enclosed(panels[panel].outline), point.at):
            off.append(name)
        locators[name] = replace(old, panel=panel, at=point.at) if old else Locator(name, panel, point.at)
    return replace(project, locators=tuple(locators.values())), notes + _off_notes(
        off, len(points), "Locators"
    )
