"""The Q-DAS ASCII transfer format, with values in K-fields, in compact lines, or in both."""

import io
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from sys import intern

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.measurements.grid import Block, Heading, pack_report
from sensorplacer.formats.measurements.matching import Matcher

SHAPE = "Q-DAS"
K_FIELD = re.compile(r"[Kk](\d{4})((?:/\d+)*)(?:\s+|$)")
_NEXT_CHARACTERISTIC, _NEXT_FIELD = "\x0f", "\x14"
_VALUE, _ATTRIBUTE, _TIME, _BATCH, _NEST, _MACHINE, _GAUGE, _SERIAL = 1, 2, 4, 6, 7, 10, 12, 14
_PART_NUMBER, _PART_TITLE = 1001, 1002
_NUMBER, _DESCRIPTION, _TARGET, _NOMINAL, _UNIT = 2001, 2002, 2100, 2101, 2142
_COMPACT_ORDER = (_VALUE, _ATTRIBUTE, _TIME, 5, _BATCH, _NEST, 8, _MACHINE, 11, _GAUGE)
_CARRIED = (_TIME, _BATCH, _NEST, _MACHINE, _GAUGE)  # in compact lines, these hold until they are given anew
_FILLERS = ("255", "256")  # attributes that hold a place; any other but 0 marks a value as not valid
_KEPT = {
    _SERIAL: Heading("Serial (K0014)", role="serial"),
    _TIME: Heading("Time (K0004)", role="time"),
    _BATCH: Heading("Batch (K0006)", role="batch"),
    _NEST: Heading("Nest (K0007)", role="group"),
    _MACHINE: Heading("Machine (K0010)", role="group"),
    _GAUGE: Heading("Gauge (K0012)", role="group"),
}
_HEADINGS = (
    Heading("Record", role="counter"),
    Heading("Part type (K1001)", role="group"),
    Heading("Characteristic", role="name"),
    *map(Heading, ("Nominal", "Value", "Unit", "Status")),
    *_KEPT.values(),
)
_DASHED_DATE = re.compile(r"^(?=\d\d-\d\d?-\d\d?\b)")
_SLASHED_DATE = re.compile(r"^(\d\d?)/(\d\d?)/(\d{2,4})\b")
_HOUR_ALONE = re.compile(r"(/\d\d?)\s*([ap]m?)?$", re.IGNORECASE)


class _File:
    """Values are numbered in the order of the file. A record is a run of values that belong together."""

    def __init__(self) -> None:
        self.described: dict[int, dict[int, str]] = defaultdict(dict)
        self.part_types: dict[int, dict[int, str]] = defaultdict(dict)
        self.type_of: dict[int, int] = {}
        self.characteristics, self.lines, self.records = array("i"), array("i"), array("q")
        self.fields: dict[int, list[str]] = defaultdict(list)
        self._entries: dict[int, array] = defaultdict(lambda: array("i"))
        self._numbered: dict[tuple[int, int], int] = {}
        self._latest: dict[int, int] = {}  # the record's last value of each characteristic
        self._ahead: dict[int, str] = {}  # fields for all that stand before their values
        self._part_type, self._record = 1, 0
        self._closed = self._carries = False

    def take_line(self, number: int, line: str) -> None:
        if not (found := K_FIELD.match(line)):
            self._take_compact(number, line)
            return
        key, text = int(found[1]), line[found.end() :]
        index, position, *_ = *map(int, found[2].split("/")[1:]), 0, 0
        if found[2] or 100 <= key < 2000:
            self._take(number, key, index if found[2] else 1, position, text)
        else:
            self._closed |= key == _VALUE and _NEXT_CHARACTERISTIC in text
            for index, each in enumerate(text.split(_NEXT_CHARACTERISTIC), 1):
                self._take(number, key, index, 0, each.strip())

    def _take_compact(self, number: int, line: str) -> None:
        self._closed = True
        for index, entry in enumerate(line.split(_NEXT_CHARACTERISTIC), 1):
            self._add(number, index, 0, entry)

    def _take(self, number: int, key: int, index: int, position: int, text: str) -> None:
        if key == _VALUE:
            for each in [index] if index else sorted(self.described.keys() - {0}):
                self._add(number, each, position, text)
        elif key == _ATTRIBUTE or key in _KEPT:
            self._amend(key, index, position, text)
        elif 1000 <= key < 2000:
            self._part_type = index or self._part_type
            self.part_types[index][key] = text
        elif 2000 <= key < 3000:
            self.type_of.setdefault(index, self._part_type)
            if text:
                self.described[index][key] = text

    def _add(self, number: int, index: int, position: int, text: str) -> None:
        if self._closed:
            self._record, self._closed, self._latest = self._record + 1, False, {}
        entry, earlier = len(self.lines), self._entries[index]
        self.characteristics.append(index % 2**31)
        self.lines.append(number)
        self.records.append(-(position % 2**40) or self._record)
        given = dict(zip(_COMPACT_ORDER, map(str.strip, text.split(_NEXT_FIELD)), strict=False))
        for key in _CARRIED if _NEXT_FIELD in text or self._carries else ():
            if earlier and not given.get(key):
                given[key] = self.get(key, earlier[-1])
        self._carries |= _NEXT_FIELD in text
        for key, each in (given | self._ahead).items():
            if each and (key <= _ATTRIBUTE or key in _KEPT):
                self._set(key, entry, each)
        earlier.append(entry)
        self._latest[index] = entry
        if position:
            self._numbered[index, position] = entry

    def _amend(self, key: int, index: int, position: int, text: str) -> None:
        """Index 0 means the values of this record, and not an older one of a characteristic that it lacks."""
        if not (index or position) and (not self.lines or key in self._ahead):
            self._ahead[key], self._closed = text, True
            return
        if position:
            entries = [self._entry(each, position) for each in ([index] if index else self._entries)]
        else:
            entries = list(self._entries[index][-1:] if index else self._latest.values())
            self._closed |= not index
        for entry in entries:
            if entry is not None:
                self._set(key, entry, text)

    def _entry(self, index: int, position: int) -> int | None:
        entries = self._entries[index]
        return (
            self._numbered.get((index, position))
            if self._numbered
            else next(iter(entries[position - 1 :]), None)
        )

    def _set(self, key: int, entry: int, text: str) -> None:
        cells = self.fields[key]
        cells.extend([""] * (entry + 1 - len(cells)))
        cells[entry] = text if key == _VALUE else intern(text)

    def column(self, key: int) -> list[str]:
        cells = self.fields[key]
        return cells + [""] * (len(self.lines) - len(cells))

    def get(self, key: int, entry: int) -> str:
        cells = self.fields[key]
        return cells[entry] if entry < len(cells) else ""


