"""The Diagnose tab."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QApplication, QCheckBox, QMenu, QPushButton, QSizePolicy, QWidget

from sensorplacer.diagnosis.analysis import WATCHED_LOOKS
from sensorplacer.diagnosis.findings import Diagnosis
from sensorplacer.diagnosis.measurements import Measurements, required_readings
from sensorplacer.diagnosis.wording import verdict_in_words
from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.measurements import MeasurementFile, export_template, write_measurements
from sensorplacer.gui.diagnose.baseline_bar import BaselineBar
from sensorplacer.gui.diagnose.opening import MeasurementOpener
from sensorplacer.gui.diagnose.results import Results
from sensorplacer.gui.diagnose.session import Session
from sensorplacer.gui.diagnose.simulate_dialog import SimulateDialog
from sensorplacer.gui.diagnose.work import Opened, Outcome, Scenario, layout_of
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, row, tooltip
from sensorplacer.gui.widgets.dialogs import ask_file_to_save, show_message
from sensorplacer.phrases import counted, listed
from sensorplacer.project.checks import require_sound

_INVITATION = (
    "Open what the gauge measured to find the locator at fault. "
    "No gauge yet? Simulate production with a fault of your choice, and see whether this layout finds it."
)
_NO_SENSORS = (
    "There are no sensors yet. Optimise or import a layout in the Design tab, then diagnose with it here."
)
_FOLLOW = (
    "Watch the file or folder, and update as parts arrive. The tests are then stricter, so that "
    f"{WATCHED_LOOKS:,} healthy parts raise a false alarm in under 5 % of cases, with a look after each."
)


class DiagnoseView(QWidget):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document, self._scenario = document, Scenario()
        self.session, self._writer = Session(document, self), Runner(self)
        self.opener = MeasurementOpener(document, self)
        self.baseline, self.results = BaselineBar(document), Results(document)
        self._workers: tuple[Runner | MeasurementOpener, ...] = (
            self._writer,
            self.results.limits.runner,
            self.opener,
            self.baseline.opener,
        )
        self._build()
        self.opener.opened.connect(self._take_file)
        self.session.changed.connect(self._show)
        self.session.arrived.connect(self._arrived)
        self.session.runner.idle.connect(self._show_status)
        self.results.trend.range_chosen.connect(self.session.choose_parts)
        self.results.trend.baseline_chosen.connect(self._take_baseline)
        self._writer.failed.connect(lambda message: show_message(self, "Not Saved", message))
        document.changed.connect(self._follow_project)
        document.opened.connect(self._forget)
        self._show()

    def _build(self) -> None:
        self.open_button = button("Open Measurements…", self.open_measurements)
        self.simulate_button = button(
            "Simulate…", self.simulate, "Try the layout on parts with faults of your choice."
        )
        self.more_button, more = QPushButton("More"), QMenu(self)
        self.more_button.setMenu(more)
        more.addAction("Open a &Folder of Measurements…", self.open_folder)
        self.columns_action = more.addAction("Show &What Was Read…", self._review)
        self.save_action = more.addAction("&Save Simulated Parts…", self._save_simulated)
        self.template_action = more.addAction("Export an &Empty Table…", self.export_template)
        self.follow = QCheckBox("Follow the line")
        self.follow.setToolTip(tooltip(_FOLLOW))
        self.follow.clicked.connect(self.session.follow)
        self.status = PlainLabel(tone="muted", wrap=False)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.status.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.badge = PlainLabel("SIMULATED DATA", "warning", wrap=False, bold=True)
        bar = row(
            self.open_button, self.simulate_button, self.more_button, self.follow, self.status, self.badge
        )
        bar.setStretch(4, 1)
        self.verdict = PlainLabel(bold=True)
        self.verdict.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.verdict.setContentsMargins(0, 4, 0, 4)
        column(bar, self.baseline, self.verdict, self.results, parent=self, margin=8).setStretch(3, 1)

    @property
    def diagnosis(self) -> Diagnosis | None:
        """None unless it fits the current project."""
        return self.session.diagnosis

    @property
    def busy(self) -> bool:
        return self.session.runner.busy or any(worker.busy for worker in self._workers)

    def open_measurements(self) -> None:
        if self._ready():
            self.opener.browse()

    def open_folder(self) -> None:
        if self._ready():
            self.opener.browse("Open a Folder of Measurements", folder=True)

    def open_baseline(self) -> None:
        if self._ready():
            self.baseline.browse()

    def load(self, *paths: PathLike, preview: bool = True) -> None:
        """Files and folders, as one run. Without `preview`, only a question brings up the dialog."""
        if self._ready():
            self.opener.open(paths, preview=preview)

    def simulate(self) -> None:
        if self._ready():
            dialog = SimulateDialog(self._document.project, self._scenario, self._document.unit, self)

            def begin() -> None:
                self._scenario = dialog.scenario
                self.session.begin(replace(dialog.scenario))

            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(begin)
            dialog.open()

    def export_template(self) -> None:
        project = self._document.project
        name = f"{project.name} measurements"
        if self._ready() and (
            path := ask_file_to_save(self, "Export Empty Table", "CSV table", name, ".csv")
        ):
            self._writer.follow(lambda job: export_template(project, path))

    def shutdown(self) -> None:
        self.session.shutdown()
        for worker in self._workers:
            worker.shutdown()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_project()
        self.results.plan.fit()

    def _ready(self) -> bool:
        try:
            require_sound(self._document.project)
            required_readings(self._document.project)
        except InputError as error:
            show_message(self, "Cannot Diagnose", str(error))
            return False
        return True

    def _take_file(self, file: MeasurementFile) -> None:
        self.session.begin(Opened(file, layout_of(self._document.project)))

    def _take_baseline(self, first: int, last: int) -> None:
        if (outcome := self.session.outcome) and outcome.run:
            name = f"{outcome.file.name if outcome.file else 'a simulation'}, parts {first:,} to {last:,}"
            if self.baseline.take(outcome.run.between(first, last), name):
                self.session.choose_parts(None, None)

    def _review(self) -> None:
        if self.session.outcome and self.session.outcome.file:
            self.opener.review(self.session.outcome.file)

    def _save_simulated(self) -> None:
        outcome, title = self.session.outcome, "Save Simulated Parts"
        run, baseline = (outcome.run, outcome.baseline) if outcome else (None, None)
        if (
            run is None
            or (path := ask_file_to_save(self, title, "CSV table", "Simulated parts", ".csv")) is None
        ):
            return
        tables = [(run, path)]
        if baseline and (
            other := ask_file_to_save(
                self, "Save Their Baseline", "CSV table", f"{path.stem} baseline", ".csv"
            )
        ):
            tables.insert(0, (baseline, other))

        def write(job: Job) -> None:
            for table in tables:
                write_measurements(*table)

        self._writer.follow(write)

    def _forget(self) -> None:
        self._scenario = Scenario()
        self.opener.cancel()
        self.baseline.opener.cancel()
        self.session.begin(None)
        self.results.plan.fit()

    def _follow_project(self) -> None:
        """A hidden view waits until it is shown."""
        if self.isVisible():
            self.results.limits.refresh(self.session.outcome.baseline if self.session.outcome else None)
            if self.session.outdated:
                self.session.renew()
            self._show()

    def _arrived(self, earlier: Outcome | None) -> None:
        if earlier is None or self.session.outdated:
            self._follow_project()
        self._show()
        if self.diagnosis and earlier is None:
            self.results.tabs.setCurrentWidget(self.results.sources)
        before = earlier.diagnosis if earlier else None
        if self.session.following and _blamed(self.diagnosis) - _blamed(before):
            self.results.show_worst()
            QApplication.alert(self.window())

    def _show(self) -> None:
        outcome, diagnosis, project = self.session.outcome, self.diagnosis, self._document.project
        if diagnosis:
            doubtful = diagnosis.disturbances or not diagnosis.fits_model
            tone = "error" if diagnosis.suspects else "warning" if doubtful else "good"
            self.verdict.say(verdict_in_words(diagnosis, self._document.unit.brief), tone)
        elif outcome and outcome.error and not self.session.outdated:
            self.verdict.say(outcome.error, "error")
        elif self.session.origin is None:
            self.verdict.say(_INVITATION if project.sensors else _NO_SENSORS, "ink")
        else:
            self.verdict.say("Working out the diagnosis…", "muted")
        self.baseline.refresh(outcome)
        self.baseline.setVisible(bool(self.session.origin or project.baseline))
        self.results.show_outcome(outcome, diagnosis)
        self._show_status()

    def _show_status(self) -> None:
        session, outcome = self.session, self.session.outcome
        run, file = (outcome.run, outcome.file) if outcome else (None, None)
        words = [file.name] if file else []
        if session.runner.wanted and not session.following:
            words.append("working…")
        elif run:
            words.append(", ".join(filter(None, (counted(run.parts, "part"), _last_time(run)))))
        if outcome and file and session.following:
            words.append(_waiting_for(file.waiting, outcome.stalled))
        self.status.say(", ".join(words), "warning" if outcome and outcome.stalled else "muted")
        self.status.show()
        self.status.setToolTip(tooltip("\n".join([self.status.text(), *(file.summary if file else ())])))
        self.badge.setVisible(bool(run and run.simulated))
        self.follow.setVisible(isinstance(session.origin, Opened))
        self.follow.setChecked(session.following)
        self.columns_action.setVisible(file is not None)
        self.save_action.setVisible(isinstance(session.origin, Scenario) and run is not None)
        for each in (self.open_button, self.simulate_button, self.more_button):
            each.setEnabled(bool(self._document.project.sensors))


def _last_time(run: Measurements) -> str:
    return f"the last at {time}" if run.parts and (time := run.time_of(-1)) else ""


def _waiting_for(half_written: Sequence[str], stalled: str) -> str:
    if stalled:
        return f"waiting: {stalled}"
    return f"waiting for the rest of {listed(half_written, 2)}" if half_written else "watching for more"


def _blamed(diagnosis: Diagnosis | None) -> set[object]:
    return (
        {*(suspect.sources for suspect in diagnosis.suspects), *diagnosis.sensor_faults}
        if diagnosis
        else set()
    )
