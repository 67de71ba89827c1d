"""The places where a sensor may go: grid points, the part's own features, or the points of a plan."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.model.candidate_table import Candidates, joined, taken
from sensorplacer.model.grid import grid_points
from sensorplacer.phrases import listed
from sensorplacer.project.access import (
    blocked_area,
    locators_at,
    near_locators,
    no_feature_left,
    obstacles,
    open_landmarks,
)
from sensorplacer.project.features import edge_length
from sensorplacer.project.geometry import material, panels_at, within
from sensorplacer.project.items import FEATURES, Feature, Locator, Panel, Project, Sensor
from sensorplacer.project.limits import MAX_CANDIDATES
from sensorplacer.project.readings import feature_directions, list_readings
from sensorplacer.project.relief import Spots
from sensorplacer.project.seating import relief_at, seated
from sensorplacer.project.sources import has_clamps

_CACHED = 2


class _Group(NamedTuple):
    points: np.ndarray
    feature: np.ndarray
    y: np.ndarray
    directions: np.ndarray


def _grid_features(project: Project) -> list[Feature]:
    """What a grid point can be."""
    if project.settings.measure == "anywhere":
        return ["point"]
    offered: dict[Feature, bool] = {"surface": has_clamps(project), "point": project.settings.new_holes > 0}
    return [feature for feature, wanted in offered.items() if wanted]


def estimate_count(project: Project) -> float:
    """About how many candidates there are, without listing them."""
    settings = project.settings
    if settings.plan_only:
        return len(project.plan)
    held = [p for station in project.stations if station.measured for p in panels_at(project, station)]
    count = len(_grid_features(project)) * sum(material(panel).area for panel in held) / settings.grid**2
    if settings.measure == "features":
        count += sum(edge_length(panel, settings) / settings.grid + len(panel.holes) for panel in held)
    return count


_cache: dict[tuple[object, ...], Candidates] = {}
_cache_lock = threading.Lock()


def find_candidates(project: Project, *, should_stop: ShouldStop = never_stop) -> Candidates:
    """Cached. Moving a locator gives the same object back, unless it covers or frees a feature."""
    settings = project.settings
    if (estimate := estimate_count(project)) > MAX_CANDIDATES:
        enough = settings.grid * (estimate / MAX_CANDIDATES) ** (0.5 if _grid_features(project) else 1) * 1.05
        raise InputError(
            f"A grid of {settings.grid:g} mm gives about {estimate:,.0f} candidate points, and the limit is "
            f"{MAX_CANDIDATES:,}. Raise the grid to {enough:.2g} mm or more."
        )
    held = tuple(frozenset(station.panels if station.measured else ()) for station in project.stations)
    plan = _Plan(project.plan, tuple(s.name for s in project.stations)) if settings.plan_only else None
    placing = replace(settings, spacing=0, sensor_sigma=1, locator_sigma=0, locator_clearance=0)
    placing = replace(placing, new_holes=min(settings.new_holes, 1))
    key = (project.panels, project.keep_outs, held, placing, has_clamps(project), plan)
    with _cache_lock:
        found = _cache.get(key)
    if found is None:
        found = _from_plan(project) if settings.plan_only else _on_panels(project, should_stop)
    with _cache_lock:
        found = _cache[key] = _cache.pop(key, found)  # now the most recent
        if len(_cache) > _CACHED:
            del _cache[next(iter(_cache))]
    if settings.measure == "anywhere":
        return found
    tooling = tuple(locators_at(project, station) for station in project.stations)
    return _clear_of(found, tooling, settings.locator_clearance)


class _Plan(NamedTuple):
    """A cache key that takes no time to hash."""

    plan: tuple[Sensor, ...]
    stations: tuple[str, ...]

    def __hash__(self) -> int:
        return len(self.plan)


@lru_cache(maxsize=_CACHED)
def _clear_of(found: Candidates, tooling: tuple[tuple[Locator, ...], ...], clearance: float) -> Candidates:
    ends = found.station.searchsorted(np.arange(len(tooling) + 1))
    covered = [
        near_locators(locators, found.points[start:end], clearance)
        for locators, (start, end) in zip(tooling, pairwise(ends), strict=True)
    ]
    return _without(found, np.concatenate([np.empty(0, dtype=bool), *covered]).tobytes())


@lru_cache(maxsize=_CACHED)
def _without(found: Candidates, covered: bytes) -> Candidates:
    return found.take(np.flatnonzero(~np.frombuffer(covered, dtype=bool)))


def _on_panels(project: Project, should_stop: ShouldStop) -> Candidates:
    settings, clamped = project.settings, has_clamps(project)
    numbers = {panel.name: number for number, panel in enumerate(project.panels)}
    grids: dict[str, list[tuple[np.ndarray, Spots]]] = {}
    groups = [_Group(np.empty((0, 2)), np.empty(0, np.int8), np.empty(0), np.empty((0, 2 + clamped, 3)))]
    places = [(0, 0)]
    for number, station in enumerate(project.stations):
        held = panels_at(project, station) if station.measured else ()
        for panel in held:
            if panel.name not in grids:
                strips = _strips(project, panel, should_stop)
                grids[panel.name] = [(points, relief_at(panel, points)) for points in strips]
            for group in _groups(project, panel, held, grids[panel.name]):
                raise_if_cancelled(should_stop)
                groups.append(group)
                places.append((number, numbers[panel.name]))
    points, feature, y, directions = map(joined, zip(*groups, strict=True))
    sizes = [len(group.points) for group in groups]
    stations, owners = (np.repeat(column, sizes) for column in zip(*places, strict=True))
    planar = settings.measure == "anywhere" and not clamped
    return Candidates(points, stations, owners, settings.grid, feature, y, directions, planar)


def _strips(project: Project, panel: Panel, should_stop: ShouldStop) -> list[np.ndarray]:
    settings = project.settings
    if not _grid_features(project):
        return []
    if settings.measure == "features":
        margin = max(settings.edge_margin, settings.surface_margin)
        settings = replace(settings, edge_margin=margin, edges_only=False)
    return grid_points(material(panel), blocked_area(project.keep_outs), settings, should_stop)


def _groups(
    project: Project, panel: Panel, held: tuple[Panel, ...], strips: list[tuple[np.ndarray, Spots]]
) -> Iterator[_Group]:
    settings, clamped = project.settings, has_clamps(project)
    on_features = settings.measure == "features"

    def group(
        feature: Feature, points: np.ndarray, spots: Spots, outward: np.ndarray | None = None
    ) -> _Group:
        kinds = np.broadcast_to(np.int8(FEATURES.index(feature)), len(points))
        return _Group(points, kinds, spots.depth, feature_directions(feature, clamped, spots.normal, outward))

    feature: Feature
    if on_features:
        found = open_landmarks(panel, held, project.keep_outs, settings)
        for feature in ("hole", "edge"):
            some = found.where(found.feature == FEATURES.index(feature))
            yield group(feature, some.points, Spots(some.depth, some.normal), some.outward)
    seen = []
    for points, spots in strips:
        masks = [mask for mask, _ in obstacles(panel, held, settings, points, spots, seams=on_features)]
        if masks:
            clear = np.flatnonzero(~np.logical_or.reduce(masks))
            points, spots = taken(points, clear), Spots(*(taken(column, clear) for column in spots))
        seen.append((points, spots))
        yield group(_grid_features(project)[0], points, spots)
    for feature in _grid_features(project)[1:]:
        yield from (group(feature, points, spots) for points, spots in seen)


def _from_plan(project: Project) -> Candidates:
    """The plant measures these already, so only a keep-out, the tooling or seeing nothing rules one out."""
    panels = {panel.name: number for number, panel in enumerate(project.panels)}
    places = {
        (station.name, name): (number, panels[name])
        for number, station in enumerate(project.stations)
        for name in station.panels
        if station.measured and name in panels
    }
    plan = seated(project, project.plan)
    readings = list_readings(project, plan)
    points = np.array([point.at for point in plan], dtype=float).reshape(-1, 2)
    free = ~within(blocked_area(project.keep_outs), points, 0.0)
    free &= (readings.by_sensor if has_clamps(project) else readings.by_sensor[..., ::2]).any(axis=(1, 2))
    usable = [
        (*places[point.station, point.panel], number)
        for number, point in enumerate(plan)
        if (point.station, point.panel) in places and free[number]
    ]
    station, panel, index = np.array(sorted(usable), dtype=int).reshape(-1, 3).T.copy()
    feature = np.array([FEATURES.index(point.feature) for point in plan], dtype=np.int8)[index]
    y = np.array([point.y for point in plan], dtype=float)[index]
    directions = readings.by_sensor[index]
    return Candidates(
        points[index], station, panel, project.settings.grid, feature, y, directions, False, index
    )


def why_no_candidates(project: Project) -> str:
    settings = project.settings
    if settings.plan_only:
        return (
            "No point of the measurement plan is on a measured panel and clear of keep-outs and locators. "
            "Import the plan again, or let the search choose from the whole part."
        )
    if settings.measure == "features":
        measured = (name for station in project.stations if station.measured for name in station.panels)
        return no_feature_left(project, listed(measured))
    remedies = [f"make the grid finer than {settings.grid:g} mm"]
    if settings.edge_margin:
        remedies.insert(0, f"lower the edge margin of {settings.edge_margin:g} mm")
    if project.keep_outs:
        remedies.insert(0, "shrink or remove a keep-out zone")
    advice = ", or ".join(remedies)
    return f"No candidate points are left on the measured panels. {advice[0].upper()}{advice[1:]}."
