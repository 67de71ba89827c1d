"""Small widgets and dialogs that every view uses. All of them show the user's text as plain text."""

import html
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QStandardPaths, Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import (
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from sensorplacer.gui.storage import preferences
from sensorplacer.gui.theme import colours


def _embolden(widget: QWidget) -> None:
    font = widget.font()
    font.setBold(True)
    widget.setFont(font)


class PlainLabel(QLabel):
    """`tone` names a field of Colours, and follows the theme."""

    def __init__(self, text: str = "", tone: str = "ink", *, wrap: bool = True, bold: bool = False) -> None:
        super().__init__()
        self._tone = tone
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setText(text)
        if bold:
            _embolden(self)
        self.set_tone(tone)

    def set_tone(self, tone: str) -> None:
        self._tone, palette = tone, QPalette()
        colour = QColor(getattr(colours(), tone))
        if self.palette().windowText().color() != colour:
            palette.setColor(QPalette.ColorRole.WindowText, colour)
            self.setPalette(palette)

    def say(self, text: str, tone: str | None = None) -> None:
        """Show the text, or take no room when there is none."""
        self.setText(text)
        self.set_tone(tone or self._tone)
        self.setVisible(bool(text))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.set_tone(self._tone)
        super().changeEvent(event)


class Foldout(QWidget):
    """A heading that shows or hides its content."""

    def __init__(self, title: str, content: QWidget, *, unfolded: bool = False) -> None:
        super().__init__()
        self.heading = QToolButton()
        self.heading.setText(title)
        self.heading.setAutoRaise(True)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        _embolden(self.heading)
        self._content = content
        column(self.heading, content, parent=self)
        self.heading.clicked.connect(lambda: self._unfold(content.isHidden()))
        self._unfold(unfolded)

    def _unfold(self, unfolded: bool) -> None:
        self.heading.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        self._content.setVisible(unfolded)


def _fill(
    layout: QHBoxLayout | QVBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int
) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)


def row(*parts: QWidget | QLayout | None, parent: QWidget | None = None, margin: int = 0) -> QHBoxLayout:
    """Parts side by side; None is a stretch."""
    layout = QHBoxLayout(parent) if parent else QHBoxLayout()
    _fill(layout, parts, margin)
    return layout


def column(*parts: QWidget | QLayout | None, parent: QWidget | None = None, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout(parent) if parent else QVBoxLayout()
    _fill(layout, parts, margin)
    return layout


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area


def button(text: str, on_click: Callable[[], object], tip: str = "") -> QPushButton:
    result = QPushButton(text)
    result.setToolTip(tooltip(tip))
    result.clicked.connect(lambda: on_click())
    return result


def tooltip(text: str) -> str:
    """Text for setToolTip, which wraps only rich text and would otherwise guess at markup."""
    return f"<qt>{html.escape(text)}</qt>".replace("\n", "<br>") if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&").replace("\t", " ")


def message_box(parent: QWidget | None, title: str, text: str, kind: QMessageBox.Icon) -> QMessageBox:
    box = QMessageBox(kind, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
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


def ask_file_to_save(parent: QWidget, title: str, kind: str, stem: str, suffix: str) -> Path | None:
    """`suffix` starts with a dot; `stem` may be any text, such as the project's name."""
    dialog = QFileDialog(parent, title, _last_folder(), f"{kind} (*{suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suffix[1:])
    safe = "".join(c if c.isalnum() or c in " -_" else " " for c in stem)
    dialog.selectFile(" ".join(safe.split())[:80] + suffix)
    paths = _run_file_dialog(dialog)
    return paths[0] if paths else None
