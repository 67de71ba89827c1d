"""A PDF document, put together from headings, text, tables and pictures. The user's text stays text."""

import html
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import QFont, QImage, QPageLayout, QPageSize, QPainter, QPdfWriter, QTextDocument

from sensorplacer import __version__
from sensorplacer.gui.render.glossary import typeset
from sensorplacer.gui.render.theme import LIGHT
from sensorplacer.gui.widgets.table import Column

Card = tuple[QImage, str, Sequence[str]]  # a picture, its title and its lines
_DPI, _FOOTER = 96, 26
_STYLE = f"""
body {{ color: {LIGHT.ink}; }}
h2 {{ color: {LIGHT.locator}; margin-top: 16px; margin-bottom: 4px; }}
p {{ margin-top: 5px; margin-bottom: 5px; }}
td, th {{ padding-left: 5px; padding-right: 5px; }}
th {{ background-color: {LIGHT.panel}; }}
.note {{ color: {LIGHT.muted}; font-size: 10px; }}
.lead {{ font-size: 15px; font-weight: 600; }}
.warning {{ color: {LIGHT.error}; }}
.card {{ font-size: 10px; padding-top: 4px; padding-bottom: 4px; padding-right: 2px; }}
"""


def _escaped(text: str) -> str:
    return html.escape(typeset(text))


class Pages:
    def __init__(self, title: str) -> None:
        self._buffer = QBuffer()
        self._buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        self._writer = writer = QPdfWriter(self._buffer)
        writer.setResolution(_DPI)
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        writer.setPageMargins(QMarginsF(18, 16, 18, 12), QPageLayout.Unit.Millimeter)
        writer.setTitle(title)
        writer.setCreator(f"SensorPlacer {__version__}")
        self._page = QSizeF(writer.width(), writer.height() - _FOOTER)
        self._parts = [f"<h1>{html.escape(title)}</h1>"]
        self._images: list[QImage] = []

    def heading(self, text: str, *, new_page: bool = False) -> None:
        page_break = "always" if new_page else "auto"
        self._parts.append(f'<h2 style="page-break-before: {page_break}">{_escaped(text)}</h2>')

    def text(self, text: str, style: str = "") -> None:
        """A paragraph for each line."""
        self._parts += (f'<p class="{style}">{_escaped(line)}</p>' for line in text.splitlines() if line)

    def table(self, columns: Sequence[Column], rows: Iterable[Sequence[str]]) -> None:
        def line(tag: str, cells: Sequence[str], shaded: bool = False) -> str:
            sides = (
                'align="right" style="white-space: nowrap"' if c.numeric else 'align="left"' for c in columns
            )
            body = "".join(f"<{tag} {s}>{_escaped(c)}</{tag}>" for s, c in zip(sides, cells, strict=True))
            return f'<tr bgcolor="{LIGHT.window if shaded else LIGHT.paper}">{body}</tr>'

        head = line("th", [column.title for column in columns]).replace("\n", "<br>")
        body = "".join(line("td", cells, n % 2 == 1) for n, cells in enumerate(rows))
        self._parts.append(
            '<table width="100%" cellspacing="0" cellpadding="3" style="margin-top: 6px">'
            f"<thead>{head}</thead>{body}</table>"
        )

    def picture(self, image: QImage) -> None:
        """As wide as the page."""
        size = image.deviceIndependentSize().scaled(
            self._page - QSizeF(2, 0), Qt.AspectRatioMode.KeepAspectRatio
        )
        self._parts.append(f"<p>{self._image(image, size)}</p>")

    def cards(self, cards: Sequence[Card]) -> None:
        """Two in a row."""
        cells = [
            f'<td class="card" width="17%">{self._image(image, image.deviceIndependentSize())}</td>'
            f'<td class="card" width="33%"><b>{_escaped(title)}</b><br>'
            f"{'<br>'.join(map(_escaped, lines))}</td>"
            for image, title, lines in cards
        ]
        cells.append('<td width="17%"></td><td width="33%"></td>')
        rows = "".join(f"<tr>{cells[n]}{cells[n + 1]}</tr>" for n in range(0, len(cards), 2))
        self._parts.append(f'<table width="100%" cellspacing="0">{rows}</table>')

    def _image(self, image: QImage, size: QSizeF) -> str:
        self._images.append(image)
        return f'<img src="{len(self._images)}" width="{size.width():.0f}" height="{size.height():.0f}">'

    def pdf(self) -> bytes:
        document, font = QTextDocument(), QFont()
        font.setPixelSize(11)
        document.setDefaultFont(font)
        document.setDefaultStyleSheet(_STYLE)
        document.setDocumentMargin(0)
        document.setUseDesignMetrics(True)
        document.documentLayout().setPaintDevice(self._writer)
        document.setPageSize(self._page)
        for number, image in enumerate(self._images, 1):
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(str(number)), image)
        document.setHtml(f"<body>{''.join(self._parts)}</body>")
        self._print(document)
        return bytes(self._buffer.data().data())

    def _print(self, document: QTextDocument) -> None:
        writer, page, pages = self._writer, self._page, document.pageCount()
        with QPainter(writer) as painter:
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
            for number in range(pages):
                if number:
                    writer.newPage()
                painter.save()
                painter.translate(0, -number * page.height())
                document.drawContents(painter, QRectF(0, number * page.height(), page.width(), page.height()))
                painter.restore()
                painter.setFont(document.defaultFont())
                painter.setPen(LIGHT.muted)
                footer, flag = QRectF(0, page.height(), page.width(), _FOOTER), Qt.AlignmentFlag
                painter.drawText(footer, flag.AlignBottom | flag.AlignLeft, writer.creator())
                painter.drawText(footer, flag.AlignBottom | flag.AlignRight, f"Page {number + 1} of {pages}")
