"""The `optimize` command."""

import argparse
from dataclasses import replace
from typing import Any

from sensorplacer.cli.arguments import add_command
from sensorplacer.cli.output import print_json, print_table, warn
from sensorplacer.cli.scores import print_scores, scores_as_json
from sensorplacer.errors import InputError
from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.model import wording
from sensorplacer.project.edits import checked
from sensorplacer.project.items import ALGORITHMS, CRITERIA, Project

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
        "--target", metavar="C", type=float, help="find the fewest sensors with S_m of at least C"
    )
    goal.add_argument(
        "--accuracy",
        metavar=("GAUGE", "CMM"),
        nargs=2,
        type=float,
        help="derive the target from these two sigmas",
    )
    goal.add_argument("--curve", metavar="N", type=int, help="list S_m and its bound for each count up to N")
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

    search = checked(project.search, **given("algorithm", "criterion", *_SEARCH_FLAGS))
    return replace(
        project, search=search, settings=checked(project.settings, **given("edges_only", *_RULE_FLAGS))
    )


def _optimize(options: argparse.Namespace) -> None:
    from sensorplacer.layout.for_target import target_from_accuracy
    from sensorplacer.layout.result import optimize

    project = _with_flags(load_project(options.project), options)
    if options.curve is not None:
        _print_curve(project, options)
        return
    target = target_from_accuracy(*options.accuracy) if options.accuracy else options.target
    result = optimize(project, options.sensors, target=target)
    warn(result.warnings)
    if options.output:
        save_project(result.project, options.output)
    if options.json:
        run = {key: getattr(result, key) for key in ("candidates", "bound", "seconds", "seed")}
        print_json(scores_as_json(result.project, result) | run)
    else:
        print_scores(result.project, result)
        print(f"\n{wording.bound_in_words(result.s_m, result.bound)}")
        print(f"{result.candidates:,} candidates, {result.seconds:.2f} s, seed {result.seed}.")


def _print_curve(project: Project, options: argparse.Namespace) -> None:
    from sensorplacer.layout.counts import sensors_needed
    from sensorplacer.layout.for_target import sensitivity_curve

    if options.output:
        raise InputError("--curve gives many layouts. Use --sensors with -o to write one.")
    checked(project.search, sensors=options.curve)
    if (needed := sensors_needed(project)) > options.curve:
        raise InputError(
            f"This process needs at least {needed} sensors, so --curve must be {needed} or more."
        )
    rows = [(p.count, p.s_m, p.bound) for p in sensitivity_curve(project, range(needed, options.curve + 1))]
    if options.json:
        print_json({"curve": [dict(zip(("sensors", "s_m", "bound"), row, strict=True)) for row in rows]})
    else:
        print_table(("Sensors", "S_m", "Bound"), rows)
