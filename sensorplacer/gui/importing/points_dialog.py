"""Importing sensors or locators from a drawing, a table or pasted text."""

from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtWidgets import QFormLayout, QWidget

from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.marks import PointKind, point_layers
from sensorplacer.formats.point_table import parse_point_text
from sensorplacer.formats.points import PointOptions, PointSource, open_points, take_points
from sensorplacer.gui.importing.dialog import ImportDialog, units_box
from sensorplacer.gui.importing.preview import ProjectPreview
from sensorplacer.gui.render.units import MILLIMETRES
from sensorplacer.gui.widgets.basics import column, compact_combo
from sensorplacer.gui.widgets.table import Column, Table
from sensorplacer.phrases import counted
from sensorplacer.project.checks import find_problems
from sensorplacer.project.items import Locator, Project, Sensor
from sensorplacer.project.placement import place_locators, place_sensors
from sensorplacer.project.rules import find_violations


@dataclass(frozen=True)
class _Choices:
    layer: str | None
    units: str | None
    station: str | None


@dataclass(frozen=True)
class _Outcome:
    """Without a `project`, `summary` says why."""

    source: PointSource
    summary: str
    project: Project | None = None
    notes: tuple[str, ...] = ()


class PointsDialog(ImportDialog):
    """`source` is a file, or pasted text. After it is accepted, `project` has the points."""

    def __init__(
        self, project: Project, kind: PointKind, source: Path | str, parent: QWidget | None = None
    ) -> None:
        name = source.name if isinstance(source, Path) else "pasted text"
        super().__init__(f"Import {kind.title()}: {name}", parent)
        self._before, self._kind, self._given = project, kind, source
        self._source: PointSource | None = None

        self.preview, self.table = ProjectPreview(project), Table()
        self.layer, self.station = compact_combo(), compact_combo()
        self.layer.addItem("Automatic", None)
        self.units = units_box("As the source states")
        self.station.addItem("The last that measures the point", None)
        for station in project.stations:
            if station.measured:
                self.station.addItem(station.name, station.name)
        self._form, pane = QFormLayout(), QWidget()
        for caption, box in (("&Layer", self.layer), ("&Units", self.units), ("&Station", self.station)):
            self._form.addRow(caption, box)
            box.currentIndexChanged.connect(self._refresh)
        column(self._form, self.table, parent=pane)
        self._form.setRowVisible(self.layer, False)
        self._form.setRowVisible(self.station, kind == "sensors" and self.station.count() > 2)
        self.station.setToolTip("For points that name no station.")
        self.arrange(column(self.preview), pane, 60)
        self.summary.say(f"Reading {name}…")
        self._refresh()

    def _refresh(self) -> None:
        choices = _Choices(self.layer.currentData(), self.units.currentData(), self.station.currentData())
        before, kind, source = self._before, self._kind, self._source or self._given
        self.work(lambda job: _outcome(before, kind, _opened(source, job.should_stop), choices))

    def show_outcome(self, outcome: _Outcome) -> None:
        if self._source is None and isinstance(outcome.source, Drawing):
            for name, count in point_layers(outcome.source).items():
                self.layer.addItem(f"{name} ({count:,})", name)
            self._form.setRowVisible(self.layer, True)
        self._source = outcome.source
        self.preview.show_project(outcome.project or self._before)
        if outcome.project is None:
            self._tabulate(())
            self.refuse(outcome.summary)
        else:
            self._tabulate(getattr(outcome.project, self._kind))
            self.offer(outcome.project, outcome.summary, outcome.notes)

    def _tabulate(self, items: tuple[Sensor | Locator, ...]) -> None:
        columns = [
            Column("Name"),
            Column("x (mm)", numeric=True),
            Column("z (mm)", numeric=True),
            Column("Panel"),
        ]
        rows = [[item.name, *map(MILLIMETRES.number, item.at), item.panel] for item in items]
        if self._kind == "sensors" and len(self._before.stations) > 1:
            columns.append(Column("Station"))
            rows = [[*cells, getattr(item, "station", "")] for cells, item in zip(rows, items, strict=True)]
        self.table.fill(columns, rows)


def _opened(source: PointSource | Path | str, should_stop: ShouldStop) -> PointSource:
    if isinstance(source, Path):
        return open_points(source, should_stop)
    return parse_point_text(source) if isinstance(source, str) else source


def _outcome(before: Project, kind: PointKind, source: PointSource, choices: _Choices) -> _Outcome:
    try:
        points, notes = take_points(before, source, kind, PointOptions(choices.layer, choices.units))
        if not points:
            raise InputError("There are no points to import.")
        if kind == "sensors":
            sensors, placing = place_sensors(before, points, choices.station)
            project = replace(before, sensors=sensors, sensors_optimized=False)
            replacing = f", in place of the present {len(before.sensors)}" if before.sensors else ""
            summary, misfits = f"{counted(len(sensors), 'sensor')}{replacing}.", find_violations(project)
        else:
            project, placing = place_locators(before, points)
            added = len(project.locators) - len(before.locators)
            summary = f"{counted(len(points), 'locator')}: {len(points) - added} moved, {added} added."
            if added:
                placing.append("A new locator counts once a fixture uses it; choose it in the process.")
            known = set(find_problems(before))
            misfits = [problem for problem in find_problems(project) if problem not in known]
    except InputError as error:
        return _Outcome(source, str(error))
    return _Outcome(source, summary, project, (*notes, *placing, *(misfit.message for misfit in misfits)))
