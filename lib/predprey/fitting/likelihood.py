"""Maximum likelihood for the Gompertz model with k = 1."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from predprey.arguments import real_array
from predprey.errors import InputError, Undefined
from predprey.fitting import posterior
from predprey.fitting.search import (
    BOUNDS,
    COORDINATES,
    INNOVATION,
    MEAN,
    VARIANCE,
    Series,
    best_gompertz,
    gompertz,
)
from predprey.models.gompertz import Gompertz

FEWEST_COUNTS, FEW_COUNTS = 7, 30
MODEL_NAMES = ("alpha", "beta", "gamma", "eta", "rho", "sigma1", "sigma2", "sigma12")
SWAPPED = "One species seems not to affect the other. Are prey and predator the right way round?"
ON_LOG_SCALE = ("alpha", "beta", "sigma1", "sigma2", "period", "tau1", "tau2")


def _estimates(point: np.ndarray, gap: float, centre: np.ndarray) -> dict[str, float]:
    """The reported quantities at a point of the search."""
    alpha, beta, rho = math.exp(point[0]) / gap, math.exp(point[1]) / gap, point[4] / gap
    sigma1, sigma2 = math.exp(point[5]) / math.sqrt(gap), math.exp(point[6]) / math.sqrt(gap)
    prey, predator, square = point[3] + centre[0], point[2] + centre[1], alpha * beta - rho**2 / 4
    values = (
        alpha,
        beta,
        rho * prey + alpha * predator,
        beta * prey,
        rho,
        sigma1,
        sigma2,
        point[7] * sigma1 * sigma2,
    )
    errors = {f"tau{n + 1}": math.sqrt(max(variance, 0.0)) for n, variance in enumerate(point[8:])}
    cycle = {
        "period": 2 * math.pi / math.sqrt(square) if square > 0 else math.inf,
        "damping": rho / 2 - math.sqrt(max(-square, 0.0)),
    }
    return {
        name: float(value)
        for name, value in (dict(zip(MODEL_NAMES, values, strict=True)) | errors | cycle).items()
    }


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of `fit_gompertz`.

    `estimates` holds the model's parameters; `tau1` and `tau2`, the deviations of the counting errors in the
    logarithms, if asked for; the cycle's `period`; and `damping`, the rate at which its amplitude decays.
    `intervals` holds Wald intervals, NaN where there is none. `warnings` says what went wrong in estimating;
    whether the model describes the counts is a question for `diagnose`.
    """

    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    level: float
    loglik: float
    converged: bool
    warnings: tuple[str, ...]
    times: np.ndarray
    logs: np.ndarray
    zeros: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the number of parameters, less twice the log-likelihood. Lower is better."""
        return 2 * len(self.point) - 2 * self.loglik

    @property
    def final_zeros(self) -> list[list[float]]:
        """For each species, the times of the zeros that follow its last positive count."""
        ends = [self.times[np.isfinite(column)][-1] for column in self.logs.T]
        return [
            [time for time in zeros if time > end]
            for zeros, end in zip(self.zeros, ends, strict=True)
        ]

    @property
    def model(self) -> Gompertz:
        return Gompertz(**{name: self.estimates[name] for name in MODEL_NAMES})  # type: ignore[arg-type]

    @property
    def start(self) -> tuple[float, float]:
        """The first count of each species."""
        prey, predator = (float(np.exp(column[np.isfinite(column)][0])) for column in self.logs.T)
        return prey, predator

    @cached_property
    def scaled(self) -> Series:
        return Series.scaled(self.times, self.logs)

    @property
    def point(self) -> np.ndarray:  # the estimates in the search's coordinates
        alpha, beta, gamma, eta, rho, sigma1, sigma2, sigma12 = (
            self.estimates[name] for name in MODEL_NAMES
        )
        gap, (prey, predator) = (
            self.scaled.gap,
            [eta / beta, (gamma - rho * eta / beta) / alpha] - self.scaled.centre,
        )
        rates, noise = (
            np.log([alpha * gap, beta * gap]),
            np.log([sigma1, sigma2]) + math.log(gap) / 2,
        )
        errors = [self.estimates[name] ** 2 for name in ("tau1", "tau2") if name in self.estimates]
        return np.array(
            [*rates, predator, prey, rho * gap, *noise, sigma12 / (sigma1 * sigma2), *errors]
        )

    @property
    def residuals(self) -> np.ndarray:
        """Innovations, shape (rows, 2): independent standard normals if the model is right. NaN where there is none."""
        return self.scaled.record(gompertz(self.point))[0, ..., INNOVATION]

    def predictions(self) -> tuple[Any, Any]:
        """The frozen lognormal laws of each row's prey and predator counts, given the earlier rows."""
        record = self.scaled.record(gompertz(self.point))[0]
        record[: np.isfinite(self.logs).argmax(axis=0).max() + 1] = np.nan
        return _laws(record[..., MEAN] + self.scaled.centre, record[..., VARIANCE])

    @cached_property
    def _plausible(self) -> np.ndarray:
        return posterior.draws(self.scaled, self.point)

    def forecast(self, times: ArrayLike, *, exact_estimates: bool = False) -> tuple[Any, Any]:
        """The frozen lognormal laws of the prey's and the predator's counts at later times.

        Each has the mean and variance, in the logarithm, of the forecasts from all plausible parameters together.
        There is none, and `Undefined` is raised, if a species' counts end in `zeros`.

        :param exact_estimates: take the estimates as exact. The laws are then too narrow for a short series.
        """
        future = np.atleast_1d(real_array("times", times))
        if not (np.isfinite(future).all() and (np.diff(future, prepend=self.times[-1]) > 0).all()):
            raise InputError(
                f"times = {times!r:.60} is not allowed. Give increasing times after {self.times[-1]:g}."
            )
        for name, zeros in zip(("prey", "predator"), self.final_zeros, strict=True):
            if len(zeros):
                raise Undefined(
                    f"The {name}'s counts end in zeros, from time {zeros[0]:g}. The model cannot describe a species "
                    "that dies out, so it gives no forecast."
                )
        unknown = np.full((len(future), 2), np.nan)
        longer = Series.scaled(
            np.concatenate([self.times, future]), np.vstack([self.logs, unknown])
        )
        values = gompertz(self.point if exact_estimates else self._plausible)
        record = np.array([longer.record(row[None])[0, len(self.times) :].copy() for row in values])
        means, variances = record[..., MEAN], record[..., VARIANCE]
        return _laws(means.mean(axis=0) + longer.centre, variances.mean(axis=0) + means.var(axis=0))


