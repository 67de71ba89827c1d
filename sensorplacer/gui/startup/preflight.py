"""Finds a missing display or system library before Qt does, because Qt would abort."""

import ctypes
import importlib.util
import os
import sys
from pathlib import Path

from sensorplacer.errors import InputError

_DEBIAN = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core libxkbcommon-x11-0 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 libxcb-xkb1"
)
_FEDORA = "mesa-libEGL mesa-libGL fontconfig libxkbcommon-x11 xcb-util-cursor xcb-util-keysyms xcb-util-wm"
_WITHOUT_WINDOW = "The commands (sensorplacer --help) work without a display."


def _what_to_install() -> str:
    if sys.platform == "linux":
        return f"On Debian or Ubuntu:\n  sudo apt install {_DEBIAN}\nOn Fedora:\n  sudo dnf install {_FEDORA}"
    return "Reinstall SensorPlacer. On Windows, Qt also needs the Microsoft Visual C++ Redistributable."


def missing_library(reason: object) -> InputError:
    return InputError(f"Qt cannot load a system library ({reason}).\n{_what_to_install()}")


def require_display() -> None:
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM", "xcb") != "xcb":
        return
    if os.environ.get("WAYLAND_DISPLAY") and "QT_QPA_PLATFORM" not in os.environ:
        return  # Qt tries Wayland and then X11; if both fail, qt.py explains
    if not os.environ.get("DISPLAY"):
        raise InputError(
            "There is no display to open the window on. Start SensorPlacer from a desktop, connect with "
            f"ssh -X, or install xvfb and use xvfb-run. {_WITHOUT_WINDOW}"
        )
    spec = importlib.util.find_spec("PySide6")
    for folder in (spec and spec.submodule_search_locations) or ():
        if (plugin := Path(folder, "Qt", "plugins", "platforms", "libqxcb.so")).is_file():
            try:
                ctypes.CDLL(str(plugin))
            except OSError as error:
                raise missing_library(error) from error


def platform_failure(details: list[str]) -> str:
    """What to say when Qt gives up on opening a window, after the messages that it gave."""
    said = "\n".join(f"  {line.strip()}" for line in details if line.strip())
    advice = f"Check that the display is running and that DISPLAY names it. {_WITHOUT_WINDOW}"
    install = f"If a library is missing: {_what_to_install()}"
    return f"The window cannot be opened. Qt says:\n{said}\n{advice}\n{install}"


def exit_without_qt() -> None:
    """For the test and build tasks, which would otherwise fail with a bare ImportError."""
    try:
        importlib.import_module("PySide6.QtWidgets")
    except ImportError as error:
        sys.exit(str(missing_library(error)))
