"""From a DXF file to a `Drawing` seen from above."""

from pathlib import Path
from typing import Any

import numpy as np

from sensorplacer.errors import ShouldStop, never_stop
from sensorplacer.formats.dxf import blocks
from sensorplacer.formats.dxf.collector import Collector
from sensorplacer.formats.dxf.document import open_document
from sensorplacer.formats.dxf.drawing import Drawing
from sensorplacer.formats.dxf.stamps import NewerProject, stored_project
from sensorplacer.formats.files import PathLike
from sensorplacer.formats.units import MM_PER_UNIT
from sensorplacer.phrases import quoted
from sensorplacer.project.items import Project

_SAG_MM = 0.02


def read_drawing(path: PathLike, should_stop: ShouldStop = never_stop) -> Drawing:
    """Model space, or where that has no geometry, the fullest paper-space sheet."""
    name = Path(path).name
    document, units, notes = open_document(path, should_stop)

    def read(layout: Any) -> Collector:
        blocks.check_expansion(layout, name)
        collector = Collector(document, name, should_stop)
        with np.errstate(all="ignore"):
            collector.add_layout(layout, _SAG_MM / MM_PER_UNIT[units or "mm"])
        return collector

    found = read(document.modelspace())
    papers = {layout.name: layout for layout in document.layouts if layout.is_any_paperspace and len(layout)}
    if len(found.strokes) < 2 and not (found.facets or any(len(s.points) > 2 for s in found.strokes)):
        sheets = {title: read(layout) for title, layout in papers.items()}
        if drawn := sorted((t for t in sheets if sheets[t].strokes), key=lambda t: -len(sheets[t].strokes)):
            sheets[drawn[0]].unread.update(found.unread)
            found = sheets[drawn[0]]
            papers.pop(drawn[0])
            notes.append(
                f'Model space has no outline, so paper-space sheet "{drawn[0]}" was read. Check its scale.'
            )
    unread = [t for t, layout in papers.items() if len(layout.query("LINE ARC CIRCLE LWPOLYLINE SPLINE"))]
    exported = _exported(document, notes)
    for why, names in found.missing_blocks.items():
        notes.append(f"Block {quoted(dict.fromkeys(names), 3)} was left out, since it {why}.")
    return Drawing(
        name,
        units,
        found.strokes,
        found.marks,
        found.labels,
        found.facets,
        found.notation,
        found.hidden_layers(),
        found.unread,
        tuple(notes),
        tuple(unread),
        exported,
    )


def _exported(document: Any, notes: list[str]) -> Project | None:
    try:
        return stored_project(document)
    except NewerProject as error:
        notes.append(str(error))
    except ValueError:
        notes.append("The project stored in this drawing is damaged, so only what is drawn was read.")
    return None
