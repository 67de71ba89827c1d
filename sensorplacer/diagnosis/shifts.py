"""Lasting changes of the readings: which cause, from which part on, and whether as a step or as wear.

Every cause competes with every course. The best joins a least-squares fit, until none is left.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sensorplacer.diagnosis.changes import ALIKE, NEARLY, RIVAL, Change
from sensorplacer.diagnosis.courses import ANY_LATER, Fit, Fitter, Term, course_scores, courses_of
from sensorplacer.errors import ShouldStop, raise_if_cancelled

_MOST_TERMS = 14
_SHORTEST_STEP, _SHORTEST_WEAR = 3, 10  # parts
_CONTENDERS = 3
_STIRRED = 0.3  # of its bar, from which a cause may contend for a change that another has shown
_LEAST_NEW = 0.02  # the share of a candidate that counts as not yet covered, since gaps make that rough
_ENTANGLED = 0.05  # a correlation of two terms' sizes, from which each may have misdated the other
_NEARLY_SAME = 0.8  # the share of a shift that makes a cause worth trying in its place
_STILL_THERE = 9.0  # χ² of the present size
_GONE = 0.25  # of the present size, below which an earlier shift had ended


@dataclass(frozen=True, eq=False)
class Shifts:
    """`residuals` are the values less all that was fitted. `crowded` means that more changed than is listed.

    `unexplained` and its `errors` give, for each source's cause, the later parts' mean change that is left.
    """

    changes: list[Change]
    residuals: np.ndarray
    unexplained: np.ndarray
    errors: np.ndarray
    crowded: bool


def find_shifts(fitter: Fitter, should_stop: ShouldStop) -> Shifts:
    history, grid = fitter.history, _Grid(fitter)
    fit, crowded = fitter.fit(()), True
    for _ in range(_MOST_TERMS):
        raise_if_cancelled(should_stop)
        if (wider := grid.widened(fit)) is None:
            crowded = False
            break
        fit = _simplified(fitter, _polished(fitter, wider)) if fit.terms else wider
    fit = _pruned(fitter, fit, len(fit.terms))
    residuals, sources = fitter.residuals(fit), slice(np.count_nonzero(history.causes.kinds == "source"))
    course = courses_of(history.parts, np.array([history.start]), np.array([False]))
    course -= course.mean()
    information = fitter.information[sources] * (course**2).sum()
    left = (course.T @ fitter.weights.times(residuals) @ history.causes.signatures)[0, sources] / information
    errors = np.sqrt(fitter.inflation(course)[0, sources] / information)
    return Shifts(list(_changes(fitter, fit)), residuals, left, errors, crowded)


class _Grid:
    """A rough look at every cause on a grid of onsets, which picks the few that get an exact one."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter, history = fitter, fitter.history
        steps, wear = history.onsets(_SHORTEST_STEP), history.onsets(_SHORTEST_WEAR)
        onsets = np.concatenate([steps, wear])
        gradual = np.arange(len(onsets)) >= len(steps)
        self._bars, self._courses = fitter.bars(onsets, gradual), courses_of(history.parts, onsets, gradual)
        self._courses -= self._courses.mean(axis=0)

    def _gains(self, fit: Fit, pulls: np.ndarray) -> np.ndarray:
        """(courses, causes). What the fit already covers of a candidate leaves less of it to be noise."""
        fitter, courses = self._fitter, self._courses
        shared = (courses.T @ fit.courses)[:, None] * (fitter.unit_pulls.T @ fit.signatures)
        whole = np.einsum("tn,tn->n", courses, courses)[:, None]
        left = np.maximum(whole - (shared @ fit.covariance * shared).sum(axis=2), _LEAST_NEW * whole)
        return ((courses.T @ pulls @ fitter.units) ** 2 / left) @ fitter.by_cause

    def widened(self, fit: Fit) -> Fit | None:
        """With the term that explains most of what is left, unless chance could explain it all."""
        fitter = self._fitter
        fitter.allow_for(pulls := fitter.weights.times(fitter.residuals(fit)))
        gains = self._gains(fit, pulls)
        strengths = (gains / self._bars / fitter.inflation(self._courses)).max(axis=0)
        trials: dict[int, Fit] = {}
        for cause in np.argsort(-strengths)[:_CONTENDERS].tolist():
            if strengths[cause] < NEARLY:
                return None
            trials[cause] = _joined(fitter, fit, cause, pulls)
            if fitter.is_real(trials[cause], len(fit.terms)):
                break
        else:
            return None
        # That something has changed is settled. What it is goes by the fit alone, or a source that
        # wanders, and so has a high bar, would lose to the sensors that see it. The temperature always may.
        stirred = (strengths > _STIRRED) | (fitter.history.causes.kinds == "thermal")
        merits = np.where(stirred, gains.max(axis=0) - fitter.thresholds[:, ANY_LATER], -np.inf)
        for cause in np.argsort(-merits)[:_CONTENDERS].tolist():
            if cause not in trials and merits[cause] > NEARLY * merits.max() - RIVAL:
                trials[cause] = _joined(fitter, fit, cause, pulls)
        return max(trials.values(), key=lambda each: _merit(fitter, each))


