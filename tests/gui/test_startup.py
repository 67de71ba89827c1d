import ctypes
import subprocess
import sys
from types import SimpleNamespace

import pytest
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from sensorplacer.cli import main as command
from sensorplacer.errors import InputError
from sensorplacer.formats.project_file import save_project
from sensorplacer.gui.startup import failure
from sensorplacer.gui.startup.launch import FileOpener, switch_interval
from sensorplacer.gui.window.opening import first_to_open
from tests.cases import plate
from tests.gui.driver import wait_until


@pytest.mark.parametrize("platform", ["win32", "linux"])
@pytest.mark.parametrize("error", [InputError("No Qt here"), RuntimeError("No Qt here")])
def test_without_a_console_a_failed_start_shows_a_box(monkeypatch, platform, error):
    def fail():
        raise error

    shown = []
    user32 = SimpleNamespace(MessageBoxW=lambda owner, text, *_: shown.append(text))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(user32=user32), raising=False)
    monkeypatch.setattr(subprocess, "run", lambda words, check: shown.append(words[-1]))
    monkeypatch.setattr(failure.shutil, "which", lambda name: name == "zenity")
    monkeypatch.setattr(failure, "sys", SimpleNamespace(platform=platform, stderr=None, argv=sys.argv))
    monkeypatch.setattr(command, "require_display", fail)
    assert command.main([]) != 0
    assert len(shown) == 1 and "No Qt here" in shown[0]


def test_windows_never_gets_a_wait_that_rounds_to_nothing():
    assert int(switch_interval("win32") * 1e6) // 1000 >= 1


def test_a_file_open_event_opens_the_file(user, tmp_path):
    save_project(plate(), tmp_path / "plate.sensors.json")
    user.window.installEventFilter(FileOpener(user.window))
    QApplication.sendEvent(user.window, QFileOpenEvent(str(tmp_path / "plate.sensors.json")))
    wait_until(lambda: user.project.panels == plate().panels)
    assert user.document.path.name == "plate.sensors.json"


def test_files_that_cannot_be_opened_together_are_named(user, tmp_path):
    paths = [tmp_path / f"{name}.sensors.json" for name in ("first", "second")]
    for path in paths:
        save_project(plate(), path)
    user.window.open_paths(paths)
    assert user.document.path.name == "first.sensors.json"
    assert "on their own: second.sensors.json" in user.messages()


def test_no_slow_library_is_on_the_way_to_the_first_window():
    code = "import sys, sensorplacer.gui.startup.launch; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "PySide6" in loaded
    assert not {"scipy", "ezdxf", "openpyxl", "pyqtgraph", "trimesh", "meshio", "cascadio", "OpenGL"} & set(
        loaded
    )


@pytest.mark.parametrize(
    ("names", "diagnosing", "use", "taken"),
    [
        (["a.csv"], False, "points", 1),
        (["a.csv"], True, "measurements", 1),
        (["a.CSV", "b.xlsx", "."], False, "measurements", 3),
        (["a.dfq"], False, "measurements", 1),
        (["a.STP", "b.stl", "c.csv"], True, "part", 2),
        (["a.dxf", "b.DXF", "c.stl"], False, "drawing", 2),
    ],
)
def test_dropped_files_go_where_they_belong(tmp_path, names, diagnosing, use, taken):
    paths = [tmp_path / name for name in names]
    assert first_to_open(paths, diagnosing, "project") == (use, paths[:taken])
