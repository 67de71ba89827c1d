"""Tables with a row for each reading, or for each sensor on each part."""

import math
from array import array
from dataclasses import dataclass, field

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.measurements import asides, grouping
from sensorplacer.formats.measurements.channels import Channel, Contents, Matcher
from sensorplacer.formats.tables.headings import MM_PER_UNIT, split_unit, unit_named, words_of
from sensorplacer.formats.tables.numbers import NumberReader, looks_numeric
from sensorplacer.formats.tables.reading_names import KINDS, Reading
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.formats.tables.writing import unguarded

_NAMES = {
    "sensor",
    "point",
    "feature",
    "characteristic",
    "merkmal",
    "messpunkt",
    "punkt",
    "channel",
    "variable",
}
_AXES = {"axis", "ax", "direction", "dir", "coordinate", "coord", "component", "achse", "richtung", "axe"}
_AXIS_CELLS = {mark + axis for mark in ("", "d", "δ") for axis in "xyz"}
_PREFERENCE = ("deviation", "actual", "value")


@dataclass(frozen=True)
class ValueColumn:
    """`axis` is empty where the row gives it."""

    column: int
    axis: str
    kind: str
    unit: str | None


@dataclass(frozen=True)
class LongLayout:
    header: Row
    name: int
    axis: int | None
    values: list[ValueColumn]
    nominals: dict[str, ValueColumn]


def _value_column(column: int, heading: str) -> ValueColumn | None:
    text, unit = split_unit(heading)
    words = words_of(text)
    axes = [word for word in words if word in _AXIS_CELLS]
    kinds = [kind for kind, spellings in KINDS.items() for word in words if word in spellings]
    if not words or len(axes) > 1 or len(axes) + len(kinds) < len(words):
        return None
    kinds += ["deviation"] * any(len(axis) > 1 for axis in axes)
    kind = next((kind for kind in ("nominal", *_PREFERENCE) if kind in kinds), "value")
    return ValueColumn(column, axes[0][-1] if axes else "", kind, unit)


def _layout(table: Table, header: Row, matcher: Matcher) -> LongLayout | None:
    rows = [row for row in table.head if row.number > header.number]
    numeric = [n for n in range(len(header.cells)) if any(looks_numeric(row.cell(n)) for row in rows)]
    candidates = [found for n in numeric if (found := _value_column(n, header.cells[n]))]
    measured = sorted((c for c in candidates if c.kind != "nominal"), key=lambda c: _PREFERENCE.index(c.kind))
    values = [c for c in measured if c.axis] or measured
    values = [c for n, c in enumerate(values) if c.axis not in [earlier.axis for earlier in values[:n]]]
    others = [n for n in range(len(header.cells)) if n not in [c.column for c in candidates]]
    if not values or not others:
        return None
    seen = {n: {unguarded(row.cell(n)) for row in rows} - {""} for n in others}
    axes = [n for n in others if {cell.casefold() for cell in seen[n]} & _AXIS_CELLS and not values[0].axis]
    axes.sort(key=lambda n: not set(words_of(header.cells[n])) & _AXES)
    endings = [f".{c.axis}" for c in values if c.axis] or (
        [f".{cell}" for cell in seen[axes[0]]][:8] if axes else [""]
    )
    matches = {n: sum(bool(matcher.find(cell + end)) for cell in seen[n] for end in endings) for n in others}
    headed = [n for n in others if set(words_of(header.cells[n])) & _NAMES]
    name = max([*headed, *others], key=matches.__getitem__)
    if not (headed or matches[name]):
        return None
    nominals = {c.axis: c for c in candidates if c.kind == "nominal"}
    return LongLayout(header, name, axes[0] if axes else None, values, nominals)


def find_layout(table: Table, matcher: Matcher) -> LongLayout | None:
    headers = (
        row
        for row in table.head
        if any(_value_column(0, cell) for cell in row.cells) and not any(map(looks_numeric, row.cells))
    )
    return next(filter(None, (_layout(table, header, matcher) for header in headers)), None)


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

    def _arrange(self, contents: Contents) -> None:
        entries, count = self._entries, len(self._entries.readings)
        keys, channels = np.array(entries.keys), np.array(entries.channels)
        names = [key[0] if key else "" for key in entries.parts]
        # Times name parts only where a part's readings share one.
        keyed = len(names) > 1 and len(channels) > (1 if self._serials else 0.6 * count) * len(names)
        try:
            parts = (
                grouping.parts_by_key(_ranks(names)[keys], channels)
                if keyed
                else grouping.parts_by_order(channels)
            )
        except grouping.Unassignable as error:
            label, row = list(entries.readings)[channels[error.entry]], entries.rows[error.entry]
            fault = (
                f"part {names[keys[error.entry]]} has {label} more than once. Remove the reading that does not count."
                if keyed
                else f"it is not clear which part this {label} belongs to. Add a column headed Part or Serial."
            )
            raise InputError(f"{self._table.name}, row {row}: {fault}") from None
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
