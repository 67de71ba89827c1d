"""Rows that are not parts: limits, nominals and summaries, known by their values as well as their labels."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.cells import UNREADABLE
from sensorplacer.formats.measurements.channels import Channel
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.measurements.parts import Parts
from sensorplacer.formats.measurements.vocabulary import is_limit, is_nominal, is_reference, is_summary
from sensorplacer.formats.tables.numbers import resolution_of
from sensorplacer.phrases import listed

PART, LIMITS, SUMMARY, NOMINAL, TEXT, SKIPPED = range(6)
_REASONS = {
    LIMITS: "limits",
    SUMMARY: "a summary",
    NOMINAL: "the nominals",
    TEXT: "no numbers",
    SKIPPED: "as you chose",
}
_CHOSEN = {"part": PART, "skip": SKIPPED, "nominal": NOMINAL}
_DIGITS, _LETTERS = re.compile(r"\d+"), re.compile(r"[^\W\d]+")
_LONG_NUMBER = re.compile(r"\d{3}")
_SERIES_OF = 3  # labels of one shape make a series of serial numbers
_SHORTEST_CODE = 5
_SOME = 0.1  # of the readings
_ROUND = (0.05, 0.01)  # tolerances are multiples of these
_EXACT = 1e-8
_CHANCE = 1e-4  # that any part of a run is taken for something else
_AT_EACH_END = 10  # rows of a table that may be summaries without a label
_FEWEST_SUMMARISED = 3  # parts
_BATCH = 5000  # rows
_COMPARED = 8  # channels
_LEADING = ("", "ignore", "counter", "time", "group", "batch")


def _captions(account: Account, parts: Parts) -> list[str]:
    """Each part's serial number, or else the first text in its row."""
    captions = parts.texts(parts.serial)
    for column in account.having(*_LEADING):
        if all(captions):
            break
        if not (column.has_fractions or column.role):
            captions = [own or other for own, other in zip(captions, parts.texts(column), strict=True)]
    return captions


def _serial_labels(labels: set[str]) -> set[str]:
    """Those that form a series, or vary one as B1012-R does. Beside B1012, Q1 has too short a number."""
    stems = {text: _DIGITS.sub("9", text) for text in labels if _DIGITS.search(text)}
    stem_counts = Counter(stems.values())
    long = set(filter(_LONG_NUMBER.search, stems))
    shapes = {
        text: _LETTERS.sub("A", stems[text]) for text in (long if 2 * len(long) > len(stems) else stems)
    }
    counts = Counter(shapes.values())
    least = min(_SERIES_OF, max(counts.values(), default=0))
    series = {stems[text] for text, shape in shapes.items() if counts[shape] >= least}
    series |= {stem for stem, count in stem_counts.items() if count >= _SERIES_OF and not is_summary(stem)}
    # Random codes, such as 3F0A9C and BB1A69, have only their length in common.
    codes = [text for text in stems if text.isalnum() and len(text) >= _SHORTEST_CODE]
    lengths = Counter(map(len, codes))
    series |= {stems[text] for text in codes if 2 * lengths[len(text)] > len(stems)}
    starts = tuple(series)
    return {
        text for text, stem in stems.items() if stem in series or (text in long and stem.startswith(starts))
    }


def _odd(captions: list[str], serials: list[str]) -> np.ndarray:
    """Those unlike the labels that count parts. Where there are no such labels, only known words are odd."""
    worded = set(captions) - _serial_labels(set(captions))
    counted = sum(text not in worded for text in captions)
    known = {text for text in worded if is_summary(text) or is_nominal(text)}
    if counted < max(_SERIES_OF, len(worded - known)):
        return np.array([text in known for text in captions])
    odd = np.array([text in worded for text in captions])
    return (
        odd | np.array([not serial for serial in serials])
        if 2 * sum(map(bool, serials)) > len(serials)
        else odd
    )


def _has_one_part_files(blocks: np.ndarray) -> bool:
    """`blocks` has each part's."""
    sizes = np.unique(blocks, return_counts=True)[1]
    return len(sizes) > 1 and 2 * int((sizes == 1).sum()) > len(sizes)


