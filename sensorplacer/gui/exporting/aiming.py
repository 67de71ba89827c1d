"""The pages of the report from which a technician aims each sensor."""

import math

import numpy as np
from numpy.typing import ArrayLike

from sensorplacer.gui.exporting.pages import Card, Pages
from sensorplacer.gui.exporting.pictures import layout_painter, render_close_up, render_picture
from sensorplacer.gui.render.units import LengthUnit, direction_text
from sensorplacer.project.aim import opening_of, panel_of, sheet_at
from sensorplacer.project.drawing_source import turn
from sensorplacer.project.frame import OWN_AXES, Frame
from sensorplacer.project.geometry import to_vector
from sensorplacer.project.items import Project, Sensor
from sensorplacer.project.names import by_name
from sensorplacer.project.readings import reads_of

_CLOSE_UP = 120.0  # mm across, or a third of a smaller panel
_CARDS_UNDER_THE_PICTURE, _CARDS_ON_A_PAGE = 10, 16
_PICTURE_HEIGHT = 280  # pixels; it leaves room for those cards
_NOUNS = {"point": "gauge hole or target", "hole": "hole", "edge": "edge", "surface": "surface"}


def add_aiming(pages: Pages, project: Project, unit: LengthUnit) -> None:
    for station in dict.fromkeys(sensor.station for sensor in project.sensors):
        cards = [_card(project, sensor, unit) for sensor in project.sensors if sensor.station == station]
        pages.heading(f"Aiming the sensors at {station}", new_page=True)
        pages.text(
            f"Lengths are in {unit.name}, and directions are I, J, K. {axes_in_words(project)} Each close-up "
            "is the gauge's view: an arrow is a reading, and a white dot one in depth.",
            "note",
        )
        pages.picture(render_picture(project, layout_painter(project, station), unit, _PICTURE_HEIGHT))
        pages.cards(cards[:_CARDS_UNDER_THE_PICTURE])
        for start in range(_CARDS_UNDER_THE_PICTURE, len(cards), _CARDS_ON_A_PAGE):
            pages.heading(f"Aiming the sensors at {station}, continued", new_page=True)
            pages.cards(cards[start : start + _CARDS_ON_A_PAGE])


def axes_in_words(project: Project) -> str:
    view = Frame.of(project).view
    if view == OWN_AXES:
        return "X runs to the right, Z upwards, and Y away from the gauge."
    x, y, z = (("−" if row.sum() < 0 else "") + "XYZ"[abs(row).argmax()] for row in turn(view))
    return f"X, Y and Z are the part's own; the pictures' x is its {x}, their z its {z}, and depth y its {y}."


def feature_in_words(project: Project, sensor: Sensor, unit: LengthUnit) -> str:
    if (opening := opening_of(project, sensor)) is None:
        return _NOUNS[sensor.feature]
    length, width = (lengths_text(size, unit) for size in (opening.length, opening.width))
    return f"hole Ø{length}" if opening.is_circle else f"slot {length} × {width}"


def _card(project: Project, sensor: Sensor, unit: LengthUnit) -> Card:
    frame, panel = Frame.of(project), panel_of(project, sensor)
    into_sheet = -sheet_at(panel, sensor.at).normal
    tilt = round(math.degrees(math.acos(min(into_sheet[1], 1))))
    lines = [
        f"On {sensor.panel}, with type {sensor.type}" if sensor.type else f"On {sensor.panel}",
        f"X, Y, Z: {lengths_text(frame.points_out(sensor.point), unit)}",
    ]
    station = by_name(project.stations)[sensor.station]
    for fixture in station.fixtures:
        if sensor.panel in fixture.panels:
            offset = np.subtract(sensor.point, by_name(project.locators)[fixture.four_way].point)
            lines.append(f"From pin {fixture.four_way}: {lengths_text(frame.directions_out(offset), unit)}")
    lines.append(f"Look along {_direction(into_sheet, frame)}" + (f" ({tilt}° tilt)" if tilt else ""))
    reads = reads_of(project, sensor)
    lines += [f"Read {read.name} along {_direction(read.along, frame)}" for read in reads] or [
        "Reads nothing"
    ]
    across = min(_CLOSE_UP, np.ptp(panel.outline, axis=0).max() / 3) if panel else _CLOSE_UP
    title = f"{sensor.name}: {feature_in_words(project, sensor, unit)}"
    return render_close_up(project, sensor, across, unit), title, lines


def lengths_text(values: ArrayLike, unit: LengthUnit) -> str:
    return ", ".join(f"{value + 0.0:.12g}" for value in (np.ravel(values) / unit.mm).round(unit.decimals))


def _direction(direction: ArrayLike, frame: Frame) -> str:
    return direction_text(to_vector(frame.directions_out(direction)))
