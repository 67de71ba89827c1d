"""A line of progress for somebody who waits at a terminal."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_APART = 0.1
_BAR = 20


@contextmanager
def terminal_progress() -> Iterator[Callable[[float, str], None]]:
    """Takes the share done and a note. The line is wiped at the end, and never reaches a file or a pipe."""
    watched, width = bool(sys.stderr and sys.stderr.isatty()), min(shutil.get_terminal_size().columns - 1, 70)
    most, shown_at, shown_note = 0.0, 0.0, ""

    def write(line: str) -> None:
        if watched:
            print(f"\r{line:{width}.{width}}\r", end="", file=sys.stderr, flush=True)

    def show(share: float, note: str) -> None:
        nonlocal most, shown_at, shown_note
        most = max(most, min(share, 1.0))
        if note != shown_note or time.monotonic() > shown_at + _SECONDS_APART:
            shown_at, shown_note = time.monotonic(), note
            write(f"[{'#' * round(most * _BAR):{_BAR}}] {most:4.0%} {note}")

    try:
        yield show
    finally:
        write("")
