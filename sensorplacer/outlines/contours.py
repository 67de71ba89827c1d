"""From strokes to closed contours, and an account of what was mended and what stays open."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import shapely

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.outlines.crossings import crossed_outlines, leaning_outlines
from sensorplacer.outlines.loops import Loop, find_loops
from sensorplacer.outlines.network import Mend, Network
from sensorplacer.outlines.shapes import (
    MOST_PAIRS,
    as_lines,
    estimated_pairs,
    noded,
    polygons_of,
    running_along,
)
from sensorplacer.outlines.strokes import Stamp, Stroke
from sensorplacer.project.items import Point

# Lines can cross one another a number of times that grows with the square of their number.
_MOST_CROSSINGS = 4_000
_MOST_LINES_TO_CROSS = 20_000


# How a ring came about: as one stroke; as strokes end to end; as one of several areas in a network; closed
# along a neighbour's edge; trimmed where lines overshoot; or as an area between lines that merely cross.
Origin = Literal["drawn", "joined", "divided", "leaning", "trimmed", "crossed"]


class Contour(NamedTuple):
    """A closed ring as a polygon without holes. `order` is the number of its first stroke."""

    shape: shapely.Polygon
    layer: str
    order: int
    dashed: bool = False
    hatch: int = 0
    origin: Origin = "drawn"
    stamp: Stamp | None = None


class OpenContour(NamedTuple):
    """What would be a contour but for its `gaps`, widest first."""

    shape: shapely.Geometry
    layer: str
    gaps: list[Mend]


@dataclass
class Tracing:
    """`lines` are the strokes that belong to no closed contour. `twins` repeat a contour on another layer.

    `spare` are the solid strokes that close no ring end to end.
    The `tangled` are in meshes too large to outline.
    """

    contours: list[Contour] = field(default_factory=list)
    twins: list[tuple[Contour, Contour]] = field(default_factory=list)
    open_contours: list[OpenContour] = field(default_factory=list)
    lines: list[Stroke] = field(default_factory=list)
    spare: list[Stroke] = field(default_factory=list)
    tangled: list[Stroke] = field(default_factory=list)
    mends: list[Mend] = field(default_factory=list)
    self_crossings: list[Point] = field(default_factory=list)


def trace(strokes: Sequence[Stroke], tolerance: float, noise: float, should_stop: ShouldStop) -> Tracing:
    """Ends within `noise` are one point; gaps up to `tolerance` are closed and reported."""
    return _Tracer(strokes, tolerance, noise, should_stop).run()


def shapes_of(contours: Sequence[Contour] | Sequence[OpenContour]) -> np.ndarray:
    return np.array([contour.shape for contour in contours], dtype=object)


def corner(shape: shapely.Geometry) -> Point:
    """A point on the shape's edge by which to find it in CAD."""
    x, y = shapely.get_coordinates(shape)[0].tolist()
    return x, y


def _is_closed(points: np.ndarray) -> bool:
    return len(points) > 3 and points[0, 0] == points[-1, 0] and points[0, 1] == points[-1, 1]


def _ring(shape: shapely.Polygon) -> np.ndarray:
    return shapely.get_coordinates(shape.exterior)[:-1]


