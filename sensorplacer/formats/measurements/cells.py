"""The numbers in the columns of values, and which of them are failed readings."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from itertools import chain

import numpy as np

from sensorplacer.errors import InputError, raise_if_cancelled
from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.labels import Cells, Labelled
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.measurements.vocabulary import is_failure, is_verdict, words_in
from sensorplacer.formats.tables.numbers import NumberReader, looks_numeric
from sensorplacer.formats.units import unit_named

# No real number is infinite, so these two travel with the numbers.
FAILED, UNREADABLE = -math.inf, math.inf
_OUT_OF_TOLERANCE = "*! "  # marks after a number
_FEWEST_EQUAL = 3  # values under one status that are all the same by chance
_MOST_STATUSES = 12
_NO, _YES = ("0", "no", "n", "false", "nein", "falsch"), ("1", "yes", "y", "true", "ja", "wahr")
_VALIDITY, _ERROR = (
    {"valid", "validity", "gültig", "measured"},
    {"error", "errorcode", "err", "fehler", "invalid"},
)
_SENTINEL = re.compile(
    r"9{2,}(\.9*)?|9\.9{2,}|([78])\2{3,}(\.\2*)?|32\.?76[78]|65\.?535|88\.88+|214748364[78]|.*e\+\d+"
)
_SURELY_FAILED = 9999.0
_LEAST_LEAP, _LEAP_IN_SPREADS = 5.0, 20.0  # from a series' typical value to a sentinel, in the file's unit


class Numbers:
    """Each column of values as an array over the grid's rows, with FAILED and UNREADABLE in it."""

    def __init__(self, account: Account, labelled: Labelled) -> None:
        self._account, options = account, account.options
        self._units = {c.column: c.reading.unit for c in labelled.cells if c.reading.kind != "status"}
        cells = chain.from_iterable(column.cells() for column in self._units)
        self._reader = NumberReader(cells, account.grid.blocks[0].separator, options.decimal)
        self._marks = {mark.strip().casefold() for mark in options.missing}
        stated = (unit_named(cell) for column in account.having("unit") for cell in column.sample)
        self._unit = next(
            filter(None, stated), unit_named(options.units or "") or account.grid.blocks[0].unit
        )
        self.of = {column: self._read(column) for column in self._units}

    def _read(self, column: Column) -> np.ndarray:
        unit, read = self._units[column] or self._unit, self._reader.read

        @lru_cache(maxsize=1000)
        def carefully(cell: str) -> float:
            if cell.casefold() in self._marks:
                return FAILED
            try:
                return read(cell.rstrip(_OUT_OF_TOLERANCE) or cell, unit)
            except InputError:
                return FAILED if is_failure(cell) or is_verdict(cell) else UNREADABLE

        batches = [np.zeros(0)]
        for cells in column.batches():
            raise_if_cancelled(self._account.should_stop)
            try:
                batches.append(np.array([read(cell, unit) for cell in cells]))
            except InputError:
                batches.append(np.array(list(map(carefully, cells))))
        numbers = np.concatenate(batches)
        for mark in filter(looks_numeric, self._marks):
            with suppress(InputError):
                numbers[numbers == NumberReader([mark], ",").read(mark)] = FAILED
        return numbers

    def fault(self, row: int, column: Column) -> InputError:
        """Of a cell that is UNREADABLE."""
        account, (cell,) = self._account, column.pick([row])
        names = [name for each in account.having("name") for name in each.pick([row]) if name]
        place = ", ".join([account.grid.place(row), *names, f"column {column.heading}"])
        try:
            self._reader.read(cell)
        except InputError as error:
            place = f"{place}: {error}"
        if looks_numeric(cell):
            answers = Answer("A decimal point", "decimal", "."), Answer("A decimal comma", "decimal", ",")
            return Question(place.removesuffix(" (--decimal).").removesuffix(".") + ".", *answers)
        return Question(place, Answer("It marks a failed reading", "missing", cell))

    def fail_by_status(self, labelled: Labelled) -> None:
        account, measured = self._account, [each for each in labelled.cells if each.is_measured]
        for column in account.having("status", "", "ignore", "counter"):
            ignored = column in account.stated and account.roles[column] != "status"
            if not (ignored or column.has_fractions or len(set(column.sample)) > _MOST_STATUSES):
                self._apply(column, account.kept, measured)
        for status in (each for each in labelled.cells if each.reading.kind == "status"):
            sensor, axis = status.reading[:2]
            own = [c for c in measured if c.reading.sensor == sensor and axis in ("", c.reading.axis)]
            rows = account.kept[labelled.keys[account.kept] == status.key]
            self._apply(status.column, rows, [c for c in own if c.key == status.key])

    def _apply(self, column: Column, rows: np.ndarray, cells: list[Cells]) -> None:
        """A status fails its readings if it says so, if the user does, or if they are only fillers."""
        account, codes = self._account, column.folded[rows]
        is_status = account.roles[column] == "status" or column in account.series
        if not (len(rows) and cells) or (not is_status and len(column.texts) > _MOST_STATUSES):
            return
        filler, blank = self._fillers(rows, cells)
        counts, says_failed = np.bincount(codes), _failure_test(column.heading)
        for code in np.flatnonzero(counts).tolist():
            text, here, is_usual = column.texts[code], codes == code, code == counts.argmax()
            is_named = text.casefold() in self._marks and (
                not looks_numeric(text) or (is_status and not is_usual)
            )
            are_fillers = filler[here].any() and (filler | blank)[here].all()
            are_fillers = are_fillers and filler[~here].sum() <= here.sum() / 4 and not here.all()
            is_stuck = is_status and not is_usual and self._are_equal(rows[here], cells)
            if is_named or says_failed(text) or is_stuck or (are_fillers and (is_status or here.sum() > 1)):
                if column not in account.series:
                    account.roles[column] = "status"
                for each in {each.column for each in cells}:
                    self.of[each][rows[here]] = FAILED
            elif is_status and code and not is_usual and not blank[here].all():
                self._ask_unless_known(column, text, rows[here][0])

    def _fillers(self, rows: np.ndarray, cells: list[Cells]) -> tuple[np.ndarray, np.ndarray]:
        """The rows whose values of one kind are all 0 or all their nominals, and those that have none."""
        series = self._account.series
        nominals = {
            series[c].axis: c
            for c in self.of
            if series[c].kind == "nominal" and c not in self._account.headed
        }
        filler, blank = np.zeros(len(rows), bool), np.ones(len(rows), bool)
        for kind in {each.reading.kind for each in cells}:
            columns = list({each.column for each in cells if each.reading.kind == kind})
            values = np.array([self.of[column][rows] for column in columns])
            equal, absent = values == 0, ~np.isfinite(values)
            for n, column in enumerate(columns):
                if nominal := nominals.get(series[column].axis):
                    equal[n] |= values[n] == self.of[nominal][rows]
            filler |= (equal | absent).all(axis=0) & equal.any(axis=0)
            blank &= absent.all(axis=0)
        return filler, blank

    def _are_equal(self, rows: np.ndarray, cells: list[Cells]) -> bool:
        values = np.concatenate([self.of[column][rows] for column in {each.column for each in cells}])
        values = values[np.isfinite(values)]
        return len(values) > _FEWEST_EQUAL and bool((values == values[0]).all())

    def _ask_unless_known(self, column: Column, text: str, row: int) -> None:
        account, title = self._account, self._account.title(column)
        note = f'The status "{text}" was taken as a verdict on the part, so its readings count.'
        if text.casefold().startswith("fail") and note not in account.notes:
            account.notes.append(note)
        if not (is_verdict(text) or self._marks or text.casefold() in _good_words(column.heading)):
            raise Question(
                f'{account.grid.place(row)}: the column {title} has "{text}", which may mark a failed '
                "reading.",
                Answer("It does", "missing", text),
                Answer("The readings count", "columns", "ignore", title),
            )


