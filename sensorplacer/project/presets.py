"""Ready-made processes, and starting locators for panels that have none."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import shapely

from sensorplacer.errors import InputError
from sensorplacer.project.geometry import material
from sensorplacer.project.items import Fixture, Locator, Panel, Point, Project, Station
from sensorplacer.project.limits import MAX_SOURCES
from sensorplacer.project.names import numbered_name
from sensorplacer.project.sources import PIN_AXES

_MAX_FIXTURES = MAX_SOURCES // len(PIN_AXES)


def starting_points(panel: Panel) -> tuple[Point, Point]:
    """Two points on the panel's material, far apart and clear of its edges."""
    shape = material(panel)
    if shape.area <= 0:
        raise InputError(f"Panel {panel.name} has no area, so it cannot take locators.")
    span = math.dist(shape.bounds[:2], shape.bounds[2:])
    half_width = shape.area / shape.length
    inset = min(0.05 * span, 0.6 * half_width)
    simple = shape.simplify(inset / 4)
    for _ in range(8):
        corners = shapely.get_coordinates(simple.buffer(-inset, quad_segs=2).convex_hull)
        corners = np.round(corners, max(0, 1 - math.floor(math.log10(inset))))
        corners = corners[shapely.contains_xy(shape, *corners.T)]
        corners = corners[:: 1 + len(corners) // 500]
        distances = np.linalg.norm(corners[:, None] - corners, axis=2)
        if distances.size and distances.max() > 0.3 * span:
            first, second = sorted(
                map(tuple, corners[list(divmod(distances.argmax(), len(corners)))].tolist())
            )
            return first, second
        inset /= 2
    first, second = _farthest(list(panel.outline[:: 1 + len(panel.outline) // 200]))
    return first, second


def _farthest(points: list[Point]) -> tuple[Point, Point]:
    return max(combinations(points, 2), key=lambda pair: math.dist(*pair))


def with_two_locators_each(project: Project) -> Project:
    """Add locators until every panel has two."""
    locators = list(project.locators)
    for panel in project.panels:
        own = [locator.at for locator in locators if locator.panel == panel.name]
        if len(own) >= 2:
            continue
        points = list(starting_points(panel))
        if own:
            points = [max(points, key=lambda point: math.dist(point, own[0]))]
        for point in points:
            locators.append(Locator(numbered_name("P", (item.name for item in locators)), panel.name, point))
    return replace(project, locators=tuple(locators))


def _fixture(project: Project, panels: tuple[Panel, ...], monitored: bool = True) -> Fixture:
    """One body on its first and last locators, unless those two are poorly spread."""
    names = tuple(panel.name for panel in panels)
    own = [locator for locator in project.locators if locator.panel in names]
    pair = max(combinations(own, 2), key=lambda pair: math.dist(pair[0].at, pair[1].at))
    if math.dist(own[0].at, own[-1].at) >= 0.5 * math.dist(pair[0].at, pair[1].at):
        pair = own[0], own[-1]
    return Fixture(names, pair[0].name, pair[1].name, monitored=monitored)


def whole_assembly(project: Project) -> tuple[Station, ...]:
    """All panels as one body on one fixture. This and the other presets need two locators a panel."""
    return (Station("Gauge", True, (_fixture(project, project.panels),)),)


def each_panel(project: Project) -> tuple[Station, ...]:
    """One station with a fixture for each panel."""
    fixtures = (_fixture(project, (panel,), n < _MAX_FIXTURES) for n, panel in enumerate(project.panels))
    return (Station("Framing", True, tuple(fixtures)),)


def assembly_line(project: Project) -> tuple[Station, ...]:
    """Each station joins the next panel to those already joined."""
    panels = project.panels
    if len(panels) < 2:
        raise InputError("An assembly line needs at least two panels.")
    return tuple(
        Station(f"S{n}", True, (_fixture(project, panels[:n]), _fixture(project, panels[n : n + 1])))
        for n in range(1, len(panels))
    )
