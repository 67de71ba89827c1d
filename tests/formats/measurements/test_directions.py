from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.items import Reading
from tests.formats.measurements.plant import (
    NAMES,
    NOMINAL,
    PROJECT,
    SERIALS,
    TRUTH,
    assert_true,
    reader,
    said,
    with_sensors,
    without,
)

VECTOR = np.array([0.6, 0.0, 0.8])
TRAVEL = TRUTH[:, 0]
EDGE = {"feature": "edge", "reads": (Reading("n", tuple(VECTOR)),)}
SURFACE = {"feature": "surface", "reads": (Reading("s", (0.0, -0.8, 0.6)),)}


def rows(headings, first):
    """M1 has the cells `first`, by heading. The other sensors have plain deviations."""
    yield ["Serial", "Point", *headings]
    for n, serial in enumerate(SERIALS):
        yield [
            serial,
            "M1",
            *(np.broadcast_to(first[key], 12)[n] if key in first else "" for key in headings),
        ]
        for m in (1, 2, 3):
            plain = {"dX": TRUTH[n, 2 * m], "dY": TRUTH[n, m], "dZ": TRUTH[n, 2 * m + 1]}
            yield [serial, f"M{m + 1}", *(plain.get(key, "") for key in headings)]


ALONG = {"T": TRAVEL} | dict(zip(("dX", "dY", "dZ"), np.outer(VECTOR, TRAVEL).round(5), strict=True))
ALONG |= dict(zip("IJK", VECTOR, strict=True))


@pytest.mark.parametrize("given", ["dX dY dZ I J K", "dX dZ T I J K", "dX dZ T", "dX dY dZ"])
def test_a_deviation_along_a_vector_is_one_reading(read, given):
    run = read(*rows(given.split(), ALONG))
    assert run.readings.names[:2] == ("M1.t", "M2.x")
    np.testing.assert_allclose(run.readings.directions[0], VECTOR, atol=1e-4)
    assert_true(run, np.column_stack([TRAVEL, TRUTH[:, 2:]]), 1e-4)
    assert run.as_read(PROJECT).sensors[0].reads == run.readings.reads[0]


def test_a_vector_along_an_axis_gives_that_reading_alone(read):
    first = {"dX": TRAVEL, "dZ": 0, "T": -TRAVEL, "I": -1, "J": 0, "K": 0}
    assert_true(read(*rows(list(first), first)), without((slice(None), 1)))


def test_the_axis_of_a_hole_is_no_direction_of_measuring(read):
    first = {"dX": TRUTH[:, 0], "dY": TRUTH[:, 3], "dZ": TRUTH[:, 1], "I": 0, "J": -1, "K": 0}
    assert_true(read(*rows(list(first), first)))


@pytest.mark.parametrize("sensor", [EDGE, SURFACE])
def test_coordinates_are_projected_onto_an_edge_or_a_surface(tmp_path, sensor):
    read, moves = reader(tmp_path, with_sensors(M1=sensor)), TRUTH[:, [0, 3, 1]]
    run = read(*rows(["dX", "dY", "dZ"], dict(zip(("dX", "dY", "dZ"), moves.T, strict=True))))
    assert_true(run, np.column_stack([moves @ sensor["reads"][0].along, TRUTH[:, 2:]]))


@pytest.mark.parametrize("label", ["M1.n", "M1 N dev", "M1", "M1_T"])
def test_a_reading_by_its_own_name_or_alone(tmp_path, label):
    read = reader(tmp_path, with_sensors(M1=EDGE))
    assert_true(read([label, *NAMES[2:]], *TRUTH[:, 1:]), TRUTH[:, 1:])


def test_y_is_never_z_when_x_does_not_vary(read):
    header = [f"M{n}.{axis}" for n in range(1, 5) for axis in "xyz"]
    values = np.zeros((12, 4, 3))
    values[:, :, 1] = TRUTH[:, :4]
    with pytest.raises(InputError, match="across the plane"):
        read(header, *values.reshape(12, -1))
    with pytest.raises(InputError, match="no readings"):
        read(header[1::3], *TRUTH[:, :4])
    values[:, :, :2] = TRUTH.reshape(12, 4, 2)
    run = read(header, *values.reshape(12, -1))
    assert_true(run)
    assert "y was taken as z" in said(run)


def test_coordinates_show_that_y_is_upward(read):
    header = [f"M{n} {axis}" for n in range(1, 5) for axis in "XYZ"]
    values = np.dstack([(TRUTH + NOMINAL).reshape(12, 4, 2), TRUTH[:, :4]])
    assert_true(read(header, *values.reshape(12, -1)))


def test_a_turned_part_is_measured_in_its_own_axes(tmp_path):
    """Seen along -x, the project's x is the part's Y."""
    read = reader(tmp_path, replace(PROJECT, drawing=DrawingSource(view="-x")))
    assert_true(read([name.replace(".x", " Y").replace(".z", " Z") for name in NAMES], *TRUTH + NOMINAL))
    assert_true(read(NAMES, *TRUTH))
    with pytest.raises(InputError, match="--axes part"):
        read([name.upper() for name in NAMES], *TRUTH)
    assert_true(read([name.upper() for name in NAMES], *TRUTH, axes="project"))
