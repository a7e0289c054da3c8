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
    """A value and its error: one standard error from a simulation, or a solver's estimate of its own."""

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

    `prey` and `predator` stop at the smallest positive float; `log_prey` and `log_predator` go on below it.
    An extinct species is exactly 0. Where the default step varied with time, `dt` is the shortest.
    """

    times: np.ndarray
    log_prey: np.ndarray
    log_predator: np.ndarray
    regime: np.ndarray
    dt: float
    scouts: np.ndarray | None = field(
        default=None, repr=False
    )  # pilots' end states, for the step of a continuation

    @cached_property
    def prey(self) -> np.ndarray:
        return levels(self.log_prey)

    @cached_property
    def predator(self) -> np.ndarray:
        return levels(self.log_predator)

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row for each path and time, and the columns path, time, prey, predator and regime."""
        import pandas as pd

        paths, times = self.log_prey.shape
        columns = {"path": np.repeat(np.arange(paths), times), "time": np.tile(self.times, paths)}
        return pd.DataFrame(
            columns | {name: getattr(self, name).ravel() for name in ("prey", "predator", "regime")}
        )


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
    """When each path first met a condition (infinity if it had not by `horizon`), and where it was then.

    Each array has shape (paths,).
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
        """The mean passage time. It is refused while paths are unfinished, since leaving them out biases it."""
        if self.unfinished:
            raise Undefined(
                f"{self.unfinished} of {len(self.times)} paths had not met the condition by t = {self.horizon:g}, "
                "so their mean time is unknown. Raise the horizon."
            )
        return estimate(self.times)
