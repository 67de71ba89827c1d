from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.evaluation import evaluate
from sensorplacer.model.kinematics import build_kinematics, sensor_blocks
from sensorplacer.project.items import KeepOut, Panel, Sensor, SensorType
from sensorplacer.project.rules import find_violations
from tests.cases import REFERENCE, example, plate, rectangle, with_reference_layout


def sensors_at(project, indices):
    found = find_candidates(project)
    stations, panels = project.stations, project.panels
    return tuple(
        Sensor(f"M{j}", stations[found.station[j]].name, panels[found.panel[j]].name, tuple(found.points[j]))
        for j in indices
    )


def random_layouts(name, counts):
    project, rng = example(name), np.random.default_rng(2)
    for count in counts:
        yield replace(project, sensors=sensors_at(project, rng.choice(len(find_candidates(project)), count)))


def system_matrix(project):
    return np.concatenate(sensor_blocks(project, build_kinematics(project), project.sensors))


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_values(name):
    scores, expected = evaluate(with_reference_layout(name)), REFERENCE[name]["layout"]
    assert (scores.rank, scores.violations) == (expected["rank"], ())
    assert (scores.s_m, scores.s_v) == pytest.approx((expected["s_m"], expected["s_v"]), rel=1e-5, abs=0)
    assert len(find_candidates(example(name))) == pytest.approx(REFERENCE[name]["candidates"], rel=1e-3)


@pytest.mark.parametrize("name", REFERENCE)
def test_appendix_1_and_lemma_1(name):
    for project in random_layouts(name, range(10, 60, 5)):
        rows, scores = system_matrix(project), evaluate(project)
        pi = np.array([first * second for first in rows for second in rows])  # Eq. 8
        s_v, s_m = (np.linalg.svd(matrix, compute_uv=False)[-1] ** 2 for matrix in (pi, rows))
        assert (scores.s_m, scores.s_v) == pytest.approx((s_m, s_v), rel=1e-6, abs=1e-7)
        assert s_v >= s_m**2 - 1e-12


@pytest.mark.parametrize(("name", "fixtures"), [("suv-assembly", 1), ("suv-panels", 4)])
def test_the_ceiling(name, fixtures):
    values = [(evaluate(p).s_m, len(p.sensors) // fixtures / 2) for p in random_layouts(name, range(2, 60))]
    assert all(s_m <= ceiling + 1e-9 for s_m, ceiling in values)
    assert any(s_m > 0.3 * ceiling for s_m, ceiling in values)


def test_unequal_sensors_give_generalised_least_squares():
    project = plate((0, 0), (600, 400), (300, 400))
    sensors = (replace(project.sensors[0], type="Fine"), *project.sensors[1:])
    typed = replace(project, sensors=sensors, sensor_types=(SensorType("Fine", 0.02, 0.04, 0.5),))
    covariance = 0.05**2 * np.eye(6)
    covariance[:2, :2] = [[0.0004, 0.0004], [0.0004, 0.0016]]
    rows = system_matrix(project)
    expected = np.linalg.eigvalsh(0.05**2 * rows.T @ np.linalg.solve(covariance, rows))
    assert evaluate(typed).eigenvalues == pytest.approx(expected)
    assert evaluate(project, covariance=covariance).eigenvalues == pytest.approx(expected)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (np.eye(3), "need 4 × 4"),
        (np.triu(np.ones((4, 4))), "not symmetric"),
        (np.ones((4, 4)), "positive definite"),
    ],
)
def test_a_bad_covariance_is_named(matrix, words):
    with pytest.raises(InputError, match=words):
        evaluate(plate((0, 0), (600, 400)), covariance=matrix)


def test_candidates_are_exactly_the_grid_points_that_break_no_rule():
    project = plate(holes=(rectangle(200, 200, 120, 80),), grid=40, spacing=0, edge_margin=40)
    cover = Panel("Cover", ((390.0, 150.0), (700.0, 130.0), (690.0, 390.0), (410.0, 370.0)))
    fixture = replace(project.stations[0].fixtures[0], panels=("Plate", "Cover"))
    project = replace(
        project,
        panels=(*project.panels, cover),
        keep_outs=(KeepOut("Clamp", rectangle(30, 30, 140, 100)),),
        stations=(replace(project.stations[0], fixtures=(fixture,)),),
    )
    every = [
        Sensor("M", "Gauge", p.name, (x, z))
        for p in project.panels
        for x in range(-40, 760, 40)
        for z in range(-40, 480, 40)
    ]
    allowed = {(s.panel, s.at) for s in every if not find_violations(replace(project, sensors=(s,)))}
    assert {(s.panel, s.at) for s in sensors_at(project, range(len(find_candidates(project))))} == allowed
    assert {panel for panel, _ in allowed} == {"Plate", "Cover"}


def test_edges_only_leaves_the_rim():
    assert len(find_candidates(plate(grid=100))) == 7 * 5
    assert len(find_candidates(plate(grid=100, edges_only=True))) == 7 * 5 - 5 * 3
    assert len(find_candidates(plate(grid=100, edges_only=True, edge_margin=100))) == 5 * 3 - 3
