from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sensorplacer.gui.design.canvas.select_tool import SelectTool
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.geometry import enclosed
from sensorplacer.project.items import Fixture, KeepOut
from tests.cases import plate, rectangle
from tests.gui.driver import SHIFT, type_into

PLATE = replace(
    plate(holes=(rectangle(283, 283, 40, 40),)),
    keep_outs=(KeepOut("Clamp", rectangle(40.0, 240.0, 120.0, 100.0)),),
)


@pytest.fixture
def editor(user):
    user.open(PLATE)
    user.live_off()
    user.canvas.setFocus()
    return user


def test_a_drag_is_one_undo_step(editor):
    editor.drag((100, 100), (203, 158))
    assert editor.at("P1") == (200, 160)
    editor.keys("Ctrl+Z")
    assert editor.project == PLATE and not editor.window.isWindowModified()
    editor.keys("Ctrl+Y")
    assert editor.at("P1") == (200, 160) and editor.window.isWindowModified()


def test_escape_puts_a_dragged_item_back(editor):
    editor.press((100, 100))
    editor.move((200, 200))
    assert editor.at("P1") == (200, 200)
    editor.keys("Esc")
    editor.move((250, 200))
    editor.release((250, 200))
    assert editor.project == PLATE and editor.document.undo_text is None


@pytest.mark.parametrize(
    ("near", "kind", "snapped"),
    [
        ((306, 301), "hole centre", (303, 303)),
        ((325, 325), "vertex", (323, 323)),
        ((412, 207), "grid", (410, 210)),
    ],
)
def test_snapping_shows_its_marker(editor, near, kind, snapped):
    editor.press((500, 100))
    editor.move(near)
    assert kind in editor.window.status.position.text()
    editor.release(near)
    assert editor.at("P2") == snapped


def test_snapping_to_an_edge_and_not_at_all(editor):
    editor.drag((500, 100), (324, 303))
    assert editor.at("P2")[0] == 323
    editor.keys("F9")
    editor.drag(editor.at("P2"), (414, 206))
    assert editor.at("P2") == pytest.approx((414, 206), abs=2)