def _label(index: int, fields: dict[int, str], matcher: Matcher) -> str:
    description, number = fields.get(_DESCRIPTION, ""), fields.get(_NUMBER, "")
    both = f"{number} {description}".strip()
    texts = [text for text in (description, number, both) if text]
    known = [text for text in texts if matcher.is_mapped(text)] or sorted(
        (text for text in texts if matcher.find(text)), key=lambda text: not _has_axis(text, matcher)
    )
    return next(iter(known), (description if number.isdigit() else both) or f"Characteristic {index}")


def _has_axis(label: str, matcher: Matcher) -> bool:
    reading = matcher.find(label)
    return bool(reading and reading.axis)


def _describe(file: _File, matcher: Matcher) -> dict[int, tuple[str, str, str, str]]:
    """Each characteristic's part type, label, nominal and unit."""
    shared = file.described.pop(0, {})
    numbers = Counter(fields.get(_PART_NUMBER) for fields in file.part_types.values())
    labels = {
        n: (file.type_of[n], _label(n, fields, matcher)) for n, fields in sorted(file.described.items())
    }
    counts, described = Counter(labels.values()), {}
    for index, (kind, label) in labels.items():
        part, fields = file.part_types.get(kind, {}), shared | file.described[index]
        name = part.get(_PART_NUMBER, "")
        if numbers[name] > 1 or not name:
            name = f"{name} {part.get(_PART_TITLE) or kind}".strip()
        if counts[kind, label] > 1:
            label = f"#{index} {label}"
        described[index] = name, label, fields.get(_NOMINAL, fields.get(_TARGET, "")), fields.get(_UNIT, "")
    return described


def _plain(key: int, text: str) -> str:
    """The separator says which part of a date comes first: DD.MM.YY, MM/DD/YY or YY-MM-DD."""
    if key == _TIME:
        text = _SLASHED_DATE.sub(r"\2.\1.\3", _DASHED_DATE.sub("20", text))
        return _HOUR_ALONE.sub(r"\1:00\2", text)
    return "" if text == "0" and key in (_NEST, _MACHINE, _GAUGE) else text.strip("#")


def read_dfq(text: str, name: str, matcher: Matcher, should_stop: ShouldStop, description: str = "") -> Block:
    """`description` is the .dfd that belongs to a .dfx."""
    file = _File()
    for content in (description, text):
        for number, line in enumerate(io.StringIO(content, newline=None), 1):
            raise_if_cancelled(should_stop)
            if line := line.strip(" \t\n"):
                file.take_line(number, line)
    if not (described := _describe(file, matcher)):
        raise InputError(
            f"{name} names no characteristic (K2001 or K2002), so it is not a Q-DAS file with values."
        )
    plain = {key: {text: _plain(key, text) for text in {"", *file.fields[key]}} for key in _KEPT}

    values, attributes = (file.column(key) for key in (_VALUE, _ATTRIBUTE))
    values = [
        "" if attribute in _FILLERS else value for value, attribute in zip(values, attributes, strict=True)
    ]
    kept = [list(map(plain[key].__getitem__, file.column(key))) for key in _KEPT]
    entries: Iterable[int] = range(len(values))
    if max(file.records, default=0) < 0:  # every value has its number
        entries = sorted(entries, key=lambda entry: -file.records[entry])
    abouts = [described.get(n) or ("", f"Characteristic {n}", "", "") for n in file.characteristics]
    # A line for one part type has fillers for the others.
    measured = {
        (about[0], record) for about, record, value in zip(abouts, file.records, values, strict=True) if value
    }

    def rows() -> Iterator[tuple[int, list[str]]]:
        for entry in entries:
            (part_type, label, nominal, unit), record = abouts[entry], file.records[entry]
            if (part_type, record) in measured:
                status = "" if attributes[entry] in ("", "0", *_FILLERS) else "invalid"
                cells = [str(abs(record)), part_type, label, nominal, values[entry], unit, status]
                yield file.lines[entry], cells + [column[entry] for column in kept]

    block = pack_report(name, SHAPE, _HEADINGS, rows())
    block.order = tuple(label for _, label, *_ in described.values())
    return block
