"""Sensors and locators as a table, in a file or on the clipboard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.axes import upward_axis
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.tables.delimited import split_text
from sensorplacer.formats.tables.headings import split_unit, unit_in_titles, words_of
from sensorplacer.formats.tables.numbers import NumberReader, is_missing, is_unit_row, looks_numeric
from sensorplacer.formats.tables.reading import open_table
from sensorplacer.formats.tables.table import Row, Table, is_remark
from sensorplacer.formats.tables.writing import tab_separated, unguarded, write_table
from sensorplacer.formats.units import MM_PER_UNIT, unit_named
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project
from sensorplacer.project.placement import GivenPoint

# The earlier spelling wins where a table has several.
_HEADINGS = {
    "name": "name sensorname pointname locatorname sensor locator label point sensorid pointid locatorid id "
    "feature punkt bezeichnung nom nombre tag no nr number",
    "station": "station stationname stage",
    "panel": "panel panelname part bauteil",
    "locked": "locked lock fixed",
    "type": "sensortype type typ",
}
_BESIDE_AN_AXIS = {
    "pos", "position", "coord", "coordinate", "koordinate", "nominal", "nom", "soll", "axis", "at", "center",
    "centre", "location",
}  # fmt: skip
_YES = {"1", "yes", "y", "true", "t", "x", "locked", "on", "ja", "wahr", "oui", "vrai", "si", "sí", "✓"}
_NO = {"0", "no", "n", "false", "f", "unlocked", "off", "nein", "falsch", "non", "faux"}


@dataclass(frozen=True)
class PointTable:
    """`units_stated`: the table named its unit, and the points have been converted from it."""

    rows: tuple[GivenPoint, ...]
    warnings: tuple[str, ...] = ()
    units_stated: bool = False


def read_point_table(
    path: PathLike, *, encoding: str | None = None, decimal: str | None = None
) -> PointTable:
    table, warnings = open_table(path, _find_header, encoding=encoding)
    return _read(table, warnings, decimal)


def parse_point_text(text: str) -> PointTable:
    return _read(split_text(text, "The pasted text"), [], None)


def export_points(project: Project, path: PathLike) -> None:
    header = ("Name", "x (mm)", "z (mm)", "Station", "Panel", "Locked", "Type")
    rows: list[Sequence[str | float]] = [
        (s.name, *s.at, s.station, s.panel, "yes" if s.locked else "no", s.type or "")
        for s in project.sensors
    ]
    write_table(path, [header, *rows])


def clipboard_text(rows: Sequence[Sequence[str | float]]) -> str:
    return tab_separated(rows)


def _axis(heading: str) -> str | None:
    word = "".join(word for word in words_of(split_unit(heading)[0]) if word not in _BESIDE_AN_AXIS)
    return word if word in ("x", "y", "z") else None


def _find_header(table: Table) -> Row | None:
    return next((row for row in table.head if len(set(map(_axis, row.cells)) - {None}) > 1), None)


def _named_columns(table: Table, header: Row) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(header.cells):
        if (axis := _axis(heading)) and columns.setdefault(axis, column) != column:
            raise table.fault(
                header, f'"{header.cells[columns[axis]]}" and "{heading}" both give {axis}. Keep one.'
            )
    if "x" not in columns:
        raise table.fault(header, "there is no x column.")
    found = ["".join(words_of(heading)) for heading in header.cells]
    for role, spellings in _HEADINGS.items():
        if spelling := next((each for each in spellings.split() if each in found), None):
            columns[role] = found.index(spelling)
    if "name" not in columns and 0 not in columns.values():
        columns["name"] = 0
    return columns


def _bare_columns(table: Table, warnings: list[str]) -> tuple[list[Row], dict[str, int]]:
    """Without a header: an optional name, then two or three coordinates."""
    rows = [row for row in table.rows() if not is_remark(row)]
    start = next((n for n, row in enumerate(rows) if sum(map(looks_numeric, row.cells)) > 1), None)
    if start is None:
        raise InputError(f"{table.name} has no points. It needs columns x and z (or x and y), with numbers.")
    titles, rows = rows[:start], rows[start:]
    width = max(len(row.cells) for row in rows)
    numeric = [n for n in range(width) if 2 * sum(looks_numeric(row.cell(n)) for row in rows) >= len(rows)]
    if titles and titles[-1].filled >= len(numeric):
        raise table.fault(titles[-1], f"no columns x and z (or x and y) among {listed(titles[-1].cells)}.")
    texts = [n for n in range(width) if n not in numeric and any(row.cell(n) for row in rows)]
    if len(numeric) > 2 and [row.cell(numeric[0]) for row in rows] == [str(n + 1) for n in range(len(rows))]:
        texts.append(numeric.pop(0))
    if len(numeric) not in (2, 3) or (
        len(numeric) == 3
        and not texts
        and all(r.cell(numeric[0]).isdigit() for r in rows)
        and not _has_constant(rows, numeric)
    ):
        raise InputError(
            f"{table.name} has {len(numeric)} columns of numbers. Add a header row that names x and z."
        )
    if len(texts) > 1:
        warnings.append(f"Without a header row, column {listed([n + 1 for n in texts[1:]])} was left out.")
    columns = dict(zip("xz" if len(numeric) == 2 else "xyz", numeric, strict=True))
    return rows, columns | ({"name": texts[0]} if texts else {})


def _has_constant(rows: list[Row], columns: list[int]) -> bool:
    return any(len({row.cell(column) for row in rows}) == 1 for column in columns[1:])


def _upward_axis(values: dict[str, list[float]], warnings: list[str]) -> str:
    given = {axis: np.array(values.get(axis, ())) for axis in "yz"}
    ys, zs = ([series] if (~np.isnan(series)).any() else [] for series in given.values())
    upward = upward_axis(ys, zs) if "z" in values else "y"
    if ys and zs and upward == "y":
        warnings.append("The table has x, y and z. Every z is the same, so x and y were used.")
    elif ys and zs and np.nan_to_num(ys).any():
        warnings.append("The table has x, y and z. x and z were used; for x and y, remove the z column.")
    return upward


def _read(table: Table, warnings: list[str], decimal: str | None) -> PointTable:
    if header := _find_header(table):
        rows, columns = list(table.body(header)), _named_columns(table, header)
    else:
        rows, columns = _bare_columns(table, warnings)
    axes = {axis: columns[axis] for axis in "xyz" if axis in columns}
    units = _units(table, header, rows, axes)
    rows = [
        row
        for row in rows
        if (row.cell(columns.get("station")) and looks_numeric(row.cell(axes["x"])))
        or not _is_aside(row, axes, warnings)
    ]
    if not rows:
        raise InputError(f"{table.name} has a header but no points.")
    reader = NumberReader((row.cell(n) for row in rows for n in axes.values()), table.separator, decimal)
    unit_column = _unit_column(header)
    values: dict[str, list[float]] = {axis: [] for axis in axes}
    for row in rows:
        for axis, column in axes.items():
            try:
                unit = unit_named(row.cell(unit_column)) or units[axis] or "mm"
                values[axis].append(reader.read(row.cell(column), unit) * MM_PER_UNIT[unit])
            except InputError as error:
                raise InputError(f"{table.name}, row {row.number}, column {axis}: {error}") from None
    upward = _upward_axis(values, warnings)
    points = []
    for row, x, z in zip(rows, values["x"], values[upward], strict=True):
        if math.isnan(x + z):
            raise table.fault(row, f"{'x' if math.isnan(x) else upward} is missing.")
        name, station, panel, kind = (
            unguarded(row.cell(columns.get(role))) or None for role in ("name", "station", "panel", "type")
        )
        points.append(
            GivenPoint(name, (x, z), station, panel, _locked(table, row, columns.get("locked")), kind)
        )
    texts = [
        text for p in points for text in (p.name, p.station, p.panel, p.type) if text and not text.isascii()
    ]
    if table.guessed_encoding and texts:
        warnings.append(
            f'{table.name} is in an uncertain encoding. If "{texts[0]}" is wrong, save it as UTF-8.'
        )
    return PointTable(tuple(points), tuple(warnings), any(units.values()) or unit_column is not None)


def _unit_column(header: Row | None) -> int | None:
    headings = header.cells if header else []
    return next(
        (n for n, text in enumerate(headings) if text.casefold() in ("unit", "units", "einheit")), None
    )


def _units(table: Table, header: Row | None, rows: list[Row], axes: dict[str, int]) -> dict[str, str | None]:
    """From the headings, a row of units under them, or a title. One axis's unit holds for the others."""
    first = rows[0] if rows else Row(0, [""])
    own = {
        a: unit_named(first.cell(n)) or split_unit(header.cell(n) if header else "")[1]
        for a, n in axes.items()
    }
    titles = [" ".join(row.cells) for row in table.head if row.number < (header or first).number]
    common = next(filter(None, own.values()), None) or unit_in_titles(titles)
    return {axis: unit or common for axis, unit in own.items()}


def _is_aside(row: Row, axes: dict[str, int], warnings: list[str]) -> bool:
    """A row of units, a footnote or a total."""
    if is_unit_row([row.cell(n) for n in axes.values()]) and any(unit_named(cell) for cell in row.cells):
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


def _locked(table: Table, row: Row, column: int | None) -> bool:
    word = row.cell(column).casefold()
    if word not in _YES | _NO and not is_missing(word):
        raise table.fault(row, f'"{row.cell(column)}" in the Locked column is neither yes nor no.')
    return word in _YES
