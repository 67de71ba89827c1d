"""The fewest options that see everything, where no formula gives it: with unequal blocks, or after a loss."""

from dataclasses import replace

import numpy as np

from sensorplacer.search.criteria import Criterion
from sensorplacer.search.population import Population, rough_scale
from sensorplacer.search.problem import Pool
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
    grown = Population(problem, np.empty((1, 0), dtype=int), scale, run)
    while not (regular := _regular(grown, scale)).any():
        if grown.layouts.shape[1] >= most or not grown.grow(_GAP):
            return None
    layout, least = grown.layouts[0], options_needed(problem.blocks, problem.base)
    while regular.any() and len(layout) > least and run.work < _MOST_WORK:
        leaving = run.rng.permutation(len(layout))[:_CHAINS]
        shorter = Population(problem, np.array([np.delete(layout, slot) for slot in leaving]), scale, run)
        for _ in range(_SWEEPS):
            if _regular(shorter, scale).any() or not shorter.sweep(shorter.scorer(_GAP)):
                break
        if (regular := _regular(shorter, scale)).any():
            layout = shorter.layouts[regular.argmax()]
    return pool.outward(layout)


def _regular(population: Population, scale: float) -> np.ndarray:
    """For each layout. A λmin far below the usual is regular in name only."""
    values = np.linalg.eigvalsh(population.problem.outcomes(population.layouts))
    seen = values[..., 0] > _FAINTEST * scale + NEGLIGIBLE * values[..., -1]
    return np.logical_and(seen.all(axis=1), seen.size)
