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
from sensorplacer.project.items import KeepOut, Panel, Project, Ring
from sensorplacer.project.names import free_name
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
        shape = replace(shape, name=old.name, outline=_exact(shape.outline, [old.outline]))
        result.append(_with_exact_holes(shape, old))
    return result


def _with_exact_holes(shape: Any, old: Any) -> Any:
    if not isinstance(shape, Panel):
        return shape
    return replace(shape, holes=tuple(_exact(hole, old.holes) for hole in shape.holes))


def _exact(ring: Ring, stored: Sequence[Ring]) -> Ring:
    near = (old for old in stored if abs(old[0][0] - ring[0][0]) + abs(old[0][1] - ring[0][1]) < 1e-3)
    return next((old for old in near if same_place(ring, old)), ring)


def restore_items(project: Project, drawing: Drawing, scale: float) -> tuple[Project, list[str]]:
    """Add the locators and sensors on layers named for them, and the process and settings of our export."""
    try:
        return _with_items(project, drawing, scale)
    except InputError as error:
        return project, [f"The locators and sensors in the drawing were left out. {error}"]


def _point_layers(drawing: Drawing, kind: PointKind) -> list[str]:
    layers = named_layers(drawing, kind)
    if not layers or drawing.exported:
        return layers
    reasons = reasons_to_leave_out(drawing)
    return [layer for layer in layers if reasons.get(layer, "points") == "points"]


def _with_items(project: Project, drawing: Drawing, scale: float) -> tuple[Project, list[str]]:
    stored = drawing.exported
    locator_layers, sensor_layers = _point_layers(drawing, "locators"), _point_layers(drawing, "sensors")
    points, notes = read_points(drawing, "locators", locator_layers, scale)
    project, placing = place_locators(project, points)
    notes += placing
    if stored is None:
        if points:
            notes.append(f"Read {counted(len(points), 'locator')} from layer {quoted(locator_layers)}.")
        if not sensor_layers:
            return project, notes
    else:
        renamed = {p.former: new.name for p, new in zip(points, project.locators, strict=True) if p.former}
        project, settling = settle(
            replace(
                stored,
                panels=project.panels,
                keep_outs=project.keep_outs,
                locators=project.locators,
                sensors=(),
                drawing=project.drawing,
            ),
            renamed,
        )
        notes += settling
    if not project.stations:
        project, starting = make_ready(project)
        notes += starting
    points, reading = read_points(drawing, "sensors", sensor_layers, scale)
    if stored is None:
        points = [point._replace(station=None) for point in points]
        notes.append(f"Read {counted(len(points), 'sensor')} from layer {quoted(sensor_layers)}.")
    sensors, placing = place_sensors(project, points)
    untouched = stored is not None and (sensors, project.locators) == (stored.sensors, stored.locators)
    optimized = untouched and project.sensors_optimized
    return replace(project, sensors=sensors, sensors_optimized=optimized), notes + reading + placing
