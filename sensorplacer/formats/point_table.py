"""Sensors and locators from a table, in a file or on the clipboard."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.point_columns import (
    UNIT_LENGTH,
    Columns,
    bare_columns,
    find_header,
    keyword_line,
    named_columns,
)
from sensorplacer.formats.point_words import axes_named, kind_named
from sensorplacer.formats.tables.delimited import split_text
from sensorplacer.formats.tables.headings import split_unit, unit_in_titles, words_of
from sensorplacer.formats.tables.numbers import NumberReader, is_missing, is_unit_row, looks_numeric
from sensorplacer.formats.tables.reading import open_table
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.formats.tables.writing import tab_separated, unguarded
from sensorplacer.formats.units import MM_PER_UNIT, unit_named
from sensorplacer.phrases import listed, quoted
from sensorplacer.project.geometry import unit
from sensorplacer.project.given_points import GivenPoint
from sensorplacer.project.items import Reading, Vector
from sensorplacer.project.readings import ACROSS, IN_SPACE

READING_ROLES = ("reading1", "reading2", "reading3")
_PARALLEL = math.cos(math.radians(1))
_ALONG = {read.name: read for read in IN_SPACE}
_YES = {"1", "yes", "y", "true", "t", "x", "locked", "on", "ja", "wahr", "oui", "vrai", "si", "sí", "✓"}
_NO = {"0", "no", "n", "false", "f", "unlocked", "off", "nein", "falsch", "non", "faux"}


@dataclass(frozen=True)
class PointTable:
    """In the file's own axes. `units_stated`: it named its unit, and the points were converted from it."""

    rows: tuple[GivenPoint, ...]
    warnings: tuple[str, ...] = ()
    units_stated: bool = False


