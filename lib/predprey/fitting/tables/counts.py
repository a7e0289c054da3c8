"""What the reader returns: the counts, and the way back from their times to the file's dates."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from predprey.fitting.tables.names import unit_of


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


@dataclass(frozen=True, eq=False)
class Counts:
    """Counts at increasing times, NaN where there is none.

    `notes` says what was assumed or left out, and `warnings` what looks wrong. `zeros` holds the
    times at which the prey's count and the predator's were zero; they are NaN among the counts.
    """

    times: np.ndarray
    prey: np.ndarray
    predator: np.ndarray
    names: tuple[str, str, str]  # of the time, the prey and the predator
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    zeros: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())
    unit: str = ""  # of time, such as "year", if it is known
    rows: np.ndarray | None = None  # each count's row in the file, shape (times, 2)
    calendar: Calendar | None = None  # if the file has dates
    left_out: dict[int, str] | None = None  # the reason for each row that was not used

    def __post_init__(self) -> None:
        object.__setattr__(self, "unit", self.unit or unit_of(self.names[0]))

    def label(self, time: float) -> str:
        """Any time of the model in the file's terms: a date such as 2021-03-17, or a number."""
        return self.calendar.label(time) if self.calendar else f"{time:g}"

    def place(self, time: float, species: int) -> str:
        """Where a count of the prey (0) or the predator (1) is, in words."""
        rows = [] if self.rows is None else self.rows[self.times == time, species]
        when = self.label(time) if self.calendar else f"time {time:g}"
        return f"row {rows[0]:.0f} ({when})" if len(rows) else when
