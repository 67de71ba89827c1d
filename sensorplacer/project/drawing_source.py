"""How the panels were imported, so that a revision is read, and an export written, the same way."""

from dataclasses import dataclass

from sensorplacer.project.record import Record


@dataclass(frozen=True)
class DrawingSource(Record):
    """How the panels were imported: project mm = drawing units × `scale`, with the same origin."""

    file: str = ""
    units: str | None = None
    scale: float = 1.0
    layers: tuple[str, ...] = ()
    tolerance: float | None = None
