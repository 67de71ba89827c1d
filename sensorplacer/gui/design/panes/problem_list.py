"""What is missing or wrong, listed as the user goes."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from sensorplacer.gui.render.theme import colours, icon
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.widgets.basics import PlainLabel, column
from sensorplacer.model.candidates import why_no_candidates
from sensorplacer.project.problem import Problem


class ProblemList(QWidget):
    item_chosen = Signal(object)

    def __init__(self, assessment: Assessment) -> None:
        super().__init__()
        self._assessment = assessment
        self._problems: list[Problem] = []
        self._title = PlainLabel(bold=True)
        self.entries = QListWidget()
        self.entries.setWordWrap(True)
        self.entries.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.entries.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.entries.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.entries.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.entries.setMinimumHeight(84)
        self.entries.itemClicked.connect(self._choose)
        self.entries.itemActivated.connect(self._choose)
        column(self._title, self.entries, parent=self).setSpacing(2)
        assessment.changed.connect(self._refresh)
        assessment.overlay_changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        problems, overlay = list(self._assessment.problems), self._assessment.overlay
        if not self._assessment.project.panels:
            problems = []  # the canvas says where to begin
        elif self._assessment.overlay_error:
            problems.insert(0, Problem(self._assessment.overlay_error))
        elif overlay and not overlay.count and self._assessment.sound:
            problems.insert(0, Problem(why_no_candidates(self._assessment.project)))
        if problems == self._problems:
            return
        self._problems = problems
        self._title.setText(f"To check ({len(problems)})")
        self.entries.clear()
        for problem in problems:
            kind = "error" if problem.blocking else "warning"
            QListWidgetItem(icon(kind, getattr(colours(), kind)), problem.message, self.entries)
        self.setVisible(bool(problems))

    def _choose(self, entry: QListWidgetItem) -> None:
        if item := self._problems[self.entries.row(entry)].item:
            self.item_chosen.emit(item)
