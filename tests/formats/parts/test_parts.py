import json
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

from sensorplacer import InputError, import_drawing, optimize
from sensorplacer.errors import Cancelled
from sensorplacer.formats.parts import contents, reader, step
from sensorplacer.formats.parts.reader import read_part
from sensorplacer.outlines.meshes.silhouette import silhouette
from sensorplacer.outlines.meshes.solids import as_solid
from sensorplacer.outlines.meshes.topology import edges_of
from sensorplacer.project.geometry import material
from sensorplacer.project.relief import spots
from sensorplacer.project.revision import revise
from tests.meshes import abaqus, hat, obj, placed, quad_sheet, sheet, stl, text_stl, thickened

PLATE = Path(__file__).parents[2] / "data" / "plate.stp"
HOLES = [(50, 100), (300, 150)]
CHANNEL = sheet(hat, holes=HOLES)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stl", stl(*CHANNEL)),
        ("a.stl", stl(*CHANNEL) + b"\r\n"),
        ("a.STL", text_stl(*CHANNEL).upper().replace("\n", "\r\n")),
        ("a.stl", text_stl(*CHANNEL, "solid vertex normal").encode("utf-16")),
        ("a.obj", obj(*quad_sheet(hat, holes=HOLES)).encode("utf-8-sig")),
        ("a.inp", abaqus(*quad_sheet(hat, holes=HOLES))),
    ],
    ids=range(6),
)
def test_every_format_gives_the_same_panel(imported, name, content):
    (panel,) = imported(name, content).project.panels
    assert (panel.name, material(panel).area, len(panel.outline), len(panel.holes)) == ("a", 115000, 4, 2)
    assert spots(panel.surface, panel.holes, [(210, 75), (75, 125)]).depth == pytest.approx([15, 30])


def test_obj_objects_relative_numbers_and_concave_faces(imported):
    ell = "v 0 0 0\nv 90 0 0\nv 90 0 30\nv 30 0 30\nv 30 0 90\nv 0 0 90\nvn 0 1 0\n"
    ell += "f -4//1 -3//1 -2//1 -1//1 \\\n-6//1 -5//1\n"
    dart = "v 0 5 0\nv 100 5 10\nv 0 5 20\nv 90 5 10\ng face 1\nf -4/1/1 -3/1/1 -2/1/1 -1/1/1 # a dart\n"
    panels = imported("a.obj", f"o Ell\n{ell}o Dart\n{dart}").project.panels
    assert {p.name: round(material(p).area, -1) for p in panels} == {"Ell": 4500, "Dart": 100}


@pytest.mark.parametrize("view", ["x", "+x", "-y", "z", "+Z"])
def test_a_part_is_turned_for_its_view_and_turns_back(imported, view):
    vertices, triangles = CHANNEL
    vertices = np.roll(vertices, "yzx".index(view[-1].lower()), axis=1) + np.array([100, -50, 7])
    project = imported("a.obj", obj(vertices, triangles), view=view, units="inch").project
    assert material(project.panels[0]).area == pytest.approx(115000 * 25.4**2)
    back = project.drawing.to_source(placed(project.panels[0]))
    assert np.unique(back.round(3), axis=0) == pytest.approx(np.unique(vertices, axis=0))
    assert imported("a.obj", obj(vertices, triangles)).project.drawing.view[1] == view[-1].lower()


def test_a_messy_mesh_is_mended_and_it_is_said(imported):
    vertices, triangles = CHANNEL
    extra = [(50.0001, 0, 50), (25, 0, 0), (225, -40, 150), (600, 0, 0), (605, 0, 0), (600, 0, 5)]
    twin, middle, fin, *crumb = len(vertices) + np.arange(len(extra))
    faces = triangles.copy()
    faces[0, 2] = twin
    faces[20:23] = faces[20:23, ::-1]
    a, b, c = faces[1]
    vertices = np.concatenate([vertices, extra])
    vertices[middle] = (vertices[a] + vertices[b]) / 2
    faces = [faces[0], (a, middle, c), (middle, b, c), *faces[2:], faces[9], (3, 3, 4), (30, 31, fin), crumb]
    result = imported("a.obj", obj(vertices, faces))
    (panel,) = result.project.panels
    assert material(panel).area == pytest.approx(115000) and len(panel.holes) == 2
    free = [np.count_nonzero(edges_of(t).uses == 1) for t in (triangles, panel.surface.mesh.triangles)]
    assert free[1] == free[0] + 2  # the fin's
    said = " ".join(result.warnings)
    for words in (
        "1 duplicate node",
        "1 triangle of no size",
        "1 repeated",
        "1 crack",
        "3 flipped",
        "1 edge shared",
        "1 small loose",
    ):
        assert words in said
    assert len(imported("a.obj", obj(vertices, faces), bodies=["A", "a 2"]).project.panels) == 2


