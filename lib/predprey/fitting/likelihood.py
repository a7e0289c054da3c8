"""Maximum likelihood for the Gompertz model with k = 1."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from predprey.arguments import real_array
from predprey.errors import InputError, Undefined
from predprey.fitting import posterior
from predprey.fitting.coordinates import BOUNDS, LOGGED, RHO
from predprey.fitting.estimates import MODEL_NAMES, estimates_at, point_of, wald_intervals
from predprey.fitting.search import (
    INNOVATION,
    MEAN,
    PRECISE,
    VARIANCE,
    Series,
    best_gompertz,
    climb,
)
from predprey.models.gompertz import Gompertz

Zeros = tuple[tuple[float, ...], ...]  # for each species, the times at which its count was zero
SPECIES = ("prey", "predator")
FEWEST_COUNTS = 7  # of each species: 12 enter the likelihood, for up to 10 parameters
FEW_COUNTS = 30  # below this, Wald intervals are rough
AT_BOUND = 1e-6  # a coordinate this near to a bound is on it
AT_LOG_BOUND = 1.5  # the same for a logarithm, which only creeps towards its lower bound
LEVEL_SLOPE = 1e-3  # per count: a search that ends on a steeper slope has not converged
COORDINATE_NAMES = (
    "alpha",
    "beta",
    "the predator's equilibrium",
    "the prey's equilibrium",
    "rho",
    "sigma1",
    "sigma2",
    "the noises' correlation",
    "tau1",
    "tau2",
)


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of `fit_gompertz`.

    `estimates` holds the model's parameters; `tau1` and `tau2`, the deviations of the counting
    errors in the logarithms, if asked for; the cycle's `period`; and `damping`, the rate at which
    its amplitude decays. `intervals` holds Wald intervals, NaN where there is none. `warnings` says
    what went wrong in estimating; whether the model describes the counts is a question for
    `diagnose`.
    """

    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    level: float
    loglik: float
    converged: bool
    warnings: tuple[str, ...]
    times: np.ndarray
    logs: np.ndarray
    zeros: Zeros = ((), ())

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2q − 2ℓ for q parameters and log-likelihood ℓ. Lower is better."""
        return 2 * len(self.point) - 2 * self.loglik

    @property
    def final_zeros(self) -> list[list[float]]:
        """For each species, the times of the zeros that follow its last positive count."""
        ends = [self.times[rows][-1] for rows in np.isfinite(self.logs).T]
        return [[time for time in self.zeros[n] if time > ends[n]] for n in (0, 1)]

    @property
    def model(self) -> Gompertz:
        values: dict[str, Any] = {name: self.estimates[name] for name in MODEL_NAMES}
        return Gompertz(**values)

    @property
    def start(self) -> tuple[float, float]:
        """The first count of each species."""
        prey, predator = (math.exp(column[np.isfinite(column)][0]) for column in self.logs.T)
        return prey, predator

    @cached_property
    def scaled(self) -> Series:  # the counts in the search's units
        return Series.scaled(self.times, self.logs)

    @property
    def point(self) -> np.ndarray:  # the estimates in the search's coordinates
        return point_of(self.scaled, self.estimates)

    @property
    def residuals(self) -> np.ndarray:
        """Innovations, shape (rows, 2), NaN where there is none.

        If the model is right, they are independent standard normal numbers.
        """
        return self.scaled.record(self.point)[INNOVATION]

    def predictions(self) -> tuple[Any, Any]:
        """The frozen lognormal laws of each row's prey and predator, given the earlier rows."""
        record = self.scaled.record(self.point)
        both_seen = np.isfinite(self.logs).argmax(axis=0).max()
        record[:, : both_seen + 1] = np.nan
        return self._laws(record[MEAN], record[VARIANCE])

    def forecast(self, times: ArrayLike, *, exact_estimates: bool = False) -> tuple[Any, Any]:
        """The frozen lognormal laws of the prey's and the predator's counts at later times.

        Each has the mean and variance, in the logarithm, of the forecasts from all plausible
        parameters together. There is none, and `Undefined` is raised, if a species' counts end in
        `zeros`.

        :param exact_estimates: take the estimates as exact. The laws are then too narrow for a
            short series.
        """
        future = np.atleast_1d(real_array("times", times))
        steps = np.diff(future, prepend=self.times[-1])
        if not np.all(np.isfinite(steps) & (steps > 0)):
            raise InputError(
                f"times = {times!r:.60} is not allowed. "
                f"Give increasing times after {self.times[-1]:g}."
            )
        for name, zeros in zip(SPECIES, self.final_zeros, strict=True):
            if zeros:
                raise Undefined(
                    f"The {name}'s counts end in zeros, from time {zeros[0]:g}. The model cannot "
                    "describe a species that dies out, so it gives no forecast."
                )
        unknown = np.full((len(future), 2), np.nan)
        longer = Series.scaled(np.append(self.times, future), np.vstack([self.logs, unknown]))
        points = [self.point] if exact_estimates else self._plausible
        # Copied, so that each record of the whole series can be freed
        records = [longer.record(point)[:, len(self.times) :].copy() for point in points]
        # The law of total variance
        average = np.mean(records, axis=0)
        return self._laws(average[MEAN], average[VARIANCE] + np.var(records, axis=0)[MEAN])

    @cached_property
    def _plausible(self) -> np.ndarray:
        return posterior.draws(self.scaled, self.point)

    def _laws(self, means: np.ndarray, variances: np.ndarray) -> tuple[Any, Any]:
        """Lognormal laws from the moments of the centred logarithms, each of shape (times, 2)."""
        medians = np.exp(means + self.scaled.centre)
        prey, predator = (
            scipy.stats.lognorm(np.sqrt(variances[:, n]), scale=medians[:, n]) for n in (0, 1)
        )
        return prey, predator


