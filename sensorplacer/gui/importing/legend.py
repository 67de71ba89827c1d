"""The key to the colours of the drawing's preview."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from sensorplacer.gui.render import symbols
from sensorplacer.gui.render.symbols import pen
from sensorplacer.gui.render.theme import colours, faded

_ENTRIES = ("Panel", "Form line", "Keep-out", "Open gap", "Mended")
_SWATCH, _GAP = 16, 14


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def _width(self, text: str) -> int:
        return _SWATCH + 5 + self.fontMetrics().horizontalAdvance(text) + _GAP

    def sizeHint(self) -> QSize:
        return QSize(sum(map(self._width, _ENTRIES)), self.fontMetrics().height() + 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, left, middle = colours(), 1.0, self.height() / 2
        boxes = {
            "Panel": (pen(theme.locator, 1.5), faded(theme.locator, 0.2)),
            "Keep-out": (pen(theme.keep_out), faded(theme.keep_out, 0.35)),
        }
        rings = {"Open gap": (theme.error, 6), "Mended": (theme.good, 4)}
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for text in _ENTRIES:
                if text in boxes:
                    painter.setPen(boxes[text][0])
                    painter.setBrush(boxes[text][1])
                    painter.drawRect(QRectF(left, middle - 5, _SWATCH, 10))
                elif text in rings:
                    symbols.paint_ring(painter, QPointF(left + _SWATCH / 2, middle), *rings[text])
                else:
                    painter.setPen(pen(theme.sensor, 1.5))
                    painter.drawLine(QPointF(left, middle), QPointF(left + _SWATCH, middle))
                painter.setPen(QColor(theme.ink))
                box = QRectF(left + _SWATCH + 5, 0, self._width(text), self.height())
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)
                left += self._width(text)
