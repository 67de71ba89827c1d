"""Edits to what a sensor measures, and along which directions."""

import math
from collections.abc import Iterable
from dataclasses import replace

from sensorplacer.errors import InputError
from sensorplacer.project.edits import checked_direction, find, update
from sensorplacer.project.items import Feature, Project, Reading, Sensor, Vector
from sensorplacer.project.limits import MAX_READINGS
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.readings import natural_reads, reads_of
from sensorplacer.project.snapping import with_all_readings


def _sensor(project: Project, name: str) -> Sensor:
    return find(project, ItemRef("sensors", name))


def _with_reads(project: Project, sensor: Sensor, reads: Iterable[Reading]) -> Project:
    """A sensor edited by hand is locked, or the next search would undo that."""
    natural = natural_reads(project, sensor)
    order = {read.name: number for number, read in enumerate(natural)}
    chosen = tuple(sorted(reads, key=lambda read: order.get(read.name, math.inf)))
    if len(chosen) > MAX_READINGS:
        raise InputError(f"Sensor {sensor.name} has {MAX_READINGS} readings already. Switch one off first.")
    kept = with_all_readings(project, sensor).reads if chosen == natural else chosen
    return update(project, ItemRef("sensors", sensor.name), reads=kept, locked=True)


def switch_reading(project: Project, sensor: str, reading: str, on: bool) -> Project:
    own = _sensor(project, sensor)
    reads = by_name(reads_of(project, own))
    if not on:
        reads.pop(reading, None)
    elif reading not in reads:
        natural = by_name(natural_reads(project, own))
        if reading not in natural:
            raise InputError(
                f"The feature of sensor {sensor} does not show {reading}. Type a direction for it."
            )
        reads[reading] = natural[reading]
    return _with_reads(project, own, reads.values())


def aim_reading(project: Project, sensor: str, reading: str, along: Vector) -> Project:
    """Give a reading a direction of any length but zero. A new name adds a reading."""
    own, name = _sensor(project, sensor), reading.strip()
    if not name:
        raise InputError(f"A reading of sensor {sensor} needs a name.")
    reads = {read.name.casefold(): read for read in reads_of(project, own)}
    reads[name.casefold()] = Reading(name, checked_direction(along, f"reading {sensor}.{name}"))
    return _with_reads(project, own, reads.values())


def reset_readings(project: Project, sensor: str) -> Project:
    own = _sensor(project, sensor)
    return _with_reads(project, own, natural_reads(project, own))


def set_feature(project: Project, sensor: str, feature: Feature) -> Project:
    """Say what is at a sensor's place. It reads all that this shows."""
    reads = with_all_readings(project, replace(_sensor(project, sensor), feature=feature)).reads
    return update(project, ItemRef("sensors", sensor), feature=feature, reads=reads, locked=True)
