"""A locator's fault, played as an exaggerated motion of the panels."""

import math

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QTransform

from sensorplacer.gui.render.scene import in_millimetres, ring_path
from sensorplacer.gui.render.symbols import paint_arrow, plan_pen
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.model.kinematics import build_kinematics, displacement
from sensorplacer.model.wording import source_in_words
from sensorplacer.project.items import Project

_SWING = 26  # pixels, at the point that moves most
_PERIOD = 1.8  # seconds


class FaultMotion:
    """The first-order motion from one source, as seen at `station`, or else at the source's own."""

    def __init__(self, project: Project, source_name: str, station: str | None) -> None:
        kinematics = build_kinematics(project)
        column = [source.name for source in kinematics.sources].index(source_name)
        self.source = kinematics.sources[column]
        station = station or self.source.station
        self._motions = [
            (panel, kinematics.motions[station, panel.name][:, [column]])
            for panel in project.panels
            if (station, panel.name) in kinematics.motions
        ]
        moves = [np.abs(displacement(motion, np.array(p.outline))).max() for p, motion in self._motions]
        self._motions = [pair for pair, move in zip(self._motions, moves, strict=True) if move > 1e-9]
        self._largest = max([1.0, *moves])
        effect = "exaggerated, as seen" if self._motions else "which moves nothing"
        self.caption = f"A fault of {source_in_words(self.source)}, {effect} at {station}. Esc ends."

    def paint(self, painter: QPainter, viewport: Viewport, theme: Colours, seconds: float) -> None:
        phase = math.sin(math.tau * seconds / _PERIOD)
        amount = phase * _SWING / viewport.scale / self._largest
        for panel, motion in self._motions:
            x, z, turn = amount * motion[:, 0]
            with in_millimetres(painter, viewport):
                painter.setTransform(QTransform(1, turn, -turn, 1, x, z), combine=True)
                painter.setPen(plan_pen(theme.warning))
                painter.setBrush(faded(theme.warning, 0.3))
                painter.drawPath(ring_path(panel.outline, *panel.holes))
        start, (along_x, along_z) = viewport.to_screen(self.source.at), self.source.direction
        paint_arrow(painter, start, start + QPointF(along_x, -along_z) * 45 * phase, theme.error, theme)
