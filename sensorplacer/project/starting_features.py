"""Stations and clearances that leave newly imported panels enough holes and edges to be measured by."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from sensorplacer.project.access import Landmarks, locators_at, near_locators, obstacles, open_landmarks
from sensorplacer.project.geometry import material, panels_at
from sensorplacer.project.items import Panel, Project, Settings
from sensorplacer.project.relief import Spots

_CLEARANCES = ("corner_clearance", "surface_margin", "seam_clearance", "locator_clearance")
_SCALES = (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
_SAMPLES = 100  # round a panel, to judge which of its edges the others cover
_ENOUGH = 0.05  # of what a panel's features would show with nothing in the way
_LEAVES_ROOM_FOR_CLAMPS = 0.15  # the largest clearance from a locator, over a panel's diagonal
_NOTHING = 1e-6  # what they show of a turn of a round disc


def _shown(found: Landmarks, used: np.ndarray) -> float:
    """How well the `used` features together show the motion in the plane that they show worst."""
    if not used.any():
        return 0.0
    arms = (found.points - found.points.mean(axis=0)) / max(np.ptp(found.points, axis=0).max(), _NOTHING)
    holes, edges = used & ~found.outward.any(axis=1), used & found.outward.any(axis=1)
    x, z = np.concatenate([arms[edges], arms[holes].repeat(2, axis=0)]).T
    i, k = np.concatenate([found.outward[edges], np.tile(np.eye(2), (holes.sum(), 1))]).T
    rows = np.array([i, k, x * k - z * i])
    return float(np.linalg.eigvalsh(rows @ rows.T)[0])


def _is_enough(shown: float, most: float) -> bool:
    return shown >= _ENOUGH * most - _NOTHING


def _without_clearances(settings: Settings) -> Settings:
    return replace(settings, corner_clearance=0, seam_clearance=0, locator_clearance=0)


def measurable_together(panels: Sequence[Panel], settings: Settings) -> list[list[Panel]]:
    """As few groups as will do, such that in each no panel takes too many features from another."""
    shapes = [material(panel) for panel in panels]
    covered: dict[tuple[int, int], np.ndarray] = {}  # by the panel that loses, and the one that takes
    found: dict[int, Landmarks] = {}
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", settings.seam_clearance).T.tolist()
    for own, other in pairs:
        if own == other:
            continue
        if own not in found:
            coarse = replace(_without_clearances(settings), grid=shapes[own].length / _SAMPLES)
            found[own] = open_landmarks(panels[own], (panels[own],), (), coarse)
        held, spots = [panels[n] for n in sorted((own, other))], Spots(found[own].depth, found[own].normal)
        masks = [
            mask for mask, _ in obstacles(panels[own], held, settings, found[own].points, spots, seams=True)
        ]
        covered[own, other] = np.logical_or.reduce([np.zeros(len(found[own].points), dtype=bool), *masks])

    def shows(own: int, group: list[int]) -> bool:
        lost = [covered[own, other] for other in group if (own, other) in covered]
        if not lost:
            return True
        most = _shown(found[own], np.ones_like(lost[0]))
        return _is_enough(_shown(found[own], ~np.logical_or.reduce(lost)), most)

    groups: list[list[int]] = []
    for new in range(len(panels)):
        for group in groups:
            affected = [new, *(own for own in group if (own, new) in covered)]
            if all(shows(own, [*group, new]) for own in affected):
                group.append(new)
                break
        else:
            groups.append([new])
    return [[panels[n] for n in group] for group in groups]


def without_features(project: Project, panels: Sequence[Panel]) -> set[str]:
    """Those that show no hole or edge even with nothing in the way, such as a part seen edge-on."""
    bare = _without_clearances(project.settings)
    return {p.name for p in panels if not len(open_landmarks(p, (p,), project.keep_outs, bare).points)}


def with_room_for_features(
    project: Project, watched: Collection[str]
) -> tuple[Project, dict[str, np.ndarray]]:
    """With the clearances scaled down as far as the smallest watched panel needs; and each one's features."""
    usual = project.settings
    _, most = _features_left(project, _without_clearances(usual), watched)
    spans = [np.hypot(*np.ptp(panel.outline, axis=0)) for panel in project.panels if panel.name in watched]
    for scale in _SCALES:
        if scale * usual.locator_clearance > _LEAVES_ROOM_FOR_CLAMPS * min(spans, default=np.inf):
            continue
        settings = replace(usual, **{key: round(getattr(usual, key) * scale, 9) for key in _CLEARANCES})
        points, shown = _features_left(project, settings, watched)
        if all(_is_enough(shown[name], most[name]) for name in watched):
            return replace(project, settings=settings), points
    return project, _features_left(project, usual, watched)[0]


def _features_left(
    project: Project, settings: Settings, watched: Collection[str]
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    points, shown = {}, {}
    for station in project.stations:
        held, locators = panels_at(project, station), locators_at(project, station)
        for panel in held:
            if panel.name in watched:
                found = open_landmarks(panel, held, project.keep_outs, settings)
                clear = ~near_locators(locators, found.points, settings.locator_clearance)
                points[panel.name], shown[panel.name] = found.points[clear], _shown(found, clear)
    return points, shown
