"""Gauge measurements as plants have them: tables and Q-DAS files."""

from sensorplacer.formats.measurements.channels import ReadOptions, UnmatchedColumns
from sensorplacer.formats.measurements.reader import MeasurementFile, open_measurements, read_measurements
from sensorplacer.formats.measurements.writer import export_template, write_measurements

__all__ = [
    "MeasurementFile",
    "ReadOptions",
    "UnmatchedColumns",
    "export_template",
    "open_measurements",
    "read_measurements",
    "write_measurements",
]
