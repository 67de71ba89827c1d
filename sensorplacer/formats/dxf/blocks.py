"""Where block references put their content, how they clip it, and the limits on how much that may be."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely
from ezdxf.xclip import XClip

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.curves import FEWEST_CHORDS

MAX_ENTITIES = 1_000_000
MAX_POINTS = 10_000_000
MAX_DEPTH = 64
PICTURED = frozenset(("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "ACAD_TABLE"))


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


def content_of(entity: Any) -> Any:
    """The block that a reference shows, or that holds the picture of a dimension or a table. Else None."""
    kind = entity.dxftype()
    if kind == "INSERT":
        return entity.doc.blocks.get(entity.dxf.name or "")
    return entity.doc.blocks.get(entity.dxf.get("geometry", "")) if kind in PICTURED else None


class Clip:
    """The part of a clipped reference that CAD shows. Points are (n, 3), as `matrix` has placed them."""

    def __init__(self, insert: Any, matrix: np.ndarray) -> None:
        path = XClip(insert).get_block_clipping_path()
        self._inverted = path.is_inverted_clip
        self._area = shapely.make_valid(shapely.Polygon([tuple(point) for point in path.inner_polygon()]))
        self._area = self._area.buffer(
            1e-9 * self._area.length * (-1 if self._inverted else 1), join_style="mitre"
        )
        self._origin, self._back = matrix[3, :3], np.linalg.pinv(matrix[:2, :3])

    @staticmethod
    def applies_to(insert: Any) -> bool:
        return bool(insert.has_extension_dict and XClip(insert).is_clipping_enabled)

    def shows(self, point: Iterable[float]) -> bool:
        return bool(
            shapely.intersects_xy(self._area, *((point - self._origin) @ self._back)) != self._inverted
        )

    def pieces(self, points: np.ndarray) -> list[np.ndarray]:
        # The third coordinate counts the points, so that a cut can be carried back into space.
        numbers = np.arange(len(points))
        line = shapely.LineString(np.column_stack(((points - self._origin) @ self._back, numbers)))
        if not line.intersects(self._area.boundary):
            return [points] if self.shows(points[0]) else []
        shown = line.difference(self._area) if self._inverted else line.intersection(self._area)
        steps = (shapely.get_coordinates(part, include_z=True)[:, 2] for part in shapely.get_parts(shown))
        return [
            np.column_stack([np.interp(step, numbers, axis) for axis in points.T])
            for step in steps
            if len(step) > 1
        ]


def check_expansion(entities: Iterable[Any], file_name: str) -> None:
    """Refuse block cycles and drawings that would expand past the limits, without expanding anything."""
    known: dict[str, tuple[int, int, int]] = {}

    def measure(content: Iterable[Any], path: tuple[str, ...]) -> tuple[int, int, int]:
        """The number of entities, of circles among them, and of levels of blocks."""
        total = circles = depth = 0
        for entity in content:
            block = content_of(entity)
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
                math.prod(_cells(entity)) if entity.dxftype() == "INSERT" else 1,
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
