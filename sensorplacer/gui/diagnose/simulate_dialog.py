"""Choosing the faults and the plant of a simulated run."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QSpinBox,
    QTabWidget,
    QWidget,
)

from sensorplacer.diagnosis.baseline import MOST_PARTS, baseline_fits, require_baseline_parts
from sensorplacer.diagnosis.plant import EFFECTS, IDEAL, ORDINARY, Plant
from sensorplacer.diagnosis.simulation import MAX_PARTS
from sensorplacer.errors import InputError
from sensorplacer.gui.diagnose.work import Scenario
from sensorplacer.gui.render.units import LengthUnit, parse_number
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, compact_combo, row, scrolling
from sensorplacer.model.detection import MIN_PARTS
from sensorplacer.project.items import Project
from sensorplacer.project.sources import list_sources

_USUAL_BASELINE = 200  # parts


def _field(name: str, text: str, healthy: str) -> QLineEdit:
    field = QLineEdit(text, placeholderText=healthy)
    field.setAccessibleName(name)
    return field


class SimulateDialog(QDialog):
    """Once accepted, `scenario` is what was chosen."""

    def __init__(self, project: Project, scenario: Scenario, unit: LengthUnit, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Simulate Production")
        self.scenario, self._unit = scenario, unit
        self.parts = QSpinBox(minimum=MIN_PARTS, maximum=MAX_PARTS - MOST_PARTS, value=scenario.parts)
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
        self.effects: dict[str, QLineEdit] = {}
        self.tabs = QTabWidget()
        self.tabs.addTab(scrolling(self._locator_faults(project)), "Locator Faults")
        self.tabs.addTab(self._other_faults(project), "Other Faults")
        self.tabs.addTab(scrolling(self._plant(project)), "Plant")
        self.problem = PlainLabel(tone="error")
        self.problem.hide()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        go = buttons.addButton("Simulate", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        lead = PlainLabel("Type the faults to try. An empty field is healthy.", "muted")
        column(lead, self.tabs, form, self.problem, buttons, parent=self, margin=12)
        go.setDefault(True)
        self.resize(520, 580)

    def _locator_faults(self, project: Project) -> QWidget:
        holder, unit = QWidget(), self._unit
        grid = QGridLayout(holder)
        grid.setVerticalSpacing(3)
        for n, title in enumerate(("Source", f"Shift ({unit.name})", f"Spread σ ({unit.name})")):
            grid.addWidget(PlainLabel(title, wrap=False, bold=True), 0, n)
        kinds = (
            ("Shift", self.shifts, self.scenario.shifts, 0.0),
            ("Spread", self.sigmas, self.scenario.sigmas, project.settings.locator_sigma),
        )
        for line, source in enumerate(list_sources(project), 1):
            grid.addWidget(PlainLabel(source.name, wrap=False), line, 0)
            for n, (what, fields, earlier, healthy) in enumerate(kinds, 1):
                text = unit.number(earlier[source.name]) if source.name in earlier else ""
                fields[source.name] = _field(f"{what} of {source.name}", text, unit.number(healthy))
                grid.addWidget(fields[source.name], line, n)
        grid.setRowStretch(grid.rowCount(), 1)
        return holder

    def _other_faults(self, project: Project) -> QWidget:
        holder, unit, warming = QWidget(), self._unit, self.scenario.warming
        sensor, knock = next(iter(self.scenario.knocks.items()), ("", 0.0))
        self.sensor = compact_combo()
        self.sensor.addItems([each.name for each in project.sensors])
        self.sensor.setCurrentText(sensor)
        self.knock = _field("Knock", unit.number(knock) if knock else "", "0")
        self.warming = _field("Warming", f"{warming:g}" if warming else "", "0")
        form = QFormLayout(holder)
        form.addRow("Sensor", self.sensor)
        form.addRow(f"is &knocked by ({unit.name})", self.knock)
        form.addRow("The steel &warms by (K)", self.warming)
        return holder

    def _plant(self, project: Project) -> QWidget:
        holder, form = QWidget(), QFormLayout()
        form.setVerticalSpacing(3)
        self.baseline_parts = QSpinBox(maximum=MOST_PARTS, singleStep=100, value=self.scenario.baseline_parts)
        self.baseline_parts.setSpecialValueText("the project's" if baseline_fits(project) else "none")
        form.addRow("Parts in a simulated base&line", self.baseline_parts)
        for name, effect in EFFECTS.items():
            self.effects[name] = _field(effect.title, "", f"{getattr(IDEAL, name):g}")
            title = f"{effect.title} ({self._unit.name})" if effect.kind == "length" else effect.title
            form.addRow(title, self.effects[name])
        self._show_plant(self.scenario.plant, self.scenario.baseline_parts)
        self.ordinary_button = button("Ordinary Plant", lambda: self._show_plant(ORDINARY, _USUAL_BASELINE))
        ideal = button("No Effects", lambda: self._show_plant(IDEAL, 0))
        for each in (self.ordinary_button, ideal):
            each.setAutoDefault(False)
        column(row(self.ordinary_button, ideal, None), form, None, parent=holder, margin=9)
        return holder

    def _show_plant(self, plant: Plant, baseline_parts: int) -> None:
        self.baseline_parts.setValue(baseline_parts)
        for name, field in self.effects.items():
            value = getattr(plant, name)
            text = self._unit.number(value) if EFFECTS[name].kind == "length" else f"{value:g}"
            field.setText("" if value == getattr(IDEAL, name) else text)

    def _typed(self, fields: Mapping[str, QLineEdit], parse: Callable[[str], float]) -> dict[str, float]:
        numbers = {}
        for name, field in fields.items():
            try:
                if field.text().strip():
                    numbers[name] = parse(field.text())
                    if fields is self.sigmas and numbers[name] < 0:
                        raise InputError("it cannot be negative.")
            except InputError as error:
                pages = map(self.tabs.widget, range(self.tabs.count()))
                self.tabs.setCurrentWidget(next(page for page in pages if page and page.isAncestorOf(field)))
                field.setFocus()
                raise InputError(f"{field.accessibleName()}: {error}") from None
        return numbers

    def _chosen(self) -> Scenario:
        parts, onset, length = self.parts.value(), self.onset.value(), self._unit.parse
        if onset > parts:
            raise InputError(f"The faults cannot begin at part {onset} of {parts}.")
        if baseline_parts := self.baseline_parts.value():
            require_baseline_parts(baseline_parts)
        effects: dict[str, float] = {}
        for name, field in self.effects.items():
            effects |= self._typed({name: field}, length if EFFECTS[name].kind == "length" else parse_number)
        return Scenario(
            parts=parts,
            shifts=self._typed(self.shifts, length),
            sigmas=self._typed(self.sigmas, length),
            seed=self.seed.value(),
            onset=onset,
            gradual=self.gradual.isChecked(),
            knocks=self._typed({self.sensor.currentText(): self.knock}, length),
            warming=self._typed({"": self.warming}, parse_number).get("", 0.0),
            plant=Plant(**effects),
            baseline_parts=baseline_parts,
        )

    def accept(self) -> None:
        try:
            self.scenario = self._chosen()
        except InputError as error:
            self.problem.say(str(error))
        else:
            super().accept()
