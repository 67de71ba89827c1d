from dataclasses import replace

import numpy as np
import pytest

from sensorplacer.model import wording
from sensorplacer.model.diagnosability import SPREAD_PARTS, assess_diagnosability, inseparable_groups
from sensorplacer.model.evaluation import evaluate
from tests.cases import with_reference_layout
from tests.model.test_evaluation import system_matrix


def test_precisions_are_those_of_least_squares_and_equation_12():
    project = with_reference_layout("suv-line")
    rows, found = system_matrix(project), assess_diagnosability(project)
    assert [p.mean for p in found.precisions] == pytest.approx(
        0.05 * np.linalg.norm(np.linalg.pinv(rows), axis=1)
    )
    inverse = np.linalg.inv(0.05**2 * (rows @ rows.T + np.eye(len(rows))))
    patterns = [inverse @ np.outer(column, column) for column in rows.T]
    fisher = (SPREAD_PARTS - 1) / 2 * np.array([[np.trace(a @ b) for a in patterns] for b in patterns])
    spread = np.sqrt(0.05**2 + np.sqrt(np.diag(np.linalg.inv(fisher)))) - 0.05
    assert [p.spread for p in found.precisions] == pytest.approx(spread)
    assert np.linalg.norm(rows @ found.weakest) ** 2 == pytest.approx(evaluate(project).s_m)


def test_a_loss_is_what_removing_the_sensor_costs():
    project = with_reference_layout("suv-panels")
    without = [
        evaluate(replace(project, sensors=tuple(s for s in project.sensors if s is not lost)))
        for lost in project.sensors
    ]
    expected = [1 - scores.s_m / evaluate(project).s_m for scores in without]
    assert assess_diagnosability(project).losses == pytest.approx(expected, abs=1e-9)


def test_groups_are_the_columns_that_depend_on_each_other():
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 9))
    rows = np.column_stack([a, b, c, 2 * a, b + c, d, 0 * d])
    assert inseparable_groups(rows.T @ rows) == [(0, 3), (1, 2, 4), (6,)]


def test_the_end_of_the_line_is_told_to_measure_earlier():
    found = assess_diagnosability(with_reference_layout("suv-end-of-line"))
    assert "cannot be told apart, but every source's spread can" in wording.headline(found)
    assert found.confusions and not any(confusion.add_sensors_on for confusion in found.confusions)
    assert all("Measuring at S" in wording.confusion_in_words(confusion) for confusion in found.confusions)


def test_a_bare_panel_is_told_to_take_a_sensor():
    project = with_reference_layout("suv-panels")
    project = replace(project, sensors=tuple(s for s in project.sensors if s.panel != "Roof rail"))
    words = [wording.confusion_in_words(confusion) for confusion in assess_diagnosability(project).confusions]
    assert words[0] == "No sensor sees Framing/P5.x. Another sensor on Roof rail at Framing would help."
    assert len(words) == 3
