"""What the gauge read on a run of parts."""

from dataclasses import dataclass, replace

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.project.items import Project
from sensorplacer.project.readings import Readings, list_readings


@dataclass(frozen=True, eq=False)
class Measurements:
    """`deviations` is (parts, readings) in mm, with NaN where missing.

    `labels` are the parts' serial numbers, if known. `first_part` is the first one's place in the whole run.
    """

    deviations: np.ndarray
    readings: Readings
    labels: tuple[str, ...] = ()
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    first_part: int = 1

    @property
    def sensors(self) -> tuple[str, ...]:
        return self.readings.sensors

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


def required_readings(project: Project) -> Readings:
    if not project.sensors:
        raise InputError("The project has no sensors. Optimise or import a layout first.")
    return list_readings(project)
