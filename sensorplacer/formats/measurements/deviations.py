"""From a file's channels to deviations in mm: which is which, in what unit, and measured from where."""

from dataclasses import replace

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.axes import upward_axis
from sensorplacer.formats.measurements.channels import Channel, Contents, Values
from sensorplacer.formats.units import MM_PER_UNIT, TABLE_UNITS
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project
from sensorplacer.project.readings import Readings, list_readings

_PREFERENCE = ("deviation", "actual", "value")
_NEAR = 25.0  # mm: no believable deviation is larger


def choose_channels(contents: Contents, readings: Readings) -> dict[int, Channel]:
    """The channel for each column of the deviations that has one."""
    filled = [c for c in contents.channels if not np.isnan(c.values).all()]
    upward = _upward_axis(contents, [c for c in filled if c.reading.kind != "nominal"])
    offered: dict[int, list[Channel]] = {}
    columns = {(n, upward if name == "z" else name): column for column, (n, name) in enumerate(readings.keys)}
    for channel in filled:
        if (column := columns.get(channel.reading[:2])) is not None:
            offered.setdefault(column, []).append(channel)
    chosen = {}
    for column, channels in sorted(offered.items()):
        kind = next((kind for kind in _PREFERENCE if any(c.reading.kind == kind for c in channels)), None)
        if best := [c for c in channels if c.reading.kind == kind]:
            chosen[column] = _merged(contents, best, readings.names[column])
            for nominal in (c for c in channels if c.reading.kind == "nominal"):
                chosen[column] = replace(chosen[column], nominal=nominal.values)
    return chosen


def _upward_axis(contents: Contents, channels: list[Channel]) -> str:
    ys, zs = ([c.values for c in channels if c.reading.axis == axis] for axis in "yz")
    if (upward := upward_axis(ys, zs)) == "y":
        contents.warnings.append("The file's y was taken as z, the drawing's upward axis.")
    elif ys:
        contents.warnings.append(
            "The file has x, y and z. The drawing's plane was taken as x and z, and y left out."
        )
    return upward


def _merged(contents: Contents, channels: list[Channel], name: str) -> Channel:
    """Two spellings of one reading are one channel, as long as no part has both."""
    first, values = channels[0], channels[0].values
    for other in channels[1:]:
        if other.reading.unit != first.reading.unit or (~np.isnan(values + other.values)).any():
            raise InputError(
                f'In {contents.name}, "{first.label}" and "{other.label}" both give {name}. Keep one of them.'
            )
        values = np.fmax(values, other.values)
    return replace(first, values=values)


def to_deviations(
    project: Project, contents: Contents, chosen: dict[int, Channel], unit: str | None, values: Values | None
) -> np.ndarray:
    """`unit` holds for channels that name none."""
    readings = list_readings(project)
    places = np.array([(sensor.at[0], 0, sensor.at[1]) for sensor in project.sensors])
    planned = (places[readings.owners] * readings.directions).sum(axis=1)
    named = {channel.reading.unit for channel in chosen.values()} - {None}
    unit = unit or (named.pop() if len(named) == 1 else None)
    if not unit and named:
        for channel in (c for c in chosen.values() if not c.reading.unit):
            raise InputError(
                f'The columns of {contents.name} are in several units, and "{channel.label}" names none.'
            )
    elif not unit and values != "deviation":
        unit = _unit_of_coordinates(contents, chosen, planned)
    deviations = np.full((len(contents.parts), len(planned)), np.nan)
    origins = {}
    for column, channel in chosen.items():
        scale = MM_PER_UNIT[channel.reading.unit or unit or "mm"]
        deviations[:, column] = channel.values * scale
        if channel.reading.kind != "deviation":
            origins[column] = _origin(channel, scale, planned[column])
        elif (
            not values
            and abs(np.nanmedian(deviations[:, column]) - planned[column]) < _NEAR < abs(planned[column]) / 2
        ):
            raise InputError(
                f'In {contents.name}, "{channel.label}" is headed as a deviation but holds the sensor\'s '
                "coordinate. Correct the heading."
            )
    typical = {
        column: (float(np.nanmedian(deviations[:, column])), float(np.median(origin)))
        for column, origin in origins.items()
    }
    if values == "absolute" or (values is None and _are_absolute(contents, chosen, typical)):
        for column, origin in origins.items():
            deviations[:, column] -= origin
        if moved := [chosen[n].label for n, (_, origin) in typical.items() if abs(origin - planned[n]) > 1]:
            contents.warnings.append(
                f"The file's nominal values of {listed(moved, 4)} were used, and differ from the sensors' "
                "positions. Check that it was measured with this layout."
            )
    return deviations


def _origin(channel: Channel, scale: float, planned: float) -> np.ndarray:
    """What a coordinate is measured against. A nominal of 0 only says that the file has none."""
    stated = np.atleast_1d(np.nan if channel.nominal is None else channel.nominal) * scale
    known = stated[~np.isnan(stated)]
    return np.where(np.isnan(stated), np.median(known), stated) if known.any() else np.array([planned])


def _unit_of_coordinates(contents: Contents, chosen: dict[int, Channel], planned: np.ndarray) -> str | None:
    """Coordinates betray their unit: in only one do they land on the sensors."""
    telling = [n for n, c in chosen.items() if abs(planned[n]) > _NEAR and c.reading.kind != "deviation"]
    medians = np.array([np.nanmedian(chosen[n].values) for n in telling])
    for unit, scale in TABLE_UNITS.items():
        if len(telling) > 2 and np.mean(np.abs(medians * scale / planned[telling] - 1) < 0.02) > 0.75:
            contents.warnings += [f"The values fit the sensors' coordinates in {unit}, and were read so."] * (
                unit != "mm"
            )
            return unit
    return None


def _are_absolute(
    contents: Contents, chosen: dict[int, Channel], typical: dict[int, tuple[float, float]]
) -> bool:
    """`typical` has each column's median and origin. Columns whose origin is near 0 could be either."""
    absolute: list[str] = []
    relative: list[str] = []
    neither = []
    for column, (median, origin) in typical.items():
        example = f'"{chosen[column].label}" is about {median:.4g} mm where the sensor is at {origin:.6g}'
        if min(abs(median), abs(median - origin)) > _NEAR:
            neither.append(example)
        elif abs(origin) > 10:
            (absolute if abs(median - origin) < abs(median) else relative).append(example)
    if len(neither) > (0 if absolute else len(typical) / 4):
        raise InputError(
            f"In {contents.name}, {neither[0]}: neither a deviation nor that coordinate. Check the columns, "
            "the units and the origin, or state that the values are deviations or absolute."
        )
    if absolute and relative:
        raise InputError(
            f"{contents.name} mixes coordinates and deviations: {absolute[0]}, but {relative[0]}. "
            "Correct or clear the odd column, or state that the values are deviations or absolute."
        )
    return bool(absolute)
