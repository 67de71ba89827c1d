"""What the user may choose about the import of a drawing."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.layers import list_layers
from sensorplacer.formats.units import MM_PER_UNIT, parse_unit
from sensorplacer.project.drawing_source import PLANES, Correction, DrawingSource, Pick, Plane
from sensorplacer.project.geometry import bounds
from sensorplacer.project.items import Project
from sensorplacer.project.limits import range_fault
from sensorplacer.project.record import Point


@dataclass(frozen=True)
class Options:
    """None means automatic. `scale` is true size over drawn size. Lengths and places are in drawing units."""

    units: str | None = None
    layers: frozenset[str] | None = None
    tolerance: float | None = None
    split_at_lines: bool = False
    plane: Plane | None = None
    scale: float | None = None
    picks: tuple[Pick, ...] = ()
    corrections: tuple[Correction, ...] = ()

    def __post_init__(self) -> None:
        if self.units is not None:
            object.__setattr__(self, "units", parse_unit(self.units))
        if self.tolerance is not None and (fault := range_fault("tolerance", self.tolerance)):
            raise InputError(f"The joining tolerance {fault}.")
        if self.scale is not None and (fault := range_fault("scale", self.scale)):
            raise InputError(f"The scale {fault}.")
        if self.plane is not None and self.plane not in PLANES:
            raise InputError(f'The plane must be xy, xz or yz, not "{self.plane}".')

    @property
    def for_tracing(self) -> "Options":
        """Only what the contours depend on."""
        return Options(self.units, self.layers, self.tolerance, plane=self.plane)

    def stretched(self, factor: float) -> "Options":
        """With the places of picks and corrections in other units."""

        def moved(point: Point) -> Point:
            return point[0] * factor, point[1] * factor

        picks = tuple(Pick(moved(pick.at), pick.to and moved(pick.to)) for pick in self.picks)
        fixes = tuple(Correction(fix.role, moved(fix.low), moved(fix.high)) for fix in self.corrections)
        return replace(self, picks=picks, corrections=fixes)

    def repeating(self, project: Project, drawings: Sequence[Drawing]) -> "Options":
        """With the choices of the project's import wherever none is made here."""
        if (source := project.drawing) is None:
            return self
        has_layers = any(layer.name in source.layers for layer in list_layers(drawings))
        return replace(
            self,
            units=self.units or source.chosen_units or _earlier_units(project, source, drawings[0]),
            layers=frozenset(source.layers) if self.layers is None and has_layers else self.layers,
            tolerance=source.tolerance if self.tolerance is None else self.tolerance,
            split_at_lines=self.split_at_lines or source.split_at_lines,
            plane=self.plane or source.chosen_plane,
            scale=self.scale or source.chosen_scale,
            picks=self.picks or source.picks,
            corrections=(*source.corrections, *self.corrections),
        )


def _earlier_units(project: Project, source: DrawingSource, drawing: Drawing) -> str | None:
    """Those of the last import, unless the declared ones bring the drawing nearer to the project's size.

    The first release did not save whether the units were chosen or declared.
    """
    if drawing.units is None:
        return source.units
    points = [stroke.xyz for stroke in drawing.strokes if stroke.layer not in drawing.hidden]
    if source.units in (None, drawing.units) or not points or (box := bounds(project)) is None:
        return None
    drawn = float(np.linalg.norm(np.ptp(np.concatenate(points), axis=0))) * source.sheet_scale
    earlier, declared = source.scale / source.sheet_scale, MM_PER_UNIT[drawing.units]
    is_nearer_the_smaller = drawn * math.sqrt(earlier * declared) > math.dist(box[:2], box[2:])
    return source.units if is_nearer_the_smaller == (earlier < declared) else None


def as_picks(given: Iterable[Any] | None) -> tuple[Pick, ...]:
    """From one point (x, y) or one box (x1, y1, x2, y2), or from several."""
    items = [] if given is None else [given] if isinstance(given, str) else list(given)
    picks = []
    for item in [items] if items and isinstance(items[0], Real) else items:
        try:
            numbers = [float(value) for value in (item.split(",") if isinstance(item, str) else item)]
        except (TypeError, ValueError):
            numbers = []
        if len(numbers) not in (2, 4) or not all(map(math.isfinite, numbers)):
            raise InputError(f"A pick is a point X,Y or a box X1,Y1,X2,Y2 in drawing units, not {item}.")
        picks.append(Pick((numbers[0], numbers[1]), (numbers[2], numbers[3]) if numbers[2:] else None))
    return tuple(picks)
