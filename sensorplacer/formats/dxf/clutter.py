"""What is drawn with lines but is no part: the sheet, notes, symbols and lettering."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import shapely

from sensorplacer.formats.dxf.notation import LETTER_WIDTH
from sensorplacer.formats.dxf.sheet import Sheet, title_words
from sensorplacer.outlines.contours import Tracing
from sensorplacer.outlines.nesting import Nesting
from sensorplacer.outlines.network import components
from sensorplacer.outlines.shapes import MOST_PAIRS, as_lines, chains_of, estimated_pairs, sizes_of

Clutter = Literal["frame", "grid", "note", "symbol", "lettering", "piece"]
# The largest symbol, filled logo and letter, as shares of the sheet or of the part that bears it.
_SYMBOL, _LOGO, _LETTER = 0.04, 0.15, 0.1
# The widest space between words, in letter heights.
_SPACE = 1.5
# Text covers at least this share of a box that was drawn round it.
_TEXT_COVER = 0.035


def sheet_clutter(nesting: Nesting, sheet: Sheet) -> dict[int, Clutter]:
    """The contours of borders, title blocks, tables, grids and notes."""
    found: dict[int, Clutter] = dict.fromkeys(sheet.grids, "grid")
    found |= dict.fromkeys(np.flatnonzero(shapely.covers(sheet.furniture, nesting.shapes)).tolist(), "frame")
    for frame in sheet.frames:
        # With the boxes in its margin, a border makes further outlines of about its own size.
        large = np.flatnonzero(nesting.areas >= nesting.areas[frame.borders[-1]])
        found |= dict.fromkeys(
            large[shapely.intersects(nesting.shapes[large], frame.box.centroid)].tolist(), "frame"
        )
    return dict.fromkeys(_notes(nesting, sheet, found), "note") | found if sheet.is_drawing else found


def all_clutter(
    tracing: Tracing, nesting: Nesting, sheet: Sheet, pieces: Sequence[int]
) -> dict[int, Clutter]:
    """`pieces` are the contours that a view's outer boundary has replaced."""
    found = sheet_clutter(nesting, sheet)
    found |= dict.fromkeys(pieces, "piece")
    found = dict.fromkeys(_lettering(tracing, nesting, found), "lettering") | found
    if sheet.has_title or sheet.is_annotated:
        found = dict.fromkeys(_symbols(tracing, nesting, sheet, found), "symbol") | found
    return found


def _with_contents(nesting: Nesting, outer: Sequence[int]) -> list[int]:
    return [*outer, *(n for index in outer for n in nesting.inside.get(index, ()))]


def _notes(nesting: Nesting, sheet: Sheet, known: dict[int, Clutter]) -> list[int]:
    """Boxes, balloons and tables round text. On a part, a circle with text in it is a hole with its name."""
    spots = shapely.points(np.reshape([label.at for label in sheet.labels], (-1, 2)))
    shape, label = shapely.STRtree(spots).query(nesting.shapes, "contains")
    ink = np.array([len(each.text) * LETTER_WIDTH * each.height**2 for each in sheet.labels])
    cover = np.bincount(shape, ink[label], len(nesting.shapes)) / nesting.areas
    found = []
    for index in np.unique(shape).tolist():
        if index in known or sheet.is_measured(nesting.shapes[index]):
            continue
        on_part = any(n not in known for n in nesting.around.get(index, ()))
        has_holes = any(nesting.round[n] for n in nesting.inside.get(index, ()))
        is_box = nesting.areas[index] > 0.999 * nesting.shapes[index].envelope.area
        texts = [sheet.labels[n] for n in label[shape == index]]
        is_title = is_box and cover[index] > _TEXT_COVER / 4 and title_words(texts) > 2
        # A part may bear its name, but has room to spare round it.
        width = nesting.areas[index] / nesting.sizes[index]
        is_tight = width < 5 * max(text.height for text in texts) or sum(len(text.rows) for text in texts) > 2
        if is_title or (
            cover[index] > _TEXT_COVER and is_tight and not has_holes and (is_box or not on_part)
        ):
            found.append(index)
    return _with_contents(nesting, found)


