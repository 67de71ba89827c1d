"""The options that name a file of points, and settle how it is read."""

import argparse
from typing import Any

from sensorplacer.errors import InputError
from sensorplacer.project.drawing_source import PLANES

_OPTIONS = ("layer", "units", "decimal", "plane")


def add_point_arguments(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--points", metavar="FILE", help=purpose)
    parser.add_argument("--layer", metavar="L", help="the DXF layer that holds the points")
    parser.add_argument("--units", metavar="U", help="the units of the points")
    parser.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="their decimal mark: . or ,")
    parser.add_argument("--plane", choices=PLANES, type=str.lower, help="their plane that the gauge sees")


def point_options(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `load_sensors` and `with_plan`."""
    given = {name: value for name in _OPTIONS if (value := getattr(options, name))}
    if given and not options.points:
        raise InputError(f"--{next(iter(given))} describes the file given with --points.")
    return given
