"""The `simulate` and `diagnose` commands."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sensorplacer.cli.output import print_json, print_table, warn
from sensorplacer.errors import InputError

if TYPE_CHECKING:
    from sensorplacer.diagnosis.findings import Diagnosis, Interval

_SOURCE_KEYS = (
    "name",
    "mean",
    "mean_interval",
    "variance",
    "variance_interval",
    "mean_flag",
    "variance_flag",
)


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
    simulate.add_argument("--seed", type=int, default=0, metavar="N")
    simulate.set_defaults(run=_simulate)

    diagnose = commands.add_parser("diagnose", help="estimate each source's mean and variance")
    diagnose.add_argument("project", metavar="PROJECT")
    diagnose.add_argument("measurements", metavar="MEASUREMENTS", help="a CSV, TSV, xlsx or Q-DAS file")
    diagnose.add_argument("--range", metavar="FIRST-LAST", help="the parts to use, such as 101-200 or 101-")
    diagnose.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="COLUMN=READING",
        help="such as 'LH 1=M1.x'; 'COLUMN=' skips it",
    )
    diagnose.add_argument(
        "--values", choices=("deviation", "absolute"), help="default: worked out from the values"
    )
    diagnose.add_argument(
        "--units", metavar="U", help="of columns that name none: mm (default), um, cm, m, in"
    )
    diagnose.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    diagnose.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    diagnose.add_argument("--sheet", metavar="NAME", help="of a workbook")
    diagnose.set_defaults(run=_diagnose)
    for command in (simulate, diagnose):
        command.add_argument("--json", action="store_true", help="print one JSON object")


def _pairs(flag: str, words: list[str], form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        name, _, value = word.rpartition("=")
        if not name or name in pairs:
            raise InputError(f'{flag} "{word}": give {form}, and each name once.')
        pairs[name] = value.strip()
    return pairs


def _lengths(flag: str, words: list[str]) -> dict[str, float]:
    from sensorplacer.formats.tables.numbers import NumberReader

    try:
        return {
            name: NumberReader([text], ",").read(text)
            for name, text in _pairs(flag, words, "SOURCE=MM").items()
        }
    except InputError as error:
        raise InputError(f"{flag}: {str(error).removeprefix(flag).lstrip()}") from None


def _simulate(options: argparse.Namespace) -> None:
    from sensorplacer.diagnosis.inference import MIN_PARTS
    from sensorplacer.diagnosis.power import detection_limits
    from sensorplacer.diagnosis.simulation import simulate
    from sensorplacer.formats.measurements import export_template, write_measurements
    from sensorplacer.formats.project_file import load_project

    project, parts = load_project(options.project), options.parts
    shifts, sigmas = _lengths("--shift", options.shift), _lengths("--sigma", options.sigma)
    if parts == 0 and not (shifts or sigmas):
        export_template(project, options.output)
    else:
        run = simulate(
            project,
            parts,
            shifts=shifts,
            sigmas=sigmas,
            seed=options.seed,
            onset=options.onset,
            gradual=options.gradual,
        )
        write_measurements(run, options.output)
    limits = detection_limits(project, parts) if parts >= MIN_PARTS else ()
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
        print("\nThe smallest faults that this many parts show with 95 % power:")
        rows = [(limit.name, _figure(limit.shift), _figure(limit.rise)) for limit in limits]
        print_table(("Source", "Shift (mm)", "Rise in spread (mm)"), rows)


def _part_range(text: str, parts: int) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d*)\s*(?:-|–|:|\.\.)\s*(\d*)\s*", text)):
        raise InputError(f'--range "{text}": give FIRST-LAST, such as 101-200.')
    return int(found[1] or 1), int(found[2] or parts)


def _diagnose(options: argparse.Namespace) -> None:
    from sensorplacer.diagnosis.analysis import diagnose
    from sensorplacer.formats.measurements import UnmatchedColumns, read_measurements
    from sensorplacer.formats.project_file import load_project

    project, mapping = load_project(options.project), _pairs("--map", options.map, "COLUMN=READING")
    choices = {key: getattr(options, key) for key in ("encoding", "decimal", "units", "values", "sheet")}
    try:
        run = read_measurements(options.measurements, project, mapping=mapping, **choices)
    except UnmatchedColumns as error:
        raise InputError(f"{error} To map a column, use --map COLUMN=READING.") from None
    diagnosis = diagnose(
        project, run, part_range=_part_range(options.range, run.parts) if options.range else None
    )
    warn(diagnosis.warnings)
    if options.json:
        print_json(_as_json(diagnosis))
    else:
        _print(diagnosis)


def _as_json(diagnosis: "Diagnosis") -> dict[str, Any]:
    keys = ("parts", "part_range", "verdict", "warnings", "fits_model", "simulated")
    return {key: getattr(diagnosis, key) for key in keys} | {
        "sources": [{key: getattr(source, key) for key in _SOURCE_KEYS} for source in diagnosis.sources],
        "suspects": [
            {
                "kind": suspect.kind,
                "sources": [source.name for source in suspect.sources],
                "size": suspect.size,
            }
            for suspect in diagnosis.suspects
        ],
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
    from sensorplacer.diagnosis.wording import flags_in_words, group_in_words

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
    for group in diagnosis.groups:
        print(f"\n{group_in_words(group)}")
