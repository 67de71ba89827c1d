"""Sensor noise, and the weighting A* = σ·Σ^(−1/2)·A that makes unequal sensors equal (Eq. 18)."""

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.project.items import Project
from sensorplacer.project.names import by_name
from sensorplacer.project.readings import Readings, list_readings


def _spatial_covariance(project: Project, type_name: str | None) -> np.ndarray:
    """The (3, 3) noise of one sensor in x, y and z, in mm²."""
    if type_name is None:
        return project.settings.sensor_sigma**2 * np.eye(3)
    kind = by_name(project.sensor_types)[type_name]
    x, y, z = kind.sigma_x, kind.sigma_y or max(kind.sigma_x, kind.sigma_z), kind.sigma_z
    shared = kind.correlation * x * z
    return np.array([[x**2, 0, shared], [0, y**2, 0], [shared, 0, z**2]])


def type_covariance(project: Project, type_name: str | None) -> np.ndarray:
    """The (2, 2) noise of one sensor in x and z."""
    return _spatial_covariance(project, type_name)[::2, ::2]


def reading_covariances(project: Project, type_name: str | None, directions: np.ndarray) -> np.ndarray:
    """(..., r, r) for sensors of one type that read along directions (..., r, 3).

    For directions at right angles this is D·Σ·Dᵀ. The part of Σ that is alike in all directions counts as
    each reading's own, so that readings which are typed nearly parallel, and padding, still have noise.
    """
    spatial = _spatial_covariance(project, type_name)
    own = np.linalg.eigvalsh(spatial)[0]
    shared = directions @ (spatial - own * np.eye(3)) @ directions.swapaxes(-1, -2)
    return shared + own * np.eye(directions.shape[-2])


def reading_weights(project: Project, type_name: str | None, directions: np.ndarray) -> np.ndarray | None:
    """(..., r, r): W with WᵀW = σ²·Σ⁻¹ for the `reading_covariances`, or None where W changes nothing."""
    if type_name is None:
        return None
    left = reading_covariances(project, type_name, directions) / project.settings.sensor_sigma**2
    weights = np.zeros_like(left) + np.eye(left.shape[-1])
    # Elimination on all the small matrices at once is many times quicker than a factorisation of each.
    for row in range(left.shape[-1]):
        pivot = left[..., row, row, None]
        for later in range(row + 1, left.shape[-1]):
            factor = left[..., later, row, None] / pivot
            left[..., later, :] -= factor * left[..., row, :]
            weights[..., later, :] -= factor * weights[..., row, :]
        weights[..., row, :] /= np.sqrt(pivot)
    return weights


def sensor_covariances(project: Project, readings: Readings) -> np.ndarray:
    """(s, r, r) of the project's sensors, whose readings these are."""
    directions = readings.by_sensor
    blocks = np.empty(directions.shape[:2] + directions.shape[1:2])
    for name in {sensor.type for sensor in project.sensors}:
        typed = [sensor.type == name for sensor in project.sensors]
        blocks[typed] = reading_covariances(project, name, directions[typed])
    return blocks


def noise_covariance(project: Project) -> np.ndarray:
    """(readings, readings) in mm², of the project's sensors."""
    readings = list_readings(project)
    owners, slots = readings.owners[:, None], readings.slots[:, None]
    return np.where(owners == owners.T, sensor_covariances(project, readings)[owners, slots, slots.T], 0.0)


def weighting(project: Project, covariance: np.ndarray) -> np.ndarray:
    """σ·Σ^(−1/2) for one covariance or a stack of them."""
    values, vectors = np.linalg.eigh(covariance / project.settings.sensor_sigma**2)
    return vectors / np.sqrt(values)[..., None, :] @ vectors.swapaxes(-1, -2)


def checked_covariance(covariance: np.ndarray, readings: Readings) -> np.ndarray:
    """A full noise covariance, with a row for each reading."""
    matrix, size, sensors = np.asarray(covariance, dtype=float), len(readings), len(readings.sensors)
    if matrix.shape != (size, size):
        found = " × ".join(map(str, matrix.shape))
        raise InputError(f"The noise covariance is {found}, but {sensors} sensors need {size} × {size}.")
    if not np.isfinite(matrix).all():
        raise InputError("The noise covariance has an empty or infinite entry.")
    skew = np.abs(matrix - matrix.T)
    if skew.max(initial=0) > 1e-6 * np.abs(matrix).max(initial=0):
        row, column = divmod(int(skew.argmax()), size)
        raise InputError(f"The noise covariance is not symmetric: see row {row + 1}, column {column + 1}.")
    values = np.linalg.eigvalsh(matrix)
    if size and values[0] <= 1e-12 * abs(values[-1]):
        raise InputError("The noise covariance is not positive definite: some reading would have no noise.")
    return matrix
