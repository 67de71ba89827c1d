"""The cells of a run's files as one table, whatever format they came in."""

import re
from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, zip_longest
from pathlib import PurePath

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.formats.measurements.vocabulary import role_of
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.writing import unguarded

# Cells are held joined, a chunk of rows to a string: as separate strings they take seven times the memory.
_JOINT = "\0"
_SHARED = {"part": "serial"} | {role: role for role in ("serial", "time", "batch", "unit", "axis")}
_WHOLE = re.compile(r"[-+]?\d+([.,]0)?")
_CHUNK_ROWS = 2000
_SAMPLED_CHUNKS, _SAMPLED_CELLS = 50, 400


@dataclass(frozen=True)
class Heading:
    """`unit` stood in a row under it. `role` is given where the format fixes it."""

    text: str
    unit: str | None = None
    role: str = ""


@dataclass
class Block:
    """The rows under one header, of a file or a sheet called `name`.

    `shape` says in words how it was laid out, and `signature` tells its gauge's files from others.
    `lines` are the rows' numbers in the file, and `line_word` says what those count. `unit` is from a title,
    and so is `time`, which may be that of printing and so only serves to order files.
    `order` is the declared order of measuring. `cut` says that the end may be missing, `growing` that the
    file was written a moment ago, and `fits` that the block names a sensor.
    """

    name: str
    headings: list[Heading]
    chunks: list[list[str]]
    lines: array
    shape: str = ""
    signature: tuple[str, ...] = ()
    line_word: str = "row"
    separator: str | None = ","
    unit: str | None = None
    time: str = ""
    order: tuple[str, ...] = ()
    simulated: bool = False
    cut: bool = False
    growing: bool = False
    fits: bool = True
    file: str = ""
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def short_name(self) -> str:
        """The sheet's, or the file's without its suffix."""
        is_file = self.name == self.file
        return PurePath(self.file).stem if is_file else self.name.removeprefix(f"{self.file}, sheet ")

    def add_column(self, heading: Heading, runs: Iterable[tuple[str, int]]) -> None:
        """`runs` are each a text and the number of rows that have it."""
        self.headings.append(heading)
        self.chunks.append([_JOINT.join([text] * count) for text, count in runs if count])


def pack(
    name: str,
    headings: Sequence[Heading],
    rows: Iterable[tuple[int, Sequence[str]]],
    should_stop: ShouldStop = never_stop,
) -> Block:
    """`rows` are each a line's number and its cells."""
    block, remaining = Block(name, list(headings), [[] for _ in headings], array("i")), iter(rows)
    while batch := list(islice(remaining, _CHUNK_ROWS)):
        raise_if_cancelled(should_stop)
        block.lines.extend(line for line, _ in batch)
        columns = zip_longest(*(cells for _, cells in batch), fillvalue="")
        for chunks in block.chunks:
            chunks.append(_JOINT.join(next(columns, [""] * len(batch))))
    return block


def pack_report(
    name: str, shape: str, headings: Sequence[Heading], rows: Iterable[tuple[int, Sequence[str]]]
) -> Block:
    """Of a format with fixed fields. Those that the file never uses are dropped."""
    block = pack(name, headings, rows)
    used = [n for n, chunks in enumerate(block.chunks) if any(chunk.strip(_JOINT) for chunk in chunks)]
    block.headings, block.chunks = [headings[n] for n in used], [block.chunks[n] for n in used]
    block.shape, block.signature, block.line_word = shape, (shape,), "line"
    return block


