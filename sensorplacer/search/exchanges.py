"""The exact value of a criterion after one sensor is exchanged for an option."""

from functools import cached_property

import numpy as np

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.search import low_rank
from sensorplacer.search.blocks import gram
from sensorplacer.search.criteria import RIDGE, Criterion

_FEW_ROWS = 600  # with fewer rows than this in all the matrices, decomposing each beats any shortcut
_VARIANCE_VECTORS = 3


def matrices_at_once(size: int) -> int:
    """How many matrices of a size can be decomposed between two looks at Stop."""
    return max(4, 200_000 // size**2)


class Exchanges:
    """For a layout whose M is `information`. `leaving` (s, r, p) are the blocks that may go."""

    def __init__(
        self, criterion: Criterion, information: np.ndarray, leaving: np.ndarray, should_stop: ShouldStop
    ) -> None:
        size = min(matrices_at_once(len(information)), len(leaving))
        self._groups = [
            (
                slice(start, start + size),
                _Group(criterion, information, leaving[start : start + size], should_stop),
            )
            for start in range(0, len(leaving), size)
        ]
        # How many options to pass to `best` at a time, for bounded memory and a prompt Stop.
        self.batch = min(4096, 300_000 // (size * len(information)))

    def best(
        self, rows: np.ndarray, allowed: np.ndarray, floor: float = -np.inf
    ) -> tuple[np.ndarray, np.ndarray]:
        """For blocks (n, r, p): the highest value over the sensors `allowed` (s, n) to leave, and which.

        The value is −inf where none is allowed. One that does not exceed `floor` may be inexact.
        """
        table, floors = np.full(allowed.shape, -np.inf), np.full(len(rows), floor)
        if rows.shape[1] == 3 and (short := ~rows[:, 2].any(axis=1)).any():  # two rows have shortcuts
            values, leaving = np.empty(len(rows)), np.empty(len(rows), dtype=int)
            for some, height in ((short, 2), (~short, 3)):
                if some.any():
                    values[some], leaving[some] = self.best(rows[some, :height], allowed[:, some], floor)
            return values, leaving
        for slots, group in self._groups:
            np.copyto(table[slots], group.table(rows, allowed[slots], floors), where=allowed[slots])
            floors = np.maximum(floors, table[slots].max(axis=0))
        return table.max(axis=0), table.argmax(axis=0)


class _Group:
    """The exchanges of a few sensors."""

    def __init__(
        self, criterion: Criterion, information: np.ndarray, leaving: np.ndarray, should_stop: ShouldStop
    ) -> None:
        self._criterion, self._information = criterion, information
        self._leaving, self._should_stop = leaving, should_stop

    @cached_property
    def _rest(self) -> np.ndarray:
        """(s, p, p): M without each sensor."""
        return self._information - gram(self._leaving)

    def table(self, rows: np.ndarray, allowed: np.ndarray, floors: np.ndarray) -> np.ndarray:
        """(s, n) values, of which only the highest allowed one above each option's floor need be exact."""
        raise_if_cancelled(self._should_stop)
        name = self._criterion.name
        if name == "trace":
            return self._criterion.value(self._rest)[:, None] + (rows**2).sum(axis=(1, 2))
        if name == "mean" and rows.shape[1:] == (2, 3):
            return low_rank.smallest_of_three(self._rest, rows)
        if rows.shape[2] < 3 or np.count_nonzero(allowed) * rows.shape[2] < _FEW_ROWS:
            return self._plain_table(rows, allowed)
        if name in ("d", "a"):
            return (self._smooth_table if rows.shape[1] == 2 else self._plain_table)(rows, allowed)
        return self._pruned_table(rows, allowed, floors)

    def _plain(self, rows: np.ndarray, slots: np.ndarray, options: np.ndarray) -> np.ndarray:
        basis = self._criterion.to_sources
        values, at_once = (
            np.empty(len(slots)),
            matrices_at_once(rows.shape[2] if basis is None else len(basis)),
        )
        for start in range(0, len(slots), at_once):
            raise_if_cancelled(self._should_stop)
            part = slice(start, start + at_once)
            values[part] = self._criterion.value(self._rest[slots[part]] + gram(rows[options[part]]))
        return values

    def _plain_table(self, rows: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        values = np.zeros(allowed.shape)
        values[allowed] = self._plain(rows, *np.nonzero(allowed))
        return values

    @cached_property
    def _spectra(self) -> tuple[np.ndarray, np.ndarray]:
        values, vectors = np.linalg.eigh(self._rest)
        values = np.maximum(values, RIDGE * values[:, -1:] + 1e-100)
        return values.T.copy(), vectors.transpose(2, 0, 1).reshape(-1, values.shape[1])

    def _in_eigenbases(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Eigenvalues (p, s), and the rows (r, p, s, n) in each sensor's eigenbasis."""
        values, vectors = self._spectra
        turned = vectors @ np.ascontiguousarray(rows.transpose(1, 2, 0))
        return values, turned.reshape(len(turned), *values.shape, -1)

    def _smooth_table(self, rows: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        values, turned = self._in_eigenbases(rows)
        if (values[2] <= 1e-10 * values[-1] + 1e-100).any():
            return self._plain_table(rows, allowed)
        values = values[..., None]
        if self._criterion.name == "d":
            return low_rank.log_determinant(values, turned, RIDGE * values[-1])
        return -low_rank.inverse_trace(values, turned, RIDGE * values[-1])

    def _pruned_table(self, rows: np.ndarray, allowed: np.ndarray, floors: np.ndarray) -> np.ndarray:
        """Solve each option's most promising exchange, then only those that could still beat it."""
        criterion = self._criterion
        values, turned = self._in_eigenbases(rows)
        upper = low_rank.smallest_at_most(values[..., None], turned)
        if criterion.uses_variance:
            upper = criterion.c1 * upper**2 + criterion.c2 * self._variance_at_most(rows)
        upper[~allowed] = -np.inf
        table = np.full(allowed.shape, -np.inf)
        options = np.flatnonzero(upper.max(axis=0) > floors)
        slots = upper.argmax(axis=0)[options]
        for _ in range(2):
            found = np.full(len(slots), np.nan)
            if not criterion.uses_variance and len(turned) == 2 and len(slots) * rows.shape[2] > _FEW_ROWS:
                picked = turned.reshape(2, rows.shape[2], -1).take(slots * len(rows) + options, axis=2)
                found = low_rank.smallest(values[:, slots], picked, upper[slots, options], floors[options])
            unsettled = np.isnan(found)
            found[unsettled] = self._plain(rows, slots[unsettled], options[unsettled])
            table[slots, options], upper[slots, options] = found, -np.inf
            floors = np.maximum(floors, table.max(axis=0))
            slots, options = np.nonzero(upper > floors * (1 + 1e-6 * np.sign(floors)))
        return table

    @cached_property
    def _weak_variances(self) -> np.ndarray:
        """(k, s, sources): the weakest eigenvectors of M∘M without each sensor."""
        vectors = np.linalg.eigh(self._criterion.variance_matrix(self._rest))[1][..., :_VARIANCE_VECTORS]
        basis = self._criterion.variance_basis
        return (vectors if basis is None else basis @ vectors).transpose(2, 0, 1).copy()

    def _variance_at_most(self, rows: np.ndarray) -> np.ndarray:
        """(s, n): the least vᵀ(M∘M)v over those eigenvectors v."""
        basis, rest = self._criterion.to_sources, self._criterion.in_sources(self._rest)
        by_row = (rows if basis is None else rows @ basis.T).transpose(1, 2, 0)
        upper = np.full((len(rest), len(rows)), np.inf)
        for weak in self._weak_variances:
            raise_if_cancelled(self._should_stop)
            # With D = diag(v) and M = rest + AᵀA,
            # vᵀ(M∘M)v = tr(D rest D rest) + 2 tr(A D rest D Aᵀ) + |A D Aᵀ|²
            weighted = weak[:, :, None] * rest * weak[:, None]
            quotient = sum((weak @ (first * second)) ** 2 for first in by_row for second in by_row)
            quotient += (weighted * rest).sum(axis=(1, 2))[:, None]
            for row in by_row:
                quotient += 2 * np.einsum("spn,pn->sn", weighted @ row, row)
            np.minimum(upper, quotient, out=upper)
        return upper
