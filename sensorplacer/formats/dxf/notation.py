"""DXF text and dimensions, in the coordinates of the block that holds them."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from ezdxf.math import Vec3
from ezdxf.tools.text import plain_mtext

from sensorplacer.formats.dxf.drawing import Dimension
from sensorplacer.formats.dxf.text import one_line, shown_text, unescape

# The mean width of a letter, against its height.
LETTER_WIDTH = 0.8
_NUMBER = r"\d+(?:[.,]\d+)?|[.,]\d+"
# A length alone, perhaps with a count or a sign before it, and a unit or a tolerance after it.
_LENGTH = re.compile(
    rf"[(\[]?(?:\d+ ?[-xX×] ?(?=[RØø⌀∅]))?[RØø⌀∅]? ?({_NUMBER}) ?(?:mm|in|\")?(?: ?[±+].*| -.*)?[)\]]?"
)
_LINEAR, _ALIGNED, _DIAMETER, _RADIUS, _ORDINATE = 0, 1, 3, 4, 6
_ORDINATE_ALONG_X = 64


class Text(NamedTuple):
    rows: tuple[str, ...]
    height: float
    at: Vec3
    direction: Vec3
    anchor: tuple[float, float]


def read_text(entity: Any) -> Text:
    dxf, kind = entity.dxf, entity.dxftype()
    if kind == "MTEXT":
        down, across = divmod(dxf.attachment_point - 1, 3)
        rows = _rows(entity.text, dxf.get("width", 0) / (dxf.char_height or 1))
        return Text(
            rows, dxf.char_height, dxf.insert, entity.get_text_direction(), (across / 2, 1 - down / 2)
        )
    axes, (_, at, second) = entity.ocs(), entity.get_placement()
    across = 0.0 if second is not None else {1: 0.5, 2: 1.0, 4: 0.5}.get(dxf.halign, 0.0)
    up = 0.5 if dxf.halign == 4 else {2: 0.5, 3: 1.0}.get(dxf.valign, 0.0)
    direction = axes.to_wcs(Vec3.from_deg_angle(dxf.rotation))
    text = shown_text(dxf.tag if kind == "ATTDEF" else dxf.text)
    return Text((text,), dxf.height, axes.to_wcs(at), direction, (across, up))


def _rows(raw: str, width: float = 0) -> tuple[str, ...]:
    """The rows of an MTEXT whose column is `width` text heights wide."""
    rows = [one_line(unescape(row)) for row in plain_mtext(raw, split=True)]
    letters = int(1.2 * width / LETTER_WIDTH)
    if letters < 8:
        return tuple(rows)
    return tuple(part for row in rows for part in textwrap.wrap(row, letters, break_long_words=False) or [""])


def read_leader(entity: Any) -> tuple[list[np.ndarray], Text | None]:
    """The lines of a LEADER or a MULTILEADER, and the latter's text."""
    if entity.dxftype() == "LEADER":
        return [np.array([Vec3(vertex).xyz for vertex in entity.vertices])], None
    context, note = entity.context, entity.context.mtext
    lines = [
        np.array([vertex.xyz for vertex in (*line.vertices, leader.last_leader_point)])
        for leader in context.leaders
        for line in leader.lines
    ]
    if note is None:
        return lines, None
    anchor = (note.alignment - 1) / 2, 1.0
    return lines, Text(
        _rows(note.default_content), context.char_height, note.insert, note.text_direction, anchor
    )


def written_length(text: str) -> tuple[float, float] | None:
    """The length that a dimension's text gives, and how far rounding may have moved it."""
    found = _LENGTH.fullmatch(text.strip())
    return _length(found[1]) if found else None


def _length(number: str) -> tuple[float, float]:
    number = number.replace(",", ".")
    return float(number), 0.5 * 10.0 ** -len(number.partition(".")[2])


def read_dimension(entity: Any, texts: Sequence[str]) -> Dimension | None:
    """A dimension of length, whose picture has these `texts`. They count before its factor."""
    dxf, kind = entity.dxf, entity.dimtype
    if kind in (_LINEAR, _ALIGNED):
        ends = Vec3(dxf.defpoint2), Vec3(dxf.defpoint3)
        along = entity.ocs().to_wcs(Vec3.from_deg_angle(dxf.get("angle", 0)))
        drawn = abs((ends[1] - ends[0]).dot(along)) if kind == _LINEAR else ends[0].distance(ends[1])
    elif kind in (_DIAMETER, _RADIUS):
        ends = Vec3(dxf.defpoint4), Vec3(dxf.defpoint)
        drawn = ends[0].distance(ends[1])
    elif kind == _ORDINATE:
        ends = Vec3(dxf.defpoint2), Vec3(dxf.defpoint2)
        drawn = abs((ends[0] - dxf.defpoint)[0 if dxf.dimtype & _ORDINATE_ALONG_X else 1])
    else:
        return None
    if not 1e-9 < drawn < math.inf:
        return None
    xyz = np.array([end.xyz for end in ends])
    # A negative factor applies in paper space only.
    factor = entity.override().get("dimlfac", 1) if dxf.dimstyle in entity.doc.dimstyles else 1
    measured = drawn * (factor if factor > 0 else 1)
    typed = dxf.text.strip() and "<>" not in dxf.text
    shown = [shown_text(" ".join(_rows(dxf.text)))] if typed else texts
    numbers = (_length(number) for text in shown for number in re.findall(_NUMBER, text))
    if any(abs(length - measured) <= 1.01 * rounding for length, rounding in numbers):
        return Dimension(xyz, drawn, measured, 0.0)
    # Any further texts are tolerances, or the halves of a fraction.
    if (written := written_length(shown[0]) if shown else None) and written[0]:
        return Dimension(xyz, drawn, *written)
    return None if typed else Dimension(xyz, drawn, measured, 0.0)
