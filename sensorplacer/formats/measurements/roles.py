"""What each column is for, by its heading and by what it holds."""

from collections.abc import Callable

import numpy as np

from sensorplacer.errors import InputError, raise_if_cancelled
from sensorplacer.formats.measurements.account import SERIES, Account
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.measurements.vocabulary import (
    Quantity,
    is_failure,
    is_side,
    is_verdict,
    quantity_of,
    role_of,
)
from sensorplacer.formats.tables.numbers import is_missing, looks_numeric
from sensorplacer.formats.tables.reading_names import VECTOR_AXES
from sensorplacer.formats.tables.times import moment_of
from sensorplacer.formats.units import unit_named
from sensorplacer.phrases import quoted

# Those that the user can give a column, beside a quantity such as "deviation" or "x nominal".
ROLES = ("serial", "time", "batch", "group", "status", "unit", "name", "axis", "ignore")
MEASURED = ("deviation", "actual", "value")
_NEARLY_ALL = 0.8
_EXAMINED = 3000  # rows that show whether a column of numbers holds measurements
_MOST_NAMES = 3000  # a gauge measures fewer points


def _share(column: Column, test: Callable[[str], object]) -> float:
    cells = [cell for cell in column.sample if not is_missing(cell)]
    results = {cell: bool(test(cell)) for cell in set(cells)}
    return sum(map(results.__getitem__, cells)) / max(len(cells), 1)


def _is_flag_word(text: str) -> bool:
    return is_verdict(text) or is_failure(text)


def assign_roles(account: Account) -> None:
    """All but those that depend on the parts: which column is the serial number is left to identity.py."""
    _take_stated(account)
    for column in account.grid.columns:
        raise_if_cancelled(account.should_stop)
        if column not in account.stated and not _take_headed(account, column):
            account.roles[column] = column.role or _by_content(column)
    if name := _name_column(account):
        account.roles[name] = "name"
    for column in account.having("name", "label", "axis"):
        if column is not name and column not in account.stated:
            account.roles[column] = "ignore" if column.role else ""
    if name or account.headed:
        _find_qualifiers(account, name)
    if name:
        _find_series(account, name)
    account.roles = {column: account.roles[column] for column in account.grid.columns}


def _take_stated(account: Account) -> None:
    for title, role in account.options.columns.items():
        quantity = None if role in ROLES else quantity_of(role, account.matcher.own_axes)
        if role not in ROLES and not quantity:
            raise InputError(
                f'"{role}" is not a role for the column {title}. '
                f'The roles are {", ".join(ROLES)}, value, deviation, nominal, and such as "x deviation".'
            )
        if column := account.column_called(title):
            account.stated.add(column)
            account.roles[column] = SERIES if quantity else role
            if quantity:
                own = quantity_of(column.heading, account.matcher.own_axes) or quantity
                account.series[column] = Quantity(quantity.axis or own.axis, quantity.kind, own.unit)
                if account.matcher.find(column.heading):
                    account.headed.add(column)


def _take_headed(account: Account, column: Column) -> bool:
    """A column that names its sensor. One of words such as OK is the status of that sensor's readings."""
    find = account.matcher.find
    if column.role or not column.heading or not (reading := find(column.heading)):
        return False
    is_flag = set(column.sample) <= {"0", "1"} and any(
        other.has_fractions and (found := find(other.heading)) and found[:3] == reading[:3]
        for other in account.grid.columns
    )
    is_status = is_flag or (not column.is_numeric and _share(column, is_verdict) > 0.5)
    account.roles[column], account.series[column] = (
        SERIES,
        Quantity("", "status" if is_status else "value", None),
    )
    account.headed.add(column)
    return True


def _by_content(column: Column) -> str:
    role = role_of(column.heading)
    if column.is_numeric or not column.sample:
        if column.has_fractions and role in ("group", "status", "unit", "batch"):
            return "" if role == "status" else "ignore"  # an Error may be a deviation
        return role
    if role in ("", "id", "part", "counter", "name", "axis"):
        if _share(column, moment_of) > _NEARLY_ALL:
            return "time"
        if _share(column, is_side) > _NEARLY_ALL:
            return "group"
        if _share(column, lambda cell: len(cell) > 1 and cell != "IN" and unit_named(cell)) == 1:
            return "unit"
        if _share(column, _is_flag_word) > _NEARLY_ALL:
            return "status"
    return role


