"""Live: the quick search that follows an edit, and moves sensors only where that gains."""

from dataclasses import replace

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.layout.counts import check_count, wanted_count
from sensorplacer.layout.for_target import TARGET_TOLERANCE, require_visible
from sensorplacer.layout.full_search import best_layout
from sensorplacer.layout.mending import mended_options
from sensorplacer.layout.naming import named_after_nearest, with_moved_sensors
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.search.bound import quick_ceilings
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
    """Follow an edit: mend the sensors, match the count or target, and move them only where that gains.

    `thorough` also runs the full search, and takes its layout if that is clearly better.
    """
    posed = pose(project, should_stop=should_stop)
    if (target := project.search.target) is None:
        check_count(posed, wanted_count(posed))
    else:
        require_visible(posed, target)
    draft = _Draft(posed, should_stop)
    usable = draft.follow_edit()
    sensors = draft.sensors()
    if thorough or not usable:
        layout = best_layout(posed, should_stop)
        raise_if_cancelled(should_stop)
        if not usable or _clearly_better(posed, layout, draft.layout):
            sensors = named_after_nearest(project, posed.placed_sensors(layout))
    return replace(project, sensors=sensors, sensors_optimized=True, sensors_outdated=False)


def _clearly_better(posed: LayoutProblem, layout: np.ndarray, present: np.ndarray) -> bool:
    if len(layout) != len(present):
        return len(layout) < len(present)
    problem = posed.problem
    return problem.criterion.gain(problem.value(present), problem.value(layout)) > _CLEARLY_BETTER


class _Draft:
    """A layout that grew out of the project's sensors, whose first options still carry their names."""

    def __init__(self, posed: LayoutProblem, should_stop: ShouldStop) -> None:
        if posed.project.search.target is not None:
            posed = posed.searched_by("auto", "mean")
        self._posed, self._run = posed, Run(posed.problem, posed.project.search.seed, should_stop)
        options = mended_options(posed, should_stop)
        self._names, self.layout = list(options), np.array(list(options.values()), dtype=int)

    def sensors(self) -> tuple[Sensor, ...]:
        placed = self._posed.placed_sensors(self.layout)
        successors = dict(zip(self._names, placed, strict=False))
        return with_moved_sensors(self._posed.project, successors, placed[len(successors) :])

    def follow_edit(self) -> bool:
        """False if this way leads to no layout that will do, so that the full search must."""
        posed, target = self._posed, self._posed.project.search.target
        try:
            if target is not None:
                return self._meet(target * (1 - TARGET_TOLERANCE))
            self._settle(wanted_count(posed) - len(posed.locked))
        except NoRoom:
            return False
        return posed.smallest_eigenvalue(self.layout) > 0 or posed.problem.criterion.name == "trace"

    def _settle(self, size: int, goal: float = -np.inf) -> bool:
        """Bring the layout to this size and refine it; say whether it then meets the goal."""
        problem, run = self._posed.problem, self._run
        if len(self.layout) > size:
            kept = without_least_useful(problem, self.layout, size, run)
            self._names, self.layout = (
                [self._names[n] for n in kept if n < len(self._names)],
                self.layout[kept],
            )
        self.layout = refine(run, grown(problem, self.layout, size, run), goal)
        return self._posed.smallest_eigenvalue(self.layout) >= goal

    def _meet(self, goal: float) -> bool:
        posed = self._posed
        most = min(MAX_SENSORS, posed.available) - len(posed.locked)
        fewest = max(
            posed.needed - len(posed.locked), int(quick_ceilings(posed.problem, most).searchsorted(goal))
        )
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
