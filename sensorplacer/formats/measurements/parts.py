"""Which column names the parts, and which rows make each."""

import re
from dataclasses import dataclass

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.measurements import grouping
from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.grouping import MORE_PARTS, combined, count_of, varies_within
from sensorplacer.formats.measurements.labels import Labelled
from sensorplacer.formats.measurements.selection import apply_where, check_sides_in_serials, pooled_groups
from sensorplacer.formats.measurements.vocabulary import counts_up
from sensorplacer.phrases import counted, listed

# How often a part may be measured on average, by how surely the heading means a serial number.
_MOST_REPEATS = {"serial": 12.0, "part": 4.0, "id": 4.0, "": 1.4, "batch": 1.4, "group": 1.4}
_SMALL_COUNT, _NUMBERED = re.compile(r"\d{1,3}"), re.compile(r"\d")
_LIKE_SERIAL = re.compile(r"\d{4,}|.*\d.*[^\d.,].*|.*[^\d.,+-].*\d.*")
_MOSTLY_BLANK = 0.3
_GUESSED = ("", "batch", "group")
_FEW = 3


@dataclass(eq=False)
class Parts:
    """The grid's `rows` that are in use, and the part that each is `of`.

    `serial` names them; it is `guessed` if only its values say so. `groups` are the codes of the pooled
    columns, for each part. `settled` are the columns that the user has filtered or pooled.
    """

    rows: np.ndarray
    of: np.ndarray
    serial: Column | None
    guessed: bool
    groups: list[np.ndarray]
    settled: set[Column]

    def __post_init__(self) -> None:
        self.count = count_of(self.of)
        self.first_rows = self.rows[np.unique(self.of, return_index=True)[1]]

    def each(self, codes: np.ndarray) -> np.ndarray:
        """Of codes for the grid's rows, each part's first that is not 0."""
        own, result = codes[self.rows], np.zeros(self.count, np.int64)
        parts, first = np.unique(self.of[own > 0], return_index=True)
        result[parts] = own[own > 0][first]
        return result

    def texts(self, column: Column | None) -> list[str]:
        return (
            [column.texts[code] for code in self.each(column.codes).tolist()] if column else [""] * self.count
        )

    def rows_of(self, chosen: np.ndarray) -> np.ndarray:
        """`chosen` is true for some parts."""
        return self.rows[chosen[self.of]]


class _Candidate:
    """Whether a column's texts are spread over the rows as serial numbers, counts or kinds of part are."""

    def __init__(self, column: Column, role: str, rows: np.ndarray, slots: np.ndarray) -> None:
        codes, most, guessed = column.folded[rows], np.bincount(slots).max(), role in _GUESSED
        present = [column.texts[code] for code in np.unique(codes) if code]
        count = len(present)
        of_parts = count <= MORE_PARTS * most and (count == 1 or varies_within(codes, slots).any())
        # Labels such as "Mean" come with every file, and say nothing either way.
        test = _LIKE_SERIAL.fullmatch if guessed else _NUMBERED.search
        numbered = np.array([test(text) is not None for text in column.texts])[codes]
        # A few names or part numbers are no serial numbers, however few parts there are.
        is_name = role != "serial" and not (numbered.any() and count > _FEW)
        numbered = numbered if guessed or numbered.any() else codes > 0
        named, names = np.bincount(slots[numbered]).max(initial=0), len(np.unique(codes[numbered]))
        enough = named > max(_FEW, most / 5) if guessed else names > 1 or 0 < named <= _FEW
        self.names_parts = of_parts and enough and named <= names * _MOST_REPEATS["" if is_name else role]
        is_small = 2 * sum(_SMALL_COUNT.fullmatch(text) is not None for text in present) > count > _FEW
        if guessed:
            self.counts_parts = of_parts and is_small and not role and 2 * count > most
        else:
            self.counts_parts = (of_parts and is_small) or counts_up(column.heading)
        self.divides_parts = of_parts and count > 1


def _find_serial(account: Account, slots: np.ndarray) -> tuple[Column | None, bool]:
    """The column, and whether it is a guess. Its rivals get the role that suits their values."""
    serial = next((column for column in account.having("serial") if column in account.stated), None)
    is_guess = False
    ranked = [(role, column) for role in _MOST_REPEATS for column in account.having(role)]
    for role, column in ranked:
        if column in account.stated or column.has_fractions or not column.sample:
            continue
        found = _Candidate(column, role, account.kept, slots)
        if found.names_parts and not serial:
            serial, is_guess, account.roles[column] = column, role in _GUESSED, "serial"
        elif found.names_parts or found.counts_parts:
            account.roles[column] = "counter"
        elif role not in _GUESSED:
            account.roles[column] = "group" if found.divides_parts else "ignore"
    return serial, is_guess


def find_parts(account: Account, labelled: Labelled) -> Parts:
    grid, settled = account.grid, apply_where(account)
    if not len(rows := account.kept):
        raise InputError(f"Too few parts: {grid.name} has columns for the sensors, but no readings.")
    slots = labelled.slots[labelled.keys[rows]]
    serial, guessed = _find_serial(account, slots)
    serials = serial.folded[rows] if serial else None
    if serial and serial not in settled:
        check_sides_in_serials(account, serial)
    groups = pooled_groups(account, slots, serials, settled)
    scopes = combined(grid.block_of[rows], *groups)
    marks, times = ([grid.filled_down(c)[rows] for c in account.having(role)] for role in ("counter", "time"))
    times = [combined(*times), *times] if len(times) > 1 else times
    if records := account.having("record"):
        parts = grouping.by_identity(combined(scopes, records[0].codes[rows]), slots, [], once=True)
    elif serials is not None and np.mean(serials == 0) < _MOSTLY_BLANK:
        parts = grouping.by_identity(combined(scopes, serials), slots, [*marks, *times])
    else:
        if serial and serials is not None and serials[0]:
            marks.append(grid.filled_down(serial)[rows])
        try:
            parts = grouping.by_order(scopes, slots, marks, times, bool(grid.blocks[0].order))
        except grouping.Unassignable as error:
            row = rows[error.entry]
            label = next(each.label for each in labelled.cells if each.key == labelled.keys[row])
            raise InputError(
                f"{grid.place(row)}: it is not clear which part has this {label}, since readings are absent "
                "and nothing names the parts. Add their serial numbers."
            ) from None
    kept = parts != grouping.SUPERSEDED
    if not kept.all():
        account.leave_out(rows[~kept], "measured again")
        account.warnings.append(
            f"{counted(int((~kept).sum()), 'row')} came again for the same part, and the last was kept: "
            f"{listed(map(grid.place, rows[~kept][:100]), 3)}."
        )
    firsts = np.unique(parts[kept], return_index=True)[1]
    return Parts(rows[kept], parts[kept], serial, guessed, [codes[kept][firsts] for codes in groups], settled)
