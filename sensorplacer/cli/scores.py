"""A scored layout, as a table for people and as JSON."""

from dataclasses import fields
from typing import Any

import numpy as np

from sensorplacer.cli.output import print_table
from sensorplacer.formats.records import to_json
from sensorplacer.model import wording
from sensorplacer.model.diagnosability import SPREAD_PARTS, assess_diagnosability
from sensorplacer.model.evaluation import Evaluation, assumption
from sensorplacer.project.items import Project, Reading
from sensorplacer.project.readings import IN_SPACE, reads_of


def scores_as_json(
    project: Project, scores: Evaluation, covariance: np.ndarray | None = None
) -> dict[str, Any]:
    found = assess_diagnosability(project, covariance)
    return {field.name: to_json(getattr(scores, field.name)) for field in fields(Evaluation)} | {
        "mean_precision": [precision.mean for precision in found.precisions],
        "spread_precision": [precision.spread for precision in found.precisions],
        "weakest": found.weakest,
        "inseparable": [[source.name for source in confusion.sources] for confusion in found.confusions],
        "losses": found.losses,
        "assumes": assumption(project),
    }


def print_scores(project: Project, scores: Evaluation, covariance: np.ndarray | None = None) -> None:
    found = assess_diagnosability(project, covariance)
    for sentence in filter(None, (wording.reach_in_words(project, found), wording.headline(found))):
        print(sentence.replace("±", "+/-"))
    print(f"S_m {scores.s_m:.6g}   S_v {scores.s_v:.6g}   rank {scores.rank} of {len(scores.sources)}")
    print(f"S_m after the worst loss of one sensor {scores.s_m_spare:.6g}   cost {scores.cost:.10g}")
    for sentence in filter(None, (wording.unchecked_in_words(scores), assumption(project))):
        print(sentence)
    print()
    _print_sensors(project, [wording.loss_in_words(loss) for loss in found.losses])
    print()
    print_table(
        ("Source", "Shift, 1 part (+/- mm)", f"Spread, {SPREAD_PARTS} parts (+/- mm)"),
        [
            (p.source.name, *("not separable" if v is None else f"{v:.3g}" for v in (p.mean, p.spread)))
            for p in found.precisions
        ],
    )
    confusions = map(wording.confusion_in_words, found.confusions)
    print("", wording.weakest_in_words(found), *confusions, *scores.violations, sep="\n")


def _print_sensors(project: Project, losses: list[str]) -> None:
    sensors = project.sensors
    columns = {
        "Sensor": [sensor.name for sensor in sensors],
        "Station": [sensor.station for sensor in sensors],
        "Panel": [sensor.panel for sensor in sensors],
        **{f"{axis} (mm)": [f"{s.point[n]:.10g}" for s in sensors] for n, axis in enumerate("xyz")},
        "Feature": [sensor.feature for sensor in sensors],
        "Reads": [" ".join(map(_reading_in_words, reads_of(project, s))) or "nothing" for s in sensors],
        "": [wording.sensor_notes(sensor) for sensor in sensors],
        "Losing it costs": losses or [""] * len(sensors),
    }
    if not any(sensor.y for sensor in sensors):
        del columns["y (mm)"]
    if all(sensor.feature == "point" and sensor.reads is None for sensor in sensors):
        del columns["Feature"], columns["Reads"]
    print_table(list(columns), zip(*columns.values(), strict=True))


def _reading_in_words(read: Reading) -> str:
    if read in IN_SPACE:
        return read.name
    return f"{read.name}({', '.join(f'{round(part, 3) + 0.0:g}' for part in read.along)})"
