"""Where a table's header is, and what stands around it."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from sensorplacer.formats.measurements.matching import Matcher
from sensorplacer.formats.measurements.vocabulary import quantity_of, role_of
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.table import Row, is_remark
from sensorplacer.formats.units import unit_named

_FIELD = re.compile(r"#?\s*([^:=\d]{1,40}?)\s*(?:[:=]\s*(.*))?")
_FIELD_ROLES = ("serial", "part", "time", "batch", "group")
_LOOKED_AT = 50  # cells of a row
_STACKED = 3  # rows of one header: sensor, axis and kind
MOST_OF = 0.6


def has_numbers(row: Row) -> bool:
    return any(map(looks_numeric, row.cells[:_LOOKED_AT]))


def is_mostly_text(row: Row) -> bool:
    cells = [cell for cell in row.cells[:_LOOKED_AT] if cell]
    return 2 * sum(map(looks_numeric, cells)) <= len(cells)


def fields_of(row: Row) -> dict[str, str]:
    """What a line such as "Serial: B17" or "Date,2024-03-01" says of the rows under it."""
    fields, cells = {}, [cell for cell in row.cells if cell]
    while cells:
        found = _FIELD.fullmatch(cells.pop(0))
        if not found or role_of(found[1]) not in _FIELD_ROLES:
            continue
        if found[2]:
            fields[found[1]] = found[2]
        elif cells and (found[2] is not None or not _is_heading(cells[0])):
            fields[found[1]] = cells.pop(0)
    return fields


def _is_heading(cell: str) -> bool:
    return not any(map(str.isdigit, cell)) and len(cell) > 1 and bool(role_of(cell) or quantity_of(cell))


def is_units(row: Row, matcher: Matcher) -> bool:
    cells = [cell for cell in row.cells if cell.strip("-[]()")]
    units = sum(unit_named(cell) is not None for cell in cells)
    return 2 * units >= max(len(cells), 1) and not has_numbers(row) and not any(map(matcher.find, cells))


def readings_in(row: Row, matcher: Matcher) -> int:
    cells = (cell for cell in row.cells if cell and (not looks_numeric(cell) or matcher.is_mapped(cell)))
    return len(set(map(matcher.find, cells)) - {None})


def filled_right(cells: Sequence[str], below: Sequence[str]) -> list[str]:
    """A merged cell spans the columns to its right, as far as they have something `below`."""
    filled, last = [], ""
    for cell, under in zip_longest(cells, below, fillvalue=""):
        last = cell or (last if under else "")
        filled.append(last)
    return filled


def _stacks(rows: Sequence[Row]) -> Iterator[Row]:
    """The last of `rows`, joined with ever more of those directly above it."""
    joined = rows[-1]
    for count, upper in enumerate(reversed(rows[-_STACKED:-1]), 1):
        if upper.number != joined.number - count:
            return
        pairs = zip_longest(filled_right(upper.cells, joined.cells), joined.cells, fillvalue="")
        joined = Row(joined.number, [f"{above} {cell}".strip() for above, cell in pairs])
        yield joined


def _repeats_itself(row: Row) -> bool:
    return len(set(row.cells) - {""}) < row.filled


def _reading_header(head: Sequence[Row], matcher: Matcher) -> Row | None:
    """The row that names most readings. One alone will do only above numbers."""
    texts = [row for row in head if is_mostly_text(row) or any(map(matcher.is_mapped, row.cells))]
    best, most = None, 0
    for n, row in enumerate(texts):
        is_plain = not has_numbers(row) or any(map(matcher.is_mapped, row.cells))
        is_lower = is_plain and (any(map(quantity_of, row.cells[:_LOOKED_AT])) or _repeats_itself(row))
        for candidate in (row, *(_stacks(texts[: n + 1]) if is_lower else ())):
            count = readings_in(candidate, matcher)
            if count > max(most, 0 if is_plain else 1) and _heads_numbers(candidate, head, matcher):
                best, most = candidate, count
    return best


def _heads_numbers(row: Row, head: Sequence[Row], matcher: Matcher) -> bool:
    """Unlike a title or a row of data that names a sensor."""
    named = [n for n, cell in enumerate(row.cells) if cell and matcher.find(cell)]
    below = [other for other in head if other.number > row.number]
    cells = [other.cell(n) for other in below[:_LOOKED_AT] for n in named[:_LOOKED_AT] if other.cell(n)]
    if not cells:
        return len(named) > 1 and not has_numbers(row)
    titled = row.filled == 1 and below[0].filled > 1
    return 3 * sum(map(looks_numeric, cells)) > len(cells) and not titled


def first_data_row(head: Sequence[Row], matcher: Matcher) -> Row | None:
    """The first with a sensor's name and a number, or else the first with numbers that is as full as most."""
    rows = [row for row in head if has_numbers(row) and not is_remark(row)]
    if not rows:
        return None
    usual = sorted(row.filled for row in rows)[len(rows) // 2]
    full = [row for row in rows if row.filled >= MOST_OF * usual]
    named = next((row for row in full if readings_in(row, matcher)), None)
    width = len((named or full[-1]).cells)
    like_data = (row for row in full if not fields_of(row) and abs(len(row.cells) - width) <= width / 2)
    first = next(like_data, full[0])
    return named if named and named.number < first.number else first


def find_header(head: Sequence[Row], matcher: Matcher) -> Row:
    if header := _reading_header(head, matcher):
        return header
    first = first_data_row(head, matcher)
    if first is None:
        return max(head, key=lambda row: row.filled)
    above = [row for row in head if row.number < first.number and not is_remark(row)]
    texts = [
        row
        for row in above
        if row.filled >= max(2, MOST_OF * first.filled)
        and not (has_numbers(row) or is_units(row, matcher) or readings_in(row, matcher))
    ]
    if not texts:
        return max(above, key=lambda row: row.filled, default=first)
    header = max(reversed(texts), key=lambda row: (sum(map(_is_heading, row.cells)), row.filled))
    stack = above[: above.index(header) + 1]
    if (
        len(stack) < len(above)
        and _repeats_itself(below := above[len(stack)])
        and not is_units(below, matcher)
    ):
        header, stack = below, [*stack, below]
    return next(_stacks(stack), header) if _repeats_itself(header) else header
