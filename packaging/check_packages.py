"""Build the sdist and the wheel, and use each way of installing from outside the checkout.

Options: --git also installs from the checkout's git URL; --lowest pins the lowest dependencies allowed.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from functools import partial
from pathlib import Path

from main_job import check_main_job

ROOT = Path(__file__).resolve().parent.parent
OPEN_WINDOW = """
import sys
from sensorplacer.formats import bundled
from sensorplacer.gui.startup.launch import open_window
assert bundled.EXAMPLES.is_relative_to(__import__("pathlib").Path(sys.prefix).resolve()), bundled.EXAMPLES
window = open_window()
assert len(window.document.project.locators) == 8
assert not window.commands["save"].icon().isNull() and not window.grab().isNull()
window.show_manual()
assert (bundled.MANUAL / "tutorial.md").is_file()
assert window.close()
"""


def lowest_dependencies() -> list[str]:
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    return [re.sub(r",.*", "", requirement).replace(">=", "==") for requirement in wanted]


def check(package: str, folder: Path, pins: list[str]) -> None:
    venv.create(folder, with_pip=True)
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "SENSORPLACER_DATA": str(folder / "data")}

    def run(program: str, *arguments: str) -> str:
        command = [str(scripts / program), *arguments]
        return subprocess.check_output(
            command, cwd=folder, env=environment | {"PYTHONUTF8": "1"}, encoding="utf-8"
        )

    run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", package, *pins)
    run("python", "-c", OPEN_WINDOW)
    check_main_job(partial(run, "sensorplacer"))
    print(f"{package}: opens the window, and does the main job")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch) / "dist"
        # `build` makes the wheel from the sdist, so this checks both.
        subprocess.run(
            [sys.executable, "-m", "build", "--quiet", "--outdir", built, ROOT], check=True, cwd=scratch
        )
        pins = lowest_dependencies() if "--lowest" in sys.argv else []
        check(str(next(built.glob("*.whl"))), Path(scratch) / "wheel", pins)
        if "--git" in sys.argv:
            check(f"git+{ROOT.as_uri()}", Path(scratch) / "git", pins)


if __name__ == "__main__":
    main()
