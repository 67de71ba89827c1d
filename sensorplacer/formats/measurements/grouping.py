"""Sorting single readings into parts."""

import numpy as np

from sensorplacer.errors import InputError


class Unassignable(InputError):
    """The reading at index `entry` cannot be given to one part."""

    def __init__(self, entry: int) -> None:
        super().__init__()
        self.entry = entry


def _occurrences(keys: np.ndarray) -> np.ndarray:
    """How many earlier entries have the same key."""
    order = np.argsort(keys, kind="stable")
    ordered, result = keys[order], np.empty(len(keys), dtype=np.int64)
    result[order] = np.arange(len(keys)) - np.searchsorted(ordered, ordered)
    return result


def _in_order_of_appearance(keys: np.ndarray) -> np.ndarray:
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def parts_by_key(keys: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """The part of each reading. A key may come again for another part, if all of its readings do."""
    pairs = keys.astype(np.int64) * (int(channels.max()) + 1) + channels
    repeats = _occurrences(pairs)
    if not repeats.any():
        return keys
    _, pair, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    fewest = np.full(int(keys.max()) + 1, len(keys))
    np.minimum.at(fewest, keys, counts[pair])
    for entry in np.flatnonzero(repeats >= fewest[keys])[:1]:
        raise Unassignable(int(entry))
    return _in_order_of_appearance(keys.astype(np.int64) * (int(repeats.max()) + 1) + repeats)


def parts_by_order(channels: np.ndarray, *, order_known: bool = False) -> np.ndarray:
    """The part of each reading where nothing names it: a new one begins when the channels start over.

    Channels are numbered in their order within a part if `order_known`, and otherwise as they first appear.
    """
    counts = np.unique(channels, return_counts=True)[1]
    if counts.min() == counts.max():
        return _occurrences(channels)
    count, parts = len(counts), np.concatenate([[0], np.cumsum(np.diff(channels) <= 0)])
    begins_and_ends_whole = (channels[:count] == np.arange(count)).all() and channels[-1] == count - 1
    if (order_known or begins_and_ends_whole) and len(channels) > 0.6 * count * (parts[-1] + 1):
        return parts
    return parts_by_key(np.zeros(len(channels), dtype=np.int64), channels)


def spread_out(parts: np.ndarray, channels: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """(count, parts), with NaN where a part has no reading."""
    table = np.full((count, int(parts.max()) + 1), np.nan)
    table[channels, parts] = values
    return table
