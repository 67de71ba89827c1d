"""Blocks of points that read along any directions, on bodies that move in space or bend.

A site in group g has the block L·T_g, where the *modes* T_g (m, p) are the body's few ways of moving, by
source, and the *levers* L (r, m) say how the site's readings follow each. Every entry of A_j R A_jᵀ is then
linear in the small matrix T_g R T_gᵀ, so one matrix product scores a whole group.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np

from sensorplacer.search.blocks import ModalBlocks, distinct, gram

_MOST_PRODUCTS = 8_000_000
_AT_ONCE = 20_000
_EXTREMES = 16
_LEAST_SHARE = 4
_SPREAD = 12
_NEGLIGIBLE = 1e-12  # of the largest eigenvalue


class _Run(NamedTuple):
    """Options of one group with equally many rows.

    `products` (entries, terms, options) are their levers' products, and `terms` says which entries of the
    groups' flattened T R Tᵀ those multiply.
    """

    options: np.ndarray
    terms: np.ndarray
    products: np.ndarray


class LeverBlocks(ModalBlocks):
    """`levers` is (kinds, sites, r, m) with r ≤ 3, padded by rows of zeros, and `modes` is (groups, m, p).

    Sites of one group and equal `worth` are alike, and get a share of a sample in proportion to it.
    """

    sample_size = 400
    rugged = True
    fine_size = 3000
    work_per_call = 150

    def __init__(self, levers: np.ndarray, starts: np.ndarray, modes: np.ndarray, worth: np.ndarray) -> None:
        self._levers, self.starts, self.modes, self._worth = levers, starts, modes, worth
        self.kinds, self.sites, self.rows = levers.shape[:3]
        self.columns = modes.shape[2]
        self.work_per_option = 0.004 * self.rows

    def take(self, options: np.ndarray) -> np.ndarray:
        kinds, sites = np.divmod(options, self.sites)
        return self._levers[kinds, sites] @ self.modes[self.group_of(sites)]

    def restricted(self, sites: np.ndarray) -> "LeverBlocks":
        levers = self._levers.take(sites, axis=1)
        return LeverBlocks(levers, sites.searchsorted(self.starts), self.modes, self._worth[sites])

    def transformed(self, basis: np.ndarray) -> "LeverBlocks":
        return LeverBlocks(self._levers, self.starts, self.modes @ basis, self._worth)

    @cached_property
    def _strata(self) -> list[np.ndarray]:
        """The sites that are alike."""
        strata = []
        for start, end in pairwise(self.starts.tolist()):
            worth = self._worth[start:end]
            strata += [start + np.flatnonzero(worth == each) for each in np.flatnonzero(np.bincount(worth))]
        return strata

    @cached_property
    def _spanning(self) -> np.ndarray:
        found = [np.empty(0, dtype=int)]
        for sites in self._strata:
            found.append(sites[_spanning(self._levers[0].take(sites, axis=0))])
        return np.sort(np.concatenate(found))

    def spanning(self) -> np.ndarray:
        return self._spanning

    @cached_property
    def _extremes(self) -> np.ndarray:
        """The sites that respond most to each of several mixtures of their group's modes."""
        size = self.modes.shape[1]
        mixtures, found = np.random.default_rng(0).normal(size=(_EXTREMES, size)), []
        for stratum in self._strata:
            sites = stratum[:: 1 + len(stratum) // _AT_ONCE]
            rows = self._levers[0].take(sites, axis=0).swapaxes(0, 1).reshape(-1, size)
            values, vectors = np.linalg.eigh(gram(rows))
            even = vectors / np.sqrt(np.maximum(values, _NEGLIGIBLE * values[-1] + 1e-300))
            response = (mixtures @ even.T @ rows.T).reshape(_EXTREMES, self.rows, len(sites))
            found.append(sites[np.einsum("kan,kan->kn", response, response).argmax(axis=1)])
        return np.concatenate(found)

    def sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """The extremes, and a random site from each of equal stretches of the sites that are alike."""
        if size >= self.sites:
            return np.arange(self.sites)
        strata = sorted(self._strata, key=lambda sites: len(sites) / self._worth[sites[0]])
        found, worth_left = [self._extremes], sum(int(self._worth[sites[0]]) for sites in strata)
        for sites in strata:  # what a small one cannot use goes to the others
            worth = int(self._worth[sites[0]])
            share = min(max(size * worth // worth_left, _LEAST_SHARE), len(sites))
            found.append(sites[((np.arange(share) + rng.random(share)) * len(sites) / share).astype(int)])
            size, worth_left = size - share, worth_left - worth
        return distinct(*found)

    def _runs(self, rows: int) -> Iterator[_Run]:
        """Of the options that have this many rows."""
        size = self.modes.shape[1]
        first, second = np.nonzero(np.tri(size).T)
        halved = np.where(first == second, 0.5, 1.0)[:, None]
        at_once = 1 + _MOST_PRODUCTS // (self.kinds * self.rows**2 * len(first))
        for group, (start, end) in enumerate(pairwise(self.starts.tolist())):
            members = start + np.flatnonzero(self._heights[start:end] == rows)
            for sites in (members[n : n + at_once] for n in range(0, len(members), at_once)):
                taken = self._levers.take(sites, axis=1)[:, :, :rows]
                levers = np.ascontiguousarray(taken.reshape(-1, rows, size).transpose(1, 2, 0))
                moved = np.logical_or.reduce(levers, axis=(0, 2))
                used = np.flatnonzero(moved[first] & moved[second])
                left, right = levers.take(first[used], axis=1), levers.take(second[used], axis=1)
                left *= halved[used]
                entries = combinations_with_replacement(range(rows), 2)
                products = np.array([left[a] * right[b] + left[b] * right[a] for a, b in entries])
                yield _Run(
                    (np.arange(self.kinds)[:, None] * self.sites + sites).ravel(),
                    (group * size + first[used]) * size + second[used],
                    products,
                )

    @cached_property
    def _heights(self) -> np.ndarray:
        """How many rows each site has."""
        heights = np.ones(self.sites, dtype=np.int8)
        for row in range(1, self.rows):
            heights[np.einsum("nm,nm->n", self._levers[0, :, row], self._levers[0, :, row]) > 0] = row + 1
        return heights

    @cached_property
    def _kept_runs(self) -> list[list[_Run]]:
        """By the number of rows. They are too large to keep for all the sites of a fine grid."""
        return [runs for rows in range(1, self.rows + 1) if (runs := list(self._runs(rows)))]

    @cached_property
    def _positions(self) -> np.ndarray:
        """Where each option stands among the runs."""
        return np.argsort(np.concatenate([run.options for runs in self._kept_runs for run in runs]))

    def _entries(self, inner: np.ndarray) -> Iterator[np.ndarray]:
        """For each number of rows, the upper triangles (entries, B, options) of A_j R A_jᵀ."""
        flat = inner.reshape(len(inner), -1)
        for runs in self._kept_runs:
            entries = np.empty((len(runs[0].products), len(flat), sum(len(run.options) for run in runs)))
            start = 0
            for options, terms, products in runs:
                np.matmul(flat.take(terms, axis=1), products, out=entries[..., start : start + len(options)])
                start += len(options)
            yield entries

    def _by_option(self, parts: list[np.ndarray]) -> np.ndarray:
        return np.concatenate(parts, axis=1).take(self._positions, axis=1)

    def traces(self, matrices: np.ndarray) -> np.ndarray:
        if len(matrices) > 1:
            return self._by_option(
                [each[_diagonal(each)].sum(axis=0) for each in self._entries(self.in_modes(matrices))]
            )
        # The bound asks this of every site, for which the products would take too much memory.
        traces, size = np.empty((self.kinds, self.sites)), self.modes.shape[1]
        for inner, (first, last) in zip(
            self.in_modes(matrices)[0], pairwise(self.starts.tolist()), strict=True
        ):
            for start in range(first, last, _AT_ONCE):
                span = slice(start, min(start + _AT_ONCE, last))
                levers = self._levers[:, span].reshape(self.kinds, -1, self.rows * size)
                weighted = (levers.reshape(-1, size) @ inner).reshape(levers.shape)
                traces[:, span] = np.einsum("knm,knm->kn", weighted, levers)
        return traces.reshape(1, -1)

    def squares(self, matrices: np.ndarray) -> np.ndarray:
        squared = (entries**2 for entries in self._entries(self.in_modes(matrices)))
        return self._by_option([2 * each.sum(axis=0) - each[_diagonal(each)].sum(axis=0) for each in squared])

    def modal_gains(self, inner: np.ndarray, held: np.ndarray) -> np.ndarray:
        determinants, twice_negative = (
            np.concatenate(parts, axis=1) for parts in zip(*map(_inertia, self._entries(inner)), strict=True)
        )
        own = np.arange(len(held)), self._positions[held]
        # The determinant's sign tells an odd number of negative eigenvalues from an even one.
        determinants *= twice_negative == twice_negative[own][:, None]
        determinants *= (1 / np.where(determinants[own] == 0, np.inf, determinants[own]))[:, None]
        return determinants.take(self._positions, axis=1)


def _diagonal(entries: np.ndarray) -> list[int]:
    return {1: [0], 3: [0, 2], 6: [0, 3, 5]}[len(entries)]


def _inertia(entries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of I plus these upper triangles: the determinant, and whether two or more eigenvalues are negative."""
    for entry in _diagonal(entries):
        entries[entry] += 1
    if len(entries) == 1:
        return entries[0], np.zeros(entries.shape[1:], dtype=bool)
    if len(entries) == 3:
        a, b, d = entries
        determinant = a * d - b * b
        return determinant, (a < 0) & (determinant > 0)
    # Each change of sign along the leading minors is a negative eigenvalue (Jacobi).
    a, b, c, d, e, f = entries
    minor = a * d - b * b
    determinant = minor * f + c * (2 * b * e - c * d) - a * e * e
    first, second, third = a < 0, minor < 0, determinant < 0
    return determinant, (first & ~second) | (second & ~third)


def _spanning(levers: np.ndarray) -> np.ndarray:
    """A few of the levers (n, r, m) that span the rows of all, and the wedge products of two rows."""
    picks = np.linspace(0, len(levers) - 1, min(len(levers), _SPREAD)).astype(int)
    if len(picks) == len(levers):
        return picks
    picks = _completed(levers, picks)
    if levers.shape[1] == 2 and levers[:, 1].any():
        first, second = np.array(list(combinations(range(levers.shape[2]), 2))).T
        (a, b), (c, d) = (levers[:, :2, columns].swapaxes(0, 1) for columns in (first, second))
        picks = _completed((a * d - b * c)[:, None], picks)
    return picks


def _completed(vectors: np.ndarray, picks: np.ndarray) -> np.ndarray:
    """`picks` and as few more of the blocks (n, r, m) as it takes to span them all."""
    size = vectors.shape[2]
    flat = vectors.reshape(-1, size)
    values, axes = np.linalg.eigh(gram(flat))
    real = values > _NEGLIGIBLE * values[-1]
    even = axes[:, real] / np.sqrt(values[real])  # in these units, all the blocks together give I
    for _ in range(size):
        values, axes = np.linalg.eigh(gram(vectors[picks].reshape(-1, size) @ even))
        if not len(values) or values[0] > 0.01 / len(flat):
            break
        picks = np.append(picks, np.abs(flat @ (even @ axes[:, 0])).argmax() // vectors.shape[1])
    return picks
