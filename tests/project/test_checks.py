from dataclasses import replace

import pytest

from sensorplacer.project import edits
from sensorplacer.project.checks import ItemRef, find_problems
from sensorplacer.project.items import KeepOut, Project, SensorType
from sensorplacer.project.process_edits import update_fixture
from sensorplacer.project.rules import find_violations
from tests.cases import REFERENCE, example, plate, rectangle

P2 = ItemRef("locators", "P2")


@pytest.mark.parametrize("name", REFERENCE)
def test_the_examples_have_no_problem(name):
    assert find_problems(example(name)) == []


def test_a_locator_in_a_pin_hole_is_on_its_panel():
    assert find_problems(plate(holes=(rectangle(90, 90, 20, 20),))) == []


@pytest.mark.parametrize(
    ("project", "words", "blocking"),
    [
        (Project(), "no panel", True),
        (edits.update(plate(), P2, at=(700.0, 100.0)), "P2 at (700, 100) mm is off its panel, Plate", True),
        (edits.update(plate(), P2, at=(100.0, 100.0)), "P1 and P2 are on the same spot", True),
        (plate(slot=90.0), "slot of P2 is at right angles", True),
        (plate(slot=-85.0), "slot of P2 is almost at right angles", False),
        (plate(holes=(rectangle(20, 20, 200, 200),)), "too wide for a pin", False),
        (edits.delete(plate(), [P2]), "needs a two-way locator", True),
        (update_fixture(plate(), "Gauge", 0, two_way="P1"), "P1 as both", True),
        (update_fixture(plate(), "Gauge", 0, monitored=False), "No fixture is monitored", True),
        (edits.update(plate(), ItemRef("stations", "Gauge"), measured=False), "No station is measured", True),
        (
            update_fixture(example("suv-panels"), "Framing", 0, two_way="P4"),
            "does not hold that locator's panel",
            True,
        ),
        (
            update_fixture(example("suv-panels"), "Framing", 0, panels=("A-pillar", "B-pillar")),
            "more than one",
            True,
        ),
        (plate(grid=0), "grid must be above 0", True),
        (replace(plate(), stations=plate().stations * 51), "153 variation sources", True),
    ],
)
def test_each_problem_is_named_once(project, words, blocking):
    [problem] = find_problems(project)
    assert words in problem.message
    assert problem.blocking == blocking


@pytest.mark.parametrize(
    ("project", "words"),
    [
        (plate((0, 0), (60, 79.9)), "M1 and M2 are 99.92 mm apart"),
        (plate((601, 0)), "off its panel"),
        (plate((300, 300), holes=(rectangle(290, 290, 20, 20),)), "in a hole"),
        (plate((5, 200), edge_margin=10), "5 mm from an edge"),
        (replace(plate((5, 5)), keep_outs=(KeepOut("Clamp", rectangle(0, 0, 9, 9)),)), "keep-out Clamp"),
        (edits.update(plate((5, 5)), ItemRef("stations", "Gauge"), measured=False), "counts for nothing"),
        (
            edits.update(
                replace(plate((5, 5)), sensor_types=(SensorType("T", 1, 1, 0, 0),)),
                ItemRef("sensors", "M1"),
                type="T",
            ),
            "0 are available",
        ),
    ],
)
def test_each_broken_rule_is_named(project, words):
    [violation] = find_violations(project)
    assert words in violation.message


def test_the_edge_and_the_exact_spacing_are_allowed():
    assert find_violations(plate((0, 0), (60, 80), (600, 400))) == []