def test_the_wheel_zooms_at_the_cursor_the_middle_button_pans_and_f_fits(editor):
    canvas, cursor = editor.canvas, QPointF(211, 97)
    fitted = canvas.viewport
    wheel = QWheelEvent(
        cursor,
        cursor,
        QPoint(),
        QPoint(0, 360),
        Qt.MouseButton.NoButton,
        Qt.KeyboardModifier.NoModifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(canvas, wheel)
    assert canvas.viewport.scale > 1.5 * fitted.scale
    assert canvas.viewport.to_plan(cursor) == pytest.approx(fitted.to_plan(cursor))
    editor.drag(QPoint(211, 97), QPoint(251, 117), Qt.MouseButton.MiddleButton)
    assert canvas.viewport.to_plan(QPointF(251, 117)) == pytest.approx(fitted.to_plan(cursor))
    editor.keys("F")
    assert canvas.viewport == fitted and editor.project == PLATE


def test_click_shift_click_box_nudge_and_delete(editor):
    editor.click((100, 100))
    editor.click((500, 100), SHIFT)
    for key in ("Up", "Up", "Shift+Left"):
        editor.keys(key)
    assert (editor.at("P1"), editor.at("P2")) == ((0, 120), (400, 120))
    editor.keys("Ctrl+Z")
    assert editor.project == PLATE
    editor.drag((220, 380), (20, 50))
    assert set(editor.document.selection) == {("locators", "P1"), ("keep_outs", "Clamp")}
    assert {line.text(0) for line in editor.design.tree.selectedItems()} == {"P1", "Clamp"}
    editor.keys("Del")
    assert (len(editor.project.locators), editor.project.keep_outs) == (1, ())


def test_each_way_of_drawing_a_keep_out(editor):
    editor.tool("zone-rectangle")
    editor.drag((400, 200), (480, 260))
    editor.keys("C")
    editor.click((400, 330))
    editor.click((440, 330))
    editor.keys("P")
    for corner in ((200, 30), (300, 30), (350, 200)):
        editor.click(corner)
    editor.keys("Backspace")
    editor.double_click((250, 90))
    editor.tool("zone-opening")
    type_into(editor.design.bar.offset, "15")
    editor.click((300, 300))
    boxes = [enclosed(zone.outline).bounds for zone in editor.project.keep_outs[1:]]
    expected = [(400, 200, 480, 260), (360, 290, 440, 370), (200, 30, 300, 90), (268, 268, 338, 338)]
    assert boxes == [pytest.approx(box) for box in expected]
    assert isinstance(editor.canvas.tool, SelectTool)


def test_a_keep_out_is_moved_and_reshaped(editor):
    editor.drag((100, 290), (121, 279))
    assert editor.project.keep_outs[0].outline == rectangle(60, 230, 120, 100)
    editor.drag((180, 330), (220, 360))
    editor.double_click((120, 228))  # just outside
    assert editor.project.keep_outs[0].outline[1] == pytest.approx((120, 230), abs=1)
    editor.double_click((60, 330))
    editor.choose(editor.right_click((120, 230)), "Remove Vertex")
    assert editor.project.keep_outs[0].outline == ((60, 230), (180, 230), (220, 360))


def test_the_slot_turns_by_its_handle(editor):
    editor.click((500, 100))
    centre, grip = (point.toPoint() for point in editor.canvas.tool.slot_handle())
    editor.drag(grip, centre + QPoint(50, -50))
    assert editor.project.stations[0].fixtures[0].slot == 45
    editor.drag(editor.canvas.tool.slot_handle()[1].toPoint(), centre + QPoint(60, 1))
    assert editor.project.stations[0].fixtures[0].slot == "auto"


def test_a_project_from_nothing_with_typed_points(user):
    user.keys("Ctrl+N")
    user.tool("panel")
    for text in ("0, 0", "800.5 0", "800,5; 20 in", ""):
        type_into(user.design.bar.point, text)
    assert user.project.panels[0].outline == ((0, 0), (800.5, 0), (800.5, 508))
    user.tool("locator")
    user.click((300, 60))
    user.click((700, 300))
    user.tool("pair")
    user.click(user.at("P2"))
    user.click(user.at("P1"))
    user.settle()
    assert user.project.stations[0].fixtures == (Fixture(("Panel 1",), "P2", "P1"),)
    assert evaluate(user.project).s_m > 0


def test_a_dragged_sensor_is_scored_at_once_and_flagged_in_place(user):
    user.open(plate((0, 0), (600, 400), (300, 400)))
    user.press((300, 400))
    user.move((560, 360))
    user.settle()
    assert (
        user.design.run_pane.results.figures["S_m"].text()
        == f"{evaluate(plate((0, 0), (600, 400), (560, 360))).s_m:.4g}"
    )
    assert [problem.item for problem in user.window.assessment.problems] == [("sensors", "M3")]
    user.settle()
    assert user.window.assessment.overlay.moving == "M3"
    user.release((560, 360))
    assert user.project.sensors[2].locked


def test_each_overlay_has_a_toggle(user):
    user.optimise()
    pictures = [user.canvas.grab().toImage()]
    for name in ("grid", "map", "spacing", "weakest", "sensors"):
        QTest.mouseClick(user.design.bar.toggles[name], Qt.MouseButton.LeftButton, pos=QPoint(8, 10))
        picture = user.canvas.grab().toImage()
        assert picture not in pictures
        pictures.append(picture)


def test_a_fault_moves_the_panels_until_escape(user):
    user.choose(user.choose(user.right_click(user.at("P4")), "Show Fault Motion"), "P4 at Framing")
    assert user.canvas.fault.source.name == "Framing/P4.n"
    moving = user.canvas.grab().toImage()
    user.keys("Esc")
    assert user.canvas.fault is None and user.canvas.grab().toImage() != moving
