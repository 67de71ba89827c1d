"""Several layouts that exchange their sensors in step, so that each array operation serves all of them."""

import numpy as np

from sensorplacer.search.blocks import gram
from sensorplacer.search.problem import Problem
from sensorplacer.search.run import Run
from sensorplacer.search.scores import SCORERS, Scorer

_LEAST_GAIN = 1 + 1e-9
_GROWTH_GAP = 0.07


def rough_scale(problem: Problem, count: int) -> float:
    """A size that λmin of a good layout exceeds, but not by orders of magnitude."""
    values = np.linalg.eigvalsh(problem.base + count * problem.typical)
    return max(0.3 * float(values[0]), 1e-13 * float(values[-1]), 1e-100)


class Population:
    """`layouts` (B, s) stay feasible throughout, and `information` (B, p, p) holds their M."""

    def __init__(self, problem: Problem, layouts: np.ndarray, scale: float, run: Run) -> None:
        self.problem, self.layouts, self._scale, self._run = problem, layouts.copy(), scale, run
        self.information = problem.information(layouts)
        self._chains = np.arange(len(layouts))
        self._blockers = problem.spacing.blockers(problem.sites_of(layouts))
        self._spare = np.array([problem.spare(layout) for layout in layouts])

    def keep(self, chains: np.ndarray) -> None:
        """Go on with these chains, which may repeat."""
        self.layouts, self.information = self.layouts[chains], self.information[chains]
        self._blockers, self._spare = self._blockers[chains], self._spare[chains]
        self._chains = np.arange(len(chains))

    def scorer(self, gap: float, name: str | None = None) -> Scorer:
        """For the problem's criterion, unless another is named."""
        self.information = self.problem.information(self.layouts)  # drops the rounding of many updates
        kind = SCORERS[name or self.problem.criterion.name]
        return kind(self.problem, self.information, gap, self._scale, self._run.rng)

    def sweep(self, scorer: Scorer, heat: float = 0.0) -> bool:
        """Give every sensor its best exchange in turn, and say whether any moved.

        With `heat`, an option is drawn instead, with a probability in proportion to gain^(1/heat).
        """
        rng, options = self._run.rng, self.problem.blocks.options
        size = len(self.layouts) * options
        noise = (rng.standard_exponential(size + options, np.float32) + 1e-12) ** -heat if heat else None
        moved = False
        for slot in rng.permutation(self.layouts.shape[1]):
            if noise is None:
                moved |= self.exchange(slot, scorer)
            else:
                start = rng.integers(options)
                moved |= self.exchange(slot, scorer, 0.0, noise[start : start + size].reshape(-1, options))
        return moved

    def exchange(
        self, slot: int, scorer: Scorer, least_gain: float = _LEAST_GAIN, bias: np.ndarray | None = None
    ) -> bool:
        """Move one sensor of each layout to its best option, if gain × `bias` exceeds `least_gain`."""
        self._run.check()
        held = self.layouts[:, slot]
        rest = self.information - gram(self.problem.blocks.take(held))
        free = self._lift(slot)
        gains = scorer.gains(rest, held, free)
        gains *= free
        if bias is not None:
            gains *= bias
        best = gains.argmax(axis=1)
        moves = (gains[self._chains, best] > least_gain) & (best != held)
        self._place(slot, np.where(moves, best, held))
        if not moves.any():
            return False
        self.information = rest + gram(self.problem.blocks.take(self.layouts[:, slot]))
        return True

    def scatter(self, slots: np.ndarray) -> None:
        """Move these sensors of every layout to random free options."""
        for slot in slots:
            self._run.check()
            free = self._lift(slot)
            self._place(slot, ((self._run.rng.random(free.shape, np.float32) + 1) * free).argmax(axis=1))
        self.information = self.problem.information(self.layouts)

    def grow(self) -> bool:
        """Add to each layout the sensor that helps most, unless one has no room left."""
        free = self._free()
        if not free.any(axis=1).all():
            return False
        self.layouts = np.column_stack([self.layouts, np.zeros(len(free), dtype=int)])
        self._place(-1, free.argmax(axis=1))
        self.exchange(-1, self.scorer(_GROWTH_GAP))
        return True

    def _lift(self, slot: int) -> np.ndarray:
        """Take one sensor out of each layout, and return the options (B, options) that it may then take."""
        kinds, sites = np.divmod(self.layouts[:, slot], self.problem.blocks.sites)
        self.problem.spacing.mark(self._blockers, sites, -1)
        if self.problem.blocks.kinds > 1:
            self._spare[self._chains, kinds] += 1
        return self._free()

    def _free(self) -> np.ndarray:
        if self.problem.blocks.kinds == 1:
            return self._blockers == 0
        return ((self._spare > 0)[:, :, None] & (self._blockers == 0)[:, None]).reshape(len(self._spare), -1)

    def _place(self, slot: int, options: np.ndarray) -> None:
        kinds, sites = np.divmod(options, self.problem.blocks.sites)
        self.problem.spacing.mark(self._blockers, sites, 1)
        if self.problem.blocks.kinds > 1:
            self._spare[self._chains, kinds] -= 1
        self.layouts[:, slot] = options
