"""A formed panel whose depths and normals are known by formula."""

from dataclasses import replace

import numpy as np

from sensorplacer.project.items import Locator, Sensor
from sensorplacer.project.seating import with_depths
from sensorplacer.project.snapping import with_all_readings
from sensorplacer.project.surface import Mesh, pack
from tests.cases import plate

SLOPE = 0.75  # y for each x
NORMAL = (0.6, -0.8, 0.0)  # towards the gauge


def clamped(project):
    clamps = tuple(
        Locator(f"C{n}", "Plate", at) for n, at in enumerate([(40.0, 40.0), (560.0, 40.0), (300.0, 360.0)], 1)
    )
    (station,) = project.stations
    fixture = replace(station.fixtures[0], clamps=tuple(clamp.name for clamp in clamps))
    return replace(
        project, locators=project.locators + clamps, stations=(replace(station, fixtures=(fixture,)),)
    )


def ramp():
    """The plate, tilted about z, with a round hole of 20 mm and a sensor on each kind of feature."""
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    project = clamped(
        plate(
            holes=(
                tuple(
                    zip(
                        (300 + 8 * np.cos(angles)).tolist(), (200 + 10 * np.sin(angles)).tolist(), strict=True
                    )
                ),
            )
        )
    )
    corners = np.array([(x, SLOPE * x, z) for x, z in project.panels[0].outline])
    panel = replace(project.panels[0], surface=pack(Mesh(corners, np.array([(0, 1, 2), (0, 2, 3)]), 2)))
    spots = {"hole": (300.0, 200.0), "edge": (600.0, 250.0), "surface": (150.0, 300.0)}
    sensors = tuple(Sensor(kind.title(), "Gauge", "Plate", at, feature=kind) for kind, at in spots.items())
    project = replace(project, panels=(panel,))
    return with_depths(replace(project, sensors=tuple(with_all_readings(project, s) for s in sensors)))
