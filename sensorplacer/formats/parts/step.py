"""STEP files, meshed by OpenCASCADE in a child process."""

import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.parts import step_child
from sensorplacer.formats.parts.contents import Contents, Group, read_content
from sensorplacer.formats.units import MM_PER_UNIT

_POLL = 0.05  # s
_UNITS = {
    "in": rb"CONVERSION_BASED_UNIT\s*\(\s*'INCH",
    "ft": rb"CONVERSION_BASED_UNIT\s*\(\s*'FOOT",
    "mm": rb"\.MILLI\.\s*,\s*\.METRE\.",
    "cm": rb"\.CENTI\.\s*,\s*\.METRE\.",
    "m": rb"\$\s*,\s*\.METRE\.",
}
# What OpenCASCADE calls a body that the file does not name.
_NO_NAME = re.compile(r"(SOLID|SHELL|FACE|COMPOUND|COMPSOLID|GLTF|Open CASCADE STEP.*|=>.*)(_\d+)?")


def read_step(path: Path, should_stop: ShouldStop) -> Contents:
    content = read_content(path)
    if b"ISO-10303-21" not in content[:10_000].upper():
        raise InputError(f"{path.name} is no STEP file: it does not begin with ISO-10303-21.")
    if b"END-ISO-10303-21" not in content.upper():
        raise InputError(f"{path.name} is cut short: it does not end with END-ISO-10303-21.")
    # An inch is defined by a metric unit, so a file in inches names both.
    units = next((unit for unit, pattern in _UNITS.items() if re.search(pattern, content, re.I)), "mm")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        target = Path(folder) / "bodies.npz"
        if _run([*child_command(), str(path.resolve()), str(target)], should_stop) or not target.exists():
            raise InputError(
                f"The STEP library failed on {path.name}, which may be damaged. "
                "Export it again, as STEP AP214 or as STL."
            )
        with np.load(target) as saved:
            scale = MM_PER_UNIT["m"] / MM_PER_UNIT[units]
            names = ("" if _NO_NAME.fullmatch(name) else name for name in saved["names"].tolist())
            groups = [
                Group(name, saved[f"vertices{n}"] * scale, saved[f"triangles{n}"])
                for n, name in enumerate(names)
            ]
    if not groups:
        raise InputError(
            f"{path.name} has no solid or surface that can be read: it is damaged, or has only curves."
        )
    return Contents(groups, units)


def child_command() -> list[str]:
    if getattr(sys, "frozen", False):
        return [sys.executable, "--tessellate"]
    return [sys.executable, "-P", step_child.__file__]


def _run(command: list[str], should_stop: ShouldStop) -> int:
    """The library prints as it reads, and a windowed program has no streams to hand on."""
    quiet, no_window = subprocess.DEVNULL, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=no_window) as child:
        try:
            while True:
                raise_if_cancelled(should_stop)
                with suppress(subprocess.TimeoutExpired):
                    return child.wait(_POLL)
        finally:
            child.kill()
