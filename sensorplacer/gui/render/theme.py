"""Light and dark colours, and icons that match. Hues are Okabe and Ito's, safe for colour-blind users."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QProxyStyle, QStyle, QStyleOption, QWidget

from sensorplacer.formats.bundled import ICONS


@dataclass(frozen=True)
class Colours:
    window: str
    paper: str
    ink: str
    muted: str
    panel: str
    edge: str
    locator: str
    sensor: str
    keep_out: str
    selection: str
    warning: str
    error: str
    good: str


LIGHT = Colours(
    window="#f1f2f4", paper="#ffffff", ink="#1c2127", muted="#66707c", panel="#dfe5ec", edge="#4b5663",
    locator="#0072b2", sensor="#d55e00", keep_out="#b0548a", selection="#1a73e8",
    warning="#9a6400", error="#c22f1e", good="#007a59",
)  # fmt: skip
DARK = Colours(
    window="#2a2e34", paper="#1b1e22", ink="#e8ebef", muted="#9aa4b0", panel="#39414b", edge="#aab4c0",
    locator="#56b4e9", sensor="#ff8a3d", keep_out="#e08fbd", selection="#4c9aff",
    warning="#e6b030", error="#ff7b6b", good="#35c79c",
)  # fmt: skip
_MESSAGE_ICONS = {
    "SP_MessageBoxInformation": ("info", "selection"),
    "SP_MessageBoxQuestion": ("help", "selection"),
    "SP_MessageBoxWarning": ("warning", "warning"),
    "SP_MessageBoxCritical": ("error", "error"),
}


def colours() -> Colours:
    """The colours in use. A widget that keeps any should renew them on QEvent.PaletteChange."""
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


class _Style(QProxyStyle):
    """Qt's stock pictures clash with our icons: dialog buttons get none, and message boxes get ours."""

    def standardIcon(
        self,
        kind: QStyle.StandardPixmap,
        /,
        option: QStyleOption | None = None,
        widget: QWidget | None = None,
    ) -> QIcon:
        if kind.name in _MESSAGE_ICONS:
            name, tone = _MESSAGE_ICONS[kind.name]
            return icon(name, getattr(colours(), tone))
        if kind.name.startswith(("SP_Dialog", "SP_RestoreDefaults")):
            return QIcon()
        return super().standardIcon(kind, option, widget)


def apply_theme(choice: str = "system") -> None:
    """`choice` is "light", "dark" or "system"."""
    system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if choice == "dark" or (choice == "system" and system_dark) else LIGHT
    if not isinstance(QApplication.style(), _Style):
        QApplication.setStyle(_Style("Fusion"))
    palette, role = QPalette(QColor(theme.window), QColor(theme.window)), QPalette.ColorRole
    for roles, colour in (
        ((role.Base, role.ToolTipBase), theme.paper),
        ((role.AlternateBase,), theme.window),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), theme.ink),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight, role.Link, role.Accent), theme.selection),
        ((role.HighlightedText,), theme.paper),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded(theme.muted, 0.7))
    QApplication.setPalette(palette)
    if theme is DARK:
        # Fusion fills the tool in use with a darker shade of Button, which would not stand out.
        tools = QPalette(palette)
        tools.setColor(role.Button, QColor(theme.panel).lighter(135))
        QApplication.setPalette(tools, "QToolButton")  # type: ignore[arg-type]
        # Fusion outlines a tick box in a darker shade of Window, which would vanish on a dark one.
        palette.setColor(role.Window, QColor(theme.edge))
        for kind in ("QCheckBox", "QRadioButton", "QListWidget"):
            QApplication.setPalette(palette, kind)  # type: ignore[arg-type]


def icon(name: str, colour: str | None = None) -> QIcon:
    """resources/icons/NAME.svg, in the text colour unless another is given."""
    return _icon(name, colour or colours().ink)


@cache
def _icon(name: str, colour: str) -> QIcon:
    drawing = (ICONS / f"{name}.svg").read_bytes().replace(b"currentColor", colour.encode())
    renderer, result = QSvgRenderer(QByteArray(drawing)), QIcon()
    for size in (20, 40, 80):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        result.addPixmap(pixmap)
    return result
