"""Which things are equal, and which hang together."""

import numpy as np


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each different row first stands, and for every row which of those it equals.

    `np.unique(rows, axis=0)` is several times slower.
    """
    order = np.lexsort(rows.T)
    fresh = np.ones(len(rows), bool)
    fresh[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    kind = np.empty(len(rows), int)
    kind[order] = np.cumsum(fresh) - 1
    return order[fresh], kind


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A label for each of `count` things, equal for those that the pairs link."""
    from scipy.sparse import coo_array  # SciPy stays off the start-up path
    from scipy.sparse.csgraph import connected_components

    ends = np.asarray(first, np.int32), np.asarray(second, np.int32)
    links = coo_array((np.ones(len(first), bool), ends), shape=(count, count))
    return connected_components(links, directed=False)[1]
