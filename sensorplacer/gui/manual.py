"""The pages of docs/, read offline."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImageReader, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QListWidget, QTextBrowser, QWidget

from sensorplacer.formats.bundled import MANUAL
from sensorplacer.gui.widgets import row

_FIRST_PAGES = ("tutorial", "window", "drawings", "tables", "diagnosis", "method", "search")
_PICTURE_WIDTH = 700


def _title(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("SensorPlacer Manual")
        order = {name: n for n, name in enumerate(_FIRST_PAGES)}
        self._pages = sorted(
            MANUAL.glob("*.md"), key=lambda page: (order.get(page.stem, len(order)), page.stem)
        )
        self.contents, self.browser = QListWidget(), QTextBrowser()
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
        """Qt's Markdown shows pictures at full size, and tables without padding."""
        names = [page.name for page in self._pages]
        if source.fileName() in names:
            self.contents.setCurrentRow(names.index(source.fileName()))
        document = self.browser.document()
        found = document.find("\N{OBJECT REPLACEMENT CHARACTER}")
        while not found.isNull():
            picture = found.charFormat().toImageFormat()
            picture.setWidth(min(_PICTURE_WIDTH, QImageReader(str(MANUAL / picture.name())).size().width()))
            QTextCursor(found).setCharFormat(picture)
            found = document.find("\N{OBJECT REPLACEMENT CHARACTER}", found.selectionEnd())
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                look = frame.format()
                look.setCellPadding(4)
                frame.setFormat(look)
