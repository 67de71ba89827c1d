"""The table of readings: what each sensor reports, and so the rows of A and the columns of measurements."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sensorplacer.project.items import Project, Reading, Sensor

IN_PLANE = (Reading("x", (1.0, 0.0, 0.0)), Reading("z", (0.0, 0.0, 1.0)))


def reads_of(project: Project, sensor: Sensor) -> tuple[Reading, ...]:
    return IN_PLANE


@dataclass(frozen=True)
class Readings:
    """Every reading of a layout, sensor by sensor. `reads[n]` are those of `sensors[n]`."""

    sensors: tuple[str, ...]
    reads: tuple[tuple[Reading, ...], ...]

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def keys(self) -> tuple[tuple[int, str], ...]:
        """(the sensor's index, the reading's own name) of each."""
        return tuple((n, read.name) for n, reads in enumerate(self.reads) for read in reads)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Such as M4.x."""
        return tuple(f"{self.sensors[n]}.{name}" for n, name in self.keys)

    @cached_property
    def owners(self) -> np.ndarray:
        """The index of each one's sensor."""
        return np.array([n for n, _ in self.keys], dtype=int)

    @cached_property
    def directions(self) -> np.ndarray:
        """(readings, 3)."""
        return np.array([read.along for reads in self.reads for read in reads]).reshape(-1, 3)

    def of(self, sensor: int) -> slice:
        return slice(*self.owners.searchsorted((sensor, sensor + 1)).tolist())


def list_readings(project: Project) -> Readings:
    sensors = project.sensors
    return Readings(tuple(s.name for s in sensors), tuple(reads_of(project, s) for s in sensors))
