"""One drawing understood under one set of options: its contours, their roles and its panels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.formats.dxf import findings
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.layers import reasons_to_leave_out
from sensorplacer.formats.dxf.panels import Piece, cut_pieces, split_pieces
from sensorplacer.formats.dxf.planes import guess_view, seen_along
from sensorplacer.formats.dxf.roles import Role, Roles, assign_roles
from sensorplacer.formats.dxf.units import is_plausible
from sensorplacer.formats.units import MM_PER_UNIT, parse_unit
from sensorplacer.outlines.contours import Tracing, trace
from sensorplacer.outlines.shapes import as_lines
from sensorplacer.outlines.strokes import Stroke
from sensorplacer.phrases import quoted
from sensorplacer.project.limits import range_fault

# The automatic tolerance is the smaller of a share of the drawing's size and a length in mm.
_GAP_SHARE, _GAP_MM = 0.003, 1.0


@dataclass(frozen=True)
class Options:
    """None means automatic. `tolerance` is in drawing units."""

    units: str | None = None
    layers: frozenset[str] | None = None
    tolerance: float | None = None
    split_at_lines: bool = False

    def __post_init__(self) -> None:
        if self.units is not None:
            object.__setattr__(self, "units", parse_unit(self.units))
        if self.tolerance is not None and (fault := range_fault("tolerance", self.tolerance)):
            raise InputError(f"The joining tolerance {fault}.")


@dataclass(frozen=True, eq=False)
class Traced:
    """The slow part of a survey, which the user's choice of roles does not change."""

    drawing: Drawing
    options: Options
    scale: float
    layers: frozenset[str]
    tolerance: float
    noise: float
    negligible: float
    tracing: Tracing
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Survey:
    traced: Traced
    roles: Roles
    pieces: list[Piece]
    warnings: tuple[str, ...]


def scale_of(drawing: Drawing, units: str | None) -> float:
    """Millimetres per drawing unit."""
    if unit := units or drawing.units:
        return MM_PER_UNIT[unit]
    return drawing.exported.drawing.scale if drawing.exported and drawing.exported.drawing else 1.0


def trace_drawing(drawing: Drawing, options: Options, should_stop: ShouldStop = never_stop) -> Traced:
    drawing = seen_along(drawing, guess_view(drawing) if drawing.exported else None)
    reasons = reasons_to_leave_out(drawing)
    if options.layers is not None:
        return _traced(drawing, options, options.layers & reasons.keys(), reasons, should_stop)
    usual = frozenset(name for name, reason in reasons.items() if not reason)
    traced = _traced(drawing, options, usual, reasons, should_stop)
    guessed = {name for name, reason in reasons.items() if reason in ("annotation", "dashed")}
    if guessed and not (traced.tracing.contours or traced.tracing.open_contours):
        fallback = _traced(drawing, options, usual | guessed, reasons, should_stop)
        if fallback.tracing.contours:
            note = (
                f"Only layer {quoted(sorted(guessed))} has closed outlines, though it looks like annotation."
            )
            return replace(fallback, warnings=(note, *fallback.warnings))
    return traced


def _traced(
    drawing: Drawing,
    options: Options,
    layers: frozenset[str],
    reasons: Mapping[str, str | None],
    should_stop: ShouldStop,
) -> Traced:
    # Asking for a layer that has only dashed lines says that they are outlines.
    strokes = [
        stroke._replace(dashed=False) if stroke.dashed and reasons[stroke.layer] == "dashed" else stroke
        for stroke in drawing.strokes
        if stroke.layer in layers
    ]
    if drawing.exported is None:
        strokes = [stroke._replace(stamp=None) if stroke.stamp else stroke for stroke in strokes]
    scale = scale_of(drawing, options.units)
    size, furthest = _extent(strokes)
    noise = 10.0 ** math.floor(math.log10(max(size * 2e-7, furthest * 1e-13)))
    millimetre = 1 / scale if is_plausible(size * scale) or size * scale < 100 else size / 3000
    tolerance = float(f"{min(_GAP_SHARE * size, _GAP_MM * millimetre):.2g}")
    tolerance = tolerance if options.tolerance is None else options.tolerance
    tracing = trace(strokes, tolerance, noise, should_stop)
    negligible = min(2e-6 * size, 5e-4 * millimetre)
    said = reasons if options.layers is None else dict.fromkeys(reasons)
    warnings = (
        *findings.tracing_warnings(tracing, negligible),
        *drawing.notes,
        *findings.layer_warnings(drawing, layers, said),
        *findings.line_warnings(tracing, options.split_at_lines),
    )
    return Traced(drawing, options, scale, layers, tolerance, noise, negligible, tracing, warnings)


def _extent(strokes: Sequence[Stroke]) -> tuple[float, float]:
    """The diagonal of the strokes, and their largest coordinate."""
    if not strokes:
        return 1.0, 1.0
    points = np.concatenate([stroke.points for stroke in strokes])
    size = float(np.linalg.norm(np.ptp(points, axis=0)))
    # One speck far from everything else must not make the drawing huge.
    longest = float(shapely.length(as_lines([stroke.points for stroke in strokes])).sum())
    return min(size, longest) or 1.0, float(np.abs(points).max())


def survey(
    traced: Traced, chosen: Mapping[int, Role] | None = None, should_stop: ShouldStop = never_stop
) -> Survey:
    """`chosen` holds the user's own roles, by the number of the contour."""
    tracing = traced.tracing
    roles = assign_roles(tracing, traced.drawing.labels, traced.noise, chosen or {})
    raise_if_cancelled(should_stop)
    pieces = cut_pieces(tracing, roles)
    if traced.options.split_at_lines:
        pieces = split_pieces(pieces, tracing, traced.tolerance, traced.noise)
    doubts = (*findings.role_warnings(tracing, roles), *findings.sheet_warnings(pieces, traced.scale))
    return Survey(traced, roles, pieces, (*traced.warnings, *doubts))
