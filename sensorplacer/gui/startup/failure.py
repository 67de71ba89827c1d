"""Saying why the program cannot run, also where there is no console and Qt is what failed."""

import ctypes
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

_TITLE = "SensorPlacer"
_ERROR_ICON = 0x10
# The first that is installed shows the text, which is added as its last argument.
_BOXES = (
    (
        "osascript",
        "-e",
        "on run argv",
        "-e",
        f'display alert "{_TITLE}" message (item 1 of argv)',
        "-e",
        "end run",
    ),
    ("zenity", "--error", "--no-markup", "--title", _TITLE, "--text"),
    ("kdialog", "--title", _TITLE, "--error"),
    ("xmessage", "-center"),
)


def has_console() -> bool:
    """Windows gives a windowed program no streams; elsewhere they exist, but lead nowhere that is seen."""
    return sys.stderr is not None and not Path(sys.argv[0]).stem.lower().endswith("-gui")


def report_failure(text: str) -> None:
    if sys.stderr is not None:
        print(text, file=sys.stderr, flush=True)
    if has_console():
        return
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, _TITLE, _ERROR_ICON)
    elif box := next((command for command in _BOXES if shutil.which(command[0])), None):
        with suppress(OSError):
            subprocess.run([*box, text], check=False)
