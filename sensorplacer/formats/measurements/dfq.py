"""The Q-DAS ASCII transfer format, with values in K-fields, in compact lines, or in both."""

import io
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.files import PathLike, read_bytes
from sensorplacer.formats.measurements import grouping
from sensorplacer.formats.measurements.channels import Channel, Contents, Matcher, ReadOptions
from sensorplacer.formats.tables.decoding import decode
from sensorplacer.formats.tables.numbers import NumberReader
from sensorplacer.formats.tables.reading import MAX_BYTES
from sensorplacer.formats.units import unit_named

SUFFIXES = (".dfq", ".dfd", ".dfx")
K_FIELD = re.compile(r"[Kk](\d{4})((?:/\d+)*)(?:\s+|$)")
_NEXT_CHARACTERISTIC, _NEXT_FIELD = "\x0f", "\x14"
_VALUE, _ATTRIBUTE, _SERIAL = 1, 2, 14
_NUMBER, _DESCRIPTION, _NOMINAL, _UNIT = 2001, 2002, 2101, 2142
_PART_TITLES = (1001, 1002)
_FILLERS = ("255", "256")  # attributes that hold a place; any other but 0 marks a value as not valid


class _Field(NamedTuple):
    """`characteristic` is 0 for all. `position` is the value's number, or 0 for the latest."""

    line: int
    key: int
    characteristic: int
    position: int
    text: str


def _fields(content: bytes, descriptions: bool) -> Iterator[_Field]:
    """The fields that describe the part and its characteristics, or else those that carry values."""
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(content), encoding="utf-8"), 1):
        line = line.strip()
        if found := K_FIELD.match(line):
            key, indices = int(found[1]), [int(n) for n in found[2].split("/")[1:]]
            if (key >= 100) != descriptions:
                continue
            if indices:
                yield _Field(
                    number, key, indices[0], indices[1] if len(indices) > 1 else 0, line[found.end() :]
                )
            else:
                for index, text in enumerate(line[found.end() :].split(_NEXT_CHARACTERISTIC), 1):
                    yield _Field(number, key, index, 0, text.strip())
        elif line and not descriptions:
            for index, entry in enumerate(line.split(_NEXT_CHARACTERISTIC), 1):
                value, attribute, *_ = *entry.split(_NEXT_FIELD, 2), ""
                yield _Field(number, _VALUE, index, 0, value.strip())
                if attribute.strip() not in ("", "0"):
                    yield _Field(number, _ATTRIBUTE, index, 0, attribute.strip())


def _text(path: Path, options: ReadOptions, matcher: Matcher) -> str:
    """Descriptions and values may be in two files of one name, .dfd and .dfx."""
    paths = [path]
    if path.suffix.lower() in SUFFIXES[1:]:
        paths = [path.with_suffix(s.upper() if path.suffix.isupper() else s) for s in SUFFIXES[1:]]
    return "\n".join(
        decode(read_bytes(p, MAX_BYTES), p.name, options.encoding, matcher.sensors)[0] for p in paths
    )


def read_dfq(path: PathLike, matcher: Matcher, options: ReadOptions, should_stop: ShouldStop) -> Contents:
    name, content = Path(path).name, _text(Path(path), options, matcher).encode(errors="replace")
    described: dict[int, dict[int, str]] = defaultdict(dict)
    titles = []
    for field in _fields(content, descriptions=True):
        if field.key in (_NUMBER, _DESCRIPTION, _NOMINAL, _UNIT) and field.text:
            described[field.characteristic][field.key] = field.text
        elif field.key in _PART_TITLES:
            titles.append(field.text)
    shared = described.pop(0, {})
    if not described:
        raise InputError(
            f"{name} names no characteristic (K2001 or K2002), so it is not a Q-DAS file with values."
        )
    labels = {index: _label(index, fields, matcher) for index, fields in sorted(described.items())}
    readings = {index: reading for index, label in labels.items() if (reading := matcher.find(label))}
    contents = Contents(
        name, list(labels.values()), [labels[n] for n in labels if n not in readings], [], [], titles
    )
    if not readings:
        return contents
    cells = (
        f.text
        for f in _fields(content, descriptions=False)
        if f.key == _VALUE and f.characteristic in readings
    )
    reader = NumberReader(cells, ",", options.decimal)
    series = _Values(contents, {index: labels[index] for index in readings}, reader).read(
        content, should_stop
    )
    for (index, reading), values in zip(readings.items(), series, strict=True):
        fields = shared | described[index]
        unit = unit_named(fields.get(_UNIT, "")) or reading.unit
        if fields.get(_UNIT) and not (unit or options.units):
            raise InputError(
                f'{name}: {labels[index]} is in "{fields[_UNIT]}", which is no known length. State the units.'
            )
        try:
            nominal = reader.read(fields.get(_NOMINAL, ""), unit)
        except InputError as error:
            raise InputError(f"{name}, nominal value K2101/{index}: {error}") from None
        contents.channels.append(Channel(labels[index], reading._replace(unit=unit), values, nominal))
    return contents


