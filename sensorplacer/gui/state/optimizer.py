"""Runs searches for the window: the full run with its replay, and Live."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from sensorplacer.gui.state.document import Document
from sensorplacer.gui.state.worker import Job, Runner
from sensorplacer.layout.full_search import Step, search_layout
from sensorplacer.layout.live import refine_layout
from sensorplacer.model.candidates import estimate_count
from sensorplacer.project.checks import find_problems
from sensorplacer.project.edits import same_problem
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.process_edits import missing_names, replace_sensors

# Live starts switched on up to these sizes, where a new layout takes a small part of a second.
_LIVE_CANDIDATES, _LIVE_FIXTURES, _LIVE_SENSORS = 60_000, 8, 40
_HEAD_START_MS = 33  # two frames, in which most layouts arrive and are drawn with the move itself


class Optimizer(QObject):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.steps: list[Step] = []
        self.shown_step: int | None = None
        self.running = False
        self.live_error = ""
        self._started_from: Project | None = None
        self._live_choice: bool | None = None
        self._following_drag = False
        self._full, self._live = Runner(self), Runner(self)
        self._full.reported.connect(self._take_step)
        self._full.finished.connect(self._take_result)
        self._full.failed.connect(self.failed)
        self._full.idle.connect(self._end_run)
        self._live.finished.connect(self._take_live_result)
        self._live.failed.connect(self._note_live_error)
        self._live.idle.connect(self._end_live)
        # A search can report faster than the window can draw.
        self._redraw = QTimer(self, singleShot=True, interval=40)
        self._redraw.timeout.connect(self.changed)
        self._live_is_quick = QTimer(self, singleShot=True, interval=300)
        self._live_is_quick.timeout.connect(self.changed)
        document.edited.connect(self._follow_edit)
        document.changed.connect(self._leave_replay)
        document.rewound.connect(self._abandon)
        document.opened.connect(self._reset)

    @property
    def busy(self) -> bool:
        return self._full.busy or self._live.busy

    @property
    def live_is_slow(self) -> bool:
        """Whether Live has been at work long enough for the window to say so, and offer Stop."""
        return self._live.wanted and not (self._live_is_quick.isActive() or self._document.dragging)

    @property
    def step(self) -> Step | None:
        return None if self.shown_step is None else self.steps[self.shown_step]

    @property
    def displayed(self) -> Project:
        """The project, with the sensors of the step on show during a run or a replay."""
        project, step = self._document.project, self.step
        return replace(project, sensors=step.sensors) if step else project

    @property
    def kept(self) -> np.ndarray | None:
        """Which candidates survived the cut, in the step or the result on show."""
        is_result = (
            self.steps and self.steps[-1].sensors == self._document.project.sensors and self.run_is_current
        )
        step = self.step or (self.steps[-1] if is_result else None)
        return step.kept if step else None

    @property
    def run_is_current(self) -> bool:
        """Whether the steps belong to the project as it now is."""
        project, start = self._document.project, self._started_from
        if start is None or not same_problem(start, project):
            return False
        return not self.steps or not missing_names(project, self.steps[-1].sensors + self.steps[0].sensors)

    @property
    def live(self) -> bool:
        if self._live_choice is not None:
            return self._live_choice
        project = self._document.project
        return (
            estimate_count(project) <= _LIVE_CANDIDATES
            and sum(f.monitored for station in project.stations for f in station.fixtures) <= _LIVE_FIXTURES
            and max(project.search.sensors or 0, len(project.sensors)) <= _LIVE_SENSORS
        )

    @property
    def live_paused(self) -> bool:
        """Live leaves a layout alone that the user placed or imported."""
        return bool(self._document.project.sensors) and not self._document.project.sensors_optimized

    def set_live(self, on: bool) -> None:
        self._live_choice, self.live_error = on, ""
        self._live.cancel()
        if on and self._document.project.sensors_outdated and not self.running:
            self._start_live()
        self.changed.emit()

    def run(self) -> None:
        self._document.cancel_drag()
        self._live.cancel()
        project = self._started_from = self._document.project
        self.steps, self.shown_step, self.running, self.live_error = [], None, True, ""
        self._full.start(lambda job: search_layout(project, on_step=job.report, should_stop=job.should_stop))
        self.changed.emit()

    def stop(self) -> None:
        """End the search, keeping the best layout so far."""
        self._full.stop()
        self._live.cancel()

    def show_step(self, index: int | None) -> None:
        self.shown_step = index
        self.changed.emit()

    def end_replay(self) -> None:
        if self.step and not self.running:
            self.show_step(None)

    def shutdown(self) -> None:
        self._redraw.stop()
        self._live_is_quick.stop()
        self._full.shutdown()
        self._live.shutdown()

    def _take_step(self, step: Step) -> None:
        self.steps.append(step)
        self.shown_step = len(self.steps) - 1
        if not self._redraw.isActive():
            self._redraw.start()

    def _take_result(self, result: Project) -> None:
        self.running, self.shown_step = False, None
        self._document.adopt("Optimise", self._with(result.sensors))

    def _with(self, sensors: tuple[Sensor, ...]) -> Project:
        return replace_sensors(self._document.project, sensors, optimized=True)

    def _end_run(self) -> None:
        if self.running:
            self.running, self.shown_step = False, None
        self.changed.emit()

    def _leave_replay(self) -> None:
        if not self.running or not self.run_is_current:
            self.shown_step = None

    def _abandon(self) -> None:
        self._full.cancel()
        self._live.cancel()
        self.running, self.shown_step, self.live_error = False, None, ""
        self._following_drag = False
        self.changed.emit()

    def _reset(self) -> None:
        self.steps, self._started_from, self._live_choice = [], None, None
        self.changed.emit()

    def _follow_edit(self, before: Project) -> None:
        project = self._document.project
        if self.running:
            assert self._started_from is not None
            same_sensors = project.sensors == self._started_from.sensors
            if self.run_is_current and same_sensors:
                return
            self._abandon()
            best = max(reversed(self.steps), key=lambda step: step.s_m).sensors if self.steps else ()
            if best and same_sensors and not self.live_paused and not missing_names(project, best):
                self._document.amend(replace(self._with(best), sensors_outdated=True))
        # A search under way started from sensors and names that this edit may have changed.
        if self._following_drag or self._live.wanted or not same_problem(before, project):
            self._start_live(keep_going=before.sensors == project.sensors)

    def _start_live(self, keep_going: bool = False) -> None:
        project, dragging = self._document.project, self._document.dragging
        first_of_drag = not self._following_drag
        self._following_drag = dragging
        if not (dragging and keep_going) or first_of_drag:
            self._live.cancel()
        if not self.live or self.live_paused or any(p.blocking for p in find_problems(project)):
            self._live.cancel()
            return

        def work(job: Job) -> tuple[Project, Project]:
            return project, refine_layout(project, thorough=not dragging, should_stop=job.should_stop)

        if dragging:
            self._live.hurry(work, _HEAD_START_MS)
        else:
            self._live_is_quick.start()
            self._live.follow(work)

    def _take_live_result(self, outcome: tuple[Project, Project]) -> None:
        start, result = outcome
        self.live_error = ""
        current = same_problem(start, self._document.project)
        self._document.amend(replace(self._with(result.sensors), sensors_outdated=not current))

    def _end_live(self) -> None:
        if not self._document.dragging:
            self.changed.emit()

    def _note_live_error(self, message: str) -> None:
        self.live_error = message
