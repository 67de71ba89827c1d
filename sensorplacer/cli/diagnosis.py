"""The `simulate` and `diagnose` commands."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sensorplacer.cli.measurements import add_reading_options, read_run
from sensorplacer.cli.output import print_json, print_table, warn
from sensorplacer.errors import InputError

if TYPE_CHECKING:
    from sensorplacer.diagnosis.findings import Diagnosis, Disturbance, Interval, Suspect
    from sensorplacer.diagnosis.measurements import Measurements
    from sensorplacer.diagnosis.plant import Plant
    from sensorplacer.project.items import Project

_KEYS = "parts part_range verdict warnings fits_model simulated sensor_faults outliers baseline_parts"
_SOURCE_KEYS = "name mean mean_interval variance variance_interval mean_flag variance_flag healthy_spread"


def add_commands(commands: Any) -> None:
    simulate = commands.add_parser("simulate", help="write measurements of simulated parts")
    simulate.add_argument("project", metavar="PROJECT")
    simulate.add_argument("output", metavar="OUT", help=".csv, .tsv or .xlsx")
    simulate.add_argument(
        "--parts", type=int, required=True, metavar="N", help="0 writes an empty table to fill in"
    )
    for flag, what in (("--shift", "mean error"), ("--sigma", "standard deviation")):
        simulate.add_argument(
            flag,
            action="append",
            default=[],
            metavar="SOURCE=MM",
            help=f"the {what} of a source such as S2/P4.n",
        )
    simulate.add_argument(
        "--onset", type=int, default=1, metavar="PART", help="the first part with the faults"
    )
    simulate.add_argument("--gradual", action="store_true", help="let the faults grow up to the last part")
    simulate.add_argument(
        "--knock", action="append", default=[], metavar="SENSOR=MM", help="a sensor's offset"
    )
    simulate.add_argument("--warming", type=float, default=0.0, metavar="K", help="thermal growth of steel")
    simulate.add_argument("--plant", action="store_true", help="add an ordinary plant's effects")
    simulate.add_argument(
        "--effect", action="append", default=[], metavar="NAME=VALUE", help="one effect, such as offsets=0.5"
    )
    simulate.add_argument(
        "--baseline", metavar="FILE", help="also write earlier, healthy parts of that plant"
    )
    simulate.add_argument("--baseline-parts", type=int, default=200, metavar="N", help="200 by default")
    simulate.add_argument("--seed", type=int, default=0, metavar="N")
    simulate.set_defaults(run=_simulate)

    diagnose = commands.add_parser("diagnose", help="find the locator at fault, from measurements")
    diagnose.add_argument("project", metavar="PROJECT")
    diagnose.add_argument(
        "measurements", nargs="+", metavar="MEASUREMENTS", help="files or a folder of one run"
    )
    diagnose.add_argument("--range", metavar="FIRST-LAST", help="the parts to use, such as 101-200 or 101-")
    diagnose.add_argument(
        "--baseline", action="append", metavar="FILE", help="accepted production, in place of the project's"
    )
    diagnose.add_argument(
        "--baseline-range",
        metavar="FIRST-LAST",
        help="the accepted parts of --baseline, or else of MEASUREMENTS",
    )
    diagnose.add_argument("--save-baseline", action="store_true", help="keep that baseline in PROJECT")
    diagnose.add_argument("--no-baseline", action="store_true", help="ignore the project's baseline")
    diagnose.add_argument(
        "--alarm-size", type=float, metavar="MM", help="list a smaller change without an alarm"
    )
    add_reading_options(diagnose)
    diagnose.set_defaults(run=_diagnose)
    for command in (simulate, diagnose):
        command.add_argument("--json", action="store_true", help="print one JSON object")


def _numbers(flag: str, words: list[str], form: str) -> dict[str, float]:
    from sensorplacer.formats.tables.numbers import NumberReader

    numbers: dict[str, float] = {}
    for word in words:
        name, _, text = word.rpartition("=")
        if not name or name in numbers:
            raise InputError(f'{flag} "{word}": give {form}, and each name once.')
        try:
            numbers[name] = NumberReader([text], ",").read(text.strip())
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None
    return numbers


def _plant(options: argparse.Namespace) -> "Plant":
    from sensorplacer.diagnosis.plant import EFFECTS, IDEAL, ORDINARY

    effects = _numbers("--effect", options.effect, "NAME=VALUE")
    if unknown := [name for name in effects if name not in EFFECTS]:
        raise InputError(f'--effect "{unknown[0]}": choose from {", ".join(EFFECTS)}.')
    return replace(ORDINARY if options.plant else IDEAL, **effects)


def _simulate(options: argparse.Namespace) -> None:
    from sensorplacer.diagnosis.baseline import saved_baseline
    from sensorplacer.diagnosis.power import detection_limits
    from sensorplacer.diagnosis.simulation import simulate, simulate_with_baseline
    from sensorplacer.formats.measurements import export_template, write_measurements
    from sensorplacer.formats.project_file import load_project
    from sensorplacer.model.detection import MIN_PARTS

    project, parts = load_project(options.project), options.parts
    faults: dict[str, Any] = {
        "shifts": _numbers("--shift", options.shift, "SOURCE=MM"),
        "sigmas": _numbers("--sigma", options.sigma, "SOURCE=MM"),
        "knocks": _numbers("--knock", options.knock, "SENSOR=MM"),
        "warming": options.warming,
    }
    others = {
        "seed": options.seed,
        "onset": options.onset,
        "gradual": options.gradual,
        "plant": _plant(options),
    }
    baseline = saved_baseline(project)
    if options.baseline:
        if Path(options.baseline).resolve() == Path(options.output).resolve():
            raise InputError("--baseline must name another file than OUT.")
        baseline, run = simulate_with_baseline(project, options.baseline_parts, parts, **faults, **others)
        write_measurements(baseline, options.baseline)
        write_measurements(run, options.output)
    elif parts or any(faults.values()):
        write_measurements(simulate(project, parts, **faults, **others), options.output)
    else:
        export_template(project, options.output)
    limits = detection_limits(project, parts, baseline=baseline) if parts >= MIN_PARTS else ()
    if options.json:
        found = [{"name": limit.name, "shift": limit.shift, "rise": limit.rise} for limit in limits]
        print_json(
            {"parts": parts, "seed": options.seed, "output": options.output, "detection_limits": found}
        )
        return
    print(
        f"Wrote {f'{parts:,} simulated parts' if parts else 'an empty table'} to {Path(options.output).name}."
    )
    if limits:
        against = f", against a baseline of {baseline.parts:,}" if baseline else ""
        print(f"\nThe smallest faults that this many parts show with 95 % power{against}:")
        rows = [(limit.name, _figure(limit.shift), _figure(limit.rise)) for limit in limits]
        print_table(("Source", "Shift (mm)", "Rise in spread (mm)"), rows)


def _part_range(flag: str, text: str, parts: int) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d*)\s*(?:-|–|:|\.\.)\s*(\d*)\s*", text)):
        raise InputError(f'{flag} "{text}": give FIRST-LAST, such as 101-200.')
    return int(found[1] or 1), int(found[2] or parts)


def _baseline(options: argparse.Namespace, project: "Project", run: "Measurements") -> "Measurements | None":
    """The one that the options name."""
    if not (options.baseline or options.baseline_range):
        if options.save_baseline:
            raise InputError("--save-baseline needs --baseline or --baseline-range.")
        return None
    if options.no_baseline:
        raise InputError("--no-baseline cannot go with --baseline or --baseline-range.")
    if options.baseline:
        try:
            run = read_run(options.baseline, project, options, strict=False)
        except InputError as error:
            raise InputError(f"The baseline cannot be read for this layout. {error}") from None
    else:
        run = replace(run, warnings=())
    return run.between(*_part_range("--baseline-range", options.baseline_range or "-", run.parts))


def _diagnose(options: argparse.Namespace) -> None:
    from sensorplacer.diagnosis.analysis import diagnose
    from sensorplacer.diagnosis.baseline import with_baseline
    from sensorplacer.formats.project_file import load_project, save_project

    project = saved = load_project(options.project)
    if options.alarm_size is not None:
        if not options.alarm_size >= 0:
            raise InputError(f"--alarm-size must be 0 or more, not {options.alarm_size:g}.")
        project = replace(project, alarm_size=options.alarm_size)
    if options.no_baseline:
        project = replace(project, baseline=None)
    run = read_run(options.measurements, project, options)
    baseline = _baseline(options, project, run)
    chosen = _part_range("--range", options.range, run.parts) if options.range else None
    diagnosis = diagnose(project, run, part_range=chosen, baseline=baseline)
    if baseline and options.save_baseline:
        name = Path((options.baseline or options.measurements)[0]).name
        save_project(with_baseline(saved, baseline, name), options.project)
    warn(diagnosis.warnings)
    if options.json:
        print_json(_as_json(diagnosis))
    else:
        _print(diagnosis)


def _change_as_json(change: "Suspect | Disturbance") -> dict[str, Any]:
    from sensorplacer.diagnosis.findings import Suspect

    start = change.start
    who = (
        {"sources": [s.name for s in change.sources]}
        if isinstance(change, Suspect)
        else {"sensor": change.sensor}
    )
    return {
        "kind": change.kind,
        **who,
        "size": change.size,
        "onset": start.part if start else None,
        "serial": (start and start.serial) or None,
        "time": (start and start.time) or None,
        "gradual": bool(start and start.gradual),
        "rivals": change.rivals,
    }


def _as_json(diagnosis: "Diagnosis") -> dict[str, Any]:
    return {key: getattr(diagnosis, key) for key in _KEYS.split()} | {
        "sources": [
            {key: getattr(source, key) for key in _SOURCE_KEYS.split()} for source in diagnosis.sources
        ],
        **{
            key: list(map(_change_as_json, getattr(diagnosis, key)))
            for key in ("suspects", "disturbances", "minor")
        },
        "misreads": [misread._asdict() for misread in diagnosis.misreads],
        "groups": [
            {
                "kind": group.kind,
                "sources": group.sources,
                "flag": group.flag,
                "candidates": dict(group.candidates),
            }
            for group in diagnosis.groups
        ],
    }


def _figure(length: float | None) -> str:
    return "not separable" if length is None else f"{length:.4f}"


def _span(interval: "Interval | None") -> str:
    return "" if interval is None else f"{interval[0]:.4f} to {interval[1]:.4f}"


def _print(diagnosis: "Diagnosis") -> None:
    from sensorplacer.diagnosis.wording import flags_in_words, notes_in_words

    print(diagnosis.verdict, end="\n\n")
    rows = [
        (
            s.name,
            _figure(s.mean),
            _span(s.mean_interval),
            _figure(s.spread),
            _span(s.spread_interval),
            flags_in_words(s, diagnosis),
        )
        for s in diagnosis.ranked
    ]
    print_table(("Source", "Shift (mm)", "95 % interval", "Spread (mm)", "95 % interval", "Flag"), rows)
    for note in notes_in_words(diagnosis):
        print(f"\n{note}")
