"""Abaqus input files, flat or with parts and instances, and those of CalculiX."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.parts.contents import (
    LINES_BETWEEN_STOPS,
    Contents,
    Group,
    as_text,
    check_count,
    ends_abruptly,
    included,
    read_content,
)
from sensorplacer.formats.parts.deck import ShellSet, contents, defined_twice, sheets
from sensorplacer.phrases import counted
from sensorplacer.project.sight import unit

# Shells, membranes, rigid and surface elements, and the plane ones as which meshers write any surface.
_SHELL = re.compile(r"(?:STRI|D?S|M3D|R3D|SFM3D|CP[SE])([34689])")
_VOLUME = re.compile(r"[A-Z]*C3D|SC[68]|CSS8")
_SECTIONS = ("SHELLSECTION", "SHELLGENERALSECTION", "MEMBRANESECTION")
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")


class _Line(NamedTuple):
    file: str
    number: int
    text: str

    @property
    def fields(self) -> list[str]:
        """With their padding, which `int` and `float` ignore."""
        return self.text.rstrip(", \t").split(",")

    def fault(self, what: str) -> InputError:
        return InputError(f"{self.file}, line {self.number:,}: {what}")


class _Block(NamedTuple):
    keyword: str
    options: dict[str, str]
    head: _Line
    data: list[_Line]


@dataclass
class _Scope:
    """A part, an instance or the model itself: each numbers its own nodes. Sets are keyed in capitals."""

    nodes: dict[int, tuple[float, ...]] = field(default_factory=dict)
    shells: dict[int, tuple[int, ...]] = field(default_factory=dict)
    written_in: dict[int, str] = field(default_factory=dict)
    sets: dict[str, list[range]] = field(default_factory=dict)
    sections: list[tuple[str, float | None]] = field(default_factory=list)

    def shell_sets(self) -> list[ShellSet]:
        labels: dict[int, tuple[str, float | None]] = {n: (name, None) for n, name in self.written_in.items()}
        for name, thickness in self.sections:
            for run in self.sets.get(name.upper(), ()):
                for number in run if len(run) <= len(labels) else [n for n in labels if n in run]:
                    labels[number] = name, thickness
        members: dict[tuple[str, float | None], dict[int, tuple[int, ...]]] = {}
        for number, nodes in self.shells.items():
            members.setdefault(labels[number], {})[number] = nodes
        return [ShellSet(name, elements, thickness) for (name, thickness), elements in members.items()]


def read_abaqus(path: Path, should_stop: ShouldStop) -> Contents:
    reading = _Reading(path.name, should_stop)
    notes: list[str] = []
    for block in _blocks(_lines((path,), notes, should_stop)):
        try:
            reading.take(block)
        except InputError:
            raise
        except (ValueError, IndexError, OverflowError):
            raise reading.line.fault(f"this cannot be read: {reading.line.text[:60]}") from None
    return reading.finish(notes)


def _lines(within: tuple[Path, ...], notes: list[str], should_stop: ShouldStop) -> Iterator[_Line]:
    """Without comments, and with included files in their place."""
    path, name = within[-1], within[-1].name
    lines, keyword = as_text(read_content(path), name, "Abaqus").split("\n"), "NODE"
    for number, text in enumerate(lines, 1):
        if number % LINES_BETWEEN_STOPS == 0:
            raise_if_cancelled(should_stop)
        if not (text := text.strip()) or text.startswith("**"):
            continue
        if text[0] != "*":
            yield _Line(name, number, text)
            continue
        keyword, options = _keyword(text)
        if keyword != "INCLUDE":
            yield _Line(name, number, text)
        if keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in options:
            yield from _lines((*within, included(path, options["INPUT"], within)), notes, should_stop)
    if keyword in ("NODE", "ELEMENT") and lines[-1].strip()[:1].isdigit():
        notes.append(ends_abruptly(name))


def _keyword(text: str) -> tuple[str, dict[str, str]]:
    keyword, *options = re.findall(r'(?:"[^"]*"|[^,])+', text[1:]) or [""]
    pairs = (option.partition("=") for option in options)
    return "".join(keyword.upper().split()), {
        key.strip().upper(): value.strip(' \t"') for key, _, value in pairs
    }


def _blocks(lines: Iterator[_Line]) -> Iterator[_Block]:
    block = None
    for line in lines:
        if line.text[0] == "*":
            if block:
                yield block
            block = _Block(*_keyword(line.text), line, [])
        elif block and not block.data and block.head.text.endswith(",") and "=" in line.text:
            head = block.head._replace(text=block.head.text + line.text)
            block = _Block(*_keyword(head.text), head, [])
        elif block:
            block.data.append(line)
    if block:
        yield block


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return float(word.strip().lower().replace("d", "e") or 0)


class _Reading:
    def __init__(self, file: str, should_stop: ShouldStop) -> None:
        self._file, self._should_stop = file, should_stop
        self._model = self._scope = _Scope()
        self._parts: dict[str, _Scope] = {}
        self._instances: list[tuple[_Block, _Scope, np.ndarray, np.ndarray]] = []
        self._volumes = self._triangles = self._moved = 0
        self.line = _Line(file, 0, "")

    def _rows(self, block: _Block) -> Iterator[list[str]]:
        for self.line in block.data:
            if self.line.number % LINES_BETWEEN_STOPS == 0:
                raise_if_cancelled(self._should_stop)
            yield self.line.fields

    def take(self, block: _Block) -> None:
        self.line, keyword, options = block.head, block.keyword, block.options
        if keyword == "NODE":
            if options.get("SYSTEM", "R").upper() != "R":
                raise block.head.fault("nodes must be in rectangular coordinates.")
            self._take_nodes(block)
        elif keyword == "ELEMENT":
            self._take_elements(block)
        elif keyword == "ELSET" and "INSTANCE" not in options:
            self._take_set(block)
        elif keyword in _SECTIONS:
            self._scope.sections.append((options.get("ELSET", ""), _thickness(block)))
        elif keyword == "PART":
            self._scope = self._parts[options.get("NAME", "").upper()] = _Scope()
        elif keyword == "INSTANCE":
            self._scope = _Scope()
            self._instances.append((block, self._scope, *self._placement(block)))
        elif keyword in ("ENDPART", "ENDINSTANCE"):
            self._scope = self._model
        elif keyword in _GENERATORS and (block.data or keyword != "SYSTEM"):
            raise block.head.fault(f"*{keyword} is not read. Export the mesh with every node written out.")

    def _take_nodes(self, block: _Block) -> None:
        """Abaqus lets a later line move a node."""
        nodes = self._scope.nodes
        for number, *words in self._rows(block):
            place = tuple(map(_number, (*words, "", "", "")[:3]))
            self._moved += nodes.get(int(number), place) != place
            nodes[int(number)] = place

    def _take_elements(self, block: _Block) -> None:
        kind, name = block.options.get("TYPE", "").upper(), block.options.get("ELSET", "")
        if _VOLUME.match(kind):
            self._volumes += sum(not line.text.endswith(",") for line in block.data) or len(block.data)
        if not (shell := _SHELL.match(kind)):
            return
        corners, numbers = int(shell[1]), list[int]()
        self._triangles += len(block.data) * (1 if corners == 3 else 2)
        check_count(self._file, self._triangles)
        members = self._scope.sets.setdefault(name.upper(), [])
        for row in self._rows(block):
            numbers += map(int, row)
            if len(numbers) == corners + 1:
                number, nodes = numbers[0], tuple(numbers[1:])
                first = self._scope.shells.setdefault(number, nodes)
                if (first, self._scope.written_in.setdefault(number, name)) != (nodes, name):
                    raise self.line.fault(defined_twice(f"element {number}"))
                numbers = []
                members.append(range(number, number + 1))
            elif len(numbers) > corners or not self.line.text.endswith(","):
                break
        if numbers:
            raise self.line.fault(f"an element of type {kind} needs {corners} nodes, not {len(numbers) - 1}.")

    def _take_set(self, block: _Block) -> None:
        sets = self._scope.sets
        members = sets.setdefault(block.options.get("ELSET", "").upper(), [])
        for row in self._rows(block):
            if "GENERATE" in block.options:
                members.append(range(int(row[0]), int(row[1]) + 1, int((*row, "1")[2])))
                continue
            for word in filter(None, map(str.strip, row)):
                members += (
                    [range(int(word), int(word) + 1)]
                    if word.isdigit()
                    else sets.get(word.strip('"').upper(), [])
                )

    def _placement(self, block: _Block) -> tuple[np.ndarray, np.ndarray]:
        """The rotation and shift of an instance, which is moved, then turned about a line."""
        rotation, shift = np.eye(3), np.zeros(3)
        for row in self._rows(block):
            values = np.array([_number(word) for word in row])
            if len(values) <= 3:
                shift = np.pad(values, (0, 3 - len(values)))
                continue
            cross, angle = np.cross(np.eye(3), unit(values[3:6] - values[:3])), math.radians(values[6])
            rotation = np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross
            shift = rotation @ (shift - values[:3]) + values[:3]
        return rotation, shift

    def finish(self, notes: list[str]) -> Contents:
        if self._moved:
            notes.append(
                f"Defined more than once, and taken at the last place: {counted(self._moved, 'node')}."
            )

        def of(scope: _Scope) -> list[Group]:
            raise_if_cancelled(self._should_stop)
            return sheets(self._file, scope.nodes, scope.shell_sets(), notes)

        found, parts = of(self._model), {name: of(scope) for name, scope in self._parts.items()}
        for block, scope, rotation, shift in self._instances:
            if (part := block.options.get("PART", "")).upper() not in parts:
                raise block.head.fault(f'there is no part "{part}".')
            found += [
                replace(
                    group, name=block.options.get("NAME", part), vertices=group.vertices @ rotation.T + shift
                )
                for group in of(scope) or parts[part.upper()]
            ]
        if not self._instances:
            found += [group for groups in parts.values() for group in groups]
        return contents(self._file, found, self._volumes, notes)


def _thickness(block: _Block) -> float | None:
    """None where it is a parameter, a stiffness matrix or given node by node."""
    if "MATERIAL" not in block.options and "COMPOSITE" not in block.options:
        return None
    try:
        return (
            sum(_number(line.fields[0]) for line in block.data[: None if "COMPOSITE" in block.options else 1])
            or None
        )
    except ValueError:
        return None
