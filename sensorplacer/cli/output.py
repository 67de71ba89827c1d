"""What commands print: results on standard output, warnings on standard error."""

import json
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def keep_stdout_for_results() -> None:
    """From now on, what a compiled library prints goes nowhere. SciPy's `milp` would spoil the JSON."""
    stream = sys.__stdout__
    if stream is None or stream is not sys.stdout:
        return
    stream.flush()
    sys.stdout = os.fdopen(os.dup(stream.fileno()), "w", 1, stream.encoding, stream.errors)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header), *([f"{c:.6g}" if isinstance(c, float) else str(c) for c in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"Warning: {message}", file=sys.stderr)
