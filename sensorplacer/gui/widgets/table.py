"""A table of text cells that copies to a spreadsheet."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView

from sensorplacer.gui.render.glossary import typeset
from sensorplacer.gui.widgets.basics import tooltip

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole


class Column(NamedTuple):
    """`on_edit` takes the row and the typed text, and makes the column editable."""

    title: str
    tip: str = ""
    numeric: bool = False
    on_edit: Callable[[int, str], object] | None = None


class _Model(QAbstractTableModel):
    columns: Sequence[Column] = ()
    rows: Sequence[Sequence[str]] = ()

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role in (_Role.DisplayRole, _Role.EditRole):
            return self.rows[index.row()][index.column()]
        if role == _Role.TextAlignmentRole and self.columns[index.column()].numeric:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and section < len(self.columns):
            if role == _Role.DisplayRole:
                return typeset(self.columns[section].title)
            if role == _Role.ToolTipRole:
                return tooltip(self.columns[section].tip)
        return None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        editable = index.isValid() and self.columns[index.column()].on_edit
        return super().flags(index) | (Qt.ItemFlag.ItemIsEditable if editable else Qt.ItemFlag.NoItemFlags)

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        on_edit = self.columns[index.column()].on_edit
        if on_edit and value != self.data(index):
            on_edit(index.row(), str(value))
        return True


class Table(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._model = _Model(self)
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setEditTriggers(QTableView.EditTrigger.DoubleClicked | QTableView.EditTrigger.EditKeyPressed)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)

    @property
    def rows(self) -> Sequence[Sequence[str]]:
        return self._model.rows

    def fill(self, columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> None:
        """The selection and scroll position stay while the table keeps its shape."""
        model = self._model
        if len(rows) != len(model.rows) or [c.title for c in columns] != [c.title for c in model.columns]:
            model.beginResetModel()
            model.columns, model.rows = columns, rows
            model.endResetModel()
        elif rows == model.rows:
            return
        model.columns, model.rows = columns, rows
        measure = self.fontMetrics().horizontalAdvance
        for n, each in enumerate(columns):
            longest = max((cells[n] for cells in rows), key=len, default="")
            widest = max(map(measure, [longest, *each.title.splitlines()]))
            self.setColumnWidth(n, min(widest + 22, 360))
        self.viewport().update()

    def selected_rows(self) -> list[int]:
        return sorted({index.row() for index in self.selectionModel().selectedIndexes()})

    def copy(self) -> None:
        """The selected rows, or all of them, under their headings."""
        from sensorplacer.formats.point_table import clipboard_text

        columns = self._model.columns
        chosen = [self.rows[n] for n in self.selected_rows()] or self.rows
        lines = [[_cell(c, text) for c, text in zip(columns, cells, strict=True)] for cells in chosen]
        headings = [" ".join(each.title.split()) for each in columns]
        QGuiApplication.clipboard().setText(clipboard_text([headings, *lines]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Copy", self.copy)
        menu.addAction("Select All", self.selectAll)
        menu.popup(event.globalPos())


def _cell(column: Column, text: str) -> str | float:
    try:
        return float(text) if column.numeric else text
    except ValueError:
        return text
