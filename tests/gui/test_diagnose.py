from dataclasses import replace

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sensorplacer.diagnosis.plant import ORDINARY
from sensorplacer.diagnosis.simulation import simulate
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.measurements import write_measurements
from sensorplacer.gui.diagnose.view import DiagnoseView
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.render.units import INCHES
from sensorplacer.gui.state.document import Document
from sensorplacer.project.names import by_name
from tests.cases import example, with_reference_layout
from tests.gui.driver import LEFT, PLAIN, click, type_into, wait_until, when_asked

WORN = EXAMPLES / "worn-locator.csv"


@pytest.fixture
def document():
    return Document(example("worn-locator"))


@pytest.fixture
def view(document):
    widget = DiagnoseView(document)
    widget.resize(1366, 640)
    widget.show()
    settle(widget)
    yield widget
    widget.shutdown()
    widget.hide()
    widget.deleteLater()


@pytest.fixture
def worn(view):
    view.load(WORN, preview=False)
    settle(view)
    return view


def settle(view):
    """Accepts the preview of a file, if one appears."""
    wait_until(lambda: not view.busy or QApplication.activeModalWidget())
    if (dialog := QApplication.activeModalWidget()) and hasattr(dialog, "open_button"):
        click(dialog.open_button)
    wait_until(lambda: not view.busy)


def open_tab(tabs, number):
    click(tabs.tabBar(), tabs.tabBar().tabRect(number).center())


def test_detection_limits_need_no_measurements(view):
    limits = view.results.limits
    assert view.diagnosis is None and limits.isVisible() and "baseline of 200" in limits.note.text()
    against_baseline = float(limits.table.rows[0][1])
    click(view.baseline.clear_button)
    settle(view)
    before = float(limits.table.rows[0][1])
    type_into(limits.parts, "800")
    settle(view)
    assert against_baseline > 2**0.5 * before
    assert float(limits.table.rows[0][1]) == pytest.approx(before / 2, rel=0.03)


def test_opening_a_file_names_and_marks_the_worn_locator(view, document):
    when_asked(WORN)
    click(view.open_button)
    settle(view)
    assert "P7 at Framing" in view.verdict.text() and view.badge.isVisible()
    assert view.results.sources.table.rows[0][:2] == ["Framing/P7.z", "1. drift"]
    assert view.results.trend.onset.isVisible() and view.results.trend.onset.value() == pytest.approx(
        121, abs=10
    )
    assert (
        "misreads set aside" in view.results.notes.toPlainText() and len(view.results.trend.misreads.data) > 3
    )
    assert view.results.trend.average.getData()[1][[50, -1]] == pytest.approx([0, -0.5], abs=0.08)
    pin, picture = (
        view.results.plan.viewport.to_screen(by_name(document.project.locators)["P7"].at),
        view.results.plan.grab().toImage(),
    )
    assert [
        picture.pixelColor((pin + QPointF(0, dy)).toPoint()) == QColor(colours().error) for dy in (40, -40)
    ] == [True, False]
    document.set_unit(INCHES)
    assert view.results.sources.table.rows[0][3] == f"{view.diagnosis.ranked[0].mean / 25.4:.4f}"


def test_the_range_is_typed_dragged_and_reset(worn, monkeypatch):
    monkeypatch.setitem(pg.CONFIG_OPTIONS, "mouseRateLimit", 0)
    type_into(worn.results.trend.last, "120")
    settle(worn)
    assert worn.diagnosis.part_range == (1, 120) and "no locator" in worn.verdict.text()
    chart = worn.results.trend.chart
    start, middle, end = (
        chart.mapFromScene(chart.getViewBox().mapViewToScene(QPointF(x, -0.2))) for x in (120.5, 160, 200)
    )
    QTest.mouseMove(chart.viewport(), start, 20)
    QTest.mousePress(chart.viewport(), LEFT, PLAIN, start)
    for point in (middle, end):
        QTest.mouseMove(chart.viewport(), point, 20)
    QTest.mouseRelease(chart.viewport(), LEFT, PLAIN, end)
    settle(worn)
    assert worn.diagnosis.part_range[1] == pytest.approx(200, abs=2)
    type_into(worn.results.trend.last, "2")
    settle(worn)
    assert worn.diagnosis is None and "Too few parts" in worn.verdict.text()
    click(worn.results.trend.all_parts)
    settle(worn)
    assert worn.diagnosis.parts == 300


def test_a_click_on_a_locator_plots_its_sources_in_turn(worn, document):
    at = worn.results.plan.viewport.to_screen(document.project.locators[0].at).toPoint()
    for name in ("Framing/P1.x", "Framing/P1.z"):
        click(worn.results.plan, at)
        assert worn.results.trend.title.text() == name
    assert np.abs(worn.results.trend.average.getData()[1]).max() < 0.1


def test_a_change_below_the_alarm_size_is_only_listed(worn, document):
    type_into(worn.baseline.alarm_size, "0,6")
    settle(worn)
    assert document.project.alarm_size == 0.6 and not worn.diagnosis.suspects
    assert "No alarm: P7 at Framing" in worn.results.notes.toPlainText()


