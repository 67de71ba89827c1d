"""How much each point of the part scatters when the locators are healthy, and which locators cause it."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from sensorplacer.gui.render.fields import build_field
from sensorplacer.gui.render.legend import Legend
from sensorplacer.gui.render.scene import shown_stations
from sensorplacer.gui.render.symbols import pen
from sensorplacer.gui.render.theme import Colours, faded
from sensorplacer.gui.render.units import LengthUnit
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.model.kinematics import Kinematics
from sensorplacer.model.spread import point_spread, spread_shares
from sensorplacer.project.geometry import top_panel
from sensorplacer.project.items import Panel, Point, Project

_MOST_SHARES, _LEAST_SHARE = 6, 0.005
_BAR, _PADDING, _OFFSET = 70, 7, 18  # pixels


class SpreadMap:
    """Each panel at `station`, or else at the last station that holds it."""

    def __init__(self, project: Project, kinematics: Kinematics, station: str | None) -> None:
        self._project, self._kinematics = project, kinematics
        self._stations = {
            name: each.name for each in shown_stations(project, station) for name in each.panels
        }
        self._panels = [panel for panel in project.panels if panel.name in self._stations]
        self.field = build_field(self._panels, self._spread, signed=False)

    def _spread(self, panel: Panel, points: np.ndarray) -> np.ndarray:
        return point_spread(self._project, self._kinematics, self._stations[panel.name], panel.name, points)

    def legend(self, unit: LengthUnit) -> Legend:
        words = "Spread with healthy locators (one standard deviation). Point at the part for its causes."
        return Legend(
            words, self.field.colours, [unit.brief(self.field.low), "", unit.brief(self.field.high)]
        )

    def causes(self, at: Point) -> tuple[float, list[tuple[str, float]]] | None:
        """The spread of a point, and the locators' shares of its variance. None off the panels."""
        panel = top_panel(self._panels, at)
        if panel is None:
            return None
        shares = spread_shares(self._project, self._kinematics, self._stations[panel.name], panel.name, at)
        return float(self._spread(panel, np.array([at]))[0]), [
            pair for pair in shares if pair[1] >= _LEAST_SHARE
        ]

    def paint_causes(
        self, painter: QPainter, viewport: Viewport, at: Point, unit: LengthUnit, theme: Colours
    ) -> None:
        """A card beside the point, with a bar for each locator."""
        if (found := self.causes(at)) is None:
            return
        spread, shares = found
        if len(shares) > _MOST_SHARES:
            shares[_MOST_SHARES - 1 :] = [("Others", sum(share for _, share in shares[_MOST_SHARES - 1 :]))]
        metrics, title = painter.fontMetrics(), f"Spread {unit.brief(spread)}"
        names = [metrics.elidedText(name, Qt.TextElideMode.ElideLeft, 160) for name, _ in shares]
        name_width = max(map(metrics.horizontalAdvance, names), default=0) + _PADDING
        width = max(name_width + _BAR + metrics.horizontalAdvance(" 100 %"), metrics.horizontalAdvance(title))
        card = _beside(
            viewport, at, width + 2 * _PADDING, metrics.height() * (1 + len(shares)) + 2 * _PADDING
        )
        painter.setPen(pen(theme.muted))
        painter.setBrush(faded(theme.paper, 0.95))
        painter.drawRoundedRect(card, 4, 4)
        painter.setPen(QColor(theme.ink))
        line = QRectF(card.left() + _PADDING, card.top() + _PADDING, width, metrics.height())
        painter.drawText(line, title)
        for name, (_, share) in zip(names, shares, strict=True):
            line.translate(0, line.height())
            painter.drawText(line, name)
            painter.drawText(line, Qt.AlignmentFlag.AlignRight, f"{100 * share:.0f} %")
            bar = QRectF(line.left() + name_width, line.top() + 3, _BAR * share, line.height() - 6)
            painter.fillRect(bar, QColor(theme.locator))


def _beside(viewport: Viewport, at: Point, width: float, height: float) -> QRectF:
    """Towards the middle of the view, so that it stays inside."""
    point, middle = viewport.to_screen(at), viewport.rect.center()
    x = _OFFSET if point.x() < middle.x() else -_OFFSET - width
    y = _OFFSET if point.y() < middle.y() else -_OFFSET - height
    return QRectF(point + QPointF(x, y), point + QPointF(x + width, y + height))
