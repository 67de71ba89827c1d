"""Painting a drawing as CAD shows it, and over it what the import made of it."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from sensorplacer.gui.importing.picture import Backdrop, Picture, Writing
from sensorplacer.gui.render import symbols
from sensorplacer.gui.render.scene import in_millimetres
from sensorplacer.gui.render.symbols import Label, plan_pen
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.viewport import Viewport

# Smoothing a path takes time that grows faster than its length.
_MOST_POINTS_TO_SMOOTH = 30_000
_MOST_TEXTS = 2_000
_FONT_PIXELS = 48
# CAD's text height is that of a capital, and its rows are this many heights apart.
_ROW_PITCH = 5 / 3


def paint_picture(painter: QPainter, viewport: Viewport, picture: Picture, theme: Colours) -> None:
    painter.setRenderHint(
        QPainter.RenderHint.Antialiasing, len(picture.backdrop.corners) < _MOST_POINTS_TO_SMOOTH
    )
    with in_millimetres(painter, viewport):
        for path in picture.fills:
            painter.fillPath(path, faded(theme.locator, 0.2))
        painter.fillPath(picture.edges["keep_out"], faded(theme.keep_out, 0.35))
        _paint_lines(painter, picture.backdrop, theme)
        for path in picture.fills:
            painter.strokePath(path, plan_pen(theme.locator, 1.5 if len(picture.fills) < 100 else 1))
        painter.strokePath(picture.edges["keep_out"], plan_pen(theme.keep_out))
        painter.strokePath(picture.edges["form"], plan_pen(theme.sensor, 1.5))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    _paint_writing(painter, viewport, picture.backdrop.writing, theme)
    for at in picture.mends:
        symbols.paint_ring(painter, viewport.to_screen(at), theme.good, 4)
    labels = [Label(viewport.to_screen(at), "open", theme.error) for at in dict.fromkeys(picture.gaps)]
    for label in labels:
        symbols.paint_ring(painter, label.anchor, theme.error, 9)
    symbols.paint_labels(painter, labels, [label.anchor for label in labels], viewport.rect, theme)


def _paint_lines(painter: QPainter, backdrop: Backdrop, theme: Colours) -> None:
    painter.fillPath(backdrop.filled, QColor(theme.muted))
    painter.strokePath(backdrop.faint, plan_pen(faded(theme.muted, 0.6)))
    painter.strokePath(backdrop.dashed, plan_pen(theme.muted, 1, Qt.PenStyle.DashLine))
    painter.strokePath(backdrop.solid, plan_pen(theme.edge))


def _paint_writing(painter: QPainter, viewport: Viewport, writing: Sequence[Writing], theme: Colours) -> None:
    font = QFont(painter.font())
    font.setPixelSize(_FONT_PIXELS)
    font.setStretch(QFont.Stretch.SemiCondensed)
    metrics, painted = QFontMetricsF(font), 0
    capital = metrics.capHeight()
    for text in writing:
        pixels, at = text.height * viewport.scale, viewport.to_screen(text.at)
        reach = pixels * max(*map(len, text.rows), 2 * len(text.rows))
        if not 1 < pixels < viewport.rect.height() or not viewport.rect.adjusted(
            -reach, -reach, reach, reach
        ).contains(at):
            continue
        painter.save()
        painter.setFont(font)
        painter.setPen(QColor(theme.edge))
        painter.translate(at)
        painter.rotate(-text.angle)
        painter.scale(pixels / capital, pixels / capital)
        below = _ROW_PITCH * (len(text.rows) - 1)
        for number, row in enumerate(text.rows):
            base = text.anchor[1] * (1 + below) - below + _ROW_PITCH * number
            painter.drawText(QPointF(-text.anchor[0] * metrics.horizontalAdvance(row), base * capital), row)
        painter.restore()
        if (painted := painted + 1) == _MOST_TEXTS:
            return
