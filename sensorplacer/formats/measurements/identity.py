"""The parts' serial numbers, times and batches; their order; and those that were measured twice."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.folders import are_numbered
from sensorplacer.formats.measurements.grid import Column
from sensorplacer.formats.measurements.grouping import combined, varies_within
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.measurements.parts import Parts
from sensorplacer.formats.measurements.selection import ask_which
from sensorplacer.formats.measurements.split_times import check_order, joined_times
from sensorplacer.formats.measurements.vocabulary import counts_repeats
from sensorplacer.formats.tables.times import Moment, moment_of
from sensorplacer.phrases import counted, listed

_DATE_ANSWERS = Answer("The day comes first", "dates", "dmy"), Answer("The month comes first", "dates", "mdy")
_SHORT_DATE = re.compile(r"(\d\d)[-/.]\d\d[-/.](\d\d)(?!\d)")
_DIGITS_OF_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d)")
_LIKE_TIME = re.compile(r"\d{8}|\d[^\d.,]|[^\d.,]\d|\d[.,]\d+[.,]")
_MOSTLY = 0.8


@dataclass(eq=False)
class Identity:
    """`order` has the indices of the parts that count, oldest first. The others are in that order."""

    order: np.ndarray
    labels: tuple[str, ...]
    times: np.ndarray | None
    batches: tuple[str, ...]


class _Times:
    """One column's moments for some parts, in seconds, with NaN for none."""

    def __init__(self, account: Account, column: Column, codes: np.ndarray) -> None:
        present = np.unique(codes).tolist()
        texts = _spelled_out([column.texts[code] for code in present])
        moments = {
            code: moment_of(text, numbers=True) or Moment(None)
            for code, text in zip(present, texts, strict=True)
        }
        table = np.array([[np.nan if v is None else v for v in moments[code][:4]] for code in present])
        table[:, 2] = np.where(np.isnan(table[:, 2]), table[:, 0], table[:, 2])
        self.days, self.clocks, self.swapped, self.zones = table[np.searchsorted(present, codes)].T
        self.orders = {moment.order for moment in moments.values()} - {""}
        self.column, self.variety = column, len(present)
        self.example = next((column.texts[code] for code in present if moments[code].swapped), "")
        self.unread = [column.texts[c] for c in present if c and moments[c] == Moment(None)]


def _spelled_out(texts: list[str]) -> list[str]:
    """What only the whole column shows: that 25-03-14 begins with its year, or that 61500 is 6:15:00."""
    if _year_comes_first(texts):
        return [f"20{text}" for text in texts]
    if all(_DIGITS_OF_CLOCK.fullmatch(text.zfill(6)) for text in texts) and max(map(len, texts)) == 6:
        return [text and _DIGITS_OF_CLOCK.sub(r"\1:\2:\3", text.zfill(6)) for text in texts]
    return texts


def _year_comes_first(texts: list[str]) -> bool:
    """In dates such as 25-03-14, the year is the end that changes less."""
    dates = [found.groups() for text in texts if (found := _SHORT_DATE.match(text))]
    return len({first for first, _ in dates}) < len({last for _, last in dates})


def _has(seconds: np.ndarray) -> bool:
    return bool(np.mean(~np.isnan(seconds)) > 0.5)


def _steps(seconds: np.ndarray) -> tuple[int, int]:
    """How often it rises, and falls."""
    steps = np.diff(seconds[~np.isnan(seconds)])
    return int((steps > 0).sum()), int((steps < 0).sum())


def _days(account: Account, dated: _Times, clocks: np.ndarray) -> np.ndarray:
    """Where day and month could be exchanged: as another date shows, or in the way that keeps the order."""
    stated = {account.options.dates} if account.options.dates else dated.orders
    if len(stated) == 1:
        return dated.days if "dmy" in stated else dated.swapped
    if not dated.example:
        return dated.days
    ways = {"day": dated.days, "month": dated.swapped}
    one, other = (np.argsort(days + clocks, kind="stable") for days in ways.values())
    if not np.array_equal(one, other):
        ways = {first: days for first, days in ways.items() if not min(_steps(days + clocks))}
    if not ways or len(dated.orders) > 1:
        raise Question(
            f'In {account.grid.name}, dates such as "{dated.example}" in the column '
            f"{dated.column.heading} can be read in two ways, "
            "which put the parts in different orders.",
            *_DATE_ANSWERS,
        )
    first = min(ways, key=lambda first: np.nanmax(ways[first]) - np.nanmin(ways[first]))
    account.notes.append(f'Dates such as "{dated.example}" were read with the {first} first.')
    return ways[first]


