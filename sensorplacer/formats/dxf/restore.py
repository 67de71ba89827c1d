"""Bringing back what our own export holds beside the panels, as the drawing now shows it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.layers import reasons_to_leave_out
from sensorplacer.formats.dxf.marks import PointKind, named_layers, read_points, same_place
from sensorplacer.outlines.strokes import Stamp
from sensorplacer.phrases import counted, quoted
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.given_points import GivenPoint
from sensorplacer.project.items import KeepOut, Panel, Project, Ring
from sensorplacer.project.names import by_name, free_name
from sensorplacer.project.placement import place_locators, place_sensors
from sensorplacer.project.revision import settle
from sensorplacer.project.starter import make_ready

ShapeT = TypeVar("ShapeT", Panel, KeepOut)


def restore_shapes(
    drawn: Sequence[ShapeT], stamps: Sequence[Stamp | None], stored: Sequence[ShapeT], kind: str
) -> list[ShapeT]:
    """Give stamped shapes their names back, and where they are unchanged, their exact coordinates."""
    numbers = [s.number if s and s.kind == kind and s.number < len(stored) else len(stored) for s in stamps]

    def priority(index: int) -> tuple[int, bool]:
        number = numbers[index]
        return number, number == len(stored) or not same_place(drawn[index].outline, stored[number].outline)

    result: list[ShapeT] = []
    seen = {len(stored)}
    for index in sorted(range(len(drawn)), key=priority):
        shape, number = drawn[index], numbers[index]
        if number in seen:
            wanted = stored[number].name if number < len(stored) else shape.name
            result.append(replace(shape, name=free_name(wanted, (s.name for s in (*stored, *result)))))
            continue
        seen.add(number)
        old = stored[number]
        result.append(_as_stored(shape, old))
    return result


def _as_stored(shape: Any, old: Any) -> Any:
    """A formed panel's surface no longer fits an outline that was changed in CAD."""
    restored = replace(old, outline=_exact(shape.outline, [old.outline]))
    if not isinstance(shape, Panel):
        return restored
    surface = old.surface if restored.outline == old.outline else None
    return replace(restored, holes=tuple(_exact(hole, old.holes) for hole in shape.holes), surface=surface)


def _exact(ring: Ring, stored: Sequence[Ring]) -> Ring:
    near = (old for old in stored if abs(old[0][0] - ring[0][0]) + abs(old[0][1] - ring[0][1]) < 1e-3)
    return next((old for old in near if same_place(ring, old)), ring)


def restore_items(project: Project, drawing: Drawing) -> tuple[Project, list[str]]:
    """Add the locators and sensors on layers named for them, and the process and settings of our export."""
    try:
        return _with_items(project, drawing, project.drawing or DrawingSource())
    except InputError as error:
        return project, [f"The locators and sensors in the drawing were left out. {error}"]


def _point_layers(drawing: Drawing, kind: PointKind) -> list[str]:
    layers = named_layers(drawing, kind)
    if not layers or drawing.exported:
        return layers
    reasons = reasons_to_leave_out(drawing)
    return [layer for layer in layers if reasons.get(layer, "points") == "points"]


def _with_items(project: Project, drawing: Drawing, source: DrawingSource) -> tuple[Project, list[str]]:
    stored = drawing.exported
    locator_layers, sensor_layers = _point_layers(drawing, "locators"), _point_layers(drawing, "sensors")
    points, notes = read_points(drawing, "locators", locator_layers, source)
    if stored is None and not (points or sensor_layers):
        return project, notes
    if stored is None:
        project, placing = _with_starting_process(project, points)
    else:
        project, placing = _with_stored_process(project, points, stored)
    notes += placing
    if points and stored is None:
        notes.append(f"Read {counted(len(points), 'locator')} from layer {quoted(locator_layers)}.")
    points, reading = read_points(drawing, "sensors", sensor_layers, source)
    if points and stored is None:
        points = [point._replace(station=None) for point in points]
        notes.append(f"Read {counted(len(points), 'sensor')} from layer {quoted(sensor_layers)}.")
    sensors, placing = place_sensors(project, points)
    untouched = stored is not None and (sensors, project.locators) == (stored.sensors, stored.locators)
    optimized = untouched and project.sensors_optimized
    return replace(project, sensors=sensors, sensors_optimized=optimized), notes + reading + placing


def _with_starting_process(project: Project, points: list[GivenPoint]) -> tuple[Project, list[str]]:
    """The clamps come last, so that none is taken for a pin."""
    project, pins = place_locators(project, [point for point in points if point.kind != "clamp"])
    project, starting = make_ready(project)
    project, clamps = place_locators(project, [point for point in points if point.kind == "clamp"])
    return project, pins + starting + clamps


def _with_stored_process(
    project: Project, points: list[GivenPoint], stored: Project
) -> tuple[Project, list[str]]:
    project, notes = place_locators(project, points)
    before, renamed, locators = by_name(stored.locators), {}, []
    for point, new in zip(points, project.locators, strict=True):
        if point.former:
            renamed[point.former] = new.name
        old = before[point.former] if point.former else new
        locators.append(replace(old, name=new.name, panel=new.panel, at=new.at, y=new.y))
    formed = {panel.name for panel in stored.panels if panel.surface}
    if flattened := [panel.name for panel in project.panels if panel.name in formed and not panel.surface]:
        notes.append(
            f"The outline of {quoted(flattened)} was changed, so it lost its surface and is now flat."
        )
    drawn = replace(stored, panels=project.panels, keep_outs=project.keep_outs, drawing=project.drawing)
    project, settling = settle(replace(drawn, locators=tuple(locators), sensors=()), renamed)
    if project.stations:
        return project, notes + settling
    project, starting = make_ready(project)
    return project, notes + settling + starting
