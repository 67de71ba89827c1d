"""A surveyed drawing as painter paths in mm. It is built in the worker thread, since it can be large."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath, QPolygonF

from sensorplacer.formats.dxf.roles import Role
from sensorplacer.formats.dxf.survey import Survey
from sensorplacer.outlines.contours import shapes_of
from sensorplacer.outlines.shapes import scaled
from sensorplacer.project.geometry import Bounds
from sensorplacer.project.items import Point

_MOST_GAPS_MARKED = 300


@dataclass(frozen=True, eq=False)
class Picture:
    """`contours` and `roles` go together. `gaps` are (place, width in drawing units)."""

    contours: np.ndarray
    roles: list[Role]
    materials: list[QPainterPath]
    edges: dict[Role, QPainterPath]
    open_lines: QPainterPath
    left_out: QPainterPath
    gaps: list[tuple[Point, float]]
    mends: list[Point]
    bounds: Bounds | None
    size: int


def path_of(lines: Iterable[np.ndarray]) -> QPainterPath:
    path = QPainterPath()
    for line in lines:
        path.addPolygon(QPolygonF([QPointF(x, z) for x, z in line.tolist()]))
    return path


def rings_of(shapes: np.ndarray | shapely.Geometry) -> list[np.ndarray]:
    rings = shapely.get_rings(shapes)
    return np.split(shapely.get_coordinates(rings), np.cumsum(shapely.get_num_coordinates(rings))[:-1])


def make_picture(surveys: Sequence[Survey]) -> Picture:
    contours, materials, lines, left_out, gaps, mends = [], [], [], [], [], []
    for one in surveys:
        traced, tracing, scale = one.traced, one.traced.tracing, one.traced.scale
        contours.append(scaled(shapes_of(tracing.contours), scale))
        pieces = scaled(np.array([piece.shape for piece in one.pieces], dtype=object), scale)
        materials += [path_of(rings_of(piece)) for piece in pieces]
        lines += [line.points * scale for line in tracing.lines]
        left_out += [s.points * scale for s in traced.drawing.strokes if s.layer not in traced.layers]
        still_open = [gap for contour in tracing.open_contours for gap in contour.gaps]
        gaps += [((gap.at[0] * scale, gap.at[1] * scale), gap.size) for gap in still_open]
        closed = [mend for mend in tracing.mends if mend.size > traced.negligible]
        mends += [(mend.at[0] * scale, mend.at[1] * scale) for mend in closed[:_MOST_GAPS_MARKED]]
    shapes = np.concatenate(contours)
    roles = [role for one in surveys for role in one.roles.role]
    edges = {role: path_of(rings_of(shapes[[each == role for each in roles]])) for role in set(roles)}
    # The view fits the contours that count, so that a stray line far away does not shrink them.
    counting = shapes[np.array([role != "ignored" for role in roles], dtype=bool)]
    framed = [shapely.get_coordinates(shapes), *(lines if gaps or not len(counting) else ())]
    points = np.concatenate(framed if len(shapes) or lines else [*framed, *left_out])
    return Picture(
        shapes,
        roles,
        materials,
        edges,
        path_of(lines),
        path_of(left_out),
        gaps[:_MOST_GAPS_MARKED],
        mends,
        (*points.min(axis=0).tolist(), *points.max(axis=0).tolist()) if len(points) else None,
        len(points) + len(lines) + len(left_out),
    )
