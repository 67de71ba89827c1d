"""Which contours are panels, which are their holes and form lines, and which are neither."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import shapely

from sensorplacer.formats.dxf.clutter import Clutter
from sensorplacer.formats.dxf.layers import meaning
from sensorplacer.formats.dxf.tracing import Shapes
from sensorplacer.outlines.contours import shapes_of
from sensorplacer.project.drawing_source import Role

Reason = Clutter | Literal[
    "dashed", "shading", "crossing lines", "crossing", "open outline", "stray hole",
    "hatch", "island", "overlap", "inlay", "notch", "form", "wide opening", "not taken",
]  # fmt: skip
_STAMPED: dict[str, Role] = {"panels": "panel", "holes": "hole", "keep_outs": "keep_out"}


@dataclass(frozen=True)
class Roles:
    """By contour: its role, the panels that a hole or a form line is on, and why it has an unusual role."""

    role: list[Role]
    owners: dict[int, list[int]]
    reason: dict[int, Reason]

    def having(self, role: Role) -> list[int]:
        return [index for index, own in enumerate(self.role) if own == role]


def assign_roles(shapes: Shapes, chosen: Mapping[int, Role], as_views: bool) -> Roles:
    """From the largest contour down. The roles that the user has `chosen` come first.

    Every line of a cut file is a cut, while `as_views` a line may as well be a crease or a mark.
    """
    return _Assigner(shapes, chosen, as_views).run()


class _Assigner:
    def __init__(self, shapes: Shapes, chosen: Mapping[int, Role], as_views: bool) -> None:
        tracing, nesting, clutter = shapes.tracing, shapes.nesting, shapes.clutter
        self._tracing, self._contours, self._nesting = tracing, tracing.contours, nesting
        self._clutter, self._chosen, self._as_views = clutter, chosen, as_views
        self._on_sheet = shapes.sheet.is_drawing
        self._areas, self._inside = nesting.areas, nesting.inside
        self._found = Roles(["ignored"] * len(self._contours), {}, {})
        self._copies = defaultdict(set)
        for kept, copy in tracing.twins:
            self._copies[id(kept)].add(copy.layer)
        self._drawn_hatches = {copy.hatch for kept, copy in tracing.twins if not kept.hatch}
        self._solid = {n for n, c in enumerate(self._contours) if not (c.dashed or n in clutter)}
        self._has_outline = any(meaning(self._contours[n].layer) != "holes" for n in self._solid)
        self._no_edges = {
            n
            for n, c in enumerate(self._contours)
            if n not in self._solid
            or c.origin == "crossed"
            or (c.hatch and c.hatch not in self._drawn_hatches)
            or meaning(c.layer) == "keep_outs"
        } | {n for n, role in chosen.items() if role in ("ignored", "keep_out")}

    def run(self) -> Roles:
        unclosed = self._in_open_outline()
        for index in self._nesting.order:
            role, reason = self._decide(index, index in unclosed)
            self._found.role[index] = role
            if role in ("hole", "form"):
                self._found.owners[index] = self._owners(index)
            if reason:
                self._found.reason[index] = reason
        self._settle_late_owners()
        return self._found

    def _with_role(self, indices: Sequence[int], role: Role) -> list[int]:
        return [index for index in indices if self._found.role[index] == role]

    def _layers(self, index: int) -> set[str]:
        return {self._contours[index].layer, *self._copies.get(id(self._contours[index]), ())}

    def _hosts(self, index: int) -> list[int]:
        """The panels that have material all round the contour."""
        around = self._nesting.around.get(index, ())
        cut = {owner for hole in self._with_role(around, "hole") for owner in self._found.owners[hole]}
        return [panel for panel in self._with_role(around, "panel") if panel not in cut]

    def _crossed(self, index: int) -> list[int]:
        return self._with_role(self._nesting.crossed.get(index, ()), "panel")

    def _owners(self, index: int) -> list[int]:
        hosts, crossed = self._hosts(index), self._crossed(index)
        if len(hosts) == 1 and not crossed:
            return hosts
        layers = self._layers(index)
        return [n for n in hosts + crossed if self._contours[n].layer in layers] or hosts or crossed

    def _decide(self, index: int, in_open_outline: bool) -> tuple[Role, Reason | None]:
        contour, kind = self._contours[index], meaning(self._contours[index].layer)
        if index in self._chosen:
            return self._chosen[index], None
        if contour.stamp and contour.stamp.kind in _STAMPED:
            return _STAMPED[contour.stamp.kind], None
        if kind == "keep_outs":
            return "keep_out", None
        if index in self._clutter:
            return "ignored", self._clutter[index]
        if contour.dashed and not self._is_only_outline(index):
            return "ignored", "dashed"
        hosts, crossed = self._hosts(index), self._crossed(index)
        if (
            contour.hatch
            and contour.hatch not in self._drawn_hatches
            and self._is_shading(index, hosts + crossed)
        ):
            return "ignored", "shading"
        if contour.origin == "crossed" and not self._is_only_outline(index):
            return "ignored", "crossing lines"
        if hosts:
            return self._within_material(index, min(hosts, key=self._areas.__getitem__))
        if crossed:
            return self._across_edge(index, max(crossed, key=self._areas.__getitem__))
        if in_open_outline:
            return "ignored", "open outline"
        if kind == "holes" and self._has_outline and index not in self._inside:
            return "ignored", "stray hole"
        if contour.hatch:
            return "panel", "hatch"
        return "panel", "island" if self._with_role(self._nesting.around.get(index, ()), "hole") else None

    def _is_only_outline(self, index: int) -> bool:
        """Whether nothing else could be the part: all solid contours are in it, and look like its holes."""
        inside = self._inside.get(index, ())
        if len(self._solid) > len(inside) + 1 or not self._solid - {index} <= set(inside):
            return False
        solid = self._solid - {index}
        if self._contours[index].dashed:
            return all(self._nesting.round[n] for n in solid)
        return bool(solid or not self._as_views) and all(
            self._nesting.is_bore(n) or (n not in self._inside and self._areas[n] < 0.1 * self._areas[index])
            for n in solid
        )

    def _is_shading(self, index: int, panels: list[int]) -> bool:
        """A hatch on or behind drawn panels marks an area; so do the islands of such a hatch."""
        nesting, hatch = self._nesting, self._contours[index].hatch
        outer = (n for n in nesting.around.get(index, ()) if self._contours[n].hatch == hatch)
        drawn = [n for n in self._inside.get(index, ()) if not self._contours[n].hatch]
        return (
            any(not self._contours[n].hatch for n in panels)
            or any(self._found.reason.get(n) == "shading" for n in outer)
            or any((index, n) in nesting.touching and not nesting.round[n] for n in drawn)
            or self._areas[drawn].sum() > 0.5 * self._areas[index]
            or any(n in self._inside and not nesting.round[n] for n in drawn)
        )

    def _is_named_apart(self, index: int, other: int) -> bool:
        """Whether it is on a layer of its own, whose name may be a panel's."""
        layer = self._contours[index].layer
        theirs = self._contours[other].layer
        # A sheet has layers for all kinds of marks, so there the other one must be named as well.
        named = (layer, theirs) if self._as_views else (layer,)
        return theirs not in self._layers(index) and all(meaning(name) == "unknown" for name in named)

    def _across_edge(self, index: int, panel: int) -> tuple[Role, Reason | None]:
        shapes, is_round = self._nesting.shapes, self._nesting.round[index]
        if meaning(self._contours[index].layer) == "holes":
            return "hole", "notch"
        is_small = self._areas[index] < 0.05 * self._areas[panel]
        if self._as_views:
            # Panels overlap at a flange; a detail's circle or box lies well across the edge.
            share = shapes[index].intersection(shapes[panel]).area / self._areas[index]
            if is_round or not (self._is_named_apart(index, panel) or (share < 0.3 and not is_small)):
                return "ignored", "crossing"
        return ("hole", "notch") if is_round and is_small else ("panel", "overlap")

    def _within_material(self, index: int, host: int) -> tuple[Role, Reason | None]:
        nesting, contour = self._nesting, self._contours[index]
        if (kind := meaning(contour.layer)) in ("holes", "forms"):
            is_hole = kind == "holes" and not (
                index in self._inside
                and nesting.is_bore(index, self._no_edges)
                and nesting.children(index, self._no_edges)
            )
            return ("hole", None) if is_hole else ("form", "form")
        if not nesting.round[index]:
            apart = self._is_named_apart(index, host)
            if (host, index) in nesting.touching:
                edge = contour.shape.exterior
                contact = edge.intersection(nesting.shapes[host].exterior.buffer(nesting.near))
                along = contact.length > max(0.01 * edge.length, 100 * nesting.near)
                if along and (apart or not self._as_views):
                    return "panel", "inlay"
                if along or (contour.origin != "drawn" and shapely.get_num_geometries(contact) > 2):
                    return "form", "form"
            if apart and self._lies_on(index, host):
                return "panel", "inlay"
        if index in self._inside and self._is_form_line(index, host):
            return "form", "form"
        return "hole", "wide opening" if self._areas[index] > 0.5 * self._areas[host] else None

    def _lies_on(self, index: int, host: int) -> bool:
        """A panel on top of another has holes on its own layer, or it spans or covers an opening."""
        if self._areas[index] < 0.01 * self._areas[host] or self._areas[index] > 0.7 * self._areas[host]:
            return False
        layers = {n: self._contours[n].layer for n in (index, host, *self._inside.get(index, ()))}
        spanned = self._with_role(self._nesting.crossed.get(index, ()), "hole")
        return any(self._contours[n].layer == layers[host] for n in spanned) or any(
            layers[n] == layers[index]
            or (layers[n] == layers[host] and self._areas[n] > 0.6 * self._areas[index])
            for n in self._inside.get(index, ())
        )

    def _is_form_line(self, index: int, host: int) -> bool:
        """Whether what the contour holds is holes in the same sheet, and not parts nested in an opening."""
        nesting, skipped = self._nesting, self._no_edges
        if not (held := nesting.children(index, skipped)):
            return False
        within = {n: nesting.children(n, skipped) for n in held}
        rings = [n for n in held if len(within[n]) == 1 and nesting.follows(n, within[n][0])]
        if nesting.follows(host, index):
            # Thin rings inside a thin frame are the two sides of a stroke.
            return self._on_sheet or len(rings) < len(held)
        if any(nesting.is_bore(n, skipped) for n in held):
            return True
        if len(held) == 1 and nesting.follows(index, held[0]):
            return self._on_sheet or bool(nesting.round[index]) or not within[held[0]]
        if all(within.values()):
            return self._on_sheet and len(rings) == len(held)
        return self._on_sheet or bool(self._areas[held].sum() < 0.25 * self._areas[index])

    def _in_open_outline(self) -> set[int]:
        """Contours that would be holes or a flange line if the outline around them were closed."""
        nesting, outlines = self._nesting, shapes_of(self._tracing.open_contours)
        outline, inside = shapely.STRtree(nesting.shapes).query(outlines, "contains")
        fills = nesting.areas[inside] > 0.7 * shapely.area(outlines)[outline]
        return {
            n
            for n, full in zip(inside.tolist(), fills, strict=True)
            if full or n not in self._inside or nesting.round[n]
        }

    def _settle_late_owners(self) -> None:
        """Holes of our own export go to the panel that they came from; a hole with no panel is nothing."""
        stamped = defaultdict(list)
        for index, contour in enumerate(self._contours):
            if contour.stamp and contour.stamp.kind == "panels" and self._found.role[index] == "panel":
                stamped[contour.stamp.number].append(index)
        for index, owners in list(self._found.owners.items()):
            if stamp := self._contours[index].stamp:
                met = {*self._nesting.around.get(index, ()), *self._nesting.crossed.get(index, ())}
                owners[:] = (
                    [n for n in stamped[stamp.number] if n in met] or owners or stamped[stamp.number][:1]
                )
            if not owners:
                del self._found.owners[index]
                self._found.role[index], self._found.reason[index] = "ignored", "stray hole"
