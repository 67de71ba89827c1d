"""From the surveys of one or several drawings to a project."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import shapely

from sensorplacer.errors import InputError, ShouldStop, never_stop
from sensorplacer.formats.dxf.drawing import place
from sensorplacer.formats.dxf.finding import Finding, Weight, sifted
from sensorplacer.formats.dxf.findings import miss_finding, plane_findings
from sensorplacer.formats.dxf.options import Options
from sensorplacer.formats.dxf.panels import numbered, piece_names, rings_in_mm
from sensorplacer.formats.dxf.restore import restore_items, restore_shapes
from sensorplacer.formats.dxf.survey import Survey, survey
from sensorplacer.formats.dxf.tracing import Traced, unit_length
from sensorplacer.outlines.shapes import scaled
from sensorplacer.phrases import quoted
from sensorplacer.project.drawing_source import DrawingSource, Pick
from sensorplacer.project.items import KeepOut, Measure, Panel, Project, Settings
from sensorplacer.project.limits import MAX_COORDINATE
from sensorplacer.project.starter import make_ready


class NoPanels(InputError):
    """The message is the `headline`, and below it the `findings` that explain it."""

    def __init__(self, headline: str, findings: Sequence[Finding]) -> None:
        super().__init__("\n".join((headline, *(finding.text for finding in findings))))
        self.findings = findings


def stretch_of(traced: Traced, first: Traced) -> float:
    """A file's unit in those of the first file, in which all places are given."""
    return unit_length(traced.drawing, traced.options.units) / unit_length(first.drawing, first.options.units)


def survey_all(
    traced: Sequence[Traced], options: Options, should_stop: ShouldStop = never_stop
) -> list[Survey]:
    return [survey(one, options.stretched(1 / stretch_of(one, traced[0])), should_stop) for one in traced]


def missed_picks(surveys: Sequence[Survey]) -> list[Pick]:
    """Those that found a part in none of the files."""
    picks = enumerate(surveys[0].options.picks)
    return [pick for n, pick in picks if all(one.options.picks[n] in one.missed for one in surveys)]


def build_project(
    surveys: Sequence[Survey], measure: Measure, thickness: float | None = None
) -> tuple[Project, list[Finding]]:
    first, several = surveys[0], len(surveys) > 1
    drawing, options = first.traced.drawing, first.options
    if missed := missed_picks(surveys):
        why = [miss_finding(first.traced, pick)[0] for pick in missed]
        raise NoPanels(
            f"{drawing.name}: the pick found no closed outline.", [*why, *plane_findings(first.traced)]
        )
    panels: list[Panel] = []
    keep_outs: list[KeepOut] = []
    findings: list[Finding] = []
    for one in [one for one in surveys if one.pieces or not options.picks] or surveys:
        _require_panels(one)
        own_panels, own_keep_outs = _shapes(one, several)
        panels += [replace(panel, thickness=thickness) for panel in own_panels] if thickness else own_panels
        keep_outs += own_keep_outs
        findings += [_of_file(finding, one, first) for finding in one.findings] if several else one.findings
    if several:
        findings = _each_kind_once(findings)
    for number, fix in enumerate(options.corrections):
        if all(one.options.corrections[number] in one.lost for one in surveys):
            text = f"The contour at {place(fix.low)} that you gave a role is no longer there."
            findings.append(Finding(text, Weight.RESULT, (*fix.low, *fix.high)))
    if len({one.size.scale for one in surveys}) > 1:
        findings.append(
            Finding(
                f"The files differ in their units or scale. Exports will be in those of {drawing.name}.",
                Weight.RESULT,
            )
        )
    if len({one.traced.drawing.view for one in surveys}) > 1:
        findings.append(
            Finding("The files lie in different planes, and each was seen along its own axis.", Weight.RESULT)
        )

    source = DrawingSource(
        drawing.name,
        first.size.units,
        first.size.scale,
        tuple(sorted(options.layers or ())),
        options.tolerance,
        first.size.sheet_scale,
        drawing.view,
        first.depth,
        options.split_at_lines,
        options.units,
        options.plane,
        options.scale,
        options.picks,
        options.corrections,
    )
    project = Project(
        Path(drawing.name).stem + (f" and {len(surveys) - 1} more" if several else ""),
        tuple(p if p.name == n else replace(p, name=n) for p, n in zip(panels, _unique(panels), strict=True)),
        tuple(replace(z, name=n) for z, n in zip(keep_outs, _unique(keep_outs), strict=True)),
        settings=Settings(measure=measure),
        drawing=source,
    )
    project, notes = (project, []) if several else restore_items(project, drawing)
    findings += [Finding(note, Weight.RESULT) for note in notes]
    if not project.stations:
        project, notes = make_ready(project)
        findings += [Finding(note) for note in notes]
    return project, findings


