"""Tables of sensors, locators and vertices, where exact coordinates can be typed."""

from collections.abc import Sequence
from functools import partial
from itertools import chain, repeat

from PySide6.QtCore import QItemSelection, QItemSelectionModel
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from sensorplacer.gui.design.canvas.picking import is_formed
from sensorplacer.gui.design.panes.bindings import coordinate, rename_item, with_axis
from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, column
from sensorplacer.gui.widgets.table import Column, Table
from sensorplacer.model.wording import loss_in_words, sensor_notes
from sensorplacer.project import outlines
from sensorplacer.project.items import Locator, Project, Sensor
from sensorplacer.project.outlines import Vertex
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.readings import reads_of

_EDIT_TIP = "Double-click to type a value."


class LinkedTable(Table):
    """Each row stands for one of `items`, and the selection is the document's. Refreshed only on show."""

    def __init__(self, document: Document, assessment: Assessment) -> None:
        super().__init__()
        self.document, self.assessment = document, assessment
        self.items: Sequence[ItemRef] = ()
        self._syncing = False
        assessment.changed.connect(self._follow)
        document.selection_changed.connect(self._follow)
        self.selectionModel().selectionChanged.connect(self._share_selection)

    def refresh(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        if not self.isVisible() or self._syncing:
            return
        self._syncing = True
        self.refresh()
        wanted = set(self.document.selection)
        if {self.items[n] for n in self.selected_rows()} != wanted & set(self.items):
            model, selection = self.model(), QItemSelection()
            for n in (n for n, item in enumerate(self.items) if item in wanted):
                selection.select(model.index(n, 0), model.index(n, model.columnCount() - 1))
                self.scrollTo(model.index(n, 0))
            self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._syncing = False

    def _share_selection(self) -> None:
        if not self._syncing:
            self._syncing = True
            self.document.select(self.items[n] for n in self.selected_rows())
            self._syncing = False

    def point_cells(self, points: Sequence[Sensor | Locator]) -> dict[Column, list[str]]:
        """Name, x and z, and y where anything has a depth."""
        unit = self.document.unit
        name = Column(
            "Name", _EDIT_TIP, on_edit=lambda n, text: rename_item(self.document, self.items[n], text)
        )
        cells = {name: [point.name for point in points]}
        for axis, letter in enumerate("xz"):
            place = Column(f"{letter} ({unit.name})", _EDIT_TIP, True, partial(self._move, axis))
            cells[place] = [unit.number(point.at[axis]) for point in points]
        if any(point.y for point in points):
            cells[Column(f"y ({unit.name})", glossary.DEPTH, True)] = [
                unit.number(point.y) for point in points
            ]
        return cells

    def fill_columns(self, cells: dict[Column, list[str]]) -> None:
        self.fill(list(cells), [list(row) for row in zip(*cells.values(), strict=True)])

    def _move(self, axis: int, n: int, text: str) -> None:
        item, unit = self.items[n], self.document.unit
        self.document.edit(f"Move {item.name}", lambda p: coordinate(item, axis).write(p, unit.parse(text)))


class SensorTable(LinkedTable):
    def refresh(self) -> None:
        project, sensors = self.document.project, self.document.project.sensors
        self.items = [ItemRef("sensors", sensor.name) for sensor in sensors]
        cells = self.point_cells(sensors) | {
            Column("Feature", glossary.FEATURE): [sensor.feature.title() for sensor in sensors],
            Column("Reads"): [", ".join(read.name for read in reads_of(project, s)) for s in sensors],
            Column("Station"): [sensor.station for sensor in sensors],
            Column("Panel"): [sensor.panel for sensor in sensors],
            Column("Losing it costs", glossary.LOSS): self._losses(sensors),
            Column("Notes"): self._notes(sensors),
        }
        self.fill_columns(cells)

    def _notes(self, sensors: Sequence[Sensor]) -> list[str]:
        scores, gains = self.assessment.evaluation, self.assessment.advice.hole_gains
        notes = {sensor.name: [sensor_notes(sensor)] for sensor in sensors}
        for name, words in notes.items():
            if scores and name in scores.unchecked:
                words.append("unchecked")
            if name in gains:
                words.append(f"new hole, gains {gains[name]:.2g}")
        return [", ".join(filter(None, notes[sensor.name])) for sensor in sensors]

    def _losses(self, sensors: Sequence[Sensor]) -> list[str]:
        findings = self.assessment.findings
        if findings and findings.diagnosability and findings.project.sensors == sensors:
            return [loss_in_words(loss) for loss in findings.diagnosability.losses]
        return [""] * len(sensors)


class LocatorTable(LinkedTable):
    def refresh(self) -> None:
        project, locators = self.document.project, self.document.project.locators
        uses: dict[str, list[str]] = {}
        for station in project.stations:
            for fixture in station.fixtures:
                for name, role in zip(
                    fixture.locators, chain(("four-way", "two-way"), repeat("clamp")), strict=False
                ):
                    uses.setdefault(name, []).append(f"{role} at {station.name}")
        self.items = [ItemRef("locators", locator.name) for locator in locators]
        cells = self.point_cells(locators) | {
            Column("Panel"): [locator.panel for locator in locators],
            Column("Used as"): [", ".join(uses.get(locator.name, ["unused"])) for locator in locators],
        }
        self.fill_columns(cells)


class VertexPane(QWidget):
    """The vertices of the selected panel or keep-out."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._vertices: list[Vertex] = []
        self.table = Table()
        self._empty = PlainLabel("Select one panel or keep-out to list its vertices.", "muted")
        column(self._empty, self.table, parent=self, margin=4)
        document.changed.connect(self._refresh)
        document.selection_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        document, unit = self._document, self._document.unit
        shapes = [item for item in document.selection if item.kind in ("panels", "keep_outs")]
        rings = outlines.rings_of(document.project, shapes[0]) if len(shapes) == 1 else ()
        self._empty.setVisible(not rings)
        self._vertices = [Vertex(shapes[0], r, n) for r, ring in enumerate(rings) for n in range(len(ring))]
        axes = [Column(f"{letter} ({unit.name})", numeric=True) for letter in "xz"]
        if rings and not is_formed(document.project, shapes[0]):
            axes = [
                each._replace(tip=_EDIT_TIP, on_edit=partial(self._move, n)) for n, each in enumerate(axes)
            ]
        rows = [
            [
                f"Hole {v.ring}" if v.ring else "Outline",
                str(v.position + 1),
                *map(unit.number, rings[v.ring][v.position]),
            ]
            for v in self._vertices
        ]
        self.table.fill([Column("Contour"), Column("Vertex", numeric=True), *axes], rows)

    def _move(self, axis: int, n: int, text: str) -> None:
        vertex, unit = self._vertices[n], self._document.unit

        def change(project: Project) -> Project:
            at = outlines.rings_of(project, vertex.item)[vertex.ring][vertex.position]
            return outlines.move_vertex(project, vertex, with_axis(at, axis, unit.parse(text)))

        self._document.edit("Move vertex", change)
