"""How well each source is estimated, and what cannot be told apart."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sensorplacer.gui.design.panes.item_tables import LinkedTable
from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.units import LengthUnit
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, row, scrolling
from sensorplacer.gui.widgets.table import Column
from sensorplacer.model import wording
from sensorplacer.model.diagnosability import SPREAD_PARTS, Diagnosability
from sensorplacer.project.problem import ItemRef


def precision_table(found: Diagnosability | None, unit: LengthUnit) -> tuple[list[Column], list[list[str]]]:
    """The weakest source comes first."""
    columns = [
        Column("Source", glossary.SOURCE),
        Column(f"Error of shift, 1 part\n(1 σ, {unit.name})", glossary.MEAN_PRECISION, True),
        Column(f"Of spread, {SPREAD_PARTS} parts\n(1 σ, {unit.name})", glossary.SPREAD_PRECISION, True),
    ]
    precisions = sorted(
        found.precisions if found else (),
        key=lambda each: -round(math.inf if each.mean is None else each.mean, 9),
    )
    return columns, [[p.source.name, unit.estimate(p.mean), unit.estimate(p.spread)] for p in precisions]


def explanation(found: Diagnosability) -> str:
    lines = [wording.confusion_in_words(confusion) for confusion in found.confusions]
    return "\n\n".join(
        [*(lines or ["Every source can be told from the others."]), wording.weakest_in_words(found)]
    )


class _SourceTable(LinkedTable):
    def refresh(self) -> None:
        found = self.assessment.diagnosability
        columns, rows = precision_table(found, self.document.unit)
        locators = {p.source.name: p.source.locator for p in (found.precisions if found else ())}
        self.items = [ItemRef("locators", locators[cells[0]]) for cells in rows]
        self.fill(columns, rows)


class SourcePane(QWidget):
    fault_requested = Signal(str)

    def __init__(self, document: Document, assessment: Assessment) -> None:
        super().__init__()
        self._assessment = assessment
        self.table = _SourceTable(document, assessment)
        self.words = PlainLabel()
        self.show_fault = button(
            "Show Fault Motion", self._request, "Play the selected source's fault, exaggerated."
        )
        column(self.words, None, parent=(text := QWidget()))
        layout = row(self.table, column(scrolling(text), self.show_fault), parent=self, margin=4)
        layout.setStretch(0, 5)
        layout.setStretch(1, 4)
        self.table.doubleClicked.connect(self._request)
        assessment.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        found = self._assessment.diagnosability
        self.words.setText(
            explanation(found) if found else "This needs sensors, and a process with nothing to mend."
        )
        self.show_fault.setEnabled(found is not None)

    def _request(self) -> None:
        if self.table.rows:
            self.fault_requested.emit(self.table.rows[next(iter(self.table.selected_rows()), 0)][0])
