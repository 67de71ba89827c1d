"""Making and reshaping the rings of panels and keep-outs."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.errors import InputError
from sensorplacer.project.edits import find, update
from sensorplacer.project.geometry import enclosed, material, to_ring
from sensorplacer.project.items import Point, Project, Ring
from sensorplacer.project.problem import ItemRef

_CIRCLE_SIDES = 48
_SEAM = 0.05  # mm; panels that miss each other by less still enclose an opening


class Vertex(NamedTuple):
    """`ring` 0 is the outline, and 1, 2, … are a panel's holes."""

    item: ItemRef
    ring: int
    position: int


def rectangle(first: Point, second: Point) -> Ring:
    return first, (second[0], first[1]), second, (first[0], second[1])


def circle(centre: Point, rim: Point) -> Ring:
    """A polygon just outside the circle, so that it blocks all that the circle would."""
    radius = math.dist(centre, rim) / math.cos(math.pi / _CIRCLE_SIDES)
    angles = (np.arange(_CIRCLE_SIDES) + 0.5) * math.tau / _CIRCLE_SIDES
    return to_ring(
        np.round(np.array(centre) + radius * np.stack([np.cos(angles), np.sin(angles)], axis=1), 6)
    )


def offset(ring: Ring, distance: float) -> Ring:
    """Grow a ring, or shrink it with a negative distance."""
    if not distance:
        return ring
    grown = enclosed(ring).buffer(distance, join_style="mitre", mitre_limit=2)
    if grown.is_empty or grown.geom_type != "Polygon":
        raise InputError(f"An offset of {distance:g} mm does not leave this shape in one piece.")
    return to_ring(np.round(grown.exterior.coords, 6))


def openings(project: Project) -> list[Ring]:
    """The holes of panels, and the openings that several panels enclose, smallest first."""
    rings = [hole for panel in project.panels for hole in panel.holes]
    if len(project.panels) > 1:
        body = shapely.union_all([material(p).buffer(_SEAM, join_style="mitre") for p in project.panels])
        gaps = [shapely.Polygon(gap) for part in shapely.get_parts(body) for gap in part.interiors]
        for gap in gaps:
            rings.append(to_ring(np.round(gap.buffer(_SEAM, join_style="mitre").exterior.coords, 6)))
    return sorted(rings, key=lambda ring: round(enclosed(ring).area, 1))


def rings_of(project: Project, item: ItemRef) -> tuple[Ring, ...]:
    shape = find(project, item)
    return shape.outline, *getattr(shape, "holes", ())


def _splice(project: Project, vertex: Vertex, removed: int, points: Ring) -> Project:
    if getattr(find(project, vertex.item), "surface", None):
        raise InputError(
            f"The outline of {vertex.item.name} follows from its 3-D shape. Import a revised part."
        )
    rings = list(rings_of(project, vertex.item))
    ring = rings[vertex.ring]
    rings[vertex.ring] = ring[: vertex.position] + points + ring[vertex.position + removed :]
    if len(set(rings[vertex.ring])) < 3:
        raise InputError("A shape needs at least three vertices.")
    if vertex.ring:
        return update(project, vertex.item, holes=tuple(rings[1:]))
    return update(project, vertex.item, outline=to_ring(rings[0]))


def move_vertex(project: Project, vertex: Vertex, to: Point) -> Project:
    """Refused where the vertex would land on its neighbour, which would merge the two."""
    ring = rings_of(project, vertex.item)[vertex.ring]
    if to in (ring[vertex.position - 1], ring[(vertex.position + 1) % len(ring)]):
        raise InputError("Two neighbouring vertices cannot be on the same spot.")
    return _splice(project, vertex, 1, (to,))


def insert_vertex(project: Project, after: Vertex, at: Point) -> Project:
    return _splice(project, after._replace(position=after.position + 1), 0, (at,))


def remove_vertex(project: Project, vertex: Vertex) -> Project:
    return _splice(project, vertex, 1, ())


def nearest_on_segments(starts: np.ndarray, ends: np.ndarray, point: Point) -> tuple[int, Point, float]:
    """The closest of the segments (n, 2): its index, the closest point on it, and the distance."""
    along = ends - starts
    share = ((point - starts) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-300)
    feet = starts + np.clip(share, 0, 1)[:, None] * along
    distances = np.hypot(*(feet - point).T)
    best = int(distances.argmin())
    return best, (round(float(feet[best, 0]), 9), round(float(feet[best, 1]), 9)), float(distances[best])
