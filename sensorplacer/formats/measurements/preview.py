"""What was read, for a person to check: a summary, and the table with what became of its rows and columns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.measurements import Measurements, time_in_words
from sensorplacer.formats.measurements.account import SERIES, Account
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.phrases import counted, listed

ROLE_WORDS = {
    "serial": "serial number",
    "time": "time",
    "batch": "batch",
    "group": "group",
    "status": "status",
    "unit": "unit",
    "name": "sensor",
    "axis": "axis",
    "kind": "kind of value",
    "record": "counter",
    "counter": "counter",
    "source": "source",
}
NOT_USED = "not used"
_FIRST_ROWS, _LAST_ROWS, _ROWS_FOR_EACH_REASON, _MOST_COLUMNS = 200, 30, 50, 400


class PreviewColumn(NamedTuple):
    """`title` is its name in the options, and `role` what it was taken for, in words."""

    heading: str
    title: str
    role: str


class PreviewRow(NamedTuple):
    """`name` is its part's in the options, or empty if it is of none. `reason` is empty if it was kept."""

    place: str
    name: str
    reason: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Preview:
    """`rows` are the first, the last and some that were left out, of `row_count`.

    `labels` are the file's names for its series, and `matched` gives that of each reading. `filters` are the
    values of each column that divides the parts.
    """

    columns: tuple[PreviewColumn, ...]
    rows: tuple[PreviewRow, ...]
    row_count: int
    labels: tuple[str, ...]
    matched: dict[str, str]
    filters: dict[str, list[str]]


def _role(account: Account, column: Column) -> str:
    if account.roles.get(column) != SERIES:
        return ROLE_WORDS.get(account.roles.get(column, ""), NOT_USED)
    axis, kind, _ = account.series[column]
    if column in account.headed:
        if column not in account.used or not (reading := account.matcher.find(column.heading)):
            return NOT_USED
        axis = f"{account.matcher.sensors[reading.sensor]}.{reading.axis}".rstrip(".")
        kind = reading.kind if kind == "value" else kind
    return axis if axis and kind == "value" else f"{axis} {kind}".strip()


def preview_of(account: Account) -> Preview:
    grid, shown = account.grid, account.grid.columns[:_MOST_COLUMNS]
    every = np.arange(len(grid))
    aside = [every[account.left_out == n][:_ROWS_FOR_EACH_REASON] for n in range(len(account.reasons))]
    rows = np.unique(np.concatenate([every[:_FIRST_ROWS], every[-_LAST_ROWS:], *aside])).tolist()
    where = grid.place if len(grid.blocks) > 1 else grid.line
    parts, firsts = np.unique(account.part_of, return_index=True)

    def name_of(row: int) -> str:
        part = account.part_of[row]
        return "" if part < 0 else account.part_names[part] or where(firsts[parts.searchsorted(part)])

    cells = zip(*(column.pick(rows) for column in shown), strict=True)
    return Preview(
        tuple(
            PreviewColumn(column.heading, account.title(column), _role(account, column)) for column in shown
        ),
        tuple(
            PreviewRow(grid.line(row), name_of(row), account.reasons[account.left_out[row]], each)
            for row, each in zip(rows, cells, strict=False)
        ),
        len(grid),
        tuple(account.labels),
        account.matched,
        account.filters,
    )


def summary_of(account: Account, run: Measurements) -> tuple[str, ...]:
    grid = account.grid
    files, sheets = (len({getattr(block, key) for block in grid.blocks}) for key in ("file", "name"))
    by_row = "a row for each part" if account.headed else "a row for each reading"
    shapes = [counted(files, "file")] if files > 1 else [counted(sheets, "sheet")] if sheets > 1 else []
    shapes.append(listed(block.shape or by_row for block in grid.blocks))
    lines = [f"Read {counted(run.parts, 'part')} from {grid.name} ({', '.join(shapes)}){_span(run)}."]
    read = int((~np.isnan(run.deviations).all(axis=0)).sum())
    lines.append(
        f"{account.origin} in {account.units}, for {read} of {counted(len(run.readings), 'reading')}."
    )
    roles = {
        c.heading or account.title(c): _role(account, c) for c in grid.columns if c not in account.headed
    }
    used = [
        heading if role == heading.casefold() else f"{heading} ({role})"
        for heading, role in roles.items()
        if role not in (NOT_USED, "source")
    ]
    unused = [heading for heading, role in roles.items() if role == NOT_USED and not heading.startswith("#")]
    said = [
        f"{what}: {listed(names, 12)}." for what, names in (("Columns", used), ("Not used", unused)) if names
    ]
    counts = np.bincount(account.left_out)
    reasons = [f"{count:,} ({account.reasons[n]})" for n, count in enumerate(counts) if n and count]
    left_out = (
        f"{grid.blocks[0].line_word.replace('line', 'value').capitalize()}s left out: {listed(reasons)}."
    )
    return (*lines, *([" ".join(said)] if said else ()), *([left_out] if reasons else ()), *account.notes)


def _span(run: Measurements) -> str:
    times = [] if run.times is None else run.times[~np.isnat(run.times)]
    ends = [time_in_words(time) for time in (min(times), max(times))] if len(times) else []
    if ends and all(end.endswith(" 00:00:00") for end in ends):
        ends = [end.partition(" ")[0] for end in ends]
    named = [run.labels[0], run.labels[-1]] if run.labels and run.labels[0] and run.labels[-1] else []
    spans = [" to ".join(dict.fromkeys(pair)) for pair in (named, ends) if pair]
    return f": {', '.join(spans)}" if spans else ""
