"""What each new gauge hole gains."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.layout.live import refine_layout
from sensorplacer.layout.posing import rations_holes
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import Project, Sensor

_EFFORT_IN_ALL = 2.0


def hole_gains(project: Project, *, should_stop: ShouldStop = never_stop) -> dict[str, float]:
    """For each unlocked sensor that needs a new hole: the S_m that would be lost without that hole.

    The same sensors are then placed again, with the other holes where they are. If the goal is to survive
    the loss of a sensor, it is the S_m after that loss.
    """
    holes = [sensor for sensor in project.sensors if sensor.feature == "point" and not sensor.locked]
    if not holes or not rations_holes(project) or not project.settings.new_holes:
        return {}
    level, gains, effort = _level(project), {}, min(1.0, _EFFORT_IN_ALL / len(holes))
    for hole in holes:
        left = 0.0
        with suppress(InputError):  # nothing will do without it
            left = _level(
                refine_layout(_without(project, hole, effort), thorough=True, should_stop=should_stop)
            )
        gains[hole.name] = max(level - left, 0.0)
    return gains


def _level(project: Project) -> float:
    evaluation = evaluate(project)
    return evaluation.s_m_spare if project.search.spare else evaluation.s_m


def _without(project: Project, hole: Sensor, effort: float) -> Project:
    others = [sensor for sensor in project.sensors if sensor is not hole]
    in_use = Counter(sensor.type for sensor in project.sensors)
    return replace(
        project,
        sensors=tuple(replace(s, locked=True) if s.feature == "point" else s for s in others),
        sensor_types=tuple(replace(kind, available=in_use[kind.name]) for kind in project.sensor_types),
        settings=replace(project.settings, new_holes=sum(s.feature == "point" for s in others)),
        search=replace(
            project.search,
            sensors=len(project.sensors),
            target=None,
            budget=None,
            algorithm="auto",
            effort=effort,
        ),
    )
