"""How the project's axes lie in those of the file that its panels came from.

A view names the file's axis along which the gauge looks, and so the project's y. The origin stays.
A project without a view came from a flat drawing: its x and z are the drawing's X and Y.
"""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

View = Literal["x", "-x", "y", "-y", "z", "-z"]
VIEWS: tuple[View, ...] = get_args(View)
PLANES: dict[str, View] = {"xy": "-z", "xz": "y", "yz": "-x"}  # each with its two axes rightward and upward

# The project's x, y and z in the file's axes. Each triple is right-handed, so nothing is mirrored.
_AXES: dict[View | None, tuple[View, View, View]] = {
    None: ("x", "y", "z"),
    "y": ("x", "y", "z"),
    "-y": ("-x", "-y", "z"),
    "x": ("-y", "x", "z"),
    "-x": ("y", "-x", "z"),
    "z": ("x", "z", "-y"),
    "-z": ("x", "-z", "y"),
}


def source_axes(view: View | None) -> tuple[View, View, View]:
    return _AXES[view]


def _rotation(view: View | None) -> np.ndarray:
    return np.array([np.eye(3)["xyz".index(a[-1])] * (-1 if a[0] == "-" else 1) for a in _AXES[view]])


def to_source(view: View | None, values: ArrayLike) -> np.ndarray:
    """Points or directions (…, 3), from the project's axes to the file's. Exact."""
    return np.asarray(values, dtype=float) @ _rotation(view) + 0.0


def from_source(view: View | None, values: ArrayLike) -> np.ndarray:
    """The inverse of `to_source`."""
    return np.asarray(values, dtype=float) @ _rotation(view).T + 0.0
