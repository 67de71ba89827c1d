"""STL files, binary or text."""

import re
from pathlib import Path

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.parts.contents import Contents, Group, as_text, check_count, read_content

_HEADER = 84  # bytes of a binary file; the last four count its facets
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_TEXT_START = re.compile(rb"\W*solid[^\n\r]*\s*(facet|endsolid|color)", re.I)
_LOOKED_AT = 1000  # bytes
_SOLID = re.compile(r"^[ \t]*solid(.*)", re.I | re.M)
_VERTEX = re.compile(r"^[ \t]*vertex\s+(\S+\s+\S+\s+\S+)", re.I | re.M)


def read_stl(path: Path, should_stop: ShouldStop) -> Contents:
    content = read_content(path)
    count = int.from_bytes(content[_HEADER - 4 : _HEADER], "little")
    room, spare = divmod(len(content) - _HEADER, _FACET.itemsize)
    if not count and not spare and room > 0:  # a program that writes as it goes may never fill the count in
        count = room
    # Binary files may begin with "solid" too, so their length decides. Some end in stray bytes or padding.
    if count == room or (0 < count < room and not content[_HEADER + _FACET.itemsize * count :].strip(b"\0")):
        check_count(path.name, count)
        return Contents([_group("", np.frombuffer(content, _FACET, count, _HEADER)["corners"])])
    if not _TEXT_START.match(content[:_LOOKED_AT].replace(b"\0", b"")):
        raise InputError(
            f"{path.name} is cut short, damaged or no STL file: its length does not fit its header."
        )
    text = as_text(content, path.name, "STL")
    check_count(path.name, text.count("endloop") + text.count("ENDLOOP"))
    groups, (_, *solids) = [], _SOLID.split(text)
    for name, facets in zip(solids[::2], solids[1::2], strict=True):
        raise_if_cancelled(should_stop)
        groups.append(_group(name.strip(), _corners(path.name, facets.lower())))
    return Contents(groups)


def _corners(file: str, facets: str) -> np.ndarray:
    if "endsolid" not in facets and "end solid" not in facets:
        raise InputError(f'{file} is cut short: a solid does not end with "endsolid".')
    rows = [row.replace(",", ".") for row in _VERTEX.findall(facets)]
    if len(rows) != 3 * facets.count("endloop"):
        raise InputError(f"{file} is damaged: not every facet has three vertices.")
    try:
        return np.loadtxt(rows, comments=None) if rows else np.empty(0)
    except ValueError:
        raise InputError(f"{file} is damaged: a vertex is not three numbers.") from None


def _group(name: str, corners: np.ndarray) -> Group:
    vertices = corners.reshape(-1, 3).astype(float)
    return Group(name, vertices, np.arange(len(vertices)).reshape(-1, 3))
