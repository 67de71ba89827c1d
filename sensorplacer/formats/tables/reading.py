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
ZIP = b"PK\x03\x04"
_UNREAD_STARTS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a Rich Text (RTF) report",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
    b"ISO-10303-21": "a STEP model",
    b"SQLite format": "an SQLite database",
    b"\x1f\x8b": "a gzip archive",
}
_UNREAD_SUFFIXES = {
    ".ods": "an OpenDocument spreadsheet",
    ".xlsb": "a binary Excel workbook",
    ".numbers": "a Numbers spreadsheet",
    ".docx": "a Word document",
    ".zip": "a zip archive",
    ".json": "a JSON file",
    ".parquet": "a Parquet file",
    ".mdb": "an Access database",
    ".accdb": "an Access database",
    ".mtw": "a Minitab worksheet",
    ".mwx": "a Minitab worksheet",
    ".mpx": "a Minitab project",
    ".jmp": "a JMP table",
    ".dxf": "a DXF drawing",
    ".prg": "a PC-DMIS routine",
    ".pwk": "a PolyWorks workspace",
    ".ginspect": "a GOM Inspect project",
    ".zinspect": "a ZEISS INSPECT project",
    ".dfb": "a binary Q-DAS file",
}


def refuse_unread_format(content: bytes, name: str) -> None:
    start = content[:100].lstrip().lower()
    by_start = (kind for mark, kind in _UNREAD_STARTS.items() if start.startswith(mark.lower()))
    if kind := next(by_start, _UNREAD_SUFFIXES.get(Path(name).suffix.lower())):
        raise InputError(f"{name} is {kind}, which is not read. Save it as plain xlsx or CSV.")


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
    refuse_unread_format(content, name)
    if content.startswith(ZIP):
        tables = read_sheets(content, name, sheet)
    else:
        text, guessed = decode(content, name, encoding, expected)
        tables = [split_text(text, name, guessed)]
    if not (tables := [table for table in tables if table.head]):
        raise InputError(f"{name} is empty.")
    first, *others = [table for table in tables if len(tables) > 1 and fits(table)] or tables[:1]
    unread = listed([table.name.removeprefix(f"{name}, ") for table in others])
    return first, [f"Only {first.name} was read, and not {unread}."] if others else []
