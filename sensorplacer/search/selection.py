"""The default search for any linear model."""

import math
import numbers
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sensorplacer.errors import InputError
from sensorplacer.search.auto import auto
from sensorplacer.search.blocks import DenseBlocks, gram
from sensorplacer.search.criteria import NAMES, Criterion
from sensorplacer.search.problem import Problem
from sensorplacer.search.rank import split_range, visible_problem
from sensorplacer.search.run import Run
from sensorplacer.search.spacing import Spacing
from sensorplacer.search.threads import single_threaded

MAX_BLOCKS = 2_000_000
MAX_COUNT = 500
MAX_COLUMNS = 150
MAX_ENTRIES = 100_000_000
MAX_EFFORT = 1000


@dataclass(frozen=True, eq=False)
class Selection:
    """`indices` are the chosen candidates, in rising order. With M = AᵀA of their rows, `value` is:

    `mean` λmin(M), `variance` λmin(M∘M), `weighted` λmin(M)² + λmin(M∘M), `d` log det M, `a` tr M⁻¹ (the only
    one that is minimised), `trace` tr M. Where M is singular, `mean` is 0, `d` is −inf and `a` is inf.
    """

    indices: np.ndarray
    value: float


@single_threaded()
def select(
    blocks: ArrayLike, count: int, *, criterion: str = "mean", seed: int = 0, effort: float = 1
) -> Selection:
    """Choose `count` distinct candidates from `blocks`: (N, p), or (N, r, p) with r rows for each.

    A larger `effort` searches about that many times longer. Where no choice can give M full rank, the
    criterion is applied to the combinations of columns that can be estimated.
    """
    array = _checked_blocks(blocks)
    _check_settings(len(array), count, criterion, seed, effort)
    # log det does not depend on the columns' units, so it can be made safe from very unequal ones.
    sizes = np.abs(array).max(axis=(0, 1))
    units = np.where(sizes > 0, sizes, 1) if criterion == "d" else np.full(len(sizes), sizes.max())
    problem = _problem(array / units, int(count), criterion)
    rank, rows = problem.blocks.columns, array.shape[1]
    if rank < len(sizes) and criterion != "trace" and rank < _rank(array.reshape(-1, len(sizes))):
        raise InputError(
            f"The columns of blocks differ too much in size for the {criterion} criterion: rounding "
            "would hide the weakest. Centre and rescale the factors, or use the d criterion."
        )
    if count * rows < rank and criterion not in ("variance", "trace"):
        raise InputError(
            f"A count of {count} is too few: it takes at least {math.ceil(rank / rows)} candidates "
            f"to estimate {rank} parameters."
        )
    run = Run(problem, int(seed))
    auto(run, int(count), float(effort))
    indices = np.sort(run.best_layout)
    return Selection(indices, _value(array[indices].reshape(-1, array.shape[2]), criterion))


def _checked_blocks(blocks: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(blocks)
        if array.dtype.kind not in "biufO":
            raise TypeError
        if array.ndim not in (2, 3) or not array.size:
            raise InputError(
                f"blocks must have the shape (N, p) or (N, r, p) and not be empty, not {array.shape}."
            )
        sizes = ((len(array), MAX_BLOCKS, "candidates"), (array.shape[-1], MAX_COLUMNS, "columns"))
        for size, limit, what in (*sizes, (array.size, MAX_ENTRIES, "entries")):
            if size > limit:
                raise InputError(f"blocks has {size:,} {what}, and the limit is {limit:,}.")
        array = array.astype(float, copy=False).reshape(len(array), -1, array.shape[-1])
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("blocks must be an array of real numbers, with rows of equal length.") from None
    finite = np.isfinite(array).all(axis=(1, 2))
    if not finite.all():
        raise InputError(f"blocks has a NaN or infinite entry, first in candidate {finite.argmin()}.")
    if not array.any():
        raise InputError("blocks holds only zeros, so no choice is better than another.")
    return array


def _check_settings(candidates: int, count: int, criterion: str, seed: int, effort: float) -> None:
    if not isinstance(count, numbers.Integral) or isinstance(count, bool) or count < 1:
        raise InputError(f"count must be a whole number, 1 or more, not {count!r}.")
    if count > candidates:
        raise InputError(f"count is {count}, but there are only {candidates} candidates.")
    if count > MAX_COUNT:
        raise InputError(f"count is {count}, and the limit is {MAX_COUNT}.")
    if criterion not in NAMES:
        raise InputError(f"There is no criterion called {criterion!r}. Choose one of {', '.join(NAMES)}.")
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    if not isinstance(effort, numbers.Real) or not 0 < effort <= MAX_EFFORT:
        raise InputError(f"effort must be above 0 and at most {MAX_EFFORT}, not {effort!r}.")


def _problem(array: np.ndarray, count: int, criterion: str) -> Problem:
    sites, rows, columns = array.shape
    if rows > columns:
        array = np.asarray(np.linalg.qr(array, mode="r"))  # the same AᵀA from fewer rows
    problem = Problem(
        DenseBlocks(array),
        np.zeros((columns, columns)),
        Spacing.free(sites),
        np.array([count]),
        Criterion(criterion, c1=float(criterion == "weighted")),
        np.empty((0, columns)),
    )
    return visible_problem(problem)


def _rank(rows: np.ndarray) -> int:
    """Whatever the units of the columns."""
    sizes = np.abs(rows).max(axis=0)
    return split_range(gram(rows / np.where(sizes > 0, sizes, 1)))[0].shape[1]


def _value(rows: np.ndarray, criterion: str) -> float:
    information = gram(rows)
    if criterion == "trace":
        return float(information.trace())
    regular = _rank(rows) == len(information)
    values = np.linalg.svd(rows, compute_uv=False) ** 2
    if criterion == "d":
        return float(np.log(values).sum()) if regular else -math.inf
    if criterion == "a":
        return float((1 / values).sum()) if regular else math.inf
    s_m = float(values[-1]) if regular else 0.0
    if criterion == "mean":
        return s_m
    s_v = max(float(np.linalg.eigvalsh(information**2)[0]), s_m**2)
    return s_v if criterion == "variance" else s_m**2 + s_v
