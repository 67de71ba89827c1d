"""The commands import, evaluate, optimize and export. Slow imports wait until a command needs them."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from sensorplacer.cli.output import print_json, print_table, warn
from sensorplacer.cli.scores import print_scores, scores_as_json
from sensorplacer.errors import InputError
from sensorplacer.formats.exports import KINDS, NEEDS_QT, export_data
from sensorplacer.formats.project_file import load_project, save_project
from sensorplacer.formats.records import to_json
from sensorplacer.gui.startup.preflight import missing_library
from sensorplacer.model import wording
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.edits import checked
from sensorplacer.project.geometry import enclosed, material
from sensorplacer.project.items import ALGORITHMS, CRITERIA, Project


def add_commands(commands: Any) -> None:
    def add(name: str, run: Any, summary: str) -> argparse.ArgumentParser:
        # No abbreviations: a script that used one would break when a flag is added.
        parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        parser.set_defaults(run=run)
        parser.add_argument("--json", action="store_true", help="print one JSON object")
        if name != "import":
            parser.add_argument("project", metavar="PROJECT")
        return parser

    parser = add("import", _import, "Read panels from a DXF drawing")
    parser.add_argument("drawings", metavar="DRAWING", nargs="+", help="one drawing, or one for each panel")
    parser.add_argument("-o", dest="output", metavar="PROJECT", help="write a project, ready to optimise")
    parser.add_argument("--units", metavar="U", help="the drawing's units, such as mm or in")
    parser.add_argument("--layer", metavar="L", action="append", help="read only this layer; may be repeated")
    parser.add_argument(
        "--tolerance", metavar="T", type=float, help="the largest gap to join, in drawing units"
    )
    parser.add_argument(
        "--split-at-lines", action="store_true", help="let an open line across a part split it"
    )

    parser = add("evaluate", _evaluate, "Score a layout of sensors")
    parser.add_argument("--points", metavar="FILE", help="score the points of this DXF or table instead")
    parser.add_argument("--layer", metavar="L", help="the DXF layer that holds the points")
    parser.add_argument("--units", metavar="U", help="the units of the points")
    parser.add_argument("--covariance", metavar="FILE", help="a full noise covariance, in square mm")

    parser = add("optimize", _optimize, "Find the best places for the sensors")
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

    parser = add("export", _export, "Write the layout in another format")
    parser.add_argument("output", metavar="OUT", help=f"by extension: {', '.join(KINDS)}")
    parser.add_argument(
        "--measurements", metavar="FILE", help="add the diagnosis of this table to a PDF report"
    )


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
    )
    panels = imported.project.panels
    warn(imported.warnings)
    if options.output:
        save_project(imported.project, options.output)
    if options.json:
        print_json(
            {
                "units": imported.units,
                "scale": imported.scale,
                "panels": to_json(panels),
                "warnings": imported.warnings,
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


def _evaluate(options: argparse.Namespace) -> None:
    project, covariance = load_project(options.project), None
    if options.points:
        from sensorplacer.formats.points import load_sensors

        sensors, warnings = load_sensors(project, options.points, layer=options.layer, units=options.units)
        project = replace(project, sensors=sensors)
        warn(warnings)
    elif options.layer or options.units:
        raise InputError("--layer and --units describe the file given with --points.")
    if options.covariance:
        from sensorplacer.formats.covariance import read_covariance

        covariance = read_covariance(options.covariance, [sensor.name for sensor in project.sensors])
    scores = evaluate(project, covariance=covariance)
    warn(scores.warnings)
    if not project.sensors:
        warn([f"{options.project} has no sensors. Run optimize with -o first, or give --points."])
    if options.json:
        print_json(scores_as_json(project, scores, covariance))
    else:
        print_scores(project, scores, covariance)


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


def _export(options: argparse.Namespace) -> None:
    suffix = Path(options.output).suffix.lower()
    if suffix not in KINDS:
        raise InputError(f"Cannot export {options.output}: its extension must be one of {', '.join(KINDS)}.")
    if options.measurements and suffix != ".pdf":
        raise InputError("--measurements goes with a .pdf report.")
    project = load_project(options.project)
    if not project.sensors:
        warn([f"{options.project} has no sensors."])
    if suffix in NEEDS_QT:
        _export_with_qt(project, options, suffix)
    else:
        export_data(project, options.output, suffix)
    if options.json:
        print_json({"file": options.output, "sensors": len(project.sensors)})
    else:
        print(f"Wrote {options.output}, with {len(project.sensors)} sensors.")


def _export_with_qt(project: Project, options: argparse.Namespace, suffix: str) -> None:
    try:
        from sensorplacer.gui.exporting.pictures import export_picture
        from sensorplacer.gui.exporting.report import export_report
        from sensorplacer.gui.startup.qt import application
    except ImportError as error:
        raise missing_library(error) from error
    application(windowless=True)
    if suffix != ".pdf":
        export_picture(project, options.output, suffix)
        return
    diagnosis = None
    if options.measurements:
        from sensorplacer.diagnosis.analysis import diagnose
        from sensorplacer.formats.measurements import read_measurements

        diagnosis = diagnose(project, read_measurements(options.measurements, project))
    export_report(project, options.output, diagnosis=diagnosis)
