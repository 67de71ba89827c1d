"""Where block references put their content, and the limits on how much that may be."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.curves import FEWEST_CHORDS

MAX_ENTITIES = 1_000_000
MAX_POINTS = 10_000_000
MAX_DEPTH = 64


def _cells(insert: Any) -> tuple[int, int]:
    dxf = insert.dxf
    rows = max(1, dxf.row_count) if dxf.row_spacing else 1
    return rows, max(1, dxf.column_count) if dxf.column_spacing else 1


def placements(insert: Any) -> Iterator[np.ndarray]:
    """The 4 × 4 matrix of a block reference; one for each cell of an array."""
    matrix = np.array(list(insert.matrix44().rows()))
    rows, columns = _cells(insert)
    if rows == columns == 1:
        yield matrix
        return
    dxf, axes, turn = insert.dxf, insert.ocs(), math.radians(insert.dxf.rotation)
    along = np.array(axes.to_wcs((math.cos(turn), math.sin(turn), 0)).xyz) * dxf.column_spacing
    across = np.array(axes.to_wcs((-math.sin(turn), math.cos(turn), 0)).xyz) * dxf.row_spacing
    for row, column in np.ndindex(rows, columns):
        cell = matrix.copy()
        cell[3, :3] += column * along + row * across
        yield cell


def check_expansion(entities: Iterable[Any], file_name: str) -> None:
    """Refuse block cycles and drawings that would expand past the limits, without expanding anything."""
    known: dict[str, tuple[int, int, int]] = {}

    def measure(content: Iterable[Any], path: tuple[str, ...]) -> tuple[int, int, int]:
        """The number of entities, of circles among them, and of levels of blocks."""
        total = circles = depth = 0
        for entity in content:
            block = entity.block() if entity.dxftype() == "INSERT" and entity.dxf.name else None
            if block is None:
                total, circles = total + 1, circles + (entity.dxftype() == "CIRCLE")
                continue
            if block.name in path:
                cycle = " → ".join((*path[path.index(block.name) :], block.name))
                raise InputError(f'{file_name}: block "{block.name}" contains itself, a cycle ({cycle}).')
            if block.name not in known and len(path) < MAX_DEPTH:
                known[block.name] = measure(block, (*path, block.name))
            (size, own_circles, levels), copies = (
                known.get(block.name, (0, 0, MAX_DEPTH)),
                math.prod(_cells(entity)),
            )
            total, circles, depth = (
                total + copies * (size + 1),
                circles + copies * own_circles,
                max(depth, levels + 1),
            )
            if depth > MAX_DEPTH:
                raise InputError(f"{file_name}: its blocks are nested past the limit of {MAX_DEPTH} levels.")
        return total, circles, depth

    total, circles, _ = measure(entities, ())
    for count, limit, what in (
        (total, MAX_ENTITIES, "entities"),
        (circles, MAX_POINTS // FEWEST_CHORDS, "circles"),
    ):
        if count > limit:
            number = f"{count:,}" if count < 1e12 else "over a trillion"
            raise InputError(
                f"{file_name} has {number} {what} once its blocks are expanded, and the limit is {limit:,}. "
                "Save only the panels to a new drawing."
            )
