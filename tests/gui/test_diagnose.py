from dataclasses import replace

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.gui.diagnose.view import DiagnoseView
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.render.units import INCHES
from sensorplacer.gui.state.document import Document
from sensorplacer.project.names import by_name
from tests.cases import example
from tests.gui.driver import LEFT, PLAIN, click, press_button, type_into, wait_until, when_asked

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
    view.load(WORN)
    settle(view)
    return view


def settle(view):
    wait_until(lambda: not view.busy)


def test_detection_limits_need_no_measurements(view):
    assert view.diagnosis is None and view.limits.isVisible()
    before = float(view.limits.table.rows[0][1])
    type_into(view.limits.parts, "800")
    settle(view)
    assert float(view.limits.table.rows[0][1]) == pytest.approx(before / 2, rel=0.03)


def test_opening_a_file_names_and_marks_the_worn_locator(view, document):
    when_asked(WORN)
    click(view.open_button)
    settle(view)
    assert "P7 at Framing" in view.verdict.text() and view.badge.isVisible()
    assert [row[0] for row in view.sources.table.rows[:2]] == ["Framing/P7.z", "Framing/P7.x"]
    assert view.trend.average.getData()[1][[50, -1]] == pytest.approx([0, -0.5], abs=0.08)
    pin, picture = (
        view.plan.viewport.to_screen(by_name(document.project.locators)["P7"].at),
        view.plan.grab().toImage(),
    )
    assert [
        picture.pixelColor((pin + QPointF(0, dy)).toPoint()) == QColor(colours().error) for dy in (40, -40)
    ] == [True, False]
    document.set_unit(INCHES)
    assert view.sources.table.rows[0][2] == f"{view.diagnosis.ranked[0].mean / 25.4:.4f}"


def test_the_range_is_typed_dragged_and_reset(worn, monkeypatch):
    monkeypatch.setitem(pg.CONFIG_OPTIONS, "mouseRateLimit", 0)
    type_into(worn.trend.last, "120")
    settle(worn)
    assert worn.diagnosis.part_range == (1, 120) and "no locator" in worn.verdict.text()
    chart = worn.trend.chart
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
    type_into(worn.trend.last, "2")
    settle(worn)
    assert worn.diagnosis is None and "Too few parts" in worn.verdict.text()
    click(worn.trend.all_parts)
    settle(worn)
    assert worn.diagnosis.parts == 300


def test_a_click_on_a_locator_plots_its_sources_in_turn(worn, document):
    at = worn.plan.viewport.to_screen(document.project.locators[0].at).toPoint()
    for name in ("Framing/P1.x", "Framing/P1.z"):
        click(worn.plan, at)
        assert worn.trend.title.text() == name
    assert np.abs(worn.trend.average.getData()[1]).max() < 0.1


def test_simulating_a_chosen_fault(view):
    click(view.simulate_button)
    dialog = QApplication.activeModalWidget()
    type_into(dialog.shifts["Framing/P4.n"], "lots")
    assert "Framing/P4.n" in dialog.problem.text()
    type_into(dialog.shifts["Framing/P4.n"], "0,3")
    settle(view)
    [suspect] = view.diagnosis.suspects
    assert (suspect.sources[0].name, suspect.size) == ("Framing/P4.n", pytest.approx(0.3, abs=0.02))


def test_strange_columns_are_mapped_in_a_dialog(view, tmp_path):
    header = ",".join(["Nr", *(f"<b>Ch {n}" for n in range(24))])
    lines = WORN.read_text(encoding="utf-8-sig").splitlines()[1:]
    (tmp_path / "plant.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    view.load(tmp_path / "plant.csv")
    settle(view)
    dialog = QApplication.activeModalWidget()
    for reading in ("M1.x", "M1.x", "M1.z", "M1.z"):
        QTest.keyClick(dialog.readings[reading], Qt.Key.Key_Down)
    press_button(dialog, "OK")
    assert "both M1.x and M1.z" in dialog.problem.text()
    press_button(dialog, "Fill in Order")
    press_button(dialog, "OK")
    settle(view)
    assert view.diagnosis.ranked[0].name == "Framing/P7.z" and not view.diagnosis.warnings
    assert not view.badge.isVisible()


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
    document.edit("Loosen", lambda p: replace(p, settings=replace(p.settings, locator_sigma=0.5)))
    assert worn.diagnosis is None and not worn.busy
    worn.show()
    settle(worn)
    assert [suspect.kind for suspect in worn.diagnosis.suspects] == ["mean"]
    document.open(example("suv-line"))
    settle(worn)
    assert worn.diagnosis is None and "no sensors" in worn.verdict.text()


def test_the_empty_table_is_exported_and_refused_until_filled(view, tmp_path):
    when_asked(tmp_path / "empty.csv")
    click(view.template_button)
    settle(view)
    view.load(tmp_path / "empty.csv")
    settle(view)
    assert "has columns for the sensors, but no readings" in view.verdict.text()
