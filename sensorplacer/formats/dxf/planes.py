"""Drawings in space: the axis to see them along, and what they look like from there."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import shapely

from sensorplacer.formats.dxf.drawing import Drawing, Facets, Label, Mark
from sensorplacer.outlines.shapes import polygons_of
from sensorplacer.outlines.strokes import Stroke
from sensorplacer.project.drawing_source import PLANES, View, turn

# XY is kept unless the lines run this much less along another axis than along Z.
_CLEARLY_LESS = 0.8
# A step in Z this many times longer than all lines run in X or Y is a fault of a flat drawing.
_WILD = 10
PlacedT = TypeVar("PlacedT", Mark, Label)


def guess_view(drawing: Drawing) -> View | None:
    """Along the axis in which the lines run least."""
    if drawing.exported:
        return drawing.exported.drawing.view if drawing.exported.drawing else None
    lines = [stroke.xyz for stroke in drawing.strokes if stroke.layer not in drawing.hidden]
    steps = [np.diff(facets.corners, axis=1).reshape(-1, 3) for facets in drawing.facets]
    if lines:
        ends = np.cumsum([len(line) for line in lines])[:-1] - 1
        steps.append(np.delete(np.diff(np.concatenate(lines), axis=0), ends, axis=0))
    if not steps:
        return None
    travel = np.abs(np.concatenate(steps))
    x, y, z = travel[travel[:, 2] <= _WILD * travel[:, :2].sum(axis=0).max()].sum(axis=0)
    return None if min(x, y) >= _CLEARLY_LESS * z else PLANES["xz" if y <= x else "yz"]


def flattened(xyz: np.ndarray, view: View | None) -> np.ndarray:
    """Points (…, 3) as a view shows them."""
    return xyz @ turn(view)[::2].T + 0.0


def seen_along(drawing: Drawing, view: View | None) -> Drawing:
    """The drawing as it was read, in this view and with the outlines of its surfaces."""
    if view is not None:
        across = turn(view)[::2].T

        def strokes(old: Sequence[Stroke]) -> list[Stroke]:
            return [stroke._replace(points=stroke.xyz @ across + 0.0) for stroke in old]

        def placed(old: Sequence[PlacedT]) -> list[PlacedT]:
            return [item._replace(at=tuple((item.xyz @ across + 0.0).tolist())) for item in old]

        notation = drawing.notation
        notation = replace(notation, strokes=strokes(notation.strokes), labels=placed(notation.labels))
        drawing = replace(
            drawing,
            strokes=strokes(drawing.strokes),
            marks=placed(drawing.marks),
            labels=placed(drawing.labels),
            notation=notation,
            view=view,
        )
    return replace(drawing, strokes=[*drawing.strokes, *_silhouettes(drawing.facets, view)], facets=[])


def _silhouettes(facets: Sequence[Facets], view: View | None) -> Iterator[Stroke]:
    bodies = defaultdict(list)
    for faces in facets:
        bodies[faces.layer, faces.instance].append(faces.corners)
    for (layer, instance), parts in bodies.items():
        corners = np.concatenate(parts)
        for ring in shapely.get_rings(_covered(flattened(corners, view))):
            yield Stroke(shapely.get_coordinates(ring), layer, instance, xyz=corners.reshape(-1, 3))


def _covered(faces: np.ndarray) -> np.ndarray:
    """The areas that faces (n, 4, 2) cover, without the cracks that rounding leaves between them."""
    crack = 1e-6 * np.ptp(faces.reshape(-1, 2), axis=0).max() if len(faces) else 0.0
    shapes = shapely.polygons(faces)
    twisted = ~shapely.is_valid(shapes)
    shapes[twisted] = shapely.convex_hull(shapes[twisted])
    shapes = shapes[shapely.area(shapes) > crack**2]
    try:
        # Many times faster, but only for one skin whose faces meet corner to corner.
        whole = shapely.coverage_union_all(shapes)
    except shapely.errors.GEOSException:
        whole = None
    if whole is None or not whole.is_valid:
        whole = shapely.union_all(shapes)
    closed = whole.buffer(crack, join_style="mitre").buffer(-crack, join_style="mitre")
    return polygons_of(
        closed if shapely.get_num_coordinates(closed) < shapely.get_num_coordinates(whole) else whole
    )


def in_space(strokes: Sequence[Stroke], view: View | None) -> np.ndarray:
    """The strokes' points (n, 3): across the view, along it, and up."""
    # The rings of one surface share its corners.
    points = {id(stroke.xyz): stroke.xyz for stroke in strokes}
    return np.concatenate((np.empty((0, 3)), *points.values())) @ turn(view).T + 0.0
