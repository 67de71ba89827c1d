"""Choosing three well-spread clamps for the fixtures that lack them."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np
import shapely

from sensorplacer.errors import InputError
from sensorplacer.project.access import near_any
from sensorplacer.project.features import gauge_holes
from sensorplacer.project.geometry import lattice, material, outermost, round_down, within
from sensorplacer.project.items import Fixture, Locator, Panel, Project
from sensorplacer.project.names import numbered_name
from sensorplacer.project.seating import relief_at, seated
from sensorplacer.project.sources import RIGID_CLAMPS, has_clamps

PREFIX = "C"
_PAD = 20.0  # mm of sheet that a clamp wants all round it
_LEVEL = math.cos(math.radians(20))  # a clamp that pushes along y would slide on a steeper slope
_POINTS_TRIED = 3000  # on each panel
_LEAST_ROOM = 0.4  # of the area that the points span
_GOOD_ENOUGH = 0.5  # of the largest triangle's area, for clamps that exist already


def clamp_names(project: Project) -> set[str]:
    """The locators that are clamps and no pins, with those that a change of the process left idle."""
    if not has_clamps(project):
        return set()
    fixtures = [fixture for station in project.stations for fixture in station.fixtures]
    names = {locator.name for locator in project.locators if re.fullmatch(rf"{PREFIX}\d+", locator.name)}
    names |= {name for fixture in fixtures for name in fixture.clamps}
    return names - {name for fixture in fixtures for name in (fixture.four_way, fixture.two_way)}


def with_three_clamps_each(project: Project, spare: frozenset[str] = frozenset()) -> Project:
    """Fixtures keep the clamps that they have, and take others' or `spare` ones before new ones are made."""
    known, locators = clamp_names(project) | spare, list(project.locators)
    fixtures = dict.fromkeys(fixture for station in project.stations for fixture in station.fixtures)
    clamped: dict[Fixture, Fixture] = {}
    # Single panels come first, so that a joined body finds their clamps.
    for fixture in sorted(fixtures, key=lambda fixture: len(fixture.panels)):
        body = [panel for panel in project.panels if panel.name in fixture.panels and material(panel).area]
        own = [locator for locator in locators if locator.name in fixture.clamps]
        if len(own) >= RIGID_CLAMPS or not body:
            continue
        others = [each for each in locators if each.name in known and each.panel in fixture.panels]
        fresh = [spot for panel in body for spot in _spots(project, panel, locators)]
        reused, area = _widest(own, [each for each in others if each not in own])
        added, largest = _widest(own, fresh)
        if not (area or largest):
            raise InputError(f"Panel {body[0].name} has no room for three clamps. Place them by hand.")
        names = list(fixture.clamps)
        for clamp in sorted(reused if area >= _GOOD_ENOUGH * largest else added, key=lambda each: each.at):
            if not clamp.name:
                clamp = replace(clamp, name=numbered_name(PREFIX, (each.name for each in locators)))
                locators += seated(project, (clamp,))
                known.add(clamp.name)
            names.append(clamp.name)
        clamped[fixture] = replace(fixture, clamps=tuple(names))
    stations = (replace(s, fixtures=tuple(clamped.get(f, f) for f in s.fixtures)) for s in project.stations)
    return replace(project, locators=tuple(locators), stations=tuple(stations))


def _widest(own: Sequence[Locator], offered: Sequence[Locator]) -> tuple[list[Locator], float]:
    """Those of `offered` that make the largest triangle with `own`, and twice its area."""
    outer = [offered[n] for n in outermost(np.array([each.at for each in offered]).reshape(-1, 2))]
    picks = np.array(list(combinations(range(len(outer)), RIGID_CLAMPS - len(own))), dtype=int)
    if not len(picks):
        return [], 0.0
    points = np.array([complex(*each.at) for each in outer])
    a, b, c = [np.array(complex(*each.at)) for each in own] + list(points[picks.T])
    areas = np.abs((np.conj(b - a) * (c - a)).imag)
    return [outer[n] for n in picks[areas.argmax()]], float(areas.max())


def _spots(project: Project, panel: Panel, locators: Sequence[Locator]) -> list[Locator]:
    """Unnamed clamps at the outermost pads that leave the holes and other locators free."""
    points, settings = _pads(panel), project.settings
    taken = [each.at for each in locators if each.panel == panel.name]
    busy = np.array([*gauge_holes(panel, settings).centres, *taken]).reshape(-1, 2)
    for clearance in (settings.locator_clearance, _pad_radius(panel)):
        points = _if_enough(points, ~near_any(busy, points, clearance))
    return [Locator("", panel.name, (x + 0.0, z + 0.0)) for x, z in points[outermost(points)].tolist()]


def _pad_radius(panel: Panel) -> float:
    return min(_PAD, material(panel).area / material(panel).length / 3)


@lru_cache(maxsize=256)
def _pads(panel: Panel) -> np.ndarray:
    """Points (n, 2) with level sheet all round them."""
    shape = material(panel)
    points = lattice(shape, round_down(math.sqrt(shape.area / _POINTS_TRIED))).round(9)
    points = _if_enough(points, within(shape, points, -_pad_radius(panel)))
    return _if_enough(points, relief_at(panel, points).normal[:, 1] >= _LEVEL)


def _if_enough(points: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The `wanted` points, unless that would leave too little room to spread clamps in."""
    if wanted.sum() < RIGID_CLAMPS:
        return points
    fewer, every = (shapely.linestrings(each).convex_hull.area for each in (points[wanted], points))
    return points[wanted] if fewer > _LEAST_ROOM * every else points
