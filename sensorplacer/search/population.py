"""Several layouts that exchange their sensors in step, so that each array operation serves all of them."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sensorplacer.search.blocks import gram
from sensorplacer.search.losses import AfterLoss
from sensorplacer.search.problem import Problem
from sensorplacer.search.run import Run
from sensorplacer.search.scores import Scorer, scorer_for

_LEAST_GAIN = 1 + 1e-9
_GROWTH_GAP = 0.07


def rough_scale(problem: Problem, count: int) -> float:
    """A size that λmin of a good layout exceeds, but not by orders of magnitude."""
    values = np.linalg.eigvalsh(problem.base + count * problem.typical)
    return max(0.3 * float(values[0]), 1e-13 * float(values[-1]), 1e-100)


class Population:
    """`layouts` (B, s) stay feasible throughout. `rows` holds their blocks, and `information` their M."""

    def __init__(self, problem: Problem, layouts: np.ndarray, scale: float, run: Run) -> None:
        self.problem, self.layouts, self._scale, self._run = problem, layouts.copy(), scale, run
        self._chains = np.arange(len(layouts))
        self._blockers = problem.spacing.blockers(problem.sites_of(layouts))
        self._stock = np.array([problem.stock_left(layout) for layout in layouts])
        self._confined = False
        self._recompute()

    @contextmanager
    def confined(self) -> Iterator[None]:
        """Meanwhile a sensor can move only within its group."""
        self._confined = True
        yield
        self._confined = False

    def _recompute(self) -> None:
        self.rows = self.problem.blocks.take(self.layouts)
        chains, sensors, rows, columns = self.rows.shape
        self.information = self.problem.base + gram(self.rows.reshape(chains, sensors * rows, columns))

    def scorer(self, gap: float, name: str | None = None) -> Scorer:
        """For the problem's criterion, unless another is named."""
        self._recompute()  # drops the rounding of many updates
        kind, problem = scorer_for(self.problem, name), self.problem
        if problem.losable is not None:
            return AfterLoss(kind, problem, self.layouts, gap, self._scale, self._run.rng)
        return kind(problem, self.information, gap, self._scale, self._run.rng)

    def sweep(self, scorer: Scorer) -> bool:
        """Give every sensor its best exchange in turn, and say whether any moved."""
        moves = [self.exchange(slot, scorer) for slot in self._run.rng.permutation(self.layouts.shape[1])]
        return any(moves)

    def exchange(self, slot: int, scorer: Scorer, least_gain: float = _LEAST_GAIN) -> bool:
        """Move one sensor of each layout to its best option, if the gain exceeds `least_gain`."""
        self._run.check()
        blocks = self.problem.blocks
        self._run.work += blocks.work_per_call + scorer.matrices * self.problem.work(blocks.sites)
        held, rest = self.layouts[:, slot], self.information - gram(self.rows[:, slot])
        blockers, free = self._without(held)
        gains = scorer.gains(rest, held, free)
        gains *= free
        best = gains.argmax(axis=1)
        moves = (gains[self._chains, best] > least_gain) & (best != held)
        if not moves.any():
            return False
        self._move(slot, np.where(moves, best, held), blockers)
        joining = blocks.take(self.layouts[:, slot])
        scorer.follow(self.rows[:, slot], joining)
        self.rows[:, slot] = joining
        self.information = rest + gram(self.rows[:, slot])
        return True

    def swap_kinds(self, least_gain: float = 1e-6) -> bool:
        """In each layout, swap the kinds of the two sensors for which that gains most, if any.

        When a kind is used up, no single exchange can hand it to another sensor.
        """
        problem, blocks, swapped = self.problem, self.problem.blocks, False
        if blocks.kinds == 1:
            return False
        for layout, rows, information in zip(self.layouts, self.rows, self.information, strict=True):
            self._run.check()
            kinds, sites = np.divmod(layout, blocks.sites)
            pairs = self._run.rng.permutation(np.argwhere(kinds[:, None] < kinds))
            if not len(pairs := pairs[: max(8, min(200, 100_000 // blocks.columns**2))]):
                continue
            self._run.work += blocks.work_per_call + len(pairs) * problem.work(0)
            options = kinds[pairs[:, ::-1]] * blocks.sites + sites[pairs]
            trials = np.tile(layout, (len(pairs), 1))
            np.put_along_axis(trials, pairs, options, axis=1)
            changes = (gram(blocks.take(options)) - gram(rows[pairs])).sum(axis=1)
            values = problem.values(trials, information + changes)
            if problem.criterion.gain(float(problem.values(layout, information)), values.max()) > least_gain:
                layout[:], swapped = trials[values.argmax()], True
        self._recompute()
        return swapped

    def scatter(self, sensors: int) -> None:
        """Move the first sensors of each layout to random free options."""
        for slot in range(min(sensors, self.layouts.shape[1])):
            self._run.check()
            blockers, free = self._without(self.layouts[:, slot])
            self._run.work += self.problem.blocks.work_per_call / 2 + free.size / 400
            self._move(
                slot, ((self._run.rng.random(free.shape, np.float32) + 1) * free).argmax(axis=1), blockers
            )
        self._recompute()

    def transfer(self, gap: float) -> None:
        """Send the last sensor of each layout to another body, on which one more would help much."""
        blocks, held = self.problem.blocks, self.layouts[:, -1]
        blockers, free = self._without(held)
        free &= self.problem.groups != self.problem.groups[held][:, None]
        values, vectors = np.linalg.eigh(self.problem.outcomes(self.layouts))
        room = values - (1 - gap) * values.min(axis=(1, 2), keepdims=True) + 1e-6 * self._scale
        wants = (vectors / room[..., None, :] @ vectors.swapaxes(2, 3)).sum(axis=1)
        luck = self._run.rng.uniform(1, 2, (len(held), len(blocks.starts)))[:, self.problem.groups]
        best = (blocks.traces(wants) * luck * free).argmax(axis=1)
        self._move(-1, np.where(free[self._chains, best], best, held), blockers)
        self._recompute()

    def grow(self, gap: float = _GROWTH_GAP) -> bool:
        """Add to each layout the sensor that helps most, unless one has no room left."""
        free = self._free(self._blockers, self._stock, np.empty((len(self.layouts), 0), dtype=int))
        if not free.any(axis=1).all():
            return False
        first = free.argmax(axis=1)
        self.layouts = np.column_stack([self.layouts, first])
        self.problem.spacing.mark(self._blockers, self.problem.sites_of(first), 1)
        self._stock[self._chains, self.problem.kinds_of(first)] -= 1
        self.exchange(-1, self.scorer(gap))
        return True

    def _without(self, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The blockers, and the free options (B, options), were these sensors taken out."""
        blockers, stock = self._blockers.copy(), self._stock
        self.problem.spacing.mark(blockers, self.problem.sites_of(held), -1)
        if self.problem.blocks.kinds > 1:
            stock = stock + (np.arange(stock.shape[1]) == self.problem.kinds_of(held)[:, None])
        free = self._free(blockers, stock, held[:, None])
        if self._confined:
            groups = self.problem.groups
            free &= groups == groups[held][:, None]
        return blockers, free

    def _free(self, blockers: np.ndarray, stock: np.ndarray, leaving: np.ndarray) -> np.ndarray:
        problem, free = self.problem, blockers == 0
        if problem.rationed is not None:
            used_up = problem.ration_left(self.layouts) + problem.is_rationed(leaving).sum(axis=1) <= 0
            free[used_up] &= ~problem.rationed
        if problem.blocks.kinds == 1:
            return free
        return ((stock > 0)[:, :, None] & free[:, None]).reshape(len(stock), problem.blocks.options)

    def _move(self, slot: int, options: np.ndarray, blockers_without: np.ndarray) -> None:
        self._blockers = blockers_without
        self.problem.spacing.mark(self._blockers, self.problem.sites_of(options), 1)
        if self.problem.blocks.kinds > 1:
            self._stock[self._chains, self.problem.kinds_of(self.layouts[:, slot])] += 1
            self._stock[self._chains, self.problem.kinds_of(options)] -= 1
        self.layouts[:, slot] = options
