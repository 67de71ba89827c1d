"""The triangles on which a panel bends: its surface's skin, or a flat plate of its outline, remeshed."""

import math

import numpy as np
import shapely

from sensorplacer.errors import InputError
from sensorplacer.outlines.meshes.remeshing import coarsened, refined
from sensorplacer.outlines.meshes.topology import Triangles, areas, compact, side_lengths

MAX_NODES = 250_000  # of a skin, before it is remeshed
_MOST_SOLVED, _NODES_WANTED = 40_000, 20_000
_LONGEST_EDGES_ACROSS = 32  # a square of the panel's area
_SHORTEST, _SHORTEST_WHEN_DENSE = 0.1, 0.5  # of the longest edge
_TOLERANCES = (0.05, 0.2, 0.5, 1.0, 2.0)  # of the thickness; each is tried while there are too many nodes
_FLATTEST = 1e-5  # a triangle's height over its length; the stiffness of a flatter one is rounding error


def _longest_edge(area: float) -> float:
    return math.sqrt(area) / _LONGEST_EDGES_ACROSS


def plate(shape: shapely.Geometry, every_hole: bool = False) -> Triangles:
    """A flat sheet at y = 0. Holes much smaller than an element would only cost nodes."""
    edge = _longest_edge(shape.area)
    least = 0 if every_hole else edge**2 / 4
    parts = [
        shapely.Polygon(
            part.exterior, [hole for hole in part.interiors if shapely.Polygon(hole).area > least]
        )
        for part in shapely.get_parts(shape)
    ]
    simple = shapely.MultiPolygon(parts).simplify(edge / 50)
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(simple)).reshape(-1, 4, 2)[:, :3]
    points, numbers = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    return np.insert(points, 1, 0.0, axis=1), numbers.reshape(-1, 3)


def shell_mesh(vertices: np.ndarray, triangles: np.ndarray, thickness: float) -> Triangles:
    """A mesh that was made for finite elements comes through nearly unchanged."""
    vertices, triangles = compact(vertices, triangles)
    _refuse_over(MAX_NODES, len(vertices), "nodes")
    longest, fine = _longest_edge(areas(vertices, triangles).sum()), _TOLERANCES[0] * thickness
    for share in _TOLERANCES:
        if len(vertices) > _NODES_WANTED:
            shortest = _SHORTEST_WHEN_DENSE * longest
            vertices, triangles = coarsened(vertices, triangles, shortest, share * thickness)
    vertices, triangles = refined(vertices, triangles, longest, fine)
    vertices, triangles = coarsened(vertices, triangles, _SHORTEST * longest, fine)
    vertices, triangles = refined(vertices, triangles, 2 * longest, fine)
    _refuse_over(_MOST_SOLVED, len(vertices), "nodes even after it is simplified")
    sound = 2 * areas(vertices, triangles) > _FLATTEST * side_lengths(vertices, triangles).max(axis=1) ** 2
    return vertices, triangles[sound]


def _refuse_over(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"its sheet has {count:,} {what}, and the limit for bending is {limit:,}. "
            "Import a coarser mesh, or hold it on three clamps."
        )
