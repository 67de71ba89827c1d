"""Reads any measurement files for a project's sensors."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.measurements.account import Account
from sensorplacer.formats.measurements.folders import sources_of
from sensorplacer.formats.measurements.grid import Grid
from sensorplacer.formats.measurements.interpreting import interpret
from sensorplacer.formats.measurements.matching import Matcher
from sensorplacer.formats.measurements.options import Axes, Dates, ReadOptions, Repeats, Values
from sensorplacer.formats.measurements.preview import Preview, preview_of, summary_of
from sensorplacer.formats.measurements.sources import Cache, Loader, Progress, Stamp, stamp_of
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project

Paths = PathLike | Sequence[PathLike]
_FILES_TO_RECOGNISE = 5
_WARNINGS_OF_BLOCKS = 10


@dataclass(frozen=True, eq=False)
class MeasurementFile:
    """One run, from files and folders. `waiting` are the names of files that are still being written.

    `options` are all that were used, the project's saved ones among them. `signature` tells its gauge.
    """

    measurements: Measurements
    paths: tuple[Path, ...]
    options: ReadOptions
    signature: tuple[str, ...]
    summary: tuple[str, ...]
    waiting: tuple[str, ...]
    stamps: tuple[Stamp, ...] = field(repr=False)
    cache: Cache = field(repr=False)

    @property
    def name(self) -> str:
        return run_name(self.paths)


@dataclass(eq=False)
class Attempt:
    """A `file`, or the `error` in its way. It is `known` if the project has choices for its gauge."""

    options: ReadOptions
    known: bool = False
    file: MeasurementFile | None = None
    error: InputError | None = None
    account: Account | None = None
    preview: Preview | None = None

    def make_preview(self) -> None:
        """There is none if no table was found."""
        self.preview, self.account = preview_of(self.account) if self.account else None, None


def read_measurements(
    path: Paths,
    project: Project,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    units: str | None = None,
    values: Values | None = None,
    sheet: str | None = None,
    mapping: Mapping[str, str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    missing: str | Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    rows: Mapping[str, str] | None = None,
    dates: Dates | None = None,
    repeats: Repeats | None = None,
    axes: Axes | None = None,
) -> Measurements:
    """Read a file, a folder or several as one run: tables, Q-DAS, QIF, DMIS output or PC-DMIS reports.

    The options settle what the files leave open, over the choices that the project has saved. `units` holds
    for columns that name none. `mapping` sends a column to a reading, such as {"LH 1": "M1.x"}. `where` keeps
    rows, such as {"Side": "LH"}. `missing` are marks of failed readings. `columns` and `rows` give roles.
    """
    options = ReadOptions(
        encoding,
        decimal,
        units,
        values,
        sheet,
        mapping or {},
        {name: _texts(wanted) for name, wanted in (where or {}).items()},
        _texts(missing),
        columns or {},
        rows or {},
        dates,
        repeats,
        axes,
    )
    return open_measurements(path, project, options).measurements


def _texts(given: object) -> tuple[str, ...]:
    return tuple(map(str, given if isinstance(given, list | tuple | set) else [given]))


def run_name(paths: Sequence[Path]) -> str:
    return listed((path.absolute().name or str(path) for path in paths), 2)


def open_measurements(
    paths: Paths,
    project: Project,
    options: ReadOptions,
    should_stop: ShouldStop = never_stop,
    progress: Progress | None = None,
) -> MeasurementFile:
    return _file_of(attempt_reading(paths, project, options, should_stop, progress))


def _file_of(attempt: Attempt) -> MeasurementFile:
    if attempt.file is None:
        raise attempt.error or InputError()
    return attempt.file


def reread(file: MeasurementFile, project: Project, should_stop: ShouldStop = never_stop) -> MeasurementFile:
    """For watching: the same object if nothing changed. Only new and changed files are read again."""
    stamps = [stamp_of(source, watched=True) for source in sources_of(file.paths)[0]]
    if len(stamps) == len(file.stamps) and all(
        new == old or (new[:2] == old[:2] and not file.waiting)
        for new, old in zip(stamps, file.stamps, strict=True)
    ):
        return file
    return _file_of(
        attempt_reading(file.paths, project, file.options, should_stop, cache=file.cache, watched=True)
    )


def attempt_reading(
    paths: Paths,
    project: Project,
    options: ReadOptions,
    should_stop: ShouldStop = never_stop,
    progress: Progress | None = None,
    *,
    cache: Cache | None = None,
    watched: bool = False,
) -> Attempt:
    """`progress` gets the number of files read, and of all. `cache` spares a later attempt the reading."""
    every = tuple(map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths))
    attempt, cache = Attempt(options), {} if cache is None else cache
    try:
        options.check()
        sources, notes = sources_of(every)
        stamps = tuple(stamp_of(source, watched) for source in sources)
        if options.saved and (merged := _with_saved(project, options, stamps, should_stop, cache)):
            attempt.options, attempt.known = merged, True
            notes.append("Read with the choices that the project has saved for this gauge.")
        matcher = Matcher(project, attempt.options.mapping)
        run = Loader(matcher, attempt.options, should_stop, cache).load(stamps, progress)
        of_blocks = dict.fromkeys(warning for block in run.blocks for warning in block.warnings)
        warnings = run.warnings + list(of_blocks)[:_WARNINGS_OF_BLOCKS]
        grid = Grid(run_name(every), run.blocks)
        account = attempt.account = Account(grid, matcher, attempt.options, should_stop, warnings=warnings)
        measurements = interpret(account)
    except InputError as error:
        attempt.error = error
        return attempt
    account.notes += notes + run.notes
    attempt.file = MeasurementFile(
        measurements,
        every,
        replace(attempt.options, strict=False, saved=False),
        run.blocks[0].signature,
        summary_of(account, measurements),
        tuple(dict.fromkeys(run.waiting + account.waiting)),
        stamps,
        cache,
    )
    return attempt


def _with_saved(
    project: Project, options: ReadOptions, stamps: Sequence[Stamp], should_stop: ShouldStop, cache: Cache
) -> ReadOptions | None:
    """With the saved choices under which the first files have the headings that those were saved for."""
    for saved in project.gauge_choices:
        merged = options.over(saved)
        try:
            loader = Loader(Matcher(project, merged.mapping), merged, should_stop, cache)
            if loader.load(stamps[:_FILES_TO_RECOGNISE], None).blocks[0].signature == saved.headings:
                return merged
        except InputError:
            continue  # they are another gauge's, or for sensors that are gone
    return None
