"""The Δ map: what moving a sensor to each candidate would gain."""

import math
from functools import lru_cache

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.layout.nearness import too_close
from sensorplacer.layout.posing import candidate_blocks, project_criterion, rations_holes
from sensorplacer.model.candidates import Candidates, find_candidates
from sensorplacer.model.evaluation import weighted_blocks
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.project.checks import require_sound
from sensorplacer.project.items import FEATURES, Project
from sensorplacer.search.blocks import gram
from sensorplacer.search.exchanges import Exchanges
from sensorplacer.search.problem import Problem
from sensorplacer.search.rank import visible_problem
from sensorplacer.search.spacing import Spacing
from sensorplacer.search.threads import single_threaded

_EDGE, _HOLE = FEATURES.index("edge"), FEATURES.index("hole")


@single_threaded()
def improvement_map(
    project: Project,
    *,
    moving: str | None = None,
    about: int | None = None,
    should_stop: ShouldStop = never_stop,
) -> np.ndarray:
    """Δ (N,): the change in the criterion if a candidate joins and the least useful unlocked sensor leaves.

    With `moving`, that sensor is the one to leave. A sensor keeps its type. Higher is better, and Δ is NaN
    where the spacing or the number of new holes allows no such exchange. With `about`, only some that many
    are computed, and neighbours share their values.
    """
    require_sound(project)
    candidates = find_candidates(project, should_stop=should_stop)
    if about is None or len(candidates) <= about:
        return _improvements(project, candidates, moving, should_stop)
    thinned, stand_ins = _thinned(candidates, math.ceil(math.sqrt(len(candidates) / about)))
    return _improvements(project, thinned, moving, should_stop)[stand_ins]


@lru_cache(maxsize=1)
def _thinned(candidates: Candidates, stride: int) -> tuple[Candidates, np.ndarray]:
    """One candidate for each square of stride × stride on a panel, and which one stands in for each.

    Holes and the points of a plan stand for themselves, and an edge only for those that face its way.
    """
    cells = np.round(candidates.points / candidates.grid).astype(np.int64) // stride
    cells -= cells.min(axis=0)
    edges, facing = candidates.feature == _EDGE, np.zeros(len(candidates), dtype=int)
    facing[edges] = np.round(2 + 2 * candidates.directions[edges, 0]) @ (25, 5, 1)
    keys = np.column_stack([candidates.station, candidates.panel, candidates.feature, facing, cells]).T
    squares = np.ravel_multi_index(tuple(keys), tuple(keys.max(axis=1) + 1))
    alone = (candidates.feature == _HOLE) | (candidates.plan_index is not None)
    squares = np.where(alone, -1 - np.arange(len(candidates)), squares)
    _, chosen, stand_ins = np.unique(squares, return_index=True, return_inverse=True)
    rising = np.sort(chosen)
    return candidates.take(rising), rising.searchsorted(chosen)[stand_ins]


def _improvements(
    project: Project, candidates: Candidates, moving: str | None, should_stop: ShouldStop
) -> np.ndarray:
    sensors = project.sensors
    movers = [n for n, s in enumerate(sensors) if (not s.locked if moving is None else s.name == moving)]
    if moving is not None and not movers:
        raise InputError(f"There is no sensor called {moving}.")
    delta = np.full(len(candidates), np.nan)
    if not movers or not len(candidates):
        return delta
    kinematics, types = (
        build_kinematics(project, should_stop),
        tuple(dict.fromkeys(sensors[n].type for n in movers)),
    )
    held = weighted_blocks(project, kinematics)
    raise_if_cancelled(should_stop)
    blocks = candidate_blocks(project, kinematics, candidates, types)
    base, criterion = gram(held.reshape(-1, blocks.columns)), project_criterion(project)
    problem = visible_problem(
        Problem(blocks, base, Spacing.free(0), np.empty(0), criterion, np.empty((0, 0)))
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
    new_hole = (candidates.feature == FEATURES.index("point")) & rations_holes(project)
    has_hole = np.array([sensor.feature == "point" for sensor in sensors])
    may_drill = has_hole | (has_hole.sum() < project.settings.new_holes)
    for kind, name in enumerate(types):
        leaving = np.array([n for n in movers if sensors[n].type == name])
        exchanges = Exchanges(problem.criterion, problem.base, held[leaving], should_stop)
        for start in range(0, len(candidates), exchanges.batch):
            sites = np.arange(start, min(start + exchanges.batch, len(candidates)))
            allowed = (blocker[sites] == -1) | (blocker[sites] == leaving[:, None])
            allowed &= may_drill[leaving, None] | ~new_hole[sites]
            values, _ = exchanges.best(problem.blocks.take(kind * len(candidates) + sites), allowed)
            delta[sites] = np.fmax(delta[sites], np.where(np.isfinite(values), values, np.nan))
    return delta - problem.criterion.value(problem.base)
