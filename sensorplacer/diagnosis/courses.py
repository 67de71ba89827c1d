"""Least-squares fits of steps and wear to the readings' history, and what chance alone would give them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.causes import Kind
from sensorplacer.diagnosis.changes import AT_ONCE, LATER, History
from sensorplacer.diagnosis.weights import Weights

_FALSE_ALARMS: dict[Kind, float] = {"source": 0.025, "sensor": 0.004, "thermal": 0.002}
_WEAR_AT_ONCE = 0.15  # beside AT_ONCE and LATER
# Where batches differ, a run is only a few values, and every onset raises much the same alarms.
_AT_ONCE_IN_BATCHES = 2.0
ANY_LATER = 2  # the last column of `Fitter.thresholds`, after a step and wear from the first later part on


class Term(NamedTuple):
    cause: int
    onset: int
    gradual: bool


class Fit(NamedTuple):
    """`explained` is the fall in χ². Arrays go by each column of each term, which `owners` names."""

    terms: tuple[Term, ...]
    explained: float
    sizes: np.ndarray
    covariance: np.ndarray
    owners: np.ndarray
    courses: np.ndarray
    signatures: np.ndarray
    levels: np.ndarray

    def strength(self, number: int) -> float:
        """The χ² that would come back without this term."""
        own = self.owners == number
        return float(self.sizes[own] @ np.linalg.solve(self.covariance[own][:, own], self.sizes[own]))

    @property
    def shifts(self) -> np.ndarray:
        """(terms, readings): what each adds to the last part."""
        return (self.owners == np.arange(len(self.terms))[:, None]) * self.sizes @ self.signatures.T


def courses_of(parts: int, onsets: np.ndarray, gradual: np.ndarray) -> np.ndarray:
    """(parts, n): 0 before each onset, and 1 on the last part."""
    elapsed = np.arange(1.0, parts + 1)[:, None] - onsets
    elapsed /= np.where(gradual, parts - onsets, 1)
    return np.clip(elapsed, 0, 1, out=elapsed)


def _after_each(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1], axis=0)[::-1]


def course_scores(scores: np.ndarray, information: np.ndarray) -> np.ndarray:
    """(2, parts, k): χ² of a step and of wear from each part on, given what each part tells of k tracks."""
    total = information.sum(axis=0)
    step = _after_each(scores - information * (scores.sum(axis=0) / total))
    step_weight = _after_each(information)
    wear_weight = _after_each(step_weight)
    wear_squares = 2 * _after_each(wear_weight) - wear_weight
    spreads = np.stack([step_weight - step_weight**2 / total, wear_squares - wear_weight**2 / total])
    return np.stack([step, _after_each(step)]) ** 2 / np.maximum(spreads, 1e-9 * total)


class Fitter:
    """`extra` is scatter that the later parts have gained: its variances and long-run variances, by column.

    `units` are the signatures, scaled and mixed so that a cause's χ² is the sum of its columns' own.
    """

    def __init__(self, history: History, extra: tuple[np.ndarray, np.ndarray] | None = None) -> None:
        from scipy.special import chdtri

        self.history, causes, healthy = history, history.causes, history.healthy
        signatures, count = causes.signatures, len(causes.kinds)
        short, long = extra or np.zeros((2, len(causes.owners)))
        # `inflation` will multiply by `within` again.
        long = np.maximum(long / np.maximum(healthy.within, 1), short)
        self.weights = Weights(healthy.weighting + signatures * long @ signatures.T, history.missing)
        self._pulls = self.weights.times(history.values)
        self._mean_weight = self.weights.total() / history.parts
        self._levels = np.linalg.inv(self._mean_weight) / history.parts
        self.by_cause = causes.owners[:, None] == np.arange(count)
        overlap = signatures.T @ self._mean_weight @ signatures
        self.information = np.diag(overlap)
        own = np.linalg.cholesky(overlap * (causes.owners[:, None] == causes.owners))
        self.units = np.linalg.solve(own, signatures.T).T
        self.unit_pulls = self._mean_weight @ self.units
        self._tracks = signatures / np.sqrt(self.information)
        filters = self.weights.precision @ self._tracks
        covariance = healthy.covariance + signatures * short @ signatures.T
        self._expected_steps = 2 * (covariance @ filters * filters).sum(axis=0)
        self._unrest = np.ones(len(causes.owners))
        self._firsts = self.by_cause.argmax(axis=0)
        batched = (healthy.between * history.batch_length > healthy.within)[self._firsts, None]
        shares = np.where(
            batched, [_AT_ONCE_IN_BATCHES, _WEAR_AT_ONCE, LATER], [AT_ONCE, _WEAR_AT_ONCE, LATER]
        )
        chances = causes.shares(_FALSE_ALARMS)[:, None] * shares / history.looks
        self.thresholds = chdtri(self.by_cause.sum(axis=0)[:, None], chances)

    def fit(self, terms: Sequence[Term]) -> Fit:
        history = self.history
        columns = [history.causes.columns(term.cause) for term in terms]
        owners = np.repeat(np.arange(len(terms)), list(map(len, columns)))
        _, onsets, gradual = np.array(terms, dtype=int).reshape(-1, 3)[owners].T
        courses = courses_of(history.parts, onsets, gradual)
        signatures = history.causes.signatures[:, [n for each in columns for n in each]]
        gram, cross = self.weights.products(courses, signatures)
        lowered, pull = self._levels @ cross, self._pulls.sum(axis=0)
        scores = ((self._pulls @ signatures) * courses).sum(axis=0) - pull @ lowered
        # The small ridge keeps two terms that say the same thing solvable.
        covariance = np.linalg.inv(gram - cross.T @ lowered + np.diag(1e-10 * np.diag(gram) + 1e-12))
        sizes = covariance @ scores
        levels = self._levels @ pull - lowered @ sizes
        return Fit(
            tuple(terms), float(sizes @ scores), sizes, covariance, owners, courses, signatures, levels
        )

    def residuals(self, fit: Fit) -> np.ndarray:
        return self.history.values - fit.levels - fit.courses * fit.sizes @ fit.signatures.T

    def likeness(self, shifts: np.ndarray) -> np.ndarray:
        """(n, causes): the share of each shift (n, readings) that each cause could explain."""
        whole = np.maximum((shifts @ self._mean_weight * shifts).sum(axis=1), 1e-300)
        return (shifts @ self.unit_pulls) ** 2 @ self.by_cause / whole[:, None]

    def allow_for(self, pulls: np.ndarray) -> None:
        """Later parts that scatter more than the baseline did have less certain means too."""
        steps = np.diff(pulls[self.history.start :], axis=0)
        seen = (steps.T @ steps @ self._tracks * self._tracks).sum(axis=0) / len(steps)
        chance = 1 + 2 * np.sqrt(3 / len(steps))  # two standard errors of a variance from differences
        self._unrest = np.maximum(seen / self._expected_steps / chance, 1)

    def inflation(self, courses: np.ndarray) -> np.ndarray:
        """(n, causes): the true variance of each course's score, over what the weights assume."""
        healthy, parts, edges = self.history.healthy, self.history.parts, self.history.edges
        sums = np.add.reduceat(courses, edges[:-1])
        means = sums.sum(axis=0) / parts
        squares = np.einsum("tn,tn->n", courses, courses) - parts * means**2
        lengths = ((sums - np.diff(edges)[:, None] * means) ** 2).sum(axis=0) / squares
        variances = healthy.within * self._unrest + lengths[:, None] * healthy.between
        return np.maximum.reduceat(variances, self._firsts, axis=1)

    def threshold(self, term: Term) -> float:
        return float(
            self.thresholds[term.cause, int(term.gradual) if term.onset == self.history.start else ANY_LATER]
        )

    def bars(self, onsets: np.ndarray, gradual: np.ndarray) -> np.ndarray:
        """(n, causes): the χ² that chance does not give, before `inflation`. Doubt raises it."""
        thresholds = self.thresholds.T[np.where(onsets == self.history.start, gradual, ANY_LATER)]
        doubts = np.maximum.reduceat(self.history.healthy.doubt, self._firsts)
        return thresholds * (1 + doubts * (thresholds + 1) / 4)

    def is_real(self, fit: Fit, number: int) -> bool:
        """Whether this term explains more than chance would."""
        cause, onset, gradual = fit.terms[number]
        bars = self.bars(np.array([onset]), np.array([gradual])) * self.inflation(
            fit.courses[:, fit.owners == number]
        )
        return bool(fit.strength(number) > bars[0, cause])


def least_shifts(history: History, parts: int, power: float) -> np.ndarray:
    """By cause: the shift of a source, on all of `parts` later parts, that is found with this power."""
    from scipy.special import ndtri

    healthy, start, fitter = history.healthy, history.start, Fitter(history)
    sources, length = slice(np.count_nonzero(history.causes.kinds == "source")), history.batch_length
    batches = min(length / parts, 1) + length / start
    variances = healthy.within * (1 / parts + 1 / start) + healthy.between * batches
    threshold = fitter.bars(np.array([start]), np.array([False]))[0, sources]
    return (np.sqrt(threshold) + ndtri(power)) * np.sqrt(variances / fitter.information)[sources]
