"""Dimensions and leaders that were exploded into lines, known by their arrowheads."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from sensorplacer.outlines.shapes import as_lines, sizes_of
from sensorplacer.outlines.strokes import Stroke

# The longest arrowhead, as a share of the drawing's size, and the bluntest open one.
_LONGEST, _BLUNTEST = 0.04, math.radians(40)


def without_arrows(
    strokes: Sequence[Stroke], notation: Sequence[Stroke], size: float, noise: float
) -> list[Stroke]:
    """Less the closed arrowheads, and the lines that run through an arrowhead to its tip."""
    every = [*strokes, *notation]
    whole = [n for n, stroke in enumerate(every) if 4 <= len(stroke.points) <= 5 and not stroke.stamp]
    rings = as_lines([every[n].points for n in whole])
    hulls = shapely.convex_hull(rings)
    is_triangle = shapely.is_closed(rings) & (shapely.get_num_coordinates(hulls) == 4)
    chosen = np.flatnonzero(is_triangle & (sizes_of(hulls) < _LONGEST * size))
    arms = [
        stroke.points[n : n + 2]
        for stroke in strokes
        if len(stroke.points) <= 3
        for n in range(len(stroke.points) - 1)
    ]
    heads = np.concatenate((hulls[chosen], _open_heads(np.reshape(arms, (-1, 2, 2)), size, noise)))
    if not len(heads):
        return list(strokes)
    lines, near = as_lines([stroke.points for stroke in strokes]), 0.02 * sizes_of(heads)
    head, line = shapely.STRtree(lines).query(shapely.centroid(heads), "dwithin", near)
    through = shapely.dwithin(shapely.extract_unique_points(heads)[head], lines[line], near[head])
    through &= ~shapely.is_closed(lines[line]) & (shapely.length(lines[line]) > sizes_of(heads)[head])
    gone = {*line[through].tolist(), *(whole[chosen[n]] for n in head[through] if n < len(chosen))}
    return [stroke for n, stroke in enumerate(strokes) if n not in gone]


def _open_heads(arms: np.ndarray, size: float, noise: float) -> np.ndarray:
    """The triangles that pairs of short, equal lines (n, 2, 2) span from a common end."""
    arms = np.concatenate((arms, arms[:, ::-1]))
    lengths = np.linalg.norm(arms[:, 1] - arms[:, 0], axis=1)
    short = (lengths > 100 * noise) & (lengths < _LONGEST * size)
    arms, lengths = arms[short], lengths[short]
    keys = np.round(np.column_stack((arms[:, 0] / (10 * noise), 100 * np.log(lengths))))
    order = np.lexsort(keys.T)
    twins = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
    first, second = order[:-1][twins], order[1:][twins]
    width = np.linalg.norm(arms[first, 1] - arms[second, 1], axis=1) / lengths[first]
    sharp = (width > 0.1) & (width < 2 * math.sin(_BLUNTEST / 2))
    return shapely.polygons(np.concatenate((arms[first], arms[second, 1:]), axis=1)[sharp])
