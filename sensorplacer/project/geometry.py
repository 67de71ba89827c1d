"""Panels and zones as shapely shapes, and what lies where."""

import copy
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sensorplacer.project.items import Fixture, Panel, Point, Project, Ring, Station, Vector
from sensorplacer.project.names import by_name
from sensorplacer.project.relief import front_depth

# How far off an edge, or short of the spacing, a point may be through rounding alone (mm).
TOLERANCE = 1e-6
_UNIT_ROUNDING = 2e-9
_MOST_CELLS = 480_000
_MOST_CORNERS = 40

Bounds = tuple[float, float, float, float]


def to_ring(points: Iterable[Sequence[float]]) -> Ring:
    """Plain floats, without a closing repeat of the first point."""
    ring = tuple((float(point[0]), float(point[1])) for point in points)
    return ring[:-1] if len(ring) > 1 and ring[0] == ring[-1] else ring


def to_vector(direction: Iterable[float]) -> Vector:
    """Plain floats, to nine places."""
    i, j, k = (round(float(part), 9) + 0.0 for part in direction)
    return i, j, k


def unit(vector: Vector) -> Vector:
    """A direction at length 1. One that is so to nine places keeps its digits, and so does one of none."""
    length = math.hypot(*vector)
    if length == 0 or abs(length - 1) < _UNIT_ROUNDING:
        return vector
    return vector[0] / length, vector[1] / length, vector[2] / length


def _filled(ring: Ring) -> BaseGeometry:
    shape = shapely.polygons(np.array(ring))
    return shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)


# The cached shapes are shared between threads, which GEOS allows only while they are not prepared.
@lru_cache(maxsize=1024)
def enclosed(ring: Ring) -> BaseGeometry:
    """The area inside a ring. Prepare a copy, never this shape."""
    return _filled(ring)


@lru_cache(maxsize=1024)
def material(panel: Panel) -> BaseGeometry:
    """A panel less its holes. Prepare a copy, never this shape."""
    shape = shapely.Polygon(panel.outline, panel.holes)
    if shape.is_valid:
        return shape
    return _filled(panel.outline).difference(shapely.union_all([_filled(hole) for hole in panel.holes]))


def covers(shape: BaseGeometry, point: Point, reach: float = 0.0) -> bool:
    return bool(shape.distance(shapely.Point(point)) <= reach + TOLERANCE)


def touching(shape: BaseGeometry, points: np.ndarray) -> np.ndarray:
    """Which points (n, 2) lie in the shape or on its edge. This prepares the shape."""
    shapely.prepare(shape)
    inside = _in_bounds(shape, points, 0.0)
    inside[inside] = shapely.intersects_xy(shape, points[inside, 0], points[inside, 1])
    return inside


def _in_bounds(shape: BaseGeometry, points: np.ndarray, margin: float) -> np.ndarray:
    (low_x, low_z, high_x, high_z), (x, z) = shape.bounds, points.T
    return (x >= low_x - margin) & (x <= high_x + margin) & (z >= low_z - margin) & (z <= high_z + margin)


def within(shape: BaseGeometry, points: np.ndarray, distance: float) -> np.ndarray:
    """Which points (n, 2) are at most `distance` from a shape; or further inside it, if that is negative."""
    near = _in_bounds(shape, points, max(distance, 0.0))
    if not near.any():
        return near
    shape, points = copy.copy(shape), points[near]
    hit = touching(shape, points)
    if distance > 0:
        hit[~hit] = shapely.dwithin(shape, shapely.points(points[~hit]), distance)
    elif distance < 0:
        hit[hit] = ~shapely.dwithin(shape.boundary, shapely.points(points[hit]), -distance)
    near[near] = hit
    return near


def round_down(length: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more than `length`."""
    power = math.floor(math.log10(length) + 1e-9)
    return max(step for digit in (1, 2, 5) if (step := float(f"{digit}e{power}")) <= length * (1 + 1e-8))


def lattice(shape: BaseGeometry, grid: float) -> np.ndarray:
    """The grid points on a shape; of a very large or very open one, those on every few lines."""
    if shape.is_empty:
        return np.empty((0, 2))
    low, high = np.reshape(shape.bounds, (2, 2)) / grid
    stride = math.ceil(math.sqrt(np.prod(high - low + 1) / _MOST_CELLS))
    xs, zs = (np.arange(math.ceil(a), b + 1, stride) * grid for a, b in zip(low, high, strict=True))
    points = np.stack(np.meshgrid(xs, zs), axis=-1).reshape(-1, 2)
    return points[within(shape, points, 0.0)]


def outermost(points: np.ndarray) -> np.ndarray:
    """The indices of a few dozen points (n, 2) at most, from all round the outside."""
    if len(points) <= _MOST_CORNERS:
        return np.arange(len(points))
    corners = shapely.get_coordinates(shapely.linestrings(points).convex_hull) @ (1, 1j)
    hull = np.flatnonzero(np.isin(points @ (1, 1j), corners))
    return hull[:: math.ceil(len(hull) / _MOST_CORNERS)]


def panels_at(project: Project, station: Station) -> tuple[Panel, ...]:
    """The panels that a station holds, from the bottom one to the top one."""
    held = set(station.panels)
    return tuple(panel for panel in project.panels if panel.name in held)


def top_panel(panels: Sequence[Panel], point: Point) -> Panel | None:
    """The panel that a sensor aimed at `point` sees."""
    there = [panel for panel in reversed(panels) if covers(material(panel), point)]
    if len(there) > 1 and len(surfaces := [panel.surface for panel in there if panel.surface]) == len(there):
        return there[int(np.argmin([front_depth(surface, np.array(point))[0] for surface in surfaces]))]
    return there[0] if there else None


def nearest_panel(panels: Sequence[Panel], point: Point) -> Panel:
    """The top panel at `point`, or else the closest one. `panels` must not be empty."""
    spot = shapely.Point(point)
    return top_panel(panels, point) or min(reversed(panels), key=lambda p: material(p).distance(spot))


def panel_for_locator(panels: Sequence[Panel], at: Point, preferred: str | None = None) -> str:
    """`preferred`, unless the point has left its outline for that of another panel."""
    around = [panel for panel in panels if covers(enclosed(panel.outline), at)]
    if preferred in by_name(around or panels):
        return str(preferred)
    return nearest_panel(around or panels, at).name


def panels_open_to(project: Project, locator: str) -> Sequence[Panel]:
    """A locator may cross only to a panel that all of its fixtures hold."""
    own = [f for station in project.stations for f in station.fixtures if locator in f.locators]
    return [panel for panel in project.panels if all(panel.name in f.panels for f in own)] or project.panels


def slot_angle(project: Project, fixture: Fixture) -> float:
    """The slot's direction in radians from the x axis."""
    if fixture.slot != "auto":
        return math.radians(fixture.slot)
    locators = by_name(project.locators)
    (px, pz), (qx, qz) = locators[fixture.four_way].at, locators[fixture.two_way].at
    return math.atan2(qz - pz, qx - px)


def bounds(project: Project) -> Bounds | None:
    """(x min, z min, x max, z max) of everything drawn, or None for an empty project."""
    points = [point for panel in project.panels for point in panel.outline]
    points += [point for zone in project.keep_outs for point in zone.outline]
    points += [locator.at for locator in project.locators] + [sensor.at for sensor in project.sensors]
    if not points:
        return None
    xs, zs = zip(*points, strict=True)
    return min(xs), min(zs), max(xs), max(zs)
