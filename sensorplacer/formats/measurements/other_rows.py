"""Rows that are not parts: limits, nominals and summaries, known by their values as well as their labels."""

from collections import Counter

import numpy as np

from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.cells import UNREADABLE
from sensorplacer.formats.measurements.channels import Channel
from sensorplacer.formats.measurements.options import Answer, Question
from sensorplacer.formats.measurements.parts import Parts
from sensorplacer.formats.measurements.row_labels import (
    DIGITS,
    captions_of,
    first_doubtful,
    has_one_part_files,
    odd_files,
    odd_labels,
)
from sensorplacer.formats.measurements.row_values import (
    FEWEST_SUMMARISED,
    is_among,
    like_limits,
    summarises,
    unlabelled_summaries,
)
from sensorplacer.formats.measurements.vocabulary import is_limit, is_nominal, is_summary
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


def _by_values(
    account: Account, parts: Parts, values: np.ndarray, odd: np.ndarray, roles: np.ndarray
) -> None:
    """Settles the `roles` that are still PART."""
    unsettled = np.flatnonzero(roles == PART)
    typical = np.array([np.nanmedian(column[unsettled]) for column in values.T])
    origin = next((values[n] for n in np.flatnonzero(roles == NOMINAL)), typical.round())
    limits = like_limits(values[unsettled], odd[unsettled], origin)
    blocks = account.grid.block_of[parts.first_rows]
    if has_one_part_files(blocks):
        blocks = np.zeros_like(blocks)  # together they are one table
    core = (roles == PART) & ~odd
    core[unsettled[limits]] = False
    sizes = np.bincount(blocks, core)
    for block in np.unique(blocks[odd & (roles == PART) & (sizes[blocks] >= FEWEST_SUMMARISED)]):
        rows = np.flatnonzero(odd & (roles == PART) & (blocks == block))[:100]
        roles[rows[summarises(values[rows], values[core & (blocks == block)])]] = SUMMARY
    limits = unsettled[limits & (roles[unsettled] == PART)]
    roles[limits] = LIMITS
    if not (roles == NOMINAL).any():
        roles[[n for n in limits[odd[limits]] if is_among(values[n], typical)]] = NOMINAL
    if parts.serial is None or parts.serial.is_numeric:
        for block in np.flatnonzero(np.bincount(blocks) > 5)[:50]:
            for rows in unlabelled_summaries(values, np.flatnonzero(core & (blocks == block))):
                roles[rows] = SUMMARY


def judge_rows(account: Account, parts: Parts, channels: list[Channel]) -> np.ndarray:
    """Which of `parts` are real ones. A row of nominals is given to the channels."""
    measured = [channel for channel in channels if not channel.is_vector]
    values = np.array([channel.values for channel in measured]).T
    unreadable = (values == UNREADABLE).any(axis=1)
    values[np.isinf(values)] = np.nan
    captions, serials = captions_of(account, parts), parts.texts(parts.serial)
    odd, empty = odd_labels(captions, serials), np.isnan(values).all(axis=1)
    roles = np.full(parts.count, PART)
    roles[odd] = [_by_word(captions[n]) for n in np.flatnonzero(odd)]
    named = np.array(list(map(bool, serials))) & ~odd
    for part, name in odd_files(account, account.grid.block_of[parts.first_rows], named).items():
        if roles[part] == PART:
            captions[part], odd[part], roles[part] = name, True, _by_word(DIGITS.sub("", name))
    roles[empty & (odd | (unreadable & ~named))] = TEXT
    chosen = _chosen(account, parts, captions)
    roles[list(chosen)] = [SKIPPED if role == PART else role for role in chosen.values()]
    waiting = empty & (roles == PART)
    roles[waiting] = SKIPPED
    if (roles == PART).any():
        values = values[:, ~np.isnan(values)[roles == PART].all(axis=0)]
        with np.errstate(all="ignore"):
            _by_values(account, parts, values, odd, roles)
    doubtful = first_doubtful(captions, odd, roles == PART)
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
        text if text and (counts[text] == 1 or not DIGITS.search(text)) and (parts.serial or role) else ""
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
