"""The table, the notes, the drawing and the plot of a diagnosis, which all show the same chosen item."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPlainTextEdit, QSplitter, QTabWidget, QWidget

from sensorplacer.diagnosis.findings import Diagnosis, Suspect
from sensorplacer.diagnosis.wording import notes_in_words
from sensorplacer.gui.diagnose.limits import LimitsPane
from sensorplacer.gui.diagnose.marks import legend
from sensorplacer.gui.diagnose.plan import DiagnosisPlan
from sensorplacer.gui.diagnose.sources import SourcesPane
from sensorplacer.gui.diagnose.trend import TrendPane
from sensorplacer.gui.diagnose.work import Outcome
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, column
from sensorplacer.project.problem import ItemRef


def _split(splitter: QSplitter, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter.setChildrenCollapsible(False)
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([size for _, size in parts])
    return splitter


class Results(QSplitter):
    def __init__(self, document: Document) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._document = document
        self._outcome: Outcome | None = None
        self._diagnosis: Diagnosis | None = None
        self._plotted: str | None = None  # the name of a source or of a reading
        self.notes = QPlainTextEdit(readOnly=True)
        self.notes.setAccessibleName("Warnings and notes")
        self.sources, self.limits = SourcesPane(), LimitsPane(document)
        self.plan, self.trend = DiagnosisPlan(document), TrendPane()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.sources, "Suspects and Estimates")
        self.tabs.addTab(self.limits, "Detection Limits")
        self.legend, drawing = PlainLabel(tone="muted"), QWidget()
        column(self.plan, self.legend, parent=drawing).setStretch(0, 1)
        left = _split(QSplitter(Qt.Orientation.Vertical), (self.tabs, 400), (self.notes, 120))
        right = _split(QSplitter(Qt.Orientation.Vertical), (drawing, 290), (self.trend, 240))
        _split(self, (left, 700), (right, 650))
        self.sources.chosen_changed.connect(self._plot)
        self.plan.picked.connect(self._pick)

    def show_outcome(self, outcome: Outcome | None, diagnosis: Diagnosis | None) -> None:
        """`diagnosis` is the outcome's, while that fits the project."""
        unit, fresh = self._document.unit, outcome is None or self._outcome is None
        self._outcome, self._diagnosis = outcome, diagnosis
        notes = [f"⚠ {warning}" for warning in diagnosis.warnings] if diagnosis else []
        notes += notes_in_words(diagnosis, unit.brief) if diagnosis else []
        if (text := "\n\n".join(notes)) != self.notes.toPlainText():
            self.notes.setPlainText(text)
        self.notes.setVisible(bool(notes))
        self.tabs.setTabEnabled(0, outcome is not None)
        self.legend.say(legend(diagnosis) if diagnosis else "")
        self.sources.show_diagnosis(diagnosis, unit)
        if outcome and outcome.run:
            request, parts = outcome.request, outcome.run.parts
            chosen = diagnosis.part_range if diagnosis else (request.first or 1, request.last or parts)
            self.trend.show_run(parts, chosen, whole=request.first is None and request.last is None)
            self.trend.baseline_button.setVisible(outcome.baseline is None)
        if fresh or self._plotted is None:
            self.show_worst()
        else:
            self._plot(self._plotted)

    def show_worst(self) -> None:
        diagnosis = self._diagnosis
        if diagnosis and diagnosis.sensor_faults and not diagnosis.suspects:
            self._plot(self._readings_of(diagnosis.sensor_faults[0])[0])
        else:
            self._plot(diagnosis.ranked[0].name if diagnosis else None)

    def _readings_of(self, sensor: str) -> list[str]:
        """The one that has changed most comes first."""
        assert self._outcome and self._outcome.run and self._diagnosis
        readings = self._outcome.run.readings
        offsets = next((each.offsets for each in self._diagnosis.disturbances if each.sensor == sensor), None)
        own = [n for n, owner in enumerate(readings.owners) if readings.sensors[owner] == sensor]
        return [readings.names[n] for n in sorted(own, key=lambda n: -abs(offsets[n]) if offsets else 0)]

    def _pick(self, item: ItemRef) -> None:
        """Its worst source or reading, or on a second click its next."""
        if self._diagnosis is None:
            return
        names = [each.name for each in self._diagnosis.ranked if each.source.locator == item.name]
        if names := names if item.kind == "locators" else self._readings_of(item.name):
            self._plot(
                names[(names.index(self._plotted) + 1) % len(names)] if self._plotted in names else names[0]
            )

    def _plot(self, name: str | None) -> None:
        diagnosis, run = self._diagnosis, self._outcome.run if self._outcome else None
        trends, chosen = self._outcome.trends if self._outcome else None, None
        self._plotted = name if trends and name in trends.names else None
        self.sources.choose(self._plotted)
        if diagnosis and run and trends and self._plotted:
            index = trends.names.index(self._plotted)
            changes = *diagnosis.suspects, *diagnosis.disturbances, *diagnosis.minor
            misreads = diagnosis.misreads
            if index < trends.sources:
                estimate = diagnosis.sources[index]
                chosen, mixed = ItemRef("locators", estimate.source.locator), estimate.mean is None
                own = [c for c in changes if isinstance(c, Suspect) and estimate.source in c.sources]
                starts = [each.start for each in own]
            else:
                sensor = run.readings.sensors[run.readings.owners[index - trends.sources]]
                chosen, mixed = ItemRef("sensors", sensor), False
                starts = [c.start for c in changes if not isinstance(c, Suspect) and c.sensor == sensor]
                misreads = tuple(each for each in misreads if each.reading == self._plotted)
            onset = min((start.part for start in starts if start), default=None)
            self.trend.plot(trends, index, self._document.unit, from_baseline=bool(diagnosis.baseline_parts))
            self.trend.mark(onset, [each.part for each in misreads], mixed)
        self.plan.show_diagnosis(diagnosis, chosen)
        self.trend.setVisible(bool(self._plotted))
