"""Gaps, overlaps, doubled lines and clutter: the right area, and a word about what was done."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

from sensorplacer.errors import InputError
from tests.cases import rectangle
from tests.formats.dxf.sketch import PLATE, areas, edges, holes, said

AREA = approx([240_000], rel=1e-9)
BOTTOM_OPEN = [(600, 0), (600, 400), (0, 400), (0, 0)]


@pytest.mark.parametrize(
    ("bottom", "report"),
    [
        (
            [((0, 0), (300, 0)), ((300.4, 0), (600, 0))],
            "Closed 1 gap between line ends; the largest is 0.4, at (300.2, 0)",
        ),
        ([((0, 0), (599.2, 0))], "Closed 1 gap"),
        ([((0, 0), (600.7, 0))], "Closed 1 gap"),
        (
            [((0, 0), (350, 0)), ((250, 0), (600, 0))],
            "Trimmed 1 overlap between line ends; the largest is 100",
        ),
        ([((0, 0), (630, 0))], "trimmed"),
        ([((0, 0), (600, 0)), ((600, 0), (0, 0))], "Doubled"),
        ([((0, 0), (600, 0)), ((100, 0), (200, 0))], "Doubled"),
        ([((0, 0), (600, 0)), ((0, 0), (200, 0)), ((200, 0), (600, 0))], "Doubled"),
        ([((0, 0), (599.5, 0)), ((0, 0), (599.5, 0))], "Closed 1 gap"),
    ],
)
def test_a_faulty_edge_is_mended_exactly_and_reported(sketch, bottom, report):
    sketch.path_of(*BOTTOM_OPEN)
    for line in bottom:
        sketch.line(*line)
    imported = sketch.read()
    assert areas(imported) == AREA
    assert report in said(imported)


@pytest.mark.parametrize("overshoot", [(600, 0.5), (40, 0)])
def test_a_polyline_that_misses_or_passes_its_start(sketch, overshoot):
    sketch.space.add_lwpolyline([*BOTTOM_OPEN, overshoot] if overshoot[1] else [*PLATE, PLATE[0], overshoot])
    imported = sketch.read()
    assert areas(imported) == approx([240_000], rel=1e-3)
    assert imported.warnings


def test_an_outline_drawn_twice_is_one_panel(sketch):
    sketch.outline(PLATE)
    sketch.lines(PLATE[::-1], layer="Copy")
    for _ in range(2):
        sketch.circle((100, 100), 20)
    assert holes(sketch.read()) == [1]


def test_an_outline_whose_pieces_are_on_different_layers(sketch):
    sketch.path_of(*BOTTOM_OPEN, layer="Long")
    sketch.line((0, 0), (600, 0), layer="Short")
    imported = sketch.read()
    assert (areas(imported), imported.warnings) == (AREA, ())


@pytest.mark.parametrize("seed", range(12))
def test_shuffled_jittered_and_doubled_lines_give_the_true_shape(sketch, seed):
    random = np.random.default_rng(seed)
    angles = np.sort(random.uniform(0, math.tau, 60))
    star = (random.uniform(300, 500, 60) * np.array([np.cos(angles), np.sin(angles)])).T
    truth = shapely.Polygon(star).buffer(4, quad_segs=8).difference(shapely.Point(0, 0).buffer(30))
    lines = [edge for ring in (truth.exterior, *truth.interiors) for edge in edges(ring.coords[:-1])]
    lines += [lines[n] for n in random.choice(len(lines), 40 * (seed % 2))]
    for line in random.permutation(lines):
        sketch.line(*(random.permutation(line) + random.uniform(-0.02, 0.02, (2, 2))))
    imported = sketch.read()
    assert holes(imported) == [len(truth.interiors)]
    assert areas(imported) == approx([truth.area], rel=5e-4)


def test_parts_closer_than_the_tolerance_stay_apart(sketch):
    sketch.lines(PLATE)
    sketch.lines(rectangle(600.2, 0, 100, 400))
    assert areas(sketch.read()) == approx([40_000, 240_000])


def test_an_open_hole_is_reported_at_its_gap(sketch):
    sketch.outline(PLATE)
    sketch.path_of((150, 100), (200, 100), (200, 200), (100, 200), (100, 100), (144, 100))
    imported = sketch.read()
    assert holes(imported) == [0]
    assert "is open and was left out: it has a gap of 6 at (147, 100)" in said(imported)
    assert areas(sketch.read(tolerance=6)) == [230_000]


def test_the_holes_of_an_open_outline_do_not_become_panels(sketch):
    sketch.path_of(*BOTTOM_OPEN, (580, 0))
    sketch.circle((100, 100), 30)
    with pytest.raises(InputError, match=r"gap of 20 at \(590, 0\)"):
        sketch.read()


def test_a_tolerance_of_zero_closes_nothing(sketch):
    sketch.path_of(*BOTTOM_OPEN, (599.9, 0))
    with pytest.raises(InputError, match=r"gap of 0\.1 "):
        sketch.read(tolerance=0)


def test_a_contour_that_crosses_itself_is_reported(sketch):
    sketch.outline([(0, 0), (400, 200), (400, 0), (0, 200)])
    imported = sketch.read()
    assert areas(imported) == [20_000, 20_000]
    assert "cross themselves were split there: at (200, 100)" in said(imported)


def test_a_hole_reached_through_a_slit(sketch):
    sketch.outline([*PLATE, (0, 0), (100, 100), (100, 200), (200, 200), (200, 100), (100, 100)])
    assert areas(sketch.read()) == [230_000]


def test_far_from_the_origin_and_with_a_speck_far_away(sketch):
    sketch.lines(rectangle(5e7, -3e7, 600, 400))
    sketch.lines(rectangle(5e7 + 9, -3e7 + 9, 2, 2))
    sketch.line((0, 0), (1, 0))
    assert areas(sketch.read()) == [239_996]


@pytest.mark.parametrize(
    "clutter",
    [
        [((300, 0), (300, 400))],
        [((0, 0), (600, 400))],
        [((0, 0), (600, 400)), ((600, 0), (0, 400))],
        [
            ((-20, 100), (620, 100)),
            ((-20, 300), (620, 300)),
            ((200, -20), (200, 420)),
            ((400, -20), (400, 420)),
        ],
        [((0, 100), (600, 100)), ((0, 300), (600, 300)), ((200, 0), (200, 400)), ((400, 0), (400, 400))],
        [((0, 400), (0, 490)), ((600, 400), (600, 490)), ((0, 480), (600, 480)), ((0, 440), (600, 440))],
    ],
    ids=["across", "diagonal", "cross", "centre lines", "bend grid", "exploded dimensions"],
)
def test_open_lines_neither_split_nor_add_nor_pierce(sketch, clutter):
    sketch.lines(PLATE)
    for line in clutter:
        sketch.line(*line)
    imported = sketch.read()
    assert areas(imported) == AREA
    assert imported.warnings


def test_a_line_from_corner_to_corner_splits_the_part_only_on_request(sketch):
    sketch.lines([(0, 0), (200, 0), (600, 0), (600, 400), (200, 400), (0, 400)])
    sketch.line((200, 0), (200, 400))
    sketch.line((500, 0.3), (500, 399.7))
    sketch.outline(rectangle(150, 100, 100, 100))
    assert areas(sketch.read()) == [230_000]
    assert areas(sketch.read(split_at_lines=True)) == approx([40_000, 75_000, 115_000])


@pytest.mark.parametrize("layer", ["0", "Second"])
def test_the_bend_lines_of_a_box_make_no_hole(sketch, layer):
    base = rectangle(100, 100, 300, 200)
    flat = shapely.box(0, 100, 500, 300).union(shapely.box(100, 0, 400, 400))
    sketch.lines(flat.exterior.coords[:-1])
    sketch.lines(base, layer=layer)
    assert areas(sketch.read()) == [flat.area]


def test_a_line_from_a_hole_out_across_the_edge_adds_nothing(sketch):
    sketch.lines(PLATE)
    sketch.lines(rectangle(400, 200, 100, 100))
    sketch.path_of((500, 300), (700, 380), (600, 400))
    assert areas(sketch.read()) == [230_000]


def test_a_dashed_outline_around_nothing_but_holes_is_the_part(sketch):
    sketch.outline(PLATE, linetype="DASHED")
    sketch.circle((100, 100), 20)
    assert holes(sketch.read()) == [1]


def test_a_thin_frame_drawn_across_layers_keeps_both_its_sides(sketch):
    for ring in (PLATE, rectangle(0.2, 0.2, 599.6, 399.6)):
        for number, edge in enumerate(edges(ring)):
            sketch.line(*edge, layer=f"L{number % 2 * (ring is not PLATE)}")
    assert areas(sketch.read()) == approx([240_000 - 599.6 * 399.6])


def test_the_arrowheads_of_an_exploded_dimension_are_not_panels(sketch):
    sketch.outline(PLATE)
    sketch.line((0, -50), (600, -50))
    sketch.outline([(0, -50), (9, -48), (9, -52)])
    sketch.outline([(700, 0), (709, 2), (709, -2)])
    assert areas(sketch.read()) == [18, 240_000]


def test_a_line_between_two_corners_that_leaves_the_part_adds_nothing(sketch):
    notched = [(0, 0), (600, 0), (600, 400), (400, 400), (400, 100), (200, 100), (200, 400), (0, 400)]
    sketch.lines(notched)
    sketch.line((0, 0), (600, 400))
    assert areas(sketch.read()) == [180_000]


def test_dimensions_text_and_dashed_lines_are_not_geometry(sketch):
    sketch.outline(PLATE)
    sketch.space.add_linear_dim((0, -50), (0, 0), (600, 0)).render()
    sketch.space.add_mtext("Door")
    sketch.circle((300, 200), 100, linetype="CENTER")
    sketch.outline(rectangle(-50, -50, 700, 500), linetype="PHANTOM")
    imported = sketch.read()
    assert areas(imported) == AREA
    assert "dashed: 2 contours" in said(imported)


@pytest.mark.parametrize("layer", ["DIMENSIONS", "Centre lines", "IV_BEND_DOWN", "Frozen", "Off", "Dashes"])
def test_layers_that_are_left_out_by_default_are_named_and_can_be_asked_for(sketch, layer):
    sketch.document.layers.add("Frozen").freeze()
    sketch.document.layers.add("Off").off()
    sketch.document.layers.add("Dashes", linetype="DASHED")
    sketch.outline(PLATE)
    sketch.outline(rectangle(100, 100, 50, 50), layer=layer)
    imported = sketch.read()
    assert holes(imported) == [0]
    assert f'"{layer}" was left out' in said(imported)
    assert holes(sketch.read(layers=["0", layer.swapcase()])) == [1]


@pytest.mark.parametrize("layer", ["Centre pillar", "Side frame", "Frame", "Border", "TEXT"])
def test_a_panel_is_not_lost_to_the_name_of_its_layer(sketch, layer):
    sketch.outline(PLATE, layer=layer)
    sketch.circle((100, 100), 20, layer=layer if layer == "TEXT" else "0")
    assert holes(sketch.read()) == [1]


@pytest.mark.parametrize("style", ["layer", "box", "lines"])
def test_a_sheet_frame_is_not_the_part(sketch, style):
    layer = "Border" if style == "layer" else "0"
    sketch.outline(rectangle(-110, -210, 1189, 841), layer=layer)
    sketch.outline(rectangle(-100, -200, 1169, 821), layer=layer)
    if style == "box":
        sketch.outline(rectangle(869, -200, 200, 80))
    elif style == "lines":
        sketch.path_of((869, -200), (869, -120), (1069, -120))
    sketch.text("Door, scale 1:1", (880, -180))
    sketch.outline(PLATE)
    sketch.outline(rectangle(100, 100, 100, 100))
    imported = sketch.read()
    assert areas(imported) == [230_000]
    assert "frame and title block" in said(imported)


def test_a_bare_rectangle_of_paper_size_is_questioned(sketch):
    sketch.outline(rectangle(0, 0, 390, 277))
    sketch.outline(rectangle(100, 100, 100, 100))
    assert "size of an A3 sheet" in said(sketch.read())
