"""Maximum likelihood for the Gompertz model with k = 1."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from predprey.blas import one_thread
from predprey.engine.cache import compiled
from predprey.engine.planning import real_array
from predprey.errors import InputError
from predprey.models.gompertz import Gompertz

FEWEST_COUNTS, FEW_COUNTS = 7, 30
MODEL_NAMES = ("alpha", "beta", "gamma", "eta", "rho", "sigma1", "sigma2", "sigma12")
# The search's coordinates and their bounds. Time is in median gaps and logarithms are centred, so units play no part.
COORDINATES = {
    "alpha": (-9.0, 3.0),  # logarithm
    "beta": (-9.0, 3.0),  # logarithm
    "gamma": (-50.0, 50.0),  # the predator's log-equilibrium
    "eta": (-50.0, 50.0),  # the prey's log-equilibrium
    "rho": (0.0, 20.0),
    "sigma1": (-7.0, 3.0),  # logarithm
    "sigma2": (-7.0, 3.0),  # logarithm
    "sigma12": (-0.999, 0.999),  # correlation
    "tau1": (0.0, 25.0),  # square
    "tau2": (0.0, 25.0),  # square
}
ON_LOG_SCALE = ("alpha", "beta", "sigma1", "sigma2", "period", "tau1", "tau2")


@cache
def _kernel() -> Any:
    source = Path(__file__).with_name("kalman.py").read_text(encoding="utf-8")
    return compiled(source, "run_filter", "(f8[::1], f8[::1], f8[:, ::1], f8[:, :, ::1])")


def _filter(estimates: dict[str, float], times: np.ndarray, logs: np.ndarray) -> tuple[float, np.ndarray]:
    """The log-likelihood of the logarithms, and the filter's record: (rows, species, [mean, variance, innovation])."""
    alpha, beta, gamma, eta, rho, sigma1, sigma2, sigma12 = (estimates[name] for name in MODEL_NAMES)
    errors = [estimates.get(name, 0.0) ** 2 for name in ("tau1", "tau2")]
    centre = np.array([eta / beta, (gamma - rho * eta / beta) / alpha])
    record = np.full((len(times), 2, 3), np.nan)
    total = _kernel()(
        np.array([alpha, beta, rho, sigma1**2, sigma12, sigma2**2, *errors]), times, logs - centre, record
    )
    record[..., 0] += centre
    return total, record


def _estimates(point: np.ndarray, gap: float = 1.0, centre: Any = (0.0, 0.0)) -> dict[str, float]:
    """The reported quantities at a point of the search."""
    alpha, beta, rho = math.exp(point[0]) / gap, math.exp(point[1]) / gap, point[4] / gap
    sigma1, sigma2 = math.exp(point[5]) / math.sqrt(gap), math.exp(point[6]) / math.sqrt(gap)
    prey, predator, square = point[3] + centre[0], point[2] + centre[1], alpha * beta - rho**2 / 4
    values = (alpha, beta, rho * prey + alpha * predator, beta * prey, rho, sigma1, sigma2, point[7] * sigma1 * sigma2)
    errors = {f"tau{n + 1}": math.sqrt(max(variance, 0.0)) for n, variance in enumerate(point[8:])}
    cycle = {
        "period": 2 * math.pi / math.sqrt(square) if square > 0 else math.inf,
        "damping": rho / 2 - math.sqrt(max(-square, 0.0)),
    }
    return {
        name: float(value) for name, value in (dict(zip(MODEL_NAMES, values, strict=True)) | errors | cycle).items()
    }


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of `fit_gompertz`.

    `estimates` holds the model's parameters; `tau1` and `tau2`, the deviations of the counting errors in the
    logarithms, if asked for; the cycle's `period`; and `damping`, the rate at which its amplitude decays.
    `intervals` holds Wald intervals, NaN where there is none. `warnings` says why to distrust the result.
    """

    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    level: float
    loglik: float
    converged: bool
    warnings: tuple[str, ...]
    times: np.ndarray
    logs: np.ndarray

    @property
    def model(self) -> Gompertz:
        return Gompertz(**{name: self.estimates[name] for name in MODEL_NAMES})  # type: ignore[arg-type]

    @property
    def start(self) -> tuple[float, float]:
        """The first count of each species."""
        prey, predator = (float(np.exp(column[np.isfinite(column)][0])) for column in self.logs.T)
        return prey, predator

    @property
    def residuals(self) -> np.ndarray:
        """Innovations, shape (rows, 2): independent standard normals if the model is right. NaN where there is none."""
        return _filter(self.estimates, self.times, self.logs)[1][..., 2]

    def predictions(self) -> tuple[Any, Any]:
        """The frozen lognormal laws of each row's prey and predator counts, given the earlier rows."""
        record = _filter(self.estimates, self.times, self.logs)[1]
        record[: np.isfinite(self.logs).argmax(axis=0).max() + 1] = np.nan
        return _laws(record)

    def forecast(self, times: ArrayLike) -> tuple[Any, Any]:
        """The frozen lognormal laws of counts at later times. They take the estimates as exact."""
        future = np.atleast_1d(real_array("times", times))
        if not (np.isfinite(future).all() and (np.diff(future, prepend=self.times[-1]) > 0).all()):
            raise InputError(f"times = {times!r:.60} is not allowed. Give increasing times after {self.times[-1]:g}.")
        logs = np.vstack([self.logs, np.full((len(future), 2), np.nan)])
        return _laws(_filter(self.estimates, np.concatenate([self.times, future]), logs)[1][len(self.times) :])


