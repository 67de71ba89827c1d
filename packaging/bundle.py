"""Build dist/SensorPlacer, which runs without Python, and check that it does the main job."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from notices import third_party_notices
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

ROOT = Path(__file__).resolve().parent.parent
BUILD, BUNDLE = ROOT / "build", ROOT / "dist" / "SensorPlacer"
ICON = ROOT / "resources" / "icons" / "app.svg"


def draw_icon() -> None:
    image = QImage(256, 256, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    path = BUILD / ("sensorplacer.icns" if sys.platform == "darwin" else "sensorplacer.ico")
    if not image.save(str(path)):
        sys.exit(f"Cannot write {path}.")


def check_bundle() -> None:
    """A module that was wrongly left out shows here, not on a user's machine."""
    examples = ROOT / "resources" / "examples"
    with tempfile.TemporaryDirectory() as scratch:
        for arguments in (
            ["import", examples / "suv-side-frame.dxf", "-o", "suv.json"],
            ["optimize", "suv.json", "--sensors", "13", "-o", "suv.json"],
            ["simulate", "suv.json", "parts.csv", "--parts", "50"],
            ["diagnose", "suv.json", "parts.csv"],
            *(
                ["export", "suv.json", f"out.{suffix}"]
                for suffix in ("dxf", "csv", "dmi", "pdf", "png", "svg")
            ),
            ["evaluate", "suv.json", "--points", "out.dxf"],
        ):
            subprocess.run(
                [BUNDLE / "sensorplacer", *arguments], check=True, cwd=scratch, stdout=subprocess.DEVNULL
            )


def main() -> None:
    BUILD.mkdir(exist_ok=True)
    draw_icon()
    recipe = ROOT / "packaging" / "sensorplacer.spec"
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", recipe], check=True, cwd=ROOT
    )
    shutil.copy(ROOT / "LICENSE", BUNDLE / "LICENSE.txt")
    (BUNDLE / "THIRD-PARTY-NOTICES.txt").write_text(third_party_notices(BUNDLE), encoding="utf-8")
    if sys.platform == "linux":
        shutil.copy(ROOT / "packaging" / "sensorplacer.desktop", BUNDLE)
        shutil.copy(ICON, BUNDLE / "sensorplacer.svg")
    check_bundle()
    size = sum(path.lstat().st_size for path in BUNDLE.rglob("*"))
    print(f"Built and checked {BUNDLE} ({size / 1e6:.0f} MB).")


if __name__ == "__main__":
    main()
