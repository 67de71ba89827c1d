"""Which reading each cell of values belongs to."""

from collections import defaultdict
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.grouping import combined
from sensorplacer.formats.measurements.options import Answer, Question, UnmatchedColumns
from sensorplacer.formats.measurements.series import MEASURED
from sensorplacer.formats.measurements.vocabulary import is_summary, quantity_of
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.reading_names import FILE_AXES, VECTOR_AXES, Reading, strongest_kind
from sensorplacer.phrases import listed

TAG = "Tag"  # what `where` calls the extra words in a label


class Cells(NamedTuple):
    """A column's cells in the rows that have one `key`."""

    key: int
    column: Column
    label: str
    reading: Reading

    @property
    def is_measured(self) -> bool:
        return self.reading.kind in MEASURED and (self.reading.own or self.reading.axis not in VECTOR_AXES)


class Labelled(NamedTuple):
    """Rows with the same name, axis and kind have the same of `keys`.

    `slots` number the keys in the order of measuring, if the file declares one, or else of the layout.
    """

    keys: np.ndarray
    slots: np.ndarray
    cells: list[Cells]


def _row_keys(account: Account) -> tuple[np.ndarray, list[tuple[str, ...]]]:
    """Each row's key, and each key's name, axis and kind."""
    grid, codes, texts = account.grid, [], []
    for role in ("name", "axis", "kind"):
        column = account.first(role)
        texts.append(column.texts if column else [""])
        codes.append(column.codes if column else np.zeros(len(grid), np.int32))
        if column and role == "name":
            codes[0] = np.where(column.codes > 0, column.codes, grid.filled_down(column))
    keys = combined(*codes)
    firsts = np.unique(keys, return_index=True)[1]
    return keys, [tuple(t[c[row]] for t, c in zip(texts, codes, strict=True)) for row in firsts]


def _reading(account: Account, key: tuple[str, ...], column: Column) -> tuple[str, Reading | None]:
    """The label of a column's cells in the rows of a key, and their reading."""
    matcher, series = account.matcher, account.series[column]
    name, axis_cell, kind_cell = key
    by_axis, by_kind = quantity_of(axis_cell, matcher.own_axes), quantity_of(kind_cell)
    name = column.heading if column in account.headed else name
    row_axis = by_axis.axis if by_axis and by_axis.axis else axis_cell.casefold()
    if series.axis in VECTOR_AXES:
        of_row = matcher.find(name, row_axis) or matcher.find(name)
        return f"{name}.{series.axis}", of_row and Reading(of_row.sensor, series.axis, tag=of_row.tag)
    axis = series.axis or row_axis
    label, reading = f"{name}.{axis}" if axis else name, matcher.find(name, axis)
    crossed = series.axis and row_axis and series.axis != row_axis
    if not (name and reading) or crossed or (kind_cell and not by_kind):
        return label, None
    is_own = matcher.own_name(reading.sensor, reading.axis) is not None
    if not (is_own or reading.axis in ("", *FILE_AXES)):
        return label, None
    kinds = [each.kind for each in (reading, series, by_axis, by_kind) if each]
    return label, reading._replace(
        kind=strongest_kind(kinds),
        unit=reading.unit or series.unit or column.unit,
        own=reading.own or (is_own and reading.axis not in ("x", "y", "z")),
    )


def label_cells(account: Account) -> Labelled:
    """Leaves out the rows of other points."""
    keys, texts = _row_keys(account)
    cells, labels = [], []
    for key, text in enumerate(texts):
        for column, series in account.series.items():
            if (column in account.headed) != bool(text[0]):
                label, reading = _reading(account, text, column)
                if series.kind in MEASURED and series.axis not in VECTOR_AXES:
                    labels.append(label)
                if reading:
                    cells.append(Cells(key, column, label, reading))
    unused = [c.heading for c in account.having("") if c.heading and c.is_numeric]
    named = account.having("name") and labels
    account.labels = list(dict.fromkeys(labels if named else [*labels, *_headings(account)]))
    cells = _of_one_tag(account, cells)
    _check_found(account, cells)
    used, account.used = {each.label for each in cells}, {each.column for each in cells}
    spare = [label for label in account.labels if label not in used] if named else unused
    slots = _slots(account, texts, cells)
    account.leave_out(np.flatnonzero(slots[keys] < 0), "no reading of a sensor")
    account.spare = [label for label in spare if not (account.matcher.is_mapped(label) or is_summary(label))]
    return Labelled(keys, slots, cells)


