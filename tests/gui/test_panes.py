import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit, QToolButton

from sensorplacer.errors import InputError
from sensorplacer.formats.bundled import MANUAL
from sensorplacer.gui.render.theme import DARK, colours
from sensorplacer.gui.render.units import INCHES, MILLIMETRES
from sensorplacer.gui.widgets.dialogs import show_message
from sensorplacer.gui.window.manual import Manual
from sensorplacer.model.evaluation import evaluate
from tests.cases import example, plate, with_reference_layout
from tests.gui.driver import LEFT, click, press_button, type_into, wait_until, when_asked


def cell(table, row, column):
    return table.visualRect(table.model().index(row, column)).center()


def type_in_cell(table, row, column, text):
    click(table.viewport(), cell(table, row, column))
    QTest.mouseDClick(table.viewport(), LEFT, pos=cell(table, row, column))
    type_into(table.indexWidget(table.model().index(row, column)), text)
    QApplication.processEvents()


def test_exact_coordinates_in_mm_and_inches(user):
    user.pick("locators", "P1")
    type_into(user.field("x"), "290,25")
    user.menu("View", "Units", "Inches")
    assert user.field("x").text() == "11.42717"
    QTest.keyClick(user.field("x"), Qt.Key.Key_Return)
    type_into(user.field("z"), "20")
    assert user.at("P1") == (290.25, 508)


def test_a_bad_value_is_named_and_put_back(user):
    grid = user.unfold("Placement rules").fields["Grid"]
    for text, words in (("ten", "“ten” is not a number"), ("-1", "grid must be above 0")):
        type_into(grid, text)
        assert words in user.messages()
        assert grid.text() == "10" and not user.document.modified


def test_typed_lengths():
    assert [INCHES.parse(text) for text in ("2", "2 mm", '2"', " 0,5IN")] == [50.8, 2, 50.8, 12.7]
    for text in ("", "nan", "1,200", "1e99"):
        with pytest.raises(InputError):
            MILLIMETRES.parse(text)


def test_tables_share_the_selection_edit_and_copy(user):
    user.open(with_reference_layout("suv-panels"))
    table = user.design.sensors
    user.tab("Sensors")
    user.click(user.at("M3"))
    assert table.selected_rows() == [2]
    type_in_cell(table, 1, 1, "2261.5")
    assert user.at("M2") == (2261.5, 500) and user.document.selection == (("sensors", "M2"),)
    table.setFocus()
    user.keys("Ctrl+C")
    assert QGuiApplication.clipboard().text().splitlines()[1].split("\t")[:2] == ["M2", "2261.5"]
    user.tab("Vertices")
    user.pick("keep_outs", "Quarter window")
    type_in_cell(user.design.vertices.table, 0, 3, "930")
    assert user.project.keep_outs[0].outline[0] == (2487.3, 930)


def test_a_name_stays_text_everywhere(user):
    name = "<b>A&B</b>"
    user.optimise()
    user.pick("stations", "Framing")
    user.keys("F2")
    type_into(QApplication.focusWidget(), name)
    user.settle()
    assert {sensor.station for sensor in user.project.sensors} == {name} == {user.document.station}
    showing = [label for label in user.window.findChildren(QLabel) if name in label.text()]
    assert showing and all(label.textFormat() == Qt.TextFormat.PlainText for label in showing)


def test_a_problem_is_listed_and_a_click_goes_to_its_item(user):
    user.drag(user.at("P2"), (900, 600))
    user.keys("Esc")
    entries = user.design.problems.entries
    assert "P2" in entries.item(0).text() and "off its panel" in entries.item(0).text()
    click(entries.viewport(), QPoint(30, 8))
    assert user.document.selection == (("locators", "P2"),)
    user.optimise()
    assert "off its panel" in user.messages()


def test_presets_and_the_station_editor(user):
    user.live_off()
    user.menu("Process", "Preset: Assembly Line")
    assert user.project.stations == example("suv-line").stations
    user.pick("stations", "S1")
    assert user.document.station == "S1"
    press_button(user.design.inspector, "Measured")
    type_into(user.field("Slot (°)"), "80")
    press_button(user.design.inspector, "Add Fixture")
    station = user.project.stations[0]
    assert (station.measured, station.fixtures[1].slot, station.fixtures[2].four_way) == (False, 80, "P5")
    QApplication.processEvents()
    QTest.keyClick(user.field("Four-way"), Qt.Key.Key_Up)
    assert "uses P4, but does not hold" in user.design.problems.entries.item(0).text()


def test_panels_are_reordered(user):
    user.pick("panels", "A-pillar")
    press_button(user.design.inspector, "Raise")
    assert [panel.name for panel in user.project.panels[:2]] == ["B-pillar", "A-pillar"]


