"""What the simulator returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from predprey.errors import Undefined

if TYPE_CHECKING:
    import pandas as pd


class Estimate(NamedTuple):
    """A value and its error: a simulation's standard error, or a solver's own estimate."""

    value: np.ndarray
    error: np.ndarray

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}} ± {self.error:{spec}}"


def estimate(samples: ArrayLike) -> Estimate:
    """The mean over the first axis, whose entries must be independent, with its standard error."""
    values = np.asarray(samples, dtype=float)
    return Estimate(values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values)))


def levels(logs: np.ndarray) -> np.ndarray:
    """Populations from logarithms. One that is present stays positive, however small."""
    result = np.exp(logs)
    return np.maximum(result, np.finfo(float).tiny, out=result, where=logs > -np.inf)


@dataclass(frozen=True, eq=False)
class Run:
    """Simulated paths. Each array but `times` has shape (paths, len(times)).

    `prey` and `predator` stop at the smallest positive float; `log_prey` and `log_predator` go on
    below it. An extinct species is exactly 0. Where the default step varied with time, `dt` is the
    shortest. `scouts` holds the logarithms at which the pilot's paths ended, shape (16, 2), or is
    None. A run that goes on from this one chooses its steps from them.
    """

    times: np.ndarray
    log_prey: np.ndarray
    log_predator: np.ndarray
    regime: np.ndarray
    dt: float
    scouts: np.ndarray | None = field(default=None, repr=False)

    @cached_property
    def prey(self) -> np.ndarray:
        return levels(self.log_prey)

    @cached_property
    def predator(self) -> np.ndarray:
        return levels(self.log_predator)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each path and time, with the columns path, time, prey, predator and regime."""
        import pandas as pd

        paths, times = self.log_prey.shape
        columns = {"path": np.repeat(np.arange(paths), times), "time": np.tile(self.times, paths)}
        for name in ("prey", "predator", "regime"):
            columns[name] = getattr(self, name).ravel()
        return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Summary:
    """Statistics of an ensemble whose paths were not kept. The second axis is (prey, predator).

    `mean` and `variance` have shape (times, 2), and `histogram` (times, 2, bins).
    Values outside `bins` are not counted.
    """

    times: np.ndarray
    paths: int
    mean: np.ndarray
    variance: np.ndarray
    bins: np.ndarray | None
    histogram: np.ndarray | None
    dt: float

    @property
    def standard_error(self) -> np.ndarray:
        """Of `mean`."""
        return np.sqrt(self.variance / self.paths)


@dataclass(frozen=True, eq=False)
class Passage:
    """When each path first met a condition, and where it was then.

    Each array has shape (paths,). The time is infinite if the path had not met it by `horizon`.
    """

    times: np.ndarray
    prey: np.ndarray
    predator: np.ndarray
    horizon: float
    dt: float

    @property
    def reached(self) -> np.ndarray:
        return np.isfinite(self.times)

    @property
    def unfinished(self) -> int:
        """The number of paths that never met the condition."""
        return int((~self.reached).sum())

    def mean(self) -> Estimate:
        """The mean passage time. It is refused while unfinished paths would bias it."""
        if self.unfinished:
            raise Undefined(
                f"{self.unfinished} of {len(self.times)} paths had not met the condition by "
                f"t = {self.horizon:g}, so their mean time is unknown. Raise the horizon."
            )
        return estimate(self.times)