def _laws(record: np.ndarray) -> tuple[Any, Any]:
    prey, predator = (scipy.stats.lognorm(np.sqrt(record[:, i, 1]), scale=np.exp(record[:, i, 0])) for i in (0, 1))
    return prey, predator


def _checked(times: ArrayLike, prey: ArrayLike, predator: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    columns = [real_array(name, column) for name, column in (("times", times), ("prey", prey), ("predator", predator))]
    if any(column.ndim != 1 or len(column) != len(columns[0]) for column in columns):
        raise InputError("times, prey and predator must be lists of equal length. Write NaN for a missing count.")
    order = np.argsort(columns[0])
    moments, counts = columns[0][order], np.column_stack(columns[1:])[order]
    if not np.isfinite(moments).all() or (np.diff(moments) == 0).any():
        raise InputError("times has a repeated or missing value. Give each row its own finite time.")
    for name, column in zip(("prey", "predator"), counts.T, strict=True):
        if (bad := (column <= 0) | np.isinf(column)).any():
            raise InputError(
                f"{name} is {column[bad][0]:g} at time {moments[bad][0]:g}, which has no logarithm. Write NaN for it."
            )
        known = column[np.isfinite(column)]
        if len(known) < FEWEST_COUNTS:
            raise InputError(
                f"The series is too short: the {name} has {len(known)} usable counts. Give at least {FEWEST_COUNTS}."
            )
        if np.ptp(known) == 0:
            raise InputError(f"The {name}'s count never changes, so there is nothing to fit. Check the column.")
    spans = [moments[np.isfinite(column)][[0, -1]] for column in counts.T]
    if max(span[0] for span in spans) >= min(span[1] for span in spans):
        raise InputError("The two species were counted in periods that do not overlap. Check the times.")
    counted = np.isfinite(counts).any(axis=1)
    return moments[counted], np.log(counts[counted])


def fit_gompertz(
    times: ArrayLike, prey: ArrayLike, predator: ArrayLike, *, observation_error: bool = False, level: float = 0.95,
    max_iterations: int = 500,
) -> Fit:  # fmt: skip
    """Fit the Gompertz model, with ϱ ≥ 0, to counts at any times. NaN marks a missing count.

    The likelihood is that of the counts, given those up to the first of each species.

    :param observation_error: also estimate independent lognormal errors of counting.
    :param level: the nominal coverage of the intervals.
    """
    if not 0 < level < 1:
        raise InputError(f"level = {level!r} is not allowed. Give a share between 0 and 1, such as 0.95.")
    moments, logs = _checked(times, prey, predator)
    gap = float(np.mean([np.median(np.diff(moments[np.isfinite(column)])) for column in logs.T]))
    centre, spread, size = np.nanmean(logs, axis=0), np.nanstd(logs, axis=0), np.isfinite(logs).sum()
    scaled = (moments - moments[0]) / gap, logs - centre
    names = list(COORDINATES)[: 10 if observation_error else 8]
    bounds = np.array([COORDINATES[name] for name in names])

    def cost(point: np.ndarray) -> float:
        total = _filter(_estimates(point), *scaled)[0]
        return -total / size if math.isfinite(total) else 1e10

    def search(frequency: float) -> Any:
        rates, noise = np.log(frequency * spread / spread[::-1]), np.log(spread * math.sqrt(frequency / 2))
        guess = np.clip([*rates, 0, 0, frequency / 2, *noise, 0, *spread**2 / 20][: len(names)], *bounds.T)
        options = {"ftol": 1e-14, "gtol": 1e-8, "maxiter": max_iterations, "maxcor": 30}
        with one_thread():
            return scipy.optimize.minimize(
                cost, guess, method="L-BFGS-B", jac="3-point", bounds=bounds, options=options
            )

    # A cycle shorter than two gaps can mimic a longer one, so it wins only if there is no other.
    best = min(map(search, (0.05, 0.2, 0.6, 1.5)), key=lambda found: (_estimates(found.x)["period"] < 2, found.fun))
    pinned = (np.abs(best.x[:, None] - bounds) < 1e-6).any(axis=1)
    pinned[[0, 1, 5, 6]] |= best.x[[0, 1, 5, 6]] < bounds[[0, 1, 5, 6], 0] + 1.5  # a logarithm only creeps to its bound
    converged = bool(np.abs(best.jac[~pinned]).max(initial=0) < 1e-3)
    free = [
        n for n, name in enumerate(names) if not pinned[n] or name == "rho"
    ]  # the likelihood is smooth through ϱ = 0
    estimates = _estimates(best.x, gap, centre)
    quantile = scipy.special.stdtrit(max((size - 2 - len(names)) / 2, 1), (1 + level) / 2)
    intervals = _intervals(
        lambda point: size * cost(point), lambda point: _estimates(point, gap, centre), best.x, free, quantile
    )
    intervals |= {name: (math.nan, math.nan) for n, name in enumerate(names) if n not in free}
    warnings = _warnings(
        estimates, [name for name, stuck in zip(names, pinned, strict=True) if stuck], moments, logs, gap
    )
    if not converged:
        warnings.append("The search did not converge, so these values may not be the maximum.")
    if all(math.isnan(low) for low, _ in intervals.values()):
        warnings.append("The likelihood is flat in some direction, so there are no intervals.")
    total, record = _filter(estimates, moments, logs)
    loglik = total - float(logs[np.isfinite(record[..., 2])].sum())  # the density of counts, not of their logarithms
    return Fit(estimates, intervals, level, loglik, converged, tuple(warnings), moments, logs)


def _intervals(
    cost: Any, report: Any, point: np.ndarray, free: list[int], quantile: float
) -> dict[str, tuple[float, float]]:
    """Wald intervals by the delta method, on the log scale for positive quantities."""
    steps = np.eye(len(point))[free] * 1e-4
    steps[:, 8:] *= np.minimum(1, 1e3 * point[8:])
    curvature = np.array(
        [
            [cost(point + i + j) - cost(point + i - j) - cost(point - i + j) + cost(point - i - j) for j in steps]
            for i in steps
        ]
    )
    estimates = report(point)
    if np.linalg.eigvalsh(curvature).min() <= 1e-11:
        return dict.fromkeys(estimates, (math.nan, math.nan))
    intervals = {}
    for name, value in estimates.items():
        slope = np.array([report(point + step)[name] - report(point - step)[name] for step in steps])
        half = quantile * math.sqrt(slope @ np.linalg.solve(curvature, slope)) if np.isfinite(slope).all() else math.nan
        if name in ON_LOG_SCALE and value > 0:
            factor = math.exp(min(half / value, 500))
            intervals[name] = (value / factor, value * factor)
        else:
            intervals[name] = (max(value - half, 0.0 if name in ("rho", "damping") else -math.inf), value + half)
    return intervals


def _warnings(
    estimates: dict[str, float], pinned: list[str], times: np.ndarray, logs: np.ndarray, gap: float
) -> list[str]:
    warnings = [f"{name} is on a boundary of its range, so the intervals are unreliable." for name in pinned]
    if {"alpha", "beta"} & set(pinned):
        warnings.append("One species seems not to affect the other. Are prey and predator the right way round?")
    fewest, period = int(np.isfinite(logs).sum(axis=0).min()), estimates["period"]
    if fewest < FEW_COUNTS:
        warnings.append(f"The series is short: {fewest} counts of a species. Below {FEW_COUNTS}, intervals are rough.")
    if np.ptp(times) < 2 * period < math.inf:
        warnings.append("The series is too short to show two whole cycles, so the period is poorly known.")
    if period < 3 * gap:
        warnings.append("The cycle spans fewer than three counts, so a different period may fit as well.")
    return warnings
