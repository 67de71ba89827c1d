"""What is missing or wrong in the panels, locators, process and settings."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import shapely

from sensorplacer.errors import InputError
from sensorplacer.project.clamp_checks import bending_problems, clamp_problems, fixture_in_words
from sensorplacer.project.gauge_checks import depth_problems, feature_problems, reading_problems
from sensorplacer.project.geometry import covers, enclosed, material, slot_angle
from sensorplacer.project.items import Fixture, Locator, Panel, Project, Station
from sensorplacer.project.limits import MAX_SENSORS, MAX_SOURCES, range_fault
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef, Problem
from sensorplacer.project.record import Record
from sensorplacer.project.sources import count_sources, has_clamps

SAME_SPOT = 1e-3  # mm
PIN_HOLE_RADIUS = 30.0  # mm; a locator further than this from material is in an opening
SLOT_REFUSED = 0.05  # degrees from a right angle to the line between the locators
SLOT_QUESTIONED = 15.0


def find_problems(project: Project) -> list[Problem]:
    found = [*_value_problems(project), *_shape_problems(project), *_locator_problems(project)]
    found += (*reading_problems(project), *_process_problems(project), *bending_problems(project))
    if not any(problem.blocking for problem in found):
        found += (*feature_problems(project), *depth_problems(project), *_unused_keys(project))
    return sorted(dict.fromkeys(found), key=lambda problem: not problem.blocking)


def require_sound(project: Project) -> list[str]:
    """Raise InputError where there is no model to compute; otherwise return the warnings."""
    problems = find_problems(project)
    if blocking := [problem.message for problem in problems if problem.blocking]:
        raise InputError("\n".join(blocking))
    return [problem.message for problem in problems]


def _value_problems(project: Project) -> Iterator[Problem]:
    groups: list[tuple[str, Record]] = [("The setting", project.settings), ("The setting", project.search)]
    groups += [(f"Sensor type {kind.name}:", kind) for kind in project.sensor_types]
    groups += [(f"Panel {panel.name}:", panel) for panel in project.panels if panel.thickness is not None]
    for owner, record in groups:
        for key, value in vars(record).items():
            if isinstance(value, int | float) and (fault := range_fault(key, value)):
                yield Problem(f"{owner} {key} {fault}.")
    if len(project.sensors) > MAX_SENSORS:
        yield Problem(f"There are {len(project.sensors)} sensors, and the limit is {MAX_SENSORS}.")
    types = by_name(project.sensor_types)
    for sensor in project.sensors:
        if sensor.type is not None and sensor.type not in types:
            message = f"Sensor {sensor.name} has the type {sensor.type}, which the project does not define."
            yield Problem(message, ItemRef("sensors", sensor.name))


def keys_set_aside(project: Project) -> list[str]:
    """The keys of version 2 that a file of version 1 had, and that are held only as notes."""
    records: list[Record | None] = [project, project.settings, project.search, project.drawing]
    records += (*project.sensor_types, *project.panels, *project.locators, *project.sensors)
    records += (fixture for station in project.stations for fixture in station.fixtures)
    records += (sensor for layout in project.layouts for sensor in layout.sensors)
    return sorted({key for record in records if record and record._unknown for key in record.set_aside()})


def _unused_keys(project: Project) -> Iterator[Problem]:
    for key in keys_set_aside(project):
        message = f'The key "{key}" of a version 1 file is only kept as a note, since its value does not fit.'
        remedy = 'If it is meant to count, set "version" to 2 in that file, which shows the fault.'
        yield Problem(f"{message} {remedy}", blocking=False)


# The geometry is cached, because the window checks the whole project at every mouse move.
@lru_cache(maxsize=1024)
def _panel_problem(panel: Panel) -> Problem | None:
    item = ItemRef("panels", panel.name)
    if material(panel).area <= 0:
        return Problem(f"Panel {panel.name} has no area.", item)
    if not shapely.LinearRing(panel.outline).is_simple:
        return Problem(f"The outline of panel {panel.name} crosses itself.", item, blocking=False)
    return None


@lru_cache(maxsize=2048)
def _placement_problem(locator: Locator, panel: Panel | None, in_use: bool, clamp: bool) -> Problem | None:
    item = ItemRef("locators", locator.name)
    place = f"{'Clamp' if clamp else 'Locator'} {locator.name} at ({locator.at[0]:g}, {locator.at[1]:g}) mm"
    if panel is None:
        return Problem(f"{place} is in panel {locator.panel}, which does not exist.", item, in_use)
    if not covers(enclosed(panel.outline), locator.at):
        return Problem(f"{place} is off its panel, {panel.name}. Move it onto the panel.", item, in_use)
    if material(panel).distance(shapely.Point(locator.at)) > PIN_HOLE_RADIUS:
        fault = "with no sheet to hold" if clamp else "too wide for a pin"
        return Problem(f"{place} is in an opening of {panel.name} {fault}.", item, blocking=False)
    return None


def _shape_problems(project: Project) -> Iterator[Problem]:
    if not project.panels:
        yield Problem("There is no panel. Import a drawing, or draw one.")
    yield from filter(None, map(_panel_problem, project.panels))
    for zone in project.keep_outs:
        if enclosed(zone.outline).area <= 0:
            message = f"Keep-out {zone.name} has no area, so it blocks nothing."
            yield Problem(message, ItemRef("keep_outs", zone.name), blocking=False)


def used_locators(project: Project) -> set[str]:
    fixtures = [fixture for station in project.stations for fixture in station.fixtures]
    return {name for fixture in fixtures for name in fixture.locators}


def _locator_problems(project: Project) -> Iterator[Problem]:
    panels, used = by_name(project.panels), used_locators(project)
    clamps = {name for station in project.stations for fixture in station.fixtures for name in fixture.clamps}
    for index, locator in enumerate(project.locators):
        item, in_use = ItemRef("locators", locator.name), locator.name in used
        if problem := _placement_problem(locator, panels.get(locator.panel), in_use, locator.name in clamps):
            yield problem
        for other in project.locators[:index]:
            # One pin through two overlapping panels is fine, unless a fixture relies on the pair.
            # A clamp round a pin is fine too.
            alike = other.panel == locator.panel and (other.name in clamps) == (locator.name in clamps)
            if alike and math.dist(other.at, locator.at) < SAME_SPOT:
                yield Problem(_same_spot(other.name, locator.name), item, in_use and other.name in used)


def _same_spot(*names: str) -> str:
    return f"Locators {' and '.join(sorted(names))} are on the same spot. Move them apart."


def _process_problems(project: Project) -> Iterator[Problem]:
    if not project.panels:
        return
    fixtures = [fixture for station in project.stations for fixture in station.fixtures]
    sources, clamped = count_sources(project), has_clamps(project)
    if not fixtures:
        yield Problem("No fixture holds the panels. Add two locators and pair them, or choose a preset.")
    elif not sources:
        yield Problem("No fixture is monitored, so there is no fault to look for.")
    elif sources > MAX_SOURCES:
        yield Problem(
            f"The process has {sources} variation sources, and the limit is {MAX_SOURCES}. "
            "Switch off 'monitored' for some fixtures."
        )
    if project.stations and not any(station.measured for station in project.stations):
        yield Problem("No station is measured.", ItemRef("stations", project.stations[-1].name))
    for station in project.stations:
        item = ItemRef("stations", station.name)
        if not station.fixtures:
            yield Problem(f"Station {station.name} has no fixture.", item, blocking=False)
        for name, times in Counter(station.panels).items():
            if times > 1:
                yield Problem(f"At {station.name}, panel {name} is held by more than one fixture.", item)
        for fixture in station.fixtures:
            yield from (pins := list(_fixture_problems(project, station, fixture)))
            if clamped and not any(problem.blocking for problem in pins):
                yield from clamp_problems(project, station, fixture)
    held = {name for station in project.stations for name in station.panels}
    for panel in project.panels:
        if fixtures and panel.name not in held:
            message = f"No fixture holds panel {panel.name}, so no sensor can go on it."
            yield Problem(message, ItemRef("panels", panel.name), blocking=False)


def _fixture_problems(project: Project, station: Station, fixture: Fixture) -> Iterator[Problem]:
    item, locators = ItemRef("stations", station.name), by_name(project.locators)
    place = fixture_in_words(station, fixture)
    for name in sorted(set(fixture.panels) - set(by_name(project.panels))):
        yield Problem(f"At {station.name}, a fixture holds panel {name}, which does not exist.", item)
    for role, name in (("four-way", fixture.four_way), ("two-way", fixture.two_way)):
        if name not in locators:
            yield Problem(f"{place} needs a {role} locator.", item)
            return
        if locators[name].panel not in fixture.panels:
            message = f"{place} uses {name}, but does not hold that locator's panel, {locators[name].panel}."
            yield Problem(message, ItemRef("locators", name))
    pin, slot = locators[fixture.four_way], locators[fixture.two_way]
    if pin is slot:
        yield Problem(f"{place} uses {pin.name} as both its four-way and its two-way locator.", item)
    elif math.dist(pin.at, slot.at) < SAME_SPOT:
        yield Problem(_same_spot(pin.name, slot.name), ItemRef("locators", slot.name))
    else:
        line = math.atan2(slot.at[1] - pin.at[1], slot.at[0] - pin.at[0])
        from_square = math.degrees(math.asin(abs(math.cos(slot_angle(project, fixture) - line))))
        if from_square < SLOT_QUESTIONED:
            refused = from_square < SLOT_REFUSED
            yield Problem(
                f"At {station.name}, the slot of {slot.name} is {'' if refused else 'almost '}at right "
                f"angles to the line from {pin.name}, so it {'cannot' if refused else 'can barely'} "
                "stop rotation. Turn the slot, or set it to auto.",
                ItemRef("locators", slot.name),
                blocking=refused,
            )
