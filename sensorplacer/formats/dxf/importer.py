"""`import_drawing`: from files and options to a project that is ready to optimise."""

import gc
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, cast, get_args

from sensorplacer.errors import InputError
from sensorplacer.formats.dxf.building import build_project, survey_all
from sensorplacer.formats.dxf.finding import sifted
from sensorplacer.formats.dxf.layers import list_layers, match_layers
from sensorplacer.formats.dxf.options import Options, as_picks
from sensorplacer.formats.dxf.reader import read_drawing
from sensorplacer.formats.dxf.tracing import trace_drawing
from sensorplacer.formats.dxf.units import parse_scale
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.parts.kinds import is_part
from sensorplacer.phrases import quoted
from sensorplacer.project.drawing_source import Plane
from sensorplacer.project.items import Measure, Project
from sensorplacer.project.limits import range_fault
from sensorplacer.project.revision import revise


@dataclass(frozen=True)
class ImportedDrawing:
    """`units` are as the file declares them, or None; `scale` is the mm per drawing unit that was applied.

    `warnings` are the few findings that matter most, and `details` the rest.
    """

    project: Project
    units: str | None
    scale: float
    warnings: tuple[str, ...]
    details: tuple[str, ...] = ()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large drawing is millions of objects that all stay alive, so searching them for garbage is waste."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def import_drawing(
    path: PathLike | Sequence[PathLike],
    *,
    units: str | None = None,
    layers: Iterable[str] | None = None,
    tolerance: float | None = None,
    split_at_lines: bool = False,
    pick: Iterable[Any] | None = None,
    scale: float | str | None = None,
    plane: str | None = None,
    measure: Measure | None = None,
    view: str | None = None,
    thickness: float | None = None,
    bodies: Iterable[str] | None = None,
    revises: Project | None = None,
) -> ImportedDrawing:
    """Read the panels of a DXF drawing or a 3-D part, or of several such files that share their origin.

    `units` overrides those declared, `layers` the automatic choice, and `tolerance` the widest gap that
    is closed, in drawing units. With `split_at_lines`, an open line across a part cuts it into panels.
    `pick` is a point (x, y) on each wanted part, or a box (x1, y1, x2, y2), in drawing units. `scale` is
    true size over drawn size, or text such as "1:5", and `plane` is "xy", "xz" or "yz". `view` and `bodies`
    are for 3-D parts.
    The project that this `revises` gets the new panels, and a drawing is read with its picks and options.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise InputError("No drawing was given.")
    if measure not in (None, *get_args(Measure)):
        raise InputError(f'measure must be "anywhere" or "features", not "{measure}".')
    if thickness is not None and (fault := range_fault("thickness", thickness)):
        raise InputError(f"The thickness {fault}.")
    if len(kinds := set(map(is_part, paths))) > 1:
        raise InputError(
            "Drawings and 3-D parts cannot be imported together. Import one, then add the other."
        )
    if True in kinds:
        from sensorplacer.formats.parts.importer import import_parts

        _refuse(
            "a 3-D part",
            layers=layers,
            tolerance=tolerance,
            split_at_lines=split_at_lines or None,
            pick=pick,
            scale=scale,
            plane=plane,
        )
        got = import_parts(
            paths,
            units=units,
            view=view,
            thickness=thickness,
            bodies=bodies,
            measure=measure,
            revises=revises,
        )
        imported = ImportedDrawing(got.project, got.units, got.scale, got.warnings)
    else:
        _refuse("a DXF drawing", view=view, bodies=bodies)
        named = cast(Plane | None, plane and plane.lower())
        ratio = parse_scale(scale) if isinstance(scale, str) else scale
        options = Options(units, None, tolerance, split_at_lines, named, ratio, as_picks(pick))
        wanted = [layers] if isinstance(layers, str) else list(layers or ())
        imported = _import_dxf(paths, options, wanted, measure or "anywhere", thickness, revises)
    if revises is None:
        return imported
    project, changes = revise(revises, imported.project)
    return replace(imported, project=project, warnings=(*imported.warnings, *changes))


def _refuse(what: str, **options: object) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"The option {quoted(given)} does not apply to {what}.")


def _import_dxf(
    paths: Sequence[PathLike],
    options: Options,
    layers: list[str],
    measure: Measure,
    thickness: float | None,
    revised: Project | None,
) -> ImportedDrawing:
    drawings = [read_drawing(path) for path in paths]
    if layers:
        known = (layer.name for layer in list_layers(drawings))
        options = replace(options, layers=frozenset(match_layers(layers, known, "lines")))
    if revised:
        options = options.repeating(revised, drawings)
    surveys = survey_all([trace_drawing(drawing, options) for drawing in drawings], options)
    project, findings = build_project(surveys, measure, thickness)
    warnings, details = (tuple(finding.text for finding in group) for group in sifted(findings))
    return ImportedDrawing(project, drawings[0].units, surveys[0].size.scale, warnings, details)
