"""The outer boundary of a view, whose edges may end anywhere on one another.

An edge of a part ends on other edges. A centre line, an extension line or a grid line has a free end.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.outlines.contours import Contour, Tracing, shapes_of
from sensorplacer.outlines.crossings import faces_between
from sensorplacer.outlines.grouping import components
from sensorplacer.outlines.shapes import (
    MOST_PAIRS,
    as_lines,
    chains_of,
    estimated_pairs,
    is_round,
    silhouettes,
)

_WHOLE = ("drawn", "joined")
# Panels on layers of their own stay apart, unless further lines enlarge them by this factor.
_MORE_THAN_AN_ASSEMBLY = 1.05
_FROM_SPARE_LINES = ("trimmed", "crossed")


class Boundary(NamedTuple):
    """`replaces` are the numbers of the contours that were only pieces of this one."""

    contour: Contour
    replaces: list[int]


def outer_boundaries(
    tracing: Tracing, skipped: Container[int], named: Container[str], reach: float, noise: float
) -> Iterator[Boundary]:
    """The boundaries that differ from a traced contour. An end lands on a line within `reach` of it.

    A contour on one of the `named` layers is a panel of its own.
    """
    shapes = shapes_of(tracing.contours)
    drawn = [n for n, c in enumerate(tracing.contours) if not (n in skipped or c.dashed or c.hatch)]
    closed = np.array([n for n in drawn if tracing.contours[n].origin not in _FROM_SPARE_LINES], dtype=int)
    closed = np.delete(closed, shapely.STRtree(shapes[closed]).query(shapes[closed], "contains_properly")[1])
    lines = as_lines([stroke.points for stroke in tracing.spare])
    # What lies within a closed contour cannot add to its boundary.
    outside = np.delete(np.arange(len(lines)), shapely.STRtree(lines).query(shapes[closed], "covers")[1])
    if estimated_pairs(lines[outside]) > MOST_PAIRS:
        return
    lines, edges = lines[outside], shapely.boundary(shapes[closed])
    found = shapely.STRtree(shapes[drawn])
    for own_lines, own in _groups(lines, [tracing.contours[n] for n in closed], reach):
        styles = Counter(tracing.spare[n].layer for n in outside[own_lines])
        for shape in silhouettes(faces_between(chains_of(lines[own_lines]), edges[own], reach, noise)):
            met = [drawn[n] for n in found.query(shape, "intersects")]
            within = [
                n for n in closed[own].tolist() if n in met and shape.covers(shapes[n].point_on_surface())
            ]
            if _adds_to([tracing.contours[n] for n in within], shape, named, reach):
                largest = tracing.contours[max(within, key=lambda n: shapes[n].area)] if within else None
                layer, order = (largest.layer, largest.order) if largest else (styles.most_common(1)[0][0], 0)
                replaces = [n for n in met if _is_piece_of(tracing.contours[n], n in within, shape, noise)]
                yield Boundary(Contour(shape.simplify(noise), layer, order, origin="joined"), replaces)


def _groups(
    lines: np.ndarray, contours: list[Contour], reach: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The numbers of the lines and of the contours that hang together."""
    shapes = shapes_of(contours)
    edges, layers = shapely.boundary(shapes), np.array([contour.layer for contour in contours], dtype=object)
    alive, links = _landings(lines, edges, reach)
    # A contour that needed a neighbour to close it goes with those beside it on its layer.
    pieces = np.flatnonzero([contour.origin not in _WHOLE for contour in contours])
    piece, neighbour = shapely.STRtree(edges).query(edges[pieces], "dwithin", reach)
    seams = np.array((pieces[piece], neighbour))[:, layers[pieces[piece]] == layers[neighbour]]
    common = shapely.area(shapely.intersection(*shapes[seams]))
    seams = seams[:, common < 0.01 * shapely.area(shapes[seams]).min(axis=0, initial=np.inf)]
    group = components(len(lines) + len(edges), *np.hstack((links, seams + len(lines))))
    members = defaultdict(list)
    for item in np.flatnonzero(np.concatenate((alive, np.ones(len(edges), dtype=bool)))).tolist():
        members[group[item]].append(item)
    for items in (np.array(items) for items in members.values() if len(items) > 1):
        yield items[items < len(lines)], items[items >= len(lines)] - len(lines)


def with_boundaries(tracing: Tracing, found: Sequence[Boundary], near: float) -> Tracing:
    """The tracing with these further contours, and without the open ones that they close."""
    added = [each.contour for each in found]
    shapes, unclosed = shapes_of(added), shapes_of(tracing.open_contours)
    boundary, contour = shapely.STRtree(unclosed).query(shapely.boundary(shapes), "dwithin", near)
    inside = shapely.area(shapely.intersection(shapes[boundary], unclosed[contour]))
    closed = set(contour[inside > 0.9 * shapely.area(unclosed[contour])].tolist())
    still_open = [each for n, each in enumerate(tracing.open_contours) if n not in closed]
    return replace(tracing, contours=[*tracing.contours, *added], open_contours=still_open)


def _landings(lines: np.ndarray, edges: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Which lines are left when those with a free end are taken away, again and again, and their links.

    A link is a line's number and that of the line, or after the lines the edge, on which it ends.
    """
    count = len(lines)
    tips = np.concatenate((shapely.get_point(lines, 0), shapely.get_point(lines, -1)))
    targets = np.concatenate((lines, edges))
    target, tip = shapely.STRtree(tips).query(targets, "dwithin", reach)
    line = tip % max(count, 1)
    # A line that is drawn twice does not hold up its own copy.
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    other = (target >= count) | ~shapely.dwithin(middles[line], middles[target % max(count, 1)], reach / 50)
    tip, line, target = tip[other], line[other], target[other]
    holds = defaultdict(list)
    for end, holder in zip(tip.tolist(), target.tolist(), strict=True):
        holds[holder].append(end)
    support, alive = np.bincount(tip, minlength=2 * count), np.ones(len(targets), dtype=bool)
    free = np.flatnonzero(support == 0).tolist()
    while free:
        if alive[gone := free.pop() % count]:
            alive[gone] = False
            support[holds[gone]] -= 1
            free += [end for end in holds[gone] if not support[end]]
    return alive[:count], np.array((line, target))[:, alive[line] & alive[target]]


def _adds_to(contours: list[Contour], shape: shapely.Polygon, named: Container[str], reach: float) -> bool:
    """Whether the shape is more than one of its contours, and they are not the panels of an assembly."""
    shapes = shapes_of(contours)
    if shape.area < max(1.0001 * shapely.area(shapes).max(initial=0), reach * shape.length / 2):
        return False
    plates = [contour for contour in contours if not is_round(contour.shape)]
    if len(layers := {contour.layer for contour in plates}) > 1 and any(layer in named for layer in layers):
        return bool(shape.area > _MORE_THAN_AN_ASSEMBLY * shapely.area(silhouettes(shapes)).sum())
    whole = shapes_of([contour for contour in plates if contour.origin in _WHOLE])
    return len(whole) < 2 or shape.area > 1.0001 * shapely.area(silhouettes(whole)).sum()


def _is_piece_of(contour: Contour, is_member: bool, shape: shapely.Polygon, noise: float) -> bool:
    if contour.origin in _FROM_SPARE_LINES:
        common = contour.shape.intersection(shape).area
        return not shape.contains_properly(contour.shape) and common > 0.3 * contour.shape.area
    return is_member and bool(shapely.dwithin(contour.shape.exterior, shape.exterior, 10 * noise))
