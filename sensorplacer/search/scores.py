"""Smooth stand-ins for the criteria, scored for every option at once.

λmin has ridges where eigenvalues meet, and no single exchange climbs them. Each scorer therefore takes a
`gap`: near 1 it weighs all eigenvalues, and as the gap shrinks it becomes the criterion itself.
"""

from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np

from sensorplacer.search.blocks import ModalBlocks, gram
from sensorplacer.search.problem import Problem

_RITZ_VECTORS = 4
_FEW_OPTIONS = 30
_MANY_COLUMNS = 64


class Scorer(ABC):
    """For B layouts whose M is `information`. `scale` is a rough size for their λmin."""

    def __init__(
        self, problem: Problem, information: np.ndarray, gap: float, scale: float, rng: np.random.Generator
    ) -> None:
        self._problem, self._gap, self._rng = problem, gap, rng
        self._smallest = np.linalg.eigvalsh(information)[:, 0]
        self._size = np.maximum(self._smallest, scale)
        self._identity = np.eye(information.shape[1])
        self.matrices = len(information)  # how many are scored in each call

    @abstractmethod
    def gains(self, rest: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        """(B, options): the factor gained by adding each option to `rest` in place of `held`.

        It is 1 for `held`, and at most 0 for an option that must not be taken. It need only be right
        where `free` is set.
        """

    def follow(self, leaving: np.ndarray, joining: np.ndarray) -> None:  # noqa: B027
        """Take note that in each layout one block (B, r, p) has given way to another."""

    def _determinant_gains(self, rest: np.ndarray, held: np.ndarray, threshold: np.ndarray) -> np.ndarray:
        """The factor on det(M − tI), with t the threshold."""
        shifted = rest - threshold[:, None, None] * self._identity
        try:
            inverse = np.linalg.inv(shifted)
        except np.linalg.LinAlgError:
            inverse = np.linalg.pinv(
                shifted + 1e-9 * self._size[:, None, None] * self._identity, hermitian=True
            )
        return self._problem.blocks.gains((inverse + inverse.swapaxes(1, 2)) / 2, held)


class _Mean(Scorer):
    def gains(self, rest: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        return self._determinant_gains(rest, held, self._smallest - self._gap * self._size)


class _WideMean(Scorer):
    """`_Mean` for many columns: (M − tI)⁻¹ and its `in_modes` are updated, and not computed anew."""

    def __init__(
        self, problem: Problem, information: np.ndarray, gap: float, scale: float, rng: np.random.Generator
    ) -> None:
        super().__init__(problem, information, gap, scale, rng)
        assert isinstance(problem.blocks, ModalBlocks)
        self._blocks, threshold = problem.blocks, self._smallest - gap * self._size
        inverse = np.linalg.inv(information - threshold[:, None, None] * self._identity)
        self._inverse = (inverse + inverse.swapaxes(1, 2)) / 2
        self._inner = self._blocks.in_modes(self._inverse)

    def _change(self, rows: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Adding rows with signs takes U·Vᵀ from the inverse (Woodbury). U, V, and the new `in_modes`."""
        modes, right = self._blocks.modes, self._inverse @ rows.swapaxes(1, 2)
        # A row that nothing else makes up for would leave exactly nothing to divide by.
        left = right @ np.linalg.inv(np.diag(signs * (1 + 1e-13)) + rows @ right)
        both = modes.reshape(-1, modes.shape[2]) @ np.concatenate([left, right], axis=2)
        both = both.reshape(len(rows), *modes.shape[:2], 2, len(signs))
        return left, right, self._inner - both[..., 0, :] @ both[..., 1, :].swapaxes(2, 3)

    def gains(self, rest: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        inner = self._change(self._blocks.take(held), -np.ones(self._blocks.rows))[2]
        return self._blocks.modal_gains(inner, held)

    def follow(self, leaving: np.ndarray, joining: np.ndarray) -> None:
        signs = np.repeat([-1.0, 1.0], self._blocks.rows)
        left, right, self._inner = self._change(np.concatenate([leaving, joining], axis=1), signs)
        self._inverse -= left @ right.swapaxes(1, 2)


def is_wide(problem: Problem) -> bool:
    """Whether λmin is sought for so many sources that inverting M is most of the work."""
    modal = isinstance(problem.blocks, ModalBlocks) and problem.blocks.columns >= _MANY_COLUMNS
    return modal and problem.criterion.name == "mean" and problem.losable is None


def scorer_for(problem: Problem, name: str | None = None) -> type[Scorer]:
    """For the problem's criterion, unless another is named."""
    return _WideMean if name is None and is_wide(problem) else SCORERS[name or problem.criterion.name]


class _Determinant(Scorer):
    def gains(self, rest: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        return self._determinant_gains(rest, held, -self._size * (0.1 * self._gap + 1e-7))


class _InverseTrace(Scorer):
    def gains(self, rest: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        # tr M⁻¹ is the slope of log det(M + εI) in ε, taken here as a difference.
        step = 1e-3
        ridge = self._size * (0.1 * self._gap + 1e-5)
        near = self._determinant_gains(rest, held, -ridge)
        far = self._determinant_gains(rest, held, -ridge - step * self._size)
        change = np.divide(near, far, out=np.zeros_like(near), where=(near > 1e-4) & (far > 1e-4))
        return 1 + (change - 1) / step


class _Trace(Scorer):
    def gains(self, rest: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        traces = self._problem.blocks.traces(self._identity[None]) + 1e-300
        return traces / np.maximum(traces[0, held], 1e-12 * traces.max())[:, None]


class _Variance(Scorer):
    """An exchange changes M∘M in full rank, so an estimate picks a shortlist, which is scored exactly."""

    def gains(self, rest: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        blocks, chains = self._problem.blocks, np.arange(len(held))[:, None]
        estimate = np.where(free, self._estimate(rest, rest + gram(blocks.take(held))), -np.inf)
        shortlist = np.column_stack([held, self._shortlist(estimate, held, free)])
        merit = self._merit(rest[:, None] + gram(blocks.take(shortlist)))
        gains = np.zeros(free.shape)
        gains[chains, shortlist] = merit / merit[:, :1]
        return gains

    def _shortlist(self, estimate: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        """The best estimate in each of several stretches of the options, and at several distances."""
        problem = self._problem
        if free.shape[1] <= _FEW_OPTIONS:
            return np.broadcast_to(np.arange(free.shape[1]), free.shape)
        picks = int(np.clip(200 // problem.blocks.columns, 2, 12))
        cuts = np.unique(np.linspace(0, estimate.shape[1], picks + 1).astype(int))
        found = [start + estimate[:, start:end].argmax(axis=1) for start, end in pairwise(cuts)]
        distances = np.tile(
            problem.spacing.squared_distances(problem.sites_of(held)[:, None]), problem.blocks.kinds
        )
        distances[np.arange(len(held)), held] = np.inf
        limit = distances.min(axis=1, keepdims=True) + 1e-300
        for _ in range(picks // 2):
            limit = limit * self._rng.uniform(2, 6)
            found.append(np.where(distances <= limit, estimate, -np.inf).argmax(axis=1))
        return np.column_stack(found)

    def _soft_minimum(self, values: np.ndarray, floor: np.ndarray, axis: int) -> np.ndarray:
        """(Σ λ^−q)^(−1/q), which tends to the smallest λ as the gap 1/q closes."""
        values = np.maximum(values, 0) + floor
        smallest = values.min(axis=axis, keepdims=True)
        return smallest.squeeze(axis) * ((smallest / values) ** (1 / self._gap)).sum(axis=axis) ** -self._gap

    def _merit(self, information: np.ndarray) -> np.ndarray:
        criterion, floor = self._problem.criterion, 1e-4 * self._gap * self._size[:, None, None]
        variances = np.linalg.eigvalsh(criterion.variance_matrix(information))
        merit = criterion.c2 * self._soft_minimum(variances, floor * self._size[:, None, None], 2)
        if criterion.c1:
            merit += criterion.c1 * self._soft_minimum(np.linalg.eigvalsh(information), floor, 2) ** 2
        return merit

    def _estimate(self, rest: np.ndarray, information: np.ndarray) -> np.ndarray:
        """The merit, had the weakest eigenvectors stayed as they are."""
        criterion, blocks = self._problem.criterion, self._problem.blocks
        vectors = np.linalg.eigh(criterion.variance_matrix(information))[1][..., :_RITZ_VECTORS]
        estimate = criterion.c2 * _harmonic(variance_quotients(self._problem, rest, vectors))
        if criterion.c1:
            weakest = np.linalg.eigh(information)[1][..., :_RITZ_VECTORS].swapaxes(1, 2)
            outer = gram(weakest[:, :, None])
            quotients = blocks.traces(outer.reshape(-1, *rest.shape[1:])).reshape(*outer.shape[:2], -1)
            quotients += (outer * rest[:, None]).sum(axis=(2, 3))[..., None]
            estimate += criterion.c1 * _harmonic(quotients) ** 2
        return estimate


def _harmonic(quotients: np.ndarray) -> np.ndarray:
    """A cheap soft minimum over axis 1."""
    inverse = 1 / np.maximum(quotients, 1e-12 * quotients.max() + 1e-300)
    largest = inverse.max(axis=1)
    inverse /= largest[:, None]
    inverse *= inverse
    inverse *= inverse
    return 1 / (largest * np.sqrt(np.sqrt(inverse.sum(axis=1))))


def variance_quotients(problem: Problem, rest: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """(B, k, options): vᵀ(M∘M)v with M = rest + A_jᵀA_j, for columns v of `vectors`. Each is at least S_v."""
    criterion = problem.criterion
    if criterion.variance_basis is not None:
        vectors = criterion.variance_basis @ vectors
    basis = np.eye(rest.shape[1]) if criterion.to_sources is None else criterion.to_sources
    # vᵀ(M∘M)v = tr(DMDM) with D = diag(v)
    diagonal = (basis.T * vectors.swapaxes(1, 2)[:, :, None]) @ basis
    cross = diagonal @ rest[:, None] @ diagonal
    quotients = problem.blocks.squares(diagonal.reshape(-1, *rest.shape[1:]))
    quotients += problem.blocks.traces(2 * cross.reshape(-1, *rest.shape[1:]))
    return quotients.reshape(*cross.shape[:2], -1) + (cross * rest[:, None]).sum(axis=(2, 3))[..., None]


SCORERS: dict[str, type[Scorer]] = {
    "mean": _Mean,
    "variance": _Variance,
    "weighted": _Variance,
    "d": _Determinant,
    "a": _InverseTrace,
    "trace": _Trace,
}
