"""Bringing a revised drawing, or further panels, into a project that has been worked on."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from sensorplacer.phrases import listed
from sensorplacer.project.checks import SAME_SPOT, find_problems
from sensorplacer.project.clamping import with_three_clamps_each
from sensorplacer.project.edits import map_fixtures, with_locators_renamed
from sensorplacer.project.features import hole_centre
from sensorplacer.project.geometry import (
    covers,
    enclosed,
    material,
    nearest_panel,
    panel_for_locator,
    panels_at,
    panels_open_to,
)
from sensorplacer.project.items import Fixture, KeepOut, Panel, Project, Sensor, Station
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.project.names import by_name, free_name, numbered_name
from sensorplacer.project.presets import each_panel, pins_of, with_locators
from sensorplacer.project.rules import find_violations
from sensorplacer.project.seating import Placed, with_depths
from sensorplacer.project.snapping import on_its_feature, relocated, with_all_readings
from sensorplacer.project.sources import has_clamps
from sensorplacer.project.starter import MAX_HELD, MAX_MONITORED, sensors_wanted

_UNCHANGED = 1e-6  # share of a panel's area
_ALIKE = 0.1  # the least share of their area in common, for one panel to revise another
_SAME_ZONE = 1e-3  # share of a keep-out's area


def revise(project: Project, imported: Project) -> tuple[Project, list[str]]:
    """Take the panels of `imported` and keep all else. The list says what changed and what no longer fits."""
    if not project.panels:
        return add_panels(project, imported), []
    old, common = project.panels, _common_areas(project.panels, imported.panels)
    matches = _match(old, imported.panels, common)
    taken, panels, added = set(by_name(old)), [], []
    notes: list[str] = []
    for number, panel in enumerate(imported.panels):
        if number in matches:
            before = old[matches[number]]
            shape = {key: getattr(panel, key) for key in ("outline", "holes", "surface")}
            panels.append(replace(before, **shape, thickness=panel.thickness or before.thickness))
            notes += _changes(before, panel)
            notes += _pins_without_holes(project, before, panel)
        else:
            panels.append(replace(panel, name=free_name(panel.name, taken)))
            taken.add(panels[-1].name)
            added.append(number)
    # The project's order says which panel is on top, and the user may have set it.
    order = sorted(range(len(panels)), key=lambda number: matches.get(number, len(old)))
    notes += [
        f"Panel {p.name} is no longer in the drawing." for n, p in enumerate(old) if n not in matches.values()
    ]
    revised = replace(project, panels=tuple(panels[n] for n in order), drawing=imported.drawing)

    fresh = []
    for number in added:
        panel = panels[number]
        shared, parent = max(((area, o) for (o, n), area in common.items() if n == number), default=(0.0, 0))
        if shared > material(panel).area / 2:
            revised = _held_with(revised, panel.name, old[parent].name)
            notes.append(
                f"Panel {panel.name} is new. It was part of {old[parent].name}, and is held as that was."
            )
        else:
            fresh.append(panel)
            notes.append(f"Panel {panel.name} is new, and has starting locators and a fixture of its own.")
    revised, settling = settle(revised)
    revised = _on_new_shapes(revised, by_name(old))
    if moved := [
        new.name for new, was in zip(revised.sensors, project.sensors, strict=True) if new.at != was.at
    ]:
        settling.append(f"These sensors moved with their holes or edges: {listed(moved)}.")
    revised = _with_fixtures(with_locators(revised, fresh[:MAX_HELD]), fresh[:MAX_HELD])
    zones = _new_zones(project, imported)
    notes += [f"Keep-out {zone.name} is new." for zone in zones]
    revised = replace(revised, keep_outs=(*project.keep_outs, *zones))
    if project.drawing and imported.drawing and project.drawing.scale != imported.drawing.scale:
        notes.append("The units differ from the last import. Locators, zones and sensors were not rescaled.")
    if not notes:
        notes.append("The panels are the same as before.")
    else:
        revised = replace(revised, sensors_optimized=False)
    known = set(_misfits(project))
    return revised, [*notes, *settling, *(misfit for misfit in _misfits(revised) if misfit not in known)]


def _misfits(project: Project) -> list[str]:
    return [problem.message for problem in (*find_problems(project), *find_violations(project))]


def _common_areas(old: Sequence[Panel], new: Sequence[Panel]) -> dict[tuple[int, int], float]:
    before, after = (np.array([material(panel) for panel in panels], dtype=object) for panels in (old, new))
    first, second = shapely.STRtree(after).query(before, "intersects")
    areas = shapely.area(shapely.intersection(before[first], after[second]))
    return dict(zip(zip(first.tolist(), second.tolist(), strict=True), areas.tolist(), strict=True))


def _match(
    old: Sequence[Panel], new: Sequence[Panel], common: Mapping[tuple[int, int], float]
) -> dict[int, int]:
    """The old panel that each new one revises: by name, unless that is a serial number; then by place."""
    scores = {
        (o, n): area / max(material(old[o]).area + material(new[n]).area - area, 1e-300)
        for (o, n), area in common.items()
    }
    numbers = {panel.name.casefold(): o for o, panel in enumerate(old)}
    for n, panel in enumerate(new):
        if (o := numbers.get(panel.name.casefold())) is not None:
            same_size = math.isclose(material(old[o]).area, material(panel).area, rel_tol=0.01)
            is_serial = panel.name.rpartition(" ")[2].isdigit() or panel.name == "Panel"
            scores[o, n] = scores.get((o, n), 0) + (_ALIKE * same_size if is_serial else 1)
    if len(old) == len(new) == 1:
        scores[0, 0] = 1
    matches: dict[int, int] = {}
    for (o, n), score in sorted(scores.items(), key=lambda item: -item[1]):
        if score >= _ALIKE and n not in matches and o not in matches.values():
            matches[n] = o
    return matches


def _changes(before: Panel, after: Panel) -> Iterator[str]:
    old, new = material(before), material(after)
    if old.symmetric_difference(new).area > _UNCHANGED * old.area:
        holes = (
            f", holes {len(before.holes)} → {len(after.holes)}"
            if len(before.holes) != len(after.holes)
            else ""
        )
        yield f"Panel {before.name} has changed: area {old.area:,.6g} → {new.area:,.6g} mm²{holes}."
    elif before.surface != after.surface:
        yield f"Panel {before.name} has the same outline, and another 3-D shape."
    if after.thickness not in (None, before.thickness):
        yield f"Panel {before.name} is now {after.thickness:g} mm thick."
    if before.name != after.name and not after.name.startswith("Panel"):
        yield f"The drawing's {after.name} was taken as panel {before.name}, which keeps its name."


def _pins_without_holes(project: Project, before: Panel, after: Panel) -> Iterator[str]:
    for locator in project.locators:
        old, new = (hole_centre(panel, project.settings, locator.at) for panel in (before, after))
        if locator.panel == before.name and old and not (new and math.dist(old, new) < SAME_SPOT):
            yield f"The hole of locator {locator.name} has moved or is gone."


def _on_new_shapes(project: Project, old: Mapping[str, Panel]) -> Project:
    """Sensors follow their revised features, and what stood on a surface that is gone lies flat."""
    changed = {panel.name: panel for panel in project.panels if old.get(panel.name, panel) != panel}
    of_new_kind = {name for name, panel in changed.items() if bool(panel.surface) != bool(old[name].surface)}

    def flattened(item: Placed) -> Placed:
        return replace(item, y=0.0) if item.panel in of_new_kind and old[item.panel].surface else item

    def turned(sensor: Sensor) -> Sensor:
        if sensor.panel in of_new_kind and sensor.feature in ("edge", "surface"):
            return with_all_readings(project, sensor)
        at = on_its_feature(changed[sensor.panel], project.settings, sensor)
        return relocated(project, sensor, sensor.panel, at, sensor.feature)

    sensors = (turned(flattened(sensor)) if sensor.panel in changed else sensor for sensor in project.sensors)
    return replace(project, locators=tuple(map(flattened, project.locators)), sensors=tuple(sensors))


def _held_with(project: Project, panel: str, companion: str) -> Project:
    return map_fixtures(
        project, lambda f: replace(f, panels=(*f.panels, panel)) if companion in f.panels else f
    )


def _new_zones(project: Project, imported: Project) -> list[KeepOut]:
    zones: list[KeepOut] = []
    for zone in imported.keep_outs:
        shape = enclosed(zone.outline)
        differences = (shape.symmetric_difference(enclosed(old.outline)).area for old in project.keep_outs)
        if all(difference > _SAME_ZONE * shape.area for difference in differences):
            zones.append(replace(zone, name=free_name(zone.name, by_name((*project.keep_outs, *zones)))))
    return zones


def settle(project: Project, renamed: Mapping[str, str] | None = None) -> tuple[Project, list[str]]:
    """Leave no dangling name after panels or locators were replaced. `renamed` maps old locators to new."""
    panels, notes = by_name(project.panels), []
    names = {name: name for name in by_name(project.locators)} | dict(renamed or {})

    def mended(fixture: Fixture) -> Fixture | None:
        held = tuple(name for name in fixture.panels if name in panels)
        if fixture.panels and not held:
            notes.append(f"The fixture for {', '.join(fixture.panels)} was removed with its panels.")
            return None
        gone = [name for name in fixture.locators if name and name not in names]
        notes.extend(f"Locator {name} is gone; choose another for its fixture." for name in gone)
        return with_locators_renamed(replace(fixture, panels=held), lambda name: names.get(name, ""))

    project = map_fixtures(project, mended)
    locators = []
    for locator in project.locators:
        panel = panel_for_locator(panels_open_to(project, locator.name), locator.at, locator.panel)
        if panel != locator.panel:
            notes.append(f"Locator {locator.name} now belongs to {panel}; it was on {locator.panel}.")
        locators.append(replace(locator, panel=panel))
    sensors = tuple(_rehomed(project, sensor) for sensor in project.sensors)
    for before, after in zip(project.sensors, sensors, strict=True):
        if before.panel != after.panel:
            notes.append(f"Sensor {after.name} now belongs to {after.panel}; it was on {before.panel}.")
    layouts = tuple(
        replace(layout, sensors=tuple(_rehomed(project, sensor) for sensor in layout.sensors))
        for layout in project.layouts
    )
    plan = tuple(point if point.panel in panels else _rehomed(project, point) for point in project.plan)
    settled = replace(project, locators=tuple(locators), sensors=sensors, layouts=layouts, plan=plan)
    return with_depths(settled), list(dict.fromkeys(notes))


def _rehomed(project: Project, sensor: Sensor) -> Sensor:
    own, station = by_name(project.panels).get(sensor.panel), by_name(project.stations).get(sensor.station)
    if own and (sensor.feature in ("hole", "edge") or covers(material(own), sensor.at)):
        return sensor
    there = nearest_panel((panels_at(project, station) if station else ()) or project.panels, sensor.at)
    return sensor if own and not covers(material(there), sensor.at) else replace(sensor, panel=there.name)


def add_panels(project: Project, imported: Project) -> Project:
    """Add the panels of `imported`, each on a fixture of its own at the last measured station."""
    if not project.panels:
        return replace(imported, keep_outs=(*project.keep_outs, *_new_zones(project, imported)))
    names: dict[str, str] = {}
    for panel in imported.panels:
        names[panel.name] = free_name(panel.name, (*by_name(project.panels), *names.values()))
    panels = [replace(panel, name=names[panel.name]) for panel in imported.panels]
    locators = list(project.locators)
    for locator in pins_of(imported):
        taken = by_name(locators)
        name = locator.name if free_name(locator.name, taken) == locator.name else numbered_name("P", taken)
        locators.append(replace(locator, name=name, panel=names[locator.panel]))
    larger = replace(
        project,
        panels=(*project.panels, *panels),
        keep_outs=(*project.keep_outs, *_new_zones(project, imported)),
        locators=tuple(locators),
        sensors_optimized=False,
        drawing=project.drawing or imported.drawing,
    )
    return _with_fixtures(with_locators(larger, panels[:MAX_HELD]), panels[:MAX_HELD])


def _with_fixtures(project: Project, panels: Sequence[Panel]) -> Project:
    if not panels:
        return project
    (fresh,) = each_panel(replace(project, panels=tuple(panels)))
    monitored = sum(fixture.monitored for station in project.stations for fixture in station.fixtures)
    room = max(0, MAX_MONITORED - monitored)
    fixtures = tuple(replace(fixture, monitored=n < room) for n, fixture in enumerate(fresh.fixtures))
    stations = list(project.stations)
    if not any(station.measured for station in stations):
        stations.append(Station(free_name(fresh.name, by_name(stations))))
    last = max(n for n, station in enumerate(stations) if station.measured)
    stations[last] = replace(stations[last], fixtures=stations[last].fixtures + fixtures)
    wanted = project.search.sensors
    if wanted is not None:
        needed = sensors_wanted(project, monitored + min(room, len(fixtures)), least=True)
        wanted = min(MAX_SENSORS, max(wanted, needed))
    larger = replace(project, stations=tuple(stations), search=replace(project.search, sensors=wanted))
    return with_three_clamps_each(larger) if has_clamps(project) else larger