def _merit(fitter: Fitter, fit: Fit) -> float:
    return fit.explained - sum(map(fitter.threshold, fit.terms))


def _joined(fitter: Fitter, fit: Fit, cause: int, pulls: np.ndarray) -> Fit:
    """With a term for this cause. One batch can fit a late onset best, though only all together show it."""
    dated = fitter.fit((*fit.terms, _dated(fitter, cause, pulls)))
    if fitter.is_real(dated, len(fit.terms)):
        return dated
    plain = fitter.fit((*fit.terms, Term(cause, fitter.history.start, gradual=False)))
    return plain if fitter.is_real(plain, len(fit.terms)) else dated


def _dated(fitter: Fitter, cause: int, pulls: np.ndarray) -> Term:
    """The course of this cause that fits best, to the part. A late onset must clearly beat the first."""
    history, columns = fitter.history, fitter.history.causes.columns(cause)
    later, units = history.later, fitter.units[:, columns]
    merits = course_scores(pulls @ units, fitter.weights.along(units)).sum(axis=2)[:, history.start :]
    scale = (history.healthy.within + history.healthy.between)[columns].max()
    merits[:, 0] += scale * (fitter.thresholds[cause, ANY_LATER] - fitter.thresholds[cause, :ANY_LATER])
    merits[0, max(later - _SHORTEST_STEP + 1, 1) :] = -np.inf
    merits[1, max(later - _SHORTEST_WEAR + 1, 0) :] = -np.inf
    gradual, onset = divmod(int(merits.argmax()), later)
    if onset:
        # The likeliest start of slow wear jumps about. The middle of the likelihood is nearer the truth.
        chances = np.cumsum(np.exp((merits[:, 1:] - merits.max()) / (2 * scale)), axis=1)
        gradual = int(chances[:, -1].argmax())
        onset = 1 + int(chances[gradual].searchsorted(chances[gradual, -1] / 2))
    return Term(cause, history.start + onset, bool(gradual))


def _polished(fitter: Fitter, fit: Fit) -> Fit:
    """An earlier term was dated while the newest was still unexplained, and may have stood in for it."""
    fit = _pruned(fitter, fit, len(fit.terms) - 1)
    overlap = np.abs(fit.covariance[-1]) / np.sqrt(np.diag(fit.covariance) * fit.covariance[-1, -1])
    for number in np.unique(fit.owners[overlap > _ENTANGLED]).tolist():
        terms, others = list(fit.terms), fit._replace(sizes=np.where(fit.owners == number, 0, fit.sizes))
        terms[number] = _dated(fitter, terms[number].cause, fitter.weights.times(fitter.residuals(others)))
        if terms[number] != fit.terms[number]:
            fit = max(fit, fitter.fit(terms), key=lambda each: _merit(fitter, each))
    return fit


