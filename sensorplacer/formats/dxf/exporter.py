"""A project as a DXF drawing, in the plane, coordinates and units of the file that it came from."""

import io
import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from ezdxf import colors
from ezdxf.filemanagement import new
from ezdxf.lldxf.const import ATTRIB_INVISIBLE

from sensorplacer.formats.dxf.layers import DIRECTIONS, meaning
from sensorplacer.formats.dxf.marks import sensor_layers
from sensorplacer.formats.dxf.stamps import APP_ID, stamp, store_project
from sensorplacer.formats.dxf.text import label_text, layer_name
from sensorplacer.formats.dxf.units import code_of_scale
from sensorplacer.formats.files import PathLike, write_bytes
from sensorplacer.formats.plan_table import description
from sensorplacer.project.aim import is_plain
from sensorplacer.project.drawing_source import DrawingSource, turn
from sensorplacer.project.geometry import bounds, slot_angle
from sensorplacer.project.items import Locator, Point, Project, Ring, Sensor
from sensorplacer.project.names import by_name, free_name
from sensorplacer.project.readings import reads_of

_TEXT_SHARE = 1 / 130  # of the drawing's diagonal
_CIRCLE_WITH_CROSS = 34
_ARROW, _NOTE_BELOW = 3.0, 7.0  # text heights
_RADIUS = 0.6  # of a symbol, in text heights
_CROSS: tuple[list[Point], ...] = ([(-1.4, 0), (1.4, 0)], [(0, -1.4), (0, 1.4)])
# For each block: whether it has a circle, and its lines, in radii.
_SYMBOLS: dict[str, tuple[bool, tuple[list[Point], ...]]] = {
    "FOUR_WAY": (True, _CROSS),
    "TWO_WAY": (True, ([(-1.8, 0), (1.8, 0)],)),
    "UNUSED_LOCATOR": (True, ()),
    "CLAMP": (False, ([(-1.2, -1.2), (1.2, -1.2), (1.2, 1.2), (-1.2, 1.2), (-1.2, -1.2), (1.2, 1.2)],)),
    "GAUGE_POINT": (False, _CROSS),
    "GAUGE_HOLE": (True, ()),
    "GAUGE_EDGE": (False, ([(-1.2, -0.8), (1.2, -0.8), (0, 1.4), (-1.2, -0.8)],)),
    "GAUGE_SURFACE": (False, ([(-1.4, 0), (0, -1.4), (1.4, 0), (0, 1.4), (-1.4, 0)],)),
}


def export_dxf(project: Project, path: PathLike, *, with_project: bool = True) -> None:
    """Write panels, keep-outs, locators and sensors on their own layers. Only the sensors are POINTs.

    `with_project` stores the whole project out of sight, so that importing the file gives it back.
    """
    sheet = _Sheet(project)
    if with_project:
        store_project(sheet.document, project)
    sheet.add_shapes()
    sheet.add_locators()
    sheet.add_sensors()
    text = io.StringIO()
    sheet.document.write(text)
    write_bytes(path, sheet.document.encode(text.getvalue().replace("\n", "\r\n")))


