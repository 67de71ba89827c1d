"""Build dist/SensorPlacer, which runs without Python, and check that it does the main job."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from main_job import check_main_job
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
    environment = os.environ | {"PYTHONUTF8": "1"}
    with tempfile.TemporaryDirectory() as scratch:
        check_main_job(
            lambda *arguments: subprocess.check_output(
                [BUNDLE / "sensorplacer", *arguments], cwd=scratch, env=environment, encoding="utf-8"
            )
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
