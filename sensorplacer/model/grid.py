"""The points of the square grid that lie on a panel."""

import copy

import numpy as np
import shapely

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.project.geometry import TOLERANCE, touching
from sensorplacer.project.items import Settings
from sensorplacer.project.limits import MAX_CANDIDATES

_CELLS_AT_ONCE = 100_000


def _without(points: np.ndarray, unwanted: np.ndarray) -> np.ndarray:
    return points.compress(~unwanted, axis=0) if unwanted.any() else points


def grid_points(
    shape: shapely.Geometry, zones: shapely.Geometry, settings: Settings, should_stop: ShouldStop
) -> list[np.ndarray]:
    """Those outside `zones` and the edge margin, in strips of rows from the bottom up."""
    shape, zones = copy.copy(shape), copy.copy(zones)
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
        points = _without(points, ~touching(shape, points))
        points = _without(points, touching(zones, points))
        if too_near:
            points = _without(points, too_near.holds(points))
        if edge:
            points = _without(points, ~(edge.holds(points) | touching(beside_zones, points)))
        strips.append(points)
    return strips


class _Rim:
    """The part of a shape within a distance of its edges."""

    def __init__(self, shape: shapely.Geometry, distance: float) -> None:
        # A buffer is quick but approximate, so it only rules out the points that are clearly further in.
        self._core, self._edge, self._distance = shape.buffer(-1.05 * distance), shape.boundary, distance
        shapely.prepare(self._edge)

    def holds(self, points: np.ndarray) -> np.ndarray:
        near = ~touching(self._core, points)
        near[near] = shapely.dwithin(self._edge, shapely.points(points[near]), self._distance)
        return near
