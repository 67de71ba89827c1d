"""What the layout means, in words first and figures second."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout

from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.widgets.basics import PlainLabel, column, tooltip
from sensorplacer.model import wording
from sensorplacer.model.evaluation import Evaluation, assumption

_FIGURES = {
    "S_m": glossary.S_M,
    "After a loss": glossary.SPARE,
    "S_v": glossary.S_V,
    "Rank": glossary.RANK,
    "Cost": glossary.COST,
}


class Results(QFrame):
    def __init__(self, document: Document, optimizer: Optimizer, assessment: Assessment) -> None:
        super().__init__()
        self._document, self._optimizer, self._assessment = document, optimizer, assessment
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.status, self.headline, self.weakest = PlainLabel(), PlainLabel(bold=True), PlainLabel()
        self.loss, self.bound, self.advice = PlainLabel(), PlainLabel(), PlainLabel(tone="muted")
        for label, tip in (
            (self.headline, glossary.REACH),
            (self.weakest, glossary.MEAN_PRECISION),
            (self.loss, glossary.SPARE),
            (self.bound, glossary.BOUND),
        ):
            label.setToolTip(tooltip(tip))
            label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._titles = {name: PlainLabel(name, "muted", wrap=False) for name in _FIGURES}
        self.figures = {name: PlainLabel(wrap=False, bold=True) for name in _FIGURES}
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(12)
        for n, (name, tip) in enumerate(_FIGURES.items()):
            for line, label in enumerate((self._titles[name], self.figures[name])):
                label.setToolTip(tooltip(tip))
                grid.addWidget(label, line, n)
        lines = self.headline, self.weakest, self.loss, grid, self.bound, self.advice, self.status
        column(*lines, parent=self, margin=8)
        assessment.changed.connect(self._refresh)
        assessment.overlay_changed.connect(self._follow_overlay)
        self._refresh()

    def _follow_overlay(self) -> None:
        """Trouble with the candidates is found, and found gone, after the rest."""
        if self._assessment.evaluation is None:
            self._refresh()

    def _refresh(self) -> None:
        assessment, document = self._assessment, self._document
        findings, scores, found = assessment.findings, assessment.evaluation, assessment.diagnosability
        # It does not shrink while work goes on, or the settings below would jump about.
        self.setMinimumHeight(
            self.height() if self.isVisible() and (document.dragging or self._optimizer.busy) else 0
        )
        self.status.say(*self._status())
        self._show_figures(scores)
        if findings is None or scores is None or found is None:
            self.headline.say(*self._next_step())
            for label in (self.weakest, self.loss, self.bound, self.advice):
                label.say("")
            return
        weakest = wording.headline(found, document.unit.brief)
        reach = wording.reach_in_words(findings.project, found, document.parts, document.unit.brief)
        self.headline.say(reach or weakest, "ink")
        self.weakest.say(weakest if reach else "")
        self.loss.say(f"{wording.spare_in_words(scores)} {wording.unchecked_in_words(scores)}".strip())
        self.bound.say(self._bound_text(scores))
        notes = [wording.confusion_in_words(confusion) for confusion in found.confusions[:1]]
        if len(found.confusions) > 1:
            notes.append(f"The Sources tab lists {len(found.confusions) - 1} more.")
        notes.append(
            wording.hole_gains_in_words(assessment.advice.hole_gains) or assumption(findings.project) or ""
        )
        self.advice.say(" ".join(notes).strip())

    def _show_figures(self, scores: Evaluation | None) -> None:
        values = {}
        if scores:
            values = {
                "S_m": f"{scores.s_m:.4g}",
                "After a loss": f"{scores.s_m_spare:.3g}",
                "S_v": f"{scores.s_v:.3g}",
            }
            if scores.rank < len(scores.sources):
                del values["After a loss"]
                values["Rank"] = f"{scores.rank} of {len(scores.sources)}"
            if self._document.project.sensor_types:
                values["Cost"] = f"{scores.cost:,.8g}"
        for name, label in self.figures.items():
            label.say(values.get(name, ""))
            self._titles[name].setVisible(name in values)

    def _next_step(self) -> tuple[str, str]:
        assessment = self._assessment
        if not assessment.project.panels:
            return "The result will be here, once there is a part.", "muted"
        if not assessment.sound or assessment.overlay_error:
            needs = (problem.message for problem in assessment.problems if problem.blocking)
            return f"Not ready yet. {next(needs, assessment.overlay_error)}", "warning"
        if assessment.project.sensors or self._optimizer.busy:
            return "Working…" if assessment.busy or self._optimizer.busy else "Not scored yet.", "muted"
        return "No sensors yet. Press Optimise, or drag a locator.", "muted"

    def _bound_text(self, scores: Evaluation) -> str:
        proof, project = self._assessment.proof, self._assessment.project
        if proof.bound is None:
            return ""
        text = wording.bound_in_words(scores.s_m, proof.bound)
        if (
            not proof.bound
            and scores.rank
            and project.sensors_optimized
            and project.search.criterion == "mean"
        ):
            smallest = scores.eigenvalues[-scores.rank]
            text += f" The smallest non-zero eigenvalue was optimised instead: {smallest:.4g}."
        if proof.keeps_locked:
            text += " The locked sensors are taken as given."
        return f"{text} Still proving…" if proof.tightening else text

    def _status(self) -> tuple[str, str]:
        optimizer, project = self._optimizer, self._document.project
        if self._assessment.bending:
            return "Working out how the panel bends. This takes some seconds, the first time only.", "muted"
        if optimizer.live_is_slow:
            return "Live is still searching. Stop keeps the layout on show.", "muted"
        if optimizer.running or (optimizer.live and (optimizer.busy or self._document.dragging)):
            return "", "muted"
        if optimizer.step:
            return "This is a step of the replay, not the project's layout.", "warning"
        if optimizer.live_error:
            return f"Out of date. {optimizer.live_error}", "error"
        if project.sensors_outdated and project.sensors and self._assessment.sound:
            return "Out of date: the project has changed since these sensors were placed.", "warning"
        if optimizer.live_paused:
            return "Live leaves your own layout alone. Optimise shows what could be gained.", "muted"
        return "", "muted"
