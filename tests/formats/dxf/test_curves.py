"""Every kind of curve and block reference, against areas and positions known in closed form."""

import math

import numpy as np
import pytest
from pytest import approx

from sensorplacer.errors import InputError
from tests.cases import rectangle
from tests.formats.dxf.sketch import PLATE, areas, extent, holes, said, shapes

DOWN = {"extrusion": (0, 0, -1)}
SLOT = [(0, 0, 0), (200, 0, 1), (200, 100, 0), (0, 100, 1)]
SLOT_AREA = 200 * 100 + math.pi * 50**2


def test_loose_lines_and_arcs_in_any_order_and_direction(sketch):
    sketch.space.add_arc((200, 50), 50, -90, 90)
    sketch.space.add_arc((0, 50), 50, 90, 270)
    sketch.line((0, 100), (200, 100))
    sketch.line((0, 0), (200, 0))
    imported = sketch.read()
    assert areas(imported) == approx([SLOT_AREA], rel=5e-4)
    assert imported.warnings == ()


@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
@pytest.mark.parametrize("turn", [1, -1])
def test_bulges_with_one_on_the_closing_edge(sketch, kind, turn):
    getattr(sketch.space, kind)([(x, y, turn * b) for x, y, b in SLOT], format="xyb", close=True)
    assert areas(sketch.read()) == approx([200 * 100 + turn * math.pi * 50**2], rel=5e-4)


def test_a_circle_as_two_bulges_and_a_polyline_closed_by_its_last_point(sketch):
    sketch.space.add_lwpolyline([*PLATE, PLATE[0]])
    sketch.space.add_lwpolyline([(100, 100, 1), (200, 100, 1)], format="xyb", close=True)
    assert areas(sketch.read()) == approx([240_000 - math.pi * 50**2], rel=1e-4)


def test_the_frame_of_a_spline_fitted_polyline_is_not_its_outline(sketch):
    polyline = sketch.space.add_polyline2d(PLATE, close=True)
    polyline.append_vertices([(900, 900), (-500, 900)], dxfattribs={"flags": 16})
    assert areas(sketch.read()) == [240_000]


def test_a_3d_polyline_at_a_height(sketch):
    sketch.space.add_polyline3d([(x, y, 75) for x, y in PLATE], close=True)
    imported = sketch.read()
    assert (areas(imported), imported.warnings) == ([240_000], ())


def test_a_rational_spline_that_is_a_circle(sketch):
    corners = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]
    weights = [1, 0.5**0.5] * 4 + [1]
    knots = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]
    sketch.space.add_rational_spline([(300 * x, 300 * y) for x, y in corners], weights, 2, knots)
    radii = np.linalg.norm(sketch.read().project.panels[0].outline, axis=1)
    assert radii == approx(300)
    assert areas(sketch.read()) == approx([math.pi * 300**2], rel=2e-4)


def test_a_periodic_spline_is_read_only_inside_its_domain(sketch):
    square = rectangle(0, 0, 300, 300)
    spline = sketch.space.add_open_spline([*square, *square[:2]], degree=2, knots=range(9))
    spline.closed = True
    # Four parabolas between the middles of the sides, each cutting a third of a corner triangle.
    assert areas(sketch.read()) == approx([300**2 * (1 - 4 / 8 / 3)], rel=5e-4)


def test_a_closed_spline_through_fit_points(sketch):
    angles = np.linspace(0, math.tau, 16, endpoint=False)
    sketch.space.add_spline(200 * np.column_stack((np.cos(angles), np.sin(angles)))).closed = True
    assert areas(sketch.read()) == approx([math.pi * 200**2], rel=1e-3)


@pytest.mark.parametrize(("attributes", "top"), [({}, 100), (DOWN, 0)])
def test_half_an_ellipse_on_the_side_that_its_extrusion_says(sketch, attributes, top):
    sketch.space.add_ellipse((0, 0), (200, 0), 0.5, 0, math.pi, attributes)
    sketch.line((-200, 0), (200, 0))
    imported = sketch.read()
    assert areas(imported) == approx([math.pi * 200 * 100 / 2], rel=5e-4)
    assert extent(imported) == approx((-200, top - 100, 200, top), abs=1e-9)


def test_negative_extrusion_mirrors_polylines_circles_and_arcs(sketch):
    sketch.outline(PLATE, **DOWN)
    sketch.circle((100, 100), 20, **DOWN)
    sketch.space.add_arc((400, 200), 50, -90, 90, dxfattribs=DOWN)
    sketch.line((-400, 150), (-400, 250))
    (shape,) = shapes(sketch.read())
    assert np.array([ring.bounds for ring in (shape.exterior, *shape.interiors)]) == approx(
        np.array([(-600, 0, 0, 400), (-120, 80, -80, 120), (-450, 150, -400, 250)])
    )


