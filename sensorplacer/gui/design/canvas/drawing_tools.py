"""The tools that add things: locators, clamps, sensors, fixtures, panels and keep-outs."""

import math
from collections.abc import Callable
from contextlib import suppress

from PySide6.QtGui import QPainter, QPolygonF

from sensorplacer.errors import InputError
from sensorplacer.gui.design.canvas.picking import POINT_REACH, item_at
from sensorplacer.gui.design.canvas.tool import Pointer, Tool, ToolContext
from sensorplacer.gui.render.symbols import paint_ring, pen
from sensorplacer.gui.render.theme import colours, faded
from sensorplacer.project import edits, outlines
from sensorplacer.project.clamp_edits import add_clamp
from sensorplacer.project.geometry import covers, enclosed
from sensorplacer.project.items import Point, Project, Ring
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef, Kind
from sensorplacer.project.process_edits import pair_locators
from sensorplacer.project.snapping import name_in_plan


class _PointTool(Tool):
    takes_points = True
    hover: Point | None = None

    def move(self, pointer: Pointer) -> None:
        self.hover = self.context.snapped(pointer)

    def press(self, pointer: Pointer) -> None:
        self.take_point(self.context.snapped(pointer))

    def add(self, text: str, kind: Kind, change: Callable[[Project], Project]) -> bool:
        added = self.document.edit(text, change)
        if added:
            self.document.select([ItemRef(kind, getattr(self.document.project, kind)[-1].name)])
        return added


class LocatorTool(_PointTool):
    hint = "Click on a panel or in a pin hole to add a locator, then pair two with Fixture. Esc ends."

    def take_point(self, at: Point) -> None:
        self.add("Add locator", "locators", lambda project: edits.add_locator(project, at))


class ClampTool(_PointTool):
    hint = (
        "Click on a panel to add a clamp to its fixture. Three hold it in depth, and more bend it. Esc ends."
    )

    def take_point(self, at: Point) -> None:
        self.add("Add clamp", "locators", lambda project: add_clamp(project, at, self.document.station))


class SensorTool(_PointTool):
    hint = "Click on a panel to place a locked sensor; Optimise adds the others around it. Esc ends."

    def move(self, pointer: Pointer) -> None:
        with suppress(InputError):  # off the panels
            placed = edits.add_sensor(
                self.document.project, self.context.snapped(pointer), self.document.station
            )
            self.context.mark_feature(placed.sensors[-1])

    def take_point(self, at: Point) -> None:
        def change(project: Project) -> Project:
            project = edits.add_sensor(project, at, self.document.station)
            added = project.sensors[-1]
            return edits.update(project, ItemRef("sensors", added.name), name=name_in_plan(project, added))

        self.add("Add sensor", "sensors", change)


class PairTool(Tool):
    _FIRST_HINT = "Click the four-way locator (the round pin) of the fixture. Esc ends."
    hint = _FIRST_HINT
    _four_way: str | None = None
    _hover: Pointer | None = None

    def reset(self) -> None:
        self._four_way, self.hint = None, self._FIRST_HINT

    def move(self, pointer: Pointer) -> None:
        self._hover = pointer

    def press(self, pointer: Pointer) -> None:
        document, first = self.document, self._four_way
        item = item_at(document.project, pointer.at, self.context.scale, None, with_sensors=False)
        if item is None or item.kind != "locators" or item.name == first:
            return
        if first not in by_name(document.project.locators):
            self._four_way = item.name
            self.hint = f"Now click the two-way locator (the slot) for {item.name}."
        elif document.edit(
            "Pair locators", lambda p: pair_locators(p, str(first), item.name, document.station)
        ):
            document.select([item])
            self.done = True

    def paint(self, painter: QPainter) -> None:
        if self._hover and (pin := by_name(self.document.project.locators).get(self._four_way or "")):
            start = self.context.view.viewport.to_screen(pin.at)
            paint_ring(painter, start, colours().selection)
            painter.drawLine(start, self._hover.position)


class _ShapeTool(_PointTool):
    takes_offset = True

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.points: list[Point] = []

    def reset(self) -> None:
        self.points = []

    def take_back(self) -> None:
        self.points = self.points[:-1]

    def preview(self) -> Ring:
        return (*self.points, self.hover) if self.hover else tuple(self.points)

    def commit(self, ring: Ring) -> None:
        def change(project: Project) -> Project:
            grown = outlines.offset(edits.checked_outline(ring), self.context.keep_out_offset)
            return edits.add_keep_out(project, grown)

        self.done = self.add("Add keep-out", "keep_outs", change)
        self.reset()

    def paint(self, painter: QPainter) -> None:
        colour = colours().keep_out if self.takes_offset else colours().selection
        painter.setPen(pen(colour, 1.5))
        painter.setBrush(faded(colour, 0.2))
        painter.drawPolygon(QPolygonF([self.context.view.viewport.to_screen(at) for at in self.preview()]))


class PolygonTool(_ShapeTool):
    hint = "Click each corner. Double-click, Enter or the first corner ends; Backspace takes one back."

    def press(self, pointer: Pointer) -> None:
        if (
            len(self.points) >= 3
            and math.dist(self.points[0], pointer.at) * self.context.scale <= POINT_REACH
        ):
            self.finish()
        else:
            super().press(pointer)

    def take_point(self, at: Point) -> None:
        if len(self.points) >= 3 and at == self.points[0]:
            self.finish()
        elif at not in self.points[-1:]:
            self.points.append(at)

    def double_click(self, pointer: Pointer) -> None:
        self.finish()

    def finish(self) -> None:
        if len(self.points) >= 3:
            self.commit(tuple(self.points))


class PanelTool(PolygonTool):
    takes_offset = False

    def commit(self, ring: Ring) -> None:
        self.done = self.add("Add panel", "panels", lambda project: edits.add_panel(project, ring))
        self.reset()


class RectangleTool(_ShapeTool):
    hint = "Drag from corner to corner of the keep-out, or click the two corners. Esc ends."
    _pressed: Pointer | None = None

    def shape(self, first: Point, second: Point) -> Ring:
        return outlines.rectangle(first, second)

    def press(self, pointer: Pointer) -> None:
        self._pressed = pointer
        super().press(pointer)

    def release(self, pointer: Pointer) -> None:
        if self.points and self._pressed and pointer.far_from(self._pressed):
            self.take_point(self.context.snapped(pointer))

    def take_point(self, at: Point) -> None:
        if self.points and at != self.points[0]:
            self.commit(self.shape(self.points[0], at))
        else:
            self.points = [at]

    def preview(self) -> Ring:
        return self.shape(self.points[0], self.hover) if self.points and self.hover else ()


class CircleTool(RectangleTool):
    hint = "Drag from the centre of the keep-out to its rim, or click the two points. Esc ends."

    def shape(self, first: Point, second: Point) -> Ring:
        return outlines.circle(first, second)


class OpeningTool(_ShapeTool):
    hint = "Click inside a hole or an opening to keep sensors away from it by the offset. Esc ends."
    takes_points = False

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self.reset()

    def reset(self) -> None:
        self._openings = outlines.openings(self.document.project)

    def move(self, pointer: Pointer) -> None:
        self.hover = pointer.at

    def press(self, pointer: Pointer) -> None:
        self.hover = pointer.at
        if ring := self.preview():
            self.commit(ring)

    def preview(self) -> Ring:
        at = self.hover
        return next((ring for ring in self._openings if at and covers(enclosed(ring), at)), ())
