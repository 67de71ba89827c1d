"""The search at work: sorted Δ with the cut line, S_m by iteration, and the replay."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy, QSlider, QWidget

from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, row, tooltip
from sensorplacer.gui.widgets.chart import Chart, whole_number_ticks

_PLOTTED = 120


class SearchCharts(QWidget):
    def __init__(self, document: Document, optimizer: Optimizer, assessment: Assessment) -> None:
        super().__init__()
        self._document, self._optimizer, self._assessment = document, optimizer, assessment
        self._plotted: object = None
        self._deltas, self._history = Chart("Candidates, best first (%)", "Δ"), Chart("Iteration", "S_m")
        self._deltas.setToolTip(tooltip(glossary.DELTA))
        self._deltas.setXRange(0, 100)
        self.delta_curve, self.history_curve = self._deltas.plot(), self._history.plot()
        self.cut_line = pg.InfiniteLine(label="cut", labelOpts={"position": 0.2})
        self._step_line = pg.InfiniteLine()
        self._deltas.addItem(self.cut_line)
        self._history.addItem(self._step_line)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(1)
        self.slider.setToolTip(tooltip("Step through the last search."))
        self.slider.valueChanged.connect(self._go_to)
        self.play = button("Replay", self._toggle_play, "Play the last search again, slowly.")
        self.note = PlainLabel(tone="muted", wrap=False)
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        controls = row(self.play, self.slider, self.note)
        controls.setStretch(1, 2)
        controls.setStretch(2, 4)
        column(row(self._deltas, self._history), controls, parent=self, margin=4).setSpacing(4)
        self._player = QTimer(self)
        self._player.timeout.connect(self._advance)
        # Redrawing axes costs more than the canvas does, so during a drag they stay as they are.
        self._replot = QTimer(self, singleShot=True)
        self._replot.timeout.connect(self._show_deltas)
        assessment.changed.connect(self._show_steps)
        assessment.overlay_changed.connect(self._ask_replot)
        document.rewound.connect(self._player.stop)
        self._show_steps()

    def showEvent(self, event: QShowEvent) -> None:
        self._show_deltas()

    def _ask_replot(self) -> None:
        if self.isVisible() and not self._replot.isActive():
            self._replot.start(250 if self._document.dragging else 0)

    def _show_deltas(self) -> None:
        overlay = self._assessment.overlay
        values = overlay.sorted_delta if overlay else None
        self.cut_line.setVisible(bool(overlay and overlay.kept_count is not None and values is not None))
        if overlay is None or values is None:
            self.delta_curve.setData([], [])
            return
        first_curve = self.delta_curve.getData()[0] is None
        self._deltas.enableAutoRange(y=first_curve or not self._document.dragging)
        shares = np.linspace(0, 1, min(len(values), _PLOTTED))
        picked = values[np.round(shares * (len(values) - 1)).astype(int)]
        self.delta_curve.setData(100 * shares, picked, pen=pg.mkPen(colours().locator, width=2))
        self.cut_line.setPos(100 * (overlay.kept_count or 0) / overlay.count)

    def _show_steps(self) -> None:
        optimizer, theme = self._optimizer, colours()
        steps, current = optimizer.steps, optimizer.run_is_current
        shown = len(steps) - 1 if optimizer.shown_step is None else optimizer.shown_step
        state = id(steps), len(steps), shown, current, optimizer.running, theme
        if state == self._plotted:
            return
        self._plotted = state
        replayable = current and len(steps) > 1 and not optimizer.running
        if not replayable:
            self._player.stop()
        self.play.setEnabled(replayable)
        self.play.setText("Pause" if self._player.isActive() else "Replay")
        self.slider.blockSignals(True)
        self.slider.setEnabled(replayable)
        self.slider.setRange(0, max(len(steps) - 1, 0))
        self.slider.setValue(shown)
        self.slider.blockSignals(False)
        colour = theme.sensor if current else theme.muted
        self.history_curve.setData([step.s_m for step in steps], pen=pg.mkPen(colour, width=2))
        whole_number_ticks(self._history, max(len(steps), 1))
        self._step_line.setVisible(bool(steps) and current)
        self._step_line.setPos(shown)
        for line in (self._step_line, self.cut_line):
            line.setPen(pg.mkPen(theme.ink, style=Qt.PenStyle.DashLine))
        self.cut_line.label.setColor(theme.ink)
        if not steps:
            self.note.setText("Press Optimise to watch a search here.")
        elif not current:
            self.note.setText("Out of date: this search ran before your last edits.")
        else:
            self.note.setText(f"{shown} of {len(steps) - 1}: {steps[shown].note}")

    def _go_to(self, index: int) -> None:
        self._optimizer.show_step(None if index == self.slider.maximum() else index)

    def _toggle_play(self) -> None:
        if self._player.isActive():
            self._player.stop()
            self.play.setText("Replay")
        else:
            self._player.start(max(60, min(500, 6000 // self.slider.maximum())))
            self.play.setText("Pause")
            if self.slider.value() == self.slider.maximum():
                self.slider.setValue(0)

    def _advance(self) -> None:
        if self.slider.value() + 1 >= self.slider.maximum():
            self._toggle_play()
        self.slider.setValue(self.slider.value() + 1)
