"""Tables with a row for each reading, or for each sensor on each part."""

import math
from array import array
from dataclasses import dataclass, field

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.measurements import asides, grouping
from sensorplacer.formats.measurements.channels import Channel, Contents, Matcher
from sensorplacer.formats.measurements.long_layout import LongLayout, ValueColumn
from sensorplacer.formats.tables.numbers import NumberReader, is_unit_row, looks_numeric
from sensorplacer.formats.tables.reading_names import Reading
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.formats.tables.writing import unguarded
from sensorplacer.formats.units import MM_PER_UNIT, unit_named


@dataclass
class _Entries:
    """Readings in the order of the file. `channels` index `readings`, and `keys` index `parts`."""

    readings: dict[str, Reading] = field(default_factory=dict)
    parts: dict[tuple[str, ...], int] = field(default_factory=dict)
    rows: array = field(default_factory=lambda: array("i"))
    keys: array = field(default_factory=lambda: array("i"))
    channels: array = field(default_factory=lambda: array("i"))
    values: array = field(default_factory=lambda: array("d"))
    nominals: array = field(default_factory=lambda: array("d"))


class LongReader:
    def __init__(
        self, table: Table, layout: LongLayout, matcher: Matcher, decimal: str | None, unit: str | None
    ) -> None:
        self._table, self._layout, self._matcher, self._unit = table, layout, matcher, unit
        headings = layout.header.cells
        used = {layout.name, layout.axis, *(column.column for column in layout.values)}
        self._serials = [n for n in asides.part_columns(headings) if n not in used]
        self._key_columns = self._serials or asides.time_columns(headings)
        self._unit_column = next((n for n, text in enumerate(headings) if asides.is_unit_heading(text)), None)
        cells = (row.cell(each.column) for row in table.body(layout.header) for each in layout.values)
        self._numbers = NumberReader(cells, table.separator, decimal)
        self._channel_of: dict[str, int | None] = {}
        self._units: list[str | None] = []
        self._entries = _Entries()

    def read(self, should_stop: ShouldStop) -> Contents:
        table, layout, entries = self._table, self._layout, self._entries
        name, key, skipped = "", ("",) * len(self._key_columns), []
        for row in table.body(layout.header):
            raise_if_cancelled(should_stop)
            if is_remark(row):
                skipped += [row] * any(map(looks_numeric, row.cells))
                continue
            if not entries.values and is_unit_row(row.cells) and not any(map(unit_named, row.cells)):
                continue
            if not entries.values and (unit := unit_named(row.cell(layout.values[0].column))):
                self._unit = unit
                continue
            if row.filled == 1 or (
                asides.is_summary(asides.leading_text(row)) and not self._matcher.find(f"{row.cells[0]}.x")
            ):
                skipped.append(row)
                continue
            # A merged or repeated cell is often left empty.
            name = unguarded(row.cell(layout.name)) or name
            key = tuple(row.cell(n) or before for n, before in zip(self._key_columns, key, strict=True))
            for column in layout.values:
                axis = column.axis or row.cell(layout.axis).casefold()
                self._add(
                    row,
                    f"{name}.{axis}" if axis else name,
                    column,
                    entries.parts.setdefault(key, len(entries.parts)),
                )
        labels = list(self._channel_of)
        titles = [" ".join(row.cells) for row in table.head if row.number <= layout.header.number]
        spare = [label for label in labels if label not in entries.readings]
        contents = Contents(table.name, labels, spare, [], [], titles, asides.left_out(skipped))
        if entries.readings:
            self._arrange(contents)
        return contents

    def _add(self, row: Row, label: str, column: ValueColumn, key: int) -> None:
        entries = self._entries
        row_unit = self._row_unit(row)
        if label not in self._channel_of:
            self._channel_of[label] = None
            if reading := self._matcher.find(label):
                kind = reading.kind if column.kind == "value" or reading.kind == "nominal" else column.kind
                self._units.append(row_unit or reading.unit or column.unit or self._unit)
                self._channel_of[label] = len(entries.readings)
                entries.readings[label] = reading._replace(kind=kind, unit=self._units[-1])
        if (channel := self._channel_of[label]) is not None:
            entries.rows.append(row.number)
            entries.keys.append(key)
            entries.channels.append(channel)
            unit = self._units[channel]
            scale = MM_PER_UNIT[row_unit] / MM_PER_UNIT[unit or "mm"] if row_unit else 1
            entries.values.append(self._number(row, column.column, row_unit or unit) * scale)
            if self._layout.nominals:
                nominal = self._layout.nominals.get(column.axis)
                entries.nominals.append(
                    self._number(row, nominal.column, row_unit or unit) * scale if nominal else math.nan
                )

    def _row_unit(self, row: Row) -> str | None:
        return unit_named(row.cell(self._unit_column)) if self._unit_column is not None else None

    def _number(self, row: Row, column: int, unit: str | None) -> float:
        try:
            return self._numbers.read(row.cell(column), unit)
        except InputError as error:
            heading = self._layout.header.cell(column)
            raise InputError(f"{self._table.name}, row {row.number}, column {heading}: {error}") from None

    def _parts(self, names: list[str], keys: np.ndarray, channels: np.ndarray) -> np.ndarray:
        """By the parts' names, unless those only count rows, or are times that a part does not share."""
        labels = list(self._entries.readings)

        def fault(error: grouping.Unassignable, text: str) -> InputError:
            label, row = labels[channels[error.entry]], self._entries.rows[error.entry]
            return InputError(
                f"{self._table.name}, row {row}: " + text.format(label, names[keys[error.entry]])
            )

        try:
            if len(names) > 1:
                parts = grouping.parts_by_key(_ranks(names)[keys], channels)
                least = min(2, len(labels) - 1) if self._serials else 0.6 * len(labels)
                if len(channels) > least * (parts.max() + 1):
                    return parts
        except grouping.Unassignable as error:
            if self._serials:
                raise fault(error, "part {1} has {0} more than once. Keep the one that counts.") from None
        try:
            return grouping.parts_by_order(channels)
        except grouping.Unassignable as error:
            raise fault(error, "which part has this {0}? Add a column headed Part or Serial.") from None

    def _arrange(self, contents: Contents) -> None:
        entries, count = self._entries, len(self._entries.readings)
        keys, channels = np.array(entries.keys), np.array(entries.channels)
        names = [key[0] if key else "" for key in entries.parts]
        parts = self._parts(names, keys, channels)
        values = grouping.spread_out(parts, channels, np.array(entries.values), count)
        nominals = (
            grouping.spread_out(parts, channels, np.array(entries.nominals), count)
            if entries.nominals
            else [None] * count
        )
        contents.channels = [
            Channel(*item, series, nominal)
            for item, series, nominal in zip(entries.readings.items(), values, nominals, strict=True)
        ]
        key_of_part = np.zeros(values.shape[1], dtype=int)
        key_of_part[parts] = keys
        contents.parts = [names[key] for key in key_of_part]


def _ranks(names: list[str]) -> np.ndarray:
    """Parts that are numbered 1 to N go by number, as a table sorted by sensor may list them in any order."""
    numbers = [int(name) if name.isdecimal() else -1 for name in names]
    consecutive = sorted(numbers) == list(range(min(numbers), min(numbers) + len(names)))
    return np.argsort(np.argsort(numbers)) if consecutive else np.arange(len(names))
