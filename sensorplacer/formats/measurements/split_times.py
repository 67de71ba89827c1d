"""A time that is spread over columns: Year, Month, Day, Hour, Minute and Second."""

from collections.abc import Iterator

import numpy as np

from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.parts import Parts
from sensorplacer.formats.measurements.vocabulary import words_in
from sensorplacer.formats.tables.times import month_named
from sensorplacer.phrases import listed

# From the largest down: the words that head each, and the values that it can have.
_FIELDS = {
    "year": ("year yr yyyy yy jahr année an año ano anno rok jaar år 年", range(2200)),
    "month": ("month mon mo monat mois mes mês mese miesiąc měsíc maand månad 月", range(1, 13)),
    "day": ("day dd tag jour día dia giorno dzień den dag 日", range(1, 32)),
    "hour": ("hour hr hh h stunde std heure hora ora godzina hodina uur timme 时 時", range(24)),
    "minute": ("minute min mi minuto minuta minuut minut 分", range(60)),
    "second": ("second sec ss sekunde sek seconde segundo secondo sekunda 秒", range(60)),
}
_DATE, _CLOCK = ("year", "month", "day"), ("hour", "minute", "second")
_RECENT = range(1990, 2100)
_NEARLY_ALL = 0.8


def _number(text: str) -> int:
    """-1 for none."""
    digits = text.removesuffix(".0").removesuffix(",0")
    return int(digits[:9]) if digits.isdecimal() else month_named(text.casefold()) or -1


def _holds(column: Column, values: range) -> bool:
    return sum(_number(cell) in values for cell in column.sample) > _NEARLY_ALL * len(column.sample)


def find_split_time(account: Account) -> None:
    """Columns that are headed as fields and hold their values. One alone may be anything, as Min is."""
    free = [
        column
        for column in account.having("", "time", "ignore")
        if not column.role and (column not in account.stated or account.roles[column] == "time")
    ]
    found: dict[str, Column] = {}
    for field, (words, values) in _FIELDS.items():
        headed = (c for c in free if not set(words_in(c.heading)).isdisjoint(words.split()))
        if column := next((c for c in headed if c not in found.values() and _holds(c, values)), None):
            found[field] = column
    if "hour" not in found:
        found.pop("minute", None)
    if "minute" not in found:
        found.pop("second", None)
    if len(found) > 1 or ("hour" in found and set(account.having("time")) - {found["hour"]}):
        account.split_time = found
        account.roles |= dict.fromkeys(found.values(), "time")


def _numbers(account: Account, parts: Parts, real: np.ndarray, column: Column) -> np.ndarray:
    return np.array(list(map(_number, column.texts)))[parts.each(account.grid.filled_down(column))[real]]


def joined_times(account: Account, parts: Parts, real: np.ndarray, *, dated: bool) -> Iterator[Column]:
    """The date and the clock that the fields make, with a cell for each real part.

    `dated` says that another column has the date. Half a date gives nothing: its clock would mix the days.
    """
    fields = account.split_time
    numbers = {field: _numbers(account, parts, real, column).tolist() for field, column in fields.items()}
    if has_date := all(field in fields for field in _DATE):
        days = zip(*(numbers[field] for field in _DATE), strict=True)
        yield Column.of(
            listed(fields[field].heading for field in _DATE),
            (f"{y + 2000 if y < 100 else y}-{m}-{d}" if min(y, m, d) > 0 else "" for y, m, d in days),
        )
    if "hour" in fields and (has_date or dated or ("minute" in fields and fields.keys().isdisjoint(_DATE))):
        halves = parts.texts(next(filter(_is_am_pm, account.grid.columns), None))
        clocks = zip(real, *(numbers.get(field, [0] * len(real)) for field in _CLOCK), strict=True)
        yield Column.of(
            fields["hour"].heading,
            (f"{h}:{max(m, 0)}:{max(s, 0)} {halves[n]}" if h >= 0 else "" for n, h, m, s in clocks),
        )


def _is_am_pm(column: Column) -> bool:
    return bool(column.sample) and all(cell.casefold() in ("am", "pm") for cell in column.sample)


def _like_fields(account: Account) -> list[Column]:
    """Under any headings: a column of years, and those after it that can be the month, the day and so on."""
    columns = account.grid.columns
    for start, year in enumerate(columns):
        if account.roles[year] in ("", "ignore") and year not in account.stated and _holds(year, _RECENT):
            found = []
            for column, (_, values) in zip(columns[start:], _FIELDS.values(), strict=False):
                if column in account.series or not _holds(column, values):
                    break
                found.append(column)
            if len(found) >= len(_DATE):
                return found
    return []


def check_order(account: Account, parts: Parts, ordered: np.ndarray) -> None:
    """Of a run without dates: warns if fields that make no sure date disagree with the parts' order."""
    fields = account.split_time
    columns = _like_fields(account) or ([] if fields.keys().isdisjoint(_DATE) else list(fields.values()))
    if not columns:
        return
    keys = np.array([_numbers(account, parts, ordered, column) for column in columns])
    if (np.diff(np.lexsort(keys[::-1, (keys >= 0).all(axis=0)])) < 0).any():
        account.warnings.append(
            f"The columns {listed(map(account.title, columns), len(_FIELDS))} look like a time, and disagree "
            "with the file's order, which was used. Columns headed Year, Month and Day would order the parts."
        )
