"""Proven upper bounds on λmin: a quick one, and then ever tighter ones. See `witness` for why they hold."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.search.blocks import gram
from sensorplacer.search.branching import Tree
from sensorplacer.search.problem import Pool, Problem
from sensorplacer.search.rank import options_needed
from sensorplacer.search.witness import Round, Witnesses

_CLOSE_ENOUGH = 1 + 2e-4
_PROVEN = 1 + 9e-5  # a result this close to its bound is called the best
_ROUNDS = 12
# The exact relaxation costs the cube of its options, of which it needs several for each column.
_MOST_EXACT_OPTIONS, _MOST_EXACT_COLUMNS = 400, 60
_MOST_ROUGH_OPTIONS = 8000
_MOST_PROBES = 4


def _whole_numbers(curves: list[np.ndarray], count: int) -> float:
    """The bound when no option serves two of the curves, so that the sensors must be shared out.

    A level is reached only if every curve reaches it, and each point below it costs one sensor.
    """
    return float(np.sort(np.concatenate([curve[: count + 1] for curve in curves]))[count])


def quick_ceilings(problem: Problem, most: int) -> np.ndarray:
    """The bounds for 0 to `most` sensors that the problem's probes give, in one pass each."""
    curves, claimed = [], np.zeros(problem.blocks.options, dtype=bool)
    apart = []
    for probe in problem.probes:
        weights = problem.blocks.traces(np.outer(probe, probe)[None])[0]
        curves.append(probe @ problem.base @ probe + weights.max(initial=0) * np.arange(most + 1))
        serving = weights > 1e-12 * weights.max(initial=0)
        if not (claimed & serving).any():
            claimed |= serving
            apart.append(curves[-1])
    if not curves:
        return np.full(most + 1, np.inf)
    return np.minimum(np.min(curves, axis=0), np.sort(np.concatenate(apart))[: most + 1])


def upper_bounds(
    problem: Problem, count: int, reached: float, should_stop: ShouldStop = never_stop
) -> Iterator[float]:
    """No layout of `count` options has a higher λmin than any of these. The first comes quickly.

    It ends once `reached` is proven the best.
    """
    if not count or not problem.blocks.sites or not problem.quotas.sum():
        yield _rounded_up(float(np.linalg.eigvalsh(problem.base)[0]), problem.base)
        return
    parts = _independent_parts(problem, should_stop)
    teams = [[_Curve(part, count, should_stop) for part in parts]]
    # The parts compete for whatever is scarce.
    if len(parts) > 1 and problem.is_short(count):
        teams.append([_Curve(problem, count, should_stop)])
    floor = reached * _PROVEN
    while True:
        bound, shares = min((_shared_out(team, count) for team in teams), key=lambda outcome: outcome[0])
        yield _rounded_up(bound, problem.base + count * problem.typical)
        worked = [curve.branch(share, floor) for curve, share in shares if bound > floor]
        if not any(worked):
            return


def _shared_out(curves: list["_Curve"], count: int) -> tuple[float, list[tuple["_Curve", int]]]:
    """The bound of independent parts together, and how many sensors each needs to reach it."""
    while True:
        bound = _whole_numbers([curve.bounds for curve in curves], count)
        shares = [(curve, min(int(curve.bounds.searchsorted(bound)), count)) for curve in curves]
        untried = [(curve, share) for curve, share in shares if share not in curve.tried]
        if not untried or bound <= 0:
            return bound, shares
        for curve, share in untried:
            curve.tighten(share)


def _rounded_up(bound: float, information: np.ndarray) -> float:
    """A computed λmin is off by rounding in proportion to the largest eigenvalue."""
    return bound * (1 + 1e-9) + 1e-14 * float(information.trace()) if bound > 0 else 0.0


