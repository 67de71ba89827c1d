"""What the gauge read on a run of parts."""

from dataclasses import dataclass, replace

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.project.items import Project
from sensorplacer.project.readings import Readings, list_readings


@dataclass(frozen=True, eq=False)
class Measurements:
    """`deviations` is (parts, readings) in mm, with NaN where missing. The oldest part is first.

    `labels` are the parts' serial numbers, `times` their datetime64 and `batches` their batch numbers.
    Each is absent if no part has one, and "" or NaT for a part without. `first_part` is the first one's
    place in the whole run.
    """

    deviations: np.ndarray
    readings: Readings
    labels: tuple[str, ...] = ()
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    first_part: int = 1
    times: np.ndarray | None = None
    batches: tuple[str, ...] = ()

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
            times=None if self.times is None else self.times[chosen],
            batches=self.batches[chosen],
        )

    def as_read(self, project: Project) -> Project:
        """The project with the directions that the gauge really read, where a file gave its own vectors."""
        planned = list_readings(project)
        if planned.sensors != self.sensors or planned == self.readings:
            return project
        sensors = zip(project.sensors, self.readings.reads, strict=True)
        return replace(project, sensors=tuple(replace(sensor, reads=reads) for sensor, reads in sensors))

    def time_of(self, index: int) -> str:
        """Such as "2024-03-01 06:15:00", for the part at `index` in `deviations`. Empty if not known."""
        return "" if self.times is None else time_in_words(self.times[index])


def time_in_words(time: np.datetime64) -> str:
    return "" if np.isnat(time) else str(np.datetime_as_string(time, "s")).replace("T", " ")


def required_readings(project: Project) -> Readings:
    if not project.sensors:
        raise InputError("The project has no sensors. Optimise or import a layout first.")
    return list_readings(project)