@pytest.mark.parametrize(("view", "depth"), [("y", 30), ("-y", -32)])
def test_a_solid_gives_its_thickness_and_the_skin_on_the_gauges_side(imported, view, depth):
    vertices, triangles = thickened(*CHANNEL, 2)
    triangles[::3] = triangles[::3, ::-1]
    (panel,) = imported("a.stl", stl(vertices, triangles[:-1]), view=view).project.panels
    assert panel.thickness == pytest.approx(1.9, abs=0.1) and panel.surface.mesh.skin == len(CHANNEL[1])
    assert spots(panel.surface, (), [(200 if view == "y" else -200, 150)]).depth == pytest.approx(depth)


def test_the_sides_of_a_solid_are_told_apart_where_a_cut_edge_is_tapered():
    vertices, triangles = thickened(*sheet(), 2)
    half = len(vertices) // 2
    vertices[half + np.array([1, 2]), 0] -= 8  # here the edge runs smoothly into one side
    vertices[[4, 5], 0] -= 8  # and here into the other
    side = as_solid(vertices, triangles).side
    assert len(set(side[:96])) == len(set(side[96:192])) == 1 and side[0] + side[96] == 3


def test_nameless_surfaces_are_sewn_together_and_solids_are_not(monkeypatch):
    vertices, triangles = CHANNEL
    for meshes, bodies in (
        ([(vertices, triangles[:40]), (vertices, triangles[40:])], 1),
        ([thickened(np.add(vertices, (0, depth, 0)), triangles, 2) for depth in (0, 2)], 2),
    ):
        found = contents.Contents([contents.Group("", *mesh) for mesh in meshes])
        monkeypatch.setitem(reader._READERS, "STEP", lambda *_, found=found: found)
        assert len(read_part("a.stp").bodies) == bodies


def test_a_block_is_taken_with_a_warning(imported):
    result = imported("a.stl", stl(*thickened(*sheet(width=100, height=100), 80)))
    assert material(result.project.panels[0]).area == pytest.approx(10000)
    assert any("Not a sheet of one thickness" in note for note in result.warnings)


def test_a_silhouette_is_the_union_of_the_triangles():
    rng = np.random.default_rng(2)
    vertices, triangles = sheet(hat, step=25, holes=HOLES)
    vertices += rng.normal(0, 14, vertices.shape)  # so that it folds over itself
    union = shapely.union_all(shapely.polygons(vertices[triangles][:, :, ::2]))
    (shape,) = silhouette(vertices, triangles)
    assert shape.is_valid and shape.symmetric_difference(union).area < 1e-4 * union.area


def test_bodies_are_stacked_by_depth_and_an_edge_is_no_panel(imported):
    vertices, triangles = sheet(width=200, height=200)
    meshes = {"Near": vertices - (0, 9, 0), "Far": vertices * 2, "Wall": vertices[:, [1, 0, 2]]}
    content = "".join(text_stl(points, triangles, name) for name, points in meshes.items())
    result = imported("a.stl", content, thickness=1.2)
    assert [(p.name, p.thickness) for p in result.project.panels] == [("Far", 1.2), ("Near", 1.2)]
    assert any("only an edge shows along +y: Wall" in note for note in result.warnings)
    for options, message in (
        ({"view": "z"}, "shows only its edge"),
        ({"view": "up"}, "no axis"),
        ({"bodies": ["Roof"]}, 'no body "Roof".*"Near"'),
        ({"thickness": 0}, "thickness must be above 0"),
    ):
        with pytest.raises(InputError, match=message):
            imported("a.stl", content, **options)


