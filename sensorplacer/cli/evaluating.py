"""The `evaluate` command."""

import argparse
from dataclasses import replace
from typing import Any

from sensorplacer.cli.arguments import add_command
from sensorplacer.cli.output import print_json, warn
from sensorplacer.cli.point_arguments import add_point_arguments, point_options
from sensorplacer.cli.scores import print_scores, scores_as_json
from sensorplacer.formats.project_file import load_project
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.readings import list_readings


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "evaluate", _evaluate, "Score a layout of sensors")
    add_point_arguments(parser, "score the points of this DXF or table instead")
    parser.add_argument("--covariance", metavar="FILE", help="a full noise covariance, in square mm")


def _evaluate(options: argparse.Namespace) -> None:
    given = point_options(options)
    project, covariance = load_project(options.project), None
    warnings: list[str] = []
    if options.points:
        from sensorplacer.formats.points import load_sensors

        sensors, warnings = load_sensors(project, options.points, **given)
        project = replace(project, sensors=sensors)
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
