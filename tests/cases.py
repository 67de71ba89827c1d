"""Projects that many tests start from."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.project_file import load_project
from sensorplacer.formats.records import from_json
from sensorplacer.project.items import Fixture, Locator, Panel, Project, Sensor, Settings, Station
from sensorplacer.project.surface import Mesh, pack

DATA = Path(__file__).parent / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text(encoding="utf-8"))
REFERENCE_2 = json.loads((DATA / "reference-2.json").read_text(encoding="utf-8"))
FEATURE_CASES = ("suv-features", "suv-clamped", "suv-line-clamped")
TRIANGLE = ((50.0, 50.0), (550.0, 50.0), (300.0, 350.0))  # clamps for a `plate`


def example(name):
    return load_project(EXAMPLES / f"{name}.sensors.json")


def with_reference_layout(name):
    layout = (REFERENCE_2 if name in FEATURE_CASES else REFERENCE)[name]["layout"]
    sensors = from_json(tuple[Sensor, ...], layout["sensors"], "sensors")
    return replace(example(name), sensors=sensors)


def rectangle(x, z, width, height):
    return ((x, z), (x + width, z), (x + width, z + height), (x, z + height))


def plate(*points, holes=(), slot="auto", **settings):
    """A 600 × 400 plate on P1 (100, 100) and P2 (500, 100), with a sensor at each of `points`."""
    return Project(
        "Plate",
        panels=(Panel("Plate", rectangle(0.0, 0.0, 600.0, 400.0), holes),),
        locators=(Locator("P1", "Plate", (100.0, 100.0)), Locator("P2", "Plate", (500.0, 100.0))),
        stations=(Station("Gauge", True, (Fixture(("Plate",), "P1", "P2", slot),)),),
        sensors=tuple(Sensor(f"M{n}", "Gauge", "Plate", at) for n, at in enumerate(points, 1)),
        settings=Settings(**settings),
    )


def clamped(project, *points):
    """A `plate` with clamps C1, C2, … at these points."""
    clamps = tuple(Locator(f"C{n}", "Plate", at) for n, at in enumerate(points, 1))
    fixture = replace(project.stations[0].fixtures[0], clamps=tuple(clamp.name for clamp in clamps))
    stations = (replace(project.stations[0], fixtures=(fixture,)),)
    return replace(project, locators=project.locators + clamps, stations=stations)


def formed(project, depth):
    """A `plate` without holes, pressed to the y that `depth(x, z)` gives at every 50 mm."""
    x, z = (each.ravel() for each in np.meshgrid(np.arange(0, 601, 50.0), np.arange(0, 401, 50.0)))
    corner = np.flatnonzero((x < 600) & (z < 400))[:, None]
    triangles = np.concatenate([corner + np.array([0, 1, 14]), corner + np.array([0, 14, 13])])
    surface = pack(Mesh(np.column_stack([x, depth(x, z), z]), triangles, len(triangles)))
    return replace(project, panels=(replace(project.panels[0], surface=surface, thickness=1.0),))
