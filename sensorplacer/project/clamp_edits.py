"""Adding, aiming and removing clamps."""

from dataclasses import replace
from typing import Literal

from sensorplacer.errors import InputError
from sensorplacer.project.clamping import PREFIX, clamp_names, with_three_clamps_each
from sensorplacer.project.edits import add_locator, checked_direction, delete, map_fixtures, update
from sensorplacer.project.items import Fixture, Point, Project, Vector
from sensorplacer.project.problem import ItemRef
from sensorplacer.project.snapping import readings_follow
from sensorplacer.project.sources import RIGID_CLAMPS


def is_clamp(project: Project, locator: str) -> bool:
    return locator in clamp_names(project)


def add_clamp(project: Project, at: Point, station: str | None) -> Project:
    """A new last locator, as a clamp of the fixture that holds the panel there.

    Without a station, it joins the fixtures that still lack clamps, or else those where the panel is alone.
    """
    added = add_locator(project, at, PREFIX)
    clamp = added.locators[-1]
    stations = [each for each in project.stations if station in (None, each.name)]
    holding = [fixture for each in stations for fixture in each.fixtures if clamp.panel in fixture.panels]
    if not holding:
        where = f" at {station}" if station else ""
        raise InputError(f"No fixture holds panel {clamp.panel}{where}. Pair two locators on it first.")
    lacking = [fixture for fixture in holding if len(fixture.clamps) < RIGID_CLAMPS]
    chosen = lacking or [fixture for fixture in holding if len(fixture.panels) == 1] or holding

    def clamped(fixture: Fixture) -> Fixture:
        return replace(fixture, clamps=(*fixture.clamps, clamp.name)) if fixture in chosen else fixture

    changed = (
        replace(each, fixtures=tuple(map(clamped, each.fixtures))) if each in stations else each
        for each in project.stations
    )
    return readings_follow(project, replace(added, stations=tuple(changed)))


def add_three_clamps(project: Project) -> Project:
    """Bring every fixture up to three clamps, as far out of line as its panels allow."""
    if not any(fixture.panels for station in project.stations for fixture in station.fixtures):
        raise InputError("There is no fixture to add clamps to. Pair two locators, or choose a preset.")
    return readings_follow(project, with_three_clamps_each(project))


def remove_clamps(project: Project) -> Project:
    bare = delete(project, [ItemRef("locators", name) for name in clamp_names(project)])
    return readings_follow(bare, map_fixtures(bare, lambda fixture: replace(fixture, clamps=())))


def aim_clamp(project: Project, clamp: str, normal: Vector | Literal["surface"]) -> Project:
    """With "surface", it stays along a formed panel's normal, wherever it is moved."""
    item = ItemRef("locators", clamp)
    if normal == "surface":
        return update(project, item, normal=(0.0, 1.0, 0.0), follows_surface=True)
    return update(project, item, normal=checked_direction(normal, f"clamp {clamp}"), follows_surface=False)
