"""Snapping the cursor to hole centres, vertices, edges and the grid."""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPolygonF

from sensorplacer.gui.render.symbols import pen
from sensorplacer.gui.render.theme import Colours
from sensorplacer.project.geometry import enclosed
from sensorplacer.project.items import KeepOut, Panel, Point, Project
from sensorplacer.project.outlines import nearest_on_segments
from sensorplacer.project.problem import ItemRef

# Pixels. Edges reach least, or they would swallow a narrow pillar.
_REACH = {"hole centre": 8, "vertex": 6, "edge": 3}


class Snap(NamedTuple):
    at: Point
    kind: str


@lru_cache(maxsize=4)
def _features(shapes: tuple[Panel | KeepOut, ...]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each kind of feature as segments; a point is a segment of no length."""
    holes = [hole for shape in shapes for hole in getattr(shape, "holes", ())]
    rings = [np.array(ring) for ring in [*holes, *(shape.outline for shape in shapes)]]
    centres = np.array([enclosed(hole).centroid.coords[0] for hole in holes if enclosed(hole).area])
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    return {"hole centre": (centres, centres), "vertex": (starts, starts), "edge": (starts, ends)}


def to_grid(point: Point, step: float) -> Point:
    return round(round(point[0] / step) * step, 9) + 0.0, round(round(point[1] / step) * step, 9) + 0.0


def snap(project: Project, point: Point, scale: float, ignored: Collection[ItemRef] = ()) -> Snap:
    shapes: list[Panel | KeepOut] = [p for p in project.panels if ("panels", p.name) not in ignored]
    shapes += [zone for zone in project.keep_outs if ("keep_outs", zone.name) not in ignored]
    for kind, (starts, ends) in _features(tuple(shapes)).items() if shapes else ():
        if len(starts):
            _, at, distance = nearest_on_segments(starts, ends, point)
            if distance * scale <= _REACH[kind]:
                return Snap(at, kind)
    return Snap(to_grid(point, project.settings.grid), "grid")


def paint_snap(painter: QPainter, at: QPointF, kind: str, theme: Colours) -> None:
    """The markers that CAD programs use: circle, square, hourglass and cross."""
    painter.setPen(pen(theme.good, 2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    box = QRectF(at.x() - 6, at.y() - 6, 12, 12)
    if kind == "hole centre":
        painter.drawEllipse(box)
    elif kind == "vertex":
        painter.drawRect(box)
    elif kind == "edge":
        painter.drawPolygon(QPolygonF([box.topLeft(), box.topRight(), box.bottomLeft(), box.bottomRight()]))
    else:
        for arm in (QPointF(5, 0), QPointF(0, 5)):
            painter.drawLine(at - arm, at + arm)