def _seconds(account: Account, parts: Parts, real: np.ndarray) -> tuple[np.ndarray | None, bool]:
    """Each real part's time, and whether it has a date."""
    grid, columns = account.grid, account.having("time")
    columns = [column for column in columns if column in account.stated] or columns
    whole = [column for column in columns if column not in account.split_time.values()]
    found = [_Times(account, column, parts.each(grid.filled_down(column))[real]) for column in whole]
    if len(whole) < len(columns):
        joined = joined_times(account, parts, real, dated=any(_has(times.days) for times in found))
        found += [_Times(account, column, column.codes) for column in joined]
    found.sort(key=lambda times: -times.variety)
    dated = next((times for times in found if _has(times.days)), None)
    clocked = dated if dated and _has(dated.clocks) else None
    alone = next((times for times in found if _has(times.clocks) and not _has(times.days)), None)
    clocked = alone if alone and (not clocked or clocked.variety < alone.variety) else clocked
    for times in found:
        if times not in (dated, clocked) and times.column in whole:
            account.roles[times.column] = "ignore"
        # A short number, such as a cycle's seconds, is not meant as one.
        if times.unread and _LIKE_TIME.search(times.unread[0]):
            account.warnings.append(
                f'"{times.unread[0]}" in the column {times.column.heading} is no known time.'
            )
    if not dated:
        return (clocked.clocks if clocked else None), False
    clocks = np.nan_to_num(clocked.clocks) if clocked else np.zeros(len(real))
    zones = clocked.zones if clocked and _has(clocked.zones) else np.zeros(len(real))
    # Times stay local. Only a change of zone, as to summer time, is taken out.
    return _days(account, dated, clocks) + clocks - np.nan_to_num(zones - zones[~np.isnan(zones)][0]), True


def _by_time(account: Account, seconds: np.ndarray, dated: bool) -> np.ndarray:
    order = np.arange(len(seconds))
    rises, falls = _steps(seconds)
    if falls > rises:
        order = order[::-1]  # also among parts with the same time
    # Without dates, a step back may be midnight.
    if dated or max(rises, falls) < _MOSTLY * (rises + falls):
        ordered = seconds[order]
        known = np.maximum.accumulate(np.where(np.isnan(ordered), 0, np.arange(len(order))))
        order = order[np.argsort(np.nan_to_num(ordered[known], nan=-np.inf), kind="stable")]
    if (np.diff(order) < 0).any():
        account.notes.append("The parts were put in the order of their times.")
    return order


def _by_serial(account: Account, blocks: np.ndarray, labels: list[str]) -> np.ndarray:
    """Names such as Monday and Friday do not sort. If each has its own range of serial numbers, those do."""
    kept = np.arange(len(labels))
    if (
        are_numbered(block.name for block in account.grid.blocks)
        or not are_numbered(labels)
        or not all(labels)
    ):
        return kept
    order = np.array(sorted(kept.tolist(), key=lambda n: (len(labels[n]), labels[n])))
    steps, moves_on = np.diff(order), np.diff(blocks[order]) != 0
    if (
        (steps == 1).all()
        or not (moves_on | (steps == 1)).all()
        or moves_on.sum() >= len(set(blocks.tolist()))
    ):
        return kept
    account.notes.append("The files or sheets were put in the order of their serial numbers.")
    return order


def _counts_anew(labels: list[str]) -> bool:
    """1, 2, 3, 1, 2, 3 is a counter that starts again, with each day or sample."""
    numbers = np.array([int(label[:9]) if label.isdecimal() else -1 for label in labels])
    starts = np.flatnonzero((np.diff(numbers[:-1]) < 0) & (numbers[1:-1] <= 1)) + 1
    return bool(numbers.min() in (0, 1) and (numbers[starts + 1] == numbers[starts] + 1).any())


