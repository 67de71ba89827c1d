"""Small operations on arrays of shapely lines and polygons."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import shapely

# Snapping to a grid makes nearly equal lines one, but its time grows faster than their number.
_MOST_POINTS_TO_SNAP = 10_000
# More overlapping boxes than this are exploded hatching, and too slow to search pair by pair.
MOST_PAIRS = 3_000_000
ShapesT = TypeVar("ShapesT", np.ndarray, shapely.Geometry)


def as_lines(lines: Sequence[np.ndarray]) -> np.ndarray:
    if not len(lines):
        return np.empty(0, dtype=object)
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    return shapely.linestrings(np.concatenate(lines), indices=owners)


def chains_of(lines: np.ndarray) -> np.ndarray:
    """The lines, joined wherever exactly two of their ends meet."""
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines


def noded(lines: Sequence[shapely.Geometry] | np.ndarray, noise: float) -> np.ndarray:
    """The lines cut wherever they cross or touch, with those that coincide taken once."""
    snapped = shapely.get_num_coordinates(lines).sum() <= _MOST_POINTS_TO_SNAP
    return shapely.get_parts(shapely.union_all(lines, grid_size=noise / 10 if snapped else None))


def estimated_pairs(lines: np.ndarray, predicate: str | None = None) -> float:
    """About how many pairs of lines meet the predicate, or without one have boxes that overlap."""
    sample = lines[:: 1 + len(lines) // 100]
    return shapely.STRtree(lines).query(sample, predicate).shape[1] * len(lines) / max(len(sample), 1)


def is_round(shapes: np.ndarray) -> np.ndarray:
    return 4 * np.pi * shapely.area(shapes) > 0.99 * shapely.length(shapes) ** 2


def polygons_of(shape: shapely.Geometry) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def faces_of(edges: np.ndarray) -> np.ndarray:
    """The areas that lines enclose, where they already meet only at their ends."""
    return polygons_of(shapely.polygonize(edges))


def silhouettes(faces: np.ndarray) -> np.ndarray:
    """The outer edge of each connected group of faces, as a polygon."""
    return shapely.polygons(shapely.get_exterior_ring(polygons_of(shapely.union_all(faces))))


def running_along(lines: np.ndarray, edges: np.ndarray, distance: float) -> np.ndarray:
    """Which lines stay within `distance` of the edges, judged at five points of each."""
    along = np.full(len(lines), len(edges) > 0)
    if not along.any():
        return along
    tree = shapely.STRtree(shapely.linestrings(segments_of(edges)))
    for share in (0.5, 0.03, 0.27, 0.71, 0.97):
        left = np.flatnonzero(along)
        samples = shapely.line_interpolate_point(lines[left], share, normalized=True)
        along[left] = np.isin(np.arange(len(left)), tree.query(samples, "dwithin", distance)[0])
    return along


def sizes_of(shapes: np.ndarray) -> np.ndarray:
    """The longer side of each shape's box."""
    boxes = shapely.bounds(shapes).reshape(-1, 4)
    return (boxes[:, 2:] - boxes[:, :2]).max(axis=1)


def box_corners(shape: shapely.Geometry) -> np.ndarray:
    """The low and the high corner (2, 2) of a shape's box."""
    return np.reshape(shape.bounds, (2, 2))


def extent_of(shape: shapely.Geometry) -> np.ndarray:
    """Its width and height."""
    return np.ptp(box_corners(shape), axis=0)


def is_box(shape: shapely.Geometry) -> bool:
    """Whether it is a rectangle along the axes."""
    return bool(shape.area > 0.999 * shape.envelope.area)


def segments_of(lines: np.ndarray) -> np.ndarray:
    """The straight pieces (n, 2, 2) of lines or rings."""
    points, owner = shapely.get_coordinates(lines, return_index=True)
    return np.stack((points[:-1], points[1:]), axis=1)[owner[1:] == owner[:-1]]


def scaled(shapes: ShapesT, factor: float) -> ShapesT:
    return shapely.transform(shapes, lambda points: points * factor)
