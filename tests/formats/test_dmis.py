"""The program is parsed by a grammar of the statements that it may use, and run on a simulated machine."""

import re
from dataclasses import replace

import numpy as np
import pytest
import shapely

from sensorplacer.errors import InputError
from sensorplacer.formats.dmis import export_dmis, feature_labels, sensor_labels
from sensorplacer.formats.measurements import read_measurements
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.frame import Frame
from sensorplacer.project.geometry import material
from sensorplacer.project.items import Reading, Sensor
from sensorplacer.project.readings import list_readings
from tests.cases import plate, rectangle, with_reference_layout
from tests.formats.plans import ramp

LABEL, TEXT = r"[A-Za-z0-9_.-]{1,64}", r"'[^'$]*'"
GRAMMAR = [
    rf"(DMISMN|FILNAM)/{TEXT},05\.2",
    r"DISPLY/TERM,DMIS,STOR,DMIS|UNITS/MM,ANGDEC|PRCOMP/ON|MODE/PROG,MAN|ENDMES|ENDFIL",
    rf"S\({LABEL}\)=SNSDEF/PROBE,FIXED,CART#{{7}}|SNSLCT/S\({LABEL}\)|SNSET/(APPRCH|RETRCT|SEARCH)#",
    rf"F\({LABEL}\)=FEAT/(POINT,CART#{{6}}|CIRCLE,INNER,CART#{{7}}|CPARLN,INNER,(ROUND|FLAT),CART#{{11}})",
    rf"MEAS/(POINT|CIRCLE|CPARLN),F\({LABEL}\),\d|PTMEAS/CART#{{6}}|GOTO/-?\d+\.\d+#{{2}}",
    rf"OUTPUT/FA?\({LABEL}\)|TEXT/(OPER|OUTFIL),{TEXT}",
]
STATEMENT = re.compile("|".join(GRAMMAR).replace("#", r"(?:,-?\d+\.\d+)"))


def statements(project, path, station=None):
    export_dmis(project, path / "a.dmi", station)
    lines = (path / "a.dmi").read_bytes().decode("ascii").split("\r\n")
    assert max(map(len, lines)) <= 78
    assert not any("$" in line[2:] for line in lines if line.startswith("$$"))
    found = "\n".join(line for line in lines if not line.startswith("$$")).replace("$\n", "").splitlines()
    assert [line for line in found if not STATEMENT.fullmatch(line)] == []
    assert found[0].startswith("DMISMN") and found[-1] == "ENDFIL"
    return found


def numbers(statement):
    return np.array(re.findall(r"(?<=[,/])-?\d+\.\d+", statement), dtype=float)


def features(program):
    """By label: the shape, the numbers of the definition, and the touches."""
    found = {}
    for line in program:
        if defined := re.match(r"F\((.*)\)=FEAT/(\w+)", line):
            assert defined[1].upper() not in map(str.upper, found)
            found[defined[1]] = (defined[2], numbers(line), touches := [])
        elif line.startswith("MEAS"):
            count = int(line[-1])
        elif line.startswith("PTMEAS"):
            touches.append(numbers(line))
        elif line == "ENDMES":
            assert len(touches) == count
    return found


def test_holes_are_circles_and_edges_are_touched_along_their_normal(tmp_path):
    project = with_reference_layout("suv-features")
    found = features(statements(project, tmp_path))
    panels = {panel.name: material(panel) for panel in project.panels}
    assert list(found) == [sensor.name for sensor in project.sensors]
    for sensor in project.sensors:
        shape, nominal, touches = found[sensor.name]
        assert nominal[:3] == pytest.approx(sensor.point, abs=1e-6)
        assert shape in (("CIRCLE", "CPARLN") if sensor.feature == "hole" else ("POINT",))
        if sensor.feature == "edge":
            assert touches[0][3:] == pytest.approx(sensor.reads[0].along, abs=1e-6)
        for x, _, z, i, _, k in touches:
            assert panels[sensor.panel].contains(shapely.Point(x - i / 2, z - k / 2))
            assert not panels[sensor.panel].intersects(shapely.Point(x + i / 2, z + k / 2))


