"""Small widgets that every view uses. All of them show the user's text as plain text."""

import html
from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from sensorplacer.gui.render.glossary import typeset
from sensorplacer.gui.render.theme import colours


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

    def setText(self, text: str) -> None:
        super().setText(typeset(text))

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

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.heading = QToolButton()
        self.heading.setText(title)
        self.heading.setAutoRaise(True)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        _embolden(self.heading)
        self._content = content
        column(self.heading, content, parent=self)
        self.heading.clicked.connect(lambda: self.unfold(content.isHidden()))
        self.unfold(False)

    def unfold(self, unfolded: bool) -> None:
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
    return f"<qt>{html.escape(typeset(text))}</qt>".replace("\n", "<br>") if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&").replace("\t", " ")


def compact_combo(characters: int = 6) -> QComboBox:
    """A combo box that a long name does not widen."""
    combo = QComboBox(minimumContentsLength=characters)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return combo
