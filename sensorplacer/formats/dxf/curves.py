"""DXF curves as arrays of points (n, 3) in the coordinates of the block that holds them.

`sag` is how far a chord may stray from its curve. A closed curve ends exactly on its first point.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from ezdxf.entities.boundary_paths import ArcEdge, EllipseEdge, LineEdge, PolylinePath
from ezdxf.math import BSpline, ConstructionEllipse, fit_points_to_cad_cv
from ezdxf.render import MeshBuilder

# With 120 chords a circle loses 0.05 % of its area.
FEWEST_CHORDS, _MOST_CHORDS = 120, 1440
_SPLINE_FRAME_VERTEX = 16
_TEXT_BOX_PATH = 8


def flatten(entity: Any, sag: float) -> list[np.ndarray] | None:
    """The entity's curves, or None for a type that is not a plane curve."""
    dxf, kind = entity.dxf, entity.dxftype()
    if kind == "LINE":
        return [np.array((dxf.start.xyz, dxf.end.xyz))]
    if kind in ("CIRCLE", "ARC"):
        start, end = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
        if start == end:
            raise ValueError("CAD programs disagree on whether such an arc is a circle or nothing")
        return [_in_world(entity, _arc(dxf.center, abs(dxf.radius), start, end, sag), dxf.center.z)]
    if kind == "LWPOLYLINE":
        return [_in_world(entity, _bulged(entity.get_points("xyb"), entity.closed, sag), dxf.elevation)]
    if kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        return [_polyline(entity, sag)]
    if kind == "ELLIPSE":
        return [_ellipse(entity.construction_tool(), sag)]
    if kind == "SPLINE":
        return [_spline_entity(entity, sag)]
    if kind in ("HATCH", "MPOLYGON"):
        paths = [path for path in entity.paths if not path.path_type_flags & _TEXT_BOX_PATH]
        return [_in_world(entity, _boundary(path, sag), dxf.elevation.z) for path in paths]
    if kind == "MLINE":
        return [curve for part in entity.virtual_entities() for curve in flatten(part, sag) or ()]
    return None


def facets(entity: Any) -> np.ndarray | None:
    """The faces (n, 4, 3) of a 3DFACE or a mesh, or None for any other type."""
    kind = entity.dxftype()
    if kind == "3DFACE":
        faces = [entity.wcs_vertices()]
    elif kind == "POLYLINE" and entity.is_poly_face_mesh:
        faces = [[vertex.dxf.location for vertex in face[:-1]] for face in entity.faces()]
    elif kind in ("POLYLINE", "MESH"):
        mesh = MeshBuilder.from_mesh(entity) if kind == "MESH" else MeshBuilder.from_polyface(entity)
        faces = list(mesh.tessellation(4))
    else:
        return None
    return np.array([[face[min(n, len(face) - 1)].xyz for n in range(4)] for face in faces]).reshape(-1, 4, 3)


def _in_world(entity: Any, points: np.ndarray, elevation: float) -> np.ndarray:
    local = np.empty((len(points), 3))
    local[:, :2], local[:, 2] = points, elevation
    if not entity.dxf.hasattr("extrusion") or entity.dxf.extrusion.is_null:
        return local
    axes = entity.ocs()
    return _transformed(local, np.array((axes.ux.xyz, axes.uy.xyz, axes.uz.xyz)))


def _transformed(points: np.ndarray, axes: np.ndarray) -> np.ndarray:
    # Unlike a matrix product, this rounds every row alike, so a closed curve stays closed.
    return points[:, :1] * axes[0] + points[:, 1:2] * axes[1] + points[:, 2:] * axes[2]


