"""Coverage, false alarms, power and scale of the diagnosis, from seeded simulation."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sensorplacer.diagnosis.analysis import diagnose
from sensorplacer.diagnosis.simulation import simulate
from sensorplacer.formats.measurements import read_measurements, write_measurements
from sensorplacer.formats.project_file import save_project
from sensorplacer.layout.result import optimize
from tests.benchmarks.harness import Figure, best_time
from tests.cases import example
from tests.diagnosis import trials

RUNS = 2000
_PEAK_MEMORY = """
import resource, sys
from sensorplacer.cli.main import main
assert main(["diagnose", *sys.argv[1:]]) == 0
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def _span(values: np.ndarray) -> str:
    return f"{100 * values.min():.1f} to {100 * values.max():.1f} %"


def _statistics(name: str, project) -> Iterator[Figure]:
    healthy, faulty = trials.healthy(project, RUNS), trials.with_two_faults(project, RUNS)
    for state, runs in (("healthy", healthy), ("with faults", faulty)):
        for kind, coverage in zip(("means", "variances"), runs.coverage(), strict=True):
            holds = coverage.min() >= 0.93 and coverage.max() <= 0.97
            yield Figure(
                f"{name}: coverage, {kind}, {state}, by source", _span(coverage), "93 to 97 %", holds
            )
    alarms = healthy.any_flag.mean()
    yield Figure(
        f"{name}: healthy runs with any flag",
        f"{100 * alarms:.1f} %",
        "at most 5 %",
        alarms <= 0.05 + 2 * (0.05 * 0.95 / RUNS) ** 0.5,
    )
    named = faulty.faults_named().mean()
    yield Figure(
        f"{name}: 0.2 mm shift and tripled spread both named",
        f"{100 * named:.1f} %",
        "at least 99 %",
        named >= 0.99,
    )
    ratios = np.concatenate(healthy.against_cramer_rao(project))
    yield Figure(
        f"{name}: variance of the estimates / Cramér–Rao bound",
        _span(ratios),
        "85 to 115 %",
        np.abs(ratios - 1).max() <= 0.15,
    )
    for kind in ("shift", "rise"):
        found = trials.found_at_limit(project, kind, RUNS // 2)
        yield Figure(
            f"{name}: found at the predicted {kind} limit",
            f"{100 * found:.1f} %",
            "92 to 98 %",
            abs(found - 0.95) <= 0.03,
        )


def _longest_stall(project, path: Path) -> float:
    """The longest time for which the Diagnose view handles no event while it loads `path`."""
    from PySide6.QtWidgets import QApplication

    from sensorplacer.gui.diagnose.view import DiagnoseView
    from sensorplacer.gui.state.document import Document

    application = QApplication.instance() or QApplication(["benchmark", "-platform", "offscreen"])
    view = DiagnoseView(Document(project))
    view.resize(1366, 640)
    view.show()
    application.processEvents()
    view.load(path, preview=False)
    longest, last, turns_left = 0.0, time.perf_counter(), 5
    while turns_left:
        time.sleep(0.005)
        application.processEvents()
        now = time.perf_counter()
        longest, last, turns_left = max(longest, now - last), now, turns_left - (not view.busy)
    assert view.diagnosis is not None
    view.shutdown()
    view.close()
    return longest


def _scale(project) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        saved, table, seconds = Path(scratch, "line.sensors.json"), Path(scratch, "parts.csv"), []
        save_project(project, saved)
        for parts in (10_000, 100_000):
            write_measurements(simulate(project, parts), table)
            seconds.append(best_time(lambda: diagnose(project, read_measurements(table, project))))
        ratio = seconds[1] / seconds[0]
        yield Figure(
            "Read and diagnose 100,000 parts / 10,000",
            f"{ratio:.1f} ({seconds[1]:.2f} s)",
            "at most 12",
            ratio <= 12,
        )
        if sys.platform != "win32":
            command = [sys.executable, "-c", _PEAK_MEMORY, saved, table]
            peak = int(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1]) / 1e6
            yield Figure(
                "Peak memory of diagnose, 100,000 parts", f"{peak:.0f} MB", "under 500 MB", peak < 500
            )
        stall = _longest_stall(project, table)
        yield Figure(
            "Longest stall of the window, 100,000 parts", f"{stall:.2f} s", "under 0.5 s", stall < 0.5
        )


def figures() -> Iterator[Figure]:
    projects = {name: optimize(example(name), 12).project for name in ("suv-panels", "suv-line")}
    # First, because a child process inherits its parent's peak memory.
    yield from _scale(projects["suv-line"])
    for name, project in projects.items():
        yield from _statistics(name, project)
