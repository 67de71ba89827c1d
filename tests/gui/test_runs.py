from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import Locator, SearchSettings
from tests.cases import example, with_reference_layout
from tests.gui.driver import click, press_button, type_into, wait_until, when_asked

SLOW = replace(example("suv-line"), search=SearchSettings(sensors=30, effort=1000))


def start_slow_run(user):
    user.open(SLOW)
    user.live_off()
    click(user.design.run_pane.run_button)
    wait_until(lambda: len(user.window.optimizer.steps) > 1)
    assert user.window.optimizer.running


def test_the_first_example_optimises_and_is_proven(user):
    user.optimise()
    results = user.design.run_pane.results
    assert evaluate(user.project).s_m >= 0.995 * 1.5
    assert (
        "is found within 30 parts" in results.headline.text() and "one standard dev" in results.weakest.text()
    )
    assert (
        user.window.assessment.proof.bound == pytest.approx(1.5, rel=0.01) and "best" in results.bound.text()
    )
    user.keys("Ctrl+Z")
    assert user.project == example("suv-panels")


def test_fast_exchange_shows_its_cut_and_replays(user):
    user.open(replace(example("suv-assembly"), search=SearchSettings(sensors=6, algorithm="fast-exchange")))
    user.optimise()
    charts, steps, result = user.design.search_charts, user.window.optimizer.steps, user.project
    wait_until(charts.cut_line.isVisible)
    assert charts.cut_line.value() == pytest.approx(10, abs=0.1)
    assert list(charts.history_curve.getData()[1]) == [step.s_m for step in steps]
    QTest.keyClick(charts.slider, Qt.Key.Key_Home)
    user.settle()
    assert user.window.assessment.project.sensors == steps[0].sensors != result.sensors
    assert user.window.assessment.overlay.kept_count is None and user.project == result
    QTest.keyClick(charts.slider, Qt.Key.Key_End)
    assert user.window.assessment.project == result


def test_stop_keeps_the_best_so_far(user):
    start_slow_run(user)
    best = max(step.s_m for step in user.window.optimizer.steps)
    click(user.design.run_pane.stop_button)
    user.settle()
    scores = evaluate(user.project)
    assert (len(scores.sensors), scores.violations) == (30, ())
    assert scores.s_m >= best - 1e-9


def test_an_edit_during_a_run_marks_the_layout_out_of_date(user):
    start_slow_run(user)
    user.keys("R")
    user.drag((2400, 700), (2700, 900))
    user.settle()
    assert len(user.project.sensors) == 30 and len(user.project.keep_outs) == 2
    assert "Out of date" in user.design.run_pane.results.status.text()
    user.keys("Ctrl+Z")
    assert user.project == SLOW


def test_closing_during_a_run(user):
    start_slow_run(user)
    user.keys("Ctrl+Q")
    assert not user.window.isVisible()
    wait_until(lambda: not user.window.optimizer.busy)
    assert user.project == SLOW


def test_live_follows_the_mouse_in_one_undo_step(user):
    user.optimise()
    before, levels = user.project, user.window.assessment.overlay.levels
    user.press(user.at("P8"))
    user.move((2800, 800))
    user.settle()
    assert user.project.sensors != before.sensors and not user.project.sensors_outdated
    assert evaluate(user.project).s_m > evaluate(replace(user.project, sensors=before.sensors)).s_m
    assert list(user.window.assessment.overlay.levels) != list(levels)
    user.release((2800, 800))
    user.settle()
    after = user.project
    user.keys("Ctrl+Z")
    user.settle()
    assert user.project == before
    user.keys("Ctrl+Y")
    assert user.project == after


def test_live_leaves_the_users_own_sensors_alone(user):
    own = with_reference_layout("suv-panels")
    user.open(own)
    user.drag(user.at("P8"), (2800, 700))
    user.settle()
    assert user.at("P8") != own.locators[-1].at and user.project.sensors == own.sensors
    user.optimise()
    assert user.project.layouts[0].sensors == own.sensors


