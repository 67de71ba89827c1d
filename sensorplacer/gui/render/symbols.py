"""The marks on a drawing: locators, sensors, arrows and labels. Sizes are in pixels."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.phrases import fit_for_xml
from sensorplacer.project.items import Feature
from sensorplacer.project.record import Vector

MARK_RADIUS = 8.0
_READING_ARROW = 22
_SENSOR_SHAPES = {
    "point": ((0, -8), (8, 0), (0, 8), (-8, 0)),
    "edge": ((0, -9), (8, 6), (-8, 6)),
    "surface": ((-6, -6), (6, -6), (6, 6), (-6, 6)),
}


class Label(NamedTuple):
    anchor: QPointF
    text: str
    colour: str


def pen(colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def plan_pen(colour: str | QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """For painting in mm: its width is in device pixels, whatever the zoom."""
    result = pen(colour, width, style)
    result.setCosmetic(True)
    return result


def paint_four_way(painter: QPainter, at: QPointF, colour: str, theme: Colours) -> None:
    """A round pin with a cross: it holds both directions."""
    painter.setPen(pen(colour, 2))
    painter.setBrush(QColor(theme.paper))
    painter.drawEllipse(at, 6.5, 6.5)
    for arm in (QPointF(10, 0), QPointF(0, 10)):
        painter.drawLine(at - arm, at + arm)


def paint_two_way(painter: QPainter, at: QPointF, angle: float, colour: str, theme: Colours) -> None:
    """A pin in a slot that lies at `angle` radians from the x axis."""
    painter.save()
    painter.translate(at)
    painter.rotate(-math.degrees(angle))
    painter.setPen(pen(colour, 2))
    painter.setBrush(QColor(theme.paper))
    painter.drawRoundedRect(QRectF(-12, -5, 24, 10), 5, 5)
    painter.setBrush(QColor(colour))
    painter.drawEllipse(QPointF(), 1.8, 1.8)
    painter.restore()


def paint_unused_locator(painter: QPainter, at: QPointF, theme: Colours) -> None:
    painter.setPen(pen(faded(theme.muted, 0.8), 1.5))
    painter.setBrush(faded(theme.paper, 0.6))
    painter.drawEllipse(at, 5, 5)


def paint_clamp(painter: QPainter, at: QPointF, colour: str, theme: Colours) -> None:
    """A block with a cross, as for an arrow that goes into the page."""
    painter.setPen(pen(colour, 2))
    painter.setBrush(QColor(theme.paper))
    painter.drawRoundedRect(QRectF(at.x() - 6.5, at.y() - 6.5, 13, 13), 2, 2)
    painter.setPen(pen(colour, 1.5))
    for arm in (QPointF(3, 3), QPointF(3, -3)):
        painter.drawLine(at - arm, at + arm)


def paint_sensor(
    painter: QPainter, at: QPointF, locked: bool, theme: Colours, feature: Feature = "point"
) -> None:
    """A shape for each kind of feature, in a frame when locked."""
    if locked:
        painter.setPen(pen(theme.sensor, 1.5))
        painter.setBrush(faded(theme.paper, 0.7))
        painter.drawRect(QRectF(at.x() - 9, at.y() - 9, 18, 18))
    painter.setPen(pen(theme.paper, 1.5))
    painter.setBrush(QColor(theme.sensor))
    if feature == "hole":
        painter.drawEllipse(at, 6.5, 6.5)
    else:
        painter.drawPolygon(QPolygonF([at + QPointF(*corner) for corner in _SENSOR_SHAPES[feature]]))


def paint_readings(
    painter: QPainter, at: QPointF, directions: Iterable[Vector], theme: Colours
) -> list[QRectF]:
    """An arrow for each direction as the gauge sees it, and a dot for depth. Returns the arrows' boxes."""
    arrows, dot, boxes = _reading_marks(tuple(directions))
    painter.fillPath(arrows.translated(at), QColor(theme.sensor))
    painter.fillPath(dot.translated(at), QColor(theme.paper))
    return [box.translated(at) for box in boxes]


