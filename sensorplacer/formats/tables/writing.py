"""Tables that a spreadsheet opens without running any cell as a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import TextIO

from sensorplacer.formats.files import PathLike, replacing
from sensorplacer.phrases import fit_for_xml

Cells = Iterable[Sequence[str | float]]
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _needs_guard(text: str) -> bool:
    return text.lstrip("'").startswith(_FORMULA_STARTS)


def unguarded(cell: str) -> str:
    """Text as it was before it was written, by this program or in Excel's ="007" form."""
    if cell.startswith('="') and cell.endswith('"') and len(cell) > 2:
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell


def _text(cell: str | float) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if _needs_guard(cell) else cell
    return "" if math.isnan(cell) else repr(float(cell) + 0.0).removesuffix(".0")


def _write(stream: TextIO, rows: Cells, separator: str, line_end: str) -> None:
    csv.writer(stream, delimiter=separator, lineterminator=line_end).writerows(
        map(_text, row) for row in rows
    )


def write_table(path: PathLike, rows: Cells, separator: str = ",") -> None:
    """With a byte-order mark, without which Excel takes UTF-8 for the local code page."""
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as stream,
    ):
        _write(stream, rows, separator, "\r\n")


def write_workbook(path: PathLike, rows: Cells, title: str = "Measurements") -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def typed(cell: str | float) -> object:
        if not isinstance(cell, str):
            if math.isnan(cell):
                return None
            number = WriteOnlyCell(sheet, _text(cell))  # openpyxl itself would drop the 17th digit
            number.data_type = "n"
            return number
        text = WriteOnlyCell(sheet, fit_for_xml(cell))
        text.data_type = "s"  # never a formula or an error value, whatever it starts with
        return text

    book = openpyxl.Workbook(write_only=True)
    with replacing(path) as scratch:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(map(typed, row)))
        book.save(scratch)


def tab_separated(rows: Cells) -> str:
    stream = io.StringIO()
    _write(stream, rows, "\t", "\n")
    return stream.getvalue()
