"""Sensor noise, and the weighting A* = σ·Σ^(−1/2)·A that makes unequal sensors equal (Eq. 18)."""

from collections.abc import Sequence

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.names import by_name
from sensorplacer.project.readings import Readings, list_readings


def type_covariance(project: Project, type_name: str | None) -> np.ndarray:
    """The (2, 2) noise covariance of one sensor, in mm²."""
    if type_name is None:
        return project.settings.sensor_sigma**2 * np.eye(2)
    kind = by_name(project.sensor_types)[type_name]
    shared = kind.correlation * kind.sigma_x * kind.sigma_z
    return np.array([[kind.sigma_x**2, shared], [shared, kind.sigma_z**2]])


def sensor_covariances(project: Project, sensors: Sequence[Sensor]) -> np.ndarray:
    """(s, 2, 2)."""
    return np.array([type_covariance(project, sensor.type) for sensor in sensors]).reshape(-1, 2, 2)


def noise_covariance(project: Project) -> np.ndarray:
    """(readings, readings) in mm², of the project's sensors."""
    readings = list_readings(project)
    noise = np.zeros((len(readings), len(readings)))
    for n, block in enumerate(sensor_covariances(project, project.sensors)):
        noise[readings.of(n), readings.of(n)] = block
    return noise


def weighting(project: Project, covariance: np.ndarray) -> np.ndarray:
    """σ·Σ^(−1/2) for one covariance or a stack of them."""
    values, vectors = np.linalg.eigh(covariance / project.settings.sensor_sigma**2)
    return vectors / np.sqrt(values)[..., None, :] @ vectors.swapaxes(-1, -2)


def checked_covariance(covariance: np.ndarray, readings: Readings) -> np.ndarray:
    """A full noise covariance, with rows M1.x, M1.z, M2.x, …"""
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
