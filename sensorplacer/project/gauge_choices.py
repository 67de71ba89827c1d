"""How the user said that a gauge's files are to be read."""

from dataclasses import dataclass
from typing import Literal

from sensorplacer.project.record import Record


@dataclass(frozen=True)
class Choice(Record):
    name: str
    value: str


@dataclass(frozen=True)
class GaugeChoices(Record):
    """For every file with these `headings`. The other fields are the options of `read_measurements`."""

    headings: tuple[str, ...]
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    units: str | None = None
    values: Literal["deviation", "absolute"] | None = None
    sheet: str | None = None
    dates: Literal["dmy", "mdy"] | None = None
    repeats: Literal["last", "all"] | None = None
    axes: Literal["part", "project", "xy"] | None = None
    missing: tuple[str, ...] = ()
    mapping: tuple[Choice, ...] = ()
    where: tuple[Choice, ...] = ()
    columns: tuple[Choice, ...] = ()
    rows: tuple[Choice, ...] = ()
