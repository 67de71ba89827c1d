import numpy as np
import pytest

from sensorplacer.project.drawing_source import PLANES, VIEWS, DrawingSource, turn


@pytest.mark.parametrize("view", [None, *VIEWS])
def test_a_view_turns_without_mirroring_and_exports_turn_back(view):
    source = DrawingSource(scale=25.4, view=view, depth=-750)
    points = np.random.default_rng(0).normal(size=(5, 3))
    assert np.linalg.det(turn(view)) == pytest.approx(1)
    assert source.to_source(source.to_project(points)) == pytest.approx(points)


@pytest.mark.parametrize(("plane", "seen"), [("xy", [1, -3, 2]), ("xz", [1, 2, 3]), ("yz", [2, -1, 3])])
def test_a_plane_keeps_its_two_coordinates(plane, seen):
    assert DrawingSource(view=PLANES[plane]).to_project([1, 2, 3]).tolist() == seen
