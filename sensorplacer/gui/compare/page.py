"""The Compare tab: kept layouts side by side."""

from collections import Counter
from dataclasses import dataclass, replace

from PySide6.QtCore import QRectF, QSignalBlocker
from PySide6.QtGui import QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QInputDialog, QSpinBox, QWidget

from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.errors import raise_if_cancelled
from sensorplacer.gui.render.glossary import typeset
from sensorplacer.gui.render.scene import SceneOptions, paint_project
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.render.units import LengthUnit
from sensorplacer.gui.render.viewport import Viewport
from sensorplacer.gui.state.document import MAX_PARTS, Document
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, compact_combo, row
from sensorplacer.gui.widgets.table import Column, Table
from sensorplacer.model.detection import MIN_PARTS
from sensorplacer.model.diagnosability import assess_diagnosability
from sensorplacer.model.evaluation import evaluate
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.model.wording import smallest_shift
from sensorplacer.phrases import counted, listed
from sensorplacer.project import edits, process_edits
from sensorplacer.project.checks import require_sound
from sensorplacer.project.geometry import bounds
from sensorplacer.project.items import FEATURES, Layout, Project
from sensorplacer.project.names import numbered_name
from sensorplacer.project.problem import ItemRef

_COLUMN_WIDTH, _ARROW_ROOM = 250, 26  # pixels
_MARK_SCALE = 0.6


@dataclass(frozen=True)
class _Comparison:
    project: Project
    layouts: list[Layout]
    rows: list[list[str]]


def _worst(values: list[float | None]) -> float | None:
    return None if None in values or not values else max(value or 0.0 for value in values)


def _figures(project: Project, parts: int, unit: LengthUnit) -> dict[str, str]:
    """By the headings of the table's rows."""
    figures = {"Sensors": str(len(project.sensors))}
    if missing := process_edits.missing_names(project, project.sensors):
        return figures | {"The project lacks": ", ".join(missing)}
    if not project.sensors:
        return figures
    scores, found = evaluate(project), assess_diagnosability(project)
    kinds = Counter(sensor.feature for sensor in project.sensors)
    means = [precision.mean for precision in found.precisions]
    rises = [limit.rise for limit in detection_limits(project, parts)] if scores.rank else []
    figures |= {
        "Features": ", ".join(counted(kinds[kind], kind) for kind in FEATURES if kinds[kind]),
        "Readings": str(len(scores.readings)),
        **({"Cost": f"{scores.cost:,.8g}"} if project.sensor_types else {}),
        f"Smallest shift found at every source ({unit.name})": unit.estimate(
            smallest_shift(project, found, parts)
        ),
        f"Smallest rise in spread found ({unit.name})": unit.estimate(_worst(rises)),
        f"Weakest source, from one part (1 σ, {unit.name})": unit.estimate(_worst(means)),
        typeset("S_m"): f"{scores.s_m:.4g}",
        typeset("S_m after the worst loss of a sensor"): f"{scores.s_m_spare:.4g}",
        typeset("S_v"): f"{scores.s_v:.4g}",
        "Unchecked sensors": listed(scores.unchecked, 4) or "none",
        "Broken placement rules": str(len(scores.violations)),
    }
    return figures | {
        f"{each.source.name}, from one part (1 σ, {unit.name})": unit.estimate(each.mean)
        for each in found.precisions
    }


def _compare(project: Project, parts: int, unit: LengthUnit, job: Job) -> _Comparison:
    require_sound(project)
    # First, where it can be stopped: it is the one slow step with a panel that bends.
    build_kinematics(project, job.should_stop)
    layouts, columns = [Layout("Current", project.sensors), *project.layouts], []
    for layout in layouts:
        raise_if_cancelled(job.should_stop)
        columns.append(_figures(replace(project, sensors=layout.sensors), parts, unit))
    headings = dict.fromkeys(heading for figures in sorted(columns, key=len) for heading in figures)
    rows = [[heading, *(figures.get(heading, "") for figures in columns)] for heading in headings]
    return _Comparison(project, layouts, rows)


