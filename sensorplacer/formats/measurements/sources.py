"""From the files and folders of a run to their blocks, each file by what it holds."""

import re
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from sensorplacer.errors import InputError, ShouldStop, raise_if_cancelled
from sensorplacer.formats.files import read_bytes
from sensorplacer.formats.measurements import dfq, dmo, pcdmis, qif
from sensorplacer.formats.measurements.folders import Source, name_fields
from sensorplacer.formats.measurements.grid import Block, Column, Heading
from sensorplacer.formats.measurements.layouts import table_blocks
from sensorplacer.formats.measurements.matching import Matcher
from sensorplacer.formats.measurements.options import ReadOptions
from sensorplacer.formats.tables.decoding import decode
from sensorplacer.formats.tables.delimited import split_text
from sensorplacer.formats.tables.reading import MAX_BYTES, ZIP, refuse_unread_format
from sensorplacer.formats.tables.workbook import read_sheets
from sensorplacer.phrases import counted, listed

if TYPE_CHECKING:
    from sensorplacer.formats.dmis import Labelled

Progress = Callable[[int, int], None]
_STILL_WRITTEN = 30.0  # seconds since a watched file's last change, within which it may be unfinished
_SNIFFED = 20_000  # characters
_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?QIFDocument)")
_NAMED_IN_WARNING = 5


class Stamp(NamedTuple):
    """Changes when the source does. `fresh` says that it is watched, and was written a moment ago."""

    source: Source
    versions: tuple[tuple[int, int], ...]
    fresh: bool


class Loaded(NamedTuple):
    """What a source held when it had this `stamp`, under the options that `settings` has."""

    stamp: Stamp
    settings: object
    blocks: list[Block]
    error: InputError | None = None

    @property
    def is_whole(self) -> bool:
        return not (self.error or any(block.cut for block in self.blocks))


Cache = dict[Source, Loaded]


def stamp_of(source: Source, watched: bool) -> Stamp:
    try:
        found = [path.stat() for path in (source.path, source.companion) if path]
    except OSError:
        return Stamp(source, (), False)
    fresh = watched and abs(time.time() - found[0].st_mtime) < _STILL_WRITTEN
    return Stamp(source, tuple((each.st_size, each.st_mtime_ns) for each in found), fresh)


@dataclass
class Run:
    """The blocks that make the run. `waiting` are the files that are still being written."""

    blocks: list[Block] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)


