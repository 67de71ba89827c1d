"""Outlined lettering: small, thin, crooked shapes of several kinds, side by side.

Slots and small parts stand in rows too, but are convex or all alike.
"""

from collections.abc import Container

import numpy as np
import shapely

from sensorplacer.outlines.contours import Tracing
from sensorplacer.outlines.grouping import components
from sensorplacer.outlines.nesting import Nesting
from sensorplacer.outlines.shapes import MOST_PAIRS, as_lines, chains_of, estimated_pairs, sizes_of

# The largest letter, as a share of the part that bears it or else of the sheet: in a word of two kinds such
# as "LH", in any word, and in one that stands on a line.
_IN_SHORT_WORD, _IN_ANY_WORD, _LARGEST = 0.05, 0.1, 0.4
# In letter heights: the widest stroke, the widest space between words, and the shortest open letter.
_STROKE, _SPACE, _OPEN_LETTER = 0.25, 1.5, 1.65
# A crooked shape fills less than this share of its convex hull. At least this share of a word is crooked.
_FILL, _CROOKED_SHARE = 0.8, 0.4


def find_lettering(tracing: Tracing, nesting: Nesting, skipped: Container[int]) -> list[int]:
    shares = _small_shapes(nesting, skipped)
    small = np.array(list(shares), dtype=int)
    # In a single-stroke font most letters are open lines.
    chains = chains_of(as_lines([line.points for line in tracing.lines if not line.dashed]))
    is_small = sizes_of(chains) < _IN_ANY_WORD * nesting.sizes.max(initial=0)
    chains = chains[is_small & (shapely.length(chains) > _OPEN_LETTER * sizes_of(chains))]
    glyphs = np.concatenate((nesting.shapes[small], chains))
    crooked = np.concatenate((_is_crooked(nesting, small), np.ones(len(chains), dtype=bool)))
    if not shares or crooked.sum() < 2 or estimated_pairs(glyphs) > MOST_PAIRS:
        return []
    word = _words(glyphs, crooked)
    kinds = np.unique(np.column_stack((word[crooked], _kinds(glyphs[crooked]))), axis=0)
    variety = np.bincount(kinds[:, 0], minlength=word.max() + 1)
    is_mostly_crooked = np.bincount(word, crooked) >= _CROOKED_SHARE * np.bincount(word)
    # Brackets or slots of one pattern differ in their sizes, but not in their corners.
    corners = np.unique(np.column_stack((word, shapely.get_num_coordinates(glyphs)))[crooked], axis=0)
    variety[np.bincount(corners[:, 0], minlength=len(variety)) < 2] = 1
    own, share = word[: len(small)], np.array(list(shares.values()))
    is_word = (variety[own] >= np.where(share < _IN_SHORT_WORD, 2, 3)) & is_mostly_crooked[own]
    return list(small[is_word & ((share < _IN_ANY_WORD) | _is_level(glyphs, word, crooked)[own])].tolist())


def _is_level(glyphs: np.ndarray, word: np.ndarray, crooked: np.ndarray) -> np.ndarray:
    """For each word, whether its letters have one baseline and one height."""
    levels = shapely.bounds(glyphs[crooked])[:, 1::2]
    low, high = np.full((word.max() + 1, 2), np.inf), np.full((word.max() + 1, 2), -np.inf)
    np.minimum.at(low, word[crooked], levels)
    np.maximum.at(high, word[crooked], levels)
    return np.asarray((high - low).max(axis=1) < 0.05 * (high[:, 1] - low[:, 0]))


def _small_shapes(nesting: Nesting, skipped: Container[int]) -> dict[int, float]:
    """Those that could be letters, with their size as a share of what bears them."""
    whole, found = nesting.sizes.max(initial=0), {}
    for index in np.flatnonzero(nesting.sizes < _LARGEST * whole).tolist():
        bearers = [nesting.sizes[n] for n in nesting.around.get(index, ()) if n not in skipped]
        share = nesting.sizes[index] / min(bearers, default=whole)
        # A circle on a part is a hole, and what has such a hole is a part.
        holds_circle = any(nesting.round[n] for n in nesting.inside.get(index, ()))
        if (
            index not in skipped
            and share < _LARGEST
            and not (bearers if nesting.round[index] else holds_circle)
        ):
            found[index] = share
    return found


def _is_crooked(nesting: Nesting, small: np.ndarray) -> np.ndarray:
    shapes = nesting.shapes[small]
    areas, lengths = nesting.areas[small], shapely.length(shapes)
    for row in np.flatnonzero(np.isin(small, list(nesting.inside))).tolist():
        counters = nesting.inside[small[row]]
        areas[row] -= nesting.areas[counters].sum()
        lengths[row] += shapely.length(nesting.shapes[counters]).sum()
    crooked = (2 * areas < _STROKE * nesting.sizes[small] * lengths) & ~nesting.round[small]
    crooked[crooked] = areas[crooked] < _FILL * shapely.area(shapely.convex_hull(shapes[crooked]))
    return np.asarray(crooked)


def _words(glyphs: np.ndarray, crooked: np.ndarray) -> np.ndarray:
    """A number for each run of letters of about one size, with the dots and bars close beside them."""
    sizes, letters = sizes_of(glyphs), np.flatnonzero(crooked)
    own, other = shapely.STRtree(glyphs).query(glyphs[letters], "dwithin", _SPACE * sizes[letters])
    own = letters[own]
    is_close = shapely.dwithin(glyphs[own], glyphs[other], _SPACE / 2 * sizes[own])
    joins = (sizes[other] < 2 * sizes[own]) & np.where(
        crooked[other], sizes[other] > 0.4 * sizes[own], is_close
    )
    return components(len(glyphs), own[joins], other[joins])


def _kinds(glyphs: np.ndarray) -> np.ndarray:
    """Rows of whole numbers that are equal for shapes within about a tenth of one another."""
    sizes = sizes_of(glyphs)
    measures = np.log(shapely.length(glyphs)), np.log(sizes), shapely.area(glyphs) / sizes**2
    return np.floor(10 * np.column_stack(measures) + 0.6).astype(int)
