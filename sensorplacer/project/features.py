"""What a gauge can find on a panel: its holes and its edges."""

import numpy as np
import shapely

from sensorplacer.project.geometry import material
from sensorplacer.project.items import Panel, Point


def edge_normal(panel: Panel, at: Point) -> Point:
    """The outward normal of the edge nearest to a point."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(material(panel))))
    corners = shapely.get_coordinates(rings[shapely.distance(rings, shapely.Point(at)).argmin()])
    sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
    side = shapely.distance(sides, shapely.Point(at)).argmin()
    x, z = corners[side + 1] - corners[side]
    return float(z / np.hypot(x, z)), float(-x / np.hypot(x, z))
