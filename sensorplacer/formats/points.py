"""Sensors and locators from a DXF drawing, a table or pasted text."""

from pathlib import Path

from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.marks import PointKind, choose_layers, named_layers, read_points
from sensorplacer.formats.dxf.reader import read_drawing
from sensorplacer.formats.dxf.survey import scale_of
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.point_table import PointTable, read_point_table
from sensorplacer.formats.units import MM_PER_UNIT, parse_unit
from sensorplacer.phrases import quoted
from sensorplacer.project.geometry import covers, enclosed
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.placement import GivenPoint, place_sensors

PointSource = Drawing | PointTable


def load_sensors(
    project: Project, path: PathLike, *, layer: str | None = None, units: str | None = None
) -> tuple[tuple[Sensor, ...], list[str]]:
    """The sensors in a DXF or a table, and warnings. Panel and station are worked out where it is silent."""
    points, warnings = take_points(project, open_points(path), "sensors", layer, units)
    sensors, notes = place_sensors(project, points)
    return sensors, warnings + notes


def open_points(path: PathLike, should_stop: ShouldStop = never_stop) -> PointSource:
    if Path(path).suffix.lower() in (".dxf", ".dwg"):
        return read_drawing(path, should_stop)
    return read_point_table(path)


def take_points(
    project: Project, source: PointSource, kind: PointKind, layer: str | None, units: str | None
) -> tuple[list[GivenPoint], list[str]]:
    """The points of a source in mm, and warnings."""
    units = None if units is None else parse_unit(units)
    if isinstance(source, Drawing):
        return _from_drawing(project, source, kind, layer, units)
    if layer is not None:
        raise InputError("A table has no layers; a layer can be chosen only in a DXF drawing.")
    notes = list(source.warnings)
    if source.units_stated and units:
        notes.append(f"The table states its own unit, which was used in place of {units}.")
    elif not (source.units_stated or units) and project.drawing and project.drawing.scale != 1:
        notes.append("The table states no unit, so mm were assumed, though the panels were drawn in another.")
    scale = 1.0 if source.units_stated else MM_PER_UNIT[units or "mm"]
    return [row._replace(at=(row.at[0] * scale, row.at[1] * scale)) for row in source.rows], notes


def _from_drawing(
    project: Project, drawing: Drawing, kind: PointKind, layer: str | None, units: str | None
) -> tuple[list[GivenPoint], list[str]]:
    layers = choose_layers(drawing, kind, layer)
    notes = list(drawing.notes)
    if layer is None and not named_layers(drawing, kind):
        notes.append(f"The {kind} were taken from layer {quoted(layers)}, the only one with points.")
    elif len(layers) > 1 and drawing.exported is None:
        notes.append(f"The {kind} of several layers were taken together: {quoted(layers, 8)}.")
    if unread := sum(n for (name, what), n in drawing.unread.items() if name in layers and "damaged" in what):
        notes.append(f"{unread} damaged entities on layer {quoted(layers)} were left out.")
    if hidden := [name for name in drawing.hidden if name.startswith(kind.upper()) and layer is None]:
        notes.append(f"Layer {quoted(sorted(hidden))} was left out: frozen or off.")
    own_scale = project.drawing.scale if project.drawing else 1.0
    stated = bool(units or drawing.units or drawing.exported)
    scale = scale_of(drawing, units) if stated else own_scale
    points, warnings = read_points(drawing, kind, layers, scale)
    if not stated:
        notes.append(
            f"{drawing.name} declares no units, so one unit was taken as {scale:g} mm, as for the panels."
        )
    elif not (units or drawing.exported) and scale != own_scale and not _on_panels(project, points):
        # Points drawn into the panels' own file repeat the wrong unit that the user overrode for the panels.
        rescaled, _ = read_points(drawing, kind, layers, own_scale)
        if 2 * _on_panels(project, rescaled) > len(points):
            points = rescaled
            notes.append(
                f"In {drawing.units}, as {drawing.name} declares, no point is on a panel. "
                f"One unit was taken as {own_scale:g} mm instead, as for the panels."
            )
    return points, notes + warnings


def _on_panels(project: Project, points: list[GivenPoint]) -> int:
    return sum(any(covers(enclosed(panel.outline), point.at) for panel in project.panels) for point in points)
