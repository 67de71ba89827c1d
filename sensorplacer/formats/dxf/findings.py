"""Telling the user what an import mended, guessed and left out. Places are in drawing units."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from sensorplacer.formats.dxf.clutter import paper_size
from sensorplacer.formats.dxf.drawing import Drawing, place
from sensorplacer.formats.dxf.layers import LEFT_OUT_BECAUSE
from sensorplacer.formats.dxf.panels import Piece
from sensorplacer.formats.dxf.roles import Reason, Roles
from sensorplacer.outlines.contours import Tracing, corner
from sensorplacer.phrases import counted, listed, quoted

_MOST_OPEN_CONTOURS = 5
_MOST_SHEETS = 100
_REASONS: dict[Reason, str] = {
    "frame": "Left out as the sheet's frame and title block",
    "dashed": "Left out as centre, hidden or phantom lines, being dashed",
    "shading": "Left out as hatching on a panel",
    "crossing lines": "Left out, being only an area between lines that cross",
    "bend lines": "Left out as bend lines from corner to corner",
    "open outline": "Left out, being inside an outline that is open",
    "stray hole": "Left out as holes that lie on no panel",
    "arrowheads": "Left out as the arrowheads of dimensions",
    "opening": "Left out as openings between the panels",
    "enclosed": "Taken as panels, though others enclose them (if they are openings, leave them out)",
    "hatch": "Taken from the boundary of a hatch, since no outline is drawn",
    "island": "Taken as separate panels, lying inside a hole of another (if that one is the sheet's frame, "
    "leave it out)",
    "overlap": "Taken as separate panels, though they cross and overlap another; leave out their layer if "
    "they are pockets or marks",
    "inlay": "Taken as separate panels that lie on another, not as holes",
    "notch": "Cut from the panel's edge, being holes that cross it",
}


def tracing_warnings(tracing: Tracing, negligible: float) -> Iterator[str]:
    for contour in tracing.open_contours[:_MOST_OPEN_CONTOURS]:
        widest, others = contour.gaps[0], len(contour.gaps) - 1
        yield (
            f'A contour on layer "{contour.layer}" is open and was left out: '
            f"it has a gap of {widest.size:.3g} "
            f"at {place(widest.at)}{f' and {others} more' if others else ''}. "
            "Close it in CAD, or raise the joining tolerance above that."
        )
    if (more := len(tracing.open_contours) - _MOST_OPEN_CONTOURS) > 0:
        yield f"{more:,} smaller contours are open too, and were left out."
    for kind, verb in (("gap", "Closed"), ("overlap", "Trimmed")):
        if mends := [mend for mend in tracing.mends if mend.kind == kind and mend.size > negligible]:
            widest = max(mends, key=lambda mend: mend.size)
            yield (
                f"{verb} {counted(len(mends), kind)} between line ends; "
                f"the largest is {widest.size:.3g}, at {place(widest.at)}."
            )
    doubled = [mend.at for mend in tracing.mends if mend.kind == "doubled"]
    doubled += [corner(copy.shape) for _, copy in tracing.twins if not copy.hatch]
    for places, message in (
        (doubled, "Doubled lines were taken once"),
        (tracing.crossed, "Outlines were trimmed where their lines cross or overlap"),
        (tracing.leaning, "Open outlines were closed along a neighbour's edge, as separate panels"),
        (tracing.self_crossings, "Contours that cross themselves were split there"),
    ):
        if places:
            yield f"{message}: at {listed(map(place, places), 3)}."


def line_warnings(tracing: Tracing, split: bool) -> Iterator[str]:
    if lines := sorted(tracing.lines, key=lambda line: line.dashed):
        effect = (
            "any that run right across a panel split it" if split else "they neither bound nor split a panel"
        )
        yield (
            f"{counted(len(lines), 'open line')} on layer {quoted(line.layer for line in lines)}, "
            f"the first from {place(lines[0].points[0])} to {place(lines[0].points[-1])}: {effect}."
        )


def role_warnings(tracing: Tracing, roles: Roles) -> Iterator[str]:
    groups = defaultdict(list)
    for index, reason in roles.reason.items():
        groups[reason].append(tracing.contours[index])
    for reason, contours in groups.items():
        places = listed((place(corner(contour.shape)) for contour in contours), 2)
        layers = quoted(contour.layer for contour in contours)
        yield f"{_REASONS[reason]}: {counted(len(contours), 'contour')} on layer {layers}, at {places}."


def sheet_warnings(pieces: Sequence[Piece], scale: float) -> Iterator[str]:
    for piece in pieces[:_MOST_SHEETS]:
        if paper := paper_size(piece.shape, scale):
            yield (
                f'The rectangle on layer "{piece.contour.layer}" at {place(corner(piece.shape))} is a panel, '
                f"but has the size of an {paper} sheet. If it is the drawing's frame, leave it out."
            )


def layer_warnings(drawing: Drawing, taken: Set[str], reasons: Mapping[str, str | None]) -> Iterator[str]:
    """`reasons` are those for leaving a layer out; the user's own choice of layers needs none."""
    for key, because in LEFT_OUT_BECAUSE.items():
        names = [name for name, reason in reasons.items() if reason == key and name not in taken]
        if names and key != "points":
            yield f"Layer {quoted(names, 8)} was left out: {because}."
    unread = Counter[str]()
    for (layer, kind), count in drawing.unread.items():
        if layer in taken or not (layer in reasons or layer in drawing.hidden):
            unread[kind] += count
    if kinds := [f"{count:,} {kind}" for kind, count in unread.items() if count]:
        yield (
            f"These entities cannot be read as outlines and were left out: {listed(kinds, 8)}. "
            "If a panel is among them, explode or flatten it in CAD."
        )
    points = [stroke.xyz for stroke in drawing.strokes if stroke.layer in taken]
    if points and (sizes := np.ptp(np.concatenate(points), axis=0))[2] > 0.02 * sizes.max():
        yield "The drawing is not flat in the XY plane: lines with a slope in Z appear shorter than they are."
