"""Sensors and locators from a DXF drawing, a table, a QIF plan or pasted text."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.layers import DIRECTIONS
from sensorplacer.formats.dxf.marks import (
    PointKind,
    choose_layers,
    marks_on,
    named_layers,
    read_points,
)
from sensorplacer.formats.dxf.reader import read_drawing
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.measurements.qif import read_qif_plan
from sensorplacer.formats.point_table import PointTable, read_point_table
from sensorplacer.formats.point_views import best_fit, depths_of, likely_sources, plane_of, view_in_words
from sensorplacer.formats.point_words import kind_named
from sensorplacer.formats.units import MM_PER_UNIT, parse_unit
from sensorplacer.phrases import quoted
from sensorplacer.project.drawing_source import DrawingSource, Plane
from sensorplacer.project.frame import OWN_AXES
from sensorplacer.project.given_points import GivenPoint, turned
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.limits import MAX_PLAN_POINTS
from sensorplacer.project.placement import place_sensors

PointSource = Drawing | PointTable


@dataclass(frozen=True)
class PointOptions:
    """What the user settles; None leaves it to the file."""

    layer: str | None = None
    units: str | None = None
    plane: Plane | None = None
    decimal: str | None = None
    keep_depth: bool = True


def load_sensors(project: Project, path: PathLike, **options: Any) -> tuple[tuple[Sensor, ...], list[str]]:
    """The sensors in a file, and warnings. `options` are the fields of PointOptions."""
    points, warnings = _load(project, path, PointOptions(**options))
    sensors, notes = place_sensors(project, points)
    return sensors, warnings + notes


def with_plan(project: Project, path: PathLike, **options: Any) -> tuple[Project, list[str]]:
    """The project with the points of a file as its only candidates, and warnings."""
    points, warnings = _load(project, path, PointOptions(**options))
    project, notes = offer_plan(project, points)
    return project, warnings + notes


def offer_plan(
    project: Project,
    points: list[GivenPoint],
    station: str | None = None,
    should_stop: ShouldStop = never_stop,
) -> tuple[Project, list[str]]:
    plan, notes = place_sensors(project, points, station, MAX_PLAN_POINTS, should_stop)
    return replace(project, plan=plan, settings=replace(project.settings, plan_only=True)), notes


def _load(project: Project, path: PathLike, options: PointOptions) -> tuple[list[GivenPoint], list[str]]:
    return take_points(project, open_points(path, decimal=options.decimal), "sensors", options)


def open_points(
    path: PathLike, should_stop: ShouldStop = never_stop, decimal: str | None = None
) -> PointSource:
    if Path(path).suffix.lower() in (".dxf", ".dwg"):
        return read_drawing(path, should_stop)
    if Path(path).suffix.lower() == ".qif":
        return _qif_table(path)
    return read_point_table(path, decimal=decimal)


def _qif_table(path: PathLike) -> PointTable:
    rows = []
    for feature in read_qif_plan(path):
        (x, y, z), kind = feature.xyz, kind_named(feature.kind)
        kind = "target" if kind == "hole" and feature.internal is False else kind
        point = GivenPoint(feature.name or None, (x, z), y=y, kind=kind, vector=feature.normal)
        rows.append(point._replace(sheet_normal=feature.adjacent_normal))
    if not rows:
        raise InputError(f"{Path(path).name} has no feature with a nominal place.")
    return PointTable(tuple(rows), units_stated=True)


def take_points(
    project: Project, source: PointSource, kind: PointKind, options: PointOptions
) -> tuple[list[GivenPoint], list[str]]:
    """The points of a source in the project's axes and mm, and warnings."""
    units = None if options.units is None else parse_unit(options.units)
    if isinstance(source, Drawing):
        return _from_drawing(project, source, kind, replace(options, units=units))
    return _from_table(project, source, replace(options, units=units))


def _with_depth(points: list[GivenPoint], depths: np.ndarray, options: PointOptions) -> list[GivenPoint]:
    """A file in which every depth is zero is flat, and leaves the depth to the panels."""
    return points if options.keep_depth and depths.any() else [point._replace(y=math.nan) for point in points]


