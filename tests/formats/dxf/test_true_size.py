"""The scale of a sheet, its unit and its plane."""

import numpy as np
import pytest
from ezdxf.xclip import XClip
from pytest import approx

from sensorplacer.formats.dxf.reader import read_drawing
from tests.cases import rectangle
from tests.formats.dxf.sketch import (
    PLATE,
    Sketch,
    areas,
    dimension,
    draw_frame,
    draw_plate,
    edges,
    extent,
    holes,
    is_the_plate,
    said,
)


def sheet(sketch, *texts, shrink=5):
    draw_frame(sketch, (*texts, "DRAWN AB", "SHEET 1"))
    draw_plate(sketch, 40, 150, shrink)


@pytest.mark.parametrize("how", ["factor", "typed", "picture", "exploded"])
def test_the_scale_comes_from_the_dimensions(sketch, how):
    sheet(sketch, shrink=6.5)
    corner = 40 + 600 / 6.5, 150
    if how == "exploded":
        sketch.text("600", (82, 140), 3)
        sketch.text("400 ±0.5", (140, 178), 3, rotation=90)
    for end, true in (((40, 150), "600"), ((corner[0], 150 + 400 / 6.5), "400")) if how != "exploded" else ():
        dimension(sketch, end, corner, 6.5 if how == "factor" else 1, "<>" if how == "factor" else true)
    if how == "picture":
        for entity in sketch.space.query("DIMENSION"):
            entity.dxf.text = ""
    imported = sketch.read()
    assert is_the_plate(imported)
    assert "scale 1:6.5, from 2 dimensions" in imported.warnings[0]


@pytest.mark.parametrize(
    "texts", [("SCALE 1:5",), ("Maßstab: 1 : 5",), ("SCALE", "1:5"), ("SCALE: 0.200",), ("M 1:5",)]
)
def test_a_title_block_alone_is_followed_and_questioned(sketch, texts):
    sheet(sketch, *texts)
    imported = sketch.read()
    assert is_the_plate(imported)
    assert "Is the part 600 × 400 mm, or 120 × 80 mm?" in imported.warnings[0]


@pytest.mark.parametrize("text", ["M 8", "TAPER 1:10", "DO NOT SCALE 2 VIEWS", "SCALE NTS"])
def test_other_text_is_no_scale(sketch, text):
    sheet(sketch)
    sketch.text(text, (60, 240), 3)
    assert sketch.read().scale == 1


@pytest.mark.parametrize("dimensioned", [True, False])
def test_a_model_at_full_size_in_an_enlarged_frame_is_not_enlarged_again(sketch, dimensioned):
    draw_frame(sketch, ("SCALE 1:5", "DRAWN AB"), grow=5)
    draw_plate(sketch, 200, 700)
    if dimensioned:
        dimension(sketch, (200, 700), (800, 700))
    imported = sketch.read()
    assert is_the_plate(imported)
    assert ("?" in said(imported)) != dimensioned


def test_where_dimensions_and_title_disagree_the_dimensions_count_and_it_is_asked(sketch):
    sheet(sketch, "SCALE 1:2")
    dimension(sketch, (40, 150), (160, 150), 5)
    imported = sketch.read()
    assert is_the_plate(imported)
    assert "the sheet says 1:2. Is the part 600 × 400 mm, or 240 × 160 mm?" in imported.warnings[0]
    chosen = sketch.read(scale=2)
    assert (chosen.scale, "?" in said(chosen)) == (2, False)


def test_each_view_has_its_own_scale(sketch):
    sheet(sketch, "SCALE 1:5")
    dimension(sketch, (40, 150), (160, 150), 5)
    sketch.outline(rectangle(250, 150, 60, 40))
    dimension(sketch, (250, 150), (310, 150), 0.5)
    sketch.text("DETAIL A (2:1)", (250, 195), 3)
    assert (sketch.read().scale, sketch.read(pick=(260, 160)).scale) == (5, 0.5)
    assert "?" not in said(sketch.read(pick=(260, 160)))


