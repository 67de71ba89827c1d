"""Simulated production, by exact rigid-body motion. Points of the plane are complex numbers x + iz here."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.errors import InputError
from sensorplacer.project.geometry import slot_angle
from sensorplacer.project.items import Point, Project
from sensorplacer.project.names import by_name
from sensorplacer.project.sources import Source

MAX_PARTS = 1_000_000


class Pose(NamedTuple):
    """A `turn` (...) in radians about the origin, from x towards z, and then a `shift` (..., 2) in mm."""

    turn: np.ndarray
    shift: np.ndarray

    def displacement(self, point: Point) -> np.ndarray:
        """(..., 2)."""
        return _as_pairs(np.expm1(1j * self.turn) * complex(*point)) + self.shift


def _as_pairs(points: np.ndarray) -> np.ndarray:
    return np.stack([points.real, points.imag], axis=-1)


def exact_poses(project: Project, errors: np.ndarray) -> dict[tuple[str, str], Pose]:
    """The pose of each (station, panel) for source errors (..., p). A slot turns with its panel."""
    errors, locators = np.asarray(errors, dtype=float), by_name(project.locators)
    remaining, zero = iter(np.moveaxis(errors, -1, 0)), np.zeros(errors.shape[:-1])
    turns = {panel.name: zero for panel in project.panels}
    shifts = {panel.name: zero + 0j for panel in project.panels}
    poses = {}
    for station in project.stations:
        for fixture in station.fixtures:
            pin, slot = locators[fixture.four_way], locators[fixture.two_way]
            normal = 1j * np.exp(1j * slot_angle(project, fixture))
            in_x, in_z, across = (next(remaining) if fixture.monitored else zero for _ in range(3))
            pin_at, slot_at = complex(*pin.at) + in_x + 1j * in_z, complex(*slot.at) + across * normal
            pin_hole, slot_hole = (
                np.exp(1j * turns[h.panel]) * complex(*h.at) + shifts[h.panel] for h in (pin, slot)
            )
            # Seen along the slot's normal, the body turns until the locators are as far apart as the holes.
            facing = np.conj(normal * np.exp(1j * turns[slot.panel]))
            holes, pins = facing * (slot_hole - pin_hole), facing * (slot_at - pin_at)
            if (np.abs(holes.real) >= np.abs(pins)).any():
                raise InputError(
                    f"With errors this large, the part no longer fits on {pin.name} and {slot.name}."
                )
            turn = np.angle(pins) - np.sign(holes.imag) * np.arccos(holes.real / np.abs(pins))
            for name in fixture.panels:
                turns[name] = turns[name] + turn
                shifts[name] = pin_at + np.exp(1j * turn) * (shifts[name] - pin_hole)
                poses[station.name, name] = Pose(turns[name], _as_pairs(shifts[name]))
    return poses


def _by_source(sources: Sequence[Source], given: Mapping[str, float], default: float) -> np.ndarray:
    """A name may leave out the station where only one source fits."""
    values, names = np.full(len(sources), default, dtype=float), [source.name for source in sources]
    spellings = [(s.name.casefold(), f"{s.locator}.{s.axis}".casefold()) for s in sources]
    for name, value in given.items():
        wanted = name.strip().casefold()
        loosely = [n for n, each in enumerate(spellings) if wanted in each]
        found = [names.index(name)] if name in names else loosely
        if len(found) != 1:
            choices = ", ".join([names[n] for n in found] or names)
            raise InputError(f'"{name}" does not name one source. Choose from: {choices}.')
        if not math.isfinite(value) or abs(value) > 1e6:
            raise InputError(f"The fault at {name} must be a length in mm, not {value:g}.")
        values[found[0]] = value
    return values


def simulate(
    project: Project,
    parts: int,
    *,
    shifts: Mapping[str, float] | None = None,
    sigmas: Mapping[str, float] | None = None,
    seed: int = 0,
    onset: int = 1,
    gradual: bool = False,
) -> Measurements:
    """`shifts` and `sigmas` are means and standard deviations in mm, by source name; the rest are healthy.

    The faults begin at part `onset`. If `gradual`, they grow to reach their size on the last part.
    """
    if not 1 <= parts <= MAX_PARTS:
        raise InputError(f"The number of parts must be from 1 to {MAX_PARTS:,}, not {parts}.")
    if not 1 <= onset <= parts:
        raise InputError(f"The faults must begin at a part from 1 to {parts}, not {onset}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    gauge, healthy = Gauge.of(project), project.settings.locator_sigma
    means, spreads = (
        _by_source(gauge.sources, shifts or {}, 0),
        _by_source(gauge.sources, sigmas or {}, healthy),
    )
    if spreads.min() < 0:
        raise InputError(f"The spread of {gauge.sources[spreads.argmin()].name} cannot be negative.")
    elapsed = np.arange(1, parts + 1)[:, None] - onset + 1
    share = np.clip(elapsed / (parts - onset + 1) if gradual else elapsed, 0, 1)
    random = np.random.default_rng(seed)
    scatter = random.standard_normal((parts, len(means))) * (healthy + share * (spreads - healthy))
    poses = exact_poses(project, share * means + scatter)
    deviations = random.standard_normal((parts, len(gauge.noise))) @ np.linalg.cholesky(gauge.noise).T
    measured = {station.name for station in project.stations if station.measured}
    for n, sensor in enumerate(project.sensors):
        if sensor.station in measured and (pose := poses.get((sensor.station, sensor.panel))):
            deviations[:, gauge.readings.of(n)] += pose.displacement(sensor.at)
    return Measurements(deviations, gauge.readings, simulated=True)
