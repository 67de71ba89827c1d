"""The sheet that a part is drawn on: its borders, its title block and its grid.

A plate is also a rectangle round other contours, so a frame needs evidence, of which no one kind is sure.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.formats.dxf.boxed_text import has_callouts, ruled_texts
from sensorplacer.formats.dxf.drawing import Drawing, Label
from sensorplacer.formats.dxf.layers import meaning
from sensorplacer.formats.dxf.planes import flattened
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.outlines.contours import Tracing
from sensorplacer.outlines.nesting import Nesting
from sensorplacer.outlines.shapes import (
    as_lines,
    box_corners,
    extent_of,
    faces_of,
    noded,
    segments_of,
    silhouettes,
)

_PAPERS = {
    "A4": (210, 297), "A3": (297, 420), "A2": (420, 594), "A1": (594, 841), "A0": (841, 1189),
    "ANSI A": (215.9, 279.4), "ANSI B": (279.4, 431.8), "ANSI C": (431.8, 558.8), "ANSI D": (558.8, 863.6),
    "ANSI E": (863.6, 1117.6),
}  # fmt: skip
_MARGINS = np.array(
    [(0, 0), (10, 10), (20, 20), (20, 30), (30, 20), (10, 25), (25, 10), (12.7, 12.7), (25.4, 25.4)]
)
SCALE_WORD = r"scale|ma(?:ß|ss)stab|[ée]chelle|e?scala|schaal|skala|масштаб|比例|尺度"
_TITLE_WORD = re.compile(
    rf"\b({SCALE_WORD}|drawn|checked|approved|designed|sheet|title|dwg|drawing|rev(?:ision)?|date|material"
    r"|weight|tolerances?|projection|gezeichnet|bearb|gepr(?:üft)?|blatt|datum(?!\s+\w\b)"
    r"|werkstoff|benennung|dessiné|feuille|dibujado|hoja|fecha|лист|разраб|设计|审核|材料)\b",
    re.IGNORECASE,
)
CAPTION = re.compile(
    r"\b(view|(top|bottom) side|section|detail|\w*ansicht|schnitt|vue|coupe|vista)\b|^([A-Z]) ?- ?\3\b",
    re.IGNORECASE,
)
# Points of evidence that make a rectangle a frame, and that make it one beyond doubt.
_ENOUGH, _SURE = 2, 4
_MOST_FRAMES = 40
_MOST_RULES = 5_000


class Frame(NamedTuple):
    """`borders` are the numbers of its contours, from the outside in."""

    box: shapely.Polygon
    borders: list[int]
    is_sure: bool


@dataclass(frozen=True, eq=False)
class Sheet:
    """`furniture` covers margins, title blocks and tables. `grids` are the contours round a body grid.

    `measured` are the points that dimensions measure. A cut file is no `is_drawing`.
    """

    frames: list[Frame]
    furniture: shapely.Geometry
    grids: list[int]
    labels: list[Label]
    measured: np.ndarray
    has_title: bool
    has_captions: bool
    has_dashes: bool
    has_leaders: bool

    @property
    def is_annotated(self) -> bool:
        return bool(self.has_captions or self.has_leaders or len(self.measured))

    @property
    def is_drawing(self) -> bool:
        return bool(self.has_title or self.is_annotated or self.has_dashes or self.grids)

    def is_measured(self, shape: shapely.Polygon) -> bool:
        """Whether a dimension ends on the shape's edge."""
        return bool(shapely.dwithin(shape.exterior, self.measured, 5e-4 * shape.length).any())


def paper_size(shape: shapely.Geometry, mm_per_unit: float) -> str | None:
    """The paper that a shape's box matches, whole or inside the usual margins."""
    size = np.sort(extent_of(shape)) * mm_per_unit
    fitting = (
        name for name, paper in _PAPERS.items() if np.abs(paper - size - _MARGINS).max(axis=1).min() < 0.6
    )
    return next(fitting, None)


def title_words(labels: Sequence[Label]) -> int:
    return len({word.casefold() for label in labels for word in _TITLE_WORD.findall(label.text)})


def find_sheet(drawing: Drawing, tracing: Tracing, nesting: Nesting, has_arrows: bool) -> Sheet:
    labels = [
        label for label in (*drawing.labels, *drawing.notation.labels) if label.layer not in drawing.hidden
    ]
    ends = [flattened(dimension.xyz, drawing.view) for dimension in drawing.notation.dimensions]
    measured = shapely.points(np.reshape(ends, (-1, 2)))
    if drawing.exported:
        return Sheet([], shapely.Polygon(), [], [], measured[:0], False, False, False, False)
    captions = any(len(label.text) < 40 and CAPTION.search(label.text) for label in labels)
    dashes = any(stroke.dashed for stroke in drawing.strokes if stroke.layer not in drawing.hidden)
    leaders = has_arrows or has_callouts(tracing, nesting, labels)
    bare = Sheet([], shapely.Polygon(), [], labels, measured, False, captions, dashes, leaders)
    return _Finder(drawing, tracing, nesting, bare).run()


