"""Message boxes and file dialogs."""

from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import (
    QFileDialog,
    QMessageBox,
    QWidget,
)

from sensorplacer.gui.render.glossary import typeset
from sensorplacer.gui.widgets.storage import preferences


def message_box(parent: QWidget | None, title: str, text: str, kind: QMessageBox.Icon) -> QMessageBox:
    box = QMessageBox(kind, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    text = typeset(text)
    lines = text.splitlines()
    box.setText("\n".join(lines[:12]) + (f"\n… and {len(lines) - 12} more lines." if len(lines) > 12 else ""))
    if len(lines) > 12:
        box.setDetailedText(text)
    return box


def show_message(parent: QWidget | None, title: str, text: str, *, error: bool = True) -> None:
    """Returns at once, so that no second event loop runs inside the caller."""
    box = message_box(
        parent, title, text, QMessageBox.Icon.Warning if error else QMessageBox.Icon.Information
    )
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def _last_folder() -> str:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (str(preferences().value("folder", "")), documents)
    return next((folder for folder in folders if folder and Path(folder).is_dir()), str(Path.home()))


def _run_file_dialog(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        preferences().setValue("folder", str(paths[0].parent))
    return paths


def ask_files_to_open(parent: QWidget, title: str, filters: str, *, several: bool = False) -> list[Path]:
    dialog = QFileDialog(parent, title, _last_folder(), f"{filters};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    return _run_file_dialog(dialog)


def ask_folder_to_open(parent: QWidget, title: str) -> list[Path]:
    dialog = QFileDialog(parent, title, _last_folder())
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _run_file_dialog(dialog)


def ask_file_to_save(parent: QWidget, title: str, kind: str, stem: str, suffix: str) -> Path | None:
    """`suffix` starts with a dot; `stem` may be any text, such as the project's name."""
    dialog = QFileDialog(parent, title, _last_folder(), f"{kind} (*{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix[1:])
    safe = "".join(c if c.isalnum() or c in " -_" else " " for c in stem)
    dialog.selectFile(" ".join(safe.split())[:80] + suffix)
    paths = _run_file_dialog(dialog)
    return paths[0] if paths else None
