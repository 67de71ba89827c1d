"""Plans with kinds, depths and vectors: as plants write them, and back from our own exports."""

import json
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from ezdxf.path import make_path

from sensorplacer.cli.main import main
from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.importer import import_drawing
from sensorplacer.formats.dxf.stamps import APP_ID
from sensorplacer.formats.exports import export_data
from sensorplacer.formats.point_table import parse_point_text
from sensorplacer.formats.points import PointOptions, load_sensors, take_points, with_plan
from sensorplacer.project.drawing_source import VIEWS, DrawingSource
from sensorplacer.project.items import Reading, Sensor
from sensorplacer.project.placement import place_locators, place_sensors
from sensorplacer.project.readings import reads_of
from tests.cases import plate, rectangle, with_reference_layout
from tests.formats.dxf.sketch import Sketch
from tests.formats.plans import NORMAL, SLOPE, clamped, ramp

PLATE = clamped(plate(holes=(rectangle(290.0, 190.0, 20.0, 20.0),)))
ROWS = [
    ("H", "Hole", 300, 2, 200, 0, -1, 0),
    ("E", "Edge", 600, 3, 50, 1, 0, 0),
    ("S", "Surface", 150, 4, 300, 0.6, -0.8, 0),
]
MEANT = [
    ("H", "hole", (300, 2, 200), [(1, 0, 0), (0, 1, 0), (0, 0, 1)]),
    ("E", "edge", (600, 3, 50), [(1, 0, 0), (0, 1, 0)]),
    ("S", "surface", (150, 4, 300), [(0.6, -0.8, 0)]),
]


def points(text, project=PLATE, kind="sensors", **options):
    return take_points(project, parse_point_text(text), kind, PointOptions(**options))


def sensors(text, project=PLATE, **options):
    found, notes = points(text, project, **options)
    placed, placing = place_sensors(project, found)
    return placed, " ".join(notes + placing)


def meaning(placed, project=PLATE):
    return [(s.name, s.feature, s.point, [read.along for read in reads_of(project, s)]) for s in placed]


def table(header, line, kinds=None):
    rows = [(name, (kinds or {}).get(kind, kind), *rest) for name, kind, *rest in ROWS]
    return "\n".join([header, *(line.format(*row, n=n) for n, row in enumerate(rows, 101))]).strip()


GERMAN = {"Hole": "Langloch", "Edge": "Kantenpunkt", "Surface": "Flächenpunkt"}
PROGRAM = {"Hole": "CIRCLE", "Edge": "EdgePoint", "Surface": "Point"}
FULL = "{0},{1},{2},{3},{4},{5},{6},{7}"


@pytest.mark.parametrize(
    "text",
    [
        table("No,Feature Name,Feature Type,X,Y,Z,I,J,K", "{n}," + FULL),
        table("Name,Type,X Nom,Y Nom,Z Nom,I Nom,J Nom,K Nom,X,Y,Z", FULL + ",1,2,3", PROGRAM),
        table("Feature,Type,TheoX,TheoY,TheoZ,TheoI,TheoJ,TheoK", FULL),
        table("ID,Feature,x [mm],y [mm],z [mm],nx,ny,nz", FULL),
        table("Point,Kind,PosX,PosY,PosZ,Normal X,Normal Y,Normal Z", FULL),
        table("Messpunkt;Typ;Soll X;Soll Y;Soll Z;U;V;W", FULL.replace(",", ";"), GERMAN).replace(".", ","),
        table("Name,X,Y,Z,I,J,K", "{0},{2},{3},{4},{5},{6},{7}"),
        table("", "{0} {2} {3} {4} {5} {6} {7}"),
        table(
            "",
            "{0} {2} {3} {4} {5} {6} {7} 0 -0.5 0.5 {1}",
            {"Hole": "Circle", "Edge": "EP", "Surface": "SP"},
        ),
    ],
)
def test_the_same_plan_under_any_headings(text):
    assert meaning(sensors(text)[0]) == MEANT


