"""What was read from measurement files, where any of it can be changed."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QPlainTextEdit,
    QProgressBar,
    QTabWidget,
    QWidget,
)

from sensorplacer.formats.measurements import ReadOptions, UnmatchedColumns
from sensorplacer.formats.measurements.options import Question
from sensorplacer.formats.measurements.reader import Attempt
from sensorplacer.gui.diagnose.preview_choices import OptionsForm, ReadingsGrid
from sensorplacer.gui.diagnose.preview_table import PreviewTable
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, compact_combo, row, scrolling
from sensorplacer.project.items import Project
from sensorplacer.project.readings import list_readings

_NOTE_LINES = 5
_FORM_WIDTH = 250


class PreviewDialog(QDialog):
    """It shows each attempt that it is given, and asks for the next with `changed`."""

    changed = Signal(object)  # ReadOptions
    chosen = Signal(object)  # a MeasurementFile

    def __init__(self, name: str, project: Project, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Preview of the Measurements")
        self.attempt: Attempt | None = None
        self._name, self._reading, self._opening = name, True, False
        self.headline, self.hint = PlainLabel(bold=True), PlainLabel(tone="muted")
        self.answers = compact_combo(30)
        self.answers.setAccessibleName("Answer")
        self.answers.activated.connect(self._answer)
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.notes.setAccessibleName("Summary")
        self.notes.setFixedHeight(_NOTE_LINES * self.fontMetrics().lineSpacing() + 12)
        self.table, self.readings, self.form = (
            PreviewTable(),
            ReadingsGrid(list_readings(project)),
            OptionsForm(),
        )
        for part in (self.table, self.readings, self.form):
            part.chosen.connect(self._change)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.table, "Table")
        self.tabs.addTab(self.readings, "Sensors")
        self.progress = QProgressBar(maximum=0, format="File %v of %m")
        self._lay_out()
        self._show_reading()

    def _lay_out(self) -> None:
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        self.open_button = buttons.button(QDialogButtonBox.StandardButton.Open)
        self.cancel_button = buttons.button(QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self._open)
        buttons.rejected.connect(self.reject)
        self.reset_button = button(
            "Reset", lambda: self._change(ReadOptions()), "Forget every choice made here."
        )
        self.reset_button.setAutoDefault(False)
        side = scrolling(self.form)
        side.setFixedWidth(_FORM_WIDTH)
        top, body = row(self.headline, self.answers), row(self.tabs, side)
        foot = row(self.reset_button, self.hint, self.progress, buttons)
        for layout, stretched in ((top, (0,)), (body, (0,)), (foot, (1, 2))):
            for index in stretched:
                layout.setStretch(index, 1)
        column(top, self.notes, body, foot, parent=self, margin=12).setStretch(2, 1)
        self.resize(self.screen().availableSize().boundedTo(QSize(1120, 660)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in the field of marks shows their effect, and does not open."""
        if self.focusWidget() is not self.form.missing or event.key() == Qt.Key.Key_Escape:
            super().keyPressEvent(event)

    def show_progress(self, done: int, count: int) -> None:
        self.progress.setMaximum(count if count > 1 else 0)
        self.progress.setValue(done)

    def _show_reading(self) -> None:
        self.progress.setVisible(self._reading)
        self.hint.setVisible(not self._reading)
        self.cancel_button.setText("Stop" if self._reading and not self.attempt else "Cancel")
        self.open_button.setEnabled(self._reading or bool(self.attempt and self.attempt.file))
        for part in (self.tabs, self.form, self.reset_button):
            part.setEnabled(self.attempt is not None)
        if not self.attempt:
            self.headline.say(f"Reading {self._name}…", "ink")
            self.answers.hide()

    def show_attempt(self, attempt: Attempt) -> None:
        first, self.attempt, self._reading = self.attempt is None, attempt, False
        file, error, preview = attempt.file, attempt.error, attempt.preview
        opening, self._opening = self._opening, False
        if opening and file:
            self.chosen.emit(file)
            return
        self.answers.clear()
        if isinstance(error, Question):
            self.answers.addItems(["Choose…", *(answer.text for answer in error.answers)])
        self.answers.setVisible(isinstance(error, Question))
        if file:
            self.headline.say(file.summary[0], "ink")
        else:
            self.headline.say(
                *((error.text, "warning") if isinstance(error, Question) else (str(error), "error"))
            )
        if file:
            warnings = [f"⚠ {text}" for text in file.measurements.warnings]
            self.notes.setPlainText("\n".join([file.summary[1], *warnings, *file.summary[2:]]))
        self.notes.setVisible(bool(file))
        for part in (self.table, self.readings, self.form):
            part.show_preview(preview, attempt.options)
        shown = f"{len(preview.rows):,} of {preview.row_count:,} rows are shown. " if preview else ""
        shown = shown if preview and len(preview.rows) < preview.row_count else ""
        self.hint.setText(f"{shown}Your choices are saved in the project, for the next file from this gauge.")
        if first and isinstance(error, UnmatchedColumns):
            self.tabs.setCurrentWidget(self.readings)
        self._show_reading()

    def _answer(self, index: int) -> None:
        if index and self.attempt and isinstance(self.attempt.error, Question):
            answer = self.attempt.error.answers[index - 1]
            self._change(self.form.options.chosen(answer.option, answer.value, answer.name))

    def _change(self, options: ReadOptions) -> None:
        options = replace(options, strict=False, saved=False)
        for part in (self.table, self.readings, self.form):
            part.options = options  # a second change may come before this one's result
        self._reading = True
        self._show_reading()
        self.changed.emit(options)

    def _open(self) -> None:
        """While files are being read, as after a field was left by this very click, it waits for them."""
        self.form.commit()
        if self._reading:
            self._opening = True
        elif self.attempt and self.attempt.file:
            self.chosen.emit(self.attempt.file)
