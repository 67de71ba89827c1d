"""Keeping a sensor on a feature, with the readings that it has there, while it and the project change."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sensorplacer.project.access import usable_landmarks
from sensorplacer.project.aim import is_across
from sensorplacer.project.features import ROUNDING, hole_centre, nearest_edge
from sensorplacer.project.geometry import panels_at, to_vector, top_panel
from sensorplacer.project.given_points import ON_AN_EDGE
from sensorplacer.project.items import FEATURES, Feature, Panel, Point, Project, Reading, Sensor, Settings
from sensorplacer.project.limits import MAX_READINGS
from sensorplacer.project.names import by_name
from sensorplacer.project.readings import ACROSS, FACING, natural_reads
from sensorplacer.project.rules import is_well_placed
from sensorplacer.project.seating import seated
from sensorplacer.project.sources import has_clamps


def with_all_readings(project: Project, sensor: Sensor) -> Sensor:
    """All that its feature shows. Those of an edge or a surface are not the default, so they are listed."""
    plain = sensor.feature in ("point", "hole")
    return replace(sensor, reads=None if plain else natural_reads(project, sensor))


def relocated(project: Project, sensor: Sensor, panel: str, at: Point, feature: Feature) -> Sensor:
    """On the same kind of feature, readings stay switched off or as typed, and normals turn with the part."""
    (moved,) = seated(project, (replace(sensor, panel=panel, at=at, feature=feature),))
    if feature != sensor.feature or sensor.reads is None:
        return with_all_readings(project, moved)
    old, new = (by_name(natural_reads(project, each)) for each in (sensor, moved))

    def turned(read: Reading) -> Reading:
        """A plant signs its deviations by its own vector, so the sense stays."""
        if read.name not in (ACROSS, FACING) or read.name not in new:
            return read
        sense = -1 if np.dot(read.along, old.get(read.name, read).along) < 0 else 1
        return Reading(read.name, to_vector(np.multiply(sense, new[read.name].along)))

    return replace(moved, reads=tuple(map(turned, sensor.reads)))


def on_its_feature(panel: Panel, settings: Settings, sensor: Sensor) -> Point:
    """The centre of its hole, or the spot on its edge; or where it is, if that feature is no longer there."""
    if sensor.feature == "hole":
        return hole_centre(panel, settings, sensor.at) or sensor.at
    if sensor.feature == "edge":
        foot = nearest_edge(panel, settings.hole_size, sensor.at)[0]
        return foot if ROUNDING < math.dist(foot, sensor.at) <= ON_AN_EDGE else sensor.at
    return sensor.at


def snapped(project: Project, sensor: Sensor, at: Point, reach: float = math.inf) -> Sensor:
    """The sensor on the nearest feature that it may use; or just at `at`, with none within `reach`."""
    if (offered := _free_plan_point(project, sensor, at)) and math.dist(offered.at, at) <= reach:
        return offered
    held = panels_at(project, by_name(project.stations)[sensor.station])
    if project.settings.measure == "features" or sensor.feature != "point":
        options = sorted(
            _features_near(project, sensor, held, at), key=lambda option: math.dist(option[1], at)
        )
        for panel, point, feature in options:
            there = replace(sensor, panel=panel.name, at=point, feature=feature)
            if math.dist(point, at) <= reach and is_well_placed(project, there):
                return relocated(project, sensor, panel.name, point, feature)
    under = top_panel(held, at)
    return relocated(project, sensor, under.name if under else sensor.panel, at, sensor.feature)


def _free_plan_point(project: Project, sensor: Sensor, at: Point) -> Sensor | None:
    """The sensor on the nearest point of the plan that no other has taken, with that point's readings."""
    if not project.settings.plan_only:
        return None
    taken = {(other.station, other.at) for other in project.sensors if other.name != sensor.name}
    free = (p for p in project.plan if p.station == sensor.station and (p.station, p.at) not in taken)
    point = min(free, key=lambda point: math.dist(point.at, at), default=None)
    if point is None:
        return None
    if point.at == sensor.at and sensor in project.sensors:
        return sensor
    return seated(project, (replace(point, name=sensor.name, locked=sensor.locked, type=sensor.type),))[0]


def name_in_plan(project: Project, sensor: Sensor) -> str:
    """A sensor on a point of the plan goes by the plant's name for it, unless another sensor has that."""
    others = {other.name.casefold() for other in project.sensors if other.name != sensor.name}
    offered = project.plan if project.settings.plan_only else ()
    names = (p.name for p in offered if (p.station, p.at) == (sensor.station, sensor.at))
    return next((name for name in names if name.casefold() not in others), sensor.name)


def _features_near(
    project: Project, sensor: Sensor, held: tuple[Panel, ...], at: Point
) -> Iterator[tuple[Panel, Point, Feature]]:
    settings = project.settings
    for panel in held:
        centre = hole_centre(panel, settings, at)
        if centre and is_well_placed(project, replace(sensor, panel=panel.name, at=centre, feature="hole")):
            yield panel, centre, "hole"
            return
    for panel in held:
        foot = nearest_edge(panel, settings.hole_size, at)[0]
        yield panel, foot, "edge"
        found = usable_landmarks(project, by_name(project.stations)[sensor.station], panel)
        if len(found.points):
            nearest = np.hypot(*(found.points - at).T).argmin()
            x, z = found.points[nearest].tolist()
            yield panel, (x, z), FEATURES[found.feature[nearest]]
        if math.dist(foot, at) < settings.surface_margin:
            continue
        if settings.measure == "anywhere" or (sensor.feature == "point" and settings.new_holes):
            yield panel, at, "point"
        elif has_clamps(project):
            yield panel, at, "surface"


def readings_follow(before: Project, after: Project) -> Project:
    """With the first clamp, sensors begin to read their depth as well; without the last, they cease to."""
    if has_clamps(before) == has_clamps(after):
        return after

    def following(sensor: Sensor) -> Sensor:
        if sensor.reads is None:
            return sensor
        old, new = natural_reads(before, sensor), natural_reads(after, sensor)
        lost, known = by_name(old).keys() - by_name(new), by_name((*old, *sensor.reads))
        reads = [read for read in sensor.reads if read.name not in lost]
        # A plant's point may read its depth already, under another name and in the opposite sense.
        reads += [read for read in new if read.name not in known and _is_new(read, reads)]
        return replace(sensor, reads=tuple(reads[:MAX_READINGS]))

    layouts = tuple(replace(each, sensors=tuple(map(following, each.sensors))) for each in after.layouts)
    sensors, plan = tuple(map(following, after.sensors)), tuple(map(following, after.plan))
    return replace(after, sensors=sensors, plan=plan, layouts=layouts)


def _is_new(read: Reading, others: list[Reading]) -> bool:
    return all(is_across(other.along, np.array(read.along)) for other in others)
