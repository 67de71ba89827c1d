"""The Diagnose tab."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QSizePolicy, QSplitter, QTabWidget, QWidget

from sensorplacer.diagnosis.findings import Diagnosis
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.wording import group_in_words, verdict_in_words
from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.measurements import export_template, write_measurements
from sensorplacer.gui.diagnose.columns_dialog import ColumnsDialog
from sensorplacer.gui.diagnose.limits import LimitsPane
from sensorplacer.gui.diagnose.marks import legend
from sensorplacer.gui.diagnose.plan import DiagnosisPlan
from sensorplacer.gui.diagnose.simulate_dialog import SimulateDialog
from sensorplacer.gui.diagnose.sources import SourcesPane
from sensorplacer.gui.diagnose.trend import TrendPane
from sensorplacer.gui.diagnose.work import FileChoice, Outcome, Scenario, layout_of, same_model, work_out
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Runner
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, row
from sensorplacer.gui.widgets.dialogs import ask_file_to_save, ask_files_to_open, show_message
from sensorplacer.project.readings import list_readings

_FILES = "Measurements (*.csv *.tsv *.txt *.xlsx *.dfq *.dfd *.CSV *.DFQ)"
_INVITATION = (
    "Open what the gauge measured (CSV, TSV, xlsx or Q-DAS) to find the locator at fault. "
    "No gauge yet? Simulate production with a fault of your choice, and see whether this layout finds it."
)
_NO_SENSORS = (
    "There are no sensors yet. Optimise or import a layout in the Design tab, then diagnose with it here."
)


class DiagnoseView(QWidget):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._origin: Scenario | FileChoice | None = None
        self._outcome: Outcome | None = None
        self._scenario = Scenario()
        self._plotted: str | None = None
        self._runner, self._writer = Runner(self), Runner(self)
        self._runner.finished.connect(self._arrived)
        self._runner.idle.connect(self._show_status)
        self._writer.failed.connect(lambda message: show_message(self, "Not Saved", message))
        self._build()
        document.changed.connect(self._follow_project)
        document.opened.connect(self._forget)
        self._show()

    def _build(self) -> None:
        self.open_button = button("Open Measurements…", self.open_measurements)
        self.simulate_button = button(
            "Simulate…", self.simulate, "Try the layout on parts with faults of your choice."
        )
        self.template_button = button(
            "Export Empty Table…", self.export_template, "A table with this layout's columns."
        )
        self.columns_button = button(
            "Columns and Units…", self.choose_columns, "Say how the file is to be read."
        )
        self.save_button = button("Save Simulated Parts…", self._save_simulated)
        self.status, self.badge = (
            PlainLabel(tone="muted", wrap=False),
            PlainLabel("SIMULATED DATA", "warning", wrap=False, bold=True),
        )
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.status.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        bar = row(
            self.open_button,
            self.simulate_button,
            self.template_button,
            self.columns_button,
            self.save_button,
        )
        bar.addWidget(self.status, 1)
        bar.addWidget(self.badge)
        self.verdict = PlainLabel(bold=True)
        self.verdict.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.notes = QPlainTextEdit(readOnly=True)
        self.notes.setAccessibleName("Warnings")
        self.sources, self.limits = SourcesPane(), LimitsPane(self._document)
        self.plan, self.trend = DiagnosisPlan(self._document), TrendPane()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.sources, "Suspects and Estimates")
        self.tabs.addTab(self.limits, "Detection Limits")
        left = _split(Qt.Orientation.Vertical, (self.tabs, 400), (self.notes, 140))
        self.legend, drawing = PlainLabel(tone="muted"), QWidget()
        column(self.plan, self.legend, parent=drawing).setStretch(0, 1)
        right = _split(Qt.Orientation.Vertical, (drawing, 320), (self.trend, 230))
        body = _split(Qt.Orientation.Horizontal, (left, 640), (right, 710))
        column(bar, self.verdict, body, parent=self, margin=8).setStretch(2, 1)
        self.sources.chosen_changed.connect(self._show_chosen)
        self.plan.picked.connect(self.sources.choose_locator)
        self.trend.range_chosen.connect(self._start)

    @property
    def diagnosis(self) -> Diagnosis | None:
        """None unless it fits the current project."""
        outcome = self._outcome
        return outcome.diagnosis if outcome and same_model(outcome.project, self._document.project) else None

    @property
    def busy(self) -> bool:
        return self._runner.busy or self._writer.busy or self.limits.runner.busy

    def open_measurements(self) -> None:
        if self._ready():
            for path in ask_files_to_open(self, "Open Measurements", _FILES):
                self.load(path)

    def load(self, path: PathLike) -> None:
        self._begin(FileChoice(Path(path), layout_of(self._document.project)))

    def simulate(self) -> None:
        if self._ready():
            dialog = SimulateDialog(self._document.project, self._scenario, self._document.unit, self)

            def begin() -> None:
                self._scenario = dialog.scenario
                self._begin(replace(dialog.scenario))

            _ask(dialog, begin)

    def export_template(self) -> None:
        project = self._document.project
        if self._ready() and (
            path := ask_file_to_save(
                self, "Export Empty Table", "CSV table", f"{project.name} measurements", ".csv"
            )
        ):
            self._writer.follow(lambda job: export_template(project, path))

    def choose_columns(self) -> None:
        origin, outcome = self._origin, self._outcome
        if isinstance(origin, FileChoice) and outcome:
            columns, matched = (
                (outcome.file.columns, outcome.file.matched) if outcome.file else (outcome.columns, {})
            )
            readings = list_readings(self._document.project)
            dialog = ColumnsDialog(readings, columns, matched, origin.options, self)
            _ask(dialog, lambda: self._begin(replace(origin, options=dialog.options)))

    def shutdown(self) -> None:
        for runner in (self._runner, self._writer, self.limits.runner):
            runner.shutdown()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_project()
        self.plan.fit()

    def _ready(self) -> bool:
        try:
            Gauge.of(self._document.project)
        except InputError as error:
            show_message(self, "Cannot Diagnose", str(error))
            return False
        return True

    def _save_simulated(self) -> None:
        run = self._outcome.run if self._outcome else None
        if run and (
            path := ask_file_to_save(self, "Save Simulated Parts", "CSV table", "Simulated parts", ".csv")
        ):
            self._writer.follow(lambda job: write_measurements(run, path))

    def _forget(self) -> None:
        self._scenario = Scenario()
        self._begin(None)
        self.plan.fit()

    def _begin(self, origin: Scenario | FileChoice | None) -> None:
        self._runner.cancel()
        self._origin, self._outcome, self._plotted = origin, None, None
        self.trend.reset(0)
        self._start()
        self._show()

    def _start(self) -> None:
        project, origin, parts, earlier = (
            self._document.project,
            self._origin,
            self.trend.part_range,
            self._outcome,
        )
        if origin is not None:
            self._runner.start(lambda job: work_out(project, origin, parts, earlier, job.should_stop))
        self._show_status()

    def _follow_project(self) -> None:
        if self.isVisible():
            self.limits.refresh()
            if self._outcome and not same_model(self._outcome.project, self._document.project):
                self._start()
            self._show()

    def _arrived(self, outcome: Outcome) -> None:
        first, self._outcome = self._outcome is None, outcome
        if outcome.run and outcome.run.parts != self.trend.parts:
            self.trend.reset(outcome.run.parts)
        if self.isVisible() and not same_model(outcome.project, self._document.project):
            self._start()
        self._show()
        if first and outcome.diagnosis:
            self.tabs.setCurrentWidget(self.sources)
        if (
            first
            and isinstance(outcome.origin, FileChoice)
            and not outcome.origin.options.mapping
            and outcome.needs_mapping
        ):
            self.choose_columns()

    def _show(self) -> None:
        outcome, diagnosis, unit = self._outcome, self.diagnosis, self._document.unit
        if diagnosis:
            tone = "error" if diagnosis.suspects else "good" if diagnosis.fits_model else "warning"
            self.verdict.say(verdict_in_words(diagnosis, unit.brief), tone)
        elif outcome and outcome.error:
            self.verdict.say(outcome.error, "error")
        elif self._origin is None:
            self.verdict.say(_INVITATION if self._document.project.sensors else _NO_SENSORS, "ink")
        else:
            self.verdict.say("Working out the diagnosis…", "muted")
        notes = [f"⚠ {warning}" for warning in diagnosis.warnings] if diagnosis else []
        groups = sorted(diagnosis.groups, key=lambda group: not group.flag) if diagnosis else []
        self.notes.setPlainText("\n\n".join(notes + [group_in_words(group, unit.brief) for group in groups]))
        self.notes.setVisible(bool(notes or groups))
        self.tabs.setTabEnabled(0, self._origin is not None)
        self.legend.say(legend(diagnosis) if diagnosis else "")
        self.sources.show_diagnosis(diagnosis, unit, self._plotted)
        self._show_chosen()
        self._show_status()

    def _show_chosen(self) -> None:
        outcome, diagnosis, chosen = self._outcome, self.diagnosis, self.sources.chosen
        self.plan.show_diagnosis(diagnosis, chosen.source.locator if chosen else None)
        if outcome and outcome.trends and diagnosis and chosen:
            self._plotted = chosen.name
            remark = "Shifts of the other sources in its group show here too." * (chosen.mean is None)
            self.trend.plot(
                outcome.trends, diagnosis.sources.index(chosen), chosen.name, remark, self._document.unit
            )

        self.trend.setVisible(bool(outcome and outcome.trends and self._plotted))

    def _show_status(self) -> None:
        origin, run = self._origin, self._outcome.run if self._outcome else None
        words = [origin.path.name] if isinstance(origin, FileChoice) else []
        words += ["working…"] if self._runner.wanted else [f"{run.parts:,} parts"] if run else []
        self.status.setText(", ".join(words))
        self.badge.setVisible(bool(run and run.simulated))
        self.columns_button.setVisible(isinstance(origin, FileChoice) and self._outcome is not None)
        self.save_button.setVisible(isinstance(origin, Scenario) and run is not None)
        for each in (self.open_button, self.simulate_button, self.template_button):
            each.setEnabled(bool(self._document.project.sensors))


def _split(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False)
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([size for _, size in parts])
    return splitter


def _ask(dialog: QDialog, then: Callable[[], None]) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(then)
    dialog.open()
