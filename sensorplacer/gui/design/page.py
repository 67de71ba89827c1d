"""The Design tab: items on the left, the canvas and charts in the middle, results on the right."""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSplitter, QWidget

from sensorplacer.gui.design.canvas.bar import CanvasBar
from sensorplacer.gui.design.canvas.view import Canvas
from sensorplacer.gui.design.canvas.welcome import Welcome
from sensorplacer.gui.design.panes.inspector import Inspector
from sensorplacer.gui.design.panes.item_tables import LocatorTable, SensorTable, VertexPane
from sensorplacer.gui.design.panes.item_tree import ItemTree
from sensorplacer.gui.design.panes.problem_list import ProblemList
from sensorplacer.gui.design.panes.run_pane import RunPane
from sensorplacer.gui.design.panes.source_pane import SourcePane
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.optimizer import Optimizer
from sensorplacer.gui.state.worker import Runner
from sensorplacer.gui.widgets.basics import column, row, scrolling
from sensorplacer.gui.widgets.drawer import Drawer
from sensorplacer.project.edits import all_items
from sensorplacer.project.problem import ItemRef

if TYPE_CHECKING:
    from sensorplacer.gui.design.panes.count_chart import CountChart
    from sensorplacer.gui.design.panes.search_charts import SearchCharts

COUNT_TAB = "How many sensors"
_DRAWER_HEIGHT = 205


def _splitter(orientation: Qt.Orientation, stretches: dict[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False)
    for n, (part, stretch) in enumerate(stretches.items()):
        splitter.addWidget(part)
        splitter.setStretchFactor(n, stretch)
    return splitter


class DesignPage(QWidget):
    def __init__(
        self,
        document: Document,
        optimizer: Optimizer,
        assessment: Assessment,
        canvas: Canvas,
        actions: dict[str, QAction],
    ) -> None:
        super().__init__()
        self._document, self._optimizer, self._assessment = document, optimizer, assessment
        self._canvas = canvas
        self.tree, self.inspector = ItemTree(document, assessment), Inspector(document)
        self.problems = ProblemList(assessment)
        self.bar = CanvasBar(
            document, canvas, [actions[n] for n in ("grid", "sensors", "spacing", "map", "spread", "weakest")]
        )
        self.run_pane = RunPane(document, optimizer, assessment, actions["optimize"], actions["stop"])
        self.welcome = Welcome(document, canvas, actions)
        self.sources, self.vertices = SourcePane(document, assessment), VertexPane(document)
        self.sensors, self.locators = SensorTable(document, assessment), LocatorTable(document, assessment)
        self.tabs = Drawer()
        for title, build in {
            "Search": lambda: self.search_charts,
            COUNT_TAB: lambda: self.count_chart,
            "Sources": lambda: self.sources,
            "Sensors": lambda: self.sensors,
            "Locators": lambda: self.locators,
            "Vertices": lambda: self.vertices,
        }.items():
            self.tabs.add_page(title, build)
        column(self.bar, canvas, parent=(drawing := QWidget())).setSpacing(0)
        settings = scrolling(self.run_pane)
        settings.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        letter = self.fontMetrics().averageCharWidth()
        settings.setMinimumWidth(max(300, 44 * letter))
        upright = Qt.Orientation.Vertical
        left = _splitter(upright, {self.tree: 1, self.inspector: 1, self.problems: 0})
        left.setMinimumWidth(max(220, 32 * letter))
        middle = self._middle = _splitter(upright, {drawing: 1, self.tabs: 1})
        whole = _splitter(Qt.Orientation.Horizontal, {left: 0, middle: 1, settings: 0})
        self.splitters = {"left": left, "whole": whole}
        row(whole, parent=self, margin=2)
        self.reset_layout()
        self.tabs.toggled.connect(self._size_drawer)
        document.changed.connect(self._show_what_applies)
        self.problems.item_chosen.connect(self._go_to)
        self.sources.fault_requested.connect(canvas.show_fault)
        self.inspector.fault_requested.connect(canvas.show_fault)
        canvas.pressed.connect(optimizer.end_replay)
        document.selection_changed.connect(self._make_room_for_station)

    # The charts come on first use, since importing pyqtgraph would be a quarter of the start-up.
    @cached_property
    def search_charts(self) -> "SearchCharts":
        from sensorplacer.gui.design.panes.search_charts import SearchCharts

        return SearchCharts(self._document, self._optimizer, self._assessment)

    @cached_property
    def count_chart(self) -> "CountChart":
        from sensorplacer.gui.design.panes.count_chart import CountChart

        return CountChart(self._document)

    def shutdown(self) -> None:
        for runner in self.tabs.findChildren(Runner):
            runner.shutdown()

    def reset_layout(self) -> None:
        for name, sizes in (("left", [330, 300, 130]), ("whole", [225, 800, 310])):
            self.splitters[name].setSizes(sizes)
        self._size_drawer()

    def _size_drawer(self) -> None:
        height = max(_DRAWER_HEIGHT, self.height() // 4) if self.tabs.is_open else 1
        self._middle.setSizes([self.height() - height, height])

    def _show_what_applies(self) -> None:
        has_part = bool(self._document.project.panels)
        self.tabs.setVisible(has_part)
        self.run_pane.setEnabled(has_part)

    def _go_to(self, item: ItemRef) -> None:
        if item in all_items(self._document.project):
            self._document.select([item])
            self._document.show_station(item.name if item.kind == "stations" else None)
            self._canvas.reveal(item)

    def _make_room_for_station(self) -> None:
        """A station's fixtures need more height than any other form."""
        if [item.kind for item in self._document.selection] == ["stations"]:
            tree, inspector, problems = self.splitters["left"].sizes()
            if inspector < tree:
                self.splitters["left"].setSizes(
                    [(tree + inspector) * 2 // 5, (tree + inspector) * 3 // 5, problems]
                )
