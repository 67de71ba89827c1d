"""What accepted production looks like: the sources' spreads, the noise, and how both last in time."""

from dataclasses import dataclass

import numpy as np

from sensorplacer.diagnosis.causes import Causes
from sensorplacer.diagnosis.persistence import persistence
from sensorplacer.diagnosis.weights import Weights

_ROUNDS = 12
_PRIOR_PARTS = 8  # how far each variance is drawn towards the typical one of its kind
_LEAST_NOISE = 1e-8  # mm², the square of the finest reading that a baseline keeps
_MOST_PRIOR_BATCHES = 100
_CHANCE_TAILS = 1.5
_MOST_STEP = 5.0  # the factor by which a variance may change in a round
_UNLIKE_CHANCE = 0.02  # a variance is drawn down no further than its bound at this level
_WANDERING = 2.0  # times the usual long-run variance
_NORMAL_KURTOSIS = 3.0


@dataclass(frozen=True, eq=False)
class Healthy:
    """Arrays of length k go with the columns of the causes' signatures, and describe their tracks.

    `variances` add up to `covariance`, that of a part within its batch. `weighting` also allows for batches,
    and weighs readings in a search for shifts. A mean of n parts has 1/n of it times `within`, plus
    `between` times the batches' length; `doubt` is the variance of that sum's logarithm.
    A variance of n parts is as sure as one of n / `squares` independent, normal parts.
    """

    variances: np.ndarray
    covariance: np.ndarray
    weighting: np.ndarray
    within: np.ndarray
    between: np.ndarray
    doubt: np.ndarray
    squares: np.ndarray