class _Tracer:
    def __init__(
        self, strokes: Sequence[Stroke], tolerance: float, noise: float, should_stop: ShouldStop
    ) -> None:
        self._strokes, self._should_stop = strokes, should_stop
        self._tolerance, self._noise = max(tolerance, noise), noise
        self._left = set(range(len(strokes)))
        self._last_grouping: Callable[[Stroke], Hashable] | None = None
        self._found = Tracing()

    def run(self) -> Tracing:
        closed = [n for n, stroke in enumerate(self._strokes) if _is_closed(stroke.points)]
        self._add([Loop(self._strokes[n].points[:-1], [n], []) for n in closed])
        # Each panel's own lines first, so that neighbours on other layers or in other blocks stay apart.
        self._join(lambda stroke: (stroke.layer, stroke.instance, stroke.dashed))
        self._join(lambda stroke: (stroke.layer, stroke.dashed))
        self._drop_doubled_lines(4 * self._noise)
        self._join_to_neighbours()
        self._join(lambda stroke: stroke.dashed)
        self._join(lambda stroke: None)
        self._join_without_specks()
        self._found.spare += [self._strokes[n] for n in self._solid_left()[0]]
        self._join_crossing()
        self._drop_doubled_lines(self._tolerance / 2)
        self._found.open_contours = self._open_contours()
        self._found.lines = [self._strokes[n] for n in sorted(self._left)]
        self._drop_doubled_contours()
        self._found.mends = list(dict.fromkeys(self._found.mends))
        return self._found

    def _solid_left(self) -> tuple[list[int], np.ndarray]:
        raise_if_cancelled(self._should_stop)
        numbers = [n for n in sorted(self._left) if not self._strokes[n].dashed]
        return numbers, as_lines([self._strokes[n].points for n in numbers])

    def _solid_shapes(self) -> np.ndarray:
        return shapes_of([c for c in self._found.contours if not (c.dashed or c.hatch)])

    def _join(self, grouping: Callable[[Stroke], Hashable]) -> None:
        raise_if_cancelled(self._should_stop)
        numbers = sorted(self._left)
        strokes = [self._strokes[n] for n in numbers]
        groups: dict[Hashable, int] = {}
        group = np.array([groups.setdefault(grouping(stroke), len(groups)) for stroke in strokes])
        before, self._last_grouping = self._last_grouping, grouping
        if not numbers or (before and len(set(map(before, strokes))) == len(groups)):
            return
        self._close(numbers, group)

    def _join_without_specks(self) -> None:
        """Lines shorter than the gaps around them can lead the mending astray."""
        numbers, lines = self._solid_left()
        longer = [
            n
            for n, length in zip(numbers, shapely.length(lines), strict=True)
            if length > self._tolerance / 4
        ]
        if 0 < len(longer) < len(numbers):
            self._close(longer, np.zeros(len(longer)))

    def _close(self, numbers: list[int], groups: np.ndarray) -> None:
        network = Network([self._strokes[n].points for n in numbers], groups, self._noise)
        network.mend(self._tolerance)
        raise_if_cancelled(self._should_stop)
        self._add([loop._replace(lines=[numbers[n] for n in loop.lines]) for loop in find_loops(network)])
        self._left.difference_update(numbers[n] for n in np.flatnonzero(~network.has_length))

    def _add(self, loops: Sequence[Loop], origin: Origin | None = None) -> None:
        raise_if_cancelled(self._should_stop)
        for tangle in (loop.lines for loop in loops if not len(loop.points)):
            self._left.difference_update(tangle)
            self._found.tangled += [self._strokes[n] for n in tangle]
        loops = [loop for loop in loops if len(loop.points) > 2]
        if not loops:
            return
        owners = np.repeat(np.arange(len(loops)), [len(loop.points) for loop in loops])
        rings = shapely.linearrings(np.concatenate([loop.points for loop in loops]), indices=owners)
        shapes = shapely.polygons(rings)
        sound = shapely.is_valid(shapes) & (shapely.area(shapes) > self._noise * shapely.length(shapes))
        for loop, shape, is_sound in zip(loops, shapes, sound.tolist(), strict=True):
            first = self._strokes[loop.lines[0]]
            pieces = [shape] if is_sound or (first.stamp and shape.area) else self._untwisted(shape)
            if gaps := [mend.size for mend in loop.mends if mend.kind == "gap"]:
                # A loop about as small as the gaps that were closed to make it is an accident of mending.
                speck = min(3 * max(gaps), self._tolerance) ** 2
                pieces = [piece for piece in pieces if piece.area > speck]
            if not pieces:
                continue
            self._left.difference_update(loop.lines)
            self._found.mends += loop.mends
            layer, dashed = self._style(loop.lines)
            made = origin or ("divided" if loop.divided else "joined" if len(loop.lines) > 1 else "drawn")
            for piece in pieces:
                contour = Contour(piece, layer, min(loop.lines), dashed, first.hatch, made, first.stamp)
                self._found.contours.append(contour)

    def _style(self, numbers: Sequence[int]) -> tuple[str, bool]:
        """The layer and linetype of most of the strokes."""
        styles = [(self._strokes[n].layer, self._strokes[n].dashed) for n in numbers]
        return styles[0] if len(set(styles)) == 1 else Counter(styles).most_common(1)[0][0]

    def _untwisted(self, shape: shapely.Polygon) -> list[shapely.Polygon]:
        """The simple rings in one that touches or crosses itself, without its spikes and specks."""
        filled = polygons_of(shapely.make_valid(shape))
        if not len(filled):
            filled = polygons_of(
                shapely.build_area(shapely.multilinestrings(noded([shape.exterior], self._noise)))
            )
        rings = shapely.polygons(shapely.get_rings(filled))
        areas = shapely.area(rings)
        speck = min(self._tolerance**2, 0.1 * areas.max(initial=0))
        kept = rings[(areas > speck) & (areas > self._noise * shapely.length(rings))]
        if np.count_nonzero(shapely.area(filled) > speck) > 1 and len(kept) > 1:
            meeting = shapely.shortest_line(kept[0].exterior, kept[1].exterior)
            self._found.self_crossings.append(corner(meeting))
        return list(kept)

    def _drop_doubled_lines(self, distance: float) -> None:
        numbers, lines = self._solid_left()
        if numbers:
            edges = shapely.boundary(self._solid_shapes())
            near = np.unique(shapely.STRtree(lines).query(edges)[0])
            for index in np.flatnonzero(running_along(lines, edges[near], distance)).tolist():
                self._left.discard(numbers[index])
                self._found.mends.append(Mend("doubled", corner(lines[index]), 0.0))

    def _lines_to_cross(self) -> tuple[list[int], np.ndarray]:
        """The solid lines left, or none where there are so many crossings that they are shading or text."""
        numbers, lines = self._solid_left()
        few = len(numbers) <= _MOST_LINES_TO_CROSS and estimated_pairs(lines) <= MOST_PAIRS
        return (
            (numbers, lines)
            if few and estimated_pairs(lines, "crosses") <= _MOST_CROSSINGS
            else ([], lines[:0])
        )

    def _join_to_neighbours(self) -> None:
        numbers, lines = self._lines_to_cross()
        layers = [self._strokes[n].layer for n in numbers]
        if numbers and (self._found.contours or len(set(layers)) > 1):
            found = leaning_outlines(lines, layers, self._solid_shapes(), self._tolerance, self._noise)
            self._add([Loop(_ring(shape), [numbers[n] for n in own], []) for shape, own in found], "leaning")
            self._found.spare += [self._strokes[numbers[n]] for _, own in found for n in own]

    def _join_crossing(self) -> None:
        numbers, lines = self._lines_to_cross()
        if not (found := list(crossed_outlines(lines, self._tolerance, self._noise)) if numbers else []):
            return
        unclosed = shapely.STRtree(shapes_of(self._open_contours()))
        for shape, own, doubtful in found:
            # A line across an open outline closes a piece of it, which is not the part.
            around = unclosed.geometries[unclosed.query(shape.point_on_surface(), "within")]
            around = around[shapely.area(around) > 1.05 * shape.area]
            if not shapely.covers(shapely.buffer(around, self._tolerance), shape).any():
                self._add(
                    [Loop(_ring(shape), [numbers[n] for n in own], [])], "crossed" if doubtful else "trimmed"
                )

    def _open_contours(self) -> list[OpenContour]:
        numbers, lines = self._solid_left()
        found: list[OpenContour] = []
        if not numbers:
            return found
        network = Network([self._strokes[n].points for n in numbers], np.zeros(len(numbers)), self._noise)
        network.mend(self._tolerance)
        network.mends.clear()
        network.bridge_all()
        for ring, own, gaps, _ in find_loops(network):
            gaps = sorted((gap for gap in gaps if gap.kind == "gap"), key=lambda gap: -gap.size)
            if len(ring) < 3 or not gaps:
                continue
            shape = shapely.make_valid(shapely.Polygon(ring))
            drawn, missing = shapely.length(lines[own]).sum(), sum(gap.size for gap in gaps)
            if shape.area > 1e-3 * drawn**2 and missing < drawn / (4 if gaps[1:] else 2):
                layer = self._style([numbers[n] for n in own])[0]
                found.append(OpenContour(shape, layer, gaps))
        return sorted(found, key=lambda contour: -contour.shape.area)

    def _drop_doubled_contours(self) -> None:
        """Keep one of each set of equal contours, a drawn one before a hatch's."""
        contours = sorted(
            self._found.contours, key=lambda c: (c.hatch > 0, c.dashed, c.origin == "crossed", c.order)
        )
        shapes = shapes_of(contours)
        boxes, areas, lengths = shapely.bounds(shapes), shapely.area(shapes), shapely.length(shapes)
        slack = np.minimum(np.maximum(self._tolerance, 2e-5 * lengths), 5e-3 * lengths)
        low = shapely.points(boxes[:, :2])
        later, earlier = shapely.STRtree(low).query(low, "dwithin", slack)
        alike = (earlier < later) & (np.abs(boxes[later] - boxes[earlier]).max(axis=1) <= slack[later])
        alike &= np.abs(areas[later] - areas[earlier]) <= (slack * lengths)[later]
        dropped: set[int] = set()
        for copy, first in sorted(zip(later[alike].tolist(), earlier[alike].tolist(), strict=True)):
            if copy in dropped or first in dropped or contours[copy].stamp != contours[first].stamp:
                continue
            # Rings that do not meet are the two sides of a thin frame, unless they are very close.
            meet = shapes[copy].exterior.intersects(shapes[first].exterior)
            apart = shapely.symmetric_difference(*shapely.make_valid(shapes[[copy, first]])).area
            if apart <= slack[copy] * lengths[copy] * (0.5 if meet else 0.05):
                dropped.add(copy)
                self._found.twins.append((contours[first], contours[copy]))
        kept = (contour for n, contour in enumerate(contours) if n not in dropped)
        self._found.contours = sorted(kept, key=lambda contour: contour.order)
