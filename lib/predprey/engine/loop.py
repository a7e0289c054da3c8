"""The time loop. This text is the body of every generated kernel; it is not imported.

Each step first tries all paths of a block at once, in vector instructions. A path whose regime jumps within the step,
or whose state moves too fast for it, is left pending, and then crosses the step alone in pieces of a Brownian bridge.

Numba compiles only `advance`, which holds the branches. The rest is traced into it: see tracing.py.
"""

import math
from typing import Any

from numba import float64, int64, types

from predprey.engine.layout import (
    BLOCK,
    COLLAPSE,
    COUPLED,
    DU,
    DV,
    EXHAUSTED,
    EXPONENTIALS,
    FINE,
    GAP,
    JUMPS,
    LANES,
    MAX_LOGARITHM,
    MAX_PIECES,
    NEXT_JUMP,
    NOISE,
    OVERFLOW,
    PATH,
    PENDING,
    RECORD,
    REGIME,
    STIFF,
    SUPPLIED,
    U,
    V,
)  # fmt: skip
from predprey.engine.tracing import call, each, how_many, pointer, real, traced, where, whole
from predprey.engine.vector_math import log, maximum, minimum, normals, uniforms

# The generated part of the kernel defines these.
MOTIONS: Any = None
COEFFICIENTS: Any = None
HAS_CONDITION: Any = None
MAY_VANISH: Any = None
exponentials: Any = None
change: Any = None
finish_step: Any = None
squared_pace: Any = None
decline: Any = None
gap: Any = None

CHAIN_STREAM = 1 << 31


Floats, Integers = types.CPointer(float64), types.CPointer(int64)


@traced(Floats)
def floats(addresses: int, n: int) -> Any:
    return pointer(pointer(addresses, int64)[n])


@traced(Integers)
def integers(addresses: int, n: int) -> Any:
    return pointer(pointer(addresses, int64)[n], int64)


def column(work: Any, at: int, rows: int) -> list[float]:
    return [work[at + row * BLOCK] for row in range(rows)]


def store_levels(work: Any, i: int, u: float, v: float) -> None:
    work[EXPONENTIALS + i], work[EXPONENTIALS + BLOCK + i], work[EXPONENTIALS + 2 * BLOCK + i] = (
        exponentials(u, v)
    )


