"""How high S_m can be at most."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress

from sensorplacer.errors import Cancelled, InputError, ShouldStop, never_stop
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.search.bound import upper_bounds
from sensorplacer.search.threads import single_threaded


@single_threaded()
def upper_bound(
    project: Project, count: int, *, keep_locked: bool = True, should_stop: ShouldStop = never_stop
) -> float:
    """No layout of `count` sensors on the grid has a higher S_m. It is 0 where none has S_m > 0."""
    if count > MAX_SENSORS:
        raise InputError(f"There are {count} sensors, and the limit is {MAX_SENSORS}.")
    return posed_bound(pose(project, keep_locked=keep_locked, should_stop=should_stop), count, should_stop)


def posed_bound(posed: LayoutProblem, count: int, should_stop: ShouldStop) -> float:
    return next(tightening_bounds(posed, count, 0.0, should_stop))


def tightening_bounds(
    posed: LayoutProblem, count: int, s_m: float, should_stop: ShouldStop
) -> Iterator[float]:
    """The quick bound, then ever lower ones, until `s_m` is proven the best or nothing more can be gained."""
    if posed.rank < posed.sources:
        return iter([0.0])
    return upper_bounds(posed.problem, count - len(posed.locked), s_m, should_stop)


def proven_bound(
    posed: LayoutProblem, count: int, s_m: float, seconds: float, should_stop: ShouldStop = never_stop
) -> float:
    """The quick bound, tightened for up to `seconds` more."""
    deadline = math.inf
    bounds = tightening_bounds(posed, count, s_m, lambda: should_stop() or time.monotonic() >= deadline)
    bound = next(bounds)
    deadline = time.monotonic() + seconds
    with suppress(Cancelled):
        for tighter in bounds:
            bound = tighter
    return bound
