import threading
from dataclasses import replace

import numpy as np
import pytest

from sensorplacer import InputError, Panel
from sensorplacer.errors import Cancelled
from sensorplacer.formats.parts.importer import import_parts
from sensorplacer.model import bending, shell, shell_mesh
from sensorplacer.model.bending import bend, is_ready
from sensorplacer.outlines.meshes.remeshing import coarsened, refined
from sensorplacer.outlines.meshes.topology import areas, edges_of, joined, side_lengths
from tests.meshes import formed, hat, public_door, sheet

X, Y, Z = np.eye(3)
HOLE = ((50.0, 100.0), (100.0, 100.0), (100.0, 150.0), (50.0, 150.0))
CLAMPS = [(12, 0, 17), (391, 0, 22), (207, 0, 288), (15, 0, 270), (333, 30, 141)]


@pytest.fixture(autouse=True)
def coarse_meshes(monkeypatch, request):
    """A sixth of the usual nodes, for speed."""
    if "shared" not in request.fixturenames:
        monkeypatch.setattr(shell_mesh, "_LONGEST_EDGES_ACROSS", 13)
        monkeypatch.setattr(bending, "_shells", {})


def channel():
    return formed(*sheet(hat, holes=[(50, 100)]), holes=(HOLE,))


def contacts(clamps, pin=(75, 30, 125), slot=(350, 30, 180)):
    return np.array([pin, pin, slot, *clamps], float), np.array([X, Z, Z] + [Y] * len(clamps))


def test_three_clamps_leave_a_panel_rigid():
    places, directions = contacts(CLAMPS[:3])
    directions[4] = (0, 0.8, 0.6)
    points = np.random.default_rng(0).uniform(0, 300, (40, 3))
    twists = np.linalg.inv(np.column_stack([directions, np.cross(places, directions)]))
    rigid = twists[:3] + np.cross(twists[3:].T, points[:, None]).transpose(0, 2, 1)
    assert abs(bend(channel(), places, directions).at(points) - rigid).max() < 1e-9


def test_a_warped_sheet_is_not_strained_by_a_rigid_motion():
    places, directions = contacts(CLAMPS)
    shift, turn = np.array([0.3, -1, 0.2]), np.array([2, -1, 3]) / 1000
    errors = ((shift + np.cross(turn, places)) * directions).sum(axis=1)
    points = np.random.default_rng(0).uniform(0, 300, (40, 3))
    bent = bend(formed(*sheet(lambda x, z: hat(x, z) + x * z / 4000)), places, directions)
    assert abs(bent.at(points) @ errors - shift - np.cross(turn, points)).max() < 1e-6


def test_each_contact_is_held_at_its_own_error():
    places, directions = contacts(CLAMPS)
    moves = bend(channel(), places, directions).at(places)
    assert np.einsum("ca,cak->ck", directions, moves) == pytest.approx(np.eye(8), abs=1e-7)


def test_a_flat_plate_on_its_corners_twists_as_the_textbook_says():
    plate = Panel("Plate", ((0, 0), (600, 0), (600, 400), (0, 400)))
    corners = [(x, 0, z) for x, z in plate.outline]
    points = np.random.default_rng(0).uniform(0, 1, (30, 3)) * (600, 0, 400)
    moves = bend(plate, *contacts(corners, (50, 0, 200), (550, 0, 200))).at(points)
    assert moves[:, 1, 5] == pytest.approx(points[:, 0] * points[:, 2] / 600 / 400, abs=1e-4)


def test_a_strip_on_three_supports_bends_as_a_beam():
    strip = Panel("Strip", ((0, 0), (1000, 0), (1000, 30), (0, 30)))
    clamps = [(x, 0, z) for x in (0, 500, 1000) for z in (0, 30)]
    share = np.linspace(0.1, 1, 7)
    points = np.column_stack([500 * share, 0 * share, 15 + 0 * share])
    moves = bend(strip, *contacts(clamps, (20, 0, 15), (980, 0, 15))).at(points)
    assert moves[:, 1, 5:7].sum(axis=1) == pytest.approx((3 * share - share**3) / 2, rel=0.005)


