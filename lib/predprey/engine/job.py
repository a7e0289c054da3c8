"""A simulation as plain data that can be sent to any worker, and the code that runs it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from predprey.declaration import t
from predprey.engine import layout
from predprey.engine.codegen import SIGNATURE
from predprey.engine.grid import Grid
from predprey.engine.layout import BLOCK
from predprey.errors import BlowUp, InputError
from predprey.model import Coefficient, allowed, at, numeric, requirement
from predprey.system.cache import compiled

STEPS_PER_CALL = 4096  # bounds the memory that the times and coefficients take


class Control:
    """What the caller shares with its worker threads."""

    def __init__(self) -> None:
        self.cancel = np.zeros(1)  # an array, so that the kernel can watch it
        self.path_steps = 0  # taken so far


class States(NamedTuple):
    logs: np.ndarray  # (paths, 2)
    regimes: np.ndarray  # (paths,)

    def take(self, rows: Any) -> "States":
        return States(self.logs[rows], self.regimes[rows])


class Batch(NamedTuple):
    """A job's paths. One that stops is NaN from then on, but its last save holds its end."""

    logs: np.ndarray  # (paths, saves, 2)
    regimes: np.ndarray  # (paths, saves)
    stop_times: np.ndarray  # (paths,), infinite for a path that did not stop


class Exhausted(Exception):
    """A job used up its `max_pieces`. The argument is the time that it reached."""


@dataclass(frozen=True)
class Coefficients:
    """The terms of a kernel that do not depend on the state, and the parameters in them."""

    terms: tuple[sp.Expr, ...]
    values: list[dict[sp.Symbol, Coefficient]]  # for each regime
    depend_on_time: bool

    def table(self, times: np.ndarray) -> np.ndarray:
        """Shape (times, regimes, terms). The first axis has length 1 if time does not matter."""
        return self._evaluate(times) if self.depend_on_time else self._constant.copy()

    @cached_property
    def _constant(self) -> np.ndarray:
        return self._evaluate(np.zeros(1))

    @np.errstate(all="ignore")
    def _evaluate(self, times: np.ndarray) -> np.ndarray:
        table = np.zeros((len(times), len(self.values), len(self.terms) or 1))
        for regime, values in enumerate(self.values):
            samples = [_sample(*parameter, times) for parameter in values.items()]
            for column, entry in enumerate(numeric(self.terms, (t, *values))(times, *samples)):
                table[:, regime, column] = entry
        finite = np.isfinite(table).all(axis=(0, 1))
        if not finite.all():
            raise InputError(
                f"The term {self.terms[finite.argmin()]} is not finite at these values. Change "
                "the parameters in it."
            )
        return table


def _sample(symbol: sp.Symbol, value: Coefficient, times: np.ndarray) -> Any:
    """A parameter at `times`. A formula must keep its sign, though it may underflow to zero."""
    sample = at(value, times)
    if np.ndim(sample):
        good = allowed(symbol, sample) | (sample == 0)
        first = good.argmin()
        if not good[first]:
            raise InputError(
                f"{symbol} = {value!r} is {sample[first]:.3g} at t = {times[first]:.6g}. It must "
                f"stay {requirement(symbol)}: change the formula, or stop earlier."
            )
    return sample


