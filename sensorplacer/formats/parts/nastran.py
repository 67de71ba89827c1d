"""Nastran bulk data, in small, large or free fields."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.parts.contents import (
    LINES_BETWEEN_STOPS,
    Contents,
    as_text,
    check_count,
    ends_abruptly,
    included,
    read_content,
)
from sensorplacer.formats.parts.deck import ShellSet, contents, defined_twice, sheets
from sensorplacer.project.sight import unit

# The corners of each shell element, and all its nodes.
_SHELLS = {
    "CTRIA3": (3, 3), "CTRIAR": (3, 3), "CTRIA6": (3, 6),
    "CQUAD4": (4, 4), "CQUADR": (4, 4), "CQUAD8": (4, 8), "CQUAD": (4, 9), "CSHEAR": (4, 4),
}  # fmt: skip
_VOLUMES = ("CTETRA", "CHEXA", "CPENTA", "CPYRAM", "CPYRA")
_MESH_CARDS = {"GRID", *_SHELLS}
_DATA_COLUMNS = 72  # of a fixed line; what follows them is a mark or a remark
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-])")
_INCLUDE = re.compile(r"""^INCLUDE\s+('[^']*'|"[^"]*"|\S+)""", re.I | re.M)
# The comments in which HyperMesh, ANSA and Femap name a property.
_NAMES = re.compile(
    r'^\$(?:HMNAME PROP\s+(\d+)\s*"([^"\n]+)"|ANSA_NAME_COMMENT;(\d+);PSHELL;([^;\n]+)'
    r"| Femap.* Property (\d+) : (.+))",
    re.M,
)


class _Card(NamedTuple):
    """`fields` are those after the name, with the continuation marks left out."""

    name: str
    fields: list[str]
    file: str
    line: int

    def whole(self, position: int) -> int:
        return int(self._word(position) or 0)

    def real(self, position: int) -> float:
        return float(_BARE_EXPONENT.sub("E", self._word(position).upper().replace("D", "E")) or 0)

    def point(self, position: int) -> list[float]:
        return [self.real(position + step) for step in range(3)]

    def fault(self, what: str) -> InputError:
        return InputError(f"{self.file}, line {self.line:,}: {what}")

    def _word(self, position: int) -> str:
        return self.fields[position].strip() if position < len(self.fields) else ""


def read_nastran(path: Path, should_stop: ShouldStop) -> Contents:
    names: dict[int, str] = {}
    nodes: dict[int, list[float]] = {}
    placed_in: dict[int, int | None] = {}
    elements: dict[int, dict[int, list[int]]] = {}
    thicknesses: dict[int, float] = {}
    systems: dict[int, _System] = {}
    usual_system = volumes = 0
    notes: list[str] = []
    for card in _checked(_cards((path,), names, notes, should_stop)):
        try:
            if card.name == "GRID":
                nodes[card.whole(0)] = card.point(2)
                placed_in[card.whole(0)] = card.whole(1) if card.fields[1].strip() else None
            elif card.name in _SHELLS:
                corners, count = _SHELLS[card.name]
                own = [card.whole(2 + n) for n in range(count)]
                section = elements.setdefault(card.whole(1) or card.whole(0), {})
                if count == 9 and not own[-1]:  # only the centre is left out
                    own.pop()
                section[card.whole(0)] = own if all(own) else own[:corners]
            elif card.name == "PSHELL":
                thicknesses[card.whole(0)] = card.real(2)
            elif card.name in ("CORD2R", "CORD2C", "CORD2S"):
                systems[card.whole(0)] = _System(
                    card.name[-1], card.whole(1), [card.point(n) for n in (2, 5, 8)]
                )
            elif card.name == "GRDSET":
                usual_system = card.whole(1)
            elif card.name in _VOLUMES:
                volumes += 1
        except (ValueError, IndexError):
            raise card.fault(f"this {card.name} cannot be read.") from None
    numbers_in: dict[int, list[int]] = {}
    for number, system in placed_in.items():
        numbers_in.setdefault(usual_system if system is None else system, []).append(number)
    for system, numbers in numbers_in.items():
        points = _to_basic(path.name, np.array([nodes[n] for n in numbers]), system, systems)
        nodes.update(zip(numbers, points.tolist(), strict=True))
    sets = [
        ShellSet(names.get(n, f"Property {n}"), shells, thicknesses.get(n) or None)
        for n, shells in elements.items()
    ]
    return contents(path.name, sheets(path.name, nodes, sets, notes), volumes, notes)


