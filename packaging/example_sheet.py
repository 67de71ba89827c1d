"""Draw the example sheet: a rear quarter panel in three views, at 1:5 on A3, all on one layer.

python packaging/example_sheet.py
"""

from itertools import pairwise
from pathlib import Path
from typing import Any

import ezdxf
import shapely
from shapely import affinity

PATH = Path(__file__).parent.parent / "resources" / "examples" / "quarter-panel-sheet.dxf"
SCALE = 5
ORIGIN = 55.0, 105.0  # of the side view, on paper
DEPTH = 90.0
PIN_HOLES = (90, 120), (1130, 330)
GAUGE_HOLES = (70, 430), (110, 690), (300, 400), (520, 455), (560, 700), (800, 440), (930, 530), (1080, 130)
TITLE = (
    ("REAR QUARTER PANEL", "DWG SP-0001"),
    ("MATERIAL DC04, 0.8 mm", "REV A"),
    (f"SCALE 1:{SCALE}", "SHEET 1 OF 1"),
)


def rounded(shape: shapely.Polygon, radius: float) -> shapely.Polygon:
    return (
        shape.buffer(-radius, quad_segs=4)
        .buffer(2 * radius, quad_segs=4)
        .buffer(-radius, quad_segs=4)
        .simplify(0.2)
    )


def on_paper(x: float, z: float) -> tuple[float, float]:
    return ORIGIN[0] + x / SCALE, ORIGIN[1] + z / SCALE


def draw(space: Any, shape: shapely.Polygon) -> None:
    """As loose lines, the way that CAD programs export a view."""
    points = affinity.translate(
        affinity.scale(shape, 1 / SCALE, 1 / SCALE, origin=(0, 0)), *ORIGIN
    ).exterior.coords
    for start, end in pairwise(points):
        space.add_line(*((round(x, 3), round(y, 3)) for x, y in (start, end)))


def draw_frame(space: Any) -> None:
    for box in ((0, 0, 420, 297), (20, 10, 410, 287), (270, 10, 410, 40)):
        space.add_lwpolyline(shapely.box(*box).exterior.coords[:-1], close=True)
    for number, letter in enumerate("ABCDEF"):
        space.add_line((20 + 65 * number, 287), (20 + 65 * number, 292))
        space.add_text(letter, height=3.5).set_placement((51 + 65 * number, 290))
    space.add_line((355, 10), (355, 40))
    for number, texts in enumerate(TITLE):
        if number:
            space.add_line((270, 40 - 10 * number), (410, 40 - 10 * number))
        for x, text in zip((274, 359), texts, strict=True):
            space.add_text(text, height=3.5).set_placement((x, 33 - 10 * number))


def draw_views(space: Any) -> None:
    body = shapely.Polygon([(0, 0), (1200, 60), (1200, 470), (900, 640), (640, 780), (0, 780)])
    outline = rounded(body.difference(shapely.Point(600, -20).buffer(370, quad_segs=12)), 30)
    window = rounded(shapely.Polygon([(170, 510), (790, 510), (520, 650), (170, 700)]), 25)
    for shape in (outline, outline.buffer(-20, quad_segs=4).simplify(0.2), window):
        draw(space, shape)
    for holes, diameter in ((PIN_HOLES, 25), (GAUGE_HOLES, 16)):
        for x, z in holes:
            space.add_circle(on_paper(x, z), diameter / 2 / SCALE)
    for x, z in PIN_HOLES:
        for across, up in ((110, 0), (0, 45)):
            space.add_line(
                on_paper(x - across, z - up),
                on_paper(x + across, z + up),
                {"linetype": "CENTER", "ltscale": 4},
            )
    left, bottom, right, top = outline.bounds
    draw(
        space,
        shapely.Polygon(
            [(left, -250), (right, -250), (right - 150, -250 + DEPTH), (left + 60, -250 + DEPTH)]
        ),
    )
    draw(
        space,
        shapely.Polygon([(1400, bottom), (1400 + DEPTH, bottom + 120), (1400 + DEPTH, 470), (1400, top)]),
    )
    for base, start, end, angle in (
        ((0, 840), (left, 700), (right, 400), 0),
        ((-90, 0), (60, bottom), (60, top), 90),
        ((1550, 840), (1400, top), (1400 + DEPTH, 470), 0),
    ):
        style = {
            "dimlfac": SCALE,
            "dimtxt": 3.5,
            "dimasz": 3,
            "dimdec": 0,
            "dimtad": 1,
            "dimgap": 1,
            "dimexe": 2,
        }
        space.add_linear_dim(
            on_paper(*base),
            on_paper(*start),
            on_paper(*end),
            angle=angle,
            dimstyle="Standard",
            override=style,
        ).render()


def main() -> None:
    ezdxf.options.write_fixed_meta_data_for_testing = True  # the same file at every run
    document = ezdxf.new("R2010", units=ezdxf.units.MM)
    document.linetypes.add("CENTER", [2.0, 1.25, -0.25, 0.25, -0.25])
    draw_frame(document.modelspace())
    draw_views(document.modelspace())
    document.saveas(PATH)


if __name__ == "__main__":
    main()
