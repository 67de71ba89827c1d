"""The preview's choices that belong to no one row or column: the options, and each reading's label."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QStringListModel, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QGridLayout, QLineEdit, QWidget

from sensorplacer.formats.measurements import ReadOptions
from sensorplacer.formats.measurements.labels import TAG
from sensorplacer.formats.measurements.options import POOLED
from sensorplacer.formats.measurements.preview import Preview
from sensorplacer.formats.tables.decoding import CODE_PAGES
from sensorplacer.formats.units import TABLE_UNITS
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, compact_combo, row, scrolling, tooltip
from sensorplacer.project.readings import Readings

_CHOICES: dict[str, tuple[str, dict[str, str]]] = {
    "values": ("&Values", {"Deviations": "deviation", "Coordinates": "absolute"}),
    "units": ("&Unit", {unit.replace("um", "µm"): unit for unit in TABLE_UNITS}),
    "axes": ("&Axes", {"The part's file": "part", "The project's": "project", "Y is upward": "xy"}),
    "repeats": ("Re&peats", {"Keep the last": "last", "Keep all": "all"}),
    "dates": ("Da&tes", {"Day first": "dmy", "Month first": "mdy"}),
    "decimal": ("&Decimals", {"Point (0.5)": ".", "Comma (0,5)": ","}),
    "encoding": ("&Encoding", {name: name for name in ("utf-8", *CODE_PAGES)}),
}
_TIPS = {
    "units": "Of the values that name none.",
    "axes": "Whose X, Y and Z the file has.",
    "repeats": "Where a serial number comes more than once.",
}


class OptionsForm(QWidget):
    chosen = Signal(object)  # ReadOptions

    def __init__(self) -> None:
        super().__init__()
        self.options = ReadOptions()
        self.choices: dict[str, QComboBox] = {}
        self.filters: dict[str, QComboBox] = {}
        self.missing = QLineEdit(placeholderText="such as -1; E17")
        self.missing.setToolTip(
            tooltip("Values or statuses that mark a failed reading, beside 9999 and ***.")
        )
        self.missing.editingFinished.connect(self.commit)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(4, 0, 4, 0)
        self._form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for key, (label, entries) in _CHOICES.items():
            self.choices[key] = self._combo(key, {"Automatic": None, **entries})
            self.choices[key].setToolTip(tooltip(_TIPS.get(key, "")))
            self._form.addRow(label, self.choices[key])
        self._form.addRow("&Failed marks", self.missing)

    def _combo(self, key: str, entries: dict[str, Any], name: str = "") -> QComboBox:
        box = compact_combo(10)
        for text, value in entries.items():
            box.addItem(text, value)
        box.activated.connect(lambda: self.chosen.emit(self.options.chosen(key, box.currentData(), name)))
        return box

    def show_preview(self, preview: Preview | None, options: ReadOptions) -> None:
        self.options = options
        for key, box in self.choices.items():
            box.setCurrentIndex(max(box.findData(getattr(options, key)), 0))
        if not self.missing.hasFocus():
            self.missing.setText("; ".join(options.missing))
        for box in self.filters.values():
            taken = self._form.takeRow(box)
            for item in (taken.labelItem, taken.fieldItem):
                if widget := item.widget():
                    widget.hide()
                    widget.deleteLater()
        self.filters = {}
        filters = {name: list(values) for name, values in options.where.items()} | (
            preview.filters if preview else {}
        )
        for n, (name, values) in enumerate(filters.items()):
            wanted = "; ".join(options.where.get(name, ()))
            entries = {"Automatic": None, **{f"Only {value}": value for value in values if value != POOLED}}
            box = self.filters[name] = self._combo(
                "where", entries | ({} if name == TAG else {"Pooled": POOLED}), name
            )
            if wanted and box.findData(wanted) < 0:
                box.addItem(f"Only {wanted}", wanted)
            box.setCurrentIndex(box.findData(wanted) if wanted else 0)
            self._form.insertRow(n, PlainLabel(name[:30], wrap=False), box)

    def commit(self) -> None:
        marks = tuple(filter(None, map(str.strip, self.missing.text().split(";"))))
        if self.missing.isModified() and marks != self.options.missing:
            self.missing.setModified(False)
            self.chosen.emit(replace(self.options, missing=marks))


class ReadingsGrid(QWidget):
    """Says which of the file's columns or names is which reading."""

    chosen = Signal(object)  # ReadOptions

    def __init__(self, readings: Readings) -> None:
        super().__init__()
        self.options = ReadOptions()
        self.boxes: dict[str, QComboBox] = {}
        self._matched: dict[str, str] = {}
        self._labels = QStringListModel(self)
        lead = PlainLabel(
            "Choose what the file calls each reading. Those worked out from X, Y and Z need nothing."
        )
        self.fill_button = button(
            "Fill in Order", self._fill, "Give the others the names that follow the first one's."
        )
        self.fill_button.setAutoDefault(False)
        header = row(lead, self.fill_button)
        header.setStretch(0, 1)
        column(header, scrolling(self._grid(readings)), parent=self, margin=8)

    def _grid(self, readings: Readings) -> QWidget:
        holder = QWidget()
        grid = QGridLayout(holder)
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setVerticalSpacing(3)
        for name, owner, slot in zip(
            readings.names, readings.owners.tolist(), readings.slots.tolist(), strict=True
        ):
            box = self.boxes[name] = compact_combo(12)
            box.setModel(self._labels)
            box.setAccessibleName(name)
            box.activated.connect(lambda _, name=name: self._map({name: self.boxes[name].currentIndex()}))
            grid.addWidget(PlainLabel(name, wrap=False), owner, 2 * slot)
            grid.addWidget(box, owner, 2 * slot + 1)
            grid.setColumnStretch(2 * slot + 1, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        return holder

    def show_preview(self, preview: Preview | None, options: ReadOptions) -> None:
        mapped = {reading: label for label, reading in options.mapping.items()}
        self.options, self._matched = options, mapped | (preview.matched if preview else {})
        labels = ["(none)", *(preview.labels if preview else ())]
        self._labels.setStringList(labels)
        for name, box in self.boxes.items():
            box.setCurrentIndex(labels.index(label) if (label := self._matched.get(name)) in labels else 0)
        self.fill_button.setEnabled(any(box.currentIndex() for box in list(self.boxes.values())[:1]))

    def _fill(self) -> None:
        first, count = next(iter(self.boxes.values())).currentIndex(), self._labels.rowCount()
        self._map({name: index if index < count else 0 for index, name in enumerate(self.boxes, first)})

    def _map(self, indices: dict[str, int]) -> None:
        labels = self._labels.stringList()
        mapping = {label: name for label, name in self.options.mapping.items() if name not in indices}
        mapping |= {
            self._matched[name]: "" for name, index in indices.items() if not index and name in self._matched
        }
        mapping |= {labels[index]: name for name, index in indices.items() if index}
        self.chosen.emit(replace(self.options, mapping=mapping))
