"""The rounds of the default search, and the kind of them that suits a smooth problem: fresh starts."""

from abc import ABC, abstractmethod

import numpy as np

from sensorplacer.search.packing import Starts
from sensorplacer.search.polish import Polisher
from sensorplacer.search.population import Population
from sensorplacer.search.problem import Pool
from sensorplacer.search.run import Run
from sensorplacer.search.scores import is_wide

_DIRECT_GAPS = (0.7, 0.25, 0.08, 0.03)
_WIDE = (0.9, 0.5, 0.28, 0.15, 0.08, 0.04, 0.02)
_NARROW = (0.11, 0.09, 0.06, 0.04, 0.02)
_SHAKEN = (0.3, 0.14, 0.07, 0.035, 0.02)
# Wide gaps lead reliably to a good summit, but mostly to the same one; narrow gaps reach the others.
_ROUND_GAPS = (_WIDE, _NARROW, _SHAKEN, _WIDE, _NARROW, _NARROW, _NARROW, _SHAKEN, _NARROW, _NARROW)
# For a single long start. Each row has a pool of its own, with some neighbours of every sensor.
_REHEATED = ((0.9, 0.6, 0.3), (0.15, 0.06, 0.02), (0.005, 0.002), *[(0.06, 0.01, 0.002)] * 3)
_NEIGHBOURS = 7
_THRESHOLDS_PER_SWEEP = 4  # λmin rises only as fast as the threshold follows it
_REHEATED_SHARE = 0.7  # of the progress
_ROUGH_GAPS = (0.015, 0.005)
FINE_GAPS = (1e-3, 2e-4, 3e-5)

_WORTH_POLISHING = 0.004  # how far behind the best a layout may be after the rough polish
_SAME_SUMMIT = 0.002
_CONFIRMATIONS = 3
_MOST_CHAINS = 48
_ROUNDS_PER_STAGE = 8
_SMALL_POOL = 2000
_SWAPPING_GAP = 0.1  # at wider gaps it is too early to settle who gets which kind
_REMEMBERED_SITES = 100

# In the units of `Problem.work`. The `search` benchmark sets these.
_STAGE_WORK, _WORK_PER_SENSOR, _WORK_PER_SITE = 30_000, 4300, 25
_UNCONFIRMED, _MOST_UNCONFIRMED_WORK = 1.4, 350_000
SITES_PER_SENSOR = 15


def stage_work(count: int) -> float:
    return _STAGE_WORK + _WORK_PER_SENSOR * count


class Rounds(ABC):
    """They offer what they find to the run."""

    def __init__(self, run: Run, starts: Starts, polisher: Polisher) -> None:
        self._run, self._starts, self._polisher = run, starts, polisher
        self._problem, self._count = run.problem, len(run.best_layout)

    @abstractmethod
    def begin(self) -> None:
        """Find a first good layout."""

    @abstractmethod
    def play(self, number: int) -> None:
        """One round. They are numbered from 1."""

    @abstractmethod
    def share_of_stage(self) -> float:
        """How much of the present stage is over."""

    @abstractmethod
    def next_stage(self) -> None: ...

    def finish(self, layout: np.ndarray) -> np.ndarray:
        """Polish a layout for as long as it may become the best."""
        problem, polisher = self._problem, self._polisher
        layout = polisher.polish(layout, _ROUGH_GAPS)
        value = problem.value(layout)
        if value > polisher.enough * (1 - _WORTH_POLISHING):
            return polisher.polish(layout, FINE_GAPS, sweeps=2)
        if problem.criterion.gain(value, self._run.best_value) < _WORTH_POLISHING:
            return polisher.polish(layout, FINE_GAPS[:1])
        return layout

    def _repacks(self, number: int, work: float) -> bool:
        """Where the spacing jams the sensors, two rounds in three go to repacking them."""
        if number % 3 == 1 or not self._polisher.is_crowded():
            return False
        self._polisher.repack(work)
        return True


