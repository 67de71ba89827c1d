"""The canvas: paints the layout on show, and hands the mouse and keys to the current tool."""

import time

from PySide6.QtCore import QEvent, QPoint, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter

from sensorplacer.gui.design.canvas.fault_motion import FaultMotion
from sensorplacer.gui.design.canvas.select_tool import POINT_KINDS, SHAPE_KINDS, SelectTool
from sensorplacer.gui.design.canvas.snapping import paint_snap
from sensorplacer.gui.design.canvas.tool import Pointer, Tool, ToolContext
from sensorplacer.gui.render import overlay, scene
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.plan_view import PlanView
from sensorplacer.project import edits
from sensorplacer.project.checks import ItemRef
from sensorplacer.project.geometry import Bounds, bounds
from sensorplacer.project.items import Point

_Key, _Modifier = Qt.Key, Qt.KeyboardModifier
_ARROWS = {_Key.Key_Left: (-1, 0), _Key.Key_Right: (1, 0), _Key.Key_Up: (0, 1), _Key.Key_Down: (0, -1)}
_EMPTY = "Drop a DXF drawing here, use File ▸ Import Drawing,\nor draw an outline with the Panel tool."


class Canvas(PlanView):
    tool_changed = Signal()
    pointer_moved = Signal()
    pressed = Signal()
    typing_started = Signal(str)
    menu_requested = Signal(QPoint, object)

    def __init__(self, document: Document, assessment: Assessment) -> None:
        super().__init__()
        self._document, self._assessment = document, assessment
        self.context = ToolContext(document, self)
        self.tool: Tool = SelectTool(self.context)
        self.layers = {"grid", "map", "sensors", "spacing", "labels"}
        self.cursor_at: Point | None = None
        self.fault: FaultMotion | None = None
        self._moving_sensor: str | None = None
        self._frames = QTimer(self, interval=33)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for signal in (assessment.changed, assessment.overlay_changed, document.selection_changed):
            signal.connect(self.update)
        self._frames.timeout.connect(self.update)
        document.changed.connect(self._end_fault)
        document.station_changed.connect(self._replay_fault)
        document.rewound.connect(self._drop_gesture)
        document.opened.connect(self._start_afresh)

    def content_bounds(self) -> Bounds | None:
        return bounds(self._document.project)

    def fitted_viewport(self) -> Viewport:
        """Fitted to the part above the legend."""
        whole = QRectF(self.rect())
        above = Viewport.fitted(whole.adjusted(0, 0, 0, -overlay.LEGEND_HEIGHT), self.content_bounds(), 26)
        return Viewport(whole, above.to_plan(whole.center()), above.scale)

    def use_tool(self, kind: type[Tool]) -> None:
        self._document.cancel_drag()
        self.tool, self.context.marker = kind(self.context), None
        self._end_fault()
        self.tool_changed.emit()
        self._after_input()

    def escape(self) -> None:
        """Back out of one thing: a drag, the fault motion, a tool, the selection."""
        if self._document.dragging:
            self._document.cancel_drag()
        elif self.fault:
            self._end_fault()
        elif not isinstance(self.tool, SelectTool):
            self.use_tool(SelectTool)
        else:
            self._drop_gesture()
            self._document.select(())

    def take_typed_point(self, at: Point | None) -> None:
        """None stands for Enter alone, which ends a polygon."""
        if at is None:
            self.tool.finish()
        else:
            self.tool.take_point(at)
        self._after_input()

    def set_layer(self, name: str, shown: bool) -> None:
        self.layers = self.layers | {name} if shown else self.layers - {name}
        self.context.sensors_shown = "sensors" in self.layers
        self.update()

    def reveal(self, item: ItemRef) -> None:
        """Bring an item into view, if it has a place."""
        if item.kind in POINT_KINDS + SHAPE_KINDS:
            record = edits.find(self._document.project, item)
            at = record.at if item.kind in POINT_KINDS else record.outline[0]
            if not self.viewport.rect.adjusted(20, 20, -20, -50).contains(self.viewport.to_screen(at)):
                self.look_at(at)

    def show_fault(self, source_name: str) -> None:
        self.fault = FaultMotion(self._document.project, source_name, self._document.station)
        self._frames.start()

    def _replay_fault(self) -> None:
        if self.fault:
            self.show_fault(self.fault.source.name)

    def _end_fault(self) -> None:
        self.fault = None
        self._frames.stop()
        self.update()

    def _drop_gesture(self) -> None:
        self.tool.reset()
        self.context.marker = None
        self._after_input()

    def _start_afresh(self) -> None:
        self.use_tool(SelectTool)
        self.fit()

    def paint_plan(self, painter: QPainter) -> None:
        assessment, document, viewport, theme = self._assessment, self._document, self.viewport, colours()
        project, maps, layers = assessment.project, assessment.overlay, self.layers
        options = scene.SceneOptions(
            document.station,
            set(document.selection),
            {problem.item for problem in assessment.problems if problem.item},
            **{name: name in layers for name in ("sensors", "spacing", "labels")},
        )
        map_shown = "map" in layers and not self.fault
        scene.paint_panels(painter, viewport, project, theme, options)
        if maps and map_shown:
            overlay.paint_map(painter, viewport, maps)
        if maps and "grid" in layers:
            overlay.paint_grid(painter, viewport, maps, theme)
        scene.paint_outlines(painter, viewport, project, theme, options)
        if self.fault:
            self.fault.paint(painter, viewport, theme, time.monotonic())
        scene.paint_points(painter, viewport, project, theme, options)
        if "weakest" in layers and (found := assessment.diagnosability):
            sources = [precision.source for precision in found.precisions]
            shares = [
                w * (document.station in (None, s.station))
                for s, w in zip(sources, found.weakest, strict=True)
            ]
            scene.paint_source_arrows(painter, viewport, sources, shares, theme)
        self.tool.paint(painter)
        if marker := self.context.marker:
            paint_snap(painter, viewport.to_screen(marker.at), marker.kind, theme)
        if maps and map_shown:
            overlay.paint_legend(painter, viewport.rect, maps, theme)
        self._paint_caption(painter)

    def _paint_caption(self, painter: QPainter) -> None:
        painter.setPen(QColor(colours().muted))
        if self.fault:
            area = self.viewport.rect.adjusted(12, 0, -12, -10)
            painter.drawText(
                area, Qt.AlignmentFlag.AlignBottom | Qt.TextFlag.TextWordWrap, self.fault.caption
            )
        elif not self._document.project.panels and isinstance(self.tool, SelectTool):
            painter.drawText(self.viewport.rect, Qt.AlignmentFlag.AlignCenter, _EMPTY)

    def _pointer(self, event: QMouseEvent | QContextMenuEvent) -> Pointer:
        position = event.position() if isinstance(event, QMouseEvent) else event.pos().toPointF()
        self.cursor_at = self.viewport.to_plan(position)
        return Pointer(position, self.cursor_at, event.modifiers())

    def _after_input(self) -> None:
        if self.tool.done:
            self.use_tool(SelectTool)
        if (moving := getattr(self.tool, "moving_sensor", None)) != self._moving_sensor:
            self._moving_sensor = moving
            self._assessment.focus_on_sensor(moving)
        self.setCursor(self.tool.cursor)
        self.pointer_moved.emit()
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not event.modifiers() & _Modifier.AltModifier:
            self.pressed.emit()
            self.tool.press(self._pointer(event))
            self._after_input()
        elif event.button() != Qt.MouseButton.RightButton:
            self.start_pan(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.panning:
            super().mouseMoveEvent(event)
        else:
            self.context.marker = None
            self.tool.move(self._pointer(event))
            self._after_input()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self.tool.release(self._pointer(event))
            self.context.marker = None
            self._after_input()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.tool.double_click(self._pointer(event))
            self._after_input()
        elif event.button() == Qt.MouseButton.MiddleButton:
            self.fit()

    def leaveEvent(self, event: QEvent) -> None:
        self.cursor_at = self.context.marker = None
        self._after_input()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if not isinstance(self.tool, SelectTool):
            self.take_typed_point(None)
            self.use_tool(SelectTool)
        elif not self._document.dragging:
            self.pressed.emit()
            self.tool.reset()
            pointer = self._pointer(event)
            item = self.tool.item_at(pointer)
            if item not in self._document.selection and not self.tool.outline_at(pointer, edges=True):
                self._document.select([item] if item else [])
            self.menu_requested.emit(event.globalPos(), pointer)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = _Key(event.key())
        if key in _ARROWS:
            self._nudge(_ARROWS[key], event.modifiers())
        elif key in (_Key.Key_Return, _Key.Key_Enter):
            self.tool.finish()
        elif key == _Key.Key_Backspace:
            self.tool.take_back()
        elif self.tool.takes_points and event.text() and event.text() in "0123456789-.":
            self.typing_started.emit(event.text())
        else:
            super().keyPressEvent(event)
        self._after_input()

    def _nudge(self, direction: tuple[int, int], modifiers: Qt.KeyboardModifier) -> None:
        document = self._document
        step = document.project.settings.grid
        step *= (
            10 if modifiers & _Modifier.ShiftModifier else 0.1 if modifiers & _Modifier.ControlModifier else 1
        )
        by = direction[0] * step, direction[1] * step
        document.edit("Nudge", lambda p: edits.move(p, document.selection, by), ("nudge", document.selection))
