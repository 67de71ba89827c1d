"""From the bodies of 3-D files to a project that is ready to optimise."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import InputError, ShouldStop, never_stop, raise_if_cancelled
from sensorplacer.formats.dxf.units import unit_warnings
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.parts.contents import check_count
from sensorplacer.formats.parts.reader import Body, Part, read_part
from sensorplacer.formats.units import MM_PER_UNIT, parse_unit
from sensorplacer.model.bending import DEFAULT_THICKNESS
from sensorplacer.outlines.meshes.silhouette import shown_area, silhouette
from sensorplacer.outlines.meshes.solids import skin_facing_gauge
from sensorplacer.outlines.meshes.topology import compact, joined
from sensorplacer.phrases import listed, quoted
from sensorplacer.project.drawing_source import VIEWS, DrawingSource, View, turn
from sensorplacer.project.geometry import bounds, to_ring
from sensorplacer.project.items import Measure, Panel, Project, Settings
from sensorplacer.project.limits import MAX_COORDINATE
from sensorplacer.project.names import free_name
from sensorplacer.project.sight import area_vectors
from sensorplacer.project.starter import make_ready
from sensorplacer.project.surface import Mesh, pack

# The side that an axis without a sign is seen from: the other two then run to the right and upwards.
_USUAL_VIEWS: dict[str, View] = {"y": "+y", "z": "-z", "x": "-x"}
_THICKEST = 1000.0  # mm
_DECIMALS = 4


@dataclass(frozen=True)
class PartOptions:
    """None is as the file has it, or the automatic choice. `thickness` is in mm."""

    units: str | None = None
    view: View | None = None
    thickness: float | None = None
    bodies: frozenset[str] | None = None
    measure: Measure = "features"

    def __post_init__(self) -> None:
        if self.thickness is not None and not 0 < self.thickness <= _THICKEST:
            raise InputError(
                f"The thickness must be above 0 and at most {_THICKEST:g} mm, not {self.thickness:g}."
            )


class ImportedParts(NamedTuple):
    """`units` are as the first file declares them; `scale` is the mm per unit that was applied to it."""

    project: Project
    units: str | None
    scale: float
    warnings: tuple[str, ...]


def parse_view(text: str) -> View:
    word = text.strip().lower().replace("−", "-")
    for view in VIEWS:
        if view == _USUAL_VIEWS.get(word, word):
            return view
    raise InputError(f'"{text}" is no axis to look along. Give x, y or z, with + or - for the direction.')


def import_parts(
    paths: Sequence[PathLike],
    *,
    units: str | None = None,
    view: str | None = None,
    thickness: float | None = None,
    bodies: Iterable[str] | None = None,
    measure: Measure | None = None,
    revises: Project | None = None,
) -> ImportedParts:
    """A part that `revises` a project is seen, and scaled, as the first one was. The caller merges them."""
    options = PartOptions(
        parse_unit(units) if units else None,
        parse_view(view) if view else None,
        thickness,
        None,
        measure or "features",
    )
    parts = [read_part(path) for path in paths]
    if source := revises.drawing if revises else None:
        units = options.units or units_as_before(parts, source)
        options = replace(options, units=units, view=options.view or source.view)
    if wanted := [bodies] if isinstance(bodies, str) else list(bodies or ()):
        known = {name.casefold(): name for name in named_bodies(parts)}
        if unknown := [name for name in wanted if name.casefold() not in known]:
            raise InputError(
                f"There is no body {quoted(unknown)}. The bodies are: {quoted(known.values(), 20)}."
            )
        options = replace(options, bodies=frozenset(known[name.casefold()] for name in wanted))
    return with_thickness(build_project(parts, options), options.thickness)


def units_as_before(parts: Sequence[Part], source: DrawingSource) -> str | None:
    """The units of the last import, for files of the same kind that declare none."""
    same_kind = Path(source.file).suffix.lower() == Path(parts[0].file).suffix.lower()
    return source.units if same_kind and not any(part.units for part in parts) else None


def named_bodies(parts: Sequence[Part]) -> dict[str, tuple[Part, Body]]:
    """Every body, under the name that its panel would have."""
    named: dict[str, tuple[Part, Body]] = {}
    for part in parts:
        for body in part.bodies:
            named[free_name(body.name, named)] = part, body
    return named


def build_project(
    parts: Sequence[Part], options: PartOptions, should_stop: ShouldStop = never_stop
) -> ImportedParts:
    """With the files' own thicknesses. `with_thickness` follows, so that a new one repeats none of this."""

    def scale_of(part: Part) -> float:
        return MM_PER_UNIT[options.units or part.units or "mm"]

    taken = {
        name: _in_mm(body, scale_of(part), part.file)
        for name, (part, body) in named_bodies(parts).items()
        if (not body.loose if options.bodies is None else name in options.bodies)
    }
    if not taken:
        raise InputError("No body is chosen.")
    first, several = parts[0], len(parts) > 1
    check_count(listed(part.file for part in parts), sum(len(body.triangles) for body in taken.values()))
    view = options.view or _largest_view(list(taken.values()), should_stop)
    notes = [f"{part.file}: {note}" if several else note for part in parts for note in part.notes]
    panels = []
    # A later panel lies on top, so the one nearest to the gauge comes last.
    for name, body in sorted(taken.items(), key=lambda item: -(item[1].vertices @ turn(view)[1]).mean()):
        raise_if_cancelled(should_stop)
        if panel := _panel(name, body, view, notes):
            panels.append(panel)
    if not panels:
        raise InputError(f"Seen along {view}, the part shows only its edge. Look along another axis.")
    if edge_on := [name for name in taken if name not in {panel.name for panel in panels}]:
        notes.append(f"Left out, because only an edge shows along {view}: {listed(edge_on)}.")
    if uneven := [p.name for p in panels if (solid := taken[p.name].solid) and solid.side is None]:
        notes.append(
            f"Not a sheet of one thickness, so its bending would be only a rough guide: {listed(uneven)}."
        )
    if len({scale_of(part) for part in parts}) > 1:
        notes.append(f"The files differ in their units. Exports will be in those of {first.file}.")

    scale = scale_of(first)
    project = Project(
        Path(first.file).stem + (f" and {len(parts) - 1} more" if several else ""),
        tuple(panels),
        settings=Settings(measure=options.measure),
        drawing=DrawingSource(first.file, options.units or first.units, scale, view=view),
    )
    left, bottom, right, top = np.divide(bounds(project) or (), scale)
    notes += unit_warnings(first.units, options.units, right - left, top - bottom, "part")
    raise_if_cancelled(should_stop)
    project, starting = make_ready(project)
    return ImportedParts(project, first.units, scale, (*notes, *starting))


