"""Draw docs/images from the real window. With no display, it is drawn off screen."""

import gc
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from sensorplacer.gui.startup.launch import open_window
from sensorplacer.gui.startup.qt import application
from sensorplacer.gui.state.worker import Runner
from sensorplacer.project.checks import ItemRef

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"


def wait(widget: QWidget) -> None:
    """Until no thread has been at work for a moment."""
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 0.6:
        QApplication.processEvents()
        time.sleep(0.005)
        if any(runner.busy for runner in widget.findChildren(Runner)):
            quiet_since = time.monotonic()


def main() -> None:
    application(windowless=not os.environ.get("DISPLAY"))
    gc.disable()
    window = open_window()
    window.resize(1366, 740)
    window.use_theme("light")

    def shoot(name: str, subject: Callable[[], QWidget | None] = lambda: window) -> None:
        wait(window)
        widget = subject()
        if widget is None or not widget.grab().save(str(IMAGES / f"{name}.png")):
            sys.exit(f"Cannot write the picture {name}.")

    def discard_changes() -> None:
        window.document.open(window.document.project)

    IMAGES.mkdir(exist_ok=True)
    window.import_example_drawing()
    shoot("import", lambda: window.transfers.dialog)
    window.transfers.dialog.reject()
    window.optimize()
    window.document.select([ItemRef("locators", "P4")])
    shoot("design")
    discard_changes()
    window.diagnose_example()
    shoot("diagnose")
    window.use_theme("dark")
    window.open_example("suv-line")
    window.optimize()
    window.document.select([ItemRef("stations", "S2")])
    window.document.show_station("S2")
    window.design.tabs.setCurrentWidget(window.design.sources)
    shoot("line")
    window.shutdown()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SENSORPLACER_DATA"] = scratch
        main()
