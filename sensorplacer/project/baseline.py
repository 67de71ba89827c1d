"""Accepted production, which a diagnosis compares later parts with."""

from dataclasses import dataclass

from sensorplacer.project.record import Point, Record, Vector


@dataclass(frozen=True)
class BaselineColumn(Record):
    """A reading, and where it was taken: a baseline says nothing about a sensor that has moved since."""

    name: str
    station: str
    at: Point
    along: Vector


@dataclass(frozen=True)
class Baseline(Record):
    """`name` says where the parts came from. `batches` counts the parts of each batch, if they were numbered.

    `deviations` is base64 of zlib of little-endian 32-bit whole numbers of 0.1 µm, column after column.
    The lowest such number marks a missing reading.
    """

    name: str
    parts: int
    columns: tuple[BaselineColumn, ...]
    deviations: str
    batches: tuple[int, ...] = ()
    simulated: bool = False
