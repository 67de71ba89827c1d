"""The forms for the placement rules, the noise and the algorithm."""

from sensorplacer.gui.design.fields import Binding, Form
from sensorplacer.gui.design.panes.bindings import setting
from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import button
from sensorplacer.project.items import Project
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.process_edits import add_sensor_type
from sensorplacer.project.sources import has_clamps

_FEATURE_LENGTHS = (
    (
        "Largest hole",
        "hole_size",
        "An opening up to this long is measured at its centre, a longer one at its edges.",
    ),
    ("From locators", "locator_clearance", "Keep sensors this far from the locators and clamps in use."),
    ("From seams", "seam_clearance", "Keep sensors this far from another panel: a seam is no edge."),
    ("From corners", "corner_clearance", "Keep sensors on edges this far from a corner."),
)


def _on_grid(project: Project) -> bool:
    return project.settings.measure == "anywhere" and not project.settings.plan_only


def _on_features(project: Project) -> bool:
    return project.settings.measure == "features" and not project.settings.plan_only


def rules_form(document: Document) -> Form:
    form = Form(document)
    tip = "How many holes the search may ask you to add to the part. The result says what each one gains."
    form.add_number("New gauge holes", setting("settings", "new_holes"), tip, whole=True)
    form.add_length("Grid", setting("settings", "grid"), "The distance between candidate points.")
    tip = "The least distance between two sensors at one station, so that their beams do not interfere."
    form.add_length("Spacing", setting("settings", "spacing"), tip)
    tip = "Keep sensors this far from edges and holes."
    form.add_length("Edge margin", setting("settings", "edge_margin"), tip)
    tip = "Use only the candidates along the edges, where most good places are."
    form.add_check("Edges only", setting("settings", "edges_only"), tip)
    for label, key, tip in _FEATURE_LENGTHS:
        form.add_length(label, setting("settings", key), tip)
    tip = "An edge that turns by more than this has a corner."
    form.add_number("Corner (°)", setting("settings", "corner_angle"), tip)
    tip = "Keep sensors on surfaces, and new gauge holes, this far from an edge."
    form.add_length("From edges", setting("settings", "surface_margin"), tip)
    tip = "The gauge sees a formed surface at up to this angle from its normal."
    form.add_number("View angle (°)", setting("settings", "view_angle"), tip)
    for label in ("Edge margin", "Edges only"):
        form.show_when(label, _on_grid)
    for label in ("New gauge holes", *(label for label, _, _ in _FEATURE_LENGTHS), "Corner (°)"):
        form.show_when(label, _on_features)
    form.show_when("From edges", lambda p: _on_features(p) and (has_clamps(p) or p.settings.new_holes > 0))
    form.show_when("View angle (°)", lambda project: any(panel.surface for panel in project.panels))
    return form


def new_sensor_type(document: Document) -> None:
    document.edit("Add sensor type", add_sensor_type)
    document.select([ItemRef("sensor_types", document.project.sensor_types[-1].name)])


def noise_form(document: Document) -> Form:
    form = Form(document)
    tip = "The repeatability of a standard sensor: one standard deviation."
    form.add_length("Sensor σ", setting("settings", "sensor_sigma"), tip)
    tip = "The spread of a healthy locator: one standard deviation. Diagnosis flags anything above it."
    form.add_length("Locator σ", setting("settings", "locator_sigma"), tip)
    tip = "For sensors of unequal accuracy or price. Once there are types, the search gives each sensor one."
    form.rows.addRow(button("Add Sensor Type", lambda: new_sensor_type(document), tip))
    return form


def algorithm_form(document: Document) -> Form:
    form = Form(document)
    tip = "What the search maximises. S_m guards the weakest shift, and S_v the weakest rise in spread."
    criteria = [(text, key) for key, text in glossary.CRITERIA.items()]
    form.add_choice("Criterion", setting("search", "criterion"), lambda project: criteria, tip)
    tip = "Auto is best. The others are those of Liu, Ding and Chen, and stall with several fixtures."
    algorithms = [(text, key) for key, text in glossary.ALGORITHMS.items()]
    form.add_choice("Search", setting("search", "algorithm"), lambda project: algorithms, tip)
    form.add_number("c1", setting("search", "c1"), "The weight of S_m².")
    form.add_number("c2", setting("search", "c2"), "The weight of S_v.")
    form.add_number("Effort", setting("search", "effort"), "Search about this many times longer.")
    form.add_number("Keep α", setting("search", "alpha"), "The share of the candidates that the cut keeps.")
    tip = "The most exchanges in one loop; auto is half the sensors."
    form.add_number("Exchanges q", setting("search", "q"), tip, blank=("auto", None), whole=True)
    stop = setting("search", "stop")
    in_percent = Binding(
        lambda project: 100 * stop.read(project), lambda p, value: stop.write(p, value / 100)
    )
    form.add_number("Stop below (%)", in_percent, "The search ends when a loop gains less than this.")
    form.add_number("Seed", setting("search", "seed"), "The same seed gives the same layout.", whole=True)
    for label in ("c1", "c2"):
        form.show_when(label, lambda project: project.search.criterion == "weighted")
    for label in ("Keep α", "Exchanges q"):
        form.show_when(label, lambda project: project.search.algorithm == "fast-exchange")
    form.show_when("Effort", lambda project: project.search.algorithm == "auto")
    form.show_when("Stop below (%)", lambda project: project.search.algorithm != "auto")
    return form
