"""Whether a track scatters more in the later parts than in the baseline, and from which part on."""

from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.causes import Kind
from sensorplacer.diagnosis.changes import AT_ONCE, LATER, NEARLY, History
from sensorplacer.diagnosis.weights import Weights

_FALSE_ALARMS: dict[Kind, float] = {"source": 0.012, "sensor": 0.002, "thermal": 0.001}
_SHORTEST = 10  # parts
_CONTENDERS = 4
_IGNORED = 1e6  # times its healthy variance, which weights a signature out
_ALIVE = 100 / _IGNORED  # the share of its information that a track must keep
_FREAK = 12.0  # times the healthy variance: up to two larger squares count as no more than the next
_GENERAL, _FEWEST_READINGS = 1.5, 8  # a variance ratio that most readings share is no one cause's doing
_BEYOND_CHANCE = 1.5  # times the misfit that chance gives on average
_RIDGE = 0.01  # for readings that are not independent, or more of them than parts


class Rise(NamedTuple):
    """`evidence` is a χ² that must pass `bar`. `size` is in variance, and `track` runs from the onset.

    Causes compete by their `fit`, as if all were equally sure, or a wandering source would lose to a sensor.
    """

    column: int
    onset: int
    evidence: float
    bar: float
    fit: float
    size: float
    track: np.ndarray


