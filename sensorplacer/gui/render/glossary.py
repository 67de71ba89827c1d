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
    "A source is one way in which a locator can be off: a four-way in x or z, a two-way across its slot (n), "
    "a clamp in depth (y)."
)
BOUND = "A proven limit: no layout with this many sensors on these candidates has a higher S_m."
REACH = (
    "A diagnosis flags a shift of this size 95 times in 100, through the sensors' noise and the locators' "
    "own scatter. The number of parts can be changed on the Compare page."
)
SHIFT_TO_FIND = "The shift of any one locator that a diagnosis must flag in time, 95 times in 100."
PARTS = "How many parts may be measured before the shift is found."
AS_GOOD_AS_A_CMM = (
    "The S_m at which the gauge estimates every locator as well as a CMM that probed it directly: "
    "(gauge σ / CMM σ)²."
)
SPARE = "The S_m that is left after the worst loss of one sensor. The error grows with 1/√S_m."
ERROR = "The error from one part (one standard deviation) of the shift that shows least. No source is worse."
SURVIVE = "Judge a layout, and a target, by the S_m that is left after its worst loss of one sensor."
COST = "The sum of the sensors' prices. Each sensor type has a price; without types, a sensor costs 1."
MEAN_PRECISION = (
    "The error (one standard deviation) that sensor noise causes in this source's position, from one "
    "part. From N parts it is √N times smaller."
)
SPREAD_PRECISION = (
    "The error (one standard deviation) in the estimate of a healthy locator's spread, "
    f"from {SPREAD_PARTS} parts."
)
WEAKEST = (
    "A shift of the weakest source, with the shifts of others that hide it best. A ring is a shift in depth: "
    "crossed away from you, dotted towards you."
)
SPREAD = "How much each point of the part scatters with healthy locators, and which locators cause it."
LOSS = "What losing this one sensor would cost."
LOCKED = "A locked sensor stays where it is, and the search places the others around it."
DELTA = "Δ: how much the criterion would change if a sensor moved to this point, spacing respected."
CANDIDATES = "The holes, edges and grid points where a sensor may go. Those that a search has cut are faded."
LIVE = "Optimise again after every edit, even during a drag. Locked and imported sensors are never moved."
FOUR_WAY = "The round pin, which fixes the body in x and z."
TWO_WAY = "The pin in a slot, which stops the body from turning."
SLOT = "The slot's direction, in degrees from the x axis. Auto points it at the four-way locator."
MONITORED = "Look for faults of this fixture. One that is not monitored is taken as perfect."
MEASURED = "Sensors can be mounted at this station."
CLAMPS = "Three clamps hold the body in depth (y). With more, its panel bends."
DEPTH = "How far it lies behind the drawing's plane. On a formed panel, this follows from the surface."
DIRECTION = "Type i, j, k; an axis, such as y or -z; or an angle in degrees from x towards z."
FEATURE = (
    "A hole shows x and z, an edge only its normal n, and a surface only depth. "
    "A point needs a gauge hole or a target."
)
MEASURE = (
    "A real gauge sees a shift in the plane only at a hole, or across an edge. "
    "To measure anywhere else, the part needs a gauge hole or a target there."
)

MEASURES = {
    "features": "Holes, edges and surfaces of the part",
    "anywhere": "Anywhere, with a gauge hole\nor target at each point",
}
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
