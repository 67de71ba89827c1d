"""Live: the quick search that follows an edit, and moves sensors only where that gains."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.layout.counts import check_limits, wanted_count
from sensorplacer.layout.for_target import TARGET_TOLERANCE, require_visible
from sensorplacer.layout.full_search import best_layout
from sensorplacer.layout.mending import aimed_sensors, mended_options
from sensorplacer.layout.naming import named_after_nearest, with_moved_sensors
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.search.bound import quick_ceilings
from sensorplacer.search.mixes import ROUNDING
from sensorplacer.search.packing import NoRoom
from sensorplacer.search.refine import grown, refine, without_least_useful
from sensorplacer.search.run import Run
from sensorplacer.search.threads import single_threaded

_CLEARLY_BETTER = 1e-3
_MOST_ADDITIONS = 8


@single_threaded()
def refine_layout(
    project: Project, *, thorough: bool = False, should_stop: ShouldStop = never_stop
) -> Project:
    """Follow an edit: mend the sensors, match the goal, and move them only where that gains.

    `thorough` also runs the full search, and takes its layout if that is clearly better. A sensor whose
    readings the user has changed stays, like a locked one, for as long as it breaks no rule.
    """
    posed = pose(project, local=True, should_stop=should_stop)
    if aimed := aimed_sensors(posed):
        held = _with_locks(project.sensors, aimed, locked=True)
        posed = pose(replace(project, sensors=held), local=True, should_stop=should_stop)
    draft = _Draft(posed, should_stop)
    usable = draft.follow_edit()
    sensors = draft.sensors()
    if thorough or not usable:
        present = _standing(posed, draft.layout) if usable else None
        if not posed.candidates.planar:  # it has only the candidates near the sensors
            posed = pose(posed.project, should_stop=should_stop)
        layout = best_layout(posed, should_stop)
        raise_if_cancelled(should_stop)
        if present is None or _clearly_better(posed, _standing(posed, layout), present):
            sensors = named_after_nearest(posed.project, posed.placed_sensors(layout))
    sensors = _with_locks(sensors, aimed, locked=False)
    return replace(project, sensors=sensors, sensors_optimized=True, sensors_outdated=False)


def _with_locks(sensors: tuple[Sensor, ...], names: set[str], *, locked: bool) -> tuple[Sensor, ...]:
    return tuple(replace(sensor, locked=locked) if sensor.name in names else sensor for sensor in sensors)


class _Standing(NamedTuple):
    cost: float
    size: int
    value: float


def _standing(posed: LayoutProblem, layout: np.ndarray) -> _Standing:
    return _Standing(posed.cost(layout), len(layout), posed.problem.value(layout))


def _clearly_better(posed: LayoutProblem, new: _Standing, old: _Standing) -> bool:
    if posed.project.search.target is not None:
        if abs(new.cost - old.cost) > ROUNDING * old.cost:
            return new.cost < old.cost
        if new.size != old.size:
            return new.size < old.size
    return posed.problem.criterion.gain(old.value, new.value) > _CLEARLY_BETTER


class _Draft:
    """A layout that grew out of the project's sensors, whose first options still carry their names."""

    def __init__(self, posed: LayoutProblem, should_stop: ShouldStop) -> None:
        search = posed.project.search
        if search.target is not None:
            require_visible(posed, search.target)
            posed = posed.searched_by("auto", "mean")
        self._posed, self._should_stop = posed, should_stop
        self._minds_cost = posed.has_prices and (search.target, search.budget) != (None, None)
        options = mended_options(posed, should_stop)
        self._names, self.layout = list(options), np.array(list(options.values()), dtype=int)

    def sensors(self) -> tuple[Sensor, ...]:
        placed = self._posed.placed_sensors(self.layout)
        successors = dict(zip(self._names, placed, strict=False))
        return with_moved_sensors(self._posed.project, successors, placed[len(successors) :])

    def follow_edit(self) -> bool:
        """False if this way leads to no layout that will do, so that the full search must."""
        posed, search = self._posed, self._posed.project.search
        try:
            if search.target is not None:
                return self._meet(search.target * (1 - TARGET_TOLERANCE))
            if search.budget is not None:
                return self._spend(search.budget * (1 + ROUNDING))
            check_limits(posed, count := wanted_count(posed))
            self._settle(count - len(posed.locked))
        except NoRoom:
            return False
        if posed.problem.criterion.name == "trace":
            return count >= posed.needed
        return posed.level(self.layout) > 0

    def _additions(self) -> np.ndarray:
        """The kinds of the sensors in stock, the cheapest first."""
        by_price = np.argsort(self._posed.prices, kind="stable")
        return by_price.repeat(self._posed.problem.stock_left(self.layout)[by_price])

    def _run(self, size: int) -> Run:
        """Where cost counts, the layout keeps its mix of types, and grows by the cheapest."""
        problem = self._posed.problem
        if self._minds_cost:
            kinds = np.concatenate([problem.kinds_of(self.layout), self._additions()])[:size]
            problem = replace(problem, quotas=np.bincount(kinds, minlength=problem.blocks.kinds))
        return Run(problem, self._posed.project.search.seed, self._should_stop)

    def _settle(self, size: int, goal: float = -np.inf) -> bool:
        """Bring the layout to this size and refine it; say whether it then meets the goal."""
        if len(self.layout) > size:
            kept = without_least_useful(self._run(len(self.layout)), self.layout, size)
            self._names = [self._names[n] for n in kept if n < len(self._names)]
            self.layout = self.layout[kept]
        run = self._run(size)
        self.layout = refine(run, grown(run, self.layout, size), goal)
        return self._posed.level(self.layout) >= goal

    def _spend(self, budget: float) -> bool:
        posed = self._posed
        left = budget - posed.cost(self.layout)
        if left < 0 or not len(self.layout):
            return False
        size = len(self.layout) + int(posed.prices[self._additions()].cumsum().searchsorted(left, "right"))
        with suppress(NoRoom):  # the panels are full before the money is spent
            size = min(size, MAX_SENSORS - len(posed.locked))
            self.layout = grown(self._run(size), self.layout, size)
        self._settle(len(self.layout))
        return posed.level(self.layout) > 0

    def _meet(self, goal: float) -> bool:
        posed = self._posed
        most = min(MAX_SENSORS, posed.available) - len(posed.locked)
        fewest = max(posed.surely_needed, int(quick_ceilings(posed.problem, most).searchsorted(goal)))
        start = max(fewest, len(self.layout))
        sizes = range(start, min(most, start + _MOST_ADDITIONS) + 1)
        if not any(self._settle(size, goal) for size in sizes):
            return False
        while fewest < len(self.layout) <= start:
            before = self._names, self.layout
            if not self._settle(len(self.layout) - 1, goal):
                self._names, self.layout = before
                break
        return True
