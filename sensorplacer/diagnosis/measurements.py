"""What the gauge read on a run of parts."""

from dataclasses import dataclass, replace

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.project.items import Project


@dataclass(frozen=True, eq=False)
class Measurements:
    """`deviations` is (parts, 2·sensors) in mm, with columns M1.x, M1.z, M2.x, … and NaN where missing.

    `labels` are the parts' serial numbers, if known. `first_part` is the first one's place in the whole run.
    """

    deviations: np.ndarray
    sensors: tuple[str, ...]
    labels: tuple[str, ...] = ()
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    first_part: int = 1

    @property
    def parts(self) -> int:
        return len(self.deviations)

    def between(self, first: int, last: int) -> "Measurements":
        """Parts `first` to `last`, both included, counted from 1."""
        if not 1 <= first <= last <= self.parts:
            raise InputError(f"There are no parts {first} to {last}: they run from 1 to {self.parts}.")
        chosen = slice(first - 1, last)
        return replace(
            self,
            deviations=self.deviations[chosen],
            labels=self.labels[chosen],
            first_part=self.first_part + first - 1,
        )


def sensor_names(project: Project) -> tuple[str, ...]:
    if not project.sensors:
        raise InputError("The project has no sensors. Optimise or import a layout first.")
    return tuple(sensor.name for sensor in project.sensors)


def reading_names(sensors: tuple[str, ...]) -> list[str]:
    return [f"{name}.{axis}" for name in sensors for axis in "xz"]
