"""What a worker thread finds out about one snapshot of the project."""

from dataclasses import dataclass

from sensorplacer.errors import ShouldStop
from sensorplacer.model.diagnosability import Diagnosability, assess_diagnosability
from sensorplacer.model.evaluation import Evaluation, score
from sensorplacer.model.kinematics import Kinematics, build_kinematics
from sensorplacer.project.items import Project


@dataclass(frozen=True, eq=False)
class Findings:
    """The last two need sensors."""

    project: Project
    kinematics: Kinematics
    evaluation: Evaluation | None = None
    diagnosability: Diagnosability | None = None


def examine(project: Project, should_stop: ShouldStop) -> Findings:
    """The project must have no blocking problem. A panel that bends takes seconds, the first time."""
    kinematics = build_kinematics(project, should_stop)
    if not project.sensors:
        return Findings(project, kinematics)
    return Findings(project, kinematics, score(project, kinematics), assess_diagnosability(project))


def prices_differ(project: Project) -> bool:
    return len({kind.cost for kind in project.sensor_types}) > 1
