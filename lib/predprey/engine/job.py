"""A simulation as plain data that can be sent to any worker, and the code that runs a range of its paths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy as sp

from predprey.declaration import t
from predprey.engine import layout
from predprey.engine.cache import compiled
from predprey.engine.codegen import SIGNATURE
from predprey.errors import BlowUp, InputError
from predprey.model import Coefficient, allowed, at, numeric, requirement

STEPS_PER_CALL = 4096


@dataclass
class Control:
    """What the caller shares with its worker threads."""

    cancel: np.ndarray = field(default_factory=lambda: np.zeros(1, np.uint8))
    path_steps: int = 0


class Batch(NamedTuple):
    logs: np.ndarray  # (paths, times, 2)
    regimes: np.ndarray  # (paths, times)
    stop_times: np.ndarray  # (paths,)
    peak_pace: np.ndarray  # (paths,)
    increments: np.ndarray  # (paths, steps, motions), if they were supplied or recorded


@dataclass(frozen=True)
class Job:
    source: str
    coefficients: tuple[sp.Expr, ...]
    values: tuple[dict[sp.Symbol, Coefficient], ...]  # one for each regime
    depends_on_time: bool
    generator: np.ndarray
    motions: int
    times: np.ndarray
    dt: float
    key: int
    first_regime: int
    limit: float  # a step is split where pace × step exceeds this
    record_increments: bool = False

    def step_counts(self) -> np.ndarray:
        """The number of equal steps, none longer than dt, that lead up to each requested time."""
        return np.ceil(np.diff(self.times, prepend=0.0) / self.dt * (1 - 1e-9))

    @property
    def steps(self) -> int:
        return int(self.step_counts().sum())

    def table(self, times: np.ndarray) -> np.ndarray:
        """The kernel's coefficients, shape (times, regimes, coefficients)."""
        table = np.zeros((len(times), len(self.values), max(len(self.coefficients), 1)))
        for regime, values in enumerate(self.values):
            samples = {symbol: at(value, times) for symbol, value in values.items()}
            for symbol, sample in samples.items():
                if np.ndim(sample) and not (good := allowed(symbol, sample) | (sample == 0)).all():
                    raise InputError(
                        f"{symbol} = {values[symbol]!r} is {sample[~good][0]:.3g} at t = {times[~good][0]:.6g}. "
                        f"It must stay {requirement(symbol)}: change the formula, or stop earlier."
                    )
            with np.errstate(all="ignore"):
                for column, entry in enumerate(numeric(self.coefficients, (t, *samples))(times, *samples.values())):
                    table[:, regime, column] = entry
        if not np.isfinite(table).all():
            term = self.coefficients[np.argwhere(~np.isfinite(table))[0, 2]]
            raise InputError(f"The term {term} is not finite at these values. Change the parameters in it.")
        return table

    def _stretches(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """The grid, a little at a time: the first step's number, the times, and where each step's end is saved."""
        counts = self.step_counts().astype(np.int64)
        ends, gaps = np.cumsum(counts), np.diff(self.times, prepend=0.0)
        for first in range(0, ends[-1], STEPS_PER_CALL):
            points = np.arange(first, min(first + STEPS_PER_CALL, ends[-1]) + 1)
            interval = np.searchsorted(ends, points)
            to_go = ends[interval] - points
            grid = self.times[interval] - gaps[interval] * (to_go / np.maximum(counts[interval], 1))
            yield first, grid, np.where(to_go == 0, interval, -1)[1:]

    def run(
        self, first_path: int, starts: np.ndarray, increments: np.ndarray | None = None, control: Control | None = None
    ) -> Batch:
        """Simulate the paths from `first_path` on. `starts` holds their logarithms, shape (paths, 2)."""
        advance = compiled(self.source, "advance", SIGNATURE)
        control = control or Control()
        paths = len(starts)
        mode = 2 if self.record_increments else 0 if increments is None else 1
        if increments is None:
            increments = np.empty((paths, self.steps if mode else 0, self.motions))
        increments = np.require(increments, float, ["C", "W"])
        logs = np.empty((paths, len(self.times), 2))
        logs[:, 0] = starts
        regimes = np.full((paths, len(self.times)), self.first_regime, np.int16)
        stop_times = np.full(paths, math.inf)
        parts = [slice(low, min(low + layout.BLOCK, paths)) for low in range(0, paths, layout.BLOCK)]
        blocks = [self._new_block(first_path + part.start, starts[part]) for part in parts]
        live = [part.stop - part.start for part in parts]
        table = self.table(np.zeros(1)).ravel()
        scratch = np.empty(len(table) + self.motions + 1)
        for first_step, grid, slots in self._stretches():
            if control.cancel[0] or not any(live):
                break
            if self.depends_on_time:
                table = self.table(grid).ravel()
            for n, part in enumerate(parts):
                live[n], status, path, time = advance(
                    blocks[n], live[n], first_path + part.start, first_step, grid, slots, table,
                    int(self.depends_on_time), self.generator, increments[part], mode, self.key, self.limit,
                    logs[part], regimes[part], stop_times[part], scratch, control.cancel,
                )  # fmt: skip
                if status in (layout.OVERFLOW, layout.STIFF):
                    raise self._blow_up(status, path, time)
                control.path_steps += len(slots) * (part.stop - part.start)
        peaks = np.concatenate([block[layout.PEAK_PACE :][: layout.BLOCK] for block in blocks])[:paths]
        return Batch(logs, regimes, stop_times, peaks, increments)

    def _new_block(self, first_path: int, starts: np.ndarray) -> np.ndarray:
        size = layout.NOISE + (self.motions + 1) * layout.BLOCK
        room = np.zeros(size + 8)
        block = room[-room.ctypes.data % 64 // 8 :][:size]  # vector loads are fastest within a cache line
        count = len(starts)
        block[layout.U :][:count], block[layout.V :][:count] = starts.T
        block[layout.REGIME :][: layout.BLOCK] = np.where(np.arange(layout.BLOCK) < count, self.first_regime, -1)
        block[layout.PATH :][:count] = first_path + np.arange(count)
        return block

    def _blow_up(self, status: int, path: int, time: float) -> BlowUp:
        what = "left the range of floating-point numbers" if status == layout.OVERFLOW else "became too stiff to follow"
        return BlowUp(
            f"Path {path} {what} at t = {time:.6g}. Try a smaller dt (now {self.dt:.3g}) with refine=True. If the time "
            "stays the same, the model itself explodes there: stop earlier, or give it more self-limitation."
        )
