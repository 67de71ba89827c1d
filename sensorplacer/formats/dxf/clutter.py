"""What is drawn with lines but is no part: the sheet, notes, symbols and lettering."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import shapely

from sensorplacer.formats.dxf.lettering import find_lettering
from sensorplacer.formats.dxf.notation import LETTER_WIDTH
from sensorplacer.formats.dxf.sheet import Sheet, title_words
from sensorplacer.outlines.contours import Tracing
from sensorplacer.outlines.nesting import Nesting
from sensorplacer.outlines.shapes import as_lines, is_box

Clutter = Literal["frame", "grid", "note", "symbol", "lettering", "piece"]
# The largest symbol and filled logo, as shares of the sheet.
_SYMBOL, _LOGO = 0.04, 0.15
# Text covers at least this share of a box that was drawn round it.
_TEXT_COVER = 0.035


def sheet_clutter(nesting: Nesting, sheet: Sheet) -> dict[int, Clutter]:
    """The contours of borders, title blocks, tables, grids and notes."""
    framing = shapely.covers(sheet.furniture, nesting.shapes)
    for frame in sheet.frames:
        # With the boxes in its margin, a border makes further outlines of about its own size.
        large = nesting.areas >= nesting.areas[frame.borders[-1]]
        framing[large] |= shapely.intersects(nesting.shapes[large], frame.box.centroid)
    found: dict[int, Clutter] = dict.fromkeys(np.flatnonzero(framing).tolist(), "frame")
    found.update(dict.fromkeys(sheet.grids, "grid"))
    if sheet.is_drawing:
        _add(found, "note", nesting, _notes(nesting, sheet, found))
    return found


def all_clutter(
    tracing: Tracing, nesting: Nesting, sheet: Sheet, pieces: Sequence[int]
) -> dict[int, Clutter]:
    """`pieces` are the contours that a view's outer boundary has replaced."""
    found = sheet_clutter(nesting, sheet)
    found.update(dict.fromkeys(pieces, "piece"))
    _add(found, "lettering", nesting, find_lettering(tracing, nesting, found))
    if sheet.has_title or sheet.is_annotated:
        _add(found, "symbol", nesting, _symbols(tracing, nesting, sheet, found))
    return found


def _add(found: dict[int, Clutter], kind: Clutter, nesting: Nesting, outer: Sequence[int]) -> None:
    """With all that is in them."""
    for index in outer:
        for each in (index, *nesting.inside.get(index, ())):
            found.setdefault(each, kind)


def _notes(nesting: Nesting, sheet: Sheet, known: dict[int, Clutter]) -> list[int]:
    """Boxes, balloons and tables round text. On a part, a circle with text in it is a hole with its name."""
    spots = shapely.points(np.reshape([label.at for label in sheet.labels], (-1, 2)))
    holder, held = shapely.STRtree(spots).query(nesting.shapes, "contains")
    found = []
    for index in np.unique(holder).tolist():
        shape, texts = nesting.shapes[index], [sheet.labels[n] for n in held[holder == index]]
        if index in known or sheet.is_measured(shape):
            continue
        cover = sum(len(each.text) * LETTER_WIDTH * each.height**2 for each in texts) / shape.area
        # A part may bear its name, but has room to spare round it.
        is_snug = shape.area / nesting.sizes[index] < 5 * max(each.height for each in texts)
        is_full = cover > _TEXT_COVER and (is_snug or sum(len(each.rows) for each in texts) > 2)
        is_title = cover > _TEXT_COVER / 4 and is_box(shape) and title_words(texts) > 2
        stands_free = all(n in known for n in nesting.around.get(index, ()))
        has_holes = any(nesting.round[n] for n in nesting.inside.get(index, ()))
        if is_title or (is_full and not has_holes and (stands_free or is_box(shape))):
            found.append(index)
    return found


def _symbols(tracing: Tracing, nesting: Nesting, sheet: Sheet, known: dict[int, Clutter]) -> list[int]:
    """Small shapes, and filled or lettered logos, that lie on no part, with no dimension on them."""
    size, filled = nesting.sizes.max(initial=0), {id(kept) for kept, copy in tracing.twins if copy.hatch}
    small, large = list[int](), list[int]()
    for index, contour in enumerate(tracing.contours):
        met = (*nesting.around.get(index, ()), *nesting.crossed.get(index, ()))
        if index not in known and all(n in known for n in met):
            is_lettered = any(known.get(n) == "lettering" for n in nesting.inside.get(index, ()))
            limit = size * (_LOGO if contour.hatch or id(contour) in filled or is_lettered else _SYMBOL)
            is_plain = len(nesting.children(index, known)) < 2 and not sheet.is_measured(contour.shape)
            (small if nesting.sizes[index] < limit and is_plain else large).append(index)
    if not sheet.has_title:  # a small part stands free, while a symbol hangs on a line or an edge
        edges = shapely.boundary(nesting.shapes[large])
        lines = shapely.STRtree(np.concatenate((as_lines([line.points for line in tracing.lines]), edges)))
        small = [small[n] for n in np.unique(lines.query(nesting.shapes[small], "dwithin", nesting.near)[0])]
    if len(large) > 3:  # small parts between the others of a nest
        nest = shapely.box(*shapely.total_bounds(nesting.shapes[large]))
        small = [n for n in small if not nest.intersects(nesting.shapes[n])]
    return small
