"""How high S_m can be at most."""

from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.search import bound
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
    if posed.rank < posed.sources or count < posed.needed:
        return 0.0
    return bound.upper_bound(posed.problem, count - len(posed.locked), should_stop)
