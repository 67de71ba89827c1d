"""What to do with files that are opened or dropped together."""

from pathlib import Path
from typing import Literal, NamedTuple

from sensorplacer.errors import InputError
from sensorplacer.formats.parts.kinds import KINDS, is_part

Use = Literal["drawing", "part", "project", "points", "measurements"]
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


class Opening(NamedTuple):
    use: Use
    paths: list[Path]


def patterns(*suffixes: str) -> str:
    """For a file dialog's filter, which on Linux minds the letter case."""
    return " ".join(f"*{suffix} *{suffix.upper()}" for suffix in suffixes)


DRAWING_PATTERNS, PART_PATTERNS, TABLE_PATTERNS = patterns(".dxf"), patterns(*KINDS), patterns(*_TABLES)


def _holds_only_points(path: Path) -> bool:
    if path.suffix.lower() != ".qif":
        return path.suffix.lower() == ".xyz"
    from sensorplacer.formats.measurements.qif import holds_results

    try:
        return not holds_results(path)
    except InputError:  # whichever reader gets it says what is wrong
        return False


def _use_of(path: Path, unknown: Use) -> Use:
    if path.is_dir():
        return "measurements"
    if path.suffix.lower() == ".dxf":
        return "drawing"
    if _holds_only_points(path):
        return "points"
    if is_part(path):
        return "part"
    from sensorplacer.formats.measurements import SUFFIXES  # last, since its readers are slow to load

    return "measurements" if path.suffix.lower() in SUFFIXES else unknown


def first_to_open(paths: list[Path], diagnosing: bool, unknown: Use) -> Opening:
    """As many as belong together. One table on its own holds points, unless the user is diagnosing."""
    uses = {path: _use_of(path, unknown) for path in paths}
    use = min(uses.values(), key=("drawing", "part", "project", "measurements", "points").index)
    taken = [path for path in uses if uses[path] == use]
    if use == "measurements" and not diagnosing and len(taken) == 1 and taken[0].suffix.lower() in _TABLES:
        use = "points"
    return Opening(use, taken[:1] if use in ("project", "points") else taken)
