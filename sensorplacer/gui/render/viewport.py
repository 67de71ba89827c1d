"""Where points of the (x, z) plane land on the screen."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QTransform

from sensorplacer.project.geometry import Bounds
from sensorplacer.project.items import Point


@dataclass(frozen=True)
class Viewport:
    """Shows the point `centre` in the middle of `rect`, at `scale` pixels a mm, with z up."""

    rect: QRectF
    centre: Point = (0.0, 0.0)
    scale: float = 1.0

    @classmethod
    def fitted(cls, rect: QRectF, bounds: Bounds | None, margin: float = 32) -> "Viewport":
        low_x, low_z, high_x, high_z = bounds or (0, 0, 1000, 600)
        across = max(rect.width() - 2 * margin, 10) / max(high_x - low_x, 1e-3)
        upward = max(rect.height() - 2 * margin, 10) / max(high_z - low_z, 1e-3)
        return cls(rect, ((low_x + high_x) / 2, (low_z + high_z) / 2), min(across, upward))

    def to_screen(self, point: Point) -> QPointF:
        offset = QPointF(point[0] - self.centre[0], self.centre[1] - point[1])
        return self.rect.center() + offset * self.scale

    def to_plan(self, position: QPointF) -> Point:
        offset = position - self.rect.center()
        return self.centre[0] + offset.x() / self.scale, self.centre[1] - offset.y() / self.scale

    def transform(self) -> QTransform:
        origin = self.to_screen((0.0, 0.0))
        return QTransform(self.scale, 0, 0, -self.scale, origin.x(), origin.y())

    def visible(self) -> Bounds:
        return *self.to_plan(self.rect.bottomLeft()), *self.to_plan(self.rect.topRight())
