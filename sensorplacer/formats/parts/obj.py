"""Wavefront OBJ files: vertices, faces and objects."""

from pathlib import Path

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.parts.contents import (
    LINES_BETWEEN_STOPS,
    Contents,
    Group,
    as_text,
    check_count,
    ends_abruptly,
    read_content,
)
from sensorplacer.formats.parts.polygons import triangulated


def read_obj(path: Path, should_stop: ShouldStop) -> Contents:
    """Only `o` starts a group: CAD programs write a `g` for every face of a body."""
    text = as_text(read_content(path), path.name, "OBJ").replace("\\\n", " ")
    check_count(path.name, text.count("\nf "))
    points: list[tuple[float, float, float]] = []
    objects: dict[str, list[list[int]]] = {}
    name, furthest = "", (0, 0)
    for number, line in enumerate(text.split("\n"), 1):
        if number % LINES_BETWEEN_STOPS == 0:
            raise_if_cancelled(should_stop)
        key, *words = line.partition("#")[0].split() or [""]
        try:
            if key == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                points.append((x, y, z))
            elif key == "f":
                # A negative number counts back from the latest vertex.
                face = [
                    n - 1 if (n := int(word.partition("/")[0])) >= 0 else len(points) + n for word in words
                ]
                if len(face) < 3 or min(face) < 0:
                    raise ValueError(line)
                objects.setdefault(name, []).append(face)
                furthest = max(furthest, (max(face), number))
            elif key == "o":
                name = " ".join(words)
        except ValueError:
            raise InputError(f"{path.name}, line {number:,} is damaged: {line.strip()[:60]}") from None
    if objects and furthest[0] >= len(points):
        raise InputError(
            f"{path.name}, line {furthest[1]:,}: a face uses vertex {furthest[0] + 1:,}, "
            f"but there are only {len(points):,}."
        )
    vertices = np.array(points).reshape(-1, 3)
    groups = [Group(name, vertices, triangulated(vertices, faces)) for name, faces in objects.items()]
    return Contents(groups, notes=[ends_abruptly(path.name)] if key in ("v", "f") else [])
