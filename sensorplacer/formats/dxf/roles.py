"""Which contours are panels, which are their holes, and which are neither."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from sensorplacer.formats.dxf.clutter import find_arrowheads, find_enclosed, find_frame
from sensorplacer.formats.dxf.drawing import Label
from sensorplacer.formats.dxf.layers import meaning
from sensorplacer.outlines.contours import Tracing, shapes_of
from sensorplacer.outlines.shapes import is_round

Role = Literal["panel", "hole", "keep_out", "ignored"]
Reason = Literal[
    "frame", "dashed", "shading", "crossing lines", "bend lines", "open outline", "stray hole",
    "arrowheads", "opening", "enclosed", "hatch", "island", "overlap", "inlay", "notch",
]  # fmt: skip
_STAMPED: dict[str, Role] = {"panels": "panel", "holes": "hole", "keep_outs": "keep_out"}


@dataclass(frozen=True)
class Roles:
    """By contour: its role, the panels that a hole is cut from, and why a role is not the plain one."""

    role: list[Role]
    owners: dict[int, list[int]]
    reason: dict[int, Reason]


def assign_roles(
    tracing: Tracing, labels: Sequence[Label], noise: float, chosen: Mapping[int, Role]
) -> Roles:
    """Nest the contours from the largest down. The roles that the user has `chosen` come first."""
    return _Nesting(tracing, labels, noise, chosen).run()


class _Nesting:
    def __init__(
        self, tracing: Tracing, labels: Sequence[Label], noise: float, chosen: Mapping[int, Role]
    ) -> None:
        self._tracing, self._contours, self._chosen = tracing, tracing.contours, chosen
        self._shapes, self._near = shapes_of(self._contours), 10 * noise
        self._areas, self._round = shapely.area(self._shapes), is_round(self._shapes)
        self._frame = find_frame(tracing, labels)
        self._arrowheads = find_arrowheads(tracing, self._near)
        self._enclosed = find_enclosed(self._shapes, self._near)
        self._found = Roles(["ignored"] * len(self._contours), {}, {})
        self._layers = {id(contour): {contour.layer} for contour in self._contours}
        for kept, copy in tracing.twins:
            self._layers[id(kept)].add(copy.layer)
        self._drawn_hatches = {copy.hatch for kept, copy in tracing.twins if not kept.hatch}
        outlines = [meaning(contour.layer) != "holes" for contour in self._contours]
        self._largest_outline = self._areas[np.array(outlines, dtype=bool)].max(initial=0)
        self._solid = {n for n, contour in enumerate(self._contours) if not contour.dashed}
        self._order = np.argsort(-self._areas, kind="stable")
        self._inside: dict[int, list[int]] = defaultdict(list)
        self._around: dict[int, list[int]] = defaultdict(list)
        self._crossed: dict[int, list[int]] = defaultdict(list)
        self._touching: set[tuple[int, int]] = set()
        self._relate()

    def _relate(self) -> None:
        shapes, rank = self._shapes, np.argsort(self._order)
        large, small = shapely.STRtree(shapes).query(shapes)
        boxes = shapely.bounds(shapes)
        common = np.minimum(boxes[large, 2:], boxes[small, 2:]) - np.maximum(
            boxes[large, :2], boxes[small, :2]
        )
        wanted = (rank[large] < rank[small]) & (common > self._near).all(axis=1)
        large, small = large[wanted], small[wanted]
        shapely.prepare(shapes[large])
        clear = shapely.contains_properly(shapes[large], shapes[small])
        share = clear.astype(float)
        meet = ~clear
        meet[meet] = shapely.intersects(shapes[large[meet]], shapes[small[meet]])
        shapely.destroy_prepared(shapes)
        # Rings from our own export are kept as they were, even those that cross themselves.
        overlaps = shapely.intersection(*(shapely.make_valid(shapes[side[meet]]) for side in (large, small)))
        share[meet] = shapely.area(overlaps) / self._areas[small[meet]]
        for outer, inner, part, touches in zip(
            *(v.tolist() for v in (large, small, share, meet)), strict=True
        ):
            if part > 0.999:
                self._around[inner].append(outer)
                self._inside[outer].append(inner)
                if touches:
                    self._touching.add((outer, inner))
            elif part > 0.001:
                self._crossed[inner].append(outer)

    def run(self) -> Roles:
        unclosed = self._in_open_outline()
        for index in self._order.tolist():
            role, reason = self._decide(index, index in unclosed)
            self._found.role[index] = role
            if role == "hole":
                self._found.owners[index] = self._owners(index)
            if reason:
                self._found.reason[index] = reason
        self._settle_late_owners()
        return self._found

    def _with_role(self, indices: Sequence[int], role: Role) -> list[int]:
        return [index for index in indices if self._found.role[index] == role]

    def _hosts(self, index: int) -> list[int]:
        """The panels that have material all round the contour."""
        around = self._around.get(index, ())
        cut = {owner for hole in self._with_role(around, "hole") for owner in self._found.owners[hole]}
        return [panel for panel in self._with_role(around, "panel") if panel not in cut]

    def _owners(self, index: int) -> list[int]:
        layers = self._layers[id(self._contours[index])]
        hosts, crossed = self._hosts(index), self._with_role(self._crossed.get(index, ()), "panel")
        if len(hosts) == 1 and not crossed:
            return hosts
        return [n for n in hosts + crossed if self._contours[n].layer in layers] or hosts or crossed

    def _decide(self, index: int, in_open_outline: bool) -> tuple[Role, Reason | None]:
        contour = self._contours[index]
        if index in self._chosen:
            return self._chosen[index], None
        if contour.stamp and contour.stamp.kind in _STAMPED:
            return _STAMPED[contour.stamp.kind], None
        if meaning(contour.layer) == "keep_outs":
            return "keep_out", None
        if index in self._frame:
            return "ignored", "frame"
        if index in self._arrowheads:
            return "ignored", "arrowheads"
        if contour.dashed and not self._is_dashed_outline(index):
            return "ignored", "dashed"
        hosts, crossed = self._hosts(index), self._with_role(self._crossed.get(index, ()), "panel")
        if (
            contour.hatch
            and contour.hatch not in self._drawn_hatches
            and self._is_shading(index, hosts + crossed)
        ):
            return "ignored", "shading"
        if contour.doubtful and (hosts or crossed or not (index in self._inside or index == self._order[0])):
            return "ignored", "crossing lines"
        if hosts:
            return self._within_material(index, min(hosts, key=self._areas.__getitem__))
        if crossed:
            like_hole = self._round[index] and self._areas[index] < 0.05 * self._areas[crossed].max()
            if like_hole or meaning(contour.layer) == "holes":
                return "hole", "notch"
            return "panel", "overlap"
        if in_open_outline:
            return "ignored", "open outline"
        if meaning(contour.layer) == "holes" and self._areas[index] < self._largest_outline:
            return "ignored", "stray hole"
        if index in self._enclosed:
            return ("ignored", "opening") if "opening" in contour.layer.lower() else ("panel", "enclosed")
        if contour.hatch:
            return "panel", "hatch"
        return "panel", "island" if self._with_role(self._around.get(index, ()), "hole") else None

    def _is_dashed_outline(self, index: int) -> bool:
        """Whether there is nothing else that could be the part: no solid contour but round holes in it."""
        if len(self._solid) > len(inside := self._inside.get(index, ())):
            return False
        return self._solid <= set(inside) and all(self._round[n] for n in self._solid)

    def _is_shading(self, index: int, panels: list[int]) -> bool:
        """A hatch on or behind drawn panels marks an area; so do the islands of such a hatch."""
        hatch = self._contours[index].hatch
        outer = (n for n in self._around.get(index, ()) if self._contours[n].hatch == hatch)
        drawn = [n for n in self._inside.get(index, ()) if not self._contours[n].hatch]
        return (
            any(not self._contours[n].hatch for n in panels)
            or any(self._found.reason.get(n) == "shading" for n in outer)
            or any((index, n) in self._touching and not self._round[n] for n in drawn)
            or self._areas[drawn].sum() > 0.5 * self._areas[index]
            or any(n in self._inside and not self._round[n] for n in drawn)
        )

    def _within_material(self, index: int, host: int) -> tuple[Role, Reason | None]:
        contour, host_layer = self._contours[index], self._contours[host].layer
        if self._round[index] or meaning(contour.layer) == "holes":
            return "hole", None
        if (host, index) in self._touching:
            edge = self._shapes[index].exterior
            contact = edge.intersection(self._shapes[host].exterior.buffer(self._near))
            if contact.length > max(0.01 * edge.length, 100 * self._near):
                return "panel", "inlay"
            if contour.loose and shapely.get_num_geometries(contact) > 2:
                return "ignored", "bend lines"
        if host_layer not in self._layers[id(contour)] and self._areas[index] > 0.01 * self._areas[host]:
            # A panel on a layer of its own that lies on another: it has holes, or it spans or covers one.
            met = [*self._inside.get(index, ()), *self._crossed.get(index, ())]
            spans = any(self._contours[n].layer == host_layer for n in self._with_role(met, "hole"))
            pierced = any(self._contours[n].layer == contour.layer for n in self._inside.get(index, ()))
            covers = any(
                self._contours[n].layer == host_layer and self._areas[n] > 0.6 * self._areas[index]
                for n in self._inside.get(index, ())
            )
            if meaning(contour.layer) == "unknown" and (spans or pierced or covers):
                return "panel", "inlay"
        return "hole", None

    def _in_open_outline(self) -> set[int]:
        """Contours that would be holes if the outline around them were closed."""
        outlines = np.array([contour.shape for contour in self._tracing.open_contours], dtype=object)
        inside = shapely.STRtree(self._shapes).query(outlines, "contains")[1]
        return {n for n in inside.tolist() if n not in self._inside or self._round[n]}

    def _settle_late_owners(self) -> None:
        """Holes of our own export go to the panel that they came from; a hole with no panel is nothing."""
        stamped = defaultdict(list)
        for index, contour in enumerate(self._contours):
            if contour.stamp and contour.stamp.kind == "panels" and self._found.role[index] == "panel":
                stamped[contour.stamp.number].append(index)
        for index, owners in list(self._found.owners.items()):
            if stamp := self._contours[index].stamp:
                met = {*self._around.get(index, ()), *self._crossed.get(index, ())}
                owners[:] = (
                    [n for n in stamped[stamp.number] if n in met] or owners or stamped[stamp.number][:1]
                )
            if not owners:
                del self._found.owners[index]
                self._found.role[index], self._found.reason[index] = "ignored", "stray hole"
