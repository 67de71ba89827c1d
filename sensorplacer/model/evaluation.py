"""The sensitivities of a layout (Eq. 11)."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import compress

import numpy as np

from sensorplacer.model.kinematics import Kinematics, build_kinematics, sensor_blocks, system_matrix
from sensorplacer.model.noise import checked_covariance, sensor_covariances, weighting
from sensorplacer.phrases import counted
from sensorplacer.project.checks import require_sound
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.readings import Readings, list_readings
from sensorplacer.project.rules import find_violations

# An eigenvalue this far below the largest is rounding, not information.
RANK_TOLERANCE = 1e-12
# With this leverage, all but a hundredth of a sensor's offset is taken for shifts of the locators.
UNCHECKED_LEVERAGE = 0.99


@dataclass(frozen=True)
class Evaluation:
    """`eigenvalues` are those of AᵀA in rising order; `violations` are broken placement rules.

    `matrix` is A before weighting, with a row for each of `readings`. `s_m_spare` is the S_m that is left
    after the worst loss of one sensor. An offset of an `unchecked` sensor looks like a locator's shift.
    """

    s_m: float
    s_v: float
    rank: int
    eigenvalues: tuple[float, ...]
    sources: tuple[str, ...]
    sensors: tuple[Sensor, ...]
    violations: tuple[str, ...]
    warnings: tuple[str, ...]
    _: KW_ONLY
    readings: tuple[str, ...] = ()
    matrix: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    s_m_spare: float = 0.0
    unchecked: tuple[str, ...] = ()
    cost: float = 0.0


def spectrum(matrix: np.ndarray) -> np.ndarray:
    """Rising eigenvalues of one symmetric matrix or a stack, with rounding noise set to 0."""
    return _without_noise(np.linalg.eigvalsh(matrix))


def eigensystem(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `spectrum` and its eigenvectors, from one decomposition."""
    values, vectors = np.linalg.eigh(matrix)
    return _without_noise(values), vectors


def _without_noise(values: np.ndarray) -> np.ndarray:
    return np.where(values > RANK_TOLERANCE * np.maximum(values[..., -1:], 1e-6), values, 0.0)


def weighted_blocks(project: Project, kinematics: Kinematics) -> np.ndarray:
    """(s, r, p): the project's sensors, weighted by their noise, and padded with rows of zeros."""
    readings = list_readings(project)
    return _weighted(project, readings, sensor_blocks(project, kinematics, project.sensors, readings))


def _weighted(project: Project, readings: Readings, blocks: np.ndarray) -> np.ndarray:
    if all(sensor.type is None for sensor in project.sensors):
        return blocks
    return weighting(project, sensor_covariances(project, readings)) @ blocks


def information_matrix(
    project: Project, kinematics: Kinematics, covariance: np.ndarray | None = None
) -> np.ndarray:
    """M = AᵀA of the project's sensors, under their types' noise or a full covariance."""
    if covariance is None:
        return _gram(weighted_blocks(project, kinematics))
    weights = weighting(project, checked_covariance(covariance, list_readings(project)))
    return _gram(weights @ system_matrix(project, kinematics))


def _gram(blocks: np.ndarray) -> np.ndarray:
    rows = blocks.reshape(-1, blocks.shape[-1])
    return rows.T @ rows


def evaluate(project: Project, *, covariance: np.ndarray | None = None) -> Evaluation:
    """Score the project's sensors. `covariance` (mm²; a row for each reading) replaces their noise."""
    warnings = require_sound(project)
    return score(project, build_kinematics(project), warnings, covariance)


def score(
    project: Project,
    kinematics: Kinematics,
    warnings: Sequence[str] = (),
    covariance: np.ndarray | None = None,
) -> Evaluation:
    """`evaluate` for a caller that has checked the project, and has its kinematics."""
    readings = list_readings(project)
    blocks = sensor_blocks(project, kinematics, project.sensors, readings)
    matrix = blocks[readings.owners, readings.slots]
    if covariance is None:
        shares = _weighted(project, readings, blocks)
        information = _gram(shares)
    else:
        information = information_matrix(project, kinematics, covariance)
        shares = _correlated_shares(project, readings, blocks, covariance)
    eigenvalues, vectors = eigensystem(information)
    seen = eigenvalues > 0
    turned = shares @ vectors[:, seen]
    leverages = _leverages(turned, eigenvalues[seen])
    return Evaluation(
        s_m=float(eigenvalues[0]),
        s_v=max(float(spectrum(information**2)[0]), float(eigenvalues[0]) ** 2),  # Lemma 1 outlasts rounding
        rank=int(np.count_nonzero(eigenvalues)),
        eigenvalues=tuple(eigenvalues.tolist()),
        sources=tuple(source.name for source in kinematics.sources),
        sensors=project.sensors,
        violations=tuple(violation.message for violation in find_violations(project)),
        warnings=tuple(warnings),
        readings=readings.names,
        matrix=tuple(map(tuple, (matrix + 0.0).tolist())),
        s_m_spare=_after_worst_loss(turned, eigenvalues, leverages) if seen.all() else 0.0,
        unchecked=tuple(compress(readings.sensors, leverages > UNCHECKED_LEVERAGE)),
        cost=layout_cost(project, project.sensors),
    )


def _correlated_shares(
    project: Project, readings: Readings, blocks: np.ndarray, covariance: np.ndarray
) -> np.ndarray:
    """Blocks B such that M − BᵀB is what a full covariance leaves of M without each sensor."""
    precision = project.settings.sensor_sigma**2 * np.linalg.inv(covariance)
    pulled, shares = precision @ blocks[readings.owners, readings.slots], np.zeros_like(blocks)
    for sensor, share in enumerate(shares):
        own = readings.of(sensor)
        share[: own.stop - own.start] = np.linalg.solve(np.linalg.cholesky(precision[own, own]), pulled[own])
    return shares


def _leverages(blocks: np.ndarray, eigenvalues: np.ndarray) -> np.ndarray:
    """The largest eigenvalue of B·M⁻¹·Bᵀ for each block, given in the basis that makes M diagonal."""
    return np.linalg.eigvalsh(blocks / eigenvalues @ blocks.swapaxes(1, 2))[:, -1]


def _after_worst_loss(blocks: np.ndarray, eigenvalues: np.ndarray, leverages: np.ndarray) -> float:
    """A loss leaves less than t exactly where its leverage on M − tI is above 1, so few need to be tried."""
    least, tried = float(eigenvalues[0]), set()
    while least and (worst := int(leverages.argmax())) not in tried:
        tried.add(worst)
        least = min(least, float(spectrum(np.diag(eigenvalues) - _gram(blocks[worst]))[0]))
        leverages = _leverages(blocks, eigenvalues - least * (1 - RANK_TOLERANCE))
    return least


def layout_cost(project: Project, sensors: Sequence[Sensor]) -> float:
    """A sensor without a type costs 1."""
    prices = {kind.name: kind.cost for kind in project.sensor_types}
    return math.fsum(1.0 if sensor.type is None else prices[sensor.type] for sensor in sensors)


def assumption(project: Project) -> str | None:
    """What the figures take for granted, where a gauge could not read the part as it is drawn."""
    targets = sum(sensor.feature == "point" for sensor in project.sensors)
    if not targets:
        return None
    where = "every sensor" if targets == len(project.sensors) else counted(targets)
    return f"This assumes a gauge hole or a target at {where}: bare sheet shows no shift in its own plane."