class _Thumbnails(QWidget):
    """A small drawing of each layout, above its column."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self._table = table
        self.comparison: _Comparison | None = None
        self.setFixedHeight(150)
        table.horizontalScrollBar().valueChanged.connect(lambda: self.update())
        table.horizontalHeader().sectionResized.connect(lambda: self.update())

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.comparison is None:
            return
        project, options = self.comparison.project, SceneOptions(spacing=False, labels=False)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for n, layout in enumerate(self.comparison.layouts, 1):
                box = QRectF(
                    self._table.columnViewportPosition(n) + 3,
                    0,
                    self._table.columnWidth(n) - 4,
                    self.height(),
                )
                painter.fillRect(box, colours().paper)
                painter.save()
                painter.scale(_MARK_SCALE, _MARK_SCALE)
                room = QRectF(box.topLeft() / _MARK_SCALE, box.size() / _MARK_SCALE)
                view = Viewport.fitted(room, bounds(project), _ARROW_ROOM)
                paint_project(painter, view, replace(project, sensors=layout.sensors), colours(), options)
                painter.restore()


class ComparePage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.table = Table()
        self._thumbnails = _Thumbnails(self.table)
        self.chosen = compact_combo(16)
        self.keep = button("Keep Current Layout…", lambda: ask_to_keep_layout(document, self))
        self.load = button("Load", self._load, "Make the chosen layout the project's current one.")
        self.rename, self.delete = button("Rename…", self._rename), button("Delete", self._delete)
        self.parts = QSpinBox(minimum=MIN_PARTS, maximum=MAX_PARTS)
        self.parts.setKeyboardTracking(False)
        self.parts.valueChanged.connect(document.set_parts)
        self.note = PlainLabel(tone="muted")
        parts = (
            PlainLabel("Faults are found 95 times in 100 within", wrap=False),
            self.parts,
            PlainLabel("parts"),
        )
        controls = row(self.keep, self.chosen, self.load, self.rename, self.delete, None, *parts)
        column(controls, self.note, self._thumbnails, self.table, parent=self, margin=8)
        self.runner = Runner(self)
        self.runner.finished.connect(self._show)
        self.runner.failed.connect(self._show_failure)
        document.changed.connect(self._refresh)

    def shutdown(self) -> None:
        self.runner.shutdown()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        project, parts, unit = self._document.project, self._document.parts, self._document.unit
        with QSignalBlocker(self.parts):
            self.parts.setValue(parts)
        names = [layout.name for layout in project.layouts]
        if names != [self.chosen.itemText(n) for n in range(self.chosen.count())]:
            self.chosen.clear()
            self.chosen.addItems(names)
            self.chosen.setCurrentIndex(len(names) - 1)
        for control in (self.chosen, self.load, self.rename, self.delete):
            control.setEnabled(bool(names))
        self.keep.setEnabled(bool(project.sensors))
        self.note.say(
            "" if names else "Keep a layout under a name, change it or optimise again, and compare.", "muted"
        )
        if project.panels:
            self.runner.start(lambda job: _compare(project, parts, unit, job))
        else:
            self.runner.cancel()
            self._show(None)

    def _show(self, comparison: _Comparison | None) -> None:
        layouts = comparison.layouts if comparison else []
        columns = [Column("Layout"), *(Column(layout.name, layout.name, True) for layout in layouts)]
        self.table.fill(columns, comparison.rows if comparison else [])
        for n in range(1, len(columns)):
            self.table.setColumnWidth(n, _COLUMN_WIDTH)
        self._thumbnails.comparison = comparison
        self._thumbnails.update()

    def _show_failure(self, message: str) -> None:
        self._show(None)
        self.note.say(message, "warning")

    def _load(self) -> None:
        name = self.chosen.currentText()
        self._document.edit(f"Load {name}", lambda project: process_edits.load_layout(project, name))

    def _rename(self) -> None:
        item = ItemRef("layouts", self.chosen.currentText())
        if name := _ask_name(self, "Rename Layout", item.name):
            self._document.edit(f"Rename {item.name}", lambda project: edits.rename(project, item, name))

    def _delete(self) -> None:
        item = ItemRef("layouts", self.chosen.currentText())
        self._document.edit(f"Delete {item.name}", lambda project: edits.delete(project, [item]))


def _ask_name(parent: QWidget, title: str, name: str) -> str:
    name, accepted = QInputDialog.getText(parent, title, "Name of the layout:", text=name)
    return name.strip() if accepted else ""


def ask_to_keep_layout(document: Document, parent: QWidget) -> None:
    suggestion = numbered_name("Layout ", (layout.name for layout in document.project.layouts))
    if name := _ask_name(parent, "Keep Layout", suggestion):
        document.edit(f"Keep {name}", lambda project: process_edits.keep_layout(project, name))