class _Sheet:
    """Flat entities lie in the gauge's view, whose axes are those of DXF's object coordinates for it."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._source = source = project.drawing or DrawingSource()
        self._towards_gauge = tuple((-turn(source.view)[1] + 0.0).tolist())
        unit = source.scale / source.sheet_scale
        self.document = new("R2010", units=code_of_scale(unit))
        self._space = self.document.modelspace()
        box = bounds(project) or (0.0, 0.0, 100.0, 100.0)
        low, high = np.reshape(box, (2, 2)) / source.scale
        self._height = float(f"{math.dist(low, high) * _TEXT_SHARE:.2g}") or 1.0
        header = self.document.header
        header["$MEASUREMENT"] = int(not (unit / 25.4).is_integer() and unit != 304.8)
        header["$PDMODE"], header["$PDSIZE"] = _CIRCLE_WITH_CROSS, self._height * 0.8
        corners = source.to_source([(box[0], 0, box[1]), (box[2], 0, box[3])])
        self._space.reset_extents(corners.min(axis=0), corners.max(axis=0))
        view = self.document.set_modelspace_vport(max(high - low) + 16 * self._height, (low + high) / 2)
        view.dxf.direction = self._towards_gauge
        # The default font has no letters beyond Latin.
        self.document.styles.get("Standard").dxf.font = "arial.ttf"
        self.document.appids.add(APP_ID)
        if (sheet := source.sheet_scale) != 1:
            ratio = f"1:{sheet:.12g}" if sheet > 1 else f"{1 / sheet:.12g}:1"
            below = box[0], box[1] - _NOTE_BELOW * self._height * source.scale
            self._label(f"SCALE {ratio}", below, 0.0, self._on("NOTES", colors.WHITE))

    def _drawn(self, at: Point, y: float = 0.0) -> tuple[float, float, float]:
        """In object coordinates."""
        scale = self._source.scale
        return at[0] / scale, at[1] / scale, -(y + self._source.depth) / scale + 0.0

    def _flat(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return attributes | {"extrusion": self._towards_gauge}

    def _on(self, layer: str, color: int) -> dict[str, Any]:
        if layer not in self.document.layers:
            self.document.layers.add(layer, color=color)
        return {"layer": layer}

    def _ring(self, ring: Ring, attributes: dict[str, Any], kind: str, number: int) -> None:
        attributes = self._flat(attributes) | {"elevation": self._drawn(ring[0])[2]}
        points = np.divide(ring, self._source.scale).tolist()
        stamp(
            self._space.add_lwpolyline(points, format="xy", close=True, dxfattribs=attributes), kind, number
        )

    def _label(self, text: str, at: Point, y: float, attributes: dict[str, Any]) -> Any:
        beside = np.add(self._drawn(at, y), (0.8 * self._height, 0.8 * self._height, 0))
        attributes = self._flat(attributes) | {"insert": beside}
        return self._space.add_text(label_text(text), height=self._height, dxfattribs=attributes)

    def _symbol(
        self, name: str, item: Sensor | Locator, attributes: dict[str, Any], facts: Mapping[str, str | float]
    ) -> Any:
        """A block reference, with `facts` as its invisible attributes."""
        if name not in self.document.blocks:
            block, radius = self.document.blocks.new(name), _RADIUS * self._height
            has_circle, lines = _SYMBOLS[name]
            if has_circle:
                block.add_circle((0, 0), radius)
            for start, end in (pair for line in lines for pair in pairwise(np.multiply(line, radius))):
                block.add_line(start, end)
        at = self._drawn(item.at, item.y)
        reference = self._space.add_blockref(name, at, self._flat(attributes))
        hidden = self._flat({"layer": attributes["layer"], "flags": ATTRIB_INVISIBLE, "height": self._height})
        for heading, value in facts.items():
            text = label_text(value) if isinstance(value, str) else repr(value)
            reference.add_attrib(heading.upper().replace(" ", "_"), text, at, hidden)
        return reference

    def add_shapes(self) -> None:
        taken = {"0", "defpoints"}
        for number, panel in enumerate(self._project.panels):
            layer = layer_name(panel.name)
            if meaning(layer) not in ("unknown", "outline") or "_LABELS" in layer.upper():
                layer = f"Panel named {layer}"
            if layer.casefold() in taken:
                layer = free_name(layer, taken)
            taken.add(layer.casefold())
            attributes = self._on(layer, colors.WHITE)
            self._ring(panel.outline, attributes, "panels", number)
            for hole in panel.holes:
                self._ring(hole, attributes, "holes", number)
        for number, zone in enumerate(self._project.keep_outs):
            self._ring(zone.outline, self._on("KEEP_OUTS", colors.MAGENTA), "keep_outs", number)
            label = self._label(zone.name, zone.outline[0], 0.0, self._on("KEEP_OUT_LABELS", colors.MAGENTA))
            stamp(label, "keep_outs", number)

    def add_locators(self) -> None:
        project, uses = self._project, dict[str, tuple[str, float]]()
        known = by_name(project.locators).keys()
        for fixture in (fixture for station in project.stations for fixture in station.fixtures):
            uses.setdefault(fixture.four_way, ("FOUR_WAY", 0.0))
            if {fixture.four_way, fixture.two_way} <= known:
                uses.setdefault(fixture.two_way, ("TWO_WAY", math.degrees(slot_angle(project, fixture))))
            uses |= {name: ("CLAMP", 0.0) for name in fixture.clamps if name not in uses}
        for number, locator in enumerate(project.locators):
            symbol, angle = uses.get(locator.name, ("UNUSED_LOCATOR", 0.0))
            facts: dict[str, str | float] = {}
            if symbol == "CLAMP":
                normal = np.dot(locator.normal, turn(self._source.view)) + 0.0
                facts = {"Feature": "clamp", **dict(zip("ijk", normal.tolist(), strict=True))}
            attributes = self._on("LOCATORS", colors.BLUE) | {"rotation": angle}
            stamp(self._symbol(symbol, locator, attributes, facts), "locators", number)
            label = self._label(locator.name, locator.at, locator.y, self._on("LOCATOR_LABELS", colors.BLUE))
            stamp(label, "locators", number)

    def add_sensors(self) -> None:
        layers, plain = sensor_layers(self._project), is_plain(self._project)
        for number, sensor in enumerate(self._project.sensors):
            place = self._source.to_source(sensor.point)
            stamp(
                self._space.add_point(place, self._on(layers[sensor.station], colors.RED)), "sensors", number
            )
            label = self._label(sensor.name, sensor.at, sensor.y, self._on("SENSOR_LABELS", colors.RED))
            stamp(label, "sensors", number)
            if not plain or sensor.locked or sensor.type:
                stamp(self._describe(sensor, place), "sensors", number)

    def _describe(self, sensor: Sensor, place: np.ndarray) -> Any:
        """A symbol for its feature, which also holds its row of the plan, and a line along each reading."""
        rotation, attributes = turn(self._source.view), self._on(DIRECTIONS, colors.RED)
        facts = {h: v for h, v in description(self._project, sensor, rotation).items() if v != ""}
        for read in reads_of(self._project, sensor):
            self._space.add_line(
                place, place + _ARROW * self._height * np.dot(read.along, rotation), attributes
            )
        return self._symbol(f"GAUGE_{sensor.feature.upper()}", sensor, attributes, facts)
