"""Which columns of a table with a row for each reading hold values and nominals, and which only count."""

import re

import numpy as np

from sensorplacer.formats.measurements.account import SERIES, Account
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.measurements.vocabulary import Quantity, quantity_of
from sensorplacer.formats.tables.headings import split_unit
from sensorplacer.formats.tables.numbers import looks_numeric, resolution_of
from sensorplacer.formats.tables.reading_names import VECTOR_AXES
from sensorplacer.phrases import quoted

MEASURED = ("deviation", "actual", "value")
_EXAMINED = 3000  # rows that show whether a column of numbers holds measurements
_COUNT, _PLAIN = re.compile(r"\d+([.,]0+)?"), re.compile(r"[-+]?\d+([.,]\d*)?")
_CLOSE = 0.25  # of their size, values lie this near to their nominals
_SOME = 0.1  # of the values lie to each side of a nominal, and fewer beyond a limit


class _Numbers:
    """How a column of numbers behaves over some rows: whether it can be a measurement."""

    def __init__(self, column: Column, labels: np.ndarray, rows: np.ndarray) -> None:
        self.labels, self._cells = labels[rows], column.pick(rows.tolist())
        pairs = zip(self.labels.tolist(), self._cells, strict=True)
        filled = [(label, cell) for label, cell in pairs if looks_numeric(cell)]
        self.cells = [cell for _, cell in filled]
        named = len({label for label, _ in filled})
        self.is_fixed = len(set(filled)) == named and len(filled) > 2 * named
        self.is_whole = all(map(_COUNT.fullmatch, self.cells))
        self.counts = self.is_whole and self._counts()

    @property
    def values(self) -> np.ndarray:
        """For each row, with NaN for any but a plain number."""
        return np.array([float(c.replace(",", ".")) if _PLAIN.fullmatch(c) else np.nan for c in self._cells])

    def _counts(self) -> bool:
        numbers = self.values[~np.isnan(self.values)]
        steps = np.diff(numbers)
        stepwise = len(steps) and np.mean((steps == 0) | (steps == 1)) > 0.7
        return bool(self.is_fixed or stepwise or len(set(self.cells)) <= 2)


def find_series(account: Account, name: Column) -> None:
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
        if (
            real
            and not axis
            and all(numbers[c].is_whole and quantities[c] == ("", "value", None) for c in real)
        ):
            real += [column for column in unheaded if column.has_fractions]  # it may be a code
        for column in _settled(account, real or ([] if others else columns), quantities, numbers):
            account.series[column] = quantities.get(column) or _plain_value(column)
    _take_fixed_as_nominal(account, numbers)
    if not any(q.kind in MEASURED and q.axis not in VECTOR_AXES for q in account.series.values()):
        for column in _settled(account, [c for c in unheaded if c.has_fractions] or unheaded, {}, numbers):
            account.series[column] = _plain_value(column)
    _find_nominal(account, numbers)
    for column in account.series:
        account.roles[column] = SERIES
    for column in quantities.keys() - account.series.keys():
        if column in numbers and numbers[column].counts and account.roles[column] != "status":
            account.roles[column] = "counter"


def _plain_value(column: Column) -> Quantity:
    return Quantity("", "value", split_unit(column.heading)[1])


def _find_nominal(account: Account, numbers: dict[Column, _Numbers]) -> None:
    """Under any heading, a column that is fixed for each reading, lies among its values and is no mean."""
    values = [c for c, q in account.series.items() if q.kind in MEASURED and q.axis not in VECTOR_AXES]
    kinds = {quantity.kind for quantity in account.series.values()}
    if (
        len(values) != 1
        or values[0] not in numbers
        or kinds & {"nominal", "deviation"}
        or account.having("kind")
    ):
        return
    distances = {}
    for column, found in numbers.items():
        if not found.is_fixed or column in account.series or account.roles[column]:
            continue
        measured, fixed = numbers[values[0]].values, found.values
        if not (known := ~np.isnan(measured - fixed)).any():
            continue
        gaps, labels = (measured - fixed)[known], np.unique(found.labels[known], return_inverse=True)[1]
        distance, means = np.median(np.abs(gaps)), np.bincount(labels, gaps) / np.bincount(labels)
        is_among = min(np.mean(gaps > 0), np.mean(gaps < 0)) > _SOME
        is_mean = np.abs(means).max() <= resolution_of(fixed) < distance / 10
        if is_among and not is_mean and distance < _CLOSE * np.median(np.abs(measured[known])):
            distances[column] = distance
    if distances:
        nearest = min(distances, key=distances.__getitem__)
        account.series[nearest] = _plain_value(nearest)._replace(kind="nominal")
        account.notes.append(f"The column {account.title(nearest)} was taken as the nominals.")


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
