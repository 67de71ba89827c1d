"""How far the bound in whole numbers closes the gap, and how soon."""

import time

from sensorplacer import load_project, optimize
from sensorplacer.layout.bound import tightening_bounds
from sensorplacer.layout.posing import pose
from sensorplacer.search.threads import single_threaded
from tests.benchmarks.harness import Figure
from tests.cases import DATA, FEATURE_CASES, REFERENCE, REFERENCE_2, example

_REPORTED_SECONDS = 10


def prove(project, count, seconds, enough):
    """The gap at first and at the end, in per cent, and when the end was."""
    result = optimize(project, count)
    start = time.perf_counter()
    with single_threaded():
        for bound in tightening_bounds(pose(project), count, result.s_m, lambda: False):
            gap, taken = 100 * (1 - result.s_m / bound), time.perf_counter() - start
            if gap < enough or taken > seconds:
                break
    return 100 * (1 - result.s_m / result.bound), gap, taken


def figures():
    lines = [
        ("suv-line", example("suv-line"), row["sensors"], 20) for row in REFERENCE["suv-line"]["best_known"]
    ]
    lines.append(("six-panel-line", load_project(DATA / "six-panel-line.sensors.json"), 24, 60))
    for name, project, count, seconds in lines:
        first, gap, taken = prove(project, count, seconds, 1)
        measured = f"from {first:.1f} % to {gap:.2f} % in {taken:.1f} s"
        yield Figure(
            f"Gap on {name}, {count}", measured, f"under 1 % in {seconds} s", gap < 1 and taken <= seconds
        )
    for name in FEATURE_CASES:
        for row in (row for row in REFERENCE_2[name]["best_known"] if "s_m" in row):
            first, gap, _ = prove(example(name), row["sensors"], _REPORTED_SECONDS, 0)
            measured = f"from {first:.1f} % to {gap:.1f} % in {_REPORTED_SECONDS} s"
            yield Figure(f"Gap on {name}, {row['sensors']}", measured, "a true bound", gap >= 0)
