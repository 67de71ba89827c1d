"""The Δ map: what moving a sensor to each candidate would gain."""

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.evaluation import information_matrix, weighted_blocks
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.model.layout_problem import candidate_blocks, project_criterion, too_close
from sensorplacer.project.checks import require_sound
from sensorplacer.project.items import Project
from sensorplacer.search.exchanges import Exchanges
from sensorplacer.search.rank import visible_problem
from sensorplacer.search.spacing import Spacing
from sensorplacer.search.threads import single_threaded


@single_threaded()
def improvement_map(
    project: Project, *, moving: str | None = None, should_stop: ShouldStop = never_stop
) -> np.ndarray:
    """Δ (N,): the change in the criterion if a candidate joins and the least useful unlocked sensor leaves.

    With `moving`, that sensor is the one to leave. A sensor keeps its type. Higher is better, and Δ is NaN
    where the spacing allows no such exchange.
    """
    require_sound(project)
    sensors, candidates = project.sensors, find_candidates(project, should_stop=should_stop)
    movers = [n for n, s in enumerate(sensors) if (not s.locked if moving is None else s.name == moving)]
    if moving is not None and not movers:
        raise InputError(f"There is no sensor called {moving}.")
    delta = np.full(len(candidates), np.nan)
    if not movers or not len(candidates):
        return delta
    kinematics, types = build_kinematics(project), tuple(dict.fromkeys(sensors[n].type for n in movers))
    held = weighted_blocks(project, kinematics)
    raise_if_cancelled(should_stop)
    blocks = candidate_blocks(project, kinematics, candidates, np.arange(len(candidates)), types)
    problem = visible_problem(
        blocks,
        information_matrix(project, kinematics),
        Spacing.free(0),
        np.empty(0),
        project_criterion(project),
        np.empty((0, 0)),
    )
    if (basis := problem.criterion.to_sources) is not None:
        held = held @ basis
    if not problem.blocks.columns:
        return delta
    # For each candidate: -1 if no sensor blocks it, the blocker if there is one, and -2 if there are more.
    blocker = np.full(len(candidates), -1)
    for number, sensor in enumerate(sensors):
        raise_if_cancelled(should_stop)
        near = too_close(project, candidates, sensor)
        blocker[near] = np.where(blocker[near] == -1, number, -2)
    for kind, name in enumerate(types):
        leaving = np.array([n for n in movers if sensors[n].type == name])
        exchanges = Exchanges(problem.criterion, problem.base, held[leaving], should_stop)
        for start in range(0, len(candidates), exchanges.batch):
            sites = np.arange(start, min(start + exchanges.batch, len(candidates)))
            allowed = (blocker[sites] == -1) | (blocker[sites] == leaving[:, None])
            values, _ = exchanges.best(problem.blocks.take(kind * len(candidates) + sites), allowed)
            delta[sites] = np.fmax(delta[sites], np.where(np.isfinite(values), values, np.nan))
    return delta - problem.criterion.value(problem.base)
