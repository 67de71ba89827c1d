"""The project and its parts, as frozen values. Lengths are in mm. A drawing shows (x, z); y is the depth.

Field names are the keys of the project file, so a new field needs a default.
"""

from dataclasses import dataclass
from typing import Literal, get_args

from sensorplacer.project.baseline import Baseline
from sensorplacer.project.drawing_source import DrawingSource
from sensorplacer.project.gauge_choices import GaugeChoices
from sensorplacer.project.record import Point, Record, Ring, Vector, since
from sensorplacer.project.surface import Surface

Algorithm = Literal["auto", "fedorov", "modified-fedorov", "fast-exchange"]
Criterion = Literal["mean", "variance", "weighted", "d", "a", "trace"]
Measure = Literal["anywhere", "features"]
Feature = Literal["point", "hole", "edge", "surface"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
FEATURES: tuple[Feature, ...] = get_args(Feature)


@dataclass(frozen=True)
class Panel(Record):
    name: str
    outline: Ring
    holes: tuple[Ring, ...] = ()
    thickness: float | None = since(2, None)
    surface: Surface | None = since(2, None)

    def __hash__(self) -> int:
        # Caches look panels up at every mouse move, and a panel may have 100,000 vertices.
        return hash((self.name, self.outline[:4], len(self.outline), len(self.holes)))


@dataclass(frozen=True)
class KeepOut(Record):
    name: str
    outline: Ring


@dataclass(frozen=True)
class Locator(Record):
    """A pin or a clamp, as its fixtures use it. A clamp holds the panel along `normal`."""

    name: str
    panel: str
    at: Point
    y: float = since(2, 0.0)
    normal: Vector = since(2, (0.0, 1.0, 0.0))
    follows_surface: bool = since(2, False)  # on a formed panel, `normal` is the surface's own

    @property
    def point(self) -> Vector:
        return self.at[0], self.y, self.at[1]


@dataclass(frozen=True)
class Fixture(Record):
    """Holds `panels` as one rigid body. An empty locator name means that none is chosen yet."""

    panels: tuple[str, ...]
    four_way: str
    two_way: str
    slot: float | Literal["auto"] = "auto"
    monitored: bool = True
    clamps: tuple[str, ...] = since(2, ())

    @property
    def locators(self) -> tuple[str, ...]:
        return self.four_way, self.two_way, *self.clamps


@dataclass(frozen=True)
class Station(Record):
    name: str
    measured: bool = True
    fixtures: tuple[Fixture, ...] = ()

    @property
    def panels(self) -> tuple[str, ...]:
        return tuple(name for fixture in self.fixtures for name in fixture.panels)


@dataclass(frozen=True)
class Reading(Record):
    """What a sensor reports under `name`: its point's displacement along a unit vector (x, y, z)."""

    name: str
    along: Vector


@dataclass(frozen=True)
class Sensor(Record):
    """A measured point. Without a `type`, its noise is the project's `sensor_sigma`.

    Without `reads`, it reads x and z, and y too where there are clamps, whatever its `feature`.
    """

    name: str
    station: str
    panel: str
    at: Point
    locked: bool = False
    type: str | None = None
    y: float = since(2, 0.0)
    feature: Feature = since(2, "point")
    reads: tuple[Reading, ...] | None = since(2, None)

    @property
    def point(self) -> Vector:
        return self.at[0], self.y, self.at[1]


@dataclass(frozen=True)
class SensorType(Record):
    name: str
    sigma_x: float
    sigma_z: float
    correlation: float = 0.0
    available: int | None = None
    cost: float = since(2, 1.0)
    sigma_y: float | None = since(2, None)  # the larger of the other two, if not given


@dataclass(frozen=True)
class Settings(Record):
    grid: float = 10.0
    spacing: float = 100.0
    edge_margin: float = 0.0
    sensor_sigma: float = 0.05
    locator_sigma: float = 0.05
    edges_only: bool = False
    measure: Measure = since(2, "anywhere")
    new_holes: int = since(2, 0)
    plan_only: bool = since(2, False)  # the points of `Project.plan` are the only candidates
    hole_size: float = since(2, 80.0)  # a longer opening is measured at its edges
    corner_angle: float = since(2, 30.0)  # degrees; an edge that turns by more has a corner
    corner_clearance: float = since(2, 10.0)
    surface_margin: float = since(2, 10.0)
    seam_clearance: float = since(2, 10.0)
    locator_clearance: float = since(2, 30.0)
    view_angle: float = since(2, 60.0)  # degrees between the line of sight and a formed surface's normal


@dataclass(frozen=True)
class SearchSettings(Record):
    """What Optimise does. A `target` for S_m asks for the fewest sensors, and overrides `sensors`."""

    sensors: int | None = None
    target: float | None = None
    algorithm: Algorithm = "auto"
    criterion: Criterion = "mean"
    seed: int = 0
    effort: float = 1.0
    alpha: float = 0.1
    q: int | None = None
    stop: float = 0.001
    c1: float = 1.0
    c2: float = 1.0
    spare: bool = since(2, False)  # judge a layout by what is left after its worst loss of one sensor
    budget: float | None = since(2, None)


@dataclass(frozen=True)
class Layout(Record):
    """Sensors kept under a name, for comparison."""

    name: str
    sensors: tuple[Sensor, ...] = ()


@dataclass(frozen=True)
class Project(Record):
    """Everything that is saved.

    `sensors_optimized`: a search placed the unlocked sensors. `sensors_outdated`: edits have come since.
    `plan`: the points of a plant's measurement plan, from which a search may be asked to choose.
    `alarm_size`: a smaller change from the `baseline` is listed, but raises no alarm.
    """

    name: str = "Untitled"
    panels: tuple[Panel, ...] = ()
    keep_outs: tuple[KeepOut, ...] = ()
    locators: tuple[Locator, ...] = ()
    stations: tuple[Station, ...] = ()
    sensors: tuple[Sensor, ...] = ()
    settings: Settings = Settings()
    search: SearchSettings = SearchSettings()
    sensors_optimized: bool = False
    sensors_outdated: bool = False
    sensor_types: tuple[SensorType, ...] = ()
    layouts: tuple[Layout, ...] = ()
    drawing: DrawingSource | None = None
    plan: tuple[Sensor, ...] = since(2, ())
    gauge_choices: tuple[GaugeChoices, ...] = since(2, ())
    baseline: Baseline | None = since(2, None)
    alarm_size: float = since(2, 0.0)
