"""A spare sensor, a budget, the least cost, and effort."""

import io
import json
import sys
from dataclasses import replace
from itertools import count, product

import numpy as np
import pytest

from sensorplacer.cli.main import main
from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.errors import Cancelled, InputError
from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.layout.counts import least_cost, sensors_needed
from sensorplacer.layout.curves import cost_curve
from sensorplacer.layout.full_search import search_layout
from sensorplacer.layout.live import refine_layout
from sensorplacer.layout.posing import pose
from sensorplacer.layout.result import optimize
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import Sensor, SensorType
from sensorplacer.search import auto
from sensorplacer.search.mixes import full_mixes
from tests.benchmarks.harness import candidate_blocks
from tests.cases import REFERENCE_2, example, plate
from tests.search.problems import bracket, feasible_layouts, random_project, searching, with_settings

PRICED = (SensorType("Fine", 0.025, 0.025, cost=3.5), SensorType("Plain", 0.05, 0.05, cost=1.0))


def small(types=()):
    return replace(random_project(np.random.default_rng(2), grid=125, spacing=130), sensor_types=types)


def terms_of(project, sensors):
    blocks = candidate_blocks(project)
    return (blocks.swapaxes(1, 2) @ blocks)[feasible_layouts(project, sensors)]


@pytest.fixture(scope="module")
def every_mix():
    """(cost, best S_m) of every way to give up to six sensors of `small` the PRICED types."""
    found = []
    for sensors in range(2, 7):
        terms = terms_of(small(), sensors)
        for fine in map(np.array, product((0, 1), repeat=sensors)):
            if (cost := sensors + 2.5 * fine.sum()) <= 12 and len(terms):
                weighted = (terms * (1 + 3 * fine)[:, None, None]).sum(axis=1)
                found.append((cost, np.linalg.eigvalsh(weighted)[:, 0].max()))
    return found


@pytest.mark.parametrize("exhaustive", [True, False])
def test_a_spare_sensor_equals_brute_force(exhaustive, monkeypatch):
    if not exhaustive:
        monkeypatch.setattr(auto, "try_all", lambda *_: False)
    terms = terms_of(small(), 4)
    best = np.linalg.eigvalsh(terms.sum(axis=1, keepdims=True) - terms)[..., 0].min(axis=1).max()
    assert optimize(small(), 4, spare=True).s_m_spare == pytest.approx(best)


def test_a_locked_sensor_may_be_the_one_that_is_lost():
    locked = Sensor("L", "Gauge", "Plate", (590.0, 390.0), locked=True, type="Fine")
    project = replace(
        plate(grid=50), sensors=(locked,), sensor_types=(replace(PRICED[0], available=1), PRICED[1])
    )
    posed = pose(searching(project, spare=True))
    result = optimize(project, 3, spare=True)
    assert posed.needed == 3
    assert result.s_m_spare == pytest.approx(evaluate(replace(project, sensors=result.sensors[1:])).s_m)
    blocks = candidate_blocks(project)
    pairs = (blocks.swapaxes(1, 2) @ blocks)[feasible_layouts(project, 2)].sum(axis=1)
    assert 0 < result.s_m_spare <= np.linalg.eigvalsh(pairs)[:, 0].max()


def test_three_sensors_on_each_panel_are_the_least_that_survive_a_loss():
    project = searching(example("suv-panels"), spare=True)
    with pytest.raises(InputError, match=r"at least 12 are needed .* after the loss of any one sensor"):
        optimize(project, 11)
    assert optimize(project, 12).s_m_spare >= 0.98 * REFERENCE_2["suv-panels"]["best_known"][0]["s_m_spare"]


def test_a_target_after_a_loss_takes_the_fewest_that_reach_it():
    result = optimize(small(), target=1.1, spare=True)
    assert result.s_m_spare >= 1.1 > optimize(small(), len(result.sensors) - 1, spare=True).s_m_spare


def test_a_loss_is_survived_where_adding_sensors_one_by_one_runs_out_of_room():
    project = bracket(grid=228.4, holes=(), spacing=218.9)
    assert optimize(project, 4, spare=True).s_m_spare > 0.1


def test_a_plate_with_room_for_two_cannot_survive_a_loss():
    with pytest.raises(InputError, match="No layout was found that survives"):
        optimize(plate(grid=100, spacing=650), 2, spare=True)


@pytest.mark.parametrize("budget", [2, 4.5, 6.9, 7, 9])
def test_a_budget_buys_the_best_of_every_mix(budget, every_mix):
    result = optimize(small(PRICED), budget=budget)
    assert result.cost <= budget
    assert result.s_m >= 0.99 * max(s_m for cost, s_m in every_mix if cost <= budget)
    assert not result.violations


@pytest.mark.parametrize("target", [1.2, 2.2, 4.2])
def test_a_target_costs_the_least_of_every_mix(target, every_mix):
    result = optimize(small(PRICED), target=target)
    assert result.s_m >= target * (1 - 1e-4)
    assert result.cost == min(cost for cost, s_m in every_mix if s_m >= target)