@pytest.fixture
def plant(document):
    """A run with offsets, whose P4 shifts at part 151, and a project that has no baseline yet."""
    document.open(replace(document.project, baseline=None))
    return simulate(document.project, 200, shifts={"P4.n": 0.3}, onset=151, plant=ORDINARY)


def test_a_range_of_parts_becomes_the_baseline(view, document, plant, tmp_path):
    write_measurements(plant, tmp_path / "week.csv")
    view.load(tmp_path / "week.csv")
    settle(view)
    assert "may be the part's own" in view.verdict.text()
    type_into(view.results.trend.last, "110")
    settle(view)
    click(view.results.trend.baseline_button)
    settle(view)
    assert document.project.baseline.parts == 110 and "week.csv, parts 1 to 110" in view.baseline.words.text()
    assert view.diagnosis.part_range == (111, 200) == (view.results.trend.first.value(), 200)
    assert [(s.sources[0].locator, s.onset) for s in view.diagnosis.suspects] == [("P4", 151)]
    document.undo()
    settle(view)
    assert view.diagnosis.baseline_parts == 0


def test_the_line_is_followed_against_a_baseline_from_a_file(view, document, plant, tmp_path):
    accepted, line = tmp_path / "accepted.csv", tmp_path / "line.csv"
    write_measurements(plant.between(1, 120), accepted)
    write_measurements(plant.between(121, 150), line)
    view.load(line)
    settle(view)
    when_asked(accepted)
    click(view.baseline.open_button)
    settle(view)
    assert document.project.baseline.name == "accepted.csv"
    view.session.timer.setInterval(20)
    click(view.follow)
    line.unlink()
    wait_until(lambda: "waiting" in view.status.text())
    assert "no locator has changed" in view.verdict.text()
    write_measurements(plant.between(121, 165), line)
    wait_until(lambda: view.diagnosis.parts == 45)
    assert view.diagnosis.suspects[0].onset == 31 and view.results.trend.title.text() == "Framing/P4.n"
    click(view.follow)
    assert not view.session.following


def test_a_knocked_sensor_is_simulated_in_an_ordinary_plant_and_plotted(view):
    click(view.simulate_button)
    dialog = QApplication.activeModalWidget()
    open_tab(dialog.tabs, 2)
    click(dialog.ordinary_button)
    open_tab(dialog.tabs, 1)
    QTest.keyClick(dialog.sensor, Qt.Key.Key_Down)
    type_into(dialog.knock, "0.5")
    settle(view)
    assert view.diagnosis.sensor_faults == ("M2",) and not view.diagnosis.suspects
    assert view.results.trend.title.text().startswith("M2.") and "no locator is blamed" in view.verdict.text()


def test_a_shifted_clamp_is_named(view, document):
    document.open(with_reference_layout("suv-clamped"))
    click(view.simulate_button)
    type_into(QApplication.activeModalWidget().shifts["Framing/C4.y"], "0.2")
    settle(view)
    assert "clamp C4 at Framing has shifted by +0." in view.verdict.text()
    assert "away from the gauge" in view.results.legend.text()


def test_simulating_a_chosen_fault(view):
    click(view.simulate_button)
    dialog = QApplication.activeModalWidget()
    type_into(dialog.shifts["Framing/P4.n"], "lots")
    assert "Framing/P4.n" in dialog.problem.text()
    type_into(dialog.shifts["Framing/P4.n"], "0,3")
    settle(view)
    [suspect] = view.diagnosis.suspects
    assert (suspect.sources[0].name, suspect.size) == ("Framing/P4.n", pytest.approx(0.3, abs=0.02))


def test_readings_are_not_reused_for_moved_sensors(worn, document):
    def move(project):
        return replace(
            project, sensors=(replace(project.sensors[0], at=(300.0, 300.0)), *project.sensors[1:])
        )

    document.edit("Move", move)
    assert worn.diagnosis is None
    settle(worn)
    assert worn.diagnosis is None and "sensors have changed" in worn.verdict.text()
    document.undo()
    settle(worn)
    assert worn.diagnosis.parts == 300


def test_a_hidden_view_waits_and_another_project_clears_it(worn, document):
    worn.hide()
    document.edit("Alarm Size", lambda p: replace(p, alarm_size=1.0))
    assert worn.diagnosis is None and not worn.busy
    worn.show()
    settle(worn)
    assert len(worn.diagnosis.minor) == 1
    document.open(example("suv-line"))
    settle(worn)
    assert worn.diagnosis is None and "no sensors" in worn.verdict.text()


def test_the_empty_table_is_exported(view, tmp_path):
    when_asked(tmp_path / "empty.csv")
    view.template_action.trigger()
    settle(view)
    assert (tmp_path / "empty.csv").read_text(encoding="utf-8-sig").startswith("Part,M1.x,M1.z,")
