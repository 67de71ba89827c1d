"""Long work in a QThread, where the newest request wins."""

import sys
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QDeadlineTimer, QObject, QThread, Signal, Slot

from sensorplacer.errors import Cancelled, InputError

# Held while one job is hurried; the others pause at their next look at `should_stop`.
_RIGHT_OF_WAY = threading.Lock()


class Job(QThread):
    """Handed to the work function, which polls `should_stop` and may `report` progress."""

    _reported = Signal()

    def __init__(self, work: Callable[["Job"], Any]) -> None:
        super().__init__()
        self._work = work
        self.stopped = self.discarded = self.favoured = self.done = False
        self.reports: deque[object] = deque()
        self.result: Any = None
        self.error: BaseException | None = None

    def should_stop(self) -> bool:
        if not self.favoured:
            with _RIGHT_OF_WAY:
                pass
        return self.stopped

    def report(self, progress: object) -> None:
        self.reports.append(progress)
        self._reported.emit()

    def run(self) -> None:
        try:
            self.result = self._work(self)
        except Exception as error:
            self.error = error
        self.done = True


class Runner(QObject):
    """Runs one job at a time. Its signals arrive in the UI thread, so any callable may be connected."""

    finished = Signal(object)
    failed = Signal(str)  # an InputError's message; any other exception goes to sys.excepthook
    reported = Signal(object)
    idle = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._job: Job | None = None
        self._waiting: Callable[[Job], Any] | None = None
        self._closed = False

    @property
    def busy(self) -> bool:
        return self._job is not None

    @property
    def wanted(self) -> bool:
        """Whether a result is still to come. A cancelled job may be busy a little longer."""
        return self._waiting is not None or (self._job is not None and not self._job.discarded)

    def start(self, work: Callable[[Job], Any]) -> None:
        """Run `work` in place of whatever is running."""
        self.cancel()
        self.follow(work)

    def follow(self, work: Callable[[Job], Any]) -> None:
        """Run `work` next. A stream of quick jobs would never deliver if each cancelled the last."""
        self._waiting = work
        self._launch()

    def hurry(self, work: Callable[[Job], Any], milliseconds: int) -> None:
        """Like `follow`, but the job at work and then this one get the interpreter for a moment.

        What ends in that time is delivered before this returns.
        Threads that pass the interpreter lock back and forth each run at a third of their speed.
        """
        self.follow(work)
        deadline = QDeadlineTimer(milliseconds)
        while (job := self._job) and not deadline.hasExpired():
            job.favoured = True
            with _RIGHT_OF_WAY:
                job.wait(deadline)
            job.favoured = False
            self._deliver()

    def stop(self) -> None:
        """Ask the job to end early, and still deliver what it returns."""
        self._waiting = None
        if self._job:
            self._job.stopped = True

    def cancel(self) -> None:
        self.stop()
        if self._job:
            self._job.discarded = True

    def shutdown(self) -> None:
        """Cancel, wait, and take no more work. Call it before the runner is destroyed."""
        self._closed = True
        self.cancel()
        if self._job:
            self._job.wait()

    def _launch(self) -> None:
        if self._job is None and self._waiting is not None and not self._closed:
            job = Job(self._waiting)
            self._job, self._waiting = job, None
            job._reported.connect(self._pass_on)
            job.finished.connect(self._deliver)
            job.start()

    @Slot()
    def _pass_on(self) -> None:
        while (job := self._job) and job.reports and not job.discarded:
            self.reported.emit(job.reports.popleft())

    @Slot()
    def _deliver(self) -> None:
        job = self._job
        if job is None or not job.done:
            return
        self._pass_on()  # now, while a cancel can still reach them
        self._job = None
        job.wait()
        if job.discarded or isinstance(job.error, Cancelled):
            pass
        elif isinstance(job.error, InputError):
            self.failed.emit(str(job.error))
        elif job.error is not None:
            sys.excepthook(type(job.error), job.error, job.error.__traceback__)
        else:
            self.finished.emit(job.result)
        self._launch()
        if not self.busy and not self._closed:
            self.idle.emit()
