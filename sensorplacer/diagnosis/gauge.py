"""The linear model y = Au + v of a project's sensors (Eq. 1), and what each part's readings say under it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sensorplacer.diagnosis.measurements import required_readings
from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.model.evaluation import eigensystem
from sensorplacer.model.kinematics import build_kinematics, system_matrix
from sensorplacer.model.noise import noise_covariance
from sensorplacer.project.checks import require_sound
from sensorplacer.project.items import Project
from sensorplacer.project.readings import Readings
from sensorplacer.project.sources import Source

UNSEEN = 1e-6  # mm of reading for each mm of error
_LONGEST_LEVER = 10_000


@dataclass(frozen=True, eq=False)
class Gauge:
    """`matrix` is A, (readings, sources), and `noise` the covariance of v in mm²."""

    project: Project
    readings: Readings
    sources: tuple[Source, ...]
    matrix: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, project: Project, should_stop: ShouldStop = never_stop) -> "Gauge":
        require_sound(project)
        readings, kinematics = required_readings(project), build_kinematics(project, should_stop)
        matrix = system_matrix(project, kinematics)
        if np.abs(matrix).max() > _LONGEST_LEVER:
            sensor = project.sensors[readings.owners[np.abs(matrix).max(axis=1).argmax()]]
            raise InputError(
                f"Sensor {sensor.name} moves over {_LONGEST_LEVER:,} times as far as a locator, which is "
                "too much to compute with. Check its position, and that its locators are well apart."
            )
        return cls(project, readings, kinematics.sources, matrix, noise_covariance(project))

    def sees_any_source(self, present: np.ndarray) -> bool:
        return bool(np.abs(self.matrix[present]).max(initial=0) > UNSEEN)

    def precision(self, present: np.ndarray) -> np.ndarray:
        """Σ⁻¹ of the readings that are present, with zeros for the others."""
        both = np.outer(present, present)
        return np.linalg.inv(np.where(both, self.noise, np.eye(len(present)))) * both


def by_pattern(deviations: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Parts that lack the same readings, as (which readings are present, the parts' indices), most first."""
    present = ~np.isnan(deviations)
    if present.all():
        yield present[0], np.arange(len(present))
        return
    packed = np.ascontiguousarray(np.packbits(present, axis=1))
    _, pattern, counts = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True, return_counts=True
    )
    groups = np.split(np.argsort(pattern, kind="stable"), np.cumsum(counts)[:-1])
    for parts in sorted(groups, key=len, reverse=True):
        if present[parts[0]].any():
            yield present[parts[0]], parts


def _pseudo_inverse(information: np.ndarray) -> np.ndarray:
    values, vectors = eigensystem(information)
    seen = values > 0
    return vectors[:, seen] / values[seen] @ vectors[:, seen].T


def standardised_residuals(gauge: Gauge, deviations: np.ndarray) -> np.ndarray:
    """What no locator error explains, in standard deviations. NaN where no other reading can check it."""
    residuals = np.full(deviations.shape, np.nan)
    for present, parts in by_pattern(deviations):
        precision = gauge.precision(present)
        weighted = precision @ gauge.matrix
        leftover = precision - weighted @ _pseudo_inverse(gauge.matrix.T @ weighted) @ weighted.T
        checked = np.diag(leftover) > 1e-4 * np.diag(precision)
        scaled = leftover[:, checked] / np.sqrt(np.diag(leftover)[checked])
        residuals[np.ix_(parts, checked)] = np.nan_to_num(deviations[parts]) @ scaled
    return residuals
