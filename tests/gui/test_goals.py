"""The first screen, the result in words, and the goals beyond a count."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit

from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.gui.render.legend import round_length
from sensorplacer.model import wording
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import SearchSettings, SensorType
from tests.cases import example, plate, with_reference_layout
from tests.gui.driver import press_button, type_into, wait_until
from tests.gui.projects import holed_plate

TYPES = (SensorType("Plain", 0.1, 0.1, cost=100), SensorType("Fine", 0.03, 0.03, cost=450))


def choose_goal(user, steps):
    form = user.unfold("Other goals")
    for _ in range(steps):
        QTest.keyClick(form.fields["Goal"], Qt.Key.Key_Down)
    return form


def test_the_first_screen_asks_for_one_number(user):
    pane = user.design.run_pane
    fields = [w for kind in (QAbstractSpinBox, QComboBox, QLineEdit) for w in pane.findChildren(kind)]
    count = pane.task.fields["Sensors"]
    assert [w for w in fields if w.isVisible() and w.parent() is not count] == [count]
    assert count.value() == 12 and not user.design.tabs.is_open


def test_an_empty_project_shows_where_to_begin(user):
    user.keys("Ctrl+N")
    user.settle()
    assert user.design.welcome.isVisible() and not user.design.problems.isVisible()
    press_button(user.design.welcome, "Draw a Panel")
    for corner in ((0, 0), (500, 0), (500, 300)):
        user.click(corner)
    user.keys("Return")
    assert len(user.project.panels) == 1 and not user.design.welcome.isVisible()


def test_a_tools_key_works_at_once_in_a_new_project(user):
    user.design.inspector.form.fields["Name"].setFocus()
    user.keys("Ctrl+N")
    user.keys("N")
    assert user.window.commands["panel"].isChecked()


def test_headline_arrows_and_table_name_the_same_weakest(user):
    user.open(with_reference_layout("suv-line"))
    user.tab("Sources")
    found = user.window.assessment.diagnosability
    (weakest, _), *others = wording.weakest_shifts(found)
    assert wording.source_in_words(weakest) in user.design.run_pane.results.weakest.text()
    assert user.design.sources.table.rows[0][0] == weakest.name in user.design.sources.words.text()
    assert others and all(abs(amount) <= 1 for _, amount in others)


def test_the_worst_loss_is_shown_and_can_be_survived(user):
    user.open(plate((0, 0), (600, 400)))
    results = user.design.run_pane.results
    assert results.figures["After a loss"].text() == "0" and "Nothing checks" in results.loss.text()
    user.open(holed_plate(sensors=4, effort=0.1))
    user.optimise()
    plain = evaluate(user.project)
    user.unfold("Other goals")
    press_button(user.design.run_pane, "Survive the loss of any one sensor")
    user.optimise()
    spare = evaluate(user.project).s_m_spare
    assert spare > plain.s_m_spare and results.figures["After a loss"].text() == f"{spare:.3g}"


def test_a_budget_buys_a_mix_and_the_chart_shows_precision_against_cost(user):
    user.open(replace(plate(grid=100.0), sensor_types=TYPES, search=SearchSettings(effort=0.1)))
    type_into(choose_goal(user, 2).fields["Budget"], "1000")
    user.optimise()
    assert sorted(sensor.type for sensor in user.project.sensors) == ["Fine", "Fine", "Plain"]
    assert user.design.run_pane.results.figures["Cost"].text() == "1,000"
    pane = user.design.count_chart
    user.tab("How many sensors")
    type_into(pane.most, "2")
    wait_until(lambda: pane.points and not pane.runner.busy)
    costs, errors = pane.dots.getData()
    best = evaluate(replace(user.project, sensors=pane.points[-1].sensors))
    assert (costs[-1], errors[-1]) == (best.cost, pytest.approx(0.05 / best.s_m**0.5))
    assert errors[-1] < errors[0] and costs[0] == 200


def test_a_target_given_as_a_shift_is_met(user):
    user.open(holed_plate())
    fields = choose_goal(user, 1).fields
    for label, text, refusal in (("Shift to find", "0.001", "own scatter"), ("Within parts", "2", "from 3")):
        type_into(fields[label], text)
        assert refusal in user.messages()
    type_into(fields["Shift to find"], "0.05")
    type_into(fields["Within parts"], "50")
    assert (fields["Shift to find"].text(), fields["Within parts"].text()) == ("0.05", "50")
    user.optimise()
    assert 0.04 < max(limit.shift for limit in detection_limits(user.project, 50)) <= 0.05
    assert "within 50 parts" in user.design.run_pane.results.headline.text()


def test_a_new_gauge_hole_says_what_it_gains(user):
    user.open(plate(measure="features", grid=50.0))
    type_into(user.design.run_pane.task.fields["Sensors"], "3")
    type_into(user.unfold("Placement rules").fields["New gauge holes"], "1")
    user.optimise()
    [hole] = [sensor.name for sensor in user.project.sensors if sensor.feature == "point"]
    assert f"{hole} gains" in user.design.run_pane.results.advice.text()


def test_a_plants_plan_is_offered_once_there_is_one(user):
    points = plate((0, 0), (600, 400), (300, 200), (600, 0), (0, 400)).sensors
    user.open(replace(plate(), plan=points, search=SearchSettings(sensors=3)))
    press_button(user.design.run_pane, "Only the 5 points of the plant's plan")
    user.optimise()
    assert {(s.name, s.at) for s in user.project.sensors} < {(s.name, s.at) for s in points}


@pytest.mark.parametrize("live", [True, False])
def test_a_sensor_placed_by_hand_becomes_a_point_of_the_plan(user, live):
    places = (0, 0), (600, 400), (303, 207), (600, 0), (0, 400), (151, 303)
    plan = tuple(replace(point, name=f"PT{n}") for n, point in enumerate(plate(*places).sensors))
    user.open(replace(plate(plan_only=True), plan=plan, search=SearchSettings(sensors=3)))
    user.optimise()
    if not live:
        user.live_off()
    before = user.project

    def beside_a_free_point():
        point = next(p for p in plan if p.name not in {s.name for s in user.project.sensors})
        return point, (0.9 * point.at[0] + 30, 0.9 * point.at[1] + 20)

    point, beside = beside_a_free_point()
    user.drag(before.sensors[0].at, beside)
    user.settle()
    assert user.at(point.name) == point.at and user.document.selection == (("sensors", point.name),)
    point, beside = beside_a_free_point()
    user.tool("sensor")
    user.click(beside)
    user.settle()
    assert user.at(point.name) == point.at and user.document.selection == (("sensors", point.name),)
    assert {(s.name, s.at) for s in user.project.sensors} < {(s.name, s.at) for s in plan}
    user.keys("Ctrl+Z")
    user.keys("Ctrl+Z")
    assert user.project == before


def test_the_proof_tightens_while_the_user_looks(user, monkeypatch):
    line = example("suv-line")
    user.open(
        replace(line, settings=replace(line.settings, grid=60), search=SearchSettings(sensors=18, effort=0.2))
    )
    user.optimise()
    proof = user.window.assessment.proof
    first = proof.bound
    monkeypatch.setattr("sensorplacer.gui.state.proof._TIGHTEN_AFTER_MS", 0)
    user.live_off()
    wait_until(lambda: proof.bound < 0.97 * first, 60)
    assert proof.bound >= evaluate(user.project).s_m
    user.drag(user.at("P8"), (2800, 800))
    assert not proof.tightening


def test_the_scale_bar_has_a_round_length():
    assert [round_length(length) for length in (0.034, 1, 199, 999)] == [pytest.approx(0.02), 1, 100, 500]
