"""The placement rules that a layout of sensors breaks."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import shapely

from sensorplacer.project.checks import ItemRef, Problem
from sensorplacer.project.geometry import TOLERANCE, covers, enclosed, material, panels_at
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.names import by_name


def find_violations(project: Project) -> list[Problem]:
    found = [(s.name, f"Sensor {s.name} {fault}.") for s in project.sensors for fault in _faults(project, s)]
    found += _crowding(project)
    violations = [Problem(message, ItemRef("sensors", name), blocking=False) for name, message in found]
    in_use = Counter(sensor.type for sensor in project.sensors)
    for kind in project.sensor_types:
        if kind.available is not None and in_use[kind.name] > kind.available:
            message = f"{in_use[kind.name]} sensors are of type {kind.name}; {kind.available} are available."
            violations.append(Problem(message, ItemRef("sensor_types", kind.name), blocking=False))
    return violations


def _faults(project: Project, sensor: Sensor) -> Iterator[str]:
    station = by_name(project.stations).get(sensor.station)
    if station is None or not station.measured:
        yield f"is at {sensor.station}, which is not a measured station, so it counts for nothing"
        return
    held = panels_at(project, station)
    panel = by_name(held).get(sensor.panel)
    if panel is None:
        yield f"is on {sensor.panel}, which {station.name} does not hold, so it counts for nothing"
        return
    spot, shape, margin = shapely.Point(sensor.at), material(panel), project.settings.edge_margin
    if not covers(shape, sensor.at):
        in_hole = covers(enclosed(panel.outline), sensor.at)
        yield f"is in a hole of {panel.name}" if in_hole else f"is off its panel, {panel.name}"
    elif margin > 0 and (clearance := shape.boundary.distance(spot)) < margin - TOLERANCE:
        yield f"is {clearance:.4g} mm from an edge of {panel.name}; the edge margin is {margin:g} mm"
    for upper in held[held.index(panel) + 1 :]:
        if _well_inside(material(upper), spot):
            yield f"is on {panel.name} where {upper.name} covers it"
    for zone in project.keep_outs:
        if _well_inside(enclosed(zone.outline), spot):
            yield f"is inside the keep-out {zone.name}"


def _well_inside(shape: shapely.Geometry, spot: shapely.Point) -> bool:
    return bool(shape.contains(spot) and shape.boundary.distance(spot) > TOLERANCE)


def _crowding(project: Project) -> Iterator[tuple[str, str]]:
    sensors, spacing = project.sensors, project.settings.spacing
    points = np.array([sensor.at for sensor in sensors]).reshape(-1, 2)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    for later, earlier in np.argwhere(np.tril(distances < spacing - TOLERANCE, -1)):
        first, second = sensors[earlier], sensors[later]
        if first.station == second.station:
            apart = f"{distances[later, earlier]:.5g} mm apart; the spacing is {spacing:g} mm"
            yield second.name, f"Sensors {first.name} and {second.name} are {apart}."
