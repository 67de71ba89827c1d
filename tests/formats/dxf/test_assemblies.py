"""Several panels in one drawing, or one in each."""

import random

import pytest
import shapely
from pytest import approx

from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.dxf.importer import import_drawing
from tests.cases import example, rectangle
from tests.formats.dxf.sketch import PLATE, Sketch, areas, edges, holes, said, shapes

SUV = example("suv-panels")
SUV_AREAS = approx(sorted(shapely.Polygon(panel.outline, panel.holes).area for panel in SUV.panels))
SUV_NAMES = [panel.name for panel in SUV.panels]


def names(imported):
    return [panel.name for panel in imported.project.panels]


def test_the_example_drawing_is_the_example_project():
    imported = import_drawing(EXAMPLES / "suv-side-frame.dxf")
    for field in ("panels", "keep_outs", "locators", "stations", "settings", "search"):
        assert getattr(imported.project, field) == getattr(SUV, field)
    assert imported.warnings == ()


@pytest.mark.parametrize("own_layers", [True, False])
@pytest.mark.parametrize("form", ["polylines", "lines", "shuffled lines"])
def test_panels_that_share_edges_stay_apart_and_the_door_openings_are_not_panels(sketch, form, own_layers):
    lines = []
    for panel in SUV.panels:
        layer = panel.name if own_layers else "0"
        for ring in (panel.outline, *panel.holes):
            if form == "polylines":
                sketch.outline(ring, layer=layer)
            else:
                lines += [(edge, layer) for edge in edges(ring)]
    if form == "shuffled lines":
        random.Random(1).shuffle(lines)
    for edge, layer in lines:
        sketch.line(*edge, layer=layer)
    imported = sketch.read()
    assert areas(imported) == SUV_AREAS
    assert imported.warnings == ()
    assert sorted(names(imported)) == (
        sorted(SUV_NAMES) if own_layers else [f"Panel {n}" for n in range(1, 5)]
    )
    assert (imported.project.settings.grid, imported.project.settings.spacing) == (10, 100)


def seams_once(sketch, layer_of):
    drawn = shapely.LineString()
    for panel in SUV.panels:
        boundary = shapely.Polygon(panel.outline, panel.holes).boundary
        for line in shapely.get_parts(boundary.difference(drawn.buffer(0.05, cap_style="flat"))):
            sketch.path_of(*line.coords, layer=layer_of(panel))
        drawn = drawn.union(boundary)


def test_seams_drawn_once_with_a_layer_for_each_panel(sketch):
    seams_once(sketch, lambda panel: panel.name)
    imported = sketch.read()
    assert areas(imported) == approx(SUV_AREAS.expected, rel=1e-3)
    assert names(imported) == SUV_NAMES


def test_seams_drawn_once_on_one_layer_are_lines_across_one_part(sketch):
    seams_once(sketch, lambda panel: "0")
    assert areas(sketch.read()) == approx([sum(SUV_AREAS.expected)], rel=1e-3)
    assert areas(sketch.read(split_at_lines=True)) == approx(SUV_AREAS.expected, rel=1e-3)


@pytest.mark.parametrize("draw", [Sketch.outline, Sketch.lines])
def test_panels_that_overlap_at_a_flange_keep_their_own_holes(sketch, draw):
    draw(sketch, PLATE, layer="Wing")
    draw(sketch, rectangle(560, 0, 300, 400), layer="Door")
    draw(sketch, rectangle(570, 50, 10, 10), layer="Door")
    draw(sketch, rectangle(570, 150, 10, 10), layer="Holes")
    imported = sketch.read()
    assert dict(zip(names(imported), holes(imported), strict=True)) == {"Wing": 1, "Door": 2}
    assert areas(imported) == [119_800, 239_900]


def test_loose_lines_on_one_layer_that_overlap_at_a_flange(sketch):
    sketch.lines(PLATE)
    sketch.lines(rectangle(560, 0, 300, 400))
    assert areas(sketch.read()) == [120_000, 240_000]


def test_a_door_that_covers_an_opening_is_a_panel_on_top(sketch):
    sketch.outline(rectangle(90, 90, 220, 220), layer="Door")
    sketch.outline(PLATE, layer="Side")
    sketch.outline(rectangle(100, 100, 200, 200), layer="Side")
    imported = sketch.read()
    assert names(imported) == ["Side", "Door"]
    assert areas(imported) == [220**2, 200_000]


@pytest.mark.parametrize("fourth", ["hatch", "Door opening", "Floor"])
def test_an_opening_between_panels_that_is_itself_drawn(sketch, fourth):
    for box in ((0, 0, 600, 20), (0, 380, 600, 20), (0, 20, 20, 360), (580, 20, 20, 360)):
        sketch.outline(rectangle(*box))
    if fourth == "hatch":
        hatch = sketch.space.add_hatch()
        hatch.paths.add_polyline_path(PLATE)
        hatch.paths.add_polyline_path(rectangle(20, 20, 560, 360), flags=16)
    else:
        sketch.outline(rectangle(20, 20, 560, 360), layer=fourth)
    imported = sketch.read()
    assert areas(imported) == [7_200, 7_200, 12_000, 12_000] + [560 * 360] * (fourth == "Floor")
    assert {"hatch": "hatching", "Door opening": "openings"}.get(fourth, "") in said(imported)


def test_a_bracket_on_a_layer_called_sensor_is_a_panel(sketch):
    sketch.lines(PLATE, layer="Sensor")
    sketch.circle((100, 100), 10, layer="Sensor")
    imported = sketch.read()
    assert (holes(imported), imported.project.sensors) == ([1], ())


def test_a_part_nested_in_an_opening_is_a_panel(sketch):
    for inset in (0, 50, 100, 150):
        sketch.outline(rectangle(inset, inset, 600 - 2 * inset, 400 - 2 * inset))
    assert holes(sketch.read()) == [1, 1]


def test_holes_that_cross_each_other_or_the_edge_are_cut_out(sketch):
    sketch.outline(PLATE)
    sketch.outline(rectangle(100, 100, 100, 100))
    sketch.outline(rectangle(150, 150, 100, 100))
    sketch.outline(rectangle(550, 100, 100, 100), layer="Holes")
    (shape,) = shapes(sketch.read())
    assert shape.is_valid
    assert shape.area == 240_000 - 17_500 - 5_000


def test_layers_named_for_keep_outs_and_locators(sketch):
    sketch.outline(PLATE)
    sketch.outline(rectangle(100, 100, 50, 50), layer="Keep-out zones")
    for name, at in (("A", (50, 50)), ("B", (500, 300))):
        sketch.circle(at, 8, layer="Locators")
        sketch.text(name, (at[0] + 12, at[1]))
    project = sketch.read().project
    assert [zone.outline for zone in project.keep_outs] == [rectangle(100, 100, 50, 50)]
    assert [(locator.name, locator.at) for locator in project.locators] == [
        ("A", (50, 50)),
        ("B", (500, 300)),
    ]
    assert project.panels[0].holes == ()


def test_one_file_for_each_panel_each_in_its_own_units(tmp_path):
    paths = []
    for panel, (code, scale) in zip(SUV.panels, [(4, 1), (1, 25.4), (6, 1000), (4, 1)], strict=True):
        sketch = Sketch(tmp_path / f"{panel.name}.dxf", units=code)
        for ring in (panel.outline, *panel.holes):
            sketch.outline([(x / scale, z / scale) for x, z in ring])
        paths.append(sketch.save())
    imported = import_drawing(paths)
    assert (names(imported), areas(imported)) == (SUV_NAMES, SUV_AREAS)
    assert "differ in their units" in said(imported)
