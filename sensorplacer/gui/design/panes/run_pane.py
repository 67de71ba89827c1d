"""The right-hand side: the goal, the Optimise button, the result and the settings."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QProgressBar, QWidget

from sensorplacer.gui.design.panes import settings
from sensorplacer.gui.design.panes.results import Results
from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.theme import icon
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.widgets.basics import Foldout, button, column, row, tooltip


class RunPane(QWidget):
    def __init__(
        self, document: Document, optimizer: Optimizer, assessment: Assessment, run: QAction
    ) -> None:
        super().__init__()
        self._optimizer = optimizer
        self.goal, self.rules = settings.goal_form(document), settings.rules_form(document)
        self.noise, self.algorithm = settings.noise_form(document), settings.algorithm_form(document)
        self.run_button = button("Optimise", run.trigger, "Find the best places for the sensors (F5).")
        self.run_button.setMinimumHeight(32)
        self.stop_button = button("Stop", optimizer.stop, "End the search, and keep the best layout so far.")
        self.stop_button.setMinimumHeight(32)
        self.live = QCheckBox("Live")
        self.live.setToolTip(tooltip(glossary.LIVE))
        self.live.clicked.connect(optimizer.set_live)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedHeight(5)
        self.results = Results(document, optimizer, assessment)
        buttons = row(self.run_button, self.stop_button, self.live)
        buttons.setStretch(0, 1)
        self.foldouts = [
            Foldout("Placement rules", self.rules, unfolded=True),
            Foldout("Noise", self.noise),
            Foldout("Algorithm", self.algorithm),
        ]
        column(self.goal, buttons, self.progress, self.results, *self.foldouts, None, parent=self, margin=6)
        document.changed.connect(self._show_settings)
        optimizer.changed.connect(self._show_run)
        self._show_settings()

    def _show_settings(self) -> None:
        for form in (self.goal, self.rules, self.noise, self.algorithm):
            form.refresh()
        self._show_run()

    def _show_run(self) -> None:
        optimizer = self._optimizer
        self.run_button.setEnabled(not optimizer.running)
        self.stop_button.setEnabled(optimizer.running or optimizer.live_is_slow)
        for control, name in ((self.run_button, "run"), (self.stop_button, "stop")):
            if control.icon().cacheKey() != icon(name).cacheKey():
                control.setIcon(icon(name))
        self.live.setChecked(optimizer.live)
        self.progress.setValue(
            round(100 * optimizer.step.progress) if optimizer.running and optimizer.step else 0
        )
