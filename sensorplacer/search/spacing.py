"""Which sites are too close together to hold a sensor each."""

from functools import cached_property

import numpy as np

_MAX_TABLE_SITES = 3000
_STRIPS = 8192


class Spacing:
    """Sites less than `reach` apart conflict. With a reach of 0, a site conflicts only with itself."""

    def __init__(self, x: np.ndarray, z: np.ndarray, reach: float) -> None:
        self.x, self.z, self.reach = x, z, reach

    @classmethod
    def free(cls, sites: int) -> "Spacing":
        """For sites that have no position."""
        return cls(np.arange(sites, dtype=float), np.zeros(sites), 0.0)

    @classmethod
    def by_zone(cls, points: np.ndarray, zones: np.ndarray, reach: float) -> "Spacing":
        """Only points of one zone conflict, so the zones are laid side by side, out of each other's reach."""
        x, z = (axis - axis.min() if len(axis) else axis for axis in points.T)
        extent = float(x.max(initial=0) + z.max(initial=0)) + 1
        return cls(x + zones * 3 * extent, z, min(reach, extent))

    def restricted(self, sites: np.ndarray) -> "Spacing":
        return Spacing(self.x[sites], self.z[sites], self.reach)

    def squared_distances(self, first: np.ndarray, second: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Between sites, broadcast."""
        across, up = self.x[first] - self.x[second], self.z[first] - self.z[second]
        across *= across
        up *= up
        across += up
        return across

    def clash(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Whether sites conflict, broadcast."""
        return self.squared_distances(first, second) < self.reach**2 if self.reach else first == second

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        return np.empty((len(self.x), len(self.x)), dtype=np.int8), np.zeros(len(self.x), dtype=bool)

    @cached_property
    def _strips(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float, float]:
        # Sorting 16-bit strip numbers takes linear time, which keeps Stop prompt on the largest grids.
        left = float(self.x.min())
        width = (float(self.x.max()) - left) / (_STRIPS - 1) or 1.0
        strips = ((self.x - left) / width).astype(np.int16)
        order = np.argsort(strips, kind="stable")
        starts = np.concatenate([[0], np.bincount(strips, minlength=_STRIPS).cumsum()])
        return order, starts, self.x[order], self.z[order], left, width

    def within(self, site: int, distance: float) -> np.ndarray:
        """The sites less than `distance` from one."""
        order, starts, x, z, left, width = self._strips
        at_x, at_z = float(self.x[site]), float(self.z[site])
        first, last = int((at_x - distance - left) / width), int((at_x + distance - left) / width)
        near = slice(starts[max(first, 0)], starts[min(last + 1, _STRIPS)])
        return order[near][(x[near] - at_x) ** 2 + (z[near] - at_z) ** 2 < distance**2]

    @cached_property
    def pitch(self) -> float:
        """The usual distance from one site to the next."""
        steps = np.hypot(np.diff(self.x[:2000]), np.diff(self.z[:2000]))
        return float(np.sort(steps)[len(steps) // 4]) if len(steps) else 1.0

    def around(self, sites: np.ndarray, each: float) -> np.ndarray:
        """These sites, and about `each` neighbours of every one."""
        radius = self.pitch * np.sqrt(max(each, 7) / np.pi)
        return np.concatenate([sites, *(self.within(site, radius) for site in sites.tolist())])

    @cached_property
    def cells(self) -> np.ndarray:
        """A number for each site. Sites that share one all conflict, as they lie in one small hexagon."""
        if not self.reach:
            return np.arange(len(self.x))
        radius = self.reach / 2 * (1 - 1e-6)
        across, up = self.x / (np.sqrt(3) * radius), self.z / (3 * radius)
        # The centres form two rectangular lattices: at whole numbers, and at halves.
        column, row = np.rint(across), np.rint(up)
        off_x, off_z = np.abs(across - column), np.abs(up - row)
        half = off_x + 3 * off_z > 1
        column, row = np.where(half, np.floor(across), column), np.where(half, np.floor(up), row)
        if (column.max() + 1) * (row.max() + 1) > 4 * len(row):  # too many to list, or to number exactly
            return np.unique(2 * column + half + 1j * row, return_inverse=True)[1]
        keys = (2 * (column * (row.max() + 1) + row) + half).astype(np.int64)
        return (np.cumsum(np.bincount(keys) > 0) - 1)[keys]

    def mark(self, blockers: np.ndarray, sites: np.ndarray, change: int) -> None:
        """Add `change`, 1 or −1, to each row of `blockers` (B, sites) wherever that row's site conflicts."""
        if not self.reach:
            blockers[np.arange(len(sites)), sites] += change
        elif len(self.x) > _MAX_TABLE_SITES:
            for row, site in zip(blockers, sites.tolist(), strict=True):
                row[self.within(site, self.reach)] += change
        else:
            table, known = self._table
            if len(new := sites[~known[sites]]):
                table[new], known[new] = self.squared_distances(new[:, None]) < self.reach**2, True
            (np.add if change > 0 else np.subtract)(blockers, table[sites], out=blockers)

    def blockers(self, layouts: np.ndarray) -> np.ndarray:
        """For layouts of sites (B, s): how many of a layout's sensors conflict with each site."""
        # No more than six sensors that keep the spacing can lie within it of one site.
        counts = np.zeros((len(layouts), len(self.x)), dtype=np.int8)
        for sites in layouts.T:
            self.mark(counts, sites, 1)
        return counts
