"""Intervals and tests from a fit."""

from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.likelihood import Fit
from sensorplacer.model.detection import FALSE_ALARMS
from sensorplacer.model.evaluation import spectrum

TAIL = 0.025  # on each side of a 95 % interval


class GroupTest(NamedTuple):
    """`alone` has the members that would each explain what is seen, with the shift needed."""

    chance: float
    alone: dict[int, float]


def count_tests(fit: Fit) -> int:
    """One for each separable mean or variance, and one for each group."""
    structures = fit.mean_structure, fit.variance_structure
    return sum(int(s.separable.sum()) + sum(len(group) > 1 for group in s.groups) for s in structures)


def flag_level(fit: Fit) -> float:
    """Bonferroni's share for each test."""
    return FALSE_ALARMS / max(count_tests(fit), 1)


def mean_errors(fit: Fit) -> np.ndarray:
    return np.sqrt(np.maximum(np.diag(fit.mean_covariance), 1e-300))


def mean_margins(fit: Fit) -> np.ndarray:
    from scipy.special import stdtrit

    return stdtrit(fit.freedom, 1 - TAIL) * mean_errors(fit)


def mean_chances(fit: Fit) -> np.ndarray:
    from scipy.special import stdtr

    return 2 * stdtr(fit.freedom, -np.abs(fit.means) / mean_errors(fit))


class VarianceLaw:
    """How an estimate scatters about a true variance θ: θ + s(θ)·(χ²_f / f − 1), with s² = (θ + d)² + x.

    d is the fit's floor, and x what not knowing the other variances adds. With x = 0 the law is exact.
    """

    def __init__(self, fit: Fit) -> None:
        self._freedom, self._floors = fit.freedom, fit.floors
        squared_scale = np.diag(fit.variance_covariance) * fit.freedom / 2
        self._extra = np.maximum(squared_scale - (fit.variances + fit.floors) ** 2, 0)

    def scale(self, truth: float) -> np.ndarray:
        return np.sqrt(np.maximum((truth + self._floors) ** 2 + self._extra, 1e-300))

    def _excess(self, chance: float) -> np.ndarray:
        from scipy.special import chdtri

        return chdtri(self._freedom, chance) / self._freedom - 1

    def chance_above(self, estimates: np.ndarray, truth: float) -> np.ndarray:
        return _chance_of_excess((estimates - truth) / self.scale(truth), self._freedom)

    def exceeded_with(self, chance: float, truth: float) -> np.ndarray:
        return truth + self.scale(truth) * self._excess(chance)

    def truth_exceeding(self, estimates: np.ndarray, chance: float) -> np.ndarray:
        """The θ at which these estimates are exceeded with this chance: a root of θ + k·s(θ) = estimate."""
        k, x, seen = self._excess(chance), self._extra, np.maximum(estimates + self._floors, 1e-150)
        root = np.sqrt(np.maximum(seen**2 + (1 - k**2) * x, 0))
        total = (seen**2 - k**2 * x) / (seen + k * root) if chance < 0.3 else (seen - k * root) / (1 - k**2)
        return np.maximum(total - self._floors, 0)


def _chance_of_excess(excess: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    from scipy.special import chdtrc

    return chdtrc(freedom, freedom * np.maximum(1 + excess, 0))


def variance_intervals(fit: Fit) -> np.ndarray:
    """(p, 2). Each holds its estimate, also where the non-negative fit differs from the free one."""
    law = VarianceLaw(fit)
    low = np.minimum(law.truth_exceeding(fit.free_variances, TAIL), fit.variances)
    high = np.maximum(law.truth_exceeding(np.maximum(fit.free_variances, 0), 1 - TAIL), fit.variances)
    return np.stack([low, high], axis=1)


def group_shift(fit: Fit, group: tuple[int, ...]) -> GroupTest:
    """Tests all the combinations of the group's means that can be estimated, at once."""
    from scipy.special import fdtrc

    block = np.ix_(group, group)
    structure = fit.mean_structure.information[block]
    basis = np.linalg.eigh(structure)[1][:, spectrum(structure) > 0]
    seen, rank = basis.T @ fit.means[list(group)], basis.shape[1]
    precision = np.linalg.pinv(basis.T @ fit.mean_covariance[block] @ basis, hermitian=True)
    distance, freedom = float(seen @ precision @ seen), float(fit.freedom[list(group)].min())
    pulls = basis @ precision @ seen
    shifts = pulls / (basis @ precision * basis).sum(axis=1)
    left = np.maximum(distance - shifts * pulls, 0)
    fitting = [
        n
        for n in np.argsort(left.round(6), kind="stable")
        if rank == 1 or fdtrc(rank - 1, freedom, left[n] / (rank - 1)) > 0.002
    ]
    return GroupTest(
        float(fdtrc(rank, freedom, distance / rank)), {group[n]: float(shifts[n]) for n in fitting}
    )


def group_spread(fit: Fit, group: tuple[int, ...], healthy: float) -> GroupTest:
    """Tests a sum of the group's variances, with positive weights under which it can be estimated."""
    members, block = list(group), np.ix_(group, group)
    structure = fit.variance_structure.information[block]
    weights = structure @ np.diag(structure) ** -0.5
    freedom = fit.freedom[members].min()
    scale = np.sqrt(weights @ fit.variance_covariance[block] @ weights * freedom / 2)
    healthy_scale = max(scale - weights @ (fit.variances[members] - healthy), weights.sum() * healthy, 1e-300)
    excess = weights @ (fit.free_variances[members] - healthy) / healthy_scale
    return GroupTest(float(_chance_of_excess(excess, freedom)), {})
