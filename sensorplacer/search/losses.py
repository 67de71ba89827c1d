"""Scoring exchanges for a layout that must survive the loss of any one sensor."""

import numpy as np

from sensorplacer.search.blocks import gram
from sensorplacer.search.problem import Problem
from sensorplacer.search.scores import Scorer

_MOST_LOSSES = 24
_LARGEST_PRODUCT = 1e300


def watched_losses(problem: Problem, count: int) -> int:
    """How many matrices stand for one layout of `count` options."""
    return 1 if problem.losable is None else min(count + len(problem.losable), _MOST_LOSSES)


class AfterLoss(Scorer):
    """The product of another scorer's gains over the worst losses. It follows `layouts` as they change.

    For `mean` that is an exchange on Σ_i log det(M − A_iᵀA_i − tI), with one t for all the losses.
    """

    def __init__(
        self,
        kind: type[Scorer],
        problem: Problem,
        layouts: np.ndarray,
        gap: float,
        scale: float,
        rng: np.random.Generator,
    ) -> None:
        self._problem, self._layouts = problem, layouts
        self._chains = np.arange(len(layouts))[:, None]
        outcomes = problem.outcomes(layouts)
        by_harm = np.argsort(np.linalg.eigvalsh(outcomes)[..., 0], axis=1, kind="stable")
        self._watched = by_harm[:, :_MOST_LOSSES]
        worst = outcomes[self._chains, by_harm[:, :1]].repeat(self._watched.shape[1], axis=1)
        self._each = kind(problem, worst.reshape(-1, *worst.shape[2:]), gap, scale, rng)
        self.matrices = self._watched.size

    def gains(self, rest: np.ndarray, held: np.ndarray, free: np.ndarray) -> np.ndarray:
        lost = self._problem.losses(self._layouts)[self._chains, self._watched]
        # What is left after the loss of the moving sensor does not depend on where it goes.
        itself = self._watched == (self._layouts == held[:, None]).argmax(axis=1)[:, None]
        lost[itself] = 0
        left = (rest[:, None] - gram(lost)).reshape(-1, *rest.shape[1:])
        gains = self._each.gains(left, held.repeat(itself.shape[1]), free).reshape(*itself.shape, -1)
        gains[itself] = 1
        return np.clip(gains, 0, _LARGEST_PRODUCT ** (1 / gains.shape[1]), out=gains).prod(axis=1)
