"""The options that say how measurement files are read."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sensorplacer.errors import InputError

if TYPE_CHECKING:
    from sensorplacer.diagnosis.measurements import Measurements
    from sensorplacer.project.items import Project


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--map", action="append", default=[], metavar="COLUMN=READING")
    parser.add_argument("--values", choices=("deviation", "absolute"))
    parser.add_argument("--units", metavar="U")
    parser.add_argument("--decimal", choices=(".", ","), metavar="MARK")
    parser.add_argument("--encoding", metavar="NAME")
    parser.add_argument("--sheet", metavar="NAME")


def read_run(
    paths: Sequence[str], project: "Project", options: argparse.Namespace, *, strict: bool = True
) -> "Measurements":
    """Read files and folders as one run, and print what was read."""
    from sensorplacer.formats.measurements import ReadOptions, UnmatchedColumns, open_measurements

    mapping = dict(word.rpartition("=")[::2] for word in options.map)
    choices = {key: getattr(options, key) for key in ("encoding", "decimal", "units", "values", "sheet")}
    try:
        file = open_measurements(paths[0], project, ReadOptions(mapping=mapping, **choices))
    except UnmatchedColumns as error:
        raise InputError(f"{error} To map a column, use --map COLUMN=READING.") from None
    for line in file.summary:
        print(line, file=sys.stderr if options.json else sys.stdout)
    return file.measurements
