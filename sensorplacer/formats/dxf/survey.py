"""One drawing understood under one set of options: the roles of its contours, its panels and their size."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.formats.dxf import findings
from sensorplacer.formats.dxf.finding import Finding, Weight
from sensorplacer.formats.dxf.options import Options
from sensorplacer.formats.dxf.panels import Piece, cut_pieces, split_pieces
from sensorplacer.formats.dxf.picks import box_of, corrected, only, picked
from sensorplacer.formats.dxf.roles import Roles, assign_roles
from sensorplacer.formats.dxf.tracing import Shapes, Traced
from sensorplacer.formats.dxf.true_size import Size, true_size
from sensorplacer.formats.dxf.views import main_view
from sensorplacer.outlines.contours import OpenContour
from sensorplacer.outlines.network import Mend
from sensorplacer.outlines.shapes import as_lines
from sensorplacer.phrases import counted
from sensorplacer.project.drawing_source import Correction, Pick, Role

# With the lines that lead out of a box cut, this share of its panels' area is left, or the box was too small.
_MOST_OF_A_VIEW = 0.7


@dataclass(frozen=True, eq=False)
class Survey:
    """`missed` are the picks that found no part, and `lost` the corrections that found no contour.

    `parts` are all the contours that could be taken as panels. `depth` is where those taken lie along the
    view, in mm.
    """

    traced: Traced
    options: Options
    shapes: Shapes
    roles: Roles
    parts: list[int]
    pieces: list[Piece]
    missed: list[Pick]
    lost: list[Correction]
    unclosed: list[OpenContour]
    mends: list[Mend]
    size: Size
    depth: float
    findings: list[Finding]


def survey(traced: Traced, options: Options, should_stop: ShouldStop = never_stop) -> Survey:
    found = _survey(traced, options, should_stop)
    boxes = [box_of(pick) for pick in options.picks if pick.to]
    if not boxes:
        return found
    # Lines from outside may have joined a boxed view to something else. Or the box is merely too small.
    boxed, taken = shapely.union_all(boxes), found.shapes.nesting.shapes[found.roles.having("panel")]
    if shapely.covers(boxed, taken[shapely.intersects(boxed, taken)]).all():
        return found
    cut = _survey(traced.cut_at(boxes, should_stop), options, should_stop)
    before, after = (
        shapely.area(shapely.intersection([piece.shape for piece in one.pieces], boxed)).sum()
        for one in (found, cut)
    )
    return cut if after > _MOST_OF_A_VIEW * before else found


def _survey(traced: Traced, options: Options, should_stop: ShouldStop) -> Survey:
    as_views = traced.sheet.is_drawing or bool(options.picks)
    shapes = traced.as_views if as_views else traced.as_cuts
    lines = as_lines([line.points for line in shapes.projections])
    if any(shapely.covers(box_of(pick), lines).any() for pick in options.picks if pick.to):
        shapes = traced.as_joined  # a box round them says that they are edges
    raise_if_cancelled(should_stop)
    chosen, lost = corrected(shapes, options.corrections)
    roles, parts, missed, said = _choose(shapes, options.picks, chosen, as_views)
    raise_if_cancelled(should_stop)
    pieces = cut_pieces(shapes.tracing, roles)
    if options.split_at_lines:
        pieces = split_pieces(pieces, shapes.tracing, traced.tolerance, traced.noise)

    panels, outlines = roles.having("panel"), shapes.nesting.shapes
    box = shapely.box(*shapely.total_bounds(outlines[panels])) if panels else shapely.Polygon()
    others = outlines[[n for n in parts if roles.role[n] != "panel"]]
    bores = shapes.nesting.sizes[[n for n in roles.having("hole") if shapes.nesting.round[n]]]
    size = true_size(traced, options, box, others, bores)
    box = box.buffer(traced.tolerance + traced.noise, join_style="mitre")
    points = traced.space[shapely.intersects_xy(box, *traced.space[:, ::2].T)] if panels else traced.space
    level = _depth(traced, points, outlines[panels])
    area = _area_of_interest(shapes, box) if as_views or len(panels) < len(parts) else None
    unclosed, mends = findings.unclosed_in(shapes, area), findings.mends_in(traced, area)
    said += [
        *findings.gap_findings(unclosed),
        *size.findings,
        *findings.depth_findings(traced, points, level),
        *findings.file_findings(traced),
        *findings.paper_findings(shapes, [] if options.picks else panels, size.scale),
        *findings.mend_findings(mends),
        *findings.line_findings(traced, area, options.split_at_lines),
        # Without a frame or a pick, whatever was left out might have been a part.
        *findings.role_findings(shapes, roles, area if shapes.sheet.frames or options.picks else None),
        *findings.layer_findings(traced),
    ]
    stored = traced.drawing.exported and traced.drawing.exported.drawing
    depth = stored.depth if stored else round(level * size.scale, 6) + 0.0
    return Survey(
        traced, options, shapes, roles, parts, pieces, missed, lost, unclosed, mends, size, depth, said
    )


def _choose(
    shapes: Shapes, picks: tuple[Pick, ...], chosen: dict[int, Role], as_views: bool
) -> tuple[Roles, list[int], list[Pick], list[Finding]]:
    """The roles with only the wanted parts taken, all the parts, the picks that missed, and what to say."""
    said = []
    roles = assign_roles(shapes, chosen, as_views)
    hits = {pick: picked(shapes, roles, pick) for pick in picks}
    taken = {index for found in hits.values() for index in found}
    if doubtful := [index for index in taken if shapes.clutter.get(index) in ("frame", "grid", "note")]:
        text = "What was picked looks like a frame, a grid or a note. If it is no part, pick again."
        said.append(Finding(text, Weight.RESULT, shapes.nesting.shapes[doubtful[0]].bounds))
    if any(roles.role[index] != "panel" for index in taken):
        roles = _with_panels(shapes, chosen, taken)
    parts = roles.having("panel")
    if not hits and (view := main_view(shapes, roles)):
        taken, views = set(view[0]), counted(view[1] + 1, "view")
        text = f"The drawing shows {views}; the largest was taken. You can pick another."
        said.append(Finding(text, Weight.RESULT, tuple(shapely.total_bounds(shapes.nesting.shapes[parts]))))
    if hits or taken:
        roles = only(shapes, roles, taken | {index for index, role in chosen.items() if role == "panel"})
    return roles, parts, [pick for pick, found in hits.items() if not found], said


def _area_of_interest(shapes: Shapes, taken: shapely.Polygon) -> shapely.Geometry | None:
    """Faults matter in the box round what is taken, or else wherever a part could have been."""
    frames = shapely.union_all([frame.box for frame in shapes.sheet.frames])
    return taken or frames.difference(shapes.sheet.furniture) or None


def _with_panels(shapes: Shapes, chosen: dict[int, Role], panels: set[int]) -> Roles:
    """Where the guess was wrong about these: what is round them is no part, and what is in them theirs."""
    nesting = shapes.nesting
    around: dict[int, Role] = {n: "ignored" for index in panels for n in nesting.around.get(index, ())}
    freed = {n for index in panels if index in shapes.clutter for n in nesting.inside.get(index, ())}
    clutter = {n: kind for n, kind in shapes.clutter.items() if n not in freed or kind == "piece"}
    roles = assign_roles(
        replace(shapes, clutter=clutter), around | chosen | dict.fromkeys(panels, "panel"), True
    )
    return replace(roles, reason=roles.reason | dict.fromkeys(around.keys() - panels, "not taken"))


def _depth(traced: Traced, points: np.ndarray, outlines: np.ndarray) -> float:
    """How far along the view the outlines lie, in drawing units. `points` are those in their box."""
    if len(points) and np.ptp(points[:, 1]):
        edges = shapely.multilinestrings(shapely.boundary(outlines))
        shapely.prepare(edges)
        on_edge = shapely.dwithin(edges, shapely.points(points[:, ::2]), traced.tolerance + traced.noise)
        points = points[on_edge] if on_edge.any() else points
    return float(np.median(points[:, 1])) if len(points) else 0.0
