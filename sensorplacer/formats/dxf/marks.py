"""Sensors and locators in a drawing: points, circles or blocks, named by the labels beside them."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.attributes import described
from sensorplacer.formats.dxf.drawing import Drawing, Label, Mark
from sensorplacer.formats.dxf.layers import DIRECTIONS, match_layers, meaning
from sensorplacer.formats.dxf.text import label_text, layer_name, shown_text
from sensorplacer.formats.point_words import kind_named
from sensorplacer.phrases import counted, quoted
from sensorplacer.project.drawing_source import DrawingSource, turn
from sensorplacer.project.geometry import to_vector
from sensorplacer.project.given_points import GivenPoint, turned
from sensorplacer.project.items import Locator, Point, Project, Sensor
from sensorplacer.project.names import free_name
from sensorplacer.project.record import Vector

PointKind = Literal["sensors", "locators"]
MAX_POINTS = 2_000
# A label belongs to a point within this many text heights of it, besides the label's own length.
_LABEL_REACH = 6.0
_VECTORS = re.compile("ve[ck]tor|normal", re.IGNORECASE)  # in the name of a layer
_SPOT_DECIMALS = 4


def sensor_layers(project: Project) -> dict[str, str]:
    """The layer of each station's sensors in our export."""
    names = list(dict.fromkeys([*(s.name for s in project.stations), *(s.station for s in project.sensors)]))
    if len(names) == 1:
        return {names[0]: "SENSORS"}
    layers: dict[str, str] = {}
    for name in names:
        layers[name] = free_name(f"SENSORS_{layer_name(name)}", layers.values())
    return layers


def point_layers(drawing: Drawing) -> dict[str, int]:
    """The layers that have anything to take as points, and how many."""
    by_layer = defaultdict(list)
    for mark in drawing.marks:
        if mark.layer != DIRECTIONS:
            by_layer[mark.layer].append(mark)
    return {layer: len(_distinct(marks)) for layer, marks in by_layer.items()}


def named_layers(drawing: Drawing, kind: PointKind) -> list[str]:
    """The visible layers that hold `kind`, by their name or by our stamps."""
    return list(
        dict.fromkeys(
            mark.layer
            for mark in drawing.marks
            if mark.layer not in drawing.hidden
            and mark.layer != DIRECTIONS
            and (meaning(mark.layer) == kind or (mark.stamp and mark.stamp.kind == kind))
        )
    )


def choose_layers(drawing: Drawing, kind: PointKind, layer: str | None) -> list[str]:
    """The layer asked for; or else those named for `kind`; or else the only one that could be meant."""
    known = point_layers(drawing)
    if layer is not None:
        return sorted(match_layers([layer], known, "points, circles or blocks"))
    if named := named_layers(drawing, kind):
        return named
    other = named_layers(drawing, "locators" if kind == "sensors" else "sensors")
    free = [name for name in known if name not in {*drawing.hidden, *other} and name.lower() != "defpoints"]
    with_points = {mark.layer for mark in drawing.marks if mark.kind == "POINT"}.intersection(free)
    if len(with_points) == 1:
        return list(with_points)
    if not free or drawing.exported:
        raise InputError(f"{drawing.name} has no {kind}: no points, circles or blocks on a layer for them.")
    # Circles beside other geometry may be holes, and a block may be the whole part.
    if len(free) == 1 and len(drawing.strokes) == sum(mark.kind == "CIRCLE" for mark in drawing.marks):
        return free
    choices = quoted(sorted(with_points) or free, 20)
    raise InputError(f"{drawing.name} does not say which layer holds the {kind}. Choose one of: {choices}.")


def _distinct(marks: Sequence[Mark]) -> list[Mark]:
    """POINTs if the layer has any, since a circle is then a symbol or a hole.

    One mark for each spot, unless their attributes differ, as for the gap and the flush at one edge.
    """
    for kind in ("INSERT", "POINT", "CIRCLE"):
        chosen = [mark for mark in marks if mark.kind == kind]
        wraps_the_rest = kind == "INSERT" and len(chosen) == 1 and sum(m.kind == "POINT" for m in marks) > 1
        if chosen and not wraps_the_rest:
            break
    else:
        return []
    if kind != "CIRCLE":
        chosen = [mark for mark in marks if mark.kind == kind or (mark.kind == "POINT" and not mark.in_block)]
    with_facts = {mark.xyz for mark in chosen if mark.attributes}
    chosen = [mark for mark in chosen if mark.attributes or mark.stamp or mark.xyz not in with_facts]
    return list({(mark.xyz, mark.stamp, mark.attributes): mark for mark in chosen}.values())


