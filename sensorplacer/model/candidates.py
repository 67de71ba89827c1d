"""The grid points where a sensor may go."""

import copy
import math
import threading
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.project.geometry import TOLERANCE, enclosed, material, panels_at
from sensorplacer.project.items import Project, Settings
from sensorplacer.project.limits import MAX_CANDIDATES

_CELLS_AT_ONCE = 100_000
_CACHED = 2
_COARSE_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Candidates:
    """`points` is (N, 2) in mm; `station` and `panel` are (N,) indices into the project's lists."""

    points: np.ndarray
    station: np.ndarray
    panel: np.ndarray
    grid: float

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def coarse(self) -> "Candidates":
        """A fixed random sample that leaves no panel out."""
        changes = np.flatnonzero(np.diff(self.station) | np.diff(self.panel)) + 1
        rng, picks = np.random.default_rng(0), []
        for start, end in pairwise([0, *changes.tolist(), len(self)]):
            picks.append(
                start + np.sort(rng.choice(end - start, min(end - start, _COARSE_POINTS), replace=False))
            )
        kept = np.concatenate(picks)
        return Candidates(self.points[kept], self.station[kept], self.panel[kept], self.grid)


_cache: dict[tuple[object, ...], Candidates] = {}
_cache_lock = threading.Lock()


def estimate_count(project: Project) -> float:
    """About how many grid points lie on measured panels, without listing them."""
    held = [
        panel for station in project.stations if station.measured for panel in panels_at(project, station)
    ]
    return sum(material(panel).area for panel in held) / project.settings.grid**2


def find_candidates(project: Project, *, should_stop: ShouldStop = never_stop) -> Candidates:
    """Cached: moving a locator gives the same object back."""
    settings = project.settings
    if (estimate := estimate_count(project)) > MAX_CANDIDATES:
        enough = settings.grid * math.sqrt(estimate / MAX_CANDIDATES) * 1.05
        raise InputError(
            f"A grid of {settings.grid:g} mm gives about {estimate:,.0f} candidate points, and the limit is "
            f"{MAX_CANDIDATES:,}. Raise the grid to {enough:.2g} mm or more."
        )
    held = tuple(frozenset(station.panels if station.measured else ()) for station in project.stations)
    key = (project.panels, project.keep_outs, held, settings.grid, settings.edge_margin, settings.edges_only)
    with _cache_lock:
        known = _cache.get(key)
    found = _candidates(project, held, should_stop) if known is None else known
    with _cache_lock:
        found = _cache[key] = _cache.pop(key, found)  # now the most recent
        if len(_cache) > _CACHED:
            del _cache[next(iter(_cache))]
    return found


def _candidates(project: Project, held: tuple[frozenset[str], ...], should_stop: ShouldStop) -> Candidates:
    panels, settings = project.panels, project.settings
    zones = shapely.union_all([enclosed(zone.outline) for zone in project.keep_outs])
    shapes = {
        n: copy.copy(material(p)) for n, p in enumerate(panels) if any(p.name in names for names in held)
    }
    allowed = {n: _allowed_points(shape, zones, settings, should_stop) for n, shape in shapes.items()}
    groups = [(np.empty((0, 2)), 0, 0)]
    for station, names in enumerate(held):
        present = [n for n in shapes if panels[n].name in names]
        for position, panel in enumerate(present):
            for points in allowed[panel]:
                raise_if_cancelled(should_stop)
                for upper in present[position + 1 :]:
                    points = _without(points, _touching(shapes[upper], points))
                groups.append((points, station, panel))
    points_of, stations, owners = zip(*groups, strict=True)
    sizes = [len(points) for points in points_of]
    return Candidates(
        np.concatenate(points_of), np.repeat(stations, sizes), np.repeat(owners, sizes), settings.grid
    )


def _without(points: np.ndarray, unwanted: np.ndarray) -> np.ndarray:
    return points.compress(~unwanted, axis=0) if unwanted.any() else points


def _touching(shape: shapely.Geometry, points: np.ndarray) -> np.ndarray:
    """Which points lie in the shape or on its edge."""
    shapely.prepare(shape)
    low_x, low_z, high_x, high_z = shape.bounds
    x, z = points.T
    inside = (x >= low_x) & (x <= high_x) & (z >= low_z) & (z <= high_z)
    inside[inside] = shapely.intersects_xy(shape, x[inside], z[inside])
    return inside


def _allowed_points(
    shape: shapely.Geometry, zones: shapely.Geometry, settings: Settings, should_stop: ShouldStop
) -> list[np.ndarray]:
    """In strips of rows, from the bottom up."""
    grid, margin = settings.grid, settings.edge_margin
    low, high = np.reshape(shape.bounds, (2, 2)) / grid
    first, last = np.floor(low), np.ceil(high)
    if np.prod(last - first + 1) > 100 * MAX_CANDIDATES:
        raise InputError(f"A grid of {grid:g} mm is too fine for a panel of this size. Raise the grid.")
    xs, zs = (np.round(np.arange(a, b + 1) * grid, 9) + 0.0 for a, b in zip(first, last, strict=True))
    too_near = _Rim(shape, margin - TOLERANCE) if margin > 0 else None
    edge = _Rim(shape, margin + grid - TOLERANCE) if settings.edges_only else None
    beside_zones = zones.buffer(grid) if settings.edges_only else zones
    at_once = _CELLS_AT_ONCE // (5 if too_near or edge else 1)
    strips = []
    for rows in np.array_split(zs, 1 + len(xs) * len(zs) // at_once):
        raise_if_cancelled(should_stop)
        points = np.stack(np.meshgrid(xs, rows), axis=-1).reshape(-1, 2)
        points = _without(points, ~_touching(shape, points))
        points = _without(points, _touching(zones, points))
        if too_near:
            points = _without(points, too_near.holds(points))
        if edge:
            points = _without(points, ~(edge.holds(points) | _touching(beside_zones, points)))
        strips.append(points)
    return strips


class _Rim:
    """The part of a shape within a distance of its edges."""

    def __init__(self, shape: shapely.Geometry, distance: float) -> None:
        # A buffer is quick but approximate, so it only rules out the points that are clearly further in.
        self._core, self._edge, self._distance = shape.buffer(-1.05 * distance), shape.boundary, distance
        shapely.prepare(self._edge)

    def holds(self, points: np.ndarray) -> np.ndarray:
        near = ~_touching(self._core, points)
        near[near] = shapely.dwithin(self._edge, shapely.points(points[near]), self._distance)
        return near
