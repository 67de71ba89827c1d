"""The plainest measurement table: a row for each part, and deviations in mm."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sensorplacer.diagnosis.measurements import Measurements, required_readings
from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.tables.writing import write_table, write_workbook
from sensorplacer.project.items import Project

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_DECIMALS = 6


def _rows(measurements: Measurements) -> Iterator[Sequence[str | float]]:
    parts, first = measurements.parts, measurements.first_part
    identity: dict[str, Sequence[str | float]] = {
        "Simulated part" if measurements.simulated else "Part": measurements.labels
        or range(first, first + parts)
    }
    if measurements.times is not None:
        identity["Time"] = [measurements.time_of(n) for n in range(parts)]
    if measurements.batches:
        identity["Batch"] = measurements.batches
    yield [*identity, *measurements.readings.names]
    for n, readings in enumerate(measurements.deviations):
        yield [*(column[n] for column in identity.values()), *readings.round(_DECIMALS).tolist()]


def write_measurements(measurements: Measurements, path: PathLike) -> None:
    """CSV, TSV or xlsx, by the extension."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_workbook(path, _rows(measurements))
    elif suffix in _SEPARATORS:
        write_table(path, _rows(measurements), _SEPARATORS[suffix])
    else:
        raise InputError(f"Cannot write {Path(path).name}: measurements are written as .csv, .tsv or .xlsx.")


def export_template(project: Project, path: PathLike) -> None:
    """An empty table with the layout's columns."""
    readings = required_readings(project)
    write_measurements(Measurements(np.zeros((0, len(readings))), readings), path)
