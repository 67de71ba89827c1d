"""The table of readings: what each sensor reports, and so the rows of A and the columns of measurements."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sensorplacer.project.features import nearest_edge
from sensorplacer.project.geometry import to_vector, unit
from sensorplacer.project.items import Feature, Panel, Point, Project, Reading, Sensor, Settings
from sensorplacer.project.names import by_name
from sensorplacer.project.relief import edge_normals
from sensorplacer.project.seating import spot_at
from sensorplacer.project.sources import has_clamps

DEPTH = Reading("y", (0.0, 1.0, 0.0))
IN_PLANE = (Reading("x", (1.0, 0.0, 0.0)), Reading("z", (0.0, 0.0, 1.0)))
IN_SPACE = (IN_PLANE[0], DEPTH, IN_PLANE[1])
ACROSS, FACING = "n", "s"  # the names of an edge's normal, and of a formed surface's


def reads_of(project: Project, sensor: Sensor) -> tuple[Reading, ...]:
    """From none to three readings, each along a unit vector."""
    return _reads_or(default_reads(project), sensor)


def default_reads(project: Project) -> tuple[Reading, ...]:
    """Of a sensor without `reads`, whether or not its feature shows them."""
    return IN_SPACE if has_clamps(project) else IN_PLANE


def _reads_or(default: tuple[Reading, ...], sensor: Sensor) -> tuple[Reading, ...]:
    if sensor.reads is None:
        return default
    return tuple(Reading(read.name, unit(read.along)) for read in sensor.reads)


def natural_reads(project: Project, sensor: Sensor) -> tuple[Reading, ...]:
    """All that the sensor's feature shows to a gauge."""
    if sensor.feature in ("point", "hole"):
        return default_reads(project)
    panel = by_name(project.panels).get(sensor.panel)
    return shown_on(panel, project.settings, sensor.feature, sensor.at, has_clamps(project)) if panel else ()


@lru_cache(maxsize=2048)
def shown_on(
    panel: Panel, settings: Settings, feature: Feature, at: Point, clamped: bool
) -> tuple[Reading, ...]:
    """The `natural_reads` of an edge or a surface point."""
    outward = np.array([nearest_edge(panel, settings.hole_size, at)[1]]) if feature == "edge" else None
    (directions,) = feature_directions(feature, clamped, np.array([spot_at(panel, at)[1]]), outward)
    return feature_reads(panel, feature, directions)


def feature_directions(
    feature: Feature, clamped: bool, normal: np.ndarray, outward: np.ndarray | None = None
) -> np.ndarray:
    """(n, r, 3), padded with zeros, from the surface's `normal` (n, 3) and an edge's `outward` (n, 2)."""
    axes = np.array([read.along for read in (IN_SPACE if clamped else IN_PLANE)])
    if feature in ("point", "hole"):
        return np.broadcast_to(axes, (len(normal), *axes.shape))
    shown = [edge_normals(normal, outward)] if outward is not None and feature == "edge" else []
    directions = np.zeros((len(normal), *axes.shape))
    for slot, direction in enumerate([*shown, normal] if clamped else shown):
        directions[:, slot] = direction
    return directions


def feature_reads(panel: Panel, feature: Feature, directions: np.ndarray) -> tuple[Reading, ...]:
    """The `feature_directions` (r, 3) of one edge or surface point, under their names."""
    facing = FACING if panel.surface else DEPTH.name
    named = zip((ACROSS, facing) if feature == "edge" else (facing,), directions, strict=False)
    return tuple(Reading(name, to_vector(along)) for name, along in named if along.any())


@dataclass(frozen=True)
class Readings:
    """Every reading of a layout, sensor by sensor. `reads[n]` are those of `sensors[n]`."""

    sensors: tuple[str, ...]
    reads: tuple[tuple[Reading, ...], ...]

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def keys(self) -> tuple[tuple[int, str], ...]:
        """(the sensor's index, the reading's own name) of each."""
        return tuple((n, read.name) for n, reads in enumerate(self.reads) for read in reads)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Such as M4.x."""
        return tuple(f"{self.sensors[n]}.{name}" for n, name in self.keys)

    @cached_property
    def owners(self) -> np.ndarray:
        """The index of each one's sensor."""
        return np.array([n for n, _ in self.keys], dtype=int)

    @cached_property
    def directions(self) -> np.ndarray:
        """(readings, 3)."""
        return np.array([read.along for reads in self.reads for read in reads]).reshape(-1, 3)

    @cached_property
    def slots(self) -> np.ndarray:
        """The place of each one among its sensor's."""
        return np.array([slot for reads in self.reads for slot in range(len(reads))], dtype=int)

    @cached_property
    def by_sensor(self) -> np.ndarray:
        """The directions as (sensors, r, 3), padded with zeros to at least the two of the plane."""
        padded = np.zeros((len(self.sensors), max(map(len, (IN_PLANE, *self.reads))), 3))
        padded[self.owners, self.slots] = self.directions
        return padded

    def of(self, sensor: int) -> slice:
        return slice(*self.owners.searchsorted((sensor, sensor + 1)).tolist())


def list_readings(project: Project, sensors: Sequence[Sensor] | None = None) -> Readings:
    """Of the project's own sensors, unless others are given."""
    sensors = project.sensors if sensors is None else sensors
    default = default_reads(project)
    return Readings(tuple(s.name for s in sensors), tuple(_reads_or(default, s) for s in sensors))