def _odd_files(account: Account, blocks: np.ndarray, named: np.ndarray) -> dict[int, str]:
    """Where files or sheets hold one part each, their names are labels: the odd ones, by part.

    A part that is `named` by a serial number is doubted only if its file is called a summary.
    """
    if not _has_one_part_files(blocks):
        return {}
    names = {n: account.grid.blocks[n].short_name for n in np.unique(blocks).tolist()}
    distinct = sorted(set(names.values()))
    stems = Counter(_DIGITS.sub("", name) for name in distinct)
    rare = {stem for stem, count in stems.items() if count < min(_SERIES_OF, len(distinct))}
    known = {name for name in distinct if (stem := _DIGITS.sub("", name)) in rare and is_summary(stem)}
    unlike = {name for name, is_odd in zip(distinct, _odd(distinct, []), strict=True) if is_odd}
    return {
        part: name
        for part, name in enumerate(map(names.__getitem__, blocks.tolist()))
        if name in known or (name in unlike and not named[part])
    }


def _in_batches(of_rows: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
    """Spares a long run several copies of itself."""
    return np.concatenate([of_rows(values[n : n + _BATCH]) for n in range(0, len(values), _BATCH)])


def _multiples(step: float, values: np.ndarray) -> np.ndarray:
    """How many each row has."""
    return np.sum(np.abs(values - (values / step).round() * step) < _EXACT, axis=1)


def _distinct(values: np.ndarray) -> np.ndarray:
    """How many different sizes each row has."""
    ordered = np.sort(np.abs(values).round(9), axis=1)
    return (np.diff(ordered, axis=1) > 0).sum(axis=1) + 1


def _like_limits(values: np.ndarray, odd: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Round or equal numbers, where the parts have neither. An odd label needs less proof."""
    counts = (~np.isnan(values)).sum(axis=1)
    sizes = _in_batches(lambda rows: np.minimum(_distinct(rows), _distinct(rows - origin)), values)
    ordinary = ~odd if (~odd).any() else odd
    varied = np.median(sizes[ordinary]) >= 0.7 * np.median(counts[ordinary])
    few = varied & np.where(
        odd, (counts >= 2) & (sizes <= (counts + 2) // 3), (counts >= 8) & (sizes <= counts // 6)
    )
    one_signed = np.all(values > 0, axis=1) | np.all(values < 0, axis=1)
    found = few | _mirrored(values, one_signed)
    if odd.any():
        found[odd] |= _is_beyond(values[odd], values[ordinary])
    # A part whose readings were typed in has hundredths too.
    for step, suspect in zip(_ROUND, (True, odd | one_signed), strict=True):
        round_counts = _in_batches(partial(_multiples, step), values)
        share = (round_counts[ordinary].sum() + 1) / (counts[ordinary].sum() + 2)
        chance = share**counts * np.where(odd, 10 * _CHANCE, len(values))
        found |= suspect & (round_counts == counts) & (chance < _CHANCE) & (counts >= np.where(odd, 2, 6))
    return found


def _mirrored(values: np.ndarray, one_signed: np.ndarray) -> np.ndarray:
    """Neighbours that are each other's exact opposite, among others with a measurement's many digits."""
    pairs = one_signed[1:] & (values[:-1] == -values[1:]).all(axis=1)
    found = np.append(pairs, False) | np.insert(pairs, 0, False)
    others = values[np.flatnonzero(~found)[:20]]
    return found & (values.shape[1] >= 4 and resolution_of(others) < min(_ROUND))


def _is_beyond(values: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Above all parts in every reading, or below them. A faulty part moves some readings more than others."""
    known = ~np.isnan(values) & ~np.isnan(parts).all(axis=0)
    high, low = (extreme.reduce(parts, axis=0) for extreme in (np.fmax, np.fmin))
    counts = known.sum(axis=1)
    return (counts >= 4) & (((values > high).sum(axis=1) == counts) | ((values < low).sum(axis=1) == counts))


def _statistics(core: np.ndarray) -> np.ndarray:
    mean, spread = np.nanmean(core, axis=0), np.nanstd(core, axis=0, ddof=1)
    low, high = np.nanmin(core, axis=0), np.nanmax(core, axis=0)
    located = [mean, np.nanmedian(core, axis=0), low, high, mean - 3 * spread, mean + 3 * spread]
    spreads = [np.nanstd(core, axis=0), spread, spread**2, 3 * spread, 6 * spread, high - low]
    return np.array([*located, *spreads, np.nansum(core, axis=0)])


def _summarises(rows: np.ndarray, core: np.ndarray) -> np.ndarray:
    """Which of `rows` are a statistic of `core`, as far as they are rounded."""
    usable = np.flatnonzero((~np.isnan(core)).sum(axis=0) >= _FEWEST_SUMMARISED)[:_COMPARED]
    if len(usable) < 2:
        return np.zeros(len(rows), bool)
    statistics, found = _statistics(core[:, usable]), []
    spread = np.nanstd(core[:, usable], axis=0).min()
    for row in rows[:, usable]:
        slack = max(resolution_of(row), resolution_of(core[:20, usable]) / 10)
        found.append(slack < spread / 3 and (np.abs(statistics - row) <= slack).all(axis=1).any())
    return np.array(found, bool)


def _unlabelled_summaries(values: np.ndarray, candidates: np.ndarray) -> Iterator[np.ndarray]:
    """Of the last or the first few `candidates`, those that summarise the others."""
    if values.shape[1] < 6:
        return
    values = values[:, :_COMPARED]
    for rows in (candidates, candidates[::-1]):
        for count in range(min(_AT_EACH_END, len(rows) - 5), 0, -1):
            core, end = rows[:-count], rows[-count:]
            if (
                _might_summarise(values[end[0]], values[core])
                and (found := _summarises(values[end], values[core]))[0]
            ):
                yield end[found]
                break


def _might_summarise(row: np.ndarray, core: np.ndarray) -> bool:
    return bool(_summarises(row[None, :2], core[:, :2])[0])


def _is_among(row: np.ndarray, typical: np.ndarray) -> bool:
    """Limits lie to one side of the parts' coordinates, and nominals among them."""
    gaps = row - typical
    both_sides = min(np.mean(gaps > 0), np.mean(gaps < 0)) > _SOME
    return bool(both_sides and np.nanmedian(np.abs(gaps)) < np.nanmedian(np.abs(row)) / 10)


def _by_values(
    account: Account, parts: Parts, values: np.ndarray, odd: np.ndarray, roles: np.ndarray
) -> None:
    """Settles the `roles` that are still PART."""
    unsettled = np.flatnonzero(roles == PART)
    typical = np.array([np.nanmedian(column[unsettled]) for column in values.T])
    origin = next((values[n] for n in np.flatnonzero(roles == NOMINAL)), typical.round())
    limits = _like_limits(values[unsettled], odd[unsettled], origin)
    blocks = account.grid.block_of[parts.first_rows]
    if _has_one_part_files(blocks):
        blocks = np.zeros_like(blocks)  # together they are one table
    core = (roles == PART) & ~odd
    core[unsettled[limits]] = False
    sizes = np.bincount(blocks, core)
    for block in np.unique(blocks[odd & (roles == PART) & (sizes[blocks] >= _FEWEST_SUMMARISED)]):
        rows = np.flatnonzero(odd & (roles == PART) & (blocks == block))[:100]
        roles[rows[_summarises(values[rows], values[core & (blocks == block)])]] = SUMMARY
    limits = unsettled[limits & (roles[unsettled] == PART)]
    roles[limits] = LIMITS
    if not (roles == NOMINAL).any():
        roles[[n for n in limits[odd[limits]] if _is_among(values[n], typical)]] = NOMINAL
    if parts.serial is None or parts.serial.is_numeric:
        for block in np.flatnonzero(np.bincount(blocks) > 5)[:50]:
            for rows in _unlabelled_summaries(values, np.flatnonzero(core & (blocks == block))):
                roles[rows] = SUMMARY


def judge_rows(account: Account, parts: Parts, channels: list[Channel]) -> np.ndarray:
    """Which of `parts` are real ones. A row of nominals is given to the channels."""
    measured = [channel for channel in channels if not channel.is_vector]
    values = np.array([channel.values for channel in measured]).T
    unreadable = (values == UNREADABLE).any(axis=1)
    values[np.isinf(values)] = np.nan
    captions, serials = _captions(account, parts), parts.texts(parts.serial)
    odd, empty = _odd(captions, serials), np.isnan(values).all(axis=1)
    roles = np.full(parts.count, PART)
    roles[odd] = [_by_word(captions[n]) for n in np.flatnonzero(odd)]
    named = np.array(list(map(bool, serials))) & ~odd
    for part, name in _odd_files(account, account.grid.block_of[parts.first_rows], named).items():
        if roles[part] == PART:
            captions[part], odd[part], roles[part] = name, True, _by_word(_DIGITS.sub("", name))
    roles[empty & (odd | (unreadable & ~named))] = TEXT
    chosen = _chosen(account, parts, captions)
    roles[list(chosen)] = [SKIPPED if role == PART else role for role in chosen.values()]
    waiting = empty & (roles == PART)
    roles[waiting] = SKIPPED
    if (roles == PART).any():
        values = values[:, ~np.isnan(values)[roles == PART].all(axis=0)]
        with np.errstate(all="ignore"):
            _by_values(account, parts, values, odd, roles)
    doubtful = _doubtful(captions, odd, roles == PART)
    roles[waiting] = PART
    roles[list(chosen)] = list(chosen.values())
    _report(account, parts, captions, roles)
    if (n := doubtful) is not None:
        raise Question(
            f'{account.grid.place(parts.first_rows[n])}: "{captions[n]}" is not like the serial numbers of '
            "the other parts, and its values do not show what it is.",
            Answer("Leave it out", "rows", "skip", captions[n]),
            Answer("It is a part", "rows", "part", captions[n]),
            Answer("It holds the nominals", "rows", "nominal", captions[n]),
        )
    _give_nominals(account, parts, channels, np.flatnonzero(roles == NOMINAL))
    return roles == PART


def _doubtful(captions: list[str], odd: np.ndarray, is_part: np.ndarray) -> int | None:
    """The first whose values are a part's while its label is not."""
    references = set(filter(is_reference, {text for text in captions if text[:4].isalpha()}))
    if 2 * sum(text in references for text in captions) > len(captions):
        references = set()
    series = {text for text, is_odd in zip(captions, odd.tolist(), strict=True) if not is_odd}
    for n in np.flatnonzero(is_part).tolist():
        text = captions[n]
        if text in references:
            return n
        if odd[n] and text and not _LONG_NUMBER.search(text):
            number = _DIGITS.search(text)  # 12a is part 12 again, or stands in for it
            if not (number and (not number.start() or text[: number.end()] in series) and "%" not in text):
                return n
    return None


def _by_word(caption: str) -> int:
    if is_summary(caption):
        return LIMITS if is_limit(caption) else SUMMARY
    return NOMINAL if is_nominal(caption) else PART


def _chosen(account: Account, parts: Parts, captions: list[str]) -> dict[int, int]:
    """By a row's label, or by its place, such as "row 7"."""
    chosen: dict[int, int] = {}
    grid = account.grid
    for name, role in account.options.rows.items():
        key = name.strip().casefold()
        found = [n for n, caption in enumerate(captions) if caption.casefold() == key] or [
            n
            for n, row in enumerate(parts.first_rows)
            if key in map(str.casefold, (grid.line(row), grid.place(row)))
        ]
        if not found:
            account.refuse_absent("row", name, filter(None, captions))
        chosen |= dict.fromkeys(found, _CHOSEN[role])
    return chosen


def _report(account: Account, parts: Parts, captions: list[str], roles: np.ndarray) -> None:
    grid = account.grid
    counts = Counter(captions)
    account.part_of[parts.rows] = parts.of
    account.part_names = [
        text if text and (counts[text] == 1 or not _DIGITS.search(text)) and (parts.serial or role) else ""
        for text, role in zip(captions, roles.tolist(), strict=True)
    ]
    for role, reason in _REASONS.items():
        account.leave_out(parts.rows_of(roles == role), reason)
    aside = [n for n in np.flatnonzero(roles != PART)[:100] if roles[n] != NOMINAL]
    if aside:
        where = grid.place if len(grid.blocks) > 1 else grid.line
        names = [
            where(parts.first_rows[n]) + (f' ("{captions[n][:30]}")' if captions[n] else "") for n in aside
        ]
        account.warnings.append(f"Left out, as they are not parts: {listed(names, 6)}.")


def _give_nominals(account: Account, parts: Parts, channels: list[Channel], rows: np.ndarray) -> None:
    """Each part takes the last row of nominals before it in its block, or else the first after it."""
    if not len(rows):
        return
    blocks, every = account.grid.block_of[parts.first_rows], np.arange(parts.count)
    after = np.searchsorted(rows, every)
    before, after = rows[np.maximum(after - 1, 0)], rows[np.minimum(after, len(rows) - 1)]
    source = np.where((blocks[before] != blocks) & (blocks[after] == blocks), after, before)
    for channel in channels:
        if channel.nominal is None and np.isfinite(channel.values[rows]).any():
            channel.nominal = channel.values[source]
