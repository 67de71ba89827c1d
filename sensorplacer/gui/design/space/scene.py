"""What the 3-D view shows, as arrays. A worker thread builds it, and it needs no OpenGL."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sensorplacer.errors import ShouldStop, raise_if_cancelled
from sensorplacer.gui.render.scene import shown_sensors, shown_stations
from sensorplacer.model.kinematics import build_kinematics
from sensorplacer.model.shell_mesh import plate
from sensorplacer.outlines.meshes.remeshing import coarsened, refined
from sensorplacer.outlines.meshes.topology import Triangles
from sensorplacer.project.geometry import material
from sensorplacer.project.items import Panel, Project
from sensorplacer.project.readings import reads_of
from sensorplacer.project.seating import with_depths
from sensorplacer.project.sources import Source, contacts_of

_MOST_TRIANGLES = 120_000  # of a panel; more would not play smoothly
_MOST_HOLES = 300  # of a flat panel; with more, the small ones are left out
_LONGEST_EDGE, _DETAIL = 0.05, 5e-4  # of a panel's size


class Mark(NamedTuple):
    """A locator or a sensor, with the unit `directions` (k, 3) in which it holds or reads."""

    name: str
    point: np.ndarray
    directions: np.ndarray


@dataclass(frozen=True, eq=False)
class Scene:
    """`corners` is (m, 3, 3), triangle by triangle. `moves` is alike: their motion for a unit `fault`."""

    panels: tuple[Panel, ...] = ()
    corners: np.ndarray = field(default_factory=lambda: np.empty((0, 3, 3)))
    moves: np.ndarray = field(default_factory=lambda: np.empty((0, 3, 3)))
    locators: Sequence[Mark] = ()
    sensors: Sequence[Mark] = ()
    fault: Source | None = None


def build_scene(project: Project, station: str | None, fault: str | None, should_stop: ShouldStop) -> Scene:
    """A `fault` is a source's name, and needs a project without blocking problems."""
    project = with_depths(project)
    kinematics = build_kinematics(project, should_stop) if fault else None
    sources = kinematics.sources if kinematics else ()
    source = next((each for each in sources if each.name == fault), None)
    station = station or (source.station if source else None)
    held = {name for each in shown_stations(project, station) for name in each.panels}
    corners, moves = [np.empty((0, 3, 3))], [np.empty((0, 3, 3))]
    for panel in project.panels:
        if station and panel.name not in held:
            continue
        raise_if_cancelled(should_stop)
        vertices, triangles = _triangles(panel)
        moved = np.zeros(vertices.shape)
        if kinematics and source and station:
            moved = kinematics.moves(station, panel.name, vertices)[..., sources.index(source)]
        corners.append(vertices[triangles])
        moves.append(moved[triangles])
    sensors = [
        Mark(s.name, np.array(s.point), np.reshape([read.along for read in reads_of(project, s)], (-1, 3)))
        for s in shown_sensors(project, station)
    ]
    locators = _locators(project, station)
    return Scene(project.panels, np.concatenate(corners), np.concatenate(moves), locators, sensors, source)


def _locators(project: Project, station: str | None) -> list[Mark]:
    placed = {locator.name for locator in project.locators}
    contacts: dict[str, list[Source]] = {}
    for each in shown_stations(project, station):
        for fixture in each.fixtures:
            for contact in contacts_of(project, each, fixture) if placed.issuperset(fixture.locators) else ():
                contacts.setdefault(contact.locator, []).append(contact)
    return [
        Mark(name, np.array(own[0].point), np.array([c.along for c in own])) for name, own in contacts.items()
    ]


@lru_cache(maxsize=64)
def _triangles(panel: Panel) -> Triangles:
    """Fine enough to show bending, and few enough to play."""
    if panel.surface:
        vertices, triangles = panel.surface.mesh.vertices + panel.surface.origin, panel.surface.mesh.triangles
    else:
        vertices, triangles = plate(material(panel), every_hole=len(panel.holes) <= _MOST_HOLES)
    if not len(triangles):
        return vertices, triangles
    size = np.ptp(vertices, axis=0).max()
    if len(triangles) > _MOST_TRIANGLES:
        return coarsened(vertices, triangles, _LONGEST_EDGE * size, _DETAIL * size)
    return refined(vertices, triangles, _LONGEST_EDGE * size, _DETAIL * size / 100)
