"""A project as a DXF drawing, in the coordinates and units of the drawing that it came from."""

import io
import math
from typing import Any

from ezdxf import colors, zoom
from ezdxf.filemanagement import new

from sensorplacer.formats.dxf.layers import meaning
from sensorplacer.formats.dxf.marks import sensor_layers
from sensorplacer.formats.dxf.stamps import APP_ID, stamp, store_project
from sensorplacer.formats.dxf.text import label_text, layer_name
from sensorplacer.formats.dxf.units import code_of_scale
from sensorplacer.formats.files import PathLike, write_bytes
from sensorplacer.project.geometry import bounds, slot_angle
from sensorplacer.project.items import Point, Project, Ring
from sensorplacer.project.names import by_name, free_name

_TEXT_SHARE = 1 / 130  # of the drawing's diagonal
_CIRCLE_WITH_CROSS = 34
_SYMBOLS = {
    "FOUR_WAY": ([(-1.4, 0), (1.4, 0)], [(0, -1.4), (0, 1.4)]),
    "TWO_WAY": ([(-1.8, 0), (1.8, 0)],),
    "UNUSED_LOCATOR": (),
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
    def __init__(self, project: Project) -> None:
        self._project = project
        self._scale = project.drawing.scale if project.drawing else 1.0
        self.document = new("R2010", units=code_of_scale(self._scale))
        self._space = self.document.modelspace()
        box = bounds(project) or (0.0, 0.0, 100.0, 100.0)
        low, high = self._drawn((box[0], box[1])), self._drawn((box[2], box[3]))
        self._height = float(f"{math.dist(low, high) * _TEXT_SHARE:.2g}") or 1.0
        header = self.document.header
        header["$MEASUREMENT"] = int(not (self._scale / 25.4).is_integer() and self._scale != 304.8)
        header["$PDMODE"], header["$PDSIZE"] = _CIRCLE_WITH_CROSS, self._height * 0.8
        self._space.reset_extents((*low, 0), (*high, 0))
        margin = 8 * self._height
        zoom.window(self._space, (low[0] - margin, low[1] - margin), (high[0] + margin, high[1] + margin))
        # The default font has no letters beyond Latin.
        self.document.styles.get("Standard").dxf.font = "arial.ttf"
        self.document.appids.add(APP_ID)

    def _drawn(self, point: Point) -> Point:
        return point[0] / self._scale, point[1] / self._scale

    def _on(self, layer: str, color: int) -> dict[str, Any]:
        if layer not in self.document.layers:
            self.document.layers.add(layer, color=color)
        return {"layer": layer}

    def _ring(self, ring: Ring, attributes: dict[str, Any], kind: str, number: int) -> None:
        points = map(self._drawn, ring)
        stamp(
            self._space.add_lwpolyline(points, format="xy", close=True, dxfattribs=attributes), kind, number
        )

    def _label(self, text: str, at: Point, attributes: dict[str, Any], kind: str, number: int) -> None:
        x, y = self._drawn(at)
        beside = {"insert": (x + 0.8 * self._height, y + 0.8 * self._height), **attributes}
        stamp(self._space.add_text(label_text(text), height=self._height, dxfattribs=beside), kind, number)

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
            self._label(
                zone.name, zone.outline[0], self._on("KEEP_OUT_LABELS", colors.MAGENTA), "keep_outs", number
            )

    def add_locators(self) -> None:
        project, uses = self._project, dict[str, tuple[str, float]]()
        known = by_name(project.locators).keys()
        for fixture in (fixture for station in project.stations for fixture in station.fixtures):
            uses.setdefault(fixture.four_way, ("FOUR_WAY", 0.0))
            if {fixture.four_way, fixture.two_way} <= known:
                uses.setdefault(fixture.two_way, ("TWO_WAY", math.degrees(slot_angle(project, fixture))))
        for number, locator in enumerate(project.locators):
            symbol, angle = uses.get(locator.name, ("UNUSED_LOCATOR", 0.0))
            if symbol not in self.document.blocks:
                self._define(symbol)
            attributes = self._on("LOCATORS", colors.BLUE) | {"rotation": angle}
            stamp(self._space.add_blockref(symbol, self._drawn(locator.at), attributes), "locators", number)
            self._label(locator.name, locator.at, self._on("LOCATOR_LABELS", colors.BLUE), "locators", number)

    def _define(self, symbol: str) -> None:
        block, radius = self.document.blocks.new(symbol), 0.6 * self._height
        block.add_circle((0, 0), radius)
        for line in _SYMBOLS[symbol]:
            block.add_line(*((x * radius, y * radius) for x, y in line))

    def add_sensors(self) -> None:
        layers = sensor_layers(self._project)
        for number, sensor in enumerate(self._project.sensors):
            point = self._space.add_point(
                self._drawn(sensor.at), self._on(layers[sensor.station], colors.RED)
            )
            stamp(point, "sensors", number)
            self._label(sensor.name, sensor.at, self._on("SENSOR_LABELS", colors.RED), "sensors", number)
