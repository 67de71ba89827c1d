"""Triangles as the gauge sees them, looking along +y: which one lies in front at a point of the view."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.project.surface import PLANE

_EDGE_ON = 1e-4  # the cosine below which a triangle shows no area
_ON_AN_EDGE = 1e-7  # how far below zero a corner's weight may be through rounding
_CELLS_A_TRIANGLE = 16  # on average; the grid is made coarser until long triangles need no more
_PAIRS_AT_ONCE = 500_000


class Hits(NamedTuple):
    """For each point: a triangle (-1 for none), the weights of its three corners, and y (inf for none)."""

    triangle: np.ndarray
    weights: np.ndarray
    depth: np.ndarray


def area_vectors(vertices: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """(m, 3): along each triangle's normal, and as long as its area."""
    first, second, third = (vertices[corner] for corner in triangles.T)
    return np.cross(second - first, third - first) / 2


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def runs(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of these lengths laid end to end: the run that each place is in, and its position there."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


class Sight:
    """`normals` is (m, 3), each turned to point away from the gauge. Threads may share one `Sight`."""

    def __init__(self, vertices: np.ndarray, triangles: np.ndarray) -> None:
        self.vertices, self.triangles = vertices, triangles
        normals = unit(area_vectors(vertices, triangles))
        self.normals = np.where(normals[:, 1:2] < 0, -normals, normals) + 0.0
        self._flat = vertices[:, PLANE]
        self._showing = np.flatnonzero(self.normals[:, 1] > _EDGE_ON)
        self._low, self._size = self._flat.min(axis=0), np.ptp(self._flat, axis=0).max()
        self._sort_into_cells()

    def _sort_into_cells(self) -> None:
        corners = self._flat[self.triangles[self._showing].T]
        slack = _ON_AN_EDGE * self._size
        low, high = corners.min(axis=0) - slack, corners.max(axis=0) + slack
        self._across = int(np.sqrt(len(low))) + 8
        while True:
            first = self._cells(low)
            spans = self._cells(high) - first + 1
            covered = spans[:, 0] * spans[:, 1]
            if covered.sum() <= _CELLS_A_TRIANGLE * len(low):
                break
            self._across = self._across * 2 // 3
        owner, position = runs(covered)
        column, row = np.divmod(position, spans[owner, 1])
        cell = (first[owner, 0] + column) * self._across + first[owner, 1] + row
        self._members = self._showing[owner[np.argsort(cell, kind="stable")]]
        self._counts = np.bincount(cell, minlength=self._across**2)
        self._starts = np.cumsum(self._counts) - self._counts

    def _cells(self, points: np.ndarray) -> np.ndarray:
        return np.clip((points - self._low) * (self._across / self._size), 0, self._across - 1).astype(int)

    def front(self, points: np.ndarray) -> Hits:
        """The triangle closest to the gauge at each of the points (n, 2)."""
        hits = Hits(np.full(len(points), -1), np.zeros((len(points), 3)), np.full(len(points), np.inf))
        cell = self._cells(points) @ (self._across, 1)
        for some in np.array_split(np.arange(len(points)), 1 + self._counts[cell].sum() // _PAIRS_AT_ONCE):
            owner, position = runs(self._counts[cell[some]])
            point = some[owner]
            triangle = self._members[self._starts[cell[point]] + position]
            rays = self._flat[self.triangles[triangle]] - points[point, None]
            weights = _cross(rays[:, [1, 2, 0]], rays[:, [2, 0, 1]])
            with np.errstate(divide="ignore", invalid="ignore"):  # far from a tiny triangle, which it misses
                weights /= weights.sum(axis=1, keepdims=True)
            inside = (weights >= -_ON_AN_EDGE).all(axis=1)
            point, triangle, weights = point[inside], triangle[inside], weights[inside]
            depth = self._depth(triangle, weights)
            # On a crease, the side that faces the gauge better is the one seen.
            order = np.lexsort((depth - _ON_AN_EDGE * self._size * self.normals[triangle, 1], point))
            best = order[np.unique(point[order], return_index=True)[1]]
            for column, found in zip(hits, (triangle, weights, depth), strict=True):
                column[point[best]] = found[best]
        return hits

    def _depth(self, triangle: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (self.vertices[self.triangles[triangle], 1] * weights).sum(axis=1)

    def nearest(self, points: np.ndarray) -> Hits:
        """As `front`, but a point beside all triangles takes the closest point of their silhouette."""
        hits = self.front(points)
        if not len(missed := np.flatnonzero(hits.triangle < 0)):
            return hits
        owners, corners = self._one_sided
        edge = self.contour.nearest(shapely.points(points[missed]))
        triangle, start = owners[edge], corners[edge]
        end = (start + 1) % 3
        tail, head = (self._flat[self.triangles[triangle, corner]] for corner in (start, end))
        length = np.maximum(((head - tail) ** 2).sum(axis=1), 1e-300)
        share = np.clip(((points[missed] - tail) * (head - tail)).sum(axis=1) / length, 0, 1)
        hits.triangle[missed] = triangle
        hits.weights[missed, start], hits.weights[missed, end] = 1 - share, share
        hits.depth[missed] = self._depth(triangle, hits.weights[missed])
        return hits

    @cached_property
    def contour(self) -> shapely.STRtree:
        """The edges at which the mesh ends or folds back, as lines in the view."""
        owners, corners = self._one_sided
        ends = self.triangles[owners[:, None], (corners[:, None] + (0, 1)) % 3]
        return shapely.STRtree(shapely.linestrings(self._flat[ends]))

    @cached_property
    def _one_sided(self) -> tuple[np.ndarray, np.ndarray]:
        """The edges with triangles on one side only: a triangle of each, and the corner it starts at."""
        showing = self._showing if len(self._showing) else np.arange(len(self.triangles))
        tails = self.triangles[showing]
        heads = np.roll(tails, -1, axis=1)
        first, second, third = (self._flat[corner] for corner in tails.T)
        side = (
            np.where(tails < heads, 1, -1)
            * np.where(_cross(second - first, third - first) < 0, -1, 1)[:, None]
        )
        keys = np.minimum(tails, heads) * len(self.vertices) + np.maximum(tails, heads)
        _, edge, counts = np.unique(keys.ravel(), return_inverse=True, return_counts=True)
        owner, corner = np.divmod(np.flatnonzero((abs(np.bincount(edge, side.ravel())) == counts)[edge]), 3)
        return showing[owner], corner