def placed(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Points moved by a 4 × 4 matrix in ezdxf's row convention."""
    return _transformed(points, matrix[:3, :3]) + matrix[3, :3]


def _angles(start: float, sweep: float, radius: float, sag: float) -> np.ndarray:
    chords = min(max(math.pi * math.sqrt(radius / (2 * sag)), FEWEST_CHORDS), _MOST_CHORDS)
    count = max(2, math.ceil(abs(sweep) / math.tau * 4 * math.ceil(chords / 4) - 1e-9))
    return start + np.arange(count + 1) * (sweep / count)


def _sweep(start: float, end: float, full: float) -> float:
    sweep = (end - start) % full
    return full if abs(end - start) > full / 2 and min(sweep, full - sweep) < 1e-6 * full else sweep


def _arc(centre: Any, radius: float, start: float, end: float, sag: float) -> np.ndarray:
    sweep = _sweep(start, end, 360.0)
    angles = _angles(math.radians(start), math.radians(sweep), radius, sag)
    points = np.column_stack((centre.x + radius * np.cos(angles), centre.y + radius * np.sin(angles)))
    return _closed(points, snap=True) if sweep == 360.0 else points


def _ellipse(ellipse: ConstructionEllipse, sag: float) -> np.ndarray:
    sweep = _sweep(ellipse.start_param, ellipse.end_param, math.tau) or math.tau
    radius = max(ellipse.major_axis.magnitude, ellipse.minor_axis.magnitude)
    angles = _angles(ellipse.start_param, sweep, radius, sag)[:, None]
    points = ellipse.center.xyz + np.cos(angles) * ellipse.major_axis.xyz
    points += np.sin(angles) * ellipse.minor_axis.xyz
    return _closed(points, snap=True) if sweep == math.tau else points


def _closed(points: np.ndarray, snap: bool = False) -> np.ndarray:
    if len(points) < 3:
        return points
    ends_meet = snap or math.dist(points[0], points[-1]) <= 1e-12 * np.abs(points).max()
    return np.concatenate((points[:-1] if ends_meet else points, points[:1]))


def _bulged(vertices: Sequence[Sequence[float]], closed: bool, sag: float) -> np.ndarray:
    """A polyline of (x, y, bulge), where the bulge is the tangent of a quarter of the arc's angle."""
    rows = np.array(vertices, dtype=float).reshape(-1, 3)
    if closed and len(rows):
        rows = np.concatenate((rows, rows[:1]))
    pieces, done = [], 0
    for index in np.flatnonzero(np.abs(rows[:-1, 2]) > 1e-9):
        start, end, bulge = complex(*rows[index, :2]), complex(*rows[index + 1, :2]), rows[index, 2]
        centre = (start + end) / 2 + 1j * (end - start) * (1 - bulge**2) / (4 * bulge)
        angles = _angles(0.0, 4 * math.atan(bulge), abs(start - centre), sag)[1:-1]
        arc = centre + (start - centre) * np.exp(1j * angles)
        pieces += [rows[done : index + 1, :2], np.column_stack((arc.real, arc.imag))]
        done = int(index) + 1
    return np.concatenate((*pieces, rows[done:, :2]))


def _polyline(entity: Any, sag: float) -> np.ndarray:
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME_VERTEX]
    if entity.is_3d_polyline:
        points = np.array([vertex.location.xyz for vertex in vertices]).reshape(-1, 3)
        return _closed(points) if entity.is_closed else points
    rows = [(vertex.location.x, vertex.location.y, vertex.bulge) for vertex in vertices]
    return _in_world(entity, _bulged(rows, entity.is_closed, sag), entity.dxf.elevation.z)


def _spline_entity(entity: Any, sag: float) -> np.ndarray:
    dxf = entity.dxf
    if len(entity.control_points):
        points = _spline(_nurbs(entity.control_points, dxf.degree, entity.knots, entity.weights), sag)
    elif entity.closed and len(entity.fit_points) > 2:
        points = _spline(_through_loop(np.array(entity.fit_points)), sag)
    else:
        tangents = [dxf.get("start_tangent"), dxf.get("end_tangent")]
        points = _spline(_through(entity.fit_points, tangents), sag)
    # Some programs set the closed flag on splines that are plainly open.
    meets = math.dist(points[0], points[-1]) <= 1e-6 * np.ptp(points, axis=0).max()
    return _closed(points, snap=True) if meets else points


def _nurbs(controls: Any, degree: int, knots: Any, weights: Any) -> BSpline:
    order = min(degree + 1, len(controls))
    return BSpline(controls, order, knots if len(knots) else None, weights if len(weights) else None)


