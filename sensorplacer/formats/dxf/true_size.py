"""How large the part really is: the unit of a drawing, and the scale at which its view is drawn."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from sensorplacer.formats.dxf.finding import Answer, Finding, Weight
from sensorplacer.formats.dxf.options import Options
from sensorplacer.formats.dxf.planes import flattened
from sensorplacer.formats.dxf.scales import Statement, agree, dimension_votes, statements, written_votes
from sensorplacer.formats.dxf.sheet import paper_size
from sensorplacer.formats.dxf.tracing import Traced, unit_length
from sensorplacer.formats.dxf.units import COMMON_UNITS, is_plausible, scale_text, size_text, unit_warnings
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.outlines.shapes import extent_of
from sensorplacer.phrases import counted

# In mm: the shortest and longest paper, the tallest lettering of a title block on it, and an absurd sheet.
_SHORTEST_PAPER, _LONGEST_PAPER, _TALLEST_TEXT, _ABSURD_SHEET = 100.0, 1300.0, 8.0, 6000.0
# How far from a view its caption and the ends of its dimensions may be, as shares of its size.
_CAPTION_REACH, _DIMENSION_REACH = 1.0, 0.1
# In mm: a reduced view has some hole smaller than this on paper, or a panel some hole smaller than that.
_HOLE_ON_PAPER, _HOLE_ON_PANEL = 20.0, 100.0


class Size(NamedTuple):
    """`scale` is the mm per drawing unit, and `sheet_scale` the part of it that is not the unit."""

    units: str | None
    scale: float
    sheet_scale: float
    findings: list[Finding]


def true_size(
    traced: Traced, options: Options, part: shapely.Geometry, others: np.ndarray, bores: np.ndarray
) -> Size:
    """For the box round the `part` that is taken, with its round holes' diameters. `others` are not taken."""
    drawing = traced.drawing
    if drawing.exported or part.is_empty:
        source = drawing.exported.drawing if drawing.exported else None
        ratio = options.scale or (source.sheet_scale if source else 1.0)
        scale = unit_length(drawing, options.units) * ratio
        exact = source.scale if source and math.isclose(scale, source.scale) else scale
        return Size(options.units or drawing.units, exact, ratio, [])
    chosen, findings = (options.units, []) if options.units else _unit_of_frame(traced)
    unit = MM_PER_UNIT[chosen or drawing.units or "mm"]
    evidence = _Evidence(traced, unit, part, others, bores)
    ratio, said = (options.scale, []) if options.scale else evidence.weigh()
    findings += [*said, *_unit_findings(drawing.units, chosen, extent_of(part) * ratio)]
    return Size(chosen or drawing.units, unit * ratio, ratio, findings)


def _unit_findings(declared: str | None, chosen: str | None, size: np.ndarray) -> Iterator[Finding]:
    warnings = unit_warnings(declared, chosen, size[0], size[1])
    if not is_plausible(size.max() * MM_PER_UNIT[chosen or declared or "mm"]):
        fitting = (unit for unit in ("mm", "in", "m") if is_plausible(size.max() * MM_PER_UNIT[unit]))
        answers = (Answer(f"{size_text(*size * MM_PER_UNIT[unit])} ({unit})", unit, None) for unit in fitting)
        yield Finding(warnings.pop(), Weight.QUESTION, None, tuple(answers))
    yield from (Finding(text, Weight.RESULT) for text in warnings)


def _unit_of_frame(traced: Traced) -> tuple[str | None, list[Finding]]:
    """The unit that makes a sheet of paper of the frame, where the declared one makes it absurd."""
    if not traced.sheet.frames:
        return None, []
    declared, frame = traced.drawing.units or "mm", traced.sheet.frames[0].box
    size = extent_of(frame) * MM_PER_UNIT[declared]
    is_huge = MM_PER_UNIT[declared] > 1 and size.max() > _ABSURD_SHEET
    papers = {unit: paper for unit in COMMON_UNITS if (paper := paper_size(frame, MM_PER_UNIT[unit]))}
    likely = next(iter(papers), "mm" if is_huge else "in")
    if likely == declared or not (is_huge or size.max() < _SHORTEST_PAPER):
        return None, []
    text = f"With the unit {declared}, the sheet would be {size_text(*size)}. "
    if papers:
        text += f"Its frame is {papers[likely]} in {likely}, so that unit was taken. "
    answers = tuple(Answer(f"Units: {unit}", unit, None) for unit in (likely, declared))
    question = Finding(f"{text}Are its units {likely}?", Weight.QUESTION, frame.bounds, answers)
    return likely if papers else None, [question]


