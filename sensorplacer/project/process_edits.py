"""Edits to stations, fixtures, sensor types and kept layouts."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from sensorplacer.errors import InputError
from sensorplacer.project.clamping import clamp_names, with_three_clamps_each
from sensorplacer.project.edits import checked, find, map_fixtures, update
from sensorplacer.project.items import Fixture, Layout, Project, Sensor, SensorType, Station
from sensorplacer.project.names import by_name, free_name, numbered_name
from sensorplacer.project.presets import pins_of, with_locators
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.seating import seated
from sensorplacer.project.snapping import readings_follow
from sensorplacer.project.sources import has_clamps


def add_station(project: Project) -> Project:
    """A new last station that starts with the fixtures of the one before."""
    fixtures = project.stations[-1].fixtures if project.stations else ()
    station = Station(numbered_name("S", by_name(project.stations)), True, fixtures)
    return replace(project, stations=(*project.stations, station))


def _with_fixtures(project: Project, station: str, fixtures: Iterable[Fixture]) -> Project:
    return readings_follow(project, update(project, ItemRef("stations", station), fixtures=tuple(fixtures)))


def _clamped_like(before: Project, after: Project) -> Project:
    """Where fixtures had clamps, new ones get them too: those that held the same panels, if any did."""
    if not has_clamps(before):
        return after
    held = {
        frozenset(f.panels): f.clamps for station in before.stations for f in station.fixtures if f.clamps
    }
    after = map_fixtures(after, lambda f: replace(f, clamps=f.clamps or held.get(frozenset(f.panels), ())))
    return with_three_clamps_each(after, frozenset(clamp_names(before)))


def add_fixture(project: Project, station: str) -> Project:
    """A fixture for the first panel that the station does not hold yet, on that panel's locators."""
    current = by_name(project.stations)[station]
    panels = tuple(panel.name for panel in project.panels if panel.name not in current.panels)[:1]
    pins = [pin.name for pin in pins_of(project) if pin.panel in panels] + ["", ""]
    fixtures = (*current.fixtures, Fixture(panels, pins[0], pins[1]))
    return _clamped_like(project, _with_fixtures(project, station, fixtures))


def remove_fixture(project: Project, station: str, index: int) -> Project:
    fixtures = by_name(project.stations)[station].fixtures
    return _with_fixtures(project, station, fixtures[:index] + fixtures[index + 1 :])


def update_fixture(project: Project, station: str, index: int, **changes: Any) -> Project:
    fixtures = list(by_name(project.stations)[station].fixtures)
    fixtures[index] = checked(fixtures[index], **changes)
    return _with_fixtures(project, station, fixtures)


def slots_of(project: Project, locator: str, station: str | None) -> list[tuple[str, int, Fixture]]:
    """(station, index, fixture) wherever the locator is the two-way, at one station or at all."""
    return [
        (each.name, index, fixture)
        for each in project.stations
        for index, fixture in enumerate(each.fixtures)
        if fixture.two_way == locator and fixture.four_way and station in (None, each.name)
    ]


def turn_slot(project: Project, locator: str, station: str | None, slot: float | str) -> Project:
    for name, index, _ in slots_of(project, locator, station):
        project = update_fixture(project, name, index, slot=slot)
    return project


def pair_locators(project: Project, four_way: str, two_way: str, station: str | None) -> Project:
    """Hold the two locators' panels, and whatever is held with them, by this pair.

    Without a station, it is the first that holds both panels, or else the last, or else a new one.
    """
    if four_way == two_way:
        raise InputError("A fixture needs two different locators.")
    own = [find(project, ItemRef("locators", name)).panel for name in (four_way, two_way)]
    if not project.stations:
        project = add_station(project)
    holding = [each for each in project.stations if set(own) <= set(each.panels)] or [project.stations[-1]]
    current = by_name(project.stations)[station] if station else holding[0]
    joined = [fixture for fixture in current.fixtures if set(own) & set(fixture.panels)]
    panels = tuple(dict.fromkeys([*(name for fixture in joined for name in fixture.panels), *own]))
    fixtures = [fixture for fixture in current.fixtures if fixture not in joined]
    position = current.fixtures.index(joined[0]) if joined else len(fixtures)
    fixtures.insert(position, Fixture(panels, four_way, two_way, monitored=not joined or joined[0].monitored))
    return _clamped_like(
        project, update(project, ItemRef("stations", current.name), fixtures=tuple(fixtures))
    )


def apply_preset(project: Project, preset: Callable[[Project], tuple[Station, ...]]) -> Project:
    """Replace the process. Sensors whose station is gone move to the last one, which holds every panel."""
    if not project.panels:
        raise InputError("Import or draw a panel first.")
    project = with_locators(project, project.panels)
    stations = preset(project)
    held = {(station.name, panel) for station in stations for panel in station.panels}

    def rehoused(sensors: tuple[Sensor, ...]) -> tuple[Sensor, ...]:
        return tuple(
            s if (s.station, s.panel) in held else replace(s, station=stations[-1].name) for s in sensors
        )

    return _clamped_like(
        project,
        replace(project, stations=stations, sensors=rehoused(project.sensors), plan=rehoused(project.plan)),
    )


def add_sensor_type(project: Project) -> Project:
    sigma = project.settings.sensor_sigma
    kind = SensorType(numbered_name("Type ", by_name(project.sensor_types)), sigma, sigma)
    return replace(project, sensor_types=(*project.sensor_types, kind))


def keep_layout(project: Project, name: str) -> Project:
    if not project.sensors:
        raise InputError("There are no sensors to keep. Press Optimise, or place some.")
    layout = Layout(free_name(name.strip() or "Layout", by_name(project.layouts)), project.sensors)
    return replace(project, layouts=(*project.layouts, layout))


def replace_sensors(project: Project, sensors: tuple[Sensor, ...], *, optimized: bool) -> Project:
    """Take another layout. One that the user made or imported is kept under a name first."""
    own_work = not project.sensors_optimized and not set(project.sensors) <= set(sensors)
    if own_work and all(layout.sensors != project.sensors for layout in project.layouts):
        project = keep_layout(project, "Before optimising" if optimized else "Earlier layout")
    return replace(
        project, sensors=seated(project, sensors), sensors_optimized=optimized, sensors_outdated=False
    )


def missing_names(project: Project, sensors: Iterable[Sensor]) -> list[str]:
    """The stations, panels and types that these sensors name and the project lacks."""
    stations, panels, types = (
        by_name(project.stations),
        by_name(project.panels),
        by_name(project.sensor_types),
    )
    uses = (
        (n, known)
        for s in sensors
        for n, known in ((s.station, stations), (s.panel, panels), (s.type, types))
    )
    return sorted({name for name, known in uses if name is not None and name not in known})


def load_layout(project: Project, name: str) -> Project:
    sensors = by_name(project.layouts)[name].sensors
    if missing := missing_names(project, sensors):
        raise InputError(f"The layout {name} uses {', '.join(missing)}, which the project no longer has.")
    return replace_sensors(project, sensors, optimized=False)
