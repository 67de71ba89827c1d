"""The quality and speed of the default search, of the bound and of Live."""

import sys
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product
from statistics import median

import numpy as np

from sensorplacer.errors import Cancelled
from sensorplacer.layout.delta_map import improvement_map
from sensorplacer.layout.full_search import search_layout
from sensorplacer.layout.live import refine_layout
from sensorplacer.layout.result import optimize
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.checks import find_problems
from sensorplacer.project.items import ALGORITHMS, CRITERIA
from tests.benchmarks.harness import Figure, best_time, plain_scan_seconds
from tests.cases import REFERENCE, example
from tests.search.problems import brute_force, layout_value, random_project, searching, with_settings

SEEDS = 10
TIME_LIMITS = (
    ("suv-assembly", 10, 0.4),
    ("suv-panels", 12, 0.15),
    ("suv-line", 12, 0.12),
    ("suv-assembly", 60, 2),
)
FINE_GRID = 3.16


def figures() -> Iterator[Figure]:
    yield from ten_times_the_candidates()  # first, while the peak memory is its own
    yield from best_known()
    yield against_brute_force()
    yield from times()
    yield stop()
    yield from live()
    yield from paper_results()


def best_known():
    for name in ("suv-assembly", "suv-panels", "suv-line"):
        for row in REFERENCE[name]["best_known"]:
            results = [optimize(example(name), row["sensors"], seed=seed) for seed in range(SEEDS)]
            worst, bound = min(result.s_m for result in results), results[0].bound
            yield Figure(
                f"`auto` on {name}, {row['sensors']} sensors: worst S_m of {SEEDS} seeds, and the bound",
                f"{worst:.4f} ({worst / row['s_m']:.2%}); {bound:.4f}",
                f"99.5 % of {row['s_m']}; at most 1 % above {row['bound']}",
                0.995 * row["s_m"] <= worst <= bound <= 1.01 * row["bound"],
            )


def against_brute_force():
    equal = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        panels, count, grid = [(1, 2, 30), (1, 3, 50), (1, 4, 70), (1, 5, 85), (2, 4, 90)][seed % 5]
        project = random_project(rng, panels, grid=grid, spacing=rng.uniform(90, 200))
        found = layout_value(search_layout(searching(project, sensors=count, seed=seed)))
        equal += found >= brute_force(project, count) * (1 - 1e-9)
    return Figure("`auto` equals brute force on small random problems", f"{equal} of 100", "99", equal >= 99)


def search_seconds(project):
    """The median over seeds."""
    runs = [searching(project, seed=seed) for seed in range(5)]
    return median(best_time(lambda run=run: search_layout(run), 2) for run in runs)


def times():
    for name, count, limit in TIME_LIMITS:
        project = searching(example(name), sensors=count)
        seconds, scan = search_seconds(project), min(plain_scan_seconds(project, count) for _ in range(2))
        yield Figure(
            f"Time of `auto` on {name}, {count} sensors",
            f"{seconds / scan:.3f} plain scans ({seconds * 1000:.0f} ms)",
            f"at most {limit}",
            seconds / scan <= limit,
        )


def ten_times_the_candidates():
    usual = example("suv-line")
    fine = with_settings(usual, grid=FINE_GRID)
    what = f"suv-line on a {FINE_GRID} mm grid"
    megabytes, how = peak_megabytes(lambda: optimize(fine))
    yield Figure(f"Memory for {what} ({how})", f"{megabytes:.0f} MB", "under 600 MB", megabytes < 600)
    seconds = search_seconds(fine)
    ratio = seconds / search_seconds(usual)
    yield Figure(
        f"Time for {what}, against 10 mm", f"{ratio:.1f} times ({seconds:.2f} s)", "at most 10", ratio <= 10
    )


def peak_megabytes(function):
    try:
        import resource
    except ImportError:  # Windows
        tracemalloc.start()
        function()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6, "peak of its arrays"
    function()
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6, "peak of the process"


def longest_wait_for_stop(project, seconds):
    """The longest time between two looks at Stop, or from the last look to the return."""
    looks = [time.perf_counter()]

    def should_stop():
        looks.append(time.perf_counter())
        return looks[-1] > looks[0] + seconds

    with suppress(Cancelled):
        search_layout(project, on_step=lambda step: None, should_stop=should_stop)
    return max(later - earlier for earlier, later in pairwise([*looks, time.perf_counter()]))


def stop():
    project = with_settings(example("suv-line"), grid=FINE_GRID)
    runs = [searching(project, algorithm=a, criterion=c) for a, c in product(ALGORITHMS, CRITERIA)]
    wait = max(longest_wait_for_stop(run, 0.7) for run in runs)
    what = f"Longest wait for Stop, every search and criterion, suv-line on a {FINE_GRID} mm grid"
    return Figure(what, f"{wait:.3f} s", "at most 0.2 s", wait <= 0.2)


def live():
    start = search_layout(example("suv-panels"))
    scan, waits = plain_scan_seconds(start, 12), []
    for first, second in [*pairwise(range(8)), *pairwise(range(7, -1, -1))]:
        if start.locators[first].panel != start.locators[second].panel:
            continue
        project, origin = start, np.array(start.locators[first].at)
        for share in np.linspace(0.01, 0.1, 10):  # a drag towards the fixture's other locator
            at = tuple((origin + share * (start.locators[second].at - origin)).tolist())
            locators = [replace(pin, at=at) if n == first else pin for n, pin in enumerate(start.locators)]
            edited = replace(project, locators=tuple(locators))
            if not any(problem.blocking for problem in find_problems(edited)):
                waits.append(best_time(lambda edited=edited: refine_layout(edited), 2))
                project = refine_layout(edited)
    yield Figure(
        f"A new layout after a locator moves, suv-panels, 12 sensors: median and worst of {len(waits)} moves",
        f"{median(waits) / scan:.3f} and {max(waits) / scan:.3f} plain scans ({max(waits) * 1000:.0f} ms)",
        "at most 0.05",
        max(waits) / scan <= 0.05,
    )
    seconds = best_time(lambda: improvement_map(start))
    measured = f"{seconds / scan:.3f} plain scans ({seconds * 1000:.0f} ms)"
    yield Figure("The Δ map, suv-panels, 12 sensors", measured, "at most 0.1", seconds / scan <= 0.1)


def paper_results():
    fewest = len(optimize(example("suv-assembly"), target=5).sensors)
    yield Figure("Fewest sensors for S_m = 5 on suv-assembly", str(fewest), "10", fewest == 10)
    runs = [
        searching(example("suv-end-of-line"), sensors=12, criterion="variance", seed=seed)
        for seed in range(3)
    ]
    s_v = min(evaluate(search_layout(run)).s_v for run in runs)
    yield Figure(
        "S_v on suv-end-of-line, 12 sensors: worst of 3 seeds", f"{s_v:.5f}", "at least 0.0031", s_v >= 0.0031
    )
