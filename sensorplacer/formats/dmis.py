"""The sensors as a DMIS (ISO 22093) point program."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, write_bytes
from sensorplacer.project.items import Project, Sensor

_LINE = 78  # With its line end, a DMIS line holds at most 80 characters.
_LONGEST_LABEL = 48
_AXES = (
    "Axes: machine X = drawing X, machine Z = drawing Y, machine Y = 0. Lengths are in mm from the drawing's "
    "origin. The drawing is seen from -Y, so every surface vector is (0,-1,0).",
    "The drawing is flat. Before running this, set the true Y and vector of each point, and add the "
    "alignment, the probe and safe moves.",
)


def export_dmis(project: Project, path: PathLike) -> None:
    """Write one measured point for each sensor, station by station."""
    if not project.sensors:
        raise InputError("There are no sensors to write. Optimise first, or add some.")
    write_bytes(path, "".join(f"{line}\r\n" for line in _program(project)).encode("ascii"))


def _program(project: Project) -> Iterator[str]:
    title = re.sub(r"[^ -~]|['$]", "_", _without_accents(project.name)).strip()[:60] or "Sensors"
    yield f"DMISMN/'{title}',05.2"
    for paragraph in _AXES:
        yield from _comment(paragraph)
    yield f"FILNAM/'{title}',05.2"
    yield "UNITS/MM,ANGDEC"
    yield "MODE/PROG,MAN"
    labels = sensor_labels(project.sensors)
    for station in dict.fromkeys(
        [*(s.name for s in project.stations), *(s.station for s in project.sensors)]
    ):
        for sensor, label in zip(project.sensors, labels, strict=True):
            if sensor.station == station:
                yield from _comment(f"Sensor {sensor.name}, on {sensor.panel}, at station {station}.")
                yield from _measurement(sensor, label)
    yield "ENDFIL"


def _measurement(sensor: Sensor, label: str) -> Iterator[str]:
    x, z = (f"{round(value, 6) + 0.0:.6f}".removesuffix("000") for value in sensor.at)
    point = f"{x},0.000,{z},0.000,-1.000,0.000"
    feature = f"F({label})=FEAT/POINT,CART,"
    yield from [feature + point] if len(feature + point) <= _LINE else [feature + "$", point]
    yield f"MEAS/POINT,F({label}),1"
    yield f"PTMEAS/CART,{point}"
    yield "ENDMES"
    yield f"OUTPUT/FA({label})"


def _without_accents(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def sensor_labels(sensors: tuple[Sensor, ...]) -> list[str]:
    """Letters, digits, hyphens, full stops and underscores; distinct whatever their case."""
    wanted = [
        re.sub(r"[^\w.-]", "_", _without_accents(s.name), flags=re.ASCII)[:_LONGEST_LABEL] for s in sensors
    ]
    labels, taken = [""] * len(sensors), set[str]()
    # A name that needs no change keeps it.
    for index in sorted(range(len(sensors)), key=lambda n: wanted[n] != sensors[n].name):
        label = base = wanted[index] if wanted[index].strip("_") else f"M{index + 1}"
        copies = 1
        while label.upper() in taken:
            copies += 1
            label = f"{base}_{copies}"
        taken.add(label.upper())
        labels[index] = label
    return labels


def _comment(text: str) -> Iterator[str]:
    """A dollar sign would continue the line, so it is escaped like what is not ASCII."""
    escaped = re.sub(r"[^ -~]|\$", lambda char: f"<U+{ord(char[0]):04X}>", text)
    return (f"$$ {line}" for line in textwrap.wrap(escaped, _LINE - 3, break_on_hyphens=False))
