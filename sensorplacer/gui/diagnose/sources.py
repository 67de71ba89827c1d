"""The estimates for every source, with the suspects at the top."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sensorplacer.diagnosis.findings import Diagnosis, Interval, SourceEstimate
from sensorplacer.diagnosis.wording import flags_in_words
from sensorplacer.gui.render.units import LengthUnit
from sensorplacer.gui.widgets.basics import column
from sensorplacer.gui.widgets.table import Column, Table


def _figure(length: float | None, unit: LengthUnit) -> str:
    return (
        "in a group"
        if length is None
        else f"{round(length / unit.mm, unit.decimals + 1) + 0.0:.{unit.decimals + 1}f}"
    )


def _span(interval: Interval | None, unit: LengthUnit) -> str:
    return " to ".join(_figure(end, unit) for end in interval or ())


def estimates_table(diagnosis: Diagnosis, unit: LengthUnit) -> tuple[list[Column], list[list[str]]]:
    interval = "The true value lies in such an interval 95 times in 100."
    columns = [
        Column("Source", "Station / locator . direction, where n is across the slot."),
        Column("Suspect", "Ranked by the error that the fault adds. ? means this or another in its group."),
        Column(f"Shift ({unit.name})", "The locator's mean error.", True),
        Column("95 % interval", interval, True),
        Column(f"Spread ({unit.name})", "The standard deviation of its error.", True),
        Column("95 % interval", interval, True),
    ]
    ranks, rows = list(dict.fromkeys(suspect.sources for suspect in diagnosis.suspects)), []
    for each in diagnosis.ranked:
        rank = next((n for n, suspects in enumerate(ranks, 1) if each.source in suspects), 0)
        shift = _figure(each.mean, unit), _span(each.mean_interval, unit)
        spread = _figure(each.spread, unit), _span(each.spread_interval, unit)
        rows.append([each.name, f"{rank}. {flags_in_words(each, diagnosis)}" * bool(rank), *shift, *spread])
    return columns, rows


class SourcesPane(QWidget):
    chosen_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._ranked: list[SourceEstimate] = []
        self.table = Table()
        self.table.selectionModel().currentRowChanged.connect(self.chosen_changed)
        column(self.table, parent=self)

    @property
    def chosen(self) -> SourceEstimate | None:
        row = self.table.currentIndex().row()
        return self._ranked[row] if 0 <= row < len(self._ranked) else None

    def show_diagnosis(self, diagnosis: Diagnosis | None, unit: LengthUnit, keep: str | None) -> None:
        """The source named `keep` stays chosen; otherwise the first suspect is."""
        self._ranked = diagnosis.ranked if diagnosis else []
        self.table.fill(*(estimates_table(diagnosis, unit) if diagnosis else ([], [])))
        if self._ranked:
            self.table.selectRow(next((n for n, each in enumerate(self._ranked) if each.name == keep), 0))

    def choose_locator(self, name: str) -> None:
        """Its worst source, or on a second call its next."""
        if rows := [n for n, each in enumerate(self._ranked) if each.source.locator == name]:
            current = self.table.currentIndex().row()
            self.table.selectRow(rows[(rows.index(current) + 1) % len(rows)] if current in rows else rows[0])
