import os
import subprocess
import sys

import pytest
from PySide6.QtWidgets import QApplication

from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.gui.startup.crash import CrashHandler
from sensorplacer.gui.state.recovery import find_abandoned
from sensorplacer.gui.widgets.storage import data_folder
from tests.cases import example, plate
from tests.gui.driver import User, press_button, wait_until, when_asked

CRASH = """
import os, sys
from dataclasses import replace
from pathlib import Path
from sensorplacer.gui.startup.launch import open_window
from tests.gui.driver import wait_until
window = open_window(Path(sys.argv[1]))
window.document.edit("Rename", lambda project: replace(project, name="Unsaved work"))
wait_until(window.files.autosave.file.path.exists)
os._exit(9)
"""


@pytest.fixture
def edited(user):
    user.live_off()
    user.drag(user.at("P8"), (2800, 800))
    return user


def test_closing_asks_about_unsaved_work(edited, tmp_path):
    when_asked("Cancel")
    edited.keys("Ctrl+Q")
    assert edited.window.isVisible()
    when_asked("Save", tmp_path / "frame")
    edited.keys("Ctrl+Q")
    assert not edited.window.isVisible()
    assert load_project(tmp_path / "frame.sensors.json") == edited.project != example("suv-panels")


@pytest.mark.parametrize(
    ("content", "words"), [("{", "damaged"), ('{"format": "sensorplacer", "version": 9}', "newer")]
)
def test_a_bad_file_leaves_the_open_project_alone(edited, tmp_path, content, words):
    (tmp_path / "bad.json").write_text(content, encoding="utf-8")
    before = edited.project
    when_asked(tmp_path / "bad.json")
    edited.keys("Ctrl+O")
    assert words in edited.messages()
    assert edited.project == before and edited.document.undo_text == "Move P8"


def test_a_failed_save_keeps_the_work_unsaved(user, tmp_path):
    path = tmp_path / "share" / "plate.sensors.json"
    path.parent.mkdir()
    save_project(plate(), path)
    when_asked(path)
    user.keys("Ctrl+O")
    user.drag(user.at("P1"), (200, 200))
    path.unlink()
    path.parent.rmdir()
    user.keys("Ctrl+S")
    assert "Cannot write" in user.messages()
    assert user.window.isWindowModified()


def test_work_is_recovered_after_a_crash(tmp_path, pytestconfig):
    path = tmp_path / "plate.sensors.json"
    save_project(plate(), path)
    assert subprocess.call([sys.executable, "-c", CRASH, path], cwd=pytestconfig.rootpath) == 9
    when_asked("Recover")
    user = User()
    assert (user.project.name, user.window.isWindowModified()) == ("Unsaved work", True)
    assert load_project(path) == plate()
    assert find_abandoned() is None, "a running window's autosave is not abandoned"
    user.keys("Ctrl+S")
    wait_until(lambda: not user.window.files.autosave.file.path.exists())
    user.leave()
    assert load_project(path).name == "Unsaved work"


def test_an_unexpected_exception_is_shown_and_logged_and_the_project_still_saves(
    edited, tmp_path, monkeypatch
):
    handler = CrashHandler(edited.window)
    monkeypatch.setattr(sys, "excepthook", handler.handle)
    monkeypatch.setattr("sensorplacer.gui.state.optimizer.search_layout", lambda *_, **__: 1 / 0)
    edited.optimise()
    wait_until(lambda: handler.box)
    assert "ZeroDivisionError" in handler.box.text()
    assert "Traceback" in (data_folder() / "errors.log").read_text(encoding="utf-8")
    press_button(handler.box, "OK")
    QApplication.processEvents()
    when_asked(tmp_path / "kept")
    edited.keys("Ctrl+S")
    assert load_project(tmp_path / "kept.sensors.json") == edited.project
    assert edited.design.run_pane.run_button.isEnabled()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("settings", "words"), [({}, "no display"), ({"QT_QPA_PLATFORM": "absent"}, "apt install")]
)
def test_a_window_that_cannot_open_says_what_to_install(settings, words):
    kept = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    done = subprocess.run(
        [sys.executable, "-m", "sensorplacer"], env=kept | settings, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("answer", ["Cancel", "Overwrite", "Save a Copy…"])
def test_save_asks_before_overwriting_what_someone_else_saved(edited, tmp_path, answer):
    path, copy = tmp_path / "frame.sensors.json", tmp_path / "copy.sensors.json"
    when_asked(path)
    edited.keys("Ctrl+S")
    edited.keys("Ctrl+S")  # our own save is no reason to ask
    save_project(plate(), path)
    when_asked(answer, *([copy] if "Copy" in answer else []))
    edited.keys("Ctrl+S")
    assert load_project(path) == (edited.project if answer == "Overwrite" else plate())
    assert copy.exists() == ("Copy" in answer)
