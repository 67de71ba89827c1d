"""A pyqtgraph plot that follows the theme and stays where it is put."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent
from PySide6.QtGui import QPalette

from sensorplacer.gui.render.glossary import typeset
from sensorplacer.gui.render.theme import colours

pg.setConfigOptions(antialias=True)


class Chart(pg.PlotWidget):
    """Labels are the program's own words: pyqtgraph reads them as HTML."""

    def __init__(self, bottom: str, left: str) -> None:
        super().__init__(enableMenu=False)
        self._ready = True
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setMinimumSize(160, 90)
        self.getPlotItem().layout.setContentsMargins(2, 8, 10, 0)
        for side, text in (("bottom", bottom), ("left", left)):
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=1)
            self.setLabel(side, typeset(text))
        self._recolour()

    def _recolour(self) -> None:
        self.setBackground(self.palette().color(QPalette.ColorRole.Base))
        for side in ("bottom", "left"):
            self.getAxis(side).setPen(colours().muted)
            self.getAxis(side).setTextPen(colours().muted)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and "_ready" in self.__dict__:
            self._recolour()
        super().changeEvent(event)


def whole_number_ticks(chart: Chart, last: int, first: int = 0) -> None:
    """pyqtgraph would put ticks between steps or counts."""
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200, 500, last) if (last - first) / step <= 12)
    chart.getAxis("bottom").setTickSpacing(levels=[(step, 0)])
