"""Making one connected, evenly wound mesh out of triangles as files hold them."""

from collections import Counter

import numpy as np

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.outlines.grouping import components, distinct_rows
from sensorplacer.outlines.meshes.topology import (
    Triangles,
    areas,
    compact,
    edges_of,
    has_three_corners,
    side_lengths,
)
from sensorplacer.project.sight import runs

_SAME_POINT = 3e-5  # of the mesh's size
_MOST_WELDED = 0.02  # of a usual edge, for one stray triangle can make a mesh's size anything
_SLIVER = 1e-3  # a triangle's height over its length
# In a curved crack a vertex lies beside the chord: by this share of its half, and this many tolerances.
_SAG, _WIDEST_CRACK = 0.05, 6
_MOST_STITCHING_ROUNDS = 12


def mended(
    vertices: np.ndarray, triangles: np.ndarray, found: Counter[str], should_stop: ShouldStop
) -> Triangles:
    """Counts into `found`: duplicates, collapsed, repeated, cracks, flipped, branches and slivers."""
    vertices, triangles = compact(vertices, triangles)
    usual_edge = np.median(side_lengths(vertices, triangles).max(axis=1))
    tolerance = min(_SAME_POINT * np.ptp(vertices, axis=0).max(), _MOST_WELDED * usual_edge)
    raise_if_cancelled(should_stop)
    triangles = _welded(vertices, triangles, tolerance)
    found["duplicates"] += len(vertices) - len(np.unique(triangles))
    raise_if_cancelled(should_stop)
    whole = triangles[has_three_corners(triangles)]
    found["collapsed"] += len(triangles) - len(whole)
    triangles = whole[np.sort(distinct_rows(np.sort(whole, axis=1))[0])]
    found["repeated"] += len(whole) - len(triangles)
    if not len(triangles):
        return vertices[:0], triangles
    stitched = _stitched(vertices, triangles, tolerance)
    found["cracks"] += len(stitched) - len(triangles)
    raise_if_cancelled(should_stop)
    triangles = _wound_alike(stitched)
    found["flipped"] += int((triangles[:, 0] != stitched[:, 0]).sum())
    found["branches"] += int((edges_of(triangles).uses > 2).sum())
    longest = side_lengths(vertices, triangles).max(axis=1)
    found["slivers"] += int((2 * areas(vertices, triangles) < _SLIVER * longest**2).sum())
    return compact(vertices, triangles)


def _welded(vertices: np.ndarray, triangles: np.ndarray, tolerance: float) -> np.ndarray:
    """Equal vertices become one, and so do those on free edges that nearly meet."""
    from scipy.spatial import cKDTree

    first, kind = distinct_rows(vertices)
    triangles = first[kind][triangles]
    edges = edges_of(triangles)
    free = np.unique(edges.ends[edges.uses == 1])
    pairs = cKDTree(vertices[free]).query_pairs(tolerance, output_type="ndarray")
    label = components(len(vertices), *free[pairs].T)
    _, first, kind = np.unique(label, return_index=True, return_inverse=True)
    return first[kind][triangles]


def _stitched(vertices: np.ndarray, triangles: np.ndarray, tolerance: float) -> np.ndarray:
    """Split each free edge at the free vertices that lie on it. Faces meshed one by one leave such cracks."""
    from scipy.spatial import cKDTree

    for _ in range(_MOST_STITCHING_ROUNDS):
        edges = edges_of(triangles)
        owner, corner = np.nonzero(edges.uses[edges.of] == 1)
        if not len(owner):
            break
        tail, head, apex = (triangles[owner, (corner + step) % 3] for step in range(3))
        free, half = np.union1d(tail, head), (vertices[head] - vertices[tail]) / 2
        reach = np.linalg.norm(half, axis=1)
        near = cKDTree(vertices[free]).query_ball_point(
            vertices[tail] + half, np.maximum(reach - tolerance, 0)
        )
        edge = runs(np.array([len(found) for found in near]))[0]
        vertex = free[np.concatenate(near).astype(int)]
        offset = vertices[vertex] - vertices[tail[edge]] - half[edge]
        sag = np.clip(_SAG * reach[edge], tolerance, _WIDEST_CRACK * tolerance)
        lies_on = np.linalg.norm(np.cross(offset, half[edge]), axis=1) < sag * reach[edge]
        wanted = np.flatnonzero(lies_on & (vertex != apex[edge]))
        if not len(wanted):
            break
        wanted = wanted[np.argsort(np.linalg.norm(offset[wanted], axis=1))]
        wanted = wanted[np.unique(owner[edge[wanted]], return_index=True)[1]]
        edge, vertex = edge[wanted], vertex[wanted]
        halves = [
            np.column_stack([tail[edge], vertex, apex[edge]]),
            np.column_stack([vertex, head[edge], apex[edge]]),
        ]
        triangles = np.concatenate([np.delete(triangles, owner[edge], axis=0), *halves])
    return triangles


def _wound_alike(triangles: np.ndarray) -> np.ndarray:
    """Reverse the fewest triangles, so that neighbours run along their shared edge in opposite directions."""
    count = len(triangles)
    pair, corner = edges_of(triangles).pairs()
    clash = triangles[pair[:, 0], corner[:, 0]] == triangles[pair[:, 1], corner[:, 1]]
    # Triangle n reversed is n + count. Each patch then falls into two groups, its two consistent windings.
    links = np.column_stack([pair[:, 0], pair[:, 1] + count * clash])
    links = np.concatenate([links, (links + count) % (2 * count)])
    kept, turned = components(2 * count, *links.T).reshape(2, -1)
    votes = np.bincount(kept, minlength=2 * count) + np.linspace(0, 0.5, 2 * count)
    return np.where((votes[turned] > votes[kept])[:, None], triangles[:, ::-1], triangles)
