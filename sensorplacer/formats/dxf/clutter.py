"""Closed contours that are probably no panel: the sheet's frame, arrowheads and drawn openings."""

from collections.abc import Sequence

import numpy as np
import shapely

from sensorplacer.formats.dxf.drawing import Label
from sensorplacer.formats.dxf.layers import meaning
from sensorplacer.outlines.contours import Tracing, shapes_of
from sensorplacer.outlines.shapes import as_lines, is_round

_PAPERS = {
    "A4": (210, 297), "A3": (297, 420), "A2": (420, 594), "A1": (594, 841), "A0": (841, 1189),
    "ANSI A": (215.9, 279.4), "ANSI B": (279.4, 431.8), "ANSI C": (431.8, 558.8), "ANSI D": (558.8, 863.6),
}  # fmt: skip
_MARGINS = np.array([(0, 0), (10, 10), (20, 20), (20, 30), (30, 20), (25.4, 25.4)])
_MOST_BORDERS = 3
_MOST_CONTOURS_OF_AN_ASSEMBLY = 1_000


def find_arrowheads(tracing: Tracing, near: float) -> set[int]:
    """Small triangles with a corner on an open line."""
    shapes = shapes_of(tracing.contours)
    lengths = shapely.length(shapes)
    small = np.flatnonzero(
        (shapely.get_num_coordinates(shapes) == 4) & (lengths < 0.03 * lengths.max(initial=0))
    )
    if not len(small):
        return set()
    lines = shapely.STRtree(as_lines([line.points for line in tracing.lines]))
    return set(small[lines.query(shapely.extract_unique_points(shapes[small]), "dwithin", near)[0]].tolist())


def find_enclosed(shapes: np.ndarray, near: float) -> set[int]:
    """Contours whose whole edge is shared with their neighbours, as that of a door opening is."""
    if not 2 < len(shapes) <= _MOST_CONTOURS_OF_AN_ASSEMBLY:
        return set()
    edges, found = shapely.boundary(shapes), set()
    own, other = shapely.STRtree(edges).query(edges, "dwithin", near)
    for index in np.flatnonzero(np.bincount(own) > 2).tolist():
        neighbours = edges[other[(own == index) & (other != index)]]
        samples = shapely.line_interpolate_point(edges[index], np.linspace(0, 1, 100), normalized=True)
        if shapely.dwithin(shapely.multilinestrings(neighbours), samples, near).all():
            found.add(index)
    return found


def paper_size(shape: shapely.Polygon, scale: float) -> str | None:
    """The sheet that a rectangle with cut-outs matches, whole or inside the usual margins."""
    left, bottom, right, top = shape.bounds
    if shapely.Polygon(shape.exterior).area < 0.999 * (right - left) * (top - bottom):
        return None
    if is_round(shapely.polygons(shapely.get_rings(shape)[1:])).all():
        return None
    size = np.sort([right - left, top - bottom]) * scale
    fitting = (
        name for name, paper in _PAPERS.items() if np.abs(paper - size - _MARGINS).max(axis=1).min() < 0.6
    )
    return next(fitting, None)


def find_frame(tracing: Tracing, labels: Sequence[Label]) -> set[int]:
    """The contours of the sheet: upright rectangles around everything else, and the title block.

    A plate is also a rectangle around its holes, so a frame needs a layer that says so, or a title block.
    """
    contours = tracing.contours
    shapes = shapes_of(contours)
    if len(shapes) < 2 or any(contour.stamp for contour in contours):
        return set()
    boxes, areas = shapely.bounds(shapes), shapely.area(shapes)
    upright = areas > 0.999 * np.prod(boxes[:, 2:] - boxes[:, :2], axis=1)
    borders: list[int] = []
    for index in np.argsort(-areas)[:_MOST_BORDERS].tolist():
        if not upright[index] or (borders and areas[index] < 0.75 * areas[borders[0]]):
            break
        if borders and not shapes[borders[-1]].covers(shapes[index]):
            break
        borders.append(index)
    if not borders:
        return set()
    layer = contours[borders[0]].layer
    if meaning(layer) == "sheet":
        sheet = {n for n, contour in enumerate(contours) if contour.layer == layer}
    else:
        sheet = _with_title_block(borders, tracing, shapes, labels)
    rest = np.delete(shapes, list(sheet))
    if not sheet or not len(rest) or not shapely.intersects(shapes[borders[0]], rest).all():
        return set()
    # "Frame" may as well be the part, with nothing but its bolt holes on other layers.
    others = [contour for n, contour in enumerate(contours) if n not in sheet]
    if all(meaning(contour.layer) == "holes" for contour in others) or is_round(rest).all():
        return sheet if meaning(layer) != "sheet" else set()
    return sheet


def _with_title_block(
    borders: list[int], tracing: Tracing, shapes: np.ndarray, labels: Sequence[Label]
) -> set[int]:
    """The borders and all in their title block: a box with text, in a bottom corner. Empty without one."""
    texts = shapely.points(np.reshape([label.at for label in labels], (-1, 2)))
    lines = np.concatenate(
        (as_lines([line.points for line in tracing.lines]), shapely.boundary(np.delete(shapes, borders)))
    )
    for count in range(len(borders), 0, -1):
        border = shapes[borders[count - 1]]
        left, bottom, right, top = border.bounds
        near, boxes = 1e-4 * (right - left), shapely.bounds(lines)
        low = boxes[:, 3] < bottom + 0.4 * (top - bottom)
        square = shapely.length(lines) <= 2.001 * (boxes[:, 2:] - boxes[:, :2]).sum(axis=1)
        on_side = low & square & (np.abs(boxes[:, 2] - right) < near) & (boxes[:, 0] < right - near)
        on_bottom = low & square & (np.abs(boxes[:, 1] - bottom) < near) & (boxes[:, 3] > bottom + near)
        if not (on_side.any() and on_bottom.any()):
            continue
        block = shapely.box(boxes[on_side, 0].min(), bottom, right, boxes[on_side, 3].max()).buffer(near)
        if shapely.covers(block, lines[on_bottom]).any() and shapely.covers(block, texts).any():
            in_block = shapely.covers(block, shapes)
            in_margin = ~shapely.intersects(border.buffer(-near), shapes)
            in_margin &= shapely.covers(shapes[borders[0]], shapes)
            return {*borders[:count], *np.flatnonzero(in_block | in_margin).tolist()}
    return set()
