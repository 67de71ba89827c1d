"""Works the main window with mouse and key events, as a person would."""

import time

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLineEdit, QMessageBox, QPushButton

from sensorplacer.gui.window.main import MainWindow
from sensorplacer.project.names import by_name

LEFT, PLAIN, SHIFT = (
    Qt.MouseButton.LeftButton,
    Qt.KeyboardModifier.NoModifier,
    Qt.KeyboardModifier.ShiftModifier,
)


def wait_until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    QApplication.processEvents()
    while not condition():
        assert time.monotonic() < deadline, "the window never got there"
        time.sleep(0.002)  # QTest.qWait would keep the workers from running
        QApplication.processEvents()


def click(widget, at=None):
    assert widget.isVisible() and widget.isEnabled()
    QTest.mouseClick(widget, LEFT, PLAIN, at or widget.rect().center())


def press_button(parent, text):
    [found] = [
        b for b in parent.findChildren(QAbstractButton) if b.text().replace("&", "") == text and b.isVisible()
    ]
    click(found, QPoint(10, found.height() // 2))


def type_into(field, text):
    field.setFocus()
    QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(field, Qt.Key.Key_Backspace)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def when_asked(*answers):
    """Give each answer to the next modal dialog, in turn. The dialog's own event loop runs them."""

    def poll(answered=None):
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog is answered:
            QTimer.singleShot(5, lambda: poll(answered))
            return
        answer = waiting.pop(0)
        if waiting:
            QTimer.singleShot(5, lambda: poll(dialog))
        if isinstance(answer, str):
            press_button(dialog, answer)
        elif callable(answer):
            answer(dialog)
        else:
            field = dialog.findChild(QLineEdit, "fileNameEdit")
            field.setText(str(answer))
            click(next(button for button in dialog.findChildren(QPushButton) if button.isDefault()))

    waiting = list(answers)
    QTimer.singleShot(0, poll)


class User:
    def __init__(self, path=None, example=None):
        self.window = window = MainWindow()
        self.document, self.canvas, self.design = window.document, window.canvas, window.design
        window.resize(1366, 700)
        window.show()
        window.open_example(example) if example else window.start(path)
        self.settle()

    @property
    def project(self):
        return self.document.project

    def at(self, name):
        return by_name([*self.project.locators, *self.project.sensors])[name].at

    def open(self, project):
        self.document.open(project)
        self.settle()

    def settle(self):
        window = self.window
        wait_until(lambda: not (window.optimizer.busy or window.assessment.busy or window.transfers.busy))

    def leave(self):
        self.window.shutdown()
        self.window.hide()
        self.window.deleteLater()

    def keys(self, sequence):
        if QApplication.activeWindow() is not self.window:
            self.window.activateWindow()
            wait_until(lambda: QApplication.activeWindow() is self.window)
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(sequence))

    def menu(self, *titles):
        """Click through the menu bar; each title need only start as given."""
        menu = self.window.menuBar()
        for title in titles:
            menu = self.choose(menu, title)

    def choose(self, menu, title):
        action = next(a for a in menu.actions() if a.text().replace("&", "").startswith(title))
        submenu = next(
            (m for m in menu.findChildren(type(self.window.menus["File"])) if m.menuAction() is action), None
        )
        assert action.isEnabled(), title
        click(menu, menu.actionGeometry(action).center())
        if submenu:
            wait_until(submenu.isVisible)
        return submenu

    def tool(self, name):
        click(self.window.toolbar.widgetForAction(self.window.commands[name]))

    def tab(self, title):
        bar = self.design.tabs.tabBar()
        click(bar, bar.tabRect([bar.tabText(n) for n in range(bar.count())].index(title)).center())
        QApplication.processEvents()

    def pick(self, kind, name):
        """Click an item in the list on the left."""
        tree = self.design.tree
        tree.scrollToItem(tree.rows[kind, name])
        click(tree.viewport(), tree.visualItemRect(tree.rows[kind, name]).center())
        QApplication.processEvents()

    def field(self, label):
        return self.design.inspector.form.fields[label]

    def pixel(self, point):
        return point if isinstance(point, QPoint) else self.canvas.viewport.to_screen(point).toPoint()

    def press(self, point, modifier=PLAIN, button=LEFT):
        self.move(point, held=Qt.MouseButton.NoButton)
        QTest.mousePress(self.canvas, button, modifier, self.pixel(point))

    def move(self, point, held=LEFT):
        self.send_move(point, held)
        QApplication.processEvents()

    def send_move(self, point, held=LEFT, modifier=PLAIN):
        position = QPointF(self.pixel(point))
        event = QMouseEvent(
            QEvent.Type.MouseMove,
            position,
            self.canvas.mapToGlobal(position),
            Qt.MouseButton.NoButton,
            held,
            modifier,
        )
        QApplication.sendEvent(self.canvas, event)

    def release(self, point, modifier=PLAIN, button=LEFT):
        QTest.mouseRelease(self.canvas, button, modifier, self.pixel(point))

    def click(self, point, modifier=PLAIN):
        self.press(point, modifier)
        self.release(point, modifier)

    def double_click(self, point):
        self.click(point)
        QTest.mouseDClick(self.canvas, LEFT, PLAIN, self.pixel(point))
        self.release(point)

    def drag(self, start, end, button=LEFT):
        start, end = self.pixel(start), self.pixel(end)
        self.press(start, button=button)
        for point in ((start + end) / 2, end):
            self.move(point, held=button)
        self.release(end, button=button)

    def right_click(self, point):
        at = self.pixel(point)
        QApplication.sendEvent(
            self.canvas, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, self.canvas.mapToGlobal(at))
        )
        return QApplication.activePopupWidget()

    def optimise(self):
        click(self.design.run_pane.run_button)
        self.settle()

    def unfold(self, title):
        """Open a group of settings on the right, and return its form."""
        pane = self.design.run_pane
        form = {"Other goals": pane.goal, "Placement rules": pane.rules, "Algorithm": pane.algorithm}[title]
        if pane.isEnabled() and not form.isVisible():
            press_button(pane, title)
            QApplication.processEvents()
        return form

    def hover(self, point):
        self.move(point, held=Qt.MouseButton.NoButton)

    def live_off(self):
        press_button(self.design.run_pane, "Live")
        assert not self.window.optimizer.live

    def messages(self):
        """Read and dismiss the message boxes that are open."""
        boxes = [box for box in self.window.findChildren(QMessageBox) if box.isVisible()]
        texts = [box.text() for box in boxes]
        for box in reversed(boxes):
            press_button(box, "OK")
        return "\n".join(texts)
