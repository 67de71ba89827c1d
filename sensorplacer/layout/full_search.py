"""The full search for a project's sensors, step by step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop
from sensorplacer.layout.counts import wanted_count
from sensorplacer.layout.for_budget import best_for_budget
from sensorplacer.layout.for_count import OnReport, exact_design
from sensorplacer.layout.for_target import cheapest_for_target
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.project.items import Project, Sensor
from sensorplacer.search.run import Report
from sensorplacer.search.threads import single_threaded

_STEPS_IN_FULL = 80
_STEPS_PER_DOUBLING = 12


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
    layout = best_layout(posed, should_stop, steps)
    if steps is not None:
        steps.send(Report(layout, 1.0, "Stopped" if should_stop() else "Result"))
    return posed.solved(layout)


def best_layout(posed: LayoutProblem, should_stop: ShouldStop, on_report: OnReport = None) -> np.ndarray:
    if (target := posed.project.search.target) is not None:
        return cheapest_for_target(posed, target, should_stop, on_report)
    if (budget := posed.project.search.budget) is not None:
        return best_for_budget(posed, budget, should_stop, on_report)
    return exact_design(posed, wanted_count(posed), should_stop, on_report)
