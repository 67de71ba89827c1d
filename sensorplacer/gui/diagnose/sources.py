"""The estimates for every source, with the suspects at the top."""

from PySide6.QtCore import QModelIndex, QSignalBlocker, Signal
from PySide6.QtWidgets import QWidget

from sensorplacer.diagnosis.findings import Diagnosis, Interval
from sensorplacer.diagnosis.wording import flags_in_words, onset_in_words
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
        Column("Source", "Station / locator . direction, where n is across the slot and y is a clamp."),
        Column(
            "Suspect", "Ranked by the error that the fault adds. ? means that another cause reads the same."
        ),
        Column(
            f"Shift ({unit.name})",
            "The locator's mean error, or against a baseline its present change.",
            True,
        ),
        Column("95 % interval", interval, True),
        Column(f"Spread ({unit.name})", "The standard deviation of its error.", True),
        Column("95 % interval", interval, True),
    ]
    dated = any(suspect.onset for suspect in diagnosis.suspects)
    if dated:
        columns.insert(2, Column("Since", "The first part with the change.", True))
    ranks, rows = list(dict.fromkeys(suspect.sources for suspect in diagnosis.suspects)), []
    for each in diagnosis.ranked:
        rank = next((n for n, suspects in enumerate(ranks, 1) if each.source in suspects), 0)
        flags = f"{rank}. {flags_in_words(each, diagnosis)}" if rank else ""
        since = [onset_in_words(each, diagnosis)] if dated else []
        shift = _figure(each.mean, unit), _span(each.mean_interval, unit)
        spread = _figure(each.spread, unit), _span(each.spread_interval, unit)
        rows.append([each.name, flags, *since, *shift, *spread])
    return columns, rows


class SourcesPane(QWidget):
    chosen_changed = Signal(str)  # by the user; a source's name

    def __init__(self) -> None:
        super().__init__()
        self.table = Table()
        self.table.selectionModel().currentRowChanged.connect(self._picked)
        column(self.table, parent=self)

    def show_diagnosis(self, diagnosis: Diagnosis | None, unit: LengthUnit) -> None:
        with QSignalBlocker(self):
            self.table.fill(*(estimates_table(diagnosis, unit) if diagnosis else ([], [])))

    def choose(self, name: str | None) -> None:
        """A name that is no source's leaves no row chosen."""
        row = next((n for n, cells in enumerate(self.table.rows) if cells[0] == name), -1)
        if row != self.table.currentIndex().row():
            with QSignalBlocker(self):
                self.table.setCurrentIndex(self.table.model().index(row, 0))

    def _picked(self, index: QModelIndex) -> None:
        if index.isValid():
            self.chosen_changed.emit(self.table.rows[index.row()][0])
