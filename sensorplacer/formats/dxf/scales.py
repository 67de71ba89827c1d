"""What a sheet says of its scale: in words, and through its dimensions. A ratio is true over drawn size."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.formats.dxf.drawing import Dimension, Drawing, Label
from sensorplacer.formats.dxf.notation import written_length
from sensorplacer.formats.dxf.sheet import SCALE_WORD, Sheet, title_words
from sensorplacer.outlines.shapes import box_corners, extent_of

_NUMBER = r"(\d*[.,]?\d+)"
_AS_RATIO = re.compile(
    rf"(?:(?:{SCALE_WORD}|\bM\b)\W*|\(){_NUMBER} ?: ?{_NUMBER}|(?:{SCALE_WORD})\W*{_NUMBER} ?[/=] ?{_NUMBER}",
    re.I,
)
_AS_FRACTION = re.compile(rf"(?:{SCALE_WORD})[:= ]*(\d*[.,]\d+)", re.I)
_BARE_RATIO, _BARE_FRACTION = re.compile(rf"{_NUMBER} ?: ?{_NUMBER}"), re.compile(r"(\d*[.,]\d+)")
# A heading and its value, or the entries of a title block, are within this many text heights.
_BESIDE = 12
_AGREE = 0.01
# One rounded number is enough for these; any other scale needs two that agree.
_USUAL = (0.1, 0.2, 0.25, 0.5, 1, 2, 2.5, 4, 5, 10, 20, 50)


class Statement(NamedTuple):
    """A scale in a title block, or else in the caption of a view."""

    ratio: float
    label: Label
    in_title: bool


def agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_AGREE)


def _rounded(ratio: float, slack: float) -> float | None:
    """The scale of two figures, such as 1:6.5 or 2:1, that is within a share `slack` of the ratio."""
    nearest = float(f"{ratio:.2g}") if ratio >= 1 else 1 / float(f"{1 / ratio:.2g}")
    return nearest if abs(nearest / ratio - 1) <= slack + 1e-6 else None


def statements(drawing: Drawing, sheet: Sheet) -> Iterator[Statement]:
    tags = (pair for mark in drawing.marks for pair in mark.attributes)
    tagged = {text for tag, text in tags if re.search(SCALE_WORD, tag, re.I)}
    values = [
        each
        for each in sheet.labels
        if _BARE_RATIO.fullmatch(each.text) or _BARE_FRACTION.fullmatch(each.text)
    ]
    headings = (each for each in sheet.labels if re.fullmatch(rf"\W*({SCALE_WORD})\W*", each.text, re.I))
    headed = [value for heading in headings for value in _beside(heading, values)[:1]]
    for label in sheet.labels:
        found = _AS_RATIO.search(label.text) or _AS_FRACTION.search(label.text)
        if label.text in tagged or any(label is value for value in headed):
            found = found or _BARE_RATIO.fullmatch(label.text) or _BARE_FRACTION.fullmatch(label.text)
        elif shapely.intersects_xy(sheet.furniture, *label.at):
            found = found or _BARE_RATIO.fullmatch(label.text)
        numbers = [float(text.replace(",", ".")) for text in found.groups() if text] if found else []
        if numbers and all(1e-3 <= number <= 1e3 for number in numbers):
            # Some programs write the scale 1:6.5 as 0.154.
            ratio = (
                numbers[1] / numbers[0]
                if numbers[1:]
                else _rounded(1 / numbers[0], _AGREE / 2) or 1 / numbers[0]
            )
            in_block = shapely.intersects_xy(sheet.furniture, *label.at)
            yield Statement(ratio, label, bool(in_block or title_words(_beside(label, sheet.labels)) > 1))


def _beside(label: Label, others: Sequence[Label]) -> list[Label]:
    """From the nearest."""
    near = (
        each for each in others if math.dist(each.at, label.at) < _BESIDE * max(each.height, label.height)
    )
    return sorted(near, key=lambda each: math.dist(each.at, label.at))


def _in_own_unit(ratio: float, unit: float, stated: float) -> float:
    """Dimensions may be in mm or inches whatever the drawing's `unit`, which is no matter of scale."""
    ways = ratio, ratio / unit, ratio * 25.4 / unit
    expected = (way for wanted in (stated, 1.0) for way in ways if agree(way, wanted))
    return next(expected, None) or next((way for way in ways if _rounded(way, 1e-4)), ratio)


def dimension_votes(dimensions: Sequence[Dimension], unit: float, stated: float) -> Counter[float]:
    """How many dimensions give each ratio. `unit` is the drawing's, in mm."""
    votes, sure = Counter[float](), {stated, *_USUAL}
    for dimension in sorted(dimensions, key=lambda each: each.rounding / each.shown):
        ratio = _in_own_unit(dimension.shown / dimension.drawn, unit, stated)
        slack = dimension.rounding / dimension.shown + 1e-4
        if known := [each for each in (*votes, 1.0, stated) if abs(each / ratio - 1) <= slack]:
            votes[known[0]] += 1
        elif slack < 2 * _AGREE:
            votes[found := _rounded(ratio, slack) or float(f"{ratio:.9g}")] += 1
            if not dimension.rounding:  # a scale factor, and no mere text
                sure.add(found)
    return Counter({ratio: count for ratio, count in votes.items() if count > 1 or ratio in sure})


def written_votes(sheet: Sheet, part: shapely.Geometry, unit: float, stated: float) -> Counter[float]:
    """The ratios at which numbers beside the part, from exploded dimensions, are its width or height."""
    middle, size, found = box_corners(part).mean(axis=0), extent_of(part), set[tuple[float, int]]()
    for label in sheet.labels:
        length, rounding = written_length(label.text) or (0.0, 0.0)
        if rounding >= 3 * _AGREE * length or shapely.intersects_xy(sheet.furniture, *label.at):
            continue
        offsets = np.abs(label.at - middle)
        is_beside = (offsets < 0.1 * size + 4 * label.height) & (offsets > size / 2)[::-1]
        for axis in np.flatnonzero(is_beside).tolist():
            if ratio := _rounded(_in_own_unit(length / size[axis], unit, stated), rounding / length + 1e-3):
                found.add((ratio, axis))
    votes = Counter(ratio for ratio, _ in sorted(found))
    return Counter({ratio: count for ratio, count in votes.items() if count > 1 or ratio in (1, stated)})