def _through(points: Any, tangents: list[Any]) -> BSpline:
    if len(points) == 2 and not all(tangents):
        return BSpline(points, 2)
    return fit_points_to_cad_cv(points, tangents if all(tangents) else None)


def _through_loop(points: np.ndarray) -> BSpline:
    from scipy.interpolate import make_interp_spline

    loop = _closed(points)
    chords = np.concatenate(([0], np.cumsum(np.linalg.norm(np.diff(loop, axis=0), axis=1))))
    periodic = make_interp_spline(chords, loop, k=3, bc_type="periodic")
    return BSpline(periodic.c, 4, periodic.t)


def _spline(spline: BSpline, sag: float) -> np.ndarray:
    """Halve each chord until it is close to the curve. Only the knots inside the curve's domain count."""

    def at(parameters: np.ndarray) -> np.ndarray:
        return np.array([point.xyz for point in spline.points(parameters.tolist())])

    knots = np.unique(spline.knots()[spline.degree : spline.count + 1])
    steps = 1 if spline.degree == 1 else 3
    parameters = np.interp(np.arange((len(knots) - 1) * steps + 1) / steps, np.arange(len(knots)), knots)
    points = at(parameters)
    extent = np.ptp(points, axis=0).max()
    sag = min(max(sag, 2e-6 * extent), 2e-4 * extent)
    rough = np.arange(len(points) - 1)
    for _ in range(10):
        halves = (parameters[rough] + parameters[rough + 1]) / 2
        middles = at(halves)
        chords, offsets = points[rough + 1] - points[rough], middles - points[rough]
        squared = np.einsum("ij,ij->i", chords, chords)
        along = np.clip(np.einsum("ij,ij->i", offsets, chords) / np.where(squared, squared, 1), 0, 1)
        split = np.linalg.norm(offsets - along[:, None] * chords, axis=1) > sag
        if not split.any():
            break
        parameters = np.insert(parameters, rough[split] + 1, halves[split])
        points = np.insert(points, rough[split] + 1, middles[split], axis=0)
        first = rough[split] + np.arange(split.sum())
        rough = np.column_stack((first, first + 1)).ravel()
    return points


def _boundary(path: Any, sag: float) -> np.ndarray:
    if isinstance(path, PolylinePath):
        return _bulged(path.vertices, True, sag)
    edges = [_edge(edge, sag)[:, :2] for edge in path.edges]
    return _closed(np.concatenate(list(_head_to_tail(edges)))) if edges else np.empty((0, 2))


def _edge(edge: Any, sag: float) -> np.ndarray:
    if isinstance(edge, LineEdge):
        return np.array((tuple(edge.start), tuple(edge.end)))
    if isinstance(edge, ArcEdge):
        return _arc(edge.center, abs(edge.radius), edge.start_angle, edge.end_angle, sag)
    if isinstance(edge, EllipseEdge):
        return _ellipse(edge.construction_tool(), sag)
    if edge.control_points:
        return _spline(_nurbs(edge.control_points, edge.degree, edge.knot_values, edge.weights), sag)
    return _spline(_through(edge.fit_points, [edge.start_tangent, edge.end_tangent]), sag)


def _head_to_tail(edges: list[np.ndarray]) -> Iterator[np.ndarray]:
    """Turn each edge of a hatch boundary to follow the one before, whichever way it is stored."""

    def gaps(point: np.ndarray, edge: np.ndarray) -> tuple[float, float]:
        at = point.tolist()
        return math.dist(at, edge[0].tolist()), math.dist(at, edge[-1].tolist())

    last = edges[0]
    if len(edges) > 1 and min(gaps(last[0], edges[1])) < min(gaps(last[-1], edges[1])):
        last = last[::-1]
    for edge in edges[1:]:
        to_start, to_end = gaps(last[-1], edge)
        joined = min(to_start, to_end) <= 1e-9 * math.hypot(*last[-1].tolist())
        yield last[:-1] if joined else last
        last = edge if to_start <= to_end else edge[::-1]
    yield last