def test_live_keeps_a_sensor_placed_by_hand(user):
    user.optimise()
    user.drag(user.at("M5"), (1450, 600))
    placed = user.at("M5")
    user.drag(user.at("P4"), (1450, 450))
    user.settle()
    assert user.at("M5") == placed and len(user.project.sensors) == 12


def test_without_live_an_edit_outdates_the_result_and_undo_restores_it(user):
    user.live_off()
    user.optimise()
    status = user.design.run_pane.results.status
    user.drag(user.at("P8"), (2800, 800))
    assert "Out of date" in status.text() and not user.design.search_charts.slider.isEnabled()
    user.keys("Ctrl+Z")
    assert not status.isVisible() and user.design.search_charts.slider.isEnabled()


@pytest.mark.parametrize(
    ("form", "label", "text", "words"),
    [
        ("task", "Sensors", "3", "8"),
        ("rules", "Spacing", "2000", "spacing"),
        ("rules", "Edge margin", "900", "margin"),
    ],
)
def test_an_impossible_run_says_why_and_changes_nothing(user, form, label, text, words):
    user.live_off()
    user.unfold("Placement rules")
    type_into(getattr(user.design.run_pane, form).fields[label], text)
    before = user.project
    user.optimise()
    assert words in user.messages()
    assert user.project == before


def test_the_fewest_sensors_for_a_target_from_accuracy(user):
    user.menu("Examples", "SUV: Whole Assembly")
    user.live_off()
    QTest.keyClick(user.unfold("Other goals").fields["Goal"], Qt.Key.Key_Down)

    def fill(dialog):
        type_into(dialog.reference, "0.025")

    when_asked(fill)
    press_button(user.design.run_pane, "From CMM…")
    wait_until(lambda: user.project.search.target == pytest.approx(4))
    user.optimise()
    assert len(user.project.sensors) == 8


def test_a_click_on_the_count_chart_loads_that_layout(user):
    pane = user.design.count_chart
    user.tab("How many sensors")
    type_into(pane.most, "10")
    wait_until(lambda: len(pane.points) == 3 and not pane.runner.busy)
    point = pane.points[1]
    pane.chart.grab()
    at = pane.chart.getViewBox().mapViewToScene(pane.dots.points()[1].pos())
    click(pane.chart.viewport(), pane.chart.mapFromScene(at))
    user.settle()
    assert user.project.sensors == point.sensors and user.project.search.sensors == point.count == 9


def test_a_result_that_arrives_during_a_drag_undoes_with_it(user):
    first = replace(SLOW, locators=(*SLOW.locators, Locator("Spare", "Rear quarter", (2600.0, 800.0))))
    user.open(first)
    user.keys("F5")
    wait_until(lambda: user.window.optimizer.steps)
    user.press(user.at("Spare"))
    user.move((2800, 800))
    user.keys("Shift+F5")
    user.settle()
    user.release((2800, 800))
    assert len(user.project.sensors) == 30
    user.keys("Ctrl+Z")
    assert user.project == first and user.document.undo_text is None


def test_sensors_placed_by_hand_on_a_cleared_layout_are_the_users_own(user):
    user.live_off()
    user.optimise()
    user.drag(user.at("P8"), (2800, 800))
    user.menu("Edit", "Remove All Sensors")
    user.tool("sensor")
    user.click((2600, 800))
    assert user.project.search.sensors == 12
    assert "Out of date" not in user.design.run_pane.results.status.text()


def test_a_slow_live_search_says_so_and_can_be_stopped(user):
    user.open(SLOW)
    user.click(user.at("P8"))
    user.keys("Up")
    pane = user.design.run_pane
    wait_until(pane.stop_button.isEnabled)
    assert "still searching" in pane.results.status.text()
    click(pane.stop_button)
    user.settle()
    assert not pane.stop_button.isEnabled() and "searching" not in pane.results.status.text()


def test_the_chart_scales_to_a_curve_that_first_appears_during_a_drag(user):
    curve = user.design.search_charts.delta_curve
    user.tab("Search")
    user.press(user.at("P8"))
    user.move((2800, 800))
    wait_until(lambda: curve.getData()[0] is not None)
    user.window.grab()
    assert curve.getViewBox().viewRange()[1][0] <= curve.getData()[1].min() < 0
