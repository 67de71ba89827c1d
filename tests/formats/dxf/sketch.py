"""Small drawings made on the spot, and the measures that tests take of the result."""

import ezdxf
import shapely

from sensorplacer.formats.dxf.importer import import_drawing
from tests.cases import rectangle

PLATE = rectangle(0, 0, 600, 400)


class Sketch:
    def __init__(self, path, version="R2010", units=4):
        self.path = path
        self.document = ezdxf.new(version, setup=["linetypes"], units=units)
        self.space = self.document.modelspace()

    def outline(self, ring, into=None, **attributes):
        space = self.space if into is None else into
        return space.add_lwpolyline(ring, close=True, dxfattribs=attributes)

    def line(self, start, end, **attributes):
        return self.space.add_line(start, end, attributes)

    def lines(self, ring, **attributes):
        """A ring as loose lines."""
        return [self.line(*edge, **attributes) for edge in edges(ring)]

    def path_of(self, *points, **attributes):
        for start, end in edges(points)[:-1]:
            self.line(start, end, **attributes)

    def circle(self, centre, radius, **attributes):
        return self.space.add_circle(centre, radius, attributes)

    def text(self, text, at, height=10, **attributes):
        return self.space.add_text(text, height=height, dxfattribs={"insert": at, **attributes})

    def save(self, **options):
        self.document.saveas(self.path, **options)
        return self.path

    def read(self, **options):
        return import_drawing(self.save(), **options)


def edges(ring):
    return list(zip(ring, [*ring[1:], ring[0]], strict=True))


def shapes(imported):
    return [shapely.Polygon(panel.outline, panel.holes) for panel in imported.project.panels]


def areas(imported):
    return sorted(shape.area for shape in shapes(imported))


def extent(imported):
    return tuple(shapely.total_bounds(shapes(imported)))


def holes(imported):
    return [len(panel.holes) for panel in imported.project.panels]


def said(imported):
    return "\n".join(imported.warnings)
