"""The placement rules that a layout of sensors breaks."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from sensorplacer.phrases import listed
from sensorplacer.project.access import locators_at, obstacles
from sensorplacer.project.features import corners_of, hole_at, nearest_edge
from sensorplacer.project.geometry import TOLERANCE, covers, enclosed, material, panels_at, within
from sensorplacer.project.given_points import ON_AN_EDGE
from sensorplacer.project.items import KeepOut, Locator, Panel, Project, Reading, Sensor, Settings
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef, Problem
from sensorplacer.project.readings import reads_of, shown_on
from sensorplacer.project.seating import relief_at

_SLACK = 1e-3  # mm, by which a feature may miss a clearance
_ASKEW = math.sin(math.radians(20))  # the share of a reading that may lie in a direction which does not show


def find_violations(project: Project) -> list[Problem]:
    found = [(name, f"Sensor {name} {fault}.") for name, fault in _misplaced(project, project.sensors)]
    found += askew_sensors(project)
    found += _on_bare_sheet(project)
    found += _crowding(project)
    violations = [Problem(message, ItemRef("sensors", name), blocking=False) for name, message in found]
    in_use = Counter(sensor.type for sensor in project.sensors)
    for kind in project.sensor_types:
        if kind.available is not None and in_use[kind.name] > kind.available:
            message = f"{in_use[kind.name]} sensors are of type {kind.name}; {kind.available} are available."
            violations.append(Problem(message, ItemRef("sensor_types", kind.name), blocking=False))
    return violations


def is_well_placed(project: Project, sensor: Sensor) -> bool:
    """Whether its place breaks no rule, whatever it reads and wherever the other sensors are."""
    return not any(_misplaced(project, (sensor,)))


def _misplaced(project: Project, sensors: tuple[Sensor, ...]) -> Iterator[tuple[str, str]]:
    measured, settings = [station for station in project.stations if station.measured], project.settings
    held = {station.name: panels_at(project, station) for station in measured}
    busy = {sensor.station for sensor in sensors if _on_a_feature(sensor, settings)}
    tooling = {station.name: locators_at(project, station) for station in measured if station.name in busy}
    for sensor in sensors:
        for fault in _faults(sensor, held.get(sensor.station), project.keep_outs, settings):
            yield sensor.name, fault
        if _on_a_feature(sensor, settings):
            for fault in _under_tooling(sensor, tooling.get(sensor.station, ()), settings.locator_clearance):
                yield sensor.name, fault


def _on_a_feature(sensor: Sensor, settings: Settings) -> bool:
    """The paper's sensor knows no seams and no tooling."""
    return settings.measure == "features" or sensor.feature != "point"


def _under_tooling(sensor: Sensor, locators: tuple[Locator, ...], clearance: float) -> Iterator[str]:
    for locator in locators:
        if (distance := math.dist(locator.at, sensor.at)) < clearance - _SLACK:
            yield f"is {distance:.4g} mm from {locator.name}, and must keep {clearance:g} mm clear of it"


# Cached, because the window checks the whole layout at every mouse move.
@lru_cache(maxsize=2048)
def _faults(
    sensor: Sensor, held: tuple[Panel, ...] | None, keep_outs: tuple[KeepOut, ...], settings: Settings
) -> tuple[str, ...]:
    """`held` is the panels of the sensor's station, or None if that is not measured."""
    if held is None:
        return (f"is at {sensor.station}, which is not a measured station, so it counts for nothing",)
    panel = by_name(held).get(sensor.panel)
    if panel is None:
        return (f"is on {sensor.panel}, which {sensor.station} does not hold, so it counts for nothing",)
    point, seams = np.array([sensor.at], dtype=float), _on_a_feature(sensor, settings)
    slack = _SLACK if seams else TOLERANCE
    hindered = obstacles(panel, held, settings, point, relief_at(panel, point), seams=seams, slack=slack)
    zones = [zone for zone in keep_outs if within(enclosed(zone.outline), point, -TOLERANCE)[0]]
    return (
        *_off_its_feature(sensor, panel, settings),
        *(fault for blocked, fault in hindered if blocked[0]),
        *(f"is inside the keep-out {zone.name}" for zone in zones),
    )


