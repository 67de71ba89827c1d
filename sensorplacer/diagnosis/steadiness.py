"""Signs that a baseline is not one steady process."""

import numpy as np

from sensorplacer.diagnosis.changes import History
from sensorplacer.diagnosis.courses import course_scores, courses_of
from sensorplacer.diagnosis.healthy import centred
from sensorplacer.diagnosis.persistence import persistence
from sensorplacer.diagnosis.weights import Weights

_UNSTEADY = 36.0  # χ², far above chance, since the scatter that judges it comes from the same parts
_WINDOW = 5  # parts on each side of a jump
_JUMP_CHANCE = 1e-4
_MEDIAN_SQUARE = 0.455  # of a standard normal
_ROUGH_MEDIANS = 100  # parts at which the roughness of a short baseline doubles the bar for a jump
_FEW_BATCHES = 8


def _course(history: History, tracks: np.ndarray) -> tuple[int, int, bool] | None:
    """The column, onset and kind of the clearest step or drift, judged by the scatter left without it."""
    parts, healthy = len(tracks), history.healthy
    scores = course_scores(tracks, np.ones((parts, 1)))
    scores[:, :_WINDOW] = scores[:, -_WINDOW:] = 0
    scores = scores.reshape(2 * parts, -1)
    strongest = scores.max(axis=0)
    columns = np.flatnonzero(strongest > _UNSTEADY * tracks.var(axis=0) / 2)
    if not len(columns):
        return None
    gradual, onsets = np.divmod(scores[:, columns].argmax(axis=0), parts)
    courses = courses_of(parts, onsets, gradual)
    courses -= courses.mean(axis=0)
    rest = tracks.copy()
    rest[:, columns] -= courses * (courses * tracks[:, columns]).sum(axis=0) / (courses**2).sum(axis=0)
    left = persistence(rest, history.causes.of_kind("sensor"))
    chance = np.maximum(left.long_run * (1 + left.doubt), np.median(healthy.between) * history.batch_length)
    best = int((strongest[columns] / chance[columns]).argmax())
    if strongest[columns[best]] < _UNSTEADY * chance[columns[best]]:
        return None
    return int(columns[best]), int(onsets[best]), bool(gradual[best])


def _jumps(history: History, tracks: np.ndarray) -> list[int]:
    """The parts at which many tracks jump at once, as they do when a new batch of panels arrives."""
    from scipy.special import chdtri

    sums = np.cumsum(np.pad(tracks, ((1, 0), (0, 0))), axis=0)
    steps = sums[2 * _WINDOW :] - 2 * sums[_WINDOW:-_WINDOW] + sums[: -2 * _WINDOW]
    powers = steps**2
    powers *= _MEDIAN_SQUARE / np.maximum(np.sort(powers, axis=0)[len(powers) // 2], 1e-300)
    heights = np.zeros(len(steps))
    for kind in (history.causes.of_kind("source"), history.causes.of_kind("sensor")):
        overlap = tracks[:, kind].T @ tracks[:, kind]
        freedom = kind.sum() ** 2 / (overlap**2 / np.outer(np.diag(overlap), np.diag(overlap))).sum()
        bar = (
            chdtri(freedom, _JUMP_CHANCE * _WINDOW / len(steps)) / freedom * (1 + _ROUGH_MEDIANS / len(steps))
        )
        heights = np.maximum(heights, powers[:, kind].mean(axis=1) / bar)
    places: list[int] = []
    for place in np.argsort(-heights)[: np.count_nonzero(heights > 1)].tolist():
        if all(abs(place - other) > 2 * _WINDOW for other in places):
            places.append(place)
    return sorted(place + _WINDOW for place in places)


def unsteadiness(history: History, names: list[str], first_part: int) -> list[str]:
    """Warnings. `names` are those of the causes, and `first_part` is the number of the baseline's first."""
    start, signatures = history.start, history.causes.signatures
    values, missing = history.values[:start], history.missing[:start]
    edges = history.edges[history.edges <= start]
    weights = Weights(history.healthy.weighting, missing)
    filters = signatures / np.sqrt((weights.precision @ signatures * signatures).sum(axis=0))
    tracks, batches, warnings = weights.times(values) @ filters, len(edges) - 1, []
    jumps = _jumps(
        history, weights.times(centred(values, missing, edges)) @ filters if batches > 1 else tracks
    )
    if len(jumps) < 2 and (found := _course(history, tracks)):
        column, onset, gradual = found
        what = "drifts from about" if gradual else "steps at"
        warnings.append(
            f"The baseline is not steady: {names[history.causes.owners[column]]} {what} its part "
            f"{first_part + onset:,}. That hides changes of that size. Choose parts from a steady stretch."
        )
    elif jumps:
        where = ", ".join(f"{first_part + place:,}" for place in jumps[:4]) + (
            ", …" if len(jumps) > 4 else ""
        )
        warnings.append(
            f"The baseline is not steady: many readings step together at its part {where}, as with a "
            "new batch of panels. Add a column of batch numbers, or a new batch may be taken for a fault."
        )
    if 1 < batches < _FEW_BATCHES:
        warnings.append(
            f"The baseline spans only {batches} batches, too few to show how they differ. About 20 do."
        )
    return warnings