def _headings(account: Account) -> list[str]:
    return [column.heading for column in account.grid.columns if column.heading and not column.role]


def _check_found(account: Account, cells: list[Cells]) -> None:
    grid, needed = account.grid, account.matcher.readings.names
    names = [text for column in account.having("name") for text in column.texts]
    present = {label.casefold() for label in (*account.labels, *names, *_headings(account))}
    for label in account.options.mapping:
        if label.strip().casefold() not in present:
            account.refuse_absent("column", label, account.labels)
    numbers = [text for text in _headings(account) if looks_numeric(text)]
    headless = any(not text.isdigit() for text in numbers) or all(map(looks_numeric, account.labels))
    if any(each.is_measured and (each.column.is_numeric or not headless) for each in cells):
        return
    if not len(grid) and account.headed and not headless:
        raise InputError(f"Too few parts: {grid.name} has columns for the sensors, but no readings.")
    if headless:
        raise InputError(
            f"{grid.name} has no header row. Add one that names the columns {listed(needed, 4)}."
        )
    if any(map(account.matcher.find, names[1:])) and not any(
        q.kind in MEASURED for q in account.series.values()
    ):
        raise InputError(
            f"{grid.name} names the sensors, but no column holds their values. "
            "Head it Value, or name it with --column NAME=value."
        )
    raise UnmatchedColumns(grid.name, account.labels, needed)


def _of_one_tag(account: Account, cells: list[Cells]) -> list[Cells]:
    """A label with more than the sensor's name counts if no plain one does, and no reading has two."""
    where = {name.casefold(): values for name, values in account.options.where.items()}
    measured = [each for each in cells if each.is_measured]
    plain = [each for each in measured if not each.reading.tag]
    tags: dict[tuple[int, str], dict[str, str]] = defaultdict(dict)
    for each in measured:
        tags[each.reading[:2]].setdefault(each.reading.tag, each.label)
    rivals = max(tags.values(), key=len, default={})
    if len(rivals) > 1 and "" not in rivals:
        account.filters[TAG] = list(rivals)
    if wanted := where.get(TAG.casefold()):
        chosen = [c for c in cells if any(fnmatchcase(c.reading.tag, tag.upper()) for tag in wanted)]
        if chosen:
            return chosen
        if len(plain) < len(measured):
            raise InputError(f"No name in {account.grid.name} has {listed(wanted)} beside its sensor's.")
    if any(each.reading.axis for each in plain) or 2 * len(plain) >= len(measured):
        return [each for each in cells if not each.reading.tag]
    if len(rivals) > 1:
        raise Question(
            f"{account.grid.name} has {listed(rivals.values(), 4)} for one reading: several sides or groups.",
            *(Answer(f"Read those like {label}", "where", tag, TAG) for tag, label in rivals.items() if tag),
        )
    example = next(each for each in measured if each.reading.tag)
    sensor = account.matcher.sensors[example.reading.sensor]
    account.warnings.append(f'"{example.label}" was taken as the sensor {sensor}, and others likewise.')
    return cells


def _slots(account: Account, texts: list[tuple[str, ...]], cells: list[Cells]) -> np.ndarray:
    """The same for two spellings of one thing, and -1 for a key without readings."""
    declared = {name: n for n, name in reversed(list(enumerate(account.grid.blocks[0].order)))}
    meanings: dict[int, tuple[object, ...]] = {}
    for each in reversed(cells):
        if each.column in account.headed or each.reading.axis not in VECTOR_AXES or each.key not in meanings:
            place = declared.get(texts[each.key][0], len(declared))
            meanings[each.key] = (place, *each.reading[:3])
    numbers = {meaning: n for n, meaning in enumerate(sorted(set(meanings.values())))}
    return np.array(
        [numbers[meanings[key]] if key in meanings else -1 for key in range(len(texts))], np.int32
    )
