"""The default search: many cheap starts on a coarse pool, and the best of them polished on the full grid.

Its length is set by a count of the work done, never by the clock, so that a seed always gives one layout.
The effort says only where one fixed sequence of steps is cut off, so more of it never gives a worse layout.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sensorplacer.search.bound import quick_ceilings
from sensorplacer.search.breeding import Generations
from sensorplacer.search.criteria import Criterion
from sensorplacer.search.exhaustive import try_all
from sensorplacer.search.packing import Starts
from sensorplacer.search.polish import Polisher
from sensorplacer.search.rounds import Restarts, Rounds
from sensorplacer.search.run import Run

_FINAL_GAPS = (0.003, 5e-4, 5e-5, 3e-6)
_AT_THE_CEILING = 2e-5
_FEW_OPTIONS = 300
_LAST_PATIENCE = 8  # with a good layout to screen against, this many times more layouts are worth trying
_ALL_BUT_THE_FINISH = 0.99


def auto(run: Run, count: int, effort: float = 1.0) -> None:
    problem = run.problem
    starts = Starts(problem, count, run)
    run.offer(starts.draw()[None])
    run.report(0.0, "Random start")
    if try_all(run, count):
        return
    enough = np.inf
    # With few options the search is short anyway, and goes for the last digit.
    if problem.criterion.name == "mean" and problem.blocks.options > _FEW_OPTIONS:
        enough = quick_ceilings(problem, count)[count] * (1 - _AT_THE_CEILING)
    polisher = Polisher(run, count, enough)
    rounds = (Generations if problem.rugged else Restarts)(run, starts, polisher)
    for spent in _steps(run, rounds, polisher):
        run.secure()
        if spent >= effort:
            return
        polisher.progress = max(polisher.progress, min(spent / effort, 0.95))


def _steps(run: Run, rounds: Rounds, polisher: Polisher) -> Iterator[float]:
    """Yields the effort spent, wherever the search may end. Each unit of it is a stage, with a finish."""
    uses_variance = run.problem.criterion.uses_variance
    if uses_variance:
        _start_from_mean(run)
        rounds.finish(run.best_layout)
    rounds.begin()
    number, finished = 0, None
    for stage in itertools.count():
        while not polisher.done and (share := rounds.share_of_stage()) < 1:
            yield stage + share
            number += 1
            rounds.play(number)
            run.report(polisher.progress, f"Best of round {number}")
        yield stage + _ALL_BUT_THE_FINISH
        if run.best_layout is not finished:
            polisher.polish(run.best_layout, _FINAL_GAPS, sweeps=3)
            if uses_variance:
                polisher.finish_exactly()
        if polisher.done or (not stage and try_all(run, len(run.best_layout), _LAST_PATIENCE)):
            return
        yield stage + 1
        finished = run.best_layout
        rounds.next_stage()


def _start_from_mean(run: Run) -> None:
    """S_v ≥ S_m², so the best layout for S_m is a good one, and far quicker to find."""
    helper = run.helper(replace(run.problem, criterion=Criterion("mean")))
    try:
        auto(helper, len(run.best_layout))
    finally:
        if helper.best is not None:
            run.offer(helper.best[None])
    run.report(0.0, "Best layout for S_m")
