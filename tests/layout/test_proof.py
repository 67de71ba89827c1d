"""The bound in whole numbers."""

from dataclasses import replace
from itertools import combinations, islice

import numpy as np
import pytest

from sensorplacer.layout.bound import proven_bound, tightening_bounds
from sensorplacer.layout.posing import pose
from sensorplacer.project.items import Sensor
from tests.cases import REFERENCE, TRIANGLE, clamped, example, plate
from tests.search.problems import TYPES, brute_force, random_project


def bounds(project, count, s_m, steps):
    return list(islice(tightening_bounds(pose(project), count, s_m, lambda: False), steps))


@pytest.mark.parametrize("seed", range(8))
def test_every_bound_on_the_way_is_above_brute_force(seed):
    rng = np.random.default_rng(seed)
    panels, count = (1, 3) if seed < 3 else (2, 4 + seed % 2)
    project = random_project(rng, panels, grid=130, spacing=rng.uniform(100, 260), line=seed > 4)
    # With nothing reached, no floor holds the bound up.
    found = bounds(project, count, 0.0, 40)
    assert found == sorted(found, reverse=True)
    assert brute_force(project, count) <= found[-1]


@pytest.mark.parametrize("seed", range(3))
def test_it_holds_with_a_locked_sensor_and_scarce_types(seed):
    project = random_project(np.random.default_rng(seed), grid=130, spacing=140)
    locked = Sensor("L", "S1", "Panel 0", (1.5, 2.5), locked=True)
    posed = pose(replace(project, sensors=(locked,), sensor_types=TYPES))
    options = range(posed.problem.blocks.options)
    pairs = (np.array([a, b]) for a in options for b in range(a))
    best = max(posed.smallest_eigenvalue(pair) for pair in pairs if posed.problem.is_feasible(pair))
    assert best <= bounds(posed.project, 3, 0.0, 40)[-1]


def test_whole_numbers_prove_the_best_known_line():
    s_m = next(row["s_m"] for row in REFERENCE["suv-line"]["best_known"] if row["sensors"] == 18)
    found = tightening_bounds(pose(example("suv-line")), 18, s_m, lambda: False)
    assert next(found) > 1.2 * s_m
    assert next(bound for bound in islice(found, 150) if bound < 1.01 * s_m) >= s_m


def test_without_time_the_proof_is_the_quick_bound():
    assert proven_bound(pose(example("suv-line")), 18, 1.2, 0.0) == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("seed", "clamps", "new_holes"), [(0, (), 0), (1, (), 1), (2, TRIANGLE, 0), (3, TRIANGLE, 1)]
)
def test_it_holds_on_features_with_clamps_and_rationed_holes(seed, clamps, new_holes):
    grid = np.random.default_rng(seed).uniform(170, 200)
    project = clamped(plate(measure="features", new_holes=new_holes, grid=grid, spacing=210), *clamps)
    posed = pose(project)
    layouts = map(np.array, combinations(range(posed.problem.blocks.options), 4))
    best = max(posed.smallest_eigenvalue(layout) for layout in layouts if posed.problem.is_feasible(layout))
    found = bounds(project, 4, 0.0, 30)
    assert 0 < best <= found[-1] <= found[0]
