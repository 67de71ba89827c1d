"""Scatter that has grown since the baseline: whose, from which part on, and by how much.

Each track's variance is compared with its own in the baseline. The cause whose track grew most is then
weighted out of every track, in both periods alike, and the rest are compared again.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.causes import Kind
from sensorplacer.diagnosis.changes import AT_ONCE, LATER, NEARLY, RIVAL, Change, History
from sensorplacer.diagnosis.healthy import centred
from sensorplacer.diagnosis.weights import Weights
from sensorplacer.errors import ShouldStop, raise_if_cancelled

_FALSE_ALARMS: dict[Kind, float] = {"source": 0.012, "sensor": 0.002, "thermal": 0.001}
_MOST = 10
_SHORTEST = 10  # parts
_CONTENDERS = 4
_IGNORED = 1e6  # times its healthy variance, which weights a signature out
_FREAK = 12.0  # times the healthy variance: up to two larger squares count as no more than the next
_GENERAL, _FEWEST_READINGS = 1.5, 8  # a variance ratio that most readings share is no one cause's doing
_RIDGE = 0.01  # for readings that are not independent, or more of them than parts
_MOST_CORRELATION = 0.95


@dataclass(frozen=True, eq=False)
class Spreads:
    """By column: the rise in variance, its error, and the long-run variance that the `changes` add.

    `general` is the ratio of variances, later over baseline, that most readings share; or else 1.
    `mismatch` is near 1 where the readings go together in the later parts as they did in the baseline.
    """

    changes: list[Change]
    rises: np.ndarray
    log_errors: np.ndarray
    floors: np.ndarray
    extra: tuple[np.ndarray, np.ndarray]
    general: float
    mismatch: float


class _Rise(NamedTuple):
    column: int
    onset: int
    evidence: float  # χ² with one degree of freedom
    bar: float
    size: float
    track: np.ndarray


def evidence_of(ratio: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Bartlett's χ² for a ratio of variances with these degrees of freedom, and 0 for a fall."""
    ratio = np.maximum(ratio, 1)
    return (before + after) * np.log((before + after * ratio) / (before + after)) - after * np.log(ratio)


def thresholds_of(history: History) -> np.ndarray:
    """(2, k): for a rise from the first later part on, and for a later one."""
    from scipy.special import ndtri

    causes = history.causes
    chances = (causes.shares(_FALSE_ALARMS) / np.bincount(causes.owners))[causes.owners] / history.looks
    return ndtri(chances * [[AT_ONCE], [LATER]]) ** 2


