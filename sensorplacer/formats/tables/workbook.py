"""The sheets of an xlsx workbook."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from sensorplacer.errors import InputError
from sensorplacer.formats.tables.table import Row, Table

_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{name} cannot be read as an xlsx workbook. Save it again as xlsx or CSV."
        ) from error


def _open(content: bytes, *, values: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)


def read_sheets(content: bytes, name: str, wanted: str | None) -> list[Table]:
    """The sheet called `wanted`, or every visible one."""
    with _damage_explained(name):
        sheets, formulas = _open(content, values=True).worksheets, _open(content, values=False)
    chosen = [
        s
        for s in sheets
        if (s.title.casefold() == wanted.casefold() if wanted else s.sheet_state == "visible")
    ]
    if wanted and not chosen:
        raise InputError(f"{name} has no sheet {wanted}. It has: {', '.join(s.title for s in sheets)}.")
    return [
        Table(
            f"{name}, sheet {s.title}" if len(sheets) > 1 else name,
            partial(_rows, s, formulas[s.title], name),
        )
        for s in chosen
    ]


def _rows(sheet: Any, formulas: Any, name: str) -> Iterator[Row]:
    from openpyxl.cell.read_only import EMPTY_CELL

    # Some programs state a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    written = enumerate(formulas.iter_rows(values_only=True), 1)
    with _damage_explained(name):
        for number, row in enumerate(sheet.iter_rows(), 1):
            values = [cell.value for cell in row]
            # A formula that was never calculated has no value; it must not pass for an empty cell.
            blank = [
                n for n, c in enumerate(row) if c.value is None and c is not EMPTY_CELL and c.data_type == "n"
            ]
            if blank:
                typed = next(cells for n, cells in written if n == number)
                for column in blank:
                    values[column] = typed[column]
            if any(cells := [_text(value) for value in values]):
                yield Row(number, cells)


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text
    return "" if value is None else str(value).strip()
