"""The state of one search: its random numbers, its best layout so far, and who is watching."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.search.criteria import best_ranked
from sensorplacer.search.problem import Problem

# Layouts this close in the criterion count as equal, and their next eigenvalues decide.
TIE = 1e-6
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Report:
    """A feasible layout on the way. `delta` and `kept` are by option."""

    layout: np.ndarray
    progress: float
    note: str
    delta: np.ndarray | None = None
    kept: np.ndarray | None = None


class Run:
    """Searches raise Cancelled when told to stop; `best` is then the best layout that they offered."""

    def __init__(
        self,
        problem: Problem,
        seed: int,
        should_stop: ShouldStop = never_stop,
        on_report: Callable[[Report], None] | None = None,
    ) -> None:
        self.problem, self.should_stop = problem, should_stop
        self.rng, self._seed = np.random.default_rng(seed), seed
        self.work = 0.0
        self.best: np.ndarray | None = None
        self._on_report = on_report
        self.best_value = -np.inf
        self._ranking = np.empty(0)
        self._highest = self._floor = -np.inf

    @property
    def best_layout(self) -> np.ndarray:
        """`best`, once there is one."""
        assert self.best is not None
        return self.best

    def helper(self, problem: Problem) -> "Run":
        """An unwatched run on a related problem, which stops when this one does."""
        return Run(problem, self._seed, self.should_stop)

    def check(self) -> None:
        raise_if_cancelled(self.should_stop)

    def offer(self, layouts: np.ndarray, information: np.ndarray | None = None, tie: float = TIE) -> bool:
        """Keep the best of layouts (n, s) if it beats `best`, and say whether it did."""
        rankings = self.problem.rankings(layouts, information)
        # Ties are measured from the highest value ever seen, so that a chain of them cannot drift down.
        self._highest = max(self._highest, float(rankings[:, 0].max()))
        if self.best is not None:
            layouts, rankings = np.vstack([self.best, layouts]), np.vstack([self._ranking, rankings])
        contenders = np.flatnonzero(rankings[:, 0] >= max(self._highest - tie, self._floor))
        if not len(contenders):
            return False
        winner = contenders[best_ranked(rankings[contenders], tie)]
        if self.best is not None and winner == 0:
            return False
        self.best, self._ranking = layouts[winner].copy(), rankings[winner]
        self.best_value = self.problem.value(self.best)
        return True

    def adopt(self, layout: np.ndarray) -> None:
        """Make this the best layout, whatever came before."""
        self.best, self._highest, self._floor = None, -np.inf, -np.inf
        self.offer(layout[None])

    def secure(self) -> None:
        """From now on, not even a tie may lower the best value by more than rounding."""
        self._floor = max(self._floor, float(self._ranking[0]) - _ROUNDING)

    def report(
        self, progress: float, note: str, delta: np.ndarray | None = None, kept: np.ndarray | None = None
    ) -> None:
        if self._on_report is not None and self.best is not None:
            self._on_report(Report(self.best, progress, note, delta, kept))
