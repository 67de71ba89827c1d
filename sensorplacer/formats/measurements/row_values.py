"""Which rows have the values of limits, nominals or a summary."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sensorplacer.formats.tables.numbers import resolution_of

_SOME = 0.1  # of the readings
_ROUND = (0.05, 0.01)  # tolerances are multiples of these
_EXACT = 1e-8
_CHANCE = 1e-4  # that any part of a run is taken for something else
_AT_EACH_END = 10  # rows of a table that may be summaries without a label
FEWEST_SUMMARISED = 3  # parts
_BATCH = 5000  # rows
_COMPARED = 8  # channels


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


def like_limits(values: np.ndarray, odd: np.ndarray, origin: np.ndarray) -> np.ndarray:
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


def summarises(rows: np.ndarray, core: np.ndarray) -> np.ndarray:
    """Which of `rows` are a statistic of `core`, as far as they are rounded."""
    usable = np.flatnonzero((~np.isnan(core)).sum(axis=0) >= FEWEST_SUMMARISED)[:_COMPARED]
    if len(usable) < 2:
        return np.zeros(len(rows), bool)
    statistics, found = _statistics(core[:, usable]), []
    spread = np.nanstd(core[:, usable], axis=0).min()
    for row in rows[:, usable]:
        slack = max(resolution_of(row), resolution_of(core[:20, usable]) / 10)
        found.append(slack < spread / 3 and (np.abs(statistics - row) <= slack).all(axis=1).any())
    return np.array(found, bool)


def unlabelled_summaries(values: np.ndarray, candidates: np.ndarray) -> Iterator[np.ndarray]:
    """Of the last or the first few `candidates`, those that summarise the others."""
    if values.shape[1] < 6:
        return
    values = values[:, :_COMPARED]
    for rows in (candidates, candidates[::-1]):
        for count in range(min(_AT_EACH_END, len(rows) - 5), 0, -1):
            core, end = rows[:-count], rows[-count:]
            if (
                _might_summarise(values[end[0]], values[core])
                and (found := summarises(values[end], values[core]))[0]
            ):
                yield end[found]
                break


def _might_summarise(row: np.ndarray, core: np.ndarray) -> bool:
    return bool(summarises(row[None, :2], core[:, :2])[0])


def is_among(row: np.ndarray, typical: np.ndarray) -> bool:
    """Limits lie to one side of the parts' coordinates, and nominals among them."""
    gaps = row - typical
    both_sides = min(np.mean(gaps > 0), np.mean(gaps < 0)) > _SOME
    return bool(both_sides and np.nanmedian(np.abs(gaps)) < np.nanmedian(np.abs(row)) / 10)
