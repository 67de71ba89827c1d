"""Gauge measurements as plants have them: tables, reports and the metrology formats.

Files become blocks of cells (sources.py), the blocks one grid, and the grid measurements (interpreting.py).
"""

from sensorplacer.formats.measurements.folders import SUFFIXES
from sensorplacer.formats.measurements.options import ReadOptions, UnmatchedColumns
from sensorplacer.formats.measurements.reader import (
    MeasurementFile,
    open_measurements,
    read_measurements,
    reread,
)
from sensorplacer.formats.measurements.writer import export_template, write_measurements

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
