"""Choosing the faults of a simulated run."""

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from sensorplacer.diagnosis.inference import MIN_PARTS
from sensorplacer.diagnosis.simulation import MAX_PARTS
from sensorplacer.errors import InputError
from sensorplacer.gui.diagnose.work import Scenario
from sensorplacer.gui.render.units import LengthUnit
from sensorplacer.gui.widgets.basics import PlainLabel, column, scrolling
from sensorplacer.project.items import Project
from sensorplacer.project.sources import list_sources


class SimulateDialog(QDialog):
    """Once accepted, `scenario` is what was chosen."""

    def __init__(self, project: Project, scenario: Scenario, unit: LengthUnit, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Simulate Production")
        self.scenario, self._unit = scenario, unit
        self.parts = QSpinBox(minimum=MIN_PARTS, maximum=MAX_PARTS, value=scenario.parts)
        self.onset = QSpinBox(minimum=1, maximum=MAX_PARTS, value=scenario.onset)
        self.seed = QSpinBox(maximum=999_999, value=scenario.seed)
        self.gradual = QCheckBox("Faults grow from there to the last part, as wear does")
        self.gradual.setChecked(scenario.gradual)
        form = QFormLayout()
        form.addRow("&Parts", self.parts)
        form.addRow("Random &seed", self.seed)
        form.addRow("Faults &begin at part", self.onset)
        form.addRow(self.gradual)
        self.shifts: dict[str, QLineEdit] = {}
        self.sigmas: dict[str, QLineEdit] = {}
        self.problem = PlainLabel(tone="error")
        self.problem.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        go = buttons.addButton("Simulate", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        lead = PlainLabel("Type the faults to try. An empty field is healthy.", "muted")
        column(
            lead, scrolling(self._fault_grid(project)), form, self.problem, buttons, parent=self, margin=12
        )
        go.setDefault(True)
        self.resize(460, 600)

    def _fault_grid(self, project: Project) -> QWidget:
        holder, unit = QWidget(), self._unit
        grid = QGridLayout(holder)
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setVerticalSpacing(3)
        for n, title in enumerate(("Source", f"Shift ({unit.name})", f"Spread σ ({unit.name})")):
            grid.addWidget(PlainLabel(title, wrap=False, bold=True), 0, n)
        kinds = (
            (self.shifts, self.scenario.shifts, 0.0),
            (self.sigmas, self.scenario.sigmas, project.settings.locator_sigma),
        )
        for line, source in enumerate(list_sources(project), 1):
            grid.addWidget(PlainLabel(source.name, wrap=False), line, 0)
            for n, (fields, earlier, healthy) in enumerate(kinds, 1):
                field = fields[source.name] = QLineEdit(
                    unit.number(earlier[source.name]) if source.name in earlier else ""
                )
                field.setPlaceholderText(unit.number(healthy))
                field.setAccessibleName(f"{'Shift' if n == 1 else 'Spread'} of {source.name}")
                grid.addWidget(field, line, n)
        grid.setRowStretch(grid.rowCount(), 1)
        return holder

    def _lengths(self, fields: dict[str, QLineEdit]) -> dict[str, float]:
        lengths = {}
        for name, field in fields.items():
            try:
                if field.text().strip():
                    lengths[name] = self._unit.parse(field.text())
                    if fields is self.sigmas and lengths[name] < 0:
                        raise InputError("it cannot be negative.")
            except InputError as error:
                field.setFocus()
                raise InputError(f"{field.accessibleName()}: {error}") from None
        return lengths

    def accept(self) -> None:
        parts, onset = self.parts.value(), self.onset.value()
        try:
            if onset > parts:
                raise InputError(f"The faults cannot begin at part {onset} of {parts}.")
            shifts, sigmas = self._lengths(self.shifts), self._lengths(self.sigmas)
        except InputError as error:
            self.problem.say(str(error))
            return
        self.scenario = Scenario(parts, shifts, sigmas, self.seed.value(), onset, self.gradual.isChecked())
        super().accept()
