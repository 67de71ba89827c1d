"""Tables with a row for each part."""

import math
from array import array
from itertools import pairwise

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.measurements import asides
from sensorplacer.formats.measurements.channels import Channel, Contents, Matcher
from sensorplacer.formats.tables.numbers import NumberReader, is_missing, is_unit_row, looks_numeric
from sensorplacer.formats.tables.reading_names import Reading
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.formats.units import unit_named
from sensorplacer.phrases import listed


def _under_sensor_names(upper: Row, lower: Row) -> list[str]:
    """Two header rows as one, where a sensor's name spans its axes as a merged cell does."""
    labels, name = [], ""
    for column in range(max(len(upper.cells), len(lower.cells))):
        name = upper.cell(column) or (name if lower.cell(column) else "")
        labels.append(f"{name} {lower.cell(column)}".strip())
    return labels


def find_header(table: Table, matcher: Matcher) -> tuple[Row, int]:
    """The row that names most readings, and how many. Where none does, the likeliest header."""
    rows = [
        row
        for row in table.head
        if 2 * sum(map(looks_numeric, row.cells[:50])) <= len(row.cells[:50])
        or any(map(matcher.is_mapped, row.cells))
    ]
    stacked = [
        Row(lower.number, _under_sensor_names(upper, lower))
        for upper, lower in pairwise(rows)
        if lower.number == upper.number + 1 and any("x" in cell.casefold() for cell in lower.cells)
    ]
    counts = [(len({r[:2] for r in map(matcher.find, row.cells) if r}), row) for row in (*rows, *stacked)]
    count, header = max(counts, key=lambda pair: pair[0], default=(0, table.head[0]))
    if not count:
        header = max(
            rows or table.head[:1], key=lambda row: sum(bool(c) and not looks_numeric(c) for c in row.cells)
        )
    return header, count


def _with_units(table: Table, header: Row, readings: dict[int, Reading]) -> dict[int, Reading]:
    """A row of units may stand anywhere among the first rows under the header."""
    for row in [row for row in table.head if row.number > header.number][:6]:
        if _is_units(row, readings):
            return {n: r._replace(unit=r.unit or unit_named(row.cell(n))) for n, r in readings.items()}
    return readings


def _is_units(row: Row, readings: dict[int, Reading]) -> bool:
    """Dashes beside a serial number are a part without readings."""
    cells = [row.cell(column) for column in readings]
    return is_unit_row(cells) and (any(map(unit_named, cells)) or is_unit_row(row.cells))


def _is_aside(row: Row) -> bool:
    text = asides.leading_text(row)
    if text[0].isdigit():
        return False
    return (
        asides.is_summary(text)
        or asides.is_nominal(text)
        or (row.filled == 1 and not looks_numeric(text) and not is_missing(text))
    )


def _careful_row(
    table: Table, header: Row, row: Row, readings: dict[int, Reading], reader: NumberReader, unit: str | None
) -> list[float]:
    values = []
    for column, reading in readings.items():
        try:
            values.append(reader.read(row.cell(column), reading.unit or unit))
        except InputError as error:
            raise InputError(
                f"{table.name}, row {row.number}, column {header.cell(column)}: {error}"
            ) from None
    return values


def read_wide(
    table: Table,
    header: Row,
    matcher: Matcher,
    decimal: str | None,
    unit: str | None,
    should_stop: ShouldStop,
) -> Contents:
    found = {n: reading for n, label in enumerate(header.cells) if (reading := matcher.find(label))}
    readings, first_rows = (
        _with_units(table, header, found),
        [r for r in table.head if r.number > header.number][:20],
    )
    labels = [label for label in header.cells if label]
    spare = [
        label
        for n, label in enumerate(header.cells)
        if label and n not in readings and any(looks_numeric(row.cell(n)) for row in first_rows)
    ]
    titles = [" ".join(row.cells) for row in table.head if row.number < header.number]
    contents = Contents(table.name, labels, spare, [], [], titles)
    if not readings:
        return contents
    cells = (row.cell(n) for row in table.body(header) if not _is_aside(row) for n in readings)
    reader = NumberReader(cells, table.separator, decimal)
    serial = next(
        (
            n
            for n in asides.part_columns(header.cells) + asides.time_columns(header.cells)
            if n not in readings
        ),
        None,
    )
    nominal_rows = [
        row
        for row in table.head
        if row.number < header.number and asides.is_nominal(asides.leading_text(row))
    ]
    values, short, last_column = array("d"), [], max(readings)
    skipped: list[Row] = []
    for row in table.body(header):
        raise_if_cancelled(should_stop)
        if not values and _is_units(row, readings):
            continue
        if is_remark(row) or _is_aside(row):
            (nominal_rows if asides.is_nominal(asides.leading_text(row)) else skipped).append(row)
            continue
        if any(matcher.find(row.cell(n)) for n in list(readings)[:1] if row.cell(n)[:1].isalpha()):
            if all(matcher.find(row.cell(n)) == reading for n, reading in found.items()):
                continue
            raise table.fault(row, "a second header has other columns than the first. Split the file there.")
        values.extend(_careful_row(table, header, row, readings, reader, unit))
        contents.parts.append(row.cell(serial))
        if table.separator and len(row.cells) <= last_column:
            short.append(row.number)
    matrix = np.frombuffer(values).reshape(-1, len(readings))
    nominals = [math.nan] * len(readings)
    if nominal_rows and nominal_rows[0].filled > 2:
        nominals = _careful_row(table, header, nominal_rows[0], readings, reader, unit)
    contents.channels = [
        Channel(header.cells[column], reading, series, None if math.isnan(nominal) else nominal)
        for (column, reading), series, nominal in zip(readings.items(), matrix.T, nominals, strict=True)
    ]
    contents.warnings += asides.left_out(
        [row for row in skipped if not is_remark(row) or any(map(looks_numeric, row.cells))]
    )
    if short:
        contents.warnings.append(
            f"Row {listed(short)} has fewer cells than the header. The last readings were taken as missing."
        )
    return contents
