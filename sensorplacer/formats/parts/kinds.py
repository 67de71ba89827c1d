"""Which files hold 3-D parts. This loads no reader."""

import re
from pathlib import Path

from sensorplacer.formats.files import PathLike

KINDS = {
    ".step": "STEP", ".stp": "STEP", ".stl": "STL", ".obj": "OBJ", ".inp": "Abaqus",
    ".bdf": "Nastran", ".nas": "Nastran", ".fem": "Nastran", ".blk": "Nastran", ".dat": "Nastran",
}  # fmt: skip
_NASTRAN_LINE = re.compile(
    rb"^(BEGIN BULK|CEND\s*$|GRID\*?[ \t,]+\d+|C(QUAD|TRIA)\w\*?[ \t,]+\d+)", re.I | re.M
)
_LOOKED_AT = 1_000_000  # bytes


def is_part(path: PathLike) -> bool:
    """By its suffix. Gauges write .dat files too, so one of those must look like a Nastran deck."""
    suffix = Path(path).suffix.lower()
    if suffix != ".dat":
        return suffix in KINDS
    try:
        with Path(path).open("rb") as stream:
            return bool(_NASTRAN_LINE.search(stream.read(_LOOKED_AT)))
    except OSError:
        return False
