"""The best design when an option may be taken in any fraction, by a barrier method.

maximise t  subject to  base + Σ w_j A_jᵀA_j ⪰ tI,  w ≥ 0,  usage · w ≤ limits
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.search.blocks import gram

_PRECISION = 2e-5
_STAGES = 10
_NEWTON_STEPS = 30


class Relaxed(NamedTuple):
    """The weights w and their λmin, and the dual: Z ⪰ 0 of trace 1, and a price for each limit."""

    weights: np.ndarray
    value: float
    witness: np.ndarray
    prices: np.ndarray


class _Barrier:
    """t/μ + log det(M(w) − tI) + Σ log w + Σ log slack, as a function of the point (w, t)."""

    def __init__(self, rows: np.ndarray, base: np.ndarray, usage: np.ndarray, limits: np.ndarray) -> None:
        self._rows, self._base, self._usage, self._limits = rows, base, usage, limits

    def spectrum(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of M(w) − tI."""
        weighted = (self._rows * np.sqrt(point[:-1])[:, None, None]).reshape(-1, len(self._base))
        values, vectors = np.linalg.eigh(self._base + gram(weighted))
        return values - point[-1], vectors

    def slack(self, point: np.ndarray) -> np.ndarray:
        return self._limits - self._usage @ point[:-1]

    def newton_step(self, point: np.ndarray, softness: float) -> tuple[np.ndarray, float]:
        """The next point, and the squared Newton decrement at this one."""
        (values, vectors), weights, slack = self.spectrum(point), point[:-1], self.slack(point)
        whitened = (self._rows @ (vectors / np.sqrt(values))).swapaxes(0, 1)
        pressure = self._usage / slack[:, None]
        gradient = np.append(
            (whitened**2).sum(axis=(0, 2)) + 1 / weights - pressure.sum(axis=0),
            1 / softness - (1 / values).sum(),
        )
        hessian = np.empty((len(point), len(point)))
        hessian[:-1, :-1] = gram(pressure) + np.diag(weights**-2.0)
        for first in whitened:
            for second in whitened:
                hessian[:-1, :-1] += (first @ second.T) ** 2
        hessian[-1, :-1] = hessian[:-1, -1] = -(whitened**2 / values).sum(axis=(0, 2))
        hessian[-1, -1] = (values**-2.0).sum()
        scale = hessian.diagonal() ** -0.5
        step = scale * np.linalg.solve(hessian * scale * scale[:, None], gradient * scale)
        # Along the step, every term of the barrier is log(1 + length × rate), so the line search is exact.
        change = sum((rows.T * step[:-1]) @ rows for rows in whitened) - np.diag(step[-1] / values)
        rates = np.concatenate([np.linalg.eigvalsh(change), step[:-1] / weights, -pressure @ step[:-1]])
        lengths = min(1.5, 0.97 / max(-rates.min(), 1e-9)) * 0.8 ** np.arange(16)
        merits = lengths * step[-1] / softness + np.log1p(lengths[:, None] * rates).sum(axis=1)
        return point + lengths[merits.argmax()] * step, float(gradient @ step)


def relax(
    rows: np.ndarray, base: np.ndarray, usage: np.ndarray, limits: np.ndarray, should_stop: ShouldStop
) -> Relaxed:
    """`rows` is (n, r, p), `usage` (m, n) holds 0 and 1, and `limits` (m,) are positive."""
    barrier = _Barrier(rows, base, usage, limits)
    shares = limits / np.maximum(usage.sum(axis=1), 1)
    point = np.append(0.5 * np.where(usage > 0, shares[:, None], np.inf).min(axis=0), 0.0)
    values = barrier.spectrum(point)[0]
    size = max(values[0], 1e-9 * values[-1])
    point[-1] = values[0] - size
    terms = len(point) + len(limits) + len(base)
    softness = 4 * size / terms
    # Any point gives a valid witness, so numerical trouble only ends the refinement.
    with suppress(np.linalg.LinAlgError):
        for _ in range(_STAGES):
            last = softness * terms < 20 * _PRECISION * point[-1]
            softness /= 20
            for _ in range(_NEWTON_STEPS):
                raise_if_cancelled(should_stop)
                following, decrement = barrier.newton_step(point, softness)
                if not (following[:-1].min() > 0 and barrier.spectrum(following)[0][0] > 0):
                    raise np.linalg.LinAlgError
                point = following
                if decrement < (1e-6 if last else 0.3):
                    break
            if last:
                break
    values, vectors = barrier.spectrum(point)
    total = (1 / values).sum()
    prices = 1 / (total * np.maximum(barrier.slack(point), 1e-300))
    return Relaxed(point[:-1], float(values[0] + point[-1]), (vectors / (values * total)) @ vectors.T, prices)
