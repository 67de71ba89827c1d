"""The criteria, as functions of M = AᵀA to be maximised."""

from dataclasses import dataclass

import numpy as np

NAMES = ("mean", "variance", "weighted", "d", "a", "trace")
# Eigenvalues count as at least this share of the largest, so that `d` and `a` can rank singular layouts.
RIDGE = 1e-14


@dataclass(frozen=True, eq=False)
class Criterion:
    """`weighted` is c1·S_m² + c2·S_v, and `variance` is the same with c1 = 0 and c2 = 1.

    Where some combinations of sources can never be seen, M is given in a basis of those that can:
    `to_sources` (p, rank) leads back, and `variance_basis` spans the range of M∘M. None means identity.
    """

    name: str
    c1: float = 0.0
    c2: float = 1.0
    to_sources: np.ndarray | None = None
    variance_basis: np.ndarray | None = None

    @property
    def uses_variance(self) -> bool:
        return self.name in ("variance", "weighted")

    def in_sources(self, information: np.ndarray) -> np.ndarray:
        return information if self.to_sources is None else self.to_sources @ information @ self.to_sources.T

    def variance_matrix(self, information: np.ndarray) -> np.ndarray:
        """M∘M, whose smallest eigenvalue is S_v."""
        square = self.in_sources(information) ** 2
        return square if self.variance_basis is None else self.variance_basis.T @ square @ self.variance_basis

    def value(self, information: np.ndarray) -> np.ndarray:
        """Of one M or a stack. `d` is log det M, and `a` is −tr M⁻¹."""
        if self.name == "trace":
            return np.trace(information, axis1=-2, axis2=-1)
        if self.uses_variance:
            value = self.c2 * np.linalg.eigvalsh(self.variance_matrix(information))[..., 0]
            return value + self.c1 * np.linalg.eigvalsh(information)[..., 0] ** 2 if self.c1 else value
        values = np.linalg.eigvalsh(information)
        if self.name == "mean":
            return values[..., 0]
        values = np.maximum(values, RIDGE * values[..., -1:] + 1e-150)
        return np.log(values).sum(axis=-1) if self.name == "d" else -(1 / values).sum(axis=-1)

    def gain(self, old: float, new: float) -> float:
        """The relative improvement from one value to another."""
        return new - old if self.name == "d" else (new - old) / max(abs(old), abs(new), 1e-300)

    def ranking(self, information: np.ndarray) -> np.ndarray:
        """(..., k): the logarithm of the criterion, then of the rising eigenvalues that break its ties."""
        values = np.linalg.eigvalsh(information)
        # Rounding noise is relative to the largest eigenvalue; below it, all are equally zero.
        zero = 1e-12 * values[..., -1:] + 1e-150
        keys = np.log(np.where(values > zero, values, 1e-150))
        if self.name == "mean":
            return keys
        value = self.value(information)[..., None]
        if self.name == "a":
            value = -1 / value
        if self.name != "d":
            noise = zero * values[..., -1:] * (self.c1 + self.c2) if self.uses_variance else 0
            value = np.log(np.where(value > noise, value, 1e-300))
        return np.concatenate([value, keys], axis=-1)


def best_ranked(rankings: np.ndarray, tie: float) -> int:
    """The best of rankings (n, k), where keys within `tie` are equal. The earliest wins a full tie."""
    rivals = np.arange(len(rankings))
    for keys in rankings.T:
        rivals = rivals[keys[rivals] >= keys[rivals].max() - tie]
        if len(rivals) == 1:
            break
    return int(rivals[0])
