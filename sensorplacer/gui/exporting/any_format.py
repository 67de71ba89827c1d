"""Every export by its extension, for the window and the command alike. Formats load on first use."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sensorplacer.formats.exports import NEEDS_QT, export_data
from sensorplacer.formats.files import PathLike
from sensorplacer.gui.render.units import MILLIMETRES, LengthUnit
from sensorplacer.model.wording import USUAL_PARTS
from sensorplacer.project.items import Project

if TYPE_CHECKING:
    from sensorplacer.diagnosis.findings import Diagnosis


@dataclass(frozen=True)
class ExportOptions:
    """A report takes `diagnosis` and `parts`, a picture or a program `station`, and a DXF `with_project`."""

    unit: LengthUnit = MILLIMETRES
    diagnosis: "Diagnosis | None" = None
    station: str | None = None
    with_project: bool = True
    parts: int = USUAL_PARTS


def export(project: Project, path: PathLike, suffix: str, options: ExportOptions) -> list[str]:
    """Those of NEEDS_QT need a Qt application. Returns what the user should know about the file."""
    if suffix not in NEEDS_QT:
        return export_data(project, path, suffix, with_project=options.with_project, station=options.station)
    if suffix == ".pdf":
        from sensorplacer.gui.exporting.report import export_report

        export_report(project, path, options.unit, options.diagnosis, options.parts)
    else:
        from sensorplacer.gui.exporting.pictures import export_picture

        export_picture(project, path, suffix, options.station, options.unit)
    return []
