"""The canvas: paints the layout on show, and hands the mouse and keys to the current tool."""

import time

from PySide6.QtCore import QEvent, QPoint, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter

from sensorplacer.gui.design.canvas.fault_motion import FaultMotion
from sensorplacer.gui.design.canvas.select_tool import POINT_KINDS, SHAPE_KINDS, SelectTool
from sensorplacer.gui.design.canvas.snapping import paint_snap
from sensorplacer.gui.design.canvas.tool import Pointer, Tool, ToolContext
from sensorplacer.gui.render import overlay, scene
from sensorplacer.gui.render.fields import paint_field
from sensorplacer.gui.render.legend import LEGEND_HEIGHT, Legend, paint_legend
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.plan_view import PlanView
from sensorplacer.model import wording
from sensorplacer.model.diagnosability import Diagnosability
from sensorplacer.project import edits
from sensorplacer.project.geometry import Bounds, bounds
from sensorplacer.project.items import Point
from sensorplacer.project.problem import ItemRef

_Key, _Modifier = Qt.Key, Qt.KeyboardModifier
_ARROWS = {_Key.Key_Left: (-1, 0), _Key.Key_Right: (1, 0), _Key.Key_Up: (0, 1), _Key.Key_Down: (0, -1)}
_FIT_MARGIN = 30  # pixels; room for the arrows of a sensor on the outline
OVERLAYS = {"map", "spread", "weakest"}  # one at a time, since each has the legend to itself


class Canvas(PlanView):
    tool_changed = Signal()
    pointer_moved = Signal()
    pressed = Signal()
    fault_started = Signal()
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
        self._fault_name: str | None = None
        self._moving_sensor: str | None = None
        self._frames = QTimer(self, interval=33)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for signal in (assessment.changed, assessment.overlay_changed, document.selection_changed):
            signal.connect(self.update)
        self._frames.timeout.connect(self.update)
        document.changed.connect(self._end_fault)
        assessment.changed.connect(self._start_fault)
        document.station_changed.connect(self._replay_fault)
        document.rewound.connect(self._drop_gesture)
        document.opened.connect(self._start_afresh)

    def content_bounds(self) -> Bounds | None:
        return bounds(self._document.project)

    def fitted_viewport(self) -> Viewport:
        """Fitted to the part above the legend."""
        whole = QRectF(self.rect())
        above = Viewport.fitted(whole.adjusted(0, 0, 0, -LEGEND_HEIGHT), self.content_bounds(), _FIT_MARGIN)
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
        others = self.layers - (OVERLAYS if name in OVERLAYS else {name})
        self.layers = others | {name} if shown else others
        self.context.sensors_shown = "sensors" in self.layers
        if name in OVERLAYS:
            self._end_fault()
            self._assessment.show_spread("spread" in self.layers)
        self.update()

    def reveal(self, item: ItemRef) -> None:
        """Bring an item into view, if it has a place."""
        if item.kind in POINT_KINDS + SHAPE_KINDS:
            record = edits.find(self._document.project, item)
            at = record.at if item.kind in POINT_KINDS else record.outline[0]
            if not self.viewport.rect.adjusted(20, 20, -20, -50).contains(self.viewport.to_screen(at)):
                self.look_at(at)

    def show_fault(self, source_name: str) -> None:
        self._fault_name, self.fault = source_name, None
        self._assessment.resume()
        self._start_fault()

    def _start_fault(self) -> None:
        """It may have to wait for the findings, since nothing is worked out in this thread."""
        if self._fault_name and not self.fault and (found := self._assessment.current):
            self.fault = FaultMotion(
                found.project, found.kinematics, self._fault_name, self._document.station
            )
            self._frames.start()
            self.fault_started.emit()

    def _replay_fault(self) -> None:
        if self._fault_name:
            self.show_fault(self._fault_name)

    def _end_fault(self) -> None:
        if self._fault_name:
            self._fault_name = self.fault = None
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
        scene.paint_panels(painter, viewport, project, theme, options)
        legend = self._paint_colours(painter)
        if maps and "grid" in layers and not (self.fault or assessment.spread):
            overlay.paint_candidates(painter, viewport, maps, theme)
        scene.paint_outlines(painter, viewport, project, theme, options)
        scene.paint_points(painter, viewport, project, theme, options)
        if self.fault:
            self.fault.paint(painter, viewport, theme, time.monotonic())
        elif "weakest" in layers and (found := assessment.diagnosability):
            legend = Legend(self._paint_weakest(painter, found))
        self.tool.paint(painter)
        if marker := self.context.marker:
            paint_snap(painter, viewport.to_screen(marker.at), marker.kind, theme)
        if project.panels or not isinstance(self.tool, SelectTool):
            paint_legend(painter, viewport, legend, document.unit, theme)
        if assessment.spread and self.cursor_at and not (self.fault or document.dragging):
            assessment.spread.paint_causes(painter, viewport, self.cursor_at, document.unit, theme)

    def _paint_colours(self, painter: QPainter) -> Legend:
        """One colour map at a time: a fault's, the spread, or Δ."""
        spread, maps = self._assessment.spread, self._assessment.overlay
        if self.fault:
            if self.fault.field:
                paint_field(painter, self.viewport, self.fault.field)
            return self.fault.legend
        if spread:
            paint_field(painter, self.viewport, spread.field)
            return spread.legend(self._document.unit)
        if maps and "map" in self.layers:
            overlay.paint_map(painter, self.viewport, maps)
            return overlay.map_legend(maps)
        return Legend()

    def _paint_weakest(self, painter: QPainter, found: Diagnosability) -> str:
        """Returns what the arrows mean."""
        shifts, theme = wording.weakest_shifts(found), colours()
        for source, amount in reversed(shifts):
            if self._document.station in (None, source.station):
                colour = theme.error if source is shifts[0][0] else theme.ink
                scene.paint_source_shift(painter, self.viewport, source, amount, colour, theme)
        return wording.weakest_arrows(shifts)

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
