"""What a DXF file shows, flattened to the plane and free of ezdxf. Lengths are in drawing units."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sensorplacer.outlines.strokes import Stamp, Stroke
from sensorplacer.project.items import Point, Project
from sensorplacer.project.record import Vector


class Mark(NamedTuple):
    """Something that can stand for a point: a POINT, a CIRCLE's centre or a block's insertion point.

    `at` is its place in the drawing's view, and `xyz` in the file. `attributes` are a block's tags and texts.
    """

    at: Point
    layer: str
    kind: str
    in_block: bool
    stamp: Stamp | None
    name: str | None = None
    xyz: Vector = (0.0, 0.0, 0.0)
    attributes: tuple[tuple[str, str], ...] = ()


class Label(NamedTuple):
    at: Point
    layer: str
    text: str
    height: float
    stamp: Stamp | None = None
    xyz: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Drawing:
    """`hidden` layers are frozen or off. `unread` counts entities, by layer and type, that give no stroke.

    `tilt` counts, by layer, the strokes that leave the XY plane. `exported` is the project that our own
    export stored in the file.
    """

    name: str
    units: str | None
    strokes: list[Stroke]
    marks: list[Mark]
    labels: list[Label]
    hidden: frozenset[str]
    unread: dict[tuple[str, str], int]
    tilt: dict[str, int]
    notes: tuple[str, ...]
    exported: Project | None


def place(point: Iterable[float]) -> str:
    """A point as the user would type it into CAD."""
    return "(" + ", ".join(f"{round(value, 6) + 0.0:.7g}" for value in point) + ")"
