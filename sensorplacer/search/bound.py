"""Proven upper bounds on λmin.

For any *witness* Z ⪰ 0 of trace 1, λmin(M) ≤ tr(ZM) = tr(Z·base) + Σ tr(A_j Z A_jᵀ), and the sum is at most
that of the heaviest options, one from each spacing cell. A *curve* holds that bound for 0, 1, 2, … sensors.
The numerical work only looks for a good witness: the bound holds whatever it finds.
"""

from dataclasses import replace

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.search.blocks import gram
from sensorplacer.search.problem import Pool, Problem
from sensorplacer.search.rank import options_needed
from sensorplacer.search.relaxation import relax

_CLOSE_ENOUGH = 1 + 2e-4
_ROUNDS = 12
_MOST_CELLS = 60
_MOST_OPTIONS = 400
_MOST_WORK = 2_000_000  # squared numbers of options, summed over the relaxations of one curve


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


def upper_bound(problem: Problem, count: int, should_stop: ShouldStop = never_stop) -> float:
    """No layout of `count` options has a higher λmin."""
    if not count or not problem.blocks.sites or not problem.quotas.sum():
        return _rounded_up(float(np.linalg.eigvalsh(problem.base)[0]), problem.base)
    parts = [_Curve(part, count, should_stop) for part in _independent_parts(problem, should_stop)]
    while True:
        bound = _whole_numbers([part.bounds for part in parts], count)
        shares = [(part, min(int(part.bounds.searchsorted(bound)), count)) for part in parts]
        untried = [(part, share) for part, share in shares if share not in part.tried]
        if not untried or bound <= 0:
            break
        for part, share in untried:
            part.tighten(share)
    if len(parts) > 1 and bound > 0 and problem.quotas.min() < count:
        whole = _Curve(problem, count, should_stop)  # the parts compete for the scarce kinds
        whole.tighten(count)
        bound = min(bound, float(whole.bounds[count]))
    return _rounded_up(bound, problem.base + count * problem.typical)


def _rounded_up(bound: float, information: np.ndarray) -> float:
    """A computed λmin is off by rounding in proportion to the largest eigenvalue."""
    return bound * (1 + 1e-9) + 1e-14 * float(information.trace()) if bound > 0 else 0.0


def _independent_parts(problem: Problem, should_stop: ShouldStop) -> list[Problem]:
    """The problem split into sets of columns that no option and no part of the base connects."""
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
        parts.append(
            replace(
                part, blocks=part.blocks.transformed(basis), base=basis.T @ part.base @ basis, probes=probes
            )
        )
    return parts


