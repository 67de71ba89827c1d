from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count, permutations

import numpy as np
import pytest

from sensorplacer.errors import Cancelled, InputError
from sensorplacer.layout.counts import sensor_count, sensors_needed
from sensorplacer.layout.delta_map import improvement_map
from sensorplacer.layout.full_search import search_layout
from sensorplacer.layout.live import refine_layout
from sensorplacer.layout.result import optimize
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import ALGORITHMS, CRITERIA, KeepOut, Sensor, SensorType
from sensorplacer.search import auto
from tests.benchmarks.harness import candidate_blocks
from tests.cases import REFERENCE, example, plate, rectangle
from tests.search.problems import (
    TYPES,
    brute_force,
    feasible_layouts,
    layout_value,
    plain_value,
    random_project,
    searching,
    with_settings,
)


@pytest.mark.parametrize(
    ("name", "row"),
    [(name, row) for name in REFERENCE if "suv" in name for row in REFERENCE[name]["best_known"]],
)
def test_auto_reaches_the_best_known_values(name, row):
    result = optimize(example(name), row["sensors"], seed=7)
    assert 0.995 * row["s_m"] <= result.s_m <= result.bound <= 1.01 * row["bound"]
    assert len(result.sensors) == row["sensors"]
    assert not result.violations


@pytest.mark.parametrize("seed", range(12))
def test_auto_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    project, criterion = random_project(rng, grid=90, spacing=rng.uniform(100, 250)), CRITERIA[seed % 6]
    found = search_layout(searching(project, sensors=3, criterion=criterion))
    assert layout_value(found) == pytest.approx(brute_force(project, 3, criterion), rel=1e-9)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_annealing_alone_equals_brute_force(criterion, monkeypatch):
    monkeypatch.setattr(auto, "try_all", lambda *_: False)
    project = random_project(np.random.default_rng(3), 2, grid=110, spacing=150)
    found = search_layout(searching(project, sensors=4, criterion=criterion, effort=0.3))
    assert layout_value(found) == pytest.approx(brute_force(project, 4, criterion), rel=1e-6)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_every_search_keeps_the_rules_and_ends_where_no_exchange_helps(algorithm, criterion):
    project = random_project(np.random.default_rng(4), 2, grid=45, spacing=120)
    locked = Sensor("M2", "S1", "Panel 0", (3.3, 7.7), locked=True, type="Fine")
    project = replace(project, sensors=(locked,), sensor_types=TYPES)
    settings = {"algorithm": algorithm, "criterion": criterion, "stop": 0, "alpha": 1}
    steps = []
    found = search_layout(searching(project, sensors=6, **settings), on_step=steps.append)
    assert found.sensors[0] == locked
    assert [sensor.name for sensor in found.sensors] == ["M2", "M1", "M3", "M4", "M5", "M6"]
    assert Counter(sensor.type for sensor in found.sensors) == {"Fine": 2, "Coarse": 4}
    assert all(not evaluate(replace(project, sensors=step.sensors)).violations for step in steps)
    assert np.nanmax(improvement_map(found)) <= 2e-3 * abs(layout_value(found))
    assert steps[-1].sensors == found.sensors
    assert steps[-1].s_m == pytest.approx(evaluate(found).s_m)
    assert [step.progress for step in steps] == sorted(step.progress for step in steps)


@pytest.mark.parametrize("exhaustive", [True, False])
def test_scarce_types_go_where_they_do_most(exhaustive, monkeypatch):
    if not exhaustive:
        monkeypatch.setattr(auto, "try_all", lambda *_: False)
    project = random_project(np.random.default_rng(2), grid=110, spacing=150)
    sigmas = {"A": (0.02, 0.06), "B": (0.07, 0.03), "C": (0.05, 0.05)}
    types = tuple(SensorType(name, *sigma, available=1) for name, sigma in sigmas.items())
    blocks = candidate_blocks(project)[feasible_layouts(project, 3)]
    rows = [
        (blocks * 0.05 / np.array(order)[..., None]).reshape(-1, 6, 3)
        for order in permutations(sigmas.values())
    ]
    best = max(plain_value(matrix.swapaxes(1, 2) @ matrix).max() for matrix in rows)
    result = optimize(replace(project, sensor_types=types), 3)
    assert result.s_m == pytest.approx(best)
    assert best <= result.bound


