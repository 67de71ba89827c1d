import threading
import time

from sensorplacer.gui.state.worker import Runner
from tests.gui.driver import wait_until


def listening():
    runner, heard = Runner(), []
    for signal in (runner.reported, runner.finished):
        signal.connect(
            lambda value: heard.append((value, threading.current_thread() is threading.main_thread()))
        )
    return runner, heard


def until_stopped(job):
    job.report("superseded")
    while not job.should_stop():
        time.sleep(0.001)
    return "superseded"


def test_only_the_newest_request_is_heard_and_in_the_ui_thread():
    runner, heard = listening()
    for work in (until_stopped, until_stopped, lambda job: "newest"):
        runner.start(work)
    wait_until(lambda: not runner.busy)
    assert heard == [("newest", True)]


def test_a_hurried_job_is_heard_in_full_before_the_call_returns():
    runner, heard = listening()
    runner.hurry(lambda job: job.report("progress") or "result", 10_000)
    assert heard == [("progress", True), ("result", True)] and not runner.busy


def test_a_hurried_job_catches_up_with_the_one_before_it():
    runner, heard = listening()
    runner.follow(lambda job: "late")
    runner.hurry(lambda job: "newest", 10_000)
    assert heard == [("late", True), ("newest", True)] and not runner.busy
