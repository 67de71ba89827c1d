"""Which triangles share which edges. `vertices` is (n, 3), and `triangles` (m, 3) indexes it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorplacer.outlines.grouping import components
from sensorplacer.project.sight import area_vectors

Triangles = tuple[np.ndarray, np.ndarray]  # vertices and triangles


class Edges(NamedTuple):
    """`ends` is (e, 2), sorted. `of` is (m, 3): the edge from each corner of a triangle to its next."""

    ends: np.ndarray
    of: np.ndarray
    uses: np.ndarray

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """For each edge that just two triangles share: those triangles, and the corner where it starts."""
        shared = np.flatnonzero(self.uses[self.of.ravel()] == 2)
        return np.divmod(shared[np.argsort(self.of.ravel()[shared], kind="stable")].reshape(-1, 2), 3)


def edge_keys(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """One number for each edge, whichever way it runs."""
    return np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)


def edges_of(triangles: np.ndarray) -> Edges:
    keys = edge_keys(triangles, np.roll(triangles, -1, axis=1)).ravel()
    keys, of, uses = np.unique(keys, return_inverse=True, return_counts=True)
    return Edges(np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), of.reshape(-1, 3), uses)


def pieces(triangles: np.ndarray) -> np.ndarray:
    """A label from 0 up for each triangle, the same for those that hang together."""
    links = np.concatenate([triangles[:, :2], triangles[:, 1:]])
    return np.unique(components(triangles.max() + 1, *links.T)[triangles[:, 0]], return_inverse=True)[1]


def areas(vertices: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    return np.linalg.norm(area_vectors(vertices, triangles), axis=1)


def side_lengths(vertices: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """(m, 3), from each corner to the next."""
    return np.linalg.norm(vertices[np.roll(triangles, -1, axis=1)] - vertices[triangles], axis=2)


def has_three_corners(triangles: np.ndarray) -> np.ndarray:
    return (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)


def joined(meshes: Sequence[Triangles]) -> Triangles:
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes[:-1])])
    renumbered = [triangles + start for (_, triangles), start in zip(meshes, starts, strict=True)]
    return np.concatenate([vertices for vertices, _ in meshes]), np.concatenate(renumbered)


def compact(vertices: np.ndarray, triangles: np.ndarray) -> Triangles:
    """Only the vertices in use, in the order of their first use, which packs well."""
    used, first, numbers = np.unique(triangles.ravel(), return_index=True, return_inverse=True)
    order = np.argsort(first)
    return vertices[used[order]], np.argsort(order)[numbers].reshape(-1, 3)
