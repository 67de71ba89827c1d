"""A full covariance of the sensors' noise, as a table in mm²."""

import re
from collections.abc import Sequence

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.tables.headings import unit_in_titles
from sensorplacer.formats.tables.numbers import NumberReader, looks_numeric
from sensorplacer.formats.tables.reading import open_table
from sensorplacer.formats.tables.reading_names import ReadingNames
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.model.noise import checked_covariance
from sensorplacer.phrases import listed
from sensorplacer.project.readings import Readings

_SQUARED = re.compile(r"\^?[2²](?=[)\]]|\s|$)")


def read_covariance(path: PathLike, readings: Readings) -> np.ndarray:
    """A row and a column for each of `readings`, in their order. One triangle is enough."""
    names = ReadingNames(readings)

    def has_numbers(row: Row) -> bool:
        """A title such as "Gauge, 3" has a number too, but a triangle's tip has no text but its label."""
        numbers = sum(map(looks_numeric, row.cells))
        is_tip = row.filled == 1 or (row.filled == 2 and names.find(row.cells[0]) is not None)
        return numbers > 1 or (numbers == 1 and is_tip)

    table, _ = open_table(path, lambda sheet: any(map(has_numbers, sheet.head)), expected=readings.sensors)
    every = list(table.rows())
    rows = [row for row in every if has_numbers(row) and not is_remark(row)]
    if not rows:
        raise InputError(f"{table.name} has no numbers.")
    above = [row for row in every if row.number < rows[0].number]
    first = min(next(n for n, cell in enumerate(row.cells) if looks_numeric(cell)) for row in rows)
    down = [
        next((cell for cell in row.cells if names.find(cell)), row.cell(first - 1) if first else "")
        for row in rows
    ]
    headers = [row for row in above if any(map(names.find, row.cells))]
    headers = headers or [row for row in above[-1:] if row.filled >= len(rows)]
    if not headers:
        matrix = _entries(table, rows, range(first, first + len(rows)), whole_rows=True)
        order = _order(table, down, readings) if any(down) else range(len(rows))
        matrix = matrix[np.ix_(order, order)]
    else:
        # R and others write no corner cell above the rows' labels.
        across = [""] * (first if names.find(headers[-1].cells[0]) else 0) + headers[-1].cells
        columns = _order(table, across, readings)
        labels = down if any(down) else [cell for cell in across if cell]
        if len(labels) != len(rows):
            raise InputError(
                f"{table.name} has {len(rows)} rows under {len(labels)} headings, and must be square."
            )
        matrix = _entries(table, [rows[n] for n in _order(table, labels, readings)], columns)
    unit = unit_in_titles([_SQUARED.sub("", " ".join(row.cells)) for row in above]) or "mm"
    return checked_covariance(matrix * MM_PER_UNIT[unit] ** 2, readings)


def _entries(table: Table, rows: list[Row], columns: Sequence[int], whole_rows: bool = False) -> np.ndarray:
    reader = NumberReader((row.cell(column) for row in rows for column in columns), table.separator)
    matrix = np.empty((len(rows), len(columns)))
    for values, row in zip(matrix, rows, strict=True):
        if whole_rows and any(row.cells[max(columns) + 1 :]):
            raise table.fault(
                row, f"there are more entries than the {len(rows)} rows, but it must be square."
            )
        for n, column in enumerate(columns):
            try:
                values[n] = reader.read(row.cell(column))
            except InputError as error:
                raise InputError(f"{table.name}, row {row.number}, column {column + 1}: {error}") from None
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if np.isnan(matrix).any():
        row_index, column_index = np.argwhere(np.isnan(matrix))[0]
        raise table.fault(rows[row_index], f"column {columns[column_index] + 1} has no number.")
    return matrix


def _order(table: Table, labels: list[str], readings: Readings) -> list[int]:
    """Where each of the layout's readings stands among `labels`."""
    found = [each and each[:2] for each in map(ReadingNames(readings).find, labels)]
    given, needed = {key[1] for key in found if key}, {name for _, name in readings.keys}
    y_is_up = "y" in given - needed and "z" not in given  # many a table calls a flat drawing's z so
    keys = [(n, "y" if y_is_up and name == "z" else name) for n, name in readings.keys]
    wanted = dict(zip(keys, readings.names, strict=True))
    if absent := [name for key, name in wanted.items() if key not in found]:
        raise InputError(
            f"{table.name} has no entries for {listed(absent)}. "
            f"Its labels are {listed(list(filter(None, labels)))}."
        )
    if twice := [name for key, name in wanted.items() if found.count(key) > 1]:
        raise InputError(f"{table.name} has {listed(twice)} more than once.")
    return [found.index(key) for key in wanted]
