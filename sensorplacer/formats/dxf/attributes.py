"""What the attributes of a drawing's blocks say of their points. Tags are read like a table's headings."""

import re
from collections.abc import Sequence

from sensorplacer.formats.dxf.drawing import Mark
from sensorplacer.formats.point_table import points_of
from sensorplacer.formats.point_words import HEADINGS, are_kinds, component, spelling
from sensorplacer.formats.tables.table import Row, Table
from sensorplacer.project.given_points import GivenPoint

_NAMING_TAG = re.compile(r"name|label|tag|(id|nr|no|num|number)$")
_MEASURE = re.compile(r"[-+]?\d*[.,]\d+")


def described(marks: Sequence[Mark], file_name: str) -> tuple[list[GivenPoint], list[str]]:
    """A point for each mark, in the file's axes and units, and warnings."""
    if not marks:
        return [], []
    records = [dict(mark.attributes) for mark in marks]
    tags = dict.fromkeys(tag for record in records for tag in record if component(tag) not in ("x", "y", "z"))
    columns = {tag: [record.get(tag, "") for record in records] for tag in tags}
    names = columns.pop(tag) if (tag := _name_tag(columns)) else [""] * len(marks)
    # The blocks themselves give the places, so the table's only keep its rows apart.
    rows = [Row(0, ["x", "z", "name", *columns])]
    rows += [
        Row(n, [str(n), "0", *cells]) for n, cells in enumerate(zip(names, *columns.values(), strict=True), 1)
    ]
    table = points_of(Table(f"{file_name}, attributes of the blocks", lambda: iter(rows)), [], None)
    points = [p._replace(at=(m.xyz[0], m.xyz[2]), y=m.xyz[1]) for p, m in zip(table.rows, marks, strict=True)]
    return points, list(table.warnings)


def _name_tag(columns: dict[str, list[str]]) -> str | None:
    """Names differ from point to point, and are no measures. Of such attributes, the best named."""
    spellings = HEADINGS["name"].split()
    other_roles = set(" ".join(HEADINGS.values()).split()) - set(spellings)

    def rank(tag: str) -> int:
        word = spelling(tag)
        return spellings.index(word) if word in spellings else len(spellings) + (not _NAMING_TAG.search(word))

    def could_name(tag: str) -> bool:
        values = [value for value in columns[tag] if value]
        if component(tag) or spelling(tag) in other_roles or spelling(tag).startswith("reading"):
            return False
        is_called_so = rank(tag) <= len(spellings)
        is_other = are_kinds(values) or (not is_called_so and any(map(_MEASURE.fullmatch, values)))
        return 2 * len(set(values)) > len(values) and not is_other

    return min(filter(could_name, columns), key=rank, default=None)
