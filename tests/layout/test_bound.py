"""The bound, the fewest sensors for a target, and the curve that shows both."""

from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.errors import Cancelled, InputError
from sensorplacer.layout.bound import upper_bound
from sensorplacer.layout.curves import sensitivity_curve
from sensorplacer.layout.for_target import target_from_accuracy
from sensorplacer.layout.full_search import search_layout
from sensorplacer.layout.result import optimize
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import Sensor, SensorType
from tests.benchmarks.harness import candidate_blocks
from tests.cases import example, plate
from tests.search.problems import TYPES, brute_force, random_project, searching


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_never_below_the_best_layout(seed):
    rng = np.random.default_rng(seed)
    project = random_project(rng, 1 + seed % 2, grid=120, spacing=rng.uniform(100, 260))
    assert brute_force(project, 4) <= upper_bound(project, 4) <= 2 / len(project.panels) + 1e-8


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_with_locked_sensors_and_types(seed):
    project = random_project(np.random.default_rng(seed), 1 + seed % 3, grid=50, spacing=110, line=seed > 2)
    locked = Sensor("L", "S1", "Panel 0", (1.5, 2.5), locked=True)
    result = optimize(
        replace(project, sensors=(locked,), sensor_types=TYPES), 4 * len(project.panels), effort=0.2
    )
    assert result.s_m <= result.bound < 1.6 * result.s_m


def test_the_bound_is_tight_below_the_ceiling():
    # Locators far apart and a small window of candidates: the turn is hard to see.
    project = plate(spacing=0, edge_margin=170)
    blocks = candidate_blocks(project)
    terms, weights = blocks.swapaxes(1, 2) @ blocks, np.ones(len(blocks))
    for _ in range(500):
        weights = weights * np.sqrt(
            (terms * np.linalg.matrix_power(np.tensordot(weights, terms, 1), -2)).sum((1, 2))
        )
        weights /= weights.sum()
    relaxed = 8 * np.linalg.eigvalsh(np.tensordot(weights, terms, 1))[0]
    result = optimize(project, 8)
    assert result.s_m <= result.bound <= min(1.01 * relaxed, 1.001 * result.s_m)


def test_the_spacing_tightens_the_bound():
    assert upper_bound(plate(edge_margin=100), 12) < 0.9 * upper_bound(plate(edge_margin=100, spacing=0), 12)


def test_sensors_are_shared_out_in_whole_numbers():
    bounds = [upper_bound(example("suv-panels"), count) for count in range(7, 14)]
    assert bounds == pytest.approx([0, 1, 1, 1, 1, 1.5, 1.5])


def test_locked_sensors_lower_the_bound_only_while_kept():
    project = random_project(np.random.default_rng(0), 2, grid=30, spacing=20)
    locked = tuple(Sensor(f"L{n}", "S1", "Panel 0", (30.0 * n, 0), locked=True) for n in range(4))
    project = replace(project, sensors=locked)
    assert upper_bound(project, 6) <= 1 + 1e-8
    assert upper_bound(project, 6, keep_locked=False) == pytest.approx(1.5)
    with pytest.raises(Cancelled):
        upper_bound(project, 6, should_stop=lambda: True)


def test_the_target_is_the_ratio_of_the_variances():
    assert target_from_accuracy(0.05 * 5**0.5, 0.05) == pytest.approx(5)
    with pytest.raises(InputError, match="reference"):
        target_from_accuracy(0.05, 0)


@pytest.mark.parametrize(
    ("name", "target", "algorithm", "fewest"),
    [
        ("suv-assembly", 5, "auto", 10),
        ("suv-assembly", 5, "modified-fedorov", 10),
        ("suv-assembly", 1.4, "auto", 4),
        ("suv-assembly", 1e-3, "auto", 2),
        ("suv-panels", 1.5, "auto", 12),
    ],
)
def test_the_fewest_sensors(name, target, algorithm, fewest):
    result = optimize(example(name), target=target, algorithm=algorithm)
    assert len(result.sensors) == fewest
    assert result.s_m >= target * (1 - 1e-4)
    assert not result.violations


@pytest.mark.parametrize("seed", range(4))
def test_the_fewest_sensors_equal_brute_force(seed):
    project = random_project(np.random.default_rng(seed), grid=100, spacing=190)
    assert len(optimize(project, target=brute_force(project, 3)).sensors) == 3
    assert len(optimize(project, target=1.001 * brute_force(project, 3)).sensors) == 4


def test_locked_sensors_that_meet_the_target_need_no_more():
    project = plate((0, 0), (600, 0), (0, 400), (600, 400))
    project = replace(project, sensors=tuple(replace(sensor, locked=True) for sensor in project.sensors))
    assert optimize(project, target=1).sensors == project.sensors
    assert len(optimize(project, target=2.4).sensors) == 5


def test_a_stopped_search_for_a_target_returns_what_it_has():
    steps = []
    project = searching(example("suv-assembly"), target=5)
    found = search_layout(project, on_step=steps.append, should_stop=lambda: len(steps) > 4)
    assert len(found.sensors) == 5
    assert steps[-1].note == "Stopped"


@pytest.mark.parametrize(
    ("project", "target", "reason"),
    [
        (example("suv-end-of-line"), 1, "only 9 combinations of the 18"),
        (plate(spacing=300), 5, "room for 6 sensors at a spacing of 300 mm"),
        (plate(spacing=1000), 0.1, "room for 1 sensor "),
        (plate(spacing=0), 400, "limit is 500 sensors"),
        (replace(plate(), sensor_types=(SensorType("A", 0.05, 0.05, available=4),)), 3, "types allow 4"),
    ],
)
def test_an_unreachable_target_says_why(project, target, reason):
    with pytest.raises(InputError, match=reason):
        optimize(project, target=target)


def test_the_curve_runs_from_the_fewest_that_do_to_the_most_that_fit():
    project = plate(grid=100, spacing=300)
    curve = list(sensitivity_curve(project, range(1, 20)))
    assert [point.count for point in curve] == [2, 3, 4, 5, 6]
    for point in curve:
        assert point.s_m == pytest.approx(evaluate(replace(project, sensors=point.sensors)).s_m)
        assert point.s_m == pytest.approx(brute_force(project, point.count))
        assert point.s_m <= point.bound
