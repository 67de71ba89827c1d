"""Witnesses, the bounds that they prove, and the search for good ones.

For any *witness* Z ⪰ 0 of trace 1, λmin(M) ≤ tr(ZM) = tr(Z·base) + Σ tr(A_j Z A_jᵀ), and the sum is at most
that of the heaviest options, one from each spacing cell. A *curve* holds that bound for 0, 1, 2, … sensors.
The numerical work only looks for a good witness: the bound holds whatever it finds.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.search.blocks import distinct, gram
from sensorplacer.search.problem import Problem
from sensorplacer.search.relaxation import relax

_MOST_CELLS = 60
_NEXT_TO_NONE = 1e-3  # the solver needs some room within every limit
_OPTIONS_PER_COLUMN = 3
# The multiplicative algorithm, as set by the long line in the benchmark.
_STEPS, _STEPS_PER_ROUND, _HIGHEST_POWER, _MOMENTUM = 70, 10, 20, 0.7
_KEPT_SHARE, _KEPT_PER_COLUMN, _NEW_WEIGHT, _LEAST_WEIGHT = 0.7, 10, 0.01, 0.001


class Limit(NamedTuple):
    """At most `most` sensors on these sites, which are in rising order."""

    sites: np.ndarray
    most: float

    def covers(self, sites: np.ndarray) -> np.ndarray:
        return self.sites.searchsorted(sites, "right") > self.sites.searchsorted(sites)


class Witness(NamedTuple):
    """Z, and the prices of a sensor's kind and of a rationed site. All that is allowed is refunded."""

    matrix: np.ndarray
    by_kind: np.ndarray | float = 0.0
    rationed: float = 0.0


class Round(NamedTuple):
    """A `curve`, its `witness`, and the split design behind that: `weights` of `options`, with λmin `value`.

    `wanted` are the options for the next round.
    """

    curve: np.ndarray
    witness: Witness
    options: np.ndarray
    weights: np.ndarray
    value: float
    wanted: np.ndarray