def marks_on(drawing: Drawing, layers: Sequence[str]) -> list[Mark]:
    marks = [one for layer in layers for one in _distinct([m for m in drawing.marks if m.layer == layer])]
    if len(marks) > MAX_POINTS:
        raise InputError(
            f"{drawing.name} has {len(marks):,} points on layer {quoted(layers)}, "
            f"and the limit is {MAX_POINTS:,}."
        )
    return marks


def read_points(
    drawing: Drawing, kind: PointKind, layers: Sequence[str], source: DrawingSource
) -> tuple[list[GivenPoint], list[str]]:
    """The points on `layers`, which `source` takes to the project's axes and mm, and warnings."""
    stored: Sequence[Sensor | Locator] = getattr(drawing.exported, kind, ())

    def number_of(mark: Mark) -> int | None:
        stamp = mark.stamp
        return stamp.number if stamp and stamp.kind == kind and stamp.number < len(stored) else None

    def is_unmoved(mark: Mark) -> bool:
        return (n := number_of(mark)) is not None and same_place(source.to_project(mark.xyz), stored[n].point)

    # An original keeps its name and its label ahead of its copies.
    marks = sorted(
        marks_on(drawing, layers),
        key=lambda mark: (number_of(mark) is None, number_of(mark) or 0, not is_unmoved(mark)),
    )
    marks = _with_companions(marks, drawing)
    given, notes = described(marks, drawing.name)
    lines = _lines_from(drawing, layers)
    given = [point._replace(vector=point.vector or lines.get(_spot(point.xyz))) for point in given]
    labels = [label._replace(at=_seen(label, source)) for label in drawing.labels]
    seen_marks = [m._replace(at=_seen(m, source)) for m in marks]
    texts = _labels_of(seen_marks, [point.name for point in given], replace(drawing, labels=labels), kind)
    stations = (
        {layer: name for name, layer in sensor_layers(drawing.exported).items()} if drawing.exported else {}
    )
    points, seen = [], set()
    for mark, point, text in zip(marks, given, texts, strict=True):
        point = _with_layer(turned(point, source), mark.layer, stations)._replace(name=point.name or text)
        if (number := number_of(mark)) is not None:
            point = _as_stored(point, stored[number], is_unmoved(mark), number in seen)
            seen.add(number)
        points.append(point)
    loose = [m for m in drawing.marks if m.layer in layers and m.kind == "CIRCLE" and not m.in_block]
    spots = {mark.at for mark in marks}
    if ignored := sum(mark.at not in spots for mark in loose):
        notes.append(
            f"{counted(ignored, 'circle')} on layer {quoted(layers)} gave way to its points or blocks."
        )
    return points, notes


def _with_companions(marks: list[Mark], drawing: Drawing) -> list[Mark]:
    """Our export describes a point in a block at its place. Several sensors may share one place."""
    stamped, at_station, anywhere = {}, {}, {}
    for block in drawing.marks:
        if block.layer == DIRECTIONS and (facts := dict(block.attributes)):
            stamped[block.xyz, block.stamp] = block.attributes if block.stamp else ()
            at_station[block.xyz, f"SENSORS_{layer_name(facts.pop('STATION', ''))}"] = block.attributes
            anywhere[block.xyz] = tuple(facts.items())

    def companion(m: Mark) -> tuple[tuple[str, str], ...]:
        return stamped.get((m.xyz, m.stamp)) or at_station.get((m.xyz, m.layer)) or anywhere.get(m.xyz, ())

    return [mark._replace(attributes=mark.attributes or companion(mark)) for mark in marks]


def _spot(xyz: ArrayLike) -> Vector:
    return to_vector(np.asarray(xyz).round(_SPOT_DECIMALS))


def _lines_from(drawing: Drawing, layers: Sequence[str]) -> dict[Vector, Vector]:
    """Metrology programs draw a point's vector as a line from it. Lines that meet are no vectors."""
    found = defaultdict(list)
    for stroke in drawing.strokes:
        if (
            len(stroke.xyz) == 2
            and not stroke.instance
            and (stroke.layer in layers or _VECTORS.search(stroke.layer))
        ):
            for start, end in (stroke.xyz, stroke.xyz[::-1]):
                found[_spot(start)].append(to_vector(end - start))
    return {spot: vectors[0] for spot, vectors in found.items() if len(vectors) == 1}


def _seen(item: Mark | Label, source: DrawingSource) -> Point:
    """In the gauge's view, and in drawing units like the heights of labels."""
    x, _, z = turn(source.view) @ item.xyz
    return x, z