def test_the_full_mixes_are_those_that_leave_no_money_for_another_sensor():
    problem = replace(
        pose(small((*PRICED, SensorType("Free", 0.2, 0.2)))).problem, quotas=np.array([3, 9, 2])
    )
    prices = np.array([0.3, 0.1, 0.0])
    fitting = {
        mix for mix in product(range(4), range(10), range(3)) if 3 * mix[0] + mix[1] <= 9 and sum(mix) <= 8
    }
    full = {mix for mix in fitting if not any(tuple(mix + more) in fitting for more in np.eye(3, dtype=int))}
    assert set(map(tuple, full_mixes(problem, prices, 0.9, range(6, 9)))) == {
        mix for mix in full if sum(mix) >= 6
    }


def test_too_small_a_budget_is_refused_with_the_least_that_would_do():
    project = small((PRICED[0], replace(PRICED[1], available=1)))
    assert least_cost(project) == 4.5
    with pytest.raises(
        InputError, match=r"A budget of 4.4 is too small: it takes at least 4.5, for 2 sensors"
    ):
        optimize(project, budget=4.4)
    with pytest.raises(InputError, match="at least 8, for 3 sensors"):
        optimize(project, budget=7, spare=True)
    points = list(cost_curve(project, [4, 4.5, 8]))
    assert [point.cost for point in points] == [4.5, 8]
    assert points[1].precision == pytest.approx(0.05 / points[1].s_m ** 0.5)


@pytest.mark.parametrize("goal", [{"budget": 9}, {"target": 2.2}, {"sensors": 4, "spare": True}])
def test_live_keeps_to_the_goal_while_a_locator_moves(goal):
    project = search_layout(searching(replace(plate(grid=50), sensor_types=PRICED), **goal, effort=0.1))
    first, second = project.locators
    edited = replace(project, locators=(first, replace(second, at=(420.0, 160.0))))
    before, after = evaluate(edited), evaluate(refine_layout(edited))
    assert after.cost <= goal.get("budget", np.inf)
    assert after.s_m >= goal.get("target", 0) * (1 - 1e-4)
    assert after.s_m_spare > before.s_m_spare if "spare" in goal else after.s_m >= before.s_m


def test_live_follows_a_change_of_budget():
    project = search_layout(searching(small(PRICED), budget=7))
    assert [evaluate(refine_layout(searching(project, budget=b))).cost for b in (4, 8)] == [4, 8]


def test_stop_keeps_the_best_mix_so_far():
    project = searching(replace(plate(grid=50), sensor_types=PRICED), budget=12)
    with pytest.raises(Cancelled):
        search_layout(project, should_stop=lambda: True)
    looks = count()
    assert evaluate(search_layout(project, should_stop=lambda: next(looks) > 60)).cost <= 12


def test_more_effort_is_never_worse():
    project = searching(with_settings(example("suv-line"), grid=40), sensors=17)
    values = [evaluate(search_layout(searching(project, effort=each))).s_m for each in (0.01, 0.5, 1, 2)]
    assert np.diff(values).min() >= -1e-12
    assert values[-1] > values[0]


def test_a_goal_that_is_given_clears_those_that_are_stored():
    project = searching(small(PRICED), target=100, budget=3)
    assert len(optimize(project, 4).sensors) == 4
    assert optimize(project, budget=2).cost == 2
    with pytest.raises(InputError, match="either a target for S_m or a budget"):
        optimize(project, target=1, budget=2)


@pytest.mark.parametrize(
    "given", [{"budget": -1}, {"new_holes": -1}, {"measure": "edges"}, {"spare": "no"}, {"prove": np.nan}]
)
def test_bad_keywords_are_refused(given):
    with pytest.raises(InputError, match="must be"):
        optimize(small(), **given)


def test_a_shift_to_find_gives_a_layout_that_finds_it(tmp_path, capsys):
    path = tmp_path / "plate.json"
    save_project(plate(grid=50), path)
    main(["optimize", str(path), "--shift", "0.052", "30", "--spare", "--json", "-o", str(path)])
    printed, project = capsys.readouterr(), load_project(path)
    assert not printed.err
    assert len(json.loads(printed.out)["sensors"]) > sensors_needed(project)
    survivor = replace(project, sensors=project.sensors[1:])
    assert max(limit.shift for limit in detection_limits(survivor, 30)) <= 0.052


def test_a_terminal_shows_progress_and_is_wiped(tmp_path, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    save_project(plate(grid=50), tmp_path / "plate.json")
    main(["optimize", str(tmp_path / "plate.json"), "--sensors", "4"])
    *lines, last = (line for line in terminal.getvalue().split("\r") if line)
    assert "0% Listing" in lines[0]
    assert "80% Proving" in lines[-1]
    assert last.isspace()
