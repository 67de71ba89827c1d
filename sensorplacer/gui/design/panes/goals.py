"""What Optimise is asked for: what is measured, and a count, a target or a budget."""

import math
from dataclasses import replace
from typing import Literal

from sensorplacer.gui.design.accuracy_dialog import AccuracyDialog
from sensorplacer.gui.design.fields import Binding, Form
from sensorplacer.gui.design.panes.bindings import setting
from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.units import parse_number
from sensorplacer.gui.state.assessment import Assessment
from sensorplacer.gui.state.document import Document, checked_parts
from sensorplacer.gui.state.findings import prices_differ
from sensorplacer.gui.widgets.basics import button
from sensorplacer.model.detection import s_m_for_shift, shift_for_s_m
from sensorplacer.model.evaluation import layout_cost
from sensorplacer.phrases import counted
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.project.sources import count_sources

Goal = Literal["count", "target", "budget"]
_FIRST_TARGET = 1.0  # each source is then estimated as well as one sensor measures a point


def _goal_of(project: Project) -> Goal:
    if project.search.target is not None:
        return "target"
    return "count" if project.search.budget is None else "budget"


def has_other_goal(project: Project) -> bool:
    return _goal_of(project) != "count" or project.search.spare


def _measure_options(project: Project) -> list[tuple[str, str]]:
    options = [(text, key) for key, text in glossary.MEASURES.items()]
    if project.plan:
        options.append((f"Only the {counted(len(project.plan), 'point')} of the plant's plan", "plan"))
    return options


def _set_measure(project: Project, choice: Literal["anywhere", "features", "plan"]) -> Project:
    measure = project.settings.measure if choice == "plan" else choice
    return replace(project, settings=replace(project.settings, measure=measure, plan_only=choice == "plan"))


def task_form(document: Document, assessment: Assessment) -> Form:
    def count(project: Project) -> int:
        if _goal_of(project) != "count":
            return len(project.sensors) or 1
        return project.search.sensors or assessment.advice.count or len(project.sensors) or 1

    form = Form(document)
    measure = Binding(lambda p: "plan" if p.settings.plan_only else p.settings.measure, _set_measure)
    form.add_radios("What is measured", measure, _measure_options, glossary.MEASURE)
    tip = "How many sensors to place, locked ones included. With a target or a budget, the search decides."
    form.add_count("Sensors", Binding(count, setting("search", "sensors").write), MAX_SENSORS, tip)
    form.enable_when("Sensors", lambda project: _goal_of(project) == "count")
    return form


def _goal_options(project: Project) -> list[tuple[str, Goal]]:
    return [
        ("Best layout for a count", "count"),
        (f"{'Cheapest layout' if prices_differ(project) else 'Fewest sensors'} for a target", "target"),
        ("Best layout for a budget", "budget"),
    ]


def goal_form(document: Document, assessment: Assessment) -> Form:
    def set_goal(project: Project, goal: Goal) -> Project:
        """It starts from what the present layout has, so that no sensors are thrown away at once."""
        if goal == _goal_of(project):
            return project
        scores, search = assessment.evaluation, replace(project.search, target=None, budget=None)
        if goal == "target":
            reached = 0.0 if scores is None else scores.s_m_spare if search.spare else scores.s_m
            search = replace(search, target=_rounded_down(reached) if reached else _FIRST_TARGET)
        elif goal == "budget":
            dearest = max((kind.cost for kind in project.sensor_types), default=1.0)
            budget = layout_cost(project, project.sensors) or dearest * count_sources(project)
            search = replace(search, budget=budget or 1.0)
        return replace(project, search=search)

    form, budget = Form(document), setting("search", "budget")
    form.add_choice("Goal", Binding(_goal_of, set_goal), _goal_options)
    _add_target(form, document)
    form.add_number("Budget", Binding(lambda p: budget.read(p) or 0, budget.write), glossary.COST)
    form.show_when("Budget", lambda project: _goal_of(project) == "budget")
    form.add_check("Survive the loss of any one sensor", setting("search", "spare"), glossary.SURVIVE)
    return form


def _add_target(form: Form, document: Document) -> None:
    """The project keeps an S_m. The shift that it finds is shown beside it, and either can be typed."""
    target = setting("search", "target")

    def s_m(project: Project) -> float:
        return project.search.target or _FIRST_TARGET

    def shift(project: Project) -> float:
        return shift_for_s_m(project, s_m(project), document.parts)

    def set_shift(project: Project, size: float) -> Project:
        return target.write(project, s_m_for_shift(project, size, document.parts))

    def set_parts(project: Project, parts: int) -> Project:
        """The shift stays, and the S_m follows."""
        project = target.write(project, s_m_for_shift(project, shift(project), checked_parts(parts)))
        document.set_parts(parts)
        return project

    form.add_length("Shift to find", Binding(shift, set_shift), glossary.SHIFT_TO_FIND)
    form.add_number("Within parts", Binding(lambda _: document.parts, set_parts), glossary.PARTS, whole=True)
    accuracy = button("From CMM…", lambda: AccuracyDialog(document, form).open(), glossary.AS_GOOD_AS_A_CMM)
    form.add_text(
        "Target S_m", Binding(s_m, target.write), glossary.S_M, "{:.4g}".format, parse_number, accuracy
    )
    for label in ("Shift to find", "Within parts", "Target S_m"):
        form.show_when(label, lambda project: _goal_of(project) == "target")


def _rounded_down(value: float) -> float:
    """To three figures. A value that rounding alone keeps under a round one counts as that."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.floor(value * (1 + 1e-4) / step) * step:.3g}")
