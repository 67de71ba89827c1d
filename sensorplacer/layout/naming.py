"""Naming the sensors that a search placed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.readings import natural_reads, reads_of


def _unused_names(taken: Iterable[Sensor]) -> Iterator[str]:
    used = {sensor.name.casefold() for sensor in taken}
    return (f"M{number}" for number in count(1) if f"m{number}" not in used)


def with_new_sensors(project: Project, kept: Sequence[Sensor], new: Iterable[Sensor]) -> tuple[Sensor, ...]:
    """`kept`, then `new` in the order of station, panel and x. Those that lack a name become M1, M2, …"""
    stations = {station.name: number for number, station in enumerate(project.stations)}
    panels = {panel.name: number for number, panel in enumerate(project.panels)}
    ordered = sorted(new, key=lambda sensor: (stations[sensor.station], panels[sensor.panel], sensor.at))
    names, used = _unused_names([*kept, *ordered]), {"", *(sensor.name.casefold() for sensor in kept)}
    return (*kept, *(replace(s, name=next(names)) if s.name.casefold() in used else s for s in ordered))


def with_moved_sensors(
    project: Project, successors: dict[str, Sensor], new: Iterable[Sensor]
) -> tuple[Sensor, ...]:
    """The project's sensors in their order: locked ones as they are, others as their successor, if any."""
    locked = {sensor.name.casefold() for sensor in project.sensors if sensor.locked}
    kept = [
        old if old.locked else _moved(project, old, successors[old.name], locked)
        for old in project.sensors
        if old.locked or old.name in successors
    ]
    return with_new_sensors(project, kept, new)


def _moved(project: Project, old: Sensor, new: Sensor, locked: set[str]) -> Sensor:
    """A point of a plan has its own name and readings. Elsewhere, what was switched off stays off."""
    if new.name:
        return new if new.name.casefold() not in locked else replace(new, name=old.name)
    new = replace(new, name=old.name)
    if old.reads is None or old == new:
        return new
    off = {read.name for read in natural_reads(project, old)} - {read.name for read in old.reads}
    if any(read.name in off for read in reads_of(project, new)):
        return replace(new, reads=tuple(read for read in reads_of(project, new) if read.name not in off))
    return new


def named_after_nearest(project: Project, new: Sequence[Sensor]) -> tuple[Sensor, ...]:
    """Each of `new` takes over from one of the project's unlocked sensors, the closest pairs first."""
    old = [sensor for sensor in project.sensors if not sensor.locked]
    here, there = (np.array([sensor.at for sensor in group]).reshape(-1, 2) for group in (old, new))
    distances = np.linalg.norm(here[:, None] - there, axis=2)
    stations, new_stations = (
        np.array([sensor.station for sensor in group], dtype=str) for group in (old, new)
    )
    distances += (stations[:, None] != new_stations) * (1 + distances.max(initial=0))
    successors, unmatched = {}, dict(enumerate(new))
    for _ in range(min(len(old), len(new))):
        before, after = divmod(int(distances.argmin()), len(new))
        successors[old[before].name] = unmatched.pop(after)
        distances[before] = distances[:, after] = np.inf
    return with_moved_sensors(project, successors, unmatched.values())
