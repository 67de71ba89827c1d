"""The fewest options that see everything, where no formula gives it: with unequal blocks, or after a loss."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from sensorplacer.search.criteria import Criterion
from sensorplacer.search.packing import NoRoom, Starts
from sensorplacer.search.population import Population, rough_scale
from sensorplacer.search.problem import Pool, Problem
from sensorplacer.search.rank import NEGLIGIBLE, options_needed
from sensorplacer.search.run import Run

_GAP = 1e-4  # so narrow that a rise in rank outweighs any other gain
_FAINTEST = 1e-5
_CHAINS = 6
_SWEEPS = 3
_MOST_WORK = 300_000


def fewest_regular(run: Run, most: int) -> np.ndarray | None:
    """The shortest layout found whose M is regular, after any loss that counts; None if there is none.

    It keeps the spacing and the ration, and takes no notice of the quotas.
    """
    whole = replace(run.problem, criterion=Criterion("d"), quotas=np.full_like(run.problem.quotas, most))
    sample = whole.blocks.sample(whole.blocks.sample_size, run.rng)
    pool = Pool(whole, np.concatenate([sample, whole.blocks.spanning()]))
    problem, scale = pool.problem, rough_scale(whole, whole.blocks.columns)
    layout, least = _any_regular(problem, most, scale, run), options_needed(problem.blocks, problem.base)
    if layout is None:
        return None
    while len(layout) > least and run.work < _MOST_WORK:
        leaving = run.rng.permutation(len(layout))[:_CHAINS]
        shorter = _made_regular(problem, np.array([np.delete(layout, slot) for slot in leaving]), scale, run)
        if shorter is None:
            break
        layout = shorter
    return pool.outward(layout)


def _any_regular(problem: Problem, most: int, scale: float, run: Run) -> np.ndarray | None:
    grown = Population(problem, np.empty((1, 0), dtype=int), scale, run)
    while not _regular(grown, scale).any():
        if grown.layouts.shape[1] >= most:
            return None
        if not grown.grow(_GAP):
            return _repacked(problem, range(max(grown.layouts.shape[1], 1), most + 1), scale, run)
    return np.asarray(grown.layouts[0])


def _repacked(problem: Problem, counts: range, scale: float, run: Run) -> np.ndarray | None:
    """Sensors that were added one by one can leave no room for the last, where others would have."""
    with suppress(NoRoom):
        for count in counts:
            starts = Starts(problem, count, run)
            layouts = np.array([starts.draw() for _ in range(_CHAINS)])
            if (layout := _made_regular(problem, layouts, scale, run)) is not None:
                return layout
    return None


def _made_regular(problem: Problem, layouts: np.ndarray, scale: float, run: Run) -> np.ndarray | None:
    """The first of these layouts that a few sweeps make regular."""
    population = Population(problem, layouts, scale, run)
    for _ in range(_SWEEPS):
        if _regular(population, scale).any() or not population.sweep(population.scorer(_GAP)):
            break
    return next(iter(population.layouts[_regular(population, scale)]), None)


def _regular(population: Population, scale: float) -> np.ndarray:
    """For each layout. A λmin far below the usual is regular in name only."""
    values = np.linalg.eigvalsh(population.problem.outcomes(population.layouts))
    seen = values[..., 0] > _FAINTEST * scale + NEGLIGIBLE * values[..., -1]
    return np.logical_and(seen.all(axis=1), seen.size)
