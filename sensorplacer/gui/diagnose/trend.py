"""The sources over the parts, with the range of parts that is diagnosed."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Signal
from PySide6.QtWidgets import QSpinBox, QWidget

from sensorplacer.gui.diagnose.work import Trends
from sensorplacer.gui.render.theme import colours, faded
from sensorplacer.gui.render.units import LengthUnit
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, row, tooltip
from sensorplacer.gui.widgets.chart import Chart


class TrendPane(QWidget):
    range_chosen = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.parts = 0
        self.title, self.caption = PlainLabel(bold=True), PlainLabel(tone="muted")
        self.chart = Chart("Part", "")
        self.region = pg.LinearRegionItem(swapMode="block")
        self.region.setZValue(-10)
        self.region.sigRegionChangeFinished.connect(self._dragged)
        self._zero = pg.InfiniteLine(0, angle=0)
        self._others, self.average = (pg.PlotCurveItem(connect="finite", antialias=True) for _ in range(2))
        self.points = pg.ScatterPlotItem(size=4, pen=None)
        for item in (self.region, self._zero, self._others, self.points, self.average):
            self.chart.addItem(item, ignoreBounds=item is self.region)
        self.first, self.last = QSpinBox(), QSpinBox()
        for box, name in ((self.first, "First part"), (self.last, "Last part")):
            box.setKeyboardTracking(False)
            box.setAccessibleName(name)
            box.setMinimumWidth(70)
            box.setToolTip(tooltip(f"{name} to diagnose. You can also drag the edges of the shaded range."))
            box.valueChanged.connect(self._typed)
        self.all_parts = button("All", lambda: self._choose(1, self.parts), "Diagnose all parts.")
        header = row(
            self.title,
            PlainLabel("Diagnose parts", wrap=False),
            self.first,
            PlainLabel("to", wrap=False),
            self.last,
            self.all_parts,
        )
        header.setStretch(0, 1)
        column(header, self.chart, self.caption, parent=self).setStretch(1, 1)
        self._recolour()

    @property
    def part_range(self) -> tuple[int, int] | None:
        chosen = self.first.value(), self.last.value()
        return None if chosen == (1, self.parts) or not self.parts else chosen

    def reset(self, parts: int) -> None:
        """A new run, with all of its parts chosen."""
        self.parts = parts
        self._show_range(1, max(parts, 1))
        self.chart.setXRange(0.5, parts + 0.5, padding=0.01)
        self.chart.enableAutoRange(y=True)

    def plot(self, trends: Trends, source: int, name: str, remark: str, unit: LengthUnit) -> None:
        values, averages = trends.values[:, source] / unit.mm, trends.averages / unit.mm
        known = ~np.isnan(values)
        self.points.setData(trends.parts[known], values[known])
        self.average.setData(trends.parts, averages[:, source])
        # One curve with gaps, thinned further, is much quicker to paint than one for each source.
        step = 1 + len(trends.parts) // 150
        others = np.pad(np.delete(averages[::step], source, axis=1), ((0, 1), (0, 0)), constant_values=np.nan)
        self._others.setData(
            np.tile(np.append(trends.parts[::step], 1), others.shape[1]), others.T.ravel(), connect="finite"
        )
        self.chart.setLabel("left", f"Error ({unit.name})")
        self.title.setText(name)
        dots = "each part" if len(trends.parts) == self.parts else f"{len(trends.parts):,} of the parts"
        self.caption.setText(
            remark or f"Dots: {dots}. Line: the average of {trends.window:,}. Grey: the other sources."
        )

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._recolour()
        super().changeEvent(event)

    def _recolour(self) -> None:
        theme = colours()
        self.region.setBrush(faded(theme.selection, 0.07))
        self.region.setHoverBrush(faded(theme.selection, 0.12))
        for edge in self.region.lines:
            edge.setPen(theme.selection, width=3)
            edge.setHoverPen(theme.ink, width=3)
        self._zero.setPen(theme.muted)
        self._others.setPen(faded(theme.muted, 0.4))
        self.points.setBrush(faded(theme.locator, 0.6))
        self.average.setPen(theme.sensor, width=2)

    def _show_range(self, first: int, last: int) -> None:
        for control in (self.first, self.last, self.region):
            control.blockSignals(True)
        for box, value in ((self.first, first), (self.last, last)):
            box.setRange(1, max(self.parts, 1))
            box.setValue(value)
        self.region.setBounds((0.5, self.parts + 0.5))
        # Neither edge may pass the other, so the way is cleared first.
        self.region.setRegion((0.5, self.parts + 0.5))
        self.region.setRegion((first - 0.5, last + 0.5))
        for control in (self.first, self.last, self.region):
            control.blockSignals(False)
        self.all_parts.setEnabled(self.part_range is not None)

    def _choose(self, first: int, last: int) -> None:
        self._show_range(min(first, last), max(first, last))
        self.range_chosen.emit()

    def _typed(self) -> None:
        self._choose(self.first.value(), self.last.value())

    def _dragged(self) -> None:
        low, high = self.region.getRegion()
        self._choose(min(round(low + 0.5), self.parts), max(round(high - 0.5), 1))
