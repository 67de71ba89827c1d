"""The grid points where a sensor may go."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import shapely

from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.project.geometry import TOLERANCE, enclosed, material, panels_at
from sensorplacer.project.items import KeepOut, Panel, Project
from sensorplacer.project.limits import MAX_CANDIDATES

_CELLS_AT_ONCE = 500_000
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
    return _candidates(
        project.panels, project.keep_outs, held, settings.grid, settings.edge_margin, settings.edges_only
    )


@lru_cache(maxsize=2)
def _candidates(
    panels: tuple[Panel, ...],
    keep_outs: tuple[KeepOut, ...],
    held: tuple[frozenset[str], ...],
    grid: float,
    margin: float,
    edges_only: bool,
) -> Candidates:
    zones = shapely.union_all([enclosed(zone.outline) for zone in keep_outs])
    shapes = {
        n: copy.copy(material(p)) for n, p in enumerate(panels) if any(p.name in names for names in held)
    }
    allowed = {n: _allowed_points(shape, zones, grid, margin, edges_only) for n, shape in shapes.items()}
    groups = [(np.empty((0, 2)), 0, 0)]
    for station, names in enumerate(held):
        present = [n for n in shapes if panels[n].name in names]
        for position, panel in enumerate(present):
            points = allowed[panel]
            for upper in present[position + 1 :]:
                points = points[~_touching(shapes[upper], points)]
            groups.append((points, station, panel))
    points_of, stations, owners = zip(*groups, strict=True)
    sizes = [len(points) for points in points_of]
    return Candidates(np.concatenate(points_of), np.repeat(stations, sizes), np.repeat(owners, sizes), grid)


def _touching(shape: shapely.Geometry, points: np.ndarray) -> np.ndarray:
    """Which points lie in the shape or on its edge."""
    shapely.prepare(shape)
    low_x, low_z, high_x, high_z = shape.bounds
    x, z = points.T
    inside = (x >= low_x) & (x <= high_x) & (z >= low_z) & (z <= high_z)
    inside[inside] = shapely.intersects_xy(shape, x[inside], z[inside])
    return inside


def _allowed_points(
    shape: shapely.Geometry, zones: shapely.Geometry, grid: float, margin: float, edges_only: bool
) -> np.ndarray:
    low, high = np.reshape(shape.bounds, (2, 2)) / grid
    first, last = np.floor(low), np.ceil(high)
    if np.prod(last - first + 1) > 100 * MAX_CANDIDATES:
        raise InputError(f"A grid of {grid:g} mm is too fine for a panel of this size. Raise the grid.")
    xs, zs = (np.round(np.arange(a, b + 1) * grid, 9) + 0.0 for a, b in zip(first, last, strict=True))
    strips = []
    for rows in np.array_split(zs, 1 + len(xs) * len(zs) // _CELLS_AT_ONCE):
        points = np.stack(np.meshgrid(xs, rows), axis=-1).reshape(-1, 2)
        strips.append(points[_touching(shape, points)])
    points = np.concatenate(strips)
    points = points[~_touching(zones, points)]
    if margin > 0:
        points = points[~_near_edge(shape, points, margin - TOLERANCE)]
    if edges_only:
        beside_zone = _touching(zones.buffer(grid), points)
        points = points[beside_zone | _near_edge(shape, points, margin + grid - TOLERANCE)]
    return points


def _near_edge(shape: shapely.Geometry, points: np.ndarray, distance: float) -> np.ndarray:
    # A buffer is quick but approximate, so it only rules out the points that are clearly further in.
    near = ~_touching(shape.buffer(-1.05 * distance), points)
    edge = shape.boundary
    shapely.prepare(edge)
    near[near] = shapely.dwithin(edge, shapely.points(points[near]), distance)
    return near