@dataclass(frozen=True)
class Job:
    source: str  # of the kernel
    coefficients: Coefficients
    generator: np.ndarray  # (regimes, regimes)
    motions: int
    starts: States
    grid: Grid
    key: int  # of the random numbers
    split_above: float  # a step is split where pace × step exceeds this
    increments: np.ndarray  # (paths, steps, motions) if they are supplied or recorded, else empty
    mode: int = layout.DRAW
    draws: int = 1  # with 2, a step's noise is that of two steps of the halved grid
    max_pieces: int = 2**62  # of split steps, in each block
    first_path: int = 0  # the number of the first start's path
    pilot_ends: np.ndarray | None = None  # see `Run.scouts`

    @property
    def paths(self) -> int:
        return len(self.starts.logs)

    @property
    def path_steps(self) -> int:
        return self.paths * self.grid.steps

    def split(self, size: int) -> Iterator["Job"]:
        """Jobs of `size` paths, which together give the same paths as this one."""
        for first in range(0, self.paths, size):
            rows = slice(first, first + size)
            yield replace(
                self,
                starts=self.starts.take(rows),
                increments=self.increments[rows],
                first_path=first,
            )

    def run(self, control: Control | None = None) -> Batch:
        advance = compiled(self.source, "advance", SIGNATURE)
        control = control or Control()
        grid = self.grid
        # The kernel takes bare addresses, and an array that was sent to a worker may be unaligned.
        increments = np.require(self.increments, float, ["C", "A"])
        generator = self.generator.copy()
        saved = np.full((self.paths, len(grid.saves), 3), [np.nan, np.nan, 0])  # u, v, regime
        if grid.saves[0] == 0:
            saved[:, 0] = np.column_stack(self.starts)
        stop_times = np.full(self.paths, np.inf)
        blocks = [_Block(self, first) for first in range(0, self.paths, BLOCK)]

        for first_step in range(0, grid.steps, STEPS_PER_CALL):
            if control.cancel[0] or not any(block.live for block in blocks):
                break
            points = np.arange(first_step, min(first_step + STEPS_PER_CALL, grid.steps) + 1)
            times = grid.times(points)
            table = self.coefficients.table(times)
            slots = np.searchsorted(grid.saves, points[1:])
            slots = np.where(grid.saves[slots] == points[1:], slots, -1.0)
            for block in blocks:
                own = [array[block.first :] for array in (increments, saved, stop_times)]
                arrays = [block.work, times, table, generator, slots, control.cancel, *own]
                addresses = np.array([array.ctypes.data for array in arrays], np.uint64)
                block.live, status, path, time, block.pieces_left = advance(
                    addresses.ctypes.data,
                    block.live,
                    self.first_path + block.first,
                    first_step,
                    len(slots),
                    grid.steps,
                    len(grid.saves),
                    len(generator),
                    int(self.coefficients.depend_on_time),
                    self.mode,
                    self.draws,
                    self.key,
                    self.split_above,
                    block.pieces_left,
                )
                if status == layout.EXHAUSTED:
                    raise Exhausted(time)
                if status:
                    raise _blow_up(status, path, time, grid.dt)
            control.path_steps += len(slots) * self.paths
        return Batch(saved[..., :2], saved[..., 2].astype(np.int16), stop_times)


class _Block:
    """The paths of a job from row `first` on that advance together, between calls of the kernel."""

    def __init__(self, job: Job, first: int) -> None:
        logs, regimes = job.starts.take(slice(first, first + BLOCK))
        self.first = first
        self.live = len(logs)
        self.pieces_left = job.max_pieces
        # Start on a cache line of 64 bytes, where vector loads are fastest.
        memory = np.zeros(layout.NOISE + (job.motions + 1) * BLOCK + 8)
        self.work = memory[-memory.ctypes.data % 64 // 8 :]
        self.work[layout.REGIME :][:BLOCK] = -1
        lanes = np.arange(self.live)
        self.work[layout.U + lanes], self.work[layout.V + lanes] = logs.T
        self.work[layout.REGIME + lanes] = regimes
        self.work[layout.PATH + lanes] = job.first_path + first + lanes


def _blow_up(status: int, path: int, time: float, dt: float) -> BlowUp:
    what = "became too stiff to follow"
    if status & layout.OVERFLOW:
        what = "left the range of floating-point numbers"
    return BlowUp(
        f"Path {path} {what} at t = {time:#.6g}. Try a smaller dt (now {dt:.3g}) with refine=True. "
        "If the time stays the same, the model itself explodes there, or divides by a population "
        "below 1e-308: stop earlier, or give it more self-limitation."
    )
