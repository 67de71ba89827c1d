"""Bringing one good layout to the top of its hill, on the full grid."""

from itertools import combinations

import numpy as np

from sensorplacer.search.blocks import gram
from sensorplacer.search.population import Population
from sensorplacer.search.problem import Pool, Problem
from sensorplacer.search.run import Run

_MOST_SITES = 30_000
_SWEEPS = 3


def fine_pool(problem: Problem, layouts: np.ndarray, rng: np.random.Generator) -> Pool:
    """Every site; or on a large grid, those near the layouts' sensors and a sample of the rest."""
    if problem.blocks.sites <= _MOST_SITES:
        return Pool(problem)
    sites = np.unique(problem.sites_of(layouts))
    near = problem.spacing.around(sites, _MOST_SITES / 3 / len(sites))
    return Pool(problem, np.concatenate([near, problem.blocks.sample(_MOST_SITES // 3, rng)]))


def polish(
    run: Run, layout: np.ndarray, gaps: np.ndarray, scale: float, enough: float = np.inf
) -> np.ndarray:
    """Exchange at each gap in turn, offering the layouts to the run, until the value is `enough`."""
    pool = fine_pool(run.problem, layout, run.rng)
    population = Population(pool.problem, pool.inward(layout)[None], scale, run)
    run.offer(layout[None])
    for gap in gaps:
        for _ in range(_SWEEPS):
            moved = population.sweep(population.scorer(gap))
            if (
                run.problem.blocks.kinds > 1
                and (swapped := swap_kinds(pool.problem, population.layouts[0], run)) is not None
            ):
                population, moved = Population(pool.problem, swapped[None], scale, run), True
            if not moved:
                break
            run.offer(pool.outward(population.layouts), population.information)
            if run.problem.criterion.value(population.information)[0] >= enough:
                return pool.outward(population.layouts[0])
    return pool.outward(population.layouts[0])


def swap_kinds(problem: Problem, layout: np.ndarray, run: Run, least_gain: float = 1e-6) -> np.ndarray | None:
    """The layout after the best swap of two sensors' kinds, or None if none gains.

    When a kind is used up, no single exchange can hand it to another sensor.
    """
    kinds, sites = problem.kinds_of(layout), problem.sites_of(layout)
    pairs = np.array(
        [pair for pair in combinations(range(len(layout)), 2) if kinds[pair[0]] != kinds[pair[1]]]
    )
    if not len(pairs):
        return None
    run.check()
    pairs = run.rng.permutation(pairs)[: max(8, 200_000 // problem.blocks.columns**2)]
    swapped = kinds[pairs[:, ::-1]] * problem.blocks.sites + sites[pairs]
    change = gram(problem.blocks.take(swapped)) - gram(problem.blocks.take(layout[pairs]))
    values = problem.criterion.value(problem.information(layout) + change.sum(axis=1))
    best = values.argmax()
    if problem.criterion.gain(problem.value(layout), values[best]) <= least_gain:
        return None
    layout = layout.copy()
    layout[pairs[best]] = swapped[best]
    return layout
