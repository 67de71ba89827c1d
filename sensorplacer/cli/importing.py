"""The `import` command."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from sensorplacer.cli.arguments import add_command
from sensorplacer.cli.output import print_json, print_table, warn
from sensorplacer.errors import InputError
from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.formats.records import to_json
from sensorplacer.phrases import counted
from sensorplacer.project.geometry import enclosed, material
from sensorplacer.project.items import Measure


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands, "import", _import, "Read panels from a DXF drawing or a 3-D part", on_project=False
    )
    # Otherwise argparse takes the pick -20,5 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("drawings", metavar="DRAWING", nargs="+", help="one drawing, or one for each panel")
    parser.add_argument("-o", dest="output", metavar="PROJECT", help="write a project, ready to optimise")
    parser.add_argument(
        "--pick",
        metavar="X,Y",
        action="append",
        help="a point on a wanted part, or a box X1,Y1,X2,Y2, in drawing units; may be repeated",
    )
    parser.add_argument("--scale", metavar="N", help="true size over drawn size: 5, or 1:5")
    parser.add_argument(
        "--plane", type=str.lower, choices=("xy", "xz", "yz"), help="the plane that the drawing lies in"
    )
    parser.add_argument(
        "--revise",
        metavar="PROJECT",
        help="give this project the new panels, repeating its picks and options",
    )
    parser.add_argument(
        "--details", action="store_true", help="list all that was mended, guessed or left out"
    )
    parser.add_argument("--units", metavar="U", help="the drawing's units, such as mm or in")
    parser.add_argument("--layer", metavar="L", action="append", help="read only this layer; may be repeated")
    parser.add_argument(
        "--tolerance", metavar="T", type=float, help="the largest gap to join, in drawing units"
    )
    parser.add_argument(
        "--split-at-lines", action="store_true", help="let an open line across a part split it"
    )
    parser.add_argument(
        "--measure", choices=get_args(Measure), help="where sensors may go; on a drawing, anywhere by default"
    )
    parser.add_argument("--thickness", metavar="MM", type=float, help="the thickness of the sheet metal")
    parser.add_argument(
        "--view", metavar="AXIS", help="for a 3-D part: the axis to look along, as in --view y or --view=-y"
    )
    parser.add_argument("--body", metavar="NAME", action="append", help="for a 3-D part: take only this body")


def _refuse_overwriting(output: str | None, *inputs: str) -> None:
    if (
        output
        and Path(output).exists()
        and any(Path(i).exists() and Path(output).samefile(i) for i in inputs)
    ):
        raise InputError(f"{output} is also an input, and would be overwritten. Choose another name.")


def _import(options: argparse.Namespace) -> None:
    from sensorplacer.formats.dxf.importer import import_drawing

    _refuse_overwriting(options.output, *options.drawings)
    imported = import_drawing(
        options.drawings,
        units=options.units,
        layers=options.layer,
        tolerance=options.tolerance,
        split_at_lines=options.split_at_lines,
        pick=options.pick,
        scale=options.scale,
        plane=options.plane,
        revises=load_project(options.revise) if options.revise else None,
        measure=options.measure,
        view=options.view,
        thickness=options.thickness,
        bodies=options.body,
    )
    panels = imported.project.panels
    warn((*imported.warnings, *imported.details) if options.details else imported.warnings)
    if options.output:
        save_project(imported.project, options.output)
    if options.json:
        print_json(
            {
                "units": imported.units,
                "scale": imported.scale,
                "panels": [to_json(replace(panel, surface=None)) for panel in panels],
                "warnings": imported.warnings,
                "details": imported.details,
            }
        )
        return
    print(f"Units declared: {imported.units or 'none'}. Read at {imported.scale:g} mm a drawing unit.\n")
    boxes = [enclosed(panel.outline).bounds for panel in panels]
    rows = [
        (p.name, b[2] - b[0], b[3] - b[1], material(p).area, len(p.holes))
        for p, b in zip(panels, boxes, strict=True)
    ]
    print_table(("Panel", "Width (mm)", "Height (mm)", "Area (sq mm)", "Holes"), rows)
    if imported.details and not options.details:
        print(f"\n--details lists {counted(len(imported.details), 'more finding')}.")
