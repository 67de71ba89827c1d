"""How large the part really is: the unit of a drawing, and the scale at which its view is drawn."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.formats.dxf.drawing import Label
from sensorplacer.formats.dxf.finding import Answer, Finding, Weight
from sensorplacer.formats.dxf.notation import written_length
from sensorplacer.formats.dxf.options import Options
from sensorplacer.formats.dxf.planes import flattened
from sensorplacer.formats.dxf.sheet import SCALE_WORD, paper_size, title_words
from sensorplacer.formats.dxf.tracing import Traced, unit_length
from sensorplacer.formats.dxf.units import COMMON_UNITS, is_plausible, scale_text, size_text, unit_warnings
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.phrases import counted

_NUMBER = r"\d+(?:[.,]\d+)?"
_STATED = re.compile(
    rf"(?:{SCALE_WORD}|\bM\b)\W*({_NUMBER})(?: ?[:/=] ?({_NUMBER}))?|\(({_NUMBER}) ?: ?({_NUMBER})\)",
    re.IGNORECASE,
)
_BARE = re.compile(rf"({_NUMBER}) ?: ?({_NUMBER})|(\d*[.,]\d+)")
_AGREE = 0.01
# In mm: the longest paper, the tallest lettering of a title block on it, and a frame that no scale explains.
_LONGEST_PAPER, _TALLEST_TEXT, _ABSURD_SHEET = 1300.0, 8.0, 6000.0
# No panel is wider than the coil that it is pressed from.
_WIDEST_COIL = 1900.0


class Size(NamedTuple):
    """`scale` is the mm per drawing unit, and `sheet_scale` the part of it that is not the unit."""

    units: str | None
    scale: float
    sheet_scale: float
    findings: list[Finding]


def true_size(traced: Traced, options: Options, part: shapely.Geometry, others: np.ndarray) -> Size:
    """For the box round the `part` that is taken. `others` are the views that are not."""
    drawing = traced.drawing
    if drawing.exported or part.is_empty:
        source = drawing.exported.drawing if drawing.exported else None
        ratio = options.scale or (source.sheet_scale if source else 1.0)
        scale = unit_length(drawing, options.units) * ratio
        exact = source.scale if source and math.isclose(scale, source.scale) else scale
        return Size(options.units or drawing.units, exact, ratio, [])
    units, findings = _units(traced, options)
    unit = MM_PER_UNIT[units or "mm"]
    if not (ratio := options.scale):
        ratio, said = _Evidence(traced, unit, part, others).weigh()
        findings += said
    width, height = np.ptp(np.reshape(part.bounds, (2, 2)), axis=0) * ratio
    fitting = [other for other in ("mm", "in", "m") if is_plausible(max(width, height) * MM_PER_UNIT[other])]
    answers = tuple(
        Answer(f"{size_text(width * MM_PER_UNIT[u], height * MM_PER_UNIT[u])} ({u})", u, None)
        for u in fitting
    )
    for text in unit_warnings(
        drawing.units, units if units != drawing.units else options.units, width, height
    ):
        asks = "implausibly" in text
        findings.append(
            Finding(text, Weight.QUESTION if asks else Weight.RESULT, None, answers if asks else ())
        )
    return Size(units, unit * ratio, ratio, findings)


def _units(traced: Traced, options: Options) -> tuple[str | None, list[Finding]]:
    """A frame knows its unit better than a header does, which many programs leave as they found it."""
    declared, frames = traced.drawing.units, traced.sheet.frames
    if options.units or not frames:
        return options.units or declared, []
    width, height = np.ptp(np.reshape(frames[0].box.bounds, (2, 2)), axis=0)
    unit, longest = MM_PER_UNIT[declared or "mm"], max(width, height)
    if not (longest * unit < 100 or (unit > 1 and longest * unit > _ABSURD_SHEET)):
        return declared, []
    papers = {u: paper for u in COMMON_UNITS if (paper := paper_size(frames[0].box, MM_PER_UNIT[u]))}
    likely = next(iter(papers), "mm" if longest * unit > _ABSURD_SHEET else "in")
    if likely == declared:
        return declared, []
    text = f"With the unit {declared or 'mm'}, the sheet would be {size_text(width * unit, height * unit)}."
    if papers:
        text += (
            f" Its frame is {papers[likely]} in {likely}, so that unit was taken. Are those the right units?"
        )
    else:
        text += f" Are its units {likely}?"
    answers = (
        Answer(f"Units: {likely}", likely, None),
        Answer(f"Units: {declared or 'mm'}", declared or "mm", None),
    )
    return likely if papers else declared, [Finding(text, Weight.QUESTION, frames[0].box.bounds, answers)]


def _agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_AGREE)


def _round_ratio(ratio: float, slack: float) -> float | None:
    """The scale of two figures, such as 1:6.5 or 2:1, that is within a share `slack` of the ratio."""
    nearest = float(f"{ratio:.2g}") if ratio >= 1 else 1 / float(f"{1 / ratio:.2g}")
    return nearest if abs(nearest / ratio - 1) <= slack + 1e-6 else None


def _ratio(drawn: str, true: str | None) -> float | None:
    """Some programs write the scale 1:2 as 0.5."""
    numbers = [float(text.replace(",", ".")) for text in (drawn, true or "1")]
    if not all(1e-3 <= number <= 1e3 for number in numbers):
        return None
    return _round_ratio(numbers[1] / numbers[0], 0 if true else _AGREE / 2) or numbers[1] / numbers[0]


class _Evidence:
    def __init__(self, traced: Traced, unit: float, part: shapely.Geometry, others: np.ndarray) -> None:
        self._drawing, self._sheet, self._unit = traced.drawing, traced.sheet, unit
        self._part, self._others = part, others
        self._size = np.ptp(np.reshape(part.bounds, (2, 2)), axis=0)

    def weigh(self) -> tuple[float, list[Finding]]:
        stated, label = self._stated()
        votes = self._dimensions(stated) or self._written(stated)
        place = shapely.Point(label.at).buffer(10 * label.height).bounds if label else None
        if not votes:
            if not (stated and label) or stated == 1:
                return 1.0, []
            if any(stroke.stamp for stroke in self._drawing.strokes):  # our own export wrote it
                return stated, [
                    Finding(
                        f"Read at the scale {scale_text(stated)}, as its note says.", Weight.RESULT, place
                    )
                ]
            applies = self._is_on_paper(label) and self._size.min() * self._unit * stated < _WIDEST_COIL
            ratio = stated if applies else 1.0
            verdict = "was applied, though" if applies else "was not applied, since"
            text = f"The sheet's scale {scale_text(stated)} {verdict} no dimension bears it out"
            return ratio, [self._question(text, [ratio, stated, 1.0], place)]
        (ratio, count), *rest = votes.most_common()
        basis = f"Read at the scale {scale_text(ratio)}, from {counted(count, 'dimension')}"
        if rest and rest[0][1] > count / 4:
            text = f"{basis}, against {rest[0][1]} at {scale_text(rest[0][0])}"
            return ratio, [self._question(text, [ratio, rest[0][0]], self._part.bounds)]
        # A model at full size is plotted at the stated scale, and its frame is enlarged to match.
        if stated and label and not _agree(stated, ratio) and (ratio != 1 or self._is_on_paper(label)):
            return ratio, [
                self._question(f"{basis}, but the sheet says {scale_text(stated)}", [ratio, stated], place)
            ]
        also = " and the title block" if stated and _agree(stated, ratio) else ""
        text = f"{basis}{also}: {self._size_at(ratio)}."
        return ratio, [Finding(text, Weight.DETAIL if ratio == 1 else Weight.RESULT, self._part.bounds)]

    def _size_at(self, ratio: float) -> str:
        return size_text(*self._size * self._unit * ratio)

    def _question(
        self, text: str, ratios: Sequence[float], place: tuple[float, float, float, float] | None
    ) -> Finding:
        answers = tuple(
            Answer(f"{self._size_at(r)} ({scale_text(r)})", None, r) for r in dict.fromkeys(ratios)
        )
        question = (
            f"Is the part {self._size_at(answers[0].scale or 1)}, or {self._size_at(answers[1].scale or 1)}?"
        )
        return Finding(f"{text}. {question}", Weight.QUESTION, place, answers)

    def _is_on_paper(self, label: Label) -> bool:
        frames = [frame.box for frame in self._sheet.frames if frame.box.covers(shapely.Point(label.at))]
        spots = (
            frames[0]
            if frames
            else shapely.multipoints([each.at for each in self._sheet.labels]).union(self._part)
        )
        longest = np.ptp(np.reshape(spots.bounds, (2, 2)), axis=0).max() * self._unit
        return (
            self._sheet.has_title and longest <= _LONGEST_PAPER and label.height * self._unit <= _TALLEST_TEXT
        )

    def _belongs(self, spot: shapely.Geometry) -> bool:
        """Whether it is nearer to the part than to any other view."""
        return bool(self._part.distance(spot) <= shapely.distance(self._others, spot).min(initial=math.inf))

    def _stated(self) -> tuple[float | None, Label | None]:
        """The scale in the part's own caption, or else in the nearest title block."""
        labels, found = self._sheet.labels, []
        tagged = {
            text
            for mark in self._drawing.marks
            for tag, text in mark.attributes
            if re.search(SCALE_WORD, tag, re.IGNORECASE)
        }
        headings = [
            label for label in labels if re.fullmatch(rf"\W*({SCALE_WORD})\W*", label.text, re.IGNORECASE)
        ]
        values = [(label, bare) for label in labels if (bare := _BARE.fullmatch(label.text))]
        for heading in headings if values else ():
            nearest = min(values, key=lambda value: math.dist(value[0].at, heading.at))[0]
            if math.dist(nearest.at, heading.at) < 12 * max(heading.height, nearest.height):
                tagged.add(nearest.text)
                values = [value for value in values if value[0] is nearest or value[0].text != nearest.text]
        for label, bare in values:
            if label.text in tagged or (
                bare[2] and self._sheet.furniture.intersects(shapely.Point(label.at))
            ):
                found.append((_ratio(bare[1] or bare[3], bare[2]), label))
        for label in labels:
            # "M 8" is a thread, and "scale 2" the start of a sentence.
            if (match := _STATED.search(label.text)) and (
                match[2] or match[4] or (re.search("[.,]", match[1]) and match[0][1].isalpha())
            ):
                found.append((_ratio(match[1] or match[3], match[2] or match[4]), label))
        ranked = []
        for ratio, label in found:
            spot = shapely.Point(label.at)
            beside = [other for other in labels if math.dist(other.at, label.at) < 12 * label.height]
            in_title = self._sheet.furniture.intersects(spot) or title_words(beside) > 1
            if ratio and (in_title or self._belongs(spot)):
                ranked.append((in_title, self._part.distance(spot), ratio, label))
        return min(ranked, key=lambda item: item[:2])[2:] if ranked else (None, None)

    def _in_own_unit(self, ratio: float, stated: float | None) -> float:
        """Dimensions may be in mm or inches whatever the drawing's unit, which is no matter of scale."""
        ways = [ratio, ratio / self._unit, ratio * 25.4 / self._unit]
        for wanted in (stated or 1.0, 1.0):
            if fitting := [way for way in ways if _agree(way, wanted)]:
                return fitting[0]
        return next((way for way in ways if _round_ratio(way, 1e-4)), ratio)

    def _dimensions(self, stated: float | None) -> Counter[float]:
        """How many of the part's dimensions give each scale; without any, how many of the sheet's."""
        dimensions = self._drawing.notation.dimensions
        own = [d for d in dimensions if self._belongs(shapely.Point(flattened(d.xyz[0], self._drawing.view)))]
        votes, odd = Counter[float](), Counter[float]()
        for dimension in own or dimensions:
            ratio, slack = (
                self._in_own_unit(dimension.shown / dimension.drawn, stated),
                dimension.rounding / dimension.shown,
            )
            likely = [r for r in (1.0, stated) if r and abs(r / ratio - 1) <= slack + 1e-4]
            if found := next(iter(likely), None) or _round_ratio(ratio, max(slack, 1e-4)):
                votes[found] += 1
            elif not slack:
                votes[float(f"{ratio:.9g}")] += 1
            else:
                odd[next((r for r in odd if _agree(r, ratio)), ratio)] += 1
        # One odd number was typed over the measurement; several that agree are a scale.
        return votes + Counter({ratio: count for ratio, count in odd.items() if count > 1})

    def _written(self, stated: float | None) -> Counter[float]:
        """The scales at which numbers beside the part, from exploded dimensions, are its size."""
        middle, sides = np.mean(np.reshape(self._part.bounds, (2, 2)), axis=0), (set[float](), set[float]())
        for label in self._sheet.labels:
            length, spot = written_length(label.text), shapely.Point(label.at)
            if not length or length[1] > 0.03 * length[0] or self._sheet.furniture.intersects(spot):
                continue
            offsets = np.abs(label.at - middle)
            for axis in (0, 1):
                if (
                    offsets[axis] < 0.1 * self._size[axis] + 4 * label.height
                    and offsets[1 - axis] > self._size[1 - axis] / 2
                ):
                    ratio = self._in_own_unit(length[0] / self._size[axis], stated)
                    sides[axis].add(_round_ratio(ratio, length[1] / length[0] + 1e-3) or math.nan)
        votes = Counter(ratio for side in sides for ratio in side)
        return Counter({r: count for r, count in votes.items() if r in (1, stated) or (count > 1 and r > 0)})
