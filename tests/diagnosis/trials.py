"""Many seeded runs of production with known faults, for the tests and the benchmark."""

from dataclasses import dataclass

import numpy as np

from sensorplacer.diagnosis.analysis import diagnose
from sensorplacer.diagnosis.gauge import Gauge
from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.diagnosis.simulation import simulate
from sensorplacer.project.sources import list_sources

PARTS = 200


def system_matrix(project):
    return Gauge.of(project).matrix


@dataclass
class Runs:
    """`means` and `sigmas` are the truth, (runs, p)."""

    diagnoses: list
    means: np.ndarray
    sigmas: np.ndarray

    def field(self, name):
        return np.array([[getattr(source, name) for source in each.sources] for each in self.diagnoses])

    @property
    def any_flag(self):
        return np.array([bool(each.suspects) or not each.fits_model for each in self.diagnoses])

    def covered(self, kind):
        intervals, truth = self.field(f"{kind}_interval"), self.means if kind == "mean" else self.sigmas**2
        return ((intervals[..., 0] <= truth) & (truth <= intervals[..., 1])).mean(axis=0)

    def coverage(self):
        return self.covered("mean"), self.covered("variance")

    def faults_named(self):
        shifts = self.field("mean_flag") | (self.means == 0)
        return (shifts & (self.field("variance_flag") | (self.sigmas == self.sigmas.min()))).all(axis=1)

    def against_cramer_rao(self, project):
        """Eq. 12 as printed, with the full covariance of the readings."""
        matrix = system_matrix(project)
        covariance = matrix * self.sigmas[0] ** 2 @ matrix.T + project.settings.sensor_sigma**2 * np.eye(
            len(matrix)
        )
        weights = matrix.T @ np.linalg.solve(covariance, matrix)
        bounds = np.diag(np.linalg.inv(PARTS * weights)), np.diag(np.linalg.inv(PARTS / 2 * weights**2))
        return [
            self.field(kind).var(axis=0, ddof=1) / bound
            for kind, bound in zip(("mean", "variance"), bounds, strict=True)
        ]


def _truth(project, runs):
    shape = runs, len(list_sources(project))
    return np.zeros(shape), np.full(shape, project.settings.locator_sigma)


def _run(project, means, sigmas, first_seed):
    names, diagnoses = [source.name for source in list_sources(project)], []
    for seed, truth in enumerate(zip(means, sigmas, strict=True), first_seed):
        shifts, spreads = (dict(zip(names, values, strict=True)) for values in truth)
        diagnoses.append(
            diagnose(project, simulate(project, PARTS, shifts=shifts, sigmas=spreads, seed=seed))
        )
    return Runs(diagnoses, means, sigmas)


def healthy(project, runs):
    return _run(project, *_truth(project, runs), 0)


def with_two_faults(project, runs):
    """A 0.2 mm shift and a tripled spread, at another pair of sources in each run."""
    (means, sigmas), random = _truth(project, runs), np.random.default_rng(0)
    for run in range(runs):
        shifted, loose = random.choice(means.shape[1], 2, replace=False)
        means[run, shifted] = 0.2
        sigmas[run, loose] *= 3
    return _run(project, means, sigmas, 100_000)


def found_at_limit(project, kind, runs):
    """The share of faults that are flagged at exactly their predicted limit, taking the sources in turn."""
    (means, sigmas), limits = _truth(project, runs), detection_limits(project, PARTS)
    for run in range(runs):
        source = run % len(limits)
        (means if kind == "shift" else sigmas)[run, source] += getattr(limits[source], kind)
    return _run(project, means, sigmas, 200_000).faults_named().mean()
