"""The default search: many cheap starts on a coarse pool, and the best of them polished on the full grid.

Its length is set by a count of the work done, never by the clock, so that a seed always gives one layout.
The effort says only where one fixed sequence of steps is cut off, so more of it never gives a worse layout.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sensorplacer.search.bound import quick_ceilings
from sensorplacer.search.criteria import Criterion
from sensorplacer.search.exhaustive import try_all
from sensorplacer.search.losses import watched_losses
from sensorplacer.search.packing import Starts
from sensorplacer.search.polish import Polisher
from sensorplacer.search.population import Population
from sensorplacer.search.problem import Pool
from sensorplacer.search.run import Run

_DIRECT_GAPS = (0.7, 0.25, 0.08, 0.03)
_WIDE = (0.9, 0.5, 0.28, 0.15, 0.08, 0.04, 0.02)
_NARROW = (0.11, 0.09, 0.06, 0.04, 0.02)
_SHAKEN = (0.3, 0.14, 0.07, 0.035, 0.02)
# Wide gaps lead reliably to a good summit, but mostly to the same one; narrow gaps reach the others.
_ROUND_GAPS = (_WIDE, _NARROW, _SHAKEN, _WIDE, _NARROW, _NARROW, _NARROW, _SHAKEN, _NARROW, _NARROW)
_ROUGH_GAPS = (0.015, 0.005)
_FINE_GAPS = (1e-3, 2e-4, 3e-5)
_FINAL_GAPS = (0.003, 5e-4, 5e-5, 3e-6)

_AT_THE_CEILING = 2e-5
_WORTH_POLISHING = 0.004  # how far behind the best a layout may be after the rough polish
_SAME_SUMMIT = 0.002
_CONFIRMATIONS = 3
_MOST_CHAINS = 48
_ROUNDS_PER_STAGE = 8
_BEFORE_FINISHING = 0.99
_FEW_OPTIONS = 300
_LAST_PATIENCE = 8  # with a good layout to screen against, this many times more layouts are worth trying


def auto(run: Run, count: int, effort: float = 1.0) -> None:
    starts = Starts(run.problem, count, run)
    run.offer(starts.draw()[None])
    run.report(0.0, "Random start")
    if not try_all(run, count):
        _Rounds(run, starts, count, effort).search()


class _Rounds:
    def __init__(self, run: Run, starts: Starts, count: int, effort: float) -> None:
        self._run, self._starts, self._count, self._effort = run, starts, count, effort
        self._problem = problem = run.problem
        self._pool_size = min(problem.blocks.sites, problem.blocks.sample_size + 15 * count)
        enough = np.inf
        # With few options the search is short anyway, and goes for the last digit.
        if problem.criterion.name == "mean" and problem.blocks.options > _FEW_OPTIONS:
            enough = quick_ceilings(problem, count)[count] * (1 - _AT_THE_CEILING)
        self._polisher = Polisher(run, count, enough)
        # In the units of `Problem.work`: what a stage gets if its starts agree, and if they do not.
        self._usual_work = 30_000 + 4300 * count + 25 * self._pool_size
        self._most_work = max(self._usual_work, min(1.4 * self._usual_work, 350_000))
        self._round_work = self._usual_work / _ROUNDS_PER_STAGE
        self._good_sites = np.empty(0, dtype=int)
        self._polished: set[bytes] = set()
        self._summits: list[float] = []

    def search(self) -> None:
        for spent in self._steps():
            self._run.secure()
            if spent >= self._effort:
                return

    def _steps(self) -> Iterator[float]:
        """Yields the effort spent, wherever the search may end. Each unit of it is a stage."""
        run, polisher = self._run, self._polisher
        if self._problem.criterion.uses_variance:
            self._start_from_mean()
        # The ceiling is often within easy reach of a single start.
        self._finish(polisher.polish(run.best_layout, _DIRECT_GAPS))
        number, start, finished = 0, 0.0, None
        for stage in itertools.count():
            while not polisher.done and (share := (run.work - start) / self._stage_work()) < 1:
                yield stage + share
                reached = stage + (run.work - start) / self._most_work
                polisher.progress = max(polisher.progress, min(reached / self._effort, 0.95))
                number += 1
                if number % 3 != 1 and polisher.is_crowded():
                    polisher.repack(self._round_work)
                else:
                    self._round(_ROUND_GAPS[(number - 1) % len(_ROUND_GAPS)])
                run.report(polisher.progress, f"Best of round {number}")
            yield stage + _BEFORE_FINISHING
            if run.best_layout is not finished:
                polisher.polish(run.best_layout, _FINAL_GAPS, sweeps=3)
                if self._problem.criterion.uses_variance:
                    polisher.finish_exactly()
            if polisher.done or (not stage and try_all(run, self._count, _LAST_PATIENCE)):
                return
            yield stage + 1
            start, finished = run.work, run.best_layout
            self._round_work = 2 * self._usual_work / _ROUNDS_PER_STAGE

    def _stage_work(self) -> float:
        return self._usual_work if self._confirmed() else self._most_work

    def _confirmed(self) -> bool:
        """Whether several independent starts have led to the best value."""
        gain, best = self._problem.criterion.gain, self._run.best_value
        return sum(gain(summit, best) < _SAME_SUMMIT for summit in self._summits) >= _CONFIRMATIONS

    def _start_from_mean(self) -> None:
        """S_v ≥ S_m², so the best layout for S_m is a good one, and far quicker to find."""
        run = self._run
        helper = run.helper(replace(self._problem, criterion=Criterion("mean")))
        try:
            auto(helper, self._count)
        finally:
            if helper.best is not None:
                run.offer(helper.best[None])
        run.report(0.0, "Best layout for S_m")
        self._finish(run.best_layout)

    def _round(self, gaps: tuple[float, ...]) -> None:
        """Start afresh, or from the best layout with a few sensors scattered."""
        run, problem, shaken = self._run, self._problem, gaps is _SHAKEN
        if self._pool_size == problem.blocks.sites:  # nothing is finer, so every chain goes further
            gaps += _ROUGH_GAPS + (_FINE_GAPS[:1] if self._pool_size < 2000 else ())
        each = len(gaps) * self._count * problem.work(self._pool_size) * watched_losses(problem, self._count)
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
            if gap < 0.1:
                population.swap_kinds()
            if run.offer(pool.outward(population.layouts), population.information):
                run.report(self._polisher.progress, "Coarse search")
        for chain in np.argsort(
            -pool.problem.values(population.layouts, population.information), kind="stable"
        ):
            layout = pool.outward(population.layouts[chain])
            if (key := np.sort(layout).tobytes()) not in self._polished or not shaken:
                self._polished.add(key)
                self._finish(layout, independent=not shaken)
                return

    def _finish(self, layout: np.ndarray, *, independent: bool = True) -> None:
        """Polish a layout for as long as it may become the best."""
        problem, polisher = self._problem, self._polisher
        layout = polisher.polish(layout, _ROUGH_GAPS)
        value = problem.value(layout)
        if value > polisher.enough * (1 - _WORTH_POLISHING):
            layout = polisher.polish(layout, _FINE_GAPS, sweeps=2)
        elif problem.criterion.gain(value, self._run.best_value) < _WORTH_POLISHING:
            layout = polisher.polish(layout, _FINE_GAPS[:1])
        if independent:
            self._summits.append(problem.value(layout))
        # The pool is coarse, so it learns the points that polishing has found to matter.
        learnt = problem.sites_of(np.append(self._run.best_layout, layout))
        self._good_sites = np.append(learnt, self._good_sites)[: 100 + 2 * self._count]
