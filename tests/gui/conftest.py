import gc

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from sensorplacer.gui.startup.launch import prepare
from sensorplacer.gui.state import proof
from sensorplacer.gui.state.worker import Job


@pytest.fixture(autouse=True)
def application(qapp, tmp_path, monkeypatch):
    """As the real program runs: themed, and collecting garbage only in the UI thread. No thread may leak."""
    monkeypatch.setenv("SENSORPLACER_DATA", str(tmp_path / "user data"))
    monkeypatch.setattr(proof, "_TIGHTEN_AFTER_MS", 10**6)  # it would use a core for as long as a test runs
    prepare()
    gc.disable()
    yield qapp
    leaked = [job for job in gc.get_objects(0) if type(job) is Job and job.isRunning()]
    for job in leaked:
        job.stopped = True
        job.wait()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()
    assert not leaked, "a worker thread outlived its test"


@pytest.fixture
def user(application):
    """Someone in front of a new window, which shows the paper's four panels."""
    from tests.gui.driver import User

    person = User(example="suv-panels")
    yield person
    person.leave()
