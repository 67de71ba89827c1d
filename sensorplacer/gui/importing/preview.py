"""The previews of the import dialogs: drag to pan, turn the wheel to zoom."""

import numpy as np
import shapely
from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QApplication

from sensorplacer.gui.importing.picture import Picture, path_of, rings_of
from sensorplacer.gui.render import symbols
from sensorplacer.gui.render.scene import SceneOptions, in_millimetres, paint_project
from sensorplacer.gui.render.symbols import Label, plan_pen
from sensorplacer.gui.render.theme import colours, faded
from sensorplacer.gui.widgets.plan_view import PlanView
from sensorplacer.project.geometry import Bounds, bounds
from sensorplacer.project.items import Project

_PICK_PIXELS = 5
# Smoothing a path takes time that grows faster than its length.
_MOST_POINTS_TO_SMOOTH = 30_000


class ProjectPreview(PlanView):
    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project

    def show_project(self, project: Project) -> None:
        self._project = project
        self.fit()

    def content_bounds(self) -> Bounds | None:
        return bounds(self._project)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.start_pan(event.position())

    def paint_plan(self, painter: QPainter) -> None:
        paint_project(painter, self.viewport, self._project, colours(), SceneOptions(spacing=False))


class DrawingPreview(PlanView):
    """`picked` gives the number of the contour that was clicked, and the place on the screen."""

    picked = Signal(int, QPoint)

    def __init__(self) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self._hovered: int | None = None
        self._pressed_at: QPointF | None = None
        self._trees = shapely.STRtree([]), shapely.STRtree([])
        self._backdrop: tuple[object, QPixmap] = None, QPixmap()
        self.setAccessibleName("Preview of the drawing")

    def show_picture(self, picture: Picture) -> None:
        moved = self.content_bounds() != picture.bounds
        self.picture, self._hovered = picture, None
        self._trees = shapely.STRtree(shapely.boundary(picture.contours)), shapely.STRtree(picture.contours)
        if moved:
            self.fit()
        self.update()

    def content_bounds(self) -> Bounds | None:
        return self.picture.bounds if self.picture else None

    def contour_at(self, position: QPointF) -> int | None:
        """The contour whose edge is under the cursor, or else the smallest one around it."""
        spot, (edges, areas) = shapely.Point(self.viewport.to_plan(position)), self._trees
        found = edges.query_nearest(spot, max_distance=_PICK_PIXELS / self.viewport.scale)
        found = found if len(found) else areas.query(spot, "within")
        return int(found[np.argmin(shapely.area(areas.geometries[found]))]) if len(found) else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pressed = self._pressed_at
        if (
            pressed is not None
            and (event.position() - pressed).manhattanLength() > QApplication.startDragDistance()
        ):
            self._pressed_at = None
            self.start_pan(pressed)
        if self.panning:
            super().mouseMoveEvent(event)
        else:
            self._hover(self.contour_at(event.position()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        clicked, self._pressed_at = self._pressed_at is not None, None
        super().mouseReleaseEvent(event)
        if clicked and (number := self.contour_at(event.position())) is not None:
            self._hover(number)
            self.picked.emit(number, event.globalPosition().toPoint())

    def _hover(self, number: int | None) -> None:
        if number != self._hovered:
            self._hovered = number
            self.setCursor(
                Qt.CursorShape.ArrowCursor if number is None else Qt.CursorShape.PointingHandCursor
            )
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """The drawing is painted once for each view, so that moving the cursor over a large one is quick."""
        theme, ratio = colours(), self.devicePixelRatioF()
        if (key := (self.picture, self.viewport, theme, ratio)) != self._backdrop[0]:
            backdrop = QPixmap(self.size() * ratio)
            backdrop.setDevicePixelRatio(ratio)
            backdrop.fill(theme.paper)
            with QPainter(backdrop) as painter:
                painter.setFont(self.font())
                self.paint_plan(painter)
            self._backdrop = key, backdrop
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop[1])
            if self.picture and self._hovered is not None:
                contour = self.picture.contours[self._hovered].simplify(
                    0.3 / self.viewport.scale, preserve_topology=False
                )
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                with in_millimetres(painter, self.viewport):
                    painter.strokePath(
                        path_of(rings_of(shapely.get_parts(contour))), plan_pen(theme.selection, 2.5)
                    )

    def paint_plan(self, painter: QPainter) -> None:
        picture, theme = self.picture, colours()
        if picture is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, picture.size < _MOST_POINTS_TO_SMOOTH)
        with in_millimetres(painter, self.viewport):
            painter.strokePath(picture.left_out, plan_pen(faded(theme.muted, 0.25)))
            for path in picture.materials:
                painter.fillPath(path, faded(theme.locator, 0.2))
                painter.strokePath(path, plan_pen(theme.ink))
            if zones := picture.edges.get("keep_out"):
                painter.fillPath(zones, faded(theme.keep_out, 0.35))
                painter.strokePath(zones, plan_pen(theme.keep_out))
            if ignored := picture.edges.get("ignored"):
                painter.strokePath(ignored, plan_pen(theme.muted, 1, Qt.PenStyle.DashLine))
            painter.strokePath(picture.open_lines, plan_pen(theme.warning))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for at in picture.mends:
            symbols.paint_ring(painter, self.viewport.to_screen(at), theme.good, 4)
        labels = [
            Label(self.viewport.to_screen(at), f"gap {size:.3g}", theme.error) for at, size in picture.gaps
        ]
        for label in labels:
            symbols.paint_ring(painter, label.anchor, theme.error, 9)
        symbols.paint_labels(painter, labels, [label.anchor for label in labels], self.viewport.rect, theme)
