"""Which column of a point table holds what: by its heading, or without a header by its values."""

import math
import re

from sensorplacer.errors import InputError
from sensorplacer.formats.point_words import HEADINGS, are_kinds, component, is_nominal, spelling
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.phrases import listed

Columns = dict[str, int]
_READING = re.compile(r"reading\d[ijk]?")
UNIT_LENGTH = 0.02  # how far from 1 a vector written with two decimals may be


def find_header(table: Table) -> Row | None:
    return next((row for row in table.head if len(set(map(component, row.cells)) & set("xyz")) > 1), None)


def named_columns(table: Table, header: Row, rows: list[Row]) -> Columns:
    columns = _components(table, header)
    found = [spelling(heading) for heading in header.cells]
    columns |= {word: found.index(word) for word in found if _READING.fullmatch(word)}
    for role, spellings in HEADINGS.items():
        free = [found.index(each) for each in spellings.split() if each in found]
        free = [column for column in free if column not in columns.values()]
        if role == "kind":
            # "Feature" may head the names, and "Type" the sensors' types: the values tell.
            doubtful = f"{HEADINGS['name']} {HEADINGS['type']}".split()
            free = [n for n in free if found[n] not in doubtful or are_kinds(row.cell(n) for row in rows)]
        if free:
            columns[role] = free[0]
    if "name" not in columns and 0 not in columns.values():
        columns["name"] = 0
    return columns


def _components(table: Table, header: Row) -> Columns:
    """Beside a column of nominals, a plain X is what was measured."""
    columns: Columns = {}
    for letter in "xyzijk":
        found = [n for n, heading in enumerate(header.cells) if component(heading) == letter]
        found = [n for n in found if is_nominal(header.cells[n])] or found
        if len(found) > 1:
            first, second = (header.cells[n] for n in found[:2])
            raise table.fault(header, f'"{first}" and "{second}" both give {letter}. Keep one.')
        if found:
            columns[letter] = found[0]
    if len(columns.keys() & set("ijk")) == 1:  # a lone "i" counts the rows
        return {letter: n for letter, n in columns.items() if letter in "xyz"}
    return columns


def bare_columns(table: Table, warnings: list[str]) -> tuple[list[Row], Columns]:
    """Without a header: two or three coordinates, perhaps a vector, a name and a kind."""
    rows = [row for row in table.rows() if not is_remark(row)]
    start = next((n for n, row in enumerate(rows) if sum(map(looks_numeric, row.cells)) > 1), None)
    if start is None:
        raise InputError(f"{table.name} has no points. It needs columns x and z (or x and y), with numbers.")
    titles, rows = rows[:start], rows[start:]
    width = max(len(row.cells) for row in rows)
    filled = {n: cells for n in range(width) if (cells := [row.cell(n) for row in rows if row.cell(n)])}
    numeric = [n for n, cells in filled.items() if 2 * sum(map(looks_numeric, cells)) >= len(cells)]
    if titles and titles[-1].filled >= len(numeric):
        raise table.fault(titles[-1], f"no columns x and z (or x and y) among {listed(titles[-1].cells)}.")
    kinds = [n for n in filled if n not in numeric and are_kinds(filled[n])]
    texts = [n for n in filled if n not in numeric and n not in kinds[:1]]
    columns = {"kind": kinds[0]} if kinds else {}
    vector = next((n for n in (3, 4) if _are_directions(rows, numeric[n : n + 3])), None)
    counts = len(numeric) > 2 and filled[numeric[0]] == [str(n + 1) for n in range(len(rows))]
    if vector == 4 or (vector is None and counts):
        texts.append(numeric.pop(0))
    if keyword_line(table) and len(numeric) in (4, 7):
        columns["diameter"] = numeric.pop()
    if vector is None and not _are_coordinates(rows, numeric, named=bool(texts)):
        raise InputError(
            f"{table.name} has {len(numeric)} columns of numbers. Add a header row that names x and z."
        )
    columns |= zip("xz" if len(numeric) == 2 else "xyzijk", numeric, strict=False)
    if unused := sorted(texts[1:] + numeric[6:]):
        warnings.append(f"Without a header row, column {listed([n + 1 for n in unused])} was left out.")
    return rows, columns | ({"name": texts[0]} if texts else {})


def keyword_line(table: Table) -> str | None:
    """The first line of a PC-DMIS point file, which is in inches unless the line says METRIC."""
    line = " ".join(table.head[0].cells).upper() if table.head else ""
    return line if line.startswith("XYZIJK") else None


def _are_directions(rows: list[Row], columns: list[int]) -> bool:
    try:
        vectors = [
            [float(row.cell(n).replace(",", ".").replace("−", "-") or 0) for n in columns] for row in rows
        ]
    except ValueError:
        return False
    units = sum(abs(math.hypot(*vector) - 1) < UNIT_LENGTH for vector in vectors)
    return len(columns) == 3 and 2 * units > sum(map(any, vectors))


def _are_coordinates(rows: list[Row], columns: list[int], *, named: bool) -> bool:
    """Of three whole numbers, the first could as well be the point's own."""
    if len(columns) != 3:
        return len(columns) == 2
    has_constant = any(len({row.cell(column) for row in rows}) == 1 for column in columns[1:])
    return named or has_constant or not all(row.cell(columns[0]).isdigit() for row in rows)
