import numpy as np
import pytest

from sensorplacer import InputError
from sensorplacer.formats.parts.kinds import is_part
from sensorplacer.formats.parts.reader import read_part
from sensorplacer.project.geometry import material
from tests.meshes import abaqus, hat, quad_sheet

SQUARE = (
    "*Node\n1, 0, 0, 0\n2, 100, 0, 0\n3, 100, 0, 100\n4, 0., 0., 1.D2\n*Element, type=S4R\n1, 1, 2, 3, 4\n"
)
CORNERS = [(0, 0, 0), (0, 0, 100), (100, 0, 0), (100, 0, 100)]
GRIDS = "GRID,1,,0.,0.,0.\nGRID,2,,100.,0.,0.\nGRID,3,,100.,0.,100.\nGRID,4,,0.,0.,100.\n"


def bodies(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return {body.name: body for body in read_part(tmp_path / name).bodies}


def corners(body):
    return sorted(map(tuple, body.vertices.round(6).tolist()))


def test_sets_are_bodies_with_the_thickness_of_their_sections(imported):
    vertices, quads = quad_sheet(hat)
    deck = abaqus(vertices, quads, "Outer") + abaqus(vertices / 2 - (0, 40, 0), quads, '"Süd, 2"', first=1001)
    deck += "*Shell Section, material=St,\n elset=OUTER\n0.8, 5\n"
    deck += '*SHELL SECTION, ELSET="Süd, 2", MATERIAL=St\n2.\n'
    panels = imported("two.INP", deck.replace("\n", "\r\n").encode("cp1252")).project.panels
    assert [(p.name, p.thickness, material(p).area) for p in panels] == [
        ("OUTER", 0.8, 120000),
        ("Süd, 2", 2, 30000),
    ]


def test_sets_that_share_edges_are_one_sheet(imported):
    deck = (
        abaqus(*quad_sheet(hat))
        + "*ELSET, ELSET=Thin, GENERATE\n1, 40\n*ELSET, ELSET=Thick\n41,42,43,44,\n45,46,47,48\n"
    )
    deck += "*SHELL SECTION, ELSET=Thin, MATERIAL=St\n0.7\n*SHELL SECTION, ELSET=Thick, MATERIAL=St\n1.4\n"
    result = imported("blank.inp", deck)
    assert [(p.name, p.thickness) for p in result.project.panels] == [("blank", 0.7)]
    assert "Thin, Thick: these shells share edges" in result.warnings[0] and "0.7" in result.warnings[0]


def test_a_deck_cut_short_between_lines_is_warned_of(imported):
    lines = abaqus(*quad_sheet(hat)).splitlines(keepends=True)
    assert "14 of 63 nodes belong to no shell" in imported("a.inp", "".join(lines[:-12])).warnings[0]


def test_instances_are_moved_and_then_turned(tmp_path):
    deck = f"*Part, name=Lid\n{SQUARE}*End Part\n*Assembly, name=A\n"
    deck += "*Instance, name=First, part=LID\n*End Instance\n"
    deck += "*Instance, name=Second, part=Lid\n10., 0., 0.\n"
    deck += "10., 0., 0., 10., 0., 1., 90.\n*End Instance\n*End Assembly\n"
    found = bodies(tmp_path, "lid.inp", deck)
    assert corners(found["First"]) == CORNERS
    assert corners(found["Second"]) == [(10, 0, 0), (10, 0, 100), (10, 100, 0), (10, 100, 100)]


def test_quadratic_shells_keep_their_middle_nodes(tmp_path):
    middles = (
        "*NODE\n5,50,7,0\n6,100,0,50\n7,50,7,100\n8,0,0,50\n*ELEMENT, TYPE=S8R\n1, 1, 2, 3, 4,\n5, 6, 7, 8\n"
    )
    (body,) = bodies(tmp_path, "arch.inp", SQUARE.partition("*Element")[0] + middles).values()
    assert len(body.triangles) == 6 and body.vertices[:, 1].max() == 7


@pytest.mark.parametrize(
    ("name", "deck", "mesh"),
    [
        ("a.inp", "*HEADING\nA, b\n*INCLUDE, INPUT=..\\meshes\\mesh.inc\n", SQUARE),
        ("a.bdf", "BEGIN BULK\nINCLUDE 'mesh.inc'\nCQUAD4,1,1,1,2,3,4\nENDDATA\n", GRIDS),
    ],
)
def test_included_files_are_read_and_missed(tmp_path, name, deck, mesh):
    with pytest.raises(InputError, match=r"mesh\.inc, which was not found"):
        bodies(tmp_path, name, deck)
    (tmp_path / "mesh.inc").write_text(mesh)
    assert corners(bodies(tmp_path, name, deck)["a"]) == CORNERS
    (tmp_path / "mesh.inc").write_text(deck)
    with pytest.raises(InputError, match="includes itself"):
        bodies(tmp_path, name, deck)


def test_nastran_in_small_large_and_free_fields(tmp_path):
    deck = """SOL 101
CEND
TITLE = GRID, or not
BEGIN BULK
$HMNAME PROP                   7"Inner" 4
GRID           1              0.      0.      0.
GRID           2        1.0000+20.0000000.000000
GRID*                  3                           1.D+2              0.*G3
*G3              1000.-1
grid\t4\t\t0.\t0.\t100.  $ with tabs
GRID,5,,0.,9.,0.
GRID,6,,50.,9.,0.
GRID*,7,,0.,9.,+
*,50.
CQUAD4         1       7       1       2       3       4
CTRIA6,2,8,5,6,7
PSHELL         7       1    .8-0
CHEXA,3,9,1,2,3,4,5,6,+
+,7,8
ENDDATA
GRID,1,,5.,5.,5.
"""
    found = bodies(tmp_path, "deck.dat", deck)
    assert corners(found["Inner"]) == CORNERS and found["Inner"].thickness == 0.8
    assert corners(found["Property 8"]) == [(0, 9, 0), (0, 9, 50), (50, 9, 0)]
    assert "1 volume element" in read_part(tmp_path / "deck.dat").notes[0]
    (tmp_path / "gauge.dat").write_text("Part,M1.x\n1,0.02\n")
    assert is_part(tmp_path / "deck.dat") and not is_part(tmp_path / "gauge.dat")


def test_nastran_nodes_in_their_own_coordinate_systems(tmp_path):
    deck = "CORD2R,1,,10.,0.,0.,10.,0.,1.\n,10.,1.,0.\nCORD2C,2,1,0.,0.,5.,0.,0.,6.\n,1.,0.,5.\n"
    deck += "CORD2S,3,,0.,0.,0.,0.,0.,1.\n,1.\n"
    deck += "GRID,1,1,20.,0.,0.\nGRID,2,2,30.,90.,1.\nGRID,3,3,40.,90.,180.\nCTRIA3,1,1,1,2,3\n"
    assert np.allclose(corners(bodies(tmp_path, "a.nas", deck)["a"]), [(-40, 0, 0), (-20, 0, 6), (10, 20, 0)])


@pytest.mark.parametrize(
    ("name", "deck", "message"),
    [
        ("a.inp", SQUARE.replace("S4R", "C3D4"), "only volume elements"),
        ("a.bdf", GRIDS + "CTETRA,1,1,1,2,3,4\n", "only volume elements"),
        ("a.inp", "Dear Sir,\n", "no shell elements"),
        ("a.inp", SQUARE.replace("3, 4\n", "3, 9\n"), "element 1 uses node 9"),
        ("a.inp", SQUARE.replace(", 3, 4\n", ""), "line 7: an element of type S4R needs 4 nodes, not 2"),
        ("a.inp", SQUARE.replace("2, 100", "2, 1OO"), "line 3: this cannot be read"),
        ("a.inp", SQUARE.replace("2, 100", "2, nan"), "a coordinate is no number"),
        ("a.inp", "*SYSTEM\n1, 2, 3\n" + SQUARE, r"line 1: \*SYSTEM is not read"),
        ("a.bdf", GRIDS.replace("2,,100.", "2,,x") + "CQUAD4,1,1,1,2,3,4\n", "line 2: this GRID"),
        ("a.bdf", GRIDS.replace("2,,", "2,5,") + "CQUAD4,1,1,1,2,3,4\n", "coordinate system 5"),
        ("a.bdf", "CQUAD4,1,1,1,2,3,4\n", "uses node 1"),
    ],
)
def test_a_bad_deck_is_refused_with_its_cause(imported, name, deck, message):
    with pytest.raises(InputError, match=message):
        imported(name, deck)


QUAD = "CQUAD4,1,1,1,2,3,4\n"


@pytest.mark.parametrize(
    ("name", "deck", "message"),
    [
        ("a.inp", SQUARE + SQUARE.replace("S4R", "S4R, elset=Other"), "line 14: element 1 is defined twice"),
        ("a.bdf", GRIDS + QUAD + "GRID,2,,200.,0.,0.\n", "line 6: GRID 2 is defined twice"),
        ("a.bdf", GRIDS + QUAD + "CTRIA3,1,2,1,2,3\n", "line 6: CTRIA3 1 is defined twice"),
        ("a.bdf", GRIDS + QUAD + "=,*1,=,*1,*1,*1,*1\n", "line 6: replication is not read"),
        ("a.bdf", GRIDS + QUAD + "CTRIA3 2 1 1 2 3\n", "line 6: the fields of this CTRIA3"),
    ],
)
def test_what_would_lose_a_piece_of_the_mesh_is_refused(imported, name, deck, message):
    with pytest.raises(InputError, match=message):
        imported(name, deck)


@pytest.mark.parametrize(
    ("name", "deck", "note"),
    [
        ("a.inp", SQUARE + "*Node\n3, 200, 0, 100\n", "taken at the last place: 1 node"),
        ("a.inp", SQUARE.rstrip(), "ends abruptly"),
        ("a.bdf", QUAD + GRIDS[:-3], "ends abruptly"),
        ("a.bdf", "BEGIN BULK\n" + GRIDS + QUAD, "no ENDDATA"),
        ("a.obj", "v 0 0 0\nv 100 0 0\nv 0 0 100\nf 1 2 3", "ends abruptly"),
    ],
)
def test_a_mesh_that_may_not_be_as_it_was_meant_is_warned_of(imported, name, deck, note):
    assert note in imported(name, deck).warnings[0]


@pytest.mark.parametrize(
    "deck",
    [
        GRIDS + GRIDS + QUAD,
        GRIDS + QUAD.replace("CQUAD4", "CQUAD"),
        GRIDS + QUAD.replace("CQUAD4", "CSHEAR"),
        GRIDS + "CQUAD4  1       1       1       2       3       4".ljust(80) + "door, left\n",
        "INCLUDE 'missing.alt'\nCEND\nBEGIN BULK\n" + GRIDS + QUAD + "ENDDATA",
    ],
)
def test_rarer_nastran_decks_give_the_same_square(tmp_path, deck):
    assert corners(bodies(tmp_path, "a.bdf", deck)["a"]) == CORNERS
