"""Selecting, and dragging items, vertices and slot handles."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from sensorplacer.errors import InputError
from sensorplacer.gui.design.canvas import picking
from sensorplacer.gui.design.canvas.snapping import to_grid
from sensorplacer.gui.design.canvas.tool import Pointer, Tool, ToolContext
from sensorplacer.gui.render.symbols import pen
from sensorplacer.gui.render.theme import colours, faded
from sensorplacer.project import edits, outlines
from sensorplacer.project.geometry import slot_angle
from sensorplacer.project.items import Point, Project
from sensorplacer.project.outlines import Vertex
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.process_edits import slots_of, turn_slot

POINT_KINDS, SHAPE_KINDS = ("locators", "sensors"), ("panels", "keep_outs")
_HANDLE_ARM = 40  # pixels
_MOST_HANDLES = 1500
_IDLE_HINT = (
    "Click to select, Shift-click to add, drag a box for several. Wheel zooms, middle-drag pans, F fits."
)


class _Drag(NamedTuple):
    text: str
    follow: Callable[[Project, Pointer], Project]


class SelectTool(Tool):
    hint = _IDLE_HINT
    cursor = Qt.CursorShape.ArrowCursor

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.moving_sensor: str | None = None
        self._pressed: Pointer | None = None
        self._clicked: ItemRef | None = None
        self._drag: _Drag | None = None
        self._reached: Pointer | None = None

    def reset(self) -> None:
        self._pressed = self._drag = self._reached = self.moving_sensor = None

    def item_at(self, pointer: Pointer) -> ItemRef | None:
        document, context = self.document, self.context
        return picking.item_at(
            document.project, pointer.at, context.scale, document.station, context.sensors_shown
        )

    def outline_at(self, pointer: Pointer, *, edges: bool = False) -> tuple[Vertex, Point] | None:
        shape, project = self._reshapable(), self.document.project
        return shape and picking.outline_at(project, shape, pointer.at, self.context.scale, edges=edges)

    def slot_handle(self) -> tuple[QPointF, QPointF] | None:
        """The centre and the grip of the selected two-way locator's handle."""
        item, project = self._only(("locators",)), self.document.project
        slots = slots_of(project, item.name, self.document.station) if item else []
        if not item or not slots:
            return None
        angle = slot_angle(project, slots[0][2])
        centre = self.context.view.viewport.to_screen(edits.find(project, item).at)
        return centre, centre + QPointF(math.cos(angle), -math.sin(angle)) * _HANDLE_ARM

    def _only(self, kinds: tuple[str, ...]) -> ItemRef | None:
        selection = self.document.selection
        return selection[0] if len(selection) == 1 and selection[0].kind in kinds else None

    def _reshapable(self) -> ItemRef | None:
        shape = self._only(SHAPE_KINDS)
        return None if shape is None or picking.is_formed(self.document.project, shape) else shape

    def _on_handle(self, pointer: Pointer) -> bool:
        handle = self.slot_handle()
        return handle is not None and (handle[1] - pointer.position).manhattanLength() <= 11

    def press(self, pointer: Pointer) -> None:
        self.reset()
        document, item = self.document, self.item_at(pointer)
        on_point = item is not None and item.kind in POINT_KINDS
        if not on_point and (edge := self.outline_at(pointer, edges=True)):
            item = edge[0].item  # from its outer side too, or half of all double-clicks would deselect it
        self._pressed, self._clicked = pointer, item
        if self._on_handle(pointer):
            self._drag, self._clicked = self._slot_drag(document.selection[0]), document.selection[0]
        elif not on_point and (found := self.outline_at(pointer)):
            self._drag, self._clicked = self._vertex_drag(found[0]), found[0].item
        elif item and not _adds(pointer) and (item in document.selection or item.kind != "panels"):
            # A panel moves only once it is selected, so that a box can start on top of one.
            if item not in document.selection:
                document.select([item])
            self._drag = self._item_drag(item, pointer)

    def move(self, pointer: Pointer) -> None:
        if self._pressed is None:
            self._describe(pointer)
        elif self._reached or pointer.far_from(self._pressed):
            self._reached = pointer
            if self._drag:
                self.hint = "Release to place. Hold Ctrl to move without snapping; Esc puts it back."
                sensor = self._only(("sensors",))
                self.moving_sensor = sensor.name if sensor else None
                with suppress(InputError):  # the item waits at the last place that was allowed
                    self.document.drag_to(self._drag.follow(self.document.project, pointer))

    def release(self, pointer: Pointer) -> None:
        document, pressed, drag, dragged = self.document, self._pressed, self._drag, self._reached
        self.reset()
        if pressed is None:
            return
        kept = document.selection if _adds(pressed) else ()
        if dragged and drag:
            document.end_drag(drag.text)
        elif dragged:
            shown = document.station, self.context.sensors_shown
            document.select([*kept, *picking.items_in_box(document.project, pressed.at, pointer.at, *shown)])
        elif self._clicked in kept:
            document.select(item for item in kept if item != self._clicked)
        elif self._clicked is None or self._clicked in edits.all_items(document.project):
            document.select([*kept, self._clicked] if self._clicked else kept)
        self._describe(pointer)

    def vertex_edit(self, pointer: Pointer) -> tuple[str, Callable[[Project], Project]] | None:
        """Removing the vertex under the cursor, or else adding one on the edge there."""
        if vertex := self.outline_at(pointer):
            return "Remove vertex", lambda project: outlines.remove_vertex(project, vertex[0])
        if edge := self.outline_at(pointer, edges=True):
            return "Add vertex", lambda project: outlines.insert_vertex(project, *edge)
        return None

    def double_click(self, pointer: Pointer) -> None:
        if edit := self.vertex_edit(pointer):
            self.document.edit(*edit)
        else:
            self.press(pointer)

    def _describe(self, pointer: Pointer) -> None:
        item, self.cursor = self.item_at(pointer), Qt.CursorShape.SizeAllCursor
        if self._on_handle(pointer):
            self.hint = "Drag to turn the slot. In line with the four-way locator, it goes back to auto."
        elif item and item.kind in POINT_KINDS:
            locks = " A sensor moved by hand is locked." if item.kind == "sensors" else ""
            self.hint = f"Drag to move {item.name}; arrow keys nudge it.{locks} Right-click for more."
        elif self.outline_at(pointer):
            self.hint = "Drag to move this vertex; double-click to remove it."
        elif self.outline_at(pointer, edges=True):
            self.hint = "Double-click to add a vertex here."
        elif item and (item.kind == "keep_outs" or item in self.document.selection):
            self.hint = f"Drag to move {item.name}; Delete removes it."
        else:
            self.hint = f"Click to select {item.name}, or drag a box." if item else _IDLE_HINT
            self.cursor = Qt.CursorShape.ArrowCursor

    def _item_drag(self, grabbed: ItemRef, start: Pointer) -> _Drag:
        context = self.context
        items = [item for item in self.document.selection if item.kind in POINT_KINDS + SHAPE_KINDS]
        record = edits.find(self.document.project, grabbed)
        is_point = grabbed.kind in POINT_KINDS
        anchor = (
            record.at if is_point else min(record.outline, key=lambda corner: math.dist(corner, start.at))
        )
        reached = anchor

        def follow(project: Project, pointer: Pointer) -> Project:
            nonlocal reached
            by = pointer.at[0] - start.at[0], pointer.at[1] - start.at[1]
            to = context.snapped(pointer, (anchor[0] + by[0], anchor[1] + by[1]), items)
            if not is_point and context.marker and context.marker.kind == "grid":
                # A shape moves by whole grid steps, rather than jumping to put one corner on the grid.
                (to,), context.marker = edits.shifted((anchor,), to_grid(by, project.settings.grid)), None
            step, reached = (to[0] - reached[0], to[1] - reached[1]), to
            present = set(items) & set(edits.all_items(project))  # Live may have dropped a sensor
            if is_point and present == {grabbed}:
                project = edits.place(project, grabbed, to)
                if grabbed.kind == "sensors":
                    context.mark_feature(edits.find(project, grabbed))
                return project
            return edits.move(project, present, step) if any(step) else project

        return _Drag(f"Move {grabbed.name if len(items) == 1 else f'{len(items)} items'}", follow)

    def _vertex_drag(self, vertex: Vertex) -> _Drag:
        def follow(project: Project, pointer: Pointer) -> Project:
            return outlines.move_vertex(project, vertex, self.context.snapped(pointer, None, [vertex.item]))

        return _Drag("Move vertex", follow)

    def _slot_drag(self, item: ItemRef) -> _Drag:
        def follow(project: Project, pointer: Pointer) -> Project:
            station = self.document.station
            pin = edits.find(
                project, ItemRef("locators", slots_of(project, item.name, station)[0][2].four_way)
            )
            centre = edits.find(project, item).at
            angle = _bearing(centre, pointer.at)
            slot: float | str = float(round(angle))
            if self.context.snaps(pointer):
                in_line = abs((angle - _bearing(pin.at, centre) + 90) % 180 - 90) < 4
                slot = "auto" if in_line else 5.0 * round(angle / 5)
            return turn_slot(project, item.name, station, slot)

        return _Drag(f"Turn the slot of {item.name}", follow)

    def paint(self, painter: QPainter) -> None:
        theme, viewport = colours(), self.context.view.viewport
        painter.setPen(pen(theme.selection))
        painter.setBrush(QColor(theme.paper))
        if handle := self.slot_handle():
            painter.drawLine(handle[0] + (handle[1] - handle[0]) / 3, handle[1])
            painter.drawEllipse(handle[1], 5, 5)
        if shape := self._reshapable():
            corners = np.concatenate(outlines.rings_of(self.document.project, shape))
            low, high = np.reshape(viewport.visible(), (2, 2))
            corners = corners[((corners >= low) & (corners <= high)).all(axis=1)]
            last = QPointF(-99, -99)
            for corner in corners.tolist() if len(corners) <= _MOST_HANDLES else ():
                if ((at := viewport.to_screen(corner)) - last).manhattanLength() > 7:
                    painter.drawRect(QRectF(at.x() - 2.5, at.y() - 2.5, 5, 5))
                    last = at
        if self._pressed and self._reached and not self._drag:
            painter.setBrush(faded(theme.selection, 0.12))
            painter.drawRect(QRectF(viewport.to_screen(self._pressed.at), self._reached.position))


def _adds(pointer: Pointer) -> bool:
    return bool(pointer.modifiers & Qt.KeyboardModifier.ShiftModifier)


def _bearing(start: Point, end: Point) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
