"""A true-to-scale view of the (x, z) plane that pans and zooms as CAD programs do."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.project.geometry import Bounds
from sensorplacer.project.items import Point


class PlanView(QWidget):
    """Subclasses give `content_bounds` and `paint_plan`, and pass on mouse events that they do not use."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.viewport = Viewport(QRectF(self.rect()))
        self._keep_fitted = True
        self._pan_from: QPointF | None = None
        self.setMouseTracking(True)
        self.setMinimumSize(240, 160)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def content_bounds(self) -> Bounds | None:
        raise NotImplementedError

    def paint_plan(self, painter: QPainter) -> None:
        """Paint in pixels, through `self.viewport`."""
        raise NotImplementedError

    def fitted_viewport(self) -> Viewport:
        return Viewport.fitted(QRectF(self.rect()), self.content_bounds())

    def fit(self) -> None:
        self.viewport, self._keep_fitted = self.fitted_viewport(), True
        self.update()

    def look_at(self, centre: Point, scale: float | None = None) -> None:
        self.viewport = replace(self.viewport, centre=centre, scale=scale or self.viewport.scale)
        self._keep_fitted = False
        self.update()

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        view = self.viewport
        scale = min(max(view.scale * factor, 1e-5), 1e5)
        x, z = view.centre if about is None else view.to_plan(about)
        shrink = view.scale / scale
        self.look_at((x + (view.centre[0] - x) * shrink, z + (view.centre[1] - z) * shrink), scale)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.paint_plan(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.viewport = replace(self.viewport, rect=QRectF(self.rect()))
        if self._keep_fitted:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.2 ** (event.angleDelta().y() / 120), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.MiddleButton:
            self.start_pan(event.position())

    def start_pan(self, position: QPointF) -> None:
        self._pan_from = position

    @property
    def panning(self) -> bool:
        return self._pan_from is not None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pan_from is not None:
            self.look_at(
                self.viewport.to_plan(self.viewport.rect.center() + self._pan_from - event.position())
            )
            self._pan_from = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._pan_from = None
