"""From triangles that only describe a shape to triangles that a shell model can use.

Each round changes many edges at once, chosen so that no two of them touch the same triangle.
"""

import numpy as np

from sensorplacer.outlines.meshes.topology import (
    Triangles,
    compact,
    edge_keys,
    edges_of,
    has_three_corners,
    side_lengths,
)
from sensorplacer.project.sight import area_vectors, runs, unit

_MOST_ROUNDS = 40
_WORTH_A_ROUND = 0.002  # the share of the vertices that a round of collapses must remove
_LEAST_COSINE = 0.8  # between a triangle's normals before and after a collapse
_OBTUSE = -0.05  # the sum of the cotangents opposite an edge, below which it is flipped


def refined(vertices: np.ndarray, triangles: np.ndarray, longest: float, tolerance: float) -> Triangles:
    """No edge much over `longest`, and few slivers. One change moves the shape by `tolerance` at most."""
    for _ in range(_MOST_ROUNDS):
        triangles = _flipped(vertices, triangles, tolerance)
        present = side_lengths(vertices, triangles).max()
        if present <= longest:
            break
        # The longest go first: the flips that follow spare most of a fan of slivers from being split.
        vertices, triangles = _split(vertices, triangles, max(longest, 0.7 * present))
    return vertices, triangles


def _split(vertices: np.ndarray, triangles: np.ndarray, longest: float) -> Triangles:
    ends = edges_of(triangles).ends
    ends = ends[np.linalg.norm(vertices[ends[:, 0]] - vertices[ends[:, 1]], axis=1) > longest]
    keys, first_new = edge_keys(*ends.T), len(vertices)
    vertices = np.concatenate([vertices, vertices[ends].mean(axis=1)])
    finished = []
    while len(triangles):
        place = _find(keys, edge_keys(triangles, np.roll(triangles, -1, axis=1)))
        lengths = np.where(place >= 0, side_lengths(vertices, triangles), 0)
        finished.append(triangles[~lengths.any(axis=1)])
        rows = np.flatnonzero(lengths.any(axis=1))
        corner = lengths[rows].argmax(axis=1)
        tail, head, apex = (triangles[rows, (corner + step) % 3] for step in range(3))
        middle = first_new + place[rows, corner]
        triangles = np.concatenate([np.stack([tail, middle, apex], 1), np.stack([middle, head, apex], 1)])
    return vertices, np.concatenate(finished)


