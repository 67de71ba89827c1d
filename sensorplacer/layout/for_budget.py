"""The best layout for a budget, and the cheapest for a target: a race between mixes of sensor types."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sensorplacer.errors import Cancelled, ShouldStop, raise_if_cancelled
from sensorplacer.layout.counts import check_budget, most_that_fit, no_room
from sensorplacer.layout.for_count import OnReport, exact_design, searched
from sensorplacer.layout.posing import LayoutProblem
from sensorplacer.model.evaluation import layout_cost
from sensorplacer.search.mixes import ROUNDING, by_promise, full_mixes, mix_ceilings
from sensorplacer.search.packing import NoRoom
from sensorplacer.search.run import Report

# Each heat: the effort, how many mixes run, and the share of the best value that it takes to go on.
_HEATS = ((0.01, 64, 0.8), (0.3, 20, 0.93))
_FINALISTS = 8
_USUAL_SIZE, _USUAL_RUGGED_SIZE = 100_000, 25_000  # sensors × sources². A larger problem has fewer runners.
_NOT_WORTH_A_RUN = 1e-3
_COST_PRECISION = 0.004

Mix = tuple[int, ...]


def best_for_budget(
    posed: LayoutProblem, budget: float, should_stop: ShouldStop, on_report: OnReport = None
) -> np.ndarray:
    """When stopped, the best layout so far, or else Cancelled."""
    check_budget(posed, budget)
    race = _Race(posed, budget, should_stop, on_report)
    if len(posed.types) == 1 and race.counts:
        return exact_design(posed, len(posed.locked) + race.counts[-1], should_stop, on_report)
    with suppress(Cancelled):
        race.run(budget, progress=(0, 1))
    if race.best is None:
        raise_if_cancelled(should_stop)
        raise no_room(posed, posed.needed, NoRoom(race.counts.stop - 1))
    return race.best


def cheapened(
    posed: LayoutProblem, layout: np.ndarray, goal: float, should_stop: ShouldStop, on_report: OnReport
) -> np.ndarray:
    """The cheapest layout found whose value reaches the goal, as that of `layout` does."""
    too_little, enough = layout_cost(posed.project, posed.locked), posed.cost(layout)
    with suppress(Cancelled):
        race, progress = _Race(posed, enough, should_stop, on_report), 0.0
        while enough - too_little > _COST_PRECISION * enough:
            budget, before, progress = (too_little + enough) / 2, progress, progress + (1 - progress) / 5
            if race.run(budget, (before, progress), goal):
                assert race.best is not None
                layout, enough = race.best, min(budget, posed.cost(race.best))
            else:
                too_little = budget
    return layout


class _Race:
    """Many mixes get a short search, and the best of them longer ones. No search is made twice."""

    def __init__(
        self, posed: LayoutProblem, most: float, should_stop: ShouldStop, on_report: OnReport
    ) -> None:
        self._posed, self._should_stop, self._on_report = posed, should_stop, on_report
        self._spent, locked = layout_cost(posed.project, posed.locked), len(posed.locked)
        cheapest_first = np.sort(posed.prices.repeat(posed.problem.quotas))
        affordable = int(cheapest_first.cumsum().searchsorted((most - self._spent) * (1 + ROUNDING), "right"))
        self.counts = range(
            posed.needed - locked, most_that_fit(posed, locked + affordable, should_stop) - locked + 1
        )
        usual = _USUAL_RUGGED_SIZE if posed.problem.rugged else _USUAL_SIZE
        self._field = min(1.0, usual / ((affordable + 1) * posed.rank**2))
        self._found: dict[tuple[Mix, float | None], np.ndarray | None] = {}
        self.best: np.ndarray | None = None
        self._value = -math.inf

    def run(self, budget: float, progress: tuple[float, float], goal: float | None = None) -> bool:
        """Set `best` to the best layout that the budget buys, or to the first that reaches a goal."""
        problem, on_mean = self._posed.problem, self._posed.problem.criterion.name == "mean"
        bodies = sum(fixture.monitored for s in self._posed.project.stations for fixture in s.fixtures)
        mixes = full_mixes(problem, self._posed.prices, budget - self._spent, self.counts)
        mixes = by_promise(problem, mixes, bodies)
        ceilings = mix_ceilings(problem, mixes) if on_mean else np.full(len(mixes), np.inf)
        runners = dict(zip(map(tuple, mixes.tolist()), ceilings, strict=True))
        self.best, self._value = None, -math.inf
        heats = [*_HEATS, (None, _FINALISTS, 0.0)] if len(runners) > 1 else [(None, 1, 0.0)]
        for number, (effort, size, share) in enumerate(heats):
            values: dict[Mix, float] = {}
            size, before = max(2, round(size * self._field)), self._value
            for mix, ceiling in runners.items():
                # Who runs in the final must not depend on its effort, or more of it could do worse.
                leading = before if effort is None else self._value
                to_beat = leading * (1 + _NOT_WORTH_A_RUN) if goal is None else goal
                if ceiling >= to_beat and len(values) < size:
                    done = (number + len(values) / min(size, len(runners))) / len(heats)
                    values[mix] = self._try(mix, effort, float(np.interp(done, (0, 1), progress)))
                    if goal is not None and self._value >= goal:
                        return True
            mark = self._value if goal is None else goal
            close = [
                mix for mix in values if problem.criterion.gain(values[mix], mark) <= 1 - share or not on_mean
            ]
            runners = {mix: runners[mix] for mix in sorted(close, key=lambda mix: -values[mix])}
        return False

    def _try(self, mix: Mix, effort: float | None, progress: float) -> float:
        """The value of a short search at some effort, or else of the project's own."""
        problem, search = self._posed.problem, self._posed.project.search
        if (mix, effort) not in self._found:
            search = search if effort is None else replace(search, algorithm="auto", effort=effort)
            self._found[mix, effort] = None
            with suppress(NoRoom):
                mixed = replace(problem, quotas=np.array(mix))
                self._found[mix, effort] = searched(mixed, search, sum(mix), self._should_stop)
        layout = self._found[mix, effort]
        value = -math.inf if layout is None else problem.value(layout)
        if value > self._value:
            self.best, self._value = layout, value
        if self._on_report is not None and self.best is not None:
            self._on_report(Report(self.best, progress, "Trying mixes of sensor types"))
        raise_if_cancelled(self._should_stop)
        return value
