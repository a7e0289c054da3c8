"""A few paths with a seed of their own, which measure a model's pace and the error of a grid."""

import math
from dataclasses import replace

import numpy as np
import sympy as sp

from predprey.engine import layout
from predprey.engine.codegen import Reading, gauge
from predprey.engine.dispatch import in_order
from predprey.engine.grid import Grid
from predprey.engine.job import Batch, Exhausted, Job, States
from predprey.engine.lowering import Lowered
from predprey.errors import InputError
from predprey.model import Model

SPLIT_ABOVE = 0.25
PILOT_KEY = 0x5EED_0F_7E57
CHECKPOINTS = 32
CHUNK = 2**16  # starts measured at once
NEGLIGIBLE = (
    0.005  # a change of this many standard deviations is the standard error of 40,000 paths
)


class Pilot:
    def __init__(
        self,
        model: Model,
        condition: sp.Basic | None,
        lowered: Lowered,
        job: Job,
        starts: States,
        scouts: States | None,
        scheme: str,
    ) -> None:
        self.model, self.condition, self.gauge = model, condition, gauge(lowered)
        self.scheme = scheme
        self.job = replace(job, key=PILOT_KEY)
        self.begin, self.end = float(job.grid.knots[0]), float(job.grid.knots[-1])
        # Each group of paths is judged by itself, so that an easy start cannot hide a hard one.
        self.groups = [starts.take(np.array([n])) for n in self._extremes(starts)]
        if scouts is not None and self.groups:
            going = (self.read(scouts.logs[:, None], job.grid.knots[:1]).gap > 0).all(axis=(1, 2))
            self.groups = [scouts.take(np.flatnonzero(going))] if going.any() else self.groups

    def _extremes(self, starts: States) -> list[int]:
        """The fastest start, the one nearest to a wall, and those that bound the rest."""
        if not any(array.strides[0] for array in starts):
            starts = starts.take(slice(1))
        if len(starts.logs) > CHUNK:
            firsts = range(0, len(starts.logs), CHUNK)
            rows = [
                first + n
                for first in firsts
                for n in self._extremes(starts.take(slice(first, first + CHUNK)))
            ]
            return [rows[n] for n in self._extremes(starts.take(np.array(rows)))] if rows else []
        reading = self.read(starts.logs[:, None], np.array([self.begin]))
        pace, gap = (
            reading.pace[:, 0].max(axis=1),
            reading.gap[np.arange(len(starts.logs)), 0, starts.regimes],
        )
        present = np.where(np.isfinite(starts.logs), starts.logs, math.nan).T
        going = ~(gap < 0)
        scores = [pace, -gap, *present, *-present, -abs(pace - np.median(pace))]
        scores += [
            np.where(starts.regimes == regime, pace, math.nan)
            for regime in range(self.model.regimes)
        ]
        picks = [
            int(np.argmax(np.where(going & ~np.isnan(score), score, -math.inf))) for score in scores
        ]
        return list({(*starts.logs[n], starts.regimes[n]): n for n in picks if going[n]}.values())

    def starts(self, each: int) -> States:
        parts = [group.take(np.arange(each) % len(group.logs)) for group in self.groups]
        return States(*map(np.concatenate, zip(*parts, strict=True)))

    def read(self, logs: np.ndarray, times: np.ndarray) -> Reading:
        """Measure states of shape (paths, times, 2) in every regime. The results gain an axis for the regime."""
        table = self.job.table(times if self.job.depends_on_time else times[:1])
        return self.gauge(np.repeat(logs[:, :, None], self.model.regimes, axis=2), table)

    def run(self, starts: States, *jobs: Job) -> list[Batch]:
        # On threads, so that Ctrl-C is heard
        return list(
            in_order([(job.run, 0, starts, None) for job in jobs], threads=2, progress=False)
        )

    def error(
        self, grid: Grid, each: int, most_steps: int, allowance: int, tolerance: float
    ) -> float:
        """The largest significant change that halving the steps makes, as a multiple of the relative `tolerance`.

        Only the first `most_steps` are tried, and fewer if splitting them would take more pieces than the `allowance`.
        """
        steps = min(grid.steps, most_steps)
        for _ in range(4):
            asked = grid.saves[(grid.saves > 0) & (grid.saves < steps)]
            asked = np.append(asked[:: len(asked) // CHECKPOINTS + 1], steps)
            late = np.linspace(steps / 2, steps, CHECKPOINTS).round().clip(1).astype(np.int64)
            saves = np.union1d(asked, late)
            coarse = replace(
                self.job, grid=replace(grid, saves=saves), mode=layout.COUPLED, allowance=allowance
            )
            fine = replace(coarse, grid=coarse.grid.halved(), limit=coarse.limit / 2)
            try:
                batches = self.run(self.starts(each), replace(coarse, draws=2), fine)
                break
            except Exhausted as reached:
                steps = grid.steps_until(reached.args[0]) // 2
            except InputError:
                return 0.0  # the run itself will name its own path and time
            if not steps:
                return 0.0
        else:
            return 0.0
        at_asked, at_late, times = np.isin(saves, asked), np.isin(saves, late), grid.times(saves)
        worst = 0.0
        with np.errstate(all="ignore"):
            for n in range(len(self.groups)):
                rows = slice(n * each, (n + 1) * each)
                if self.condition is None:
                    logs = np.stack([batch.logs[rows] for batch in batches])
                    changes = [*_changes(logs[:, :, at_asked, None], tolerance)]
                    changes += _changes(logs[:, :, None, at_late], tolerance)
                else:
                    stops = np.stack([batch.stop_times[rows] for batch in batches])
                    waits = np.minimum(stops, times[-1]) - self.begin
                    changes = [
                        _relative(values[..., None, None, None], tolerance)
                        for values in (waits, stops < math.inf)
                    ]
                worst = max(worst, *map(_significant, changes))
            steps_there = (times - grid.times(saves - 1))[at_late]
            pumped = self._pumping(
                batches[1].logs[:, at_late],
                batches[1].regimes[:, at_late],
                times[at_late],
                steps_there,
            )
        return max(worst, pumped / (2 * tolerance))

    def _pumping(
        self, logs: np.ndarray, regimes: np.ndarray, times: np.ndarray, steps: np.ndarray
    ) -> float:
        """The relative error in a cycle's variance. It builds up slowly, and a few noisy paths cannot show it.

        Each of Heun's steps multiplies a cycle of frequency ω by 1 + (ωh)⁴/8, and each of Euler's by 1 + (ωh)²/2.
        That works against the cycle's damping.
        """
        reading = self.read(logs[:16], times)
        kernel_pace, (a, b, c, d) = (
            np.take_along_axis(reading.kernel_pace, regimes[:16, :, None], axis=2)[..., 0],
            (
                np.take_along_axis(slope, regimes[:16, :, None], axis=2)[..., 0]
                for slope in reading.slopes
            ),
        )
        squared_frequency = -b * c - (a - d) ** 2 / 4
        cycling = squared_frequency > 0
        if cycling.mean() < 0.5:
            return 0.0
        h = np.minimum(steps, self.job.limit / kernel_pace)
        growth = (
            squared_frequency * h / 2 if self.scheme == "euler" else squared_frequency**2 * h**3 / 8
        )
        damping = max(abs(np.mean((a + d)[cycling])) / 2, 1 / (2 * (self.end - self.begin)))
        error = float(np.median(growth[cycling]) / damping)
        if times[-1] < self.end and (logs[0] == logs[1]).all():
            # Without noise the phase counts too, and it goes on slipping after the pilot's last step.
            slip = np.median((squared_frequency**1.5 * h**2 / 6)[cycling]) / (2 * damping)
            error = max(error, float(2 * slip * logs[0].std(axis=0).max()))
        return error


# Below, an array of values has the axes (coarse or fine, path, time, time to average over, species). A change has
# lost the first axis, and is in units of what may be neglected.


def _moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return values[1].mean(axis=(0, 2), keepdims=True), values[1].std(axis=(0, 2), keepdims=True)


def _relative(values: np.ndarray, tolerance: float) -> np.ndarray:
    mean, deviation = _moments(values := values.astype(float))
    return (values[0] - values[1]) / np.maximum(
        tolerance * mean, max(NEGLIGIBLE, tolerance) * deviation
    )


def _changes(logs: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """Of the mean and variance of the logarithms, of the mean population, and of the chance of extinction."""
    mean, deviation = _moments(logs)
    # Far below any population, only the rate of decline matters.
    scale = np.maximum(
        tolerance * np.maximum(1, -mean / 30), max(NEGLIGIBLE, tolerance) * deviation
    )
    levels = np.exp(logs - logs[1].max(axis=(0, 2), keepdims=True))
    squares = (logs - logs.mean(axis=(1, 3), keepdims=True)) ** 2
    return [
        (logs[0] - logs[1]) / scale,
        (squares[0] - squares[1]) / (2 * tolerance * (deviation**2 + 1e-4)),
        _relative(levels, tolerance) / np.fmax(1, np.where(mean > -math.inf, -mean / 30, 1)),
        _relative(logs == -math.inf, tolerance),
    ]


def _significant(changes: np.ndarray) -> float:
    """The largest mean change that chance does not explain. The bar is high, since there are hundreds of them."""
    samples = changes.mean(axis=2)
    size, paths = abs(samples.mean(axis=0)), len(samples)
    clear = size > (3.5 + 40 / paths) * samples.std(axis=0) / math.sqrt(paths - 1)
    return float(size.max(initial=0.0, where=clear & np.isfinite(size)))
