"""The rows that each option would add to the system matrix.

A *site* is a place for one sensor and a *kind* is a sensor type. An *option* is one kind at one site,
numbered kind × sites + site. Its block A_j has r rows and p columns.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

_MAX_PRODUCTS = 4_000_000


def gram(rows: np.ndarray) -> np.ndarray:
    """AᵀA of one block or a stack of them."""
    return rows.swapaxes(-1, -2) @ rows


def distinct(*parts: np.ndarray) -> np.ndarray:
    """The numbers in these arrays, rising. `np.unique` loads `numpy.ma`, which outlasts a small search."""
    values = np.sort(np.concatenate(parts, axis=None))
    return values[np.diff(values, prepend=values[:1] - 1) > 0]


def same_inertia(determinants: np.ndarray, traces: np.ndarray, held: np.ndarray) -> np.ndarray:
    """The `gains` of 2 × 2 matrices K_j, from their determinants and traces. Overwrites the first."""
    chains = np.arange(len(held))
    own = determinants[chains, held]
    own[own == 0] = np.inf
    determinants *= (1 / own)[:, None]
    # A positive determinant leaves open whether both eigenvalues are negative; the trace settles it.
    both_negative = (own > 0) & (traces[chains, held] < 0)
    if both_negative.any():
        determinants *= traces < np.where(both_negative, 0, np.inf)[:, None]
    return determinants


class Blocks(ABC):
    """Methods that take `matrices` take a stack (B, p, p) of symmetric R, and return (B, options)."""

    sites: int
    kinds: int
    rows: int
    columns: int
    starts: np.ndarray  # group g, which is one body, has the sites from starts[g] to starts[g + 1]
    sample_size: int  # how many sites a sample needs to stand for all
    rugged = False  # whether neighbouring sites can have very different blocks
    fine_size = 30_000  # how many are quick to score for one layout
    work_per_call = 70  # nominal microseconds in an exchange, whatever its size
    work_per_option: float  # nominal microseconds in `gains`

    @property
    def options(self) -> int:
        return self.sites * self.kinds

    def group_of(self, sites: np.ndarray) -> np.ndarray:
        return self.starts.searchsorted(sites, side="right") - 1

    @abstractmethod
    def take(self, options: np.ndarray) -> np.ndarray:
        """The blocks (..., r, p) of options (...)."""

    @abstractmethod
    def restricted(self, sites: np.ndarray) -> "Blocks":
        """The same for some of the sites, given in rising order."""

    @abstractmethod
    def transformed(self, basis: np.ndarray) -> "Blocks":
        """The blocks A_j · basis."""

    @abstractmethod
    def spanning(self) -> np.ndarray:
        """Options whose blocks combine to give every other."""

    @abstractmethod
    def sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """About `size` sites that stand for all, with the most informative among them."""

    @abstractmethod
    def traces(self, matrices: np.ndarray) -> np.ndarray:
        """tr(A_j R A_jᵀ)."""

    @abstractmethod
    def squares(self, matrices: np.ndarray) -> np.ndarray:
        """The squared Frobenius norm of A_j R A_jᵀ."""

    @abstractmethod
    def gains(self, matrices: np.ndarray, held: np.ndarray) -> np.ndarray:
        """det K_j / det K_held with K_j = I + A_j R A_jᵀ, or at most 0 where their inertias differ.

        With R = (M − A_heldᵀA_held − tI)⁻¹ and t < λmin(M), that is the factor by which exchanging `held`
        for j multiplies det(M − tI), and it is positive exactly where λmin stays above t.
        """


class ModalBlocks(Blocks):
    """The rows of group g are all mixtures of a few, its `modes[g]` T (m, p)."""

    modes: np.ndarray

    def in_modes(self, matrices: np.ndarray) -> np.ndarray:
        """(B, groups, m, m): T R Tᵀ, which is all of R that a group's scores depend on."""
        halves = (self.modes.reshape(-1, self.columns) @ matrices).reshape(len(matrices), *self.modes.shape)
        return halves @ self.modes.swapaxes(1, 2)

    @abstractmethod
    def modal_gains(self, inner: np.ndarray, held: np.ndarray) -> np.ndarray:
        """The `gains` of matrices that are given `in_modes`."""

    def gains(self, matrices: np.ndarray, held: np.ndarray) -> np.ndarray:
        return self.modal_gains(self.in_modes(matrices), held)