class _Evidence:
    """Dimensions count before words, since a title block is often left as the template had it."""

    def __init__(
        self, traced: Traced, unit: float, part: shapely.Geometry, others: np.ndarray, bores: np.ndarray
    ) -> None:
        self._drawing, self._sheet, self._unit = traced.drawing, traced.sheet, unit
        self._part, self._others, self._bores = part, others, bores * unit

    def weigh(self) -> tuple[float, list[Finding]]:
        stated = self._statement()
        if not (votes := self._votes(stated)):
            return self._from_words(stated) if stated and stated.ratio != 1 else (1.0, [])
        (ratio, count), *rest = votes.most_common()
        basis = f"Read at the scale {scale_text(ratio)}, from {counted(count, 'dimension')}"
        if rest and rest[0][1] > count / 4:
            other, fewer = rest[0]
            return self._ask(f"{basis}, against {fewer} at {scale_text(other)}", ratio, other)
        if stated and agree(stated.ratio, ratio):
            basis += " and the title block" if stated.in_title else " and the view's caption"
        # A model at full size is plotted at the stated scale, and its frame is enlarged to match.
        elif stated and (ratio != 1 or self._is_on_paper(stated)):
            return self._ask(f"{basis}, but the sheet says {scale_text(stated.ratio)}", ratio, stated.ratio)
        weight = Weight.DETAIL if ratio == 1 else Weight.RESULT
        return ratio, [Finding(f"{basis}: {self._size_at(ratio)}.", weight, self._part.bounds)]

    def _statement(self) -> Statement | None:
        """That of the part's own caption, or else of the nearest title block."""
        every = statements(self._drawing, self._sheet)
        own = (each for each in every if each.in_title or self._belongs(each.label.at, _CAPTION_REACH))
        return min(
            own,
            key=lambda each: (each.in_title, self._part.distance(shapely.Point(each.label.at))),
            default=None,
        )

    def _votes(self, stated: Statement | None) -> Counter[float]:
        every, ratio = self._drawing.notation.dimensions, stated.ratio if stated else 1.0
        own = [
            each
            for each in every
            if self._belongs(flattened(each.xyz[0], self._drawing.view), _DIMENSION_REACH)
        ]
        # A view without dimensions is at the scale of the others, unless it says otherwise.
        borrowed = every if not stated or stated.in_title else []
        return dimension_votes(own or borrowed, self._unit, ratio) or written_votes(
            self._sheet, self._part, self._unit, ratio
        )

    def _from_words(self, stated: Statement) -> tuple[float, list[Finding]]:
        scale = scale_text(stated.ratio)
        if any(stroke.stamp for stroke in self._drawing.strokes):  # our own export wrote them
            return stated.ratio, [Finding(f"Read at the scale {scale}, as its note says.", Weight.RESULT)]
        smallest = self._bores.min() if len(self._bores) > 1 else 0.0
        if not self._is_on_paper(stated):
            why = "no dimension bears it out"
        elif smallest > _HOLE_ON_PAPER and smallest * stated.ratio > _HOLE_ON_PANEL:
            why = f"even the smallest round hole would be {smallest * stated.ratio:.4g} mm across"
        else:
            text = f"The sheet's scale {scale} was applied, though no dimension bears it out"
            return self._ask(text, stated.ratio, 1.0)
        return self._ask(f"The sheet's scale {scale} was not applied, since {why}", 1.0, stated.ratio)

    def _size_at(self, ratio: float) -> str:
        return size_text(*extent_of(self._part) * self._unit * ratio)

    def _ask(self, text: str, taken: float, other: float) -> tuple[float, list[Finding]]:
        answers = tuple(
            Answer(f"{self._size_at(each)} ({scale_text(each)})", None, each) for each in (taken, other)
        )
        question = f"{text}. Is the part {self._size_at(taken)}, or {self._size_at(other)}?"
        return taken, [Finding(question, Weight.QUESTION, self._part.bounds, answers)]

    def _is_on_paper(self, stated: Statement) -> bool:
        """Whether the sheet and its lettering have the size that they are printed at."""
        frames = (each.box for each in self._sheet.frames if each.box.covers(shapely.Point(stated.label.at)))
        paper = (
            next(frames, None) or shapely.multipoints([each.at for each in self._sheet.labels]) | self._part
        )
        fits = extent_of(paper).max() * self._unit <= _LONGEST_PAPER
        return self._sheet.has_title and fits and stated.label.height * self._unit <= _TALLEST_TEXT

    def _belongs(self, at: tuple[float, float] | np.ndarray, reach: float) -> bool:
        """Whether the point is within reach of the part, and nearer to it than to any other view."""
        spot, furthest = shapely.Point(at), reach * extent_of(self._part).max()
        return bool(self._part.distance(spot) <= shapely.distance(self._others, spot).min(initial=furthest))
