"""Twelve parts at four sensors, and the means to write them as plants do."""

from dataclasses import replace

import numpy as np

from sensorplacer.formats.measurements import read_measurements
from tests.cases import plate

PROJECT = plate((50.0, 60.0), (500.0, 300.0), (420.0, 80.0), (130.0, 270.0))
NOMINAL = np.array([50, 60, 500, 300, 420, 80, 130, 270])
NAMES = [f"M{n}.{axis}" for n in range(1, 5) for axis in "xz"]
TRUTH = np.random.default_rng(1).normal(0, 0.1, (12, 8)).round(4)
SERIALS = [f"B{1001 + n}" for n in range(12)]
HEADER = ["Serial", *NAMES]
WIDE = [[serial, *row] for serial, row in zip(SERIALS, TRUTH.tolist(), strict=True)]


def long_rows(values=TRUTH):
    """Serial, sensor, axis and value."""
    return [
        [serial, *name.upper().split("."), value]
        for serial, row in zip(SERIALS, values.tolist(), strict=False)
        for name, value in zip(NAMES, row, strict=True)
    ]


def write(path, *rows, separator=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


def reader(folder, project=PROJECT):
    return lambda *rows, **options: read_measurements(write(folder / "parts.csv", *rows), project, **options)


def with_sensors(project=PROJECT, **changes):
    """Such as M1={"feature": "edge"}."""
    return replace(project, sensors=tuple(replace(s, **changes.get(s.name, {})) for s in project.sensors))


def without(*places):
    truth = TRUTH.copy()
    for place in places:
        truth[place] = np.nan
    return truth


def assert_true(run, truth=TRUTH, atol=1e-9):
    np.testing.assert_allclose(run.deviations, truth, atol=atol)


def said(run):
    return " ".join(run.warnings)