def _with_layer(point: GivenPoint, layer: str, stations: dict[str, str]) -> GivenPoint:
    """A layer may name a station, as in our export, or a kind, as "Edge points" does."""
    if layer in stations:
        return point._replace(station=stations[layer])
    if layer.startswith("SENSORS_"):
        return point._replace(station=point.station or layer.removeprefix("SENSORS_"))
    named = kind_named(layer)
    return point._replace(kind=point.kind or named) if named not in ("point", "target") else point


def same_place(drawn: ArrayLike, stored: ArrayLike) -> bool:
    """Whether points differ by no more than a change of units and a CAD program's rounding."""
    return np.shape(drawn) == np.shape(stored) and np.allclose(drawn, stored, rtol=1e-12, atol=1e-9)


def _as_stored(point: GivenPoint, item: Sensor | Locator, unmoved: bool, is_copy: bool) -> GivenPoint:
    """What the drawing cannot show comes from the stored item; what it shows wins."""
    name = point.name
    if name is None or name == shown_text(label_text(item.name)):
        name = None if is_copy else item.name
    point = point._replace(name=name, panel=None)
    if unmoved:
        point = point._replace(at=item.at, y=item.y, panel=item.panel)
    if isinstance(item, Locator):
        return point._replace(likely_panel=item.panel, former=None if is_copy else item.name)
    if item.feature == "point" or unmoved:
        kind = "target" if item.feature == "point" else item.feature
        point = point._replace(kind=kind, vector=None, reads=item.reads, own_reads=True)
    station = point.station or item.station
    panel = point.panel if station == item.station else None
    return point._replace(station=station, panel=panel, locked=item.locked, type=item.type)


def _labels_of(
    marks: Sequence[Mark], names: Sequence[str | None], drawing: Drawing, kind: PointKind
) -> list[str | None]:
    """Our own labels follow their points wherever they were moved. Others go to points near them."""
    texts: list[str | None] = [None] * len(marks)
    ours = drawing.exported is not None
    own_labels, own_marks = defaultdict(list), defaultdict(list)
    for label in drawing.labels:
        own_labels[label.stamp].append(label)
    for index, mark in enumerate(marks):
        own_marks[mark.stamp].append(index)
    for stamp, indices in own_marks.items():
        if ours and stamp:
            for row, label in _pairs([marks[n] for n in indices], own_labels[stamp], math.inf):
                texts[indices[row]] = label.text
    other = "locators" if kind == "sensors" else "sensors"
    attributes = {text for mark in marks for _, text in mark.attributes}
    free = [
        label
        for label in drawing.labels
        if not (ours and label.stamp)
        and label.layer not in drawing.hidden
        and label.layer != DIRECTIONS
        and not (label.text in attributes and label.stamp is None)
        and other[:-1] not in label.layer.lower()
    ]
    # Labels on the points' own layer, or on one named after it, come before any other text.
    layers = {mark.layer.casefold() for mark in marks} | {kind[:-1]}
    related = [label for label in free if any(name in label.layer.casefold() for name in layers)]
    unnamed = [n for n in range(len(marks)) if texts[n] is None and names[n] is None]
    for labels in (related, free):
        if pairs := _pairs([marks[n] for n in unnamed], labels, _LABEL_REACH):
            for row, label in pairs:
                texts[unnamed[row]] = label.text
            break
    return texts


def _pairs(marks: Sequence[Mark], labels: Sequence[Label], reach: float) -> list[tuple[int, Label]]:
    """Each label to one mark at most, with the least sum of squared distances."""
    if not (marks and labels):
        return []
    spots = np.array([mark.at for mark in marks])
    nearest = KDTree([label.at for label in labels]).query(spots, [1, 2, 3, 4])[1]
    labels = [labels[n] for n in np.unique(nearest[nearest < len(labels)])]
    distances = np.linalg.norm(spots[:, None] - [label.at for label in labels], axis=2)
    if math.isinf(reach):
        costs, allowed = distances**2, np.ones(distances.shape, dtype=bool)
    else:
        least = 0.02 * np.linalg.norm(np.ptp(spots, axis=0))
        limits = np.array([max(label.height * (reach + min(len(label.text), 12)), least) for label in labels])
        allowed = distances <= limits
        costs = np.where(allowed, distances**2, 2 * limits.max() ** 2)
    rows, columns = linear_sum_assignment(costs)
    return [(int(r), labels[c]) for r, c in zip(rows, columns, strict=True) if allowed[r, c]]