class _Finder:
    def __init__(self, drawing: Drawing, tracing: Tracing, nesting: Nesting, bare: Sheet) -> None:
        self._drawing, self._tracing, self._nesting, self._bare = drawing, tracing, nesting, bare
        self._texts = shapely.points(np.reshape([label.at for label in bare.labels], (-1, 2)))
        largest = [
            n for n in nesting.order[: 4 * _MOST_FRAMES] if nesting.sizes[n] > 0.1 * nesting.sizes.max()
        ]
        self._upright = [
            n for n in largest if not tracing.contours[n].hatch and _is_upright(nesting.shapes[n])
        ]

    def run(self) -> Sheet:
        frames: list[Frame] = []
        grids, shapes = [], self._nesting.shapes
        furniture = list(self._tables())
        for index in self._upright[:_MOST_FRAMES]:
            if any(index in frame.borders for frame in frames) or self._bare.is_measured(shapes[index]):
                continue
            box, borders = shapes[index].envelope, self._borders(index)
            blocks = self._blocks(box, shapes[borders[-1]])
            points = self._evidence(box, borders, blocks)
            if points >= (_SURE if any(frame.box.covers(box) for frame in frames) else _ENOUGH):
                around = self._nesting.around.get(index, ())
                papers = [n for n in self._upright if n in around and shapes[n].area < 1.5 * box.area]
                borders = papers + borders
                box = shapes[borders[0]].envelope
                frames.append(Frame(box, borders, points >= _SURE))
                furniture += [box.difference(shapes[borders[-1]]), *(block for block, _ in blocks)]
            elif self._is_grid(index):
                grids.append(index)
        area = shapely.union_all(furniture).buffer(
            0.003 * self._nesting.sizes.max(initial=0), join_style="mitre"
        )
        shapely.prepare(area)
        has_title = bool(frames) or title_words(self._bare.labels) > 2
        return replace(self._bare, frames=frames, furniture=area, grids=grids, has_title=has_title)

    def _tables(self) -> Iterator[shapely.Polygon]:
        """Those that CAD knows as tables, and those that are ruled with lines."""
        for table in self._drawing.notation.tables:
            yield shapely.multipoints(flattened(table, self._drawing.view)).envelope
        if len(self._texts) < 2 or not self._tracing.contours:
            return
        circles = self._nesting.shapes[self._nesting.round]
        for group, is_grid in ruled_texts(self._cells, self._bare.labels):
            is_part = self._bare.is_measured(group) or shapely.contains(group, circles).any()
            if not is_part and (is_grid or title_words(self._labels_in(group))):
                yield group

    def _labels_in(self, area: shapely.Geometry) -> list[Label]:
        return [self._bare.labels[n] for n in np.flatnonzero(shapely.intersects(area, self._texts))]

    def _bores(self, index: int) -> list[int]:
        return [n for n in self._nesting.children(index)[:_MOST_RULES] if self._nesting.is_bore(n)]

    def _borders(self, outer: int) -> list[int]:
        """The rectangles close inside one another, up to one that is dimensioned or is a plate with holes."""
        nesting, borders = self._nesting, [outer]
        for index in self._upright:
            shape = nesting.shapes[index]
            if borders[-1] in nesting.around.get(index, ()) and shape.area > 0.6 * nesting.areas[outer]:
                if self._bare.is_measured(shape) or (self._bores(index) and not self._labels_in(shape)):
                    break
                borders.append(index)
        return borders

    @cached_property
    def _rules(self) -> np.ndarray:
        """The longer level and upright pieces (n, 2, 2) of all lines."""
        shapes, least = self._nesting.shapes, 0.005 * self._nesting.sizes.max()
        lines = as_lines([line.points for line in (*self._tracing.spare, *self._tracing.lines)])
        pieces = segments_of(np.concatenate((lines, shapely.boundary(shapes[~self._nesting.round]))))
        steps = np.abs(pieces[:, 1] - pieces[:, 0])
        rules = pieces[(steps.max(axis=1) > least) & (steps.min(axis=1) < 1e-4 * steps.max(axis=1))]
        return rules if len(rules) <= _MOST_RULES else rules[:0]

    @cached_property
    def _cells(self) -> np.ndarray:
        # Drawn a little too long, since rules often stop just short of one another.
        rules, reach = self._rules, 5e-4 * self._nesting.sizes.max()
        steps = rules[:, 1] - rules[:, 0]
        along = np.round(steps / np.abs(steps).max(axis=1, keepdims=True))
        longer = rules + reach * np.stack((-along, along), axis=1)
        return faces_of(noded(shapely.linestrings(longer), self._nesting.near))

    def _blocks(self, box: shapely.Polygon, border: shapely.Polygon) -> list[tuple[shapely.Polygon, int]]:
        """The groups of small cells that hang on a frame's inner border, with the number of cells in each."""
        near = 1e-4 * box.length
        cells = self._cells[shapely.area(shapely.envelope(self._cells)) < 0.2 * box.area]
        cells = cells[shapely.covers(box.buffer(near), cells)]
        found = []
        for group in silhouettes(cells):
            gap, labels = group.distance(border.exterior), self._labels_in(group)
            hangs = gap < near or (gap < 0.005 * box.length and title_words(labels))
            if hangs and group.area < 0.4 * box.area and not self._bare.is_measured(group):
                found.append((group, int(shapely.covers(group, cells).sum())))
        return found

    def _evidence(
        self, box: shapely.Polygon, borders: list[int], blocks: list[tuple[shapely.Polygon, int]]
    ) -> int:
        nesting, contours, labels = self._nesting, self._tracing.contours, self._labels_in(box)
        inner, layer = nesting.shapes[borders[-1]], contours[borders[0]].layer
        contents = [n for n in nesting.children(borders[-1])[:_MOST_RULES] if not nesting.is_bore(n)]
        parts = [
            n
            for n in contents
            if meaning(contours[n].layer) != "holes" and not nesting.follows(borders[-1], n)
        ]
        units = {MM_PER_UNIT[unit] for unit in ("mm", "in", self._drawing.units or "mm")}
        on_paper = any(paper_size(nesting.shapes[n], unit) for n in borders for unit in units)
        as_titles = (_as_title_block(block, cells, inner, self._labels_in(block)) for block, cells in blocks)
        # One row of such words may as well be etched on a plate.
        rows = sum(bool(_TITLE_WORD.search(row)) for label in labels for row in label.rows)
        points = {
            "the words of a title block": min(max(title_words(labels) - 1, 0), rows, 3),
            "its cells": max(as_titles, default=0),
            "zone letters": 2 if _has_zone_letters(box, labels) else 0,
            "the size of paper, and a margin": min(len(borders), 2) if on_paper else 0,
            "a part with holes inside": any(n in nesting.inside for n in parts),
            "dimensions inside": bool(parts) and shapely.contains(inner, self._bare.measured).any(),
        }
        if meaning(layer) in ("sheet", "annotation"):
            points["a layer for it"] = 1 + any(contours[n].layer != layer for n in parts)
        if sum(len(self._bores(n)) for n in (borders[-1:] if labels else borders)) > 1:
            points["holes of its own"] = -1 if parts else -2
        return int(sum(points.values()))

    def _is_grid(self, index: int) -> bool:
        """Whether the rectangle is ruled into equal squares, with a part in it and no holes of its own."""
        if not self._nesting.children(index) or self._bores(index):
            return False
        box, rules = box_corners(self._nesting.shapes[index]), self._rules
        size, pitches = box[1] - box[0], list[float]()
        rules = np.unique(np.sort(np.round((rules - box[0]) / size, 4), axis=1), axis=0)
        for axis in (0, 1):
            spans = np.diff(np.clip(rules[:, :, 1 - axis], 0, 1))[:, 0]
            places, line = np.unique(rules[:, 0, axis], return_inverse=True)
            full = places[(np.bincount(line, spans) > 0.99) & (places >= 0) & (places <= 1)]
            pitches += (np.diff(full) * size[axis]).tolist()
        return len(pitches) > 5 and max(pitches) < 1.02 * min(pitches)


