"""Trying every layout, where there are few enough."""

import math
from itertools import chain, combinations, islice

import numpy as np

from sensorplacer.search.blocks import gram
from sensorplacer.search.problem import Problem
from sensorplacer.search.run import Run

_MAX_WORK = 6_000_000
_WORK_AT_ONCE = 300_000
_TIE = 1e-10


def _work(problem: Problem, count: int) -> int:
    """Roughly the array entries that one layout takes."""
    return (problem.blocks.columns**2 + count) * (1 + count // 2)


def is_small(problem: Problem, count: int) -> bool:
    return math.comb(problem.blocks.options, count) * _work(problem, count) <= _MAX_WORK


def try_all(run: Run, count: int) -> None:
    problem, options = run.problem, np.arange(run.problem.blocks.options)
    terms, size = gram(problem.blocks.take(options)), 1 + _WORK_AT_ONCE // _work(problem, count)
    layouts, pairs = combinations(options.tolist(), count), np.triu_indices(count, 1)
    while len(batch := np.fromiter(chain.from_iterable(islice(layouts, size)), int).reshape(-1, count)):
        run.check()
        sites, kinds = problem.sites_of(batch), problem.kinds_of(batch)
        feasible = ~problem.spacing.clash(sites[:, pairs[0]], sites[:, pairs[1]]).any(axis=1)
        for kind, quota in enumerate(problem.quotas):
            feasible &= (kinds == kind).sum(axis=1) <= quota
        if len(batch := batch[feasible]):
            run.offer(batch, problem.base + terms[batch].sum(axis=1), _TIE)
