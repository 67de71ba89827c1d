"""Edits to panels, keep-outs, locators and sensors. Each returns a new project with no dangling name."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any, get_args

from sensorplacer.errors import InputError
from sensorplacer.project.checks import ItemRef, Kind
from sensorplacer.project.geometry import (
    covers,
    enclosed,
    panel_for_locator,
    panels_at,
    panels_open_to,
    top_panel,
)
from sensorplacer.project.items import Fixture, KeepOut, Locator, Panel, Point, Project, Ring, Sensor
from sensorplacer.project.limits import MAX_SENSORS, range_fault
from sensorplacer.project.names import by_name, free_name, numbered_name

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
    places = {locator.name: (locator.at, order.get(locator.panel)) for locator in project.locators}
    process = [
        (
            n,
            station.measured,
            f.slot,
            f.monitored,
            places.get(f.four_way),
            places.get(f.two_way),
            *map(order.get, f.panels),
        )
        for n, station in enumerate(project.stations)
        for f in station.fixtures
    ]
    shapes = [(p.outline, p.holes) for p in project.panels], [zone.outline for zone in project.keep_outs]
    types = [replace(kind, name="") for kind in project.sensor_types]
    return shapes, process, types, replace(project.settings, locator_sigma=0), project.search


def with_items(project: Project, kind: Kind, items: Any) -> Project:
    changes: dict[str, Any] = {kind: tuple(items)}
    return replace(project, **changes)


def checked(record: Any, **changes: Any) -> Any:
    """`replace`, refusing a number that its field cannot hold."""
    for key, value in changes.items():
        if isinstance(value, int | float) and (fault := range_fault(key, value)):
            raise InputError(f"The {key.replace('_', ' ')} {fault}.")
    return replace(record, **changes)


def update(project: Project, item: ItemRef, **changes: Any) -> Project:
    items = getattr(project, item.kind)
    return with_items(
        project, item.kind, (checked(i, **changes) if i.name == item.name else i for i in items)
    )


def map_fixtures(project: Project, change: Callable[[Fixture], Fixture | None]) -> Project:
    """Change every fixture; None removes one."""
    stations = (replace(s, fixtures=tuple(filter(None, map(change, s.fixtures)))) for s in project.stations)
    return replace(project, stations=tuple(stations))


def repoint(project: Project, item: ItemRef, name: str | None) -> Project:
    """Make whatever names `item` name `name` instead."""
    if item.kind == "locators":
        new = {item.name: name or ""}
        return map_fixtures(
            project,
            lambda f: replace(
                f, four_way=new.get(f.four_way, f.four_way), two_way=new.get(f.two_way, f.two_way)
            ),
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
    return replace(
        project, sensors=follow(project.sensors), locators=follow(project.locators), layouts=layouts
    )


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
    for sensor in project.sensors:
        if ("panels", sensor.panel) in doomed or ("stations", sensor.station) in doomed:
            doomed.add(ItemRef("sensors", sensor.name))
    result = project
    for kind in KINDS:
        result = with_items(result, kind, (i for i in getattr(result, kind) if (kind, i.name) not in doomed))
    for item in doomed:
        if item.kind in ("locators", "sensor_types"):
            result = repoint(result, item, None)

    def without_panels(fixture: Fixture) -> Fixture | None:
        left = tuple(name for name in fixture.panels if ("panels", name) not in doomed)
        return replace(fixture, panels=left) if left or not fixture.panels else None

    result = map_fixtures(result, without_panels)
    return _count_follows(result) if any(item.kind == "sensors" for item in items) else result


def _count_follows(project: Project) -> Project:
    """Keep the wanted count in step with a layout edited by hand, or the next search would undo that."""
    if project.sensors_optimized and project.sensors and project.search.target is None:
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
    """A panel carries its locators and sensors along."""
    carried = {item.name for item in items if item.kind == "panels"}
    for item in items:
        record = find(project, item)
        if item.kind == "panels":
            holes = tuple(shifted(hole, by) for hole in record.holes)
            project = update(project, item, outline=shifted(record.outline, by), holes=holes)
        elif item.kind == "keep_outs":
            project = update(project, item, outline=shifted(record.outline, by))
    for kind in ("locators", "sensors"):
        for record in getattr(project, kind):
            item, (at,) = ItemRef(kind, record.name), shifted((record.at,), by)
            if record.panel in carried:
                project = update(project, item, at=at)
            elif item in items:
                project = place(project, item, at)
    return project


def place(project: Project, item: ItemRef, at: Point) -> Project:
    """Put a locator or sensor at a point, on the panel that is there. A sensor placed by hand is locked."""
    record = find(project, item)
    if item.kind == "sensors":
        under = top_panel(panels_at(project, by_name(project.stations)[record.station]), at)
        return update(project, item, at=at, panel=under.name if under else record.panel, locked=True)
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


def add_locator(project: Project, at: Point) -> Project:
    around = [panel for panel in project.panels if covers(enclosed(panel.outline), at)]
    if not around:
        raise InputError("A locator must be on a panel, or in one of its pin holes.")
    locator = Locator(numbered_name("P", by_name(project.locators)), panel_for_locator(around, at), at)
    return replace(project, locators=(*project.locators, locator))


def add_sensor(project: Project, at: Point, station: str | None) -> Project:
    """A locked sensor at `station`, or else at the last measured station that has a panel there."""
    if len(project.sensors) >= MAX_SENSORS:
        raise InputError(f"A layout can have at most {MAX_SENSORS} sensors.")
    for each in reversed(project.stations):
        if (
            each.measured
            and station in (None, each.name)
            and (panel := top_panel(panels_at(project, each), at))
        ):
            sensor = Sensor(
                numbered_name("M", by_name(project.sensors)), each.name, panel.name, at, locked=True
            )
            return _count_follows(replace(project, sensors=(*project.sensors, sensor)))
    raise InputError("A sensor must be on a panel that a measured station holds.")
