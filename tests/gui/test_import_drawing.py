"""The drawing dialog, driven with mouse and keys."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from sensorplacer.errors import raise_if_cancelled
from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.gui.importing import drawing_work
from sensorplacer.gui.importing.drawing_dialog import DrawingDialog
from sensorplacer.gui.render.theme import colours
from sensorplacer.project.drawing_source import DrawingSource
from tests.cases import plate, rectangle
from tests.formats.dxf.sketch import PLATE, Sketch, dimension, draw_frame, draw_plate
from tests.gui.driver import click, press_button, type_into, wait_until


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path / "part.dxf")


@pytest.fixture
def show():
    dialogs = []

    def opened(path, current=None, wait=True):
        dialogs.append(DrawingDialog([path], current, None))
        dialogs[-1].open()
        QTest.qWaitForWindowActive(dialogs[-1])
        return settled(dialogs[-1]) if wait else dialogs[-1]

    yield opened
    for dialog in dialogs:
        dialog.reject()
        dialog.deleteLater()


def settled(dialog):
    wait_until(lambda: not dialog.busy)
    return dialog


def pixel(dialog, point):
    return dialog.preview.viewport.to_screen(point).toPoint()


def give_role(dialog, point, key):
    QTest.mouseClick(dialog.preview, Qt.MouseButton.RightButton, pos=pixel(dialog, point))
    QTest.keyClick(QApplication.activePopupWidget(), key)
    return settled(dialog).project


def toggle_layer(dialog, name):
    (item,) = dialog.fields.layers.findItems(name, Qt.MatchFlag.MatchStartsWith)
    box = dialog.fields.layers.visualItemRect(item)
    click(dialog.fields.layers.viewport(), QPoint(box.left() + 10, box.center().y()))
    return settled(dialog).project


def findings(dialog):
    return " ".join(dialog.findings.item(n).text() for n in range(dialog.findings.count()))


def test_a_drawing_is_previewed_and_imported_with_enter(sketch, show):
    sketch.outline(PLATE)
    sketch.circle((100, 100), 50)
    dialog = show(sketch.save())
    assert dialog.summary.text() == "1 panel, 1 hole; 600 × 400 mm overall."
    image, paper = dialog.preview.grab().toImage(), QColor(colours().paper)
    assert image.pixelColor(pixel(dialog, (100, 100))) == paper != image.pixelColor(pixel(dialog, (300, 300)))
    assert dialog.minimumSizeHint().width() < 1366 and dialog.height() < 730
    QTest.keyClick(dialog, Qt.Key.Key_Return)
    assert (dialog.result(), dialog.is_new, len(dialog.project.locators)) == (QDialog.Accepted, True, 2)


def test_a_click_gives_a_contour_its_role_and_what_is_inside_follows(sketch, show):
    sketch.outline(PLATE)
    sketch.outline(rectangle(100, 100, 300, 200))
    sketch.outline(rectangle(150, 150, 50, 50))
    dialog = show(sketch.save())
    project = give_role(dialog, (600, 200), "i")
    assert [(panel.outline[0], len(panel.holes)) for panel in project.panels] == [((100, 100), 1)]
    project = give_role(dialog, (175, 175), "k")
    assert (project.panels[0].holes, project.keep_outs[0].outline) == ((), rectangle(150, 150, 50, 50))
    type_into(dialog.fields.tolerance, "0.5")
    assert settled(dialog).project.keep_outs == project.keep_outs
    assert len(give_role(dialog, (175, 175), "p").panels) == 2
    assert len(give_role(dialog, (175, 175), "h").panels[0].holes) == 1
    press_button(dialog, "Reset")
    assert settled(dialog).project.panels[0].outline == PLATE


def test_a_drag_pans_and_asks_nothing(sketch, show):
    sketch.outline(PLATE)
    dialog = show(sketch.save())
    start, before = pixel(dialog, (300, 200)), pixel(dialog, (0, 0))
    QTest.mousePress(dialog.preview, Qt.MouseButton.RightButton, pos=start)
    QTest.mouseMove(dialog.preview, start + QPoint(40, 0))
    QTest.mouseRelease(dialog.preview, Qt.MouseButton.RightButton, pos=start + QPoint(40, 0))
    assert (pixel(dialog, (0, 0)) - before, QApplication.activePopupWidget()) == (QPoint(40, 0), None)


def test_layers_and_units(sketch, show):
    sketch.document.layers.add("Old").freeze()
    sketch.outline(PLATE, layer="Door")
    sketch.circle((100, 100), 50, layer="Old")
    dialog = show(sketch.save())
    assert len(toggle_layer(dialog, "Old").panels[0].holes) == 1
    QTest.keyClicks(dialog.fields.units, "in")
    assert "15,240 × 10,160 mm" in settled(dialog).summary.text()
    toggle_layer(dialog, "Old")
    assert toggle_layer(dialog, "Door") is None
    assert not dialog.import_button.isEnabled()


def test_an_open_contour_is_marked_at_its_gap_until_the_tolerance_closes_it(sketch, show):
    sketch.path_of((310, 0), *PLATE[1:], (0, 0), (290, 0))
    dialog = show(sketch.save())
    assert not dialog.import_button.isEnabled()
    assert "gap of 20 at (300, 0)" in findings(dialog)
    mark = dialog.preview.grab().toImage().pixelColor(pixel(dialog, (300, 0)) - QPoint(0, 9))
    assert mark.red() > mark.green() + 60
    type_into(dialog.fields.tolerance, "wide")
    assert "not a number" in settled(dialog).summary.text()
    type_into(dialog.fields.tolerance, "20,5")
    assert settled(dialog).isVisible() and dialog.import_button.isEnabled()
    assert "Closed 1 gap" in findings(dialog)


def test_splitting_at_lines(sketch, show):
    sketch.outline(PLATE)
    sketch.line((200, 0), (200, 400))
    dialog = show(sketch.save())
    click(dialog.fields.split, QPoint(8, dialog.fields.split.height() // 2))
    assert len(settled(dialog).project.panels) == 2


def test_a_file_that_is_no_drawing_is_explained_in_the_dialog(tmp_path, show):
    (tmp_path / "notes.dxf").write_text("<b>Hello", encoding="utf-8")
    dialog = show(tmp_path / "notes.dxf")
    QTest.keyClick(dialog, Qt.Key.Key_Return)
    assert "notes.dxf is not a DXF file" in dialog.summary.text()
    assert dialog.result() != QDialog.Accepted


def test_reading_is_off_the_ui_thread_and_escape_cancels_it(sketch, show, monkeypatch):
    threads = []

    def endless(path, should_stop):
        threads.append(threading.current_thread())
        while True:
            raise_if_cancelled(should_stop)
            threading.Event().wait(0.002)

    monkeypatch.setattr(drawing_work, "read_drawing", endless)
    dialog = show(sketch.path, wait=False)
    wait_until(lambda: threads)
    assert not dialog.import_button.isEnabled()
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert not dialog.isVisible() and threads != [threading.main_thread()]


def test_a_revision_keeps_the_work_and_repeats_the_units_that_were_chosen(tmp_path, show):
    sketch = Sketch(tmp_path / "part.dxf", units=6)
    sketch.outline(rectangle(0, 0, 450, 400))
    current = replace(plate((50.0, 50.0)), drawing=DrawingSource("part.dxf", "mm", 1.0))
    dialog = show(sketch.save(), current)
    assert dialog.is_new
    press_button(dialog, "Revise the open project's panels")
    assert "Locator P2" in findings(settled(dialog))
    click(dialog.import_button)
    assert (dialog.is_new, dialog.project.sensors) == (False, current.sensors)
    assert dialog.project.panels[0].outline == rectangle(0, 0, 450, 400)


def test_adding_to_the_open_project(sketch, show):
    sketch.outline(rectangle(700, 0, 300, 300), layer="Door")
    dialog = show(sketch.save(), plate())
    press_button(dialog, "Add to the open project")
    assert [panel.name for panel in settled(dialog).project.panels] == ["Plate", "Door"]


@pytest.fixture
def sheet(sketch):
    """The plate at 1:5 with a flange line, beside its edge view."""
    draw_frame(sketch, ("SCALE 1:5", "DRAWN AB"))
    draw_plate(sketch, 40, 150, 5)
    sketch.outline(rectangle(46, 156, 108, 68))
    sketch.outline(rectangle(220, 150, 20, 80))
    dimension(sketch, (40, 150), (160, 150), 5)
    return sketch


def pick(dialog, point, keys=Qt.KeyboardModifier.NoModifier):
    QTest.mouseClick(dialog.preview, Qt.MouseButton.LeftButton, keys, pixel(dialog, point))
    return settled(dialog).summary.text()


def click_finding(dialog, words):
    (item,) = dialog.findings.findItems(words, Qt.MatchFlag.MatchContains)
    dialog.findings.scrollToItem(item)
    click(dialog.findings.viewport(), dialog.findings.visualItemRect(item).center())


def test_a_click_or_a_box_picks_a_view_without_reading_the_file_again(sheet, show):
    dialog = show(sheet.save())
    sheet.path.unlink()
    assert dialog.project.settings.measure == "features"
    assert pick(dialog, (230, 190)) == "1 panel, 0 holes; 100 × 400 mm overall."
    assert pick(dialog, (100, 200), Qt.KeyboardModifier.ControlModifier).startswith("2 panels, 2 holes")
    assert pick(dialog, (230, 190), Qt.KeyboardModifier.ControlModifier).startswith("1 panel, 2 holes")
    QTest.mousePress(dialog.preview, Qt.MouseButton.LeftButton, pos=pixel(dialog, (200, 250)))
    QTest.mouseMove(dialog.preview, pixel(dialog, (260, 130)))
    QTest.mouseRelease(dialog.preview, Qt.MouseButton.LeftButton, pos=pixel(dialog, (260, 130)))
    assert settled(dialog).summary.text() == "1 panel, 0 holes; 100 × 400 mm overall."
    press_button(dialog, "All shapes")
    assert len(settled(dialog).project.panels) == 2
    assert "no closed outline" in pick(dialog, (320, 200)) and not dialog.import_button.isEnabled()


def test_the_sheets_text_is_shown(sketch, show):
    sketch.outline(PLATE)
    sketch.text("IIIIII", (0, -80), 50)
    dialog = show(sketch.save())
    image = dialog.preview.grab().toImage()
    assert len({image.pixel(pixel(dialog, (x, -55))) for x in range(0, 80)}) > 1


def test_a_pick_and_a_turned_line_are_saved_and_apply_to_a_revised_drawing(sheet, show, tmp_path):
    sheet.outline(rectangle(280, 120, 110, 150))
    dialog = show(sheet.save())
    pick(dialog, (100, 200))
    assert pick(dialog, (100, 224)).startswith("1 panel, 1 hole")
    assert pick(dialog, (100, 224)).startswith("1 panel, 2 holes")
    assert pick(dialog, (64, 170)).startswith("1 panel, 1 hole")
    save_project(dialog.project, tmp_path / "part.sensors.json")
    sheet.space.query("CIRCLE")[0].dxf.center = 60.5, 170
    sheet.circle((100, 200), 3)
    dialog = show(sheet.save(), load_project(tmp_path / "part.sensors.json"))
    press_button(dialog, "Revise the open project's panels")
    assert settled(dialog).summary.text() == "1 panel, 2 holes; 600 × 400 mm overall."
    assert min(x for hole in dialog.project.panels[0].holes for x, _ in hole) == pytest.approx(485)


def test_the_scale_is_typed_measured_or_answered(sheet, show):
    sheet.space.query("TEXT")[0].dxf.text = "SCALE 1:2"
    dialog = show(sheet.save())
    press_button(dialog, "240 × 160 mm (1:2)")
    assert "240 × 160 mm" in settled(dialog).summary.text() and not dialog.answer_buttons[0].isVisible()
    type_into(dialog.fields.scale, "1:x")
    assert "not a scale" in dialog.summary.text()
    type_into(dialog.fields.scale, "10")
    assert "1,200 × 800 mm" in settled(dialog).summary.text()
    press_button(dialog, "Two points…")
    pick(dialog, (60.5, 170.5))
    pick(dialog, (139.5, 170))
    QTest.keyClicks(QApplication.focusWidget(), "200\r")
    assert (dialog.fields.scale.text(), settled(dialog).project.drawing.scale) == ("1:2.5", 2.5)


def test_the_plane_can_be_changed(sketch, show):
    sketch.space.add_polyline3d([(x, x / 2, z) for x, z in PLATE], close=True)
    dialog = show(sketch.save())
    assert (dialog.fields.plane.currentText(), "600 × 400" in dialog.summary.text()) == (
        "Automatic: XZ",
        True,
    )
    QTest.keyClicks(dialog.fields.plane, "Y")
    assert "300 × 400" in settled(dialog).summary.text()


def test_details_unfold_and_a_click_on_a_finding_zooms_to_its_place(sheet, show):
    dialog = show(sheet.save())
    whole = dialog.preview.viewport.scale
    assert "frame and title block" not in findings(dialog)
    click_finding(dialog, "more detail")
    assert "frame and title block" in findings(dialog)
    click_finding(dialog, "form lines")
    assert dialog.preview.viewport.centre == (100, 190) and dialog.preview.viewport.scale > 2 * whole
