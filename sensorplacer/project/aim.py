"""How to aim at a sensor's feature: the sheet under it, its vector, and the size of its hole."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sensorplacer.project.features import hole_at, nearest_edge
from sensorplacer.project.geometry import enclosed
from sensorplacer.project.items import Panel, Point, Project, Sensor
from sensorplacer.project.names import by_name
from sensorplacer.project.readings import reads_of
from sensorplacer.project.relief import edge_normals
from sensorplacer.project.seating import spot_at
from sensorplacer.project.sight import unit
from sensorplacer.project.sources import has_clamps

_OFF_CENTRE = 0.25  # of a hole's breadth: farther out, a point is not meant for its centre
_ROUND = 0.03  # how much of a round hole's radius its drawn rim may differ by
_ROUND_ENDS = 0.5  # the share of a stadium's cut corners that a slot with round ends lacks at least


class Sheet(NamedTuple):
    """`y` is None on a flat panel. `normal` points towards the gauge."""

    y: float | None
    normal: np.ndarray


class Opening(NamedTuple):
    """A hole in its own plane. `rim` is measured from the sensor, along `long_axis` and across it."""

    long_axis: np.ndarray
    length: float
    width: float
    round_ends: bool
    rim: shapely.LinearRing

    @property
    def is_circle(self) -> bool:
        return self.round_ends and self.length == self.width


def sheet_at(panel: Panel | None, at: Point) -> Sheet:
    if panel is None or panel.surface is None:
        return Sheet(None, np.array([0.0, -1.0, 0.0]))
    y, normal = spot_at(panel, at)
    return Sheet(y, np.negative(normal) + 0.0)


def is_across(direction: ArrayLike, normal: np.ndarray) -> bool:
    """Whether a direction lies nearer to the sheet than to its normal."""
    return bool(2 * np.dot(direction, normal) ** 2 < np.dot(direction, direction))


def panel_of(project: Project, sensor: Sensor) -> Panel | None:
    return by_name(project.panels).get(sensor.panel)


def edge_outward(project: Project, panel: Panel, at: Point) -> np.ndarray:
    """Square to the nearest edge, in the sheet, and away from the material."""
    outward = nearest_edge(panel, project.settings.hole_size, at)[1]
    direction: np.ndarray = edge_normals(sheet_at(panel, at).normal[None], np.array([outward]))[0]
    return direction


def vector_of(project: Project, sensor: Sensor) -> np.ndarray:
    """The I, J, K of a metrology program, out of the material: a hole's axis, or the normal that is read."""
    panel = panel_of(project, sensor)
    normal = sheet_at(panel, sensor.at).normal
    directions = [np.array(read.along) for read in reads_of(project, sensor)] if sensor.reads else []
    if sensor.feature == "edge" and panel:
        outward = edge_outward(project, panel, sensor.at)
        return facing(next((d for d in directions if is_across(d, normal)), outward), outward)
    is_aimed = sensor.feature == "surface" and len(directions) == 1
    return facing(directions[0], normal) if is_aimed else normal


def facing(direction: np.ndarray, side: np.ndarray) -> np.ndarray:
    return -direction + 0.0 if direction @ side < 0 else direction


def is_hole_centre(project: Project, panel: Panel, at: Point) -> bool:
    if (ring := hole_at(panel, project.settings, at)) is None:
        return False
    shape = enclosed(ring)
    return bool(shape.centroid.distance(shapely.Point(at)) <= _OFF_CENTRE * 4 * shape.area / shape.length)


def round_opening(normal: np.ndarray, diameter: float) -> Opening:
    along_x = unit(np.array([1.0, 0.0, 0.0]) - normal[0] * normal)
    return Opening(along_x, diameter, diameter, True, shapely.Point(0, 0).buffer(diameter / 2).exterior)


def opening_of(project: Project, sensor: Sensor) -> Opening | None:
    """The hole that a sensor looks at. A tilted one is larger than the gauge's view of it."""
    panel = panel_of(project, sensor)
    spot = shapely.Point(sensor.at)
    ring = next((ring for ring in panel.holes if enclosed(ring).contains(spot)), None) if panel else None
    if ring is None or sensor.feature not in ("hole", "point"):
        return None
    normal = sheet_at(panel, sensor.at).normal
    seen = np.subtract(ring, sensor.at)
    rim = np.insert(seen, 1, -(seen @ normal[[0, 2]]) / normal[1], axis=1)
    axes = plane_axes(normal, round_opening(normal, 1).long_axis)
    shape = shapely.Polygon(rim @ axes.T)
    diameter = 2 * shapely.minimum_bounding_radius(shape)
    if shape.area > np.pi / 4 * (diameter * (1 - _ROUND)) ** 2:
        return round_opening(normal, diameter)
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(shape))[:3], axis=0) @ axes
    short, long = sorted(sides, key=lambda side: side @ side)
    length, width = float(np.linalg.norm(long)), float(np.linalg.norm(short))
    round_ends = length * width - shape.area > _ROUND_ENDS * (1 - np.pi / 4) * width**2
    own_rim = shapely.LinearRing(rim @ plane_axes(normal, long / length).T)
    return Opening(long / length, length, width, round_ends, own_rim)


def plane_axes(normal: np.ndarray, first: np.ndarray) -> np.ndarray:
    """(2, 3): `first`, and the direction in the sheet that is square to it."""
    return np.array([first, np.cross(normal, first)])


def is_plain(project: Project) -> bool:
    """Whether x and z say all of every sensor, as in the paper."""
    flat = not (project.drawing and project.drawing.view) and not has_clamps(project)
    return (
        flat
        and project.settings.measure == "anywhere"
        and all(s.feature == "point" and s.reads is None and not s.y for s in project.sensors)
    )