# Cached, and filled rather than stroked: every frame of a drag draws them all.
@lru_cache(maxsize=1024)
def _reading_marks(directions: tuple[Vector, ...]) -> tuple[QPainterPath, QPainterPath, list[QRectF]]:
    arrows, dot, boxes = QPainterPath(), QPainterPath(), []
    arrows.setFillRule(Qt.FillRule.WindingFill)
    for x, y, z in directions:
        if (tip := _READING_ARROW * math.hypot(x, z)) > 1.5 * MARK_RADIUS:
            side = [(MARK_RADIUS - 1, 0.8), (tip - 6, 0.8), (tip - 6, 3.2)]
            outline = [*side, (tip, 0), *((along, -across) for along, across in reversed(side))]
            turn = QTransform().rotateRadians(math.atan2(-z, x))
            arrows.addPolygon(arrow := turn.map(QPolygonF([QPointF(*corner) for corner in outline])))
            boxes.append(arrow.boundingRect().adjusted(1, 1, -1, -1))
        if y**2 > 0.5 and dot.isEmpty():
            dot.addEllipse(QPointF(), 2, 2)
    return arrows, dot, boxes


def paint_depth(painter: QPainter, at: QPointF, radius: float, colour: str, theme: Colours) -> None:
    """A move along y, as a ring: crossed for one away from the gauge, dotted for a negative `radius`."""
    size = abs(radius)
    if size < 3:
        return
    painter.setPen(pen(colour, 2))
    painter.setBrush(faded(theme.paper, 0.85))
    painter.drawEllipse(at, size, size)
    if radius > 0:
        for arm in (QPointF(size, size), QPointF(size, -size)):
            painter.drawLine(at - arm * math.sqrt(0.5), at + arm * math.sqrt(0.5))
    else:
        painter.setPen(pen(colour, size / 2))
        painter.drawPoint(at)


def paint_ring(painter: QPainter, at: QPointF, colour: str, radius: float = 13) -> None:
    painter.setPen(pen(colour, 2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(at, radius, radius)


def paint_arrow(
    painter: QPainter, start: QPointF, end: QPointF, colour: str, theme: Colours, width: float = 2.0
) -> None:
    length = math.hypot((end - start).x(), (end - start).y())
    if length < 3:
        return
    along = (end - start) * (min(4.5 * width, length) / length)
    across = QPointF(-along.y(), along.x()) * 0.45
    for shade, stroke in ((theme.paper, 2.25 * width), (colour, width)):
        painter.setPen(pen(shade, stroke))
        painter.setBrush(QColor(shade))
        painter.drawLine(start, end - along)
        painter.drawPolygon(QPolygonF([end, end - along + across, end - along - across]))


class _Room:
    """Which parts of an area are still free. A mask of pixels, since comparing boxes in pairs is slow."""

    def __init__(self, area: QRectF) -> None:
        self._left, self._top = area.left(), area.top()
        self._taken = np.zeros((int(area.height()), int(area.width())), dtype=bool)

    def take(self, x: float, y: float, width: float, height: float, *, anyway: bool = False) -> bool:
        left, top, size = int(x - self._left), int(y - self._top), (int(height), int(width))
        patch = self._taken[max(top, 0) : max(top + size[0], 0), max(left, 0) : max(left + size[1], 0)]
        free = patch.shape == size and not patch.any()
        if free or anyway:
            patch[:] = True
        return free


def paint_labels(
    painter: QPainter,
    labels: Iterable[Label],
    marks: Sequence[QPointF],
    area: QRectF,
    theme: Colours,
    arrows: Iterable[QRectF] = (),
) -> None:
    """Put each label beside its anchor, clear of marks, arrows and earlier labels, or leave it out."""
    metrics, gap, room = QFontMetricsF(painter.font()), MARK_RADIUS + 2, _Room(area)
    for mark in marks:
        room.take(
            mark.x() - MARK_RADIUS, mark.y() - MARK_RADIUS, 2 * MARK_RADIUS, 2 * MARK_RADIUS, anyway=True
        )
    for box in arrows:
        room.take(box.x(), box.y(), box.width(), box.height(), anyway=True)
    backing, height, ascent = faded(theme.paper, 0.88), metrics.height(), metrics.ascent()
    above, level, below = -gap - height + 3, -height / 2, gap - 3
    for anchor, text, colour in labels:
        if not area.contains(anchor):
            continue
        text = metrics.elidedText(" ".join(fit_for_xml(text).split()), Qt.TextElideMode.ElideRight, 220)
        width, at_x, at_y = metrics.horizontalAdvance(text) + 4, anchor.x(), anchor.y()
        right, left, middle = gap, -gap - width, -width / 2
        spots = [(right, above), (left, above), (right, below), (left, below), (right + 3, level)]
        for x, y in [*spots, (left - 3, level), (middle, above - 4), (middle, below + 4)]:
            if room.take(at_x + x, at_y + y, width, height):
                painter.fillRect(QRectF(at_x + x, at_y + y, width, height), backing)
                painter.setPen(QColor(colour))
                painter.drawText(QPointF(at_x + x + 2, at_y + y + ascent), text)
                break
