"""What an import of panels does to the open project."""

from typing import Literal

from PySide6.QtWidgets import QRadioButton, QWidget

from sensorplacer.gui.importing.dialog import ImportDialog
from sensorplacer.gui.widgets.basics import tooltip

Mode = Literal["new", "revise", "add"]

_MODES: dict[Mode, tuple[str, str]] = {
    "new": ("Start a &new project", "With starting locators, a process, and a grid that suits the part."),
    "revise": (
        "&Revise the open project's panels",
        "Keeps the locators, zones, process, sensors and settings.",
    ),
    "add": ("&Add to the open project", "Each new panel gets locators and a fixture."),
}


class PanelDialog(ImportDialog):
    """After it is accepted, `project` is a new project if `is_new`, or else the open one, changed."""

    def __init__(self, title: str, parent: QWidget | None) -> None:
        super().__init__(title, parent)
        self.modes = {mode: QRadioButton(text) for mode, (text, _) in _MODES.items()}
        for mode, choice in self.modes.items():
            choice.setToolTip(tooltip(_MODES[mode][1]))
        self.modes["new"].setChecked(True)

    @property
    def mode(self) -> Mode:
        return next(mode for mode, choice in self.modes.items() if choice.isChecked())

    @property
    def is_new(self) -> bool:
        return self.mode == "new"
