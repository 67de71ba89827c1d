"""The options that say how measurement files are read, and the summary of what was."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sensorplacer.errors import InputError

if TYPE_CHECKING:
    from sensorplacer.diagnosis.measurements import Measurements
    from sensorplacer.project.items import Project

_REPEATED = {
    "where": ("COLUMN=VALUE", "keep only such rows, such as Side=LH; 'COLUMN=*' pools them"),
    "missing": ("MARK", "a value or a status that marks a failed reading"),
    "map": ("COLUMN=READING", "such as 'LH 1=M1.x', or 'P17=M1' for a whole sensor; 'COLUMN=' skips it"),
    "column": ("NAME=ROLE", "serial, time, batch, group, status, unit, name, axis, value, nominal or ignore"),
    "row": ("LABEL=ROLE", "part, skip or nominal"),
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the files")
    for flag, (form, text) in _REPEATED.items():
        group.add_argument(f"--{flag}", action="append", default=[], metavar=form, help=text)
    group.add_argument(
        "--values", choices=("deviation", "absolute"), help="default: worked out from the values"
    )
    group.add_argument("--units", metavar="U", help="of columns that name none: mm (default), um, cm, m, in")
    group.add_argument(
        "--axes", choices=("part", "project", "xy"), help="whose X, Y and Z they are; xy has Y up"
    )
    group.add_argument(
        "--repeats", choices=("last", "all"), help="what to keep of a serial number that comes again"
    )
    group.add_argument("--dates", choices=("dmy", "mdy"), help="how to read 01/02/2024")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    group.add_argument("--sheet", metavar="NAME", help="read only this sheet of a workbook")


def _pairs(options: argparse.Namespace, flag: str) -> dict[str, tuple[str, ...]]:
    pairs: dict[str, tuple[str, ...]] = {}
    for word in getattr(options, flag):
        name, _, value = word.partition("=") if flag == "where" and "=" in word else word.rpartition("=")
        if not name or (name in pairs and flag != "where"):
            raise InputError(f'--{flag} "{word}": give {_REPEATED[flag][0]}, and each name once.')
        pairs[name] = (*pairs.get(name, ()), value.strip())
    return pairs


def read_run(
    paths: Sequence[str], project: "Project", options: argparse.Namespace, *, strict: bool = True
) -> "Measurements":
    """Read one run, and print what was read. Without `strict`, a column that is named may be absent."""
    from sensorplacer.formats.measurements import ReadOptions, UnmatchedColumns, open_measurements

    mapping, columns, rows = (
        {name: values[0] for name, values in _pairs(options, flag).items()}
        for flag in ("map", "column", "row")
    )
    single = ("encoding", "decimal", "units", "values", "sheet", "dates", "repeats", "axes")
    choices = ReadOptions(
        mapping=mapping,
        where=_pairs(options, "where"),
        missing=tuple(options.missing),
        columns=columns,
        rows=rows,
        strict=strict,
        **{key: getattr(options, key) for key in single},
    )
    try:
        file = open_measurements(
            paths, project, choices, progress=_show_progress if sys.stderr.isatty() else None
        )
    except UnmatchedColumns as error:
        raise InputError(f"{error} To map a column, use --map COLUMN=READING.") from None
    print(*file.summary, "", sep="\n", file=sys.stderr if options.json else sys.stdout)
    return file.measurements


def _show_progress(done: int, count: int) -> None:
    if done and (done % 200 == 0 or done == count - 1 > 200):
        text = f"Reading file {done:,} of {count:,}"
        print(text if done < count - 1 else " " * len(text), end="\r", file=sys.stderr)