def _simplified(fitter: Fitter, fit: Fit) -> Fit:
    """One cause may do the work of up to three, as a locator does that of the sensors which see it."""
    numbers = range(len(fit.terms))
    subsets = [each for size in (1, 2, 3) for each in combinations(numbers, size)]
    members = np.array([[n in subset for n in numbers] for subset in subsets])
    likeness = fitter.likeness(members @ fit.shifts)
    likeness[members @ (np.array([[term.cause] for term in fit.terms]) == np.arange(likeness.shape[1]))] = 0
    best, merit = fit, _merit(fitter, fit) + RIVAL
    for row in np.argsort(-likeness.max(axis=1))[: 2 * _CONTENDERS].tolist():
        if likeness[row].max() > _NEARLY_SAME:
            strongest = fit.terms[max(subsets[row], key=fit.strength)]
            kept = [term for n, term in enumerate(fit.terms) if n not in subsets[row]]
            trial = fitter.fit([*kept, strongest._replace(cause=int(likeness[row].argmax()))])
            if _merit(fitter, trial) > merit:
                best, merit = trial, _merit(fitter, trial)
    return best


def _pruned(fitter: Fitter, fit: Fit, judged: int) -> Fit:
    """Without those of the first `judged` terms that the others have made needless."""
    for count in range(judged, 0, -1):
        strengths = [fit.strength(n) / fitter.thresholds[fit.terms[n].cause, 0] for n in range(count)]
        if min(strengths) >= 1:
            break
        weakest = int(np.argmin(strengths))
        fit = fitter.fit(fit.terms[:weakest] + fit.terms[weakest + 1 :])
    return fit


def _changes(fitter: Fitter, fit: Fit) -> Iterator[Change]:
    """One for each cause, from the sum of its terms. Mere wander stays in the fit, but is no change."""
    causes = np.array([term.cause for term in fit.terms], dtype=int)[fit.owners]
    for cause in dict.fromkeys(causes.tolist()):
        own = causes == cause
        numbers = sorted(set(fit.owners[own].tolist()), key=lambda n: fit.terms[n].onset)
        if not any(fitter.is_real(fit, n) for n in numbers):
            continue
        adding = np.tile(np.eye(own.sum() // len(numbers)), len(numbers))
        path = fit.courses[:, own] * fit.sizes[own] @ adding.T
        inflation = fitter.inflation(fit.courses[:, own])[:, cause].max()
        covariance = inflation * adding @ fit.covariance[own][:, own] @ adding.T
        lengths, sizes = np.linalg.norm(path, axis=1), path[-1]
        over = len(numbers) > 1 and bool(sizes @ np.linalg.solve(covariance, sizes) < _STILL_THERE)
        if over:
            sizes, first = path[lengths.argmax()], numbers[0]
        else:
            quiet = np.flatnonzero(lengths < _GONE * lengths[-1]).max(initial=0)
            first = [numbers[0], *(n for n in numbers if fit.terms[n].onset <= quiet + 1)][-1]
        term, rivals = fit.terms[first], _rivals(fitter, fit, first, inflation)
        error = float(np.diag(covariance).max() ** 0.5)
        yield Change(cause, term.onset, sizes, rivals, error, term.gradual, over)


def _rivals(fitter: Fitter, fit: Fit, number: int, inflation: float) -> dict[int, np.ndarray]:
    cause, counts, rivals = fit.terms[number].cause, fitter.by_cause.sum(axis=0), {}
    likeness = fitter.likeness(fit.shifts)[number]
    for other in np.argsort(-likeness)[: 2 * _CONTENDERS].tolist():
        if other != cause and likeness[other] > ALIKE:
            trial = fitter.fit(
                [term._replace(cause=other) if term.cause == cause else term for term in fit.terms]
            )
            # A sensor's further readings explain about 1 each by chance.
            if (fit.explained - trial.explained) / inflation < RIVAL + 2 * max(
                counts[cause] - counts[other], 0
            ):
                own = [trial.owners == n for n, term in enumerate(fit.terms) if term.cause == cause]
                rivals[other] = np.sum([trial.sizes[each] for each in own], axis=0)
    return rivals
