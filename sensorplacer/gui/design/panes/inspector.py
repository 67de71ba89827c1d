"""The properties of what is selected, where every value can be typed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from sensorplacer.errors import InputError
from sensorplacer.gui.design.fields import Binding, Form
from sensorplacer.gui.design.panes.bindings import (
    fixture_field,
    item_field,
    rename_item,
    shape_position,
)
from sensorplacer.gui.design.panes.point_forms import (
    AUTO_SLOT,
    add_locator_fields,
    add_sensor_fields,
    possible_reads,
)
from sensorplacer.gui.render import glossary
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, row
from sensorplacer.model.bending import DEFAULT_THICKNESS
from sensorplacer.project import edits, outlines, process_edits
from sensorplacer.project.checks import require_sound
from sensorplacer.project.clamp_edits import is_clamp
from sensorplacer.project.items import Project
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.sources import has_clamps, list_sources


class Inspector(QScrollArea):
    fault_requested = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._built_for: object = None
        self.form = Form(document)
        self._page = column(self.form, None, parent=(page := QWidget()), margin=4)
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(120)
        for signal in (document.changed, document.selection_changed, document.station_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        document = self._document
        item = document.selection[0] if len(document.selection) == 1 else None
        shape: object = len(document.selection)
        if item and item.kind == "stations":
            shape = len(edits.find(document.project, item).fixtures)
        elif item and item.kind == "locators":
            slots = process_edits.slots_of(document.project, item.name, document.station)
            shape = bool(slots), is_clamp(document.project, item.name)
        elif item and item.kind == "sensors":
            shape = list(possible_reads(document.project, item))
        if (item, shape) != self._built_for:
            self._built_for, old = (item, shape), self.form
            self.form = _build(document, item)
            if item and item.kind == "locators" and is_clamp(document.project, item.name):
                tip = "Colour the panel by how far it moves in depth when this clamp is off."
                self.form.add_widget(
                    "Response", button("Show Response", partial(self._request_fault, item), tip)
                )
            self._page.replaceWidget(old, self.form)
            old.retire()
        self.form.refresh()

    def _request_fault(self, clamp: ItemRef) -> None:
        project = self._document.project
        try:
            require_sound(project)
        except InputError as error:
            self._document.refused.emit(str(error))
            return
        own = [source for source in list_sources(project) if source.locator == clamp.name]
        if own:
            self.fault_requested.emit(
                min(own, key=lambda source: source.station != self._document.station).name
            )
        else:
            self._document.refused.emit(
                f"The fixture of {clamp.name} is not monitored, so it is taken as perfect."
            )


def _build(document: Document, item: ItemRef | None) -> Form:
    form = Form(document)
    if item is None and document.selection:
        text = f"{len(document.selection)} items are selected. Drag or nudge them together, or press Delete."
        form.rows.addRow(PlainLabel(text, "muted"))
    elif item is None:
        form.rows.addRow(PlainLabel("Project", bold=True))
        form.add_text("Name", Binding(lambda p: p.name, lambda p, name: replace(p, name=name.strip())))
        form.rows.addRow(PlainLabel("Select an item above, or on the drawing, to edit it here.", "muted"))
    else:
        title, add_fields = _FORMS[item.kind]
        if item.kind == "locators" and is_clamp(document.project, item.name):
            title = "Clamp"
        form.rows.addRow(PlainLabel(title, bold=True))
        form.add_name(item.name, partial(rename_item, document, item))
        add_fields(form, document, item)
    return form


def _shape(form: Form, document: Document, item: ItemRef) -> None:
    form.add_length("Left x", shape_position(item, 0), "Type a value to move the whole shape.")
    form.add_length("Bottom z", shape_position(item, 1), "Type a value to move the whole shape.")


def _order_buttons(form: Form, document: Document, item: ItemRef, texts: tuple[str, str], tip: str) -> None:
    def shift(places: int) -> None:
        document.edit(f"Reorder {item.name}", lambda project: edits.reorder(project, item, places))

    form.rows.addRow(row(button(texts[0], partial(shift, -1), tip), button(texts[1], partial(shift, 1), tip)))


def _panel(form: Form, document: Document, item: ItemRef) -> None:
    _shape(form, document, item)
    tip = "Of the sheet. It matters where the panel bends, on more than three clamps."
    form.add_length("Thickness", item_field(item, "thickness"), tip, blank=f"as if {DEFAULT_THICKNESS:g} mm")
    form.show_when("Thickness", lambda p: has_clamps(p) or edits.find(p, item).surface is not None)
    tip = "Where panels overlap, sensors see the one that is listed later."
    _order_buttons(form, document, item, ("Lower", "Raise"), tip)


def _keep_out(form: Form, document: Document, item: ItemRef) -> None:
    def grow(project: Project, distance: float) -> Project:
        return edits.update(
            project, item, outline=outlines.offset(edits.find(project, item).outline, distance)
        )

    _shape(form, document, item)
    form.add_length("Grow by", Binding(lambda project: 0.0, grow), "Offset the outline; negative shrinks it.")


def _possible_clamps(station: ItemRef, index: int, project: Project) -> list[str]:
    fixture = edits.find(project, station).fixtures[index]
    on_body = [locator.name for locator in project.locators if locator.panel in fixture.panels]
    return [name for name in dict.fromkeys([*fixture.clamps, *on_body]) if name not in fixture.locators[:2]]


def _station(form: Form, document: Document, item: ItemRef) -> None:
    def edit(text: str, change: Callable[..., Project], *arguments: int) -> None:
        document.edit(text, lambda project: change(project, item.name, *arguments))

    def locators(project: Project) -> list[tuple[str, str]]:
        return [(f"{locator.name} ({locator.panel})", locator.name) for locator in project.locators]

    form.add_check("Measured", item_field(item, "measured"), glossary.MEASURED)
    for index in range(len(edits.find(document.project, item).fixtures)):
        remove = button("Remove", partial(edit, "Remove fixture", process_edits.remove_fixture, index))
        form.rows.addRow(row(PlainLabel(f"Fixture {index + 1}", bold=True), None, remove))
        field = partial(fixture_field, item, index)
        form.add_subset(
            "Panels", field("panels"), lambda p: list(by_name(p.panels)), "Held as one rigid body."
        )
        form.add_choice("Four-way", field("four_way"), locators, glossary.FOUR_WAY)
        form.add_choice("Two-way", field("two_way"), locators, glossary.TWO_WAY)
        form.add_number("Slot (°)", field("slot"), glossary.SLOT, blank=AUTO_SLOT)
        form.add_subset("Clamps", field("clamps"), partial(_possible_clamps, item, index), glossary.CLAMPS)
        form.add_check("Monitored", field("monitored"), glossary.MONITORED)
    form.rows.addRow(button("Add Fixture", partial(edit, "Add fixture", process_edits.add_fixture)))
    _order_buttons(form, document, item, ("Earlier", "Later"), "Parts pass the stations in the listed order.")


def _sensor_type(form: Form, document: Document, item: ItemRef) -> None:
    form.add_length(
        "Noise σx", item_field(item, "sigma_x"), "Its repeatability in x: one standard deviation."
    )
    form.add_length(
        "Noise σz", item_field(item, "sigma_z"), "Its repeatability in z: one standard deviation."
    )
    tip = "Its repeatability in depth: one standard deviation. If empty, it is the larger of the other two."
    form.add_length("Noise σy", item_field(item, "sigma_y"), tip, blank="auto")
    form.show_when("Noise σy", has_clamps)
    form.add_number(
        "Correlation", item_field(item, "correlation"), "Between its x and z noise, from −1 to 1."
    )
    tip = "How many you have. The search decides which type goes where."
    form.add_number("Available", item_field(item, "available"), tip, blank=("any", None), whole=True)
    form.add_number("Price", item_field(item, "cost"), "Of one sensor, in the currency of your budget.")


_FORMS: dict[str, tuple[str, Callable[[Form, Document, ItemRef], None]]] = {
    "locators": ("Locator", add_locator_fields),
    "sensors": ("Sensor", add_sensor_fields),
    "panels": ("Panel", _panel),
    "keep_outs": ("Keep-out", _keep_out),
    "stations": ("Station", _station),
    "sensor_types": ("Sensor type", _sensor_type),
}