@pytest.mark.parametrize(
    ("first", "line"),
    [
        ("", "{2},{3},{4},{5},{6},{7}"),
        ("", "{n} {2} {3} {4} {5} {6} {7}"),
        ("XYZIJK    METRIC", "{2},{3},{4},{5},{6},{7}"),
    ],
)
def test_bare_numbers_get_their_kinds_from_the_drawing(first, line):
    placed, notes = sensors(table(first, line))
    assert [each[1:] for each in meaning(placed)] == [each[1:] for each in MEANT]
    assert "1 hole, 1 edge point, 1 surface point" in notes


def test_a_pc_dmis_point_file_is_in_inches_and_a_diameter_makes_a_hole():
    placed, _ = sensors("XYZIJK\n10,0,5,0,-1,0,0.5\n20,0,5,0,-1,0\n")
    assert [(s.at, s.feature) for s in placed] == [((254, 127), "hole"), ((508, 127), "surface")]


@pytest.mark.parametrize(
    ("row", "project", "feature", "reads"),
    [
        ("Edge,600,50,0,-1,0", PLATE, "edge", [(1, 0, 0), (0, 1, 0)]),  # the normal of the sheet beside it
        ("Edge,600,50,-2,0,0", plate(), "edge", [(-1, 0, 0)]),
        ("Surface,50,50,0,-1,0", PLATE, "surface", [(0, -1, 0)]),
        ("Surface,50,50,0,-1,0", plate(), "surface", [(0, -1, 0)]),  # for the day that clamps are added
        (",50,50,0,0,1", plate(), "surface", [(0, 0, 1)]),  # a flange
        (",50,50,0,-1,0", plate(), "point", [(1, 0, 0), (0, 0, 1)]),
        ("Stud,50,50,0,-1,0", PLATE, "point", [(1, 0, 0), (0, 1, 0), (0, 0, 1)]),
    ],
)
def test_what_a_vector_means(row, project, feature, reads):
    placed, notes = sensors(f"kind,x,z,i,j,k\n{row}", project)
    assert meaning(placed, project)[0][1::2] == (feature, reads)
    assert ("read nothing" in notes) == (project != PLATE and reads == [(0, -1, 0)])


def test_angles_or_a_lost_cell_do_not_pass_for_a_direction_in_silence():
    rows = "Edge,300,0,90,90,180\nEdge,600,50,0.6,0,\nEdge,600,250,0.71,0,0.71"
    assert "In row 2, 3, i, j and k are not of length 1" in sensors(f"kind,x,z,i,j,k\n{rows}")[1]


def test_two_points_at_one_place_stay_two_in_a_drawing(tmp_path):
    placed, _ = sensors("name,kind,x,z,i,j,k\nGap,Edge,600,50,1,0,0\nFlush,Surface,600,50,0,-1,0")
    export_data(replace(PLATE, sensors=placed), tmp_path / "ours.dxf", ".dxf", with_project=False)
    assert load_sensors(PLATE, tmp_path / "ours.dxf")[0] == placed
    document = ezdxf.new(units=4)
    document.blocks.new("MP").add_circle((0, 0), 2)
    for name, kind in (("G1", "Edge"), ("F1", "Surface")):
        block = document.modelspace().add_blockref("MP", (600, 50), {"layer": "SENSORS"})
        block.add_attrib("NAME", name)
        block.add_attrib("FEATURE", kind)
    document.saveas(tmp_path / "theirs.dxf")
    found = load_sensors(PLATE, tmp_path / "theirs.dxf")[0]
    assert [(s.name, s.feature) for s in found] == [("G1", "edge"), ("F1", "surface")]


def test_names_that_begin_like_kinds_stay_names_and_clamps_are_no_sensors():
    assert [s.name for s in sensors("Feature,x,z\nHOLE_LH,300,200\nEdge 2,600,50")[0]] == [
        "HOLE_LH",
        "Edge 2",
    ]
    placed, notes = sensors("Name,Typ,x,z\nA,Round Slot,300,200\nK,Spanner,40,40")
    assert [s.name for s in placed] == ["A"] and "left out: K" in notes


def test_a_row_for_each_direction_is_one_sensor():
    placed, _ = sensors("Punkt\tMessrichtung\tX\tZ\nA\tX\t300\t200\nA\tZ\t300\t200\nB\tY\t50\t50")
    assert [each[::3] for each in meaning(placed)] == [("A", [(1, 0, 0), (0, 0, 1)]), ("B", [(0, 1, 0)])]