def _highest(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the highest values, in falling order."""
    top = np.argpartition(-values, min(count, len(values)) - 1)[:count]
    return top[np.argsort(-values[top], kind="stable")]


class _Curve:
    """`bounds[n]` holds for n sensors, and is the lowest that any witness so far has given."""

    def __init__(self, problem: Problem, count: int, should_stop: ShouldStop) -> None:
        self._problem, self._should_stop = problem, should_stop
        raise_if_cancelled(should_stop)
        self.tried, self._work = {0}, 0
        self.bounds = np.full(
            count + 1, np.inf if problem.blocks.sites else np.linalg.eigvalsh(problem.base)[0]
        )
        self.bounds[0] = np.linalg.eigvalsh(problem.base)[0]
        if not problem.blocks.sites:
            self.tried = set(range(count + 1))
            return
        if problem.blocks.rows == 2:
            self.bounds[: options_needed(problem.blocks, problem.base)] = 0
        weakest = np.linalg.eigh(problem.base + count * problem.typical)[1][:, 0]
        for probe in (weakest, *problem.probes):
            self._apply(np.outer(probe, probe), np.zeros(problem.blocks.kinds))

    def _apply(self, witness: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Lower the bounds by a witness, and return the best option of each cell and its weight.

        The bound stays true if each sensor is charged its kind's price and the whole quota is refunded.
        """
        raise_if_cancelled(self._should_stop)
        problem, cells = self._problem, self._problem.spacing.cells
        raise_if_cancelled(self._should_stop)
        weights = problem.blocks.traces(witness[None]).reshape(len(prices), -1) - prices[:, None]
        by_site = weights.max(axis=0)
        heaviest = np.full(cells.max() + 1, -np.inf)
        np.maximum.at(heaviest, cells, by_site)
        leaders, winning = np.zeros(len(heaviest), dtype=int), np.flatnonzero(by_site == heaviest[cells])
        leaders[cells[winning]] = winning
        gains, top = np.zeros(len(self.bounds)), _highest(heaviest, len(self.bounds) - 1)
        gains[1 : len(top) + 1] = np.maximum(heaviest[top], 0)
        curve = (witness * problem.base).sum() + prices @ problem.quotas + gains.cumsum()
        self.bounds = np.minimum.accumulate(np.minimum(self.bounds, curve)[::-1])[::-1]
        kinds = weights[:, leaders].argmax(axis=0) if len(prices) > 1 else 0
        return kinds * problem.blocks.sites + leaders, heaviest

    def _most_useful(self, options: np.ndarray, count: int) -> np.ndarray:
        """Few enough options for the relaxation, by the multiplicative algorithm for the least tr M⁻¹."""
        if len(options) <= _MOST_OPTIONS:
            return options
        rows, weights = self._problem.blocks.take(options), np.ones(len(options))
        while len(options) > _MOST_OPTIONS:
            raise_if_cancelled(self._should_stop)
            weights *= count / weights.sum()
            flat = (rows * np.sqrt(weights)[:, None, None]).reshape(-1, rows.shape[2])
            inverse = np.linalg.pinv(self._problem.base + gram(flat), hermitian=True)
            weights = np.sqrt(weights * ((flat @ inverse) ** 2).reshape(len(rows), -1).sum(axis=1))
            kept = np.argsort(-weights)[: max(_MOST_OPTIONS, int(0.98 * len(rows)))]
            options, rows, weights = options[kept], rows[kept], weights[kept]
        return options

    def tighten(self, count: int) -> None:
        """Solve the relaxation on a few options, add those that its witness finds heaviest, and repeat."""
        self.tried.add(count)
        problem, rng = self._problem, np.random.default_rng(0)
        sites = problem.blocks.sample(40, rng)
        options = (sites + problem.blocks.sites * np.arange(problem.blocks.kinds)[:, None]).ravel()
        options = self._most_useful(rng.permutation(options)[: 20 * _MOST_OPTIONS], count)
        # With many sensors, neighbouring cells are merged and hold several, to keep the relaxation small.
        merged = -(-count // _MOST_CELLS)
        scarce = np.flatnonzero(problem.quotas < count)
        for _ in range(_ROUNDS):
            cells = problem.spacing.cells[problem.sites_of(options)] // merged
            by_cell = cells == np.unique(cells)[:, None]
            usage = np.vstack([problem.kinds_of(options) == scarce[:, None], by_cell, np.ones(len(options))])
            limits = np.concatenate([problem.quotas[scarce], np.full(len(by_cell), merged), [count]])
            relaxed = relax(problem.blocks.take(options), problem.base, usage, limits, self._should_stop)
            prices = np.zeros(problem.blocks.kinds)
            prices[scarce] = relaxed.prices[: len(scarce)]
            leaders, weights = self._apply(relaxed.witness, prices)
            # The heaviest cells tend to lie together, so every stretch of cells also sends its best.
            stretches = np.array_split(
                np.arange(len(weights)), min(len(weights), 10 + 2 * problem.blocks.columns)
            )
            spread = [stretch[weights[stretch].argmax()] for stretch in stretches]
            new = np.setdiff1d(
                leaders[np.append(_highest(weights, 2 * count + 10)[::merged], spread)], options
            )
            self._work += len(options) ** 2
            if self.bounds[count] <= relaxed.value * _CLOSE_ENOUGH or not len(new) or self._work > _MOST_WORK:
                return
            options = np.concatenate([new, options[np.argsort(-relaxed.weights)[:_MOST_OPTIONS]]])
