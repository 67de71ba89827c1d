"""What every search is given."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sensorplacer.search.blocks import Blocks, gram
from sensorplacer.search.criteria import Criterion
from sensorplacer.search.spacing import Spacing


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose options that maximise `criterion` of M = `base` + Σ A_jᵀA_j.

    A *layout* is an array of options. It keeps the `spacing`, and has at most `quotas[k]` of kind k.
    `probes` (k, p) are unit vectors along which M is expected to be weak; they only speed up the bound.
    """

    blocks: Blocks
    base: np.ndarray
    spacing: Spacing
    quotas: np.ndarray
    criterion: Criterion
    probes: np.ndarray

    def information(self, layouts: np.ndarray) -> np.ndarray:
        """M of one layout (s,) or of several (..., s)."""
        rows = self.blocks.take(layouts)
        height = layouts.shape[-1] * self.blocks.rows
        return self.base + gram(rows.reshape(*layouts.shape[:-1], height, self.blocks.columns))

    def value(self, layout: np.ndarray) -> float:
        return float(self.criterion.value(self.information(layout)))

    def work(self, sites: int) -> float:
        """The cost of scoring this many sites for one sensor, in microseconds of a nominal computer."""
        columns = self.blocks.columns
        return (
            2 + columns**2 / 40 + columns**3 / 5000 + sites * self.blocks.kinds * self.blocks.work_per_option
        )

    def sites_of(self, options: np.ndarray) -> np.ndarray:
        return options % max(self.blocks.sites, 1)

    def kinds_of(self, options: np.ndarray) -> np.ndarray:
        return options // max(self.blocks.sites, 1)

    def spare(self, layout: np.ndarray) -> np.ndarray:
        """How many more of each kind a layout may take."""
        return self.quotas - np.bincount(self.kinds_of(layout), minlength=len(self.quotas))

    def is_feasible(self, layout: np.ndarray) -> bool:
        sites = self.sites_of(layout)
        return self.spacing.clash(sites[:, None], sites).sum() == len(sites) and self.spare(layout).min() >= 0

    @cached_property
    def typical(self) -> np.ndarray:
        """The mean A_jᵀA_j of a spread of options, which sets the scale of M."""
        spread = np.linspace(0, self.blocks.options - 1, min(self.blocks.options, 200)).astype(int)
        options = np.union1d(spread, self.blocks.spanning())
        return gram(self.blocks.take(options).reshape(-1, self.blocks.columns)) / max(len(options), 1)


class Pool:
    """A problem cut down to some of its sites, which may be given in any order and repeat."""

    def __init__(self, whole: Problem, sites: np.ndarray | None = None) -> None:
        chosen = np.zeros(whole.blocks.sites, dtype=bool)
        chosen[slice(None) if sites is None else sites] = True
        self.whole, self.sites = whole, np.flatnonzero(chosen)
        self.problem = whole
        if len(self.sites) < whole.blocks.sites:
            blocks, spacing = whole.blocks.restricted(self.sites), whole.spacing.restricted(self.sites)
            self.problem = replace(whole, blocks=blocks, spacing=spacing)

    def inward(self, options: np.ndarray) -> np.ndarray:
        """Options of the whole problem, as the pool numbers them."""
        position = self.sites.searchsorted(self.whole.sites_of(options))
        return self.whole.kinds_of(options) * len(self.sites) + position

    def outward(self, options: np.ndarray) -> np.ndarray:
        kinds, position = np.divmod(options, len(self.sites))
        return kinds * self.whole.blocks.sites + self.sites[position]
