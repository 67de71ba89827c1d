"""Pointing at the part, from Python and from the command."""

import json
from dataclasses import replace

import pytest
from pytest import approx

from sensorplacer.cli.main import main
from sensorplacer.errors import InputError
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.dxf.importer import import_drawing
from sensorplacer.formats.project_file import load_project
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.project.drawing_source import Correction, DrawingSource
from tests.cases import rectangle
from tests.formats.dxf.sketch import PLATE, Sketch, areas, draw_frame, draw_plate, extent, holes, is_the_plate


@pytest.fixture
def nest(sketch):
    draw_plate(sketch)
    sketch.outline(rectangle(-300, -50, 200, 100))
    sketch.outline(rectangle(700, 0, 100, 100))
    return sketch


@pytest.mark.parametrize(
    "pick", [(300, 200), [(100, 100)], [(0, 200)], [(-20, -20, 620, 420)], [(610, 410, 30, 20)]]
)
def test_a_point_or_a_box_takes_one_part_with_its_holes(nest, pick):
    assert is_the_plate(nest.read(pick=pick))


def test_several_picks_take_several_parts(nest):
    assert areas(nest.read(pick=[(-200, 0), (750, 50), (760, 60)])) == [10_000, 20_000]


def test_one_panel_of_an_assembly():
    whole = import_drawing(EXAMPLES / "suv-side-frame.dxf").project
    for locator in whole.locators[::2]:
        (panel,) = import_drawing(EXAMPLES / "suv-side-frame.dxf", pick=locator.at).project.panels
        assert panel.outline == next(p.outline for p in whole.panels if p.name == locator.panel)


def test_a_pick_inside_a_flange_line_takes_the_outline(sketch):
    draw_plate(sketch)
    sketch.outline(rectangle(20, 20, 560, 360))
    sketch.outline(rectangle(50, 50, 200, 200))
    assert is_the_plate(sketch.read(pick=(200, 200)))


def test_a_pick_settles_a_frame_that_has_nothing_to_show_that_it_is_one(sketch):
    sketch.outline(rectangle(-300, -300, 1300, 1000))
    draw_plate(sketch)
    assert extent(sketch.read()) == (-300, -300, 1000, 700)
    assert is_the_plate(sketch.read(pick=(300, 200)))
    assert is_the_plate(sketch.read(pick=(-10, -10, 610, 410)))


def test_a_pick_settles_a_plate_that_looks_like_a_frame(sketch):
    sketch.outline(rectangle(0, 0, 420, 297))
    sketch.outline(rectangle(20, 20, 380, 257))
    with pytest.raises(InputError, match="no part"):
        sketch.read()
    assert areas(sketch.read(pick=(5, 100))) == [420 * 297 - 380 * 257]


def test_a_pick_takes_the_outer_boundary_whatever_crosses_it(sketch):
    sketch.path_of((0, 0), (600, 0))
    sketch.path_of((100, 0), (100, 300), (500, 300), (500, 0))
    sketch.path_of((0, 0), (0, 100), (100, 100))
    sketch.path_of((600, 0), (600, 100), (500, 100))
    for step in (50, 250):
        sketch.line((-40, step), (640, step))
        sketch.line((step, -40), (step, 340))
    sketch.circle((500, 300), 30)
    assert areas(sketch.read(pick=(300, 200))) == approx([400 * 300 + 2 * 100 * 100])


def test_a_box_cuts_the_lines_that_join_a_view_to_another(sketch):
    draw_plate(sketch)
    sketch.path_of((600, 0), (800, 0), (800, 400), (600, 400))
    assert extent(sketch.read(pick=(300, 200))) == (0, 0, 800, 400)
    assert is_the_plate(sketch.read(pick=(-20, -20, 650, 420)))


@pytest.mark.parametrize("inside", ["nothing", "flange", "line across"])
def test_a_pick_in_an_open_outline_says_where_it_is_open(sketch, inside):
    draw_frame(sketch, grow=4)
    sketch.path_of((410, 300), (700, 300), (700, 700), (100, 700), (100, 300), (390, 300))
    sketch.circle((200, 400), 20)
    if inside == "flange":
        sketch.outline(rectangle(120, 320, 560, 360))
    elif inside == "line across":
        sketch.line((80, 500), (720, 500))
    with pytest.raises(InputError, match=r"open, with a gap of 20 at \(400, 300\)"):
        sketch.read(pick=(400, 600))
    assert holes(sketch.read(pick=(400, 600), tolerance=21)) == [1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pick": (5000, 0)}, r"Nothing closed lies round \(5000, 0\)"),
        ({"pick": (1, 2, 3)}, "A pick is a point"),
        ({"pick": ["1;2"]}, "A pick is a point"),
        ({"pick": (float("nan"), 0)}, "A pick is a point"),
        ({"scale": 0}, "scale must be above 0"),
        ({"plane": "ab"}, "xy, xz or yz"),
        ({"measure": "holes"}, "features"),
        ({"view": "y"}, "does not apply to a DXF"),
    ],
)
def test_a_wrong_option_is_named(sketch, options, message):
    sketch.outline(PLATE)
    with pytest.raises(InputError, match=message):
        sketch.read(**options)


