"""The inspector's fields for locators, clamps and sensors."""

from collections.abc import Callable

from sensorplacer.gui.design.fields import Binding, Form
from sensorplacer.gui.design.panes.bindings import coordinate, item_field, named
from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.units import direction_text, parse_direction
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel
from sensorplacer.project import clamp_edits, edits, feature_edits, process_edits
from sensorplacer.project.items import FEATURES, Project, Reading
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.readings import natural_reads, reads_of
from sensorplacer.project.sources import has_clamps

AUTO_SLOT = ("auto", "auto")


def _is_formed(item: ItemRef) -> Callable[[Project], bool]:
    def formed(project: Project) -> bool:
        panel = by_name(project.panels).get(edits.find(project, item).panel)
        return panel is not None and panel.surface is not None

    return formed


def _add_position(form: Form, item: ItemRef) -> None:
    for axis, label in enumerate("xz"):
        form.add_length(label, coordinate(item, axis))
    formed = _is_formed(item)
    form.add_length("Depth y", item_field(item, "y"), glossary.DEPTH)
    form.show_when("Depth y", lambda project: has_clamps(project) or formed(project))
    form.enable_when("Depth y", lambda project: not formed(project))


def add_locator_fields(form: Form, document: Document, item: ItemRef) -> None:
    _add_position(form, item)
    form.add_choice("Panel", item_field(item, "panel"), lambda p: named(p.panels), "The panel that it holds.")
    if process_edits.slots_of(document.project, item.name, document.station):
        slot = Binding(
            lambda project: process_edits.slots_of(project, item.name, document.station)[0][2].slot,
            lambda project, value: process_edits.turn_slot(project, item.name, document.station, value),
        )
        form.add_number("Slot (°)", slot, glossary.SLOT, blank=AUTO_SLOT)
    if clamp_edits.is_clamp(document.project, item.name):
        _add_clamp_direction(form, item)


def _add_clamp_direction(form: Form, item: ItemRef) -> None:
    normal = Binding(item_field(item, "normal").read, lambda p, to: clamp_edits.aim_clamp(p, item.name, to))
    form.add_text(
        "Pushes", normal, f"The clamp's direction. {glossary.DIRECTION}", direction_text, parse_direction
    )
    follows = Binding(
        item_field(item, "follows_surface").read,
        lambda project, on: normal.write(project, "surface" if on else parse_direction("y")),
    )
    form.add_check(
        "Normal to the surface", follows, "Push along the surface's normal, wherever the clamp is."
    )
    form.show_when("Normal to the surface", _is_formed(item))


def possible_reads(project: Project, item: ItemRef) -> dict[str, Reading]:
    """What a sensor's feature shows, and whatever else it is set to read."""
    sensor = edits.find(project, item)
    return by_name([*natural_reads(project, sensor), *reads_of(project, sensor)])


def add_sensor_fields(form: Form, document: Document, item: ItemRef) -> None:
    def move_to(project: Project, station: str) -> Project:
        return edits.place(edits.update(project, item, station=station), item, edits.find(project, item).at)

    _add_position(form, item)
    feature = Binding(
        item_field(item, "feature").read, lambda p, to: feature_edits.set_feature(p, item.name, to)
    )
    form.add_choice(
        "Feature", feature, lambda p: [(kind.title(), kind) for kind in FEATURES], glossary.FEATURE
    )
    for name in possible_reads(document.project, item):
        _add_reading(form, item, name)
    if not possible_reads(document.project, item):
        form.rows.addRow(PlainLabel("Bare sheet shows only depth, and that needs clamps.", "warning"))
    form.add_button("Reset Readings", lambda project: feature_edits.reset_readings(project, item.name))
    form.show_when("Reset Readings", lambda p: _reads_differ(p, item))
    form.add_choice(
        "Station", Binding(item_field(item, "station").read, move_to), lambda p: named(p.stations)
    )
    form.show_when(
        "Station",
        lambda project: (
            len(project.stations) > 1 or edits.find(project, item).station not in by_name(project.stations)
        ),
    )
    form.add_choice("Type", item_field(item, "type"), lambda p: [("Standard", None), *named(p.sensor_types)])
    form.show_when("Type", lambda project: bool(project.sensor_types))
    form.add_check("Locked", item_field(item, "locked"), glossary.LOCKED)


def _reads_differ(project: Project, item: ItemRef) -> bool:
    sensor = edits.find(project, item)
    own, natural = (
        [(read.name, direction_text(read.along)) for read in reads(project, sensor)]
        for reads in (reads_of, natural_reads)
    )
    return own != natural


def _add_reading(form: Form, item: ItemRef, name: str) -> None:
    switch = Binding(
        lambda project: name in by_name(reads_of(project, edits.find(project, item))),
        lambda project, on: feature_edits.switch_reading(project, item.name, name, on),
    )
    along = Binding(
        lambda project: possible_reads(project, item)[name].along,
        lambda project, direction: feature_edits.aim_reading(project, item.name, name, direction),
    )
    label = f"Direction of {name}"
    form.add_text(label, along, glossary.DIRECTION, direction_text, parse_direction)
    form.switch_with(label, f"Read {name}", switch, "Untick it if the gauge does not report this reading.")
