"""Scatter that has grown since the baseline: whose, from which part on, and by how much.

Each track's variance is compared with its own in the baseline. The cause whose track grew most is then
weighted out of every track, in both periods alike, and the rest are compared again.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sensorplacer.diagnosis.changes import ALIKE, RIVAL, Change, History
from sensorplacer.diagnosis.healthy import centred
from sensorplacer.diagnosis.rises import Rise, Tracks
from sensorplacer.errors import ShouldStop, raise_if_cancelled

_MOST = 10
_MOST_CORRELATION = 0.95


@dataclass(frozen=True, eq=False)
class Spreads:
    """Arrays go by column. A track's variance was `before`, and has grown by `rises`, to within `log_errors`.

    `extra` is the variance that the `changes` add, and what they add to the long-run variance.
    `general` is the ratio of variances, later over baseline, that most readings share; or else 1.
    `mismatch` is near 1 where the readings go together in the later parts as they did in the baseline.
    `misfit` is above 0 where they go together in the baseline as no cause explains: it is the sum of the
    squared correlations that are left, for each reading.
    """

    changes: list[Change]
    before: np.ndarray
    rises: np.ndarray
    log_errors: np.ndarray
    extra: tuple[np.ndarray, np.ndarray]
    general: float
    mismatch: float
    misfit: float


def _long_run(track: np.ndarray) -> float:
    """Over the variance, for a first-order autoregression."""
    correlation = np.clip(track[1:] @ track[:-1] / max(track @ track, 1e-300), 0, _MOST_CORRELATION)
    return float((1 + correlation) / (1 - correlation))


def _variances(history: History, tracks: Tracks) -> np.ndarray:
    """(2, k) in mm², in the baseline and later. 0 for a track that is weighted out."""
    return np.where(
        tracks.alive, tracks.variances * history.later / np.maximum(tracks.information[1], 1e-100), 0
    )


def _rivals(history: History, tracks: Tracks, rise: Rise) -> dict[int, np.ndarray]:
    causes, rivals = history.causes, dict[int, np.ndarray]()
    for other in tracks.contenders():
        cause = int(causes.owners[other.column])
        close = rise.fit - other.fit < RIVAL and tracks.likeness(rise.column, other.column) > ALIKE
        if close and cause != causes.owners[rise.column]:
            rivals.setdefault(cause, np.where(causes.columns(cause) == other.column, other.size, 0))
    return rivals


def find_spreads(history: History, residuals: np.ndarray, should_stop: ShouldStop) -> Spreads:
    """`residuals` are the values less the shifts that were found."""
    residuals, causes = centred(residuals, history.missing, history.edges), history.causes

    # Two serve the usual case of one fault, and a long run cannot keep them all.
    @lru_cache(maxsize=2)
    def without(*columns: int) -> Tracks:
        raise_if_cancelled(should_stop)
        return Tracks(history, residuals, list(columns))

    found: list[int] = []
    while len(found) < _MOST:
        rises = without(*found).contenders()
        if not any(rise.evidence > rise.bar for rise in rises):
            break
        found.append(max(rises, key=lambda rise: rise.fit - rise.bar).column)
    rest = without(*found)
    (before, after), counts = _variances(history, rest), np.full(len(causes.owners), history.later)
    changes: dict[int, Change] = {}
    short, long = np.zeros((2, len(causes.owners)))
    for column in found.copy():
        tracks = without(*(other for other in found if other != column))
        if not tracks.alive[column] or (rise := tracks.rise(column)).evidence <= rise.bar:
            found.remove(column)
            continue
        short[column], long[column] = rise.size, rise.size * _long_run(rise.track)
        before[column], counts[column] = _variances(history, tracks)[0, column], len(rise.track)
        after[column], cause = before[column] + rise.size, int(causes.owners[column])
        onset = min(rise.onset, changes[cause].onset) if cause in changes else rise.onset
        changes[cause] = Change(cause, onset, short[causes.columns(cause)], _rivals(history, tracks, rise))
    log_errors = np.sqrt(2 * history.healthy.squares * (1 / (counts - 1) + 1 / history.start))
    rise_by_column, extra = after - before, (short, long)
    return Spreads(
        [*changes.values()], before, rise_by_column, log_errors, extra, rest.general, *rest.mismatches()
    )