@pytest.mark.parametrize(
    "make",
    [
        lambda: with_reference_layout("suv-clamped"),
        ramp,
        lambda: replace(ramp(), drawing=DrawingSource(view="-x")),
    ],
)
def test_what_a_probe_finds_on_a_shifted_part_gives_back_every_reading(tmp_path, make):
    """A touch sees a shift only along its vector."""
    project, output = make(), []
    project = replace(
        project, sensors=tuple(replace(s, name=f"Точка {n}") for n, s in enumerate(project.sensors))
    )
    program, shifts = statements(project, tmp_path), np.array([[0.3, -0.2, 0.5], [-0.1, 0.4, 0.2]])
    for shift in shifts:
        output += [line for line in program if line.startswith(("FILNAM", "UNITS"))]
        for label, (shape, nominal, touches) in features(program).items():
            vectors = np.array(touches)[:, 3:]
            actual = nominal[:3] + np.linalg.lstsq(vectors, vectors @ shift, rcond=1e-4)[0]
            head = f"({label})=FEAT/{shape},{'' if shape == 'POINT' else 'INNER,'}CART,"
            for word, values in (("F", nominal), ("FA", [*actual, *nominal[3:]])):
                output += [f"OUTPUT/{word}({label})", word + head + ",".join(f"{v:.6f}" for v in values)]
        output.append("ENDFIL")
    (tmp_path / "a.dmo").write_text("\n".join(output), encoding="ascii")
    expected = Frame.of(project).directions_in(shifts) @ list_readings(project).directions.T
    assert read_measurements(tmp_path / "a.dmo", project).deviations == pytest.approx(expected, abs=1e-5)


def test_the_probe_crosses_the_panels_only_in_the_clear(tmp_path):
    project = with_reference_layout("suv-clamped")
    moves = np.array([numbers(line) for line in statements(project, tmp_path) if line.startswith("GOTO")])
    sideways = np.abs(np.diff(moves[:, [0, 2]], axis=0)).sum(axis=1) > 0
    assert moves[0, 1] == moves[-1, 1] == -50
    assert set(moves[1:][sideways, 1]) == set(moves[:-1][sideways, 1]) == {-50}


def test_a_tilted_hole_is_round_and_a_slot_is_a_slot(tmp_path):
    assert features(statements(ramp(), tmp_path))["Hole"][1][6] == pytest.approx(20, abs=0.05)
    slot = tuple(shapely.LineString([(290, 200), (310, 200)]).buffer(2).exterior.coords[:-1])
    project = plate((300.0, 200.0), (100.0, 310.0), holes=(slot, rectangle(95.0, 300.0, 10.0, 20.0)))
    program = statements(project, tmp_path)
    assert [line.split(",")[2] for line in program if "=FEAT/CPARLN" in line] == ["ROUND", "FLAT"]
    assert [list(nominal[-2:]) for _, nominal, _ in features(program).values()] == [[24, 4], [20, 10]]
    assert "SNSET/APPRCH,1.000" in program


def test_a_turned_part_is_written_in_its_own_axes(tmp_path):
    edge = Sensor("E", "Gauge", "Plate", (600.0, 50.0), y=2.0, feature="edge")
    assert "reads z along its edge" in export_dmis(replace(plate(), sensors=(edge,)), tmp_path / "a.dmi")[0]
    project = replace(plate(), sensors=(edge,), drawing=DrawingSource(view="-x", depth=-900.0))
    assert features(statements(project, tmp_path))["E"][1].tolist() == [898, 600, 50, 0, 1, 0]


def test_a_reading_against_the_normal_is_still_touched_from_outside(tmp_path):
    edge = Sensor(
        "E", "Gauge", "Plate", (600.0, 50.0), feature="edge", reads=(Reading("n", (-1.0, 0.0, 0.0)),)
    )
    assert features(statements(replace(plate(), sensors=(edge,)), tmp_path))["E"][2][0][3:].tolist() == [
        1,
        0,
        0,
    ]


def test_stations_are_kept_apart(tmp_path):
    project = with_reference_layout("suv-line")
    at = {sensor.name: sensor.station for sensor in project.sensors}
    sections = "\n".join(statements(project, tmp_path)).split("TEXT/OPER")[1:]
    assert [{at[label] for label in features(s.splitlines())} for s in sections] == [
        {name} for name in sorted(set(at.values()))
    ]
    assert set(features(statements(project, tmp_path, "S3"))) == {name for name in at if at[name] == "S3"}


def test_names_cannot_break_out_of_labels_strings_or_comments(tmp_path):
    names = ["a b", "a_b", "A_B", "x)=FEAT\nENDFIL$", "門", "Tür", "L" * 300, "L" * 301, "Точка 1", "Tür_S"]
    project = with_reference_layout("suv-clamped")
    sensors = tuple(replace(s, name=name) for s, name in zip(project.sensors, names, strict=False))
    project = replace(project, name="it's $\n門," * 20, sensors=sensors)
    found = features(statements(project, tmp_path))
    assert [label.upper() for label in found] == list(feature_labels(project))
    assert {"A_B", "Tur", "U9580"} <= set(sensor_labels(sensors))
    assert sensor_labels(sensors[::-1]) == sensor_labels(sensors)[::-1]


def test_a_program_without_points_is_refused(tmp_path):
    with pytest.raises(InputError, match="no sensors"):
        export_dmis(plate(), tmp_path / "a.dmi")
