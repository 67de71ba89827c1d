"""How many sensors a project needs, can take, and gets by default."""

import numpy as np

from sensorplacer.errors import InputError, ShouldStop
from sensorplacer.layout.posing import LayoutProblem, pose
from sensorplacer.model.evaluation import layout_cost, spectrum, weighted_blocks
from sensorplacer.phrases import counted
from sensorplacer.project.items import Project
from sensorplacer.project.limits import MAX_SENSORS
from sensorplacer.search.blocks import gram
from sensorplacer.search.mixes import ROUNDING
from sensorplacer.search.packing import NoRoom, easy_fit, packed_sites
from sensorplacer.search.run import Run

_LEAST_DEFAULT = 4
CANNOT_SURVIVE = (
    "No layout was found that survives the loss of any one sensor: some source shows at too few places. "
    "Lower the spacing, or offer the search more places to measure."
)


def sensors_needed(project: Project) -> int:
    """The fewest sensors, locked ones included, that see all that the process lets any layout see.

    If the goal is to survive the loss of a sensor, they do so after any such loss.
    """
    return pose(project, coarse=True).needed


def least_cost(project: Project) -> float:
    """What those sensors cost at the least."""
    return _least_cost(pose(project, coarse=True))


def _least_cost(posed: LayoutProblem) -> float:
    cheapest = np.sort(posed.prices.repeat(posed.problem.quotas))[: posed.needed - len(posed.locked)]
    return layout_cost(posed.project, posed.locked) + float(cheapest.sum())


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
    if _sees_all(posed) or len(project.sensors) >= posed.needed:
        return len(project.sensors)
    wanted = max(posed.rank, _LEAST_DEFAULT)
    room = len(posed.locked) + easy_fit(posed.problem, wanted)
    return max(posed.needed, min(wanted, room, posed.available))


def _sees_all(posed: LayoutProblem) -> bool:
    """Whether the present sensors do, which is quicker to tell than how many it takes."""
    terms = gram(weighted_blocks(posed.project, posed.kinematics))
    left = terms.sum(axis=0) - (terms if posed.project.search.spare else np.zeros_like(terms[:1]))
    return len(left) > 0 and bool(spectrum(left)[:, -posed.rank].all())


def most_that_fit(posed: LayoutProblem, count: int, should_stop: ShouldStop) -> int:
    """How many of `count` sensors, locked ones included, are allowed and have room."""
    count, locked = min(count, MAX_SENSORS, posed.available), len(posed.locked)
    try:
        packed_sites(posed.problem, count - locked, Run(posed.problem, 0, should_stop))
    except NoRoom as error:
        return locked + error.fitted
    return count


def check_count(posed: LayoutProblem, count: int) -> None:
    """Raise InputError for a count that no layout can have, short of trying to fit it in."""
    if 0 <= count - len(posed.locked) < posed.plenty:
        if posed.project.search.spare and posed.least_layout is None:
            raise InputError(CANNOT_SURVIVE)
        if count < posed.needed:
            raise InputError(_too_few(posed, count))
    check_limits(posed, count)


def check_limits(posed: LayoutProblem, count: int) -> None:
    """The part of `check_count` that takes no time."""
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
    if count > posed.available:
        raise InputError(
            f"The sensor types allow only {counted(posed.available)}, not {count}. "
            "Lower the number of sensors, or raise how many of a type are available."
        )


def check_stock(posed: LayoutProblem) -> None:
    """Raise InputError unless some count will do."""
    if posed.project.search.spare and posed.least_layout is None:
        raise InputError(CANNOT_SURVIVE)
    if posed.needed > posed.available:
        raise InputError(
            f"The sensor types allow only {counted(posed.available)}, and it takes {posed.needed} "
            f"{_purpose(posed)}. Raise how many of a type are available."
        )


def affords(posed: LayoutProblem, budget: float) -> bool:
    return _least_cost(posed) <= budget * (1 + ROUNDING / 2)


def check_budget(posed: LayoutProblem, budget: float) -> None:
    check_stock(posed)
    if not affords(posed, budget):
        raise InputError(
            f"A budget of {budget:.12g} is too small: it takes at least {_least_cost(posed):.12g}, for "
            f"{counted(posed.needed)}, {_purpose(posed)}. Raise the budget."
        )


def _purpose(posed: LayoutProblem) -> str:
    what = f"all {posed.sources} variation sources"
    if posed.rank < posed.sources:
        what = f"the {posed.rank} combinations of sources that can be seen"
    if posed.project.search.spare:
        what += " after the loss of any one sensor"
    locked = f", counting the {len(posed.locked)} locked" if posed.locked else ""
    return f"to tell apart {what}{locked}"


def _too_few(posed: LayoutProblem, count: int) -> str:
    advice = "Raise the number of sensors"
    usual = 2 * sum(f.monitored for station in posed.project.stations for f in station.fixtures)
    if posed.rank == posed.sources and usual > posed.needed:
        advice += f"; {usual}, two for each fixture, is the least that sees them well"
    return (
        f"{counted(count)} {'is' if count == 1 else 'are'} too few: at least {posed.needed} are needed "
        f"{_purpose(posed)}. {advice}."
    )


def no_room(posed: LayoutProblem, count: int, error: NoRoom) -> InputError:
    settings, fitted = posed.project.settings, error.fitted + len(posed.locked)
    if fitted == posed.problem.blocks.sites and not posed.locked and settings.plan_only:
        return InputError(
            f"The plan has only {counted(fitted, 'usable point')}, not {count}. Lower the number of sensors."
        )
    if fitted == posed.problem.blocks.sites and not posed.locked:
        return InputError(
            f"{count} sensors do not fit on {counted(fitted, 'candidate point')}. "
            f"Lower the number of sensors, or make the grid finer than {settings.grid:g} mm."
        )
    advice = "Lower the spacing" + (" or the number of sensors" if fitted >= posed.needed else "")
    return InputError(
        f"{count} sensors do not fit at a spacing of {settings.spacing:g} mm: "
        f"the tightest packing found holds {fitted}. {advice}."
    )
