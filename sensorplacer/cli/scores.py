"""A scored layout, as a table for people and as JSON."""

from typing import Any

import numpy as np

from sensorplacer.cli.output import print_table
from sensorplacer.formats.records import to_json
from sensorplacer.model import wording
from sensorplacer.model.diagnosability import SPREAD_PARTS, assess_diagnosability
from sensorplacer.model.evaluation import Evaluation
from sensorplacer.project.items import Project


def scores_as_json(
    project: Project, scores: Evaluation, covariance: np.ndarray | None = None
) -> dict[str, Any]:
    found = assess_diagnosability(project, covariance)
    keys: tuple[str, ...] = (
        "s_m",
        "s_v",
        "rank",
        "eigenvalues",
        "sources",
        "sensors",
        "violations",
        "warnings",
    )
    keys += ("readings", "matrix", "s_m_spare", "unchecked", "cost")
    return {key: to_json(getattr(scores, key)) for key in keys} | {
        "mean_precision": [precision.mean for precision in found.precisions],
        "spread_precision": [precision.spread for precision in found.precisions],
        "weakest": found.weakest,
        "inseparable": [[source.name for source in confusion.sources] for confusion in found.confusions],
        "losses": found.losses,
    }


def print_scores(project: Project, scores: Evaluation, covariance: np.ndarray | None = None) -> None:
    found = assess_diagnosability(project, covariance)
    print(wording.headline(found).replace("±", "+/-"))
    print(f"S_m {scores.s_m:.6g}   S_v {scores.s_v:.6g}   rank {scores.rank} of {len(scores.sources)}\n")
    losses = [wording.loss_in_words(loss) for loss in found.losses] or [""] * len(scores.sensors)
    rows = [
        (
            s.name,
            s.station,
            s.panel,
            *(f"{v:.10g}" for v in s.at),
            wording.sensor_notes(s),
            loss,
        )
        for s, loss in zip(scores.sensors, losses, strict=True)
    ]
    print_table(("Sensor", "Station", "Panel", "x (mm)", "z (mm)", "", "Losing it costs"), rows)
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
