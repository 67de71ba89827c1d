"""The rows that each candidate would add to the system matrix, weighted by a sensor type's noise."""

import numpy as np

from sensorplacer.model.candidate_table import Candidates
from sensorplacer.model.kinematics import Kinematics
from sensorplacer.model.noise import reading_weights
from sensorplacer.project.items import Project


def candidate_factors(
    project: Project, kinematics: Kinematics, candidates: Candidates, type_name: str | None = None
) -> list[tuple[slice, np.ndarray, np.ndarray]]:
    """For each panel at each station: its candidates, their levers (n, r, m), and its modes (m, p)."""
    whole, factors = candidates.whole, []
    all_of = {(station, panel): span for station, panel, span in whole.runs()} if kinematics.bends else {}
    for station, panel, span in candidates.runs():
        place = project.stations[station].name, project.panels[panel].name
        directions = candidates.directions[span]
        if place in kinematics.bends and candidates.kept is not None:
            # The shell remembers points that it has met, so it gets the same ones all through a drag.
            every = all_of[station, panel]
            levers, modes = kinematics.factors(*place, whole.positions[every], whole.directions[every])
            levers = levers[candidates.kept[span] - every.start]
        else:
            levers, modes = kinematics.factors(*place, candidates.positions[span], directions)
        weights = reading_weights(project, type_name, directions if directions.strides[0] else directions[:1])
        factors.append((span, levers if weights is None else weights @ levers, modes))
    return factors


def candidate_rows(
    project: Project, kinematics: Kinematics, candidates: Candidates, type_name: str | None = None
) -> np.ndarray:
    """(N, r, p), padded with rows of zeros."""
    rows = np.empty((*candidates.directions.shape[:2], len(kinematics.sources)))
    for span, levers, modes in candidate_factors(project, kinematics, candidates, type_name):
        np.matmul(levers.reshape(-1, len(modes)), modes, out=rows[span].reshape(-1, rows.shape[2]))
    return rows
