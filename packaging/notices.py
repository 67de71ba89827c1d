"""The licence texts of everything that the bundle carries."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

_QT = """Qt and PySide6 are used under the GNU Lesser General Public License, version 3. Their libraries are
separate files in this bundle, and you may replace them. Their source is at https://download.qt.io/,
and the notices of what is compiled into Qt at https://doc.qt.io/qt-6/licenses-used-in-qt.html."""
_OPEN_CASCADE = """To read STEP files, SensorPlacer makes use of facilities provided by the Open CASCADE
Technology software, under the GNU Lesser General Public License, version 2.1, with the Open CASCADE
exception. Its libraries are separate files in this bundle, and you may replace them. Their source is at
https://github.com/Open-Cascade-SAS/OCCT."""
# The wheels of PySide6 and cascadio lack these texts, and the system's copyright files only refer to them.
_TEXTS = Path(__file__).resolve().parent / "licences"
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


def _distributions(name: str, found: dict[str, metadata.Distribution]) -> dict[str, metadata.Distribution]:
    distribution = metadata.distribution(name)
    if found.setdefault(distribution.name, distribution) is distribution:
        for requirement in distribution.requires or ():
            # One that holds only on another system, or for an extra, is not installed or not bundled.
            if "extra" not in requirement.partition(";")[2]:
                with suppress(metadata.PackageNotFoundError):
                    _distributions(re.split(r"[^\w.-]", requirement)[0], found)
    return found


def _python_packages() -> Iterator[tuple[str, str]]:
    found = _distributions("sensorplacer", {}) | {"pyinstaller": metadata.distribution("pyinstaller")}
    del found["sensorplacer"]
    for name, distribution in sorted(found.items()):
        files = [
            f
            for f in distribution.files or ()
            if _LICENCE_FILE.search(str(f)) and f.suffix not in (".py", ".pyc")
        ]
        declared = (
            distribution.metadata.get("License-Expression") or distribution.metadata.get("License") or ""
        )
        texts = [Path(file.locate()).read_text(encoding="utf-8", errors="replace") for file in files]
        yield f"{name} {distribution.version}", "\n\n".join([declared.partition("\n")[0], *texts])
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (path := Path(folder, "LICENSE.txt")).is_file():
            yield f"Python {sys.version.split()[0]}", path.read_text(encoding="utf-8")
            break


def _owners(names: list[str]) -> set[str]:
    """The packages of a Linux system that hold these libraries."""
    paths = [
        str(path)
        for folder in ("/usr/lib64", "/usr/lib")
        for n in names
        if (path := Path(folder, n)).exists()
    ]
    for command in (
        ["dpkg", "--search", *(f"*/{name}" for name in names)],
        ["rpm", "--query", "--queryformat", "%{NAME}\n", "--file", *paths],
        ["pacman", "--query", "--quiet", "--owns", *paths],
    ):
        if shutil.which(command[0]):
            listed = subprocess.run(command, capture_output=True, encoding="utf-8").stdout
            return {line.partition(":")[0] for line in listed.splitlines()}
    sys.exit("Without dpkg, rpm or pacman, the licences of the system's libraries cannot be found.")


def _system_libraries(bundle: Path) -> Iterator[tuple[str, str]]:
    """Those that PyInstaller took from a Linux system. Elsewhere they are Python's own."""
    if sys.platform != "linux":
        return
    for package in sorted(
        _owners([path.name for path in bundle.glob("*/lib*.so*") if not path.is_symlink()])
    ):
        for path in (
            Path("/usr/share/doc", package, "copyright"),
            *Path("/usr/share/licenses", package).glob("*"),
        ):
            if path.is_file():
                yield package, path.read_text(encoding="utf-8", errors="replace")


def third_party_notices(bundle: Path) -> str:
    texts = [(path.stem, path.read_text(encoding="utf-8")) for path in sorted(_TEXTS.glob("*.txt"))]
    sections = [
        ("Qt", _QT),
        ("Open CASCADE", _OPEN_CASCADE),
        *_python_packages(),
        *_system_libraries(bundle),
        *texts,
    ]
    return "\n\n".join(f"{'=' * 78}\n{title}\n{'=' * 78}\n\n{text}" for title, text in sections)