@pytest.mark.parametrize(("vector", "warned"), [("-1,0,0", False), ("0.6,0,0.8", True)])
def test_a_vector_edited_beside_its_reading_is_reported(vector, warned):
    header = "Feature,x,z,i,j,k,Reading 1,Reading 1 i,Reading 1 j,Reading 1 k"
    assert ("differ from the readings" in sensors(f"{header}\nedge,600,50,{vector},n,1,0,0")[1]) == warned


def test_a_vector_has_no_thousands():
    assert sensors("Name\tX\tZ\tI\tJ\tK\nA\t600\t50\t1.000\t0\t0")[0][0].feature == "edge"


def test_a_direction_of_zero_length_is_refused_by_name():
    with pytest.raises(InputError, match="row 2: E7 has a direction of zero length"):
        sensors("name,kind,x,z,i,j,k\nE7,Edge,600,50,0,0,0")


@pytest.mark.parametrize(
    ("text", "depths", "said"),
    [
        ("x,y,z\n50,-750,60\n500,-760,300", [-750, -760], "its Y (-760 to -750 mm)"),
        ("x,y,z\n50,60,7\n500,300,9", [-7, -9], "X and Y were taken"),
        ("x,y,z\n3000,50,60\n3010,500,300", [-3000, -3010], "Y and Z were taken"),
        ("y,z\n50,60\n500,300", [0, 0], ""),
    ],
)
def test_points_are_seen_from_the_side_that_puts_them_on_the_panels(text, depths, said):
    placed, notes = sensors(text, plate())
    assert [s.point for s in placed] == [(50, depths[0], 60), (500, depths[1], 300)]
    assert said in notes and ("long lever" in notes) == (depths[0] < -100)


def test_the_plane_can_be_chosen():
    assert points("x,y,z\n50,60,7\n500,300,9", plane="xz")[0][1].xyz == (500, 300, 9)


def test_on_a_formed_panel_a_depth_comes_from_the_surface_or_is_held_against_it():
    placed, notes = sensors("name,x,y,z\nA,100,,50\nB,200,9,50", ramp(), plane="xz")
    assert [s.y for s in placed] == pytest.approx([100 * SLOPE, 9])
    assert sensors("x,y,z\n200,0,50", ramp())[0][0].y == pytest.approx(200 * SLOPE)
    assert "that the gauge sees: B." in notes


def test_clamps_come_with_their_depth_and_normal_and_join_their_fixture():
    text = "Name,Type,X,Y,Z,I,J,K\nP1,Pin,100,-5,100,0,-1,0\nK1,Clamp,40,7,40,0.6,-0.8,0"
    project, _ = place_locators(plate(), points(text, plate(), "locators")[0])
    assert [(p.name, p.y, p.normal) for p in project.locators[::2]] == [
        ("P1", -5, (0, 1, 0)),
        ("K1", 7, (-0.6, 0.8, 0)),
    ]
    assert project.stations[0].fixtures[0].clamps == ("K1",)


def test_a_plan_becomes_the_only_candidates(tmp_path):
    (tmp_path / "plan.csv").write_text("x,z\n" + "".join(f"{n},9\n" for n in range(600)), encoding="utf-8")
    with pytest.raises(InputError, match="as candidates"):
        load_sensors(plate(), tmp_path / "plan.csv")
    project, _ = with_plan(plate(), tmp_path / "plan.csv")
    assert (len(project.plan), project.settings.plan_only) == (600, True)