def _name_column(account: Account) -> Column | None:
    """The one that names most sensors; where none does, the likeliest, so that its names can be mapped."""
    matcher, roles = account.matcher, account.roles
    if stated := [column for column in account.stated if roles[column] == "name"]:
        return stated[0]
    mapped = {label.rpartition(".")[0].casefold() for label in account.options.mapping}

    def merit(column: Column) -> tuple[int, int, bool, bool]:
        texts = column.texts[1:_MOST_NAMES]
        found = [reading for text in texts if (reading := matcher.find(text))]
        sensors = len({reading.sensor for reading in found}) + sum(t.casefold() in mapped for t in texts)
        plain = len({reading.sensor for reading in found if not reading.tag})
        if column.is_numeric and roles[column] != "name" and (roles[column] or 2 * sensors <= len(texts)):
            sensors = plain = 0  # a counter is no list of sensors that are called 1, 2 and 3
        return sensors, plain, roles[column] == "name", any(reading.axis for reading in found)

    candidates = [
        column
        for column in account.having("", "name", "label", "id", "part", "ignore", "group", "counter")
        if column.sample and not column.has_fractions and column not in account.stated
    ]
    if account.headed:
        # Only files of another layout in the same run can have one.
        others = {n for n, block in enumerate(account.grid.blocks) if not _has_headed(account, n)}
        candidates = [c for c in candidates if others and set(account.grid.block_of[c.codes > 0]) <= others]
    merits = {column: merit(column) for column in candidates}
    best = max(merits, key=merits.__getitem__, default=None)
    return best if best and any(merits[best]) else None


def _has_headed(account: Account, block: int) -> bool:
    return any(account.matcher.find(heading.text) for heading in account.grid.blocks[block].headings)


def _find_qualifiers(account: Account, name: Column | None) -> None:
    """The columns that say for each row which axis it has, and whether nominal, actual or deviation."""
    own = account.matcher.own_axes
    free = [
        column
        for column in account.having("", "group", "id", "part", "counter")
        if column not in account.stated and not column.role and not column.is_numeric
    ]
    said = {c: {q for text in set(c.sample) if (q := quantity_of(text, own))} for c in free}

    def axes(column: Column) -> tuple[bool, int, float]:
        found, headed = {quantity.axis for quantity in said[column]} - {""}, role_of(column.heading) == "axis"
        # Y and N are more often yes and no.
        count = len(found) if headed or found - {"y", "n", "t", "s"} else 0
        return headed and count > 0, count, _share(column, lambda text: quantity_of(text, own))

    labels = name.sample if name else [column.heading for column in account.headed]
    found = [reading for label in set(labels) if (reading := account.matcher.find(label))]
    lacks_axes = not found or not all(reading.axis for reading in found)
    if lacks_axes and not account.having("axis") and (best := max(free, key=axes, default=None)):
        headed, count, share = axes(best)
        if headed or (count and share > 0.25):
            account.roles[best] = "axis"
    for column in free:
        kinds = {quantity.kind for quantity in said[column] if not quantity.axis} - {"status"}
        if account.roles[column] != "axis" and len(kinds) > 1 and _share(column, quantity_of) > 0.4:
            account.roles[column] = "kind"


class _Numbers:
    """How a column of numbers behaves over some rows: whether it can be a measurement."""

    def __init__(self, column: Column, labels: np.ndarray, rows: np.ndarray) -> None:
        pairs = zip(labels[rows].tolist(), column.pick(rows.tolist()), strict=True)
        filled = [(label, cell) for label, cell in pairs if looks_numeric(cell)]
        self.cells = [cell for _, cell in filled]
        named = len({label for label, _ in filled})
        self.is_fixed = len(set(filled)) == named and len(filled) > 2 * named
        self.counts = all(map(str.isdecimal, self.cells)) and self._counts()

    def _counts(self) -> bool:
        numbers = np.array([float(cell) for cell in self.cells])
        steps = np.diff(numbers)
        stepwise = len(steps) and np.mean((steps == 0) | (steps == 1)) > 0.7
        return bool(self.is_fixed or stepwise or len(set(self.cells)) <= 2)