class Column:
    def __init__(self, heading: Heading, chunks: list[str]) -> None:
        self.heading, self.unit, self.role, self._chunks = heading.text, heading.unit, heading.role, chunks

    @classmethod
    def of(cls, heading: str, cells: Iterable[str]) -> "Column":
        return cls(Heading(heading), [_JOINT.join(cells)])

    def batches(self) -> Iterator[list[str]]:
        return (chunk.split(_JOINT) for chunk in self._chunks)

    def cells(self) -> Iterator[str]:
        return chain.from_iterable(self.batches())

    def pick(self, rows: Sequence[int]) -> list[str]:
        """The cells of a few rows, in ascending order."""
        picked: list[str] = []
        start = 0
        for chunk in self._chunks:
            end = start + chunk.count(_JOINT) + 1
            if wanted := rows[len(picked) : bisect_left(rows, end)]:
                cells = chunk.split(_JOINT)
                picked += [cells[row - start] for row in wanted]
            start = end
        return picked

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all over the column."""
        filled = [chunk for chunk in self._chunks if chunk.strip(_JOINT)]
        chunks = filled[:: len(filled) // _SAMPLED_CHUNKS + 1]
        cells = [cell for chunk in chunks for cell in chunk.split(_JOINT) if cell]
        return cells[:: len(cells) // _SAMPLED_CELLS | 1]

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(map(looks_numeric, self.sample)) > len(self.sample)

    @cached_property
    def has_fractions(self) -> bool:
        return self.is_numeric and 2 * sum(not _WHOLE.fullmatch(c) for c in self.sample) > len(self.sample)

    @cached_property
    def _coded(self) -> tuple[list[str], np.ndarray]:
        known = {"": 0}
        codes = np.fromiter((known.setdefault(cell, len(known)) for cell in self.cells()), np.int32)
        return list(map(unguarded, known)), codes

    @property
    def texts(self) -> list[str]:
        """The different cells. The first is the empty one."""
        return self._coded[0]

    @property
    def codes(self) -> np.ndarray:
        """Each row's index in `texts`."""
        return self._coded[1]

    @cached_property
    def folded(self) -> np.ndarray:
        """The codes, with one for all letter cases of a text."""
        first: dict[str, int] = {}
        same = [first.setdefault(text.casefold(), code) for code, text in enumerate(self.texts)]
        return np.array(same, np.int32)[self.codes]


def _shared_roles(blocks: Sequence[Block]) -> dict[Heading, str]:
    """Headings such as Serial and VIN are one column if no block has two of them."""
    roles: dict[Heading, str] = {}
    doubled: set[str] = set()
    for headings in {tuple(block.headings) for block in blocks}:
        own = {h: role for h in headings if not h.role and (role := _SHARED.get(role_of(h.text)))}
        doubled |= {role for role, count in Counter(own.values()).items() if count > 1}
        roles |= own
    return {heading: f"{_JOINT}{role}" for heading, role in roles.items() if role not in doubled}


class Grid:
    """Blocks one under another, with columns of the same heading joined."""

    def __init__(self, name: str, blocks: Sequence[Block]) -> None:
        self.name, self.blocks = name, blocks
        self.block_of = np.repeat(np.arange(len(blocks), dtype=np.int32), [len(block) for block in blocks])
        self._lines = np.concatenate([np.asarray(block.lines) for block in blocks])
        joined: dict[tuple[str, str | None, int], tuple[Heading, list[str]]] = {}
        start, shared = 0, _shared_roles(blocks)
        for block in blocks:
            seen: Counter[str] = Counter()
            present = set()
            for heading, chunks in zip(block.headings, block.chunks, strict=True):
                text = shared.get(heading) or heading.text.casefold()
                seen[text] += 1
                present.add(key := (text, heading.unit, seen[text]))
                if key not in joined:
                    joined[key] = heading, [_JOINT * (start - 1)] if start else []
                joined[key][1].extend(chunks)
            for key in joined.keys() - present if len(block) else ():
                joined[key][1].append(_JOINT * (len(block) - 1))
            start += len(block)
        self.columns = [Column(*each) for each in joined.values()]

    def __len__(self) -> int:
        return len(self.block_of)

    def line(self, row: int) -> str:
        """Such as "row 7"."""
        return f"{self.blocks[self.block_of[row]].line_word} {self._lines[row]}"

    def place(self, row: int) -> str:
        return f"{self.blocks[self.block_of[row]].name}, {self.line(row)}"

    def filled_down(self, column: Column) -> np.ndarray:
        """The codes, where an empty cell repeats the one above it in its block, as a merged cell does."""
        stated = (column.codes > 0) | (np.diff(self.block_of, prepend=-1) > 0)
        return column.folded[np.maximum.accumulate(np.where(stated, np.arange(len(self)), 0))]
