"""Which columns of a table with a row for each reading hold the sensor, the axis and the values."""

from dataclasses import dataclass

from sensorplacer.formats.measurements.channels import Matcher
from sensorplacer.formats.tables.headings import split_unit, words_of
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.reading_names import KINDS
from sensorplacer.formats.tables.table import Row, Table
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
    if words in ((), ("d",)) or len(axes) > 1 or len(axes) + len(kinds) < len(words):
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
    if len({(c.axis, c.kind, words_of(header.cells[c.column])) for c in values}) < len(values):
        return None  # one heading over many columns: they are parts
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
