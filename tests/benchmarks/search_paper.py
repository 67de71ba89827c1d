"""Table 1 of Liu, Ding and Chen (2005), on suv-assembly: our drawing of a frame like theirs."""

import time
from collections.abc import Iterator

from sensorplacer.layout.full_search import search_layout
from tests.benchmarks.harness import Figure
from tests.cases import example
from tests.search.problems import layout_value, searching

STARTS = 50
# The paper's effectiveness R, by the number of sensors.
PAPER = {
    2: {"fedorov": 0.9995, "modified-fedorov": 0.9926, "fast-exchange": 0.9255},
    4: {"fedorov": 0.9980, "modified-fedorov": 0.9972, "fast-exchange": 0.9826},
    6: {"fedorov": 0.9979, "modified-fedorov": 0.9981, "fast-exchange": 0.9837},
    8: {"fedorov": 0.9972, "modified-fedorov": 0.9975, "fast-exchange": 0.9907},
    10: {"fedorov": 0.9978, "modified-fedorov": 0.9976, "fast-exchange": 0.9928},
}


def figures() -> Iterator[Figure]:
    project = example("suv-assembly")
    for count, row in PAPER.items():
        seconds, effectiveness = dict.fromkeys(row, 0.0), dict.fromkeys(row, 0.0)
        for seed in range(STARTS):
            for algorithm in row:  # in turn, so that a busy moment slows them alike
                start = time.perf_counter()
                found = search_layout(searching(project, sensors=count, algorithm=algorithm, seed=seed))
                seconds[algorithm] += (time.perf_counter() - start) / STARTS
                effectiveness[algorithm] += layout_value(found) / (count / 2) / STARTS  # of the ceiling
        for algorithm, paper in row.items():
            yield Figure(
                f"Table 1, s = {count}, {algorithm}: R and mean time of {STARTS} starts",
                f"{effectiveness[algorithm]:.4f} in {seconds[algorithm] * 1000:.0f} ms",
                f"the paper's {paper:.4f}",
                effectiveness[algorithm] >= paper,
            )
        ratio = seconds["fedorov"] / seconds["fast-exchange"]
        yield Figure(
            f"Table 1, s = {count}: Fedorov's time over fast exchange's", f"{ratio:.2f}", "above 1", ratio > 1
        )
