"""Searching on holes, edges and surfaces, with clamps, new holes and a plant's plan."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from sensorplacer.errors import InputError
from sensorplacer.layout.counts import sensors_needed
from sensorplacer.layout.delta_map import improvement_map
from sensorplacer.layout.full_search import search_layout
from sensorplacer.layout.live import refine_layout
from sensorplacer.layout.posing import pose
from sensorplacer.layout.result import optimize
from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.feature_edits import switch_reading
from sensorplacer.project.items import ALGORITHMS, CRITERIA, KeepOut, Sensor
from sensorplacer.project.readings import reads_of
from sensorplacer.search import auto
from tests.benchmarks.harness import candidate_blocks
from tests.cases import REFERENCE_2, example, rectangle
from tests.search.problems import (
    TYPES,
    bracket,
    brute_force,
    feasible_layouts,
    layout_value,
    searching,
    with_settings,
)


@pytest.fixture(scope="module")
def clamped():
    return search_layout(searching(example("suv-clamped"), sensors=16))


def test_auto_reaches_the_best_known_value(clamped):
    found = evaluate(clamped)
    assert found.s_m >= 0.98 * REFERENCE_2["suv-clamped"]["best_known"][0]["s_m"]
    assert not found.violations
    assert {sensor.feature for sensor in clamped.sensors} <= {"hole", "edge", "surface"}


@pytest.mark.parametrize("criterion", ["mean", "d", "variance"])
def test_breeding_alone_equals_brute_force(criterion, monkeypatch):
    monkeypatch.setattr(auto, "try_all", lambda *_: False)
    project = bracket(grid=130)
    found = search_layout(searching(project, sensors=4, criterion=criterion))
    assert layout_value(found) == pytest.approx(brute_force(project, 4, criterion), rel=1e-6)


@pytest.mark.parametrize(("algorithm", "criterion"), list(zip(2 * ALGORITHMS, CRITERIA, strict=False)))
def test_every_search_keeps_the_rules_and_the_number_of_new_holes(algorithm, criterion):
    locked = Sensor("M2", "Gauge", "Plate", (300.0, 20.0), locked=True, type="Fine")
    project = replace(bracket(grid=70, new_holes=2), sensors=(locked,), sensor_types=TYPES)
    found = search_layout(
        searching(project, sensors=6, algorithm=algorithm, criterion=criterion, stop=0, alpha=1)
    )
    assert found.sensors[0] == locked
    assert sum(sensor.feature == "point" for sensor in found.sensors) <= 2
    assert not evaluate(found).violations
    assert np.nanmax(improvement_map(found)) <= 2e-3 * abs(layout_value(found))


@pytest.mark.parametrize(("clamps", "criterion"), [(True, "mean"), (True, "weighted"), (False, "a")])
def test_the_map_matches_its_definition(clamps, criterion):
    project = search_layout(searching(bracket(grid=45, clamps=clamps, new_holes=1), sensors=5, effort=0.01))
    project, candidates = searching(project, criterion=criterion), find_candidates(project)
    delta, before = improvement_map(project), layout_value(project)
    for index in {*range(0, len(candidates), 17), *np.flatnonzero(candidates.feature == 1)}:
        joining = replace(candidates.sensor(project, index), name="New")
        trials = [replace(project, sensors=(joining, *others)) for others in combinations(project.sensors, 4)]
        values = [layout_value(trial) - before for trial in trials if not evaluate(trial).violations]
        assert delta[index] == pytest.approx(max(values, default=np.nan), abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("clamps", [False, True])
def test_the_count_needed_is_the_least_that_gives_full_rank(clamps):
    project = bracket(grid=130, clamps=clamps)
    blocks, needed = candidate_blocks(project), sensors_needed(project)
    terms = blocks.swapaxes(1, 2) @ blocks
    assert np.linalg.eigvalsh(terms[feasible_layouts(project, needed - 1)].sum(axis=1))[:, 0].max() < 1e-9
    assert optimize(project, needed).s_m > 1e-3
    with pytest.raises(InputError, match=f"at least {needed} are needed"):
        optimize(project, needed - 1)


def test_a_new_hole_gains_what_the_best_layout_without_it_lacks():
    project = bracket(grid=60, clamps=False, holes=())
    result = optimize(project, 3, new_holes=1)
    (hole,) = (sensor.name for sensor in result.sensors if sensor.feature == "point")
    assert result.hole_gains == {hole: pytest.approx(result.s_m - brute_force(project, 3))}
    assert result.hole_gains[hole] > 0


def test_only_a_plans_points_are_chosen_and_they_keep_their_names():
    project = bracket(grid=130)
    candidates = find_candidates(project)
    plan = tuple(replace(candidates.sensor(project, n), name=f"K{n}") for n in range(0, len(candidates), 2))
    project = searching(with_settings(replace(project, plan=plan), plan_only=True), sensors=4)
    found = search_layout(project)
    assert set(found.sensors) <= set(plan)
    assert layout_value(found) == pytest.approx(brute_force(project, 4))
    assert set(refine_layout(searching(found, sensors=5)).sensors) <= set(plan)


def test_far_from_the_origin_the_blocks_still_score_exactly():
    blocks = pose(bracket(grid=70, x=1e7)).problem.blocks
    rows = blocks.take(np.arange(blocks.options))
    assert blocks.squares(np.eye(6)[None])[0] == pytest.approx(
        ((rows @ rows.swapaxes(1, 2)) ** 2).sum((1, 2))
    )


def covering(project, sensor):
    x, z = sensor.at
    return replace(project, keep_outs=(KeepOut("Gun", rectangle(x - 15, z - 15, 30, 30)),))


def test_live_leaves_good_sensors_and_gives_a_covered_one_another_feature(clamped):
    assert refine_layout(clamped) == clamped
    covered = clamped.sensors[0]
    mended = refine_layout(covering(clamped, covered))
    assert [sensor.name for sensor in mended.sensors] == [sensor.name for sensor in clamped.sensors]
    assert all(
        new == old
        for new, old in zip(mended.sensors, clamped.sensors, strict=True)
        if old.panel != covered.panel
    )
    assert mended.sensors[0].at != covered.at
    assert not evaluate(mended).violations


def test_live_keeps_a_reading_switched_off(clamped):
    name = next(sensor.name for sensor in clamped.sensors if sensor.feature == "edge")
    edited = switch_reading(clamped, name, "y", False)
    edited = replace(edited, sensors=tuple(replace(sensor, locked=False) for sensor in edited.sensors))

    def that_sensor(project):
        return next(sensor for sensor in project.sensors if sensor.name == name)

    assert that_sensor(refine_layout(edited, thorough=True)) == that_sensor(edited)
    moved = refine_layout(covering(edited, that_sensor(edited)))
    assert that_sensor(moved).at != that_sensor(edited).at
    assert "y" not in [read.name for read in reads_of(moved, that_sensor(moved))]


def test_live_turns_the_papers_sensors_into_features():
    project = search_layout(
        searching(with_settings(bracket(grid=40), measure="anywhere"), sensors=5, effort=0.01)
    )
    found = refine_layout(with_settings(project, measure="features", new_holes=1))
    assert sum(sensor.feature == "point" for sensor in found.sensors) <= 1
    assert len(found.sensors) == 5
    assert not evaluate(found).violations
