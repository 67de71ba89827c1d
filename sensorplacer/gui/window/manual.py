"""The pages of docs/, read offline."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextBlockFormat, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QListWidget, QTextBrowser, QWidget

from sensorplacer.formats.bundled import MANUAL
from sensorplacer.gui.widgets.basics import row

_ORDER = (
    "tutorial", "window", "drawings", "formed", "plans", "tables", "diagnosis",
    "method", "search", "formats", "commands", "benchmarks", "install", "architecture",
)  # fmt: skip
_PICTURE_WIDTH = 760


def _title(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Pictures are scaled here, since the browser would do it coarsely."""
        if kind != QTextDocument.ResourceType.ImageResource:
            return super().loadResource(kind, name)
        picture, ratio = QImage(str(MANUAL / "images" / QUrl(name).fileName())), self.devicePixelRatioF()
        picture = picture.scaledToWidth(
            round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
        )
        picture.setDevicePixelRatio(ratio)
        return picture


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("SensorPlacer Manual")
        self._pages = [MANUAL / f"{name}.md" for name in _ORDER]
        self.contents, self.browser = QListWidget(), _Browser()
        self.contents.addItems([_title(page) for page in self._pages])
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 16)
        self.browser.setOpenExternalLinks(True)
        self.browser.document().setDocumentMargin(16)
        row(self.contents, self.browser, parent=self, margin=6)
        self.contents.currentRowChanged.connect(self._open)
        self.browser.sourceChanged.connect(self._tidy)
        self.resize(1020, 660)
        self.contents.setCurrentRow(0)

    def _open(self, index: int) -> None:
        if Path(self.browser.source().toLocalFile()) != self._pages[index]:
            url = QUrl.fromLocalFile(str(self._pages[index]))
            self.browser.setSource(url, QTextDocument.ResourceType.MarkdownResource)

    def _tidy(self, source: QUrl) -> None:
        """Follow a link in the contents, and pad tables and wrap code, which Qt's Markdown does not."""
        names = [page.name for page in self._pages]
        if source.fileName() in names:
            self.contents.setCurrentRow(names.index(source.fileName()))
        document = self.browser.document()
        wrapped, everything = QTextBlockFormat(), QTextCursor(document)
        wrapped.setNonBreakableLines(False)
        everything.select(QTextCursor.SelectionType.Document)
        everything.mergeBlockFormat(wrapped)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                look = frame.format()
                look.setCellPadding(4)
                frame.setFormat(look)