def test_sensor_types_are_assigned_within_their_stock(user):
    user.open(plate((0, 0), (600, 400), (0, 400)))
    for sigma, available in (("0.01", "1"), ("0.1", "")):
        user.menu("Process", "Add Sensor Type")
        for label, text in (("Noise σx", sigma), ("Noise σz", sigma), ("Available", available)):
            type_into(user.field(label), text)
    user.optimise()
    assert sorted(sensor.type for sensor in user.project.sensors) == ["Type 1", "Type 2", "Type 2"]


def test_a_full_covariance_scores_the_layout(user, tmp_path):
    user.open(plate((0, 0), (600, 400)))
    np.savetxt(tmp_path / "noise.csv", 0.1**2 * np.eye(4), delimiter=",", fmt="%.4f")
    when_asked(tmp_path / "noise.csv")
    user.menu("Layout", "Score with")
    assert f"Sₘ {evaluate(user.project).s_m / 4:.4g} " in user.window.transfers.dialog.figures.text()


def test_layouts_are_kept_compared_and_loaded(user):
    user.open(own := with_reference_layout("suv-panels"))
    when_asked(lambda dialog: type_into(dialog.findChild(QLineEdit), "Plant"))
    user.keys("Ctrl+K")
    user.optimise()
    user.tool("compare")
    page = user.window.pages["compare"]
    wait_until(lambda: page.table.rows)
    assert ["Sₘ", f"{evaluate(user.project).s_m:.4g}", "0.2843"] in page.table.rows
    click(page.load)
    assert user.project.sensors == own.sensors


def test_the_end_of_the_line_is_explained(user):
    user.menu("Examples", "SUV: Measured at the End")
    user.optimise()
    results = user.design.run_pane.results
    assert results.figures["S_m"].text() == "0" and "No layout" in results.bound.text()
    assert "Measuring at" in results.advice.text()


def test_every_action_is_in_a_menu_and_shortcuts_are_unique(user):
    listed = {action for menu in user.window.menus.values() for action in menu.actions()}
    assert {name for name, action in user.window.commands.items() if action not in listed} == {"export"}
    keys = [key.toString() for action in listed for key in action.shortcuts() if not key.isEmpty()]
    assert len(keys) == len(set(keys))


def test_the_window_fits_a_small_screen_in_the_dark_too(user):
    user.menu("View", "Theme", "Dark")
    user.optimise()
    assert colours() is DARK and user.window.grab().toImage().pixelColor(700, 400).lightness() < 200
    assert user.design.run_pane.results.headline.palette().windowText().color().name() == DARK.ink
    for page in ("compare", "diagnose", "design"):
        user.tool(page)
        QApplication.processEvents()
        assert user.window.size().toTuple() == (1366, 700)
    assert not user.window.toolbar.findChild(QToolButton, "qt_toolbar_ext_button").isVisible()


def test_the_manual_opens_offline(user):
    user.keys("F1")
    manual = user.window.findChild(Manual)
    assert manual.browser.toPlainText().startswith("Tutorial")
    assert manual.browser.document().size().height() > 1500, "the pictures take their room"
    assert not manual.browser.horizontalScrollBar().maximum()
    click(manual.contents.viewport(), manual.contents.visualItemRect(manual.contents.item(1)).center())
    assert "Mouse and keys" in manual.browser.toPlainText()
    readme = (MANUAL.parent / "README.md").read_text(encoding="utf-8")
    pages = re.findall(r"^\| \[.*?\]\(docs/(\w+\.md)\)", readme, re.MULTILINE)
    titles = [(MANUAL / page).read_text(encoding="utf-8").splitlines()[0][2:] for page in pages]
    assert [manual.contents.item(n).text() for n in range(manual.contents.count())] == titles


def test_algorithm_settings_stay_folded_until_wanted(user):
    form = user.design.run_pane.algorithm
    assert not form.isVisible()
    press_button(user.design.run_pane, "Algorithm")
    QTest.keyClick(form.fields["Search"], Qt.Key.Key_End)
    assert form.fields["Keep α"].isVisible() and not form.fields["Effort"].isVisible()
    type_into(form.fields["Keep α"], "0.2")
    assert (user.project.search.algorithm, user.project.search.alpha) == ("fast-exchange", 0.2)


def test_dialogs_have_no_stock_icons_and_no_underscores(user):
    show_message(user.window, "Title", "The target S_m = 2 cannot be reached at BUS_m.")
    box = QApplication.activeModalWidget()
    assert [button.icon().isNull() for button in box.buttons()] == [True]
    assert user.messages() == "The target Sₘ = 2 cannot be reached at BUS_m."
