"""How well each source is estimated, and what cannot be told apart."""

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
from sensorplacer.project.checks import ItemRef


def precision_table(found: Diagnosability | None, unit: LengthUnit) -> tuple[list[Column], list[list[str]]]:
    columns = [
        Column("Source", glossary.SOURCE),
        Column(f"Shift, 1 part\n(± {unit.name})", glossary.MEAN_PRECISION, True),
        Column(f"Spread, {SPREAD_PARTS} parts\n(± {unit.name})", glossary.SPREAD_PRECISION, True),
    ]
    precisions = found.precisions if found else ()
    return columns, [[p.source.name, unit.estimate(p.mean), unit.estimate(p.spread)] for p in precisions]


def explanation(found: Diagnosability) -> str:
    lines = [wording.confusion_in_words(confusion) for confusion in found.confusions]
    return "\n\n".join(
        [*(lines or ["Every source can be told from the others."]), wording.weakest_in_words(found)]
    )


class _SourceTable(LinkedTable):
    def refresh(self) -> None:
        found = self.assessment.diagnosability
        self.items = [ItemRef("locators", p.source.locator) for p in (found.precisions if found else ())]
        self.fill(*precision_table(found, self.document.unit))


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
