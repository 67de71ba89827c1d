"""Telling the user what an import mended, guessed and left out. Places are in drawing units."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import shapely

from sensorplacer.formats.dxf.drawing import place
from sensorplacer.formats.dxf.finding import Finding, Weight
from sensorplacer.formats.dxf.layers import LEFT_OUT_BECAUSE
from sensorplacer.formats.dxf.picks import box_of
from sensorplacer.formats.dxf.roles import Reason, Roles
from sensorplacer.formats.dxf.sheet import paper_size
from sensorplacer.formats.dxf.tracing import Shapes, Traced
from sensorplacer.outlines.contours import OpenContour, corner
from sensorplacer.outlines.network import Mend
from sensorplacer.outlines.shapes import as_lines, chains_of, is_box
from sensorplacer.phrases import counted, listed, quoted
from sensorplacer.project.drawing_source import PLANES, Pick, turn
from sensorplacer.project.geometry import Bounds
from sensorplacer.project.items import Point

_RESULT, _MINOR, _DETAIL = Weight.RESULT, Weight.MINOR, Weight.DETAIL
_REASONS: dict[Reason, tuple[str, Weight]] = {
    "form": ("Taken as form lines, such as a flange or a countersink, and not as holes", _RESULT),
    "wide opening": ("Taken as an opening, though it may be a flange line", _RESULT),
    "island": ("Taken as separate panels that lie in an opening of another", _RESULT),
    "overlap": ("Taken as separate panels that overlap another", _RESULT),
    "inlay": ("Taken as separate panels that lie on another, and not as holes", _RESULT),
    "notch": ("Cut from the panel's edge, being holes that cross it", _RESULT),
    "hatch": ("Taken from the boundary of a hatch, since no outline is drawn", _RESULT),
    "frame": ("Left out as the sheet's frame and title block", _MINOR),
    "grid": ("Left out as a body grid", _MINOR),
    "lettering": ("Left out as lettering", _RESULT),
    "crossing": ("Left out as marks that cross the panel's edge", _RESULT),
    "dashed": ("Left out as centre, hidden or phantom lines, being dashed", _MINOR),
    "shading": ("Left out as hatching on a panel", _MINOR),
    "stray hole": ("Left out as holes or openings that lie on no panel", _RESULT),
    "open outline": ("Left out, being inside an outline that is open", _RESULT),
    "note": ("Left out as boxes round text", _RESULT),
    "symbol": ("Left out as symbols and logos", _RESULT),
    "crossing lines": ("Left out, being only an area between lines that cross", _MINOR),
}
# Depths that differ by less than this share of the part's size are rounding.
_FLAT = 1e-6
# A drawing with this share of its size along the view may have a part in another plane.
_ON_EDGE = 0.1
# What cannot be read, and yet may be a panel or a piece of its edge.
_MAY_BE_A_PART = re.compile(r"damaged (?!.*(TEXT|DIMENSION|LEADER|ATT))|REGION|3DSOLID|BODY|\w*SURFACE")


def _around(points: Sequence[Point] | np.ndarray) -> Bounds:
    (left, bottom), (right, top) = np.min(points, axis=0).tolist(), np.max(points, axis=0).tolist()
    return left, bottom, right, top


def gap_findings(contours: Sequence[OpenContour]) -> Iterator[Finding]:
    """Where the first of these open contours is open."""
    if not contours:
        return
    widest, gaps = contours[0].gaps[0], len(contours[0].gaps)
    more = f" So {'are' if contours[2:] else 'is'} {len(contours) - 1:,} more." if contours[1:] else ""
    text = (
        f'A contour on layer "{contours[0].layer}" is open and was left out: '
        f"it has a gap of {widest.size:.3g} "
        f"at {place(widest.at)}{f' and {gaps - 1} more' if gaps > 1 else ''}.{more} "
        "Close it in CAD, or raise the joining tolerance."
    )
    yield Finding(text, _RESULT, shapely.Point(widest.at).buffer(widest.size).bounds)


def miss_finding(traced: Traced, pick: Pick) -> tuple[Finding, list[Point]]:
    """Why a pick found no part, and the places where the outline round it is open."""
    tracing, spot = traced.tracing, box_of(pick).centroid
    start = f"Nothing closed lies {'in the box from' if pick.to else 'round'} {place(pick.at)}"
    if around := [contour for contour in tracing.open_contours if contour.shape.intersects(spot)]:
        widest, gaps = around[0].gaps[0], [gap.at for gap in around[0].gaps]
        text = f"{start}: the outline is open, with a gap of {widest.size:.3g} at {place(widest.at)}."
        return Finding(
            f"{text} Close it in CAD, or raise the joining tolerance.", _RESULT, _around(gaps[:1])
        ), gaps
    chains = chains_of(as_lines([line.points for line in tracing.spare]))
    chains = chains[shapely.intersects(shapely.convex_hull(chains), spot)]
    if not len(chains):
        box = _around(traced.space[:, ::2] if len(traced.space) else [pick.at])
        text = f"{start}. The drawing runs from {place(box[:2])} to {place(box[2:])}, in its own units."
        return Finding(text, _RESULT, spot.bounds), []
    first, *_, last = map(tuple, shapely.get_coordinates(chains[shapely.length(chains).argmax()]).tolist())
    text = f"{start}: the outline is open between {place(first)} and {place(last)}."
    return Finding(text, _RESULT, _around([first, last])), [first, last]


def unclosed_in(shapes: Shapes, area: shapely.Geometry | None) -> list[OpenContour]:
    """The open contours in `area`, and larger ones elsewhere, which may be the part that was wanted."""
    every = [each for each in shapes.tracing.open_contours if not shapes.sheet.furniture.covers(each.shape)]
    if area is None:
        return every

    def matters(contour: OpenContour) -> bool:
        # A view is full of creases that end anywhere. A hole that was meant to close nearly does.
        nearly_closes = sum(gap.size for gap in contour.gaps) < 0.1 * contour.shape.length
        is_large = contour.shape.area > 0.1 * area.area
        return contour.shape.area > area.area or (
            _lies_in(area, contour.gaps[0].at) and (nearly_closes or is_large)
        )

    return list(filter(matters, every))


def mends_in(traced: Traced, area: shapely.Geometry | None) -> list[Mend]:
    return [
        mend for mend in traced.tracing.mends if mend.size > traced.negligible and _lies_in(area, mend.at)
    ]


def _lies_in(area: shapely.Geometry | None, point: Point) -> bool:
    return area is None or bool(shapely.intersects_xy(area, *point))


def mend_findings(mends: Sequence[Mend]) -> Iterator[Finding]:
    for kind, verb in (("gap", "Closed"), ("overlap", "Trimmed")):
        if own := [mend for mend in mends if mend.kind == kind]:
            widest = max(own, key=lambda mend: mend.size)
            text = f"{verb} {counted(len(own), kind)} between line ends; the largest is {widest.size:.3g}"
            yield Finding(f"{text}, at {place(widest.at)}.", _MINOR, _around([widest.at]))


def line_findings(traced: Traced, area: shapely.Geometry | None, split: bool) -> Iterator[Finding]:
    """What happened to the lines in `area`, or without one to all."""
    tracing, counts = traced.tracing, partial(_lies_in, area)
    if tangled := [line.points for line in tracing.tangled]:
        text = f"A mesh of {len(tangled):,} lines that cross one another was left out."
        remedy = "If it is the part, import it as STL or STEP, or save only its outline."
        yield Finding(f"{text} {remedy}", _RESULT, _around(np.concatenate(tangled)))
    doubled = [mend.at for mend in tracing.mends if mend.kind == "doubled"]
    doubled += [corner(copy.shape) for _, copy in tracing.twins if not copy.hatch]
    trimmed, leaning = (
        [corner(c.shape) for c in tracing.contours if c.origin == how] for how in ("trimmed", "leaning")
    )
    slight = _MINOR if area is None else _DETAIL
    for places, message, weight in (
        (tracing.self_crossings, "Contours that cross themselves were split there", _RESULT),
        (leaning, "Open outlines were closed along a neighbour's edge", slight),
        (trimmed, "Outlines were trimmed where their lines cross or overlap", _MINOR),
        (doubled, "Doubled lines were taken once", slight),
    ):
        if own := list(filter(counts, places)):
            yield Finding(f"{message}: at {listed(map(place, own), 1)}.", weight, _around(own[:1]))
    if lines := [line for line in tracing.lines if counts(line.points.mean(axis=0))]:
        effect = (
            "any that run right across a panel split it" if split else "they neither bound nor split a panel"
        )
        layers = quoted((line.layer for line in lines), 3)
        text = f"{counted(len(lines), 'open line')} on layer {layers}: {effect}."
        yield Finding(text, slight, _around(np.concatenate([line.points for line in lines])))


def role_findings(shapes: Shapes, roles: Roles, area: shapely.Geometry | None) -> Iterator[Finding]:
    """What befell contours outside `area` is a detail."""
    if lines := shapes.projections:
        text = f"Left out as projection lines between views: {counted(len(lines), 'line')}."
        place_of_all = _around(np.concatenate([line.points for line in lines]))
        yield Finding(f"{text} If they are edges, drag a box round the part.", _RESULT, place_of_all)
    groups, outlines = defaultdict(list), shapes.nesting.shapes
    for index, reason in roles.reason.items():
        groups[reason].append(index)
    for reason, (message, weight) in _REASONS.items():
        if own := groups.get(reason):
            if reason == "frame" and not all(frame.is_sure for frame in shapes.sheet.frames):
                weight = _RESULT
            near = [n for n in own if area is None or area.intersects(outlines[n])]
            layers = quoted((shapes.tracing.contours[n].layer for n in own), 3)
            text = f"{message}: {counted(len(own), 'contour')} on layer {layers}."
            yield Finding(
                text, weight if near else _DETAIL, tuple(shapely.total_bounds(outlines[near or own]))
            )


def paper_findings(shapes: Shapes, panels: Sequence[int], mm_per_unit: float) -> Iterator[Finding]:
    """Question a panel that has nothing but its size to say that it is the sheet."""
    nesting = shapes.nesting
    if not panels or shapes.sheet.frames:
        return
    index = max(panels, key=nesting.areas.__getitem__)
    shape = nesting.shapes[index]
    holds_a_part = not nesting.round[nesting.inside.get(index, [])].all()
    if is_box(shape) and holds_a_part and (paper := paper_size(shape, mm_per_unit)):
        text = f"The largest panel has the size of an {paper} sheet. If it is the frame, pick the part in it."
        yield Finding(text, _RESULT, shape.bounds)


def depth_findings(traced: Traced, points: np.ndarray, level: float) -> Iterator[Finding]:
    """What became of the third coordinate of these `points` of `traced.space`, now all at `level`."""
    view = traced.drawing.view
    if traced.drawing.exported or not len(points):
        return
    along = turn(view)[1]
    axis, plane = "XYZ"[np.abs(along).argmax()], next(name for name in PLANES if PLANES[name] == view).upper()
    depths, size = points[:, 1] * along.sum() + 0.0, np.ptp(points[:, ::2], axis=0).max()
    if np.ptp(depths) > _FLAT * size:
        text = (
            f"The drawing is not flat in the XY plane. It was seen along {axis}, which runs from "
            f"{depths.min():.6g} to {depths.max():.6g}, and laid flat at {level * along.sum() + 0.0:.6g}."
        )
        yield Finding(text, _RESULT)
    elif view:
        yield Finding(
            f"The drawing lies in the {plane} plane, at {axis} = {depths[0]:.6g}, and was seen along {axis}.",
            _RESULT,
        )


def plane_findings(traced: Traced) -> Iterator[Finding]:
    """For a drawing that gave no part."""
    if len(traced.space) and np.ptp(traced.space[:, 1]) > _ON_EDGE * np.ptp(traced.space, axis=0).max():
        yield Finding("The part may be seen on edge. Choose the plane that it lies in.", _RESULT)


def file_findings(traced: Traced) -> Iterator[Finding]:
    yield from (Finding(note, _RESULT) for note in traced.drawing.notes)
    if unread := traced.drawing.unread_sheets:
        yield Finding(f"What is drawn in paper space on {quoted(unread)} was not read.")


def layer_findings(traced: Traced) -> Iterator[Finding]:
    """The user's own choice of layers needs no reasons."""
    drawing, taken, reasons = traced.drawing, traced.layers, traced.left_out
    slight = _DETAIL if traced.sheet.is_drawing else _MINOR
    if traced.options.layers is None:
        if forced := [name for name in taken if reasons[name]]:
            yield Finding(
                f"Only layer {quoted(sorted(forced))} has closed outlines, though it looks like annotation.",
                _RESULT,
            )
        for key, because in LEFT_OUT_BECAUSE.items():
            names = [name for name, reason in reasons.items() if reason == key and name not in taken]
            if names and key != "points":
                yield Finding(f"Layer {quoted(names, 5)} was left out: {because}.", _MINOR)
    unread = Counter[str]()
    for (layer, kind), count in drawing.unread.items():
        if layer in taken or not (layer in reasons or layer in drawing.hidden):
            unread[kind] += count
    if kinds := [f"{count:,} {kind}" for kind, count in unread.items() if count]:
        text = f"These entities cannot be read as outlines and were left out: {listed(kinds, 5)}."
        weight = _RESULT if any(map(_MAY_BE_A_PART.match, +unread)) else slight
        yield Finding(f"{text} If a panel is among them, explode or flatten it in CAD.", weight)
