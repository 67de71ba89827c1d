"""The first guess at a sheet: whether its shapes are views of one part, and which view to take."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.formats.dxf.layers import meaning
from sensorplacer.formats.dxf.roles import Roles
from sensorplacer.formats.dxf.sheet import CAPTION
from sensorplacer.formats.dxf.tracing import Shapes
from sensorplacer.outlines.grouping import components
from sensorplacer.outlines.shapes import box_corners, extent_of, segments_of

# Panels closer than this share of the largest are one assembly.
_SEAM = 0.015
_MOST_VIEWS = 60
_ENLARGED = re.compile(r"(d[ée]tail|detalle|einzelheit) \w\b", re.IGNORECASE)


class _View(NamedTuple):
    panels: list[int]
    shape: shapely.Geometry
    box: np.ndarray
    has_holes: bool
    is_measured: bool


def main_view(shapes: Shapes, roles: Roles) -> tuple[list[int], int] | None:
    """The panels of the largest view and the number of other views, or None where all shapes are parts."""
    panels = roles.having("panel")
    if len(panels) < 2 or not (shapes.sheet.is_drawing or len(panels) <= 4) or len(panels) > 10 * _MOST_VIEWS:
        return None
    views = _views(shapes, roles, panels)
    if not 1 < len(views) <= _MOST_VIEWS or any(contour.stamp for contour in shapes.tracing.contours):
        return None
    captions = (shapely.Point(label.at) for label in shapes.sheet.labels if _ENLARGED.match(label.text))
    details = {int(shapely.distance([view.shape for view in views], spot).argmin()) for spot in captions}
    upright = [
        view for n, view in enumerate(views) if not (n in details or _is_pictorial(view, views))
    ] or views
    # Of two sides of one part, the first in reading order.
    largest = max(view.shape.area for view in upright)
    main = min((v for v in upright if v.shape.area > 0.99 * largest), key=lambda v: v.box[0, 0] - v.box[1, 1])
    others = [view for view in views if view is not main]
    if not _are_views(shapes, main, others):
        return None
    areas = shapes.nesting.areas
    return [n for n in main.panels if areas[n] > 0.01 * largest or n in shapes.nesting.inside], len(others)


def _views(shapes: Shapes, roles: Roles, panels: list[int]) -> list[_View]:
    own, pierced = shapes.nesting.shapes[panels], {n for owners in roles.owners.values() for n in owners}
    close = shapely.STRtree(own).query(own, "dwithin", _SEAM * shapes.nesting.sizes[panels].max())
    groups = defaultdict(list)
    for panel, group in zip(panels, components(len(panels), *close), strict=True):
        groups[group].append(panel)
    views = []
    for members in groups.values():
        shape = shapely.union_all(shapely.make_valid(shapes.nesting.shapes[members]))
        measured = shapely.dwithin(shape, shapes.sheet.measured, 0.005 * shape.length).any()
        views.append(_View(members, shape, box_corners(shape), not pierced.isdisjoint(members), measured))
    return views


def _is_projected(view: _View, other: _View, axis: int) -> bool:
    """Whether two different shapes span the same stretch of an axis, as the views of one part do."""
    span = view.box[1, axis] - view.box[0, axis]
    return bool(np.abs(view.box - other.box)[:, axis].max() < 0.01 * span) and not _is_copy(view, other)


def _is_copy(view: _View, other: _View) -> bool:
    return bool(
        np.allclose(
            (view.shape.area, view.shape.length), (other.shape.area, other.shape.length), rtol=0.002, atol=0
        )
    )


def _is_pictorial(view: _View, views: list[_View]) -> bool:
    """An isometric view has no dimensions, no level edge and no neighbour in line, unlike the others."""

    def is_placed(one: _View) -> bool:
        return one.is_measured or any(_is_projected(one, other, axis) for other in views for axis in (0, 1))

    steps = np.abs(np.diff(segments_of(shapely.get_parts(view.shape.boundary)), axis=1))[:, 0]
    level = steps[steps[:, 1] < 1e-3 * steps[:, 0], 0].sum()
    return level < 0.02 * view.shape.length and not is_placed(view) and any(map(is_placed, views))


def _are_views(shapes: Shapes, main: _View, others: list[_View]) -> bool:
    sheet = shapes.sheet
    above, beside = ([view for view in others if _is_projected(main, view, axis)] for axis in (0, 1))
    # The view from above and that from the side both show the part's depth.
    size = extent_of(main.shape).min()
    heights, widths = [extent_of(v.shape)[1] for v in above], [extent_of(v.shape)[0] for v in beside]
    if depths := [a for a in heights for b in widths if math.isclose(a, b, rel_tol=0.01)]:
        # So do the walls of a box that is cut from flat sheet, but those are not shallow.
        is_shallow = min(depths) < size / 3 and len(others) <= 3
        return sheet.has_title or sheet.has_captions or is_shallow or main.is_measured
    if sheet.has_captions:
        return True
    layers = [shapes.tracing.contours[view.panels[0]].layer for view in (main, *others)]
    is_assembly = len(set(layers)) == len(layers) and all(
        meaning(name) == "unknown" and not CAPTION.search(name.replace("_", " ")) for name in layers
    )
    copies, pierced = sum(_is_copy(main, view) for view in others), sum(view.has_holes for view in others)
    is_nest = copies > 1 or pierced > max(2, 0.7 * len(others))
    if is_assembly or is_nest:
        return False
    is_measured = sheet.has_leaders or any(view.is_measured for view in (main, *others))
    if not sheet.has_title:
        return is_measured and bool(above or beside)
    lead = 2 if main.has_holes else 5
    stands_out = all(not view.has_holes and main.shape.area > lead * view.shape.area for view in others)
    return is_measured or stands_out or bool(above or beside)
