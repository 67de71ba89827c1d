"""The bound in whole numbers: a panel cannot have 2.4 sensors, and a sensor cannot be in two places.

Each way of sharing the sensors among the panels is a branch with a witness of its own, and a branch whose
design parts a sensor is split again. The highest bound of any branch holds for every layout.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise, product

import numpy as np

from sensorplacer.search.sharing import Sharings
from sensorplacer.search.spacing import Spacing
from sensorplacer.search.witness import Limit, Round, Witness, Witnesses

_PRECISION = 3e-4
_MOST_ROUNDS = 8
_WHOLE = 0.02  # how far from a whole number a share of sensors may be through the solver alone
_CROWDED = 1.1  # sensors on a spot that has room for one
_SETTLED = 0.3  # a branch is left once further rounds could close only this share of its gap
# A witness that knows nothing of an empty group would give a cut that says nothing about it.
_LEEWAY = 0.01
_GUESSES = 12  # between two programs
_AMBITION = 0.2  # a guess must promise this share of the gap
_FIRST_SECONDS, _MOST_SECONDS = 0.5, 2.0  # for one whole-number program, which cannot be interrupted


@dataclass(order=True)
class _Branch:
    rank: float  # minus the bound, so that the highest comes first
    limits: tuple[Limit, ...] = field(compare=False)
    design: Round = field(compare=False)


class Tree:
    """`bound` holds for `count` sensors at every moment. Below `floor`, no branch is worth more work."""

    def __init__(self, witnesses: Witnesses, count: int, bound: float, root: Round, floor: float) -> None:
        self._witnesses, self._count, self._latest, self._floor = witnesses, count, root, floor
        self._sharings, self._seconds = Sharings(witnesses, count, bound), _FIRST_SECONDS
        for witness in (
            root.witness,
            *(Witness(np.outer(probe, probe)) for probe in witnesses.problem.probes),
        ):
            self._sharings.cut(witness, np.zeros(self._sharings.groups, dtype=int))
        self._groups = [np.arange(*ends) for ends in pairwise(witnesses.starts)]
        self._tried: dict[tuple[int, ...], _Branch] = {}
        self._guesses_left = 0
        self._branches: list[_Branch] = []
        self._unbranched = bound  # of the sharings that have no branch yet
        self._stuck = floor  # the highest bound that no more work can lower

    @property
    def bound(self) -> float:
        return max(self._stuck, self._unbranched, -self._branches[0].rank if self._branches else 0.0)

    @property
    def finished(self) -> bool:
        return self.bound <= self._stuck

    def grow(self) -> None:
        """Work on whatever has the highest bound."""
        if self._branches and -self._branches[0].rank > self._unbranched:
            self._split(self._branches[0])
        elif not self._guess():
            self._solve_program()

    def _guess(self) -> bool:
        """Cuts at guessed sharings are much cheaper than programs, and make the next program count."""
        if self._guesses_left:
            self._guesses_left -= 1
            starts = np.array(list(self._tried)[-_GUESSES:])
            for counts in self._sharings.guesses(
                starts, self._floor + _AMBITION * (self._unbranched - self._floor)
            ):
                if tuple(counts) not in self._tried:
                    self._try(counts)
                    return True
        return False

    def _solve_program(self) -> None:
        bound, counts = self._sharings.propose(self._floor, self._seconds)
        if bound >= self._unbranched:
            if counts is None and self._seconds >= _MOST_SECONDS:
                self._stuck = max(self._stuck, self._unbranched)
            self._seconds = min(1.5 * self._seconds, _MOST_SECONDS)
        self._unbranched = min(self._unbranched, bound)
        if counts is None:
            return
        self._guesses_left = _GUESSES
        if branch := self._tried.get(tuple(counts)):  # no cut can lower it, so it goes on as a branch
            self._sharings.take_out(counts)
            heapq.heappush(self._branches, self._solved(branch))
        else:
            self._try(counts)

    def _try(self, counts: np.ndarray) -> None:
        groups = zip(self._groups, counts.tolist(), strict=True)
        limits = tuple(Limit(*group) for group in groups)
        loose = [limit._replace(most=limit.most + _LEEWAY) for limit in limits]
        for design in islice(
            self._witnesses.exact_rounds(self._latest.wanted, self._count, loose, _PRECISION), _MOST_ROUNDS
        ):
            if self._is_settled(float(design.curve[self._count]), design):
                break
        bound = self._sharings.cut(design.witness, counts)
        self._tried[tuple(counts)], self._latest = _Branch(-bound, limits, design), design

    def _split(self, branch: _Branch) -> None:
        problem, design = self._witnesses.problem, branch.design
        used = design.weights > _WHOLE / 10
        sites, weights = problem.sites_of(design.options[used]), design.weights[used]
        if crowded := _crowded_discs(problem.spacing, sites, weights):
            successors = [self._solved(branch, *crowded)]
        else:
            halves = _halves(problem.spacing, branch.limits[: len(self._groups)], sites, weights)
            successors = [self._solved(branch, half) for half in halves]
        if not successors:
            self._stuck = max(self._stuck, -branch.rank)
        heapq.heappop(self._branches)
        for successor in successors:
            heapq.heappush(self._branches, successor)

    def _solved(self, parent: _Branch, *more: Limit) -> _Branch:
        bound, design, limits = -parent.rank, parent.design, parent.limits + more
        rounds = self._witnesses.exact_rounds(design.wanted, self._count, limits, _PRECISION)
        for design in islice(rounds, _MOST_ROUNDS):
            bound = min(bound, float(design.curve[self._count]))
            if self._is_settled(bound, design):
                break
        return _Branch(-bound, limits, design)

    def _is_settled(self, bound: float, design: Round) -> bool:
        slack = max(_SETTLED * (bound - self._floor), 3 * _PRECISION * bound)
        return bound <= self._floor or bound - design.value <= slack


def _crowded_discs(spacing: Spacing, sites: np.ndarray, weights: np.ndarray) -> list[Limit]:
    """A disc narrower than the spacing holds one sensor. These are discs in which the design has more."""
    points, radius = spacing.x + 1j * spacing.z, spacing.reach / 2 * (1 - 1e-6)
    first, second = np.nonzero(np.triu(spacing.clash(sites[:, None], sites)))
    centres = (points[sites[first]] + points[sites[second]]) / 2
    inside = np.abs(centres[:, None] - points[sites]) < radius
    discs = []
    while len(centres) and (loads := inside @ weights).max() > _CROWDED:
        fullest = loads.argmax()
        discs.append(Limit(np.flatnonzero(np.abs(points - centres[fullest]) < radius), 1))
        weights = weights * ~inside[fullest]
    return discs


def _halves(spacing: Spacing, groups: Sequence[Limit], sites: np.ndarray, weights: np.ndarray) -> list[Limit]:
    """Two limits, of which every layout keeps one and the design neither: it parts a sensor across a line."""
    best, halves = 0.0, []
    for group, axis in product(groups, (spacing.x, spacing.z)):
        own = group.covers(sites)
        order = np.argsort(axis[sites[own]])
        places, shares = axis[sites[own]][order], weights[own][order].cumsum()[:-1]
        parted = np.minimum(shares % 1, 1 - shares % 1)
        promise = (parted > _WHOLE) * parted * np.diff(places) * (shares < group.most)
        if promise.max(initial=0) > best:
            gap = int(promise.argmax())
            before, whole = axis[group.sites] < places[gap : gap + 2].mean(), int(shares[gap])
            best = promise[gap]
            halves = [Limit(group.sites[before], whole), Limit(group.sites[~before], group.most - whole - 1)]
    return halves
