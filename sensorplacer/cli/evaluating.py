"""The `evaluate` command."""

import argparse
from dataclasses import replace
from typing import Any

from sensorplacer.cli.arguments import add_command
from sensorplacer.cli.output import print_json, warn
from sensorplacer.cli.scores import print_scores, scores_as_json
from sensorplacer.errors import InputError
from sensorplacer.formats.project_file import load_project
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.readings import list_readings


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "evaluate", _evaluate, "Score a layout of sensors")
    parser.add_argument("--points", metavar="FILE", help="score the points of this DXF or table instead")
    parser.add_argument("--layer", metavar="L", help="the DXF layer that holds the points")
    parser.add_argument("--units", metavar="U", help="the units of the points")
    parser.add_argument("--covariance", metavar="FILE", help="a full noise covariance, in square mm")


def _evaluate(options: argparse.Namespace) -> None:
    project, covariance = load_project(options.project), None
    warnings: list[str] = []
    if options.points:
        from sensorplacer.formats.points import load_sensors

        sensors, warnings = load_sensors(project, options.points, layer=options.layer, units=options.units)
        project = replace(project, sensors=sensors)
    elif options.layer or options.units:
        raise InputError("--layer and --units describe the file given with --points.")
    if options.covariance:
        from sensorplacer.formats.covariance import read_covariance

        covariance = read_covariance(options.covariance, list_readings(project))
    scores = evaluate(project, covariance=covariance)
    if not project.sensors:
        warnings.append(f"{options.project} has no sensors. Run optimize with -o first, or give --points.")
    scores = replace(scores, warnings=(*warnings, *scores.warnings))
    warn(scores.warnings)
    if options.json:
        print_json(scores_as_json(project, scores, covariance))
    else:
        print_scores(project, scores, covariance)