def test_one_number_typed_over_a_dimension_is_no_scale(sketch):
    draw_plate(sketch)
    dimension(sketch, (0, 0), (600, 0), text="613")
    assert is_the_plate(sketch.read())


@pytest.mark.parametrize(
    ("code", "unit", "factor", "shrink"),
    [(4, 1, 1 / 25.4, 1), (1, 25.4, 25.4, 1), (6, 1000, 1000, 1), (1, 25.4, 127, 5)],
)
def test_dimensions_in_another_unit_are_no_scale(tmp_path, code, unit, factor, shrink):
    sketch = Sketch(tmp_path / "part.dxf", units=code)
    draw_plate(sketch, shrink=unit * shrink)
    dimension(sketch, (0, 0), (600 / unit / shrink, 0), factor)
    assert is_the_plate(sketch.read())


def test_dimensions_in_a_scaled_block(sketch):
    view = sketch.document.blocks.new("view")
    sketch.outline(PLATE, view)
    dimension(sketch, (0, 0), (600, 0), into=view)
    sketch.space.add_blockref("view", (0, 0)).set_scale(0.25)
    assert areas(sketch.read()) == approx([240_000])


def test_the_scale_of_a_viewport_leaves_the_model_as_it_is(sketch):
    draw_plate(sketch)
    paper = sketch.document.layouts.new("A3")
    sketch.outline(rectangle(10, 10, 400, 277), paper)
    paper.add_text("SCALE 1:5").set_placement((300, 20))
    paper.add_viewport((150, 150), (200, 150), (300, 200), 750)
    assert is_the_plate(sketch.read())


@pytest.mark.parametrize("code", [1, 6])
def test_a_unit_that_makes_the_sheet_absurd_gives_way_to_the_frame(tmp_path, code):
    sketch = Sketch(tmp_path / "part.dxf", units=code)
    sheet(sketch)
    dimension(sketch, (40, 150), (160, 150), 5)
    imported = sketch.read()
    assert is_the_plate(imported)
    assert "Its frame is A3 in mm" in imported.warnings[0]


@pytest.mark.parametrize("crown", [0, 60])
@pytest.mark.parametrize(("plane", "order"), [("xz", [0, 2, 1]), ("yz", [2, 0, 1])])
def test_car_coordinates_are_seen_along_the_right_axis(sketch, plane, order, crown):
    ring = [
        (1000, 200, -750),
        (1300, 200, -750 - crown),
        (1600, 200, -750),
        (1600, 600, -750),
        (1000, 600, -750),
    ]
    for edge in edges(np.array(ring)[:, order].tolist()):
        sketch.line(*edge)
    imported = sketch.read()
    assert extent(imported) == (1000, 200, 1600, 600)
    assert imported.project.drawing.to_source([1000, 0, 200]).tolist() == np.array(ring[0])[order].tolist()
    assert ("-810 to -750" if crown else "-750") in imported.warnings[0]
    assert sketch.read(plane=plane).project.panels == imported.project.panels


def test_one_wild_coordinate_does_not_turn_a_flat_drawing(sketch):
    draw_plate(sketch)
    sketch.line((50, 300, 0), (60, 300, 1e6))
    for hole in sketch.space.query("CIRCLE"):
        hole.translate(0, 0, 2)
    imported = sketch.read()
    assert (is_the_plate(imported), imported.project.drawing.depth) == (True, 0)