def test_a_moved_panel_keeps_its_factorisation_and_a_moved_clamp_costs_one_solve(monkeypatch):
    solves, factorise = [], shell.factorise

    class Counting:
        def __init__(self, matrix):
            self.factors = factorise(matrix)

        def solve(self, load):
            solves.extend(load.T)
            return self.factors.solve(load)

    monkeypatch.setattr(shell, "factorise", Counting)
    panel, (places, directions) = channel(), contacts(CLAMPS)
    assert not is_ready(panel)
    first = bend(panel, places, directions).at([(200, 30, 150)])
    bend(panel, *contacts([*CLAMPS[:4], (300, 30, 150)]))
    assert len(solves) == len(places) + 1
    moved = replace(
        panel, surface=panel.surface.moved((1000, 0)), holes=(tuple((x + 1000, z) for x, z in HOLE),)
    )
    assert is_ready(moved) and not is_ready(replace(panel, thickness=2))
    assert bend(moved, places + 1000 * X, directions).at([(1200, 30, 150)]) == pytest.approx(first, abs=1e-7)


def test_earlier_shapes_and_idle_panels_give_up_their_memory(monkeypatch):
    first, second, other = (
        channel(),
        replace(channel(), thickness=2),
        replace(channel(), name="B", thickness=3),
    )
    for panel in (first, other, second):
        bend(panel, *contacts(CLAMPS))
    assert list(map(is_ready, (first, other, second))) == [False, True, True]
    monkeypatch.setattr(bending, "_IDLE_AFTER", -1)
    monkeypatch.setattr(bending, "_IDLE_NODES_KEPT", 0)
    bend(first, *contacts(CLAMPS))
    assert not is_ready(other)


def test_stop_ends_the_wait_and_the_work_is_not_lost(monkeypatch):
    begun, may_end, factorise = threading.Semaphore(0), threading.Event(), shell.factorise

    def slowly(matrix):
        begun.release()
        may_end.wait(30)
        return factorise(matrix)

    monkeypatch.setattr(shell, "factorise", slowly)
    with pytest.raises(Cancelled):
        bend(channel(), *contacts(CLAMPS), should_stop=lambda: begun.acquire(blocking=False))
    may_end.set()
    bend(channel(), *contacts(CLAMPS))
    assert not begun.acquire(blocking=False)


def test_what_cannot_be_bent_is_refused_by_name(monkeypatch):
    vertices, triangles = sheet(width=50, height=50)
    panel = formed(*joined([sheet(hat), (vertices + np.array([150, -20, 100]), triangles)]), name="Sill")
    assert np.isfinite(bend(panel, *contacts(CLAMPS)).at([(175, -20, 125)])).all()
    for clamps, reason in (
        ([*CLAMPS, (175, -20, 125)], "not joined to the rest"),
        ([*CLAMPS, CLAMPS[0]], "same spot"),
        ([(x, 0, 20) for x in (10, 100, 200, 390)], "free to move"),
    ):
        with pytest.raises(InputError, match=f"panel Sill.*{reason}"):
            bend(panel, *contacts(clamps, (20, 0, 20), (380, 0, 20)))
    monkeypatch.setattr(shell_mesh, "MAX_NODES", 50)
    with pytest.raises(InputError, match=r"panel Sill.* 67 nodes, and the limit for bending is 50"):
        bend(replace(panel, thickness=3), *contacts(CLAMPS))


def test_remeshing_keeps_the_shape_and_leaves_no_cracks():
    vertices, triangles = sheet(hat, holes=[(50, 100)])
    fine = refined(vertices, triangles, 12, 0.01)
    coarse = coarsened(*fine, 80, 0.01)
    assert side_lengths(*fine).max() <= 12 and len(coarse[1]) < len(fine[1]) / 10
    rims = []
    for points, faces in ((vertices, triangles), fine, coarse):
        edges = edges_of(faces)
        rims.append(side_lengths(points, faces)[edges.uses[edges.of] == 1].sum())
        assert points[:, 1] == pytest.approx(hat(0, points[:, 2]))
        assert areas(points, faces).sum() == pytest.approx(areas(vertices, triangles).sum())
    assert rims == pytest.approx([rims[0]] * 3)


def test_the_public_door_bends_as_calculix_has_it(shared):
    (panel,) = import_parts([shared / "parts" / "door_inner.inp"], thickness=1.5).project.panels
    places, directions, points, expected = public_door(shared)
    errors = bend(panel, places, directions).at(points)[:, 1, 3:] - expected
    assert np.linalg.norm(errors) < 0.08 * np.linalg.norm(expected)
    assert (np.linalg.norm(errors, axis=0) < 0.2 * np.linalg.norm(expected, axis=0)).all()
