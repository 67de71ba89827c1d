"""What every reader of 3-D files returns, and what they share."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.files import read_bytes
from sensorplacer.formats.tables.decoding import decode
from sensorplacer.project.surface import MAX_TRIANGLES

MAX_BYTES = 600_000_000
LINES_BETWEEN_STOPS = 20_000


@dataclass(frozen=True, eq=False)
class Group:
    """Triangles that the file keeps together, in its own units. `name` may be empty."""

    name: str
    vertices: np.ndarray
    triangles: np.ndarray
    thickness: float | None = None


@dataclass(frozen=True)
class Contents:
    """With `shells`, the triangles are known to be the middle of a sheet, never the outside of a solid."""

    groups: list[Group]
    units: str | None = None
    shells: bool = False
    notes: list[str] = field(default_factory=list)


def check_count(name: str, triangles: int) -> None:
    if triangles > MAX_TRIANGLES:
        raise InputError(
            f"{name} has at least {triangles:,} triangles, and the limit is {MAX_TRIANGLES:,}. "
            "Export it with a coarser mesh, or a few bodies at a time."
        )


def ends_abruptly(name: str) -> str:
    """A number that is cut short is still a number, so the missing end is all that shows."""
    return f"{name} ends abruptly within its mesh, so it may be cut short. Check that the part is whole."


def read_content(path: Path) -> bytes:
    content = read_bytes(path, MAX_BYTES)
    if not content or content.isspace():
        raise InputError(f"{path.name} is empty.")
    return content


def as_text(content: bytes, name: str, kind: str) -> str:
    """With every line ended by a plain line feed."""
    try:
        text = decode(content, name, None)[0]
    except InputError:
        raise InputError(f"{name} is not text, so it is damaged or no {kind} file.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def included(path: Path, name: str, within: tuple[Path, ...]) -> Path:
    """The file that `path` includes. Decks are often copied without their folders, so beside it will do."""
    written = Path(name.strip(" \t'\"").replace("\\", "/"))
    for found in (path.parent / written, within[0].parent / written, path.parent / written.name):
        if found.is_file():
            if any(found.samefile(outer) for outer in within):
                raise InputError(f"{path.name} includes {written.name}, and so includes itself.")
            return found
    raise InputError(f"{path.name} includes {written}, which was not found. Put it in the same folder.")
