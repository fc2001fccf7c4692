"""The lengths of TRL lines that cover a band."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vnad._errors import InputError
from vnad.rf._time_domain import LIGHT_SPEED

_WIDEST_RATIO = 8  # 160 degrees over 20, the range in which a line is reliable
_MOST_LINES = 50


@dataclass(frozen=True)
class LineDesign:
    """A line for `low` to `high` hertz: its `delay` beyond the thru's, and its whole `length`."""

    low: float
    high: float
    delay: float
    length: float

    @property
    def phases(self) -> tuple[float, float]:
        """Degrees beyond the thru, at the two ends of the band."""
        return 360 * self.low * self.delay, 360 * self.high * self.delay


def design_trl_lines(
    start: float, stop: float, permittivity: float, thru: float = 0.0, lines: int | None = None
) -> list[LineDesign]:
    """Split a band into equal ratios, with a line for each that is 90 degrees at its middle.

    `permittivity` is the line's effective one, and `thru` the thru's length in metres.
    By default there are as few `lines` as keep every phase within 20 to 160 degrees.
    """
    if not (0 < start < stop and math.isfinite(stop / start)):
        raise InputError("the band must start above 0 Hz and below its stop; check the two")
    if not (1 <= permittivity < math.inf and 0 <= thru < math.inf):
        raise InputError("the permittivity must be 1 or more and the thru 0 m or more; check them")
    fewest = max(1, math.ceil(math.log(stop / start, _WIDEST_RATIO) - 1e-9))
    if lines is not None and not fewest <= lines <= _MOST_LINES:
        raise InputError(
            f"to stay within 20 to 160 degrees this band needs {fewest} lines or more; "
            f"ask for {fewest} to {_MOST_LINES}"
        )
    speed = LIGHT_SPEED / math.sqrt(permittivity)
    designs = []
    for low, high in pairwise(np.geomspace(start, stop, (lines or fewest) + 1).tolist()):
        delay = 1 / (2 * (low + high))
        designs.append(LineDesign(low, high, delay, thru + speed * delay))
    return designs