def test_a_pick_among_several_files_is_in_the_units_of_the_first(tmp_path):
    first, second = Sketch(tmp_path / "a.dxf"), Sketch(tmp_path / "b.dxf", units=5)
    first.outline(PLATE)
    second.outline(rectangle(70, 0, 10, 10))
    assert areas(import_drawing([first.save(), second.save()], pick=(750, 50))) == [10_000]


def test_the_command_saves_its_picks_and_repeats_them_on_a_revision(nest, tmp_path, capsys):
    project = str(tmp_path / "part.sensors.json")
    flags = ["--pick", "-200,0", "--scale", "1:2", "--plane", "XY", "--measure", "features"]
    main(["import", str(nest.save()), *flags, "-o", project])
    assert load_project(project).settings.measure == "features"
    nest.circle((-150, 0), 10)
    capsys.readouterr()
    main(["import", str(nest.save()), "--revise", project, "--json"])
    result = json.loads(capsys.readouterr().out)
    (panel,) = result["panels"]
    assert (result["scale"], min(panel["outline"]), len(panel["holes"])) == (2, [-600, -100], 1)


def test_a_pick_in_a_cut_file_leaves_an_opening_open_and_takes_what_is_nested_in_it(sketch):
    for inset in (0, 50, 100, 150):
        sketch.outline(rectangle(inset, inset, 600 - 2 * inset, 400 - 2 * inset))
    assert areas(sketch.read(pick=(20, 200))) == [600 * 400 - 500 * 300]
    assert areas(sketch.read(pick=(120, 200))) == [400 * 200 - 300 * 100]


@pytest.mark.parametrize("gap", [100, 700])
@pytest.mark.parametrize("closed_by", ["polyline", "layer"])
def test_projection_lines_do_not_make_one_view_of_two(sketch, gap, closed_by):
    draw_plate(sketch)
    (sketch.outline if closed_by == "polyline" else sketch.lines)(rectangle(600 + gap, 0, 25, 400))
    for z in (0, 100, 400):
        sketch.line((600, z), (600 + gap, z), layer="Thin" if closed_by == "layer" else "0")
    imported = sketch.read(pick=(300, 200))
    assert is_the_plate(imported) and "projection lines" in imported.warnings[0]
    assert areas(sketch.read(pick=(610 + gap, 200))) == [25 * 400]
    if closed_by == "polyline":
        whole = sketch.read(pick=(-20, -20, 1400, 420))
        assert areas(whole) == approx([237_487 + (gap + 25) * 400], rel=1e-4)


@pytest.mark.parametrize(("declared", "earlier", "shrink"), [(6, "mm", 1), (4, "in", 25.4), (1, "mm", 25.4)])
def test_a_revision_of_an_old_project_takes_the_units_that_fit_it(tmp_path, declared, earlier, shrink):
    first, second = Sketch(tmp_path / "a.dxf"), Sketch(tmp_path / "b.dxf", units=declared)
    draw_plate(first)
    draw_plate(second, shrink=shrink)
    old = replace(first.read().project, drawing=DrawingSource("a.dxf", earlier, MM_PER_UNIT[earlier]))
    assert is_the_plate(second.read(revises=old))


def test_a_pick_on_a_note_is_followed_but_pointed_out(sketch):
    draw_frame(sketch)
    sketch.outline(rectangle(20, 20, 60, 20))
    sketch.text("DEBURR ALL EDGES", (22, 25), 5)
    draw_plate(sketch, 40, 150, 5)
    assert "pick again" in sketch.read(pick=(50, 30)).warnings[0]


@pytest.mark.parametrize("pick", [None, (300, 200)])
def test_the_wrong_plane_is_named_as_the_cause(sketch, pick):
    draw_plate(sketch)
    with pytest.raises(InputError, match="seen on edge"):
        sketch.read(plane="xz", pick=pick, scale="1:2")


def test_what_many_files_or_blocks_have_in_common_is_said_once(tmp_path):
    sketches = [Sketch(tmp_path / f"{number}.dxf", units=0) for number in range(3)]
    for number, each in enumerate(sketches):
        draw_plate(each, 700 * number, shrink=1 + number)
        sketches[0].space.add_blockref(f"Lost{number}", (0, 0))
    imported = import_drawing([each.save() for each in sketches])
    units, blocks = imported.warnings
    assert units.endswith("The details have 2 more like it.") and len(imported.details) == 2
    assert "Lost2" in blocks


def test_a_role_is_missed_only_when_its_contour_is_in_none_of_the_files(tmp_path):
    first, second = Sketch(tmp_path / "a.dxf"), Sketch(tmp_path / "b.dxf")
    draw_plate(first)
    draw_plate(second, 700)
    paths = first.save(), second.save()
    fixes = Correction("form", (80, 80), (120, 120)), Correction("form", (0, 900), (10, 910))
    old = replace(import_drawing(paths).project, drawing=DrawingSource("a.dxf", "mm", corrections=fixes))
    imported = import_drawing(paths, revises=old)
    assert holes(imported) == [1, 2]
    assert [text for text in (*imported.warnings, *imported.details) if "no longer there" in text] == [
        "The contour at (0, 900) that you gave a role is no longer there."
    ]
