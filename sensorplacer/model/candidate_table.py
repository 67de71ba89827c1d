"""Candidates as columns of arrays, and the way from one of them to a sensor."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from sensorplacer.project.items import FEATURES, Project, Sensor
from sensorplacer.project.readings import feature_reads

_COARSE_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Candidates:
    """N places, in the order of `station` and then `panel`, which are indices into the project's lists.

    `points` is (N, 2) in mm, at the depths `y`. `feature` indexes FEATURES. `directions` (N, r, 3) are those
    of each one's readings, padded with zeros. `planar` says that all are grid points which read x and z.
    These are the candidates `kept` of `whole`, which stays one object while locators move.
    """

    points: np.ndarray
    station: np.ndarray
    panel: np.ndarray
    grid: float
    feature: np.ndarray
    y: np.ndarray
    directions: np.ndarray
    planar: bool
    plan_index: np.ndarray | None = None
    kept: np.ndarray | None = None
    _whole: "Candidates | None" = None

    def __len__(self) -> int:
        return len(self.points)

    @property
    def whole(self) -> "Candidates":
        return self if self._whole is None else self._whole

    @cached_property
    def positions(self) -> np.ndarray:
        """(N, 3)."""
        return np.column_stack([self.points[:, 0], self.y, self.points[:, 1]])

    def take(self, indices: np.ndarray) -> "Candidates":
        """Some of them, given in rising order."""
        names = ("points", "station", "panel", "feature", "y", "directions", "plan_index")
        columns = {name: getattr(self, name) for name in names}
        some = {name: taken(column, indices) for name, column in columns.items() if column is not None}
        kept = indices if self.kept is None else self.kept[indices]
        return replace(self, kept=kept, _whole=self.whole, **some)  # type: ignore[arg-type]

    def runs(self) -> list[tuple[int, int, slice]]:
        """(station, panel, its candidates) for every pair that has some."""
        changes = np.flatnonzero(np.diff(self.station) | np.diff(self.panel)) + 1
        spans = pairwise([0, *changes.tolist(), len(self)] if len(self) else [])
        return [(int(self.station[start]), int(self.panel[start]), slice(start, end)) for start, end in spans]

    def sensor(self, project: Project, index: int, type: str | None = None) -> Sensor:
        """A sensor at one of them. Only a point of the plan has a name."""
        if self.plan_index is not None:
            return replace(
                project.plan[self.plan_index[index]], locked=False, type=type, y=float(self.y[index])
            )
        panel, feature = project.panels[self.panel[index]], FEATURES[self.feature[index]]
        station, (x, z) = project.stations[self.station[index]], self.points[index].tolist()
        sensor = Sensor("", station.name, panel.name, (x, z), False, type, float(self.y[index]), feature)
        if feature in ("point", "hole"):
            return sensor
        return replace(sensor, reads=feature_reads(panel, feature, self.directions[index]))

    @cached_property
    def coarse(self) -> "Candidates":
        """A fixed random sample that leaves no panel, and no kind of feature on it, out."""
        rng, picks = np.random.default_rng(0), [np.empty(0, dtype=int)]
        for _, _, span in self.runs():
            for kind in range(len(FEATURES)):
                alike = span.start + np.flatnonzero(self.feature[span] == kind)
                picks.append(alike[rng.choice(len(alike), min(len(alike), _COARSE_POINTS), replace=False)])
        return self.take(np.sort(np.concatenate(picks)))


def taken(column: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """A column that is one value for all takes no memory, and stays so."""
    if len(column) and not column.strides[0]:
        return np.broadcast_to(column[0], (len(indices), *column.shape[1:]))
    return column.take(indices, axis=0)


def joined(columns: tuple[np.ndarray, ...]) -> np.ndarray:
    """End to end, likewise."""
    filled = [column for column in columns if len(column)]
    if filled and all(not each.strides[0] and np.array_equal(each[0], filled[0][0]) for each in filled):
        return np.broadcast_to(filled[0][0], (sum(map(len, filled)), *filled[0].shape[1:]))
    return np.concatenate(columns)
