"""Small projects for the window's tests."""

from dataclasses import replace

from sensorplacer.project.clamp_edits import add_clamp
from tests.cases import plate, rectangle

HOLES = ((100, 100), (500, 100), (150, 300), (450, 250))


def holed_plate(*, clamped=False, **search):
    """Measured on its features, with the pins in the first two of `HOLES`."""
    holes = tuple(rectangle(x - 8.0, z - 8.0, 16.0, 16.0) for x, z in HOLES)
    project = plate(holes=holes, measure="features", grid=20.0)
    for at in ((50.0, 50.0), (550.0, 50.0), (300.0, 350.0)) if clamped else ():
        project = add_clamp(project, at, None)
    return replace(project, search=replace(project.search, **search))
