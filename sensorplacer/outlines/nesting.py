"""Which closed shapes lie inside which, and which cross."""

from collections import defaultdict
from collections.abc import Container

import numpy as np
import shapely

from sensorplacer.outlines.shapes import is_round, sizes_of


class Nesting:
    """By the number of a shape: the larger ones `around` it or `crossed` by it, and the smaller `inside` it.

    `order` runs from the largest down. `touching` has the pairs (outer, inner) whose edges meet.
    """

    def __init__(self, shapes: np.ndarray, near: float) -> None:
        self.shapes, self.near = shapes, near
        self.areas, self.sizes, self.round = shapely.area(shapes), sizes_of(shapes), is_round(shapes)
        self.order: list[int] = np.argsort(-self.areas, kind="stable").tolist()
        self.inside: dict[int, list[int]] = defaultdict(list)
        self.around: dict[int, list[int]] = defaultdict(list)
        self.crossed: dict[int, list[int]] = defaultdict(list)
        self.touching: set[tuple[int, int]] = set()
        self._relate()

    def _relate(self) -> None:
        shapes, rank = self.shapes, np.argsort(self.order)
        large, small = shapely.STRtree(shapes).query(shapes)
        boxes = shapely.bounds(shapes)
        common = np.minimum(boxes[large, 2:], boxes[small, 2:]) - np.maximum(
            boxes[large, :2], boxes[small, :2]
        )
        wanted = (rank[large] < rank[small]) & (common > self.near).all(axis=1)
        large, small = large[wanted], small[wanted]
        shapely.prepare(shapes[large])
        clear = shapely.contains_properly(shapes[large], shapes[small])
        share = clear.astype(float)
        meet = ~clear
        meet[meet] = shapely.intersects(shapes[large[meet]], shapes[small[meet]])
        shapely.destroy_prepared(shapes)
        # Rings from our own export are kept as they were, even those that cross themselves.
        valid, involved = shapes.copy(), np.union1d(large[meet], small[meet])
        valid[involved] = shapely.make_valid(shapes[involved])
        overlaps = shapely.intersection(valid[large[meet]], valid[small[meet]])
        share[meet] = shapely.area(overlaps) / self.areas[small[meet]]
        for outer, inner, part, touches in zip(
            *(v.tolist() for v in (large, small, share, meet)), strict=True
        ):
            if part > 0.999:
                self.around[inner].append(outer)
                self.inside[outer].append(inner)
                if touches:
                    self.touching.add((outer, inner))
            elif part > 0.001:
                self.crossed[inner].append(outer)

    def children(self, index: int, skipped: Container[int] = ()) -> list[int]:
        """The shapes directly inside one, as if the `skipped` were not there."""
        inside = {n for n in self.inside.get(index, ()) if n not in skipped}
        return sorted(n for n in inside if inside.isdisjoint(self.around[n]))

    def follows(self, outer: int, inner: int) -> bool:
        """Whether the inner shape runs along the outer one, as a flange line or a countersink does."""
        if self.areas[inner] > 0.7 * self.areas[outer]:
            return True
        edge, other = self.shapes[outer].exterior, self.shapes[inner].exterior
        gaps = shapely.distance(
            shapely.line_interpolate_point(other, np.arange(24) / 24, normalized=True), edge
        )
        return bool(gaps.max() < 1.1 * gaps.min())

    def is_bore(self, index: int, skipped: Container[int] = ()) -> bool:
        """Whether it is a circle with nothing in it but circles about the same centre."""
        inside = (n for n in self.inside.get(index, ()) if n not in skipped)
        return bool(self.round[index]) and all(self.round[n] and self.follows(index, n) for n in inside)