def _repeats(
    account: Account, parts: Parts, real: np.ndarray, labels: list[str], values: np.ndarray
) -> list[list[int]]:
    """The measurements of each part that has several, as indices into `real`, in its order."""
    if account.options.repeats == "all" or not parts.serial:
        return []
    serials = parts.each(parts.serial.folded)[real]
    # Two sides with one serial number are two parts. A part that is measured again by the next shift is one.
    sides = [
        codes[real] for codes in parts.groups if varies_within(codes[real], combined(serials)).mean() > 0.5
    ]
    found = defaultdict(list)
    for n, key in enumerate(combined(serials, *sides).tolist()):
        if labels[n]:
            found[key].append(n)
    repeats = [same for same in found.values() if len(same) > 1]
    differing = [same for same in repeats if (np.abs(values[same[0]] - values[same[-1]]) > 1e-9).any()]
    if account.options.repeats or not differing:
        return repeats
    if _counts_anew(labels) and not _run_numbers(account, parts).any():
        account.warnings.append(
            f"{parts.serial.heading} starts again, so it was taken as a counter, and every part kept."
        )
        return []
    if parts.guessed:
        raise Question(
            f'In {account.grid.name}, "{labels[differing[0][0]]}" comes again in the column '
            f"{parts.serial.heading}.",
            Answer("One part, measured again: keep the last", "repeats", "last"),
            Answer("They are different parts", "repeats", "all"),
        )
    for column in reversed(account.having("source")):
        codes = parts.each(column.codes)[real]
        apart = sum(codes[same[0]] != codes[same[-1]] for same in differing)
        if 2 * apart > len(found) > len(np.unique(codes)):
            raise ask_which(account, column, codes, ", each with the same parts", pool=False)
    return repeats


def _run_numbers(account: Account, parts: Parts) -> np.ndarray:
    """Of a column such as Run or Attempt, which says which measurement is the last. 0 without one."""
    column = next((c for c in account.having("counter") if counts_repeats(c.heading)), None)
    return np.array([int(text[:9]) if text.isdecimal() else 0 for text in parts.texts(column)])


def _keep_last(
    account: Account, repeats: list[list[int]], labels: list[str], values: np.ndarray
) -> np.ndarray:
    """Which rows of `values` count. A last measurement of only a few readings is completed."""
    kept, again = np.ones(len(values), bool), []
    for same in repeats:
        *earlier, last = same
        kept[earlier] = False
        known = ~np.isnan(values[same])
        if overlap := (known.sum(axis=0) > 1).any():
            again.append(labels[last])
        if not overlap or 2 * known[-1].sum() <= known.any(axis=0).sum():
            for n in reversed(earlier):
                values[last] = np.where(np.isnan(values[last]), values[n], values[last])
    if again:
        account.warnings.append(
            f"{counted(len(again), 'part')} came more than once, and the last measurement was kept: "
            f"{listed(again, 6)}."
        )
    return kept


def identify(
    account: Account, parts: Parts, real: np.ndarray, values: np.ndarray
) -> tuple[Identity, np.ndarray]:
    """`values` has a row for each of the `real` parts. Returns those that count, in the identity's order."""
    grid = account.grid
    seconds, dated = _seconds(account, parts, real)
    every = parts.texts(parts.serial)
    if seconds is None:
        order = _by_serial(account, grid.block_of[parts.first_rows[real]], [every[n] for n in real.tolist()])
    else:
        order = _by_time(account, seconds, dated)
    if not dated:
        check_order(account, parts, real[order])
    labels, values = [every[n] for n in real[order].tolist()], values[order]
    repeats = _repeats(account, parts, real[order], labels, values)
    if repeats and seconds is None:
        runs = _run_numbers(account, parts)[real[order]]
        repeats = [sorted(same, key=lambda n: runs[n]) for same in repeats]
    kept = _keep_last(account, repeats, labels, values)
    dropped = np.zeros(parts.count, bool)
    dropped[real[order[~kept]]] = True
    account.leave_out(parts.rows_of(dropped), "measured again")
    order, labels = order[kept], [label for label, keep in zip(labels, kept.tolist(), strict=True) if keep]
    blocks = grid.block_of[parts.first_rows[real[order]]]
    if not parts.serial and len(order) > 1 and len(set(blocks.tolist())) == len(order):
        labels = [grid.blocks[n].short_name for n in blocks]
    if seconds is None and len(labels) > 3 and _falls(labels):
        account.warnings.append(
            "The serial numbers fall, and there are no times. The parts keep the file's order, which may be "
            "newest first."
        )
    batches: tuple[str, ...] = ()
    if column := account.first("batch"):
        batches = tuple(
            column.texts[code] for code in parts.each(grid.filled_down(column))[real[order]].tolist()
        )
    times = (
        (seconds[order] * 1000).round().astype("datetime64[ms]") if dated and seconds is not None else None
    )
    identity = Identity(
        real[order], tuple(labels) if any(labels) else (), times, batches if any(batches) else ()
    )
    return identity, values[kept]


def _falls(labels: list[str]) -> bool:
    keys = [(len(label), label) for label in labels]
    return all(earlier > later for earlier, later in pairwise(keys))