def _good_words(heading: str) -> tuple[str, ...]:
    words = set(words_in(heading))
    if "ok" in words and words & {"meas", "measurement", "sensor", "signal"}:
        return _YES
    return _YES if words & _VALIDITY else _NO if words & _ERROR else ()


def _failure_test(heading: str) -> Callable[[str], bool]:
    good = _good_words(heading)
    if good is _NO:
        return lambda text: bool(text) and text.casefold() not in ("ok", "none", "-", "no error", *_NO)
    return lambda text: (
        (good is _YES and text.casefold() in _NO) or (is_failure(text) and text.strip("-") != "")
    )


def fail_sentinels(values: np.ndarray, expected: list[float]) -> None:
    """Marks 9999 and its kin, and a 0 among coordinates, if they lie far from the series' other values.

    A series that has no others is compared with the `expected` values: its nominal or its place.
    """
    finite = values[np.isfinite(values)]
    if not len(finite) or np.abs(finite).max() < _LEAST_LEAP:
        return
    distinct = np.unique(finite[(np.abs(finite) > _LEAST_LEAP) & (finite == finite.round(6))])
    sizes = [(value, repr(abs(value)).removesuffix(".0")) for value in distinct.tolist()]
    marked = np.isin(values, [value for value, text in sizes if _SENTINEL.fullmatch(text)])
    others = values[np.isfinite(values) & ~marked & (values != 0)]
    typical = np.median(others) if len(others) else None
    if typical is None or not len(others) > np.count_nonzero(marked) / 100:
        far = np.all([np.abs(values - each) > _LEAST_LEAP for each in expected], axis=0)
        values[marked & (far | (np.abs(values) >= _SURELY_FAILED))] = FAILED
        return
    leap = max(_LEAST_LEAP, _LEAP_IN_SPREADS * np.median(np.abs(others - typical)))
    values[(marked | (values == 0)) & (np.abs(values - typical) > leap)] = FAILED