def varied(view=None, depth=0.0, scale=1.0):
    reads = (Reading("=t", (0.6, 0.0, 0.8)),)
    made = [
        Sensor("Loch 門", "Gauge", "Plate", (300.0, 200.0), True, feature="hole"),
        Sensor("E", "Gauge", "Plate", (600.0, 100 / 3), y=1.25, feature="edge"),
        Sensor("S", "Gauge", "Plate", (150.0, 300.0), y=-12.3, feature="surface"),
        Sensor("Own", "Gauge", "Plate", (50.0, 250.0), reads=reads),
        Sensor("Off", "Gauge", "Plate", (450.0, 250.0), reads=()),
        Sensor("New", "Gauge", "Plate", (450.0, 50.0)),
    ]
    return replace(
        PLATE, sensors=tuple(made), drawing=DrawingSource("a", "mm", scale, view=view, depth=depth)
    )


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".dxf"])
@pytest.mark.parametrize(
    "make",
    [
        varied,
        lambda: varied("-x", -750.5),
        lambda: varied("+z"),
        ramp,
        lambda: with_reference_layout("suv-line-clamped"),
    ],
)
def test_a_plan_reads_back_exactly(tmp_path, make, suffix):
    project, path = make(), tmp_path / f"plan{suffix}"
    export_data(project, path, suffix, with_project=False)
    assert load_sensors(replace(project, sensors=()), path)[0] == project.sensors


@pytest.mark.parametrize(
    "make", [varied, lambda: varied("+y", 200.0, 25.4), lambda: varied("-x", -9.0), ramp]
)
def test_a_drawing_gives_the_whole_project_back(tmp_path, make):
    export_data(project := make(), tmp_path / "a.dxf", ".dxf")
    assert replace(import_drawing(tmp_path / "a.dxf").project, drawing=project.drawing) == project


def test_a_drawing_without_the_project_gives_its_panel_clamps_and_features(tmp_path):
    export_data(project := varied(), tmp_path / "a.dxf", ".dxf", with_project=False)
    back = import_drawing(tmp_path / "a.dxf").project
    assert (len(back.panels), back.locators, back.sensors) == (1, project.locators, project.sensors)
    assert back.stations[0].fixtures[0].clamps == ("C1", "C2", "C3")


@pytest.mark.parametrize("view", VIEWS)
def test_a_drawing_overlays_its_source_in_its_plane_and_scale(tmp_path, view):
    source = DrawingSource("a", "mm", 6.5, sheet_scale=6.5, view=view, depth=-650.0)
    export_data(project := replace(varied(), drawing=source), tmp_path / "a.dxf", ".dxf")
    document = ezdxf.readfile(tmp_path / "a.dxf")
    space = document.modelspace()
    assert document.units == 4 and not document.audit().has_errors
    outline = np.array(list(make_path(space.query("LWPOLYLINE")[0]).control_vertices()))[:4]
    assert outline == pytest.approx(source.to_source(np.insert(project.panels[0].outline, 1, 0, axis=1)))
    for layer, items in (("LOCATORS", project.locators), ("SENSOR_DIRECTIONS", project.sensors)):
        drawn = [e.ocs().to_wcs(e.dxf.insert) for e in space.query(f'INSERT[layer=="{layer}"]')]
        assert np.array(drawn) == pytest.approx(source.to_source([item.point for item in items]))


@pytest.mark.parametrize(("scale", "ratio"), [(6.5, "1:6.5"), (0.5, "2:1")])
def test_a_drawing_at_the_scale_of_its_sheet_says_so(tmp_path, scale, ratio):
    project = replace(varied(), drawing=DrawingSource("a", "mm", scale, sheet_scale=scale))
    export_data(project, tmp_path / "a.dxf", ".dxf", with_project=False)
    back = import_drawing(tmp_path / "a.dxf")
    assert (back.scale, back.project.locators) == (scale, project.locators) and ratio in " ".join(
        back.warnings
    )