def _off_its_feature(sensor: Sensor, panel: Panel, settings: Settings) -> Iterator[str]:
    spot, shape = shapely.Point(sensor.at), material(panel)
    if sensor.feature == "edge":
        if (gap := math.dist(nearest_edge(panel, settings.hole_size, sensor.at)[0], sensor.at)) > ON_AN_EDGE:
            yield f"is to read an edge, but is {gap:.4g} mm from the nearest edge of {panel.name}"
        elif (gap := corners_of(panel, settings).distance(spot)) < settings.corner_clearance - _SLACK:
            yield f"is {gap:.4g} mm from a corner, and must keep {settings.corner_clearance:g} mm clear of it"
    elif sensor.feature == "hole":
        if not hole_at(panel, settings, sensor.at):
            yield f"is to read a hole, but {panel.name} has none of up to {settings.hole_size:g} mm there"
    elif covers(shape, sensor.at):
        margin = max(settings.edge_margin, settings.surface_margin if sensor.feature == "surface" else 0)
        if margin > 0 and (gap := shape.boundary.distance(spot)) < margin - TOLERANCE:
            yield f"is {gap:.4g} mm from an edge of {panel.name}; the edge margin is {margin:g} mm"
    elif not covers(enclosed(panel.outline), sensor.at):
        yield f"is off its panel, {panel.name}"
    elif (
        sensor.feature == "surface"
        or settings.measure == "anywhere"
        or not hole_at(panel, settings, sensor.at)
    ):
        yield f"is in a hole of {panel.name}"


def askew_sensors(project: Project) -> Iterator[tuple[str, str]]:
    """The name of each that reads a direction which its edge or surface cannot show, and the message."""
    panels = by_name(project.panels)
    for sensor in project.sensors:
        if sensor.feature in ("point", "hole") or sensor.panel not in panels:
            continue
        if askew := _askew(sensor, reads_of(project, sensor), panels[sensor.panel], project.settings):
            fault = f"reads {listed(askew)} along its {sensor.feature}, where a gauge sees no movement"
            yield sensor.name, f"Sensor {sensor.name} {fault}. Let it read the {sensor.feature}'s normal."


@lru_cache(maxsize=2048)
def _askew(sensor: Sensor, reads: tuple[Reading, ...], panel: Panel, settings: Settings) -> tuple[str, ...]:
    """The readings that an edge or a surface cannot show. Off its feature, that is the fault to name."""
    if sensor.feature == "edge" and any(_off_its_feature(sensor, panel, settings)):
        return ()
    shown = np.array([read.along for read in shown_on(panel, settings, sensor.feature, sensor.at, True)])
    return tuple(
        read.name
        for read in reads
        if np.linalg.norm(read.along - shown @ read.along @ shown) > _ASKEW * math.hypot(*read.along)
    )


@lru_cache(maxsize=2048)
def _needs_a_hole(sensor: Sensor, panel: Panel, settings: Settings) -> bool:
    if sensor.feature != "point" or hole_at(panel, settings, sensor.at):
        return False
    on_sheet = replace(sensor, feature="surface")
    return sensor.reads is None or bool(_askew(on_sheet, sensor.reads, panel, settings))


def _on_bare_sheet(project: Project) -> Iterator[tuple[str, str]]:
    """The sensors that need more new gauge holes than are allowed. A plant's plan has its targets already."""
    settings, panels = project.settings, by_name(project.panels)
    if settings.measure == "anywhere" or settings.plan_only:
        return
    bare = [s for s in project.sensors if s.panel in panels and _needs_a_hole(s, panels[s.panel], settings)]
    for sensor in sorted(bare, key=lambda sensor: not sensor.locked)[settings.new_holes :]:
        remedy = "Move it to a hole or an edge, or allow a new gauge hole"
        yield (
            sensor.name,
            f"Sensor {sensor.name} is on bare sheet, which shows no shift in its plane. {remedy}.",
        )


def _crowding(project: Project) -> Iterator[tuple[str, str]]:
    sensors, spacing = project.sensors, project.settings.spacing
    points = np.array([sensor.at for sensor in sensors]).reshape(-1, 2)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    for later, earlier in np.argwhere(np.tril(distances < spacing - TOLERANCE, -1)):
        first, second = sensors[earlier], sensors[later]
        if first.station == second.station:
            apart = f"{distances[later, earlier]:.5g} mm apart; the spacing is {spacing:g} mm"
            yield second.name, f"Sensors {first.name} and {second.name} are {apart}."
