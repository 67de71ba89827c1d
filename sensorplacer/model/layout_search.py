"""Placing a project's sensors: the full search, and the quick one that follows an edit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.model.counts import check_count, sensor_count, sensors_needed
from sensorplacer.model.exact_design import OnReport, exact_design
from sensorplacer.model.fewest import TARGET_TOLERANCE, fewest_sensors, require_visible
from sensorplacer.model.layout_problem import LayoutProblem, pose
from sensorplacer.model.mending import mended_options
from sensorplacer.model.sensor_names import named_after_nearest, with_moved_sensors
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.search.bound import quick_ceilings
from sensorplacer.search.packing import NoRoom
from sensorplacer.search.refine import grown, refine, without_least_useful
from sensorplacer.search.run import Report, Run
from sensorplacer.search.threads import single_threaded

__all__ = ["Step", "refine_layout", "search_layout", "sensor_count", "sensors_needed"]

_CLEARLY_BETTER = 1e-3
_STEPS_IN_FULL = 80
_STEPS_PER_DOUBLING = 12
_MOST_LIVE_ADDITIONS = 8


@dataclass(frozen=True, eq=False)
class Step:
    """A feasible layout on the way. `s_m` is the smallest eigenvalue that can be non-zero.

    `delta` and `kept` follow the order of `find_candidates`. Only fast exchange has them: the Δ of its first
    pass, and which candidates survived the cut.
    """

    sensors: tuple[Sensor, ...]
    s_m: float
    progress: float
    note: str
    delta: np.ndarray | None = None
    kept: np.ndarray | None = None


class _Steps:
    """Turns reports into steps, and passes on ever fewer of them as a run grows long."""

    def __init__(self, posed: LayoutProblem, on_step: Callable[[Step], None]) -> None:
        self._posed, self._on_step = posed, on_step
        self._reports = self._steps = 0
        self._progress = 0.0
        self._kept: np.ndarray | None = None

    def __call__(self, report: Report) -> None:
        self._reports += 1
        stride = 2 ** max(0, (self._steps - _STEPS_IN_FULL) // _STEPS_PER_DOUBLING)
        if self._reports % stride == 0 or report.delta is not None:
            self.send(report)

    def send(self, report: Report) -> None:
        posed = self._posed
        self._steps += 1
        self._progress = max(self._progress, min(report.progress, 1.0))
        if report.kept is not None and self._kept is None:
            self._kept = posed.by_candidate(report.kept, False)
        delta = None if report.delta is None else posed.by_candidate(report.delta, np.nan)
        s_m = posed.smallest_eigenvalue(report.layout)
        self._on_step(Step(posed.sensors(report.layout), s_m, self._progress, report.note, delta, self._kept))


@single_threaded()
def search_layout(
    project: Project, *, on_step: Callable[[Step], None] | None = None, should_stop: ShouldStop = never_stop
) -> Project:
    """Replace the unlocked sensors as `project.search` asks.

    When stopped, it returns the best layout so far, or raises Cancelled if there is none yet.
    """
    posed = pose(project, should_stop=should_stop)
    steps = None if on_step is None else _Steps(posed, on_step)
    layout = _full_search(posed, should_stop, steps)
    if steps is not None:
        steps.send(Report(layout, 1.0, "Stopped" if should_stop() else "Result"))
    return replace(project, sensors=posed.sensors(layout), sensors_optimized=True, sensors_outdated=False)


def _full_search(posed: LayoutProblem, should_stop: ShouldStop, on_report: OnReport = None) -> np.ndarray:
    if (target := posed.project.search.target) is not None:
        return fewest_sensors(posed, target, should_stop, on_report)
    return exact_design(posed, sensor_count(posed.project), should_stop, on_report)


@single_threaded()
def refine_layout(
    project: Project, *, thorough: bool = False, should_stop: ShouldStop = never_stop
) -> Project:
    """Follow an edit: mend the sensors, match the count or target, and move them only where that gains.

    `thorough` also runs the full search, and takes its layout if that is clearly better.
    """
    posed = pose(project, should_stop=should_stop)
    if (target := project.search.target) is None:
        check_count(posed, sensor_count(project))
    else:
        require_visible(posed, target)
    draft = _Draft(posed, should_stop)
    usable = draft.follow_edit()
    sensors = draft.sensors()
    if thorough or not usable:
        layout = _full_search(posed, should_stop)
        raise_if_cancelled(should_stop)
        if not usable or _clearly_better(posed, layout, draft.layout):
            sensors = named_after_nearest(project, posed.unnamed_sensors(layout))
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
        placed = self._posed.unnamed_sensors(self.layout)
        successors = dict(zip(self._names, placed, strict=False))
        return with_moved_sensors(self._posed.project, successors, placed[len(successors) :])

    def follow_edit(self) -> bool:
        """False if this way leads to no layout that will do, so that the full search must."""
        posed, target = self._posed, self._posed.project.search.target
        try:
            if target is not None:
                return self._meet(target * (1 - TARGET_TOLERANCE))
            self._settle(sensor_count(posed.project) - len(posed.locked))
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
        sizes = range(start, min(most, start + _MOST_LIVE_ADDITIONS) + 1)
        if not any(self._settle(size, goal) for size in sizes):
            return False
        while fewest < len(self.layout) <= start:
            before = self._names, self.layout
            if not self._settle(len(self.layout) - 1, goal):
                self._names, self.layout = before
                break
        return True
