"""What the layout means, in words first and figures second."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout

from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.widgets.basics import PlainLabel, column, tooltip
from sensorplacer.model import wording


class Results(QFrame):
    def __init__(self, document: Document, optimizer: Optimizer, assessment: Assessment) -> None:
        super().__init__()
        self._document, self._optimizer, self._assessment = document, optimizer, assessment
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.status, self.headline, self.bound = PlainLabel(), PlainLabel(bold=True), PlainLabel()
        self.advice = PlainLabel(tone="muted")
        self.headline.setToolTip(tooltip(glossary.MEAN_PRECISION))
        self.bound.setToolTip(tooltip(glossary.BOUND))
        self.figures: dict[str, PlainLabel] = {}
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        for n, (name, tip) in enumerate(
            (("S_m", glossary.S_M), ("S_v", glossary.S_V), ("Rank", glossary.RANK))
        ):
            self.figures[name] = PlainLabel(wrap=False, bold=True)
            for line, label in enumerate((PlainLabel(name, "muted", wrap=False), self.figures[name])):
                label.setToolTip(tooltip(tip))
                grid.addWidget(label, line, n)
            grid.setColumnStretch(n, 1)
        # Room is kept for the usual lines, so the settings below do not jump while Live runs.
        for label, lines in ((self.headline, 3), (self.bound, 2)):
            label.setMinimumHeight(lines * label.fontMetrics().lineSpacing())
            label.setAlignment(Qt.AlignmentFlag.AlignTop)
        column(self.headline, grid, self.bound, self.status, self.advice, parent=self, margin=8)
        assessment.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        assessment = self._assessment
        scores, found = assessment.evaluation, assessment.diagnosability
        values = ("–",) * 3
        if scores:
            values = f"{scores.s_m:.4g}", f"{scores.s_v:.4g}", f"{scores.rank} of {len(scores.sources)}"
        for label, value in zip(self.figures.values(), values, strict=True):
            label.setText(value)
        if not assessment.sound:
            self.headline.say("Mend what is listed under “To check”, on the left.", "error")
        elif not scores:
            self.headline.say("No sensors yet. Press Optimise, or drag a locator.", "muted")
        elif found:
            self.headline.say(wording.headline(found, self._document.unit.brief), "ink")
        self.bound.setText(self._bound_text())
        self.status.say(*self._status())
        confusions = found.confusions if found else ()
        more = f" The Sources tab lists {len(confusions) - 1} more." if len(confusions) > 1 else ""
        self.advice.say(wording.confusion_in_words(confusions[0]) + more if confusions else "")

    def _bound_text(self) -> str:
        assessment = self._assessment
        if assessment.evaluation is None or assessment.bound is None:
            return ""
        scores, project = assessment.evaluation, assessment.project
        text = wording.bound_in_words(scores.s_m, assessment.bound)
        if (
            not assessment.bound
            and scores.rank
            and project.sensors_optimized
            and project.search.criterion == "mean"
        ):
            smallest = scores.eigenvalues[-scores.rank]
            text += f" The smallest non-zero eigenvalue was optimised instead: {smallest:.4g}."
        return text + " The locked sensors are taken as given." * assessment.bound_keeps_locked

    def _status(self) -> tuple[str, str]:
        optimizer, project = self._optimizer, self._document.project
        if optimizer.live_is_slow:
            return "Live is still searching. Stop keeps the layout on show.", "muted"
        if optimizer.running or (optimizer.live and (optimizer.busy or self._document.dragging)):
            return "", "muted"
        if optimizer.step:
            return "This is a step of the replay, not the project's layout.", "warning"
        if optimizer.live_error:
            return f"Out of date. {optimizer.live_error}", "error"
        if project.sensors_outdated and project.sensors:
            return "Out of date: the project has changed since these sensors were placed.", "warning"
        if optimizer.live_paused:
            return "Live leaves your own layout alone. Optimise shows what could be gained.", "muted"
        return "", "muted"
