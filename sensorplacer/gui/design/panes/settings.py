"""The forms for the goal, the placement rules, the noise and the algorithm."""

import math
from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from sensorplacer.errors import InputError
from sensorplacer.gui.design.fields import Binding, Form
from sensorplacer.gui.design.panes.bindings import setting
from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, button, column
from sensorplacer.layout.counts import sensor_count
from sensorplacer.layout.for_target import target_from_accuracy
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.checks import ItemRef
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.project.process_edits import add_sensor_type

_FIRST_TARGET = 1.0  # each source is then estimated as well as one sensor measures a point


def _wanted_count(project: Project) -> int:
    try:
        return project.search.sensors or sensor_count(project)
    except InputError:
        return len(project.sensors) or 2


def _starting_target(project: Project) -> float:
    """What the present layout achieves, so that changing the goal does not at once throw sensors away."""
    with suppress(InputError):
        return project.search.target or math.floor(100.01 * evaluate(project).s_m) / 100 or _FIRST_TARGET
    return _FIRST_TARGET


def _has_target(project: Project) -> bool:
    return project.search.target is not None


def goal_form(document: Document) -> Form:
    form, target = Form(document), setting("search", "target")
    goal = Binding(_has_target, lambda p, on: target.write(p, _starting_target(p) if on else None))
    goals = [("Best layout for a count", False), ("Fewest sensors for a target", True)]
    form.add_choice(
        "Goal", goal, lambda project: goals, "Fix the number of sensors, or let the search find it."
    )
    count = Binding(_wanted_count, setting("search", "sensors").write)
    form.add_count("Sensors", count, MAX_SENSORS, "How many sensors to place, locked ones included.")
    derive = button("From Accuracy…", lambda: TargetDialog(document, form).open(), TargetDialog.EXPLANATION)
    shown_target = Binding(lambda project: project.search.target or _FIRST_TARGET, target.write)
    form.add_number("Target S_m", shown_target, glossary.S_M, suffix=derive)
    form.show_when("Sensors", lambda project: not _has_target(project))
    form.show_when("Target S_m", _has_target)
    return form


def rules_form(document: Document) -> Form:
    form = Form(document)
    form.add_length("Grid", setting("settings", "grid"), "The distance between candidate points.")
    tip = "The least distance between two sensors at one station, so that their beams do not interfere."
    form.add_length("Spacing", setting("settings", "spacing"), tip)
    form.add_length(
        "Edge margin", setting("settings", "edge_margin"), "Keep sensors this far from edges and holes."
    )
    tip = "Use only the candidates along the edges, where most good places are."
    form.add_check("Edges only", setting("settings", "edges_only"), tip)
    return form


def new_sensor_type(document: Document) -> None:
    document.edit("Add sensor type", add_sensor_type)
    document.select([ItemRef("sensor_types", document.project.sensor_types[-1].name)])


def noise_form(document: Document) -> Form:
    form = Form(document)
    tip = "The repeatability of a standard sensor: one standard deviation."
    form.add_length("Sensor σ", setting("settings", "sensor_sigma"), tip)
    tip = "The spread of a healthy locator: one standard deviation. Diagnosis flags anything above it."
    form.add_length("Locator σ", setting("settings", "locator_sigma"), tip)
    tip = "For sensors of unequal accuracy. Once there are types, the search gives each sensor one."
    form.rows.addRow(button("Add Sensor Type", lambda: new_sensor_type(document), tip))
    return form


def algorithm_form(document: Document) -> Form:
    form = Form(document)
    tip = "What the search maximises. S_m guards the weakest shift, and S_v the weakest rise in spread."
    criteria = [(text, key) for key, text in glossary.CRITERIA.items()]
    form.add_choice("Criterion", setting("search", "criterion"), lambda project: criteria, tip)
    tip = "Auto is best. The others are those of Liu, Ding and Chen, and stall with several fixtures."
    algorithms = [(text, key) for key, text in glossary.ALGORITHMS.items()]
    form.add_choice("Search", setting("search", "algorithm"), lambda project: algorithms, tip)
    form.add_number("c1", setting("search", "c1"), "The weight of S_m².")
    form.add_number("c2", setting("search", "c2"), "The weight of S_v.")
    form.add_number("Effort", setting("search", "effort"), "Search about this many times longer.")
    form.add_number("Keep α", setting("search", "alpha"), "The share of the candidates that the cut keeps.")
    tip = "The most exchanges in one loop; auto is half the sensors."
    form.add_number("Exchanges q", setting("search", "q"), tip, blank=("auto", None), whole=True)
    stop = setting("search", "stop")
    in_percent = Binding(
        lambda project: 100 * stop.read(project), lambda p, value: stop.write(p, value / 100)
    )
    form.add_number("Stop below (%)", in_percent, "The search ends when a loop gains less than this.")
    form.add_number("Seed", setting("search", "seed"), "The same seed gives the same layout.", whole=True)
    for label in ("c1", "c2"):
        form.show_when(label, lambda project: project.search.criterion == "weighted")
    for label in ("Keep α", "Exchanges q"):
        form.show_when(label, lambda project: project.search.algorithm == "fast-exchange")
    form.show_when("Effort", lambda project: project.search.algorithm == "auto")
    form.show_when("Stop below (%)", lambda project: project.search.algorithm != "auto")
    return form


class TargetDialog(QDialog):
    EXPLANATION = (
        "Find the S_m at which the gauge estimates every locator as well as a CMM that probed it directly."
    )

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document, unit = document, document.unit
        self._values: tuple[float, float] | None = None
        self.setWindowTitle("Target from Accuracy")
        self.gauge = QLineEdit(unit.number(document.project.settings.sensor_sigma))
        self.reference = QLineEdit()
        self._outcome = PlainLabel(bold=True)
        fields = QFormLayout()
        fields.addRow(f"Gauge repeatability σ ({unit.name})", self.gauge)
        fields.addRow(f"Reference CMM σ ({unit.name})", self.reference)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self._ok = buttons.button(kinds.Ok)
        column(PlainLabel(self.EXPLANATION), fields, self._outcome, buttons, parent=self, margin=12)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(self._apply)
        self.finished.connect(self.deleteLater)
        for field in (self.gauge, self.reference):
            field.textChanged.connect(self._compute)
        self._compute()
        self.reference.setFocus()

    def _compute(self) -> None:
        try:
            gauge, reference = (self._document.unit.parse(f.text()) for f in (self.gauge, self.reference))
            self._values = gauge, target_from_accuracy(gauge, reference)
            self._outcome.say(f"Target S_m = (gauge σ / CMM σ)² = {self._values[1]:.4g}", "ink")
        except InputError:
            self._values = None
            self._outcome.say("Type both, as numbers above 0.", "muted")
        self._ok.setEnabled(self._values is not None)

    def _apply(self) -> None:
        assert self._values is not None
        gauge, target = self._values

        def change(project: Project) -> Project:
            project = setting("search", "target").write(project, target)
            if self.gauge.isModified():
                project = replace(project, settings=replace(project.settings, sensor_sigma=gauge))
            return project

        self._document.edit("Change target", change)
