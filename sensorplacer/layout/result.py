"""From a project to an optimised layout, its sensitivities and its bound, in one call."""

import numbers
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np

from sensorplacer.errors import InputError, never_stop
from sensorplacer.layout.bound import posed_bound, proven_bound
from sensorplacer.layout.counts import CANNOT_SURVIVE
from sensorplacer.layout.full_search import best_layout
from sensorplacer.layout.new_holes import hole_gains
from sensorplacer.layout.posing import LayoutProblem, pose, rations_holes
from sensorplacer.model.evaluation import Evaluation, score
from sensorplacer.project.items import Algorithm, Criterion, Measure, Project
from sensorplacer.search.threads import single_threaded

_GOALS = {"sensors": "a number of sensors", "target": "a target for S_m", "budget": "a budget"}
_SEARCHING = 0.8  # the search's share of the progress


@dataclass(frozen=True)
class Optimization(Evaluation):
    """`project` holds the new sensors and the settings used. No layout of this size on this grid has an
    S_m above `bound`. `seconds` is the time to the layout, without the bound. `hole_gains` has, for each
    sensor that needs a new gauge hole, the S_m that would be lost without it."""

    project: Project
    candidates: int
    bound: float
    seconds: float
    seed: int
    hole_gains: dict[str, float] = field(default_factory=dict, hash=False)


def optimize(
    project: Project,
    sensors: int | None = None,
    *,
    target: float | None = None,
    algorithm: Algorithm | None = None,
    criterion: Criterion | None = None,
    seed: int | None = None,
    effort: float | None = None,
    measure: Measure | None = None,
    new_holes: int | None = None,
    spare: bool | None = None,
    budget: float | None = None,
    prove: float | None = None,
    on_progress: Callable[[float, str], None] | None = None,
) -> Optimization:
    """Place `sensors` sensors, the best that a `budget` buys, or the cheapest that reach S_m = `target`.

    None means the project's setting. With `spare`, S_m counts after the worst loss of one sensor. `prove`
    tightens the bound for up to that many seconds. `on_progress` gets the share done and a note.
    """
    goals = _given(
        sensors=_whole("number of sensors", sensors),
        target=_real("target", target),
        budget=_real("budget", budget),
    )
    if len(goals) > 1:
        first, second, *_ = (_GOALS[key] for key in goals)
        raise InputError(f"Give either {first} or {second}, not both.")
    if not (spare is None or isinstance(spare, bool | np.bool_)):
        raise InputError(f"spare must be True or False, not {spare!r}.")
    if measure not in (None, *get_args(Measure)):
        raise InputError(f"measure must be {' or '.join(get_args(Measure))}, not {measure!r}.")
    if not (prove := _real("time for the proof", prove) or 0.0) >= 0:
        raise InputError(f"The time for the proof must be 0 seconds or more, not {prove:g}.")
    search = _given(
        algorithm=algorithm, criterion=criterion, seed=_whole("seed", seed), effort=_real("effort", effort)
    )
    search |= {"target": None, "budget": None, **goals} if goals else {}
    search |= {} if spare is None else {"spare": bool(spare)}
    settings = _given(measure=measure, new_holes=_whole("number of new holes", new_holes))
    project = replace(
        project, search=replace(project.search, **search), settings=replace(project.settings, **settings)
    )
    return _optimized(project, prove, on_progress or (lambda share, note: None), time.perf_counter())


@single_threaded()
def _optimized(
    project: Project, prove: float, on_progress: Callable[[float, str], None], start: float
) -> Optimization:
    on_progress(0.0, "Listing the candidates")
    posed = pose(project)
    layout = best_layout(posed, never_stop, lambda step: on_progress(_SEARCHING * step.progress, step.note))
    project, seconds = posed.solved(layout), time.perf_counter() - start
    evaluation = score(project, posed.kinematics, posed.warnings)
    on_progress(_SEARCHING, "Proving the bound")
    if prove:
        bound = proven_bound(posed, len(project.sensors), evaluation.s_m, prove)
    else:
        bound = posed_bound(posed, len(project.sensors), never_stop)
    warnings = (*evaluation.warnings, *_unused_settings(project), *search_warnings(posed, evaluation))
    return Optimization(
        **vars(replace(evaluation, warnings=warnings)),
        project=project,
        candidates=len(posed.candidates),
        bound=bound,
        seconds=seconds,
        seed=project.search.seed,
        hole_gains=hole_gains(project),
    )


def _unused_settings(project: Project) -> Iterator[str]:
    search = project.search
    if search.spare and (search.algorithm, search.criterion) != ("auto", "mean"):
        yield "To survive the loss of a sensor, the search was auto and the criterion mean."
    if project.settings.new_holes and not rations_holes(project):
        yield "The number of new holes counts only when the search chooses among the part's features."


def search_warnings(posed: LayoutProblem, evaluation: Evaluation) -> list[str]:
    """Why an optimised layout has S_m = 0, or would have after a loss that it was to survive."""
    sources = len(evaluation.sources)
    if evaluation.rank == sources:
        return [CANNOT_SURVIVE] if posed.project.search.spare and not evaluation.s_m_spare else []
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


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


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
