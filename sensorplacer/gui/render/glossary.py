"""What each term means, for tooltips and the report."""

import re

from sensorplacer.model.diagnosability import SPREAD_PARTS

_SUBSCRIPTS = {"m": "\N{LATIN SUBSCRIPT SMALL LETTER M}", "v": "\N{LATIN SUBSCRIPT SMALL LETTER V}"}


def typeset(text: str) -> str:
    """With S_m and S_v as they are printed. Messages keep the underscore, which any terminal can show."""
    return re.sub(r"\bS_([mv])(?![A-Za-z0-9_])", lambda found: "S" + _SUBSCRIPTS[found[1]], text)


S_M = (
    "Mean sensitivity: how strongly the sensors react to the hardest-to-see shift of the locators. "
    "Higher is better; four times the S_m halves the error. At 0, some shifts cannot be told apart."
)
S_V = (
    "Variance sensitivity: how strongly the sensors react to the hardest-to-see rise in the locators' "
    "spread, such as from wear. Higher is better."
)
RANK = "How many independent combinations of sources the sensors see, of the number of sources."
SOURCE = (
    "A source is one way in which a locator can be off: a four-way in x or z, a two-way across its slot (n)."
)
BOUND = "A proven limit: no layout with this many sensors on this grid has a higher S_m."
MEAN_PRECISION = (
    "The error (one standard deviation) that sensor noise causes in this source's position, from one "
    "part. From N parts it is √N times smaller."
)
SPREAD_PRECISION = (
    "The error (one standard deviation) in the estimate of a healthy locator's spread, "
    f"from {SPREAD_PARTS} parts."
)
WEAKEST = "The mix of locator shifts that the sensors see least. Where several tie, this is one of them."
LOSS = "What losing this one sensor would cost."
LOCKED = "A locked sensor stays where it is, and the search places the others around it."
DELTA = "Δ: how much the criterion would change if a sensor moved to this point, spacing respected."
CANDIDATES = "Candidates: the grid points where a sensor may go. Those that a search has cut are faded."
LIVE = "Optimise again after every edit, even during a drag. Locked and imported sensors are never moved."
FOUR_WAY = "The round pin, which fixes the body in x and z."
TWO_WAY = "The pin in a slot, which stops the body from turning."
SLOT = "The slot's direction, in degrees from the x axis. Auto points it at the four-way locator."
MONITORED = "Look for faults of this fixture. One that is not monitored is taken as perfect."
MEASURED = "Sensors can be mounted at this station."

CRITERIA = {
    "mean": "Shifts (S_m)",
    "variance": "Spread (S_v)",
    "weighted": "c1·S_m² + c2·S_v",
    "d": "D: determinant",
    "a": "A: average error",
    "trace": "Trace",
}
ALGORITHMS = {
    "auto": "Auto",
    "fedorov": "Fedorov",
    "modified-fedorov": "Modified Fedorov",
    "fast-exchange": "Fast exchange",
}
