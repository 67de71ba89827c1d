"""A table as blocks: the rows under each header, with what the lines around them say."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from sensorplacer.errors import ShouldStop
from sensorplacer.formats.measurements.grid import Block, Heading, pack
from sensorplacer.formats.measurements.header import (
    fields_of,
    find_header,
    has_numbers,
    is_mostly_text,
    is_units,
    readings_in,
)
from sensorplacer.formats.measurements.matching import Matcher
from sensorplacer.formats.measurements.turning import turned_tables
from sensorplacer.formats.measurements.vocabulary import (
    is_nominal,
    is_side,
    role_of,
    side_in,
    words_in,
)
from sensorplacer.formats.tables.headings import unit_in_titles
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.formats.tables.times import moment_of
from sensorplacer.formats.units import unit_named
from sensorplacer.phrases import listed

_UNITS_WITHIN = 6  # rows under the header
_BEFORE_DIGITS = re.compile(r"^\D*")
_NO_UNITS = Row(0, [])
_FIELD_CELLS = 4  # a line between the rows that says more is data


def table_blocks(table: Table, matcher: Matcher, should_stop: ShouldStop, *, drop_cut: bool) -> list[Block]:
    """With `drop_cut`, a last row that ends early is taken as half-written, and left out."""
    header = find_header(table.head, matcher)
    if readings_in(header, matcher) < 2 and (turned := turned_tables(table, matcher)):
        return [_turned_block(each, matcher, should_stop) for each in turned]
    blocks, reader = [], _BlockReader(table, header, matcher, drop_cut)
    while True:
        blocks.append(reader.read(should_stop))
        if not reader.begin_next():
            return [block for block in blocks if len(block)] or blocks[:1]


def _time_in(line: str) -> str:
    """The date, with or without its clock, that ends a line such as "Measured on 2025-03-13 06:00"."""
    text = _BEFORE_DIGITS.sub("", line)
    return text if (moment := moment_of(text)) and moment.day is not None else ""


def _turned_block(table: Table, matcher: Matcher, should_stop: ShouldStop) -> Block:
    header = next(row for row in table.head if row.number)
    block = _BlockReader(table, header, matcher, drop_cut=False).read(should_stop)
    block.shape, block.line_word = "a column for each part", "column"
    block.signature = tuple(sorted(block.signature))
    return block


class _BlockReader:
    """Reads up to the next header or row of units that differs. Titles and fields hold beyond it."""

    def __init__(self, table: Table, header: Row, matcher: Matcher, drop_cut: bool) -> None:
        self._table, self._matcher, self._drop_cut = table, matcher, drop_cut
        self._remaining = table.rows()
        self._titles: list[Row] = []
        self._time = ""
        self._fields: dict[str, list[tuple[int, str]]] = defaultdict(list)  # each value, from which row on
        near = [row for row in table.head if 0 < row.number - header.number <= _UNITS_WITHIN]
        self._begin(header, next((row for row in near if is_units(row, matcher)), _NO_UNITS))

    def _begin(self, header: Row, units: Row) -> None:
        self._header, self._units, self._headings = header, units, frozenset(filter(None, header.cells))
        self._named = [n for n, cell in enumerate(header.cells) if cell and self._matcher.find(cell)]
        self._count = 0
        self._short: list[int] = []
        self._dropped: Row | None = None
        self._next: tuple[Row, Row] | None = None
        for changes in self._fields.values():
            changes[:] = [(0, changes[-1][1])]

    def begin_next(self) -> bool:
        if following := self._next:
            self._begin(*following)
        return following is not None

    def read(self, should_stop: ShouldStop) -> Block:
        table, cells = self._table, self._header.cells
        headings = [Heading(text, unit_named(self._units.cell(n))) for n, text in enumerate(cells)]
        block = pack(table.name, headings, self._rows(), should_stop)
        block.signature, block.separator = tuple(filter(None, cells)), table.separator
        for key, changes in self._fields.items():
            if key.casefold() not in map(str.casefold, cells):
                spans = pairwise([(0, ""), *changes, (len(block), "")])
                block.add_column(Heading(key), ((text, end - start) for (start, text), (end, _) in spans))
        if not any(role_of(text) == "time" for text in (*cells, *self._fields_in_force)):
            block.time = self._time
        titles = [" ".join(row.cells) for row in self._titles]
        block.unit = unit_in_titles(titles)
        block.simulated = any("simulated" in words_in(text) for text in (*titles, *cells))
        if self._dropped:
            block.warnings.append(
                f"{table.name} breaks off in row {self._dropped.number}, which was left out."
            )
        if self._short:
            block.warnings.append(
                f"{table.name}: row {listed(self._short)} has fewer cells than the header. "
                "The last readings were taken as missing."
            )
        return block

    @property
    def _fields_in_force(self) -> list[str]:
        """Not those that stand only under the last row."""
        return [key for key, changes in self._fields.items() if changes[0][0] < self._count]

    def _rows(self) -> Iterator[Row]:
        header, last = self._header, None
        for row in self._every_row():
            if last:
                yield last
            last = row
            self._count += 1
            if self._table.separator and self._named and 1 < len(row.cells) <= self._named[-1]:
                self._short.append(row.number)
        if last and not (self._drop_cut and not self._next and len(last.cells) < len(header.cells)):
            yield last
        elif last:
            self._short, self._dropped = [number for number in self._short if number != last.number], last

    def _every_row(self) -> Iterator[Row]:
        table, header, width = self._table, self._header, len(self._header.cells)
        for row in self._remaining:
            if row.number < header.number:
                yield from self._above(row)
            elif row.cells in (header.cells, self._units.cells) or row.number == header.number:
                continue
            elif following := self._change_in(row):
                self._next = following
                return
            elif not self._is_between(row):
                table.check_width(row, width)
                yield row

    def _above(self, row: Row) -> Iterator[Row]:
        """Nominals and limits may stand above the header."""
        if self._named and row.filled > 2 and is_nominal(next(filter(None, row.cells))):
            yield row
        elif not self._named or not all(looks_numeric(row.cell(n)) for n in self._named[-3:]):
            self._titles.append(row)
            self._take_fields(row)

    def _change_in(self, row: Row) -> tuple[Row, Row] | None:
        """The new header and units, if the row is either."""
        if not self._named:
            is_header = len(self._headings.intersection(row.cells)) >= max(2, len(self._headings) / 2)
            return (row, _NO_UNITS) if is_header and not has_numbers(row) else None
        if not row.cell(self._named[0]).lstrip("([")[:1].isalpha():
            return None
        if is_units(row, self._matcher) and row.filled > 2:
            return self._header, row
        is_header = is_mostly_text(row) and readings_in(row, self._matcher) >= min(2, len(self._named))
        return (row, _NO_UNITS) if is_header else None

    def _is_between(self, row: Row) -> bool:
        """A remark, or a line such as "Serial: B17" or "Left side" that begins the next rows."""
        if is_remark(row):
            self._take_fields(row)
            return True
        if (filled := row.filled) > _FIELD_CELLS:
            return False
        if role_of(row.cells[0].partition(":")[0]) and not self._matcher.find(row.cells[0]):
            return self._take_fields(row)
        return filled == 1 and len(self._header.cells) > 1 and self._take_fields(row)

    def _take_fields(self, row: Row) -> bool:
        line = " ".join(filter(None, row.cells))
        fields = fields_of(Row(row.number, [line]) if self._table.separator == " " else row)
        if row.number > self._header.number and row.filled <= 2 and (unit := unit_in_titles([line])):
            fields["Unit"] = unit
        self._time = self._time or _time_in(line)
        if row.filled == 2 and not fields and row.number < self._header.number and is_side(row.cells[1]):
            fields["Side"] = row.cells[1]
        if row.filled == 1 and not fields:
            if side := side_in(line):
                fields["Side"] = side
            elif not self._named and (reading := self._matcher.find(line)) and not reading.tag:
                fields["Section"] = line
        for key, text in fields.items():
            self._fields[key].append((self._count, text))
        return bool(fields)
