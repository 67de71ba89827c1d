"""A locator's fault: its motion in the plane is played, exaggerated, and its motion in depth is coloured."""

import math

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPainterPath, QPolygonF

from sensorplacer.gui.render.fields import build_field
from sensorplacer.gui.render.legend import Legend
from sensorplacer.gui.render.scene import in_millimetres, paint_source_shift
from sensorplacer.gui.render.symbols import plan_pen
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.model.kinematics import Kinematics
from sensorplacer.model.spread import point_motions
from sensorplacer.model.wording import source_in_words
from sensorplacer.project.items import Panel, Project

_SWING = 26  # pixels, at the point that moves most
_PERIOD = 1.8  # seconds
_STILL = 1e-6  # mm for each mm of the fault
_MOST_CORNERS = 400  # of a ring; it is drawn anew for every frame


class FaultMotion:
    """The first-order motion from one source, as seen at `station`, or else at the source's own."""

    def __init__(
        self, project: Project, kinematics: Kinematics, source_name: str, station: str | None
    ) -> None:
        self._project, self._kinematics = project, kinematics
        self._column = [source.name for source in kinematics.sources].index(source_name)
        self.source = kinematics.sources[self._column]
        self._station = station or self.source.station
        panels = [panel for panel in project.panels if (self._station, panel.name) in kinematics.twists]
        shapes = [
            [self._ring(panel, np.array(ring)) for ring in (panel.outline, *panel.holes)] for panel in panels
        ]
        slides = [np.abs(rings[0][1]).max() for rings in shapes]
        self._sliding = [rings for rings, slide in zip(shapes, slides, strict=True) if slide > _STILL]
        depth = (
            None
            if kinematics.planar
            else build_field(panels, lambda *at: self._moves(*at)[:, 1], signed=True)
        )
        self.field = depth if depth and depth.high > _STILL else None
        self._largest = max([1.0, *slides, depth.high if depth else 0])

    def _moves(self, panel: Panel, points: np.ndarray) -> np.ndarray:
        return point_motions(self._project, self._kinematics, self._station, panel.name, points)[
            ..., self._column
        ]

    def _ring(self, panel: Panel, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Corners, and how each moves in the plane."""
        corners = corners[:: 1 + len(corners) // _MOST_CORNERS]
        return corners, self._moves(panel, corners)[:, ::2]

    @property
    def legend(self) -> Legend:
        fault = f"A fault of {source_in_words(self.source)}"
        if self.field is None:
            effect = "exaggerated, as seen" if self._sliding else "which moves nothing"
            return Legend(f"{fault}, {effect} at {self._station}. Esc ends.")
        words = (
            f"{fault}: motion along y at {self._station}, for each 1 of shift. + is away from you. Esc ends."
        )
        return Legend(words, self.field.colours, [f"{self.field.low:+.2g}", "0", f"{self.field.high:+.2g}"])

    def paint(self, painter: QPainter, viewport: Viewport, theme: Colours, seconds: float) -> None:
        # The colours show a positive fault, so beside them the motion must not swing to a negative one.
        phase = math.sin(math.tau * seconds / _PERIOD)
        phase = (1 + phase) / 2 if self.field else phase
        amount = phase * _SWING / viewport.scale / self._largest
        with in_millimetres(painter, viewport):
            painter.setPen(plan_pen(theme.warning))
            painter.setBrush(faded(theme.warning, 0 if self.field else 0.3))
            for rings in self._sliding:
                path = QPainterPath()
                for corners, moves in rings:
                    path.addPolygon(QPolygonF([QPointF(*at) for at in (corners + amount * moves).tolist()]))
                    path.closeSubpath()
                painter.drawPath(path)
        paint_source_shift(painter, viewport, self.source, phase, theme.error, theme)