def _segment_means(values: np.ndarray, missing: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """(segments, readings), where `edges` run from 0 to the number of parts. 0 where there is no reading."""
    counts = np.add.reduceat(~missing, edges[:-1], dtype=int)
    return np.add.reduceat(np.where(missing, 0, values), edges[:-1]) / np.maximum(counts, 1)


def centred(values: np.ndarray, missing: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Less each segment's mean, and enlarged by the scatter that this takes away. Missing readings are 0."""
    lengths = np.diff(edges)
    residuals = np.where(missing, 0, values - np.repeat(_segment_means(values, missing, edges), lengths, 0))
    residuals *= np.repeat(np.sqrt(lengths / np.maximum(lengths - 1, 1)), lengths)[:, None]
    return residuals


def _refined(
    variances: np.ndarray, signatures: np.ndarray, scatter: np.ndarray, known: np.ndarray, tied: np.ndarray
) -> np.ndarray:
    """Towards the likeliest `known` + S·diag(variances)·Sᵀ for `scatter`. Those `tied` stay equal.

    Each round scales a variance by how much more its track scatters than expected, so none turns negative.
    """
    for _ in range(_ROUNDS):
        pulls = np.linalg.inv(known + signatures * variances @ signatures.T) @ signatures
        seen, expected = (scatter @ pulls * pulls).sum(axis=0), (signatures * pulls).sum(axis=0)
        variances = variances * np.clip((tied @ seen) / (tied @ expected), 1 / _MOST_STEP, _MOST_STEP)
    return variances


def _variances(causes: Causes, residuals: np.ndarray, missing: np.ndarray) -> np.ndarray:
    signatures, (parts, size) = causes.signatures, residuals.shape
    present = (~missing).astype(float)
    scatter = residuals.T @ residuals / np.maximum(present.T @ present, 1)
    floor, untied = _LEAST_NOISE * np.eye(size), np.eye(signatures.shape[1])
    # Sources and readings start with half of the scatter each, and thermal growth with a little.
    sources, readings = causes.of_kind("source"), causes.of_kind("sensor")
    squares, typical = (signatures**2).sum(axis=0), max(float(np.median(np.diag(scatter))), _LEAST_NOISE)
    variances = typical * np.select(
        [sources, readings], [size / 2 / squares[sources].sum(), 0.5], 0.01 / squares
    )
    variances = _refined(variances, signatures, scatter, floor, untied)
    if missing.any():
        # Pairs of readings gave only a rough scatter. This fills the gaps with what is expected there.
        covariance = floor + signatures * variances @ signatures.T
        weights = Weights(covariance, missing)
        pulls = weights.times(residuals)
        scatter = covariance + covariance @ (pulls.T @ pulls - weights.total()) @ covariance / parts
        variances = _refined(variances, signatures, scatter, floor, untied)
    for kind in (sources, readings):
        variances[kind] += (
            (np.median(variances[kind]) - variances[kind]) * _PRIOR_PARTS / (parts + _PRIOR_PARTS)
        )
    return variances + _LEAST_NOISE * readings


def _moderated(variances: np.ndarray, freedom: int) -> tuple[np.ndarray, float]:
    """Variances from few batches, drawn together as far as they agree, and their degrees of freedom then."""
    from scipy.special import chdtri, polygamma

    logs = np.log(np.maximum(variances, 1e-12))
    unlike = logs.var() - float(polygamma(1, freedom / 2))
    prior = 2 / max(unlike, 2 / _MOST_PRIOR_BATCHES)
    drawn = (freedom * variances + prior * variances.mean()) / (freedom + prior)
    return np.maximum(drawn, variances * freedom / chdtri(freedom, _UNLIKE_CHANCE)), freedom + prior


def _tracks(weights: Weights, signatures: np.ndarray, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(parts, k), with a variance of 1 if the weights are right, and what a part tells about each."""
    information = (weights.total() @ signatures * signatures).sum(axis=0) / len(residuals)
    return weights.times(residuals) @ signatures / np.sqrt(information), information


def _tails(tracks: np.ndarray) -> np.ndarray:
    """How much heavy tails make a variance less sure. One track's own count only if they stand out."""
    powers = tracks**2
    kurtosis = (powers**2).mean(axis=0) / np.maximum(powers.mean(axis=0) ** 2, 1e-300)
    tails = (kurtosis - 1) / (_NORMAL_KURTOSIS - 1)
    return np.maximum(tails / _CHANCE_TAILS, max(float(np.median(tails)), 1))


def _batch_covariance(causes: Causes, means: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """What batches add. A few can tell only how much the sources move in general, and how much the points."""
    moving = ~causes.of_kind("thermal")
    signatures, points = causes.signatures[:, moving], causes.of_kind("sensor")[moving]
    start = np.full(len(points), np.mean(means**2) * len(means) / 2 + _LEAST_NOISE)
    variances = _refined(start, signatures, means.T @ means, covariance, points[:, None] == points)
    return signatures * variances @ signatures.T


def learn(causes: Causes, values: np.ndarray, missing: np.ndarray, edges: np.ndarray) -> Healthy:
    """From a baseline (parts, readings), whose batches lie between `edges`."""
    signatures, readings, lengths = causes.signatures, causes.of_kind("sensor"), np.diff(edges)
    residuals = centred(values, missing, edges)
    variances = _variances(causes, residuals, missing)
    covariance = weighting = signatures * variances @ signatures.T
    batches, length = len(lengths), len(values) / len(lengths)
    if batches > 1:
        # Scaled so that their sum of squares is the length of a batch times the variance of its mean.
        means = _segment_means(values, missing, edges)
        means = (means - lengths @ means / len(values)) * np.sqrt(lengths / (batches - 1))[:, None]
        weighting = covariance + _batch_covariance(causes, means, covariance)
    weights = Weights(weighting, missing)
    tracks, information = _tracks(weights, signatures, residuals)
    within, doubt, squares = persistence(tracks, readings)
    # The temperature wanders far more slowly than anything else, and would make every track seem to.
    warmest = int((within * causes.of_kind("thermal")).argmax())
    if causes.of_kind("thermal")[warmest] and within[warmest] > _WANDERING * np.median(within):
        growth = signatures[:, warmest]
        weighting = weighting + np.outer(growth, growth) * _WANDERING * within[warmest] / information[warmest]
        weights = Weights(weighting, missing)
        tracks, _ = _tracks(weights, signatures, residuals)
        within, doubt, squares = persistence(tracks, readings)
    between = np.zeros(len(within))
    if batches > 1:
        pulls = weights.precision @ signatures
        seen = ((means @ pulls) ** 2).sum(axis=0) / (signatures * pulls).sum(axis=0)
        for kind in (readings, ~readings):
            whole, freedom = _moderated(seen[kind], batches - 1)
            excess = np.maximum(whole - within[kind], 0)
            between[kind] = excess / length
            doubt[kind] += (2 / freedom - doubt[kind]) * excess / (excess + within[kind])
    return Healthy(variances, covariance, weighting, within, between, doubt, squares * _tails(tracks))