def test_a_table_has_the_parts_own_coordinates_and_vectors(tmp_path):
    export_data(replace(ramp(), drawing=DrawingSource(view="-z")), tmp_path / "a.csv", ".csv")
    row = (tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()[3].split(",")
    assert list(map(float, row[1:7])) == pytest.approx([150, 300, -150 * SLOPE, NORMAL[0], 0, -NORMAL[1]])


@pytest.mark.parametrize("feature", ["point", "edge"])
def test_two_stations_at_one_place_stay_apart_in_a_drawing(tmp_path, feature):
    stations = tuple(replace(plate().stations[0], name=name) for name in ("Trim", "Hole line"))
    both = (
        Sensor("A", "Trim", "Plate", (600.0, 50.0)),
        Sensor("B", "Hole line", "Plate", (600.0, 50.0), feature=feature),
    )
    export_data(
        project := replace(plate(), stations=stations, sensors=both),
        tmp_path / "a.dxf",
        ".dxf",
        with_project=False,
    )
    assert load_sensors(project, tmp_path / "a.dxf")[0] == both


def test_a_newer_project_in_a_drawing_is_left_out_and_named(tmp_path):
    export_data(varied(), tmp_path / "a.dxf", ".dxf")
    document = ezdxf.readfile(tmp_path / "a.dxf")
    record = document.rootdict[APP_ID]
    assert record.tags[0] == (90, 2)
    record.reset([(90, 3), *record.tags[1:]])
    document.save()
    assert "newer format version 3" in " ".join(import_drawing(tmp_path / "a.dxf").warnings)


def test_blocks_in_car_coordinates_give_names_kinds_and_vectors(tmp_path):
    sketch = Sketch(tmp_path / "a.dxf")
    sketch.document.blocks.new("MP").add_circle((0, 0), 3)
    for n, (name, kind, *numbers) in enumerate(ROWS):
        block = sketch.space.add_blockref("MP", numbers[:3], {"layer": "Sensors"})
        facts = {
            "ELEV": f"{n}.5",
            "NAME": "Target",
            "MP_NR": name,
            "TYPE": kind,
            **dict(zip("IJK", numbers[3:], strict=True)),
        }
        for tag, text in facts.items():
            block.add_attrib(tag, str(text), numbers[:3])
    assert meaning(load_sensors(PLATE, sketch.save())[0]) == MEANT


def test_the_public_drawings_of_points(shared):
    expected = json.loads((shared / "sheets/expected.json").read_text(encoding="utf-8"))
    for name in ("points_with_attributes.dxf", "points_in_car_coordinates.dxf"):
        path = shared / "sheets" / name
        project = import_drawing(path).project
        for found in (project.sensors, load_sensors(project, path)[0], load_sensors(plate(), path)[0]):
            assert {s.name: list(s.at) for s in found} == expected[name]["points"]


def test_the_plants_tables_score_like_the_clean_one(shared, monkeypatch, capsys):
    def scored(*words):
        assert main(["evaluate", "project.sensors.json", "--json", "--points", *words]) == 0
        scores = json.loads(capsys.readouterr().out)
        return scores["s_m"], scores["readings"]

    monkeypatch.chdir(shared / "tables")
    assert main(["evaluate", "project.sensors.json", "--points", "plan-thousands.csv"]) != 0
    assert "--decimal" in capsys.readouterr().err
    assert (
        scored("plan-thousands.csv", "--decimal", ".")
        == scored("clean-points.csv")
        == scored("plan-feature-name.csv")
    )


def test_a_line_from_a_point_is_its_vector(tmp_path):
    sketch = Sketch(tmp_path / "a.dxf")
    for name, _, *numbers in ROWS:
        at, vector = np.array(numbers[:3]), np.array(numbers[3:])
        sketch.space.add_point(at, {"layer": "Sensors"})
        sketch.space.add_line(at, at + 5 * vector, {"layer": "Vectors"})
        sketch.space.add_text(name, height=5, dxfattribs={"insert": at + 3})
    found = meaning(load_sensors(PLATE, sketch.save())[0])
    assert [each[:3] for each in found] == [each[:3] for each in MEANT]
    assert found[2][3][0] == pytest.approx(MEANT[2][3][0])


def test_the_public_qif_plan_gives_its_edges_both_normals(shared):
    project = replace(PLATE, panels=(replace(PLATE.panels[0], outline=rectangle(0.0, 0.0, 3000.0, 1200.0)),))
    found, _ = load_sensors(project, shared / "measurements/SheetMetal_QIF_Results_6_samples.QIF")
    assert (len(found), {sensor.feature for sensor in found}) == (21, {"edge", "surface", "hole"})
    assert found[0].point == pytest.approx((2460.70996, 770.60461, 944.99359))
    assert [read.along[1] for read in found[0].reads] == pytest.approx([-0.3079029, -0.9094498])
