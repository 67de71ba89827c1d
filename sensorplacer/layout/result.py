"""From a project to an optimised layout, its sensitivities and its bound, in one call."""

import numbers
import time
from dataclasses import dataclass, replace
from typing import Any

from sensorplacer.errors import InputError, never_stop
from sensorplacer.layout.bound import posed_bound
from sensorplacer.layout.full_search import best_layout
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.model.evaluation import Evaluation, score
from sensorplacer.project.items import Algorithm, Criterion, Project
from sensorplacer.search.threads import single_threaded


@dataclass(frozen=True)
class Optimization(Evaluation):
    """`project` holds the new sensors and the settings used. No layout of this size on this grid has an
    S_m above `bound`. `seconds` is the time to the layout, without the bound."""

    project: Project
    candidates: int
    bound: float
    seconds: float
    seed: int


def optimize(
    project: Project,
    sensors: int | None = None,
    *,
    target: float | None = None,
    algorithm: Algorithm | None = None,
    criterion: Criterion | None = None,
    seed: int | None = None,
    effort: float | None = None,
) -> Optimization:
    """Place `sensors` sensors, or the fewest that reach S_m = `target`. None means the project's setting."""
    if sensors is not None and target is not None:
        raise InputError("Give either a number of sensors or a target for S_m, not both.")
    given: dict[str, Any] = {
        "sensors": _whole("number of sensors", sensors),
        "target": _real("target", target),
        "algorithm": algorithm,
        "criterion": criterion,
        "seed": _whole("seed", seed),
        "effort": _real("effort", effort),
    }
    search = replace(project.search, **{key: value for key, value in given.items() if value is not None})
    start = time.perf_counter()
    with single_threaded():
        posed = pose(replace(project, search=search if sensors is None else replace(search, target=None)))
        project = posed.solved(best_layout(posed, never_stop))
        seconds = time.perf_counter() - start
        bound = posed_bound(posed, len(project.sensors), never_stop)
    evaluation = score(project, posed.kinematics, posed.warnings)
    warnings = (*evaluation.warnings, *search_warnings(posed, evaluation))
    return Optimization(
        **vars(replace(evaluation, warnings=warnings)),
        project=project,
        candidates=len(posed.candidates),
        bound=bound,
        seconds=seconds,
        seed=search.seed,
    )


def search_warnings(posed: LayoutProblem, evaluation: Evaluation) -> list[str]:
    """Why an optimised layout has S_m = 0, if it has."""
    sources = len(evaluation.sources)
    if evaluation.rank == sources:
        return []
    rank, search, warnings = posed.rank, posed.project.search, []
    if rank < sources:
        instead = ""
        if search.criterion == "mean":
            instead = " The smallest non-zero eigenvalue was optimised instead."
        warnings.append(
            f"No layout can give S_m above 0: the points that can be measured show only {rank} combinations "
            f"of the {sources} variation sources.{instead}"
        )
    if evaluation.rank < rank:
        remedy = "Use more sensors or a smaller spacing."
        if search.criterion in ("trace", "variance"):
            remedy = f"The {search.criterion} criterion does not ask for more; the mean criterion does."
        warnings.append(
            f"This layout shows {evaluation.rank} combinations of sources of the {rank} possible. {remedy}"
        )
    return warnings


def _whole(what: str, value: object) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"The {what} must be a whole number, not {value!r}.")
    return int(value)


def _real(what: str, value: object) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"The {what} must be a number, not {value!r}.")
    return float(value)
