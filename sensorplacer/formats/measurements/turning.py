"""A table with a column for each part, as one with a row for each part."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from sensorplacer.formats.measurements.header import (
    MOST_OF,
    fields_of,
    filled_right,
    has_numbers,
    readings_in,
)
from sensorplacer.formats.measurements.matching import Matcher
from sensorplacer.formats.measurements.vocabulary import (
    is_side,
    is_summary,
    quantity_of,
    role_of,
    words_in,
)
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.table import Row, Table, is_remark

_LABEL_COLUMNS = 6  # its readings are named within these
_SAMPLED_ROWS = 20
_SEARCHED_ROWS = 5000  # for the first sensor, where other points come first
_FIELD_CELLS = 4  # a title such as "Serial, B17, Date, 2024-03-01"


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
        known = [word for word in words if quantity_of(word, matcher.own_axes) or is_side(word)]
        return 2 * len(known) > len(cells)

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


def turned_tables(table: Table, matcher: Matcher) -> list[Table]:
    """One for each band of parts, or none if the table is of another kind. Titles are rows numbered 0."""
    head = table.head
    if not (labelled := _label_columns(head, matcher)):
        head = list(islice(table.rows(), _SEARCHED_ROWS))
        if not (labelled := _label_columns(head, matcher)):
            return []
    name, first = labelled[0], max(labelled) + 1
    data = [row for row in head if row.filled > 1 and matcher.find(row.cell(name))][:_SAMPLED_ROWS]
    width = max((row.filled for row in data), default=0)
    above = [row for row in head if data and row.number < data[0].number and not is_remark(row)]
    full = [row for row in above if row.filled >= max(2, width / 4) and any(row.cells[first:])]
    headers = [row for row in full if row.filled >= min(_FIELD_CELLS + 1, width) or not fields_of(row)]
    headers = [row for n, row in enumerate(headers) if not n or not _is_other_point(row, name)]
    columns = range(first, max((len(row.cells) for row in data), default=0))
    numeric = [n for n in columns if any(looks_numeric(row.cell(n)) for row in data)]
    if not (numeric and _has_part_columns(headers, name, numeric, matcher)):
        return []
    bands = sum(row.cells[:first] == headers[0].cells[:first] for row in head) if headers else 1
    if not _mostly_differ(
        _labels([row for row in head if row.number >= data[0].number], labelled), matcher, bands
    ):
        return []
    start = headers[-1].number if headers else data[0].number - 1
    titles, turned = [Row(0, row.cells) for row in above if row.number <= start and row not in headers], []
    for band_headers, rows in _bands(table, headers, start, first):
        if not _mostly_differ(labels := _labels(rows, labelled), matcher):
            return []
        turned.append(_exchanged(table, titles, band_headers, rows, labels, labelled))
    return turned


def _bands(table: Table, headers: list[Row], start: int, first: int) -> Iterator[tuple[list[Row], list[Row]]]:
    """A report goes on with its next parts under a new header. `first` is the column after the labels."""
    rows: list[Row] = []
    every = (row for row in table.rows() if row.number > start and row.filled > 1 and not is_remark(row))
    for row in every:
        if (
            headers
            and row.cells[:first] == headers[0].cells[:first]
            and (any(row.cells[:first]) or not has_numbers(row))
        ):
            again = [row, *islice(every, len(headers) - 1)]
            if [each.cells for each in again] != [each.cells for each in headers]:
                yield headers, rows
                headers, rows = again, []
        else:
            rows.append(row)
    yield headers, rows


def _mostly_differ(labels: Sequence[str], matcher: Matcher, bands: int = 1) -> bool:
    known = [label for label in labels if matcher.find(label)]
    return bands * len(set(known)) >= MOST_OF * len(known)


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
        is_numbered = any(cell[-1:].isdigit() for cell in row.cells[labelled[0] + 1 :])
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
