"""How many sensors a project needs, can take, and gets by default."""

from sensorplacer.errors import InputError
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.phrases import counted
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.search.packing import NoRoom, easy_fit

_LEAST_DEFAULT = 4


def sensors_needed(project: Project) -> int:
    """The fewest sensors, locked ones included, that see all that the process lets any layout see."""
    return pose(project, coarse=True).needed


def sensor_count(project: Project) -> int:
    """The number that is set; else that of the present sensors if enough; else one for each source."""
    if project.search.sensors is not None:
        return project.search.sensors
    return wanted_count(pose(project, coarse=True))


def wanted_count(posed: LayoutProblem) -> int:
    """`sensor_count` of a project that is posed already."""
    project = posed.project
    if project.search.sensors is not None:
        return project.search.sensors
    if len(project.sensors) >= posed.needed:
        return len(project.sensors)
    wanted = max(posed.rank, _LEAST_DEFAULT)
    room = len(posed.locked) + easy_fit(posed.problem, wanted)
    return max(posed.needed, min(wanted, room, posed.available))


def check_count(posed: LayoutProblem, count: int) -> None:
    """Raise InputError for a count that no layout can have, short of trying to fit it in."""
    locked = len(posed.locked)
    if count > MAX_SENSORS:
        raise InputError(
            f"{count} sensors are too many: the limit is {MAX_SENSORS}. Lower the number of sensors."
        )
    if count < locked:
        raise InputError(
            f"{locked} sensors are locked, but only {count} are asked for. "
            "Raise the number of sensors, or unlock some."
        )
    if count < posed.needed:
        raise InputError(_too_few(posed, count))
    if count > posed.available:
        raise InputError(
            f"The sensor types allow only {counted(posed.available)}, not {count}. "
            "Lower the number of sensors, or raise how many of a type are available."
        )


def _too_few(posed: LayoutProblem, count: int) -> str:
    what = f"all {posed.sources} variation sources"
    if posed.rank < posed.sources:
        what = f"the {posed.rank} combinations of sources that can be seen"
    locked = f", counting the {len(posed.locked)} locked" if posed.locked else ""
    advice = "Raise the number of sensors"
    usual = 2 * sum(f.monitored for station in posed.project.stations for f in station.fixtures)
    if posed.rank == posed.sources and usual > posed.needed:
        advice += f"; {usual}, two for each fixture, is the least that sees them well"
    return (
        f"{counted(count)} {'is' if count == 1 else 'are'} too few: at least {posed.needed} are needed "
        f"to tell apart {what}{locked}. {advice}."
    )


def no_room(posed: LayoutProblem, count: int, error: NoRoom) -> InputError:
    settings, fitted = posed.project.settings, error.fitted + len(posed.locked)
    if not posed.problem.spacing.reach and not posed.locked:
        return InputError(
            f"{count} sensors do not fit on {counted(fitted, 'candidate point')}. "
            f"Lower the number of sensors, or make the grid finer than {settings.grid:g} mm."
        )
    advice = "Lower the spacing" + (" or the number of sensors" if fitted >= posed.needed else "")
    return InputError(
        f"{count} sensors do not fit at a spacing of {settings.spacing:g} mm: "
        f"the tightest packing found holds {fitted}. {advice}."
    )
