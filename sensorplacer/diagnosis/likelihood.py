"""Means and variance components of the mixed model (Eq. 3), by restricted maximum likelihood.

With M = AᵀΣ⁻¹A, z = AᵀΣ⁻¹y, Θ = diag(θ) and K = (I + MΘ)⁻¹, a part tells W = KM about the means and
W∘W / 2 about the variances (Eq. 12). So nothing larger than p × p is inverted, and parts that lack the same
readings enter only through their count, mean and scatter.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.gauge import Gauge, by_pattern
from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.model.diagnosability import inseparable_groups
from sensorplacer.model.evaluation import RANK_TOLERANCE, spectrum

_BATCH_ENTRIES = 500_000
_MAX_STEPS, _FULL_STEPS = 200, 12


class Batch(NamedTuple):
    """Patterns of missing readings: their counts, M and mean z, and the scatter of z for the leading ones."""

    counts: np.ndarray
    information: np.ndarray
    centres: np.ndarray
    scatters: np.ndarray


@dataclass(frozen=True, eq=False)
class Structure:
    """What can be estimated at all. It follows from the layout, whatever the variances are."""

    information: np.ndarray
    rank: int
    groups: list[tuple[int, ...]]

    @classmethod
    def of(cls, information: np.ndarray) -> "Structure":
        scaled = information / max(information.max(), 1e-300)
        return cls(scaled, int(np.count_nonzero(spectrum(scaled))), inseparable_groups(scaled))

    @property
    def seen(self) -> np.ndarray:
        return np.diag(self.information) > RANK_TOLERANCE

    @property
    def separable(self) -> np.ndarray:
        return ~np.isin(np.arange(len(self.information)), [n for group in self.groups for n in group])

    def factor(self, information: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Scales, eigenvalues and eigenvectors. Scaling keeps one huge variance from drowning the rest."""
        scales = self.seen / np.sqrt(np.maximum(np.diag(information), 1e-100))
        values, vectors = np.linalg.eigh(information * scales * scales[:, None])
        first = len(values) - self.rank
        return scales, np.maximum(values[first:], 1e-14), vectors[:, first:]

    def inverse(self, information: np.ndarray) -> np.ndarray:
        """A generalised inverse: the covariance of whatever can be estimated."""
        scales, values, vectors = self.factor(information)
        return vectors / values @ vectors.T * scales * scales[:, None]


@dataclass(frozen=True, eq=False)
class Fit:
    """Entries of sources in a group mean nothing singly.

    `free_variances` may be negative, which tests need. `freedom` is each source's effective parts less one.
    `floors` is what noise and the other sources add to its variance as the gauge sees it.
    """

    mean_structure: Structure
    variance_structure: Structure
    means: np.ndarray
    mean_covariance: np.ndarray
    variances: np.ndarray
    free_variances: np.ndarray
    variance_covariance: np.ndarray
    freedom: np.ndarray
    floors: np.ndarray


def summarise(gauge: Gauge, deviations: np.ndarray, should_stop: ShouldStop = never_stop) -> list[Batch]:
    size = len(gauge.sources)
    patterns, batches = list(by_pattern(deviations)), []
    step = max(1, _BATCH_ENTRIES // size**2)
    for start in range(0, len(patterns), step):
        raise_if_cancelled(should_stop)
        counts, information, centres, scatters = [], [], [], []
        for present, parts in patterns[start : start + step]:
            weighted = gauge.precision(present) @ gauge.matrix
            scores = np.nan_to_num(deviations[parts]) @ weighted
            counts.append(len(parts))
            information.append(gauge.matrix.T @ weighted)
            centres.append(scores.mean(axis=0))
            if len(parts) > 1:
                scatters.append((scores - centres[-1]).T @ (scores - centres[-1]))
        stacked = np.array(scatters).reshape(-1, size, size)
        batches.append(Batch(np.array(counts), np.array(information), np.array(centres), stacked))
    return batches


def _structures(batches: list[Batch]) -> tuple[Structure, Structure]:
    means, variances = (
        Structure.of(np.sum([np.tensordot(b.counts, b.information**power, 1) for b in batches], axis=0))
        for power in (1, 2)
    )
    return means, variances


def _step(
    batches: list[Batch], structures: tuple[Structure, Structure], variances: np.ndarray
) -> tuple[Fit, np.ndarray]:
    """Generalised least squares at `variances`, one scoring step from them, and the information on them."""
    size = len(variances)
    total, squared = np.zeros((2, size, size))
    pull, score = np.zeros((2, size))
    solved = []
    for batch in batches:
        damping = np.linalg.inv(np.eye(size) + batch.information * variances)
        weights, centres = damping @ batch.information, (damping @ batch.centres[..., None])[..., 0]
        total += np.tensordot(batch.counts, weights, 1)
        squared += np.tensordot(batch.counts, weights**2, 1)
        pull += batch.counts @ centres
        leading = damping[: len(batch.scatters)]
        score += (leading @ batch.scatters * leading).sum(axis=(0, 2))
        solved.append((batch.counts, weights, centres))
    mean_covariance = structures[0].inverse(total)
    means = mean_covariance @ pull
    for counts, weights, centres in solved:
        score += counts @ (
            (centres - weights @ means) ** 2 + (weights @ mean_covariance * weights).sum(axis=2)
        )
    score = (score - np.diag(total)) / 2
    spreads = np.diag(total) / np.maximum(np.diag(squared), 1e-300)
    freedom = np.maximum(np.diag(total) * spreads - 1, 1)
    kept = np.sqrt(freedom / (freedom + 1))
    information = squared / 2 * kept * kept[:, None]
    covariance = structures[1].inverse(information)
    free = variances + covariance @ score
    floors = np.maximum(spreads - variances, 0)
    return Fit(*structures, means, mean_covariance, variances, free, covariance, freedom, floors), information


def fit_components(batches: list[Batch], should_stop: ShouldStop = never_stop) -> Fit:
    """Fisher scoring with non-negative steps. The first, from θ = 0, is least squares on Eq. 7."""
    from scipy.optimize import nnls

    structures = _structures(batches)
    variances = np.zeros(batches[0].centres.shape[1])
    for number in range(_MAX_STEPS):
        raise_if_cancelled(should_stop)
        fit, information = _step(batches, structures, variances)
        target = fit.free_variances * structures[1].seen
        if (target < 0).any():
            scales, values, vectors = structures[1].factor(information)
            root = (vectors * np.sqrt(values)).T * structures[1].seen
            scaled = np.divide(target, scales, out=np.zeros(len(scales)), where=scales > 0)
            target = scales * nnls(root, root @ scaled, maxiter=100 * len(scales))[0]
        change = target - variances
        if change @ information @ change < 1e-10:
            break
        # With very few parts, full steps can circle the maximum.
        variances = variances + change * (1 if number < _FULL_STEPS else 0.5)
    return fit


def expected_fit(gauge: Gauge, parts: int, variances: np.ndarray) -> Fit:
    """The precision that complete readings of `parts` parts give at these variances."""
    information = gauge.matrix.T @ np.linalg.solve(gauge.noise, gauge.matrix)
    size = len(information)
    batches = [Batch(np.array([parts]), information[None], np.zeros((1, size)), np.zeros((0, size, size)))]
    return _step(batches, _structures(batches), variances)[0]
