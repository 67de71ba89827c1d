"""Gauge measurements as plants have them: tables and Q-DAS files."""

from sensorplacer.formats.measurements.channels import ReadOptions, UnmatchedColumns
from sensorplacer.formats.measurements.reader import (
    MeasurementFile,
    open_measurements,
    read_measurements,
    reread,
)
from sensorplacer.formats.measurements.writer import export_template, write_measurements

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".dfq", ".dfd", ".dfx", ".qif", ".dmo")

__all__ = [
    "SUFFIXES",
    "MeasurementFile",
    "ReadOptions",
    "UnmatchedColumns",
    "export_template",
    "open_measurements",
    "read_measurements",
    "reread",
    "write_measurements",
]
