"""The fewest or the cheapest sensors that reach a target (Eq. 17)."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sensorplacer.errors import Cancelled, InputError, ShouldStop, raise_if_cancelled
from sensorplacer.layout.bound import posed_bound
from sensorplacer.layout.counts import check_stock, most_that_fit
from sensorplacer.layout.for_budget import cheapened
from sensorplacer.layout.for_count import OnReport, exact_design, searched
from sensorplacer.layout.posing import LayoutProblem
from sensorplacer.phrases import counted
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.search.bound import quick_ceilings
from sensorplacer.search.packing import NoRoom
from sensorplacer.search.polish import fine_pool
from sensorplacer.search.population import Population, rough_scale
from sensorplacer.search.run import Report, Run

# The paper's own target lies exactly on the ceiling, which a grid can only approach.
TARGET_TOLERANCE = 1e-4
_COUNTING_SHARE = 0.2  # of the progress, where the cheapest mix is sought next


def target_from_accuracy(gauge_sigma: float, reference_sigma: float) -> float:
    """The S_m at which the gauge estimates each source as well as a reference CMM would measure it."""
    for what, sigma in (("gauge", gauge_sigma), ("reference", reference_sigma)):
        if not 1e-9 <= sigma <= 1e9:
            raise InputError(f"The {what}'s standard deviation must be above 0 mm, not {sigma:g}.")
    return (gauge_sigma / reference_sigma) ** 2


def cheapest_for_target(
    posed: LayoutProblem, target: float, should_stop: ShouldStop, on_report: OnReport
) -> np.ndarray:
    """The cheapest layout found that meets the target: at equal prices, the shortest.

    When stopped, it is the best so far.
    """
    search, on_mean = posed.project.search, posed.searched_by("auto", "mean")
    # A search for the cheapest mix turns on each result, so more effort adds passes and changes none.
    passes = 1 + max(0, int(math.log2(search.effort))) if posed.has_prices else 0
    counting = _COUNTING_SHARE if passes else 1.0
    first = on_mean.with_effort(1) if passes else on_mean
    finder = _Finder(first, target, should_stop, _stretch(on_report, 0.0, counting))
    try:
        layout = finder.find()
    except Cancelled:
        if finder.best is None:
            raise
        return finder.best
    for number, shares in enumerate(pairwise(np.linspace(counting, 1, passes + 1).tolist())):
        harder = on_mean.with_effort(2**number)
        layout = cheapened(harder, layout, finder.goal, should_stop, _stretch(on_report, *shares))
    # The target is on S_m, so the chosen search and criterion have their say only if they meet it too.
    if (search.algorithm, search.criterion) != ("auto", "mean") and not search.spare:
        problem = posed.problem
        if posed.has_prices:
            problem = replace(problem, quotas=problem.quotas - problem.stock_left(layout))
        with suppress(Cancelled, NoRoom):
            if posed.level(own := searched(problem, search, len(layout), should_stop)) >= finder.goal:
                return own
    return layout


def _stretch(on_report: OnReport, start: float, end: float) -> OnReport:
    """For a part of the work, which takes the progress from `start` to `end`."""
    if on_report is None:
        return None
    return lambda report: on_report(replace(report, progress=start + (end - start) * report.progress))


def require_visible(posed: LayoutProblem, target: float) -> None:
    if posed.rank < posed.sources:
        raise InputError(
            f"No layout can reach S_m = {target:g}: the measured stations show only {posed.rank} "
            f"combinations of the {posed.sources} variation sources, so S_m is always 0. "
            "Measure at more stations, or ask for a number of sensors instead."
        )


class _Finder:
    """`best` is the shortest layout so far that meets the target, or else the one that comes closest."""

    def __init__(
        self, posed: LayoutProblem, target: float, should_stop: ShouldStop, on_report: OnReport
    ) -> None:
        self._posed, self._target, self._should_stop, self._on_report = posed, target, should_stop, on_report
        self._run = Run(posed.problem, posed.project.search.seed, should_stop)
        self._most = min(MAX_SENSORS, posed.available)
        self._standing = (-math.inf, -math.inf)
        self._designed: set[int] = set()
        self._progress = 0.0
        self.goal = target * (1 - TARGET_TOLERANCE)
        self.best: np.ndarray | None = None

    def find(self) -> np.ndarray:
        posed = self._posed
        require_visible(posed, self._target)
        check_stock(posed)
        ceilings = quick_ceilings(posed.problem, self._most - len(posed.locked))
        fewest = max(posed.needed, len(posed.locked) + int(ceilings.searchsorted(self.goal)))
        enough = (self._probe() if fewest <= self._most else None) or self._fill_up(fewest)
        # Exact designs do better than the probe, often right down to what the ceiling allows.
        count = fewest
        while fewest < enough:
            if self._design(count):
                enough = count
            else:
                fewest = count + 1
            count = (fewest + enough) // 2
        self._design(enough)
        assert self.best is not None
        return self.best

    def _consider(self, layout: np.ndarray, note: str) -> bool:
        s_m, count = self._posed.level(layout), len(self._posed.locked) + len(layout)
        standing = (-count if s_m >= self.goal else -math.inf, s_m)
        if standing > self._standing and count >= self._posed.needed:
            self.best, self._standing = layout.copy(), standing
        if self._on_report is not None:
            self._on_report(Report(layout.copy(), self._progress, f"{note} {counted(count)}"))
        return s_m >= self.goal

    def _probe(self) -> int | None:
        """Add the most helpful sensor until the target is met, and return the count; None if it never is."""
        problem, count = self._posed.problem, len(self._posed.locked)
        scale = rough_scale(problem, self._posed.needed)
        layout = np.empty(0, dtype=int)
        pool = fine_pool(problem, layout, self._run.rng)
        population = Population(pool.problem, layout[None], scale, self._run)
        if count and self._consider(layout, "Locked:"):
            return count
        while count < self._most and population.grow():
            count, layout = count + 1, pool.outward(population.layouts[0])
            self._progress = 0.3 * min(1, self._posed.level(layout) / self.goal)
            if self._consider(layout, "Probing with"):
                return count
        return None

    def _design(self, count: int) -> bool:
        """Whether the exact design for a count meets the target."""
        if count in self._designed:
            return False
        self._designed.add(count)
        try:
            layout = exact_design(self._posed, count, self._should_stop)
        except InputError:
            return False
        self._progress += (1 - self._progress) / 3
        met = self._consider(layout, "Best layout of")
        raise_if_cancelled(self._should_stop)
        return met

    def _fill_up(self, fewest: int) -> int:
        """A count near the most that fit whose exact design meets the target."""
        most = most_that_fit(self._posed, self._most, self._should_stop)
        if (bound := posed_bound(self._posed, most, self._should_stop)) < self.goal:
            raise self._out_of_reach(most, bound, proven=True)
        # The tightest packing leaves no freedom, so a few less may do better.
        for count in range(most, max(fewest, most - 2) - 1, -1):
            if self._design(count):
                return count
        raise self._out_of_reach(most, max(self._standing[1], 0), proven=False)

    def _out_of_reach(self, most: int, s_m: float, *, proven: bool) -> InputError:
        if most == MAX_SENSORS:
            limit, remedy = f"the limit is {most} sensors", "or use more accurate sensor types"
        elif most == self._posed.available:
            limit, remedy = f"the sensor types allow {counted(most)}", "or make more sensors available"
        else:
            spacing = self._posed.project.settings.spacing
            limit, remedy = (
                f"there is room for {counted(most)} at a spacing of {spacing:g} mm",
                "or the spacing",
            )
        reach = f"cannot exceed {s_m:.4g}" if proven else f"was {s_m:.4g} at best"
        after = " after the loss of a sensor" if self._posed.project.search.spare else ""
        return InputError(
            f"The target S_m = {self._target:g}{after} cannot be reached: {limit}, "
            f"and with those S_m {reach}. Lower the target, {remedy}."
        )
