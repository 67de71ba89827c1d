"""A target for S_m, from the accuracy of a CMM that the gauge is to match."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from sensorplacer.errors import InputError
from sensorplacer.gui.design.panes.bindings import setting
from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, column
from sensorplacer.layout.for_target import target_from_accuracy
from sensorplacer.project.items import Project


class AccuracyDialog(QDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._unit = unit = document.unit
        self.setWindowTitle("Target from a CMM's Accuracy")
        self.gauge = QLineEdit(unit.number(document.project.settings.sensor_sigma))
        self.reference = QLineEdit()
        self.outcome = PlainLabel(bold=True)
        self.outcome.setMinimumSize(380, 3 * self.outcome.fontMetrics().lineSpacing())
        rows = QFormLayout()
        for label, field in (("Gauge repeatability", self.gauge), ("Reference CMM", self.reference)):
            rows.addRow(f"{label} σ ({unit.name})", field)
            field.textChanged.connect(self._compute)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self._ok = buttons.button(kinds.Ok)
        column(PlainLabel(glossary.AS_GOOD_AS_A_CMM), rows, self.outcome, buttons, parent=self, margin=12)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: document.edit("Change target", self._with_target))
        self.finished.connect(self.deleteLater)
        self.reference.setFocus()
        self._compute()

    def _target(self) -> float:
        gauge, reference = (self._unit.parse(field.text()) for field in (self.gauge, self.reference))
        return target_from_accuracy(gauge, reference)

    def _with_target(self, project: Project) -> Project:
        if self.gauge.isModified():
            project = setting("settings", "sensor_sigma").write(project, self._unit.parse(self.gauge.text()))
        return setting("search", "target").write(project, self._target())

    def _compute(self) -> None:
        self._ok.setEnabled(False)
        if not (self.gauge.text().strip() and self.reference.text().strip()):
            self.outcome.say("Type both numbers.", "muted")
            return
        try:
            self.outcome.say(f"Target S_m = {self._target():.4g}", "ink")
            self._ok.setEnabled(True)
        except InputError as error:
            self.outcome.say(str(error), "warning")
