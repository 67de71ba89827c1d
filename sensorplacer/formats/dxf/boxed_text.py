"""Text with lines close round it, which shows a drawing even where there is no frame: tables and callouts."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from sensorplacer.formats.dxf.drawing import Label
from sensorplacer.outlines.contours import Tracing
from sensorplacer.outlines.nesting import Nesting
from sensorplacer.outlines.shapes import as_lines, silhouettes, sizes_of

# In text heights: the tallest row of a table, and the widest callout. A part that bears its name is roomier.
_TALLEST_ROW, _WIDEST_CALLOUT = 8, 5
# A callout is at most this share of the drawing, and a table has text in at least this share of its cells.
_LARGEST_CALLOUT, _FILLED_CELLS = 0.25, 0.25
# A leader may stop this share of a balloon's size short of it.
_LEADER_GAP = 0.05


def _text_heights(shapes: np.ndarray, labels: Sequence[Label]) -> np.ndarray:
    """That of the tallest text in each shape, or 0."""
    spots = shapely.points(np.reshape([label.at for label in labels], (-1, 2)))
    holder, held = shapely.STRtree(spots).query(shapes, "contains")
    heights = np.zeros(len(shapes))
    np.maximum.at(heights, holder, np.array([label.height for label in labels])[held])
    return heights


def ruled_texts(cells: np.ndarray, labels: Sequence[Label]) -> Iterator[tuple[shapely.Polygon, bool]]:
    """Each group of low cells with text in several, and whether it has both rows and columns."""
    cells = cells[shapely.area(cells) > 0.99 * shapely.area(shapely.envelope(cells))]
    heights, rows = _text_heights(cells, labels), shapely.area(cells) / sizes_of(cells)
    filled = rows < _TALLEST_ROW * heights
    low = rows < _TALLEST_ROW * heights[filled].max(initial=0)
    for group in silhouettes(cells[low]):
        own = low & shapely.covers(group, cells)
        if (count := np.count_nonzero(filled[own])) >= max(2, _FILLED_CELLS * own.sum()):
            boxes = shapely.bounds(cells[own])
            is_ruled_both_ways = (boxes[:, :2].max(axis=0) >= boxes[:, 2:].min(axis=0)).all()
            yield group, bool(count > 2 and is_ruled_both_ways and group.area > 0.9 * group.envelope.area)


def has_callouts(tracing: Tracing, nesting: Nesting, labels: Sequence[Label]) -> bool:
    """Whether a line leads to another shape from a balloon or a box round text, as from a datum's letter."""
    if not (labels and tracing.lines and tracing.contours):
        return False
    shapes = nesting.shapes
    snug = nesting.areas / nesting.sizes < _WIDEST_CALLOUT * _text_heights(shapes, labels)
    boxes = np.flatnonzero(snug & (nesting.sizes < _LARGEST_CALLOUT * nesting.sizes.max()))
    boxes = shapes[[n for n in boxes.tolist() if n not in nesting.around]]
    lines = as_lines([line.points for line in tracing.lines])
    leaders = lines[shapely.STRtree(lines).query(boxes, "dwithin", _LEADER_GAP * sizes_of(boxes))[1]]
    return bool(shapely.STRtree(shapes[~snug]).query(leaders, "dwithin", nesting.near).size)
