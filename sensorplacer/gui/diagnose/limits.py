"""The smallest faults that the current layout finds from a number of parts."""

from PySide6.QtWidgets import QSpinBox, QWidget

from sensorplacer.diagnosis.baseline import saved_baseline
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.diagnosis.power import DetectionLimit, detection_limits
from sensorplacer.diagnosis.simulation import MAX_PARTS
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.basics import PlainLabel, column, row
from sensorplacer.gui.widgets.table import Column, Table
from sensorplacer.model.detection import MIN_PARTS


class LimitsPane(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._simulated: Measurements | None = None
        self.parts = QSpinBox(minimum=MIN_PARTS, maximum=MAX_PARTS, value=200)
        self.parts.setKeyboardTracking(False)
        self.parts.setAccessibleName("Parts")
        self.parts.valueChanged.connect(lambda: self.refresh(self._simulated))
        self.table, self.note = Table(), PlainLabel(tone="muted")
        lead = row(
            PlainLabel("The smallest faults found 95 times in 100 from", wrap=False),
            self.parts,
            PlainLabel("parts", wrap=False),
            None,
        )
        column(lead, self.table, self.note, parent=self, margin=6)
        self.runner = Runner(self)
        self.runner.finished.connect(self._show)
        self.runner.failed.connect(self._show_failure)

    def refresh(self, simulated: Measurements | None) -> None:
        """A baseline that was `simulated` with the run takes the place of the project's."""
        project, parts, self._simulated = self._document.project, self.parts.value(), simulated

        def work(job: Job) -> tuple[tuple[DetectionLimit, ...], int]:
            baseline = simulated or saved_baseline(project)
            limits = detection_limits(project, parts, baseline=baseline, should_stop=job.should_stop)
            return limits, baseline.parts if baseline else 0

        self.runner.start(work)

    def _show(self, result: tuple[tuple[DetectionLimit, ...], int]) -> None:
        limits, baseline_parts = result
        unit, healthy = self._document.unit, self._document.project.settings.locator_sigma
        columns = [
            Column("Source"),
            Column(f"Shift ({unit.name})", "A lasting error of the locator's position.", True),
            Column(f"Rise in spread ({unit.name})", "The growth of its standard deviation.", True),
        ]
        self.table.fill(
            columns, [[each.name, unit.estimate(each.shift), unit.estimate(each.rise)] for each in limits]
        )
        if baseline_parts:
            basis = f"against the baseline of {baseline_parts:,} parts, with the scatter that it shows"
        else:
            basis = f"from nominal, above a healthy spread of {unit.brief(healthy)}. A baseline raises them"
        self.note.say(f"For one fault at a time, {basis}.", "muted")

    def _show_failure(self, message: str) -> None:
        self.table.fill([], [])
        self.note.say(message, "muted")
