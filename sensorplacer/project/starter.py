"""A starting process, grid and spacing that suit newly imported panels, so that Optimise works at once."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from sensorplacer.phrases import listed
from sensorplacer.project.access import blocked_area
from sensorplacer.project.checks import SAME_SPOT
from sensorplacer.project.geometry import TOLERANCE, lattice, material, round_down
from sensorplacer.project.items import Panel, Project, Settings, Station
from sensorplacer.project.names import by_name
from sensorplacer.project.presets import each_panel, with_locators
from sensorplacer.project.sources import has_clamps
from sensorplacer.project.starting_features import (
    measurable_together,
    with_room_for_features,
    without_features,
)

MAX_HELD = 250
MAX_MONITORED = 24
_CANDIDATES_WANTED, _MOST_CANDIDATES = 4_000, 120_000
_FEWEST_ON_A_PANEL = 40
_FEW_FIXTURES = 8
_CAR_GRID = 10.0  # mm
_SHOWS = 0.2  # of its area, for a panel to be measured under others

_Layer = dict[str, shapely.Geometry]  # the panels of one station, and the part of each that shows


def make_ready(project: Project) -> tuple[Project, list[str]]:
    """Give panels that have no process locators, fixtures and settings. The list says what to review."""
    held = _largest(project.panels, MAX_HELD)
    held = [panel for panel in held if np.ptp(panel.outline, axis=0).max() > 10 * SAME_SPOT] or held
    on_features, total = project.settings.measure == "features", sum(material(panel).area for panel in held)
    layers = _side_by_side(held, project.settings) if on_features else _unstacked(held)
    grid, points = _watched_points(project, held, layers, total)
    project = replace(with_locators(project, held), settings=replace(project.settings, grid=grid))
    watched, notes = set(points), _process_notes(len(project.panels), len(held), len(points), len(layers))
    if on_features:
        unseen = without_features(project, [panel for panel in held if panel.name in watched])
        if unseen and unseen != watched:
            watched -= unseen
            notes.append(
                f"Not monitored, as the gauge sees no hole or edge of them: {listed(sorted(unseen))}."
            )
    project = replace(project, stations=tuple(_stations(project, held, layers, watched)))
    if on_features:
        usual, (project, points) = project.settings, with_room_for_features(project, watched)
        if project.settings != usual:
            notes.append(
                "Some parts are too small for the usual clearances, so features may be "
                f"{project.settings.locator_clearance:g} mm from a locator and "
                f"{project.settings.corner_clearance:g} mm from a corner. Check that your gauge allows this."
            )
    spacing = _spacing([points[name] for name in sorted(watched)], _usual_grid(total))
    search = replace(project.search, sensors=sensors_wanted(project, len(watched)))
    return replace(project, settings=replace(project.settings, spacing=spacing), search=search), notes


def _watched_points(
    project: Project, held: Sequence[Panel], layers: Sequence[_Layer], total_area: float
) -> tuple[float, dict[str, np.ndarray]]:
    """The grid, and its points on each of the panels that are worth monitoring."""
    zones, largest = blocked_area(project.keep_outs), by_name(_largest(held, MAX_MONITORED))
    visible = {name: layer[name].difference(zones) for layer in layers for name in layer if name in largest}
    grid, points = _grid(visible, total_area)
    seen = {name: shape for name, shape in visible.items() if len(points[name]) >= _FEWEST_ON_A_PANEL / 4}
    # What is too small for any grid must not make the grid of the others finer.
    return _grid(seen, total_area) if 0 < len(seen) < len(visible) else (grid, points)


def _stations(
    project: Project, held: Sequence[Panel], layers: Sequence[_Layer], watched: set[str]
) -> Iterator[Station]:
    for number, layer in enumerate(layers, 1):
        panels = tuple(panel for panel in held if panel.name in layer)
        (station,) = each_panel(replace(project, panels=panels))
        fixtures = tuple(replace(f, monitored=f.panels[0] in watched) for f in station.fixtures)
        name = f"S{number}" if len(layers) > 1 else station.name if len(panels) > 1 else "Gauge"
        yield Station(name, True, fixtures)


def _process_notes(panels: int, held: int, watched: int, stations: int) -> list[str]:
    notes = []
    if stations > 1:
        notes.append(
            f"Some panels hide others, so they are measured at {stations} separate stations. "
            "If they belong to one assembly, check that they were drawn in their assembled positions."
        )
    if watched < panels:
        unheld = f" Only the largest {held} have locators." if held < panels else ""
        notes.append(
            f"Of {panels:,} panels, the fixtures of the largest {watched} are monitored to "
            f"begin with; change that in the process.{unheld}"
        )
    return notes


def sensors_wanted(project: Project, fixtures: int, *, least: bool = False) -> int:
    """Enough to see every source of so many fixtures well; or with `least`, to see them at all."""
    if project.settings.measure == "features":
        return 3 * fixtures if least else max(6, 4 * fixtures)  # an edge gives one reading in the plane
    if has_clamps(project):
        return 3 * fixtures  # two points of a body cannot show its turn about the line through them
    return 2 * fixtures if least else max(4, fixtures * (3 if fixtures <= _FEW_FIXTURES else 2))


def _largest(panels: Sequence[Panel], count: int) -> list[Panel]:
    """The `count` largest panels, in their own order."""
    if len(panels) <= count:
        return list(panels)
    corners = np.array([point for panel in panels for point in panel.outline])
    owners = np.repeat(np.arange(len(panels)), [len(panel.outline) for panel in panels])
    areas = shapely.area(shapely.polygons(shapely.linearrings(corners, indices=owners)))
    return [panels[n] for n in sorted(np.argsort(-areas, kind="stable")[:count])]


def _unstacked(panels: Sequence[Panel]) -> list[_Layer]:
    """Groups in which every panel can be seen."""
    groups: list[_Layer] = []
    shapes = {panel.name: material(panel) for panel in panels}
    for name, shape in reversed(shapes.items()):
        for group in groups:
            above = np.array([shapes[other] for other in group], dtype=object)
            above = above[shapely.STRtree(above).query(shape, "intersects")]
            showing = shape.difference(shapely.union_all(above)) if len(above) else shape
            if showing.area > _SHOWS * shape.area:
                group[name] = showing
                break
        else:
            groups.append({name: shape})
    return groups[::-1]


def _side_by_side(panels: Sequence[Panel], settings: Settings) -> list[_Layer]:
    return [{p.name: material(p) for p in group} for group in measurable_together(panels, settings)]


def _usual_grid(area: float) -> float:
    grid = round_down(math.sqrt(area / _CANDIDATES_WANTED))
    return _CAR_GRID if grid > _CAR_GRID and area / _CAR_GRID**2 <= _MOST_CANDIDATES else grid


def _grid(shapes: dict[str, shapely.Geometry], total_area: float) -> tuple[float, dict[str, np.ndarray]]:
    """The usual grid, made finer until the smallest panel has enough points; and those points."""
    grid = _usual_grid(total_area)
    while True:
        points = {name: lattice(shape, grid) for name, shape in shapes.items()}
        finer = round_down(grid * 0.99)
        if min(map(len, points.values())) >= _FEWEST_ON_A_PANEL or total_area / finer**2 > _MOST_CANDIDATES:
            return grid, points
        grid = finer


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
