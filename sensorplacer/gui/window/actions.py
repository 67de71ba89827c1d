"""Every action, the menus that list them, and the toolbar."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QWidget

from sensorplacer.formats.exports import KINDS
from sensorplacer.gui.design import commands
from sensorplacer.gui.design.canvas import drawing_tools
from sensorplacer.gui.design.canvas.select_tool import SelectTool
from sensorplacer.gui.design.canvas.tool import Tool
from sensorplacer.gui.design.canvas.view import OVERLAYS
from sensorplacer.gui.design.panes.settings import new_sensor_type
from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.theme import colours, icon
from sensorplacer.gui.widgets.basics import tooltip
from sensorplacer.gui.window.workbench import Workbench
from sensorplacer.project import clamp_edits, presets

_Key = QKeySequence.StandardKey
TOOLS: dict[str, type[Tool]] = {
    "select": SelectTool,
    "locator": drawing_tools.LocatorTool,
    "pair": drawing_tools.PairTool,
    "clamp": drawing_tools.ClampTool,
    "sensor": drawing_tools.SensorTool,
    "panel": drawing_tools.PanelTool,
    "zone-rectangle": drawing_tools.RectangleTool,
    "zone-polygon": drawing_tools.PolygonTool,
    "zone-circle": drawing_tools.CircleTool,
    "zone-opening": drawing_tools.OpeningTool,
}
EXAMPLES = {
    "suv-features": "SUV: Holes and Edges",
    "suv-clamped": "SUV: Pins and Clamps",
    "suv-line-clamped": "SUV: Line with Pins and Clamps",
    "pressed-door": "Pressed Door on Six Clamps",
}
_PAPER_EXAMPLES = {
    "suv-panels": "SUV: Four Panels on P1 to P8",
    "suv-assembly": "SUV: Whole Assembly",
    "suv-line": "SUV: Line of Three Stations",
    "suv-end-of-line": "SUV: Measured at the End of the Line",
}
_EXAMPLES_TO_IMPORT = {
    "quarter-panel-sheet.dxf": "Drawing Sheet of a Quarter Panel…",
    "pressed-door.inp": "Pressed Door as a Mesh…",
    "suv-side-frame.dxf": "SUV as a DXF Drawing…",
}
_ZONES = [name for name in TOOLS if name.startswith("zone")]
_DRAWING = (*(name for name in TOOLS if name not in _ZONES), "-", *_ZONES, "-", "snap")
# A name is an action, "-" a separator, and a pair a submenu. Empty submenus are filled as they open.
_Entries = tuple["str | tuple[str, _Entries]", ...]
MENUS: dict[str, _Entries] = {
    "&File": (
        "new", "open", ("Open &Recent", ()), "-", "save", "save-as", "-",
        "import", "import-sensors", "import-locators", ("&Export", (*KINDS, "-", "bare-dxf")),
        "-", "quit",
    ),
    "&Edit": (
        "undo", "redo", "-", "copy", "paste-sensors", "paste-locators", "-",
        "select-all", "escape", "rename", "delete", "-", "lock", "clear-sensors", "forget-plan",
    ),
    "&View": (
        "design", "compare", "diagnose", "solid", "-", "fit", "zoom-in", "zoom-out", "-",
        "grid", "sensors", "spacing", "labels", "-", "map", "spread", "weakest",
        ("Show Fault &Motion", ()), "-",
        ("&Units", ("mm", "in")), ("&Theme", ("system", "light", "dark")), "reset-layout",
    ),
    "D&raw": _DRAWING,
    "&Process": (
        "whole-assembly", "each-panel", "assembly-line", "-", "add-clamps", "remove-clamps", "-",
        "add-station", "add-type",
    ),
    "&Layout": ("optimize", "stop", "live", "-", "how-many", "keep-layout", "covariance"),
    "&Diagnose": ("measurements", "folder", "baseline", "-", "simulate", "template"),
    "E&xamples": (*EXAMPLES, "-", *_PAPER_EXAMPLES, "-", *_EXAMPLES_TO_IMPORT, "example-worn"),
    "&Help": ("manual", "about"),
}  # fmt: skip
_TOOLBAR = ("open", "save", "import", "export", "-", "undo", "redo", "-", *_DRAWING, "fit", "solid")
_PAGES = ("design", "compare", "diagnose")
_ICONS = {name: name for name in (*_TOOLBAR, *_PAGES, "new", "delete", "lock", "stop") if name != "-"}
_ICONS |= {"optimize": "run", "manual": "help", "add-station": "station"}


class Spec(NamedTuple):
    """With `checked`, `run` is given the new state; in a `group`, one action is checked at a time."""

    name: str
    text: str
    run: Callable[..., object]
    keys: str | QKeySequence.StandardKey = ""
    tip: str = ""
    short: str = ""
    checked: bool | None = None
    group: str = ""


def _file_specs(window: Workbench) -> Iterator[Spec]:
    files, transfers = window.files, window.transfers
    yield Spec("new", "&New", files.new, _Key.New)
    yield Spec("open", "&Open…", window.ask_to_open, _Key.Open, "Open a project, a drawing or a 3-D part.")
    yield Spec("save", "&Save", files.save, _Key.Save)
    yield Spec("save-as", "Save &As…", files.save_as, "Ctrl+Shift+S")
    tip = "Read panels from DXF, STEP, STL, OBJ or a shell mesh."
    yield Spec("import", "&Import Drawing or 3-D Part…", window.ask_to_import, "Ctrl+I", tip, "Import")
    for kind, title, keys in (
        ("sensors", "Sensors or a Measurement Plan", _Key.Paste),
        ("locators", "Locators and Clamps", "Ctrl+Shift+V"),
    ):
        yield Spec(f"import-{kind}", f"Import {title}…", partial(transfers.import_points, kind))  # type: ignore[arg-type]
        yield Spec(f"paste-{kind}", f"Paste {kind.title()}…", partial(transfers.paste_points, kind), keys)  # type: ignore[arg-type]
    for suffix, text in KINDS.items():
        keys = {".dxf": "Ctrl+E", ".pdf": "Ctrl+P"}.get(suffix, "")
        yield Spec(suffix, f"{text}…", partial(window.export, suffix), keys)
    yield Spec(
        "bare-dxf", "DXF for a Supplier, Without the Project Inside…", partial(window.export, ".dxf", False)
    )
    yield Spec("quit", "&Quit", window.close, "Ctrl+Q")
    for name, text in (EXAMPLES | _PAPER_EXAMPLES).items():
        yield Spec(name, text, partial(window.open_example, name))
    for name, text in _EXAMPLES_TO_IMPORT.items():
        yield Spec(name, text, partial(window.import_example, name))
    yield Spec("example-worn", "Diagnose a Worn Locator (Simulated)", window.diagnose_example)
    yield Spec("manual", "&Manual", window.show_manual, "F1")
    yield Spec("about", "&About SensorPlacer", window.show_about)


def _edit_specs(window: Workbench) -> Iterator[Spec]:
    document = window.document
    yield Spec("undo", "&Undo", document.undo, _Key.Undo, short="Undo")
    yield Spec("redo", "&Redo", document.redo, "Ctrl+Y; Ctrl+Shift+Z", short="Redo")
    yield Spec("copy", "&Copy", partial(commands.copy, document), _Key.Copy)
    yield Spec("select-all", "Select &All", window.select_all, _Key.SelectAll)
    yield Spec("escape", "Ca&ncel or Deselect", window.canvas.escape, "Esc")
    yield Spec("rename", "Rena&me", window.rename_selection, "F2")
    yield Spec("delete", "&Delete", partial(commands.delete_selection, document), _Key.Delete)
    yield Spec(
        "lock", "&Lock or Unlock Sensors", partial(commands.toggle_lock, document), "Ctrl+L", glossary.LOCKED
    )
    yield Spec("clear-sensors", "Remove All &Sensors", partial(commands.clear_sensors, document))
    yield Spec("forget-plan", "Remove the Plant's &Plan", partial(commands.forget_plan, document))
    for name, text, short, keys, tip in (
        ("select", "&Select", "Select", "V", "Select and move things."),
        ("locator", "&Locator", "Locator", "L", "Add a locator: a pin of a fixture."),
        ("pair", "Pair Locators into a &Fixture", "Fixture", "X", "Pair a four-way and a two-way locator."),
        ("clamp", "Cla&mp", "Clamp", "K", "Add a clamp or a net block, which holds a panel in depth."),
        ("sensor", "Se&nsor", "Sensor", "S", "Place a sensor by hand."),
        ("panel", "&Panel", "Panel", "N", "Draw a panel's outline."),
        (
            "zone-rectangle",
            "Keep-out &Rectangle",
            "Keep-out",
            "R",
            "Draw a rectangle that sensors must avoid.",
        ),
        ("zone-polygon", "Keep-out Poly&gon", "Polygon", "P", "Draw a polygon that sensors must avoid."),
        ("zone-circle", "Keep-out &Circle", "Circle", "C", "Draw a circle that sensors must avoid."),
        ("zone-opening", "Keep-out from an &Opening", "Opening", "O", "Keep sensors away from an opening."),
    ):
        yield Spec(name, text, partial(window.use_tool, TOOLS[name]), keys, tip, short, group="tool")
    tip = "Snap to hole centres, vertices, edges and the grid. Hold Ctrl to get round it."
    yield Spec("snap", "Sn&ap", partial(setattr, window.canvas.context, "snapping"), "F9", tip, checked=True)
    for name, text, preset in (
        ("whole-assembly", "Preset: &Whole Assembly on One Fixture", presets.whole_assembly),
        ("each-panel", "Preset: &Each Panel on Its Own Fixture", presets.each_panel),
        ("assembly-line", "Preset: Assembly &Line", presets.assembly_line),
    ):
        yield Spec(name, text, partial(commands.use_preset, document, preset))
    for name, text, undo_text, change in (
        ("add-clamps", "Add Three &Clamps to Each Fixture", "Add clamps", clamp_edits.add_three_clamps),
        ("remove-clamps", "&Remove All Clamps", "Remove clamps", clamp_edits.remove_clamps),
    ):
        yield Spec(name, text, partial(document.edit, undo_text, change))
    yield Spec("add-station", "Add &Station", partial(commands.add_station, document))
    yield Spec("add-type", "Add Sensor &Type", partial(new_sensor_type, document))


def _view_specs(window: Workbench) -> Iterator[Spec]:
    canvas = window.canvas
    for number, (name, text) in enumerate(
        (("design", "&Design"), ("compare", "&Compare"), ("diagnose", "D&iagnose")), 1
    ):
        yield Spec(name, text, partial(window.show_page, name), f"Ctrl+{number}", group="page")
    yield Spec(
        "solid", "&3-D View", window.show_space, "Ctrl+4", "Turn the part, and see each direction.", "3-D"
    )
    yield Spec("fit", "&Fit", canvas.fit, "F", "Fit the whole drawing in the view.")
    yield Spec("zoom-in", "Zoom In", partial(canvas.zoom, 1.4), "Ctrl++; Ctrl+=")
    yield Spec("zoom-out", "Zoom Out", partial(canvas.zoom, 1 / 1.4), "Ctrl+-")
    for name, text, short, tip in (
        ("grid", "C&andidates", "Candidates", glossary.CANDIDATES),
        ("map", "Δ Ma&p", "Δ map", glossary.DELTA),
        ("spread", "Predicted Spr&ead", "Spread", glossary.SPREAD),
        ("sensors", "&Sensors", "Sensors", "Show the sensors."),
        ("spacing", "Spacing Ci&rcles", "Spacing", "Two sensors are too close where their circles overlap."),
        ("labels", "&Labels", "Labels", "Show the names."),
        ("weakest", "&Weakest Source", "Weakest", glossary.WEAKEST),
    ):
        group = "overlay" if name in OVERLAYS else ""
        yield Spec(name, text, partial(canvas.set_layer, name), "", tip, short, name in canvas.layers, group)
    for name, text in (("mm", "&Millimetres"), ("in", "&Inches")):
        yield Spec(name, text, partial(window.use_unit, name), group="unit")
    for name, text in (("system", "Follow the &System"), ("light", "&Light"), ("dark", "&Dark")):
        yield Spec(name, text, partial(window.use_theme, name), group="theme")
    yield Spec("reset-layout", "Reset Window La&yout", lambda: window.design.reset_layout())


def _work_specs(window: Workbench) -> Iterator[Spec]:
    yield Spec("optimize", "&Optimise", window.optimize, "F5")
    yield Spec("stop", "&Stop", window.stop, "Shift+F5")
    yield Spec("live", "&Live", window.optimizer.set_live, "F6", glossary.LIVE, checked=True)
    yield Spec("how-many", "&How Many Sensors?", window.show_count_chart)
    yield Spec("keep-layout", "&Keep This Layout…", window.keep_layout, "Ctrl+K")
    yield Spec("covariance", "Score with a Noise &Covariance…", window.transfers.score_with_covariance)
    yield Spec(
        "measurements", "&Open Measurements…", lambda: window.diagnose_view().open_measurements(), "Ctrl+M"
    )
    yield Spec("folder", "Open a &Folder of Measurements…", lambda: window.diagnose_view().open_folder())
    yield Spec("baseline", "Open &Baseline…", lambda: window.diagnose_view().open_baseline())
    yield Spec("simulate", "&Simulate Production…", lambda: window.diagnose_view().simulate())
    yield Spec(
        "template", "Export an &Empty Measurement Table…", lambda: window.diagnose_view().export_template()
    )


def create_actions(window: Workbench) -> dict[str, QAction]:
    actions = {}
    groups = {name: QActionGroup(window) for name in ("tool", "page", "unit", "theme", "overlay")}
    groups["overlay"].setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
    for spec in (*_file_specs(window), *_edit_specs(window), *_view_specs(window), *_work_specs(window)):
        action = actions[spec.name] = QAction(spec.text, window)
        action.setObjectName(spec.name)
        action.setShortcuts(
            QKeySequence.listFromString(spec.keys)
            if isinstance(spec.keys, str)
            else QKeySequence.keyBindings(spec.keys)
        )
        action.setIconText(spec.short)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(tooltip((spec.tip or action.iconText()) + (f" ({keys})" if keys else "")))
        action.setCheckable(spec.checked is not None or bool(spec.group))
        action.setChecked(bool(spec.checked))
        if spec.group:
            groups[spec.group].addAction(action)
        action.triggered.connect(partial(_trigger, window, spec, action))
    return actions


def _trigger(window: Workbench, spec: Spec, action: QAction, *_: object) -> None:
    if spec.name != "escape":
        window.commit_typing()
    spec.run(*([] if spec.checked is None else [action.isChecked()]))


def create_menus(window: Workbench, actions: dict[str, QAction]) -> dict[str, QMenu]:
    """By their titles, without the &."""
    menus = {}

    def fill(menu: QMenu, entries: _Entries) -> None:
        menus[menu.title().replace("&", "")] = menu
        for entry in entries:
            if isinstance(entry, tuple):
                fill(menu.addMenu(entry[0]), entry[1])
            elif entry == "-":
                menu.addSeparator()
            else:
                menu.addAction(actions[entry])

    for title, entries in MENUS.items():
        fill(window.menuBar().addMenu(title), entries)
    return menus


def create_toolbar(actions: dict[str, QAction], export_menu: QMenu) -> QToolBar:
    bar = QToolBar("Tools", movable=False)
    bar.setObjectName("tools")
    bar.setIconSize(QSize(20, 20))
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    bar.toggleViewAction().setVisible(False)
    export = actions["export"] = QAction("Export", bar)
    export.setToolTip(tooltip("Write the layout as DXF, CSV, DMIS, a report or a picture."))
    export.triggered.connect(
        lambda: export_menu.popup(bar.mapToGlobal(bar.actionGeometry(export).bottomLeft()))
    )
    for name in _TOOLBAR:
        bar.addSeparator() if name == "-" else bar.addAction(actions[name])
    gap = QWidget()
    gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    bar.addWidget(gap)
    bar.addActions([actions[name] for name in _PAGES])
    return bar


def renew_icons(actions: dict[str, QAction]) -> None:
    for name, picture in _ICONS.items():
        actions[name].setIcon(icon(picture, colours().keep_out if name in _ZONES else None))