def _of_file(finding: Finding, one: Survey, first: Survey) -> Finding:
    stretch = stretch_of(one.traced, first.traced)
    place = scaled(shapely.box(*finding.place), stretch).bounds if finding.place else None
    return finding._replace(text=f"{one.traced.drawing.name}: {finding.text}", place=place)


def _each_kind_once(findings: Sequence[Finding]) -> list[Finding]:
    """Where several files say the same but for names and numbers, the first speaks for the others."""
    kinds = defaultdict(list)
    for finding in findings:
        wording = re.sub(r'"[^"]*"|[-\d.,]+', "", finding.text.partition(": ")[2])
        # Each question needs its own answer.
        kinds[finding.text if finding.answers else wording, finding.weight].append(finding)
    result = []
    for first, *others in kinds.values():
        likewise = f" The details have {len(others):,} more like it." if others else ""
        result.append(first._replace(text=first.text + likewise))
        result += [each._replace(weight=Weight.DETAIL) for each in others]
    return result


def _unique(items: Sequence[Panel] | Sequence[KeepOut]) -> list[str]:
    names = [item.name for item in items]
    return names if len(set(names)) == len(names) else list(numbered(names))


def _require_panels(one: Survey) -> None:
    drawing, tracing, sheet = one.traced.drawing, one.shapes.tracing, one.shapes.sheet
    if not one.pieces:
        layers, why = list(one.traced.left_out), [*plane_findings(one.traced), *sifted(one.findings)[0]]
        reason = (
            "no closed outline was found" if layers else "no closed outline was found, and no line at all"
        )
        if (sheet.has_title or sheet.furniture) and not one.unclosed:
            reason = "this sheet shows no part: no closed outline was found but its frame, notes and symbols"
        elif tracing.contours and not tracing.open_contours:
            reason = "no closed outline is a panel"
        if len(layers) > 1:
            why.append(Finding(f"The layers with lines are: {quoted(layers, 20)}."))
        raise NoPanels(f"{drawing.name}: {reason}.", why)
    reach = abs(shapely.total_bounds([piece.shape for piece in one.pieces])).max() * one.size.scale
    if reach > MAX_COORDINATE:
        raise InputError(
            f"{drawing.name} reaches {reach:.3g} mm from the origin, and the limit is {MAX_COORDINATE:g} mm. "
            "Check the units."
        )


def _shapes(one: Survey, several: bool) -> tuple[list[Panel], list[KeepOut]]:
    drawing, scale = one.traced.drawing, one.size.scale
    names = piece_names(one.pieces, Path(drawing.name).stem if several else None)
    rings = rings_in_mm([piece.shape for piece in one.pieces], scale)
    panels = [
        Panel(name, outline, tuple(holes)) for name, (outline, *holes) in zip(names, rings, strict=True)
    ]
    zones = [one.shapes.tracing.contours[n] for n in one.roles.having("keep_out")]
    outlines = rings_in_mm([zone.shape for zone in zones], scale)
    keep_outs = [KeepOut(f"Keep-out {n}", ring[0]) for n, ring in enumerate(outlines, 1)]
    if drawing.exported is None:
        return panels, keep_outs
    return (
        restore_shapes(
            panels, [piece.contour.stamp for piece in one.pieces], drawing.exported.panels, "panels"
        ),
        restore_shapes(keep_outs, [zone.stamp for zone in zones], drawing.exported.keep_outs, "keep_outs"),
    )
