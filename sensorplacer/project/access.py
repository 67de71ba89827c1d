"""Where a gauge can get at a panel. Candidates, snapping and the placement rules all ask here."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.project.features import ROUNDING, edge_length, edge_points, gauge_holes
from sensorplacer.project.geometry import enclosed, material, panels_at, within
from sensorplacer.project.items import FEATURES, KeepOut, Locator, Panel, Project, Settings, Station
from sensorplacer.project.relief import Spots, hides
from sensorplacer.project.seating import relief_at

_QUICK_POINTS = 5000


class Landmarks(NamedTuple):
    """Holes and edge points: `feature` indexes FEATURES, and `outward` (n, 2) is zero for a hole."""

    points: np.ndarray
    feature: np.ndarray
    outward: np.ndarray
    depth: np.ndarray
    normal: np.ndarray

    def where(self, wanted: np.ndarray) -> "Landmarks":
        return Landmarks(*(column[wanted] for column in self))


def obstacles(
    panel: Panel,
    held: Sequence[Panel],
    settings: Settings,
    points: np.ndarray,
    spots: Spots,
    *,
    seams: bool,
    slack: float = 0.0,
) -> Iterator[tuple[np.ndarray, str]]:
    """Which of a panel's points (n, 2) the panels at a station keep from the gauge, and how, in words.

    A point must be `slack` mm inside a forbidden area to count.
    """
    if panel.surface:
        steep = spots.normal[:, 1] < math.cos(math.radians(settings.view_angle + slack))
        yield steep, f"is where {panel.name} slopes by more than {settings.view_angle:g}° to the gauge"
        yield hides(panel.surface, points, spots.depth), f"is hidden by another part of {panel.name}"
    clearance, passed = settings.seam_clearance if seams else 0.0, False
    for other in held:
        if other is panel:
            passed = True
            continue
        by_depth = panel.surface and other.surface
        if not (by_depth or passed or clearance):
            continue
        near = within(material(other), points, clearance - slack)
        if not near.any():
            continue
        covered = np.zeros_like(near)
        if by_depth and other.surface:
            covered[near] = hides(other.surface, points[near], spots.depth[near])
            # A part that lies well behind is only background.
            near[near] = relief_at(other, points[near]).depth < spots.depth[near] + clearance - slack
        elif passed:
            covered[near] = within(material(other), points[near], -slack) if clearance else True
        yield covered, f"is on {panel.name} where {other.name} covers it"
        if clearance:
            yield (
                near & ~covered,
                f"is within {clearance:g} mm of {other.name}, and a seam is no edge",
            )


@lru_cache(maxsize=8)
def blocked_area(keep_outs: tuple[KeepOut, ...]) -> shapely.Geometry:
    return shapely.union_all([enclosed(zone.outline) for zone in keep_outs])


@lru_cache(maxsize=256)
def _landmarks(panel: Panel, settings: Settings) -> Landmarks:
    centres, edges = gauge_holes(panel, settings).centres, edge_points(panel, settings)
    points = np.concatenate([centres, edges.points])
    kinds = np.array([FEATURES.index("hole"), FEATURES.index("edge")], dtype=np.int8)
    outward = np.concatenate([np.zeros_like(centres), edges.outward])
    return Landmarks(
        points, kinds.repeat([len(centres), len(edges.points)]), outward, *relief_at(panel, points)
    )


@lru_cache(maxsize=256)
def open_landmarks(
    panel: Panel, held: tuple[Panel, ...], keep_outs: tuple[KeepOut, ...], settings: Settings
) -> Landmarks:
    """The holes and edge points that a gauge can get at, wherever the locators are."""
    found = _landmarks(panel, settings)
    spots = Spots(found.depth, found.normal)
    lost = within(blocked_area(keep_outs), found.points, ROUNDING)
    for blocked, _ in obstacles(panel, held, settings, found.points, spots, seams=True, slack=-ROUNDING):
        lost |= blocked
    return found.where(~lost)


def _rough_landmarks(project: Project, station: Station, panel: Panel) -> Landmarks:
    """The `open_landmarks`, and few however fine the grid."""
    settings = project.settings
    if (step := edge_length(panel, settings) / _QUICK_POINTS) > settings.grid:
        settings = replace(settings, grid=step)
    return open_landmarks(panel, panels_at(project, station), project.keep_outs, settings)


def usable_landmarks(project: Project, station: Station, panel: Panel) -> Landmarks:
    """Those that the station's locators leave free."""
    found, clearance = _rough_landmarks(project, station, panel), project.settings.locator_clearance
    return found.where(~near_locators(locators_at(project, station), found.points, clearance))


def has_usable_landmark(project: Project, station: Station, panel: Panel) -> bool:
    """One of the first few is nearly always free, and Live asks at every mouse move."""
    locators, clearance = locators_at(project, station), project.settings.locator_clearance
    points = map(np.ndarray.tolist, _rough_landmarks(project, station, panel).points)
    return any(all(math.dist(point, each.at) >= clearance for each in locators) for point in points)


def locators_at(project: Project, station: Station) -> tuple[Locator, ...]:
    """The pins and clamps in use there."""
    used = {name for fixture in station.fixtures for name in fixture.locators}
    return tuple(locator for locator in project.locators if locator.name in used)


def near_locators(locators: Sequence[Locator], points: np.ndarray, clearance: float) -> np.ndarray:
    """Which points (n, 2) the tooling is in the way of."""
    return near_any([locator.at for locator in locators], points, clearance)


def near_any(centres: Iterable[Sequence[float]], points: np.ndarray, clearance: float) -> np.ndarray:
    near, (x, z) = np.zeros(len(points), dtype=bool), np.ascontiguousarray(points.T)
    for along, up in centres:
        strip = np.flatnonzero((x > along - clearance) & (x < along + clearance))
        near[strip[(x[strip] - along) ** 2 + (z[strip] - up) ** 2 < clearance**2]] = True
    return near


def no_feature_left(project: Project, panels: str) -> str:
    """The message for panels on which a gauge finds nothing."""
    settings = project.settings
    remedies = [
        f"lower the clearances from corners, other panels and locators ({settings.corner_clearance:g}, "
        f"{settings.seam_clearance:g} and {settings.locator_clearance:g} mm)",
        "allow new gauge holes",
    ]
    if any(panel.surface for panel in project.panels):
        remedies.insert(0, f"raise the viewing angle of {settings.view_angle:g}°")
    if project.keep_outs:
        remedies.insert(0, "shrink a keep-out")
    if any(len(station.panels) > 1 for station in project.stations):
        remedies.append("measure it at a station of its own")
    advice = f"{', '.join(remedies[:-1])}, or {remedies[-1]}"
    return f"No hole or edge is left to measure on {panels}. {advice[0].upper()}{advice[1:]}."
