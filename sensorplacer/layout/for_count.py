"""The best layout for a given number of sensors (Eq. 15)."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sensorplacer.errors import Cancelled, ShouldStop
from sensorplacer.layout.counts import check_count, no_room
from sensorplacer.layout.posing import LayoutProblem
from sensorplacer.project.items import SearchSettings
from sensorplacer.search.auto import auto
from sensorplacer.search.classic import fast_exchange, fedorov, modified_fedorov
from sensorplacer.search.packing import NoRoom
from sensorplacer.search.problem import Problem
from sensorplacer.search.refine import grown
from sensorplacer.search.run import Report, Run

_BARELY_ENOUGH = 2

OnReport = Callable[[Report], None] | None


def exact_design(
    posed: LayoutProblem, count: int, should_stop: ShouldStop, on_report: OnReport = None
) -> np.ndarray:
    """The options to add to the locked sensors. When stopped, the best so far, or else Cancelled."""
    check_count(posed, count)
    adding = count - len(posed.locked)
    # With hardly enough sensors, so few layouts see everything that a search could miss them all.
    known = posed.least_layout if posed.problem.rugged and adding < posed.plenty else None
    if known is not None and not (adding - _BARELY_ENOUGH <= len(known) and posed.problem.is_feasible(known)):
        known = None
    try:
        return searched(posed.problem, posed.project.search, adding, should_stop, on_report, known)
    except NoRoom as error:
        raise no_room(posed, count, error) from error


def searched(
    problem: Problem,
    search: SearchSettings,
    adding: int,
    should_stop: ShouldStop,
    on_report: OnReport = None,
    known: np.ndarray | None = None,
) -> np.ndarray:
    """The same without any check. `known` is a part of a layout to fall back on. May raise NoRoom."""
    if not adding:
        return np.empty(0, dtype=int)
    run = Run(problem, search.seed, should_stop, on_report)
    with suppress(Cancelled):
        if known is not None:
            with suppress(NoRoom):
                run.offer(grown(run, known, adding)[None])
        match "auto" if search.spare else search.algorithm:
            case "auto":
                auto(run, adding, search.effort)
            case "fedorov":
                fedorov(run, adding, search.stop)
            case "modified-fedorov":
                modified_fedorov(run, adding, search.stop)
            case "fast-exchange":
                fast_exchange(run, adding, search.stop, search.alpha, search.q)
    if run.best is None:
        raise Cancelled
    return run.best
