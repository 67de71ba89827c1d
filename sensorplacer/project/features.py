"""What a gauge can find on the outline of one panel: its holes, its edges, and their corners."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.project.geometry import TOLERANCE, material, to_ring, within
from sensorplacer.project.items import Panel, Point, Ring, Settings

DECIMALS = 6  # of a feature's coordinates in mm
ROUNDING = 10.0 ** (1 - DECIMALS)
_SHORTEST_SIDE = 1e-4  # mm; a shorter one has no direction to speak of
_FILLET = 0.25  # of the corner clearance: turns this close to each other add up to one corner


class Holes(NamedTuple):
    """`centres` is (n, 2). `sizes` (n,) are the longest extents, and `shapes` (n,) the polygons."""

    centres: np.ndarray
    sizes: np.ndarray
    shapes: np.ndarray


class EdgePoints(NamedTuple):
    """`points` (n, 2) on edges, and the unit normal (n, 2) that points `outward` from the material there."""

    points: np.ndarray
    outward: np.ndarray


class _Loop(NamedTuple):
    """Sides with the material on their left. `along` is the distance to each start, and all round."""

    starts: np.ndarray
    tangents: np.ndarray
    along: np.ndarray

    def at(self, distances: np.ndarray) -> EdgePoints:
        distances = distances % self.along[-1]
        side = self.along[:-1].searchsorted(distances, side="right") - 1
        points = self.starts[side] + self.tangents[side] * (distances - self.along[side])[:, None]
        return EdgePoints(points.round(DECIMALS) + 0.0, self.tangents[side, ::-1] * (1, -1) + 0.0)


def gauge_holes(panel: Panel, settings: Settings) -> Holes:
    """The openings that are short enough to be measured at their centre."""
    return _sorted_rings(panel, settings.hole_size)[0]


def hole_at(panel: Panel, settings: Settings, at: Point) -> Ring | None:
    shapes = gauge_holes(panel, settings).shapes
    around = shapes[shapely.intersects(shapes, shapely.Point(at))]
    return to_ring(around[0].exterior.coords) if len(around) else None


def hole_centre(panel: Panel, settings: Settings, at: Point) -> Point | None:
    """Of the hole that a point is in."""
    holes = gauge_holes(panel, settings)
    around = holes.centres[shapely.intersects(holes.shapes, shapely.Point(at))].tolist()
    return (around[0][0], around[0][1]) if around else None


@lru_cache(maxsize=1024)
def _sorted_rings(panel: Panel, hole_size: float) -> tuple[Holes, tuple[_Loop, ...]]:
    """The holes, and the outlines and larger openings."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(material(panel))))
    shapes, boxes = shapely.polygons(rings), shapely.bounds(rings).reshape(-1, 2, 2)
    centres, sizes = shapely.centroid(shapes), np.ptp(boxes, axis=1).max(axis=1)
    # The centre of a U-shaped slit is on the sheet, where no gauge would find it.
    small = ~shapely.is_ccw(rings) & (sizes <= hole_size + TOLERANCE) & shapely.contains(shapes, centres)
    sizes[small] = [_longest_extent(hull) for hull in shapely.convex_hull(shapes[small])]
    small &= sizes <= hole_size + TOLERANCE
    holes = Holes(shapely.get_coordinates(centres[small]).round(DECIMALS) + 0.0, sizes[small], shapes[small])
    loops = (_loop(shapely.get_coordinates(ring)) for ring in rings[~small])
    return holes, tuple(loop for loop in loops if len(loop.starts))


