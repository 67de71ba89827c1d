"""A sheet's stiffness, factorised once, and how points of the gauge's view hang on its nodes."""

import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sensorplacer.model.shell_element import FREEDOMS, stiffness
from sensorplacer.outlines.meshes.topology import areas, compact, pieces
from sensorplacer.project.sight import Sight
from sensorplacer.project.sources import levers
from sensorplacer.project.surface import PLANE

_FORCES_KEPT, _POINT_SETS_KEPT = 64, 8


class Recent:
    """Keeps the last few results. Threads may share it."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._kept: dict[object, Any] = {}

    def get(self, keys: Sequence[object], make: Callable[[list[int]], Iterable[Any]]) -> list[Any]:
        """`make` is given the positions of the keys that are missing, and returns their results."""
        with self._lock:
            if missing := [n for n, key in enumerate(keys) if key not in self._kept]:
                self._kept.update(zip([keys[n] for n in missing], make(missing), strict=True))
            for key in keys:
                self._kept[key] = self._kept.pop(key)
            found = [self._kept[key] for key in keys]
            while len(self._kept) > self._size:
                del self._kept[next(iter(self._kept))]
            return found


class Sheet:
    """The largest piece of a mesh. Points on the loose ones follow the nearest point of it."""

    def __init__(self, vertices: np.ndarray, triangles: np.ndarray) -> None:
        piece = pieces(triangles)
        main = piece == np.bincount(piece, areas(vertices, triangles)).argmax()
        self.vertices, self.triangles = compact(vertices, triangles[main])
        self._sight = Sight(self.vertices, self.triangles)
        self._loose = None if main.all() else Sight(vertices, triangles[~main])
        self.followers = Recent(_POINT_SETS_KEPT)

    def on_loose_piece(self, places: np.ndarray) -> np.ndarray:
        if self._loose is None:
            return np.zeros(len(places), bool)
        return self._loose.front(places[:, PLANE]).depth < self._sight.front(places[:, PLANE]).depth

    def follower(self, places: np.ndarray, in_hole: np.ndarray, rims: np.ndarray) -> sparse.csr_array:
        """(3n, freedoms): the displacements of `places` from those of the nodes, exact for a rigid motion.

        The places numbered `in_hole` follow the mean of their `rims`, (k, r, 2).
        """
        on_sheet = np.setdiff1d(np.arange(len(places)), in_hole)
        owner = np.concatenate([on_sheet, np.repeat(in_hole, rims.shape[1])])
        hits = self._sight.nearest(np.concatenate([places[on_sheet][:, PLANE], rims.reshape(-1, 2)]))
        weight = (hits.weights / np.bincount(owner)[owner, None]).ravel()
        owner, node = np.repeat(owner, 3), self.triangles[hits.triangle].ravel()
        foot = np.zeros(places.shape)
        np.add.at(foot, owner, weight[:, None] * self.vertices[node])
        # Half of each node's turn makes the sheet's own curvature exact; the rest of the way is a rigid arm.
        arm = (foot[owner] - self.vertices[node]) / 2 + (places - foot)[owner]
        values = weight[:, None, None] * levers(arm, np.eye(3)[None])
        rows = np.broadcast_to(3 * owner[:, None, None] + np.arange(3)[:, None], values.shape)
        columns = np.broadcast_to(FREEDOMS * node[:, None, None] + np.arange(FREEDOMS), values.shape)
        used, shape = values != 0, (places.size, FREEDOMS * len(self.vertices))
        return sparse.csr_array((values[used], (rows[used], columns[used])), shape=shape)


class Shell:
    """One node is held by springs. They carry nothing under loads that balance, as those of a fixture do."""

    def __init__(self, sheet: Sheet, thickness: float) -> None:
        self.sheet = sheet
        matrix = stiffness(sheet.vertices, sheet.triangles, thickness)
        held = np.linalg.norm(sheet.vertices - sheet.vertices.mean(axis=0), axis=1).argmin()
        freedoms = FREEDOMS * held + np.arange(FREEDOMS)
        matrix[freedoms, freedoms] += matrix.diagonal()[freedoms].max()
        self._factors = factorise(matrix)
        self._deflections = Recent(_FORCES_KEPT)

    def deflections(self, loads: np.ndarray) -> np.ndarray:
        """(freedoms, c) under `loads` (c, freedoms). Cached, so that only a moved contact costs a solve."""

        def solved(rows: list[int]) -> list[np.ndarray]:
            # Together, which takes under half the time; copied, so that each can be dropped alone.
            return [column.copy() for column in self._factors.solve(loads[rows].T).T]

        keys = [(np.flatnonzero(load).tobytes(), load[load != 0].tobytes()) for load in loads]
        return np.array(self._deflections.get(keys, solved)).T


def factorise(matrix: sparse.csc_array) -> Any:
    return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
