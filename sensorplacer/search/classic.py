"""The three searches of Liu, Ding and Chen (2005), section 4."""

from collections.abc import Iterator

import numpy as np

from sensorplacer.search.exchanges import Exchanges
from sensorplacer.search.packing import Starts
from sensorplacer.search.population import Population, rough_scale
from sensorplacer.search.run import Run

_LEAST_GAIN = 1e-7  # anything less may be rounding
_FIRST_BATCH = 32


class _Design:
    """The current layout, and what exchanging one of its sensors would give."""

    def __init__(self, run: Run, start: np.ndarray) -> None:
        self._run, self._problem = run, run.problem
        self.layout = start
        self.value = self._problem.value(self.layout)
        self._loops = 0
        run.offer(self.layout[None])
        run.report(0.0, "Random start")

    @property
    def floor(self) -> float:
        """The value that an exchange must exceed to count as an improvement."""
        return self.value + _LEAST_GAIN * (1 if self._problem.criterion.name == "d" else abs(self.value))

    def scan(
        self, options: np.ndarray, slots: np.ndarray, *, exact: bool, first_batch: int | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """In batches: options, the value after each one's best exchange with `slots`, and which slot leaves.

        Unless `exact`, only values that beat every earlier one are worked out in full.
        """
        problem, floor = self._problem, -np.inf if exact else self.floor
        information, held = problem.information(self.layout), problem.blocks.take(self.layout[slots])
        exchanges = Exchanges(problem.criterion, information, held, self._run.should_stop)
        sites, kinds = problem.sites_of(self.layout), problem.kinds_of(self.layout)
        stock = problem.stock_left(self.layout)
        may_ration = problem.is_rationed(self.layout[slots, None]) | (problem.ration_left(self.layout) > 0)
        most = min(exchanges.batch, 1 + 1_000_000 // len(sites))
        start, size = 0, min(first_batch or most, most)
        while start < len(options):
            batch = options[start : start + size]
            clashes = problem.spacing.clash(sites[:, None], problem.sites_of(batch))
            wanted = problem.kinds_of(batch)
            allowed = clashes.sum(axis=0) == clashes[slots]
            allowed &= (stock[wanted] > 0) | (wanted == kinds[slots, None])
            allowed &= may_ration | ~problem.is_rationed(batch)
            values, leaving = exchanges.best(problem.blocks.take(batch), allowed, floor)
            yield batch, values, slots[leaving]
            floor = floor if exact else max(floor, values.max())
            start, size = start + size, min(size + size // 2, most)

    def exchange(self, slot: int, option: int) -> bool:
        """Carry out an exchange if it is an improvement."""
        layout = self.layout.copy()
        layout[slot] = option
        value = self._problem.value(layout)
        if value <= self.floor:
            return False
        self.layout, self.value = layout, value
        self._run.adopt(layout)
        return True

    def best_exchange(self, slots: np.ndarray) -> bool:
        """Carry out the best exchange of any option with one of these sensors."""
        best = (-np.inf, 0, 0)
        for batch, values, leaving in self.scan(np.arange(self._problem.blocks.options), slots, exact=False):
            if values[top := values.argmax()] > best[0]:
                best = (values[top], leaving[top], batch[top])
        return best[0] > self.floor and self.exchange(*best[1:])

    def pass_over(self, options: np.ndarray, most: int, delta: np.ndarray | None = None) -> Iterator[int]:
        """Carry out improving exchanges in the order of `options`, up to `most`, and yield how far it is."""
        done, slots = 0, np.arange(len(self.layout))
        while done < len(options) and most:
            # What follows an exchange must be scored again. Exchanges grow rare as the first pass goes on,
            # so the look ahead grows with the way so far.
            ahead = _FIRST_BATCH + done // 2 if delta is not None else None
            batches = self.scan(options[done:], slots, exact=delta is not None, first_batch=ahead)
            for batch, values, leaving in batches:
                better = np.flatnonzero(values > self.floor)
                used = int(better[0]) + 1 if len(better) else len(batch)
                if delta is not None:
                    delta[batch[:used]] = values[:used] - self.value
                done += used
                if len(better):
                    if self.exchange(leaving[used - 1], batch[used - 1]):
                        most -= 1
                        yield done
                    break

    def loops(self, stop: float) -> Iterator[int]:
        """Number the loops, until one gains less than `stop` (step 3)."""
        while True:
            before = self.value
            self._loops += 1
            yield self._loops
            if self.value <= before or self._problem.criterion.gain(before, self.value) < stop:
                return


def _start(run: Run, count: int) -> np.ndarray:
    """A random layout. From a singular one no exchange raises λmin, so that is first made regular."""
    problem = run.problem
    population = Population(
        problem, Starts(problem, count, run).draw()[None], rough_scale(problem, count), run
    )
    for slot in np.tile(np.arange(count), 5):
        values = np.linalg.eigvalsh(population.information[0])
        if values[0] > 1e-10 * values[-1]:
            break
        population.exchange(
            slot, population.scorer(1e-5, "d"), least_gain=100 if run.rng.random() < 0.7 else 0.1
        )
    return population.layouts[0]


def fedorov(run: Run, count: int, stop: float) -> None:
    """Each loop carries out the one best exchange of all."""
    design = _Design(run, _start(run, count))
    for loop in design.loops(stop):
        if design.best_exchange(np.arange(count)):
            run.report(loop / (loop + count / 2), f"Exchange {loop}")


def modified_fedorov(run: Run, count: int, stop: float) -> None:
    """Each loop gives every sensor in turn its best exchange."""
    modified_fedorov_from(run, _start(run, count), stop)


def modified_fedorov_from(run: Run, start: np.ndarray, stop: float) -> None:
    design, count = _Design(run, start), len(start)
    for loop in design.loops(stop):
        for slot in range(count):
            if design.best_exchange(np.array([slot])):
                run.report(1 - 0.5 ** (loop - 1 + (slot + 1) / count), f"Loop {loop}, sensor {slot + 1}")


def fast_exchange(run: Run, count: int, stop: float, alpha: float, q: int | None) -> None:
    """One pass over all options ranks them by Δ; the loops then try only the best share, `alpha`."""
    design, options = _Design(run, _start(run, count)), run.problem.blocks.options
    delta = np.full(options, np.nan)
    for done in design.pass_over(run.rng.permutation(options), options, delta):
        run.report(0.8 * done / options, "First pass")
    delta[np.isinf(delta)] = np.nan
    run.report(0.8, "Candidates ranked", delta)
    # An option that the spacing ruled out has no Δ, and ranks last.
    ranks, size = np.nan_to_num(-delta, nan=np.inf), max(1, round(alpha * options))
    shortlist = np.argpartition(ranks, size - 1)[:size]
    kept = np.zeros(options, dtype=bool)
    kept[shortlist] = True
    run.report(0.8, f"Best {alpha:.0%} kept", delta, kept)
    ranks = ranks[shortlist]
    for loop in design.loops(stop):
        if loop > 1:
            batches = design.scan(shortlist, np.arange(count), exact=True)
            ranks = -np.concatenate([values for _, values, _ in batches])
        run.check()
        for _ in design.pass_over(shortlist[np.argsort(ranks)], q or max(1, count // 2)):
            run.report(1 - 0.2 * 0.5**loop, f"Loop {loop}", kept=kept)
