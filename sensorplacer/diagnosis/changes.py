"""What the searches for shifts and for scatter share: the parts that they look at, and what they find.

A cause's *track* is its best estimate on each part, were it the only one at work.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sensorplacer.diagnosis.causes import Causes
from sensorplacer.diagnosis.healthy import Healthy

# The share of a cause's false alarms that goes to a change from the first part on, and to any later onset.
# Neighbouring onsets raise the same alarms, so the second is far more than one over their number.
AT_ONCE, LATER = 0.5, 0.025
NEARLY = 0.7  # of its threshold, at which a rough score earns an exact look
RIVAL = 6.0  # a cause whose χ² is short of the best by less than this explains a change about as well
ALIKE = 0.5  # the share of a signature that another cause must explain to be tried as its rival
_GRID_STEP = 1.35


@dataclass(frozen=True, eq=False)
class History:
    """The baseline's parts, and from index `start` on the later ones. A missing value is 0.

    The values are of the readings that are `used`, less the `levels` that they had in the baseline.
    Batches lie between `edges`, which include `start`. Each false-alarm rate is divided by `looks`.
    """

    causes: Causes
    healthy: Healthy
    values: np.ndarray
    missing: np.ndarray
    start: int
    edges: np.ndarray
    used: np.ndarray
    levels: np.ndarray
    looks: int = 1

    @property
    def parts(self) -> int:
        return len(self.values)

    @property
    def later(self) -> int:
        return self.parts - self.start

    @property
    def batch_length(self) -> float:
        """The usual one in the baseline."""
        return self.start / np.count_nonzero(self.edges < self.start)

    def onsets(self, shortest: int) -> np.ndarray:
        """The first later part, and a grid that is finer towards the last."""
        count = np.log(self.later / shortest) / np.log(_GRID_STEP)
        lengths = np.round(shortest * _GRID_STEP ** np.arange(count)).astype(int)
        return np.unique(np.append(self.parts - lengths, self.start))


class Change(NamedTuple):
    """`onset` is an index in the history. `sizes` has an entry for each of the cause's columns.

    A size is the present shift, with a standard `error`, or the rise in variance. `rivals` are other causes
    with the sizes that they would need. A shift that is `over` has gone back; its size is the largest it had.
    """

    cause: int
    onset: int
    sizes: np.ndarray
    rivals: dict[int, np.ndarray]
    error: float = 0.0
    gradual: bool = False
    over: bool = False
