# PyInstaller's recipe. bundle.py runs it, after drawing the icon.
import importlib
import re
import sys
from pathlib import Path

import scipy
from PyInstaller.utils.hooks import collect_data_files

root = Path(SPECPATH).parent
icon = root / "build" / ("sensorplacer.icns" if sys.platform == "darwin" else "sensorplacer.ico")
package = root / "sensorplacer"
# The package loads many of its modules on first use, out of PyInstaller's sight.
modules = [".".join(p.relative_to(root).with_suffix("").parts) for p in package.rglob("[!_]*.py")]


def unused_scipy():
    """The subpackages that stay unloaded when all that our source imports from SciPy is imported."""
    source = "".join(path.read_text(encoding="utf-8") for path in package.rglob("*.py"))
    for name in set(re.findall(r"from (scipy[\w.]*) import", source)):
        importlib.import_module(name)
    return [f"scipy.{name}" for name in scipy.submodules if f"scipy.{name}" not in sys.modules]


UNUSED_MODULES = [
    *(f"PySide6.Qt{name}" for name in "Network Qml Quick QuickWidgets Sql Xml DBus PrintSupport Designer".split()),
    *unused_scipy(),
    *"tkinter matplotlib PIL pandas pytest mypy setuptools IPython pyogrio readline".split(),
    *"pyqtgraph.examples ezdxf.addons.drawing ezdxf.addons.browser".split(),
]
UNUSED_FILES = re.compile(
    r"Qt6(Qml|Quick|Network|Pdf|VirtualKeyboard|EglFS|EglFs)|[/\\]translations[/\\]"
    r"|[/\\]plugins[/\\](egldeviceintegrations|generic|tls|networkinformation)[/\\]"
    r"|q(vnc|eglfs|linuxfb|minimalegl|vkkhrdisplay|gtk3|pdf|tiff|webp|tga|wbmp|gif|jpeg)\."
    r"|lib(gtk|gdk|atk|atspi|cairo|pango|epoxy)"
)

analysis = Analysis(
    [str(package / "__main__.py")],
    pathex=[str(root)],
    datas=[(str(root / name), f"sensorplacer/bundled/{name}") for name in ("resources", "docs")]
    + collect_data_files("trimesh")
    + collect_data_files("cascadio"),
    hiddenimports=modules,
    excludes=UNUSED_MODULES,
)
binaries, datas = ([e for e in entries if not UNUSED_FILES.search(e[0])] for entries in (analysis.binaries, analysis.datas))
archive = PYZ(analysis.pure)
# Windows fixes at build time whether a program has a console, so there is one of each.
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=str(icon))
    for name, console in (("sensorplacer", True), ("sensorplacer-gui", False))
]
folder = COLLECT(*programs[::-1], binaries, datas, name="SensorPlacer")
if sys.platform == "darwin":
    opens = {"CFBundleTypeExtensions": ["json", "dxf"], "CFBundleTypeRole": "Editor", "LSHandlerRank": "Alternate"}
    plist = {"LSBackgroundOnly": False, "CFBundleDocumentTypes": [opens]}
    BUNDLE(folder, name="SensorPlacer.app", icon=str(icon), info_plist=plist)
