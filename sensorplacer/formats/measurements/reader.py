"""Reads any measurement file for a project's sensors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sensorplacer.diagnosis.measurements import Measurements
from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.measurements import asides, dfq, long, long_layout, transposed, wide
from sensorplacer.formats.measurements.channels import (
    Contents,
    Matcher,
    ReadOptions,
    UnmatchedColumns,
    Values,
)
from sensorplacer.formats.measurements.deviations import choose_channels, to_deviations
from sensorplacer.formats.tables.headings import unit_in_titles, words_of
from sensorplacer.formats.tables.numbers import looks_numeric
from sensorplacer.formats.tables.reading import open_table
from sensorplacer.formats.tables.table import Table
from sensorplacer.formats.units import parse_unit
from sensorplacer.phrases import listed
from sensorplacer.project.items import Project


@dataclass(frozen=True)
class MeasurementFile:
    """`matched` gives the column that each reading came from. `spare` are columns of numbers left unused."""

    measurements: Measurements
    columns: tuple[str, ...]
    matched: dict[str, str]
    spare: tuple[str, ...]
    paths: tuple[Path, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    summary: tuple[str, ...] = ()
    waiting: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return listed((path.name for path in self.paths), 2)


def reread(file: MeasurementFile, project: Project, should_stop: ShouldStop = never_stop) -> MeasurementFile:
    return open_measurements(file.paths[0], project, file.options, should_stop)


def read_measurements(
    path: PathLike,
    project: Project,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    units: str | None = None,
    values: Values | None = None,
    sheet: str | None = None,
    mapping: Mapping[str, str] | None = None,
) -> Measurements:
    """Read a CSV, TSV, xlsx or Q-DAS file. The options settle what the file leaves open.

    `units` holds for columns that name none. `mapping` sends a column to a reading, such as {"LH 1": "M1.x"}.
    """
    options = ReadOptions(encoding, decimal, units, values, sheet, mapping or {})
    return open_measurements(path, project, options).measurements


def open_measurements(
    path: PathLike, project: Project, options: ReadOptions, should_stop: ShouldStop = never_stop
) -> MeasurementFile:
    if options.values not in (None, "deviation", "absolute"):
        raise InputError(f'The values must be "deviation" or "absolute", not "{options.values}".')
    matcher = Matcher(project, options.mapping)
    contents, unit = _contents(path, matcher, options, should_stop)
    names, present = matcher.readings.names, {label.casefold() for label in contents.labels}
    if absent := [label for label in options.mapping if label.strip().casefold() not in present]:
        raise InputError(
            f"{contents.name} has no column {listed(absent)}. It has {listed(contents.labels, 30)}."
        )
    if not contents.channels:
        if all(map(looks_numeric, contents.labels)):
            raise InputError(
                f"{contents.name} has no header row. Add one that names the columns {listed(names, 4)}."
            )
        raise UnmatchedColumns(contents.name, list(dict.fromkeys(contents.labels)), names)
    if not (chosen := choose_channels(contents, matcher.readings)):
        raise InputError(f"Too few parts: {contents.name} has columns for the sensors, but no readings.")
    deviations = to_deviations(project, contents, chosen, unit, options.values)
    spare = tuple(s for s in contents.spare if not (asides.is_bookkeeping(s) or matcher.is_mapped(s)))
    if lacking := [name for column, name in enumerate(names) if column not in chosen]:
        unused = f" These columns match no sensor: {listed(spare, 24)}." * bool(spare)
        contents.warnings.insert(0, f"{contents.name} has no readings of {listed(lacking, 24)}.{unused}")
    if blanks := int(np.isnan(deviations[:, list(chosen)]).sum()):
        contents.warnings.append(
            f"{blanks:,} of {len(deviations) * len(chosen):,} readings are missing; the rest were used."
        )
    measurements = Measurements(
        deviations,
        matcher.readings,
        labels=tuple(contents.parts) if any(contents.parts) else (),
        simulated=any("simulated" in words_of(text) for text in (*contents.titles, *contents.labels)),
        warnings=tuple(contents.warnings),
    )
    matched = {names[column]: channel.label for column, channel in chosen.items()}
    columns = tuple(dict.fromkeys(contents.labels))
    return MeasurementFile(measurements, columns, matched, spare, (Path(path),), options)


def _contents(
    path: PathLike, matcher: Matcher, options: ReadOptions, should_stop: ShouldStop
) -> tuple[Contents, str | None]:
    """The file's channels, and the unit of those that name none."""
    unit = parse_unit(options.units) if options.units else None
    if Path(path).suffix.lower() in dfq.SUFFIXES:
        return dfq.read_dfq(path, matcher, options, should_stop), unit

    def names_readings(sheet: Table) -> object:
        return wide.find_header(sheet, matcher)[1] or long_layout.find_layout(sheet, matcher)

    table, warnings = open_table(
        path, names_readings, encoding=options.encoding, sheet=options.sheet, expected=matcher.sensors
    )
    if table.separator and all(dfq.K_FIELD.match(row.cells[0]) for row in table.head[:3]):
        return dfq.read_dfq(path, matcher, options, should_stop), unit
    header, matches = wide.find_header(table, matcher)
    layout = long_layout.find_layout(table, matcher) if matches < 2 else None
    labelled = transposed.find_label_column(table, matcher) if matches < 2 and not layout else None
    first_row = (layout.header if layout else header).number
    titles = [" ".join(row.cells) for row in table.head if row.number < first_row]
    if not unit and (unit := unit_in_titles(titles)) not in (None, "mm"):
        warnings.append(f"A title row gives the unit as {unit}, which holds for columns that name none.")
    if layout:
        contents = long.LongReader(table, layout, matcher, options.decimal, unit).read(should_stop)
    elif labelled is not None:
        contents = transposed.read_transposed(table, labelled, matcher, options.decimal, unit)
    else:
        contents = wide.read_wide(table, header, matcher, options.decimal, unit, should_stop)
    contents.warnings[:0] = warnings
    return contents, unit
