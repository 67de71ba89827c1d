"""Sensor placement for diagnosing fixture faults. Only the names in `__all__` are public."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.1.0"

if TYPE_CHECKING:
    from sensorplacer.diagnosis.analysis import Diagnosis, diagnose
    from sensorplacer.errors import InputError
    from sensorplacer.formats.dxf.importer import ImportedDrawing, import_drawing
    from sensorplacer.formats.measurements import read_measurements
    from sensorplacer.formats.project_file import load_project, save_project
    from sensorplacer.layout.result import Optimization, optimize
    from sensorplacer.model.evaluation import Evaluation, evaluate
    from sensorplacer.project.items import (
        Fixture,
        KeepOut,
        Locator,
        Panel,
        Project,
        Reading,
        SearchSettings,
        Sensor,
        SensorType,
        Settings,
        Station,
    )
    from sensorplacer.search.selection import Selection, select

# Each loads on first use, so that `import sensorplacer` and the commands start at once.
_HOMES = {
    "diagnosis.analysis": ("Diagnosis", "diagnose"),
    "errors": ("InputError",),
    "formats.dxf.importer": ("ImportedDrawing", "import_drawing"),
    "formats.measurements": ("read_measurements",),
    "formats.project_file": ("load_project", "save_project"),
    "model.evaluation": ("Evaluation", "evaluate"),
    "layout.result": ("Optimization", "optimize"),
    "project.items": (
        "Fixture",
        "KeepOut",
        "Locator",
        "Panel",
        "Project",
        "Reading",
        "SearchSettings",
        "Sensor",
        "SensorType",
        "Settings",
        "Station",
    ),
    "search.selection": ("Selection", "select"),
}
__all__ = [
    "Diagnosis", "Evaluation", "Fixture", "ImportedDrawing", "InputError", "KeepOut", "Locator",
    "Optimization", "Panel", "Project", "Reading", "SearchSettings", "Selection", "Sensor", "SensorType",
    "Settings", "Station", "diagnose", "evaluate", "import_drawing", "load_project", "optimize",
    "read_measurements", "save_project", "select",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"sensorplacer.{module}"), name)
    raise AttributeError(f"module 'sensorplacer' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