@traced()
def draw_noise(work: Any, width: int, key: int, number: int, h: float, draws: int) -> None:
    scale = call("sqrt", h / real(draws))
    for draw in each(draws):
        for pair in range((MOTIONS + 1) // 2):
            for i in each(width):
                work[DU + i], work[DV + i] = uniforms(
                    key, work[PATH + i], number * draws + draw, 0, pair
                )
            for i in each(width):
                for side, normal in enumerate(normals(work[DU + i], work[DV + i])):
                    at = NOISE + (2 * pair + side) * BLOCK + i
                    work[at] = normal * scale + where(draw == 0, 0.0, work[at])


@traced()
def exchange_noise(
    work: Any, count: int, supplied: Any, first_path: int, steps: int, number: int, read: bool
) -> None:
    for i in each(count):
        place = ((whole(work[PATH + i]) - first_path) * steps + number) * MOTIONS
        for j in range(MOTIONS):
            source = where(read, supplied + (place + j), work + (NOISE + j * BLOCK + i))
            target = where(read, work + (NOISE + j * BLOCK + i), supplied + (place + j))
            target[0] = source[0]


@traced(int64)
def step_together(
    work: Any,
    width: int,
    regime: float,
    table: Any,
    here: int,
    there: int,
    h: float,
    end: float,
    limit: float,
) -> int:
    """Step the paths that are in one regime. Returns how many are left pending, or have met the condition."""
    now, later = ([table[at + n] for n in range(COEFFICIENTS)] for at in (here, there))
    # Short loops overlap their iterations in the CPU far better than one long one.
    for i in each(width):
        store_levels(work, i, work[U + i], work[V + i])
    for i in each(width):
        u, v, levels = work[U + i], work[V + i], column(work, EXPONENTIALS + i, 3)
        du, dv = change(u, v, levels, now, h, column(work, NOISE + i, MOTIONS))
        slow = squared_pace(u, v, levels, now) <= limit * limit / (h * h)
        work[DU + i], work[DV + i] = where(slow, du, math.nan), dv
    for i in each(width):
        store_levels(work, i, work[U + i] + work[DU + i], work[V + i] + work[DV + i])

    def is_left_pending(i: int) -> bool:
        u, v, ahead = work[U + i], work[V + i], column(work, EXPONENTIALS + i, 3)
        new_u, new_v = finish_step(
            u, v, work[DU + i], work[DV + i], ahead, later, h, column(work, NOISE + i, MOTIONS)
        )
        easy = (work[NEXT_JUMP + i] >= end) & (new_u < MAX_LOGARITHM) & (new_v < MAX_LOGARITHM)
        mine = work[REGIME + i] == regime
        work[U + i], work[V + i] = where(mine & easy, new_u, u), where(mine & easy, new_v, v)
        work[PENDING + i] += where(mine & ~easy, 1.0, 0.0)
        return mine & ~easy

    def has_met(i: int) -> bool:
        u, v, mine = (
            work[U + i],
            work[V + i],
            (work[REGIME + i] == regime) & (work[PENDING + i] == 0.0),
        )
        work[GAP + i] = where(
            mine, gap(u, v, exponentials(u, v), later, call("sqrt", h)), work[GAP + i]
        )
        return mine & (work[GAP + i] <= 0.0)

    return how_many(width, is_left_pending) + (how_many(width, has_met) if HAS_CONDITION else 0)


@traced(float64, 2)
def step_alone(
    work: Any, i: int, table: Any, here: int, there: int, h: float, left: float, end: float, limit: float, key: int,
    number: int, piece: int,
) -> tuple[float, float]:  # fmt: skip
    """Cross one piece of the time that is `left`. Returns the length that the pace allowed, and the length taken."""

    def coefficients(to_go: float) -> list[float]:
        ends = [(table[here + n], table[there + n]) for n in range(COEFFICIENTS)]
        return [first + (last - first) * (1.0 - to_go / h) for first, last in ends]

    u, v, now = work[U + i], work[V + i], coefficients(left)
    levels = exponentials(u, v)
    speed = call("sqrt", squared_pace(u, v, levels, now))
    allowed = where(
        (speed * left > limit) & (speed < math.inf), limit / speed, left
    )  # it is infinite on a cusp
    size = minimum(allowed, maximum(work[NEXT_JUMP + i] - (end - left), 0.0))
    spread, later, dw = call("sqrt", size * (1.0 - size / left)), coefficients(left - size), []
    draws = [
        normals(*uniforms(key, work[PATH + i], number, piece, pair))
        for pair in range((MOTIONS + 1) // 2)
    ]
    for j in range(MOTIONS):
        dw.append(work[NOISE + j * BLOCK + i] * (size / left) + spread * draws[j // 2][j % 2])
        work[NOISE + j * BLOCK + i] -= dw[j]
    du, dv = change(u, v, levels, now, size, dw)
    new = finish_step(u, v, du, dv, exponentials(u + du, v + dv), later, size, dw)
    if MAY_VANISH:
        falls = decline(u, v, levels, now)
        new = [
            where(fall * h > COLLAPSE, -math.inf, level)
            for fall, level in zip(falls, new, strict=True)
        ]
    work[U + i], work[V + i] = new
    if HAS_CONDITION:
        work[GAP + i] = gap(*new, exponentials(*new), later, call("sqrt", size))
    return allowed, size


@traced()
def time_first_jumps(
    work: Any, count: int, generator: Any, states: int, clock: float, key: int
) -> None:
    for i in each(count):
        _, wait = uniforms(key, work[PATH + i], 0, 0, CHAIN_STREAM)
        work[NEXT_JUMP + i] = clock - log(wait) / abs(
            generator[whole(work[REGIME + i]) * (states + 1)]
        )


@traced()
def switch(
    work: Any,
    i: int,
    generator: Any,
    states: int,
    clock: float,
    key: int,
    number: int,
    piece: int,
    coupled: bool,
) -> None:
    """Move a path to its next regime, and draw the time at which it will leave that one."""
    # Coupled runs count their jumps, so that they share one chain whatever their steps.
    work[JUMPS + i] += 1.0
    number, piece = where(coupled, whole(work[JUMPS + i]), number), where(coupled, 0, piece)
    choice, wait = uniforms(key, work[PATH + i], number, piece, CHAIN_STREAM)
    old = whole(work[REGIME + i])
    work[DU + i] = -generator[old * (states + 1)] * choice
    for other in each(states):
        rate = maximum(generator[old * states + other], 0.0)
        work[REGIME + i] = where(
            (rate > 0.0) & (work[DU + i] >= 0.0), real(other), work[REGIME + i]
        )
        work[DU + i] -= rate
    work[NEXT_JUMP + i] = clock - log(wait) / abs(generator[whole(work[REGIME + i]) * (states + 1)])


def save_path(work: Any, i: int, saved: Any, place: int) -> None:
    for n, row in enumerate((U, V, REGIME)):
        saved[3 * place + n] = work[row + i]


@traced()
def save(work: Any, count: int, saved: Any, first_path: int, saves: int, slot: int) -> None:
    for i in each(count):
        save_path(work, i, saved, (whole(work[PATH + i]) - first_path) * saves + slot)


@traced()
def stop(
    work: Any,
    i: int,
    last: int,
    saved: Any,
    first_path: int,
    saves: int,
    stop_times: Any,
    time: float,
) -> None:
    """Record a path's end, and give its lane to the last live path."""
    place = whole(work[PATH + i]) - first_path
    stop_times[place] = time
    save_path(work, i, saved, (place + 1) * saves - 1)
    for row in (U, V, REGIME, NEXT_JUMP, PATH, JUMPS):
        work[row + i] = work[row + last]
    work[REGIME + last] = -1.0


def advance(
    addresses: int, live: int, first_path: int, first_step: int, steps: int, all_steps: int, saves: int, states: int,
    stride: int, mode: int, draws: int, key: int, limit: float, allowance: int,
) -> tuple[int, int, int, float, int]:  # fmt: skip
    """Advance one block by `steps` along `grid`, and save it after each step whose slot is not negative.

    Each step's noise is the sum of `draws` increments. The `allowance` counts down the pieces of split steps.
    Returns the paths still live, a status, its path and time, and what is left of the allowance.
    """
    work, grid, table = floats(addresses, 0), floats(addresses, 1), floats(addresses, 2)
    generator, supplied, saved = floats(addresses, 3), floats(addresses, 4), floats(addresses, 5)
    stop_times, slots, cancel = floats(addresses, 6), integers(addresses, 7), integers(addresses, 8)
    time_first_jumps(work, live * (first_step == 0), generator, states, grid[0], key)
    row, n = stride * states * COEFFICIENTS, 0
    while (n < steps) & (live > 0) & (cancel[0] == 0):
        number, width, end, h = (
            first_step + n,
            (live + LANES - 1) & -LANES,
            grid[n + 1],
            grid[n + 1] - grid[n],
        )
        draw_noise(work, width, key, number, h, draws * (mode != SUPPLIED))
        exchanged = live * ((mode == SUPPLIED) | (mode == RECORD))
        exchange_noise(work, exchanged, supplied, first_path, all_steps, number, mode == SUPPLIED)
        events = 0
        for regime in range(states):
            here = n * row + regime * COEFFICIENTS
            events += step_together(
                work, width, float(regime), table, here, here + row, h, end, limit
            )
        i = live * (events > 0)
        while i > 0:
            i -= 1
            left, piece, refined = h * work[PENDING + i], 0, 0
            work[PENDING + i] = 0.0
            while left > 0.0:
                piece += 1
                allowance -= 1
                here = n * row + int(work[REGIME + i]) * COEFFICIENTS
                allowed, size = step_alone(
                    work, i, table, here, here + row, h, left, end, limit, key, number, piece
                )
                refined += allowed < left
                left -= size
                finite = (work[U + i] < MAX_LOGARITHM) & (work[V + i] < MAX_LOGARITHM)
                status = (
                    OVERFLOW * (not finite)
                    | STIFF * (refined > MAX_PIECES)
                    | EXHAUSTED * (allowance < 0)
                )
                if status | cancel[0]:
                    return live, status, int(work[PATH + i]), end - left, allowance
                if HAS_CONDITION & (work[GAP + i] <= 0.0):
                    break
                if size < allowed:
                    switch(
                        work, i, generator, states, end - left, key, number, piece, mode == COUPLED
                    )
            if HAS_CONDITION & (work[GAP + i] <= 0.0):
                live -= 1
                stop(work, i, live, saved, first_path, saves, stop_times, end - left)
        save(work, live * (slots[n] >= 0), saved, first_path, saves, slots[n])
        n += 1
    return live, FINE, 0, 0.0, allowance
