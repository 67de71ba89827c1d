"""A target for S_m, from what an engineer knows: a shift to find, or a CMM to match."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from sensorplacer.errors import InputError
from sensorplacer.gui.design.panes.bindings import setting
from sensorplacer.gui.render.units import parse_whole
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, column
from sensorplacer.layout.for_target import target_from_accuracy
from sensorplacer.model.detection import s_m_for_shift
from sensorplacer.project.items import Project

_USUAL_SHIFT = 0.1  # mm


class _TargetDialog(QDialog):
    """Subclasses give `target`, from their `fields`."""

    explanation: str

    def __init__(self, document: Document, parent: QWidget, title: str, fields: dict[str, QLineEdit]) -> None:
        super().__init__(parent)
        self.document, self._fields = document, fields.values()
        self.setWindowTitle(title)
        self.outcome = PlainLabel(bold=True)
        self.outcome.setMinimumSize(380, 3 * self.outcome.fontMetrics().lineSpacing())
        rows = QFormLayout()
        for label, field in fields.items():
            rows.addRow(label, field)
            field.textChanged.connect(self._compute)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self._ok = buttons.button(kinds.Ok)
        column(PlainLabel(self.explanation), rows, self.outcome, buttons, parent=self, margin=12)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(self.apply)
        self.finished.connect(self.deleteLater)
        self._compute()

    def target(self) -> float:
        raise NotImplementedError

    def changed(self, project: Project) -> Project:
        return setting("search", "target").write(project, self.target())

    def apply(self) -> None:
        self.document.edit("Change target", self.changed)

    def _compute(self) -> None:
        self._ok.setEnabled(False)
        if not all(field.text().strip() for field in self._fields):
            self.outcome.say("Type both numbers.", "muted")
            return
        try:
            self.outcome.say(f"Target S_m = {self.target():.4g}", "ink")
            self._ok.setEnabled(True)
        except InputError as error:
            self.outcome.say(str(error), "warning")


class ShiftDialog(_TargetDialog):
    explanation = "The S_m at which a shift of any one locator is found in time, 95 times in 100."

    def __init__(self, document: Document, parent: QWidget) -> None:
        self.shift, self.parts = QLineEdit(document.unit.number(_USUAL_SHIFT)), QLineEdit(str(document.parts))
        fields = {f"Find a shift of ({document.unit.name})": self.shift, "Within (parts)": self.parts}
        super().__init__(document, parent, "Target from a Shift", fields)

    def target(self) -> float:
        shift, parts = self.document.unit.parse(self.shift.text()), parse_whole(self.parts.text())
        return s_m_for_shift(self.document.project, shift, parts)

    def apply(self) -> None:
        self.document.set_parts(parse_whole(self.parts.text()))
        super().apply()


class AccuracyDialog(_TargetDialog):
    explanation = (
        "The S_m at which the gauge estimates every locator as well as a CMM that probed it directly: "
        "(gauge σ / CMM σ)²."
    )

    def __init__(self, document: Document, parent: QWidget) -> None:
        unit = document.unit
        self.gauge, self.reference = (
            QLineEdit(unit.number(document.project.settings.sensor_sigma)),
            QLineEdit(),
        )
        fields = {
            f"Gauge repeatability σ ({unit.name})": self.gauge,
            f"Reference CMM σ ({unit.name})": self.reference,
        }
        super().__init__(document, parent, "Target from Accuracy", fields)
        self.reference.setFocus()

    def target(self) -> float:
        return target_from_accuracy(
            *(self.document.unit.parse(f.text()) for f in (self.gauge, self.reference))
        )

    def changed(self, project: Project) -> Project:
        if self.gauge.isModified():
            project = setting("settings", "sensor_sigma").write(
                project, self.document.unit.parse(self.gauge.text())
            )
        return super().changed(project)
