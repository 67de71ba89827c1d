"""Tabs that fold down to their titles."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QStackedWidget, QTabWidget, QToolButton, QWidget

from sensorplacer.gui.widgets.basics import column, tooltip

_NO_LIMIT = 2**24 - 1  # Qt's largest widget


class Drawer(QTabWidget):
    """Starts folded. A click on a title opens it."""

    toggled = Signal()

    def __init__(self) -> None:
        super().__init__(documentMode=True)
        pages = self.findChild(QStackedWidget)
        assert pages is not None
        self._pages = pages
        self._folded_by_user = False
        self.handle = QToolButton(autoRaise=True)
        self.handle.setToolTip(tooltip("Show or hide the charts and tables."))
        self.handle.clicked.connect(self._toggle)
        self.setCornerWidget(self.handle)
        self.tabBarClicked.connect(lambda: self.set_open(True))
        self._builders: dict[QWidget, Callable[[], QWidget]] = {}
        self.currentChanged.connect(self._build_current)
        self.set_open(False)

    @property
    def is_open(self) -> bool:
        return not self._pages.isHidden()

    def add_page(self, title: str, build: Callable[[], QWidget]) -> None:
        """`build` is called when the page is first shown."""
        self._builders[holder := QWidget()] = build
        self.addTab(holder, title)

    def show_page(self, title: str) -> None:
        self.setCurrentIndex([self.tabText(n) for n in range(self.count())].index(title))
        self.set_open(True)

    def _build_current(self) -> None:
        if self.is_open and (build := self._builders.pop(self.currentWidget(), None)):
            column(build(), parent=self.currentWidget())

    def offer(self) -> None:
        """Open, unless the user has folded it."""
        if not self._folded_by_user:
            self.set_open(True)

    def _toggle(self) -> None:
        self._folded_by_user = self.is_open
        self.set_open(not self.is_open)

    def set_open(self, wanted: bool) -> None:
        was_open = self.is_open
        self._pages.setVisible(wanted)
        self.handle.setArrowType(Qt.ArrowType.DownArrow if wanted else Qt.ArrowType.UpArrow)
        self.setMaximumHeight(_NO_LIMIT if wanted else self.fontMetrics().height() + 12)
        if wanted != was_open:
            self._build_current()
            self.toggled.emit()
