"""How the panels were imported, so that a revision is read, and an export written, the same way."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from sensorplacer.project.record import Point, Record, since

# The axis of the source along which the gauge looks, which becomes the project's y.
View = Literal["+x", "-x", "+y", "-y", "+z", "-z"]
VIEWS: tuple[View, ...] = get_args(View)
# From these sides, a plane's first axis runs to the right and its second upwards. None is a flat drawing.
Plane = Literal["xy", "xz", "yz"]
PLANES: dict[Plane, View | None] = {"xy": None, "xz": "+y", "yz": "-x"}
# A form line, such as that of a flange or a countersink, has material on both sides.
Role = Literal["panel", "hole", "form", "keep_out", "ignored"]


@cache
def turn(view: View | None) -> np.ndarray:
    """The rotation whose rows are the project's x, y and z in the source. A flat drawing is seen from above.

    Z stays upwards, or Y where the gauge looks along Z.
    """
    sign, axis = (view or "-z")[0], "xyz".index((view or "-z")[1])
    away = np.eye(3)[axis] * (1 if sign == "+" else -1)
    up = np.eye(3)[1 if axis == 2 else 2]
    rows = np.array((np.cross(away, up), away, up)) + 0.0
    rows.setflags(write=False)
    return rows


@dataclass(frozen=True)
class Pick(Record):
    """A point on a wanted part, or a box from `at` to `to` round a view, in drawing units."""

    at: Point
    to: Point | None = None


@dataclass(frozen=True)
class Correction(Record):
    """The role that the user gave to the contour whose box runs from `low` to `high`, in drawing units."""

    role: Role
    low: Point
    high: Point


@dataclass(frozen=True)
class DrawingSource(Record):
    """How the panels were imported. `scale` is the project's mm per drawing unit.

    `sheet_scale`, true size over drawn size, is the part of `scale` that is not the unit.
    `view` is None for a flat drawing in XY. The project's y counts from `depth`, in mm along the view,
    so that outlines drawn beside the car's centre plane lie at y = 0.
    The fields after it are what the user chose, to be applied again to a revised drawing.
    """

    file: str = ""
    units: str | None = None
    scale: float = 1.0
    layers: tuple[str, ...] = ()
    tolerance: float | None = None
    sheet_scale: float = since(2, 1.0)
    view: View | None = since(2, None)
    depth: float = since(2, 0.0)
    split_at_lines: bool = since(1, False)
    chosen_units: str | None = since(1, None)
    chosen_plane: Plane | None = since(1, None)
    chosen_scale: float | None = since(1, None)
    picks: tuple[Pick, ...] = since(1, ())
    corrections: tuple[Correction, ...] = since(1, ())

    def to_project(self, points: ArrayLike) -> np.ndarray:
        """Points (…, 3) in the source's axes and units, as the project's (x, y, z) in mm."""
        return np.asarray(points, dtype=float) @ turn(self.view).T * self.scale - (0.0, self.depth, 0.0) + 0.0

    def to_source(self, points: ArrayLike) -> np.ndarray:
        """The project's points (…, 3) in the source's axes and units."""
        return np.add(points, (0.0, self.depth, 0.0)) @ turn(self.view) / self.scale + 0.0
