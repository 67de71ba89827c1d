"""The exact value of a criterion after one sensor is exchanged for an option."""

import numpy as np

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.search import low_rank
from sensorplacer.search.blocks import gram
from sensorplacer.search.criteria import RIDGE, Criterion

_FEW_PAIRS = 200  # below this, decomposing each matrix is quicker than any shortcut
_VARIANCE_VECTORS = 3


class Exchanges:
    """`rest` (s, p, p) is M without each of the sensors that may leave."""

    def __init__(self, criterion: Criterion, rest: np.ndarray, should_stop: ShouldStop) -> None:
        self._criterion, self._rest, self._should_stop = criterion, rest, should_stop
        self._at_once = max(4, 200_000 // rest.shape[1] ** 2)
        self._spectra: tuple[np.ndarray, np.ndarray] | None = None
        self._weak_variances: np.ndarray | None = None

    @property
    def batch(self) -> int:
        """How many options to pass to `best` at a time, for bounded memory and a prompt Stop."""
        sensors, sources = self._rest.shape[:2]
        return max(4, min(4096, 300_000 // (sensors * sources)))

    def best(
        self, rows: np.ndarray, allowed: np.ndarray, floor: float = -np.inf
    ) -> tuple[np.ndarray, np.ndarray]:
        """For blocks (n, 2, p): the highest value over the sensors `allowed` (s, n) to leave, and which.

        The value is −inf where none is allowed. One that does not exceed `floor` may be inexact.
        """
        raise_if_cancelled(self._should_stop)
        name = self._criterion.name
        if name == "trace":
            values = self._criterion.value(self._rest)[:, None] + (rows**2).sum(axis=(1, 2))
        elif rows.shape[2] < 3 or np.count_nonzero(allowed) * rows.shape[2] < 3 * _FEW_PAIRS:
            values = self._plain_table(rows, allowed)
        elif name in ("d", "a"):
            values = self._smooth_table(rows, allowed)
        else:
            values = self._pruned_table(rows, allowed, floor)
        values = np.where(allowed, values, -np.inf)
        slots = values.argmax(axis=0)
        return values[slots, np.arange(len(rows))], slots

    def _plain(self, rows: np.ndarray, slots: np.ndarray, options: np.ndarray) -> np.ndarray:
        values = np.empty(len(slots))
        for start in range(0, len(slots), self._at_once):
            raise_if_cancelled(self._should_stop)
            part = slice(start, start + self._at_once)
            values[part] = self._criterion.value(self._rest[slots[part]] + gram(rows[options[part]]))
        return values

    def _plain_table(self, rows: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        values = np.zeros(allowed.shape)
        values[allowed] = self._plain(rows, *np.nonzero(allowed))
        return values

    def _decomposed(self, variances: bool) -> tuple[np.ndarray, np.ndarray]:
        parts = []
        for start in range(0, len(self._rest), self._at_once):
            raise_if_cancelled(self._should_stop)
            rest = self._rest[start : start + self._at_once]
            values, vectors = np.linalg.eigh(self._criterion.variance_matrix(rest) if variances else rest)
            parts.append((values, vectors[..., :_VARIANCE_VECTORS].copy() if variances else vectors))
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _in_eigenbases(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Eigenvalues (p, s), and the rows (2, p, s, n) in each sensor's eigenbasis."""
        if self._spectra is None:
            values, vectors = self._decomposed(variances=False)
            values = np.maximum(values, RIDGE * values[:, -1:] + 1e-100)
            self._spectra = values.T.copy(), vectors.transpose(2, 0, 1).reshape(-1, rows.shape[2])
        values, vectors = self._spectra
        return values, (vectors @ np.ascontiguousarray(rows.transpose(1, 2, 0))).reshape(2, *values.shape, -1)

    def _smooth_table(self, rows: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        values, turned = self._in_eigenbases(rows)
        if (values[2] < 1e-10 * values[-1]).any():
            return self._plain_table(rows, allowed)
        values = values[..., None]
        if self._criterion.name == "d":
            return low_rank.log_determinant(values, turned, RIDGE * values[-1])
        return -low_rank.inverse_trace(values, turned, RIDGE * values[-1])

    def _pruned_table(self, rows: np.ndarray, allowed: np.ndarray, floor: float) -> np.ndarray:
        """Solve each option's most promising exchange, then only those that could still beat it."""
        criterion = self._criterion
        values, turned = self._in_eigenbases(rows)
        upper = low_rank.smallest_at_most(values[..., None], turned)
        if criterion.uses_variance:
            upper = criterion.c1 * upper**2 + criterion.c2 * self._variance_at_most(rows)
        upper[~allowed] = -np.inf
        table, floors = np.full(allowed.shape, -np.inf), np.full(len(rows), floor)
        options = np.flatnonzero(upper.max(axis=0) > floor)
        slots = upper.argmax(axis=0)[options]
        for _ in range(2):
            found = np.full(len(slots), np.nan)
            if not criterion.uses_variance and len(slots) * rows.shape[2] > 3 * _FEW_PAIRS:
                picked = turned.reshape(2, rows.shape[2], -1).take(slots * len(rows) + options, axis=2)
                found = low_rank.smallest(values[:, slots], picked, upper[slots, options], floors[options])
            unsettled = np.isnan(found)
            found[unsettled] = self._plain(rows, slots[unsettled], options[unsettled])
            table[slots, options], upper[slots, options] = found, -np.inf
            floors = np.maximum(floors, table.max(axis=0))
            slots, options = np.nonzero(upper > floors * (1 + 1e-6 * np.sign(floors)))
        return table

    def _variance_at_most(self, rows: np.ndarray) -> np.ndarray:
        """(s, n): the least vᵀ(M∘M)v over the weakest eigenvectors v that M∘M has without the sensor."""
        criterion = self._criterion
        if self._weak_variances is None:
            vectors = self._decomposed(variances=True)[1]
            basis = criterion.variance_basis
            self._weak_variances = (vectors if basis is None else basis @ vectors).transpose(2, 0, 1)
        if criterion.to_sources is not None:
            rows = rows @ criterion.to_sources.T
        first, second = rows.transpose(1, 2, 0)
        upper = np.full((len(self._rest), len(rows)), np.inf)
        for weak in self._weak_variances:
            raise_if_cancelled(self._should_stop)
            # With D = diag(v), vᵀ(M∘M)v = tr(DMDM); `weighted` is D·rest·D between the rows' own bases.
            side = weak[:, :, None] * (
                np.eye(weak.shape[1]) if criterion.to_sources is None else criterion.to_sources
            )
            weighted = side @ self._rest @ side.swapaxes(1, 2)
            quotient = (weighted * criterion.in_sources(self._rest)).sum(axis=(1, 2))[:, None]
            quotient = quotient + 2 * sum(
                np.einsum("spn,pn->sn", weighted @ row, row) for row in (first, second)
            )
            quotient += (weak @ first**2) ** 2 + 2 * (weak @ (first * second)) ** 2 + (weak @ second**2) ** 2
            np.minimum(upper, quotient, out=upper)
        return upper
