"""Splitting CSV, TSV and pasted text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from sensorplacer.errors import InputError
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.table import HEAD_ROWS, Row, Table

_SEPARATORS = ("\t", ";", "|", ",")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


def split_text(text: str, name: str, guessed_encoding: bool = False) -> Table:
    if not text.isascii():
        text = _INVISIBLE.sub("", text).replace("\N{NO-BREAK SPACE}", " ")
    declared = _DECLARED.match(text)
    content = text[declared.end() if declared else 0 :].encode(errors="replace")
    separator = declared[1] if declared else _find_separator(content)
    return Table(name, partial(_rows, content, name, separator), separator, guessed_encoding)


def _rows(content: bytes, name: str, separator: str) -> Iterator[Row]:
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    swallowed_row = re.compile(rf"[\r\n].*{re.escape(separator)}\s*[-+]?[\d.]")
    number = lines_read = 0
    try:
        for number, cells in enumerate(reader, 1):
            if reader.line_num > lines_read + 1 and any(map(swallowed_row.search, cells)):
                raise InputError(f"{name}, row {number}: a quotation mark is opened and not closed.")
            lines_read = reader.line_num
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(number, cells)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number + 1}: a cell never ends; check its quotation marks."
        ) from error


def _find_separator(content: bytes) -> str:
    """The one that lays most numbers bare. Counting separators would mistake decimal commas for them."""
    numbers, widths = Counter[str](), Counter[str]()
    for separator in (each for each in (*_SEPARATORS, " ") if each.encode() in content):
        cells: list[str] = []
        with suppress(InputError):
            for row in islice(_rows(content, "", separator), HEAD_ROWS):
                cells += row.cells[:200] if len(row.cells) > 1 else []
        numbers[separator], widths[separator] = sum(map(looks_numeric, cells)), len(cells)
    best = max(_SEPARATORS, key=numbers.__getitem__)
    if numbers[" "] > 2 * numbers[best] and (
        numbers[best] or widths[" "] > 2 * max(map(widths.__getitem__, _SEPARATORS[:3]))
    ):
        return " "
    return best if numbers[best] else max(_SEPARATORS, key=widths.__getitem__)