def _label(index: int, fields: dict[int, str], matcher: Matcher) -> str:
    description, number = fields.get(_DESCRIPTION, ""), fields.get(_NUMBER, "")
    both = f"{number} {description}".strip()
    known = (
        text
        for text in (description, number, both)
        if text and (matcher.find(text) or matcher.is_mapped(text))
    )
    return next(known, (description if number.isdigit() else both) or f"Characteristic {index}")


class _Values:
    """Collects the values of the wanted characteristics, and sorts them into parts."""

    def __init__(self, contents: Contents, wanted: dict[int, str], reader: NumberReader) -> None:
        self._contents, self._wanted, self._reader = contents, wanted, reader
        self._channel = {index: n for n, index in enumerate(wanted)}
        self._entries_of = {index: array("i") for index in wanted}
        self._channels, self._lines, self._positions, self._values = (
            array("i"),
            array("i"),
            array("q"),
            array("d"),
        )
        self._serials: dict[int, str] = {}
        self._invalid = 0

    def read(self, content: bytes, should_stop: ShouldStop) -> np.ndarray:
        for field in _fields(content, descriptions=False):
            raise_if_cancelled(should_stop)
            for index in (
                self._wanted
                if field.characteristic == 0
                else [field.characteristic] * (field.characteristic in self._wanted)
            ):
                if field.key == _VALUE:
                    self._add(field, index)
                elif field.key in (_ATTRIBUTE, _SERIAL):
                    self._amend(field, index)
        if not self._values:
            return np.zeros((len(self._wanted), 0))
        if self._invalid:
            self._contents.warnings.append(
                f"Values that the file marks as not valid were left out: {self._invalid}."
            )
        channels = np.array(self._channels)
        parts = self._parts(channels)
        self._contents.parts = [""] * (int(parts.max()) + 1)
        for entry, serial in self._serials.items():
            self._contents.parts[parts[entry]] = serial
        return grouping.spread_out(parts, channels, np.array(self._values), len(self._wanted))

    def _add(self, field: _Field, index: int) -> None:
        try:
            self._values.append(self._reader.read(field.text.partition(_NEXT_FIELD)[0]))
        except InputError as error:
            raise InputError(
                f"{self._contents.name}, line {field.line}, {self._wanted[index]}: {error}"
            ) from None
        self._entries_of[index].append(len(self._channels))
        self._channels.append(self._channel[index])
        self._lines.append(field.line)
        self._positions.append(min(field.position, 2**40))
        if attribute := "".join(field.text.split(_NEXT_FIELD)[1:2]):
            self._amend(field._replace(key=_ATTRIBUTE, text=attribute), index)

    def _amend(self, field: _Field, index: int) -> None:
        entries = self._entries_of[index]
        if not entries:
            return
        numbered = (n for n in reversed(entries) if self._positions[n] == field.position)
        entry = entries[-1]
        if field.position and self._positions[entry]:
            entry = next(numbered, entry)
        elif 0 < field.position <= len(entries):
            entry = entries[field.position - 1]
        if field.key == _SERIAL:
            self._serials[entry] = field.text.strip("#")
        elif field.text not in ("", "0"):
            self._invalid += field.text not in _FILLERS and not math.isnan(self._values[entry])
            self._values[entry] = math.nan

    def _parts(self, channels: np.ndarray) -> np.ndarray:
        serials: dict[str, int] = {}
        keys = np.array([serials.setdefault(text, len(serials)) for _, text in sorted(self._serials.items())])
        try:
            if all(self._positions):
                return grouping.parts_by_key(np.unique(self._positions, return_inverse=True)[1], channels)
            if len(keys) == len(channels) and len(serials) > 1:
                return grouping.parts_by_key(keys, channels)
            return grouping.parts_by_order(channels, order_known=True)
        except grouping.Unassignable as error:
            label = list(self._wanted.values())[channels[error.entry]]
            raise InputError(
                f"{self._contents.name}, line {self._lines[error.entry]}: {label} has more values than other "
                "characteristics, so it is not clear which belong to one part."
            ) from None
