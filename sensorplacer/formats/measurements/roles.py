"""What each column is for, by its heading and by what it holds."""

from collections.abc import Callable

from sensorplacer.errors import InputError, raise_if_cancelled
from sensorplacer.formats.measurements.account import SERIES, Account
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.series import find_series
from sensorplacer.formats.measurements.split_times import find_split_time
from sensorplacer.formats.measurements.vocabulary import (
    Quantity,
    is_failure,
    is_verdict,
    names_group,
    quantity_of,
    role_of,
)
from sensorplacer.formats.tables.numbers import is_missing
from sensorplacer.formats.tables.times import moment_of
from sensorplacer.formats.units import unit_named

# Those that the user can give a column, beside a quantity such as "deviation" or "x nominal".
ROLES = ("serial", "time", "batch", "group", "status", "unit", "name", "axis", "ignore")
_NEARLY_ALL = 0.8
_STAMP_DIGITS = len("20250313061500")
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
    find_split_time(account)
    if name := _name_column(account):
        account.roles[name] = "name"
    for column in account.having("name", "label", "axis"):
        if column is not name and column not in account.stated:
            account.roles[column] = "ignore" if column.role else ""
    if name or account.headed:
        _find_qualifiers(account, name)
    if name:
        find_series(account, name)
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
        is_stamp = (
            not role and _share(column, lambda cell: len(cell) == _STAMP_DIGITS and moment_of(cell)) == 1
        )
        return "time" if is_stamp else role
    if (
        role in ("", "id", "part", "counter", "name", "axis", "ignore")
        and _share(column, names_group) > _NEARLY_ALL
    ):
        return "group"
    if role in ("", "id", "part", "counter", "name", "axis"):
        if _share(column, moment_of) > _NEARLY_ALL:
            return "time"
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