def _find(keys: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each of `wanted` stands among the sorted `keys`, or -1."""
    place = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[place] == wanted, place, -1)


def _flipped(vertices: np.ndarray, triangles: np.ndarray, tolerance: float) -> np.ndarray:
    """Towards a Delaunay mesh, where the two diagonals of a pair of triangles nearly meet."""
    triangles, rng = triangles.copy(), np.random.default_rng(0)
    for _ in range(_MOST_ROUNDS):
        edges = edges_of(triangles)
        pair, corner = edges.pairs()
        tail, head = (triangles[pair[:, 0], (corner[:, 0] + step) % 3] for step in range(2))
        apexes = triangles[pair, (corner + 2) % 3]
        to_tail, to_head = (vertices[end, None] - vertices[apexes] for end in (tail, head))
        sines = np.maximum(np.linalg.norm(np.cross(to_tail, to_head), axis=2), 1e-300)
        with np.errstate(over="ignore", invalid="ignore"):
            wanted = np.flatnonzero(((to_tail * to_head).sum(axis=2) / sines).sum(axis=1) < _OBTUSE)
        old, new = (to_head - to_tail)[wanted, 0], to_tail[wanted, 0] - to_tail[wanted, 1]
        wanted = wanted[abs((unit(np.cross(old, new)) * to_tail[wanted, 0]).sum(axis=1)) <= tolerance]
        wanted = wanted[apexes[wanted, 0] != apexes[wanted, 1]]
        wanted = wanted[_find(edge_keys(*edges.ends.T), edge_keys(*apexes[wanted].T)) < 0]
        if not len(wanted):
            break
        chosen = wanted[_winners(np.repeat(np.arange(len(wanted)), 2), pair[wanted].ravel(), rng)]
        near, far = apexes[chosen].T
        triangles[pair[chosen, 0]] = np.column_stack([near, tail[chosen], far])
        triangles[pair[chosen, 1]] = np.column_stack([far, head[chosen], near])
    return triangles


def _winners(change: np.ndarray, triangle: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Changes that share no triangle, drawn by lot. Each of them is listed with every triangle it needs."""
    lots = rng.permutation(change.max() + 1)
    best = np.zeros(triangle.max() + 1, int)
    np.maximum.at(best, triangle, lots[change])
    wins = np.bincount(change) > 0
    wins[change[best[triangle] != lots[change]]] = False
    return np.flatnonzero(wins)


def coarsened(vertices: np.ndarray, triangles: np.ndarray, shortest: float, tolerance: float) -> Triangles:
    """Collapse edges under `shortest`, where a vertex stays within `tolerance` of the planes it stood for."""
    planes, rng = _quadrics(vertices, triangles), np.random.default_rng(0)
    for _ in range(_MOST_ROUNDS):
        goes, stays = _collapses(vertices, triangles, planes, shortest, tolerance, rng)
        if not len(goes):
            break
        np.add.at(planes, stays, planes[goes])
        target = np.arange(len(vertices))
        target[goes] = stays
        triangles = target[triangles]
        triangles = triangles[has_three_corners(triangles)]
        if len(goes) < _WORTH_A_ROUND * len(triangles) / 2:
            break
    return compact(vertices, triangles)


def _quadrics(vertices: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """(n, 4, 4): gives a point's squared distances from a vertex's triangles and free edges, summed."""
    edges, normals = edges_of(triangles), unit(area_vectors(vertices, triangles))
    owner, corner = np.nonzero(edges.uses[edges.of] != 2)
    ends = np.column_stack([triangles[owner, corner], triangles[owner, (corner + 1) % 3]])
    fences = unit(np.cross(normals[owner], vertices[ends[:, 1]] - vertices[ends[:, 0]]))
    quadrics = np.zeros((len(vertices), 4, 4))
    for normal, corners in ((normals, triangles), (fences, ends)):
        plane = np.column_stack([normal, -(normal * vertices[corners[:, 0]]).sum(axis=1)])
        for vertex in corners.T:
            np.add.at(quadrics, vertex, plane[:, :, None] * plane[:, None, :])
    return quadrics


def _collapses(
    vertices: np.ndarray,
    triangles: np.ndarray,
    planes: np.ndarray,
    shortest: float,
    tolerance: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Vertices that can go together, and the neighbour that each joins."""
    ends = edges_of(triangles).ends
    lengths = np.linalg.norm(vertices[ends[:, 0]] - vertices[ends[:, 1]], axis=1)
    ends, lengths = ends[lengths < shortest], lengths[lengths < shortest]
    goes, stays = np.concatenate([ends, ends[:, ::-1]]).T
    place = np.column_stack([vertices[stays], np.ones(len(stays))])
    allowed = np.flatnonzero(np.einsum("ni,nij,nj->n", place, planes[goes], place) <= tolerance**2)
    # A short edge is preferred, but not always, or one that is refused below would block its vertex for good.
    allowed = allowed[np.argsort(np.tile(lengths, 2)[allowed] * rng.uniform(1, 2, len(allowed)))]
    allowed = allowed[np.unique(goes[allowed], return_index=True)[1]]
    goes, stays = goes[allowed], stays[allowed]

    counts = np.bincount(triangles.ravel(), minlength=len(vertices))
    change, position = runs(counts[goes])
    around = (
        np.argsort(triangles.ravel(), kind="stable")[(np.cumsum(counts) - counts)[goes[change]] + position]
        // 3
    )
    before = triangles[around]
    after = np.where(before == goes[change, None], stays[change, None], before)
    old, new = area_vectors(vertices, before), area_vectors(vertices, after)
    spoilt = (
        has_three_corners(after) & old.any(axis=1) & ((unit(old) * unit(new)).sum(axis=1) < _LEAST_COSINE)
    )
    sound = ~np.isin(change, change[spoilt])
    chosen = _winners(change[sound], around[sound], rng) if sound.any() else change[sound]
    return goes[chosen], stays[chosen]
