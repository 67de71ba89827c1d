"""Bringing one good layout to the top of its hill, on the full grid."""

from collections.abc import Sequence

import numpy as np

from sensorplacer.search.blocks import distinct
from sensorplacer.search.classic import modified_fedorov_from
from sensorplacer.search.population import Population, rough_scale
from sensorplacer.search.problem import Pool, Problem
from sensorplacer.search.run import Run
from sensorplacer.search.scores import is_wide

_WIDE_SAVING = 3  # the sensors of a wide problem creep a step or two, so a smaller pool loses nothing
_REPACKING_GAP = 0.02
_MOST_REPACKED = 24
_MOST_EXACT_WORK = 150_000_000  # matrix entries in one loop over all exchanges


def fine_pool(problem: Problem, layouts: np.ndarray, rng: np.random.Generator) -> Pool:
    """Every site; or on a large grid, those near the layouts' sensors and a sample of the rest."""
    size = problem.blocks.fine_size // (_WIDE_SAVING if is_wide(problem) and not problem.rugged else 1)
    if problem.blocks.sites <= size:
        return Pool(problem)
    sites = distinct(problem.sites_of(layouts))
    near = problem.spacing.around(sites, size / 3 / max(len(sites), 1))
    return Pool(problem, np.concatenate([near, problem.blocks.sample(size // 3, rng)]))


class Polisher:
    """Offers what it finds to the run, and does nothing once the run's best value is `enough`."""

    def __init__(self, run: Run, count: int, enough: float) -> None:
        self._run, self._problem, self.enough = run, run.problem, enough
        self.scale = rough_scale(run.problem, count)
        self.progress = 0.0

    @property
    def done(self) -> bool:
        return self._run.best_value >= self.enough

    def _offer(self, pool: Pool, population: Population, note: str) -> None:
        if self._run.offer(pool.outward(population.layouts), population.information):
            self._run.report(self.progress, note)

    def polish(self, layout: np.ndarray, gaps: Sequence[float], sweeps: int = 1) -> np.ndarray:
        """Exchange at each gap in turn, and return where that ends."""
        if self.done:
            return layout
        pool = fine_pool(self._problem, layout, self._run.rng)
        population = Population(pool.problem, pool.inward(layout)[None], self.scale, self._run)
        for gap in gaps:
            for _ in range(sweeps):
                if self.done or not (population.sweep(population.scorer(gap)) | population.swap_kinds()):
                    break
                self._offer(pool, population, "Fine search")
        return pool.outward(population.layouts[0])

    def finish_exactly(self) -> None:
        """Make the improving exchanges that a shortlist has missed, unless there are too many to try."""
        run = self._run
        pool = fine_pool(self._problem, run.best_layout, run.rng)
        if (
            len(run.best_layout) * pool.problem.blocks.options * self._problem.blocks.columns**2
            > _MOST_EXACT_WORK
        ):
            return
        helper = run.helper(pool.problem)
        modified_fedorov_from(helper, pool.inward(run.best_layout), stop=1e-4)
        run.offer(pool.outward(helper.best_layout)[None])

    def is_crowded(self) -> bool:
        """Whether most sensors of the best layout are hemmed in by two others."""
        spacing, sites = self._problem.spacing, self._problem.sites_of(self._run.best_layout)
        close = spacing.squared_distances(sites[:, None], sites) < (1.2 * spacing.reach) ** 2
        return bool((close.sum(axis=1) > 2).mean() > 0.5)

    def repack(self, work: float) -> None:
        """Clear patches of the best layout and fill them again: jammed sensors cannot move singly."""
        run, end = self._run, self._run.work + work
        while run.work < end and not self.done:
            pool = fine_pool(self._problem, run.best_layout, run.rng)
            layout = pool.inward(run.best_layout)
            sites = pool.problem.sites_of(layout)
            nearest = np.argsort(
                pool.problem.spacing.squared_distances(run.rng.choice(sites, 1), sites), kind="stable"
            )
            population = Population(pool.problem, layout[nearest][None], self.scale, run)
            cleared = int(run.rng.integers(2, min(len(layout) // 2, _MOST_REPACKED) + 3))
            population.scatter(cleared)
            scorer, slots = population.scorer(_REPACKING_GAP), list(range(len(layout)))
            for slot in slots[cleared : 2 * cleared + 4] + slots[:cleared]:
                population.exchange(slot, scorer)
            self._offer(pool, population, "Repacking")
