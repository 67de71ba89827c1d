"""What we write: valid for other readers, and read back as the drawing now shows it."""

from dataclasses import replace

import ezdxf
import pytest
import shapely
from pytest import approx

from sensorplacer.formats.dxf.exporter import export_dxf
from sensorplacer.formats.dxf.importer import import_drawing
from sensorplacer.formats.dxf.marks import choose_layers, read_points
from sensorplacer.formats.dxf.reader import read_drawing
from sensorplacer.formats.dxf.stamps import APP_ID
from sensorplacer.formats.points import load_sensors
from sensorplacer.project import edits
from sensorplacer.project.checks import ItemRef, find_problems
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.items import KeepOut, Panel, Project, SensorType
from tests.cases import plate, rectangle, with_reference_layout

INCHES = DrawingSource("part.dxf", "in", 25.4)
AWKWARD = [
    "%%c 100%%%",
    "a^J^b^",
    r"\U+0041\P\M+18140",
    "Tür 門 🚗",
    '$ "x" <a/b>:?*|=`,;',
    "two\nlines",
    "Sensors",
    "0",
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.dxf"


def line_project():
    project = with_reference_layout("suv-line")
    sensors = [replace(s, at=(s.at[0] + 1e-7 * n / 3, s.at[1])) for n, s in enumerate(project.sensors)]
    sensors[1] = replace(sensors[1], locked=True, type="Fine")
    return replace(project, sensors=tuple(sensors), sensor_types=(SensorType("Fine", 0.01, 0.02),))


def edited(path, change):
    document = ezdxf.readfile(path)
    change(document.modelspace())
    document.saveas(path)


def stripped(path):
    """As after a CAD program that drops what it does not know."""
    document = ezdxf.readfile(path)
    document.rootdict.remove(APP_ID)
    for entity in document.modelspace():
        entity.discard_xdata(APP_ID)
    document.saveas(path)


@pytest.mark.parametrize(
    "source", [None, INCHES, DrawingSource("a.dxf", "m", 1000.0), DrawingSource(scale=7.0)]
)
def test_the_round_trip_is_exact_in_any_units(path, source):
    project = replace(line_project(), drawing=source, sensors_optimized=True)
    export_dxf(project, path)
    assert load_sensors(project, path)[0] == project.sensors
    assert replace(import_drawing(path).project, drawing=source) == project


def test_the_drawing_is_in_the_units_of_its_source_and_passes_the_audit(path):
    export_dxf(replace(plate((254.0, 127.0)), drawing=INCHES), path)
    document = ezdxf.readfile(path)
    audit = document.audit()
    assert (audit.errors, audit.fixes) == ([], [])
    assert (document.units, document.header["$MEASUREMENT"]) == (1, 0)
    assert [(p.dxf.layer, p.dxf.location) for p in document.query("POINT")] == [("SENSORS", (10, 5))]


def test_an_independent_reader_finds_the_sensors_their_names_and_the_panel(path):
    raw = pytest.importorskip("pyogrio.raw")
    names = ["M1", "Tür 門", "a^b", "50% $"]
    project = plate(*((10.0 + 100 * n, 20.5) for n in range(4)))
    export_dxf(
        replace(
            project, sensors=tuple(replace(s, name=n) for s, n in zip(project.sensors, names, strict=True))
        ),
        path,
    )
    meta, _, geometry, values = raw.read(path, ENCODING="UTF-8")
    columns, shapes = dict(zip(meta["fields"], values, strict=True)), shapely.from_wkb(geometry)
    assert shapely.get_coordinates(shapes[columns["Layer"] == "SENSORS"]).tolist() == [
        list(s.at) for s in project.sensors
    ]
    assert columns["Text"][columns["Layer"] == "SENSOR_LABELS"].tolist() == names
    assert shapes[columns["Layer"] == "Plate"][0].bounds == (0, 0, 600, 400)


@pytest.mark.parametrize("name", AWKWARD)
def test_any_name_survives_and_stays_text(path, name):
    project = replace(
        plate((10.0, 20.0)), name=name, keep_outs=(KeepOut(name, rectangle(300.0, 300.0, 50.0, 50.0)),)
    )
    for item in (("panels", "Plate"), ("locators", "P1"), ("sensors", "M1"), ("stations", "Gauge")):
        project = edits.rename(project, ItemRef(*item), name)
    export_dxf(project, path)
    assert not ezdxf.readfile(path).audit().has_errors
    assert replace(import_drawing(path).project, drawing=None) == project
    stripped(path)
    assert load_sensors(project, path)[0][0].name == name.replace("\n", " ")
    assert len(import_drawing(path).project.panels) == 1


def test_control_codes_are_written_as_cad_escapes_them(path):
    export_dxf(edits.rename(plate((1.0, 1.0)), ItemRef("sensors", "M1"), r"%%d^\U+1"), path)
    assert rb"%%%%%%d^ \U+005CU+1" in path.read_bytes()


def test_panels_that_repeat_or_lie_on_one_another_come_back_as_they_were(path):
    project = plate()
    hole = rectangle(210.0, 210.0, 10.0, 10.0)
    extra = (
        replace(project.panels[0], name="plate"),
        Panel("Patch", rectangle(200.0, 200.0, 50.0, 50.0), (hole,)),
    )
    project = replace(project, panels=project.panels + extra)
    export_dxf(project, path)
    assert import_drawing(path).project.panels == project.panels


def test_a_point_moved_in_cad_is_read_where_it_is_with_the_panel_that_is_there(path):
    project = with_reference_layout("suv-panels")
    export_dxf(replace(project, sensors_optimized=True), path)
    other = next(sensor for sensor in project.sensors if sensor.panel != project.sensors[0].panel)
    edited(path, lambda space: space.query("POINT")[0].dxf.set("location", other.at))
    moved = replace(project.sensors[0], at=other.at, panel=other.panel)
    assert load_sensors(project, path)[0] == (moved, *project.sensors[1:])
    assert not import_drawing(path).project.sensors_optimized


def test_points_copied_relabelled_deleted_and_added_in_cad(path):
    project = plate((50.0, 50.0), (250.0, 50.0), (450.0, 50.0))
    export_dxf(project, path)

    def change(space):
        points, labels = space.query("POINT"), space.query('TEXT[layer=="SENSOR_LABELS"]')
        for entity in (points[0], labels[0], points[1]):
            copy = entity.copy().translate(0, 200, 0)
            space.add_entity(copy)
            if entity is labels[0]:
                copy.dxf.text = "Copy"
        labels[1].dxf.text = "Sill"
        space.delete_entity(points[2])
        space.add_point((450, 350), {"layer": "SENSORS"})
        space.add_text("New", height=5, dxfattribs={"insert": (455, 355)})

    edited(path, change)
    found = {sensor.name: sensor.at for sensor in load_sensors(project, path)[0]}
    assert found == {
        "M1": (50, 50),
        "Copy": (50, 250),
        "Sill": (250, 50),
        "M2": (250, 250),
        "New": (450, 350),
    }


def test_a_point_put_on_another_stations_layer_changes_station(path):
    project = line_project()
    export_dxf(project, path)
    assert project.sensors[0].station != "S3"
    edited(path, lambda space: space.query("POINT")[0].dxf.set("layer", "SENSORS_S3"))
    assert load_sensors(project, path)[0][0].station == "S3"


def test_locators_moved_relabelled_and_deleted_in_cad_leave_no_dangling_name(path):
    export_dxf(with_reference_layout("suv-panels"), path)

    def change(space):
        space.query("INSERT")[0].translate(5, 0, 0)
        space.query('TEXT[text=="P1"]')[0].dxf.text = "RPS 1"
        space.delete_entity(space.query("INSERT")[7])

    edited(path, change)
    imported = import_drawing(path)
    fixtures = imported.project.stations[0].fixtures
    assert (imported.project.locators[0].at, fixtures[0].four_way, fixtures[3].two_way) == (
        (290, 420),
        "RPS 1",
        "",
    )
    assert any("P8 is gone" in warning for warning in imported.warnings)


def test_without_our_hidden_data_layers_and_labels_still_say_what_is_what(path):
    project = replace(line_project(), drawing=INCHES)
    export_dxf(project, path)
    stripped(path)
    sensors = {sensor.name: sensor for sensor in load_sensors(project, path)[0]}
    for sensor in project.sensors:
        assert (sensors[sensor.name].station, sensors[sensor.name].at) == (sensor.station, approx(sensor.at))
    again = import_drawing(path).project
    assert [(p.name, p.panel) for p in again.locators] == [(p.name, p.panel) for p in project.locators]
    assert ([p.name for p in again.panels], len(again.keep_outs)) == ([p.name for p in project.panels], 1)
    assert find_problems(again) == []


def test_an_unfinished_project_can_be_exported(path):
    export_dxf(Project(), path)
    export_dxf(edits.delete(plate(), [ItemRef("locators", "P1")]), path)
    drawing = read_drawing(path)
    points, _ = read_points(drawing, "locators", choose_layers(drawing, "locators", None), DrawingSource())
    assert [(point.name, point.at) for point in points] == [("P2", (500, 100))]
