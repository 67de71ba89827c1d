"""Which of a file's y and z is the drawing's upward axis."""

from collections.abc import Sequence

import numpy as np


def upward_axis(ys: Sequence[np.ndarray], zs: Sequence[np.ndarray]) -> str:
    """A side view in car coordinates is x and z; a flat drawing has x, y and at most one value of z.

    `ys` and `zs` are the file's series of each axis, with NaN for a gap.
    """
    if not (ys and zs):
        return "y" if ys else "z"
    flat = not _varies(zs) and (_varies(ys) or (_is_zero(zs) and not _is_zero(ys)))
    return "y" if flat else "z"


def _varies(series: Sequence[np.ndarray]) -> bool:
    return any(len(np.unique(values[~np.isnan(values)])) > 1 for values in series)


def _is_zero(series: Sequence[np.ndarray]) -> bool:
    return not any(np.nan_to_num(values).any() for values in series)