def _independent_parts(problem: Problem, should_stop: ShouldStop) -> list[Problem]:
    """The sets of columns that no option and no part of the base connects, each as a problem."""
    blocks = problem.blocks
    touched = np.abs(blocks.take(blocks.spanning())).sum(axis=1)
    linked = (
        gram((touched > 1e-14 * touched.max()).astype(float)) + np.abs(problem.base) + np.eye(blocks.columns)
        > 0
    )
    for _ in range(blocks.columns.bit_length()):
        linked = gram(linked.astype(float)) > 0
    if linked.all():
        return [problem]
    parts = []
    for columns in np.unique(linked, axis=0):
        raise_if_cancelled(should_stop)
        weights = blocks.traces(np.diag(columns.astype(float))[None]).reshape(blocks.kinds, -1).max(axis=0)
        part = Pool(problem, np.flatnonzero(weights > 1e-24 * touched.max() ** 2)).problem
        basis = np.eye(blocks.columns)[:, columns]
        probes = problem.probes[~problem.probes[:, ~columns].any(axis=1)] @ basis
        own = replace(part, blocks=part.blocks.transformed(basis), base=basis.T @ part.base @ basis)
        parts.append(replace(own, probes=probes))
    return parts


class _Curve:
    """`bounds[n]` holds for n sensors, and is the lowest that any witness so far has given."""

    def __init__(self, problem: Problem, count: int, should_stop: ShouldStop) -> None:
        raise_if_cancelled(should_stop)
        self._problem = problem
        self._designs: dict[int, Round] = {}
        self._trees: dict[int, Tree] = {}
        self.bounds = np.full(count + 1, np.linalg.eigvalsh(problem.base)[0])
        self.tried = {0} if problem.blocks.sites else set(range(count + 1))
        if not problem.blocks.sites:
            return
        self._witnesses = Witnesses(problem, count, should_stop)
        self.bounds[1:] = np.inf
        self.bounds[: options_needed(problem.blocks, problem.base)] = 0
        weakest = np.linalg.eigh(problem.base + count * problem.typical)[1][:, 0]
        # Each costs a pass over all options, so only the probes that a few options see least are used.
        self._options = self._witnesses.first_options()
        rows = problem.blocks.take(self._options[:: 1 + len(self._options) // _MOST_ROUGH_OPTIONS])
        seen = ((rows @ problem.probes.T) ** 2).sum(axis=1).max(axis=0)
        for probe in (weakest, *problem.probes[np.argsort(seen)[:_MOST_PROBES]]):
            self._lower(self._witnesses.curve(np.outer(probe, probe)))

    def _lower(self, curve: np.ndarray) -> None:
        self.bounds = np.minimum.accumulate(np.minimum(self.bounds, curve)[::-1])[::-1]

    def tighten(self, count: int) -> None:
        """By the best design whose sensors may be split into fractions."""
        self.tried.add(count)
        problem, options = self._problem, self._options
        if len(options) > _MOST_EXACT_OPTIONS:
            options = np.random.default_rng(0).permutation(options)[:_MOST_ROUGH_OPTIONS]
            for design in self._witnesses.rough_rounds(options, count):
                self._lower(design.curve)
            self._designs[count] = design
            if problem.blocks.columns > _MOST_EXACT_COLUMNS and not problem.is_short(count):
                return
            options = design.wanted[:_MOST_EXACT_OPTIONS]
        for design in islice(self._witnesses.exact_rounds(options, count), _ROUNDS):
            self._lower(design.curve)
            self._designs[count] = design
            if self.bounds[count] <= design.value * _CLOSE_ENOUGH:
                return

    def branch(self, count: int, floor: float) -> bool:
        """One step of the bound in whole numbers. False where there is nothing left to gain."""
        if count not in self._designs:
            return False
        if count not in self._trees:
            bound = float(self.bounds[count])
            self._trees[count] = Tree(self._witnesses, count, bound, self._designs[count], floor)
        tree = self._trees[count]
        if tree.finished:
            return False
        tree.grow()
        self._lower(np.where(np.arange(len(self.bounds)) == count, tree.bound, np.inf))
        return True
