"""Draw docs/images from the real window. With no display, it is drawn off screen."""

import gc
import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QApplication, QDialog, QWidget

from sensorplacer.gui.startup.launch import open_window
from sensorplacer.gui.startup.qt import application
from sensorplacer.gui.state.worker import Runner
from sensorplacer.gui.window.main import MainWindow
from sensorplacer.project import edits
from sensorplacer.project.checks import ItemRef

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
PIN_HOLES = {"P1": (365.0, 645.0), "P2": (1405.0, 855.0)}
_QUIET_SECONDS = 1.5  # the proof starts a second after the last change


def wait(widget: QWidget) -> None:
    """Until no thread has been at work for a moment."""
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < _QUIET_SECONDS:
        QApplication.processEvents()
        time.sleep(0.005)
        if any(runner.busy for runner in widget.findChildren(Runner)):
            quiet_since = time.monotonic()


def shoot(window: MainWindow, name: str, subject: Callable[[], QWidget | None] | None = None) -> None:
    wait(window)
    widget = subject() if subject else window
    if widget is None or not widget.grab().save(str(IMAGES / f"{name}.png")):
        sys.exit(f"Cannot write the picture {name}.")


def open_example(window: MainWindow, name: str) -> None:
    window.document.open(window.document.project)  # or it would ask about unsaved changes
    window.open_example(name)
    wait(window)
    window.optimize()


def follow_the_tutorial(window: MainWindow) -> None:
    document = window.document
    window.import_example("quarter-panel-sheet.dxf")
    shoot(window, "import", lambda: window.transfers.dialog)
    window.transfers.dialog.accept()
    for name, at in PIN_HOLES.items():
        document.open(edits.place(document.project, ItemRef("locators", name), at))
    window.commands["add-clamps"].trigger()
    document.edit("Sensors", lambda project: replace(project, search=replace(project.search, sensors=8)))
    wait(window)
    window.optimize()
    shoot(window, "design")
    window.diagnose_view().simulate()
    [dialog] = [each for each in window.findChildren(QDialog) if each.isVisible()]
    dialog.shifts["Gauge/C2.y"].setText("0.2")
    dialog.onset.setValue(120)
    dialog.ordinary_button.click()
    dialog.accept()
    shoot(window, "diagnose")


def main() -> None:
    application(windowless=not os.environ.get("DISPLAY"))
    gc.disable()
    window = open_window()
    window.resize(1366, 740)
    window.use_theme("light")
    IMAGES.mkdir(exist_ok=True)
    follow_the_tutorial(window)
    open_example(window, "suv-features")
    window.design.tabs.show_page("Search")
    shoot(window, "side-frame")
    window.use_theme("dark")
    open_example(window, "pressed-door")
    shoot(window, "door")
    open_example(window, "suv-line-clamped")
    window.document.select([ItemRef("stations", "S2")])
    window.document.show_station("S2")
    shoot(window, "line")
    window.shutdown()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SENSORPLACER_DATA"] = scratch
        main()
