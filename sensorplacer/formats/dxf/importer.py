"""From DXF files to a project that is ready to optimise."""

import gc
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import shapely

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.formats.dxf.layers import list_layers, match_layers
from sensorplacer.formats.dxf.panels import numbered, piece_names, rings_in_mm
from sensorplacer.formats.dxf.reader import read_drawing
from sensorplacer.formats.dxf.restore import restore_items, restore_shapes
from sensorplacer.formats.dxf.survey import Options, Survey, survey, trace_drawing
from sensorplacer.formats.dxf.units import unit_warnings
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.parts.kinds import is_part
from sensorplacer.phrases import quoted
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.items import KeepOut, Measure, Panel, Project, Settings
from sensorplacer.project.limits import MAX_COORDINATE, range_fault
from sensorplacer.project.starter import make_ready


@dataclass(frozen=True)
class ImportedDrawing:
    """`units` are as the file declares them, or None; `scale` is the mm per drawing unit that was applied."""

    project: Project
    units: str | None
    scale: float
    warnings: tuple[str, ...]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large drawing is millions of objects that all stay alive, so searching them for garbage is waste."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def import_drawing(
    path: PathLike | Sequence[PathLike],
    *,
    units: str | None = None,
    layers: Iterable[str] | None = None,
    tolerance: float | None = None,
    split_at_lines: bool = False,
    measure: Measure | None = None,
    view: str | None = None,
    thickness: float | None = None,
    bodies: Iterable[str] | None = None,
) -> ImportedDrawing:
    """Read the panels of a DXF drawing or a 3-D part, or of several such files that share their origin.

    `units` overrides those declared, `layers` the automatic choice, and `tolerance` the widest gap that
    is closed, in drawing units. With `split_at_lines`, an open line across a part cuts it into panels.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise InputError("No drawing was given.")
    if measure not in (None, *get_args(Measure)):
        raise InputError(f'measure must be "anywhere" or "features", not "{measure}".')
    if thickness is not None and (fault := range_fault("thickness", thickness)):
        raise InputError(f"The thickness {fault}.")
    if len(kinds := set(map(is_part, paths))) > 1:
        raise InputError(
            "Drawings and 3-D parts cannot be imported together. Import one, then add the other."
        )
    if True in kinds:
        from sensorplacer.formats.parts.importer import import_parts

        _refuse("a 3-D part", layers=layers, tolerance=tolerance, split_at_lines=split_at_lines or None)
        got = import_parts(paths, units=units, view=view, thickness=thickness, bodies=bodies, measure=measure)
        return ImportedDrawing(got.project, got.units, got.scale, got.warnings)
    _refuse("a DXF drawing", view=view, bodies=bodies)
    options = Options(units, None, tolerance, split_at_lines)
    drawings = [read_drawing(one) for one in paths]
    if wanted := [layers] if isinstance(layers, str) else list(layers or ()):
        known = (layer.name for layer in list_layers(drawings))
        options = replace(options, layers=frozenset(match_layers(wanted, known, "lines")))
    return build_project(
        [survey(trace_drawing(drawing, options)) for drawing in drawings],
        measure=measure,
        thickness=thickness,
    )


def _refuse(what: str, **options: object) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"The option {quoted(given)} does not apply to {what}.")


def build_project(
    surveys: Sequence[Survey],
    should_stop: ShouldStop = never_stop,
    measure: Measure | None = None,
    thickness: float | None = None,
) -> ImportedDrawing:
    several = len(surveys) > 1
    panels: list[Panel] = []
    keep_outs: list[KeepOut] = []
    warnings: list[str] = []
    for one in surveys:
        _require_panels(one)
        own_panels, own_keep_outs = _shapes(one, several)
        panels += [replace(panel, thickness=thickness) for panel in own_panels] if thickness else own_panels
        keep_outs += own_keep_outs
        prefix = f"{one.traced.drawing.name}: " if several else ""
        warnings += [prefix + warning for warning in (*_unit_warnings(one), *one.warnings)]
    raise_if_cancelled(should_stop)

    first = surveys[0].traced
    drawing, options = first.drawing, first.options
    if len({one.traced.scale for one in surveys}) > 1:
        warnings.append(f"The files differ in their units. Exports will be in those of {drawing.name}.")
    layers = tuple(sorted(options.layers or ()))
    source = DrawingSource(
        drawing.name, options.units or drawing.units, first.scale, layers, options.tolerance
    )
    project = Project(
        Path(drawing.name).stem + (f" and {len(surveys) - 1} more" if several else ""),
        tuple(p if p.name == n else replace(p, name=n) for p, n in zip(panels, _unique(panels), strict=True)),
        tuple(replace(z, name=n) for z, n in zip(keep_outs, _unique(keep_outs), strict=True)),
        settings=Settings(measure=measure or "anywhere"),
        drawing=source,
    )
    if not several:
        project, notes = restore_items(project, drawing, first.scale)
        warnings += notes
    if not project.stations:
        project, notes = make_ready(project)
        warnings += notes
    return ImportedDrawing(project, drawing.units, first.scale, tuple(warnings))


def _unique(items: Sequence[Panel] | Sequence[KeepOut]) -> list[str]:
    names = [item.name for item in items]
    return names if len(set(names)) == len(names) else list(numbered(names))


def _require_panels(one: Survey) -> None:
    drawing = one.traced.drawing
    if not one.pieces:
        layers = [layer.name for layer in list_layers([drawing])]
        reason = (
            "no closed outline was found" if layers else "no closed outline was found, and no line at all"
        )
        if one.traced.tracing.contours and not one.traced.tracing.open_contours:
            reason = "no closed outline is a panel"
        hint = [f"The layers with lines are: {quoted(layers, 20)}."] if len(layers) > 1 else []
        raise InputError("\n".join((f"{drawing.name}: {reason}.", *one.warnings, *hint)))
    reach = abs(shapely.total_bounds([piece.shape for piece in one.pieces])).max() * one.traced.scale
    if reach > MAX_COORDINATE:
        raise InputError(
            f"{drawing.name} reaches {reach:.3g} mm from the origin, and the limit is {MAX_COORDINATE:g} mm. "
            "Check the units."
        )


def _unit_warnings(one: Survey) -> list[str]:
    left, bottom, right, top = shapely.total_bounds([piece.shape for piece in one.pieces])
    drawing = one.traced.drawing
    return (
        []
        if drawing.exported
        else unit_warnings(drawing.units, one.traced.options.units, right - left, top - bottom)
    )


def _shapes(one: Survey, several: bool) -> tuple[list[Panel], list[KeepOut]]:
    drawing, scale = one.traced.drawing, one.traced.scale
    names = piece_names(one.pieces, Path(drawing.name).stem if several else None)
    rings = rings_in_mm([piece.shape for piece in one.pieces], scale)
    panels = [
        Panel(name, outline, tuple(holes)) for name, (outline, *holes) in zip(names, rings, strict=True)
    ]
    zones = [
        c for c, role in zip(one.traced.tracing.contours, one.roles.role, strict=True) if role == "keep_out"
    ]
    outlines = rings_in_mm([zone.shape for zone in zones], scale)
    keep_outs = [KeepOut(f"Keep-out {n}", ring[0]) for n, ring in enumerate(outlines, 1)]
    if drawing.exported is None:
        return panels, keep_outs
    return (
        restore_shapes(
            panels, [piece.contour.stamp for piece in one.pieces], drawing.exported.panels, "panels"
        ),
        restore_shapes(keep_outs, [zone.stamp for zone in zones], drawing.exported.keep_outs, "keep_outs"),
    )
