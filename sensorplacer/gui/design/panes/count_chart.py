"""How many sensors to buy: S_m and its bound against the sensor count."""

from dataclasses import replace

import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QSpinBox, QWidget

from sensorplacer.gui.render.theme import colours
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.gui.widgets.basics import PlainLabel, column, row
from sensorplacer.gui.widgets.chart import Chart, whole_number_ticks
from sensorplacer.layout.counts import sensor_count, sensors_needed
from sensorplacer.layout.for_target import CurvePoint, sensitivity_curve
from sensorplacer.project.checks import require_sound
from sensorplacer.project.edits import same_problem
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.project.process_edits import missing_names, replace_sensors

_MOST_POINTS = 40


class CountChart(QWidget):
    """Works only while it is on show."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.points: list[CurvePoint] = []
        self._computed_for: Project | None = None
        self.chart = Chart("Sensors", "S_m")
        self._bound, self._curve = self.chart.plot(), self.chart.plot()
        self._target = pg.InfiniteLine(angle=0, label="target", labelOpts={"position": 0.05})
        self.chart.addItem(self._target)
        self.dots = pg.ScatterPlotItem(
            size=10, hoverable=True, hoverSize=14, tip="{x:.0f} sensors: S_m {y:.4g}".format
        )
        self.dots.sigClicked.connect(self._load)
        self.chart.addItem(self.dots)
        self.most = QSpinBox(minimum=0, maximum=MAX_SENSORS)
        self.most.setSpecialValueText("auto")
        self.most.setKeyboardTracking(False)
        self.most.valueChanged.connect(self._restart)
        self.note = PlainLabel(tone="muted")
        controls = row(PlainLabel("Up to", wrap=False), self.most, self.note)
        controls.setStretch(2, 1)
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
        search = replace(project.search, sensors=None, target=None)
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
        self.note.setText("Optimising for each count…")

        def work(job: Job) -> None:
            require_sound(task)
            first = sensors_needed(task)
            last = most or min(
                MAX_SENSORS, max(2 * first, sensor_count(project) + 6, len(project.sensors) + 4)
            )
            counts = sorted({*range(first, last, 1 + max(last - first, 0) // _MOST_POINTS), last})
            for point in sensitivity_curve(task, counts, should_stop=job.should_stop):
                job.report(point)

        self.runner.start(work)

    def _add(self, point: CurvePoint) -> None:
        self.points.append(point)
        self._plot()

    def _explain(self) -> None:
        if not self.points:
            self.note.setText("No count in this range is both enough and able to fit. Raise “Up to”.")
        elif not self.points[-1].bound:
            self.note.setText("No layout gives S_m above 0 here. The Sources tab says what would.")
        else:
            self.note.setText("Click a point to load that layout. The dashed line is the proven bound.")

    def _plot(self) -> None:
        theme, project = colours(), self._document.project
        counts, values = [point.count for point in self.points], [point.s_m for point in self.points]
        dashed = pg.mkPen(theme.muted, style=Qt.PenStyle.DashLine)
        self._bound.setData(counts, [point.bound for point in self.points], pen=dashed)
        self._curve.setData(counts, values, pen=pg.mkPen(theme.locator, width=2))
        brushes = [pg.mkBrush(theme.sensor if n == len(project.sensors) else theme.locator) for n in counts]
        self.dots.setData(counts, values, brush=brushes, pen=pg.mkPen(theme.paper))
        self._target.setVisible(project.search.target is not None)
        self._target.setPos(project.search.target or 0)
        self._target.setPen(theme.good)
        self._target.label.setColor(theme.good)
        whole_number_ticks(self.chart, max(counts, default=1), min(counts, default=0))

    def _load(self, _: object, dots: list[pg.SpotItem]) -> None:
        point, project = self.points[dots[0].index()], self._document.project
        project = replace(project, search=replace(project.search, sensors=point.count, target=None))
        self._document.load_result(
            f"Load {point.count} sensors", replace_sensors(project, point.sensors, optimized=True)
        )