def _laws(means: np.ndarray, variances: np.ndarray) -> tuple[Any, Any]:
    prey, predator = (
        scipy.stats.lognorm(np.sqrt(variances[:, i]), scale=np.exp(means[:, i])) for i in (0, 1)
    )
    return prey, predator


def _checked(
    times: ArrayLike, prey: ArrayLike, predator: ArrayLike, zeros: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    columns = [
        real_array(name, column)
        for name, column in (("times", times), ("prey", prey), ("predator", predator))
    ]
    if any(column.ndim != 1 or len(column) != len(columns[0]) for column in columns):
        raise InputError(
            "times, prey and predator must be lists of equal length. Write NaN for a missing count."
        )
    order = np.argsort(columns[0])
    moments, counts = columns[0][order], np.column_stack(columns[1:])[order]
    if not np.isfinite(moments).all() or (np.diff(moments) == 0).any():
        raise InputError(
            "times has a repeated or missing value. Give each row its own finite time."
        )
    for name, column, dropped in zip(("prey", "predator"), counts.T, zeros, strict=True):
        if (bad := (column <= 0) | np.isinf(column)).any():
            raise InputError(
                f"{name} is {column[bad][0]:g} at time {moments[bad][0]:g}, which has no logarithm. Write NaN for it."
            )
        known = column[np.isfinite(column)]
        if len(known) < FEWEST_COUNTS:
            raise InputError(
                f"The series is too short: the {name} has {len(known)} usable counts. Give at least {FEWEST_COUNTS}."
                + f" Zeros ({dropped} here) are not usable: the model cannot describe an absent species."
                * bool(dropped)
            )
        if np.ptp(known) == 0:
            raise InputError(
                f"The {name}'s count never changes, so there is nothing to fit. Check the column."
            )
    spans = [moments[np.isfinite(column)][[0, -1]] for column in counts.T]
    if max(span[0] for span in spans) >= min(span[1] for span in spans):
        raise InputError(
            "The two species were counted in periods that do not overlap. Check the times."
        )
    counted = np.isfinite(counts).any(axis=1)
    return moments[counted], np.log(counts[counted])


def fit_gompertz(
    times: ArrayLike, prey: ArrayLike, predator: ArrayLike, *, observation_error: bool = False, level: float = 0.95,
    max_iterations: int = 500, zeros: tuple[ArrayLike, ArrayLike] = ((), ()),
) -> Fit:  # fmt: skip
    """Fit the Gompertz model, with ϱ ≥ 0, to counts at any times. NaN marks a missing count.

    The likelihood is that of the counts, given those up to the first of each species.

    :param observation_error: also estimate independent lognormal errors of counting.
    :param level: the nominal coverage of the intervals.
    :param zeros: the times at which each species' count was zero, as in `Counts.zeros`. They do not enter the
        likelihood, but `diagnose` and `Fit.forecast` heed them.
    """
    if not 0 < level < 1:
        raise InputError(
            f"level = {level!r} is not allowed. Give a share between 0 and 1, such as 0.95."
        )
    if len(zeros) != 2:
        raise InputError(
            f"zeros = {zeros!r:.60} is not allowed. Give two lists of times: the prey's, the predator's."
        )
    first, second = (tuple(np.sort(real_array("zeros", when).ravel()).tolist()) for when in zeros)
    moments, logs = _checked(times, prey, predator, (len(first), len(second)))
    series = Series.scaled(moments, logs)
    gap, centre, size = series.gap, series.centre, series.size
    best = best_gompertz(series, observation_error, max_iterations)
    names, bounds = list(COORDINATES)[: len(best.x)], BOUNDS[: len(best.x)]
    pinned = (np.abs(best.x[:, None] - bounds) < 1e-6).any(axis=1)
    pinned[[0, 1, 5, 6]] |= (
        best.x[[0, 1, 5, 6]] < bounds[[0, 1, 5, 6], 0] + 1.5
    )  # a logarithm only creeps to its bound
    converged = bool(np.abs(best.jac[~pinned]).max(initial=0) < 1e-3)
    free = [
        n for n, name in enumerate(names) if not pinned[n] or name == "rho"
    ]  # the likelihood is smooth through ϱ = 0
    estimates = _estimates(best.x, gap, centre)
    quantile = scipy.special.stdtrit(max((size - 2 - len(names)) / 2, 1), (1 + level) / 2)
    intervals = _intervals(
        series, lambda point: _estimates(point, gap, centre), best.x, free, quantile
    )
    intervals |= {name: (math.nan, math.nan) for n, name in enumerate(names) if n not in free}
    warnings = _warnings(
        estimates,
        [name for name, stuck in zip(names, pinned, strict=True) if stuck],
        moments,
        logs,
        gap,
    )
    if not converged:
        warnings.append("The search did not converge, so these values may not be the maximum.")
    if all(math.isnan(low) for low, _ in intervals.values()):
        warnings.append("The likelihood is flat in some direction, so there are no intervals.")
    entered = np.isfinite(series.record(gompertz(best.x))[0, ..., INNOVATION])
    loglik = float(
        -best.fun * size - logs[entered].sum()
    )  # the density of counts, not of their logarithms
    return Fit(
        estimates,
        intervals,
        level,
        loglik,
        converged,
        tuple(warnings),
        moments,
        logs,
        (first, second),
    )


def _intervals(
    series: Series, report: Any, point: np.ndarray, free: list[int], quantile: float
) -> dict[str, tuple[float, float]]:
    """Wald intervals by the delta method, on the log scale for positive quantities."""
    steps = np.eye(len(point))[free] * 1e-4
    steps[:, 8:] *= np.minimum(1, 1e3 * point[8:])
    corners = [
        (point + i * steps[:, None] + j * steps).reshape(-1, len(point))
        for i in (1, -1)
        for j in (1, -1)
    ]
    curvature = (
        [-1, 1, 1, -1] @ np.array([series.logliks(gompertz(at)) for at in corners])
    ).reshape(len(free), -1)
    estimates = report(point)
    if np.linalg.eigvalsh(curvature).min() <= 1e-11:
        return dict.fromkeys(estimates, (math.nan, math.nan))
    intervals = {}
    for name, value in estimates.items():
        slope = np.array(
            [report(point + step)[name] - report(point - step)[name] for step in steps]
        )
        half = (
            quantile * math.sqrt(slope @ np.linalg.solve(curvature, slope))
            if np.isfinite(slope).all()
            else math.nan
        )
        if name in ON_LOG_SCALE and value > 0:
            factor = math.exp(min(half / value, 500))
            intervals[name] = (value / factor, value * factor)
        else:
            intervals[name] = (
                max(value - half, 0.0 if name in ("rho", "damping") else -math.inf),
                value + half,
            )
    return intervals


def _warnings(
    estimates: dict[str, float], pinned: list[str], times: np.ndarray, logs: np.ndarray, gap: float
) -> list[str]:
    warnings = [
        f"{name} is on a boundary of its range, so the intervals are unreliable." for name in pinned
    ]
    if {"alpha", "beta"} & set(pinned):
        warnings.append(SWAPPED)
    fewest, period = int(np.isfinite(logs).sum(axis=0).min()), estimates["period"]
    if fewest < FEW_COUNTS:
        warnings.append(
            f"The series is short: {fewest} counts of a species. Below {FEW_COUNTS}, intervals are rough."
        )
    if np.ptp(times) < 2 * period < math.inf:
        warnings.append(
            "The series is too short to show two whole cycles, so the period is poorly known."
        )
    if period < 3 * gap:
        warnings.append(
            "The cycle spans fewer than three counts, so a different period may fit as well."
        )
    return warnings
