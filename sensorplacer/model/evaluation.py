"""The sensitivities of a layout (Eq. 11)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorplacer.model.kinematics import Kinematics, build_kinematics, sensor_blocks, system_matrix
from sensorplacer.model.noise import checked_covariance, sensor_covariances, weighting
from sensorplacer.project.checks import require_sound
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.readings import list_readings
from sensorplacer.project.rules import find_violations

# An eigenvalue this far below the largest is rounding, not information.
RANK_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Evaluation:
    """`eigenvalues` are those of AᵀA in rising order; `violations` are broken placement rules."""

    s_m: float
    s_v: float
    rank: int
    eigenvalues: tuple[float, ...]
    sources: tuple[str, ...]
    sensors: tuple[Sensor, ...]
    violations: tuple[str, ...]
    warnings: tuple[str, ...]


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
    """(s, 2, p): the project's sensors, weighted by their noise."""
    weights = weighting(project, sensor_covariances(project, project.sensors))
    return weights @ sensor_blocks(project, kinematics, project.sensors)


def information_matrix(
    project: Project, kinematics: Kinematics, covariance: np.ndarray | None = None
) -> np.ndarray:
    """M = AᵀA of the project's sensors, under their types' noise or a full covariance."""
    sources = len(kinematics.sources)
    if covariance is None:
        rows = weighted_blocks(project, kinematics).reshape(-1, sources)
    else:
        weights = weighting(project, checked_covariance(covariance, list_readings(project)))
        rows = weights @ system_matrix(project, kinematics)
    return rows.T @ rows


def evaluate(project: Project, *, covariance: np.ndarray | None = None) -> Evaluation:
    """Score the project's sensors. `covariance` (mm²; rows M1.x, M1.z, M2.x, …) replaces their noise."""
    warnings = require_sound(project)
    return score(project, build_kinematics(project), warnings, covariance)


def score(
    project: Project,
    kinematics: Kinematics,
    warnings: Sequence[str] = (),
    covariance: np.ndarray | None = None,
) -> Evaluation:
    """`evaluate` for a caller that has checked the project, and has its kinematics."""
    information = information_matrix(project, kinematics, covariance)
    eigenvalues = spectrum(information)
    return Evaluation(
        s_m=float(eigenvalues[0]),
        s_v=max(float(spectrum(information**2)[0]), float(eigenvalues[0]) ** 2),  # Lemma 1 outlasts rounding
        rank=int(np.count_nonzero(eigenvalues)),
        eigenvalues=tuple(eigenvalues.tolist()),
        sources=tuple(source.name for source in kinematics.sources),
        sensors=project.sensors,
        violations=tuple(violation.message for violation in find_violations(project)),
        warnings=tuple(warnings),
    )
