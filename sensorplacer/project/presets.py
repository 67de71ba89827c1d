"""Ready-made processes, and starting locators for panels that have none."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import shapely

from sensorplacer.errors import InputError
from sensorplacer.project.clamping import clamp_names
from sensorplacer.project.features import gauge_holes
from sensorplacer.project.geometry import material, outermost
from sensorplacer.project.items import Fixture, Locator, Panel, Point, Project, Settings, Station
from sensorplacer.project.limits import MAX_SOURCES
from sensorplacer.project.names import numbered_name
from sensorplacer.project.seating import relief_at, seated
from sensorplacer.project.sources import PIN_AXES, RIGID_CLAMPS, has_clamps

_SMALLEST_PIN_HOLE, _LARGEST_PIN_HOLE = 4.0, 45.0  # mm; a smaller one is taken only for want of others
_SQUARE_TO_THE_PIN = math.cos(math.radians(25))
_ROUND = 0.85  # of the area of a circle of the hole's length
_FAR_ENOUGH = 0.25  # of a panel's diagonal, in holes
_INSET_OF_SPAN, _INSET_OF_WIDTH = 0.05, 0.6  # how far from the edges a locator on the sheet starts
_INSETS_TRIED = 8
_WELL_APART = 0.3  # of a panel's diagonal, on the sheet
_MOST_POINTS = 500  # among which the furthest pair is sought
_MOST_HOLES_TO_OFFSET = 300


def starting_points(panel: Panel) -> tuple[Point, Point]:
    """Two points on the panel's material, far apart and clear of its edges."""
    shape = material(panel)
    if shape.area <= 0:
        raise InputError(f"Panel {panel.name} has no area, so it cannot take locators.")
    span = math.dist(shape.bounds[:2], shape.bounds[2:])
    half_width = shape.area / shape.length
    inset = min(_INSET_OF_SPAN * span, _INSET_OF_WIDTH * half_width)
    simple = shape.simplify(inset / 4)
    for _ in range(_INSETS_TRIED):
        corners = shapely.get_coordinates(simple.buffer(-inset, quad_segs=2).convex_hull)
        corners = np.round(corners, max(0, 1 - math.floor(math.log10(inset))))
        corners = corners[shapely.contains_xy(shape, *corners.T)]
        if len(corners) and math.dist(*(pair := _furthest(corners))) > _WELL_APART * span:
            return pair
        inset /= 2
    return _furthest(np.array(panel.outline))


def _furthest(points: np.ndarray) -> tuple[Point, Point]:
    points = points[:: 1 + len(points) // _MOST_POINTS]
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    first, second = sorted(map(tuple, points[list(divmod(distances.argmax(), len(points)))].tolist()))
    return first, second


def pins_of(project: Project) -> list[Locator]:
    clamps = clamp_names(project)
    return [locator for locator in project.locators if locator.name not in clamps]


def with_locators(project: Project, panels: Sequence[Panel]) -> Project:
    """Add locators, far apart, until each of `panels` has two. With features, they go into its holes."""
    locators, pins = list(project.locators), pins_of(project)
    for panel in panels:
        own = [pin.at for pin in pins if pin.panel == panel.name]
        if len(own) >= 2:
            continue
        holes = _pin_holes(panel, project.settings) if project.settings.measure == "features" else []
        for point in _far_apart(panel, own, holes):
            locators.append(Locator(numbered_name("P", (item.name for item in locators)), panel.name, point))
    return replace(project, locators=seated(project, tuple(locators)))


def _pin_holes(panel: Panel, settings: Settings) -> list[Point]:
    """The centres of the outermost holes that could take a pin, round ones before slots."""
    centres, sizes, shapes = gauge_holes(panel, settings)
    suitable = sizes <= _LARGEST_PIN_HOLE
    suitable &= relief_at(panel, centres).normal[:, 1] >= _SQUARE_TO_THE_PIN
    if (suitable & (sizes >= _SMALLEST_PIN_HOLE)).sum() >= 2:
        suitable &= sizes >= _SMALLEST_PIN_HOLE
    outer = np.flatnonzero(suitable)[outermost(centres[suitable])]
    is_slot = shapely.area(shapes[outer]) < _ROUND * math.pi * sizes[outer] ** 2 / 4
    return [at for _, at in sorted(zip(is_slot.tolist(), map(tuple, centres[outer].tolist()), strict=True))]


def _far_apart(panel: Panel, own: list[Point], holes: list[Point]) -> list[Point]:
    """The points that make a pair with `own`: in holes where they are far enough apart, else on the sheet."""
    shape = material(panel)
    pairs = [(own[0], hole) for hole in holes] if own else list(combinations(holes, 2))
    pair = max(pairs, key=lambda pair: math.dist(*pair), default=None)
    if pair and math.dist(*pair) >= _FAR_ENOUGH * math.dist(shape.bounds[:2], shape.bounds[2:]):
        return list(pair[len(own) :])
    ends = _spread_points(panel)
    if not (own or holes):
        return ends
    return list(max(product(own or holes, ends), key=lambda pair: math.dist(*pair))[len(own) :])


def _spread_points(panel: Panel) -> list[Point]:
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


def _fixture(project: Project, panels: tuple[Panel, ...], monitored: bool = True) -> Fixture:
    """One body on its first and last locators, unless another pair is twice as far apart."""
    names = tuple(panel.name for panel in panels)
    own = [locator for locator in pins_of(project) if locator.panel in names]
    pair = max(combinations(own, 2), key=lambda pair: math.dist(pair[0].at, pair[1].at))
    if math.dist(own[0].at, own[-1].at) >= math.dist(pair[0].at, pair[1].at) / 2:
        pair = own[0], own[-1]
    return Fixture(names, pair[0].name, pair[1].name, monitored=monitored)


def whole_assembly(project: Project) -> tuple[Station, ...]:
    """All panels as one body on one fixture. This and the other presets need two locators a panel."""
    return (Station("Gauge", True, (_fixture(project, project.panels),)),)


def each_panel(project: Project) -> tuple[Station, ...]:
    """One station with a fixture for each panel."""
    most = MAX_SOURCES // (len(PIN_AXES) + (RIGID_CLAMPS if has_clamps(project) else 0))
    fixtures = (_fixture(project, (panel,), n < most) for n, panel in enumerate(project.panels))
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
