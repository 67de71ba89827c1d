"""What a canvas tool is given, and what it may answer."""

import math
from collections.abc import Collection
from typing import NamedTuple

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter

from sensorplacer.gui.design.canvas.snapping import Snap, snap, to_grid
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.plan_view import PlanView
from sensorplacer.project.items import Point, Sensor
from sensorplacer.project.problem import ItemRef

DRAG_THRESHOLD = 4  # pixels


class Pointer(NamedTuple):
    position: QPointF
    at: Point
    modifiers: Qt.KeyboardModifier

    def far_from(self, other: "Pointer") -> bool:
        return (self.position - other.position).manhattanLength() > DRAG_THRESHOLD


class ToolContext:
    """The part of the canvas that tools share."""

    def __init__(self, document: Document, view: PlanView) -> None:
        self.document, self.view = document, view
        self.snapping = self.sensors_shown = True
        self.keep_out_offset = 0.0
        self.marker: Snap | None = None

    @property
    def scale(self) -> float:
        return self.view.viewport.scale

    def snaps(self, pointer: Pointer) -> bool:
        return self.snapping and not pointer.modifiers & Qt.KeyboardModifier.ControlModifier

    def snapped(self, pointer: Pointer, at: Point | None = None, ignored: Collection[ItemRef] = ()) -> Point:
        """The cursor's point, or `at`, snapped and marked. Unsnapped, it drops digits finer than a pixel."""
        at = at or pointer.at
        self.marker = snap(self.document.project, at, self.scale, ignored) if self.snaps(pointer) else None
        return self.marker.at if self.marker else to_grid(at, 10 ** math.floor(-math.log10(self.scale)))

    def mark_feature(self, sensor: Sensor) -> None:
        """A sensor goes on from the snapped point to the nearest feature, or point of the plan."""
        if self.document.project.settings.plan_only:
            self.marker = Snap(sensor.at, "plan point")
        elif sensor.feature != "point":
            self.marker = Snap(sensor.at, "hole centre" if sensor.feature == "hole" else sensor.feature)


class Tool:
    """Does nothing until a subclass says otherwise. `done` asks for the Select tool back."""

    hint = ""
    cursor = Qt.CursorShape.CrossCursor
    takes_points = False
    takes_offset = False

    def __init__(self, context: ToolContext) -> None:
        self.context, self.document = context, context.document
        self.done = False

    def press(self, pointer: Pointer) -> None: ...

    def move(self, pointer: Pointer) -> None: ...

    def release(self, pointer: Pointer) -> None: ...

    def double_click(self, pointer: Pointer) -> None: ...

    def take_point(self, at: Point) -> None:
        """A point that was clicked or typed."""

    def finish(self) -> None:
        """Enter was pressed."""

    def take_back(self) -> None:
        """Backspace was pressed."""

    def reset(self) -> None:
        """Forget the gesture under way."""

    def paint(self, painter: QPainter) -> None: ...
