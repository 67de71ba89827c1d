"""A table as blocks with a row for each part or reading. One with a column for each part is turned first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from sensorplacer.errors import ShouldStop
from sensorplacer.formats.measurements.grid import Block, Heading, pack
from sensorplacer.formats.measurements.header import (
    MOST_OF,
    fields_of,
    filled_right,
    find_header,
    has_numbers,
    is_mostly_text,
    is_units,
    readings_in,
)
from sensorplacer.formats.measurements.matching import Matcher
from sensorplacer.formats.measurements.vocabulary import (
    is_nominal,
    is_side,
    is_summary,
    quantity_of,
    role_of,
    words_in,
)
from sensorplacer.formats.tables.headings import unit_in_titles
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.formats.units import unit_named
from sensorplacer.phrases import listed

_UNITS_WITHIN = 6  # rows under the header
_LABEL_COLUMNS = 6  # a turned table names its readings in these
_SAMPLED_ROWS = 20
_FIELD_CELLS = 4  # a line between the rows that says more is data


def table_blocks(table: Table, matcher: Matcher, should_stop: ShouldStop, *, drop_cut: bool) -> list[Block]:
    """With `drop_cut`, a last row that ends early is taken as half-written, and left out."""
    header = find_header(table.head, matcher)
    if readings_in(header, matcher) < 2 and (turned := _turned(table, matcher)):
        blocks = table_blocks(turned, matcher, should_stop, drop_cut=False)
        blocks[0].shape, blocks[0].line_word = "a column for each part", "column"
        return blocks
    blocks = []
    reader: _BlockReader | None = _BlockReader(table, header, matcher, drop_cut)
    while reader:
        blocks.append(reader.read(should_stop))
        reader = reader.next_header and _BlockReader(table, reader.next_header, matcher, drop_cut)
    return blocks


class _BlockReader:
    def __init__(self, table: Table, header: Row, matcher: Matcher, drop_cut: bool) -> None:
        self._table, self._header, self._matcher, self._drop_cut = table, header, matcher, drop_cut
        self._named = [n for n, cell in enumerate(header.cells) if cell and matcher.find(cell)]
        near = [row for row in table.head if 0 < row.number - header.number <= _UNITS_WITHIN]
        self._units = next((row for row in near if is_units(row, matcher)), Row(0, []))
        self._fields: dict[str, list[tuple[int, str]]] = defaultdict(list)  # each value, from which row on
        self._count = 0
        self._short: list[int] = []
        self._titles: list[Row] = []
        self._dropped: Row | None = None
        self.next_header: Row | None = None

    def read(self, should_stop: ShouldStop) -> Block:
        table, cells = self._table, self._header.cells
        headings = [Heading(text, unit_named(self._units.cell(n))) for n, text in enumerate(cells)]
        block = pack(table.name, headings, self._rows(), should_stop)
        block.signature, block.separator = tuple(filter(None, cells)), table.separator
        for key, changes in self._fields.items():
            if key.casefold() not in map(str.casefold, cells):
                spans = pairwise([(0, ""), *changes, (len(block), "")])
                block.add_column(Heading(key), ((text, end - start) for (start, text), (end, _) in spans))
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

    def _rows(self) -> Iterator[Row]:
        header, last = self._header, None
        for row in self._every_row():
            if last:
                yield last
            last = row
            self._count += 1
            if self._table.separator and self._named and 1 < len(row.cells) <= self._named[-1]:
                self._short.append(row.number)
        if last and not (self._drop_cut and len(last.cells) < len(header.cells)):
            yield last
        elif last:
            self._short, self._dropped = [number for number in self._short if number != last.number], last

    def _every_row(self) -> Iterator[Row]:
        table, header, width = self._table, self._header, len(self._header.cells)
        for row in table.rows():
            if row.number < header.number:
                yield from self._above(row)
            elif row.number in (header.number, self._units.number) or row.cells == header.cells:
                continue
            elif self._is_header(row):
                if list(map(self._matcher.find, row.cells)) != list(map(self._matcher.find, header.cells)):
                    self.next_header = row
                    return
            elif not self._is_between(row):
                table.check_width(row, width)
                yield row

    def _above(self, row: Row) -> Iterator[Row]:
        """Nominals may stand above the header."""
        if self._named and row.filled > 2 and is_nominal(next(filter(None, row.cells))):
            yield row
        elif not self._named or not any(looks_numeric(row.cell(n)) for n in self._named[1:3]):
            self._titles.append(row)
            self._take_fields(row)

    def _is_header(self, row: Row) -> bool:
        if not (self._named and any(map(str.isalpha, row.cell(self._named[0])[:1]))):
            return False
        return is_mostly_text(row) and readings_in(row, self._matcher) >= min(2, len(self._named))

    def _is_between(self, row: Row) -> bool:
        """A remark, or a line such as "Serial: B17" that begins the next part."""
        if is_remark(row):
            self._take_fields(row)
            return True
        if row.filled > _FIELD_CELLS or not role_of(row.cells[0].partition(":")[0]):
            return False
        return not self._matcher.find(row.cells[0]) and self._take_fields(row)

    def _take_fields(self, row: Row) -> bool:
        fields = fields_of(Row(row.number, [" ".join(row.cells)]) if self._table.separator == " " else row)
        for key, text in fields.items():
            self._fields[key].append((self._count, text))
        return bool(fields)


def _label_columns(rows: Sequence[Row], matcher: Matcher) -> list[int]:
    """The column that names most sensors, and those that add an axis, a kind or a side to it."""
    width = min(_LABEL_COLUMNS, max(len(row.cells) for row in rows))
    counts = [readings_in(Row(0, [row.cell(n) for row in rows]), matcher) for n in range(width)]
    if not max(counts):
        return []
    name, data = counts.index(max(counts)), list(islice(filter(has_numbers, rows), _SAMPLED_ROWS))

    def adds(n: int) -> bool:
        cells = [row.cell(n) for row in data if row.cell(n)]
        words = [cell for cell in cells if not looks_numeric(cell)]
        return 2 * sum(bool(quantity_of(word, matcher.own_axes)) or is_side(word) for word in words) > len(
            cells
        )

    return [name, *(n for n in range(width) if n != name and adds(n))]


def _has_part_columns(headers: Sequence[Row], name: int, columns: Sequence[int], matcher: Matcher) -> bool:
    """Columns of numbers are parts if their headings count, repeat, or say nothing of what they hold."""
    headings = [headers[-1].cell(n) if headers else "" for n in columns]
    quantities = {text: quantity_of(text, matcher.own_axes) for text in headings}
    measured = [words_in(text) for text in headings if (q := quantities[text]) and q.kind != "nominal"]
    unknown = [text for text in headings if not (quantities[text] or is_summary(text))]
    if len(set(measured)) < len(measured):
        # X, Z, X, Z is more likely a point's nominal and actual place.
        return (
            len(set(measured)) == 1 or len(measured) > 3 * len(set(measured)) or _names_parts(headers, name)
        )
    numbered = [text for text in unknown if text[-1:].isdigit()]
    nameless = [text for text in unknown if not role_of(text)]
    return (
        len(numbered) > 2 * len(measured)
        or len(nameless) > 1 + 2 * len(measured)
        or (not measured and _names_parts(headers, name))
    )


def _names_parts(headers: Sequence[Row], name: int) -> bool:
    return any(role_of(row.cell(name)) in ("serial", "part", "time") for row in headers)


def _turned(table: Table, matcher: Matcher) -> Table | None:
    """With rows and columns exchanged, if the table has a row for each reading and a column for each part."""
    if not (labelled := _label_columns(table.head, matcher)):
        return None
    name, first = labelled[0], max(labelled) + 1
    data = [row for row in table.head if row.filled > 1 and matcher.find(row.cell(name))][:_SAMPLED_ROWS]
    width = max((row.filled for row in data), default=0)
    above = [row for row in table.head if data and row.number < data[0].number and not is_remark(row)]
    full = [row for row in above if row.filled >= max(2, width / 4) and any(row.cells[first:])]
    headers = [row for row in full if row.filled >= min(_FIELD_CELLS + 1, width) or not fields_of(row)]
    # Rows of other points may come first.
    headers = [row for n, row in enumerate(headers) if not n or not _is_other_point(row, name)]
    columns = range(first, max((len(row.cells) for row in data), default=0))
    numeric = [n for n in columns if any(looks_numeric(row.cell(n)) for row in data)]
    if not (numeric and _has_part_columns(headers, name, numeric, matcher)):
        return None
    if not _mostly_differ(
        _labels([row for row in table.head if row.number >= data[0].number], labelled), matcher
    ):
        return None
    start, repeated = headers[-1].number if headers else data[0].number - 1, [row.cells for row in headers]
    rows = [row for row in table.rows() if row.number > start and row.filled > 1 and not is_remark(row)]
    rows = [row for row in rows if row.cells not in repeated]
    if not _mostly_differ(labels := _labels(rows, labelled), matcher):
        return None
    titles = [Row(0, row.cells) for row in above if row not in headers and row.number <= start]
    return _exchanged(table, titles, headers, rows, labels, labelled)


def _mostly_differ(labels: Sequence[str], matcher: Matcher) -> bool:
    known = [label for label in labels if matcher.find(label)]
    return len(set(known)) >= MOST_OF * len(known)


def _is_other_point(row: Row, name: int) -> bool:
    return has_numbers(row) and bool(row.cell(name)) and not role_of(row.cell(name))


def _labels(rows: Sequence[Row], labelled: Sequence[int]) -> list[str]:
    labels, name = [], ""
    for row in rows:
        name = row.cell(labelled[0]) or name
        labels.append(" ".join(filter(None, (name, *map(row.cell, labelled[1:])))))
    return labels


def _exchanged(
    table: Table,
    titles: Sequence[Row],
    headers: Sequence[Row],
    rows: Sequence[Row],
    labels: Sequence[str],
    labelled: Sequence[int],
) -> Table:
    """Each row's number is that of the column that it was."""
    corners = [next(filter(None, reversed(row.cells[: max(labelled) + 1])), "") for row in headers]
    headings = [
        text if role_of(text) in ("serial", "part", "time", "batch", "group") else "" for text in corners
    ]
    for n, row in enumerate(headers):
        is_numbered = 2 * sum(cell[-1:].isdigit() for cell in row.cells) >= row.filled
        if is_numbered and not (headings[n] or {"serial", "part"} & set(map(role_of, headings))):
            headings[n] = "Part"
    upper = [filled_right(row.cells, below.cells) for row, below in pairwise(headers)]
    lines = [*(Row(0, cells) for cells in upper), *headers[-1:], *rows]
    turned = [
        Row(n + 1, cells)
        for n in range(max(len(row.cells) for row in lines))
        if n > labelled[0] and n not in labelled and any(cells := [row.cell(n) for row in lines])
    ]
    header = Row(1, [*(text or f"Heading {n}" for n, text in enumerate(headings, 1)), *labels])
    return Table(table.name, lambda: iter([*titles, header, *turned]), table.separator)
