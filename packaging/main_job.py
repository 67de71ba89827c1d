"""The main job by commands, for trying an installed or bundled program from outside the checkout."""

import json
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "resources" / "examples"


def check_main_job(run: Callable[..., str]) -> None:
    """`run` gives what the program prints for these arguments. A module that is missing shows here."""

    def result(*arguments: object) -> dict:
        return json.loads(run(*map(str, arguments), "--json"))

    def require(holds: bool, what: str, outcome: dict) -> None:
        if not holds:
            sys.exit(f"{what}: {outcome}")

    result("import", EXAMPLES / "suv-side-frame.dxf", "-o", "suv.json")
    best = result("optimize", "suv.json", "--sensors", 12, "-o", "suv.json")
    require(best["bound"] >= best["s_m"] >= 0.99 * best["bound"] > 0, "A poor layout", best)
    for suffix in ("dxf", "csv", "xlsx", "dmi", "pdf", "png", "svg"):
        result("export", "suv.json", f"out.{suffix}")
    again = result("evaluate", "suv.json", "--points", "out.dxf")
    require(abs(again["s_m"] - best["s_m"]) < 1e-6, "The exported points score differently", again)
    result("simulate", "suv.json", "good.csv", "--parts", 200, "--seed", 1)
    result("simulate", "suv.json", "parts.csv", "--parts", 100, "--shift", "P4.n=0.3")
    found = result("diagnose", "suv.json", "parts.csv", "--baseline", "good.csv")
    require("P4" in found["verdict"], "The shifted locator was not named", found)

    line = result("optimize", EXAMPLES / "suv-line.sensors.json", "--sensors", 18, "--prove", 1)
    require(line["bound"] >= line["s_m"] > 0, "A false bound", line)
    result("import", ROOT / "tests" / "data" / "plate.stp", "--measure", "features", "-o", "plate.json")
    for project in ("plate.json", EXAMPLES / "pressed-door.sensors.json"):
        formed = result("optimize", project)
        require(formed["s_m"] > 0, "No layout on a formed part", formed)
