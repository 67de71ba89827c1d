"""Writes the worn-locator example: a simulated plant with its baseline, and 300 later parts."""

from dataclasses import replace

import numpy as np

from sensorplacer.diagnosis.baseline import with_baseline
from sensorplacer.diagnosis.plant import Plant
from sensorplacer.diagnosis.simulation import simulate_with_baseline
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.measurements import write_measurements
from sensorplacer.formats.project_file import load_project, save_project

PLANT = Plant(offsets=0.5, scatter=0.03, clearance=0.03, correlation=0.3, misreads=0.002)
FIRST_SERIAL, FIRST_TIME, CYCLE = 4201, np.datetime64("2024-03-04T06:00:00"), np.timedelta64(3, "m")


def main() -> None:
    path = EXAMPLES / "worn-locator.sensors.json"
    project = replace(load_project(path), alarm_size=0.05)
    baseline, run = simulate_with_baseline(
        project, 200, 300, shifts={"P7.z": -0.5}, onset=121, gradual=True, plant=PLANT, seed=1
    )
    baseline = replace(baseline, deviations=baseline.deviations.round(3))
    save_project(with_baseline(project, baseline, "the simulated run-off"), path)
    run = replace(
        run,
        deviations=run.deviations.round(3),
        labels=tuple(f"SF-{FIRST_SERIAL + n}" for n in range(run.parts)),
        times=FIRST_TIME + CYCLE * np.arange(run.parts),
    )
    write_measurements(run, EXAMPLES / "worn-locator.csv")


if __name__ == "__main__":
    main()
