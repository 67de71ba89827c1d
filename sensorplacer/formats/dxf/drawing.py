"""What a DXF file shows, seen along one axis and free of ezdxf. Lengths are in drawing units."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sensorplacer.outlines.strokes import Stamp, Stroke
from sensorplacer.project.drawing_source import View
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
    xyz: Vector = (0.0, 0.0, 0.0)
    attributes: tuple[tuple[str, str], ...] = ()


class Label(NamedTuple):
    """`text` is all on one line, and `rows` are as CAD breaks it. It runs along `direction` in the file.

    `anchor` says where `at` lies in the text's box, as shares of it from the left and from the bottom.
    """

    at: Point
    layer: str
    text: str
    height: float
    stamp: Stamp | None = None
    xyz: Vector = (0.0, 0.0, 0.0)
    rows: tuple[str, ...] = ()
    direction: Vector = (1.0, 0.0, 0.0)
    anchor: Point = (0.0, 0.0)


class Dimension(NamedTuple):
    """The points (n, 3) that it measures, their distance as drawn, and the number that it shows for that.

    `shown` may be off by `rounding`.
    """

    xyz: np.ndarray
    drawn: float
    shown: float
    rounding: float


class Facets(NamedTuple):
    """Faces (n, 4, 3) that together are a surface. A triangle repeats its last corner."""

    corners: np.ndarray
    layer: str
    instance: int


@dataclass(frozen=True, eq=False)
class Notation:
    """Dimensions, leaders, tables and filled shapes: seen in CAD, but never an outline.

    `tables` has the corners (n, 3) of each table.
    """

    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    dimensions: list[Dimension] = field(default_factory=list)
    tables: list[np.ndarray] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Drawing:
    """`hidden` layers are frozen or off. `unread` counts entities, by layer and type, that give no stroke.

    `exported` is the project that our own export stored in the file. `facets` become strokes with a view.
    """

    name: str
    units: str | None
    strokes: list[Stroke]
    marks: list[Mark]
    labels: list[Label]
    facets: list[Facets]
    notation: Notation
    hidden: frozenset[str]
    unread: dict[tuple[str, str], int]
    notes: tuple[str, ...]
    unread_sheets: tuple[str, ...]
    exported: Project | None
    view: View | None = None


def place(point: Iterable[float]) -> str:
    """A point as the user would type it into CAD."""
    return "(" + ", ".join(f"{round(value, 6) + 0.0:.7g}" for value in point) + ")"
