"""Where preferences, recovery files and the log are kept."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths


def data_folder() -> Path:
    """The user's own application data, or SENSORPLACER_DATA. It may not exist yet."""
    if chosen := os.environ.get("SENSORPLACER_DATA"):
        return Path(chosen)
    location = QStandardPaths.StandardLocation.GenericDataLocation
    return Path(QStandardPaths.writableLocation(location)) / "SensorPlacer"


def preferences() -> QSettings:
    return QSettings(str(data_folder() / "preferences.ini"), QSettings.Format.IniFormat)
