"""How a panel on more than three clamps bends: the least strain energy with each contact at its error."""

import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sensorplacer.errors import Cancelled, InputError, ShouldStop, never_stop
from sensorplacer.model.shell_mesh import plate, shell_mesh
from sensorplacer.project.geometry import material
from sensorplacer.project.items import Panel
from sensorplacer.project.relief import rims_around
from sensorplacer.project.sources import levers
from sensorplacer.project.surface import PLANE

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from sensorplacer.model.shell import Sheet, Shell

DEFAULT_THICKNESS = 1.0  # mm
# Nodes kept over all factorisations, at about 25 kB each: of those in use, and of those long unused.
_NODES_KEPT, _IDLE_NODES_KEPT = 150_000, 20_000
_IDLE_AFTER = 30  # s
_POLL = 0.02  # s
_DISTINCT = 1e-9  # the least singular value, over the largest, of contacts that hold a panel
_STIFFEST = 3e-14  # the least flexibility, over the largest, that is more than rounding error


@cache
def _factoriser(process: int) -> ThreadPoolExecutor:
    """The one thread that makes and drops all factorisations. A forked process needs its own.

    SuperLU cannot be interrupted, and frees its memory only in the thread that took it.
    """
    return ThreadPoolExecutor(1, f"factoriser-{process}")


_shells: dict[object, "_Entry"] = {}  # the most recently used comes last
_lock = threading.Lock()


class _Entry(NamedTuple):
    panel: str
    shell: "Future[Shell]"
    used: float = 0.0


@dataclass(frozen=True, eq=False)
class Bent:
    """`strained` is (freedoms, c), and `rigid` (6, c) about the sheet's origin, by contact."""

    panel: Panel
    sheet: "Sheet"
    strained: np.ndarray
    rigid: np.ndarray

    def at(self, places: np.ndarray) -> np.ndarray:
        """(n, 3, c): the displacements of places (n, 3) for a unit error of each contact."""
        places = np.reshape(places, (-1, 3)).astype(float)
        local = places - _origin(self.panel)
        (follower,) = self.sheet.followers.get(
            [local.tobytes()], lambda _: [_follower(self.panel, self.sheet, places)]
        )
        moved = follower @ self.strained + levers(local, np.eye(3)[None]).reshape(-1, 6) @ self.rigid
        return moved.reshape(len(places), 3, self.rigid.shape[1])


def bend(
    panel: Panel, places: np.ndarray, directions: np.ndarray, should_stop: ShouldStop = never_stop
) -> Bent:
    """Hold a panel at contacts, each a place and a unit direction, (c, 3)."""
    places, directions = np.asarray(places, float), np.asarray(directions, float)
    shell, local = _shell(panel, should_stop), places - _origin(panel)
    if (loose := shell.sheet.on_loose_piece(local)).any():
        x, _, z = places[loose.argmax()]
        raise _cannot_bend(
            panel, f"the locator at ({x:g}, {z:g}) is on a piece that is not joined to the rest."
        )
    follower = _follower(panel, shell.sheet, places)
    loads = np.array([along @ follower[3 * n : 3 * n + 3] for n, along in enumerate(directions)])
    deflections = shell.deflections(loads)
    held = levers(local, directions[:, None])[:, 0]

    # The forces must balance, so they are combinations of `balanced`. On six contacts there are none.
    left, sizes, _ = np.linalg.svd(held / np.maximum(np.linalg.norm(held, axis=0), 1e-300))
    if len(sizes) < 6 or sizes[-1] < _DISTINCT * sizes[0]:
        raise _cannot_bend(panel, "its locators and clamps leave it free to move.")
    balanced, flexibility = left[:, 6:], loads @ deflections
    yielding = balanced.T @ flexibility @ balanced
    if (np.linalg.eigvalsh(yielding) < _STIFFEST * abs(flexibility).max()).any():
        raise _cannot_bend(panel, "two of its clamps are on the same spot.")
    forces = balanced @ np.linalg.solve(yielding, balanced.T)
    rigid = np.linalg.lstsq(held, np.eye(len(held)) - flexibility @ forces, rcond=None)[0]
    return Bent(panel, shell.sheet, deflections @ forces, rigid)


def is_ready(panel: Panel) -> bool:
    """Whether `bend` can answer without a factorisation, which takes seconds."""
    entry = _shells.get(_key(panel))
    return entry is not None and entry.shell.done()


def _cannot_bend(panel: Panel, reason: str) -> InputError:
    return InputError(f"The bending of panel {panel.name} cannot be worked out: {reason}")


def _origin(panel: Panel) -> np.ndarray:
    """Sheets are measured from here, so that a panel which is moved keeps its factorisation."""
    return np.array(panel.surface.origin) if panel.surface else np.insert(panel.outline[0], 1, 0.0)


def _key(panel: Panel) -> object:
    if panel.surface:
        return panel.surface.packed, panel.thickness
    rings = (np.round(np.subtract(ring, panel.outline[0]), 5) + 0.0 for ring in (panel.outline, *panel.holes))
    return tuple(ring.tobytes() for ring in rings), panel.thickness


def _follower(panel: Panel, sheet: "Sheet", places: np.ndarray) -> "csr_array":
    in_hole, rims = rims_around(panel.holes, places[:, PLANE])
    return sheet.follower(places - _origin(panel), in_hole, rims - _origin(panel)[PLANE])


def _shell(panel: Panel, should_stop: ShouldStop) -> "Shell":
    """A caller that stops merely ceases to wait, and work that has begun is kept."""
    key = _key(panel)
    while True:  # asking afresh each time, since another caller's Stop may have withdrawn the work
        with _lock:
            entry = _shells.pop(key, None) or _Entry(
                panel.name, _factoriser(os.getpid()).submit(_factorised, panel)
            )
            _shells[key] = entry._replace(used=time.monotonic())
            if entry.shell.done():
                break
        if should_stop():
            with _lock:
                if key in _shells and _shells[key].shell.cancel():
                    del _shells[key]
            raise Cancelled
        wait([entry.shell], _POLL)
    if isinstance(fault := entry.shell.exception(), InputError):
        raise _cannot_bend(panel, str(fault))
    if isinstance(fault, MemoryError):
        raise _cannot_bend(panel, "there is not enough memory. Import a coarser mesh.")
    return entry.shell.result()


def _factorised(panel: Panel) -> "Shell":
    from sensorplacer.model.shell import Sheet, Shell

    if panel.surface:
        mesh = panel.surface.mesh
        vertices, triangles = mesh.vertices, mesh.triangles[: mesh.skin]
    else:
        vertices, triangles = plate(material(panel))
        vertices = vertices - _origin(panel)
    thickness = panel.thickness or DEFAULT_THICKNESS
    sheet = Sheet(*shell_mesh(vertices, triangles, thickness))
    _make_room(panel.name, len(sheet.vertices))
    return Shell(sheet, thickness)


def _make_room(panel: str, nodes: int) -> None:
    """Drop this panel's earlier shapes, and whatever was used longest ago beyond what may be kept."""
    with _lock:
        for key, (name, shell, used) in reversed(list(_shells.items())):
            if not shell.done():
                continue
            if name != panel and not shell.exception():
                nodes += len(shell.result().sheet.vertices)
            is_idle = time.monotonic() - used > _IDLE_AFTER
            if name == panel or nodes > (_IDLE_NODES_KEPT if is_idle else _NODES_KEPT):
                del _shells[key]
