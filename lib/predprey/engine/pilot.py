"""Pilot runs: a few paths with their own seed, which measure a model's pace and a grid's error.

The pace at a state is the reciprocal of the shortest time scale there; `lowering.py` derives it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from predprey.engine.codegen import Reading, gauge
from predprey.engine.grid import TIE, Grid
from predprey.engine.job import Batch, Exhausted, Job, States
from predprey.engine.layout import COUPLED
from predprey.engine.lowering import Lowered
from predprey.errors import InputError
from predprey.model import Model

PILOT_KEY = 0x5EED_0F_7E57  # any fixed key: the steps must not depend on the caller's seed
CHUNK = 2**16  # starts measured at once, which bounds the memory
CHECKPOINTS = 32  # times at which two runs are compared: enough to sample a cycle's phases
CYCLE_PATHS = 16  # enough for the median of a cycle's frequency
NEGLIGIBLE = 0.005  # of a standard deviation: the standard error of 40,000 paths
RARE = -30  # in a logarithm. Below it only the rate of decline matters, so errors are relative
VARIANCE_FLOOR = 1e-4  # of a logarithm: a spread under 1% is not judged against itself
# A mean change is significant at 3.5 + 40/paths standard errors. The bar is high since hundreds
# are tested, and it rises for few paths as Student's t does.
SIGNIFICANCE = 3.5
SMALL_SAMPLE = 40


class Budget(NamedTuple):
    """The work that one estimate of the error may take."""

    paths: int  # in each stratum
    steps: int  # only so many of the first steps are tried
    pieces: int  # of split steps


class Pilot:
    """Stands in for a job while its steps are chosen.

    Its paths are stratified by their start. Each stratum is judged by itself, so that an easy
    start cannot hide a hard one. There is no stratum if every start meets the condition.
    """

    def __init__(
        self,
        model: Model,
        condition: sp.Basic | None,
        lowered: Lowered,
        scheme: str,
        job: Job,
        earlier_ends: np.ndarray | None,
    ) -> None:
        self.model = model
        self.condition = condition
        self.scheme = scheme
        self.gauge = gauge(lowered)
        self.job = replace(job, key=PILOT_KEY)
        self.begin, self.end = job.grid.knots[[0, -1]].tolist()
        self.span = self.end - self.begin
        extremes = self._extremes(job.starts)
        self.strata = [extremes.take([n]) for n in range(len(extremes.logs))]
        if earlier_ends is not None and self.strata:
            # An earlier pilot's ends have the law of the starts, whatever the number of paths.
            ends = States(earlier_ends, np.arange(len(earlier_ends)) % model.regimes)
            going = (self.read_at_start(ends).gap > 0).all(axis=(1, 2))
            if going.any():
                self.strata = [ends.take(going)]

    def _extremes(self, starts: States) -> States:
        """The starts that bound the rest in pace, in distance to a wall, and in each species."""
        if not any(array.strides[0] for array in starts):  # one start, broadcast
            starts = starts.take([0])
        if len(starts.logs) > CHUNK:
            chunks = (starts.take(slice(n, n + CHUNK)) for n in range(0, len(starts.logs), CHUNK))
            starts = _joined([self._extremes(chunk) for chunk in chunks])
        logs, regimes = starts
        if not len(logs):
            return starts
        reading = self.read_at_start(starts)
        pace = reading.pace.max(axis=(1, 2))
        gap = reading.gap[np.arange(len(logs)), 0, regimes]
        typical = -abs(pace - np.median(pace))
        by_regime = [np.where(regimes == n, pace, np.nan) for n in range(self.model.regimes)]
        scores = np.array([pace, -gap, *logs.T, *-logs.T, typical, *by_regime])
        scores[(gap < 0) | ~np.isfinite(scores)] = -np.inf
        best = scores.max(axis=1, keepdims=True)
        rows = (scores >= best - TIE * abs(best)).argmax(axis=1)
        distinct = {(*logs[n], regimes[n]): n for n in rows if not gap[n] < 0}
        return starts.take(list(distinct.values()))

    def sample(self, paths: int) -> States:
        """So many starts from each stratum."""
        return _joined([part.take(np.arange(paths) % len(part.logs)) for part in self.strata])

    def read(self, logs: np.ndarray, times: np.ndarray) -> Reading:
        """Measure states (paths, times, 2) in every regime. Results are (paths, times, regimes)."""
        in_each_regime = logs[:, :, None].repeat(self.model.regimes, axis=2)
        return self.gauge(in_each_regime, self.job.coefficients.table(times))

    def read_at_start(self, states: States) -> Reading:
        return self.read(states.logs[:, None], self.job.grid.knots[:1])

    def error(self, grid: Grid, budget: Budget, tolerance: float) -> float:
        """The error of `grid` by step doubling, as a multiple of the relative `tolerance`.

        The same paths are run on the grid and with half its steps. The result is the largest
        significant change in a statistic, or 0 if the paths could not be followed.
        """
        steps = min(grid.steps, budget.steps)
        while steps:
            try:
                return self._error_within(steps, grid, budget, tolerance)
            except Exhausted as exhausted:  # try half of the way that it got
                steps = int(np.interp(exhausted.args[0], grid.knots, grid.numbers)) // 2
            except InputError:
                break  # the run itself will name its own path and time
        return 0.0

    @np.errstate(all="ignore")
    def _error_within(self, steps: int, grid: Grid, budget: Budget, tolerance: float) -> float:
        # Each time that was asked for is judged by itself, and the second half on average.
        asked = grid.saves[(grid.saves > 0) & (grid.saves < steps)]
        asked = np.append(asked[:: len(asked) // CHECKPOINTS + 1], steps)
        late = np.unique(np.linspace(steps / 2, steps, CHECKPOINTS).round().clip(1).astype(int))
        saves = np.union1d(asked, late)
        job = replace(
            self.job,
            starts=self.sample(budget.paths),
            grid=grid._replace(saves=saves),
            mode=COUPLED,
            max_pieces=budget.pieces,
        )
        coarse = replace(job, draws=2).run()
        halved = grid._replace(numbers=2 * grid.numbers, saves=2 * saves)
        fine = replace(job, grid=halved, split_above=job.split_above / 2).run()

        times = grid.times(late)
        at_late = np.searchsorted(saves, late)
        shape = (2, len(self.strata), budget.paths, -1, 1, 2)
        if self.condition is None:
            logs = np.reshape([coarse.logs, fine.logs], shape)
            at_asked = logs.take(np.searchsorted(saves, asked), TIME)
            on_average = logs.take(at_late, TIME).swapaxes(TIME, AVERAGED)
            change = max(_change_in_law(part, tolerance) for part in (at_asked, on_average))
        else:
            stops = np.array([coarse.stop_times, fine.stop_times])
            waits = np.minimum(stops, times[-1]) - self.begin
            outcomes = np.stack([waits, stops < np.inf], axis=-1).reshape(shape)
            change = _largest_significant(_relative_change(outcomes, tolerance))
        widths = times - grid.times(late - 1)
        return max(change, self._cycle_error(fine, at_late, times, widths) / (2 * tolerance))

    def _cycle_error(
        self, batch: Batch, columns: np.ndarray, times: np.ndarray, steps: np.ndarray
    ) -> float:
        """The relative error in a cycle's variance, by linear stability analysis.

        It builds up too slowly for a few noisy paths to show it. A step h multiplies a cycle of
        frequency ω by 1 + (ωh)⁴/8 in Heun's scheme and by 1 + (ωh)²/2 in Euler's, which works
        against the cycle's damping. The phase slips by (ωh)³/6 a step. The cycle is that of the
        Jacobian [[a, b], [c, d]] at the saves `columns`, which have these `times` and `steps`.
        """
        logs = batch.logs[:CYCLE_PATHS, columns]
        regimes = batch.regimes[:CYCLE_PATHS, columns]
        reading = self.read(logs, times)
        own_regime = (*np.indices(regimes.shape), regimes)
        a, b, c, d = (slope[own_regime] for slope in reading.slopes)
        squared_frequency = -b * c - (a - d) ** 2 / 4
        cycling = squared_frequency > 0
        if cycling.mean() < 0.5:
            return 0.0
        h = np.minimum(steps, self.job.split_above / reading.kernel_pace[own_regime])[cycling]
        angle = np.sqrt(squared_frequency[cycling]) * h
        growth = angle**2 / 2 if self.scheme == "euler" else angle**4 / 8
        # An undamped cycle gathers error for no longer than the run lasts.
        damping = max(abs((a + d)[cycling].mean()), 1 / self.span) / 2
        error = np.median(growth / h) / damping
        if times[-1] < self.end and (logs[0] == logs[1]).all():
            # Without noise the phase counts too, and it slips on after the pilot's last step.
            slip = np.median(angle**3 / 6 / h) / damping
            error = max(error, slip * logs[0].std(axis=0).max())
        return error


def _joined(parts: list[States]) -> States:
    return States(*map(np.concatenate, zip(*parts, strict=True)))


# Below, values have the axes (coarse or fine, stratum, path, time, time averaged over, species).
# A change is coarse minus fine, in units of what may be neglected.
PATH, TIME, AVERAGED = range(-4, -1)
SAMPLE = (PATH, AVERAGED)


def _change_in_law(logs: np.ndarray, tolerance: float) -> float:
    """In the mean and variance of the logarithms, the mean population and the share extinct."""
    coarse, fine = logs
    mean = fine.mean(SAMPLE, keepdims=True)
    variance = fine.var(SAMPLE, keepdims=True)
    rarity = np.where(mean > -np.inf, mean / RARE, 1).clip(1)
    squares = (logs - logs.mean(SAMPLE, keepdims=True)) ** 2
    levels = np.exp(logs - fine.max(SAMPLE, keepdims=True))
    changes = [
        (coarse - fine) / _negligible(rarity, np.sqrt(variance), tolerance),
        (squares[0] - squares[1]) / (2 * tolerance * (variance + VARIANCE_FLOOR)),
        _relative_change(levels, tolerance) / rarity,
        _relative_change(np.isneginf(logs).astype(float), tolerance),
    ]
    return _largest_significant(np.array(changes))


def _relative_change(values: np.ndarray, tolerance: float) -> np.ndarray:
    coarse, fine = values
    mean = fine.mean(SAMPLE, keepdims=True)
    return (coarse - fine) / _negligible(mean, fine.std(SAMPLE, keepdims=True), tolerance)


def _negligible(size: np.ndarray, deviation: np.ndarray, tolerance: float) -> np.ndarray:
    """A change in a mean may be neglected if it is small beside the size or beside the spread."""
    return np.maximum(tolerance * size, max(NEGLIGIBLE, tolerance) * deviation)


def _largest_significant(changes: np.ndarray) -> float:
    """The largest mean change that a paired t-test over the paths does not put down to chance."""
    by_path = changes.mean(AVERAGED, keepdims=True)
    paths = changes.shape[PATH]
    size = abs(by_path.mean(PATH))
    standard_error = by_path.std(PATH) / np.sqrt(paths - 1)
    significant = size > (SIGNIFICANCE + SMALL_SAMPLE / paths) * standard_error
    return size.max(initial=0.0, where=significant)
