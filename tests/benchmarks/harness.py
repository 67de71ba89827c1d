"""What every benchmark shares: its result, a timer and the unit of speed."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorplacer.model.candidate_rows import candidate_rows
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.project.items import Project

_TIMED_SENSORS = 5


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
    """(N, r, p): the block of every candidate, straight from the kinematics."""
    return candidate_rows(project, build_kinematics(project), find_candidates(project))


def plain_scan_seconds(project: Project, count: int) -> float:
    """The time that `eigvalsh` takes on all count × N exchanged matrices of a random layout.

    Each sensor's N matrices take as long as any other's, so those of a few sensors are timed.
    """
    blocks = candidate_blocks(project)
    terms = blocks.swapaxes(1, 2) @ blocks
    held = terms[np.random.default_rng(0).choice(len(terms), count, replace=False)]
    seconds = []
    for leaving in held[:_TIMED_SENSORS]:
        exchanged = held.sum(axis=0) - leaving + terms
        start = time.perf_counter()
        np.linalg.eigvalsh(exchanged)
        seconds.append(time.perf_counter() - start)
    return count * float(np.median(seconds))


def shared_file(name: str) -> Path | None:
    """A public test file, if their folder is there."""
    path = Path(os.environ.get("SENSORPLACER_SHARED", Path(__file__).parents[3] / "shared"), name)
    return path if path.exists() else None
