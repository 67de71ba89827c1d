"""What every search is given."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sensorplacer.search.blocks import Blocks, distinct, gram
from sensorplacer.search.criteria import Criterion
from sensorplacer.search.spacing import Spacing


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose options that maximise `criterion` of M = `base` + Σ A_jᵀA_j.

    A *layout* is an array of options. It keeps the `spacing`, and has at most `quotas[k]` of kind k.
    `probes` (k, p) are unit vectors along which M is expected to be weak; they only speed up the bound.
    At most `ration` of its sensors stand on `rationed` sites. If `losable` is set, to the blocks that make
    up `base`, a layout counts for what is left after the worst loss of one of those or of its own options.
    """

    blocks: Blocks
    base: np.ndarray
    spacing: Spacing
    quotas: np.ndarray
    criterion: Criterion
    probes: np.ndarray
    rationed: np.ndarray | None = None
    ration: int = 0
    losable: np.ndarray | None = None

    @property
    def rugged(self) -> bool:
        """Whether it has many summits, to which no smooth score leads."""
        return self.blocks.rugged or self.losable is not None

    def information(self, layouts: np.ndarray) -> np.ndarray:
        """M of one layout (s,) or of several (..., s)."""
        rows = self.blocks.take(layouts)
        height = layouts.shape[-1] * self.blocks.rows
        return self.base + gram(rows.reshape(*layouts.shape[:-1], height, self.blocks.columns))

    def outcomes(self, layouts: np.ndarray, information: np.ndarray | None = None) -> np.ndarray:
        """(..., k, p, p): M itself, or M after each loss that counts. The worst of these decides."""
        if information is None:
            information = self.information(layouts)
        if self.losable is None:
            return information[..., None, :, :]
        return information[..., None, :, :] - gram(self.losses(layouts))

    def losses(self, layouts: np.ndarray) -> np.ndarray:
        """(..., k, r, p): the blocks that may be lost, the layout's own first."""
        assert self.losable is not None
        own, (fixed, rows, columns) = layouts.shape[-1], self.losable.shape
        blocks = np.zeros((*layouts.shape[:-1], own + fixed, max(rows, self.blocks.rows), columns))
        blocks[..., :own, : self.blocks.rows, :] = self.blocks.take(layouts)
        blocks[..., own:, :rows, :] = self.losable
        return blocks

    def values(self, layouts: np.ndarray, information: np.ndarray | None = None) -> np.ndarray:
        return self.criterion.value(self.outcomes(layouts, information)).min(axis=-1, initial=np.inf)

    def value(self, layout: np.ndarray) -> float:
        return float(self.values(layout))

    def rankings(self, layouts: np.ndarray, information: np.ndarray | None = None) -> np.ndarray:
        """The `Criterion.ranking` of layouts (n, s). After losses, that is all their eigenvalues, rising."""
        keys = self.criterion.ranking(self.outcomes(layouts, information)).reshape(len(layouts), -1)
        return keys if self.losable is None else np.sort(keys, axis=1)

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

    def stock_left(self, layout: np.ndarray) -> np.ndarray:
        """How many more of each kind a layout may take."""
        return self.quotas - np.bincount(self.kinds_of(layout), minlength=len(self.quotas))

    def is_short(self, count: int) -> bool:
        """Whether some kind or some sites are too scarce for this many sensors."""
        return bool(self.quotas.min() < count or (self.rationed is not None and self.rationed.any()))

    def is_rationed(self, options: np.ndarray) -> np.ndarray:
        if self.rationed is None:
            return np.zeros(options.shape, dtype=bool)
        return self.rationed[self.sites_of(options)]

    def ration_left(self, layouts: np.ndarray) -> np.ndarray:
        return self.ration - self.is_rationed(layouts).sum(axis=-1)

    def is_feasible(self, layout: np.ndarray) -> bool:
        sites = self.sites_of(layout)
        apart = self.spacing.clash(sites[:, None], sites).sum() == len(sites)
        return bool(apart and self.stock_left(layout).min() >= 0 and self.ration_left(layout) >= 0)

    @cached_property
    def groups(self) -> np.ndarray:
        """By option."""
        return self.blocks.group_of(self.sites_of(np.arange(self.blocks.options))).astype(np.int16)

    @cached_property
    def typical(self) -> np.ndarray:
        """The mean A_jᵀA_j of a spread of options, which sets the scale of M."""
        spread = np.linspace(0, self.blocks.options - 1, min(self.blocks.options, 200)).astype(int)
        options = distinct(spread, self.blocks.spanning())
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
            rationed = None if whole.rationed is None else whole.rationed[self.sites]
            self.problem = replace(whole, blocks=blocks, spacing=spacing, rationed=rationed)

    def inward(self, options: np.ndarray) -> np.ndarray:
        """Options of the whole problem, as the pool numbers them."""
        position = self.sites.searchsorted(self.whole.sites_of(options))
        return self.whole.kinds_of(options) * len(self.sites) + position

    def outward(self, options: np.ndarray) -> np.ndarray:
        kinds, position = np.divmod(options, len(self.sites))
        return kinds * self.whole.blocks.sites + self.sites[position]
