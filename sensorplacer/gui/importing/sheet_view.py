"""The drawing in the import dialog, and what the mouse does on it."""

import math
from dataclasses import replace

import numpy as np
import shapely
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QApplication

from sensorplacer.gui.importing.picture import Picture, outline_path
from sensorplacer.gui.importing.sheet_painting import paint_picture
from sensorplacer.gui.render.scene import in_millimetres
from sensorplacer.gui.render.symbols import paint_ring, pen, plan_pen
from sensorplacer.gui.render.theme import colours, faded
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.gui.widgets.plan_view import PlanView
from sensorplacer.project.drawing_source import Pick
from sensorplacer.project.geometry import Bounds
from sensorplacer.project.items import Point

_PICK_PIXELS, _SNAP_PIXELS = 4, 10
# A place that is zoomed to fills the view no more than if it were this share of the drawing.
_CLOSEST = 0.08
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class SheetView(PlanView):
    """The left button picks, or turns a hole into a form line and back. The others pan, or ask for a menu.

    Contours are given by their number in the picture, and `picked` says whether to add to the earlier picks.
    """

    picked = Signal(Pick, bool)
    turned = Signal(int)
    menu_wanted = Signal(int, QPoint)
    measured = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self._hovered: int | None = None
        self._pressed_at: QPointF | None = None
        self._box: QRectF | None = None
        self._ruler: list[Point] | None = None
        self._snapped: Point | None = None
        self._marked: Bounds | None = None
        self._trees = shapely.STRtree([]), shapely.STRtree([])
        self._painted: tuple[object, QPixmap] = None, QPixmap()
        self.setAccessibleName("The drawing")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

    def show_picture(self, picture: Picture) -> None:
        moved = self.content_bounds() != picture.backdrop.bounds
        self.picture, self._hovered, self._marked = picture, None, None
        self._trees = shapely.STRtree(shapely.boundary(picture.contours)), shapely.STRtree(picture.contours)
        if moved:
            self.fit()
        self.update()

    def content_bounds(self) -> Bounds | None:
        return self.picture.backdrop.bounds if self.picture else None

    def zoom_to(self, place: Bounds) -> None:
        whole = self.fitted_viewport().scale
        wanted = Viewport.fitted(self.viewport.rect, place, 60)
        self._marked = place
        self.look_at(wanted.centre, min(wanted.scale, whole / _CLOSEST))

    def set_measuring(self, measuring: bool) -> None:
        self._ruler, self._snapped, self._hovered = [] if measuring else None, None, None
        self.setCursor(Qt.CursorShape.CrossCursor if measuring else Qt.CursorShape.ArrowCursor)
        self.update()

    def _edge_at(self, position: QPointF) -> int | None:
        spot = shapely.Point(self.viewport.to_plan(position))
        found = self._trees[0].query_nearest(spot, max_distance=_PICK_PIXELS / self.viewport.scale)
        return int(found.max()) if len(found) else None

    def _around(self, position: QPointF) -> list[int]:
        """The contours round the cursor, from the smallest."""
        found = self._trees[1].query(shapely.Point(self.viewport.to_plan(position)), "within")
        return [int(n) for n in found[np.argsort(shapely.area(self._trees[1].geometries[found]))]]

    def _turnable_at(self, position: QPointF) -> int | None:
        edge = self._edge_at(position)
        return (
            edge
            if self.picture and edge is not None and self.picture.roles[edge] in ("hole", "form")
            else None
        )

    def _part_at(self, position: QPointF) -> int | None:
        """The part that is under the cursor, or whose edge is."""
        under = (n for n in (*self._around(position), self._edge_at(position)) if n is not None)
        return next((n for n in under if self.picture and self.picture.is_part[n]), None)

    def _snap(self, position: QPointF) -> Point:
        point = self.viewport.to_plan(position)
        if self.picture is None or not len(corners := self.picture.backdrop.corners):
            return point
        x, z = corners[np.abs(corners - point).sum(axis=1).argmin()].tolist()
        return (x, z) if math.dist((x, z), point) * self.viewport.scale <= _SNAP_PIXELS else point

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pressed, position = self._pressed_at, event.position()
        if self.panning:
            super().mouseMoveEvent(event)
        elif pressed is None:
            self._hover(position)
        elif (
            self._box is not None or (position - pressed).manhattanLength() > QApplication.startDragDistance()
        ):
            if event.buttons() & Qt.MouseButton.LeftButton and self._ruler is None:
                self._box = QRectF(pressed, position)
                self.update()
            else:
                self._pressed_at = None
                self.start_pan(pressed)
                super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, box, self._pressed_at, self._box = self._pressed_at, self._box, None, None
        super().mouseReleaseEvent(event)
        if pressed is None or self.picture is None:
            return
        position, adding, plan = event.position(), bool(event.modifiers() & _ADDING), self.viewport.to_plan
        if box is not None:
            self.picked.emit(Pick(plan(pressed), plan(position)), adding)
        elif event.button() == Qt.MouseButton.RightButton:
            under = (n for n in (self._edge_at(position), *self._around(position)) if n is not None)
            if (number := next(under, None)) is not None:
                self._hovered = number
                self.menu_wanted.emit(number, event.globalPosition().toPoint())
        elif event.button() == Qt.MouseButton.LeftButton:
            self._click(position, adding)
        self.update()

    def _click(self, position: QPointF, adding: bool) -> None:
        assert self.picture is not None
        if self._ruler is not None:
            self._ruler = [*self._ruler[: len(self._ruler) % 2], self._snap(position)]
            if len(self._ruler) == 2 and (length := math.dist(*self._ruler)):
                self.measured.emit(length)
        elif not adding and (number := self._turnable_at(position)) is not None:
            self.turned.emit(number)
        else:
            pick, part = Pick(self.viewport.to_plan(position)), self._part_at(position)
            # A click on the line itself may land just outside.
            if part is not None and part not in self._around(position):
                pick = replace(pick, at=self.picture.contours[part].point_on_surface().coords[0])
            self.picked.emit(pick, adding)

    def _hover(self, position: QPointF) -> None:
        if self._ruler is not None:
            self._snapped = self._snap(position)
            self.update()
            return
        number = self._turnable_at(position)
        number = self._part_at(position) if number is None else number
        if number != self._hovered:
            self._hovered = number
            self.setCursor(
                Qt.CursorShape.ArrowCursor if number is None else Qt.CursorShape.PointingHandCursor
            )
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """The drawing is painted once for each view, so that moving the cursor over a large one is quick."""
        theme, ratio = colours(), self.devicePixelRatioF()
        if (key := (self.picture, self.viewport, theme, ratio)) != self._painted[0]:
            pixmap = QPixmap(self.size() * ratio)
            pixmap.setDevicePixelRatio(ratio)
            pixmap.fill(theme.paper)
            with QPainter(pixmap) as painter:
                painter.setFont(self.font())
                self.paint_plan(painter)
            self._painted = key, pixmap
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._painted[1])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_pointing(painter)

    def paint_plan(self, painter: QPainter) -> None:
        if self.picture:
            paint_picture(painter, self.viewport, self.picture, colours())

    def _paint_pointing(self, painter: QPainter) -> None:
        theme, view = colours(), self.viewport
        if self.picture and self._hovered is not None:
            contour = self.picture.contours[self._hovered].simplify(0.3 / view.scale, preserve_topology=False)
            with in_millimetres(painter, view):
                painter.strokePath(outline_path(shapely.get_parts(contour)), plan_pen(theme.selection, 2.5))
        if self._marked:
            painter.setPen(pen(theme.warning, 1.5, Qt.PenStyle.DashLine))
            marked = QRectF(view.to_screen(self._marked[:2]), view.to_screen(self._marked[2:])).normalized()
            painter.drawRoundedRect(marked.adjusted(-12, -12, 12, 12), 6, 6)
        if self._box is not None:
            painter.setPen(pen(theme.selection))
            painter.setBrush(faded(theme.selection, 0.1))
            painter.drawRect(self._box.normalized())
        ends = [view.to_screen(at) for at in (*(self._ruler or ()), self._snapped) if at]
        for end in ends:
            paint_ring(painter, end, theme.selection, 5)
        if len(ends) > 1:
            painter.setPen(pen(theme.selection, 1.5))
            painter.drawLine(ends[0], ends[1])
