"""Rows and columns that are not readings: serial numbers, times, limits and summaries."""

from functools import lru_cache

from sensorplacer.formats.tables.headings import split_unit, words_of
from sensorplacer.formats.tables.reading_names import KINDS
from sensorplacer.formats.tables.table import Row
from sensorplacer.phrases import listed


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_SUMMARIES = _set(
    "total totals subtotal grand sum summe gesamt count anzahl mean average avg mittelwert moyenne "
    "median min max minimum maximum range spannweite std stdev stddev sd standard sigma variance stdabw "
    "cp cpk pp ppk usl lsl utl ltl ucl lcl osg usg otg utg upper lower tol tolerance toleranz limit spec"
)
_QUALIFIERS = _set("dev deviation value plus minus s p")
_SERIALS = _set("serial serialnumber serialno sn vin seriennummer jsn")
_PARTS = _set(
    "part parts partid partno partnumber piece pièce body car vehicle job sample assembly teil teilenummer "
    "bauteil karosse cycle sequence seq run workpiece item obs observation"
)
_COUNTERS = _set("id no nr number num index n simulated")
_TIMES = _set("time date datetime timestamp stamp datum zeit uhrzeit zeitstempel heure")
_OTHERS = _set(
    "shift schicht operator batch lot charge line station temp temperature status result gauge order"
)


def _words(text: str) -> frozenset[str]:
    return frozenset(word for word in words_of(split_unit(text)[0]) if not word.isdigit())


@lru_cache(maxsize=4096)
def is_summary(text: str) -> bool:
    words = _words(text)
    return bool(words & _SUMMARIES) and words <= _SUMMARIES | _QUALIFIERS


@lru_cache(maxsize=4096)
def is_nominal(text: str) -> bool:
    words = _words(text) - {"value"}
    return bool(words) and words <= set(KINDS["nominal"])


def is_unit_heading(heading: str) -> bool:
    return words_of(heading) in (("unit",), ("units",), ("einheit",), ("uom",))


def is_bookkeeping(heading: str) -> bool:
    return bool(_words(heading) & (_SERIALS | _PARTS | _COUNTERS | _TIMES | _OTHERS | _SUMMARIES))


def part_columns(headings: list[str]) -> list[int]:
    """The columns that name the part, the most telling first."""
    words = [_words(heading) for heading in headings]
    ranks = _SERIALS, _PARTS
    found = [
        n
        for rank in ranks
        for n, each in enumerate(words)
        if each & rank and each <= _SERIALS | _PARTS | _COUNTERS
    ]
    return list(dict.fromkeys(found)) or [n for n, each in enumerate(words) if each and each <= _COUNTERS]


def time_columns(headings: list[str]) -> list[int]:
    return [n for n, heading in enumerate(headings) if _words(heading) & _TIMES]


def leading_text(row: Row) -> str:
    return row.cells[0] or next(cell for cell in row.cells if cell)


def left_out(rows: list[Row]) -> list[str]:
    names = [f'{row.number} ("{leading_text(row)[:30]}")' for row in rows]
    return [f"Left out, as they are not parts: row {listed(names, 6)}."] if rows else []
