"""Lone readings far from their neighbours in time, such as a camera gives when it takes dirt for a hole."""

import numpy as np

_FAR = 5.5  # robust standard deviations of the column
_FAR_LOCALLY = 4.0  # of the neighbours themselves, so that scatter which begins late is no misread
_REACH = 5  # neighbours on each side
_FEWEST = 8  # readings that can show a column's scatter
_QUANTILE, _QUANTILE_OF_STEPS = 0.7, 1.466  # of the steps between normal readings, in standard deviations
_MAD = 1.4826  # a normal standard deviation over the median absolute deviation
_SURPRISE, _CLEARLY = 14.0, 6.0  # in χ²: what each misread costs, and by how much a locator must do better
_HABIT, _HABIT_SHARE = 4, 0.01  # jumps of one locator, and of the parts, from which they are its own fault
_FINEST = 1e-4  # mm
_CHUNK = 2000  # parts, to bound the memory


def _quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Along the last axis, without NaNs. NumPy's own is slow with them."""
    ordered = np.sort(values, axis=-1)
    place = share * np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0)
    low, high = (np.take_along_axis(ordered, to(place).astype(int), -1) for to in (np.floor, np.ceil))
    return (low + high)[..., 0] / 2


def column_scatter(deviations: np.ndarray) -> np.ndarray:
    """Each column's standard deviation from part to part, which misreads, steps and drift barely touch."""
    return np.nan_to_num(_quantile(np.abs(np.diff(deviations.T)), _QUANTILE)) / _QUANTILE_OF_STEPS


def find_misreads(
    deviations: np.ndarray, least_scatter: np.ndarray | float = 0.0, *, learnt: bool = False
) -> np.ndarray:
    """(parts, readings), true for a misread. No column is taken to scatter less than `least_scatter`.

    If that was `learnt` from a baseline, it also serves columns that are too short to show their own.
    """
    misreads, missing = np.zeros(deviations.shape, dtype=bool), np.isnan(deviations.T)
    # Each column's readings close ranks, so that a gap hides no neighbour.
    parts = np.argsort(missing, axis=1, kind="stable").astype(np.int32)
    values = np.full((len(parts), len(deviations) + 2 * _REACH), np.nan, dtype=np.float32)
    values[:, _REACH:-_REACH] = np.take_along_axis(deviations.T, parts, 1)
    counts = (~missing).sum(axis=1)
    # A few readings can understate their scatter by chance, and coarsely rounded ones can show none.
    scatter = np.maximum(column_scatter(values.T), least_scatter) * np.sqrt(
        1 + 2 * _FEWEST / np.maximum(counts, 1)
    )
    scatter = np.where(
        counts >= (2 * _FEWEST if learnt else _FEWEST), scatter, least_scatter if learnt else 0
    )
    limits = np.where(scatter > 0, _FAR * scatter, np.inf)
    # Only a reading within two of a large step can be far from its neighbours' median.
    large = np.abs(np.diff(values[:, _REACH - 2 : 2 - _REACH])) > limits[:, None] / 2
    columns, places = np.nonzero(large[:, :-3] | large[:, 1:-2] | large[:, 2:-1] | large[:, 3:])
    # At either end the window moves inwards, or three misreads among the newest parts would pass for a step.
    inset = _FEWEST - _REACH - 1
    firsts = np.maximum(np.minimum(np.maximum(places, inset), counts[columns] - 1 - inset), 0)
    around = values[columns[:, None], firsts[:, None] + np.arange(2 * _REACH + 1)]
    medians = _quantile(around, 0.5)
    local = _FAR_LOCALLY * _MAD * _quantile(np.abs(around - medians[:, None]), 0.5)
    far = np.abs(values[columns, places + _REACH] - medians) > np.maximum(limits[columns], local)
    misreads[parts[columns[far], places[far]], columns[far]] = True
    return misreads


def _levels_around(deviations: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """(parts, readings): the median of each of these parts and its neighbours."""
    width = min(2 * _REACH + 1, len(deviations))
    windows = np.lib.stride_tricks.sliding_window_view(deviations, width, axis=0)
    firsts = np.clip(parts - _REACH, 0, len(windows) - 1)
    chunks = np.array_split(firsts, 1 + len(firsts) // _CHUNK)
    return np.concatenate([_quantile(windows[chunk], 0.5) for chunk in chunks])


def set_aside(
    deviations: np.ndarray, matrix: np.ndarray, least_scatter: np.ndarray, *, learnt: bool = False
) -> np.ndarray:
    """As `find_misreads`, but allowing for a locator that jumps on single parts, as with a chip on a pin.

    Only the largest readings of such a part look misread, and the rest would blame another cause.
    So the whole part is set aside, or else kept whole if that locator jumps again and again.
    """
    wrong = find_misreads(deviations, least_scatter, learnt=learnt)
    parts = np.flatnonzero(wrong.any(axis=1))
    if not len(parts) or len(deviations) < _FEWEST:
        return wrong
    scatter = np.maximum(column_scatter(deviations), least_scatter) + _FINEST
    present, signatures = ~np.isnan(deviations[parts]), matrix / scatter[:, None]
    scores = np.nan_to_num(deviations[parts] - _levels_around(deviations, parts)) / scatter
    by_source = (scores @ signatures) ** 2 / np.maximum(present @ signatures**2, 1e-300)
    by_misreads = ((scores**2 - _SURPRISE) * wrong[parts]).sum(axis=1)
    jumped = by_source.max(axis=1) - _SURPRISE > by_misreads + _CLEARLY
    sources = by_source[jumped].argmax(axis=1)
    rare = np.bincount(sources)[sources] < max(_HABIT, _HABIT_SHARE * len(deviations))
    wrong[parts[jumped]] = present[jumped] & rare[:, None]
    return wrong
