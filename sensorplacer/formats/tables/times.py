"""Dates and times as gauges and spreadsheets write them."""

import re
from datetime import date
from typing import NamedTuple

_MONTH_NAMES = (
    "jan jän ene|feb fév fev|mar mär mrz|apr avr abr|may mai mag|jun juin giu|jul juil lug|aug aoû ago|"
    "sep set|oct okt ott|nov|dec dez déc dic"
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_CLOCK = re.compile(
    r"(?<!\d)(\d{1,2}):(\d{1,2})(?::(\d{1,2}(?:[.,]\d+)?))?\s*(?:([ap])\.?m?\.?)?\s*"
    r"(?:z|uhr|h|utc|gmt|[cewm]es?[tz]|[ecmp][sd]t)?(?:([-+])(\d\d):?(\d\d)?)?(?!\w)"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[ _t-]?(\d\d)(\d\d)(\d\d)?z?)?")
# Other spellings, each with the one that is read in its place.
_RESPELLED = (
    (re.compile(r"^(\d\d?)([a-z]{3})(\d{4}|\d\d)\b:?"), r"\1 \2 \3 "),
    (re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?=[ t]\d\d?:)"), r"\1-\2-\3"),
    (re.compile(r"^(\w+[-./]\w+[-./]\d+)[ _t-]+(\d\d?)[.-](\d\d)[.-](?=\d\d)"), r"\1 \2:\3:"),
    (re.compile(r"(?<= )(\d\d?)[.h](\d\d)$|^(\d\d?)h(\d\d)$"), r"\1\3:\2\4"),
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ t]\d\d:")
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,? ")
_DATE = re.compile(r"(\d{1,4}|[^\W\d]{3,})([-./ 年])\W*(\d{1,2}|[^\W\d]{3,})[-./ ,月]+(\d{1,4})\.?日?")
_EPOCH, _DAY = date(1970, 1, 1).toordinal(), 86_400
_EXCEL_EPOCH = 25_569  # 1970, in a spreadsheet's days
_YEARS = range(1970, 2200)


class Moment(NamedTuple):
    """Seconds: `day` since 1970 and `clock` since midnight, each None if not given. `zone` is ahead of UTC.

    `swapped` is the day if the month comes first, where the text can be read both ways.
    """

    day: float | None
    clock: float | None = None
    swapped: float | None = None
    zone: float | None = None
    order: str = ""  # "dmy" or "mdy", where the text shows which


def _day(year: int, month: int, day: int) -> float | None:
    year += 0 if year >= 100 else 2000 if year < 70 else 1900
    try:
        return (date(year, month, day).toordinal() - _EPOCH) * _DAY if year in _YEARS else None
    except ValueError:
        return None


def month_named(word: str) -> int:
    """0 for none."""
    return _MONTHS.get(word[:4], _MONTHS.get(word[:3], 0))


def _date(text: str) -> Moment | None:
    if not (found := _DATE.fullmatch(_WEEKDAY.sub("", text))):
        return None
    first, mark, second, last = found.groups()
    if not first.isdigit():
        day = _day(int(last), month_named(first), int(second)) if second.isdigit() else None
    elif len(first) == 4:
        day = _day(int(first), int(second) if second.isdigit() else month_named(second), int(last))
    elif len(last) not in (2, 4):
        day = None
    elif not second.isdigit() or mark == ".":
        day = _day(int(last), int(second) if second.isdigit() else month_named(second), int(first))
    else:
        dmy, mdy = _day(int(last), int(second), int(first)), _day(int(last), int(first), int(second))
        if dmy is not None and mdy is not None:
            return Moment(dmy, swapped=mdy if mdy != dmy else None)
        return (
            None if dmy is mdy else Moment(mdy if dmy is None else dmy, order="mdy" if dmy is None else "dmy")
        )
    return None if day is None else Moment(day)


def _counted(text: str) -> Moment | None:
    """Days as a spreadsheet counts them, or seconds or milliseconds since 1970."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    for seconds in ((number - _EXCEL_EPOCH) * _DAY, number, number / 1000):
        if 20 < seconds / (365 * _DAY) < 130:
            day, clock = divmod(round(seconds, 3), _DAY)
            return Moment(day * _DAY, clock or None)
    return None


def moment_of(cell: str, *, numbers: bool = False) -> Moment | None:
    """With `numbers`, a plain number may be a time too."""
    text = cell.casefold().strip("'\"#= ")
    if (found := _COMPACT.fullmatch(text)) and (numbers or found[6]):
        year, month, day, hours, minutes, seconds = (int(group or 0) for group in found.groups())
        if (start := _day(year, month, day)) is not None:
            return Moment(start, 3600 * hours + 60 * minutes + seconds if found[4] else None)
    if not _ISO.match(text):
        for spelling, usual in _RESPELLED:
            text = spelling.sub(usual, text).strip()
    if not (found := _CLOCK.search(text)):
        return _date(text) or (_counted(text) if numbers else None)
    hours = int(found[1]) % 12 + (12 if found[4] == "p" else 0) if found[4] else int(found[1])
    clock = 3600 * hours + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
    zone = int(f"{found[5]}1") * (3600 * int(found[6]) + 60 * int(found[7] or 0)) if found[5] else None
    rest = f"{text[: found.start()].removesuffix('t')} {text[found.end() :]}".strip(" /,_-@")
    moment = _date(" ".join(rest.split())) if rest else Moment(None)
    return moment._replace(clock=clock, zone=zone) if moment and clock <= _DAY else None
