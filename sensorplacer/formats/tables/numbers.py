"""Numbers as spreadsheets in any country write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.units import MM_PER_UNIT, unit_named

_MISSING = {
    "", "-", "--", "---", "?", "*", ".", "na", "n/a", "#n/a", "n.a.", "n.a", "#nv", "nan", "null", "none",
    "missing", "\\n",
}  # fmt: skip
_MOST_DECIMALS = 9
_DASHES = str.maketrans("−–—‐‑’", "-----'")
_NUMBER = re.compile(r"([-+]?) ?(\d[\d.,' ]*?|[.,]\d+)(e[-+]?\d+)?(-?) ?([a-zμ\"]*)")
_COMMON = re.compile(r"-?\d+[.,]?\d*")
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}([{other}' ]\d{{3}})+(\{mark}\d*)?") for mark, other in (".,", ",.")
}
_PLAIN = {mark: re.compile(rf"\d*\{mark}?\d*") for mark in ".,"}
# From 20,000 up, a reading as thousands would be longer than any panel.
_EITHER = re.compile(r"(1\d|[1-9])[.,]\d{3}")


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).translate(_DASHES).casefold().strip()
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    text = text.removeprefix("'")
    return f"-{text[1:-1].strip()}" if text.startswith("(") and text.endswith(")") else text


def is_missing(cell: str) -> bool:
    return _tidy(cell) in _MISSING


def is_unit_row(cells: Sequence[str]) -> bool:
    """Units under the headings, with at most a dash for a column that has none."""
    return any(cells) and all(not cell or cell in ("-", "[-]", "(-)") or unit_named(cell) for cell in cells)


def _match(cell: str) -> re.Match[str] | None:
    found = _NUMBER.fullmatch(_tidy(cell))
    if found and not (found[5] and not unit_named(found[5])) and not (found[1] and found[4]):
        return found if _readings(found[2]) else None
    return None


@lru_cache(maxsize=4096)  # each step of finding a layout asks about the same first cells
def looks_numeric(cell: str) -> bool:
    if _COMMON.fullmatch(cell):
        return True
    return bool(cell) and not cell[0].isalpha() and _match(cell) is not None


def resolution_of(numbers: np.ndarray) -> float:
    """The last decimal place that any of them uses, such as 0.001."""
    finite = numbers[np.isfinite(numbers)]
    return next(
        (10.0**-n for n in range(_MOST_DECIMALS) if np.array_equal(finite, finite.round(n))),
        10.0**-_MOST_DECIMALS,
    )


def _readings(digits: str) -> dict[str, str]:
    """The digits in Python's spelling, for each decimal mark under which they make sense."""
    plain = {mark: digits.replace(mark, ".") for mark in ".," if _PLAIN[mark].fullmatch(digits)}
    if plain and not _EITHER.fullmatch(digits):
        return plain
    grouped = [mark for mark in ".," if _GROUPED[mark].fullmatch(digits)]
    return plain | {mark: re.sub(rf"[^\d{mark}]", "", digits).replace(mark, ".") for mark in grouped}


class NumberReader:
    """Reads one table's numbers. The first of `cells` with only one reading settles the decimal mark."""

    def __init__(self, cells: Iterable[str], separator: str | None, mark: str | None = None) -> None:
        if mark not in (None, ".", ","):
            raise InputError(f'The decimal mark must be "." or ",", not "{mark}".')
        self._chosen = mark
        self._mark = mark or _evident_mark(cells, separator)
        self._stray = self._thousands = ""

    def read(self, cell: str, unit: str | None = None) -> float:
        """NaN for a missing value. A cell that names its unit is converted to `unit`, by default mm.

        The InputError does not name the place, which the caller knows.
        """
        if self._mark and "_" not in cell and (self._mark == "." or "." not in cell):
            try:
                value = float(cell if self._mark == "." else cell.replace(",", "."))
            except ValueError:
                pass
            else:
                if not math.isinf(value):
                    return value
        return math.nan if not cell or is_missing(cell) else self._read_carefully(cell, unit)

    def _read_carefully(self, cell: str, unit: str | None) -> float:
        if not (found := _match(cell)):
            advice = " Let Excel calculate it, and save again." if cell.startswith("=") else ""
            raise InputError(f'"{cell[:40]}" is not a number.{advice}')
        sign, digits, exponent, trailing_minus, suffix = found.groups("")
        value = float(sign + trailing_minus + self._spelling(cell, digits) + exponent)
        if math.isinf(value):
            raise InputError(f'"{cell[:40]}" is too large.')
        own_unit = unit_named(suffix)
        return value * MM_PER_UNIT[own_unit] / MM_PER_UNIT[unit or "mm"] if own_unit else value

    def _spelling(self, cell: str, digits: str) -> str:
        readings = _readings(digits)
        two_ways = len(set(readings.values())) > 1
        if self._mark and self._mark not in readings:
            if self._chosen:
                raise InputError(f'"{cell}" is not a number with the decimal mark "{self._chosen}".')
            self._stray = cell
        elif two_ways and self._mark and self._mark not in digits:
            self._thousands = cell
        if self._stray and self._thousands:
            raise InputError(
                f'decimal points and commas are mixed, so "{self._thousands}" can be read two ways.'
            )
        if two_ways and not self._mark:
            small, large = sorted(readings.values(), key=float)
            raise InputError(
                f'"{cell}" could be {small} or {large}. '
                f"Write it as {small}0 or {large}, or state the decimal mark (--decimal)."
            )
        return readings.get(self._mark or "") or next(iter(readings.values()))


def _evident_mark(cells: Iterable[str], separator: str | None) -> str | None:
    whole_numbers = commas = False
    for cell in cells:
        if found := _match(cell):
            if len(readings := _readings(found[2])) == 1:
                return next(iter(readings))
            whole_numbers |= found[2].isdigit()
            commas |= "," in found[2]
    # 1.200 beside 350 suggests thousands, unless the file is one that commas separate.
    return "." if not commas and (separator == "," or not whole_numbers) else None
