"""What the commands' arguments have in common. A command imports what is slow only once it runs."""

import argparse
from collections.abc import Callable
from typing import Any


def add_command(
    commands: Any,
    name: str,
    run: Callable[[argparse.Namespace], None],
    summary: str,
    *,
    on_project: bool = True,
) -> argparse.ArgumentParser:
    # No abbreviations: a script that used one would break when a flag is added.
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    if on_project:
        parser.add_argument("project", metavar="PROJECT")
    return parser
