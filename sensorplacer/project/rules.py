"""The placement rules that a layout of sensors breaks."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely

from sensorplacer.project.checks import ItemRef, Problem
from sensorplacer.project.geometry import TOLERANCE, covers, enclosed, material, panels_at
from sensorplacer.project.items import KeepOut, Panel, Project, Sensor
from sensorplacer.project.names import by_name


def find_violations(project: Project) -> list[Problem]:
    held = {station.name: panels_at(project, station) for station in project.stations if station.measured}
    found = [
        (sensor.name, f"Sensor {sensor.name} {fault}.")
        for sensor in project.sensors
        for fault in _faults(
            sensor, held.get(sensor.station), project.keep_outs, project.settings.edge_margin
        )
    ]
    found += _crowding(project)
    violations = [Problem(message, ItemRef("sensors", name), blocking=False) for name, message in found]
    in_use = Counter(sensor.type for sensor in project.sensors)
    for kind in project.sensor_types:
        if kind.available is not None and in_use[kind.name] > kind.available:
            message = f"{in_use[kind.name]} sensors are of type {kind.name}; {kind.available} are available."
            violations.append(Problem(message, ItemRef("sensor_types", kind.name), blocking=False))
    return violations


# Cached, because the window checks the whole layout at every mouse move.
@lru_cache(maxsize=2048)
def _faults(
    sensor: Sensor, held: tuple[Panel, ...] | None, keep_outs: tuple[KeepOut, ...], margin: float
) -> tuple[str, ...]:
    """`held` is the panels of the sensor's station, or None if that is not measured."""
    if held is None:
        return (f"is at {sensor.station}, which is not a measured station, so it counts for nothing",)
    panel = by_name(held).get(sensor.panel)
    if panel is None:
        return (f"is on {sensor.panel}, which {sensor.station} does not hold, so it counts for nothing",)
    spot, shape, faults = shapely.Point(sensor.at), material(panel), []
    if not covers(shape, sensor.at):
        in_hole = covers(enclosed(panel.outline), sensor.at)
        faults.append(f"is in a hole of {panel.name}" if in_hole else f"is off its panel, {panel.name}")
    elif margin > 0 and (clearance := shape.boundary.distance(spot)) < margin - TOLERANCE:
        faults.append(f"is {clearance:.4g} mm from an edge of {panel.name}; the edge margin is {margin:g} mm")
    above = [upper for upper in held[held.index(panel) + 1 :] if _well_inside(material(upper), spot)]
    zones = [zone for zone in keep_outs if _well_inside(enclosed(zone.outline), spot)]
    faults += [f"is on {panel.name} where {upper.name} covers it" for upper in above]
    return *faults, *(f"is inside the keep-out {zone.name}" for zone in zones)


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
