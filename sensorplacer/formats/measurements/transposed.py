"""Tables with a row for each reading and a column for each part, as measuring machines report."""

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.measurements import asides
from sensorplacer.formats.measurements.channels import Channel, Contents, Matcher
from sensorplacer.formats.tables.numbers import NumberReader, looks_numeric
from sensorplacer.formats.tables.table import Row, Table
from sensorplacer.formats.units import unit_named
from sensorplacer.phrases import listed


def find_label_column(table: Table, matcher: Matcher) -> int | None:
    """One of the first columns, where it names several readings and none twice."""
    for column in range(3):
        readings = [reading for row in table.head if (reading := matcher.find(row.cell(column)))]
        if 1 < len(readings) == len(set(readings)):
            return column
    return None


def read_transposed(
    table: Table, labelled: int, matcher: Matcher, decimal: str | None, unit: str | None
) -> Contents:
    every = list(table.rows())
    matched = [(row, reading) for row in every if (reading := matcher.find(row.cell(labelled)))]
    above = [row for row in every if row.number < matched[0][0].number]
    header = max(above, key=lambda row: row.filled, default=Row(0, [""]))
    columns = range(labelled + 1, max(len(row.cells) for row, _ in matched))
    unit_column = next((n for n in columns if asides.is_unit_heading(header.cell(n))), None)
    nominal = next((n for n in columns if asides.is_nominal(header.cell(n))), None)
    summaries = [n for n in columns if asides.is_summary(header.cell(n))]
    parts = [
        n
        for n in columns
        if n not in (unit_column, nominal, *summaries)
        and any(looks_numeric(row.cell(n)) for row, _ in matched)
    ]
    reader = NumberReader((row.cell(n) for row, _ in matched for n in parts), table.separator, decimal)

    def number(row: Row, column: int, own_unit: str | None) -> float:
        try:
            return reader.read(row.cell(column), own_unit or unit)
        except InputError as error:
            raise InputError(f"{table.name}, row {row.number}, column {column + 1}: {error}") from None

    channels = []
    for row, reading in matched:
        own_unit = reading.unit or unit_named(row.cell(unit_column))
        values = np.array([number(row, column, own_unit) for column in parts])
        target = None if nominal is None else number(row, nominal, own_unit)
        channels.append(Channel(row.cell(labelled), reading._replace(unit=own_unit), values, target))
    labels = [row.cell(labelled) for row in every if row.number > header.number and row.cell(labelled)]
    names = [header.cell(n) for n in parts]
    shown = [header.cell(n) or f"column {n + 1}" for n in parts]
    note = f"Each column was read as one part: {listed(shown, 4)}."
    spare = [label for label in labels if not matcher.find(label)]
    return Contents(
        table.name, labels, spare, channels, names, [" ".join(row.cells) for row in above], [note]
    )
