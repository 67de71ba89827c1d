import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from sensorplacer.formats.measurements import sources
from sensorplacer.gui.diagnose.opening import MeasurementOpener
from sensorplacer.gui.diagnose.view import DiagnoseView
from sensorplacer.gui.state.document import Document
from tests.formats.measurements.plant import HEADER, NAMES, PROJECT, TRUTH, WIDE, without, write
from tests.gui.driver import LEFT, PLAIN, click, type_into, wait_until


class Desk:
    def __init__(self):
        self.document, self.window, self.opened = Document(PROJECT), QWidget(), []
        self.opener = MeasurementOpener(self.document, self.window)
        self.opener.opened.connect(self.opened.append)
        self.window.show()

    def preview(self, path):
        self.opener.open([path])
        wait_until(lambda: self.opener.dialog and self.opener.dialog.attempt)
        return self.opener.dialog

    def change(self, action):
        before = self.opener.dialog.attempt
        action()
        wait_until(lambda: self.opener.dialog.attempt is not before)

    def choose(self, box, text):
        def by_mouse():
            click(box)
            index = box.model().index(box.findText(text), 0)
            box.view().scrollTo(index)
            QTest.mouseMove(box.view().viewport(), box.view().visualRect(index).center())
            box.view().setCurrentIndex(index)
            QTest.keyClick(box.view(), Qt.Key.Key_Return)

        self.change(by_mouse)

    def accept(self):
        click(self.opener.dialog.open_button)
        wait_until(lambda: not self.opener.busy)
        return self.opened[-1].measurements


@pytest.fixture
def desk():
    desk = Desk()
    yield desk
    desk.opener.shutdown()
    desk.window.hide()
    desk.window.deleteLater()


def test_a_question_is_answered_once_for_a_gauge(desk, tmp_path):
    rows = [
        [side, serial, *np.multiply(row, sign)]
        for serial, *row in WIDE
        for side, sign in (("L", -1), ("R", 1))
    ]
    dialog = desk.preview(write(tmp_path / "monday.csv", ["Side", *HEADER], *rows))
    assert '"L", "R"' in dialog.headline.text() and not dialog.open_button.isEnabled()
    desk.choose(dialog.answers, "Only R")
    assert "Read 12 parts" in dialog.headline.text() and dialog.form.filters["Side"].currentText() == "Only R"
    assert [dialog.table.item(n, 0).text() for n in (1, 2)] == ["another Side", "kept"]
    np.testing.assert_allclose(desk.accept().deviations, TRUTH)
    assert desk.document.modified

    desk.opener.open([write(tmp_path / "tuesday.csv", ["Side", *HEADER], *rows[:12])])
    wait_until(lambda: not desk.opener.busy)
    np.testing.assert_allclose(desk.opened[1].measurements.deviations, TRUTH[:6])


def test_roles_rows_units_and_marks_can_be_changed(desk, tmp_path):
    rows = [[f"T{n // 4}", *row] for n, row in enumerate(WIDE)]
    rows[2][2] = -1
    dialog = desk.preview(write(tmp_path / "a.csv", ["Partia", *HEADER], *rows))
    assert [dialog.table.roles[title].currentText() for title in ("Partia", "Serial", "M1.x")] == [
        "not used",
        "serial number",
        "M1.x",
    ]
    desk.choose(dialog.table.roles["Partia"], "batch")
    desk.choose(dialog.form.choices["units"], "cm")
    tick = dialog.table.visualItemRect(dialog.table.item(1, 0))
    desk.change(lambda: click(dialog.table.viewport(), QPoint(tick.left() + 9, tick.center().y())))
    assert dialog.table.item(1, 0).text() == "as you chose"
    desk.change(lambda: type_into(dialog.form.missing, "-1"))
    run = desk.accept()
    np.testing.assert_allclose(run.deviations, 10 * without((2, 0))[1:])
    assert run.batches[2:4] == ("T0", "T1")
    (saved,) = desk.document.project.gauge_choices
    assert (saved.units, saved.missing, saved.rows) == ("cm", ("-1",), ())


def test_unknown_columns_are_mapped_in_order(desk, tmp_path):
    dialog = desk.preview(write(tmp_path / "a.csv", [f"LH {letter}" for letter in "abcdefgh"], *TRUTH))
    assert dialog.tabs.currentWidget() is dialog.readings
    desk.choose(dialog.readings.boxes[NAMES[0]], "LH a")
    desk.change(lambda: click(dialog.readings.fill_button))
    np.testing.assert_allclose(desk.accept().deviations, TRUTH)


def test_a_long_read_shows_its_progress_and_stops(desk, tmp_path, monkeypatch):
    for n in range(100):
        write(tmp_path / "line" / f"{n}.csv", NAMES, TRUTH[0])
    read, original = [], sources.read_bytes

    def slowly(path, most):
        read.append(QTest.qSleep(50))
        return original(path, most)

    monkeypatch.setattr(sources, "read_bytes", slowly)
    desk.opener.open([tmp_path / "line"])
    wait_until(lambda: desk.opener.dialog and desk.opener.dialog.progress.value() > 0)
    assert desk.opener.dialog.cancel_button.text() == "Stop"
    click(desk.opener.dialog.cancel_button)
    wait_until(lambda: not desk.opener.busy)
    assert len(read) < 100 and not desk.opened and not desk.document.modified


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")
@pytest.mark.parametrize("as_folder", [False, True])
def test_files_or_a_folder_dropped_on_the_window_are_one_run(user, tmp_path, as_folder):
    user.open(PROJECT)
    files = [write(tmp_path / "week" / f"{n}.csv", NAMES, row) for n, row in enumerate(TRUTH, 1)]
    data = QMimeData()
    data.setUrls(
        [QUrl.fromLocalFile(str(path)) for path in ([files[0].parent] if as_folder else files[::-1])]
    )
    for kind, at in ((QDragEnterEvent, QPoint(600, 300)), (QDropEvent, QPointF(600, 300))):
        QApplication.sendEvent(user.window, kind(at, Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    wait_until(lambda: user.window.findChild(DiagnoseView))
    view, opened = user.window.findChild(DiagnoseView), []
    opener = view.opener
    opener.opened.connect(opened.append)
    wait_until(lambda: opener.dialog and opener.dialog.attempt)
    click(opener.dialog.open_button)
    wait_until(lambda: opened)
    np.testing.assert_allclose(opened[0].measurements.deviations, TRUTH)
    assert view.isVisible() and len(user.project.gauge_choices) == 1
