"""A simulation as plain data that can be sent to any worker, and the code that runs a range of its paths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy as sp

from predprey.declaration import t
from predprey.engine import layout
from predprey.engine.codegen import SIGNATURE
from predprey.engine.grid import Grid
from predprey.errors import BlowUp, InputError
from predprey.model import Coefficient, allowed, at, numeric, requirement
from predprey.system.cache import compiled

STEPS_PER_CALL = 4096


@dataclass
class Control:
    """What the caller shares with its worker threads."""

    cancel: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))
    path_steps: int = 0


class States(NamedTuple):
    logs: np.ndarray  # (paths, 2)
    regimes: np.ndarray  # (paths,)

    def take(self, rows: slice | np.ndarray) -> "States":
        return States(self.logs[rows], self.regimes[rows])


class Batch(NamedTuple):
    logs: (
        np.ndarray
    )  # (paths, saves, 2). A path that stops is NaN from then on, but the last save holds its end.
    regimes: np.ndarray  # (paths, saves)
    stop_times: np.ndarray  # (paths,)
    increments: np.ndarray  # (paths, steps, motions), if they were supplied or recorded


class Exhausted(Exception):
    """A pilot used up its allowance. The argument is the time that it reached."""


@dataclass(frozen=True)
class Job:
    source: str
    coefficients: tuple[sp.Expr, ...]
    values: tuple[dict[sp.Symbol, Coefficient], ...]  # one for each regime
    depends_on_time: bool
    generator: np.ndarray
    motions: int
    grid: Grid
    key: int
    limit: float  # a step is split where pace × step exceeds this
    mode: int = layout.DRAW
    draws: int = 1  # with 2, a step's noise is that of two steps of the halved grid
    allowance: int = 2**62  # the pieces of split steps that a block may take

    @property
    def steps(self) -> int:
        return self.grid.steps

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
                for column, entry in enumerate(
                    numeric(self.coefficients, (t, *samples))(times, *samples.values())
                ):
                    table[:, regime, column] = entry
        if not np.isfinite(table).all():
            term = self.coefficients[np.argwhere(~np.isfinite(table))[0, 2]]
            raise InputError(
                f"The term {term} is not finite at these values. Change the parameters in it."
            )
        return table

    def _stretches(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """The grid, a little at a time: the first step's number, the times, and where each step's end is saved."""
        for first in range(0, self.steps, STEPS_PER_CALL):
            points = np.arange(first, min(first + STEPS_PER_CALL, self.steps) + 1)
            slots = np.searchsorted(self.grid.saves, points[1:])
            yield (
                first,
                self.grid.times(points),
                np.where(self.grid.saves[slots] == points[1:], slots, np.int64(-1)),
            )

    def run(
        self,
        first_path: int,
        starts: States,
        increments: np.ndarray | None = None,
        control: Control | None = None,
    ) -> Batch:
        """Simulate the paths from `first_path` on."""
        advance = compiled(self.source, "advance", SIGNATURE)
        control = control or Control()
        paths, saves = len(starts.logs), len(self.grid.saves)
        mode = self.mode if increments is None else layout.SUPPLIED
        if increments is None:
            increments = np.empty((paths, self.steps if mode == layout.RECORD else 0, self.motions))
        increments, generator = (
            np.require(array, float, ["C", "A"]) for array in (increments, self.generator)
        )
        saved = np.full((paths, saves, 3), [math.nan, math.nan, 0])  # u, v and the regime
        if self.grid.saves[0] == 0:
            saved[:, 0, :2], saved[:, 0, 2] = starts
        stop_times = np.full(paths, math.inf)
        parts = [
            slice(low, min(low + layout.BLOCK, paths)) for low in range(0, paths, layout.BLOCK)
        ]
        blocks = [self._new_block(first_path + part.start, starts.take(part)) for part in parts]
        live, allowance = [part.stop - part.start for part in parts], [self.allowance] * len(parts)
        table = self.table(self.grid.knots[:1])
        for first_step, times, slots in self._stretches():
            if control.cancel[0] or not any(live):
                break
            if self.depends_on_time:
                table = self.table(times)
            for n, part in enumerate(parts):
                inputs = (blocks[n], times, table, generator, increments[part])
                arrays = (*inputs, saved[part], stop_times[part], slots, control.cancel)
                addresses = np.array([array.ctypes.data for array in arrays], np.uint64)
                live[n], status, path, time, allowance[n] = advance(
                    addresses.ctypes.data, live[n], first_path + part.start, first_step, len(slots), self.steps, saves,
                    len(generator), int(self.depends_on_time), mode, self.draws, self.key, self.limit, allowance[n],
                )  # fmt: skip
                if status & (layout.OVERFLOW | layout.STIFF):
                    raise self._blow_up(status, path, time)
                if status == layout.EXHAUSTED:
                    raise Exhausted(time)
                control.path_steps += len(slots) * (part.stop - part.start)
        return Batch(saved[..., :2], saved[..., 2].astype(np.int16), stop_times, increments)

    def _new_block(self, first_path: int, starts: States) -> np.ndarray:
        size = layout.NOISE + (self.motions + 1) * layout.BLOCK
        room = np.zeros(size + 8)
        block = room[-room.ctypes.data % 64 // 8 :][
            :size
        ]  # vector loads are fastest within a cache line
        count = len(starts.logs)
        block[layout.U :][:count], block[layout.V :][:count] = starts.logs.T
        block[layout.REGIME :][: layout.BLOCK] = -1
        block[layout.REGIME :][:count] = starts.regimes
        block[layout.PATH :][:count] = first_path + np.arange(count)
        return block

    def _blow_up(self, status: int, path: int, time: float) -> BlowUp:
        what = (
            "left the range of floating-point numbers"
            if status & layout.OVERFLOW
            else "became too stiff to follow"
        )
        return BlowUp(
            f"Path {path} {what} at t = {time:#.6g}. Try a smaller dt (now {self.grid.dt:.3g}) with refine=True. If "
            "the time stays the same, the model itself explodes there: stop earlier, or give it more self-limitation."
        )
