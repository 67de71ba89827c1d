"""Small drawings made on the spot, and the measures that tests take of the result."""

import ezdxf
import shapely
from pytest import approx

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


def draw_plate(sketch, x=0, z=0, shrink=1, **attributes):
    """The 600 × 400 plate with two holes of 40, as loose lines."""
    sketch.lines(rectangle(x, z, 600 / shrink, 400 / shrink), **attributes)
    for along in (100, 500):
        sketch.circle((x + along / shrink, z + 100 / shrink), 20 / shrink, **attributes)


def draw_frame(sketch, texts=("DOOR", "DRAWN AB", "SHEET 1"), size=(420, 297), grow=1):
    """A border inside the paper's edge, with a title block of loose lines."""
    width, height = size

    def at(*points):
        return [(grow * x, grow * z) for x, z in points]

    sketch.outline(at(*rectangle(0, 0, width, height)))
    sketch.lines(at(*rectangle(10, 10, width - 20, height - 20)))
    sketch.path_of(*at((width - 150, 10), (width - 150, 40), (width - 10, 40)))
    sketch.line(*at((width - 150, 25), (width - 10, 25)))
    sketch.line(*at((width - 80, 10), (width - 80, 40)))
    for number, text in enumerate(texts):
        sketch.text(text, at((width - 147 + 70 * (number % 2), 14 + 15 * (number // 2)))[0], 3.5 * grow)


def dimension(sketch, start, end, factor=1, text="<>", into=None):
    style = {"dimlfac": factor, "dimtxt": 3, "dimdec": 2, "dimdsep": ord(".")}
    space = sketch.space if into is None else into
    space.add_aligned_dim(start, end, -8, text=text, dimstyle="Standard", override=style).render()


def is_the_plate(imported):
    left, bottom, right, top = extent(imported)
    size = right - left, top - bottom
    return holes(imported) == [2] and (*size, *areas(imported)) == approx((600, 400, 237_487), rel=1e-3)
