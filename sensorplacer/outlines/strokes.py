"""The loose lines that outlines are made from."""

from typing import NamedTuple

import numpy as np


class Stamp(NamedTuple):
    """Marks an entity of our own export as item `number` of a list in the project stored with it."""

    kind: str
    number: int


class Stroke(NamedTuple):
    """One line or curve as (n, 2) points. A closed one repeats its first point.

    Strokes from one placed block share an `instance`, and the loops of one hatch share a `hatch` above 0.
    `xyz` are the points (n, 3) as their file has them.
    """

    points: np.ndarray
    layer: str
    instance: int = 0
    dashed: bool = False
    hatch: int = 0
    stamp: Stamp | None = None
    xyz: np.ndarray = np.empty((0, 3))