def _highest(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the highest values, in falling order."""
    top = np.argpartition(-values, min(count, len(values)) - 1)[:count]
    return top[np.argsort(-values[top], kind="stable")]


def _not_among(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    values = distinct(values)
    return values[~(values[:, None] == known).any(axis=1)]


class Witnesses:
    """For curves up to `most` sensors. `starts` are the first sites of the panels, and then the end."""

    def __init__(self, problem: Problem, most: int, should_stop: ShouldStop) -> None:
        self.problem, self._most, self._should_stop = problem, most, should_stop
        self.starts = distinct(problem.blocks.starts)  # a pool may leave a panel with no site
        self._rationed = (
            np.zeros(problem.blocks.sites, dtype=bool) if problem.rationed is None else problem.rationed
        )

    def weights(self, witness: Witness) -> tuple[np.ndarray, float]:
        """What each option adds to the bound, as (kinds, sites), and the bound with no option."""
        problem = self.problem
        weights = problem.blocks.traces(witness.matrix[None]).reshape(problem.blocks.kinds, -1)
        offset = (witness.matrix * problem.base).sum() + (witness.by_kind * problem.quotas).sum()
        if np.any(witness.by_kind):
            weights -= np.reshape(witness.by_kind, (-1, 1))
        if witness.rationed:
            weights -= witness.rationed * self._rationed
            offset += witness.rationed * problem.ration
        weights[problem.quotas == 0] = -np.inf
        return weights, float(offset)

    def curve(self, matrix: np.ndarray) -> np.ndarray:
        return self._weigh(Witness(matrix))[0]

    def _weigh(
        self, witness: Witness, by_site: np.ndarray | float = 0.0, count: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The curve when each site has a further price, and the options that it finds heaviest."""
        problem, cells = self.problem, self.problem.spacing.cells
        raise_if_cancelled(self._should_stop)
        weights, offset = self.weights(witness)
        at_site = weights.max(axis=0) - by_site
        heaviest = np.full(cells.max() + 1, -np.inf)
        np.maximum.at(heaviest, cells, at_site)
        gains, top = np.zeros(self._most + 1), _highest(heaviest, self._most)
        gains[1 : len(top) + 1] = np.maximum(heaviest[top], 0)
        curve = offset + gains.cumsum()
        # The heaviest cells tend to lie together, so every panel also sends its best.
        sites = np.array([start + at_site[start:end].argmax() for start, end in pairwise(self.starts)])
        if count:
            leaders, winning = np.zeros(len(heaviest), dtype=int), np.flatnonzero(at_site == heaviest[cells])
            leaders[cells[winning]] = winning
            sites = np.append(sites, leaders[_highest(heaviest, 2 * count + 10)[:: _merged(count)]])
        return curve, weights[:, sites].argmax(axis=0) * problem.blocks.sites + sites

    def first_options(self) -> np.ndarray:
        blocks = self.problem.blocks
        sites = blocks.sample(40, np.random.default_rng(0))
        return (sites + blocks.sites * np.arange(blocks.kinds)[:, None]).ravel()

    def rough_rounds(self, options: np.ndarray, count: int) -> Iterator[Round]:
        """The multiplicative algorithm for the least tr M⁻ᵏ with a rising k, which minds no limits.

        Its cost grows only in proportion to the options, but its witness stays a few per cent off the best.
        """
        problem, columns = self.problem, self.problem.blocks.columns
        weights, velocity = np.ones(len(options)), np.zeros(len(options))
        rows = problem.blocks.take(options).astype(np.float32)
        for step in range(1, _STEPS + 1):
            raise_if_cancelled(self._should_stop)
            weights *= count / weights.sum()
            scaled = rows * np.sqrt(weights, dtype=np.float32)[:, None, None]
            values, vectors = np.linalg.eigh(problem.base + gram(scaled.reshape(-1, columns)))
            values = np.maximum(values, 1e-7 * values[-1] + 1e-300)
            power = 2 + (_HIGHEST_POWER - 2) * step / _STEPS
            shares = (values[0] / values) ** power
            root = vectors * np.sqrt(shares / shares.sum())
            seen = (rows.reshape(-1, columns) @ root.astype(np.float32)).reshape(len(rows), -1)
            worth = np.einsum("nk,nk->n", seen, seen).astype(float) + 1e-30
            worth *= count / (worth @ weights)
            velocity = _MOMENTUM * velocity + np.log(worth + 1e-9) / power
            weights = np.maximum(weights * np.exp(velocity), _LEAST_WEIGHT)
            if step % _STEPS_PER_ROUND == 0:
                witness = Witness(root @ root.T)
                curve, new = self._weigh(witness)
                keeping = max(_KEPT_PER_COLUMN * columns, int(_KEPT_SHARE * len(options)))
                kept, new = _highest(5 * weights + worth, keeping), _not_among(new, options)
                wanted = np.append(options[kept], new)
                yield Round(curve, witness, options, weights, float(values[0]), wanted)
                options, rows = wanted, problem.blocks.take(wanted).astype(np.float32)
                weights = np.append(weights[kept], np.full(len(new), _NEW_WEIGHT))
                velocity = np.append(velocity[kept], np.zeros(len(new)))

    def exact_rounds(
        self, options: np.ndarray, count: int, limits: Sequence[Limit] = (), precision: float = 1e-6
    ) -> Iterator[Round]:
        """Solve the relaxation on a few options, add those that its witness finds heaviest, and repeat.

        The curves hold for layouts within the `limits`, which have prices as the quotas do.
        """
        problem, merged = self.problem, _merged(count)
        scarce = np.flatnonzero((problem.quotas > 0) & (problem.quotas < count))
        closed, priced = [each for each in limits if not each.most], [each for each in limits if each.most]
        allowed = np.array([limit.most for limit in priced])
        while True:
            usable = ~_coverage(closed, problem.sites_of(options)).any(axis=0)
            options = options[usable & (problem.quotas[problem.kinds_of(options)] > 0)]
            sites = problem.sites_of(options)
            cells, cell_of = np.unique(problem.spacing.cells[sites] // merged, return_inverse=True)
            rules: list[tuple[np.ndarray, ArrayLike]] = [
                (problem.kinds_of(options) == scarce[:, None], problem.quotas[scarce]),
                (self._rationed[sites], [max(problem.ration, _NEXT_TO_NONE)]),
                (_coverage(priced, sites), allowed),
                (cell_of == np.arange(len(cells))[:, None], np.full(len(cells), merged)),
                (np.ones(len(options)), [count]),
            ]
            usage, room = np.vstack([rule[0] for rule in rules]), np.hstack([rule[1] for rule in rules])
            rows = problem.blocks.take(options)
            relaxed = relax(rows, problem.base, usage, room, precision, self._should_stop)
            of_kinds, (of_ration,), prices, _ = np.split(
                relaxed.prices, np.cumsum([len(scarce), 1, len(priced)])
            )
            witness = Witness(relaxed.witness, np.bincount(scarce, of_kinds, problem.blocks.kinds), of_ration)
            by_site = np.zeros(problem.blocks.sites)
            for limit, price in zip(priced + closed, [*prices, *[np.inf] * len(closed)], strict=True):
                by_site[limit.sites] += price
            curve, new = self._weigh(witness, by_site, count)
            keeping = 2 * (count // merged) + _OPTIONS_PER_COLUMN * problem.blocks.columns
            new = _not_among(new, options)
            wanted = np.append(options[np.argsort(-relaxed.weights)[:keeping]], new)
            yield Round(curve + prices @ allowed, witness, options, relaxed.weights, relaxed.value, wanted)
            if not len(new):
                return
            options = wanted


def _merged(count: int) -> int:
    """With many sensors, neighbouring cells are merged and hold several, to keep the relaxation small."""
    return -(-count // _MOST_CELLS)


def _coverage(limits: Sequence[Limit], sites: np.ndarray) -> np.ndarray:
    return np.array([limit.covers(sites) for limit in limits], dtype=bool).reshape(len(limits), len(sites))