@pytest.mark.parametrize("clockwise", [False, True])
def test_an_outline_that_is_only_a_hatch(sketch, clockwise):
    hatch = sketch.space.add_hatch()
    path = hatch.paths.add_edge_path()
    steps = [
        lambda: path.add_line((0, 0), (200, 0)),
        lambda: path.add_arc((200, 50), 50, -90, 90, ccw=not clockwise),
        lambda: path.add_line((200, 100), (0, 100)),
        lambda: path.add_ellipse((0, 50), (0, 50), 1, 0, 180, ccw=not clockwise),
    ]
    for step in steps[::-1] if clockwise else steps:
        step()
    hatch.paths.add_polyline_path(rectangle(50, 40, 20, 20), flags=16)
    assert areas(sketch.read()) == approx([SLOT_AREA - 400], rel=5e-4)


def test_a_hatch_on_or_behind_a_drawn_panel_changes_nothing(sketch):
    sketch.outline(PLATE)
    sketch.space.add_hatch().paths.add_polyline_path(PLATE)
    sketch.space.add_hatch().paths.add_polyline_path(rectangle(50, 50, 100, 100))
    sketch.space.add_hatch().paths.add_polyline_path(rectangle(-50, -50, 700, 500))
    imported = sketch.read()
    assert areas(imported) == [240_000]
    assert "hatching" in said(imported)


def test_nested_blocks_mirrored_scaled_and_turned_about_their_base_point(sketch):
    inner = sketch.document.blocks.new("hole", base_point=(10, 0))
    inner.add_circle((10, 0), 5)
    outer = sketch.document.blocks.new("part")
    sketch.outline(rectangle(0, 0, 100, 50), outer)
    outer.add_blockref("hole", (20, 10), {"zscale": 0})
    sketch.space.add_blockref("part", (1000, 0), {"xscale": -2, "yscale": 3, "rotation": 90})
    (shape,) = shapes(sketch.read())
    assert shape.bounds == approx((850, -200, 1000, 0), abs=1e-9)
    assert shape.interiors[0].bounds == approx((955, -50, 985, -30))


def test_every_cell_of_a_turned_array(sketch):
    sketch.outline(PLATE)
    sketch.document.blocks.new("hole").add_circle((0, 0), 5)
    array = sketch.space.add_blockref("hole", (300, 100), {"rotation": 90, "xscale": 2, "yscale": 2})
    array.grid(size=(2, 3), spacing=(50, 70))
    (shape,) = shapes(sketch.read())
    centres = sorted((round(ring.centroid.x), round(ring.centroid.y)) for ring in shape.interiors)
    assert centres == [(x, y) for x in (250, 300) for y in (100, 170, 240)]


def test_block_content_on_layer_0_takes_the_layer_of_the_reference(sketch):
    sketch.outline(PLATE, sketch.document.blocks.new("part"))
    sketch.space.add_blockref("part", (0, 0), {"layer": "Door"})
    sketch.space.add_blockref("part", (600, 0), {"layer": "Wing"})
    assert [panel.name for panel in sketch.read().project.panels] == ["Door", "Wing"]


def test_a_frozen_reference_hides_all_its_content_and_an_invisible_entity_itself(sketch):
    sketch.outline(PLATE)
    sketch.circle((300, 300), 9, invisible=1)
    sketch.document.blocks.new("hole").add_circle((0, 0), 5, {"layer": "Other"})
    sketch.document.layers.add("Old").freeze()
    sketch.space.add_blockref("hole", (50, 50), {"layer": "Old"})
    assert holes(sketch.read()) == [0]


def test_a_block_cycle_is_refused_by_name(sketch):
    sketch.document.blocks.new("A").add_blockref("B", (0, 0))
    sketch.document.blocks.new("B").add_blockref("A", (0, 0))
    sketch.space.add_blockref("A", (0, 0))
    with pytest.raises(InputError, match="A → B → A"):
        sketch.read()


@pytest.mark.parametrize(
    ("levels", "copies", "message"), [(30, 10, "expanded"), (6, 10, "100,000 circles"), (80, 1, "nested")]
)
def test_blocks_past_the_limits_are_refused_without_expanding_them(sketch, levels, copies, message):
    sketch.document.blocks.new("B0").add_circle((0, 0), 1)
    for level in range(1, levels):
        block = sketch.document.blocks.new(f"B{level}")
        for _ in range(copies):
            block.add_blockref(f"B{level - 1}", (0, 0))
    sketch.space.add_blockref(f"B{levels - 1}", (0, 0))
    with pytest.raises(InputError, match=message):
        sketch.read()


def test_what_cannot_be_read_is_named(sketch):
    sketch.outline(PLATE)
    sketch.space.add_shape("BOX")
    sketch.circle((math.nan, 0), 5)
    sketch.space.add_arc((50, 50), 5, 30, 30)
    sketch.document.add_xref_def("door.dwg", "Door")
    sketch.space.add_blockref("Door", (0, 0))
    sketch.space.add_blockref("Lost", (0, 0))
    message = said(sketch.read())
    assert all(
        word in message for word in ("1 SHAPE", "1 damaged CIRCLE", "1 damaged ARC", '"Door"', '"Lost"')
    )


def test_a_tilted_panel_is_questioned(sketch):
    sketch.space.add_polyline3d([(x, y, y) for x, y in PLATE], close=True)
    assert "not flat in the XY plane. It was seen along Z, which runs from 0 to 400" in said(sketch.read())