def _from_table(
    project: Project, table: PointTable, options: PointOptions
) -> tuple[list[GivenPoint], list[str]]:
    if options.layer is not None:
        raise InputError("A table has no layers; a layer can be chosen only in a DXF drawing.")
    notes, units = list(table.warnings), options.units
    if table.units_stated and units:
        notes.append(f"The table states its own unit, which was used in place of {units}.")
    elif not (table.units_stated or units) and project.drawing and project.drawing.scale != 1:
        notes.append("The table states no unit, so mm were assumed, though the panels were drawn in another.")
    scale = 1.0 if table.units_stated else MM_PER_UNIT[units or "mm"]
    places = np.array([row.xyz for row in table.rows])
    is_ours = any(row.reads for row in table.rows)
    guess = OWN_AXES if is_ours else plane_of(places, OWN_AXES)
    source = best_fit(project, places, likely_sources(project, places, [scale], options.plane, guess))
    points = [turned(row, source) for row in table.rows]
    for number, (row, point) in enumerate(zip(table.rows, points, strict=True), 1):
        if math.isnan(sum(point.at)):
            raise InputError(f"Point {row.name or number} has no {'xyz'[np.isnan(row.xyz).argmax()]}.")
    notes += view_in_words(project, places, source, OWN_AXES)
    return _with_depth(points, depths_of(places, source), options), notes


def _from_drawing(
    project: Project, drawing: Drawing, kind: PointKind, options: PointOptions
) -> tuple[list[GivenPoint], list[str]]:
    layers = choose_layers(drawing, kind, options.layer)
    notes = [*drawing.notes, *_layer_notes(drawing, kind, layers, chosen=options.layer is not None)]
    places = np.array([mark.xyz for mark in marks_on(drawing, layers)]).reshape(-1, 3)
    if drawing.exported and not (options.units or options.plane):
        source = drawing.exported.drawing or DrawingSource()
    else:
        scales = _scales(project.drawing or DrawingSource(), drawing, options.units)
        is_ours = any(mark.layer == DIRECTIONS for mark in drawing.marks)
        guess = None if is_ours else plane_of(places, None)
        source = best_fit(project, places, likely_sources(project, places, scales, options.plane, guess))
        notes += view_in_words(project, places, source, None)
        if not (options.units or drawing.units):
            notes.append(
                f"{drawing.name} declares no units, so one unit was taken as {source.scale:g} mm, "
                "as for the panels."
            )
        elif source.scale != scales[0]:
            notes.append(
                f"The points of {drawing.name} miss the panels with one unit as {scales[0]:g} mm, "
                f"so it was taken as {source.scale:g} mm instead."
            )
    points, warnings = read_points(drawing, kind, layers, source)
    return _with_depth(points, depths_of(places, source), options), notes + warnings


def _scales(panels: DrawingSource, drawing: Drawing, units: str | None) -> list[float]:
    """The likelier first. Points drawn into the panels' own file share its scale, or its wrong unit."""
    if not (units or drawing.units):
        return [panels.scale]
    stated = MM_PER_UNIT[units or drawing.units or ""]
    return list(dict.fromkeys([stated * panels.sheet_scale, stated, *([] if units else [panels.scale])]))


def _layer_notes(drawing: Drawing, kind: PointKind, layers: list[str], *, chosen: bool) -> list[str]:
    notes = []
    if not chosen and not named_layers(drawing, kind):
        notes.append(f"The {kind} were taken from layer {quoted(layers)}, the only one with points.")
    elif len(layers) > 1 and drawing.exported is None:
        notes.append(f"The {kind} of several layers were taken together: {quoted(layers, 8)}.")
    if unread := sum(n for (name, what), n in drawing.unread.items() if name in layers and "damaged" in what):
        notes.append(f"{unread} damaged entities on layer {quoted(layers)} were left out.")
    if hidden := [name for name in drawing.hidden if name.startswith(kind.upper()) and not chosen]:
        notes.append(f"Layer {quoted(sorted(hidden))} was left out: frozen or off.")
    return notes
