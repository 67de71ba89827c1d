"""The points dialog, driven with mouse and keys."""

from dataclasses import replace

import pytest
from PySide6.QtTest import QTest

from sensorplacer.gui.importing.points_dialog import PointsDialog
from tests.cases import example, plate
from tests.formats.dxf.sketch import Sketch
from tests.gui.driver import click, wait_until


@pytest.fixture
def show(qtbot):
    def opened(*arguments):
        dialog = PointsDialog(*arguments, None)
        qtbot.addWidget(dialog)
        dialog.open()
        wait_until(lambda: not dialog.busy)
        return dialog

    return opened


def choose(dialog, box, text):
    assert box.isVisible()
    QTest.keyClicks(box, text)
    wait_until(lambda: not dialog.busy)


def test_pasted_sensors_replace_the_layout_at_the_chosen_station(show):
    project = replace(example("suv-line"), sensors_optimized=True)
    dialog = show(project, "sensors", "name\tx\tz\n<b>A\t300\t300\nB\t300\t340\n")
    assert not dialog.layer.isVisible()
    choose(dialog, dialog.station, "S1")
    assert dialog.table.rows[0] == ["<b>A", "300", "300", "A-pillar", "S1"]
    click(dialog.import_button)
    assert ([s.station for s in dialog.project.sensors], dialog.project.sensors_optimized) == (
        ["S1", "S1"],
        False,
    )
    assert "40 mm apart" in dialog.notes[0]


def test_locators_from_a_drawing_wait_for_a_layer(show, tmp_path):
    sketch = Sketch(tmp_path / "pins.dxf")
    sketch.space.add_point((10, 5), {"layer": "Pins"})
    sketch.text("P2", (11, 5), height=1)
    sketch.space.add_point((1, 1), {"layer": "Welds"})
    dialog = show(plate(), "locators", sketch.save())
    assert not dialog.import_button.isEnabled() and "which layer" in dialog.summary.text()
    choose(dialog, dialog.layer, "Pi")
    choose(dialog, dialog.units, "in")
    assert dialog.summary.text() == "1 locator: 1 moved, 0 added."
    assert [locator.at for locator in dialog.project.locators] == [(100, 100), (254, 127)]


def test_text_that_is_no_table_is_explained(show):
    dialog = show(plate(), "sensors", "Dear colleague")
    assert dialog.project is None and not dialog.import_button.isEnabled()
    assert "Reading" not in dialog.summary.text()


def test_a_plan_in_car_coordinates_becomes_the_only_candidates(show):
    text = "Name\tType\tX\tY\tZ\tI\tJ\tK\nE\tEdge\t600\t-780\t50\t1\t0\t0\nH\tCircle\t50\t-770\t300\t0\t-1\t0"
    dialog = show(plate((20.0, 20.0)), "sensors", text)
    assert dialog.table.rows[0] == ["E", "edge", "n", "600", "-780", "50", "Plate"]
    choose(dialog, dialog.use, "The only")
    QTest.keyClick(dialog.keep_depth, " ")
    wait_until(lambda: not dialog.busy)
    project = dialog.project
    assert [(s.name, s.feature, s.y) for s in project.plan] == [("E", "edge", 0), ("H", "hole", 0)]
    assert project.settings.plan_only and [s.at for s in project.sensors] == [(20, 20)]


def test_a_number_that_reads_two_ways_asks_for_the_decimal_mark(show):
    dialog = show(plate(), "sensors", "Name\tx\tz\nA\t1,200\t300")
    assert dialog.project is None
    choose(dialog, dialog.decimal, "Point")
    assert dialog.project.sensors[0].at == (1200, 300)
