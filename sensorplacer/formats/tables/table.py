"""Rows of text cells, whatever they came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from sensorplacer.errors import InputError

HEAD_ROWS = 200


class Row(NamedTuple):
    """`number` counts from 1, as in a spreadsheet. Cells are trimmed, and at least one has text."""

    number: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Table:
    """`rows()` starts a new pass, so that a long file is never held as cells. A sheet has no `separator`."""

    name: str
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    guessed_encoding: bool = False

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    def fault(self, row: Row, text: str) -> InputError:
        return InputError(f"{self.name}, row {row.number}: {text}")

    def body(self, header: Row) -> Iterator[Row]:
        """The rows under `header`. One whose cells cannot line up with it is refused."""
        for row in self.rows():
            if row.number > header.number and row.cells != header.cells:
                if not is_remark(row):
                    self.check_width(row, len(header.cells))
                yield row

    def check_width(self, row: Row, width: int) -> None:
        if len(row.cells) != width and (self.separator == " " or (self.separator and any(row.cells[width:]))):
            advice = " Decimal commas need quotes or another separator." if self.separator == "," else ""
            raise self.fault(row, f"there are {len(row.cells)} cells under {width} headings.{advice}")


def is_remark(row: Row) -> bool:
    """A comment line, or a rule drawn with dashes."""
    first = row.cells[0]
    if first == "#" or first.startswith(("# ", "//")):
        return True
    return first.startswith(("---", "===")) and all(cell.startswith(first[:2]) for cell in row.cells if cell)
