"""What the user pointed at: the parts under picks, and the contours that corrections were meant for."""

from collections.abc import Collection, Sequence

import numpy as np
import shapely

from sensorplacer.formats.dxf.roles import Roles
from sensorplacer.formats.dxf.tracing import Shapes
from sensorplacer.outlines.contours import shapes_of
from sensorplacer.outlines.shapes import is_box
from sensorplacer.project.drawing_source import Correction, Pick, Role

# A correction still finds its contour if their boxes have this share of their joint area in common.
_SAME_BOX = 0.5


def corrected(shapes: Shapes, corrections: Sequence[Correction]) -> tuple[dict[int, Role], list[Correction]]:
    """The role for each contour that a correction fits best, and the corrections that fit none."""
    boxes, chosen, lost = shapely.bounds(shapes.nesting.shapes).reshape(-1, 4), {}, []
    areas = np.prod(boxes[:, 2:] - boxes[:, :2], axis=1)
    areas[[n for n, kind in shapes.clutter.items() if kind == "piece"]] = np.inf
    for fix in corrections:
        common = np.prod(
            np.maximum(np.minimum(boxes[:, 2:], fix.high) - np.maximum(boxes[:, :2], fix.low), 0), axis=1
        )
        fit = common / (areas + np.prod(np.subtract(fix.high, fix.low)) - common)
        if fit.max(initial=0) >= _SAME_BOX:
            chosen[int(fit.argmax())] = fix.role
        else:
            lost.append(fix)
    return chosen, lost


def box_of(pick: Pick) -> shapely.Polygon:
    return shapely.box(*np.sort((pick.at, pick.to or pick.at), axis=0).ravel())


def picked(shapes: Shapes, roles: Roles, pick: Pick) -> list[int]:
    """The contours that bound what was picked, whatever role the guess gave them."""
    if pick.to:
        return _in_box(shapes, roles, box_of(pick))
    return _at_point(shapes, roles, shapely.Point(pick.at))


def _at_point(shapes: Shapes, roles: Roles, point: shapely.Point) -> list[int]:
    nesting = shapes.nesting
    hit = shapely.dwithin(nesting.shapes, point, nesting.near)
    around = [n for n in nesting.order if hit[n] and shapes.clutter.get(n) != "piece"]
    if panels := [n for n in around if roles.role[n] == "panel"]:
        part = panels[-1]
        for inner in around[around.index(part) + 1 :]:
            if inner in roles.owners and _may_be_frame(shapes, part, inner):
                part = inner
        return [part]
    unclosed = shapes_of(shapes.tracing.open_contours)
    unclosed = unclosed[shapely.intersects(unclosed, point)]
    borders = {n: frame for frame in shapes.sheet.frames for n in frame.borders}
    others = [n for n in around if n not in borders and roles.reason.get(n) not in ("grid", "crossing lines")]
    if others and not (len(unclosed) and nesting.areas[others[0]] > 0.7 * shapely.area(unclosed).min()):
        return others[:1]
    if len(unclosed):
        return []
    return [
        n
        for n in around
        if not (n in borders and borders[n].is_sure) and roles.reason.get(n) != "crossing lines"
    ][:1]


def _may_be_frame(shapes: Shapes, outer: int, inner: int) -> bool:
    """A plain rectangle without holes of its own, round a shape that does not follow it."""
    nesting = shapes.nesting
    in_frame = any(n in frame.borders for frame in shapes.sheet.frames for n in nesting.around.get(outer, ()))
    if in_frame or not is_box(nesting.shapes[outer]):
        return False
    if (
        nesting.is_bore(inner)
        or nesting.follows(outer, inner)
        or shapes.sheet.is_measured(nesting.shapes[outer])
    ):
        return False
    own = nesting.children(outer, shapes.clutter)
    own += [
        n
        for flange in own
        if flange in nesting.inside and nesting.follows(outer, flange)
        for n in nesting.children(flange, shapes.clutter)
    ]
    return not any(map(nesting.is_bore, own))


def _in_box(shapes: Shapes, roles: Roles, box: shapely.Polygon) -> list[int]:
    nesting = shapes.nesting
    met = shapely.STRtree(nesting.shapes).query(box, "intersects")
    shares = (
        shapely.area(shapely.intersection(shapely.make_valid(nesting.shapes[met]), box)) / nesting.areas[met]
    )
    if panels := [n for n in met[shares > 0.5].tolist() if roles.role[n] == "panel"]:
        return panels
    no_outlines = "piece", "open outline", "crossing lines"
    whole = {n for n in met[shares > 0.99].tolist() if roles.reason.get(n) not in no_outlines}
    whole = {n for n in whole if n not in shapes.clutter} or whole
    return [n for n in whole if whole.isdisjoint(nesting.around.get(n, ()))]


def only(shapes: Shapes, roles: Roles, panels: Collection[int]) -> Roles:
    """The roles with everything left out that is not one of the `panels`, or on one."""
    kept, outlines = Roles(list(roles.role), {}, dict(roles.reason)), shapes.nesting.shapes
    for index, role in enumerate(roles.role):
        if owners := [n for n in roles.owners.get(index, ()) if n in panels]:
            kept.owners[index] = owners
        elif role == "keep_out" and shapely.intersects(outlines[list(panels)], outlines[index]).any():
            continue
        elif role != "ignored" and index not in panels:
            kept.role[index], kept.reason[index] = "ignored", "not taken"
    return kept
