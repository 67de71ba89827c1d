"""The depth and slope of a formed panel under points of the gauge's view. Points are (n, 2), in mm."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.project.record import Ring
from sensorplacer.project.sight import Sight, unit
from sensorplacer.project.surface import PLANE, Surface, unpack

_RIM_POINTS = 24
_AT_THE_EDGE = 0.1  # of an opening's breadth: closer to its rim, a point belongs to the edge there
_SAME_DEPTH = 0.01  # mm


class Spots(NamedTuple):
    """`depth` is y, (n,). `normal` is (n, 3) and points away from the gauge: its y is the angle's cosine."""

    depth: np.ndarray
    normal: np.ndarray


@lru_cache(maxsize=128)
def _sight(packed: str, count: int) -> Sight:
    mesh = unpack(packed)
    return Sight(mesh.vertices, mesh.triangles[:count])


def _local(surface: Surface, points: np.ndarray) -> np.ndarray:
    return np.reshape(points, (-1, 2)) - np.take(surface.origin, PLANE)


def spots(surface: Surface, holes: tuple[Ring, ...], points: np.ndarray) -> Spots:
    """The sheet's side that faces the gauge. In a hole, its rim's plane; beside the sheet, its edge."""
    points = np.reshape(points, (-1, 2)).astype(float)
    sight = _sight(surface.packed, surface.mesh.skin)
    hits = sight.nearest(_local(surface, points))
    depth, normal = hits.depth, sight.normals[hits.triangle]
    for point, rim in zip(*rims_around(holes, points), strict=True):
        slopes = np.column_stack([np.ones(len(rim)), rim - points[point]])
        depth[point], along_x, along_z = np.linalg.lstsq(
            slopes, sight.nearest(_local(surface, rim)).depth, rcond=None
        )[0]
        normal[point] = unit(np.array([-along_x, 1, -along_z]))
    return Spots(depth + surface.origin[1], normal)


def rims_around(holes: tuple[Ring, ...], points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of the points are in a hole, (k,), and for each, points spread round that hole, (k, r, 2)."""
    if not holes:
        return np.empty(0, int), np.empty((0, _RIM_POINTS, 2))
    cores, rims = _openings(_Holes(holes))
    point, hole = cores.query(shapely.points(points), "intersects")
    return point, rims[hole]


class _Holes:
    """A cache key that takes no time to hash, however many vertices the holes have."""

    def __init__(self, rings: tuple[Ring, ...]) -> None:
        self.rings = rings

    def __hash__(self) -> int:
        return hash((len(self.rings), self.rings[0][0]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Holes) and self.rings == other.rings


@lru_cache(maxsize=128)
def _openings(holes: _Holes) -> tuple[shapely.STRtree, np.ndarray]:
    shapes = np.array([shapely.Polygon(ring) for ring in holes.rings])
    breadths = 4 * shapely.area(shapes) / np.maximum(shapely.length(shapes), 1e-300)
    cores = shapely.buffer(shapes, -_AT_THE_EDGE * breadths, quad_segs=2)
    shares = np.arange(_RIM_POINTS) / _RIM_POINTS
    rims = shapely.line_interpolate_point(shapely.get_exterior_ring(shapes)[:, None], shares, normalized=True)
    return shapely.STRtree(cores), shapely.get_coordinates(rims).reshape(-1, _RIM_POINTS, 2)


def front_depth(surface: Surface, points: np.ndarray) -> np.ndarray:
    """The y at which the gauge's ray first meets the part; inf where it passes."""
    sight = _sight(surface.packed, len(surface.mesh.triangles))
    return sight.front(_local(surface, points)).depth + surface.origin[1]


def hides(surface: Surface, points: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Which points at these depths lie behind the part. A solid may hide its own skin, under a cut edge."""
    return front_depth(surface, points) < depth - _SAME_DEPTH


def edge_normals(normal: np.ndarray, outward: np.ndarray) -> np.ndarray:
    """(n, 3): square to an edge and in the surface, from `normal` and the silhouette's `outward` (n, 2)."""
    across = np.insert(outward, 1, 0.0, axis=1)
    # The edge lies both in the surface and in the plane of sight that touches the silhouette.
    return unit(across - normal * (across * normal).sum(axis=1, keepdims=True))
