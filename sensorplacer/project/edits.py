"""Edits to panels, keep-outs, locators and sensors. Each returns a new project with no dangling name."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any, get_args

from sensorplacer.errors import InputError
from sensorplacer.project.geometry import (
    covers,
    enclosed,
    material,
    panel_for_locator,
    panels_at,
    panels_open_to,
    to_vector,
    unit,
)
from sensorplacer.project.items import Fixture, KeepOut, Locator, Panel, Point, Project, Ring, Sensor, Vector
from sensorplacer.project.limits import MAX_SENSORS, range_fault
from sensorplacer.project.names import by_name, free_name, numbered_name
from sensorplacer.project.problem import ItemRef, Kind
from sensorplacer.project.seating import seated
from sensorplacer.project.snapping import readings_follow, snapped

KINDS: tuple[Kind, ...] = get_args(Kind)
# The field of a sensor or locator that names an item of each kind.
_REFERRING_FIELD = {"panels": "panel", "stations": "station", "sensor_types": "type"}


def all_items(project: Project) -> Iterator[ItemRef]:
    return (ItemRef(kind, item.name) for kind in KINDS for item in getattr(project, kind))


def find(project: Project, item: ItemRef) -> Any:
    return by_name(getattr(project, item.kind))[item.name]


def same_problem(first: Project, second: Project) -> bool:
    """Whether a search has the same task in both, whatever their sensors and names are."""
    return _task(first) == _task(second)


def _task(project: Project) -> tuple[object, ...]:
    order = {panel.name: n for n, panel in enumerate(project.panels)}
    places = {each.name: (each.point, each.normal, order.get(each.panel)) for each in project.locators}
    process = [
        (n, station.measured, f.slot, f.monitored, [*map(places.get, f.locators)], *map(order.get, f.panels))
        for n, station in enumerate(project.stations)
        for f in station.fixtures
    ]
    shapes = [(p.outline, p.holes, p.surface, p.thickness) for p in project.panels]
    zones = [zone.outline for zone in project.keep_outs]
    types = [replace(kind, name="") for kind in project.sensor_types]
    stations = {station.name: n for n, station in enumerate(project.stations)}
    offered = project.plan if project.settings.plan_only else ()
    plan = [(stations.get(s.station), order.get(s.panel), s.point, s.feature, s.reads) for s in offered]
    return shapes, zones, process, types, plan, replace(project.settings, locator_sigma=0), project.search


def with_items(project: Project, kind: Kind, items: Any) -> Project:
    changes: dict[str, Any] = {kind: tuple(items)}
    return replace(project, **changes)


def checked(record: Any, **changes: Any) -> Any:
    """`replace`, refusing a number that its field cannot hold."""
    for key, value in changes.items():
        if isinstance(value, int | float) and (fault := range_fault(key, value)):
            raise InputError(f"The {key.replace('_', ' ')} {fault}.")
    return replace(record, **changes)


def checked_direction(along: Vector, owner: str) -> Vector:
    """At length 1."""
    if not 0 < math.hypot(*along) < math.inf:
        raise InputError(f"The direction of {owner} has no length. Give it one, such as 0, 1, 0.")
    return to_vector(unit(along))


def update(project: Project, item: ItemRef, **changes: Any) -> Project:
    def changed(record: Any) -> Any:
        record = checked(record, **changes)
        return seated(project, (record,))[0] if item.kind in ("locators", "sensors") else record

    items = getattr(project, item.kind)
    return with_items(project, item.kind, (changed(i) if i.name == item.name else i for i in items))


def map_fixtures(project: Project, change: Callable[[Fixture], Fixture | None]) -> Project:
    """Change every fixture; None removes one."""
    stations = (replace(s, fixtures=tuple(filter(None, map(change, s.fixtures)))) for s in project.stations)
    return replace(project, stations=tuple(stations))


def with_locators_renamed(fixture: Fixture, new_name: Callable[[str], str]) -> Fixture:
    """An empty name leaves a pin to be chosen, and takes a clamp away."""
    four_way, two_way, *clamps = map(new_name, fixture.locators)
    return replace(fixture, four_way=four_way, two_way=two_way, clamps=tuple(filter(None, clamps)))


def repoint(project: Project, item: ItemRef, name: str | None) -> Project:
    """Make whatever names `item` name `name` instead."""
    if item.kind == "locators":
        new = {item.name: name or ""}
        return map_fixtures(
            project, lambda fixture: with_locators_renamed(fixture, lambda old: new.get(old, old))
        )
    if item.kind not in _REFERRING_FIELD:
        return project
    key = _REFERRING_FIELD[item.kind]

    def follow(records: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(replace(r, **{key: name}) if getattr(r, key, None) == item.name else r for r in records)

    if item.kind == "panels" and name:
        project = map_fixtures(
            project, lambda f: replace(f, panels=tuple(name if p == item.name else p for p in f.panels))
        )
    layouts = tuple(replace(layout, sensors=follow(layout.sensors)) for layout in project.layouts)
    sensors, plan = follow(project.sensors), follow(project.plan)
    return replace(project, sensors=sensors, locators=follow(project.locators), layouts=layouts, plan=plan)


def rename(project: Project, item: ItemRef, name: str) -> Project:
    name = name.strip()
    if not name:
        raise InputError("A name cannot be empty.")
    others = (each.name for each in getattr(project, item.kind) if each.name != item.name)
    if free_name(name, others) != name:
        raise InputError(f"The name “{name}” is already in use.")
    return repoint(update(project, item, name=name), item, name)


def delete(project: Project, items: Collection[ItemRef]) -> Project:
    """A panel takes its locators and sensors with it, and a station its sensors."""
    doomed = set(items)
    doomed |= {ItemRef("locators", p.name) for p in project.locators if ("panels", p.panel) in doomed}

    def homeless(sensor: Sensor) -> bool:
        return ("panels", sensor.panel) in doomed or ("stations", sensor.station) in doomed

    doomed |= {ItemRef("sensors", sensor.name) for sensor in project.sensors if homeless(sensor)}
    result = replace(project, plan=tuple(point for point in project.plan if not homeless(point)))
    for kind in KINDS:
        result = with_items(result, kind, (i for i in getattr(result, kind) if (kind, i.name) not in doomed))
    for item in doomed:
        if item.kind in ("locators", "sensor_types"):
            result = repoint(result, item, None)

    def without_panels(fixture: Fixture) -> Fixture | None:
        left = tuple(name for name in fixture.panels if ("panels", name) not in doomed)
        return replace(fixture, panels=left) if left or not fixture.panels else None

    result = readings_follow(project, map_fixtures(result, without_panels))
    return _count_follows(result) if any(item.kind == "sensors" for item in items) else result


def _count_follows(project: Project) -> Project:
    """Keep the wanted count in step with a layout edited by hand, or the next search would undo that."""
    if (
        project.sensors_optimized
        and project.sensors
        and project.search.target is project.search.budget is None
    ):
        return replace(project, search=replace(project.search, sensors=len(project.sensors)))
    return project


def reorder(project: Project, item: ItemRef, places: int) -> Project:
    items, moved = list(getattr(project, item.kind)), find(project, item)
    position = items.index(moved)
    items.remove(moved)
    items.insert(max(0, position + places), moved)
    return with_items(project, item.kind, items)


def shifted(ring: Ring, by: Point) -> Ring:
    return tuple((round(x + by[0], 9), round(z + by[1], 9)) for x, z in ring)


def move(project: Project, items: Collection[ItemRef], by: Point) -> Project:
    """A panel carries its locators, sensors and plan points along."""
    carried = {item.name for item in items if item.kind == "panels"}
    for item in items:
        record = find(project, item)
        if item.kind == "panels":
            holes = tuple(shifted(hole, by) for hole in record.holes)
            surface = record.surface and record.surface.moved(by)
            project = update(project, item, outline=shifted(record.outline, by), holes=holes, surface=surface)
        elif item.kind == "keep_outs":
            project = update(project, item, outline=shifted(record.outline, by))
    for kind in ("locators", "sensors"):
        for record in getattr(project, kind):
            item, (at,) = ItemRef(kind, record.name), shifted((record.at,), by)
            if record.panel in carried:
                project = update(project, item, at=at)
            elif item in items:
                project = place(project, item, at)
    plan = (replace(s, at=shifted((s.at,), by)[0]) if s.panel in carried else s for s in project.plan)
    return replace(project, plan=tuple(plan)) if carried else project


def place(project: Project, item: ItemRef, at: Point) -> Project:
    """Put a locator or sensor at a point, on the panel that is there.

    A sensor placed by hand is locked. Where features are measured, it goes to the nearest.
    """
    record = find(project, item)
    if item.kind == "sensors":
        moved = replace(snapped(project, record, at), locked=True)
        return with_items(project, "sensors", (moved if each is record else each for each in project.sensors))
    return update(
        project, item, at=at, panel=panel_for_locator(panels_open_to(project, item.name), at, record.panel)
    )


def checked_outline(ring: Ring) -> Ring:
    if len(set(ring)) < 3 or enclosed(ring).area <= 0:
        raise InputError("A shape needs at least three points that are not on one line.")
    return ring


def add_keep_out(project: Project, outline: Ring) -> Project:
    zone = KeepOut(numbered_name("Keep-out ", by_name(project.keep_outs)), checked_outline(outline))
    return replace(project, keep_outs=(*project.keep_outs, zone))


def add_panel(project: Project, outline: Ring) -> Project:
    panel = Panel(numbered_name("Panel ", by_name(project.panels)), checked_outline(outline))
    return replace(project, panels=(*project.panels, panel))


def add_locator(project: Project, at: Point, prefix: str = "P") -> Project:
    around = [panel for panel in project.panels if covers(enclosed(panel.outline), at)]
    if not around:
        raise InputError("A locator must be on a panel, or in one of its pin holes.")
    locator = Locator(numbered_name(prefix, by_name(project.locators)), panel_for_locator(around, at), at)
    return replace(project, locators=(*project.locators, *seated(project, (locator,))))


def add_sensor(project: Project, at: Point, station: str | None) -> Project:
    """A locked sensor at `station`, or else at the last measured station that has a panel there."""
    if len(project.sensors) >= MAX_SENSORS:
        raise InputError(f"A layout can have at most {MAX_SENSORS} sensors.")
    # The centre of a hole is off the sheet, and so is half of what lies near an edge.
    reach = project.settings.hole_size / 2 if project.settings.measure == "features" else 0.0
    for each in reversed(project.stations):
        held = panels_at(project, each) if each.measured and station in (None, each.name) else ()
        if near := [panel for panel in held if covers(material(panel), at, reach)]:
            name = numbered_name("M", by_name(project.sensors))
            sensor = snapped(project, Sensor(name, each.name, near[-1].name, at, locked=True), at)
            return _count_follows(replace(project, sensors=(*project.sensors, sensor)))
    raise InputError("A sensor must be on a panel that a measured station holds.")
