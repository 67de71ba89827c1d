"""A starting process, grid and spacing that suit newly imported panels, so that Optimise works at once."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from sensorplacer.project.checks import SAME_SPOT
from sensorplacer.project.geometry import TOLERANCE, enclosed, material
from sensorplacer.project.items import Locator, Panel, Project, Station
from sensorplacer.project.names import numbered_name
from sensorplacer.project.presets import each_panel, starting_points

MAX_HELD = 250
MAX_MONITORED = 24
_CANDIDATES_WANTED, _MOST_CANDIDATES = 4_000, 120_000
_FEWEST_ON_A_PANEL = 40
_CAR_GRID = 10.0  # mm
_MOST_HOLES_TO_OFFSET = 300


def round_down(length: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more than `length`."""
    power = math.floor(math.log10(length) + 1e-9)
    return max(step for digit in (1, 2, 5) if (step := float(f"{digit}e{power}")) <= length * (1 + 1e-8))


def make_ready(project: Project) -> tuple[Project, list[str]]:
    """Give panels that have no process locators, fixtures and settings. The list says what to review."""
    held = _largest(project.panels, MAX_HELD)
    held = [panel for panel in held if np.ptp(panel.outline, axis=0).max() > 10 * SAME_SPOT] or held
    project = with_locators(project, held)
    layers = _unstacked(held)
    zones = shapely.union_all([enclosed(zone.outline) for zone in project.keep_outs])
    watched = {panel.name for panel in _largest(held, MAX_MONITORED)}
    visible = {
        name: shape.difference(zones) for layer in layers for name, shape in layer.items() if name in watched
    }
    total = sum(material(panel).area for panel in held)
    grid, points = _grid(visible, total)
    if (
        0
        < len(seen := {name for name in watched if len(points[name]) >= _FEWEST_ON_A_PANEL / 4})
        < len(watched)
    ):
        # What is too small for any grid must not make the grid of the others finer.
        watched = seen
        grid, points = _grid({name: visible[name] for name in watched}, total)
    spacing = _spacing([points[name] for name in sorted(watched)], _usual_grid(total))

    stations = []
    for number, layer in enumerate(layers, 1):
        panels = tuple(panel for panel in held if panel.name in layer)
        (station,) = each_panel(replace(project, panels=panels))
        fixtures = tuple(replace(f, monitored=f.panels[0] in watched) for f in station.fixtures)
        name = f"S{number}" if len(layers) > 1 else station.name if len(panels) > 1 else "Gauge"
        stations.append(Station(name, True, fixtures))

    notes = []
    if len(layers) > 1:
        notes.append(
            f"Some panels hide others, so they are measured at {len(layers)} separate stations. "
            "If they belong to one assembly, check that they were drawn in their assembled positions."
        )
    if len(watched) < len(project.panels):
        unheld = f" Only the largest {len(held)} have locators." if len(held) < len(project.panels) else ""
        notes.append(
            f"Of {len(project.panels):,} panels, the fixtures of the largest {len(watched)} are monitored to "
            f"begin with; change that in the process.{unheld}"
        )
    sensors = max(4, len(watched) * (3 if len(watched) <= 8 else 2))
    ready = replace(
        project,
        stations=tuple(stations),
        settings=replace(project.settings, grid=grid, spacing=spacing),
        search=replace(project.search, sensors=sensors),
    )
    return ready, notes


def _largest(panels: Sequence[Panel], count: int) -> list[Panel]:
    """The `count` largest panels, in their own order."""
    if len(panels) <= count:
        return list(panels)
    corners = np.array([point for panel in panels for point in panel.outline])
    owners = np.repeat(np.arange(len(panels)), [len(panel.outline) for panel in panels])
    areas = shapely.area(shapely.polygons(shapely.linearrings(corners, indices=owners)))
    return [panels[n] for n in sorted(np.argsort(-areas, kind="stable")[:count])]


def with_locators(project: Project, panels: Sequence[Panel]) -> Project:
    """Add locators on material, far apart, until each of `panels` has two."""
    locators = list(project.locators)
    for panel in panels:
        own = [locator.at for locator in locators if locator.panel == panel.name]
        if len(own) >= 2:
            continue
        points = _spread_points(panel)
        for point in [max(points, key=lambda point: math.dist(point, own[0]))] if own else points:
            locators.append(Locator(numbered_name("P", (item.name for item in locators)), panel.name, point))
    return replace(project, locators=tuple(locators))


