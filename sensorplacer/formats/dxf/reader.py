"""From a DXF file to a `Drawing`: blocks expanded, curves flattened, layers and linetypes resolved."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.lldxf.const import DXFError
from ezdxf.xclip import XClip

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.formats.dxf import blocks, curves
from sensorplacer.formats.dxf.document import open_document
from sensorplacer.formats.dxf.drawing import Drawing, Label, Mark
from sensorplacer.formats.dxf.stamps import stamp_of, stored_project
from sensorplacer.formats.dxf.text import one_line, shown_text, unescape
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.outlines.strokes import Stroke
from sensorplacer.phrases import quoted
from sensorplacer.project.items import Project
from sensorplacer.project.record import Vector

_SAG_MM = 0.02
_LARGEST_NUMBER = 1e15
_ANNOTATION = re.compile(r".*DIMENSION|.*LEADER|TOLERANCE|ATTDEF|VIEWPORT|ACAD_TABLE|WIPEOUT|XLINE|RAY|LIGHT")
_DASHED_NAME = re.compile(r"CENT(ER|RE)|HIDDEN|DASH|PHANTOM|DOT|DIVIDE", re.IGNORECASE)
_NAME_ATTRIBUTE = re.compile(r"NAME|LABEL|^ID$|TAG", re.IGNORECASE)
_BAD_GEOMETRY = (DXFError, ArithmeticError, ValueError, IndexError, TypeError, AttributeError)


class _Context(NamedTuple):
    """What a block reference hands down to its content."""

    matrix: np.ndarray | None = None
    sag: float = _SAG_MM
    layer: str = "0"
    frozen_with: str | None = None
    dashed: bool = False
    instance: int = 0


def read_drawing(path: PathLike, should_stop: ShouldStop = never_stop) -> Drawing:
    """Model space, or where that has no geometry, the fullest paper-space sheet."""
    name = Path(path).name
    document, units, notes = open_document(path, should_stop)
    top = _Context(sag=_SAG_MM / MM_PER_UNIT[units or "mm"])

    def read(layout: Any) -> _Sheet:
        blocks.check_expansion(layout, name)
        sheet = _Sheet(document, name, should_stop)
        with np.errstate(all="ignore"):
            sheet.add(layout, top)
        return sheet

    sheet = read(document.modelspace())
    papers = {layout.name: layout for layout in document.layouts if layout.is_any_paperspace and len(layout)}
    if len(sheet.strokes) < 2 and not any(len(stroke.points) > 2 for stroke in sheet.strokes):
        sheets = {title: read(layout) for title, layout in papers.items()}
        if drawn := sorted((t for t in sheets if sheets[t].strokes), key=lambda t: -len(sheets[t].strokes)):
            sheets[drawn[0]].unread.update(sheet.unread)
            sheet = sheets[drawn[0]]
            papers.pop(drawn[0])
            notes.append(
                f'Model space has no outline, so paper-space sheet "{drawn[0]}" was read. Check its scale.'
            )
    if others := [
        t for t, layout in papers.items() if len(layout.query("LINE ARC CIRCLE LWPOLYLINE SPLINE"))
    ]:
        notes.append(f"What is drawn in paper space on {quoted(others)} was not read.")
    hidden = frozenset(layer.name for layer in sheet.layers.values() if layer.frozen or layer.off)
    exported = _exported(document, notes)
    return Drawing(
        name,
        units,
        sheet.strokes,
        sheet.marks,
        sheet.labels,
        hidden,
        sheet.unread,
        sheet.tilt,
        (*notes, *sheet.notes),
        exported,
    )


def _exported(document: Any, notes: list[str]) -> Project | None:
    try:
        return stored_project(document)
    except ValueError:
        notes.append("The project stored in this drawing is damaged, so only what is drawn was read.")
        return None


class _Layer(NamedTuple):
    name: str
    frozen: bool = False
    off: bool = False
    dashed: bool = False


class _Sheet:
    """Collects the content of one layout."""

    def __init__(self, document: Any, name: str, should_stop: ShouldStop) -> None:
        self.strokes: list[Stroke] = []
        self.marks: list[Mark] = []
        self.labels: list[Label] = []
        self.unread: Counter[tuple[str, str]] = Counter()
        self.tilt: Counter[str] = Counter()
        self.notes: dict[str, None] = {}
        self._name, self._should_stop = name, should_stop
        self._vertices = self._serial = 0
        self._flattened: dict[tuple[int, float], list[np.ndarray] | None] = {}
        self._patterns = {kind.dxf.name.casefold(): _has_gaps(kind) for kind in document.linetypes}
        self.layers = {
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

    def _layer(self, entity: Any, context: _Context) -> _Layer:
        written = entity.dxf.layer or "0"
        key = context.layer if written == "0" else written.casefold()
        if key not in self.layers:
            self.layers[key] = _Layer(unescape(written))
        return self.layers[context.frozen_with or key]

    def _drawn_dashed(self, entity: Any, layer: _Layer, context: _Context) -> bool:
        linetype = entity.dxf.linetype.upper()
        if linetype == "BYLAYER":
            return layer.dashed
        return context.dashed if linetype == "BYBLOCK" else self._is_dashed(linetype)

    def add(self, entities: Iterable[Any], context: _Context) -> None:
        for entity in entities:
            raise_if_cancelled(self._should_stop)
            kind = entity.dxftype()
            if not isinstance(entity, DXFGraphic):
                self.unread["0", kind] += not _ANNOTATION.fullmatch(kind)
                continue
            if entity.dxf.invisible:
                continue
            layer = self._layer(entity, context)
            try:
                if kind == "INSERT":
                    self._add_block(entity, layer, context)
                elif kind in ("TEXT", "MTEXT", "ATTRIB") or (kind == "ATTDEF" and not context.instance):
                    self._add_label(entity, layer, context)
                elif kind == "POINT":
                    self._add_mark(entity, entity.dxf.location, layer, context)
                else:
                    self._add_curves(entity, kind, layer, context)
            except InputError:
                raise
            except _BAD_GEOMETRY:
                self.unread[layer.name, f"damaged {kind}"] += 1

    def _add_curves(self, entity: Any, kind: str, layer: _Layer, context: _Context) -> None:
        if context.matrix is None:
            found = curves.flatten(entity, context.sag)
        else:
            if (key := (id(entity), context.sag)) not in self._flattened:
                self._flattened[key] = curves.flatten(entity, context.sag)
            found = self._flattened[key]
        if found is None:
            if not _ANNOTATION.fullmatch(kind):
                self.unread[layer.name, "mesh" if kind == "POLYLINE" else kind] += 1
            return
        self._serial += 1
        hatch = self._serial if kind in ("HATCH", "MPOLYGON") else 0
        dashed, stamp = not hatch and self._drawn_dashed(entity, layer, context), stamp_of(entity)
        for points in found:
            if len(points) < 2:
                continue
            if context.matrix is not None:
                points = curves.placed(points, context.matrix)
            self._check(points, layer)
            self.strokes.append(Stroke(points[:, :2], layer.name, context.instance, dashed, hatch, stamp))
        if kind == "CIRCLE":
            self._add_mark(entity, entity.ocs().to_wcs(entity.dxf.center), layer, context)

    def _add_mark(self, entity: Any, point: Any, layer: _Layer, context: _Context) -> None:
        xyz, kind = _position(point, context), entity.dxftype()
        attribs = entity.attribs if kind == "INSERT" else ()
        tagged = tuple((unescape(item.dxf.tag), shown_text(item.dxf.text)) for item in attribs)
        likely = sorted(tagged, key=lambda pair: not _NAME_ATTRIBUTE.search(pair[0]))
        name = next((text for _, text in likely if text), None)
        self.marks.append(
            Mark(xyz[:2], layer.name, kind, context.instance > 0, stamp_of(entity), name, xyz, tagged)
        )

    def _check(self, points: np.ndarray, layer: _Layer) -> None:
        self._vertices += len(points)
        if self._vertices > blocks.MAX_POINTS:
            raise InputError(
                f"{self._name}: its curves need more than the limit of {blocks.MAX_POINTS:,} points."
            )
        values = points.ravel().tolist()
        if not sum(map(abs, values)) < _LARGEST_NUMBER * len(values):
            raise ValueError("a coordinate is not a usable number")
        heights = values[2::3]
        rise = max(heights) - min(heights)
        if rise and rise > 0.02 * np.ptp(points, axis=0).max():
            self.tilt[layer.name] += 1

    def _add_label(self, entity: Any, layer: _Layer, context: _Context) -> None:
        if entity.dxftype() == "MTEXT":
            text, height = one_line(unescape(entity.plain_text())), entity.dxf.char_height
            anchor = entity.dxf.insert
        else:
            text, height = (
                shown_text(entity.dxf.tag if entity.dxftype() == "ATTDEF" else entity.dxf.text),
                entity.dxf.height,
            )
            anchor = entity.ocs().to_wcs(entity.get_placement()[1])
        if text:
            height *= 1 if context.matrix is None else np.linalg.norm(context.matrix[1, :2])
            xyz = _position(anchor, context)
            self.labels.append(Label(xyz[:2], layer.name, text, height, stamp_of(entity), xyz))

    def _add_block(self, insert: Any, layer: _Layer, context: _Context) -> None:
        block, name = insert.block(), unescape(insert.dxf.name or "")
        if block is None or block.block.is_xref:
            what = "is not defined in the file" if block is None else "refers to another file: bind it in CAD"
            self.notes[f'Block "{name}" was left out, since it {what}.'] = None
            return
        if re.match(r"\*[DT]\d", name):  # the picture of a dimension or a table
            return
        if insert.has_extension_dict and XClip(insert).has_clipping_path:
            self.notes[f'Block "{name}" is clipped in CAD, but was read whole.'] = None
        self.add(insert.attribs, context)
        key = context.layer if insert.dxf.layer in ("", "0") else insert.dxf.layer.casefold()
        frozen_with = context.frozen_with or (key if layer.frozen else None)
        dashed, origin = self._drawn_dashed(insert, layer, context), insert.ocs().to_wcs(insert.dxf.insert)
        stretch = max(abs(insert.dxf.xscale), abs(insert.dxf.yscale), 1e-9)
        sag = context.sag / 2.0 ** math.ceil(math.log2(stretch))
        first = None
        for cell in blocks.placements(insert):
            first = cell if first is None else first
            self._add_mark(insert, origin + (cell[3, :3] - first[3, :3]), layer, context)
            self._serial += 1
            matrix = cell if context.matrix is None else cell @ context.matrix
            self.add(block, _Context(matrix, sag, key, frozen_with, dashed, self._serial))


def _has_gaps(linetype: Any) -> bool:
    gaps = (tag.code == 49 and tag.value < 0 for tag in linetype.pattern_tags.tags)
    return any(gaps) or bool(_DASHED_NAME.search(linetype.dxf.name))


def _position(point: Any, context: _Context) -> Vector:
    x, y, z = point.xyz if context.matrix is None else curves.placed(np.array([point.xyz]), context.matrix)[0]
    if not abs(x) + abs(y) + abs(z) < _LARGEST_NUMBER:
        raise ValueError("a coordinate is not a usable number")
    return float(x), float(y), float(z)
