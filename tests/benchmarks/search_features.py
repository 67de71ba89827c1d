"""The default search and Live on holes, edges and surfaces."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median

import numpy as np

from sensorplacer.layout.full_search import search_layout
from sensorplacer.layout.live import refine_layout
from sensorplacer.layout.result import optimize
from tests.benchmarks.harness import Figure, best_time, plain_scan_seconds
from tests.cases import REFERENCE_2, example
from tests.search.problems import searching

SEEDS = 8
TIME_LIMITS = {("suv-features", 16): 2, ("suv-clamped", 24): 0.15, ("suv-line-clamped", 24): 0.1}


def figures() -> Iterator[Figure]:
    for name, case in REFERENCE_2.items():
        for row in case["best_known"]:
            if "s_m" in row:
                yield from best_known(name, row["sensors"], row["s_m"])
    yield live()


def best_known(name, count, best):
    results = [optimize(example(name), count, seed=seed) for seed in range(SEEDS)]
    worst, bound = min(result.s_m for result in results), results[0].bound
    yield Figure(
        f"`auto` on {name}, {count} sensors: worst S_m of {SEEDS} seeds, and the bound",
        f"{worst:.4f} ({worst / best:.1%}); {bound:.4f}",
        f"98 % of {best}, with no rule broken",
        worst >= 0.98 * best and all(not each.violations and each.s_m <= bound for each in results),
    )
    if limit := TIME_LIMITS.get((name, count)):
        seconds = median(result.seconds for result in results)
        scans = seconds / min(plain_scan_seconds(example(name), count) for _ in range(2))
        measured = f"{scans:.3f} plain scans ({seconds:.2f} s)"
        yield Figure(
            f"Time of `auto` on {name}, {count} sensors", measured, f"at most {limit}", scans <= limit
        )


def drag_delay(name, count):
    """The median time of Live while P8 goes along an arc."""
    project, waits = search_layout(searching(example(name), sensors=count)), []
    x, z = next(locator.at for locator in project.locators if locator.name == "P8")
    for angle in np.arange(1, 21) / 8:
        at = (x - 100 + 100 * float(np.cos(angle)), z + 120 * float(np.sin(angle)))
        edited = replace(
            project, locators=tuple(replace(p, at=at) if p.name == "P8" else p for p in project.locators)
        )
        found = []
        waits.append(best_time(lambda edited=edited, found=found: found.append(refine_layout(edited)), 1))
        project = found[0]
    return median(waits)


def live():
    turns = [(drag_delay("suv-panels", 12), drag_delay("suv-clamped", 16)) for _ in range(5)]
    plain, clamped = np.min(turns, axis=0)
    return Figure(
        "Live on suv-clamped with 16 sensors, against suv-panels with 12",
        f"{clamped / plain:.1f} times ({clamped * 1000:.0f} ms)",
        "at most 3",
        clamped <= 3 * plain,
    )