def _spread_points(panel: Panel) -> list[tuple[float, float]]:
    if len(panel.holes) <= _MOST_HOLES_TO_OFFSET:
        return list(starting_points(panel))
    # Offsetting thousands of holes is slow, so look at the material around each end alone.
    shape, spots = material(panel), []
    reach = 0.01 * math.dist(shape.bounds[:2], shape.bounds[2:])
    for x, z in starting_points(replace(panel, holes=())):
        nearby = shapely.make_valid(shapely.clip_by_rect(shape, x - reach, z - reach, x + reach, z + reach))
        if nearby.area:
            spots.append(nearby.point_on_surface().coords[0])
    return spots if len(spots) == 2 else list(starting_points(panel))


def _unstacked(panels: Sequence[Panel]) -> list[dict[str, shapely.Geometry]]:
    """Groups in which every panel can be seen, with the part of each that shows."""
    groups: list[dict[str, shapely.Geometry]] = []
    shapes = {panel.name: material(panel) for panel in panels}
    for name, shape in reversed(shapes.items()):
        for group in groups:
            above = np.array([shapes[other] for other in group], dtype=object)
            above = above[shapely.STRtree(above).query(shape, "intersects")]
            showing = shape.difference(shapely.union_all(above)) if len(above) else shape
            if showing.area > 0.2 * shape.area:
                group[name] = showing
                break
        else:
            groups.append({name: shape})
    return groups[::-1]


def _usual_grid(area: float) -> float:
    grid = round_down(math.sqrt(area / _CANDIDATES_WANTED))
    return _CAR_GRID if grid > _CAR_GRID and area / _CAR_GRID**2 <= _MOST_CANDIDATES else grid


def _grid(shapes: dict[str, shapely.Geometry], total_area: float) -> tuple[float, dict[str, np.ndarray]]:
    """The usual grid, made finer until the smallest panel has enough points; and those points."""
    grid = _usual_grid(total_area)
    while True:
        points = {name: _grid_points(shape, grid) for name, shape in shapes.items()}
        finer = round_down(grid * 0.99)
        if min(map(len, points.values())) >= _FEWEST_ON_A_PANEL or total_area / finer**2 > _MOST_CANDIDATES:
            return grid, points
        grid = finer


def _grid_points(shape: shapely.Geometry, grid: float) -> np.ndarray:
    """The grid points on a shape; of a very large or very open one, those on every few lines."""
    if shape.is_empty:
        return np.empty((0, 2))
    low, high = np.reshape(shape.bounds, (2, 2)) / grid
    stride = math.ceil(math.sqrt(np.prod(high - low + 1) / (4 * _MOST_CANDIDATES)))
    xs, zs = (np.arange(math.ceil(a), b + 1, stride) * grid for a, b in zip(low, high, strict=True))
    points = np.stack(np.meshgrid(xs, zs), axis=-1).reshape(-1, 2)
    prepared = copy.copy(shape)
    shapely.prepare(prepared)
    return points[shapely.intersects_xy(prepared, *points.T)]


def _spacing(points_by_panel: Sequence[np.ndarray], usual_grid: float) -> float:
    """Ten usual grid steps, or less until four sensors fit on every panel beside those on the others."""
    spacing = 10 * usual_grid
    panels = sorted((points for points in points_by_panel if len(points) >= 4), key=len)
    while not _four_each_fit(panels, 1.5 * spacing):
        spacing = round_down(spacing * 0.99)
    return round_down(spacing)


def _four_each_fit(panels: Sequence[np.ndarray], spacing: float) -> bool:
    placed: list[np.ndarray] = []
    for points in panels:
        free = points[:: 1 + len(points) // 2000]
        for sensor in placed:
            free = free[np.linalg.norm(free - sensor, axis=1) >= spacing - TOLERANCE]
        for _ in range(4):
            if not len(free):
                return False
            placed.append(free[0])
            free = free[np.linalg.norm(free - free[0], axis=1) >= spacing - TOLERANCE]
    return True
