"""Turning points from a file into sensors and locators: their names, panels and stations."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

import shapely

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.phrases import counted, listed
from sensorplacer.project.aim import is_hole_centre, sheet_at
from sensorplacer.project.gauge_checks import reads_only_depth
from sensorplacer.project.geometry import (
    covers,
    enclosed,
    material,
    nearest_panel,
    panel_for_locator,
    panels_at,
    top_panel,
    unit,
)
from sensorplacer.project.given_points import (
    ON_AN_EDGE,
    GivenPoint,
    gives_sheet_normal,
    guess_feature,
    stated_feature,
    with_readings,
)
from sensorplacer.project.items import Locator, Panel, Project, Sensor, Station
from sensorplacer.project.limits import MAX_COORDINATE, MAX_SENSORS
from sensorplacer.project.names import by_name, free_name
from sensorplacer.project.snapping import readings_follow
from sensorplacer.project.sources import has_clamps

_OFF_THE_SKIN = 3.0  # mm; more than a sheet's thickness and a mesh's chord
_FAR_FROM_THE_LOCATORS = 100.0  # mm in depth; deeper than panels are drawn
_FEATURE_NOUNS = {"point": "gauge hole", "hole": "hole", "edge": "edge point", "surface": "surface point"}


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
        if not all(abs(value) <= MAX_COORDINATE for value in point.at) or abs(point.y) > MAX_COORDINATE:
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
    project: Project,
    points: Sequence[GivenPoint],
    station: str | None = None,
    most: int = MAX_SENSORS,
    should_stop: ShouldStop = never_stop,
) -> tuple[tuple[Sensor, ...], list[str]]:
    """Sensors and warnings. A point that names no station is at `station`, or the last that measures it."""
    _check(project, points)
    if len(points) > most:
        advice = " Offer them as candidates instead." if most == MAX_SENSORS else ""
        raise InputError(f"There are {len(points):,} points, and at most {most:,} can be taken.{advice}")
    notes: list[str] = []
    if clamps := [point.name or "unnamed" for point in points if point.kind == "clamp"]:
        notes.append(f"Clamps are no sensors, and were left out: {listed(clamps)}. Import them as locators.")
        points = [point for point in points if point.kind != "clamp"]
    sensors, unstationed, outlined, guessed = [], [], [], Counter[str]()
    has_kinds = any(point.kind not in (None, "point") for point in points)
    for point, name in zip(points, _names(points, "M", (), notes), strict=True):
        raise_if_cancelled(should_stop)
        stated = _stated_panel(project, point, name, notes)
        choices = _stations_for(
            project, point._replace(station=point.station or station), stated, name, notes
        )
        if len(choices) > 1:
            unstationed.append(f"{name} at {choices[-1].name}")
        held = panels_at(project, choices[-1]) or project.panels
        panel = by_name(project.panels)[stated] if stated else _panel_under(project, held, point)
        if (feature := stated_feature(point)) is None:
            feature = guess_feature(project, panel, point, has_kinds)
            if feature != "point" or point.vector:
                guessed[_FEATURE_NOUNS[feature]] += 1
        if feature == "edge" and gives_sheet_normal(panel, point):
            outlined.append(name)
        kind, y = _sensor_type(project, point, notes), _depth(panel, point, 0.0)
        sensor = Sensor(name, choices[-1].name, panel.name, point.at, point.locked, kind, y, feature)
        sensors.append(with_readings(project, panel, sensor, point))
    if unstationed:
        notes.append(
            f"Sensors without a station went to the last one that measures them: {listed(unstationed)}."
        )
    if outlined:
        notes.append(f"The vector is the sheet's normal, so the outline gave the edge's: {listed(outlined)}.")
    if guessed:
        kinds = listed(counted(number, noun) for noun, number in guessed.items())
        notes.append(f"Points of no stated kind were judged by their place and vector: {kinds}.")
    return tuple(sensors), [*dict.fromkeys(notes), *_doubts(project, sensors)]


def _panel_under(project: Project, held: Sequence[Panel], point: GivenPoint) -> Panel:
    """A hole belongs to the panel that it is cut in, and of formed panels the depth tells which is meant."""
    spot = shapely.Point(point.at)
    around = [panel for panel in reversed(held) if enclosed(panel.outline).distance(spot) <= ON_AN_EDGE]
    if len(around) > 1 and not math.isnan(point.y) and all(panel.surface for panel in around):
        return min(around, key=lambda panel: abs((sheet_at(panel, point.at).y or 0.0) - point.y))
    pierced = (panel for panel in around if point.kind == "hole" and is_hole_centre(project, panel, point.at))
    edged = (p for p in around if point.kind == "edge" and material(p).boundary.distance(spot) <= ON_AN_EDGE)
    return next(pierced, None) or next(edged, None) or nearest_panel(held, point.at)


def _depth(panel: Panel, point: GivenPoint, otherwise: float) -> float:
    if not math.isnan(point.y):
        return point.y
    return otherwise if (y := sheet_at(panel, point.at).y) is None else y


def _sensor_type(project: Project, point: GivenPoint, notes: list[str]) -> str | None:
    kind = _known(point.type, by_name(project.sensor_types))
    if point.type and kind is None:
        notes.append(
            f"Sensor type {point.type} is not defined, so the project's sensor sigma applies instead."
        )
    return kind


def _doubts(project: Project, sensors: Sequence[Sensor]) -> list[str]:
    """What suggests that the plan and the project do not belong together as they stand."""
    panels, outlines = by_name(project.panels), [enclosed(panel.outline) for panel in project.panels]
    off = [s.name for s in sensors if shapely.distance(outlines, shapely.Point(s.at)).min() > ON_AN_EDGE]
    notes = _off_notes(off, len(sensors), "Sensors")
    blind = [sensor.name for sensor in sensors if sensor.feature == "surface" and reads_only_depth(sensor)]
    if blind and not has_clamps(project):
        notes.append(
            f"Without clamps, bare sheet shows a gauge nothing, so these read nothing: {listed(blind)}."
        )
    skins = ((sensor, sheet_at(panels[sensor.panel], sensor.at).y) for sensor in sensors)
    if aside := [s.name for s, y in skins if y is not None and abs(y - s.y) > _OFF_THE_SKIN]:
        notes.append(f"Not on the side of the part that the gauge sees: {listed(aside)}.")
    depths = [locator.y for locator in project.locators]
    flat = [sensor for sensor in sensors if depths and panels[sensor.panel].surface is None]
    if far := [s.name for s in flat if min(abs(s.y - y) for y in depths) > _FAR_FROM_THE_LOCATORS]:
        notes.append(
            f"More than {_FAR_FROM_THE_LOCATORS:g} mm in depth from every locator: {listed(far, 4)}. "
            "With clamps that is a long lever, so import the locators with their depth too."
        )
    return notes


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
    """Move the locators that have the points' names, and add the others. A new clamp joins its fixture."""
    _check(project, points)
    notes: list[str] = []
    locators, panels, off = by_name(project.locators), by_name(project.panels), []
    existing, placed = list(locators), project
    fixtures = [fixture for station in project.stations for fixture in station.fixtures]
    clamps = {name for fixture in fixtures for name in fixture.clamps}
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
        moved = replace(old or Locator(name, panel, point.at), panel=panel, at=point.at)
        locators[name] = replace(moved, y=_depth(panels[panel], point, moved.y))
        if point.vector and (point.kind == "clamp" or name in clamps):
            # A clamp holds both ways, and its source is signed along y.
            i, j, k = (math.copysign(1, point.vector[1] + 0.0) * part + 0.0 for part in unit(point.vector))
            locators[name] = replace(locators[name], normal=(i, j, k), follows_surface=False)
        if point.kind == "clamp" and not any(name in fixture.locators for fixture in fixtures):
            placed = _with_clamp(placed, locators[name], point.station)
    placed = readings_follow(project, replace(placed, locators=tuple(locators.values())))
    return placed, notes + _off_notes(off, len(points), "Locators")


def _with_clamp(project: Project, clamp: Locator, station_name: str | None) -> Project:
    """It joins the fixture that holds its panel at the station named, or else the first that does."""
    wanted = _known(station_name, by_name(project.stations))
    for station in project.stations:
        if clamp.panel in station.panels and wanted in (None, station.name):
            fixtures = tuple(
                replace(f, clamps=(*f.clamps, clamp.name)) if clamp.panel in f.panels else f
                for f in station.fixtures
            )
            stations = (replace(s, fixtures=fixtures) if s is station else s for s in project.stations)
            return replace(project, stations=tuple(stations))
    return project
