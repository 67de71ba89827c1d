"""The smallest faults that the current layout finds from a number of parts."""

from PySide6.QtWidgets import QSpinBox, QWidget

from sensorplacer.diagnosis.inference import MIN_PARTS
from sensorplacer.diagnosis.power import DetectionLimit, detection_limits
from sensorplacer.diagnosis.simulation import MAX_PARTS
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Runner
from sensorplacer.gui.widgets.basics import PlainLabel, column, row
from sensorplacer.gui.widgets.table import Column, Table


class LimitsPane(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.parts = QSpinBox(minimum=MIN_PARTS, maximum=MAX_PARTS, value=200)
        self.parts.setKeyboardTracking(False)
        self.parts.setAccessibleName("Parts")
        self.parts.valueChanged.connect(self.refresh)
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

    def refresh(self) -> None:
        project, parts = self._document.project, self.parts.value()
        self.runner.start(lambda job: detection_limits(project, parts))

    def _show(self, limits: tuple[DetectionLimit, ...]) -> None:
        unit, healthy = self._document.unit, self._document.project.settings.locator_sigma
        columns = [
            Column("Source"),
            Column(f"Shift ({unit.name})", "A lasting error of the locator's position.", True),
            Column(f"Rise in spread ({unit.name})", "The growth of its standard deviation.", True),
        ]
        self.table.fill(
            columns, [[each.name, unit.estimate(each.shift), unit.estimate(each.rise)] for each in limits]
        )
        self.note.say(f"For one fault at a time, above a healthy spread of {unit.brief(healthy)}.", "muted")

    def _show_failure(self, message: str) -> None:
        self.table.fill([], [])
        self.note.say(message, "muted")
