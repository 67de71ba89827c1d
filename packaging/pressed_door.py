"""Make the pressed door of resources/examples: a shell mesh, and a project with it on six clamps."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import Delaunay

from sensorplacer import Fixture, Locator, Station, optimize, save_project
from sensorplacer.formats.bundled import EXAMPLES
from sensorplacer.formats.parts.importer import import_parts
from sensorplacer.project.seating import with_depths

THICKNESS, SENSORS = 0.9, 8
ALONG, BETWEEN = 20, 24  # mm from node to node: along a feature's lines, and on open sheet
FLANGE, WALL, DRAW = 26, 30, 32  # the widths of the rim and of the wall beside it, and the wall's height
RIB_WIDTH, RIB_HEIGHT = 18, 9


def rounded(corners, radius):
    return shapely.Polygon(corners).buffer(-radius).buffer(radius, quad_segs=6)


OUTLINE = rounded([(0, 0), (1080, 0), (1130, 660), (1090, 1160), (520, 1160), (0, 700)], 70)
WINDOW = rounded([(190, 710), (1000, 710), (975, 1030), (570, 1030)], 30)
ACCESS = rounded([(400, 250), (790, 250), (840, 500), (400, 500)], 50)
PIN, SLOT = (130, 560), (980, 560)
HOLES = [
    shapely.Point(PIN).buffer(11, quad_segs=4),
    shapely.LineString([(SLOT[0] - 7, SLOT[1]), (SLOT[0] + 7, SLOT[1])]).buffer(11, quad_segs=4),
    shapely.Point(240, 370).buffer(70, quad_segs=6),
    *(shapely.Point(at).buffer(9, quad_segs=4) for at in ((115, 115), (970, 115), (930, 360), (770, 1095))),
]
RIBS = shapely.MultiLineString([[(210, z), (890, z)] for z in (110, 180, 600)])
CLAMPS = [(13, 120), (13, 620), (540, 13), (1078, 150), (1108, 700), (800, 1147)]


def ramp(share):
    return (1 - np.cos(np.pi * np.clip(share, 0, 1))) / 2


def depth(points):
    """The sheet is crowned, drawn towards the gauge inside its rim, and ribbed."""
    x, z = points.T
    spots = shapely.points(points)
    inside = shapely.distance(spots, OUTLINE.difference(WINDOW).boundary)
    crown = -((z - 450) ** 2) / 7000 - (x - 560) ** 2 / 30000
    lip = 8 * ramp(1 - shapely.distance(spots, ACCESS) / RIB_WIDTH)
    rib = RIB_HEIGHT * ramp(1 - shapely.distance(spots, RIBS) / RIB_WIDTH)
    return crown - DRAW * ramp((inside - FLANGE) / WALL) + lip - rib


def mesh():
    """Nodes follow every edge and crease, the more important first, and a grid fills what is left."""
    frame = OUTLINE.difference(WINDOW)
    sheet = frame.difference(shapely.union_all([ACCESS, *HOLES]))
    creases = [frame.buffer(-offset) for offset in (FLANGE, FLANGE + WALL / 2, FLANGE + WALL)]
    creases += [RIBS.buffer(RIB_WIDTH, quad_segs=3), ACCESS.buffer(RIB_WIDTH)]
    grid = np.mgrid[0:1200:BETWEEN, 0:1200:BETWEEN].reshape(2, -1).T
    lines = [*(crease.boundary.simplify(0.3) for crease in creases), RIBS]
    wanted = [(shapely.get_coordinates(line.segmentize(ALONG)), 4) for line in lines]
    points = np.unique(shapely.get_coordinates(sheet.boundary.segmentize(ALONG)).round(3), axis=0)
    for more, gap in (*wanted, (grid, BETWEEN / 2)):
        more = np.unique(more.round(3), axis=0)
        clear = shapely.distance(shapely.points(more), shapely.multipoints(points)) > gap
        points = np.concatenate([points, more[clear & shapely.contains_xy(sheet, more)]])
    triangles = Delaunay(points).simplices
    triangles = triangles[shapely.contains_xy(sheet.buffer(-0.1), points[triangles].mean(axis=1))]
    return np.insert(points, 1, depth(points), axis=1), triangles


def write_deck(path):
    vertices, triangles = mesh()
    lines = ["** An inner door panel, in mm. Made by packaging/pressed_door.py.", "*NODE"]
    lines += [f"{n},{x:.2f},{y:.2f},{z:.2f}" for n, (x, y, z) in enumerate(vertices, 1)]
    lines += ["*ELEMENT, TYPE=S3, ELSET=Door"]
    lines += [f"{n},{a},{b},{c}" for n, (a, b, c) in enumerate(triangles + 1, 1)]
    lines += ["*SHELL SECTION, ELSET=Door, MATERIAL=Steel", str(THICKNESS), ""]
    path.write_text("\n".join(lines), encoding="ascii", newline="\n")


def main():
    deck = EXAMPLES / "pressed-door.inp"
    write_deck(deck)
    project = import_parts([deck]).project
    places = {"P1": PIN, "P2": SLOT} | {f"C{n}": at for n, at in enumerate(CLAMPS, 1)}
    fixture = Fixture(("Door",), "P1", "P2", clamps=tuple(places)[2:])
    project = replace(
        project,
        name="Pressed door on six clamps",
        panels=(replace(project.panels[0], name="Door"),),
        locators=tuple(Locator(name, "Door", (float(x), float(z))) for name, (x, z) in places.items()),
        stations=(Station("Gauge", True, (fixture,)),),
        search=replace(project.search, sensors=SENSORS),
    )
    save_project(optimize(with_depths(project)).project, EXAMPLES / "pressed-door.sensors.json")


if __name__ == "__main__":
    main()
