"""Trying every layout, where there are few enough."""

import math

import numpy as np

from sensorplacer.search.blocks import gram
from sensorplacer.search.problem import Problem
from sensorplacer.search.run import Run

# In the nominal microseconds of `Problem.work`.
_MOST_WORK = 300_000
_WORK_AT_ONCE = 10_000
_MOST_OPTIONS = 1000
_MOST_ENTRIES = 60_000_000
_TIE = 1e-10
_LOSS_WORK = 8  # a loss is decomposed, where a layout is only screened


def try_all(run: Run, count: int, patience: float = 1.0) -> bool:
    """Offer the run every layout that could be its best. False, with nothing done, if they are too many."""
    problem = run.problem
    screened = problem.criterion.name == "mean"
    columns = problem.blocks.columns
    each = max(columns * columns * (1 + columns / 6), 10.0) / (100 if screened else 6)
    if problem.losable is not None:
        each *= 1 + _LOSS_WORK * (count + len(problem.losable))
    most = int(patience * _MOST_WORK / each)
    # The spacing may rule out nearly all combinations, but it is not worth counting if it must do better.
    if problem.blocks.options > _MOST_OPTIONS or math.comb(problem.blocks.options, count) > 1000 * most:
        return False
    found = _all_but_last(problem, count, most, run)
    if found is None:
        return False
    heads, tails = found
    terms = gram(problem.blocks.take(np.arange(problem.blocks.options)))
    # A shuffled order finds a good layout early, against which the screen then rejects nearly all others.
    order, start, size = run.rng.permutation(len(heads)), 0, 1
    most_heads = 1 + int(_WORK_AT_ONCE / each * len(heads) / (1 + int(np.count_nonzero(tails))))
    while start < len(order):
        run.check()
        batch, start, size = order[start : start + size], start + size, min(4 * size, most_heads)
        rows, lasts = np.nonzero(tails[batch])
        information = problem.information(heads[batch])[rows] + terms[lasts]
        hopeful = _above(information, run.best_value * (1 - 2 * _TIE)) if screened else np.arange(len(rows))
        layouts = np.column_stack([heads[batch[rows[hopeful]]], lasts[hopeful]])
        if len(layouts) and run.offer(layouts, information[hopeful], _TIE):
            run.report(min(start / len(order), 1), "Trying every layout")
    return True


def _all_but_last(problem: Problem, count: int, most: int, run: Run) -> tuple[np.ndarray, np.ndarray] | None:
    """Feasible layouts that lack one sensor, and for each a mask of the options that complete it."""
    options = np.arange(problem.blocks.options)
    sites, kinds = problem.sites_of(options), problem.kinds_of(options)
    may_follow = ~problem.spacing.clash(sites[:, None], sites) & (options[:, None] < options)
    rationed = problem.is_rationed(options)
    heads, tails = np.empty((1, 0), dtype=int), (problem.quotas[kinds] > 0)[None]
    for placed in range(1, count):
        run.check()
        if np.count_nonzero(tails) * (len(options) + 16 * placed) > _MOST_ENTRIES:
            return None
        rows, added = np.nonzero(tails)
        heads, tails = np.column_stack([heads[rows], added]), tails[rows] & may_follow[added]
        for kind in np.flatnonzero(problem.quotas <= placed):
            tails[np.ix_((kinds[heads] == kind).sum(axis=1) >= problem.quotas[kind], kinds == kind)] = False
        tails[np.ix_(problem.ration_left(heads) <= 0, rationed)] = False
        alive = np.count_nonzero(tails, axis=1) >= count - placed
        heads, tails = heads[alive], tails[alive]
    return (heads, tails) if np.count_nonzero(tails) <= most else None


def _above(matrices: np.ndarray, level: float) -> np.ndarray:
    """Which of (n, p, p) have λmin above a level: those whose pivots stay positive in M − level·I."""
    left = np.arange(len(matrices))
    if level <= 0:
        return left
    remainder = (
        np.ascontiguousarray(matrices.transpose(1, 2, 0)) - level * np.eye(matrices.shape[1])[..., None]
    )
    while len(remainder):
        positive = np.flatnonzero(remainder[0, 0] > 0)
        if len(positive) < len(left):
            left, remainder = left[positive], remainder.take(positive, axis=2)
        remainder = remainder[1:, 1:] - remainder[1:, :1] / remainder[0, 0] * remainder[:1, 1:]
    return left
