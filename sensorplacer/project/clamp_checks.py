"""What is missing or wrong in the way that clamps hold the panels."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely

from sensorplacer.phrases import counted, in_mm, listed
from sensorplacer.project.geometry import material
from sensorplacer.project.items import Fixture, Locator, Panel, Project, Station
from sensorplacer.project.names import by_name
from sensorplacer.project.problem import ItemRef, Problem
from sensorplacer.project.sources import RIGID_CLAMPS, contacts_of, levers

_IN_LINE = 5e-4  # of the distance between the outer clamps: no more than coordinates are rounded by
_NEARLY_IN_LINE = 0.12  # of the body's width across that line, which is as far out as a clamp could be
_HUDDLED = 0.4  # of that distance: clamps that are further out of line are no line, just close together
_FREE = 1e-6  # the least singular value, over the largest, of contacts that hold a body


def fixture_in_words(station: Station, fixture: Fixture) -> str:
    return f"At {station.name}, the fixture for {', '.join(fixture.panels) or 'no panel'}"


def clamp_problems(project: Project, station: Station, fixture: Fixture) -> Iterator[Problem]:
    """Of a fixture whose pins are sound, in a project that has clamps."""
    item, place = ItemRef("stations", station.name), fixture_in_words(station, fixture)
    if faults := list(_listing_problems(project, place, item, fixture)):
        yield from faults
        return
    if not fixture.clamps:
        remedy = "Give it three clamps, or remove those of the others."
        yield Problem(f"{place} has no clamps, but other fixtures have. {remedy}", item)
        return
    locators = by_name(project.locators)
    body = tuple(panel for panel in project.panels if panel.name in fixture.panels)
    clamps = tuple(locators[name] for name in fixture.clamps)
    spread = _spread_problem(station.name, clamps, body)
    if spread:
        yield spread
    # Clamps along y that are not in a line hold whatever the pins leave free.
    slanted = any(clamp.follows_surface or clamp.normal[::2] != (0, 0) for clamp in clamps)
    if slanted and not (spread and spread.blocking) and not _holds(project, station, fixture):
        remedy = "Turn the clamps' directions towards y."
        yield Problem(f"{place} leaves it free to move on {listed(fixture.clamps)}. {remedy}", item)


def _listing_problems(project: Project, place: str, item: ItemRef, fixture: Fixture) -> Iterator[Problem]:
    locators = by_name(project.locators)
    for name, times in Counter(fixture.clamps).items():
        clamp = locators.get(name)
        if clamp is None:
            yield Problem(f"{place} uses the clamp {name}, which does not exist.", item)
        elif times > 1:
            yield Problem(f"{place} lists the clamp {name} more than once. Choose another.", item)
        elif clamp.panel not in fixture.panels:
            message = f"{place} uses {name}, but does not hold that clamp's panel, {clamp.panel}."
            yield Problem(message, ItemRef("locators", name))
        elif not 0 < math.hypot(*clamp.normal) < math.inf:
            message = f"The direction of clamp {name} has no length. Give it one, such as 0, 1, 0."
            yield Problem(message, ItemRef("locators", name))
    if 0 < len(fixture.clamps) < RIGID_CLAMPS:
        more = counted(RIGID_CLAMPS - len(fixture.clamps), "more clamp")
        yield Problem(f"{place} has only {' and '.join(fixture.clamps)}. Add {more}: it takes three.", item)


@lru_cache(maxsize=256)
def _hull(panel: Panel) -> np.ndarray:
    return shapely.get_coordinates(material(panel).convex_hull) @ (1, 1j)


@lru_cache(maxsize=256)
def _spread_problem(station: str, clamps: tuple[Locator, ...], body: tuple[Panel, ...]) -> Problem | None:
    points = np.array([complex(*clamp.at) for clamp in clamps])
    first, last = divmod(int(np.abs(points[:, None] - points).argmax()), len(points))
    length = abs(points[last] - points[first])
    if not length:
        return None  # named already, as locators on one spot
    turn = length / (points[last] - points[first])
    out_of_line = float(np.ptp((points * turn).imag))
    inner = next(clamp.name for n, clamp in enumerate(clamps) if n not in (first, last))
    names = f"At {station}, the clamps {listed(clamp.name for clamp in clamps)}"
    remedy, item = f"Move {inner} to one side.", ItemRef("locators", inner)
    if out_of_line < _IN_LINE * length:
        return Problem(f"{names} are in a line, so the part can rock about it. {remedy}", item)
    width = np.ptp((np.concatenate([points, *map(_hull, body)]) * turn).imag)
    if out_of_line >= _NEARLY_IN_LINE * width:
        return None
    if out_of_line > _HUDDLED * length:
        return Problem(
            f"{names} are so close together that they barely stop a tilt. Spread them.", item, False
        )
    message = f"{names} are nearly in a line ({in_mm(out_of_line)} out), so they barely stop a tilt. {remedy}"
    return Problem(message, item, blocking=False)


def _holds(project: Project, station: Station, fixture: Fixture) -> bool:
    contacts = contacts_of(project, station, fixture)
    points, along = np.array([c.point for c in contacts]), np.array([c.along for c in contacts])
    points -= points.mean(axis=0)
    sizes = np.linalg.svd(levers(points / np.abs(points).max(), along[:, None])[:, 0], compute_uv=False)
    return bool(sizes[-1] > _FREE * sizes[0])


def bending_problems(project: Project) -> Iterator[Problem]:
    """Welds and springback are not modelled, so only a lone panel may bend, and it cannot then be joined."""
    panels = by_name(project.panels)
    bent_at: dict[str, str] = {}
    for station in project.stations:
        item = ItemRef("stations", station.name)
        for fixture in station.fixtures:
            place, count = fixture_in_words(station, fixture), len(fixture.clamps)
            arriving = {name: bent_at.pop(name) for name in fixture.panels if name in bent_at}
            if len(fixture.panels) > 1:
                if count > RIGID_CLAMPS:
                    yield Problem(
                        f"{place} holds a joined body on {count} clamps, which would bend it, and welds "
                        "are not modelled. Keep three of the clamps.",
                        item,
                    )
                for name, earlier in arriving.items():
                    yield Problem(
                        f"Panel {name} is bent by more than three clamps at {earlier}, and then joined at "
                        f"{station.name}. Springback is not modelled: keep three clamps at {earlier}.",
                        ItemRef("stations", earlier),
                    )
            elif count > RIGID_CLAMPS and fixture.panels and (panel := panels.get(fixture.panels[0])):
                bent_at[panel.name] = station.name
                if panel.surface is None and fixture.monitored:
                    yield Problem(
                        f"On more than three clamps, panel {panel.name} bends as a flat plate. That is wrong "
                        "for a stamped part: import its 3-D shape instead.",
                        ItemRef("panels", panel.name),
                        blocking=False,
                    )