def read_point_table(
    path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> PointTable:
    table, warnings = open_table(path, find_header, encoding=encoding)
    return points_of(table, warnings, decimal)


def parse_point_text(text: str, decimal: str | None = None) -> PointTable:
    return points_of(split_text(text, "The pasted text"), [], decimal)


def clipboard_text(rows: Sequence[Sequence[str | float]]) -> str:
    return tab_separated(rows)


def points_of(table: Table, warnings: list[str], decimal: str | None) -> PointTable:
    if header := find_header(table):
        rows = list(table.body(header))
        columns = named_columns(table, header, rows)
    else:
        rows, columns = bare_columns(table, warnings)
    axes = {axis: columns[axis] for axis in "xyz" if axis in columns}
    units = _units(table, header, rows, axes)
    rows = [
        row
        for row in rows
        if (row.cell(columns.get("station")) and looks_numeric(row.cell(min(axes.values()))))
        or not _is_aside(row, axes, warnings)
    ]
    if not rows:
        raise InputError(f"{table.name} has a header but no points.")
    numbers = [columns[letter] for letter in "xyzijk" if letter in columns]
    reader = NumberReader((row.cell(n) for row in rows for n in numbers), table.separator, decimal)
    cells = _Cells(table, columns, reader, units)
    points = [cells.point(row) for row in rows]
    _require_coordinates(table, rows, points)
    warnings += _vector_doubts({row.number: cells.parts(row, "") for row in rows})
    if edited := [row.number for row, point in zip(rows, points, strict=True) if _disagrees(point)]:
        warnings.append(f"In row {listed(edited)}, i, j and k differ from the readings, which were used.")
    if unknown := [word for row in rows if (word := cells.text(row, "kind")) and not kind_named(word)]:
        warnings.append(f"{quoted(unknown)}: not a known kind of feature, so the drawing decided.")
    texts = [
        text for p in points for text in (p.name, p.station, p.panel, p.type) if text and not text.isascii()
    ]
    if table.guessed_encoding and texts:
        warnings.append(
            f'{table.name} is in an uncertain encoding. If "{texts[0]}" is wrong, save it as UTF-8.'
        )
    return PointTable(_merged(points), tuple(warnings), any(units.values()) or "unit" in columns)


def _vector_doubts(vectors: dict[int, list[float]]) -> Iterator[str]:
    """By row. Angles in degrees, or a vector that has lost a cell, would pass for a direction."""
    if void := [row for row, parts in vectors.items() if parts == [0, 0, 0]]:
        yield f"The direction has zero length, and was left out, in row {listed(void)}."
    filled = {row: given for row, parts in vectors.items() if any(given := np.nan_to_num(parts).tolist())}
    if scaled := [row for row, parts in filled.items() if abs(math.hypot(*parts) - 1) > UNIT_LENGTH]:
        yield f"In row {listed(scaled)}, i, j and k are not of length 1. Check that they are a direction."


def _disagrees(point: GivenPoint) -> bool:
    """Our table gives the normal of an edge or a surface twice, and an edit may change only one."""
    if not (point.vector and point.reads and (point.kind == "surface" or point.reads[0].name == ACROSS)):
        return False
    return all(abs(np.dot(point.vector, unit(read.along))) < _PARALLEL for read in point.reads)


def _merged(points: Sequence[GivenPoint]) -> tuple[GivenPoint, ...]:
    """Some plans have a row for each direction in which a point is read."""
    merged: list[GivenPoint] = []
    for point in points:
        last = merged[-1] if merged else point._replace(reads=None)
        if point.name and last.reads and point.reads and last._replace(reads=point.reads) == point:
            merged[-1] = last._replace(reads=tuple(dict.fromkeys(last.reads + point.reads)))
        else:
            merged.append(point)
    return tuple(merged)


def _require_coordinates(table: Table, rows: list[Row], points: Sequence[GivenPoint]) -> None:
    """Every point needs two. Whether a third that is missing is the depth shows once the plane is known."""
    for row, point in zip(rows, points, strict=True):
        absent = [axis for axis, value in zip("xyz", point.xyz, strict=True) if math.isnan(value)]
        if len(absent) > 1:
            given = [a for a in absent if any(not math.isnan(p.xyz["xyz".index(a)]) for p in points)]
            raise table.fault(row, f"{(given or absent[::-1])[0]} is missing.")


@dataclass(frozen=True)
class _Cells:
    """Reads a row's cells by their role."""

    table: Table
    columns: Columns
    reader: NumberReader
    units: dict[str, str | None]

    def point(self, row: Row) -> GivenPoint:
        x, y, z = (self._length(row, axis) for axis in "xyz")
        name, station, panel, sensor_type = (self.text(row, r) for r in ("name", "station", "panel", "type"))
        reads = tuple(self._reading(row, role) for role in READING_ROLES if self.text(row, role))
        reads = reads or tuple(_ALONG[axis] for axis in axes_named(self.text(row, "axes") or ""))
        vector, own_reads = self._direction(row, ""), self._flag(row, "own_reads")
        return GivenPoint(
            name,
            (x, z),
            station,
            panel,
            self._flag(row, "locked"),
            sensor_type,
            y=y,
            kind="hole" if self.text(row, "diameter") else kind_named(self.text(row, "kind") or ""),
            vector=vector and unit(vector),
            reads=reads if reads or own_reads else None,
            own_reads=own_reads,
        )

    def text(self, row: Row, role: str) -> str | None:
        return unguarded(row.cell(self.columns.get(role))) or None

    def _number(self, row: Row, role: str, read: Callable[[str], float]) -> float:
        try:
            return read(row.cell(self.columns.get(role)))
        except InputError as error:
            raise InputError(f"{self.table.name}, row {row.number}, column {role}: {error}") from None

    def _length(self, row: Row, axis: str) -> float:
        given = unit_named(row.cell(self.columns.get("unit"))) or self.units.get(axis) or "mm"
        length = self._number(row, axis, lambda cell: self.reader.read(cell, given)) * MM_PER_UNIT[given]
        return math.nan if math.isnan(length) else length  # one object, so that rows without it compare equal

    def parts(self, row: Row, prefix: str) -> list[float]:
        """Of a direction, which has no thousands: either mark is the decimal one."""
        reader = NumberReader((), None, ".")
        return [
            self._number(row, prefix + c, lambda cell: reader.read(cell.replace(",", "."))) for c in "ijk"
        ]

    def _direction(self, row: Row, prefix: str) -> Vector | None:
        """None where the cells are empty, or all zero, as programs write it for a point without a vector."""
        parts = self.parts(row, prefix)
        if parts == [0, 0, 0] and kind_named(self.text(row, "kind") or "") in ("edge", "surface"):
            raise self.table.fault(
                row, f"{self._who(row)} has a direction of zero length. Correct or clear it."
            )
        i, j, k = (0.0 if math.isnan(part) else part for part in parts)
        return (i, j, k) if i or j or k else None

    def _reading(self, row: Row, role: str) -> Reading:
        name = self.text(row, role) or ""
        if (along := self._direction(row, role)) is None:
            raise self.table.fault(row, f"the reading {name} of {self._who(row)} needs its i, j and k.")
        return Reading(name, along)

    def _who(self, row: Row) -> str:
        return self.text(row, "name") or "the point"

    def _flag(self, row: Row, role: str) -> bool:
        word = row.cell(self.columns.get(role))
        if word.casefold() not in _YES | _NO and not is_missing(word):
            raise self.table.fault(row, f'"{word}" in column {self.columns[role] + 1} is neither yes nor no.')
        return word.casefold() in _YES


def _units(table: Table, header: Row | None, rows: list[Row], axes: dict[str, int]) -> dict[str, str | None]:
    """From the headings, a row of units under them, or a title. One axis's unit holds for the others."""
    if line := keyword_line(table):
        return dict.fromkeys(axes, "mm" if "METRIC" in line else "in")
    first = rows[0] if rows else Row(0, [""])
    own = {
        a: unit_named(first.cell(n)) or split_unit(header.cell(n) if header else "")[1]
        for a, n in axes.items()
    }
    titles = [" ".join(row.cells) for row in table.head if row.number < (header or first).number]
    common = next(filter(None, own.values()), None) or unit_in_titles(titles)
    return {axis: unit or common for axis, unit in own.items()}


def _is_aside(row: Row, axes: dict[str, int], warnings: list[str]) -> bool:
    """A row of units or dashes, a footnote or a total."""
    if is_unit_row([row.cell(n) for n in axes.values()]) and any(unit_named(cell) for cell in row.cells):
        return True
    if all(map(is_missing, row.cells)):
        return True
    text = next(cell for cell in row.cells if cell)
    if (
        is_remark(row)
        or (row.filled == 1 and not looks_numeric(text))
        or words_of(text) in (("total",), ("sum",), ("summe",))
    ):
        warnings.append(f'Row {row.number}, "{text[:40]}", is not a point and was left out.')
        return True
    return False