class Loader:
    def __init__(self, matcher: Matcher, options: ReadOptions, should_stop: ShouldStop, cache: Cache) -> None:
        self._matcher, self._options, self._should_stop, self._cache = matcher, options, should_stop, cache
        self._settings = options.encoding, options.sheet, dict(options.mapping), matcher.project.sensors

    def load(self, stamps: Sequence[Stamp], progress: Progress | None) -> Run:
        run, damaged, many = Run(), [], len(stamps) > 1
        for done, stamp in enumerate(stamps):
            raise_if_cancelled(self._should_stop)
            if progress:
                progress(done, len(stamps))
            loaded = self._remembered(stamp, many)
            run.blocks += [_in_run(block, stamp, many or len(loaded.blocks) > 1) for block in loaded.blocks]
            if stamp.fresh and not loaded.is_whole:
                run.waiting.append(stamp.source.name)
            if loaded.error and not (many and stamp.fresh):
                damaged.append(loaded.error)
        if not run.blocks:
            raise damaged[0] if damaged else InputError(f"{listed(run.waiting)}: still being written.")
        run.warnings += [f"Skipped: {error}" for error in damaged[:_NAMED_IN_WARNING]]
        if len(damaged) > _NAMED_IN_WARNING:
            run.warnings.append(f"Skipped {counted(len(damaged) - _NAMED_IN_WARNING, 'more damaged file')}.")
        self._keep_fitting(run)
        if len({block.time for block in run.blocks} - {""}) > 1:
            for block in run.blocks:
                block.add_column(Heading("Time in title", role="time"), [(block.time, len(block))])
        return run

    def _remembered(self, stamp: Stamp, many: bool) -> Loaded:
        settings, known = (self._settings, many), self._cache.get(stamp.source)
        same = known and (known.stamp.versions, known.settings) == (stamp.versions, settings)
        if known and same and (known.stamp.fresh == stamp.fresh or known.is_whole):
            return known
        try:
            loaded = Loaded(stamp, settings, self._blocks(stamp, many))
        except InputError as error:
            loaded = Loaded(stamp, settings, [], error.with_traceback(None))
        self._cache[stamp.source] = loaded
        return loaded

    def _blocks(self, stamp: Stamp, many: bool) -> list[Block]:
        source = stamp.source
        name, content = source.name, read_bytes(source.path, MAX_BYTES)
        refuse_unread_format(content, name)
        if content.startswith(ZIP):
            blocks = [
                block
                for sheet in read_sheets(content, name, self._options.sheet)
                if sheet.head
                for block in table_blocks(sheet, self._matcher, self._should_stop, drop_cut=False)
            ]
        else:
            text = self._text(content, name)
            if _XML.match(text):
                blocks = [qif.read_qif(content, name)]
            else:
                blocks = self._text_blocks(source, text, many=many, fresh=stamp.fresh)
        if not blocks:
            raise InputError(f"{name} is empty.")
        for block in blocks:
            block.file, block.fits = name, not (many or len(blocks) > 1) or self._fits(block)
        return blocks

    def _text(self, content: bytes, name: str) -> str:
        return decode(content, name, self._options.encoding, self._matcher.sensors)[0]

    def _text_blocks(self, source: Source, text: str, *, many: bool, fresh: bool) -> list[Block]:
        cut = not text.endswith(("\n", "\r"))
        if cut and fresh:
            text = text[: max(text.rfind("\n"), text.rfind("\r")) + 1]
        name, stop, start = source.name, self._should_stop, text[:_SNIFFED].replace("\r", "\n")
        companion = source.companion
        beside = self._text(read_bytes(companion, MAX_BYTES), companion.name) if companion else ""
        first_lines = list(filter(str.strip, start.split("\n", 8)))[:3]
        if source.is_qdas or (first_lines and all(map(dfq.K_FIELD.match, first_lines))):
            blocks = [dfq.read_dfq(text, name, self._matcher, stop, beside)]
        elif dmo.STATEMENT.search(start):
            blocks = [dmo.read_dmo(text, name, self._matcher, self._own_labels, stop)]
            cut = False
        elif pcdmis.DIMENSION.search(start) or pcdmis.HEADINGS.search(start):
            blocks = [pcdmis.read_pcdmis(text, name, stop)]
        elif (table := split_text(text, name)).head:
            blocks = table_blocks(table, self._matcher, stop, drop_cut=many and cut and not fresh)
            if beside:
                _add_calypso_times(blocks[0], beside)
        else:
            return []
        blocks[-1].cut |= cut
        return blocks

    @cached_property
    def _own_labels(self) -> dict[str, "Labelled"]:
        from sensorplacer.formats.dmis import feature_labels

        return feature_labels(self._matcher.project)

    def _keep_fitting(self, run: Run) -> None:
        """Those that name a sensor, or else those that have the commonest headings."""
        if len(run.blocks) < 2:
            return
        fitting = [block.fits for block in run.blocks]
        if not any(fitting):
            sizes = Counter[tuple[str, ...]]()
            for block in run.blocks:
                sizes[block.signature] += len(block) * len(block.headings)
            commonest = max(sizes, key=sizes.__getitem__)
            fitting = [block.signature == commonest for block in run.blocks]
        others = [block for block, fits in zip(run.blocks, fitting, strict=True) if not fits]
        run.blocks = [block for block, fits in zip(run.blocks, fitting, strict=True) if fits]
        used = {block.file for block in run.blocks}
        run.waiting += [b.file for b in others if b.growing and b.file not in run.waiting]
        for names, said in (
            ([b.name for b in others if b.file in used], run.notes),
            ([b.file for b in others if b.file not in used and not b.growing], run.warnings),
        ):
            if names:
                said.append(f"Skipped, with no readings of the sensors: {listed(names, _NAMED_IN_WARNING)}.")

    def _fits(self, block: Block) -> bool:
        find = self._matcher.find
        if any(heading.text and find(heading.text) for heading in block.headings):
            return len(block) > 0
        columns = list(map(Column, block.headings, block.chunks))
        return any(self._names_sensor(c) for c in columns) and any(column.is_numeric for column in columns)

    def _names_sensor(self, column: Column) -> bool:
        find, mapped = self._matcher.find, self._options.mapping
        texts = () if column.has_fractions else column.texts[1:]
        return any(find(text) or any(label.startswith(text) for label in mapped) for text in texts)


def _in_run(block: Block, stamp: Stamp, among_others: bool) -> Block:
    """Among others, a block's file or sheet is a column, and so is what its name says of its parts."""
    block = replace(block, headings=[*block.headings], chunks=[*block.chunks], growing=stamp.fresh)
    sheet = block.name.removeprefix(block.file).removeprefix(", sheet ")
    for heading, text in name_fields(block.file, sheet) if among_others else ():
        block.add_column(heading, [(text, len(block))])
    return block


def _add_calypso_times(block: Block, header_file: str) -> None:
    """Calypso's _hdr file has one row that belongs to the _chr file of the same name."""
    rows = split_text(header_file, "").head
    for key, text in zip(rows[0].cells, rows[1].cells, strict=False) if len(rows) > 1 else ():
        if key.casefold() in ("date", "time"):
            block.add_column(Heading(key), [(text, len(block))])
