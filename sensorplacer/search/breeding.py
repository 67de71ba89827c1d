"""A stock of good layouts that is improved by generations, for problems with many summits.

Features differ from their neighbours in more than position, and the losses of sensors pull in different
directions. Then no wide gap leads to the best summit, and fresh starts seldom do.
"""

from typing import NamedTuple

import numpy as np

from sensorplacer.search.losses import watched_losses
from sensorplacer.search.packing import Starts
from sensorplacer.search.polish import Polisher
from sensorplacer.search.population import Population
from sensorplacer.search.problem import Pool
from sensorplacer.search.rounds import FINE_GAPS, SITES_PER_SENSOR, Rounds, stage_work
from sensorplacer.search.run import Run


class _Change(NamedTuple):
    """What a generation does to its parents, and the gaps that it then goes through."""

    scattered: tuple[int, int]  # from and to how many sensors
    transfers: bool  # whether one sensor is sent to another body
    gaps: tuple[float, ...]


_FIRST_GAPS = (0.9, 0.45, 0.2, 0.08, 0.02, 0.003)
_CHANGES = (
    _Change((3, 10), False, (0.3, 0.14, 0.06, 0.015, 0.003)),
    _Change((0, 3), True, (0.04, 0.004, 0.0005)),
    _Change((0, 0), True, (0.003, 0.001, 0.0003)),
    _Change((1, 4), False, (0.005, 0.001, 0.0003)),
)
_SWEEPS_PER_GENERATION = 4  # on average

# The `search_features` and `search_goals` benchmarks set these.
_LEAST_POOL = 200
_MOST_LAYOUTS = 10
_LEAST_GENERATIONS = 5
_MOST_FINALS = 2
_FEW_BODIES, _MOST_HARDNESS = 4, 2.5
_EASY_SHARING, _SHARING_POWER = 125, 2.2  # sensors × bodies that one stock manages
_LOSS_POWER = 0.7
_WORTH_A_POLISH = 300_000  # a shorter search has one stock, which the finish polishes
_MOST_WORK = 6_000_000
_TRANSFER_GAP = 0.1
_SAME_VALUE = 5  # decimals of its logarithm


class Generations(Rounds):
    """Each round is a generation. A stock soon settles on one summit, so a stage may breed several.

    It then ends with finals: stocks whose parents are the champions of the others.
    """

    def __init__(self, run: Run, starts: Starts, polisher: Polisher) -> None:
        super().__init__(run, starts, polisher)
        problem, count = self._problem, self._count
        self._pool_size = min(problem.blocks.sites, _LEAST_POOL + SITES_PER_SENSOR * count)
        # The more bodies there are, the more ways there are to share the sensors out among them.
        bodies, matrices = np.count_nonzero(np.diff(problem.blocks.starts)), watched_losses(problem, count)
        work = stage_work(count) * np.clip(bodies / _FEW_BODIES, 1, _MOST_HARDNESS) * matrices**_LOSS_POWER
        stocks = max(
            1, min(round((count * bodies / _EASY_SHARING) ** _SHARING_POWER), int(_MOST_WORK / work))
        )
        exchanges, each = _SWEEPS_PER_GENERATION * count, matrices * problem.work(self._pool_size)
        self._size = int(np.clip(work / (_LEAST_GENERATIONS * exchanges * each), 1, _MOST_LAYOUTS))
        self._work = exchanges * (problem.blocks.work_per_call + self._size * each)
        self._lifetime = max(_LEAST_GENERATIONS, round(work / self._work))
        self._heats = stocks * self._lifetime
        self._stage_length = self._heats + min(stocks - 1, _MOST_FINALS) * (self._lifetime - 1)
        self._played = self._age = 0
        self._parents = self._champions = np.empty((0, count), dtype=int)

    def begin(self) -> None:
        self.play(1)

    def share_of_stage(self) -> float:
        return self._played / self._stage_length

    def next_stage(self) -> None:
        self._played = 0

    def play(self, number: int) -> None:
        self._played += 1
        if self._repacks(number, self._work):
            return
        if not self._age and self._played > self._heats and len(self._champions):
            self._champions = self._parents = self._fittest(self._champions)
            self._age = 1
        self._breed()
        self._age += 1
        if self._age == self._lifetime:
            champion = self._parents[0]
            if self._run.work > _WORTH_A_POLISH:
                champion = self._polisher.polish(champion, FINE_GAPS[:2], sweeps=2)
            self._champions = np.vstack([self._champions, champion])
            self._age, self._parents = 0, self._parents[:0]

    def _breed(self) -> None:
        run, problem = self._run, self._problem
        if self._age:
            layouts = run.rng.permuted(self._parents[np.arange(self._size) % len(self._parents)], axis=1)
        else:
            layouts = np.array([self._starts.draw() for _ in range(self._size)])
        sample = problem.blocks.sample(self._pool_size, run.rng)
        pool = Pool(problem, np.concatenate([sample, problem.sites_of(layouts).ravel()]))
        population = Population(pool.problem, pool.inward(layouts), self._polisher.scale, run)
        gaps = (
            self._change(population, _CHANGES[(self._age - 1) % len(_CHANGES)]) if self._age else _FIRST_GAPS
        )
        for gap in gaps:
            population.sweep(population.scorer(gap))
            population.swap_kinds()
        children = pool.outward(population.layouts)
        run.offer(children, population.information)
        self._parents = self._fittest(np.vstack([self._parents, children]))

    def _change(self, population: Population, change: _Change) -> tuple[float, ...]:
        """Returns the gaps that are left."""
        scattered = int(self._run.rng.integers(*change.scattered, endpoint=True))
        if not change.transfers:
            population.scatter(scattered)
            return change.gaps
        # The sensor would go straight back, so at first all must make the best of the body that they are on.
        population.transfer(_TRANSFER_GAP)
        with population.confined():
            population.scatter(scattered)
            population.sweep(population.scorer(change.gaps[0]))
        return change.gaps[1:]

    def _fittest(self, layouts: np.ndarray) -> np.ndarray:
        """The best layouts that each share their sensors out in another way, and then the next best."""
        problem = self._run.problem
        merits = -problem.rankings(layouts)[:, 0].round(_SAME_VALUE)
        layouts = layouts[np.unique(merits, return_index=True)[1]]
        sharings = np.sort(problem.blocks.group_of(problem.sites_of(layouts)), axis=1)
        repeats = np.ones(len(layouts), dtype=bool)
        repeats[np.unique(sharings, axis=0, return_index=True)[1]] = False
        return layouts[np.argsort(repeats, kind="stable")[: max(2, self._size // 2)]]
