"""Saying which column is which reading, and settling what a measurement file leaves open."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QStringListModel
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QWidget,
)

from sensorplacer.formats.measurements import ReadOptions
from sensorplacer.formats.tables.decoding import CODE_PAGES
from sensorplacer.formats.units import TABLE_UNITS
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, compact_combo, row, scrolling
from sensorplacer.project.readings import Readings

_CHOICES: dict[str, tuple[str, dict[str, str]]] = {
    "values": ("&Values", {"Deviations from nominal": "deviation", "Absolute coordinates": "absolute"}),
    "units": ("&Unit, where none is named", {unit.replace("um", "µm"): unit for unit in TABLE_UNITS}),
    "decimal": ("&Decimal mark", {"Point (0.5)": ".", "Comma (0,5)": ","}),
    "encoding": ("&Encoding", {name: name for name in ("utf-8", *CODE_PAGES)}),
}


class ColumnsDialog(QDialog):
    """Once accepted, `options` is what was chosen. `matched` gives each reading's column so far."""

    def __init__(
        self,
        readings: Readings,
        columns: Sequence[str],
        matched: Mapping[str, str],
        options: ReadOptions,
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Columns and Units")
        self.options, self._columns, self._matched = options, list(columns), dict(matched)
        self.readings: dict[str, QComboBox] = {}
        self.choices: dict[str, QComboBox] = {}
        self.sheet = QLineEdit(options.sheet or "", placeholderText="The first that fits")
        self.problem = PlainLabel(tone="error")
        self.problem.hide()
        lead = PlainLabel(
            "Choose the file's column for each reading."
            if columns
            else "The columns are listed once the file can be read."
        )
        fill = button(
            "Fill in Order",
            self._fill,
            "Give the other readings the columns that follow the first reading's.",
        )
        fill.setAutoDefault(False)
        fill.setEnabled(bool(columns))
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        header = row(lead, fill)
        header.setStretch(0, 1)
        column(
            header,
            scrolling(self._reading_grid(readings)),
            self._option_form(),
            self.problem,
            buttons,
            parent=self,
            margin=12,
        )
        self.resize(540, 620)

    def _reading_grid(self, readings: Readings) -> QWidget:
        holder, names = QWidget(), QStringListModel(["(none)", *self._columns], self)
        holder.setEnabled(bool(self._columns))
        grid = QGridLayout(holder)
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setVerticalSpacing(3)
        titles = ["Sensor", *dict.fromkeys(name for _, name in readings.keys)]
        for n, title in enumerate(titles):
            grid.addWidget(PlainLabel(title, wrap=False, bold=True), 0, n)
            grid.setColumnStretch(n, min(n, 1))
        for line, sensor in enumerate(readings.sensors, 1):
            grid.addWidget(PlainLabel(sensor, wrap=False), line, 0)
        for (owner, name), reading in zip(readings.keys, readings.names, strict=True):
            box = self.readings[reading] = compact_combo(12)
            box.setModel(names)
            box.setAccessibleName(reading)
            if self._matched.get(reading) in self._columns:
                box.setCurrentIndex(self._columns.index(self._matched[reading]) + 1)
            grid.addWidget(box, owner + 1, titles.index(name, 1))
        grid.setRowStretch(grid.rowCount(), 1)
        return holder

    def _option_form(self) -> QFormLayout:
        form = QFormLayout()
        for key, (label, entries) in _CHOICES.items():
            box = self.choices[key] = QComboBox()
            for text, value in {"Automatic": None, **entries}.items():
                box.addItem(text, value)
            box.setCurrentIndex(max(box.findData(getattr(self.options, key)), 0))
            form.addRow(label, box)
        form.addRow("&Sheet of a workbook", self.sheet)
        return form

    def _fill(self) -> None:
        boxes = list(self.readings.values())
        if not boxes[0].currentIndex():
            self.problem.say(f"Choose the column of {next(iter(self.readings))} first.")
            return
        self.problem.say("")
        for index, box in enumerate(boxes, boxes[0].currentIndex()):
            box.setCurrentIndex(index if index < box.count() else 0)

    def accept(self) -> None:
        chosen = {reading: box.currentText() for reading, box in self.readings.items() if box.currentIndex()}
        mapping: dict[str, str] = {}
        for reading, label in chosen.items():
            if mapping.setdefault(label, reading) != reading:
                self.problem.say(f"{label} is chosen for both {mapping[label]} and {reading}.")
                return
        sheet = self.sheet.text().strip() or None
        if chosen == self._matched:
            mapping = dict(self.options.mapping) if sheet == self.options.sheet else {}
        else:
            mapping = dict.fromkeys([*self.options.mapping, *self._matched.values()], "") | mapping
        self.options = ReadOptions(
            sheet=sheet, mapping=mapping, **{key: box.currentData() for key, box in self.choices.items()}
        )
        super().accept()
