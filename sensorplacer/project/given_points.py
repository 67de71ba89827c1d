"""A point of a plant's file, and what its kind and its vector say that a gauge reads there."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import shapely

from sensorplacer.project.aim import is_across, is_hole_centre, sheet_at
from sensorplacer.project.drawing_source import DrawingSource, turn
from sensorplacer.project.geometry import material, unit
from sensorplacer.project.items import Feature, Panel, Point, Project, Reading, Sensor, Vector
from sensorplacer.project.readings import ACROSS, DEPTH, FACING, default_reads, natural_reads
from sensorplacer.project.sources import has_clamps

# "target" is surely the paper's sensor. A metrology program says "point" of surface points too.
Kind = Literal["point", "target", "hole", "edge", "surface", "clamp"]
ON_AN_EDGE = 2.0  # mm; a plan and a drawing of one part agree that well
_SAME_DIRECTION = 1e-9
_DECIMALS = 9  # so that a coordinate is what it was after a scale or an offset has been undone


class GivenPoint(NamedTuple):
    """A point in mm, with whatever else its file says.

    `likely_panel` yields to the panel that is really there. `former` is its name before it was relabelled.
    `own_reads`: `reads` are a sensor's own, and are taken just as they are.
    `sheet_normal` is that beside an edge, whose `vector` is then surely its own normal.
    """

    name: str | None
    at: Point
    station: str | None = None
    panel: str | None = None
    locked: bool = False
    type: str | None = None
    likely_panel: str | None = None
    former: str | None = None
    y: float = math.nan
    kind: Kind | None = None
    vector: Vector | None = None
    reads: tuple[Reading, ...] | None = None
    own_reads: bool = False
    sheet_normal: Vector | None = None

    @property
    def xyz(self) -> Vector:
        """NaN for a coordinate that the file does not give."""
        return self.at[0], self.y, self.at[1]


def turned(point: GivenPoint, source: DrawingSource) -> GivenPoint:
    """From the axes and units of `source` to the project's."""
    rotation = turn(source.view)

    def direction(given: Vector) -> Vector:
        i, j, k = (rotation @ given + 0.0).tolist()
        return i, j, k

    absent = abs(rotation) @ np.isnan(point.xyz) > 0
    x, y, z = np.where(absent, np.nan, source.to_project(np.nan_to_num(point.xyz))).tolist()
    if source.scale != 1:
        x, z = round(x, _DECIMALS) + 0.0, round(z, _DECIMALS) + 0.0
    return point._replace(
        at=(x, z),
        y=round(y, _DECIMALS) + 0.0 if source.depth or source.scale != 1 else y,
        vector=point.vector and direction(point.vector),
        sheet_normal=point.sheet_normal and direction(point.sheet_normal),
        reads=point.reads and tuple(Reading(read.name, direction(read.along)) for read in point.reads),
    )


def stated_feature(point: GivenPoint) -> Feature | None:
    if point.kind in ("hole", "edge", "surface"):
        return point.kind
    surely = point.kind == "target" or (
        point.kind == "point" and (point.reads is not None or not point.vector)
    )
    return "point" if surely else None


def guess_feature(project: Project, panel: Panel, point: GivenPoint, plan_has_kinds: bool) -> Feature:
    """By the drawing and the vector, for a point whose file does not say."""
    anywhere = project.settings.measure == "anywhere"
    if anywhere and point.vector is None and not plan_has_kinds:
        return "point"
    across = point.vector is not None and is_across(point.vector, sheet_at(panel, point.at).normal)
    if not across and is_hole_centre(project, panel, point.at):
        return "hole"
    on_edge = material(panel).boundary.distance(shapely.Point(point.at)) <= ON_AN_EDGE
    if on_edge and (across or point.vector is None):
        return "edge"
    # Such a project has a target at each point. As bare sheet, this one would read nothing at all.
    blind = point.vector is not None and not across and not has_clamps(project)
    return "point" if anywhere and blind and not plan_has_kinds else "surface"


def with_readings(project: Project, panel: Panel, sensor: Sensor, point: GivenPoint) -> Sensor:
    """`sensor` reading what the file lists, or else what its vector means on its feature."""
    if point.own_reads:
        return replace(sensor, reads=point.reads)
    natural, reads = natural_reads(project, sensor), point.reads
    if reads is None and point.vector and any(point.vector):
        reads = _reads_along(unit(point.vector), point, sensor, panel, natural)
    if reads is None or _same_reads(reads, natural):
        reads = natural
    return sensor if _same_reads(reads, default_reads(project)) else replace(sensor, reads=reads)


def _reads_along(
    along: Vector, point: GivenPoint, sensor: Sensor, panel: Panel, natural: tuple[Reading, ...]
) -> tuple[Reading, ...]:
    """A vector keeps its sense, since the plant's deviations are signed by it."""
    if sensor.feature == "edge" and point.sheet_normal:
        return (Reading(ACROSS, along), Reading(FACING, unit(point.sheet_normal)))[: len(natural)]
    if sensor.feature == "edge" and not gives_sheet_normal(panel, point):
        return Reading(ACROSS, along), *natural[1:]
    if sensor.feature == "surface" and along != DEPTH.along:
        return (Reading(FACING, along),)
    return natural


def gives_sheet_normal(panel: Panel, point: GivenPoint) -> bool:
    """Some programs give an edge point the normal of the sheet beside it."""
    if point.vector is None or point.sheet_normal or point.reads is not None:
        return False
    return not is_across(point.vector, sheet_at(panel, point.at).normal)


def _same_reads(first: tuple[Reading, ...], second: tuple[Reading, ...]) -> bool:
    return [read.name for read in first] == [read.name for read in second] and all(
        math.dist(one.along, other.along) < _SAME_DIRECTION for one, other in zip(first, second, strict=True)
    )
