"""The strip under a drawing: what its colours mean, its axes and a scale bar."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter

from sensorplacer.gui.render import symbols
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.units import LengthUnit
from sensorplacer.gui.render.viewport import Viewport

LEGEND_HEIGHT = 40
_MARGIN, _RAMP_WIDTH, _AXES_WIDTH, _LONGEST_SCALE = 12, 150, 66, 110  # pixels
_Align = Qt.AlignmentFlag


class Legend(NamedTuple):
    """`ticks` label the left end, the middle and the right end of the `ramp`."""

    words: str = ""
    ramp: Sequence[QColor] = ()
    ticks: Sequence[str] = ()


def round_length(longest: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is at most `longest`."""
    power = 10.0 ** math.floor(math.log10(longest))
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= longest)


def paint_legend(
    painter: QPainter, viewport: Viewport, legend: Legend, unit: LengthUnit, theme: Colours
) -> None:
    area = viewport.rect
    strip = QRectF(area.left(), area.bottom() - LEGEND_HEIGHT, area.width(), LEGEND_HEIGHT)
    painter.fillRect(strip, faded(theme.paper, 0.88))
    free = strip.adjusted(_MARGIN, 0, -_AXES_WIDTH, 0)
    _paint_axes(painter, QPointF(free.right() + 22, strip.bottom() - 9), theme)
    _paint_scale(painter, free, viewport.scale, unit, theme)
    free.adjust(0, 0, -_LONGEST_SCALE - _MARGIN, 0)
    if legend.ramp:
        _paint_ramp(painter, QRectF(free.left(), free.top() + 7, _RAMP_WIDTH, 9), legend, theme)
        free.adjust(_RAMP_WIDTH + _MARGIN, 0, 0, 0)
    # Words that need more than the strip's height grow upwards, over the drawing.
    flags = _Align.AlignBottom | Qt.TextFlag.TextWordWrap
    words = painter.boundingRect(free.adjusted(0, 0, 0, -4), flags, legend.words)
    painter.fillRect(words, faded(theme.paper, 0.88))
    painter.setPen(QColor(theme.muted))
    painter.drawText(words, flags, legend.words)


def _paint_ramp(painter: QPainter, bar: QRectF, legend: Legend, theme: Colours) -> None:
    gradient = QLinearGradient(bar.topLeft(), bar.topRight())
    for n, colour in enumerate(legend.ramp):
        gradient.setColorAt(n / (len(legend.ramp) - 1), colour)
    painter.fillRect(bar, QColor(theme.panel))
    painter.fillRect(bar, gradient)
    painter.setPen(QColor(theme.ink))
    line = QRectF(bar.left(), bar.bottom() + 3, bar.width(), painter.fontMetrics().height())
    sides = _Align.AlignLeft, _Align.AlignHCenter, _Align.AlignRight
    low, middle, high = map(painter.fontMetrics().horizontalAdvance, legend.ticks)
    crowded = middle + 2 * max(low, high) + _MARGIN > bar.width()
    for text, side in zip(legend.ticks, sides, strict=True):
        if side != _Align.AlignHCenter or not crowded:
            painter.drawText(line, side, text)


def _paint_scale(painter: QPainter, room: QRectF, scale: float, unit: LengthUnit, theme: Colours) -> None:
    length = round_length(_LONGEST_SCALE / scale / unit.mm)
    right = QPointF(room.right(), room.bottom() - 9)
    left, tick = right - QPointF(length * unit.mm * scale, 0), QPointF(0, 4)
    painter.setPen(symbols.pen(theme.muted, 1.2))
    painter.drawPolyline([left - tick, left, right, right - tick])
    painter.drawText(
        room.adjusted(0, 0, 0, -14), _Align.AlignRight | _Align.AlignBottom, f"{length:g} {unit.name}"
    )


def _paint_axes(painter: QPainter, origin: QPointF, theme: Colours) -> None:
    for name, tip, letter in (("x", (24, 0), (28, 4)), ("z", (0, -24), (7, -17))):
        symbols.paint_arrow(painter, origin, origin + QPointF(*tip), theme.muted, theme, 1.2)
        painter.drawText(origin + QPointF(*letter), name)
