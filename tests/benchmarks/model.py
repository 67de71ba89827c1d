"""The parts of the model that run at every mouse move."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from sensorplacer.model.candidates import find_candidates
from sensorplacer.model.evaluation import _after_worst_loss, _leverages, eigensystem, weighted_blocks
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.model.noise import reading_covariances, reading_weights, weighting
from sensorplacer.project import edits
from sensorplacer.project.items import SensorType
from sensorplacer.project.problem import ItemRef
from tests.benchmarks.harness import Figure, best_time
from tests.cases import example, with_reference_layout


def _share(what: str, ours: float, plain: float, most: float) -> Figure:
    return Figure(what, f"{ours / plain:.2f} ({1000 * ours:.1f} ms)", f"at most {most}", ours <= most * plain)


def figures() -> Iterator[Figure]:
    project, steps = example("suv-line-clamped"), count(1)
    found, kinematics = find_candidates(project), build_kinematics(project)
    moved = best_time(
        lambda: find_candidates(edits.move(project, [ItemRef("locators", "P1")], (0, 9 * next(steps))))
    )
    anew = best_time(
        lambda: find_candidates(edits.move(project, [ItemRef("panels", "Roof rail")], (0, next(steps))))
    )
    yield _share("Features after a locator moves, over listing them anew", moved, anew, 0.25)

    typed = replace(project, sensor_types=(SensorType("T", 0.02, 0.07, 0.4),))
    ours = best_time(lambda: reading_weights(typed, "T", found.directions))
    plain = best_time(lambda: weighting(typed, reading_covariances(typed, "T", found.directions)))
    yield _share("Noise weights of all candidates, over an eigensystem for each", ours, plain, 0.8)

    # Random candidates are mostly surface points, which alone would leave S_m at 0 and nothing to lose.
    sensors = with_reference_layout("suv-line-clamped").sensors * 2
    picks = np.random.default_rng(0).choice(len(found), 150 - len(sensors), replace=False)
    sensors += tuple(found.sensor(project, n) for n in picks)
    blocks = weighted_blocks(replace(project, sensors=sensors), kinematics)
    terms = blocks.swapaxes(1, 2) @ blocks
    values, vectors = eigensystem(terms.sum(axis=0))
    ours = best_time(
        lambda: _after_worst_loss(turned := blocks @ vectors, values, _leverages(turned, values))
    )
    plain = best_time(lambda: np.linalg.eigvalsh(terms.sum(axis=0) - terms))
    yield _share("The worst loss of 150 sensors, over trying the loss of each", ours, plain, 0.25)
