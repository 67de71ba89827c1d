"""The outline that triangles show along y."""

import numpy as np
import shapely

from sensorplacer.outlines.shapes import faces_of, polygons_of
from sensorplacer.project.sight import Sight
from sensorplacer.project.surface import PLANE

_SMALLEST_HOLE = 3.0  # mm²
_SMALL_PART = 100.0  # mm; what is left out of a smaller part shrinks with it
_DETAIL = 0.02  # mm
_SNAP = 1e-4  # mm
_SAMPLES_ACROSS = 120


def silhouette(vertices: np.ndarray, triangles: np.ndarray) -> list[shapely.Polygon]:
    """Its separate areas, the largest first. Vertices are in mm.

    Only the edges at which the mesh ends or folds back can bound it, which spares a union of all triangles.
    """
    sight = Sight(vertices, triangles)
    fineness = min(1.0, np.ptp(vertices, axis=0).max() / _SMALL_PART)
    lines = shapely.union_all(sight.contour.geometries, grid_size=_SNAP * fineness)
    faces = faces_of(shapely.get_parts(lines))
    inside = shapely.get_coordinates(shapely.point_on_surface(faces))
    # A wall that is seen edge-on leaves a hairline between the faces above and below it.
    hairline = 2 * shapely.area(faces) < _DETAIL * fineness * shapely.length(faces)
    covered = shapely.union_all(faces[(sight.front(inside).triangle >= 0) | hairline])
    detail = _DETAIL * fineness
    closed = covered.buffer(detail, join_style="mitre").buffer(-detail, join_style="mitre")
    shapes = [
        shapely.Polygon(
            area.exterior,
            [h for h in area.interiors if shapely.Polygon(h).area > _SMALLEST_HOLE * fineness**2],
        ).simplify(detail)
        for area in polygons_of(closed)
    ]
    return sorted((s for s in shapes if 2 * s.area > 2 * detail * s.length), key=lambda shape: -shape.area)


def shown_area(vertices: np.ndarray, triangles: np.ndarray) -> float:
    """About that of the silhouette, and quicker."""
    low, size = vertices[:, PLANE].min(axis=0), np.ptp(vertices[:, PLANE], axis=0)
    shares = (np.indices((_SAMPLES_ACROSS,) * 2).reshape(2, -1).T + 0.5) / _SAMPLES_ACROSS
    return float((Sight(vertices, triangles).front(low + shares * size).triangle >= 0).mean() * size.prod())
