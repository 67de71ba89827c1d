"""The spectrum of a matrix after two rows are added, without decomposing it again.

In the eigenbasis of the old matrix, split the rows into U, on its two smallest eigenvalues Λ₁, and V, on
the others, Λ₂. With S = I + V (Λ₂ − t)⁻¹ Vᵀ, the new matrix less tI has the 2 × 2 Schur complement

    F(t) = Λ₁ − t + Uᵀ S⁻¹ U.

Below the old third eigenvalue, the new λmin is the root of λmin(F(t)), which is concave and falling.
`values` is (p, ...), rising along its first axis, and `rows` is (2, p, ...).
"""

from typing import NamedTuple

import numpy as np

_NEWTON_STEPS = 12
_PRECISION = 1e-7


class _Schur(NamedTuple):
    """F and −dF/dt, each (2, 2, ...); then S⁻¹, det S and V (Λ₂ − t)⁻¹."""

    complement: np.ndarray
    slope: np.ndarray
    inverse: np.ndarray
    determinant: np.ndarray
    scaled: np.ndarray


def _product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ak...,kb...->ab...", first, second)


def _determinant(matrix: np.ndarray) -> np.ndarray:
    return matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]


def _adjugate(matrix: np.ndarray) -> np.ndarray:
    return np.array([[matrix[1, 1], -matrix[0, 1]], [-matrix[1, 0], matrix[0, 0]]])


def _plus_diagonal(matrix: np.ndarray, first: np.ndarray | float, second: np.ndarray | float) -> np.ndarray:
    matrix[0, 0] += first
    matrix[1, 1] += second
    return matrix


def _schur(values: np.ndarray, rows: np.ndarray, shift: np.ndarray | float) -> _Schur:
    low, high = rows[:, :2], rows[:, 2:]
    scaled = high / (values[2:] - shift)
    inner = _plus_diagonal(_product(scaled, high.swapaxes(0, 1)), 1, 1)
    determinant = np.maximum(_determinant(inner), 1)
    inverse = _adjugate(inner) / determinant
    solved = _product(inverse, low)
    response = _product(solved.swapaxes(0, 1), scaled)
    complement = _plus_diagonal(_product(low.swapaxes(0, 1), solved), values[0] - shift, values[1] - shift)
    slope = _plus_diagonal(_product(response, response.swapaxes(0, 1)), 1, 1)
    return _Schur(complement, slope, inverse, determinant, scaled)


def smallest_at_most(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """An upper bound on the new λmin, after any number of rows. It needs only their first two columns."""
    first, second = values[0] + sum(a * a for a in rows[:, 0]), values[1] + sum(b * b for b in rows[:, 1])
    cross = sum(a * b for a, b in rows[:, :2])
    half = (first - second) / 2
    upper = first - half - np.sqrt(half * half + cross * cross)
    return np.minimum(upper, values[len(rows)]) if len(rows) < len(values) else upper


def smallest(values: np.ndarray, rows: np.ndarray, start: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The new λmin of n cases, by Newton's method down from an upper bound.

    A case is dropped once it is at or below its `floor`, and is NaN where the method has not settled.
    """
    tolerance = _PRECISION * values[2] + 1e-13 * values[-1]
    shift, found = np.minimum(start, values[2] - tolerance), start.copy()
    open_cases = np.arange(len(start))
    # The new λmin is no less than the old, which often leaves nothing to solve.
    settled = shift <= values[0] + tolerance
    for _ in range(_NEWTON_STEPS):
        if settled.all():
            return found
        if settled.any():
            rest = np.flatnonzero(~settled)
            values, rows = values.take(rest, axis=-1), rows.take(rest, axis=-1)
            shift, floor, tolerance, open_cases = shift[rest], floor[rest], tolerance[rest], open_cases[rest]
        ((a, b), (_, d)), ((p, q), (_, r)), *_ = _schur(values, rows, shift)
        half = (a - d) / 2
        radius = np.sqrt(half * half + b * b) + 1e-300
        excess = np.minimum(a - half - radius, 0)
        slope = np.maximum((p + r) / 2 - (half * (p - r) / 2 + b * q) / radius, 1)
        shift = found[open_cases] = shift + excess / slope
        # The slope is at least 1 everywhere, so the excess bounds the error.
        settled = (excess >= -tolerance) | (shift <= floor)
    found[open_cases[~settled]] = np.nan
    return found


def smallest_of_three(matrices: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """(s, n): λmin of each 3 × 3 matrix plus each block (n, 2, 3), by the cubic's trigonometric solution."""
    left, right = [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]
    rows = np.ascontiguousarray(blocks.transpose(1, 2, 0))
    entries = matrices[:, left, right].T[..., None] + (rows[:, left] * rows[:, right]).sum(axis=0)[:, None]
    mean = entries[:3].sum(axis=0) / 3
    entries[:3] -= mean
    (a, b, c, d, e, f), squares = entries, entries * entries
    spread = np.sqrt(squares[:3].sum(axis=0) / 6 + squares[3:].sum(axis=0) / 3)
    determinant = a * b * c + 2 * d * e * f - (entries[:3] * squares[3:]).sum(axis=0)
    cosine = np.clip(determinant / (2 * spread * spread * spread + 1e-300), -1, 1)
    return mean + 2 * spread * np.cos((np.arccos(cosine) + 2 * np.pi) / 3)


def log_determinant(values: np.ndarray, rows: np.ndarray, ridge: np.ndarray) -> np.ndarray:
    """Of the new matrix. Its eigenvalues count as at least `ridge`."""
    complement, _, _, determinant, _ = _schur(values, rows, 0.0)
    lowest = _determinant(_plus_diagonal(complement, ridge, ridge))
    return np.log(values[2:]).sum(axis=0) + np.log(determinant * np.maximum(lowest, ridge**2))


def inverse_trace(values: np.ndarray, rows: np.ndarray, ridge: np.ndarray) -> np.ndarray:
    """tr M⁻¹ of the new matrix, as the slope of its log det."""
    complement, slope, inverse, _, scaled = _schur(values, rows, 0.0)
    shrinkage = (_product(inverse, scaled) * scaled).sum(axis=(0, 1))
    complement = _plus_diagonal(complement, ridge, ridge)
    lowest = np.maximum(_determinant(complement), ridge * (complement[0, 0] + complement[1, 1]) / 2)
    weakest = np.einsum("ab...,ab...->...", _adjugate(complement), slope) / lowest
    return (1 / values[2:]).sum(axis=0) - shrinkage + weakest
