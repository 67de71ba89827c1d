"""The `optimize` command."""

import argparse
import math
from dataclasses import replace
from typing import Any, get_args

from sensorplacer.cli.arguments import add_command
from sensorplacer.cli.output import print_json, print_table, warn
from sensorplacer.cli.point_arguments import add_point_arguments, point_options
from sensorplacer.cli.progress import terminal_progress
from sensorplacer.cli.scores import print_scores, scores_as_json
from sensorplacer.errors import InputError
from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.model import wording
from sensorplacer.phrases import counted
from sensorplacer.project.checks import require_sound
from sensorplacer.project.edits import checked
from sensorplacer.project.items import ALGORITHMS, CRITERIA, Measure, Project

_SEARCH_FLAGS = {
    "seed": (int, "the same seed gives the same layout"),
    "effort": (float, "auto searches about this many times longer"),
    "alpha": (float, "the share of candidates that fast exchange keeps"),
    "q": (int, "the most exchanges in one loop of fast exchange"),
    "stop": (float, "the paper's searches end when a loop gains less than this share"),
    "c1": (float, "the weight of S_m squared in the weighted criterion"),
    "c2": (float, "the weight of S_v in the weighted criterion"),
}
_RULE_FLAGS = {
    "grid": "the distance between candidates",
    "spacing": "the least distance between sensors",
    "edge_margin": "the least distance from edges and holes",
}


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "optimize", _optimize, "Find the best places for the sensors")
    goal = parser.add_mutually_exclusive_group()
    goal.add_argument("--sensors", metavar="N", type=int, help="how many sensors, locked ones included")
    goal.add_argument(
        "--target", metavar="C", type=float, help="find the cheapest sensors with S_m of at least C"
    )
    goal.add_argument(
        "--accuracy",
        metavar=("GAUGE", "CMM"),
        nargs=2,
        type=float,
        help="derive the target from these two sigmas",
    )
    goal.add_argument(
        "--shift",
        metavar=("MM", "PARTS"),
        nargs=2,
        type=float,
        help="derive it from a shift to find within so many parts",
    )
    goal.add_argument("--budget", metavar="B", type=float, help="find the best sensors that cost B at most")
    goal.add_argument("--curve", metavar="N", type=int, help="list S_m and its bound for each count up to N")
    parser.add_argument(
        "--spare", action=argparse.BooleanOptionalAction, help="survive the loss of any one sensor"
    )
    parser.add_argument("--measure", choices=get_args(Measure), help="where a sensor may go")
    parser.add_argument("--new-holes", metavar="K", type=int, help="with features, allow K new gauge holes")
    add_point_arguments(parser, "choose only among the points of this measurement plan")
    parser.add_argument(
        "--prove", metavar="SECONDS", type=float, help="tighten the bound for up to this long"
    )
    parser.add_argument("--algorithm", choices=ALGORITHMS)
    parser.add_argument("--criterion", choices=CRITERIA)
    for key, (kind, summary) in _SEARCH_FLAGS.items():
        parser.add_argument(f"--{key}", type=kind, help=summary)
    for key, summary in _RULE_FLAGS.items():
        parser.add_argument(f"--{key.replace('_', '-')}", metavar="MM", type=float, help=summary)
    parser.add_argument(
        "--edges-only", action=argparse.BooleanOptionalAction, help="candidates along edges only"
    )
    parser.add_argument("-o", dest="output", metavar="PROJECT", help="write the project with its new sensors")


def _with_flags(project: Project, options: argparse.Namespace) -> Project:
    def given(*keys: str) -> dict[str, Any]:
        return {key: getattr(options, key) for key in keys if getattr(options, key) is not None}

    search = checked(project.search, **given("algorithm", "criterion", "spare", *_SEARCH_FLAGS))
    settings = checked(project.settings, **given("edges_only", "measure", "new_holes", *_RULE_FLAGS))
    project, reading = replace(project, search=search, settings=settings), point_options(options)
    if options.points:
        from sensorplacer.formats.points import with_plan

        project, warnings = with_plan(project, options.points, **reading)
        warn(warnings)
    return project


def _target(project: Project, options: argparse.Namespace) -> float | None:
    from sensorplacer.layout.for_target import target_from_accuracy
    from sensorplacer.model.detection import s_m_for_shift

    if options.shift:
        shift, parts = options.shift
        if not (0 < shift < math.inf and parts.is_integer()):
            raise InputError("--shift takes a length above 0 mm and a whole number of parts, such as 0.1 30.")
        require_sound(project)
        return s_m_for_shift(project, shift, int(parts))
    return target_from_accuracy(*options.accuracy) if options.accuracy else options.target


def _optimize(options: argparse.Namespace) -> None:
    from sensorplacer.layout.result import optimize

    project = _with_flags(load_project(options.project), options)
    if options.curve is not None:
        _print_curve(project, options)
        return
    goal = {"target": _target(project, options), "budget": options.budget, "prove": options.prove}
    with terminal_progress() as on_progress:
        result = optimize(project, options.sensors, **goal, on_progress=on_progress)
    warn(result.warnings)
    if options.output:
        save_project(result.project, options.output)
    if options.json:
        run = {key: getattr(result, key) for key in ("candidates", "bound", "seconds", "seed", "hole_gains")}
        print_json(scores_as_json(result.project, result) | run)
        return
    print_scores(result.project, result)
    print()
    for name, gain in result.hole_gains.items():
        print(f"{name} needs a new gauge hole, which gains {gain:.3g} in S_m.")
    print(wording.bound_in_words(result.s_m, result.bound))
    search = result.project.search
    chose_mix = project.sensor_types and (search.target, search.budget) != (None, None)
    if result.bound and (search.spare or chose_mix):
        print(f"That bound is for any {counted(len(result.sensors))}, at any price and with none lost.")
    print(f"{result.candidates:,} candidates, {result.seconds:.2f} s, seed {result.seed}.")


def _print_curve(project: Project, options: argparse.Namespace) -> None:
    from sensorplacer.layout.counts import sensors_needed
    from sensorplacer.layout.curves import sensitivity_curve

    if options.output or options.prove:
        raise InputError("--curve gives many layouts. Use --sensors with -o to write one, or with --prove.")
    checked(project.search, sensors=options.curve)
    if (needed := sensors_needed(project)) > options.curve:
        raise InputError(
            f"This process needs at least {needed} sensors, so --curve must be {needed} or more."
        )
    counts, points = range(needed, options.curve + 1), []
    with terminal_progress() as on_progress:
        for point in sensitivity_curve(project, counts):
            points.append(point)
            on_progress(len(points) / len(counts), counted(point.count))
    columns: dict[tuple[str, str], list[Any]] = {
        ("sensors", "Sensors"): [point.count for point in points],
        ("s_m", "S_m"): [point.s_m for point in points],
        ("bound", "Bound"): [point.bound for point in points],
        ("cost", "Cost"): [point.cost for point in points],
        ("precision", "Precision (mm)"): [point.precision if point.s_m else None for point in points],
    }
    if project.search.spare:
        columns["s_m_spare", "After a loss"] = [point.s_m_spare for point in points]
    (keys, titles), rows = zip(*columns, strict=True), list(zip(*columns.values(), strict=True))
    if options.json:
        print_json({"curve": [dict(zip(keys, row, strict=True)) for row in rows]})
    else:
        print_table(titles, [["-" if cell is None else cell for cell in row] for row in rows])