class DenseBlocks(Blocks):
    """Any linear model, as an (N, r, p) array."""

    def __init__(self, array: np.ndarray) -> None:
        self._array = array
        self.kinds = 1
        self.sites, self.rows, self.columns = array.shape
        self.starts = np.array([0, self.sites])
        self.sample_size = 10_000 if self.rows == 1 else 1000
        self.work_per_option = 0.002 + self.columns**2 / 30_000
        if self.rows > 1:
            self.work_per_option = 0.05 + self.rows * self.columns / 200 + (self.rows > 2) * self.rows**2 / 10

    def take(self, options: np.ndarray) -> np.ndarray:
        return self._array[options]

    def restricted(self, sites: np.ndarray) -> "DenseBlocks":
        return DenseBlocks(self._array[sites])

    def transformed(self, basis: np.ndarray) -> "DenseBlocks":
        return DenseBlocks(self._array @ basis)

    def spanning(self) -> np.ndarray:
        return np.arange(self.sites)

    def sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        if size >= self.sites:
            return np.arange(self.sites)
        telling = self._by_leverage[: size // 4]
        return distinct(telling, rng.choice(self.sites, size - len(telling), replace=False))

    @cached_property
    def _by_leverage(self) -> np.ndarray:
        inverse = np.linalg.pinv(gram(self._array.reshape(-1, self.columns)), hermitian=True)
        return np.argsort(-self.traces(inverse[None])[0], kind="stable")

    @cached_property
    def _products(self) -> np.ndarray | None:
        """The upper triangle of every A_jᵀA_j, which turns `traces` into one matrix product."""
        first, second = np.triu_indices(self.columns)
        if len(first) * self.sites * self.rows > _MAX_PRODUCTS:
            return None
        products = (self._array[..., first] * self._array[..., second]).sum(axis=1)
        return np.ascontiguousarray((products * np.where(first == second, 1, 2)).T)

    @cached_property
    def _triangle(self) -> np.ndarray:
        return np.flatnonzero(np.triu(np.ones((self.columns, self.columns))))

    def _weighted(self, matrix: np.ndarray) -> np.ndarray:
        return (self._array.reshape(-1, self.columns) @ matrix).reshape(self._array.shape)

    def _inner(self, matrices: np.ndarray) -> np.ndarray:
        return np.array([np.einsum("nap,nbp->nab", self._weighted(one), self._array) for one in matrices])

    def traces(self, matrices: np.ndarray) -> np.ndarray:
        if self._products is not None:
            return matrices.reshape(len(matrices), -1)[:, self._triangle] @ self._products
        return np.array([np.einsum("nap,nap->n", self._weighted(one), self._array) for one in matrices])

    def squares(self, matrices: np.ndarray) -> np.ndarray:
        if self.rows == 1:
            return self.traces(matrices) ** 2
        return (self._inner(matrices) ** 2).sum(axis=(2, 3))

    def gains(self, matrices: np.ndarray, held: np.ndarray) -> np.ndarray:
        chains = np.arange(len(held))
        if self.rows == 1:
            determinants = self.traces(matrices)
            determinants += 1
        elif self.rows == 2:
            (a, b), (c, d) = (self._inner(matrices) + np.eye(2)).transpose(2, 3, 0, 1)
            return same_inertia(a * d - b * c, a + d, held)
        else:
            values = np.linalg.eigvalsh(self._inner(matrices)) + 1
            negatives = (values < 0).sum(axis=2)
            determinants = values.prod(axis=2) * (negatives == negatives[chains, held, None])
        own = determinants[chains, held]
        own[own == 0] = np.inf
        determinants *= (1 / own)[:, None]
        return determinants
