"""On a formed panel, the depth of a locator or sensor follows from the surface."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from sensorplacer.project.geometry import to_vector
from sensorplacer.project.items import Locator, Panel, Point, Project, Sensor, Vector
from sensorplacer.project.relief import Spots, spots

Placed = TypeVar("Placed", Locator, Sensor)
_DEPTH_DECIMALS = 6


def relief_at(panel: Panel, points: np.ndarray) -> Spots:
    """The depth and normal under points (n, 2). A panel from a drawing is flat, at y = 0."""
    if panel.surface is None or not len(points):
        return Spots(np.broadcast_to(0.0, len(points)), np.broadcast_to((0.0, 1.0, 0.0), (len(points), 3)))
    depth, normal = spots(panel.surface, panel.holes, points)
    return Spots(depth.round(_DEPTH_DECIMALS) + 0.0, normal)


# Cached, because the window evaluates the whole project at every mouse move.
@lru_cache(maxsize=8192)
def spot_at(panel: Panel, at: Point) -> tuple[float, Vector]:
    depth, normal = relief_at(panel, np.array([at], dtype=float))
    return float(depth[0]), to_vector(normal[0])


def seated(project: Project, items: tuple[Placed, ...]) -> tuple[Placed, ...]:
    """Those on a formed panel at its depth, and with its normal if they follow it."""
    formed = {panel.name: panel for panel in project.panels if panel.surface}
    if not formed:
        return items
    return tuple(_on(formed[item.panel], item) if item.panel in formed else item for item in items)


def _on(panel: Panel, item: Placed) -> Placed:
    depth, normal = spot_at(panel, item.at)
    changes: dict[str, Any] = {"y": depth}
    if isinstance(item, Locator) and item.follows_surface:
        changes["normal"] = normal
    return item if changes.items() <= vars(item).items() else replace(item, **changes)


def with_depths(project: Project) -> Project:
    """Every locator and sensor `seated`. A plant's plan stays as it was given."""
    if not any(panel.surface for panel in project.panels):
        return project
    return replace(
        project,
        locators=seated(project, project.locators),
        sensors=seated(project, project.sensors),
        layouts=tuple(replace(each, sensors=seated(project, each.sensors)) for each in project.layouts),
    )