def test_a_revised_part_replaces_the_surface_under_the_locators(imported):
    first = imported("a.stl", stl(*CHANNEL), thickness=0.8, view="-y", units="cm").project
    deeper = imported("b.stl", stl(CHANNEL[0] + (0, 7, 0), CHANNEL[1]), revises=first).project
    revised, notes = revise(first, deeper)
    assert revised.panels[0].surface == deeper.panels[0].surface and revised.panels[0].thickness == 0.8
    assert [each.y for each in revised.locators] == pytest.approx([each.y - 70 for each in first.locators])
    assert "same as before" not in notes[0]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", b"", "is empty"),
        ("a.stl", stl(*CHANNEL)[:-70], "cut short"),
        ("a.stl", text_stl(*CHANNEL)[:-400], "cut short"),
        ("a.stl", text_stl(*CHANNEL).replace("400.0", "4OO", 1), "damaged"),
        ("a.stl", "solid a\nendsolid a\n", "no surface"),
        ("a.stl", stl(np.zeros((3, 3)), np.array([[0, 1, 2]])), "no surface"),
        ("a.stl", stl(np.outer(range(3), (1, 2, 3)), np.array([[0, 1, 2]])), "no surface"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nf 1 2 3\n", "line 3: a face uses vertex 3"),
        ("a.obj", "v 0 0\n", "line 1 is damaged"),
        ("a.obj", b"\x4c\x01\x00\x00" + bytes(range(256)), "not text"),
        ("a.stp", "solid a\n", "no STEP file"),
        ("a.stp", PLATE.read_bytes()[:9000], "cut short"),
    ],
    ids=range(12),
)
def test_a_bad_file_is_refused_by_name(imported, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        imported(name, content)


@pytest.mark.parametrize(
    ("name", "write"), [("a.stl", stl), ("a.stl", text_stl), ("a.obj", obj), ("a.inp", abaqus)]
)
def test_too_many_triangles_are_refused(imported, monkeypatch, name, write):
    monkeypatch.setattr(contents, "MAX_TRIANGLES", 50)
    with pytest.raises(InputError, match="92 triangles, and the limit is 50"):
        imported(name, write(*CHANNEL))


def test_a_step_file_is_ready_to_optimise():
    result = import_drawing(PLATE)
    (panel,) = result.project.panels
    assert (panel.name, panel.thickness, len(panel.holes), result.units) == ("plate", 2, 4, "mm")
    assert material(panel).area == pytest.approx(400 * 200 - np.pi * (64 + 64 + 100 + 36), rel=1e-3)
    assert optimize(result.project, effort=0.1).s_m > 0


def test_a_crash_of_the_step_library_is_survived_and_a_hang_is_stopped(monkeypatch):
    monkeypatch.setattr(step, "child_command", lambda: [sys.executable, "-c", "import os; os._exit(139)"])
    with pytest.raises(InputError, match=r"library failed on plate\.stp"):
        read_part(PLATE)
    monkeypatch.setattr(step, "child_command", lambda: [sys.executable, "-c", "import time; time.sleep(600)"])
    with pytest.raises(Cancelled):
        read_part(PLATE, should_stop=iter([False, True]).__next__)


@pytest.mark.parametrize("name", ["nist_ctc_03_bent.stp", "cross_member_reinforcement.inp"])
def test_a_public_part_has_its_known_shape(shared, name):
    """The benchmark takes them all."""
    known = json.loads((shared / "parts" / "expected.json").read_text(encoding="utf-8"))[name]
    project = import_drawing(shared / "parts" / name).project
    (panel,) = project.panels
    assert (project.drawing.view[1], len(panel.holes)) == (known["axis"], known["holes"])
    assert [*np.ptp(panel.outline, axis=0), material(panel).area] == pytest.approx(
        [*known["size"], known["area"]], rel=0.01
    )
    assert panel.thickness == (pytest.approx(known["thickness"], rel=0.01) if name.endswith("stp") else None)


def test_an_stl_file_may_be_padded_or_lack_its_count(imported):
    whole = stl(*sheet(hat))
    panels = imported("a.stl", whole).project.panels
    for content in (whole + bytes(128), whole[:80] + bytes(4) + whole[84:]):
        assert imported("a.stl", content).project.panels == panels


def test_an_area_that_the_outline_leaves_out_is_named(imported):
    corners = [(0, 0, 0), (200, 0, 0), (0, 0, 100), (300, 0, 0), (400, 0, 0), (400, 0, 100), (200, 50, 0)]
    bridged = obj(corners, [(0, 1, 2), (3, 4, 5), (0, 6, 1), (1, 6, 3), (3, 6, 4)])
    assert any("leaves out 5,000 mm²" in note for note in imported("a.obj", bridged, view="y").warnings)
