"""The way back from the times of a model to the dates of a file."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Calendar(NamedTuple):
    """The time t is the date `origin + ticks * t`, counted in the NumPy unit of `origin`."""

    origin: np.datetime64
    ticks: int = 1

    def dates(self, times: ArrayLike) -> np.ndarray:
        """The dates to the second. Months and years vary in length, so each is divided evenly."""
        whole, fraction = np.divmod(np.multiply(times, self.ticks), 1)
        tick = self.origin + whole.astype(int)
        start = tick.astype("datetime64[s]")
        seconds = (tick + 1 - start).astype(float)
        return start + np.rint(fraction * seconds).astype(int)

    def label(self, time: float) -> str:
        """The date in ISO 8601, to the month, the day or the minute."""
        unit, _ = np.datetime_data(self.origin.dtype)
        date = self.dates(time).astype(f"datetime64[{unit.replace('Y', 'D')}]")
        return str(date).replace("T", " ")
