"""The default search."""

import numpy as np

from sensorplacer.search.bound import quick_ceilings
from sensorplacer.search.exhaustive import is_small, try_all
from sensorplacer.search.packing import random_layout
from sensorplacer.search.polish import polish
from sensorplacer.search.population import Population, rough_scale
from sensorplacer.search.problem import Pool
from sensorplacer.search.run import Run


def auto(run: Run, count: int, effort: float = 1.0) -> None:
    problem = run.problem
    run.offer(random_layout(problem, count, run)[None])
    run.report(0.0, "Random start")
    if is_small(problem, count):
        try_all(run, count)
        return
    scale = rough_scale(problem, count)
    enough = (
        quick_ceilings(problem, count)[count] * (1 - 1e-5) if problem.criterion.name == "mean" else np.inf
    )
    rounds = max(1, round(3 * effort))
    for number in range(rounds):
        starts = np.array([random_layout(problem, count, run) for _ in range(6)])
        pool = Pool(
            problem, np.append(problem.blocks.sample(800 + 20 * count, run.rng), problem.sites_of(starts))
        )
        population = Population(pool.problem, pool.inward(starts), scale, run)
        for gap in np.geomspace(0.9, 0.01, 10):
            population.sweep(population.scorer(gap))
        best = pool.outward(population.layouts[problem.criterion.value(population.information).argmax()])
        polish(run, best, np.geomspace(1e-2, 1e-6, 5), scale, enough)
        run.report((number + 1) / rounds, f"Round {number + 1}")
        if run.best is not None and problem.value(run.best) >= enough:
            return
