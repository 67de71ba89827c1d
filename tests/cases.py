"""Projects that many tests start from."""

import json
from dataclasses import replace
from pathlib import Path

from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.project_file import load_project
from sensorplacer.formats.records import from_json
from sensorplacer.project.items import Fixture, Locator, Panel, Project, Sensor, Settings, Station

DATA = Path(__file__).parent / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text(encoding="utf-8"))
REFERENCE_2 = json.loads((DATA / "reference-2.json").read_text(encoding="utf-8"))
FEATURE_CASES = ("suv-features", "suv-clamped", "suv-line-clamped")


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
