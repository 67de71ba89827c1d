"""Opening a table by what the file holds, whatever its extension says."""

from collections.abc import Callable, Sequence
from pathlib import Path

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, read_bytes
from sensorplacer.formats.tables.decoding import decode
from sensorplacer.formats.tables.delimited import split_text
from sensorplacer.formats.tables.table import Table
from sensorplacer.formats.tables.workbook import read_sheets
from sensorplacer.phrases import listed

MAX_BYTES = 500_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def open_table(
    path: PathLike,
    fits: Callable[[Table], object],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    expected: Sequence[str] = (),
) -> tuple[Table, list[str]]:
    """The table and warnings. Of a workbook, the first sheet that `fits`; `expected` settles a code page."""
    name, content = Path(path).name, read_bytes(path, MAX_BYTES)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{name} is an old or password-protected Excel file. Save it as plain xlsx or CSV.")
    if content.startswith(_ZIP):
        tables = read_sheets(content, name, sheet)
    else:
        text, guessed = decode(content, name, encoding, expected)
        tables = [split_text(text, name, guessed)]
    if not (tables := [table for table in tables if table.head]):
        raise InputError(f"{name} is empty.")
    first, *others = [table for table in tables if len(tables) > 1 and fits(table)] or tables[:1]
    unread = listed([table.name.removeprefix(f"{name}, ") for table in others])
    return first, [f"Only {first.name} was read, and not {unread}."] if others else []
