"""How well a layout estimates each source, and what it cannot tell apart."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sensorplacer.model.evaluation import eigensystem, information_matrix, spectrum, weighted_blocks
from sensorplacer.model.kinematics import Kinematics, build_kinematics
from sensorplacer.project.items import Panel, Project
from sensorplacer.project.seating import relief_at
from sensorplacer.project.sources import Source

SPREAD_PARTS = 100  # the batch for which the precision of a spread is quoted
NEGLIGIBLE = 1e-7  # a share of a unit vector that is only rounding
_PROBES = 16
_MOVES = 1e-5  # mm for each mm of a fault


@dataclass(frozen=True)
class Precision:
    """Standard errors in mm: of a position from one part, and of a healthy spread from SPREAD_PARTS.

    None means that the layout cannot estimate it. `hidden_by` is the combination of all sources, with 1 for
    this one, that shows least: its shift, and the others' that hide it best.
    """

    source: Source
    mean: float | None
    spread: float | None
    hidden_by: tuple[float, ...] = ()


@dataclass(frozen=True)
class Confusion:
    """Sources whose shifts cannot be separated, and the (station, panel) pairs where a sensor would help."""

    sources: tuple[Source, ...]
    spreads_separable: bool
    add_sensors_on: tuple[tuple[str, str], ...]
    measure_at: tuple[str, ...]


@dataclass(frozen=True)
class Diagnosability:
    """`weakest` is the unit combination of sources that shows least, among those that show at all.

    `losses` is the share of that sensitivity lost with each sensor; at 1, some fault goes unseen.
    """

    precisions: tuple[Precision, ...]
    weakest: tuple[float, ...]
    confusions: tuple[Confusion, ...]
    losses: tuple[float, ...]


def _null_space(matrix: np.ndarray) -> np.ndarray:
    values, vectors = eigensystem(matrix)
    return vectors[:, values == 0]


def inseparable_groups(matrix: np.ndarray) -> list[tuple[int, ...]]:
    """The sets of sources that a singular information matrix mixes up. A set of one is not seen at all."""
    null = _null_space(matrix)
    linked = np.abs(null @ null.T) > NEGLIGIBLE
    while not np.array_equal(wider := linked @ linked, linked):
        linked = wider
    return sorted({tuple(np.flatnonzero(row).tolist()) for row in linked if row.any()})


def _standard_errors(information: np.ndarray) -> list[float | None]:
    values, vectors = eigensystem(information)
    seen = values > 0
    variances = (vectors[:, seen] ** 2 / values[seen]).sum(axis=1)
    hidden = (vectors[:, ~seen] ** 2).sum(axis=1) > NEGLIGIBLE
    return [None if lost else float(np.sqrt(v)) for v, lost in zip(variances, hidden, strict=True)]


def _precisions(project: Project, kinematics: Kinematics, information: np.ndarray) -> tuple[Precision, ...]:
    noise, healthy = project.settings.sensor_sigma, project.settings.locator_sigma
    # Eq. 12, with σ²·AᵀΣy⁻¹A = (I + M·θ/σ²)⁻¹M at the healthy variance θ.
    damped = np.linalg.solve(np.eye(len(information)) + information * (healthy / noise) ** 2, information)
    errors = zip(_standard_errors(information), _standard_errors(damped * damped.T), strict=True)
    scale = noise**2 * np.sqrt(2 / (SPREAD_PARTS - 1))
    values, vectors = eigensystem(information)
    inverse = vectors[:, values > 0] / values[values > 0] @ vectors[:, values > 0].T
    return tuple(
        Precision(
            source,
            None if mean is None else noise * mean,
            None if variance is None else float(np.sqrt(healthy**2 + scale * variance) - healthy),
            () if mean is None else tuple((inverse[n] / inverse[n, n]).tolist()),
        )
        for n, (source, (mean, variance)) in enumerate(zip(kinematics.sources, errors, strict=True))
    )


@lru_cache(maxsize=256)
def _all_over(panel: Panel) -> np.ndarray:
    """A few points (n, 3) from all round a panel, among which any motion of it shows."""
    points = np.array(panel.outline[:: 1 + len(panel.outline) // _PROBES], dtype=float)
    return np.insert(points, 1, relief_at(panel, points).depth, axis=1)


def _confusions(
    project: Project, kinematics: Kinematics, information: np.ndarray, precisions: tuple[Precision, ...]
) -> tuple[Confusion, ...]:
    groups = inseparable_groups(information)
    if not groups:
        return ()
    null = _null_space(information)
    unseen = null @ null.T
    corners = {panel.name: _all_over(panel) for panel in project.panels}
    reveals = {
        place: np.abs(kinematics.moves(*place, corners[place[1]]) @ unseen).max(axis=(0, 1)) > _MOVES
        for place in kinematics.twists
    }
    measured = {station.name for station in project.stations if station.measured}
    confusions = []
    for group in groups:
        helpful = [place for place, revealed in reveals.items() if revealed[list(group)].any()]
        confusions.append(
            Confusion(
                tuple(kinematics.sources[n] for n in group),
                all(precisions[n].spread is not None for n in group),
                tuple(place for place in helpful if place[0] in measured),
                tuple(dict.fromkeys(station for station, _ in helpful if station not in measured)),
            )
        )
    return tuple(confusions)


def assess_diagnosability(project: Project, covariance: np.ndarray | None = None) -> Diagnosability:
    """The project must have no blocking problem. Losses are given only without a full `covariance`."""
    kinematics = build_kinematics(project)
    information = information_matrix(project, kinematics, covariance)
    precisions = _precisions(project, kinematics, information)
    values, vectors = eigensystem(information)
    first_seen = np.count_nonzero(values == 0)
    weakest, losses = np.zeros(len(values)), [0.0] * len(project.sensors)
    if first_seen < len(values):
        weakest = vectors[:, first_seen]
        weakest *= np.sign(weakest[np.abs(weakest).argmax()])
        left = [spectrum(information - b.T @ b)[first_seen] for b in weighted_blocks(project, kinematics)]
        losses = [max(0.0, float(1 - value / values[first_seen])) for value in left]
    confusions = _confusions(project, kinematics, information, precisions)
    return Diagnosability(
        precisions, tuple(weakest.tolist()), confusions, tuple(losses) if covariance is None else ()
    )
