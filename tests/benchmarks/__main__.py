"""Measure every figure of docs/benchmarks.md, or those of the modules named as arguments."""

import importlib
import io
import pkgutil
import subprocess
import sys
from pathlib import Path


def run(name):
    held = True
    for figure in getattr(importlib.import_module(f"tests.benchmarks.{name}"), "figures", tuple)():
        print(
            f"| {figure.what} | {figure.measured} | {figure.wanted} | {'yes' if figure.holds else 'NO'} |",
            flush=True,
        )
        held &= figure.holds
    return 0 if held else 1


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if len(sys.argv) == 2:
        sys.exit(run(sys.argv[1]))
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    names = sys.argv[1:] or [name for name in modules if name not in ("__main__", "harness")]
    print("| What | Measured | Wanted | Holds |\n| --- | --- | --- | --- |", flush=True)
    # A process each, so that no module inherits another's caches, threads or memory.
    sys.exit(max([subprocess.call([sys.executable, "-m", "tests.benchmarks", name]) for name in names]))