def _symbols(tracing: Tracing, nesting: Nesting, sheet: Sheet, known: dict[int, Clutter]) -> list[int]:
    """Small or merely filled shapes that stand free on a sheet, with no dimension on them."""
    size, filled = nesting.sizes.max(initial=0), {id(kept) for kept, copy in tracing.twins if copy.hatch}
    small, large = list[int](), list[int]()
    for index, contour in enumerate(tracing.contours):
        met = (*nesting.around.get(index, ()), *nesting.crossed.get(index, ()))
        if index not in known and all(n in known for n in met):
            is_small = nesting.sizes[index] < size * (
                _LOGO if contour.hatch or id(contour) in filled else _SYMBOL
            )
            is_plain = len(nesting.children(index)) < 2 and not sheet.is_measured(contour.shape)
            (small if is_small and is_plain else large).append(index)
    if not sheet.has_title:  # a small part stands free, while a symbol hangs on a line or an edge
        lines = np.concatenate(
            (as_lines([line.points for line in tracing.lines]), shapely.boundary(nesting.shapes[large]))
        )
        small = [
            small[n]
            for n in np.unique(
                shapely.STRtree(lines).query(nesting.shapes[small], "dwithin", nesting.near)[0]
            )
        ]
    if len(large) > 3:  # small parts between the others of a nest
        nest = shapely.box(*shapely.total_bounds(nesting.shapes[large]))
        small = [n for n in small if not nest.intersects(nesting.shapes[n])]
    return _with_contents(nesting, small)


def _lettering(tracing: Tracing, nesting: Nesting, known: dict[int, Clutter]) -> list[int]:
    """Small, thin, crooked shapes of several kinds, side by side. Rows of slots or washers are all alike."""
    whole = nesting.sizes.max(initial=0)
    small, reference = [], []
    for index in np.flatnonzero(nesting.sizes < _LETTER * whole).tolist():
        bearers = [nesting.sizes[n] for n in nesting.around.get(index, ()) if n not in known]
        # A letter's own counters come with it. Circles on a part are holes, and what has them is a part.
        if index in known or (
            bearers and (nesting.round[index] or nesting.sizes[index] > _LETTER * min(bearers))
        ):
            continue
        if not any(nesting.round[n] and not nesting.round[index] for n in nesting.inside.get(index, ())):
            small.append(index)
            reference.append(max(bearers, default=whole))
    shapes = nesting.shapes[small]
    inner = [nesting.inside.get(index, []) for index in small]
    areas = nesting.areas[small] - [nesting.areas[own].sum() if own else 0 for own in inner]
    lengths = shapely.length(shapes) + [
        shapely.length(nesting.shapes[own]).sum() if own else 0 for own in inner
    ]
    thin = (2 * areas < 0.25 * nesting.sizes[small] * lengths) & ~nesting.round[small]
    crooked = thin.copy()
    crooked[thin] = areas[thin] < 0.8 * shapely.area(shapely.convex_hull(shapes[thin]))
    # In a single-stroke font most letters are open lines.
    chains = chains_of(as_lines([line.points for line in tracing.lines if not line.dashed]))
    chains = chains[(sizes_of(chains) < _LETTER * whole) & (shapely.length(chains) > 1.65 * sizes_of(chains))]
    glyphs = np.concatenate((shapes, chains))
    crooked = np.concatenate((crooked, np.ones(len(chains), dtype=bool)))
    if not small or crooked.sum() < 2 or estimated_pairs(glyphs) > MOST_PAIRS:
        return []
    sizes, letters = sizes_of(glyphs), np.flatnonzero(crooked)
    own, other = shapely.STRtree(glyphs).query(glyphs[letters], "dwithin", _SPACE * sizes[letters])
    own = letters[own]
    alike = (sizes[other] < 2 * sizes[own]) & ((sizes[other] > 0.4 * sizes[own]) | ~crooked[other])
    alike &= crooked[other] | shapely.dwithin(glyphs[own], glyphs[other], _SPACE / 2 * sizes[own])
    word = components(len(glyphs), own[alike], other[alike])
    kinds = (
        np.round(10 * np.log(shapely.length(glyphs[letters])) + 0.1),
        np.round(10 * np.log(sizes[letters]) + 0.1),
        np.round(10 * shapely.area(glyphs[letters]) / sizes[letters] ** 2 + 0.1),
    )
    variety = np.bincount(
        np.unique(np.column_stack((word[letters], *kinds)), axis=0)[:, 0].astype(int),
        minlength=word.max() + 1,
    )
    share = np.bincount(word, crooked) / np.bincount(word)
    word = word[: len(small)]
    needed = np.where(nesting.sizes[small] < _LETTER / 2 * np.array(reference), 2, 3)
    return _with_contents(nesting, np.array(small)[(variety[word] >= needed) & (share[word] >= 0.4)].tolist())
