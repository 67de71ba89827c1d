"""The PDF report: what the layout can find first, then its sensors, how to aim them, and the settings."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from sensorplacer.diagnosis.findings import Diagnosis
from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.diagnosis.wording import notes_in_words, verdict_in_words
from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, write_bytes
from sensorplacer.gui.design.panes.source_pane import explanation, precision_table
from sensorplacer.gui.diagnose.marks import legend, paint_diagnosis
from sensorplacer.gui.diagnose.sources import estimates_table
from sensorplacer.gui.exporting.aiming import add_aiming, axes_in_words, feature_in_words, lengths_text
from sensorplacer.gui.exporting.pages import Pages
from sensorplacer.gui.exporting.pictures import layout_painter, render_picture
from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.theme import LIGHT
from sensorplacer.gui.render.units import MILLIMETRES, LengthUnit, direction_text
from sensorplacer.gui.widgets.table import Column
from sensorplacer.layout.bound import proven_bound
from sensorplacer.layout.new_holes import hole_gains
from sensorplacer.layout.posing import pose
from sensorplacer.model import wording
from sensorplacer.model.diagnosability import Diagnosability, assess_diagnosability
from sensorplacer.model.evaluation import Evaluation, assumption, evaluate
from sensorplacer.phrases import counted, listed
from sensorplacer.project.aim import is_plain
from sensorplacer.project.frame import Frame
from sensorplacer.project.geometry import to_vector
from sensorplacer.project.items import Locator, Project, Sensor
from sensorplacer.project.names import by_name
from sensorplacer.project.readings import reads_of
from sensorplacer.project.sources import bends, has_clamps
from sensorplacer.search.threads import single_threaded

_MOST_WARNINGS = 6
_PROVING = 1.0  # seconds
_PICTURE_HEIGHT = 460  # pixels


@single_threaded()
def export_report(
    project: Project,
    path: PathLike,
    unit: LengthUnit = MILLIMETRES,
    diagnosis: Diagnosis | None = None,
    parts: int = wording.USUAL_PARTS,
) -> None:
    """`parts`: within how many a fault is to be found."""
    if not project.sensors:
        raise InputError("The project has no sensors to report on. Optimise it first.")
    report = _Report(project, unit, parts, evaluate(project), assess_diagnosability(project))
    report.add_summary()
    if diagnosis:
        report.add_diagnosis(diagnosis)
    report.add_sensors()
    report.add_precision()
    add_aiming(report.pages, project, unit)
    report.add_process()
    report.add_settings()
    write_bytes(path, report.pages.pdf())


class _Report:
    def __init__(
        self, project: Project, unit: LengthUnit, parts: int, scores: Evaluation, found: Diagnosability
    ) -> None:
        self.pages, self._project, self._unit, self._parts = Pages(project.name), project, unit, parts
        self._scores, self._found = scores, found
        self._axes = "XZ" if is_plain(project) else "XYZ"

    def add_summary(self) -> None:
        pages, project, scores, found = self.pages, self._project, self._scores, self._found
        weakest = wording.headline(found, self._unit.brief)
        reach = wording.reach_in_words(project, found, self._parts, self._unit.brief)
        pages.text(f"Sensor layout report, {date.today():%Y-%m-%d}", "note")
        pages.text(reach or weakest, "lead")
        watching = (
            f"{counted(len(project.sensors))} with {counted(len(scores.readings), 'reading')} watch "
            f"{len(scores.sources)} ways in which a locator can be off."
        )
        pages.text(f"{watching} {weakest}" if reach else watching)
        pages.text(f"{wording.spare_in_words(scores)} {wording.unchecked_in_words(scores)}".strip())
        pages.text(f"{assumption(project) or ''} {wording.hole_gains_in_words(hole_gains(project))}".strip())
        if project.sensors_outdated:
            pages.text("Out of date: the project has changed since these sensors were placed.", "warning")
        warnings = [*scores.warnings, *scores.violations]
        if len(warnings) > _MOST_WARNINGS:
            warnings[_MOST_WARNINGS - 1 :] = [f"The window lists {len(warnings) - _MOST_WARNINGS + 1} more."]
        pages.text("\n".join(warnings), "warning")
        pages.picture(render_picture(project, layout_painter(project), self._unit, _PICTURE_HEIGHT))
        pages.heading("Figures")
        figures = [
            ("S_m", f"{scores.s_m:.5g}", glossary.S_M),
            self._bound(),
            ("After\N{NO-BREAK SPACE}a\N{NO-BREAK SPACE}loss", f"{scores.s_m_spare:.5g}", glossary.SPARE),
            ("S_v", f"{scores.s_v:.5g}", glossary.S_V),
            ("Rank", f"{scores.rank} of {len(scores.sources)}", glossary.RANK),
        ]
        if project.sensor_types:
            figures.append(("Cost", f"{scores.cost:,.8g}", glossary.COST))
        pages.table([Column("Figure"), Column("Value", numeric=True), Column("Meaning")], figures)

    def _bound(self) -> tuple[str, str, str]:
        s_m, count = self._scores.s_m, len(self._project.sensors)
        try:
            posed = pose(self._project, keep_locked=False)
        except InputError as error:  # a plant's own layout can be scored where there are no candidates
            return "Bound", "none", str(error)
        bound = proven_bound(posed, count, s_m, _PROVING)
        return "Bound", f"{bound:.5g}", wording.bound_in_words(s_m, bound)

    def add_diagnosis(self, diagnosis: Diagnosis) -> None:
        pages, project, unit = self.pages, self._project, self._unit
        pages.heading("Diagnosis", new_page=True)
        pages.text(verdict_in_words(diagnosis, unit.brief), "lead")
        pages.text("\n".join(diagnosis.warnings), "warning")
        marks = partial(paint_diagnosis, project=project, diagnosis=diagnosis, theme=LIGHT, length=unit.brief)
        pages.picture(render_picture(project, marks, unit, _PICTURE_HEIGHT))
        (first, last), accepted = diagnosis.part_range, diagnosis.baseline_parts
        against = f"a baseline of {counted(accepted, 'part')}" if accepted else "nominal"
        pages.text(f"Parts {first} to {last}, against {against}. {legend(diagnosis)}", "note")
        pages.table(*estimates_table(diagnosis, unit))
        pages.text("\n".join(notes_in_words(diagnosis, unit.brief)))

    def add_sensors(self) -> None:
        project, unit, unchecked = self._project, self._unit, self._scores.unchecked
        self.pages.heading("Sensors", new_page=True)
        columns = [Column(title) for title in ("Sensor", "Where", "Feature", "Reads")]
        columns += [*self._place_columns(), Column("Losing it costs"), Column("Notes")]
        rows = [
            [
                s.name,
                f"{s.panel} at {s.station}" if len(project.stations) > 1 else s.panel,
                feature_in_words(project, s, unit),
                ", ".join(read.name for read in reads_of(project, s)) or "nothing",
                *self._place(s),
                wording.loss_in_words(loss),
                ", ".join(
                    filter(None, (wording.sensor_notes(s), "unchecked" if s.name in unchecked else ""))
                ),
            ]
            for s, loss in zip(project.sensors, self._found.losses, strict=True)
        ]
        self.pages.table(columns, rows)
        self.pages.text(axes_in_words(project), "note")

    def add_precision(self) -> None:
        unit = self._unit
        self.pages.heading("What can be found at each locator")
        columns, rows = precision_table(self._found, unit)
        columns += [
            Column(f"Smallest {what}\nfound ({unit.name})", numeric=True)
            for what in ("shift", "rise in spread")
        ]
        limits = {
            limit.name: [unit.estimate(limit.shift), unit.estimate(limit.rise)]
            for limit in detection_limits(self._project, self._parts)
        }
        self.pages.table(columns, [[*row, *limits[row[0]]] for row in rows])
        power = f"The last two columns are found 95 times in 100 within {counted(self._parts, 'part')}."
        self.pages.text(f"{glossary.SOURCE} ± is one standard deviation. {power}", "note")
        self.pages.text(explanation(self._found))

    def add_process(self) -> None:
        self.pages.heading("Process", new_page=True)
        columns = [Column(title) for title in ("Station", "Panels", "Locator", "Role")]
        self.pages.table([*columns, *self._place_columns()], self._locator_rows())

    def _locator_rows(self) -> Iterator[list[str]]:
        project, frame = self._project, Frame.of(self._project)
        locators = by_name(project.locators)
        for station in project.stations:
            for fixture in station.fixtures:
                slot = "towards the four-way" if fixture.slot == "auto" else f"at {fixture.slot:g}°"
                roles = ["four-way pin", f"two-way pin, slot {slot}"]
                normals = (frame.directions_out(locators[name].normal) for name in fixture.clamps)
                roles += [f"clamp, along {direction_text(to_vector(normal))}" for normal in normals]
                where = [
                    f"{station.name}, measured" if station.measured else station.name,
                    ", ".join(fixture.panels) + ("" if fixture.monitored else " (not monitored)"),
                ]
                for name, role in zip(fixture.locators, roles, strict=True):
                    yield [*where, name, role, *self._place(locators[name])]
                    where = ["", ""]

    def add_settings(self) -> None:
        self.pages.heading("Settings")
        self.pages.table([Column("Setting"), Column("Value")], self._settings())
        self.pages.text(f"{self._model_in_words()} Method: after Liu, Ding and Chen (2005).", "note")

    def _settings(self) -> Iterator[tuple[str, str]]:
        project, settings, search = self._project, self._project.settings, self._project.search

        def length(value: float) -> str:
            return f"{self._unit.number(value)} {self._unit.name}"

        if settings.plan_only:
            yield "Candidates", f"The {counted(len(project.plan), 'point')} of the measurement plan"
        else:
            yield "Candidates", " ".join(glossary.MEASURES[settings.measure].split())
            yield "Grid", length(settings.grid) + (", edges only" if settings.edges_only else "")
        if settings.measure == "features":
            yield "New gauge holes allowed", str(settings.new_holes)
        yield "Spacing", length(settings.spacing)
        yield "Edge margin", length(settings.edge_margin)
        yield "Keep-outs", ", ".join(zone.name for zone in project.keep_outs) or "none"
        yield "Sensor noise σ", length(settings.sensor_sigma)
        for kind in project.sensor_types:
            sigmas = {"x": kind.sigma_x, "y": kind.sigma_y, "z": kind.sigma_z}
            noise = ", ".join(f"σ{axis} {length(sigma)}" for axis, sigma in sigmas.items() if sigma)
            yield (
                f"Sensor type {kind.name}",
                f"{noise}, correlation {kind.correlation:g}, price {kind.cost:,.8g}",
            )
        yield "Spread of a healthy locator σ", length(settings.locator_sigma)
        if not project.sensors_optimized:
            yield "Search", "none: the sensors were placed, imported or loaded"
            return
        criterion = glossary.CRITERIA[search.criterion]
        yield "Search", f"{glossary.ALGORITHMS[search.algorithm]}; criterion: {criterion}; seed {search.seed}"
        if search.target:
            yield "Target S_m", f"{search.target:g}"
        if search.budget:
            yield "Budget", f"{search.budget:,.8g}"
        if search.spare:
            yield "Goal", "Survive the loss of any one sensor"

    def _model_in_words(self) -> str:
        if not has_clamps(self._project):
            return "Panels are taken as rigid, and as moving in one plane."
        fixtures = (fixture for station in self._project.stations for fixture in station.fixtures)
        if bent := [name for f in fixtures if bends(f) for name in f.panels]:
            return f"Bent by their clamps, as linear shells without springback: {listed(bent)}."
        return "Panels are taken as rigid."

    def _place_columns(self) -> list[Column]:
        return [Column(f"{axis} ({self._unit.name})", numeric=True) for axis in self._axes]

    def _place(self, item: Sensor | Locator) -> list[str]:
        place = Frame.of(self._project).points_out(item.point)
        return [lengths_text(place["XYZ".index(axis)], self._unit) for axis in self._axes]
