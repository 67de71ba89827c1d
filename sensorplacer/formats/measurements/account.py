"""What became of a grid's rows and columns while it was read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.formats.measurements.grid import Column, Grid
from sensorplacer.formats.measurements.matching import Matcher
from sensorplacer.formats.measurements.options import ReadOptions
from sensorplacer.formats.measurements.vocabulary import Quantity
from sensorplacer.formats.tables.headings import words_of
from sensorplacer.phrases import listed

SERIES = "values"  # the role of every column in `Account.series`


@dataclass(eq=False)
class Account:
    """Each step of reading adds to it, so that a preview can show how far an unsettled file got.

    `series` are the columns of values, nominals, vectors and their statuses. In a table with a column for
    each reading, those in `headed` name their sensor in the heading. `labels` are the names that the file has
    for its series, and `filters` the values among which `where` chooses.
    """

    grid: Grid
    matcher: Matcher
    options: ReadOptions
    should_stop: ShouldStop
    roles: dict[Column, str] = field(default_factory=dict)
    stated: set[Column] = field(default_factory=set)
    series: dict[Column, Quantity] = field(default_factory=dict)
    headed: set[Column] = field(default_factory=set)
    split_time: dict[str, Column] = field(default_factory=dict)  # by field, such as "year"
    labels: list[str] = field(default_factory=list)
    matched: dict[str, str] = field(default_factory=dict)
    filters: dict[str, list[str]] = field(default_factory=dict)
    used: set[Column] = field(default_factory=set)
    spare: list[str] = field(default_factory=list)
    part_names: list[str] = field(default_factory=list)
    failed: int = 0
    units: str = ""
    origin: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.reasons = [""]
        self.left_out = np.zeros(len(self.grid), np.int16)  # each row's index in `reasons`
        self.part_of = np.full(len(self.grid), -1, np.int32)  # and in `part_names`

    @property
    def kept(self) -> np.ndarray:
        return np.flatnonzero(self.left_out == 0)

    def leave_out(self, rows: np.ndarray, reason: str) -> None:
        if reason not in self.reasons:
            self.reasons.append(reason)
        self.left_out[rows] = np.where(self.left_out[rows], self.left_out[rows], self.reasons.index(reason))

    def having(self, *roles: str) -> list[Column]:
        return [column for column, role in self.roles.items() if role in roles]

    def first(self, role: str) -> Column | None:
        """One that the user named goes before any other."""
        return max(self.having(role), key=lambda column: column in self.stated, default=None)

    def title(self, column: Column) -> str:
        """What the options call it: its heading, or #3 for the third if that would not do."""
        same = [other for other in self.grid.columns if other.heading.casefold() == column.heading.casefold()]
        return (
            column.heading if column.heading and len(same) == 1 else f"#{self.grid.columns.index(column) + 1}"
        )

    def column_called(self, name: str) -> Column | None:
        """By its title, or by words that only its heading has. Without `strict`, it may be absent."""
        columns, words = self.grid.columns, set(words_of(name))
        if name.startswith("#") and name[1:].isdecimal() and 0 < int(name[1:]) <= len(columns):
            return columns[int(name[1:]) - 1]
        found = [column for column in columns if column.heading.casefold() == name.strip().casefold()]
        found = found or [column for column in columns if words and words <= set(words_of(column.heading))]
        if len(found) != 1:
            self.refuse_absent("column", name, (column.heading for column in columns if column.heading))
        return found[0] if len(found) == 1 else None

    def refuse_absent(self, what: str, name: str, present: Iterable[str]) -> None:
        if self.options.strict:
            raise InputError(f"{self.grid.name} has no {what} {name}. It has {listed(present, 30)}.")
