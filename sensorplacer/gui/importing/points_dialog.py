"""Importing sensors, candidates or locators from a drawing, a table or pasted text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.marks import PointKind, point_layers
from sensorplacer.formats.point_table import parse_point_text
from sensorplacer.formats.points import PointOptions, PointSource, offer_plan, open_points, take_points
from sensorplacer.gui.importing.dialog import ImportDialog, units_box
from sensorplacer.gui.importing.preview import ProjectPreview
from sensorplacer.gui.render.units import MILLIMETRES
from sensorplacer.gui.widgets.basics import column, compact_combo, tooltip
from sensorplacer.gui.widgets.table import Column, Table
from sensorplacer.phrases import counted
from sensorplacer.project.checks import find_problems, used_locators
from sensorplacer.project.drawing_source import PLANES
from sensorplacer.project.given_points import GivenPoint
from sensorplacer.project.items import Locator, Project, Sensor
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.project.placement import place_locators, place_sensors
from sensorplacer.project.readings import reads_of
from sensorplacer.project.rules import find_violations


@dataclass(frozen=True)
class _Choices:
    reading: PointOptions
    station: str | None
    as_plan: bool


@dataclass(frozen=True)
class _Outcome:
    """Without a `project`, `summary` says why. `items` are what the table lists."""

    source: PointSource
    summary: str
    project: Project | None = None
    items: Sequence[Sensor | Locator] = ()
    notes: Sequence[str] = ()


def _box(*items: tuple[str, object]) -> QComboBox:
    box = compact_combo()
    for text, data in items:
        box.addItem(text, data)
    return box


class PointsDialog(ImportDialog):
    """`source` is a file, or pasted text. After it is accepted, `project` has the points."""

    def __init__(
        self,
        project: Project,
        kind: PointKind,
        source: Path | str,
        parent: QWidget | None = None,
        *,
        as_plan: bool = False,
    ) -> None:
        name = source.name if isinstance(source, Path) else "pasted text"
        super().__init__(f"Import {'Measurement Plan' if kind == 'sensors' else 'Locators'}: {name}", parent)
        self._before, self._kind, self._given = project, kind, source
        self._source: PointSource | None = None

        self.preview, self.table = ProjectPreview(project), Table()
        self.use = _box(("The layout, to score it", False), ("The only candidates, to choose from", True))
        self.use.setCurrentIndex(int(as_plan))
        self.layer, self.units = _box(("Automatic", None)), units_box("As the source states")
        self.plane = _box(("Automatic", None), *((plane.upper(), plane) for plane in PLANES))
        self.decimal = _box(("Choose…", None), ("Point: 1,200 is 1200", "."), ("Comma: 1,200 is 1.2", ","))
        measured = [(station.name, station.name) for station in project.stations if station.measured]
        self.station = _box(("The last that measures the point", None), *measured)
        self.keep_depth = QCheckBox("&Keep each point's depth")
        self.keep_depth.setChecked(True)
        self.keep_depth.setToolTip(tooltip("Otherwise the points are laid on their panels."))
        self.plane.setToolTip(
            tooltip("The two axes of the file that the gauge sees. The third is the depth.")
        )
        self.station.setToolTip("For points that name no station.")

        self._form, pane = QFormLayout(), QWidget()
        self.decimal.currentIndexChanged.connect(self._forget_source)
        for caption, box, shown in (
            ("Use &as", self.use, kind == "sensors"),
            ("&Layer", self.layer, False),
            ("&Units", self.units, True),
            ("&Decimal mark", self.decimal, False),
            ("&Plane", self.plane, True),
            ("&Station", self.station, kind == "sensors" and len(measured) > 1),
        ):
            self._form.addRow(caption, box)
            self._form.setRowVisible(box, shown)
            box.currentIndexChanged.connect(self._refresh)
        self._form.addRow("", self.keep_depth)
        self._form.setRowVisible(self.keep_depth, False)
        self.keep_depth.toggled.connect(self._refresh)
        column(self._form, self.table, parent=pane)
        self.arrange(column(self.preview), pane, 70)
        self.summary.say(f"Reading {name}…")
        self._refresh()

    def _forget_source(self) -> None:
        self._source = None

    def _refresh(self) -> None:
        boxes = self.layer, self.units, self.plane, self.decimal
        layer, units, plane, decimal = (box.currentData() for box in boxes)
        reading = PointOptions(layer, units, plane, decimal, self.keep_depth.isChecked())
        choices = _Choices(reading, self.station.currentData(), self.use.currentData())
        before, kind, source = self._before, self._kind, self._source or self._given
        self.work(
            lambda job: _outcome(
                before, kind, _opened(source, decimal, job.should_stop), choices, job.should_stop
            )
        )

    def refuse(self, message: str) -> None:
        if "decimal mark" in message:
            self._form.setRowVisible(self.decimal, True)
        self.preview.show_project(self._before)
        self._tabulate(self._before, ())
        super().refuse(message)

    def show_outcome(self, outcome: _Outcome) -> None:
        if self._source is None and isinstance(outcome.source, Drawing):
            for name, count in point_layers(outcome.source).items():
                self.layer.addItem(f"{name} ({count:,})", name)
            self._form.setRowVisible(self.layer, True)
        self._source = outcome.source
        if outcome.project is None:
            self.refuse(outcome.summary)
            return
        if any(item.y for item in outcome.items):
            self._form.setRowVisible(self.keep_depth, True)
        shown = outcome.project
        if self.use.currentData():
            shown = replace(shown, sensors=shown.plan[:: 1 + len(shown.plan) // (MAX_SENSORS + 1)])
        self.preview.show_project(shown)
        self._tabulate(outcome.project, outcome.items)
        self.offer(outcome.project, outcome.summary, outcome.notes)

    def _tabulate(self, project: Project, items: Sequence[Sensor | Locator]) -> None:
        sensors = [item for item in items if isinstance(item, Sensor)]
        cells = {Column("Name"): [item.name for item in items]}
        if any(sensor.feature != "point" or sensor.reads is not None for sensor in sensors):
            cells[Column("Feature")] = [sensor.feature for sensor in sensors]
            cells[Column("Reads")] = [", ".join(r.name for r in reads_of(project, s)) or "–" for s in sensors]
        for index, axis in enumerate("xyz"):
            if axis != "y" or any(item.y for item in items):
                cells[Column(f"{axis} (mm)", numeric=True)] = [
                    MILLIMETRES.number(i.point[index]) for i in items
                ]
        cells[Column("Panel")] = [item.panel for item in items]
        if sensors and len(project.stations) > 1:
            cells[Column("Station")] = [sensor.station for sensor in sensors]
        self.table.fill(list(cells), [list(row) for row in zip(*cells.values(), strict=True)])


def _opened(source: PointSource | Path | str, decimal: str | None, should_stop: ShouldStop) -> PointSource:
    if isinstance(source, Path):
        return open_points(source, should_stop, decimal)
    return parse_point_text(source, decimal) if isinstance(source, str) else source


def _outcome(
    before: Project, kind: PointKind, source: PointSource, choices: _Choices, should_stop: ShouldStop
) -> _Outcome:
    try:
        points, notes = take_points(before, source, kind, choices.reading)
        if not points:
            raise InputError("There are no points to import.")
        if kind == "locators":
            outcome = _locators(before, source, points)
        elif choices.as_plan:
            project, placing = offer_plan(before, points, choices.station, should_stop)
            summary = f"{counted(len(project.plan), 'point')}, from which Optimise will choose."
            outcome = _Outcome(source, summary, project, project.plan, placing)
        else:
            outcome = _layout(before, source, points, choices.station)
    except InputError as error:
        return _Outcome(source, str(error))
    return replace(outcome, notes=(*notes, *outcome.notes))


def _layout(before: Project, source: PointSource, points: list[GivenPoint], station: str | None) -> _Outcome:
    sensors, notes = place_sensors(before, points, station)
    project = replace(before, sensors=sensors, sensors_optimized=False)
    replacing = f", in place of the present {len(before.sensors)}" if before.sensors else ""
    notes += [violation.message for violation in find_violations(project)]
    return _Outcome(source, f"{counted(len(sensors), 'sensor')}{replacing}.", project, sensors, notes)


def _locators(before: Project, source: PointSource, points: list[GivenPoint]) -> _Outcome:
    project, notes = place_locators(before, points)
    added = project.locators[len(before.locators) :]
    if {locator.name for locator in added} - used_locators(project):
        notes.append("A new locator counts once a fixture uses it; choose it in the process.")
    known = set(find_problems(before))
    notes += [problem.message for problem in find_problems(project) if problem not in known]
    summary = f"{counted(len(points), 'locator')}: {len(points) - len(added)} moved, {len(added)} added."
    return _Outcome(source, summary, project, project.locators, notes)
