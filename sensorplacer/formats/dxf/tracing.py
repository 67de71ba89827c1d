"""The slow part of an import, which picks, corrections and the scale do not change."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from sensorplacer.errors import ShouldStop, never_stop
from sensorplacer.formats.dxf.arrows import without_arrows
from sensorplacer.formats.dxf.clutter import Clutter, all_clutter, sheet_clutter
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.layers import meaning, reasons_to_leave_out
from sensorplacer.formats.dxf.options import Options
from sensorplacer.formats.dxf.planes import guess_view, in_space, seen_along
from sensorplacer.formats.dxf.sheet import Sheet, find_sheet
from sensorplacer.formats.dxf.units import is_plausible
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.outlines.boundaries import outer_boundaries, with_boundaries
from sensorplacer.outlines.contours import Tracing, shapes_of, trace
from sensorplacer.outlines.nesting import Nesting
from sensorplacer.outlines.projections import projection_lines
from sensorplacer.outlines.shapes import as_lines
from sensorplacer.outlines.strokes import Stroke
from sensorplacer.project.drawing_source import PLANES

# The automatic tolerance is the smaller of a share of the drawing's size and a length in mm.
_GAP_SHARE, _GAP_MM = 0.003, 1.0


@dataclass(frozen=True, eq=False)
class Shapes:
    """A drawing's contours, how they nest, and those that are no part. `projections` joined its views."""

    tracing: Tracing
    nesting: Nesting
    sheet: Sheet
    clutter: dict[int, Clutter]
    projections: Sequence[Stroke] = ()


@dataclass(frozen=True, eq=False)
class Traced:
    """`drawing` is as seen in the chosen plane. `left_out` has the reason for each layer that is not read.

    `space` has the points (n, 3) of the lines that were read: across, along the view, and up.
    """

    drawing: Drawing
    options: Options
    layers: frozenset[str]
    left_out: Mapping[str, str | None]
    tolerance: float
    noise: float
    negligible: float
    space: np.ndarray
    strokes: list[Stroke]
    has_arrows: bool
    tracing: Tracing

    def cut_at(self, boxes: Sequence[shapely.Polygon], should_stop: ShouldStop) -> "Traced":
        """Traced again without the lines that lead out of these boxes."""
        lines = as_lines([stroke.points for stroke in self.strokes])
        leading_out = shapely.intersects(shapely.multilinestrings(shapely.boundary(boxes)), lines)
        return self._without([self.strokes[n] for n in np.flatnonzero(leading_out)], should_stop)

    def _without(self, strokes: Sequence[Stroke], should_stop: ShouldStop = never_stop) -> "Traced":
        gone = set(map(id, strokes))
        kept = [stroke for stroke in self.strokes if id(stroke) not in gone]
        return replace(self, strokes=kept, tracing=trace(kept, self.tolerance, self.noise, should_stop))

    @cached_property
    def _nesting(self) -> Nesting:
        return Nesting(shapes_of(self.tracing.contours), 10 * self.noise)

    @cached_property
    def sheet(self) -> Sheet:
        return find_sheet(self.drawing, self.tracing, self._nesting, self.has_arrows)

    @cached_property
    def _skipped(self) -> dict[int, Clutter]:
        return sheet_clutter(self._nesting, self.sheet)

    @property
    def _reach(self) -> float:
        return max(self.tolerance, self.noise)

    @cached_property
    def as_cuts(self) -> Shapes:
        """Each contour as it was traced."""
        clutter = {} if self.drawing.exported else all_clutter(self.tracing, self._nesting, self.sheet, ())
        return Shapes(self.tracing, self._nesting, self.sheet, clutter)

    @cached_property
    def as_views(self) -> Shapes:
        """As `as_joined`, but with the views parted where projection lines join them."""
        lines = [] if self.drawing.exported else projection_lines(self.tracing, self._skipped, self._reach)
        return replace(self._without(lines).as_joined, projections=lines) if lines else self.as_joined

    @cached_property
    def as_joined(self) -> Shapes:
        """With each view's outer boundary in place of its pieces."""
        named = {layer for layer in self.layers if meaning(layer) == "unknown"}
        found = list(outer_boundaries(self.tracing, self._skipped, named, self._reach, self.noise))
        if self.drawing.exported or not found:
            return self.as_cuts
        tracing = with_boundaries(self.tracing, found, 10 * self.noise)
        nesting = Nesting(shapes_of(tracing.contours), 10 * self.noise)
        pieces = [index for each in found for index in each.replaces]
        return Shapes(tracing, nesting, self.sheet, all_clutter(tracing, nesting, self.sheet, pieces))


def unit_length(drawing: Drawing, units: str | None) -> float:
    """Millimetres per drawing unit, on paper."""
    if unit := units or drawing.units:
        return MM_PER_UNIT[unit]
    source = drawing.exported.drawing if drawing.exported else None
    return source.scale / source.sheet_scale if source else 1.0


def trace_drawing(drawing: Drawing, options: Options, should_stop: ShouldStop = never_stop) -> Traced:
    drawing = seen_along(drawing, PLANES[options.plane] if options.plane else guess_view(drawing))
    reasons = reasons_to_leave_out(drawing)
    if options.layers is not None:
        return _traced(drawing, options, options.layers & reasons.keys(), reasons, should_stop)
    usual = frozenset(name for name, reason in reasons.items() if not reason)
    traced = _traced(drawing, options, usual, reasons, should_stop)
    guessed = {name for name, reason in reasons.items() if reason in ("annotation", "dashed")}
    if guessed and not (traced.tracing.contours or traced.tracing.open_contours):
        fallback = _traced(drawing, options, usual | guessed, reasons, should_stop)
        if fallback.tracing.contours:
            return fallback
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
    scale = unit_length(drawing, options.units)
    size, furthest = _extent(strokes)
    noise = 10.0 ** math.floor(math.log10(max(size * 2e-7, furthest * 1e-13)))
    millimetre = 1 / scale if is_plausible(size * scale) or size * scale < 100 else size / 3000
    tolerance = float(f"{min(_GAP_SHARE * size, _GAP_MM * millimetre):.2g}")
    tolerance = tolerance if options.tolerance is None else options.tolerance
    kept = without_arrows(strokes, drawing.notation.strokes, size, noise)
    tracing = trace(kept, tolerance, noise, should_stop)
    negligible = min(2e-6 * size, 5e-4 * millimetre)
    space = in_space(strokes, drawing.view)
    return Traced(
        drawing,
        options.for_tracing,
        layers,
        reasons,
        tolerance,
        noise,
        negligible,
        space,
        kept,
        len(kept) < len(strokes),
        tracing,
    )


def _extent(strokes: Sequence[Stroke]) -> tuple[float, float]:
    """The diagonal of the strokes, and their largest coordinate."""
    if not strokes:
        return 1.0, 1.0
    points = np.concatenate([stroke.points for stroke in strokes])
    size = float(np.linalg.norm(np.ptp(points, axis=0)))
    jumps = np.cumsum([len(stroke.points) for stroke in strokes])[:-1] - 1
    # One speck far from everything else must not make the drawing huge.
    longest = float(np.delete(np.linalg.norm(np.diff(points, axis=0), axis=1), jumps).sum())
    return min(size, longest) or 1.0, float(np.abs(points).max())