def _is_upright(shape: shapely.Polygon) -> bool:
    """A rectangle along the axes, which may lack the corner where its title block is."""
    if shape.area < 0.8 * shape.envelope.area:
        return False
    steps = np.abs(np.diff(shapely.get_coordinates(shape.exterior), axis=0))
    return bool(steps[steps.min(axis=1) < 1e-4 * steps.max(axis=1)].sum() > 0.95 * shape.envelope.length)


def _has_zone_letters(box: shapely.Polygon, labels: Sequence[Label]) -> bool:
    """Whether A, B and C stand in a row along an edge."""
    edge, near = box.exterior, 0.03 * box.length
    found = [
        [
            label.at
            for label in labels
            if label.text == letter and edge.distance(shapely.Point(label.at)) < near
        ]
        for letter in "ABC"
    ]
    return any(
        np.abs(np.subtract(a, b) - np.subtract(b, c)).max() < near
        and np.ptp((a, b, c), axis=0).min() < near / 20
        for a in found[0][:4]
        for b in found[1][:4]
        for c in found[2][:4]
    )


def _as_title_block(
    block: shapely.Polygon, cells: int, border: shapely.Polygon, labels: Sequence[Label]
) -> int:
    """The points of evidence from a group of cells. Bend lines give cells too, but right across the plate."""
    own, whole = box_corners(block), box_corners(border)
    size = whole[1] - whole[0]
    in_corner = (np.abs(own - whole) < 0.02 * size).any(axis=0).all() and (own[1] - own[0] < 0.8 * size).all()
    has_text = title_words(labels) > 1 or (in_corner and labels)
    return (2 if has_text else 0) + (1 if in_corner and cells > 2 else 0)
