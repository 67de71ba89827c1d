"""S_m against the number of sensors, or against their cost."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.layout.bound import posed_bound
from sensorplacer.layout.counts import affords
from sensorplacer.layout.for_budget import best_for_budget
from sensorplacer.layout.for_count import exact_design
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.project.items import Project, Sensor
from sensorplacer.search.threads import single_threaded


@dataclass(frozen=True)
class CurvePoint:
    """`precision` is the standard error in mm, from one part, of the shift that shows least.

    `s_m_spare` is given where the goal is to survive the loss of a sensor.
    """

    count: int
    s_m: float
    bound: float
    sensors: tuple[Sensor, ...]
    cost: float = 0.0
    precision: float = math.inf
    s_m_spare: float | None = None


def sensitivity_curve(
    project: Project, counts: Iterable[int], *, should_stop: ShouldStop = never_stop
) -> Iterator[CurvePoint]:
    """The project's search at each count. Counts that are too few are skipped; it ends where no more fit."""
    posed = pose(project, should_stop=should_stop)
    return _curve(posed, exact_design, (count for count in counts if count >= posed.needed), should_stop)


def cost_curve(
    project: Project, budgets: Iterable[float], *, should_stop: ShouldStop = never_stop
) -> Iterator[CurvePoint]:
    """The best mix of sensor types for each budget. Budgets that are too small are skipped."""
    posed = pose(project, should_stop=should_stop)
    return _curve(posed, best_for_budget, (each for each in budgets if affords(posed, each)), should_stop)


def _curve(
    posed: LayoutProblem, search: Callable[..., np.ndarray], goals: Iterable[float], should_stop: ShouldStop
) -> Iterator[CurvePoint]:
    project, visible = posed.project, posed.rank == posed.sources
    for goal in goals:
        with single_threaded():
            try:
                layout = search(posed, goal, should_stop)
            except InputError:
                return
            raise_if_cancelled(should_stop)
            sensors = posed.sensors(layout)
            bound = posed_bound(posed, len(sensors), should_stop)
        s_m, level = (posed.smallest_eigenvalue(layout), posed.level(layout)) if visible else (0.0, 0.0)
        precision = project.settings.sensor_sigma / math.sqrt(s_m) if s_m else math.inf
        spare = level if project.search.spare else None
        yield CurvePoint(len(sensors), s_m, bound, sensors, posed.cost(layout), precision, spare)
