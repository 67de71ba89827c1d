"""A drawing as painter paths, in the first file's units. Being large, they are built in the worker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from pyqtgraph import arrayToQPath
from PySide6.QtGui import QPainterPath

from sensorplacer.formats.dxf.building import missed_picks, stretch_of
from sensorplacer.formats.dxf.findings import miss_finding
from sensorplacer.formats.dxf.planes import flattened
from sensorplacer.formats.dxf.survey import Survey
from sensorplacer.formats.dxf.tracing import Traced
from sensorplacer.outlines.shapes import scaled
from sensorplacer.project.drawing_source import Role
from sensorplacer.project.geometry import Bounds
from sensorplacer.project.items import Point

_MOST_GAPS_MARKED = 300


class Writing(NamedTuple):
    """`angle` is in degrees, and `anchor` is as a label's."""

    at: Point
    rows: tuple[str, ...]
    height: float
    angle: float
    anchor: Point


@dataclass(frozen=True, eq=False)
class Backdrop:
    """The drawing as CAD shows it. `faint` lines are no outlines, and `corners` are the points to snap to."""

    solid: QPainterPath
    dashed: QPainterPath
    faint: QPainterPath
    filled: QPainterPath
    writing: list[Writing]
    corners: np.ndarray
    bounds: Bounds | None


@dataclass(frozen=True, eq=False)
class Picture:
    """What was made of it. By contour: its layer, its role, and whether a click would pick it."""

    backdrop: Backdrop
    contours: np.ndarray
    layers: list[str]
    roles: list[Role]
    is_part: np.ndarray
    materials: np.ndarray
    fills: list[QPainterPath]
    edges: dict[Role, QPainterPath]
    gaps: list[Point]
    mends: list[Point]


def path_of(lines: Sequence[np.ndarray]) -> QPainterPath:
    if not len(lines):
        return QPainterPath()
    points = np.concatenate(lines)
    goes_on = np.ones(len(points), dtype=np.int32)
    goes_on[np.cumsum([len(line) for line in lines]) - 1] = 0
    path: QPainterPath = arrayToQPath(points[:, 0], points[:, 1], goes_on, finiteCheck=False)
    return path


def outline_path(shapes: np.ndarray | shapely.Geometry) -> QPainterPath:
    rings = shapely.get_rings(shapes)
    ends = np.cumsum(shapely.get_num_coordinates(rings))[:-1]
    return path_of(np.split(shapely.get_coordinates(rings), ends) if len(rings) else [])


def make_backdrop(files: Sequence[Traced]) -> Backdrop:
    solid, dashed, faint, filled, centres = (list[np.ndarray]() for _ in range(5))
    writing = []
    for traced in files:
        drawing, stretch = traced.drawing, stretch_of(traced, files[0])
        hidden = drawing.hidden - traced.layers
        for stroke in drawing.strokes:
            if stroke.layer not in hidden:
                kind = dashed if stroke.dashed else solid if stroke.layer in traced.layers else faint
                kind.append(stroke.points * stretch)
        for stroke in drawing.notation.strokes:
            if stroke.layer not in hidden:
                (filled if stroke.hatch else faint).append(stroke.points * stretch)
        for label in (*drawing.labels, *drawing.notation.labels):
            across, up = flattened(np.array(label.direction), drawing.view)
            if label.layer not in hidden and math.hypot(across, up) > 0.5:
                at, angle = (
                    (label.at[0] * stretch, label.at[1] * stretch),
                    math.degrees(math.atan2(up, across)),
                )
                writing.append(Writing(at, label.rows, label.height * stretch, angle, label.anchor))
        centres += [np.multiply([mark.at], stretch) for mark in drawing.marks if mark.kind == "CIRCLE"]
    corners = np.concatenate((np.empty((0, 2)), *solid, *dashed, *faint, *centres))
    box = _without_strays(np.concatenate((corners, np.reshape([text.at for text in writing], (-1, 2)))))
    return Backdrop(path_of(solid), path_of(dashed), path_of(faint), path_of(filled), writing, corners, box)


def _without_strays(points: np.ndarray) -> Bounds | None:
    """The box round the points, but for specks so far away that they would shrink the rest to a dot."""
    if not len(points):
        return None
    low, high = np.quantile(points, (0.1, 0.9), axis=0)
    near = points[(np.abs(points - (low + high) / 2) <= 20 * (high - low).max()).all(axis=1)]
    return shapely.multipoints([near.min(axis=0), near.max(axis=0)] if len(near) else points).bounds


def make_picture(backdrop: Backdrop, surveys: Sequence[Survey]) -> Picture:
    contours, materials, is_part, gaps, mends = [], [], [], list[np.ndarray](), list[np.ndarray]()
    for one in surveys:
        tracing, stretch = one.shapes.tracing, stretch_of(one.traced, surveys[0].traced)
        contours.append(scaled(one.shapes.nesting.shapes, stretch))
        materials.append(scaled(np.array([piece.shape for piece in one.pieces], dtype=object), stretch))
        is_part.append(np.isin(np.arange(len(tracing.contours)), one.parts))
        gaps += [np.multiply(gap.at, stretch) for contour in one.unclosed for gap in contour.gaps]
        mends += [np.multiply(mend.at, stretch) for mend in one.mends[:_MOST_GAPS_MARKED]]
    for pick in missed_picks(surveys):
        gaps[:0] = np.array(miss_finding(surveys[0].traced, pick)[1])
    shapes, panels = np.concatenate(contours), np.concatenate(materials)
    roles = [role for one in surveys for role in one.roles.role]
    marked: tuple[Role, ...] = ("form", "keep_out")
    return Picture(
        backdrop,
        shapes,
        [contour.layer for one in surveys for contour in one.shapes.tracing.contours],
        roles,
        np.concatenate(is_part),
        panels,
        [outline_path(panel) for panel in panels],
        {role: outline_path(shapes[np.equal(np.array(roles, dtype=object), role)]) for role in marked},
        [(x, z) for x, z in gaps[:_MOST_GAPS_MARKED]],
        [(x, z) for x, z in mends],
    )
