"""A plant's own layout, from its drawings and tables."""

from dataclasses import replace

import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.points import PointOptions, load_sensors, open_points, take_points
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.placement import place_locators
from tests.cases import example, plate
from tests.formats.dxf.sketch import PLATE, Sketch

SPOTS = {"A": (50.0, 50.0), "B": (70.0, 50.0), "C": (500.0, 300.0)}


@pytest.fixture
def drawing(tmp_path):
    sketch = Sketch(tmp_path / "points.DXF")
    sketch.outline(PLATE)
    sketch.circle((300, 200), 30)
    sketch.text("Scale 1:1", (300, -300))
    return sketch


def found(project, sketch, **options):
    return {sensor.name: sensor.at for sensor in load_sensors(project, sketch.save(), **options)[0]}


@pytest.mark.parametrize("symbol", ["point", "circle", "ringed point", "block"])
def test_points_circles_and_blocks_take_the_labels_beside_them(drawing, symbol):
    block = drawing.document.blocks.new("target")
    block.add_circle((3, 3), 1)
    block.add_point((1, 0))
    on_layer = {"layer": "Gauge"}
    for name, (x, y) in SPOTS.items():
        if "point" in symbol:
            drawing.space.add_point((x, y), on_layer)
        if symbol in ("circle", "ringed point"):
            drawing.circle((x, y), 4, **on_layer)
            drawing.circle((x, y), 7, **on_layer)
        if symbol == "block":
            drawing.space.add_blockref("target", (x, y), on_layer)
        # The label of A is nearer to B than to A.
        drawing.space.add_mtext(r"{\C1;" + name + "}", {"insert": (x + 12, y), "char_height": 5})
    assert found(plate(), drawing, layer="gauge") == SPOTS


def test_a_blocks_attribute_is_its_name(drawing):
    drawing.document.blocks.new("target").add_circle((0, 0), 3)
    for name, at in SPOTS.items():
        reference = drawing.space.add_blockref("target", at, {"layer": "Sensors"})
        reference.add_attrib("MAKER", "Acme", at)
        reference.add_attrib("NAME", name, (0, 0))
    assert found(plate(), drawing) == SPOTS


def test_distant_text_is_no_name(drawing):
    drawing.space.add_point((50, 50))
    assert found(plate(), drawing) == {"M1": (50, 50)}


def test_holes_are_not_taken_for_sensors(drawing):
    with pytest.raises(InputError, match="which layer"):
        found(plate(), drawing)


def test_two_layers_of_points_need_a_choice_and_a_wrong_one_lists_them(drawing):
    for layer in ("Old", "New"):
        drawing.space.add_point((50, 50), {"layer": layer})
    for layer in (None, "Newest"):
        with pytest.raises(InputError, match=r'(?=.*"Old")(?=.*"New")'):
            found(plate(), drawing, layer=layer)


@pytest.mark.parametrize(
    ("declared", "chosen", "warning"),
    [(1, None, ""), (0, None, "no units"), (6, None, "instead"), (6, "in", "")],
)
def test_points_are_in_the_units_declared_or_else_in_those_of_the_panels(tmp_path, declared, chosen, warning):
    sketch = Sketch(tmp_path / "points.dxf", units=declared)
    sketch.space.add_point((10, 5), {"layer": "Sensors"})
    project = replace(plate(), drawing=DrawingSource("part.dxf", "in", 25.4))
    (sensor,), warnings = load_sensors(project, sketch.save(), units=chosen)
    assert sensor.at == (254, 127)
    assert (warning in warnings[0]) if warning else not warnings


def test_a_table_gets_its_panels_worked_out(tmp_path):
    (tmp_path / "points.csv").write_text("name,x,z\nFront,300,300\nRear,3200,600\n", encoding="utf-8")
    sensors, warnings = load_sensors(example("suv-panels"), tmp_path / "points.csv")
    assert [(s.name, s.panel, s.station) for s in sensors] == [
        ("Front", "A-pillar", "Framing"),
        ("Rear", "Rear quarter", "Framing"),
    ]
    assert warnings == []


def test_locators_from_a_table_in_inches(tmp_path):
    (tmp_path / "pins.csv").write_text("name,x,z\nP2,10,5\n", encoding="utf-8")
    points, _ = take_points(plate(), open_points(tmp_path / "pins.csv"), "locators", PointOptions(units="in"))
    project, _ = place_locators(plate(), points)
    assert [locator.at for locator in project.locators] == [(100, 100), (254, 127)]


def test_a_table_that_states_its_unit_is_converted_once(tmp_path):
    (tmp_path / "points.csv").write_text("name,x (in),z (in)\nA,10,5\n", encoding="utf-8")
    assert load_sensors(plate(), tmp_path / "points.csv", units="in")[0][0].at == (254, 127)
