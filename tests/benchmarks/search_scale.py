"""The `optimize` command in a fresh process: on a small example, and on a long line against release 1."""

import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from sensorplacer.formats.bundled import EXAMPLES
from tests.benchmarks.harness import Figure, plain_scan_seconds, shared_file
from tests.cases import example

ROOT = Path(__file__).parents[2]
RELEASE = "86f5211"


def figures() -> Iterator[Figure]:
    yield cold()
    with tempfile.TemporaryDirectory() as folder:
        if (path := shared_file("cases/long-line.sensors.json")) and unpack_release(Path(folder)):
            yield long_line(path, Path(folder))


def command(tree, path, count):
    """The result, and the seconds that the whole process took."""
    arguments = [
        sys.executable,
        "-m",
        "sensorplacer",
        "optimize",
        path.resolve(),
        "--sensors",
        str(count),
        "--json",
    ]
    start = time.perf_counter()
    done = subprocess.run(
        arguments, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)}, capture_output=True, check=True
    )
    return json.loads(done.stdout), time.perf_counter() - start


def cold():
    seconds = median(
        command(ROOT, EXAMPLES / "suv-assembly.sensors.json", 10)[0]["seconds"] for _ in range(9)
    )
    scans = seconds / median(plain_scan_seconds(example("suv-assembly"), 10) for _ in range(5))
    return Figure(
        "Time to the layout of suv-assembly, 10 sensors, in a fresh process: median of 9",
        f"{scans:.2f} plain scans ({seconds * 1000:.0f} ms)",
        "at most 0.4",
        scans <= 0.4,
    )


def unpack_release(folder):
    """False where there is no history to take it from."""
    try:
        subprocess.run(["git", "archive", "-o", folder / "release.zip", RELEASE], cwd=ROOT, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    with zipfile.ZipFile(folder / "release.zip") as archive:
        archive.extractall(folder)
    return True


def long_line(path, release):
    command(release, EXAMPLES / "suv-assembly.sensors.json", 2)  # compiles its bytecode
    (old, before), (new, now) = (command(tree, path, 150) for tree in (release, ROOT))
    return Figure(
        "The command on long-line, 150 sensors: time against release 1; S_m; the bound",
        f"{now / before:.2f} ({now:.1f} s); {new['s_m']:.4f}; {new['bound']:.4f}",
        f"at most 0.4; at least {old['s_m']:.4f}; at most {old['bound']:.4f}",
        now <= 0.4 * before and new["s_m"] >= old["s_m"] and new["bound"] <= old["bound"],
    )