def test_a_spare_sensor_raises_the_next_eigenvalues():
    eigenvalues = optimize(example("suv-panels"), 11).eigenvalues
    assert eigenvalues[0] == pytest.approx(1, rel=1e-4)
    assert eigenvalues[2] > 1.25


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_seed_gives_one_layout_even_beside_another_search(algorithm):
    project = searching(with_settings(example("suv-panels"), grid=20), algorithm=algorithm, sensors=20)
    with ThreadPoolExecutor(2) as pool:
        first, again, other = pool.map(search_layout, [searching(project, seed=seed) for seed in (1, 1, 2)])
    assert first.sensors == again.sensors != other.sensors


def test_fast_exchange_reports_its_ranking_and_its_cut():
    project, steps = searching(plate(), sensors=4, algorithm="fast-exchange", alpha=0.2), []
    search_layout(project, on_step=steps.append)
    cut = next(step for step in steps if step.kept is not None)
    assert cut.delta.shape == cut.kept.shape == (len(find_candidates(project)),)
    assert cut.kept.mean() == pytest.approx(0.2, abs=1e-3)
    assert cut.delta[cut.kept].min() >= np.nanmax(cut.delta[~cut.kept])
    assert np.nansum(np.maximum(cut.delta, 0)) == pytest.approx(cut.s_m - steps[0].s_m, rel=1e-4)


def test_fedorov_makes_the_best_exchange_each_time():
    project, steps = searching(plate(grid=25), sensors=4, algorithm="fedorov"), []
    search_layout(project, on_step=steps.append)
    best = np.nanmax(improvement_map(replace(project, sensors=steps[0].sensors)))
    assert steps[1].s_m - steps[0].s_m == pytest.approx(best, rel=1e-5)


def test_a_long_run_has_few_steps():
    steps = []
    project = searching(plate(grid=20, spacing=0), sensors=250, algorithm="modified-fedorov", criterion="d")
    found = search_layout(project, on_step=steps.append)
    assert 80 < len(steps) < 200
    assert len({sensor.at for sensor in found.sensors}) == 250


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("criterion", ["mean", "variance"])
def test_stop_keeps_the_best_layout_so_far(algorithm, criterion):
    project, steps, looks = (
        searching(example("suv-panels"), algorithm=algorithm, criterion=criterion),
        [],
        count(),
    )
    found = search_layout(project, on_step=steps.append, should_stop=lambda: bool(steps) and next(looks) > 12)
    assert next(looks) < 20
    assert len(found.sensors) == 12
    assert not evaluate(found).violations
    assert layout_value(found) >= layout_value(replace(project, sensors=steps[-2].sensors))
    with pytest.raises(Cancelled):
        search_layout(project, should_stop=lambda: True)


def test_a_process_that_hides_sources_says_so():
    result = optimize(example("suv-end-of-line"), 12)
    assert (result.s_m, result.bound, result.rank) == (0, 0, 9)
    assert "smallest non-zero eigenvalue" in result.warnings[-1]
    for_variance = optimize(example("suv-end-of-line"), 12, criterion="variance", effort=0.2)
    assert for_variance.s_v >= 0.0031
    assert result.eigenvalues[9] > for_variance.eigenvalues[9]


@pytest.mark.parametrize(
    ("name", "needed"), [("suv-assembly", 2), ("suv-panels", 8), ("suv-line", 10), ("suv-end-of-line", 6)]
)
def test_the_count_needed_is_enough_and_one_less_is_not(name, needed):
    project = example(name)
    blocks, rng = candidate_blocks(project), np.random.default_rng(0)
    rank = np.linalg.matrix_rank(blocks.reshape(-1, blocks.shape[2]))
    assert sensors_needed(project) == needed
    assert optimize(project, needed, effort=0.1).rank == rank
    fewer = blocks[rng.integers(len(blocks), size=(2000, needed - 1))].reshape(2000, -1, blocks.shape[2])
    assert np.linalg.matrix_rank(fewer, tol=1e-8).max() < rank
    with pytest.raises(InputError, match=f"at least {needed} are needed"):
        optimize(project, needed - 1)


