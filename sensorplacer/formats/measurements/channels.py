"""What every kind of measurement file comes down to: labelled series of numbers, matched to the sensors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sensorplacer.diagnosis.measurements import required_readings
from sensorplacer.errors import InputError
from sensorplacer.formats.tables.headings import split_unit
from sensorplacer.formats.tables.reading_names import Reading, ReadingNames
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project

Values = Literal["deviation", "absolute"]


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the choice to the file. `mapping` sends a column to a reading, or to "" to skip it."""

    encoding: str | None = None
    decimal: str | None = None
    units: str | None = None
    values: Values | None = None
    sheet: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)


class UnmatchedColumns(InputError):
    """The file has `columns`, but none is a reading of the layout."""

    def __init__(self, name: str, columns: Sequence[str], readings: Sequence[str]) -> None:
        super().__init__(
            f"No column of {name} matches a sensor. It has {listed(columns, 30)}. "
            f"The layout needs {listed(readings, 6)}. Rename the columns, or map them to the sensors. "
            "A table with a row for each reading needs a column headed Value."
        )
        self.columns = tuple(columns)


@dataclass
class Channel:
    """`values` has one number for each part. It and `nominal` are in the file's own unit."""

    label: str
    reading: Reading
    values: np.ndarray
    nominal: np.ndarray | float | None = None


@dataclass
class Contents:
    """`labels` are all of the file's series, matched or not; `spare` those with numbers and no match."""

    name: str
    labels: list[str]
    spare: list[str]
    channels: list[Channel]
    parts: list[str]
    titles: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Matcher:
    """Labels to readings: by the user's mapping where it speaks, and otherwise by name."""

    def __init__(self, project: Project, mapping: Mapping[str, str]) -> None:
        self.readings = required_readings(project)
        self.sensors = self.readings.sensors
        self._names = ReadingNames(self.sensors, [sensor.station for sensor in project.sensors])
        self._mapped: dict[str, Reading | None] = {}
        for label, target in mapping.items():
            reading = self._names.find(target) if target else None
            if target and not reading:
                raise InputError(f'"{target}" is not one of the readings {listed(self.readings.names)}.')
            own = self._names.find(label)
            self._mapped[label.strip().casefold()] = reading and Reading(
                reading.sensor,
                reading.axis.replace("y", "z"),
                own.kind if own else "value",
                split_unit(label)[1],
            )
        self._claimed = {reading[:2] for reading in self._mapped.values() if reading}

    def find(self, label: str) -> Reading | None:
        if self.is_mapped(label):
            return self._mapped[label.strip().casefold()]
        reading = self._names.find(label)
        return None if reading and reading[:2] in self._claimed and reading.kind != "nominal" else reading

    def is_mapped(self, label: str) -> bool:
        return label.strip().casefold() in self._mapped
