"""Forms whose fields read from the project and write to it as undoable edits."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QRadioButton,
    QSpinBox,
    QWidget,
)

from sensorplacer.gui.render.glossary import typeset
from sensorplacer.gui.render.units import parse_number, parse_whole
from sensorplacer.gui.state.document import Document
from sensorplacer.gui.widgets.basics import PlainLabel, button, column, compact_combo, menu_text, row, tooltip
from sensorplacer.project.items import Project

Options = Callable[[Project], Sequence[tuple[str, Any]]]


class Binding(NamedTuple):
    read: Callable[[Project], Any]
    write: Callable[[Project, Any], Project]


class Form(QWidget):
    """The owner calls `refresh` when the project changes."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._refreshers: list[Callable[[Project], object]] = []
        self._retired = False
        self.fields: dict[str, QWidget] = {}
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.setVerticalSpacing(4)
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def refresh(self) -> None:
        for refresher in self._refreshers:
            refresher(self._document.project)

    def retire(self) -> None:
        """The item is gone from the form: a field that loses focus now must not write to it."""
        self._retired = True
        self.hide()
        self.deleteLater()

    def show_when(self, label: str, condition: Callable[[Project], bool]) -> None:
        field = self.fields[label]
        holder = field if field.parent() is self else field.parentWidget()
        assert holder is not None
        self._refreshers.append(lambda project: self.rows.setRowVisible(holder, condition(project)))

    def enable_when(self, label: str, condition: Callable[[Project], bool]) -> None:
        self._refreshers.append(lambda project: self.fields[label].setEnabled(condition(project)))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # Scrolling past a field must not change it, and Undo means the project's unless text is half typed.
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            typing = isinstance(watched, QLineEdit) and watched.isModified()
            keys = QKeySequence.StandardKey
            return not typing and (event.matches(keys.Undo) or event.matches(keys.Redo))
        return False

    def _write(self, label: str, change: Callable[[Project], Project], merge_key: object = None) -> None:
        if not self._retired:
            self._document.edit(typeset(f"Change {label[0].lower()}{label[1:]}"), change, merge_key)

    def _add(self, label: str, field: QWidget, tip: str, suffix: QWidget | None = None) -> None:
        self.fields[label], holder = field, field
        field.setToolTip(tooltip(tip))
        field.setAccessibleName(label)
        field.installEventFilter(self)
        if suffix:
            row(field, suffix, parent=(holder := QWidget()))
        caption = PlainLabel(label, wrap=False)
        caption.setToolTip(tooltip(tip))
        self.rows.addRow(caption, holder)

    def add_text(
        self,
        label: str,
        binding: Binding,
        tip: str = "",
        show: Callable[[Any], str] = str,
        parse: Callable[[str], Any] = str,
        suffix: QWidget | None = None,
    ) -> QLineEdit:
        field = QLineEdit()
        field.setMinimumWidth(60)

        def commit() -> None:
            # An untouched field must not round the value that it shows.
            if field.isModified():
                text = field.text()
                field.setModified(False)
                self._write(label, lambda project: binding.write(project, parse(text)))

        def refresh(project: Project) -> None:
            if not field.isModified() and field.text() != (text := show(binding.read(project))):
                field.setText(text)
                field.setCursorPosition(0)

        field.editingFinished.connect(commit)
        self._refreshers.append(refresh)
        self._add(label, field, tip, suffix)
        return field

    def add_name(self, name: str, rename: Callable[[str], None]) -> None:
        """A field of its own kind, because renaming replaces the form."""
        field = QLineEdit(name)

        def commit() -> None:
            text = field.text()
            field.setText(name)
            if text != name and not self._retired:
                rename(text)

        field.editingFinished.connect(commit)
        self._add("Name", field, "")

    def add_length(self, label: str, binding: Binding, tip: str = "", *, blank: str = "") -> None:
        """With `blank`, the word for an empty field, it may be None."""
        document, unit = self._document, PlainLabel(tone="muted", wrap=False)
        field = self.add_text(
            label,
            binding,
            tip,
            lambda value: "" if value is None else document.unit.number(value),
            lambda text: None if blank and not text.strip() else document.unit.parse(text),
            unit,
        )
        field.setPlaceholderText(blank)
        self._refreshers.append(lambda project: unit.setText(document.unit.name))

    def add_number(
        self,
        label: str,
        binding: Binding,
        tip: str = "",
        *,
        blank: tuple[str, Any] | None = None,
        whole: bool = False,
    ) -> None:
        """`blank` is the word for an empty field and the value that it stands for."""

        def parse(text: str) -> Any:
            if blank and text.strip().lower() in ("", blank[0]):
                return blank[1]
            return parse_whole(text) if whole else parse_number(text)

        field = self.add_text(
            label, binding, tip, lambda v: "" if blank and v == blank[1] else f"{v:.10g}", parse
        )
        field.setPlaceholderText(blank[0] if blank else "")

    def add_count(self, label: str, binding: Binding, most: int, tip: str = "") -> None:
        field = QSpinBox(minimum=1, maximum=most)
        field.setKeyboardTracking(False)

        def refresh(project: Project) -> None:
            if field.value() != (value := binding.read(project)):
                field.blockSignals(True)
                field.setValue(value)
                field.blockSignals(False)

        field.valueChanged.connect(lambda value: self._write(label, lambda p: binding.write(p, value), label))
        self._refreshers.append(refresh)
        self._add(label, field, tip)

    def _check_box(self, label: str, binding: Binding, tip: str) -> QCheckBox:
        field = QCheckBox(menu_text(label))
        field.setToolTip(tooltip(tip))
        field.clicked.connect(lambda on: self._write(label, lambda project: binding.write(project, on)))
        self._refreshers.append(lambda project: field.setChecked(binding.read(project)))
        return field

    def add_check(self, label: str, binding: Binding, tip: str = "") -> None:
        self.add_widget(label, self._check_box(label, binding, tip))

    def switch_with(self, label: str, switch: str, binding: Binding, tip: str = "") -> None:
        """Put a tick box in place of a field's caption. The field is of use only while that is ticked."""
        caption = self.rows.labelForField(self.fields[label])
        self.fields[switch] = self._check_box(switch, binding, tip)
        self.rows.replaceWidget(caption, self.fields[switch])
        caption.setParent(None)
        self.enable_when(label, binding.read)

    def add_widget(self, label: str, widget: QWidget) -> None:
        """Over the whole width."""
        self.fields[label] = widget
        self.rows.addRow(widget)

    def add_button(self, text: str, change: Callable[[Project], Project], tip: str = "") -> None:
        self.add_widget(text, button(text, lambda: self._document.edit(text.capitalize(), change), tip))

    def add_radios(self, label: str, binding: Binding, options: Options, tip: str = "") -> None:
        """For a choice that should be read without a click."""
        field = QWidget(toolTip=tooltip(tip))
        radios: dict[Any, QRadioButton] = {}
        lines = column(PlainLabel(label, bold=True), parent=field)
        lines.setSpacing(3)

        def choose(value: Any) -> None:
            self._write(label, lambda project: binding.write(project, value))

        def refresh(project: Project) -> None:
            texts = {value: text for text, value in options(project)}
            for value in [value for value in texts if value not in radios]:
                lines.addWidget(radios.setdefault(value, QRadioButton()))
                radios[value].clicked.connect(lambda _=False, value=value: choose(value))
            for value, radio in radios.items():
                radio.setText(texts.get(value, ""))
                radio.setVisible(value in texts)
                radio.setChecked(value == binding.read(project))

        self._refreshers.append(refresh)
        self.add_widget(label, field)

    def add_choice(self, label: str, binding: Binding, options: Options, tip: str = "") -> None:
        field = compact_combo()
        shown: list[tuple[str, Any]] = []

        def refresh(project: Project) -> None:
            if shown != (wanted := list(options(project))):
                shown[:] = wanted
                field.clear()
                field.addItems([typeset(text) for text, _ in shown])
            value = binding.read(project)
            field.setCurrentIndex(next((n for n, option in enumerate(shown) if option[1] == value), -1))

        field.activated.connect(lambda n: self._write(label, lambda p: binding.write(p, shown[n][1])))
        self._refreshers.append(refresh)
        self._add(label, field, tip)

    def add_subset(
        self, label: str, binding: Binding, names: Callable[[Project], list[str]], tip: str = ""
    ) -> None:
        """Any number of `names`, ticked in a menu."""
        field = QPushButton()
        field.setMinimumWidth(60)
        menu = QMenu(field)
        field.setMenu(menu)

        def list_names() -> None:
            menu.clear()
            for name in names(self._document.project):
                action = menu.addAction(menu_text(name))
                action.setCheckable(True)
                action.setChecked(name in binding.read(self._document.project))
                action.setData(name)

        def toggle(action: QAction) -> None:
            chosen = set(binding.read(self._document.project)) ^ {action.data()}
            self._write(label, lambda p: binding.write(p, tuple(name for name in names(p) if name in chosen)))

        def refresh(project: Project) -> None:
            chosen = binding.read(project)
            text = chosen[0] if len(chosen) == 1 else f"{len(chosen)} {label.lower()}"
            field.setText(menu_text(field.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, 100)))

        menu.aboutToShow.connect(list_names)
        menu.triggered.connect(toggle)
        self._refreshers.append(refresh)
        self._add(label, field, tip)