def test_locked_sensors_on_one_panel_do_not_serve_another():
    project = random_project(np.random.default_rng(0), 2, grid=30, spacing=20)
    locked = tuple(Sensor(f"L{n}", "S1", "Panel 0", (30.0 * n, 0), locked=True) for n in range(3))
    assert sensors_needed(replace(project, sensors=locked)) == 5


def test_the_default_count():
    assert sensor_count(plate()) == 4
    assert sensor_count(plate((0, 0), (300, 0), (600, 0))) == 3
    assert sensor_count(plate((0, 0))) == 4
    assert sensor_count(plate(spacing=650)) == 2
    assert sensor_count(searching(plate(), sensors=9)) == 9


def test_locked_sensors_alone_may_be_the_layout():
    project = plate((0, 0), (600, 400), spacing=700)
    project = replace(project, sensors=tuple(replace(sensor, locked=True) for sensor in project.sensors))
    result = optimize(project, 2)
    assert result.sensors == project.sensors
    assert result.bound == pytest.approx(result.s_m)


def test_locked_sensors_that_block_every_candidate_leave_no_room():
    project = replace(plate(spacing=700), sensors=LOCKED)
    for search in ({"sensors": 4}, {"target": 3}):
        with pytest.raises(InputError, match="spacing of 700 mm"):
            refine_layout(searching(project, **search))


def test_a_count_clears_a_stored_target():
    result = optimize(searching(plate(), target=2.0), 3, seed=5)
    assert len(result.sensors) == result.project.search.sensors == 3
    assert (result.project.search.target, result.seed) == (None, 5)
    assert result.project.sensors_optimized


def test_far_from_the_origin_nothing_changes():
    near = plate(grid=20)
    panel = replace(near.panels[0], outline=rectangle(4e6, -9e6, 600, 400))
    locators = tuple(replace(pin, at=(pin.at[0] + 4e6, pin.at[1] - 9e6)) for pin in near.locators)
    far = optimize(replace(near, panels=(panel,), locators=locators), 12, effort=0.3)
    assert far.s_m == pytest.approx(optimize(near, 12, effort=0.3).s_m, rel=2e-3)
    assert not far.violations


LOCKED = tuple(Sensor(f"L{n}", "Gauge", "Plate", (200.0 * n, 0), locked=True) for n in range(3))


@pytest.mark.parametrize(
    ("project", "arguments", "message"),
    [
        (
            replace(plate(), keep_outs=(KeepOut("All", rectangle(-1, -1, 999, 999)),)),
            {},
            "No candidate.*keep-out",
        ),
        (plate(edge_margin=300), {}, "No candidate.*edge margin"),
        (plate(grid=0.1), {}, "Raise the grid"),
        (plate(spacing=400), {"sensors": 6}, "do not fit at a spacing of 400 mm.* holds 4"),
        (plate(spacing=1000), {"sensors": 2}, "holds 1. Lower the spacing."),
        (plate(spacing=0, grid=400), {"sensors": 5}, "4 candidate points"),
        (replace(plate(spacing=700), sensors=LOCKED), {"sensors": 4}, "holds 3"),
        (replace(plate(), sensors=LOCKED), {"sensors": 2}, "3 sensors are locked"),
        (replace(plate(), sensor_types=TYPES[:1]), {"sensors": 3}, "types allow only 2"),
        (plate(), {"sensors": 501}, "500"),
        (plate(), {"sensors": 2.5}, "whole number"),
        (plate(), {"sensors": 4, "target": 2}, "not both"),
        (plate(), {"target": -1}, "target"),
        (plate(), {"algorithm": "best"}, "fast-exchange"),
        (plate(), {"criterion": "e"}, "variance"),
        (searching(plate(), c1=0, c2=0), {"criterion": "weighted"}, "Raise c1 or c2"),
    ],
)
def test_what_cannot_be_done_is_said(project, arguments, message):
    with pytest.raises(InputError, match=message):
        optimize(project, **arguments)
