import base64
import json
from dataclasses import replace

import numpy as np
import pytest

from sensorplacer import InputError, Project, load_project, save_project
from sensorplacer.project.relief import edge_normals, front_depth, hides, spots
from sensorplacer.project.sight import Sight
from sensorplacer.project.surface import Mesh, Surface, pack
from tests.meshes import formed, hat, placed, sheet

HOLE = ((100.0, 100.0), (150.0, 100.0), (150.0, 150.0), (100.0, 150.0))


def slope(x, z):
    return 700 + 0.3 * x - 0.4 * z


def test_a_packed_surface_keeps_its_shape_and_moves_as_a_whole():
    vertices, triangles = sheet(hat)
    vertices += np.random.default_rng(0).normal(size=vertices.shape) + np.array([2000, -700, 900])
    surface = pack(Mesh(vertices, triangles, 7))
    assert (surface.mesh.triangles == triangles).all() and surface.mesh.skin == 7
    assert abs(surface.mesh.vertices + surface.origin - vertices).max() < 1e-4
    moved = surface.moved((10, -20))
    assert moved.mesh is surface.mesh and moved != surface
    assert np.subtract(moved.origin, surface.origin) == pytest.approx((10, 0, -20))


@pytest.mark.parametrize(
    "spoil",
    [lambda d: d[:-9], lambda d: d[:60] + b"?" + d[61:], lambda d: b"\xff" * 4 + d[4:], lambda d: b""],
)
def test_a_damaged_surface_is_refused(spoil):
    data = base64.b64decode(formed(*sheet(hat)).surface.packed)
    with pytest.raises(InputError, match="surface is damaged"):
        Surface(base64.b64encode(spoil(data)).decode())


def test_a_surface_is_saved_and_its_damage_is_placed(tmp_path):
    project, path = Project(panels=(formed(*sheet(hat)),)), tmp_path / "p.json"
    save_project(project, path)
    assert load_project(path) == project
    saved = json.loads(path.read_text(encoding="utf-8"))
    saved["panels"][0]["surface"]["packed"] = "é"
    path.write_text(json.dumps(saved), encoding="utf-8")
    with pytest.raises(InputError, match=r"panels\[0\]\.surface.*damaged"):
        load_project(path)


def test_the_front_triangle_is_the_one_that_trying_them_all_finds():
    rng = np.random.default_rng(1)
    corners = rng.uniform(0, 100, (60, 1, 3)) + rng.normal(0, 12, (60, 3, 3))
    points = rng.uniform(-10, 110, (300, 2))
    lifted = np.insert(corners[:, :, ::2], 2, 1, axis=2).transpose(0, 2, 1)
    weights = np.linalg.solve(lifted, np.insert(points, 2, 1, axis=1).T[None])
    depths = np.where((weights >= 0).all(axis=1), np.einsum("tc,tcp->tp", corners[:, :, 1], weights), np.inf)
    hits = Sight(corners.reshape(-1, 3), np.arange(180).reshape(-1, 3)).front(points)
    assert 50 < np.isfinite(hits.depth).sum() < 290
    assert hits.depth == pytest.approx(depths.min(axis=0))


def test_depth_and_normal_on_the_sheet_in_a_hole_and_beside_an_edge():
    panel = formed(*sheet(slope, holes=[(100, 100)]), holes=(HOLE,))
    points = np.array([[33.0, 210], [125, 125], [110, 140], [400, 80], [-25, 40]])
    depth, normal = spots(panel.surface, panel.holes, points)
    assert depth == pytest.approx(slope(points[:, 0].clip(0), points[:, 1]))
    assert normal == pytest.approx(np.tile(np.array([-0.3, 1, 0.4]) / 1.25**0.5, (5, 1)))
    assert np.isinf(front_depth(panel.surface, points)).tolist() == [False, True, True, False, True]
    (across,) = edge_normals(normal[:1], np.array([[1.0, 0]]))
    assert [across @ normal[0], across @ (0, -0.4, 1)] == pytest.approx([0, 0]) and across[0] > 0.9


def test_a_part_hides_only_what_lies_behind_it():
    panel = formed(*sheet(hat))
    points = placed(panel)[:, ::2]
    assert not hides(panel.surface, points, placed(panel)[:, 1]).any()
    assert (hides(panel.surface, points, np.full(len(points), 15)) == (placed(panel)[:, 1] == 0)).all()
    assert not hides(replace(panel.surface, origin=(500, 0, 0)), points, np.full(len(points), 99)).any()
