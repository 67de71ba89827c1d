"""The best design when an option may be taken in any fraction, by a primal-dual interior-point method.

    maximise t  subject to  S = base + Σ w_j A_jᵀA_j − tI ⪰ 0,  w ≥ 0,  usage · w ≤ limits

The dual variable of S is the witness Z. The steps are Mehrotra's, in the HKM direction.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.search.blocks import gram

_MOST_STEPS = 50
_SHORT_OF_THE_EDGE = 0.95


class Relaxed(NamedTuple):
    """The weights w and their λmin, and the dual: Z ⪰ 0 of trace 1, and a price for each limit."""

    weights: np.ndarray
    value: float
    witness: np.ndarray
    prices: np.ndarray


class _Cone(NamedTuple):
    """S with the slacks of the linear constraints, or Z with their prices, or a step in either."""

    matrix: np.ndarray
    vector: np.ndarray

    def plus(self, step: "_Cone", length: float) -> "_Cone":
        return _Cone(self.matrix + length * step.matrix, self.vector + length * step.vector)

    def dot(self, other: "_Cone") -> float:
        return float((self.matrix * other.matrix).sum() + self.vector @ other.vector)

    def room(self, step: "_Cone") -> float:
        """The share of a step, at most 1, that stays positive."""
        root = np.linalg.inv(np.linalg.cholesky(self.matrix))
        steepest = min(np.linalg.eigvalsh(root @ step.matrix @ root.T)[0], (step.vector / self.vector).min())
        return _SHORT_OF_THE_EDGE / max(-float(steepest), _SHORT_OF_THE_EDGE)


class _Path:
    def __init__(self, rows: np.ndarray, base: np.ndarray, usage: np.ndarray, limits: np.ndarray) -> None:
        self._rows, self._usage = rows.swapaxes(0, 1), usage
        shares = limits / np.maximum(usage.sum(axis=1), 1)
        self.point = np.append(0.5 * np.where(usage > 0, shares[:, None], np.inf).min(axis=0), 0.0)
        values = np.linalg.eigvalsh(base + self._change(self.point).matrix)
        self.point[-1] = values[0] - max(values[0], 1e-6 * values[-1], 1e-100)
        offset = _Cone(base, np.append(np.zeros(len(rows)), limits))
        self.primal = offset.plus(self._change(self.point), 1)
        inverse = np.linalg.inv(self.primal.matrix)
        self.dual = _Cone(inverse / inverse.trace(), 1 / (inverse.trace() * self.primal.vector))

    def _change(self, step: np.ndarray) -> _Cone:
        """What a step in (w, t) adds to S and to the slacks."""
        weights, identity = step[:-1], np.eye(self._rows.shape[2])
        matrix = ((self._rows * weights[:, None]).swapaxes(1, 2) @ self._rows).sum(axis=0)
        return _Cone(matrix - step[-1] * identity, np.append(weights, -self._usage @ weights))

    def _adjoint(self, dual: _Cone) -> np.ndarray:
        own, shared = np.split(dual.vector, [self._rows.shape[1]])
        by_option = (self._rows @ dual.matrix * self._rows).sum(axis=(0, 2)) + own - shared @ self._usage
        return np.append(by_option, -dual.matrix.trace())

    def _normal_matrix(self, inverse: np.ndarray) -> np.ndarray:
        size, witness = self._rows.shape[1], self.dual.matrix
        own, shared = np.split(self.dual.vector / self.primal.vector, [size])
        normal = np.empty((size + 1, size + 1))
        normal[:-1, :-1] = gram(self._usage * np.sqrt(shared)[:, None]) + np.diag(own)
        for left in self._rows:
            for right in self._rows:
                normal[:-1, :-1] += (left @ witness @ right.T) * (left @ inverse @ right.T)
        normal[-1] = normal[:, -1] = -self._adjoint(_Cone(witness @ inverse, np.zeros(len(self.dual.vector))))
        return normal

    def advance(self) -> None:
        primal, dual = self.primal, self.dual
        inverse = np.linalg.inv(primal.matrix)
        normal = self._normal_matrix(inverse)
        scale = np.abs(normal.diagonal()) ** -0.5
        normal *= scale * scale[:, None]

        def direction(aim: _Cone) -> tuple[np.ndarray, _Cone, _Cone]:
            """Towards Z·S = aim."""
            wanted = _Cone(aim.matrix @ inverse, aim.vector / primal.vector)
            pull = self._adjoint(wanted)
            pull[-1] += 1
            step = scale * np.linalg.solve(normal, scale * pull)
            change = self._change(step)
            matrix = wanted.matrix - dual.matrix - dual.matrix @ change.matrix @ inverse
            vector = wanted.vector - dual.vector * (1 + change.vector / primal.vector)
            return step, change, _Cone((matrix + matrix.T) / 2, vector)

        _, change, response = direction(_Cone(0 * inverse, 0 * primal.vector))
        gap = primal.dot(dual)
        left = primal.plus(change, primal.room(change)).dot(dual.plus(response, dual.room(response)))
        level = gap * np.clip(left / gap, 0.1, 1) ** 2 / (len(inverse) + len(primal.vector))
        step, change, response = direction(
            _Cone(
                level * np.eye(len(inverse)) - response.matrix @ change.matrix,
                level - response.vector * change.vector,
            )
        )
        length = primal.room(change)
        self.dual = dual.plus(response, dual.room(response))
        self.point, self.primal = self.point + length * step, primal.plus(change, length)


def relax(
    rows: np.ndarray,
    base: np.ndarray,
    usage: np.ndarray,
    limits: np.ndarray,
    precision: float,
    should_stop: ShouldStop,
) -> Relaxed:
    """`rows` is (n, r, p), `usage` (m, n) holds 0 and 1, and `limits` (m,) are positive."""
    if not len(rows):
        values, vectors = np.linalg.eigh(base)
        return Relaxed(np.empty(0), float(values[0]), np.outer(vectors[:, 0], vectors[:, 0]), 0.0 * limits)
    path = _Path(rows, base, usage, limits)
    # Any point gives a valid witness, so numerical trouble only ends the refinement.
    with suppress(np.linalg.LinAlgError):
        for _ in range(_MOST_STEPS):
            raise_if_cancelled(should_stop)
            path.advance()
            if path.primal.dot(path.dual) < precision * abs(path.point[-1]):
                break
    values, vectors = np.linalg.eigh(path.dual.matrix)
    values = np.maximum(values, 0)
    witness, prices = (vectors * values) @ vectors.T, np.maximum(path.dual.vector[len(rows) :], 0)
    return Relaxed(path.point[:-1], float(path.point[-1]), witness / values.sum(), prices / values.sum())
