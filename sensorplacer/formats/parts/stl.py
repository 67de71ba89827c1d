"""STL files, binary or text."""

import io
import re
from pathlib import Path

import numpy as np

from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.formats.parts.contents import Contents, Group, as_text, check_count, read_content

_HEADER, _FACET = 84, 50  # bytes of a binary file
_TEXT_START = re.compile(rb"\W{0,9}solid\b[^\0]*?(facet|endsolid)", re.I)
_LOOKED_AT = 1000  # bytes


def read_stl(path: Path, should_stop: ShouldStop) -> Contents:
    from trimesh.exchange.stl import load_stl_ascii, load_stl_binary

    content = read_content(path)
    count = int.from_bytes(content[_HEADER - 4 : _HEADER], "little")
    size = _HEADER + _FACET * count
    start = content[:_LOOKED_AT]
    # Binary files may begin with "solid" too, so their length decides first.
    if len(content) != size and _TEXT_START.match(start.replace(b"\0", b"")):
        text = as_text(content, path.name, "STL")
        count = len(re.findall("endloop", text, re.I))
        check_count(path.name, count)
        try:
            loaded = load_stl_ascii(io.BytesIO(text.encode()))
        except ValueError:
            loaded = {"geometry": {}}
    elif size <= len(content) < size + _FACET:
        check_count(path.name, count)
        loaded = load_stl_binary(io.BytesIO(content[:size]))
    else:
        raise InputError(
            f"{path.name} is cut short, damaged or no STL file: its length does not fit its header."
        )
    groups = [
        Group(name, np.asarray(solid["vertices"], float), solid["faces"])
        for name, solid in loaded.get("geometry", {"": loaded}).items()
    ]
    if sum(len(group.vertices) for group in groups) != 3 * count:
        raise InputError(f"{path.name} is cut short or damaged: not all of its triangles can be read.")
    return Contents(groups)