@pytest.mark.parametrize("kind", ["3DFACE", "polyface", "MESH", "polymesh"])
def test_faces_give_their_outline(sketch, kind):
    cells = [rectangle(200 * x, 100 * z, 200, 100) for x in range(3) for z in range(4) if (x, z) != (1, 1)]
    faces = [[(x, -700 + x / 20, z) for x, z in cell] for cell in cells]
    if kind == "3DFACE":
        for face in faces:
            sketch.space.add_3dface(face[:3])
            sketch.space.add_3dface([face[0], *face[:1:-1]])
    elif kind == "polyface":
        sketch.space.add_polyface().append_faces(
            faces + [[(x, y - 1, z) for x, y, z in face] for face in faces]
        )
    elif kind == "MESH":
        with sketch.space.add_mesh().edit_data() as mesh:
            for face in faces:
                mesh.add_face(face)
    else:
        mesh = sketch.space.add_polymesh((2, 2))
        for x, z in np.ndindex(2, 2):
            mesh.set_mesh_vertex((x, z), (550 * x, 0, 400 * z))
    assert areas(sketch.read()) == approx([220_000])


def test_a_clipped_block_shows_only_what_is_inside_its_clip(sketch):
    block = sketch.document.blocks.new("pair")
    for x in (0, 800):
        sketch.outline(rectangle(x, 0, 600, 400), block)
        block.add_circle((x + 100, 100), 20)
    block.add_line((-100, 200), (1500, 200))
    reference = sketch.space.add_blockref("pair", (50, 50), {"rotation": 90})
    XClip(reference).set_block_clipping_path([(0, -10), (700, 410)])
    imported = sketch.read()
    assert (holes(imported), extent(imported)) == ([1], approx((-350, 50, 50, 650)))
    drawing = read_drawing(sketch.path)
    assert sorted(drawing.strokes[-1].points[:, 1]) == approx([50, 750], abs=1e-3)
    assert [mark.kind for mark in drawing.marks] == ["INSERT", "CIRCLE"]
    XClip(reference).disable_clipping()
    assert holes(sketch.read()) == [1, 1]


def test_a_view_without_dimensions_follows_its_caption_or_else_the_other_views(sketch):
    sheet(sketch, "SCALE 1:5")
    dimension(sketch, (40, 150), (160, 150), 5)
    sketch.outline(rectangle(220, 120, 170, 120))
    assert sketch.read(pick=(300, 200)).scale == 5
    sketch.text("DETAIL A  SCALE 2:1", (250, 245), 3)
    assert sketch.read(pick=(300, 200)).scale == 0.5
    assert is_the_plate(sketch.read())


@pytest.mark.parametrize("texts", [("600 THRU", "0.20"), ("23", "5", "8"), ("SEE NOTE",)])
def test_tolerances_and_fractions_in_a_dimension_are_no_scale(sketch, texts):
    draw_plate(sketch)
    dimension(sketch, (0, 0), (600, 0), 1 / 25.4 if "23" in texts else 1)
    picture = sketch.space.query("DIMENSION")[0].get_geometry_block()
    picture.delete_all_entities()
    for text in texts:
        picture.add_text(text)
    assert is_the_plate(sketch.read())


def test_the_dimensions_and_caption_of_a_far_open_detail_are_not_the_parts(sketch):
    sheet(sketch, "SCALE 1:5")
    dimension(sketch, (40, 150), (160, 150), 5)
    for z in (100, 120, 140):
        dimension(sketch, (320, z), (380, z), 0.5)
    sketch.text("SCALE 2:1", (330, 80), 3)
    imported = sketch.read()
    assert is_the_plate(imported) and "?" not in said(imported)


@pytest.mark.parametrize(("ratio", "hole", "taken"), [(20, 2, 20), (10, 4, 10), (5, 40, 1)])
def test_a_title_block_alone_counts_for_a_part_of_any_size_unless_its_holes_belie_it(
    sketch, ratio, hole, taken
):
    draw_frame(sketch, (f"SCALE 1:{ratio}", "DRAWN AB"))
    sketch.outline(rectangle(30, 60, 360, 210))
    for x in (100, 300):
        sketch.circle((x, 150), hole / 2)
    imported = sketch.read()
    assert (imported.scale, imported.warnings[0][-1]) == (taken, "?")
