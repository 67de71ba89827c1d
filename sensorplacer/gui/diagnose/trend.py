"""A source or a reading over the parts, with the range of parts that is diagnosed."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QSpinBox, QWidget

from sensorplacer.diagnosis.trends import Trends
from sensorplacer.gui.render.theme import colours, faded
from sensorplacer.gui.render.units import LengthUnit
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, row, tooltip
from sensorplacer.gui.widgets.chart import Chart

_MOST_CROSSES = 300


class TrendPane(QWidget):
    range_chosen = Signal(object, object)  # the first and the last part; None leaves that end open
    baseline_chosen = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self.parts, self._top, self._caption = 0, 0.0, ""
        self.title, self.caption = PlainLabel(bold=True), PlainLabel(tone="muted")
        self.chart = Chart("Part", "")
        self.region = pg.LinearRegionItem(swapMode="block")
        self.region.setZValue(-10)
        self.region.sigRegionChangeFinished.connect(self._dragged)
        self._zero = pg.InfiniteLine(0, angle=0)
        self._others, self.average = (pg.PlotCurveItem(connect="finite", antialias=True) for _ in range(2))
        self.points = pg.ScatterPlotItem(size=4, pen=None)
        self.onset, self.misreads = pg.InfiniteLine(0), pg.ScatterPlotItem(size=7, pen=None, symbol="x")
        for item in (
            self.region,
            self._zero,
            self._others,
            self.points,
            self.average,
            self.onset,
            self.misreads,
        ):
            self.chart.addItem(item, ignoreBounds=item in (self.region, self.onset))
        self.first, self.last = QSpinBox(), QSpinBox()
        for box, name in ((self.first, "First part"), (self.last, "Last part")):
            box.setKeyboardTracking(False)
            box.setAccessibleName(name)
            box.setMinimumWidth(70)
            box.setToolTip(tooltip(f"{name} to diagnose. You can also drag the edges of the shaded range."))
            box.valueChanged.connect(self._typed)
        self.all_parts = button(
            "All",
            lambda: self.range_chosen.emit(None, None),
            "Diagnose all parts, but for those of the baseline.",
        )
        self.baseline_button = button(
            "Use as Baseline",
            lambda: self.baseline_chosen.emit(self.first.value(), self.last.value()),
            "The shaded parts are accepted production: compare later ones with them.",
        )
        header = row(
            self.title,
            PlainLabel("Parts", wrap=False),
            self.first,
            PlainLabel("to", wrap=False),
            self.last,
            self.all_parts,
            self.baseline_button,
        )
        header.setStretch(0, 1)
        column(header, self.chart, self.caption, parent=self).setStretch(1, 1)
        self._recolour()

    def show_run(self, parts: int, chosen: tuple[int, int], *, whole: bool) -> None:
        if parts != self.parts:
            self.parts = parts
            self.chart.setXRange(0.5, parts + 0.5, padding=0.01)
        if not (self.region.moving or any(edge.moving for edge in self.region.lines)):
            self._show_range(*chosen)
        self.all_parts.setEnabled(not whole)

    def plot(self, trends: Trends, index: int, unit: LengthUnit, *, from_baseline: bool) -> None:
        values, averages = trends.values[:, index] / unit.mm, trends.averages / unit.mm
        known = ~np.isnan(values)
        self.points.setData(trends.parts[known], values[known])
        self.average.setData(trends.parts, averages[:, index])
        # One curve with gaps, thinned further, is much quicker to paint than one for each source.
        step = 1 + len(trends.parts) // 150
        others = [n for n in range(trends.sources) if n != index and index < trends.sources]
        curves = np.pad(averages[::step, others], ((0, 1), (0, 0)), constant_values=np.nan)
        self._others.setData(
            np.tile(np.append(trends.parts[::step], 1), len(others)), curves.T.ravel(), connect="finite"
        )
        self.chart.setLabel("left", f"{'Change' if from_baseline else 'Error'} ({unit.name})")
        self.chart.enableAutoRange(y=True)
        self.title.setText(trends.names[index])
        dots = "each part" if len(trends.parts) == self.parts else f"{len(trends.parts):,} of the parts"
        self._caption = f"Dots: {dots}. Line: the average of {trends.window:,}."
        self._caption += " Grey: the other sources." if others else ""
        self._top = 1.15 * max(np.nanmax(values, initial=0), np.nanmax(curves, initial=0))

    def mark(self, onset: int | None, misread_parts: Sequence[int], mixed: bool) -> None:
        """After `plot`. A source is `mixed` with the others of its group."""
        self.onset.setVisible(onset is not None)
        self.onset.setValue((onset or 0) - 0.5)
        parts = np.unique(misread_parts)
        parts = parts[:: 1 + len(parts) // _MOST_CROSSES]
        self.misreads.setData(parts, np.full(len(parts), self._top))
        words = ["Shifts of the other sources in its group show here too." if mixed else self._caption]
        words += ["Dashes: the onset."] if onset else []
        words += ["Crosses: misreads."] if len(parts) else []
        self.caption.setText(" ".join(words))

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
        self.onset.setPen(theme.error, width=2, style=Qt.PenStyle.DashLine)
        self.misreads.setBrush(theme.warning)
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

    def _choose(self, first: int, last: int) -> None:
        first, last = sorted((first, last))
        self._show_range(first, last)
        self.range_chosen.emit(first, None if last == self.parts else last)

    def _typed(self) -> None:
        self._choose(self.first.value(), self.last.value())

    def _dragged(self) -> None:
        low, high = self.region.getRegion()
        self._choose(min(round(low + 0.5), self.parts), max(round(high - 0.5), 1))
