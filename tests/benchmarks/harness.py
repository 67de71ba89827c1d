"""What every benchmark shares: its result, a timer and the unit of speed."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.kinematics import build_kinematics, displacement
from sensorplacer.project.items import Project


class Figure(NamedTuple):
    what: str
    measured: str
    wanted: str
    holds: bool


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def candidate_blocks(project: Project) -> np.ndarray:
    """(N, 2, p): the block of every candidate, straight from the kinematics."""
    candidates, kinematics = find_candidates(project), build_kinematics(project)
    blocks = np.empty((len(candidates), 2, len(kinematics.sources)))
    for station, panel in set(zip(candidates.station.tolist(), candidates.panel.tolist(), strict=True)):
        here = (candidates.station == station) & (candidates.panel == panel)
        motion = kinematics.motions[project.stations[station].name, project.panels[panel].name]
        blocks[here] = displacement(motion, candidates.points[here])
    return blocks


def plain_scan_seconds(project: Project, count: int) -> float:
    """The time that `eigvalsh` takes on all count × N exchanged matrices of a random layout."""
    blocks = candidate_blocks(project)
    terms = blocks.swapaxes(1, 2) @ blocks
    held = terms[np.random.default_rng(0).choice(len(terms), count, replace=False)]
    seconds = 0.0
    for leaving in held:
        exchanged = held.sum(axis=0) - leaving + terms
        start = time.perf_counter()
        np.linalg.eigvalsh(exchanged)
        seconds += time.perf_counter() - start
    return seconds