def _evidence(ratio: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Bartlett's χ² for a ratio of variances with these degrees of freedom, and 0 for a fall."""
    ratio = np.maximum(ratio, 1)
    return (before + after) * np.log((before + after * ratio) / (before + after)) - after * np.log(ratio)


def _thresholds(history: History) -> np.ndarray:
    """(2, k): for a rise from the first later part on, and for a later one."""
    from scipy.special import ndtri

    causes = history.causes
    chances = (causes.shares(_FALSE_ALARMS) / np.bincount(causes.owners))[causes.owners] / history.looks
    return ndtri(chances * [[AT_ONCE], [LATER]]) ** 2


class Tracks:
    """Every column's track, with the `ignored` ones weighted out. Pairs are baseline and later parts.

    `information` is the sum of squares that the weights expect, and `variances` are in units of that.
    """

    def __init__(self, history: History, residuals: np.ndarray, ignored: list[int]) -> None:
        self._history, signatures, covariance = history, history.causes.signatures, history.healthy.covariance
        plain = (np.linalg.solve(covariance, signatures) * signatures).sum(axis=0)
        out = signatures[:, ignored]
        self._weights = Weights(covariance + out * (_IGNORED / plain[ignored]) @ out.T, history.missing)
        self._pulls = self._weights.times(residuals)
        periods = slice(history.start), slice(history.start, None)
        self._totals = np.array([self._weights.total(period) for period in periods])
        self._scatters = np.array([self._pulls[period].T @ self._pulls[period] for period in periods])
        self.information = (self._totals @ signatures * signatures).sum(axis=1)
        seen = (self._scatters @ signatures * signatures).sum(axis=1)
        self.variances = np.maximum(seen / np.maximum(self.information, 1e-300), 1e-12)
        self.alive = self.information[1] > _ALIVE * plain * history.later
        self.general = self._general()
        self._thresholds = _thresholds(history)

    def _general(self) -> float:
        ratios = (self.variances[1] / self.variances[0])[self.alive & self._history.causes.of_kind("sensor")]
        if len(ratios) < _FEWEST_READINGS:
            return 1.0
        low, middle, high = np.sort(ratios)[np.array([1, 2, 3]) * len(ratios) // 4]
        return float(middle) if low > _GENERAL or high < 1 / _GENERAL else 1.0

    def contenders(self) -> list[Rise]:
        """An exact look at the columns that a rough one, on a grid of onsets and blind to gaps, picks."""
        history, start = self._history, self._history.start
        onsets, squares = history.onsets(_SHORTEST), history.healthy.squares
        lengths, powers = history.parts - onsets[:, None], self._pulls[start:] @ history.causes.signatures
        sums = np.add.reduceat(np.square(powers, out=powers), onsets - start)
        expected = self.information[1] * self.variances[0] * max(self.general, 1) * lengths / history.later
        ratios = np.cumsum(sums[::-1], axis=0)[::-1] / np.maximum(expected, 1e-300)
        fits, bars = (
            _evidence(ratios, onsets[:, None], lengths),
            self._thresholds[(onsets > start).astype(int)],
        )
        near = np.flatnonzero(self.alive & (fits / squares > NEARLY * bars).any(axis=0))
        best = near[np.argsort((bars - fits).min(axis=0)[near])]
        return [self.rise(column) for column in best[:_CONTENDERS].tolist()]

    def rise(self, column: int) -> Rise:
        history, start, general = self._history, self._history.start, max(self.general, 1)
        signature, squares = history.causes.signatures[:, [column]], history.healthy.squares[column]
        track, expected = (self._pulls @ signature)[:, 0], np.maximum(self._weights.along(signature)[:, 0], 0)
        healthy, powers = self.variances[0, column] * general, track**2
        cap = max(np.sort(powers[start:])[-3], _FREAK * healthy * expected.max())
        capped = np.append(powers[:start] * general, np.minimum(powers[start:], cap))
        sums = np.cumsum([capped, expected, expected**2], axis=1)
        onsets = np.arange(start, max(history.parts - _SHORTEST, start) + 1)
        early, late = sums[:, onsets - 1], np.maximum(sums[:, -1:] - sums[:, onsets - 1], 1e-100)
        ratios = late[0] / late[1] / np.maximum(early[0] / early[1], healthy)
        # Parts with gaps tell less, so they count as fewer.
        fits = _evidence(ratios, *(np.maximum(each[1] ** 2 / each[2] - 1, 0.1) for each in (early, late)))
        bars = self._thresholds[(onsets > start).astype(int), column]
        best = int((fits / squares - bars).argmax())
        onset, fit = int(onsets[best]), float(fits[best])
        size = float((powers[onset:].sum() - healthy * late[1, best]) / late[2, best])
        return Rise(column, onset, fit / squares, float(bars[best]), fit, size, track[onset:])

    def likeness(self, one: int, other: int) -> float:
        """The squared correlation of two columns' tracks."""
        pair = self._history.causes.signatures[:, [one, other]]
        overlap = pair.T @ self._totals[1] @ pair
        return float(overlap[0, 1] ** 2 / (overlap[0, 0] * overlap[1, 1]))

    def mismatches(self) -> tuple[float, float]:
        """How far the two periods' covariances differ, over what chance gives; and `Spreads.misfit`."""
        history, root = self._history, np.linalg.cholesky(self._weights.covariance)
        early = root.T @ (self._scatters[0] - self._totals[0]) @ root / history.start
        late = root.T @ (self._scatters[1] / self.general - self._totals[1]) @ root / history.later
        pooled = (1 + _RIDGE) * np.eye(len(root)) + (
            history.start * early + history.later * late
        ) / history.parts
        change = np.linalg.solve(pooled, late - early)
        chance = len(root) * (len(root) + 1) * history.healthy.squares.mean()
        mismatch = (change * change.T).sum() / chance / (1 / history.start + 1 / history.later)
        misfit = ((early**2).sum() - _BEYOND_CHANCE * chance / history.start) / len(root)
        return float(mismatch), float(misfit)


def least_rises(history: History, parts: int, power: float) -> np.ndarray:
    """By column: the rise in variance, on all of `parts` later parts, that is found with this power."""
    from scipy.special import fdtri

    healthy, signatures, start = history.healthy, history.causes.signatures, history.start
    before, after = (start - 1) / healthy.squares, (parts - 1) / healthy.squares
    threshold, low, high = _thresholds(history)[0], np.ones(len(before)), np.full(len(before), 1e12)
    while (high > low * (1 + 1e-7)).any():
        middle = np.sqrt(low * high)
        flagged = _evidence(middle, before, after) > threshold
        low, high = np.where(flagged, low, middle), np.where(flagged, middle, high)
    total = Weights(healthy.covariance, history.missing[:start]).total()
    information = (total @ signatures * signatures).sum(axis=0) / start
    return (high / fdtri(after, before, 1 - power) - 1) / information
