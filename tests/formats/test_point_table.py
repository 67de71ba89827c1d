from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.plan_table import export_plan
from sensorplacer.formats.point_table import clipboard_text, parse_point_text, read_point_table
from sensorplacer.formats.points import PointOptions, take_points
from sensorplacer.project.items import Sensor
from tests.cases import plate


def taken(text, project=None, **options):
    return take_points(project or plate(), parse_point_text(text), "sensors", PointOptions(**options))


@pytest.mark.parametrize(
    "text",
    [
        "Name\tX\tZ\nA\t254\t12.7\nB\t508\t127",
        "A\t254\t12,7\nB\t508\t127",
        "Gauge 3\n\nz_mm;Point;x_mm\n12,7;A;254\n127;B;508\nTotal;;762",
        "label,x (in),y (in)\nA,10,0.5\nB,20,5",
        "Units: cm\nid,x,z\nA,25.4,1.27\nB,50.8,12.7",
        "name,x,z\n,m,m\nA,0.254,0.0127\nB,0.508,0.127",
        "name,x,y,z\nA,254,12.7,0\nB,508,127,0",
        "name,x,y,z\nA,254,-700,12.7\nB,508,-710,127",
        "A 254 0 12.7\nB 508 0 127",
    ],
)
def test_the_same_points_however_they_are_written(text):
    rows, _ = taken(text)
    assert [row.name for row in rows] == ["A", "B"]
    np.testing.assert_allclose([row.at for row in rows], [(254, 12.7), (508, 127)])


def test_a_choice_among_three_axes_is_reported():
    assert (
        "X and Z were taken as the gauge's view, and its Y (2 to 5 mm)" in taken("x,y,z\n1,2,3\n4,5,6")[1][0]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,z\nA,1,2\nB,abc,3", "row 3, column x"),
        ("name,x,z\nA,1,", "row 2: z is missing"),
        ("name,x,z\nA,1,5,2,5", "row 2.*Decimal commas"),
        ("x,z,x\n1,2,3", "both give x"),
        ("name,height,length\nA,1,2", "height, length"),
        ("x,z,locked\n1,2,maybe", "row 2.*maybe"),
        ("7\t100\t200\n9\t300\t400", "header"),
        ("hello", "no points"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_point_text(text)


def test_export_reads_back_exactly_and_holds_no_formula(tmp_path):
    names = ["=A1", "-5", "'=x", "'quoted", 'a,"b";c', "Tür ドア", "007", "Total", "# 1", "mm"]
    places = np.random.default_rng(0).normal(0, 1e3, (len(names), 2)).tolist()
    places[0] = [1.234, 1e-9]
    sensors = [
        Sensor(n, "@S", "+P", tuple(at), n == "007", "Laser") for n, at in zip(names, places, strict=True)
    ]
    export_plan(replace(plate(), sensors=tuple(sensors)), tmp_path / "a.csv")
    rows = read_point_table(tmp_path / "a.csv").rows
    assert [row[:6] for row in rows] == [
        (s.name, s.at, s.station, s.panel, s.locked, s.type) for s in sensors
    ]
    assert "\n'=A1,1.234,1e-09,'@S,'+P," in (tmp_path / "a.csv").read_text(encoding="utf-8-sig")


def test_the_clipboard_guards_text_but_not_negative_numbers():
    assert clipboard_text([["=A1", -1.5, "a\tb"]]) == '\'=A1\t-1.5\t"a\tb"\n'


def test_a_guessed_code_page_is_reported(tmp_path):
    (tmp_path / "a.csv").write_bytes("name,x,z\nTür,1,2".encode("cp1252"))
    assert '"Tür"' in read_point_table(tmp_path / "a.csv").warnings[0]
