"""How many sensors each group of sites might take, as a whole-number program over the witnesses so far.

A witness gives a *cut*: λmin ≤ offset + Σ n_g·c_g, for n_g sensors in group g. The highest λmin that all
cuts allow for whole n_g is a bound.
"""

from typing import NamedTuple

import numpy as np

from sensorplacer.search.witness import Witness, Witnesses

_GAP = 1e-3
_SOLVER_TOLERANCE = 1 + 1e-6
_LEAST_SLOPE = 1e-8  # the solver drops smaller ones, which would lower the bound
_WALKERS, _WALK_STEPS, _WALK_JITTER = 12, 25, 0.03
_MOVES_TRIED = 60


class Proposal(NamedTuple):
    """No sharing that is left has a λmin above `bound`. `counts` is a promising one, if any was found."""

    bound: float
    counts: np.ndarray | None


class Sharings:
    """All ways of sharing `count` sensors among the groups, less those that were taken out."""

    def __init__(self, witnesses: Witnesses, count: int, bound: float) -> None:
        self._witnesses, self._scale = witnesses, bound
        cells, self.groups = witnesses.problem.spacing.cells, len(witnesses.starts) - 1
        group_of = np.repeat(np.arange(self.groups), np.diff(witnesses.starts))
        keys, self._cell_of = np.unique(group_of * (cells.max() + 1) + cells, return_inverse=True)
        self._owners = keys // (cells.max() + 1)
        self._firsts, self._room = self._owners.searchsorted(range(self.groups)), np.bincount(self._owners)
        self._count = min(count, int(self._room.sum()))
        self._slopes, self._offsets = np.empty((0, self.groups)), np.empty(0)
        self._taken_out: list[np.ndarray] = []
        self._rng = np.random.default_rng(0)

    def cut(self, witness: Witness, counts: np.ndarray) -> float:
        """Add the cut that is tightest at these counts, and return its value there.

        A group's sensors take its heaviest cells in turn, so its slope is the weight of its next free cell.
        """
        weights, offset = self._witnesses.weights(witness)
        heaviest = np.zeros(len(self._owners))
        np.maximum.at(heaviest, self._cell_of, weights.max(axis=0))
        falling = heaviest[np.lexsort((-heaviest, self._owners))]
        slopes = np.maximum(
            falling[self._firsts + np.minimum(counts, self._room - 1)], _LEAST_SLOPE * self._scale
        )
        offset += np.maximum(heaviest - slopes[self._owners], 0).sum()
        self._slopes = np.vstack([self._slopes, slopes / self._scale])
        self._offsets = np.append(self._offsets, offset / self._scale)
        return float(offset + slopes @ counts)

    def take_out(self, counts: np.ndarray) -> None:
        self._taken_out.append(counts)

    def guesses(self, starts: np.ndarray, floor: float) -> np.ndarray:
        """Sharings that the cuts allow to beat `floor`, best first, from a quick walk that proves nothing."""
        rng, walkers = self._rng, np.arange(_WALKERS)
        counts = starts[rng.integers(len(starts), size=_WALKERS)]
        levels, seen, values = counts @ self._slopes.T + self._offsets, [], []
        for _ in range(_WALK_STEPS):
            leaving = (rng.random((_WALKERS, _MOVES_TRIED, self.groups)) * (counts[:, None] > 0)).argmax(
                axis=2
            )
            joining = rng.integers(self.groups, size=leaving.shape)
            moved = levels[:, None] + self._slopes.T[joining] - self._slopes.T[leaving]
            lowest = np.where(joining == leaving, -np.inf, moved.min(axis=2))
            best = (lowest + _WALK_JITTER * rng.random(lowest.shape)).argmax(axis=1)
            counts[walkers, leaving[walkers, best]] -= 1
            counts[walkers, joining[walkers, best]] += 1
            levels = moved[walkers, best]
            seen.append(counts.copy())
            values.append(np.where((counts <= self._room).all(axis=1), levels.min(axis=1), -np.inf))
        worth = np.concatenate(values) * self._scale
        return np.concatenate(seen)[np.argsort(-worth)[: np.count_nonzero(worth > floor)]]

    def propose(self, floor: float, seconds: float) -> Proposal:
        """Sharings that cannot beat `floor` are not looked at."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        # The unknowns are λmin, the counts, and for each sharing taken out, the groups that exceed it.
        groups, size = self.groups, 1 + self.groups * (1 + len(self._taken_out))
        own = slice(1, 1 + groups)
        cuts, total = np.zeros((len(self._slopes), size)), np.zeros(size)
        cuts[:, 0], cuts[:, own], total[own] = 1, -self._slopes, 1
        constraints = [
            LinearConstraint(cuts, ub=self._offsets),
            LinearConstraint(total, self._count, self._count),
        ]
        for number, counts in enumerate(self._taken_out, 1):
            rows, more = np.zeros((groups + 1, size)), slice(1 + number * groups, 1 + (number + 1) * groups)
            rows[:-1, own], rows[:-1, more], rows[-1, more] = np.eye(groups), -np.diag(counts + 1), 1
            constraints.append(LinearConstraint(rows, lb=np.append(np.zeros(groups), 1)))
        lowest, highest = np.zeros(size), np.ones(size)
        lowest[0], highest[own] = min(floor / self._scale, 1), self._room
        found = milp(
            -np.eye(1, size)[0],
            constraints=constraints,
            integrality=np.arange(size) > 0,
            bounds=Bounds(lowest, highest),
            options={"time_limit": seconds, "mip_rel_gap": _GAP},
        )
        if found.status == 2:  # nothing is left above the floor
            return Proposal(floor, None)
        if found.x is None or found.mip_dual_bound is None:
            return Proposal(np.inf, None)
        bound = max(floor, -found.mip_dual_bound * self._scale * _SOLVER_TOLERANCE)
        return Proposal(bound, found.x[own].round().astype(int))