def _find_series(account: Account, name: Column) -> None:
    """Of a table with a row for each reading. Counters and flags are known by their values."""
    grid, own = account.grid, account.matcher.own_axes
    labels = grid.filled_down(name).astype(np.int64)
    for column in account.having("axis", "kind"):
        labels = labels * len(column.texts) + column.codes
    named = np.array([bool(account.matcher.find(text)) for text in name.texts])[grid.filled_down(name)]
    rows = np.flatnonzero(named if named.any() else ~named)[:_EXAMINED]
    free = [c for c in account.having("", "counter", "id", "status", "ignore") if c not in account.stated]
    quantities = {c: q for c in free if not c.role and (q := quantity_of(c.heading, own))}
    numbers = {c: _Numbers(c, labels, rows) for c in free if c.is_numeric and not c.role}
    rivals: dict[str, list[Column]] = {}
    for column, quantity in quantities.items():
        if quantity.kind == "status" or account.roles[column] == "status":
            if quantity.axis:
                account.series[column] = quantity._replace(kind="status")
        elif quantity.kind == "nominal" or quantity.axis in VECTOR_AXES:
            account.series[column] = quantity
        elif not any(q.axis == quantity.axis and q.kind in MEASURED for q in _stated_series(account)):
            rivals.setdefault(quantity.axis, []).append(column)
    unheaded = [
        column
        for column, found in numbers.items()
        if column not in quantities and not account.roles[column] and not (found.counts or found.is_fixed)
    ]
    for axis, columns in rivals.items():
        real = [c for c in columns if c in numbers and not (numbers[c].counts or numbers[c].is_fixed)]
        # A column N that counts is no reading n, and a counter headed Result no value, if there are others.
        others = (unheaded and not axis) or (
            axis not in ("", "x", "y", "z") and all(c in numbers and numbers[c].counts for c in columns)
        )
        for column in _settled(account, real or ([] if others else columns), quantities, numbers):
            account.series[column] = quantities[column]
    _take_fixed_as_nominal(account, numbers)
    if not any(q.kind in MEASURED and q.axis not in VECTOR_AXES for q in account.series.values()):
        for column in _settled(account, [c for c in unheaded if c.has_fractions] or unheaded, {}, numbers):
            account.series[column] = Quantity("", "value", None)
    for column in account.series:
        account.roles[column] = SERIES
    for column in quantities.keys() - account.series.keys():
        account.roles[column] = (
            "counter" if column in numbers and numbers[column].counts else account.roles[column]
        )


def _stated_series(account: Account) -> list[Quantity]:
    return [quantity for column, quantity in account.series.items() if column in account.stated]


def _settled(
    account: Account,
    columns: list[Column],
    quantities: dict[Column, Quantity],
    numbers: dict[Column, _Numbers],
) -> list[Column]:
    """A deviation may stand beside an actual value. Any other two columns are asked about."""
    chosen = []
    for deviation in (True, False):
        same = [c for c in columns if (c in quantities and quantities[c].kind == "deviation") == deviation]
        cells = {column: numbers[column].cells if column in numbers else [] for column in same}
        # Files with other headings for the same column fill different rows.
        apart = len(same) > 1 and not np.any(np.sum([_filled(column) for column in same], axis=0) > 1)
        if not apart and any(cells[column] != cells[same[0]] for column in same):
            titles, role = list(map(account.title, same)), "deviation" if deviation else "value"
            raise Question(
                f"In {account.grid.name}, {quoted(titles)} could each hold the measured values.",
                *(Answer(f"Read {title}", "columns", role, title) for title in titles),
            )
        chosen += same if apart else same[:1]
    return chosen


def _filled(column: Column) -> np.ndarray:
    return np.fromiter(map(bool, column.cells()), bool)


def _take_fixed_as_nominal(account: Account, numbers: dict[Column, _Numbers]) -> None:
    """Beside a column of deviations, an X, Y and Z that never change say where the point is."""
    fixed = {column for column in account.series if column in numbers and numbers[column].is_fixed}
    plain = [c for c, q in account.series.items() if q.kind == "value" and q.axis in ("x", "y", "z")]
    measured = [c for c, q in account.series.items() if q.kind in MEASURED and q.axis not in VECTOR_AXES]
    if set(plain) <= fixed and set(measured) - fixed:
        for column in set(plain) - account.stated:
            account.series[column] = account.series[column]._replace(kind="nominal")