class Restarts(Rounds):
    """Each round starts afresh, or from the best layout with a few sensors scattered."""

    def __init__(self, run: Run, starts: Starts, polisher: Polisher) -> None:
        super().__init__(run, starts, polisher)
        blocks = run.problem.blocks
        self._pool_size = min(blocks.sites, blocks.sample_size + SITES_PER_SENSOR * self._count)
        # What a stage gets if its starts agree, and if they do not.
        self._usual_work = stage_work(self._count) + _WORK_PER_SITE * self._pool_size
        self._most_work = max(self._usual_work, min(_UNCONFIRMED * self._usual_work, _MOST_UNCONFIRMED_WORK))
        self._round_work, self._stage_start = self._usual_work / _ROUNDS_PER_STAGE, 0.0
        self._good_sites = np.empty(0, dtype=int)
        self._polished: set[bytes] = set()
        self._summits: list[float] = []

    def begin(self) -> None:
        """The ceiling is often within easy reach of a single start."""
        if is_wide(self._problem):
            self._anneal()
        else:
            self.finish(self._polisher.polish(self._run.best_layout, _DIRECT_GAPS))

    def _anneal(self) -> None:
        """With very many sources there is time for one start only, so it is reheated instead."""
        run, problem, layout = self._run, self._problem, self._run.best_layout
        for done, gaps in enumerate(_REHEATED):
            near = problem.spacing.around(problem.sites_of(layout), _NEIGHBOURS)
            pool = Pool(problem, np.concatenate([near, problem.blocks.sample(self._pool_size, run.rng)]))
            population = Population(pool.problem, pool.inward(layout)[None], self._polisher.scale, run)
            for gap in gaps:
                for slots in np.array_split(run.rng.permutation(self._count), _THRESHOLDS_PER_SWEEP):
                    scorer = population.scorer(gap)
                    for slot in slots:
                        population.exchange(slot, scorer)
                population.swap_kinds()
                run.offer(pool.outward(population.layouts), population.information)
                run.report(_REHEATED_SHARE * done / len(_REHEATED), "Coarse search")
            layout = pool.outward(population.layouts[0])

    def share_of_stage(self) -> float:
        gain, best = self._problem.criterion.gain, self._run.best_value
        confirmed = sum(gain(summit, best) < _SAME_SUMMIT for summit in self._summits) >= _CONFIRMATIONS
        return (self._run.work - self._stage_start) / (self._usual_work if confirmed else self._most_work)

    def next_stage(self) -> None:
        """With time to spare, fewer and larger rounds do better."""
        self._round_work, self._stage_start = 2 * self._usual_work / _ROUNDS_PER_STAGE, self._run.work

    def play(self, number: int) -> None:
        if self._repacks(number, self._round_work):
            return
        gaps: tuple[float, ...] = _ROUND_GAPS[(number - 1) % len(_ROUND_GAPS)]
        run, problem, shaken = self._run, self._problem, gaps is _SHAKEN
        if self._pool_size == problem.blocks.sites:  # nothing is finer, so every chain goes further
            gaps += _ROUGH_GAPS + (FINE_GAPS[:1] if self._pool_size < _SMALL_POOL else ())
        each = len(gaps) * self._count * problem.work(self._pool_size)
        chains = range(int(np.clip(self._round_work / each, 2, _MOST_CHAINS)))
        starts = np.array(
            [run.rng.permutation(run.best_layout) if shaken else self._starts.draw() for _ in chains]
        )
        sample = problem.blocks.sample(self._pool_size, run.rng)
        pool = Pool(problem, np.concatenate([sample, problem.sites_of(starts).ravel(), self._good_sites]))
        population = Population(pool.problem, pool.inward(starts), self._polisher.scale, run)
        if shaken:
            population.scatter(int(run.rng.integers(2, 4 + self._count // 3)))
        for gap in gaps:
            population.sweep(population.scorer(gap))
            if gap < _SWAPPING_GAP:
                population.swap_kinds()
            if run.offer(pool.outward(population.layouts), population.information):
                run.report(self._polisher.progress, "Coarse search")
        for chain in np.argsort(-problem.criterion.value(population.information), kind="stable"):
            layout = pool.outward(population.layouts[chain])
            if (key := np.sort(layout).tobytes()) not in self._polished or not shaken:
                self._polished.add(key)
                self.finish(layout, independent=not shaken)
                return

    def finish(self, layout: np.ndarray, *, independent: bool = True) -> np.ndarray:
        layout = super().finish(layout)
        if independent:
            self._summits.append(self._problem.value(layout))
        # The pool is coarse, so it learns the points that polishing has found to matter.
        learnt = self._problem.sites_of(np.append(self._run.best_layout, layout))
        self._good_sites = np.append(learnt, self._good_sites)[: _REMEMBERED_SITES + 2 * self._count]
        return layout