def _checked(cards: Iterator[_Card]) -> Iterator[_Card]:
    """Refuses what would otherwise lose a piece of the mesh without a word."""
    seen: dict[tuple[bool, str], int] = {}
    previous = ""
    for card in cards:
        name, *rest = card.name.split() or [""]
        if name.startswith("=") and previous in _MESH_CARDS:
            raise card.fault("replication is not read. Export the mesh with every entry written out.")
        if name in _MESH_CARDS:
            if rest:
                raise card.fault(f"the fields of this {name} are neither in columns nor parted by commas.")
            number, *words = "|".join(card.fields).replace(" ", "").rstrip("|").split("|")
            if seen.setdefault((name == "GRID", number), said := hash(tuple(words))) != said:
                raise card.fault(defined_twice(f"{name} {number}"))
        previous = name
        yield card


def _cards(
    within: tuple[Path, ...], names: dict[int, str], notes: list[str], should_stop: ShouldStop
) -> Iterator[_Card]:
    path, file = within[-1], within[-1].name
    text = as_text(read_content(path), file, "Nastran")
    check_count(file, text.count("\nCTRIA") + 2 * text.count("\nCQUAD"))
    for match in _NAMES.finditer(text):
        number, name = filter(None, match.groups())
        names[int(number)] = name.strip()
    if end := re.search(r"^ENDDATA", text, re.I | re.M):
        text = text[: end.start()]
    elif len(within) == 1 and re.search(r"^ *BEGIN BULK", text, re.I | re.M):
        notes.append(f"{file} has no ENDDATA, so it may be cut short. Check that the part is whole.")
    elif text.rpartition("\n")[2].upper().startswith((*_MESH_CARDS, "*")):
        notes.append(ends_abruptly(file))
    # What the solver's own instructions include is no mesh, and is seldom sent along.
    control = re.search(r"^CEND\b", text, re.I | re.M)
    for name in _INCLUDE.findall(text, control.end() if control else 0):
        inner = included(path, re.sub(r"\s*\n\s*", "", name), within)
        yield from _cards((*within, inner), names, notes, should_stop)
    card = None
    for number, line in enumerate(text.split("\n"), 1):
        if number % LINES_BETWEEN_STOPS == 0:
            raise_if_cancelled(should_stop)
        if not (line := line.partition("$")[0].rstrip()):
            continue
        head, fields = _fields(line)
        if head and head[0] not in "+*":
            if card:
                yield card
            card = _Card(head.rstrip("* ").upper(), fields, file, number)
        elif card:
            card.fields.extend(fields)
    if card:
        yield card


def _fields(line: str) -> tuple[str, list[str]]:
    """A line's first field, and its eight of data, or four where a star marks them as large."""
    if "," in line[:_DATA_COLUMNS]:
        head, *fields = line.split(",")
        count = 4 if "*" in head else 8
        # One field more is a continuation mark; a still longer line simply runs on.
        return head.strip(), fields if len(fields) > count + 1 else (fields + [""] * count)[:count]
    line = line.expandtabs(8)
    width = 16 if "*" in line[:8] else 8
    return line[:8].strip(), [line[start : start + width] for start in range(8, _DATA_COLUMNS, width)]


class _System(NamedTuple):
    """`points` are its origin, one on its z axis and one in its xz plane, all given in `parent`."""

    kind: str
    parent: int
    points: list[list[float]]


def _to_basic(file: str, points: np.ndarray, number: int, systems: dict[int, _System]) -> np.ndarray:
    if number == 0:
        return points
    if number not in systems:
        raise InputError(
            f"{file} places nodes in coordinate system {number}, which no CORD2 entry defines. "
            "Export the mesh in the basic system."
        )
    kind, parent, given = systems[number]
    others = {n: system for n, system in systems.items() if n != number}
    origin, on_z, in_xz = _to_basic(file, np.array(given), parent, others)
    z = unit(on_z - origin)
    y = unit(np.cross(z, in_xz - origin))
    radius, (first, second) = points[:, 0], np.radians(points[:, 1:].T)
    if kind == "C":
        points = np.column_stack([radius * np.cos(first), radius * np.sin(first), points[:, 2]])
    elif kind == "S":
        out = radius * np.sin(first)
        points = np.column_stack([out * np.cos(second), out * np.sin(second), radius * np.cos(first)])
    return origin + points @ np.array([np.cross(y, z), y, z])
