"""The content of a DXF layout: blocks expanded, curves flattened, layers and linetypes resolved."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.lldxf.const import DXFError
from shapely.errors import ShapelyError

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.dxf import blocks, curves
from sensorplacer.formats.dxf.drawing import Facets, Label, Mark, Notation
from sensorplacer.formats.dxf.notation import Text, read_dimension, read_leader, read_text
from sensorplacer.formats.dxf.stamps import stamp_of
from sensorplacer.formats.dxf.text import one_line, shown_text, unescape
from sensorplacer.outlines.strokes import Stamp, Stroke
from sensorplacer.project.record import Vector

_LARGEST_NUMBER = 1e15
_NEVER_SHOWN = re.compile(r"TOLERANCE|ATTDEF|VIEWPORT|WIPEOUT|XLINE|RAY|LIGHT")
_DASHED_NAME = re.compile(r"CENT(ER|RE)|HIDDEN|DASH|PHANTOM|DOT|DIVIDE", re.IGNORECASE)
_BAD_GEOMETRY = (DXFError, ShapelyError, ArithmeticError, ValueError, IndexError, TypeError, AttributeError)


class _Context(NamedTuple):
    """What a block reference hands down to its content."""

    sag: float
    matrix: np.ndarray | None = None
    layer: str = "0"
    frozen_with: str | None = None
    dashed: bool = False
    instance: int = 0
    clips: tuple[blocks.Clip, ...] = ()
    is_notation: bool = False

    def placed(self, points: np.ndarray) -> np.ndarray:
        return points if self.matrix is None else curves.placed(points, self.matrix)

    def position(self, point: Any) -> Vector | None:
        """Where the point lands, or None if it is clipped away."""
        x, y, z = point.xyz if self.matrix is None else self.placed(np.array([point.xyz]))[0].tolist()
        if not abs(x) + abs(y) + abs(z) < _LARGEST_NUMBER:
            raise ValueError("a coordinate is not a usable number")
        return (x, y, z) if all(clip.shows((x, y, z)) for clip in self.clips) else None

    def turned(self, direction: Any) -> tuple[Vector, float]:
        """The unit vector that a direction becomes, and how much it is stretched."""
        x, y, z = direction.xyz if self.matrix is None else (direction.xyz @ self.matrix[:3, :3]).tolist()
        length = math.hypot(x, y, z) or 1.0
        return (x / length, y / length, z / length), length / (direction.magnitude or 1.0)


class _Layer(NamedTuple):
    name: str
    frozen: bool = False
    off: bool = False
    dashed: bool = False


class Collector:
    """Collects the content of one layout."""

    def __init__(self, document: Any, name: str, should_stop: ShouldStop) -> None:
        self.strokes: list[Stroke] = []
        self.marks: list[Mark] = []
        self.labels: list[Label] = []
        self.unread: Counter[tuple[str, str]] = Counter()
        self.facets: list[Facets] = []
        self.notation = Notation()
        self.missing_blocks: dict[str, list[str]] = defaultdict(list)
        self._name, self._should_stop = name, should_stop
        self._vertices = self._serial = 0
        self._flattened: dict[tuple[int, float], list[np.ndarray] | None] = {}
        self._patterns = {kind.dxf.name.casefold(): _has_gaps(kind) for kind in document.linetypes}
        self._layers = {
            layer.dxf.name.casefold(): _Layer(
                unescape(layer.dxf.name),
                layer.is_frozen(),
                layer.is_off(),
                self._is_dashed(layer.dxf.linetype),
            )
            for layer in document.layers
        }

    def _is_dashed(self, linetype: str) -> bool:
        key = linetype.casefold()
        if key not in self._patterns:
            self._patterns[key] = bool(_DASHED_NAME.search(linetype))
        return self._patterns[key]

    @staticmethod
    def _layer_key(entity: Any, context: _Context) -> str:
        written = entity.dxf.layer or "0"
        return context.layer if written == "0" else written.casefold()

    def _layer(self, entity: Any, context: _Context) -> _Layer:
        key = self._layer_key(entity, context)
        if key not in self._layers:
            self._layers[key] = _Layer(unescape(entity.dxf.layer or "0"))
        return self._layers[context.frozen_with or key]

    def _drawn_dashed(self, entity: Any, layer: _Layer, context: _Context) -> bool:
        linetype = entity.dxf.linetype.upper()
        if linetype == "BYLAYER":
            return layer.dashed
        return context.dashed if linetype == "BYBLOCK" else self._is_dashed(linetype)

    def hidden_layers(self) -> frozenset[str]:
        return frozenset(layer.name for layer in self._layers.values() if layer.frozen or layer.off)

    def add_layout(self, layout: Any, sag: float) -> None:
        self._add(layout, _Context(sag))

    def _add(self, entities: Iterable[Any], context: _Context) -> None:
        for entity in entities:
            raise_if_cancelled(self._should_stop)
            kind = entity.dxftype()
            if not (isinstance(entity, DXFGraphic) or kind in blocks.PICTURED):
                self.unread["0", kind] += not _NEVER_SHOWN.fullmatch(kind)
                continue
            if kind != "ACAD_TABLE" and entity.dxf.invisible:
                continue
            layer = self._layer(entity, context)
            try:
                self._add_entity(entity, kind, layer, context)
            except InputError:
                raise
            except _BAD_GEOMETRY:
                self.unread[layer.name, f"damaged {kind}"] += 1

    def _add_entity(self, entity: Any, kind: str, layer: _Layer, context: _Context) -> None:
        if kind == "INSERT":
            self._add_block(entity, layer, context)
        elif kind in ("TEXT", "MTEXT", "ATTRIB") or (kind == "ATTDEF" and not context.instance):
            self._add_label(read_text(entity), layer, context, stamp_of(entity))
        elif kind == "POINT":
            self._add_mark(entity, entity.dxf.location, layer, context)
        elif kind in blocks.PICTURED:
            self._add_picture(entity, layer, context)
        elif kind in ("LEADER", "MULTILEADER", "MLEADER"):
            lines, text = read_leader(entity)
            self._add_strokes(lines, layer, context._replace(is_notation=True))
            if text:
                self._add_label(text, layer, context._replace(is_notation=True))
        elif kind in ("SOLID", "TRACE"):
            ring = np.array([vertex.xyz for vertex in entity.wcs_vertices(close=True)])
            self._add_strokes([ring], layer, context._replace(is_notation=True), filled=True)
        else:
            self._add_geometry(entity, kind, layer, context)

    def _add_geometry(self, entity: Any, kind: str, layer: _Layer, context: _Context) -> None:
        if context.matrix is None:
            found = curves.flatten(entity, context.sag)
        else:
            if (key := (id(entity), context.sag)) not in self._flattened:
                self._flattened[key] = curves.flatten(entity, context.sag)
            found = self._flattened[key]
        if found is not None:
            filled = kind in ("HATCH", "MPOLYGON")
            dashed = not filled and self._drawn_dashed(entity, layer, context)
            self._add_strokes(found, layer, context, dashed, filled, stamp_of(entity))
            if kind == "CIRCLE":
                self._add_mark(entity, entity.ocs().to_wcs(entity.dxf.center), layer, context)
        elif (faces := curves.facets(entity)) is not None:
            corners = self._checked(context.placed(faces.reshape(-1, 3))).reshape(-1, 4, 3)
            for clip in context.clips:
                corners = corners[[clip.shows(middle) for middle in corners.mean(axis=1)]]
            self._serial += 1
            # Each mesh is a body of its own, while loose faces belong together.
            self.facets.append(
                Facets(corners, layer.name, context.instance if kind == "3DFACE" else self._serial)
            )
        elif not _NEVER_SHOWN.fullmatch(kind):
            self.unread[layer.name, kind] += 1

    def _add_strokes(
        self,
        lines: Iterable[np.ndarray],
        layer: _Layer,
        context: _Context,
        dashed: bool = False,
        filled: bool = False,
        stamp: Stamp | None = None,
    ) -> None:
        self._serial += 1
        hatch = self._serial if filled else 0
        shown = [self._checked(context.placed(points)) for points in lines if len(points) > 1]
        for clip in context.clips:
            shown = [piece for points in shown for piece in clip.pieces(points)]
        strokes = self.notation.strokes if context.is_notation else self.strokes
        for points in shown:
            strokes.append(Stroke(points[:, :2], layer.name, context.instance, dashed, hatch, stamp, points))

    def _checked(self, points: np.ndarray) -> np.ndarray:
        self._vertices += len(points)
        if self._vertices > blocks.MAX_POINTS:
            raise InputError(
                f"{self._name}: its curves need more than the limit of {blocks.MAX_POINTS:,} points."
            )
        values = points.ravel().tolist()
        if not sum(map(abs, values)) < _LARGEST_NUMBER * len(values):
            raise ValueError("a coordinate is not a usable number")
        return points

    def _add_mark(self, entity: Any, point: Any, layer: _Layer, context: _Context) -> None:
        if context.is_notation or (xyz := context.position(point)) is None:
            return
        kind = entity.dxftype()
        attributes = entity.attribs if kind == "INSERT" else ()
        tagged = tuple((unescape(each.dxf.tag), shown_text(each.dxf.text)) for each in attributes)
        self.marks.append(
            Mark(xyz[:2], layer.name, kind, context.instance > 0, stamp_of(entity), xyz, tagged)
        )

    def _add_label(self, text: Text, layer: _Layer, context: _Context, stamp: Stamp | None = None) -> None:
        if (whole := one_line(" ".join(text.rows))) and (xyz := context.position(text.at)):
            direction, stretch = context.turned(text.direction)
            label = Label(
                xyz[:2],
                layer.name,
                whole,
                text.height * stretch,
                stamp,
                xyz,
                text.rows,
                direction,
                text.anchor,
            )
            (self.notation.labels if context.is_notation else self.labels).append(label)

    def _add_picture(self, entity: Any, layer: _Layer, context: _Context) -> None:
        """A dimension or a table, which CAD shows through a block of its own."""
        notation, matrix = self.notation, np.eye(4)
        strokes, labels = len(notation.strokes), len(notation.labels)
        matrix[3, :3] = tuple(entity.dxf.get("insert", (0, 0, 0)))
        matrix = matrix if context.matrix is None else matrix @ context.matrix
        frozen_with = self._layer_key(entity, context) if layer.frozen else context.frozen_with
        inside = context._replace(
            matrix=matrix,
            layer=self._layer_key(entity, context),
            frozen_with=frozen_with,
            instance=-1,
            is_notation=True,
        )
        self._add(blocks.content_of(entity) or (), inside)
        if entity.dxftype() == "ACAD_TABLE" and len(notation.strokes) > strokes:
            notation.tables.append(np.concatenate([stroke.xyz for stroke in notation.strokes[strokes:]]))
        elif entity.dxftype() == "DIMENSION" and not (layer.frozen or layer.off):
            found = read_dimension(entity, [label.text for label in notation.labels[labels:]])
            if found and context.position(entity.dxf.defpoint):
                stretch = 1.0 if context.matrix is None else float(np.linalg.norm(context.matrix[0, :3]))
                notation.dimensions.append(
                    found._replace(xyz=context.placed(found.xyz), drawn=found.drawn * stretch)
                )

    def _add_block(self, insert: Any, layer: _Layer, context: _Context) -> None:
        block, name = blocks.content_of(insert), unescape(insert.dxf.name or "")
        if block is None or block.block.is_xref:
            what = "is not defined in the file" if block is None else "refers to another file: bind it in CAD"
            if not context.is_notation:
                self.missing_blocks[what].append(name)
            return
        if re.match(r"\*[DT]\d", name):  # the picture of a dimension or a table
            context = context._replace(is_notation=True)
        self._add((each for each in insert.attribs if not each.is_invisible), context)
        key, origin = self._layer_key(insert, context), insert.ocs().to_wcs(insert.dxf.insert)
        stretch = max(abs(insert.dxf.xscale), abs(insert.dxf.yscale), 1e-9)
        inside = context._replace(
            sag=context.sag / 2.0 ** math.ceil(math.log2(stretch)),
            layer=key,
            frozen_with=context.frozen_with or (key if layer.frozen else None),
            dashed=self._drawn_dashed(insert, layer, context),
        )
        first = None
        for cell in blocks.placements(insert):
            first = cell if first is None else first
            self._add_mark(insert, origin + (cell[3, :3] - first[3, :3]), layer, context)
            self._serial += 1
            matrix = cell if context.matrix is None else cell @ context.matrix
            clips = (
                (*context.clips, blocks.Clip(insert, matrix))
                if blocks.Clip.applies_to(insert)
                else context.clips
            )
            self._add(block, inside._replace(matrix=matrix, instance=self._serial, clips=clips))


def _has_gaps(linetype: Any) -> bool:
    gaps = (tag.code == 49 and tag.value < 0 for tag in linetype.pattern_tags.tags)
    return any(gaps) or bool(_DASHED_NAME.search(linetype.dxf.name))
