"""What lies under the cursor, or inside a box."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from sensorplacer.gui.render.scene import shown_sensors
from sensorplacer.project.edits import find
from sensorplacer.project.geometry import covers, enclosed, top_panel
from sensorplacer.project.items import Point, Project
from sensorplacer.project.outlines import Vertex, nearest_on_segments, rings_of
from sensorplacer.project.problem import ItemRef

POINT_REACH, VERTEX_REACH = 11, 6  # pixels


def _points(project: Project, station: str | None, with_sensors: bool) -> Iterator[tuple[ItemRef, Point]]:
    yield from ((ItemRef("locators", locator.name), locator.at) for locator in project.locators)
    if with_sensors:
        yield from ((ItemRef("sensors", s.name), s.at) for s in shown_sensors(project, station))


def item_at(
    project: Project, at: Point, scale: float, station: str | None, with_sensors: bool
) -> ItemRef | None:
    near = min(_points(project, station, with_sensors), key=lambda pair: math.dist(pair[1], at), default=None)
    if near and math.dist(near[1], at) * scale <= POINT_REACH:
        return near[0]
    for zone in reversed(project.keep_outs):
        if covers(enclosed(zone.outline), at):
            return ItemRef("keep_outs", zone.name)
    panel = top_panel(project.panels, at)
    return ItemRef("panels", panel.name) if panel else None


def items_in_box(
    project: Project, first: Point, second: Point, station: str | None, with_sensors: bool
) -> list[ItemRef]:
    """Those that lie wholly inside."""
    box = shapely.MultiPoint([first, second]).envelope
    found = [item for item, at in _points(project, station, with_sensors) if covers(box, at)]
    found += [ItemRef("keep_outs", z.name) for z in project.keep_outs if box.covers(enclosed(z.outline))]
    return found + [ItemRef("panels", p.name) for p in project.panels if box.covers(enclosed(p.outline))]


def is_formed(project: Project, shape: ItemRef) -> bool:
    """Its outline is the silhouette of its surface, and so cannot be edited."""
    return shape.kind == "panels" and find(project, shape).surface is not None


def outline_at(
    project: Project, item: ItemRef, at: Point, scale: float, *, edges: bool = False
) -> tuple[Vertex, Point] | None:
    """The vertex of a shape near `at`; or with `edges`, the vertex that starts the edge there."""
    found = []
    for number, ring in enumerate(rings_of(project, item)):
        starts = np.array(ring)
        index, foot, distance = nearest_on_segments(starts, np.roll(starts, -edges, axis=0), at)
        found.append((distance, Vertex(item, number, index), foot))
    distance, vertex, foot = min(found)
    return (vertex, foot) if distance * scale <= VERTEX_REACH else None
