"""The export formats, by file extension. Pictures and the report need Qt, so the caller handles those."""

from sensorplacer.formats.files import PathLike
from sensorplacer.project.items import Project

KINDS = {
    ".dxf": "DXF Drawing",
    ".csv": "CSV Table",
    ".xlsx": "Excel Workbook",
    ".dmi": "DMIS Program",
    ".pdf": "PDF Report",
    ".png": "PNG Picture",
    ".svg": "SVG Picture",
}
NEEDS_QT = (".pdf", ".png", ".svg")


def export_data(
    project: Project, path: PathLike, suffix: str, *, with_project: bool = True, station: str | None = None
) -> list[str]:
    """Returns what the user should know about the file."""
    # Imported here because ezdxf alone takes longer to load than the window does.
    if suffix == ".dxf":
        from sensorplacer.formats.dxf.exporter import export_dxf

        export_dxf(project, path, with_project=with_project)
    elif suffix == ".dmi":
        from sensorplacer.formats.dmis import export_dmis

        return export_dmis(project, path, station)
    else:
        from sensorplacer.formats.plan_table import export_plan

        export_plan(project, path, suffix)
    return []
