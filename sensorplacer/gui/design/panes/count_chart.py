"""How many sensors to buy: the precision that each cost gives, or S_m for each count."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QSpinBox, QWidget

from sensorplacer.errors import ShouldStop
from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.glossary import typeset
from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.findings import prices_differ
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.basics import PlainLabel, column, row, tooltip
from sensorplacer.gui.widgets.chart import Chart, whole_number_ticks
from sensorplacer.layout.counts import least_cost, sensor_count, sensors_needed
from sensorplacer.layout.curves import CurvePoint, cost_curve, sensitivity_curve
from sensorplacer.model.evaluation import layout_cost
from sensorplacer.phrases import counted
from sensorplacer.project.checks import require_sound
from sensorplacer.project.edits import same_problem
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.project.process_edits import missing_names, replace_sensors

_MOST_POINTS, _MOST_BUDGETS = 40, 16
_WORST_SHOWN = 4  # times the best precision: the fewest sensors can be so poor as to flatten the rest


def _curve(task: Project, present: int, most: int, should_stop: ShouldStop) -> Iterator[CurvePoint]:
    first = sensors_needed(task)
    last = most or min(MAX_SENSORS, max(2 * first, present + 6))
    if prices_differ(task):
        dearest = max(kind.cost for kind in task.sensor_types)
        least = least_cost(task)
        budgets = np.geomspace(least or dearest / 2, last * dearest, _MOST_BUDGETS)
        return cost_curve(task, budgets[budgets >= least].tolist(), should_stop=should_stop)
    counts = sorted({*range(first, last, 1 + max(last - first, 0) // _MOST_POINTS), last})
    return sensitivity_curve(task, counts, should_stop=should_stop)


class CountChart(QWidget):
    """Works only while it is on show."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.points: list[CurvePoint] = []
        self._computed_for: Project | None = None
        self.chart = Chart("", "")
        self.shown = QComboBox()
        self.shown.addItems(["Precision", typeset("S_m")])
        self.shown.activated.connect(self._plot)
        self.shown.setToolTip(tooltip(glossary.ERROR))
        self._bound, self._curve = self.chart.plot(), self.chart.plot()
        self._target = pg.InfiniteLine(angle=0, label="target", labelOpts={"position": 0.05})
        self.chart.addItem(self._target)
        self._target.hide()
        self.dots = pg.ScatterPlotItem(size=10, hoverable=True, hoverSize=14, tip=lambda x, y, data: data)
        self.dots.sigClicked.connect(self._load)
        self.chart.addItem(self.dots)
        self.most = QSpinBox(minimum=0, maximum=MAX_SENSORS)
        self.most.setSpecialValueText("auto")
        self.most.setToolTip(
            tooltip("The most sensors to try. Where prices differ, the cost of that many of the dearest.")
        )
        self.most.setKeyboardTracking(False)
        self.most.valueChanged.connect(self._restart)
        self.note = PlainLabel(tone="muted")
        controls = row(self.shown, PlainLabel("Up to", wrap=False), self.most, self.note)
        controls.setStretch(3, 1)
        column(self.chart, controls, parent=self, margin=4).setSpacing(4)
        self.runner = Runner(self)
        self.runner.reported.connect(self._add)
        self.runner.failed.connect(self.note.setText)
        self.runner.finished.connect(self._explain)
        self._settled = QTimer(self, singleShot=True, interval=200)
        self._settled.timeout.connect(self._compute)
        document.changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self._settled.stop()
        if self.runner.wanted:
            self.runner.cancel()
            self._computed_for = None

    def _task(self) -> Project:
        project = self._document.project
        search = replace(project.search, sensors=None, target=None, budget=None)
        return replace(project, search=search, sensors=tuple(s for s in project.sensors if s.locked))

    def _follow(self) -> None:
        old, new = self._computed_for, self._task()
        renamed = self.points and missing_names(new, self.points[-1].sensors)
        if old is None or renamed or not same_problem(old, new) or old.sensors != new.sensors:
            self._restart()
        elif self.isVisible():
            self._plot()

    def _restart(self) -> None:
        self.runner.cancel()
        self._computed_for, had_points, self.points = None, bool(self.points), []
        if had_points:
            self._plot()
        if self.isVisible():
            self._settled.start()

    def _compute(self) -> None:
        if self._document.dragging:
            return
        project, most = self._document.project, self.most.value()
        task = self._computed_for = self._task()
        self.note.setText("Optimising for each point…")
        self._plot()

        def work(job: Job) -> None:
            require_sound(task)
            present = max(sensor_count(project), len(project.sensors))
            for point in _curve(task, present, most, job.should_stop):
                job.report(point)

        self.runner.start(work)

    def _add(self, point: CurvePoint) -> None:
        self.points.append(point)
        self._plot()

    def _explain(self) -> None:
        if not self.points:
            self.note.setText("No count in this range is both enough and able to fit. Raise “Up to”.")
        elif not self.points[-1].s_m:
            self.note.setText("No layout gives S_m above 0 here. The Sources tab says what would.")
        elif self._is_bounded(self.points[-1]):
            self.note.setText("Click a point to load that layout. The dashed line is the proven bound.")
        elif self.points[-1].s_m_spare is None:
            self.note.setText("Each point is the best mix of types for its cost. Click one to load it.")
        else:
            self.note.setText(
                "Each point is after its layout's worst loss of a sensor. Click one to load it."
            )

    def _is_bounded(self, point: CurvePoint) -> bool:
        """The bound is for a count, at any price and with no sensor lost."""
        return point.s_m_spare is None and not prices_differ(self._document.project)

    def _plot(self) -> None:
        theme, project, unit = colours(), self._document.project, self._document.unit
        in_mm, priced = self.shown.currentIndex() == 0, any(kind.cost != 1 for kind in project.sensor_types)

        def height(s_m: float) -> float:
            if not in_mm:
                return s_m
            return project.settings.sensor_sigma / math.sqrt(s_m) / unit.mm if s_m > 0 else math.nan

        places = [point.cost if priced else point.count for point in self.points]
        values = np.array([height(_reached(point)) for point in self.points])
        bounds = [height(point.bound) if self._is_bounded(point) else math.nan for point in self.points]
        dashed = pg.mkPen(theme.muted, style=Qt.PenStyle.DashLine)
        self._bound.setData(places, bounds, pen=dashed, connect="finite")
        self._curve.setData(places, values, pen=pg.mkPen(theme.locator, width=2), connect="finite")
        now = len(project.sensors), layout_cost(project, project.sensors)
        brushes = [
            pg.mkBrush(theme.sensor if (p.count, p.cost) == now else theme.locator) for p in self.points
        ]
        tips = [self._tip(point, priced) for point in self.points]
        self.dots.setData(places, values, data=tips, brush=brushes, pen=pg.mkPen(theme.paper))
        self._target.setVisible(project.search.target is not None)
        self._target.setPos(height(project.search.target or 1))
        self._target.setPen(theme.good)
        self._target.label.setColor(theme.good)
        self.chart.setLabel("bottom", "Cost" if priced else "Sensors")
        self.chart.setLabel("left", f"Error ({unit.name})" if in_mm else typeset("S_m"))
        if priced:
            self.chart.getAxis("bottom").setTickSpacing()
        else:
            whole_number_ticks(self.chart, round(max(places, default=1)), round(min(places, default=0)))
        if in_mm and np.isfinite(values).any():
            self.chart.setYRange(0, min(np.nanmax(values), _WORST_SHOWN * np.nanmin(values)), padding=0.08)
        else:
            self.chart.enableAutoRange(y=True)

    def _tip(self, point: CurvePoint, priced: bool) -> str:
        text = counted(point.count) + (f" for {point.cost:,.8g}" if priced else "")
        text += f": S_m {_reached(point):.4g}"
        if _reached(point):
            error = self._document.unit.brief(
                self._document.project.settings.sensor_sigma / _reached(point) ** 0.5
            )
            text += f", and no source is worse than ±{error} from one part (one standard deviation)"
        return tooltip(text + ("." if point.s_m_spare is None else ", after the worst loss."))

    def _load(self, _: object, dots: list[pg.SpotItem]) -> None:
        point, project = self.points[dots[0].index()], self._document.project
        budget = point.cost if prices_differ(project) else None
        project = replace(
            project, search=replace(project.search, sensors=point.count, target=None, budget=budget)
        )
        self._document.load_result(
            f"Load {point.count} sensors", replace_sensors(project, point.sensors, optimized=True)
        )


def _reached(point: CurvePoint) -> float:
    return point.s_m if point.s_m_spare is None else point.s_m_spare
