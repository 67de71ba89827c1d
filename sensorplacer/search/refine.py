"""Improving a layout with as few moves as will do."""

import numpy as np

from sensorplacer.search.blocks import gram
from sensorplacer.search.bound import quick_ceilings
from sensorplacer.search.criteria import best_ranked
from sensorplacer.search.exchanges import matrices_at_once
from sensorplacer.search.packing import NoRoom
from sensorplacer.search.polish import fine_pool
from sensorplacer.search.population import Population, rough_scale
from sensorplacer.search.run import TIE, Run

# A layout changes only if the criterion gains this share; one sensor moves only for a fifth of it.
_WORTHWHILE = 5e-4
_GAPS = (0.09, 0.02, 0.004, 0.0008)
_RUGGED_GAPS = (0.05, 0.002)
_WIDE_GAPS = (0.8, 0.3)
_WORTH_AN_UPHEAVAL = 0.02
_LEAST_GAIN = 1.02
_WEAK_SHARE = 0.2


def without_least_useful(run: Run, layout: np.ndarray, count: int) -> np.ndarray:
    """The positions in the layout of the `count` sensors to keep."""
    problem = run.problem
    kept, rows = np.arange(len(layout)), problem.blocks.take(layout)
    at_once = max(1, matrices_at_once(problem.blocks.columns) // problem.outcomes(layout).shape[0])
    while len(kept) > count:
        information, rankings = problem.information(layout[kept]), []
        for start in range(0, len(kept), at_once):
            run.check()
            leaving = kept[start : start + at_once]
            shorter = np.array([layout[kept[kept != slot]] for slot in leaving])
            rankings.append(problem.rankings(shorter, information - gram(rows[leaving])))
        kept = np.delete(kept, best_ranked(np.concatenate(rankings), TIE))
    return kept


def grown(run: Run, layout: np.ndarray, count: int) -> np.ndarray:
    """The layout with the most helpful sensors added, one at a time. May raise NoRoom."""
    if len(layout) >= count:
        return layout
    pool = fine_pool(run.problem, layout, run.rng)
    population = Population(pool.problem, pool.inward(layout)[None], rough_scale(run.problem, count), run)
    while population.layouts.shape[1] < count:
        if not population.grow():
            raise NoRoom(population.layouts.shape[1])
    return pool.outward(population.layouts[0])


def refine(run: Run, start: np.ndarray, goal: float = -np.inf) -> np.ndarray:
    """A better layout, in which each sensor has kept its position in the array; or `start` itself.

    A gain that takes the criterion past `goal` is worthwhile however small.
    """
    problem, count = run.problem, len(start)
    if not count:
        return start
    before = problem.value(start)
    run.adopt(start)
    if problem.criterion.name != "mean":
        _climb(run, _GAPS, np.inf)
    elif problem.rugged:  # its ceiling is far off, and only the full search finds another summit
        _climb(run, _RUGGED_GAPS, np.inf, weak_only=True)
    else:
        _towards_the_ceiling(run, goal)
    after = run.best_value
    if problem.criterion.gain(before, after) < _WORTHWHILE and not before < goal <= after:
        return start
    return _without_idle_moves(run, start, run.best_layout, goal if after >= goal else -np.inf)


def _towards_the_ceiling(run: Run, goal: float) -> None:
    count = len(run.best_layout)
    ceiling = quick_ceilings(run.problem, count)[count]
    if run.best_value >= max(ceiling * (1 - _WORTHWHILE), goal):
        return
    enough = max(ceiling * (1 - _WORTHWHILE / 5), goal)
    gaps = (*_GAPS, 1e-4, 2e-5) if run.best_value < goal else _GAPS
    # An edit usually weakens one fixture, and that fixture's own sensors can make up for it.
    if np.isfinite(enough):
        _climb(run, gaps, enough, weak_only=True)
    _climb(run, gaps, enough)
    if run.best_value < enough * (1 - _WORTH_AN_UPHEAVAL):
        # Wide gaps can share the sensors out anew, but move most of them.
        nearby, value = run.best_layout, run.best_value
        _climb(run, _WIDE_GAPS + gaps, enough)
        if run.best_value < value * (1 + _WORTH_AN_UPHEAVAL) and not value < goal <= run.best_value:
            run.adopt(nearby)


def _climb(run: Run, gaps: tuple[float, ...], enough: float, *, weak_only: bool = False) -> None:
    """From the run's best layout."""
    problem, start = run.problem, run.best_layout
    if run.best_value >= enough:
        return
    pool = fine_pool(problem, start, run.rng)
    population = Population(pool.problem, pool.inward(start)[None], rough_scale(problem, len(start)), run)
    least_gain = _LEAST_GAIN if problem.criterion.name == "mean" else 1 + _WORTHWHILE / 5
    for gap in gaps:
        for _ in range(2):
            scorer = population.scorer(gap)
            slots = _on_weak_directions(population, enough) if weak_only else range(len(start))
            moves = [population.exchange(slot, scorer, least_gain) for slot in slots]
            if not (any(moves) | population.swap_kinds(_WORTHWHILE)):
                break
            run.offer(pool.outward(population.layouts), population.information)
            if run.best_value >= enough:
                return


def _on_weak_directions(population: Population, enough: float) -> np.ndarray:
    """The sensors that see most of the eigenvectors whose eigenvalues fall short, or else are lowest."""
    values, vectors = np.linalg.eigh(
        population.problem.outcomes(population.layouts, population.information)[0]
    )
    lowest = values.min() + _WORTHWHILE * abs(values.min()) + 1e-12 * values.max()
    weak = vectors.swapaxes(1, 2)[values <= (max(enough, values.min()) if np.isfinite(enough) else lowest)].T
    seen = ((population.rows[0] @ weak) ** 2).sum(axis=(1, 2))
    return np.flatnonzero(seen >= _WEAK_SHARE * seen.max())


def _without_idle_moves(run: Run, start: np.ndarray, layout: np.ndarray, goal: float) -> np.ndarray:
    """Take back the moves that the gain does not rest on: those on one body together, then singly."""
    problem = run.problem
    best = problem.value(layout)
    rows = problem.blocks.take(start)
    columns = np.abs(rows).sum(axis=1) > 1e-12 * np.abs(rows).max()
    together = [np.flatnonzero((columns == pattern).all(axis=1)) for pattern in np.unique(columns, axis=0)]
    for slots in [*together, *np.arange(len(start))[:, None]]:
        if (layout[slots] == start[slots]).all():
            continue
        run.check()
        trial = layout.copy()
        trial[slots] = start[slots]
        value = problem.value(trial)
        if (
            value >= goal
            and problem.criterion.gain(value, best) < _WORTHWHILE / 5
            and problem.is_feasible(trial)
        ):
            layout = trial
    return layout
