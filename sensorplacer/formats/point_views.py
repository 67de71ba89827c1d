"""From which side a file's points are seen. Their places are (n, 3), with NaN for what it does not give."""

from collections.abc import Sequence

import numpy as np
import shapely

from sensorplacer.project.drawing_source import PLANES, DrawingSource, Plane, View, turn
from sensorplacer.project.geometry import enclosed
from sensorplacer.project.given_points import ON_AN_EDGE
from sensorplacer.project.items import Project

_FLATTER = 4  # a crowned panel is at least this many times higher than deep


def _depth_axis(view: View | None) -> int:
    return int(abs(turn(view)[1]).argmax())


def plane_of(places: np.ndarray, usual: View | None) -> View | None:
    """XZ or XY: the `usual` one, unless the points are far flatter in the other."""
    other = PLANES["xy"] if usual else PLANES["xz"]
    across, instead = (np.nan_to_num(places[:, _depth_axis(view)]) for view in (usual, other))
    if not across.any():
        return usual
    if not np.ptp(across):
        return usual if instead.any() else other
    return other if _FLATTER * np.ptp(instead) < np.ptp(across) else usual


def likely_sources(
    project: Project, places: np.ndarray, scales: Sequence[float], plane: Plane | None, guess: View | None
) -> list[DrawingSource]:
    """The ways to read the places, the likeliest first: the panels' own view, then the `guess`."""
    own = project.drawing or DrawingSource()
    absent = np.isnan(places).all(axis=0)
    views = [*([own.view] if own.view else []), guess, PLANES["xz"], PLANES["xy"], PLANES["yz"]]
    if plane:
        views = [view for view in views if _depth_axis(view) == _depth_axis(PLANES[plane])]
    views = [view for view in views if not np.delete(absent, _depth_axis(view)).any()] or views
    return [
        DrawingSource(scale=scale, view=view, depth=own.depth if view == own.view else 0.0)
        for scale in scales
        for view in dict.fromkeys(views)
    ]


def best_fit(project: Project, places: np.ndarray, sources: Sequence[DrawingSource]) -> DrawingSource:
    """The first that puts most of the places on a panel, or else the first."""
    panels = shapely.STRtree([enclosed(panel.outline) for panel in project.panels])

    def fits(source: DrawingSource) -> bool:
        spots = shapely.points(source.to_project(np.nan_to_num(places))[:, [0, 2]])
        return 2 * len(np.unique(panels.query(spots, "dwithin", ON_AN_EDGE)[0])) > len(places)

    return next(filter(fits, sources), sources[0])


def depths_of(places: np.ndarray, source: DrawingSource) -> np.ndarray:
    """Those that the file gives, along its own axis, in mm."""
    depths = places[:, _depth_axis(source.view)]
    return depths[~np.isnan(depths)] * source.scale


def view_in_words(
    project: Project, places: np.ndarray, source: DrawingSource, usual: View | None
) -> list[str]:
    """Says what became of each coordinate, unless the file is in the project's own frame."""
    own = project.drawing.view if project.drawing else None
    right, depth, up = ("XYZ"[axis] for axis in abs(turn(source.view)).argmax(axis=1))
    depths = depths_of(places, source)
    if source.view == own is not None or not (depths.any() or own or (len(depths) and source.view != usual)):
        return []
    seen = f"The file's {right} and {up} were taken as the gauge's view"
    if not depths.any():
        return [f"{seen}."]
    span = " to ".join(dict.fromkeys(f"{value:.6g}" for value in (depths.min(), depths.max())))
    return [f"{seen}, and its {depth} ({span} mm) as the depth."]
