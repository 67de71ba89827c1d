"""Run SensorPlacer from a checkout, in an environment of its own that is made on first use.

python packaging/launch.py [ARGUMENTS]    the window, or a command such as `optimize`
python packaging/launch.py test [PYTEST ARGUMENTS]
python packaging/launch.py lint | benchmark | screenshots | bundle | check-packages
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / ("python.exe" if os.name == "nt" else "python"))

_QT_CHECK = [PYTHON, "-c", "from sensorplacer.gui.startup import preflight; preflight.exit_without_qt()"]
# Each task: the extra that it needs, and its commands. Further arguments go to the last command.
TASKS = {
    "test": ("test", [_QT_CHECK, [PYTHON, "-m", "pytest", "-n", "2"]]),
    "lint": (
        "lint",
        [
            [PYTHON, "-m", "ruff", "check", "."],
            [PYTHON, "-m", "ruff", "format", "--check", "."],
            [PYTHON, "-m", "mypy"],
            [str(SCRIPTS / "lint-imports")],
        ],
    ),
    "benchmark": ("benchmark", [[PYTHON, "-m", "tests.benchmarks"]]),
    "screenshots": ("", [_QT_CHECK, [PYTHON, "packaging/screenshots.py"]]),
    "bundle": ("bundle", [_QT_CHECK, [PYTHON, "packaging/bundle.py"]]),
    "check-packages": ("bundle", [[PYTHON, "packaging/check_packages.py"]]),
}


def prepare(extra: str) -> None:
    stamp = ENVIRONMENT / f"installed-{extra or 'app'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    working = Path(PYTHON).exists() and any(SCRIPTS.glob("pip*"))
    if not working and subprocess.call([sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)]):
        sys.exit("Cannot make the environment. On Debian or Ubuntu: sudo apt install python3-venv")
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    if subprocess.call([*install, f".[{extra}]" if extra else "."], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: see pip's message above, and check the network connection.")
    stamp.write_text(wanted, encoding="ascii")


def main(arguments: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what tells the user)
        sys.exit(f"SensorPlacer needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    if not arguments or arguments[0] not in TASKS:
        prepare("")
        return subprocess.call([PYTHON, "-m", "sensorplacer", *arguments])
    extra, commands = TASKS[arguments[0]]
    prepare(extra)
    for command in [*commands[:-1], commands[-1] + arguments[1:]]:
        if status := subprocess.call(command, cwd=ROOT):
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
