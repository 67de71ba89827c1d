"""The `sensorplacer` command: opens the window, or runs one of the commands."""

import argparse
import io
import os
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from sensorplacer import __version__
from sensorplacer.cli.output import keep_stdout_for_results
from sensorplacer.errors import InputError
from sensorplacer.gui.startup.failure import has_console, report_failure
from sensorplacer.gui.startup.preflight import missing_library, require_display
from sensorplacer.search.threads import stay_single_threaded

_COMMANDS = ("import", "evaluate", "optimize", "export", "simulate", "diagnose")


def _parser() -> argparse.ArgumentParser:
    from sensorplacer.cli import diagnosis, evaluating, exporting, importing, optimizing

    parser = argparse.ArgumentParser(
        prog="sensorplacer",
        usage="sensorplacer [FILE...]\n       sensorplacer COMMAND ...",
        description="Without a command, opens the window, on a project or a DXF drawing if one is given.",
    )
    parser.add_argument("--version", action="version", version=f"SensorPlacer {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="sensorplacer", required=True)
    for module in (importing, evaluating, optimizing, exporting, diagnosis):
        module.add_commands(commands)
    return parser


def _open_window(paths: list[Path]) -> int:
    # Without a console, the window itself says that a file is missing.
    if has_console() and (absent := [path for path in paths if not path.exists()]):
        raise InputError(
            f"{absent[0]} is neither a file nor a command. The commands are {', '.join(_COMMANDS)}."
        )
    require_display()
    stay_single_threaded()
    try:
        from sensorplacer.gui.startup.launch import run
    except ImportError as error:
        raise missing_library(error) from error
    return run(*paths)


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["--tessellate"]:  # a bundle has no other Python to read STEP in a child process
        from sensorplacer.formats.parts.step_child import tessellate

        return tessellate(*words[1:])
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe uses a code page that lacks most of what a name may hold.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        if not words or (words[0] not in _COMMANDS and not words[0].startswith("-")):
            return _open_window([Path(word) for word in words])
        if words[0] == "optimize":
            stay_single_threaded()
        options = _parser().parse_args(words)
        if getattr(options, "prove", None):
            keep_stdout_for_results()
        options.run(options)
    except InputError as error:
        report_failure(f"Error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone; without this, Python would complain again while it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception:
        if has_console():
            raise
        report_failure(f"SensorPlacer could not start.\n\n{traceback.format_exc(limit=-3)}")
        return 1
    return 0