class _Tracks:
    """Every column's track, with the `ignored` ones weighted out."""

    def __init__(self, history: History, residuals: np.ndarray, ignored: list[int]) -> None:
        self._history, signatures, covariance = history, history.causes.signatures, history.healthy.covariance
        plain = (np.linalg.solve(covariance, signatures) * signatures).sum(axis=0)
        out = signatures[:, ignored]
        self.weights = Weights(covariance + out * (_IGNORED / plain[ignored]) @ out.T, history.missing)
        self.pulls = self.weights.times(residuals)
        self.periods = slice(history.start), slice(history.start, None)
        self.totals = [self.weights.total(period) for period in self.periods]
        self.scatters = [self.pulls[period].T @ self.pulls[period] for period in self.periods]
        self.expected = np.array([(total @ signatures * signatures).sum(axis=0) for total in self.totals])
        seen = np.array([(scatter @ signatures * signatures).sum(axis=0) for scatter in self.scatters])
        self.alive = self.expected[1] > 100 / _IGNORED * plain * (history.parts - history.start)
        self.variances = np.maximum(seen / np.maximum(self.expected, 1e-300), 1e-12)
        self.general = self._general()
        self._thresholds = thresholds_of(history)

    def _general(self) -> float:
        ratios = (self.variances[1] / self.variances[0])[self.alive & self._history.causes.of_kind("sensor")]
        if len(ratios) < _FEWEST_READINGS:
            return 1.0
        low, middle, high = np.sort(ratios)[np.array([1, 2, 3]) * len(ratios) // 4]
        return float(middle) if low > _GENERAL or high < 1 / _GENERAL else 1.0

    def contenders(self) -> list[int]:
        """The columns that a rough look, on a grid of onsets and blind to gaps, finds worth an exact one."""
        history, start = self._history, self._history.start
        onsets, squares = history.onsets(_SHORTEST), history.healthy.squares
        powers = self.pulls[start:] @ history.causes.signatures
        sums = np.add.reduceat(np.square(powers, out=powers), onsets - start)
        shares = ((history.parts - onsets) / (history.parts - start))[:, None]
        after = np.cumsum(sums[::-1], axis=0)[::-1] / np.maximum(shares * self.expected[1], 1e-300)
        ratios = after / (self.variances[0] * max(self.general, 1))
        evidence = evidence_of(ratios, onsets[:, None] / squares, (history.parts - onsets[:, None]) / squares)
        bars = self._thresholds[(onsets > start).astype(int)]
        near = np.flatnonzero(self.alive & (evidence > NEARLY * bars).any(axis=0))
        merits = (evidence * squares - bars).max(axis=0)
        return near[np.argsort(-merits[near])][:_CONTENDERS].tolist()

    def rise(self, column: int) -> _Rise:
        history, start = self._history, self._history.start
        signature, squares = history.causes.signatures[:, [column]], history.healthy.squares[column]
        track, expected = (self.pulls @ signature)[:, 0], np.maximum(self.weights.along(signature)[:, 0], 0)
        healthy, powers = self.variances[0, column] * max(self.general, 1), track**2
        powers[:start] *= max(self.general, 1)
        cap = max(np.sort(powers[start:])[-3], _FREAK * healthy * expected.max())
        onsets = np.arange(start, max(history.parts - _SHORTEST, start) + 1)
        sums = np.cumsum(
            np.stack(
                [
                    np.minimum(powers, np.where(np.arange(len(powers)) < start, np.inf, cap)),
                    expected,
                    expected**2,
                ]
            ),
            axis=1,
        )
        early, late = sums[:, onsets - 1], np.maximum(sums[:, -1:] - sums[:, onsets - 1], 1e-100)
        before, after = np.maximum(early[0] / early[1], healthy), late[0] / late[1]
        counts = [np.maximum(each[1] ** 2 / each[2] - 1, 0.1) / squares for each in (early, late)]
        evidence, bars = (
            evidence_of(after / before, *counts),
            self._thresholds[(onsets > start).astype(int), column],
        )
        best = int((evidence - bars).argmax())
        onset = int(onsets[best])
        size = (powers[onset:].sum() / late[1, best] - healthy) * late[1, best] / late[2, best]
        return _Rise(column, onset, float(evidence[best]), float(bars[best]), float(size), track[onset:])

    def merit(self, rise: _Rise) -> float:
        """As if all tracks were equally sure, or a wandering source would lose to a sensor."""
        return rise.evidence * self._history.healthy.squares[rise.column] - rise.bar

    def mismatch(self) -> float:
        history = self._history
        counts, root = (
            (history.start, history.parts - history.start),
            np.linalg.cholesky(self.weights.covariance),
        )
        early, late = (
            root.T @ (scatter / ratio - total) @ root / count
            for scatter, total, count, ratio in zip(
                self.scatters, self.totals, counts, (1, self.general), strict=True
            )
        )
        pooled = np.eye(len(root)) + (counts[0] * early + counts[1] * late) / history.parts
        change = np.linalg.solve(pooled + _RIDGE * np.eye(len(root)), late - early)
        chance = (1 / counts[0] + 1 / counts[1]) * len(root) * (len(root) + 1)
        return float((change * change.T).sum() / chance / history.healthy.squares.mean())


def _long_run(track: np.ndarray) -> float:
    """Over the variance, for a first-order autoregression."""
    correlation = np.clip(track[1:] @ track[:-1] / max(track @ track, 1e-300), 0, _MOST_CORRELATION)
    return float((1 + correlation) / (1 - correlation))


def find_spreads(history: History, residuals: np.ndarray, should_stop: ShouldStop) -> Spreads:
    """`residuals` are the values less the shifts that were found."""
    residuals, owners = centred(residuals, history.missing, history.edges), history.causes.owners
    known: dict[frozenset[int], _Tracks] = {}

    def without(columns: list[int]) -> _Tracks:
        raise_if_cancelled(should_stop)
        if frozenset(columns) not in known:
            # The newest two serve the usual case of one fault, and a long run cannot keep them all.
            for old in list(known)[:-1]:
                del known[old]
            known[frozenset(columns)] = _Tracks(history, residuals, columns)
        return known[frozenset(columns)]

    found: list[int] = []
    while len(found) < _MOST:
        tracks = without(found)
        contenders = [tracks.rise(column) for column in tracks.contenders()]
        if not any(rise.evidence > rise.bar for rise in contenders):
            break
        found.append(max(contenders, key=tracks.merit).column)
    rest, later = tracks, history.parts - history.start
    per_part = np.maximum(rest.expected[1] / later, 1e-300)
    floors, rises = rest.variances[0] / per_part, (rest.variances[1] - rest.variances[0]) / per_part
    counts = np.full(len(owners), later)
    changes: dict[int, Change] = {}
    short, long = np.zeros((2, len(owners)))
    for column in found.copy():
        tracks = without([other for other in found if other != column])
        rise = tracks.rise(column)
        if not tracks.alive[column] or rise.evidence <= rise.bar:
            found.remove(column)
            continue
        cause, rivals = int(owners[column]), {}
        for other in map(tracks.rise, tracks.contenders()):
            close = tracks.merit(rise) + rise.bar - tracks.merit(other) - other.bar < RIVAL
            if (
                owners[other.column] != cause
                and close
                and abs(_cosine(tracks, history, column, other.column)) > 0.7
            ):
                rival = int(owners[other.column])
                rivals.setdefault(rival, other.size * (history.causes.columns(rival) == other.column))
        short[column], long[column] = rise.size, rise.size * _long_run(rise.track)
        floors[column] = tracks.variances[0, column] * later / tracks.expected[1, column]
        counts[column], columns = len(rise.track), history.causes.columns(cause)
        onset = min(rise.onset, changes[cause].onset) if cause in changes else rise.onset
        changes[cause] = Change(cause, onset, short[columns], 0.0, rivals)
    rises, floors = np.where(rest.alive, rises, 0), np.where(rest.alive | (short > 0), floors, 0)
    log_errors = np.sqrt(2 * history.healthy.squares * (1 / (counts - 1) + 1 / history.start))
    return Spreads(
        list(changes.values()), rises, log_errors, floors, (short, long), rest.general, rest.mismatch()
    )


def _cosine(tracks: _Tracks, history: History, one: int, other: int) -> float:
    pair = history.causes.signatures[:, [one, other]]
    overlap = pair.T @ tracks.totals[1] @ pair
    return float(overlap[0, 1] / np.sqrt(overlap[0, 0] * overlap[1, 1]))


def least_rises(history: History, parts: int, power: float) -> np.ndarray:
    """By column: the rise in variance, on all of `parts` later parts, that is found with this power."""
    from scipy.special import fdtri

    healthy, signatures, start = history.healthy, history.causes.signatures, history.start
    before, after = (start - 1) / healthy.squares, (parts - 1) / healthy.squares
    threshold, low, high = thresholds_of(history)[0], np.ones(len(before)), np.full(len(before), 1e12)
    for _ in range(30):
        middle = np.sqrt(low * high)
        flagged = evidence_of(middle, before, after) > threshold
        low, high = np.where(flagged, low, middle), np.where(flagged, middle, high)
    total = Weights(healthy.covariance, history.missing[:start]).total()
    return (
        (high / fdtri(after, before, 1 - power) - 1) * start / (total @ signatures * signatures).sum(axis=0)
    )
