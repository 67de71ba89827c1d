"""What both import dialogs share: a preview beside the options, findings below, and a worker thread."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QWidget,
)

from sensorplacer.formats.dxf.units import COMMON_UNITS
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.basics import PlainLabel, column, compact_combo, row
from sensorplacer.phrases import counted
from sensorplacer.project.items import Measure, Project

_MEASURES: dict[Measure, str] = {
    "features": "Holes, edges and surfaces of the part",
    "anywhere": "Anywhere, with a gauge hole or target at each point",
}
_MOST_FINDINGS = 200


class ImportDialog(QDialog):
    """`project` and `notes` hold the result for the options shown; `project` is None while there is none."""

    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.project: Project | None = None
        self.notes: list[str] = []
        self.summary = PlainLabel(bold=True)
        self.findings = QListWidget()
        self.findings.setAccessibleName("Findings")
        self.findings.setWordWrap(True)
        self.findings.setAlternatingRowColors(True)
        self.findings.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.findings.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.findings.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.findings.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.findings.setFixedHeight(7 * self.fontMetrics().lineSpacing())
        self._details: Sequence[str] = ()
        self.findings.itemClicked.connect(self._unfold)
        self.findings.itemActivated.connect(self._unfold)
        self._progress = QProgressBar(maximum=0, textVisible=False)
        self._progress.setFixedWidth(160)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.import_button = self._buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self._runner = Runner(self)
        self._runner.finished.connect(self.show_outcome)
        self._runner.failed.connect(self.refuse)
        self._runner.idle.connect(self._progress.hide)

    @property
    def busy(self) -> bool:
        return self._runner.busy

    def arrange(
        self, preview: QLayout, options: QWidget, characters: int = 46, beside_summary: Sequence[QWidget] = ()
    ) -> None:
        options.setFixedWidth(characters * max(7, self.fontMetrics().averageCharWidth()))
        top = row(preview, options)
        top.setSpacing(12)
        verdict = row(self.summary, *beside_summary)
        verdict.setStretch(0, 1)
        layout = column(
            top, verdict, self.findings, row(self._progress, self._buttons), parent=self, margin=12
        )
        layout.setStretch(0, 1)
        room = self.screen().availableGeometry()
        self.resize(min(1200, room.width() - 40), min(720, room.height() - 70))
        self.import_button.setDefault(True)

    def work(self, task: Callable[[Job], Any]) -> None:
        """Replace the result by that of `task`, which must not touch a widget."""
        self.withdraw()
        self._progress.show()
        self._runner.start(task)

    def withdraw(self) -> None:
        self._runner.cancel()
        self.project, self.notes = None, []
        self.import_button.setEnabled(False)

    def show_outcome(self, outcome: Any) -> None:
        raise NotImplementedError

    def offer(
        self, project: Project, summary: str, notes: Sequence[str], details: Sequence[str] = ()
    ) -> None:
        """The `details` are folded away until they are asked for."""
        self.project, self.notes = project, list(notes)
        self.summary.say(summary, "ink")
        self._list(notes, "Nothing had to be mended, guessed or left out.", details)
        self.import_button.setEnabled(True)
        self.import_button.setDefault(True)

    def refuse(self, message: str) -> None:
        self.withdraw()
        headline, *details = message.splitlines()
        self.summary.say(headline if len(headline) < 250 else f"{headline[:250]}…", "error")
        self._list(details if len(headline) < 250 else [headline, *details], "")

    def _list(self, notes: Sequence[str], otherwise: str, details: Sequence[str] = ()) -> None:
        self.findings.clear()
        self.findings.addItems(notes[:_MOST_FINDINGS])
        self._details = [*notes[_MOST_FINDINGS:], *details]
        if self._details:
            item = QListWidgetItem(f"Show {counted(len(self._details), 'more detail')}…", self.findings)
            item.setForeground(QColor(colours().selection))
        elif otherwise and not notes:
            item = QListWidgetItem(otherwise, self.findings)
            item.setFlags(Qt.ItemFlag.NoItemFlags)
            item.setForeground(QColor(colours().muted))

    def _unfold(self, item: QListWidgetItem) -> None:
        if self._details and self.findings.row(item) == self.findings.count() - 1:
            (first, *rest), self._details = self._details, ()
            item.setText(first)
            item.setData(Qt.ItemDataRole.ForegroundRole, None)
            self.findings.addItems(rest)
            self.findings.scrollToItem(item, QListWidget.ScrollHint.PositionAtTop)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter in a field applies the field; importing is a second, deliberate step.
        entered = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not (entered and (isinstance(self.focusWidget(), QLineEdit) or self.findings.hasFocus())):
            super().keyPressEvent(event)

    def accept(self) -> None:
        if self.project is not None:
            super().accept()

    def done(self, result: int) -> None:
        self._runner.shutdown()
        super().done(result)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DeferredDelete:
            self._runner.shutdown()
        return super().event(event)


def units_box(automatic: str) -> QComboBox:
    """Each item's data is the unit, or None for the first."""
    box = compact_combo()
    box.addItem(automatic, None)
    for unit in (*COMMON_UNITS, "um", "mil"):
        box.addItem(unit if unit == "mm" else f"{unit} ({MM_PER_UNIT[unit]:g} mm)", unit)
    return box


def measure_box() -> QComboBox:
    """Where the sensors of a new project may go. Each item's data is the `Measure`."""
    box = compact_combo()
    for measure, title in _MEASURES.items():
        box.addItem(title, measure)
    return box
