"""What the parts are compared with, and how large a change must be for an alarm."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QSizePolicy, QWidget

from sensorplacer.diagnosis.baseline import baseline_fits, with_baseline
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.errors import InputError
from sensorplacer.gui.diagnose.opening import MeasurementOpener
from sensorplacer.gui.diagnose.work import Outcome
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, button, row, tooltip
from sensorplacer.gui.widgets.dialogs import show_message


class BaselineBar(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.opener = MeasurementOpener(document, self)
        self.opener.opened.connect(lambda file: self.take(file.measurements, file.name))
        self.words = PlainLabel(wrap=False)
        self.words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.open_button = button(
            "Open Baseline…",
            self.browse,
            "Measurements of accepted production. They are saved in the project.",
        )
        self.clear_button = button("Clear Baseline", self.clear, "Compare with nominal again.")
        self.alarm_size, self._unit_name = QLineEdit(), PlainLabel(wrap=False)
        self.alarm_size.setFixedWidth(64)
        self.alarm_size.setAccessibleName("Alarm size")
        self.alarm_size.setToolTip(
            tooltip("A smaller shift or rise in spread is listed, but raises no alarm.")
        )
        self.alarm_size.editingFinished.connect(self._set_alarm_size)
        parts = self.open_button, self.clear_button, self.words, PlainLabel("Alarm from", wrap=False)
        row(*parts, self.alarm_size, self._unit_name, parent=self).setStretch(2, 1)

    def browse(self) -> None:
        self.opener.browse("Open Baseline")

    def take(self, run: Measurements, name: str) -> bool:
        try:
            baseline = with_baseline(self._document.project, run, name).baseline
        except InputError as error:
            show_message(self, "No Baseline", str(error))
            return False
        return self._document.edit("Set Baseline", lambda project: replace(project, baseline=baseline))

    def clear(self) -> None:
        self._document.edit("Clear Baseline", lambda project: replace(project, baseline=None))

    def refresh(self, outcome: Outcome | None) -> None:
        project, unit = self._document.project, self._document.unit
        saved, run = project.baseline, outcome.run if outcome else None
        if outcome and outcome.baseline:
            self.words.say(f"Baseline: {outcome.baseline.parts:,} parts, simulated with this run.", "ink")
        elif saved is None:
            self.words.say("No baseline: parts are compared with nominal. Real parts need one.", "muted")
        elif baseline_fits(run.as_read(project) if run else project):
            self.words.say(f"Baseline: {saved.parts:,} accepted parts from {saved.name}.", "ink")
        else:
            self.words.say(f"The baseline from {saved.name} was taken with another layout.", "warning")
        self.clear_button.setVisible(saved is not None)
        self._unit_name.setText(unit.name)
        if not self.alarm_size.isModified():
            self.alarm_size.setText(unit.number(project.alarm_size))

    def _set_alarm_size(self) -> None:
        if self.alarm_size.isModified():
            text, unit = self.alarm_size.text(), self._document.unit
            self.alarm_size.setModified(False)
            self._document.edit(
                "Alarm Size", lambda p: replace(p, alarm_size=abs(unit.parse(text.strip() or "0")))
            )
            self.alarm_size.setText(unit.number(self._document.project.alarm_size))
