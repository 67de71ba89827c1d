"""From faces of any number of corners to triangles."""

from collections.abc import Sequence

import numpy as np
import shapely

from sensorplacer.project.sight import area_vectors


def triangulated(vertices: np.ndarray, faces: Sequence[Sequence[int]]) -> np.ndarray:
    """A warped quadrilateral has no rigid motion free of strain, so those are split as well."""
    triangles, quads = (
        np.array([face for face in faces if len(face) == corners], int).reshape(-1, corners)
        for corners in (3, 4)
    )
    larger = [_split_polygon(vertices, np.array(face)) for face in faces if len(face) > 4]
    return np.concatenate([triangles, _split_quads(vertices, quads), *larger])


def _split_quads(vertices: np.ndarray, quads: np.ndarray) -> np.ndarray:
    """Along the shorter diagonal, unless that lies outside."""
    costs = []
    for turned in (quads, np.roll(quads, 1, axis=1)):
        first, second = (area_vectors(vertices, turned[:, half]) for half in ([0, 1, 2], [0, 2, 3]))
        length = np.linalg.norm(vertices[turned[:, 0]] - vertices[turned[:, 2]], axis=1)
        costs.append(np.where((first * second).sum(axis=1) > 0, length, np.inf))
    quads = np.where((costs[1] < costs[0])[:, None], np.roll(quads, 1, axis=1), quads)
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def _split_polygon(vertices: np.ndarray, face: np.ndarray) -> np.ndarray:
    fan = np.column_stack([np.full(len(face) - 2, face[0]), face[1:-1], face[2:]])
    normal = area_vectors(vertices, fan).sum(axis=0)
    if (area_vectors(vertices, fan) @ normal > 0).all() or not np.isfinite(normal).all():
        return fan
    flat = np.delete(vertices[face], abs(normal).argmax(), axis=1)
    shape = shapely.make_valid(shapely.Polygon(flat), method="structure", keep_collapsed=False)
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(shape)).reshape(-1, 4, 2)[:, :3]
    nearest = shapely.STRtree(shapely.points(flat)).nearest(shapely.points(corners.reshape(-1, 2)))
    triangles = face[nearest].reshape(-1, 3)
    return np.where((area_vectors(vertices, triangles) @ normal < 0)[:, None], triangles[:, ::-1], triangles)