def with_thickness(built: ImportedParts, thickness: float | None) -> ImportedParts:
    panels = tuple(replace(panel, thickness=thickness or panel.thickness) for panel in built.project.panels)
    notes = built.warnings
    if unknown := [panel.name for panel in panels if not panel.thickness]:
        notes += (
            f"The file states no thickness for {listed(unknown)}. It matters on more than three clamps, "
            f"and counts as {DEFAULT_THICKNESS:g} mm where none has been set.",
        )
    return built._replace(project=replace(built.project, panels=panels), warnings=notes)


def _in_mm(body: Body, scale: float, file: str) -> Body:
    if abs(body.vertices).max() * scale > MAX_COORDINATE:
        raise InputError(f"{file} reaches more than {MAX_COORDINATE:g} mm from the origin. Check the units.")
    stated = body.thickness is not None and 0 < body.thickness < math.inf
    thickness = float(f"{body.thickness * scale:.4g}") if body.thickness and stated else None
    return replace(body, vertices=body.vertices * scale, thickness=thickness)


def _largest_view(bodies: Sequence[Body], should_stop: ShouldStop) -> View:
    vertices, triangles = joined([(body.vertices, body.triangles) for body in bodies])
    spans = area_vectors(vertices, triangles)
    shown: dict[View, float] = {}
    for view in _USUAL_VIEWS.values():
        raise_if_cancelled(should_stop)
        # A silhouette is no larger than its triangles together, which rules most views out at once.
        if abs(spans @ turn(view)[1]).sum() >= max(shown.values(), default=0):
            shown[view] = shown_area(vertices @ turn(view).T, triangles)
    return max(shown, key=shown.__getitem__)


def _panel(name: str, body: Body, view: View, notes: list[str]) -> Panel | None:
    vertices, triangles = body.vertices @ turn(view).T, body.triangles
    if not (shapes := silhouette(vertices, triangles)):
        return None
    if len(shapes) > 1:
        notes.append(
            f"Seen along {view}, {name} falls into {len(shapes)} separate areas. Its outline is the largest, "
            f"which leaves out {sum(shape.area for shape in shapes[1:]):,.0f} mm²."
        )
    outline, *holes = (
        to_ring(np.round(ring.coords, _DECIMALS) + 0.0) for ring in (shapes[0].exterior, *shapes[0].interiors)
    )
    skin = skin_facing_gauge(vertices, triangles, body.solid) if body.solid else np.ones(len(triangles), bool)
    mesh = Mesh(*compact(vertices, np.concatenate([triangles[skin], triangles[~skin]])), int(skin.sum()))
    return Panel(name, outline, tuple(holes), body.thickness, pack(mesh))
