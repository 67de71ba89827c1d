"""The right-hand side: what is measured, how many sensors, Optimise and the result. The rest is folded."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QProgressBar, QPushButton, QWidget

from sensorplacer.gui.design.panes import goals, settings
from sensorplacer.gui.design.panes.results import Results
from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.widgets.basics import Foldout, button, column, row, tooltip


class RunPane(QWidget):
    def __init__(
        self, document: Document, optimizer: Optimizer, assessment: Assessment, run: QAction, stop: QAction
    ) -> None:
        super().__init__()
        self._document, self._optimizer, self._assessment = document, optimizer, assessment
        self.task, self.goal = goals.task_form(document, assessment), goals.goal_form(document, assessment)
        self.rules, self.noise = settings.rules_form(document), settings.noise_form(document)
        self.algorithm = settings.algorithm_form(document)
        self.run_button = _button_for(run, "Find the best places for the sensors (F5).")
        self.stop_button = _button_for(stop, "End the work, and keep the best layout so far.")
        self.live = QCheckBox("Live")
        self.live.setToolTip(tooltip(glossary.LIVE))
        self.live.clicked.connect(optimizer.set_live)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedHeight(5)
        self.results = Results(document, optimizer, assessment)
        buttons = row(self.run_button, self.stop_button, self.live)
        buttons.setStretch(0, 1)
        self._has_other_goal = False
        self._other_goals = Foldout("Other goals", self.goal)
        foldouts = [
            Foldout("Placement rules", self.rules),
            Foldout("Noise and prices", self.noise),
            Foldout("Algorithm", self.algorithm),
        ]
        parts = self.task, self._other_goals, buttons, self.progress, self.results, *foldouts, None
        column(*parts, parent=self, margin=6)
        document.changed.connect(self._show_settings)
        document.opened.connect(lambda: self._other_goals.unfold(self._has_other_goal))
        assessment.changed.connect(self._show_run)
        self._show_settings()

    def _show_settings(self) -> None:
        for form in (self.goal, self.rules, self.noise, self.algorithm):
            form.refresh()
        before, self._has_other_goal = self._has_other_goal, goals.has_other_goal(self._document.project)
        if self._has_other_goal and not before:
            self._other_goals.unfold(True)
        self._show_run()

    def _show_run(self) -> None:
        optimizer = self._optimizer
        self.task.refresh()
        self.live.setChecked(optimizer.live)
        # A factorisation cannot say how far it has got, so the bar only shows that it is at work.
        self.progress.setMaximum(0 if self._assessment.bending else 100)
        self.progress.setValue(
            round(100 * optimizer.step.progress) if optimizer.running and optimizer.step else 0
        )


def _button_for(action: QAction, tip: str) -> QPushButton:
    result = button(action.iconText(), action.trigger, tip)
    result.setMinimumHeight(32)

    def follow() -> None:
        result.setEnabled(action.isEnabled())
        result.setIcon(action.icon())

    action.changed.connect(follow)
    return result
