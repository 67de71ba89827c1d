"""What is wrong with the sensors' readings, or leaves the gauge nothing to measure."""

import math
from collections.abc import Iterator

from sensorplacer.phrases import listed
from sensorplacer.project.access import has_usable_landmark, no_feature_left
from sensorplacer.project.geometry import panels_at
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.limits import MAX_READINGS
from sensorplacer.project.problem import ItemRef, Problem
from sensorplacer.project.sources import has_clamps

_FAR_IN_DEPTH = 100.0  # mm


def reading_fault(sensor: Sensor) -> str | None:
    """Why a sensor's readings cannot be used, or None where they can."""
    reads = sensor.reads or ()
    if len(reads) > MAX_READINGS:
        return f"Sensor {sensor.name} has {len(reads)} readings. Keep at most {MAX_READINGS}"
    names = [read.name.strip().casefold() for read in reads]
    if "" in names or len(set(names)) < len(names):
        return f"Each reading of sensor {sensor.name} needs a name of its own"
    for read in reads:
        if not 0 < math.hypot(*read.along) < math.inf:
            return f"The direction of {sensor.name}.{read.name} has no length. Give it one, such as 1, 0, 0"
    return None


def reading_problems(project: Project) -> Iterator[Problem]:
    for sensor in project.sensors:
        if sensor.reads and (fault := reading_fault(sensor)):
            yield Problem(f"{fault}.", ItemRef("sensors", sensor.name))
    blind = [sensor.name for sensor in project.sensors if reads_only_depth(sensor)]
    if blind and not has_clamps(project):
        message = f"Without clamps nothing moves in y, so these sensors see nothing: {listed(blind)}."
        yield Problem(f"{message} Add clamps to the fixtures.", ItemRef("sensors", blind[0]), blocking=False)


def reads_only_depth(sensor: Sensor) -> bool:
    if sensor.reads:
        return all(read.along[0] == read.along[2] == 0 for read in sensor.reads)
    return sensor.reads is not None and sensor.feature == "surface"


def feature_problems(project: Project) -> Iterator[Problem]:
    """The panels of monitored fixtures that no station lets the gauge find a hole or an edge on."""
    settings = project.settings
    if settings.measure == "anywhere" or settings.plan_only or settings.new_holes:
        return
    watched = {name for s in project.stations for f in s.fixtures if f.monitored for name in f.panels}
    bare: dict[str, bool] = {}
    for station in project.stations:
        for panel in panels_at(project, station) if station.measured else ():
            if panel.name in watched and bare.get(panel.name, True):
                bare[panel.name] = not has_usable_landmark(project, station, panel)
    for name in filter(bare.get, bare):
        yield Problem(no_feature_left(project, name), ItemRef("panels", name), blocking=False)


def depth_problems(project: Project) -> Iterator[Problem]:
    """A plan in car coordinates, on a drawing at y = 0, would give its sensors levers that do not exist."""
    if not has_clamps(project):
        return
    depths: dict[str, list[float]] = {panel.name: [] for panel in project.panels if not panel.surface}
    for locator in project.locators:
        depths.get(locator.panel, []).append(locator.y)
    far = [
        sensor.name
        for sensor in project.sensors
        if min((abs(sensor.y - y) for y in depths.get(sensor.panel, ())), default=0) > _FAR_IN_DEPTH
    ]
    if far:
        yield Problem(
            f"These sensors are over {_FAR_IN_DEPTH:g} mm in y from every locator of their panel: "
            f"{listed(far)}. If the locators are at that depth too, give them their y.",
            ItemRef("sensors", far[0]),
            blocking=False,
        )