def _longest_extent(hull: shapely.Geometry) -> float:
    corners = shapely.get_coordinates(hull) @ (1, 1j)
    corners = corners[:: 1 + len(corners) // 1000]
    return float(np.abs(corners[:, None] - corners).max())


def _loop(closed: np.ndarray) -> _Loop:
    steps = np.diff(closed, axis=0)
    lengths = np.hypot(*steps.T)
    real = lengths > _SHORTEST_SIDE
    return _Loop(closed[:-1][real], steps[real] / lengths[real, None], np.append(0, lengths[real].cumsum()))


def _corners(loop: _Loop, settings: Settings) -> np.ndarray:
    """The sides that start at a corner: a sharp turn, or a fillet too tight to be told from one."""
    headings, starts, length = loop.tangents @ (1, 1j), loop.along[:-1], loop.along[-1]
    turns = np.angle(headings / np.roll(headings, 1))
    laps, turned = np.concatenate([starts - length, starts, starts + length]), np.tile(turns, 3).cumsum()
    reach = min(_FILLET * settings.corner_clearance, length / 4)
    first, last = laps.searchsorted(starts - reach), laps.searchsorted(starts + reach, side="right")
    nearby = np.where(np.abs(turns) > TOLERANCE, turned[last - 1] - turned[first - 1], 0)
    sharpest = np.maximum(np.abs(turns), np.abs(nearby))
    return np.flatnonzero(sharpest > math.radians(settings.corner_angle) + TOLERANCE)


@lru_cache(maxsize=1024)
def corners_of(panel: Panel, settings: Settings) -> shapely.Geometry:
    loops = _sorted_rings(panel, settings.hole_size)[1]
    corners = [loop.starts[_corners(loop, settings)] for loop in loops]
    return shapely.multipoints(np.concatenate([np.empty((0, 2)), *corners]))


def edge_length(panel: Panel, settings: Settings) -> float:
    return sum(loop.along[-1] for loop in _sorted_rings(panel, settings.hole_size)[1])


def edge_points(panel: Panel, settings: Settings) -> EdgePoints:
    """About a grid step apart, along the outline and the larger openings, and clear of the corners."""
    found = [EdgePoints(np.empty((0, 2)), np.empty((0, 2)))]
    for loop in _sorted_rings(panel, settings.hole_size)[1]:
        found.append(loop.at(np.concatenate([np.empty(0), *_steps(loop, settings)])))
    points, outward = map(np.concatenate, zip(*found, strict=True))
    clear = ~within(corners_of(panel, settings), points, settings.corner_clearance - ROUNDING)
    return EdgePoints(points[clear], outward[clear])


def _steps(loop: _Loop, settings: Settings) -> Iterator[np.ndarray]:
    """Distances round a loop. Both ends of a stretch between corners are taken: they have the most lever."""
    corners, length = loop.along[_corners(loop, settings)], loop.along[-1]
    if not len(corners):
        count = max(4, round(length / settings.grid))
        yield (np.arange(count) + 0.5) * length / count
        return
    clearance = max(settings.corner_clearance, 10 * ROUNDING)  # on the corner itself there is no normal
    starts, ends = corners + clearance, np.append(corners[1:], corners[0] + length) - clearance
    for start, end in zip(starts[ends >= starts], ends[ends >= starts], strict=True):
        steps = round((end - start) / settings.grid)
        yield np.linspace(start, end, steps + 1) if steps else np.array([(start + end) / 2])


@lru_cache(maxsize=4096)
def nearest_edge(panel: Panel, hole_size: float, at: Point) -> tuple[Point, Point]:
    """The closest point on the outline or a larger opening, and the outward normal there."""
    least, found = math.inf, (at, (1.0, 0.0))
    for loop in _sorted_rings(panel, hole_size)[1]:
        lengths, offsets = np.diff(loop.along), at - loop.starts
        reach = np.clip((offsets * loop.tangents).sum(axis=1), 0, lengths)
        distances = np.hypot(*(offsets - loop.tangents * reach[:, None]).T)
        if distances[side := distances.argmin()] < least:
            x, z = ((loop.starts[side] + loop.tangents[side] * reach[side]).round(DECIMALS) + 0.0).tolist()
            i, k = loop.tangents[side].tolist()
            least, found = distances[side], ((x, z), (k + 0.0, 0.0 - i))
    return found
