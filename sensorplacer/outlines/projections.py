"""Projection lines, which join two views of one part and are an edge of neither.

Each view has to close without them: as a polyline, in a block or on another layer. Where all are loose lines
alike, two joined views cannot be told from one view of a hat section.
"""

from collections import defaultdict
from collections.abc import Container

import numpy as np
import shapely

from sensorplacer.outlines.contours import Tracing, shapes_of
from sensorplacer.outlines.shapes import MOST_PAIRS, as_lines, box_corners, estimated_pairs, is_round
from sensorplacer.outlines.strokes import Stroke


def projection_lines(tracing: Tracing, skipped: Container[int], reach: float) -> list[Stroke]:
    """The straight lines across the empty gap between two outlines that are in line with one another."""
    straight = [line for line in tracing.spare if len(line.points) == 2]
    closed = [
        contour
        for n, contour in enumerate(tracing.contours)
        if not (n in skipped or contour.dashed or contour.hatch or contour.origin in ("leaning", "crossed"))
    ]
    lines, shapes = as_lines([line.points for line in straight]), shapes_of(closed)
    if not straight or len(closed) < 2 or estimated_pairs(lines) > MOST_PAIRS:
        return []
    edges = shapely.STRtree(shapely.boundary(shapes))
    ends_on, between = defaultdict(list), defaultdict(list)
    for line, second in edges.query(shapely.get_point(lines, 1), "dwithin", reach).T.tolist():
        ends_on[line].append(second)
    for line, first in edges.query(shapely.get_point(lines, 0), "dwithin", reach).T.tolist():
        for second in ends_on[line]:
            if first != second:
                between[min(first, second), max(first, second)].append(line)
    found, tree = set[int](), shapely.STRtree(shapes)
    for pair, own in between.items():
        if len(own) > 1 and _join_views(lines[own], shapes[list(pair)], tree, reach):
            found.update(own)
    return [straight[n] for n in sorted(found)]


def _join_views(lines: np.ndarray, views: np.ndarray, every: shapely.STRtree, reach: float) -> bool:
    # Two circles and their tangents are a link or a slot.
    if is_round(views).all() or shapely.dwithin(*views, reach):
        return False
    axes = np.flatnonzero(np.ptp(box_corners(lines[0]), axis=0) < reach)
    if len(axes) != 1:
        return False
    gap = shapely.multilinestrings(lines).convex_hull
    spans = [box_corners(shape)[:, axes[0]] for shape in (*views, gap)]
    held = every.geometries[every.query(gap, "contains_properly")]
    return bool(np.ptp(spans, axis=0).max() < reach and shapely.intersects(views[:, None], held).any(0).all())
