"""The first guess at a drawing sheet: what is the part, and what is only drawn round it."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

from sensorplacer.errors import InputError
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.dxf.importer import import_drawing
from sensorplacer.outlines import loops
from tests.cases import example, rectangle
from tests.formats.dxf.sketch import (
    PLATE,
    areas,
    dimension,
    draw_frame,
    draw_plate,
    edges,
    holes,
    is_the_plate,
    said,
)

A0 = 1189, 841
LETTERS = {
    "L": [[(0, 0), (3, 0), (3, 0.6), (0.6, 0.6), (0.6, 5), (0, 5)]],
    "H": [[(0, 0), (0.6, 0), (0.6, 2), (2.4, 2), (2.4, 0), (3, 0), (3, 5), (2.4, 5), (2.4, 3), (0.6, 3),
           (0.6, 5), (0, 5)]],
    "O": [rectangle(0, 0, 3, 5), rectangle(0.6, 0.6, 1.8, 3.8)],
    "I": [rectangle(1, 0, 0.6, 5)],
}  # fmt: skip


def write(sketch, word, x, z, size=1):
    for number, letter in enumerate(word):
        for ring in LETTERS[letter]:
            sketch.outline([(x + size * (4 * number + a), z + size * b) for a, b in ring])


def paper_edge_only(sketch):
    sketch.outline(rectangle(0, 0, *A0))


def cells_without_text(sketch):
    draw_frame(sketch, (), (1100, 800))


def zone_letters(sketch):
    sketch.outline(rectangle(0, 0, 1000, 900))
    for number, letter in enumerate("ABCD"):
        sketch.text(letter, (120 + 250 * number, 5), 5)


def title_strip(sketch):
    sketch.lines(rectangle(0, 0, 1000, 900))
    sketch.line((0, 50), (1000, 50))
    for number, text in enumerate(("Benennung: Tür", "Blatt 1", "Werkstoff DC04")):
        sketch.text(text, (20 + 300 * number, 20), 5)


def notched_for_its_title_block(sketch):
    sketch.lines([(0, 0), (800, 0), (800, 60), (1000, 60), (1000, 900), (0, 900)])
    sketch.outline(rectangle(800, 0, 200, 60))
    sketch.text("DRAWN AB  DATE 1.2.  SHEET 1", (810, 20), 5)


def crossing_at_its_corners(sketch):
    for low, high in (
        ((-5, 0), (1005, 0)),
        ((-5, 900), (1005, 900)),
        ((0, -5), (0, 905)),
        ((1000, -5), (1000, 905)),
    ):
        sketch.line(low, high)
    sketch.outline(rectangle(800, 0, 200, 60))
    sketch.text("Door", (810, 20), 5)


def in_a_block_with_attributes(sketch):
    block = sketch.document.blocks.new("A0")
    for box in ((0, 0, 1000, 900), (800, 0, 200, 60)):
        sketch.outline(rectangle(*box), block)
    sketch.space.add_blockref("A0", (0, 0)).add_attrib("NAME", "Door", (810, 20))


def with_notes_and_a_logo(sketch):
    draw_frame(sketch, size=A0)
    sketch.outline(rectangle(900, 600, 200, 100))
    sketch.space.add_mtext("NOTES\\P" + "DEBURR ALL EDGES\\P" * 8, {"insert": (905, 695), "char_height": 5})
    sketch.space.add_hatch().paths.add_polyline_path([(30, 760), (130, 760), (80, 820)])
    sketch.circle((900, 300), 8)
    write(sketch, "OHIO", 400, 750, 6)
    sketch.space.add_ellipse((960, 450), (70, 0), 0.5)
    write(sketch, "LOH", 925, 435, 6)


def with_a_grid_from_border_to_border(sketch):
    draw_frame(sketch, size=A0)
    for step in range(100, 800, 100):
        sketch.line((step, 10), (step, 831))
        sketch.line((10, step), (1179, step))


FRAMES = (
    paper_edge_only,
    cells_without_text,
    zone_letters,
    title_strip,
    notched_for_its_title_block,
    crossing_at_its_corners,
    in_a_block_with_attributes,
    with_notes_and_a_logo,
    with_a_grid_from_border_to_border,
)


@pytest.mark.parametrize("frame", FRAMES)
def test_the_sheet_is_never_a_panel(sketch, frame):
    frame(sketch)
    draw_plate(sketch, 130, 240)
    assert is_the_plate(sketch.read())


@pytest.mark.parametrize("frame", FRAMES[2:])
def test_a_sheet_with_no_part_says_so(sketch, frame):
    frame(sketch)
    with pytest.raises(InputError, match="shows no part"):
        sketch.read()


def test_a_plate_is_no_frame_for_its_size_its_text_or_its_bend_lines(sketch):
    sketch.lines(rectangle(0, 0, 420, 297))
    for x in (40, 380):
        sketch.line((x, 0), (x, 297))
        sketch.text("UP 90° R1", (x + 2, 100), 3)
        sketch.circle((x + 20, 200), 5)
    sketch.line((0, 30), (420, 30))
    sketch.text("PART 12 REV A", (100, 10), 3)
    assert holes(sketch.read()) == [2]


@pytest.mark.parametrize("overshoot", [0, 20])
@pytest.mark.parametrize("with_holes", [True, False])
def test_a_body_grid_is_no_panel(sketch, overshoot, with_holes):
    for step in range(0, 900, 100):
        sketch.line((step, -overshoot), (step, 800 + overshoot))
        sketch.line((-overshoot, step), (800 + overshoot, step))
    if with_holes:
        draw_plate(sketch, 130, 240)
    else:
        sketch.lines(rectangle(130, 240, 600, 400))
    assert areas(sketch.read()) == approx([237_487 if with_holes else 240_000], rel=1e-4)


@pytest.mark.parametrize(
    ("word", "z", "size"), [("OIL", -30, 3), ("LH", 300, 3), ("HOLO", 300, 3), ("LOH", -150, 20)]
)
def test_outlined_lettering_is_neither_panel_nor_hole(sketch, word, z, size):
    draw_plate(sketch)
    write(sketch, word, 200, z, size)
    assert is_the_plate(sketch.read())


def test_a_row_of_equal_crooked_slots_or_parts_is_no_lettering(sketch):
    sketch.outline(PLATE)
    for z in (300, -30):
        write(sketch, "LLLL", 200, z, 3)
    assert holes(sketch.read()) == [4, 0, 0, 0, 0]


@pytest.mark.parametrize("evidence", ["three views", "frame", "dimension", "caption"])
def test_of_several_views_the_largest_is_taken(sketch, evidence):
    sketch.outline(rectangle(800, 300, 40, 400))
    draw_plate(sketch, 100, 300)
    if evidence == "three views":
        sketch.outline(rectangle(100, 200, 600, 40))
    elif evidence == "frame":
        draw_frame(sketch, size=A0)
    elif evidence == "dimension":
        dimension(sketch, (100, 300), (700, 300))
    else:
        sketch.text("SECTION A-A", (790, 270))
    imported = sketch.read()
    assert is_the_plate(imported)
    assert "views; the largest was taken" in imported.warnings[0]


def test_an_isometric_view_is_not_taken_for_being_larger(sketch):
    draw_frame(sketch)
    draw_plate(sketch, 40, 150, 5)
    dimension(sketch, (40, 150), (160, 150), 5)
    sketch.outline([(280, 100), (390, 163), (310, 209), (200, 146)])
    assert is_the_plate(sketch.read())


def test_a_nest_on_a_sheet_gives_all_its_parts(sketch):
    draw_frame(sketch, size=A0)
    for x, z in ((50, 100), (400, 100), (50, 400), (400, 400)):
        draw_plate(sketch, x, z, 2)
    sketch.outline(rectangle(360, 330, 30, 20))
    dimension(sketch, (50, 100), (350, 100))
    assert holes(sketch.read()) == [2, 2, 2, 2, 0]


@pytest.mark.parametrize("form", ["polylines", "lines", "layers"])
def test_an_assembly_on_a_sheet_gives_all_its_panels(sketch, form):
    draw_frame(sketch, size=A0, grow=5)
    panels = example("suv-panels").panels
    for panel in panels:
        for ring in (panel.outline, *panel.holes):
            moved = [(x + 500, z + 1000) for x, z in ring]
            draw = sketch.outline if form == "polylines" else sketch.lines
            draw(moved, layer=panel.name if form == "layers" else "0")
    assert areas(sketch.read()) == approx(sorted(shapely.Polygon(p.outline, p.holes).area for p in panels))


def test_a_views_boundary_is_whole_where_its_edges_end_on_one_another(sketch):
    draw_frame(sketch)
    for x in (50, 210):
        sketch.lines(rectangle(x, 100, 10, 100))
    sketch.line((60, 120), (210, 120))
    sketch.line((60, 180), (210, 180))
    sketch.path_of((100, 180), (100, 200), (150, 200), (150, 180))
    sketch.line((40, 150), (230, 150))
    # An exploded dimension, whose extension lines touch the corners.
    for line in (((50, 100), (50, 78)), ((220, 100), (220, 78)), ((50, 80), (220, 80))):
        sketch.line(*line)
    assert areas(sketch.read()) == approx([2 * 1000 + 150 * 60 + 1000])


@pytest.mark.parametrize("head", ["solid", "open", "lines"])
def test_a_dimension_that_closes_on_the_part_is_known_by_its_arrowheads(sketch, head):
    draw_plate(sketch)
    sketch.path_of((0, 0), (0, -50), (600, -50), (600, 0))
    for tip, back in ((0, 9), (600, 591)):
        corners = [(back, -48), (tip, -50), (back, -52)]
        if head == "solid":
            sketch.space.add_solid(corners)
        elif head == "open":
            sketch.path_of(*corners)
        else:
            sketch.lines(corners)
    assert is_the_plate(sketch.read())


def test_marks_that_cross_the_edge_of_a_view_change_nothing(sketch):
    draw_frame(sketch, size=A0)
    draw_plate(sketch, 100, 300)
    sketch.circle((700, 700), 50)
    sketch.outline(rectangle(60, 500, 100, 80))
    assert is_the_plate(sketch.read())


def flange(sketch):
    sketch.lines(rectangle(20, 20, 560, 360))


def countersinks(sketch):
    for radius in (26, 30):
        sketch.circle((100, 100), radius)
    sketch.circle((500, 100), 30)


def emboss(sketch):
    sketch.outline(rectangle(50, 50, 500, 120))


def all_three(sketch):
    for draw in (flange, countersinks, emboss):
        draw(sketch)


def inventor_layers(sketch):
    for number, layer in enumerate(
        ("IV_FEATURE_PROFILES", "IV_TOOL_CENTER", "IV_ALTREP_FRONT", "Bounding Box")
    ):
        sketch.outline(rectangle(50 + 100 * number, 250, 60, 60), layer=layer)


@pytest.mark.parametrize("pressed", [flange, countersinks, emboss, all_three, inventor_layers])
def test_form_lines_are_not_holes_and_the_holes_in_them_are_not_panels(sketch, pressed):
    draw_plate(sketch)
    pressed(sketch)
    imported = sketch.read()
    assert is_the_plate(imported)
    assert "form lines" in imported.warnings[0]


def test_a_window_with_a_flange_is_as_large_as_its_inner_line(sketch):
    sketch.outline(PLATE)
    for inset in (0, 12):
        sketch.outline(rectangle(100 + inset, 100 + inset, 300 - 2 * inset, 150 - 2 * inset))
    assert areas(sketch.read()) == [240_000 - 276 * 126]


def test_a_line_that_may_be_a_flange_or_an_opening_is_pointed_out(sketch):
    sketch.outline(PLATE)
    flange(sketch)
    imported = sketch.read()
    assert (holes(imported), "may be a flange line" in imported.warnings[0]) == ([1], True)


def test_the_warnings_are_few_and_the_weightiest_comes_first(sketch):
    draw_frame(sketch, ("SCALE 1:2", "DRAWN AB"))
    draw_plate(sketch, 40, 150, 5)
    dimension(sketch, (40, 150), (160, 150), 5)
    sketch.lines(rectangle(44, 154, 112, 72))
    sketch.outline(rectangle(200, 150, 8, 80))
    sketch.line((30, 190), (170, 190))
    sketch.circle((90, 200), 5, linetype="DASHED")
    sketch.circle((90, 200), 9, layer="Notes")
    imported = sketch.read()
    assert [text.split()[0] for text in imported.warnings] == ["Read", "The", "Taken"]
    assert imported.warnings[0].endswith("?") and len(imported.details) == 4


def test_the_example_sheet():
    imported = import_drawing(EXAMPLES / "quarter-panel-sheet.dxf", measure="features")
    (panel,) = imported.project.panels
    assert (imported.scale, len(panel.holes), "1,200 × 778" in said(imported)) == (5, 11, True)
    centres = [shapely.Polygon(hole).centroid.coords[0] for hole in panel.holes]
    assert all(
        min(math.dist(pin.at, centre) for centre in centres) < 0.1 for pin in imported.project.locators
    )


def test_a_mesh_of_loose_lines_is_one_panel_with_its_opening(sketch):
    cells = [
        rectangle(10 * x, 10 * z, 10, 10)
        for x in range(28)
        for z in range(20)
        if not (4 < x < 8 and 4 < z < 8)
    ]
    for line in {tuple(sorted(edge)) for cell in cells for edge in edges(cell)}:
        sketch.line(*line)
    assert areas(sketch.read()) == [280 * 200 - 30 * 30]


def test_a_large_mesh_whose_lines_cross_is_refused_by_name(sketch, monkeypatch):
    monkeypatch.setattr(loops, "_MOST_TANGLED_AREAS", 20)
    for x, z in np.ndindex(4, 4):
        a, b, c, d = rectangle(10 * x, 10 * z, 10, 10)
        for line in ((a, b), (a, d), (a, c), (b, d)):
            sketch.line(*line)
    with pytest.raises(InputError, match="lines that cross one another was left out"):
        sketch.read()


def test_a_datum_symbol_is_no_part_but_a_small_part_may_bear_its_name(sketch):
    draw_plate(sketch)
    dimension(sketch, (0, 400), (0, 0))
    sketch.outline([(200, 0), (212, 0), (206, -9)])
    sketch.line((206, -9), (206, -20))
    sketch.outline(rectangle(196, -40, 20, 20))
    sketch.text("A", (201, -35))
    sketch.outline(rectangle(700, 50, 100, 60))
    sketch.text("BRACKET", (710, 70), 7)
    assert holes(sketch.read()) == [2, 0]


@pytest.mark.parametrize("seed", range(6))
def test_the_boundary_of_a_view_of_bodies_that_hide_one_another(sketch, seed):
    random = np.random.default_rng(seed)
    body = shapely.box(80, 110, 260, 220)
    spots = shapely.line_interpolate_point(body.exterior, random.random(seed + 1), normalized=True)
    bodies = [body, *(spot.buffer(random.uniform(5, 15), quad_segs=random.integers(1, 5)) for spot in spots)]
    draw_frame(sketch)
    front = shapely.Polygon()
    for each in random.permutation([*bodies, shapely.box(231, 110, 251, 134)]):
        for seen in shapely.get_parts(each.exterior.difference(front)):
            for _ in range(1 + (random.random() < 0.3)):
                sketch.space.add_lwpolyline(
                    seen.coords + random.uniform(-0.004, 0.004, (len(seen.coords), 2))
                )
        front = front.union(each)
    imported = sketch.read()
    (panel,) = imported.project.panels
    assert shapely.Polygon(panel.outline).area == approx(shapely.Polygon(front.exterior).area, rel=1e-3)
    assert "is open" not in said(imported)


def draw_table(sketch, x, z, columns, rows, as_boxes=False):
    """With cells of 60 × 12."""
    for column, row in np.ndindex(columns, rows):
        sketch.text(f"{column}.{row}", (x + 60 * column + 2, z + 12 * row + 2), 2.5)
        if as_boxes:
            sketch.outline(rectangle(x + 60 * column, z + 12 * row, 60, 12))
    if not as_boxes:
        for column in range(columns + 1):
            sketch.line((x + 60 * column, z), (x + 60 * column, z + 12 * rows))
        for row in range(rows + 1):
            sketch.line((x, z + 12 * row), (x + 60 * columns, z + 12 * row))


@pytest.mark.parametrize(("framed", "as_boxes"), [(False, False), (True, False), (True, True)])
def test_a_page_that_is_one_table_shows_no_part(sketch, framed, as_boxes):
    if framed:
        draw_frame(sketch)
    draw_table(sketch, 20, 50, 6, 19, as_boxes)
    with pytest.raises(InputError, match="shows no part"):
        sketch.read()


def datum(sketch):
    sketch.outline([(200, 0), (212, 0), (206, -9)])
    sketch.line((206, -9), (206, -20))
    sketch.lines(rectangle(196, -40, 20, 20))
    sketch.text("A", (201, -35))


def balloon(sketch):
    sketch.circle((700, 460), 12)
    sketch.text("1", (697, 456), 8)
    sketch.line((550, 350), (690, 453))


def title_block(sketch):
    sketch.outline(rectangle(650, 0, 180, 40))
    sketch.line((650, 20), (830, 20))
    sketch.text("DOOR", (655, 5), 4)
    sketch.text("DRAWN AB", (655, 25), 4)


def parts_list(sketch):
    draw_table(sketch, 650, 0, 3, 8)


@pytest.mark.parametrize("draw", [datum, balloon, title_block, parts_list])
def test_callouts_and_tables_are_no_parts_even_without_a_frame(sketch, draw):
    draw_plate(sketch)
    draw(sketch)
    imported = sketch.read()
    assert is_the_plate(imported) and "is open" not in said(imported)


def test_named_parts_that_share_their_cuts_are_no_table(sketch):
    for x, z in np.ndindex(3, 2):
        sketch.outline(rectangle(100 * x, 80 * z, 100, 80))
        sketch.text(f"P{x}{z}", (100 * x + 10, 80 * z + 30), 8)
    assert areas(sketch.read()) == [8000] * 6


def test_a_gasket_of_the_size_of_paper_is_known_by_the_holes_in_its_rim(sketch):
    for inset in (0, 10):
        sketch.outline(rectangle(inset, inset, 297 - 2 * inset, 210 - 2 * inset))
    for centre in ((5, 5), (292, 205)):
        sketch.circle(centre, 2)
    assert holes(sketch.read()) == [3]


def test_a_row_of_words_etched_on_a_plate_makes_no_frame_of_it(sketch):
    sketch.outline(PLATE)
    sketch.outline(rectangle(100, 100, 80, 60))
    sketch.text("Material DC04, sheet 2 mm, Rev A", (10, 20), 5)
    assert areas(sketch.read()) == [240_000 - 4800]


def test_brackets_of_one_pattern_in_several_sizes_are_no_lettering(sketch):
    sketch.outline(PLATE)
    for number in range(4):
        write(sketch, "L", 25 * number, -60, 4 + number)
    assert len(areas(sketch.read())) == 5


def test_nothing_that_decides_the_result_is_folded_away(sketch):
    sketch.document.units = 0
    draw_plate(sketch)
    countersinks(sketch)
    write(sketch, "HOLO", 200, 300, 3)
    sketch.path_of((310, 200), (400, 200), (400, 250), (200, 250), (200, 200), (290, 200))
    sketch.circle((300, 100, 1), 20)
    sketch.space.add_region().sat = ["400 0 1 0"]
    warned = said(sketch.read())
    assert all(words in warned for words in ("no units", "form", "lettering", "open", "not flat", "REGION"))
