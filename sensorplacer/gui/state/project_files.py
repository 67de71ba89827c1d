"""New, open, save, recent files and recovery. Unsaved work is asked about before it is replaced."""

from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from sensorplacer.errors import InputError
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.files import fingerprint
from sensorplacer.formats.project_file import SUFFIX, load_project, save_project
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.recovery import Autosave, find_abandoned
from sensorplacer.gui.widgets.dialogs import ask_file_to_save, message_box, show_message
from sensorplacer.gui.widgets.storage import preferences
from sensorplacer.project.items import Project, Settings

_MOST_RECENT = 10
_Button = QMessageBox.StandardButton


def recent_files() -> list[Path]:
    names = preferences().value("recent") or []
    return [Path(name) for name in ([names] if isinstance(names, str) else names)]


class ProjectFiles:
    def __init__(self, document: Document, window: QWidget) -> None:
        self._document, self._window = document, window
        self.autosave = Autosave(document)

    def may_replace(self) -> bool:
        """Ask about unsaved work. False means that the user wants to stay."""
        self._document.cancel_drag()
        if not self._document.modified:
            return True
        text = f"Save the changes to “{self._document.project.name}”?"
        box = message_box(self._window, "Unsaved Changes", text, QMessageBox.Icon.Question)
        box.setStandardButtons(_Button.Save | _Button.Discard | _Button.Cancel)
        box.setDefaultButton(_Button.Save)
        answer = box.exec()
        box.deleteLater()
        return answer == _Button.Discard or (answer == _Button.Save and self.save())

    def new(self) -> None:
        if self.may_replace():
            self._document.open(Project(settings=Settings(measure="features")))

    def open(self, path: Path) -> bool:
        """An example opens without its path, so that Save cannot overwrite it."""
        if self._read(path) is None or not self.may_replace():
            return False
        # Read again: answering Save may have just written this very file.
        on_disk = fingerprint(path)
        if (project := self._read(path)) is None:
            return False
        path = path.resolve()
        is_example = path.parent == EXAMPLES
        self._document.open(project, None if is_example else path, on_disk=on_disk)
        if not is_example:
            _remember(path)
        return True

    def save(self) -> bool:
        path = self._document.path
        if path is None:
            return self.save_as()
        if not path.is_file() or fingerprint(path) == self._document.on_disk:
            return self._write(path)
        text = (
            f"{path.name} has changed on disk since you opened it. Overwriting it would lose those changes."
        )
        box = message_box(self._window, "File Changed", text, QMessageBox.Icon.Warning)
        box.setDefaultButton(box.addButton("Save a Copy…", QMessageBox.ButtonRole.AcceptRole))
        box.addButton("Overwrite", QMessageBox.ButtonRole.DestructiveRole)
        box.addButton(_Button.Cancel)
        role = _chosen_role(box)
        if role == QMessageBox.ButtonRole.AcceptRole:
            return self.save_as(" copy")
        return role == QMessageBox.ButtonRole.DestructiveRole and self._write(path)

    def save_as(self, ending: str = "") -> bool:
        document = self._document
        stem = document.path.name.removesuffix(SUFFIX) if document.path else document.project.name
        path = ask_file_to_save(
            self._window, "Save Project", "SensorPlacer project", stem[:70] + ending, SUFFIX
        )
        return path is not None and self._write(path)

    def offer_recovery(self) -> bool:
        """True if an autosaved project was opened."""
        while found := find_abandoned():
            project = self._read(found.path)
            if project is None:
                found.set_aside()
                return False
            when = datetime.fromtimestamp(found.path.stat().st_mtime).strftime("%Y-%m-%d %H:%M")
            text = f"SensorPlacer did not close properly. Recover your work on “{project.name}” from {when}?"
            box = message_box(self._window, "Recover Unsaved Work", text, QMessageBox.Icon.Question)
            box.setDefaultButton(box.addButton("Recover", QMessageBox.ButtonRole.AcceptRole))
            box.addButton(_Button.Discard)
            box.addButton("Later", QMessageBox.ButtonRole.RejectRole)
            role = _chosen_role(box)
            if role == QMessageBox.ButtonRole.AcceptRole:
                self.autosave.take_over(found)
                self._document.open(
                    project, found.original(), unsaved=True, on_disk=found.original_fingerprint()
                )
                return True
            if role != QMessageBox.ButtonRole.DestructiveRole:
                found.release()
                return False
            found.discard()
        return False

    def _read(self, path: Path) -> Project | None:
        try:
            return load_project(path)
        except InputError as error:
            show_message(self._window, "Cannot Open", str(error))
            return None

    def _write(self, path: Path) -> bool:
        self._document.cancel_drag()
        project = self._document.project
        try:
            save_project(project, path)
        except InputError as error:
            show_message(
                self._window,
                "Not Saved",
                f"{error}\nYour work is still open. Use Save As to put it elsewhere.",
            )
            return False
        self._document.mark_saved(path, project, fingerprint(path))
        _remember(path)
        return True


def _chosen_role(box: QMessageBox) -> QMessageBox.ButtonRole:
    box.exec()
    box.deleteLater()
    return box.buttonRole(box.clickedButton())


def _remember(path: Path) -> None:
    paths = [path, *(other for other in recent_files() if other != path)]
    preferences().setValue("recent", [str(each) for each in paths[:_MOST_RECENT]])
