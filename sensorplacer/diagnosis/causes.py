"""What can move the readings: a locator, a sensor, or the temperature."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sensorplacer.diagnosis.gauge import UNSEEN, Gauge
from sensorplacer.project.names import by_name

Kind = Literal["source", "sensor", "thermal"]
STEEL = 12e-6  # growth for each kelvin


@dataclass(frozen=True, eq=False)
class Causes:
    """`signatures` is (readings, k): the readings for 1 mm or 1 K. A sensor has a column for each reading.

    Cause c is of `kinds[c]`, is source or sensor number `items[c]`, and has the columns where `owners` is c.
    """

    signatures: np.ndarray
    owners: np.ndarray
    kinds: np.ndarray
    items: np.ndarray

    def columns(self, cause: int) -> np.ndarray:
        return np.flatnonzero(self.owners == cause)

    def of_kind(self, kind: Kind) -> np.ndarray:
        """For each column."""
        return self.kinds[self.owners] == kind

    def shares(self, chances: dict[Kind, float]) -> np.ndarray:
        """For each cause, an equal share of its kind's chance."""
        shares = np.zeros(len(self.kinds))
        for kind, chance in chances.items():
            shares[self.kinds == kind] = chance / max(int(np.sum(self.kinds == kind)), 1)
        return shares


def thermal_growth(gauge: Gauge) -> np.ndarray:
    """(readings, 4) for 1 K, by what warms and so what stays put.

    A body in its fixture grows from the four-way locator, a panel that was warm before welding from its own,
    and the gauge's frame from its origin or its middle.
    """
    project, locators = gauge.project, by_name(gauge.project.locators)
    pins, first_pins = {}, dict[str, tuple[float, ...]]()
    for station in project.stations:
        for fixture in station.fixtures:
            for panel in fixture.panels:
                pins[station.name, panel] = locators[fixture.four_way].point
                first_pins.setdefault(panel, pins[station.name, panel])
    points = np.array([sensor.point for sensor in project.sensors])
    centres = (
        [pins.get((sensor.station, sensor.panel), sensor.point) for sensor in project.sensors],
        [first_pins.get(sensor.panel, sensor.point) for sensor in project.sensors],
        np.zeros(3),
        points.mean(axis=0),
    )
    arms = np.stack([points - np.array(centre) for centre in centres])[:, gauge.readings.owners]
    return STEEL * np.einsum("cri,ri->rc", arms, gauge.readings.directions)


def list_causes(gauge: Gauge, used: np.ndarray) -> Causes:
    """Those that the `used` readings can show. The signatures have a row for each of these readings."""
    matrix, growth = gauge.matrix[used], thermal_growth(gauge)[used]
    sources = np.flatnonzero(np.abs(matrix).max(axis=0) > UNSEEN)
    warm = [
        n
        for n, column in enumerate(growth.T)
        if all(np.abs(column - other).max() > UNSEEN for other in (0, *growth.T[:n]))
    ]
    sensors, owners = np.unique(gauge.readings.owners[used], return_inverse=True)
    single = len(sources) + len(warm)
    return Causes(
        np.hstack([matrix[:, sources], growth[:, warm], np.eye(len(matrix))]),
        np.concatenate([np.arange(single), single + owners]),
        np.repeat(["source", "thermal", "sensor"], [len(sources), len(warm), len(sensors)]),
        np.concatenate([sources, warm, sensors]).astype(int),
    )
