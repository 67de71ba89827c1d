"""Sorting rows into parts. Every array has one code for each row; `slots` say which reading a row has."""

from collections.abc import Sequence

import numpy as np

from sensorplacer.errors import InputError

SUPERSEDED = -1
# With gaps, there are more parts than any one reading has values, but not this many times more.
MORE_PARTS = 1.5
_MORE_PARTS_BY_ORDER = 1.3


class Unassignable(InputError):
    """The row at index `entry` cannot be given to one part."""

    def __init__(self, entry: int) -> None:
        super().__init__()
        self.entry = entry


def combined(*codes: np.ndarray) -> np.ndarray:
    """One code for each combination, counted from 0 in the order of appearance."""
    keys = np.zeros(len(codes[0]), np.int64)
    for n, each in enumerate(codes, 1):
        if each.any() or n == len(codes):
            _, first, inverse = np.unique(
                keys * (int(each.max(initial=0)) + 1) + each, return_index=True, return_inverse=True
            )
            keys = np.argsort(np.argsort(first))[inverse]
    return keys


def occurrences(keys: np.ndarray) -> np.ndarray:
    """How many earlier rows have the same key."""
    order = np.argsort(keys, kind="stable")
    ordered, result = keys[order], np.empty(len(keys), dtype=np.int64)
    result[order] = np.arange(len(keys)) - np.searchsorted(ordered, ordered)
    return result


def count_of(keys: np.ndarray) -> int:
    return int(keys.max(initial=-1)) + 1


def _pairs(keys: np.ndarray, slots: np.ndarray) -> np.ndarray:
    return keys.astype(np.int64) * count_of(slots) + slots


def varies_within(codes: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """For each key, whether its rows have more than one code other than 0."""
    low, high = np.full(count_of(keys), np.iinfo(np.int32).max), np.zeros(count_of(keys), np.int64)
    np.minimum.at(low, keys[codes > 0], codes[codes > 0].astype(np.int64))
    np.maximum.at(high, keys, codes.astype(np.int64))
    return high > low


def by_identity(
    keys: np.ndarray, slots: np.ndarray, hints: Sequence[np.ndarray], once: bool = False
) -> np.ndarray:
    """Each row's part, where `keys` name them. A key that comes again with all its readings is measured anew.

    `hints`, such as times, part the two. Where only some come again, or each key is known to be measured
    `once`, the earlier rows are SUPERSEDED.
    """
    most = np.bincount(slots).max()
    runs = np.cumsum(np.diff(keys, prepend=keys[0]) != 0)
    together = runs[-1] < MORE_PARTS * most
    keys = runs if together else combined(keys)
    for hint in hints:
        counts = np.zeros(count_of(keys), np.int64)
        np.maximum.at(counts, keys, occurrences(_pairs(keys, slots)) + 1)
        if counts.max() == 1:
            break
        finer = combined(keys, hint)
        pieces = np.bincount(keys[np.unique(finer, return_index=True)[1]])
        keys = combined(keys, np.where((pieces <= counts)[keys], finer, 0))
    pairs = _pairs(keys, slots)
    later = occurrences(pairs[::-1])[::-1]
    passes = np.full(count_of(keys), len(keys))
    np.minimum.at(passes, keys, later + occurrences(pairs) + 1)
    kept = later < (1 if once else passes[keys])
    parts = np.full(len(keys), SUPERSEDED)
    parts[kept] = combined(keys[kept], later[kept])
    if not together:
        # Sorted by sensor, a part's first row says little, since its first readings may be absent.
        places = np.bincount(parts[kept], occurrences(slots[kept])) / np.bincount(parts[kept])
        parts[kept] = np.argsort(np.argsort(places, kind="stable"))[parts[kept]]
    return parts


def by_order(
    scopes: np.ndarray,
    slots: np.ndarray,
    marks: Sequence[np.ndarray],
    times: Sequence[np.ndarray],
    declared: bool,
) -> np.ndarray:
    """Each row's part, where nothing names them. No part spans two `scopes`, such as files.

    `marks` and `times` may change from part to part. If `declared`, the slots are in the order of measuring.
    """
    turns = occurrences(_pairs(scopes, slots))
    parts = combined(scopes, turns)
    sizes = np.bincount(parts)
    even = not varies_within(sizes[parts], scopes).any()

    def parted_by(hints: Sequence[np.ndarray], least: float) -> np.ndarray | None:
        for keys in (combined(scopes, hint) for hint in hints):
            few = count_of(keys) <= MORE_PARTS * len(sizes) and np.bincount(keys).min() > least
            if few and not occurrences(_pairs(keys, slots)).any():
                return keys
        return None

    if not turns.any():
        return parts
    # Times that leave a small piece of a part have passed from one minute to the next within it.
    for found in (parted_by(marks, 0), parted_by(times, sizes.max() / 2)):
        if found is not None and not (even and count_of(found) > len(sizes) and _is_sorted(parts, scopes)):
            return found
    if even and _is_sorted(parts, scopes):
        return parts
    found = _by_cycle(scopes, slots, declared, _MORE_PARTS_BY_ORDER * len(sizes))
    found = parted_by(times, 0) if found is None else found
    if found is None and not even:
        raise Unassignable(int(np.argmax(sizes[parts] < sizes.max())))
    return parts if found is None else found


def _is_sorted(parts: np.ndarray, scopes: np.ndarray) -> bool:
    return bool((np.diff(parts[np.argsort(scopes, kind="stable")]) < 0).sum() < count_of(scopes))


def _by_cycle(scopes: np.ndarray, slots: np.ndarray, declared: bool, most: float) -> np.ndarray | None:
    """A new part begins where the order of measuring starts over."""
    rows = np.argsort(scopes, kind="stable")
    scopes, slots = scopes[rows], np.unique(slots[rows], return_inverse=True)[1]
    count, starts = count_of(slots), np.diff(scopes, prepend=-1) != 0
    follows = np.zeros((count, count))
    np.add.at(follows, (slots[:-1], slots[1:]), 1)
    order = [int(np.bincount(slots[starts]).argmax())]
    while len(order) < count:
        weights = follows[order[-1]].copy()
        weights[order] = -1
        order.append(int(weights.argmax()))
    listed_order = (np.diff(order) < 0).sum() <= 1 and (declared or order[0] == 0)
    ranks = np.arange(count) if listed_order else np.argsort(order)
    # The first part may lack its first readings. Then the file does not end where this order does.
    if not listed_order and order[-1] != np.bincount(slots[np.roll(starts, -1)]).argmax():
        return None
    parts = np.empty(len(rows), np.int64)
    parts[rows] = np.cumsum(starts | (np.diff(ranks[slots], prepend=0) <= 0)) - 1
    return combined(parts) if count_of(parts) <= most + 1 else None
