"""The `export` command."""

import argparse
from pathlib import Path
from typing import Any

from sensorplacer.cli.arguments import add_command
from sensorplacer.cli.measurements import add_reading_options, read_run
from sensorplacer.cli.output import print_json, warn
from sensorplacer.errors import InputError
from sensorplacer.formats.exports import KINDS, NEEDS_QT
from sensorplacer.formats.project_file import load_project
from sensorplacer.gui.exporting.any_format import ExportOptions, export
from sensorplacer.gui.startup.preflight import missing_library
from sensorplacer.phrases import listed
from sensorplacer.project.names import by_name


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "export", _export, "Write the layout in another format")
    parser.add_argument("output", metavar="OUT", help=f"by extension: {', '.join(KINDS)}")
    parser.add_argument(
        "--measurements", action="append", metavar="FILE", help="add their diagnosis to a PDF report"
    )
    parser.add_argument("--no-project", action="store_true", help="do not store the project inside a DXF")
    parser.add_argument("--station", metavar="NAME", help="only this station, in a DMIS program or a picture")
    add_reading_options(parser)


def _export(options: argparse.Namespace) -> None:
    suffix = Path(options.output).suffix.lower()
    if suffix not in KINDS:
        raise InputError(f"Cannot export {options.output}: its extension must be one of {', '.join(KINDS)}.")
    if options.measurements and suffix != ".pdf":
        raise InputError("--measurements goes with a .pdf report.")
    if options.no_project and suffix != ".dxf":
        raise InputError("--no-project goes with a .dxf drawing.")
    if options.station and suffix not in (".dmi", ".png", ".svg"):
        raise InputError("--station goes with a .dmi program or a picture.")
    project = load_project(options.project)
    if options.station and options.station not in (stations := by_name(project.stations)):
        raise InputError(f'There is no station "{options.station}". The stations are: {listed(stations)}.')
    if not project.sensors:
        warn([f"{options.project} has no sensors."])
    diagnosis = None
    if options.measurements:
        from sensorplacer.diagnosis.analysis import diagnose

        diagnosis = diagnose(project, read_run(options.measurements, project, options))
    if suffix in NEEDS_QT:
        _start_qt()
    choices = ExportOptions(diagnosis=diagnosis, station=options.station, with_project=not options.no_project)
    warn(notes := export(project, options.output, suffix, choices))
    if options.json:
        print_json({"file": options.output, "sensors": len(project.sensors), "warnings": notes})
    else:
        print(f"Wrote {options.output}, with {len(project.sensors)} sensors.")


def _start_qt() -> None:
    try:
        from sensorplacer.gui.startup.qt import application
    except ImportError as error:
        raise missing_library(error) from error
    application(windowless=True)