def fit_gompertz(
    times: ArrayLike,
    prey: ArrayLike,
    predator: ArrayLike,
    *,
    observation_error: bool = False,
    level: float = 0.95,
    max_iterations: int = 500,
    zeros: tuple[ArrayLike, ArrayLike] = ((), ()),
) -> Fit:
    """Fit the Gompertz model, with ϱ ≥ 0, to counts at any times. NaN marks a missing count.

    The likelihood is that of the counts, given those up to the first of each species.

    :param observation_error: also estimate independent lognormal errors of counting.
    :param level: the nominal coverage of the intervals.
    :param zeros: the times at which each species' count was zero, as in `Counts.zeros`. They do
        not enter the likelihood, but `diagnose` and `Fit.forecast` heed them.
    """
    if not 0 < level < 1:
        raise InputError(
            f"level = {level!r} is not allowed. Give a share between 0 and 1, such as 0.95."
        )
    if len(zeros) != 2:
        raise InputError(
            f"zeros = {zeros!r:.60} is not allowed. "
            "Give two lists of times: the prey's, the predator's."
        )
    zero_times = tuple(tuple(sorted(real_array("zeros", when).ravel().tolist())) for when in zeros)
    times, logs = _read_series(times, prey, predator, zero_times)
    series = Series.scaled(times, logs)
    start = best_gompertz(series, observation_error, max_iterations)
    point, loglik, slope = climb(series, start, tolerance=PRECISE, iterations=max_iterations)

    low, high = BOUNDS[: len(point)].T.copy()
    low[LOGGED] += AT_LOG_BOUND
    free = (point > low + AT_BOUND) & (point < high - AT_BOUND)
    converged = bool(np.all(abs(slope[free]) < LEVEL_SLOPE))
    pinned = listed(compress(COORDINATE_NAMES, ~free))
    free[RHO] = True  # the likelihood is smooth through ϱ = 0
    estimates = estimates_at(series, point)
    intervals = wald_intervals(series, point, free, level)

    warnings = []
    if not converged:
        warnings.append("The search did not converge, so these values may not be the maximum.")
    has_intervals = np.isfinite(list(intervals.values())).any()
    outcome = "the intervals are unreliable" if has_intervals else "there are no intervals"
    if pinned:
        warnings.append(f"The fit is at a limit of the range of {pinned}, and {outcome}.")
    elif not has_intervals:
        warnings.append(f"The likelihood has no clear peak, so {outcome}.")
    warnings += _sampling_warnings(series, estimates["period"] / series.gap)

    # From the density of the logarithms to that of the counts
    loglik -= float(logs[np.isfinite(series.record(point)[INNOVATION])].sum())
    return Fit(
        estimates, intervals, level, loglik, converged, tuple(warnings), times, logs, zero_times
    )


def listed(names: Iterable[str]) -> str:
    """Names as in a sentence: "a, b and c"."""
    return " and ".join(", ".join(names).rsplit(", ", 1))


def _read_series(
    times: ArrayLike, prey: ArrayLike, predator: ArrayLike, zeros: Zeros
) -> tuple[np.ndarray, np.ndarray]:
    """The times that have a count, in order, and the logarithms of the counts: (times, 2)."""
    times = real_array("times", times)
    prey = real_array("prey", prey)
    predator = real_array("predator", predator)
    if times.ndim != 1 or not times.shape == prey.shape == predator.shape:
        raise InputError(
            "times, prey and predator must be lists of equal length. Write NaN for a missing count."
        )
    counts = np.column_stack([prey, predator])[times.argsort()]
    times = np.sort(times)
    if not np.isfinite(times).all() or (np.diff(times) == 0).any():
        raise InputError(
            "times has a repeated or missing value. Give each row its own finite time."
        )
    for name, column, dropped in zip(SPECIES, counts.T, zeros, strict=True):
        bad = (column <= 0) | np.isinf(column)
        if bad.any():
            raise InputError(
                f"{name} is {column[bad][0]:g} at time {times[bad][0]:g}, which has no logarithm. "
                "Write NaN for it."
            )
        known = column[np.isfinite(column)]
        if len(known) < FEWEST_COUNTS:
            message = (
                f"The series is too short: the {name} has {len(known)} usable counts. "
                f"Give at least {FEWEST_COUNTS}."
            )
            if dropped:
                message += (
                    f" Zeros ({len(dropped)} here) are not usable: "
                    "the model cannot describe an absent species."
                )
            raise InputError(message)
        if np.ptp(known) == 0:
            raise InputError(
                f"The {name}'s count never changes, so there is nothing to fit. Check the column."
            )
    counted = np.isfinite(counts)
    first, second = (times[rows] for rows in counted.T)
    if first[0] >= second[-1] or second[0] >= first[-1]:
        raise InputError(
            "The two species were counted in periods that do not overlap. Check the times."
        )
    kept = counted.any(axis=1)
    return times[kept], np.log(counts[kept])


def _sampling_warnings(series: Series, period: float) -> Iterator[str]:
    """Whether the counts are too few, too brief or too sparse for a cycle of `period` gaps."""
    fewest = np.isfinite(series.logs).sum(axis=0).min()
    if fewest < FEW_COUNTS:
        yield (
            f"The series is short: {fewest} counts of a species. "
            f"Below {FEW_COUNTS}, intervals are rough."
        )
    if series.times[-1] < 2 * period < math.inf:
        yield "The series spans fewer than two fitted cycles, so the period is poorly known."
    if period < 3:
        yield "The fitted cycle spans fewer than three counts, so another period may fit as well."
