"""The time loop. This text is the body of every generated kernel; it is not imported.

Each step first tries all paths of a block at once, in vector instructions. A path whose regime jumps within the step,
or whose state moves too fast for it, is left pending, and then crosses the step alone in pieces of a Brownian bridge.
"""

import math
from typing import Any

from predprey.engine.layout import (
    BLOCK,
    CANCELLED,
    DU,
    DV,
    EXPONENTIALS,
    FINE,
    GAP,
    LANES,
    MAX_LOGARITHM,
    MAX_PIECES,
    NEXT_JUMP,
    NOISE,
    OVERFLOW,
    PATH,
    PEAK_PACE,
    PENDING,
    REGIME,
    STIFF,
    STOPPED,
    U,
    V,
)
from predprey.engine.vector_math import ROUNDER, inline, log, normals, to_bits, uniforms

# The generated part of the kernel defines these.
MOTIONS: Any = None
COEFFICIENTS: Any = None
HAS_CONDITION: Any = None
exponentials: Any = None
change: Any = None
finish_step: Any = None
squared_pace: Any = None
gap: Any = None
load_coefficients: Any = None
load_noise: Any = None

CHAIN_STREAM = 1 << 31


@inline
def draw_noise(work: Any, width: int, key: Any, number: int, root_h: float) -> None:
    for pair in range((MOTIONS + 1) // 2):
        rows = work[NOISE + 2 * pair * BLOCK :]
        for i in range(width):
            rows[i], rows[BLOCK + i] = uniforms(key, to_bits(work[PATH + i] + ROUNDER), number, 0, pair)
        for i in range(width):
            first, second = normals(rows[i], rows[BLOCK + i])
            rows[i], rows[BLOCK + i] = first * root_h, second * root_h


@inline
def store_levels(work: Any, i: int, u: float, v: float) -> None:
    work[EXPONENTIALS + i], work[EXPONENTIALS + BLOCK + i], work[EXPONENTIALS + 2 * BLOCK + i] = exponentials(u, v)


@inline
def load_levels(work: Any, i: int) -> tuple[float, float, float]:
    return work[EXPONENTIALS + i], work[EXPONENTIALS + BLOCK + i], work[EXPONENTIALS + 2 * BLOCK + i]


@inline
def step_together(
    work: Any, width: int, regime: float, now: Any, later: Any, h: float, end: float, limit: float
) -> int:
    pending, fastest = 0, limit * abs(limit) / (h * h)
    # Short loops overlap their iterations in the CPU far better than one long one.
    for i in range(width):
        store_levels(work, i, work[U + i], work[V + i])
    for i in range(width):
        u, v = work[U + i], work[V + i]
        du, dv = change(u, v, load_levels(work, i), now, h, load_noise(work, NOISE + i, BLOCK))
        work[DU + i], work[DV + i] = du if squared_pace(u, v, load_levels(work, i), now) <= fastest else math.nan, dv
    for i in range(width):
        store_levels(work, i, work[U + i] + work[DU + i], work[V + i] + work[DV + i])
    for i in range(width):
        u, v = work[U + i], work[V + i]
        dw = load_noise(work, NOISE + i, BLOCK)
        new_u, new_v = finish_step(u, v, work[DU + i], work[DV + i], load_levels(work, i), later, h, dw)
        easy = (work[NEXT_JUMP + i] >= end) & (new_u < MAX_LOGARITHM) & (new_v < MAX_LOGARITHM)
        mine = work[REGIME + i] == regime
        work[U + i] = new_u if mine & easy else u
        work[V + i] = new_v if mine & easy else v
        work[PENDING + i] += 1.0 if mine & (not easy) else 0.0
        pending += mine & (not easy)
    return pending


@inline
def measure_gaps(work: Any, width: int, regime: float, later: Any, root_h: float) -> int:
    met = 0
    for i in range(width):
        mine = (work[REGIME + i] == regime) & (work[PENDING + i] == 0.0)
        distance = gap(work[U + i], work[V + i], exponentials(work[U + i], work[V + i]), later, root_h)
        work[GAP + i] = distance if mine else work[GAP + i]
        met += mine & (distance <= 0.0)
    return met


@inline
def switch(work: Any, i: int, generator: Any, clock: float, choice: float, wait: float) -> None:
    """Move a path to its next regime, and draw the time at which it will leave that one."""
    old = new = int(work[REGIME + i])
    threshold = -generator[old, old] * choice
    for other in range(len(generator)):
        if other != old and generator[old, other] > 0.0 and threshold >= 0.0:
            new = other
            threshold -= generator[old, other]
    work[REGIME + i] = new
    work[NEXT_JUMP + i] = clock - log(wait) / abs(generator[new, new])


@inline
def step_alone(
    work: Any, i: int, table: Any, row: int, stride: int, begin: float, end: float, generator: Any,
    key: Any, number: int, limit: float, scratch: Any, cancel: Any,
) -> tuple[int, float]:  # fmt: skip
    """Take one path across one step in pieces. Returns a status and the time reached."""
    path, h = int(work[PATH + i]), end - begin
    left, piece, refined = h, 0, 0
    while left > 0.0:
        if cancel[0]:
            return CANCELLED, end - left
        piece += 1
        u, v, regime = work[U + i], work[V + i], int(work[REGIME + i])
        here, there = (row * len(generator) + regime) * COEFFICIENTS, stride * len(generator) * COEFFICIENTS
        for n in range(COEFFICIENTS):
            scratch[n] = table[here + n] + (table[here + there + n] - table[here + n]) * (1.0 - left / h)
        now = load_coefficients(scratch, 0)
        levels = exponentials(u, v)
        speed = math.sqrt(squared_pace(u, v, levels, now))
        work[PEAK_PACE + i] = max(work[PEAK_PACE + i], speed)
        size = left
        if speed * size > abs(limit):
            size = abs(limit) / speed
            refined += 1
            if refined > MAX_PIECES:
                return STIFF, end - left
        until_jump = max(work[NEXT_JUMP + i] - (end - left), 0.0)
        jumps = until_jump < size
        size = until_jump if jumps else size
        spread = math.sqrt(size * (1.0 - size / left))
        for pair in range((MOTIONS + 1) // 2):
            first, second = uniforms(key, path, number, piece, pair)
            draws = normals(first, second)
            for side in range(2):
                slot = NOISE + (2 * pair + side) * BLOCK + i
                scratch[COEFFICIENTS + 2 * pair + side] = work[slot] * (size / left) + spread * draws[side]
                work[slot] -= scratch[COEFFICIENTS + 2 * pair + side]
        left -= size
        for n in range(COEFFICIENTS):
            scratch[n] = table[here + n] + (table[here + there + n] - table[here + n]) * (1.0 - left / h)
        later = load_coefficients(scratch, 0)
        dw = load_noise(scratch, COEFFICIENTS, 1)
        du, dv = change(u, v, levels, now, size, dw)
        u, v = finish_step(u, v, du, dv, exponentials(u + du, v + dv), later, size, dw)
        if not (u < MAX_LOGARITHM and v < MAX_LOGARITHM):
            return OVERFLOW, end - left
        work[U + i], work[V + i] = u, v
        if HAS_CONDITION and gap(u, v, exponentials(u, v), later, math.sqrt(size)) <= 0.0:
            return STOPPED, end - left
        if jumps:
            choice, wait = uniforms(key, path, number, piece, CHAIN_STREAM)
            switch(work, i, generator, end - left, choice, wait)
    return FINE, end


def advance(
    work: Any, live: int, first_path: int, first_step: int, grid: Any, slots: Any, table: Any, stride: int,
    generator: Any, supplied: Any, mode: int, key: Any, limit: float,
    logs: Any, regimes: Any, stop_times: Any, scratch: Any, cancel: Any,
) -> tuple[int, int, int, float]:  # fmt: skip
    """Advance one block along `grid`, and save it after each step whose slot is not negative.

    `mode` is 0 to draw the noise, 1 to read it from `supplied`, and 2 to draw it and write it there. A negative
    `limit` sends every path through `step_alone`. Returns the paths still live, a status, and its path and time.
    """
    if first_step == 0:
        for i in range(live):
            path, regime = int(work[PATH + i]), int(work[REGIME + i])
            work[NEXT_JUMP + i] = -log(uniforms(key, path, 0, 0, CHAIN_STREAM)[1]) / abs(generator[regime, regime])
    for n in range(len(slots)):
        if live == 0 or cancel[0]:
            break
        width, h, end = (live + LANES - 1) // LANES * LANES, grid[n + 1] - grid[n], grid[n + 1]
        if mode != 1:
            draw_noise(work, width, key, first_step + n, math.sqrt(h))
        if mode != 0:
            for i in range(live):
                place = int(work[PATH + i]) - first_path
                for j in range(MOTIONS):
                    if mode == 1:
                        work[NOISE + j * BLOCK + i] = supplied[place, first_step + n, j]
                    else:
                        supplied[place, first_step + n, j] = work[NOISE + j * BLOCK + i]
        events = 0
        for regime in range(len(generator)):
            now = load_coefficients(table, (n * stride * len(generator) + regime) * COEFFICIENTS)
            later = load_coefficients(table, ((n + 1) * stride * len(generator) + regime) * COEFFICIENTS)
            events += step_together(work, width, float(regime), now, later, h, end, limit)
            if HAS_CONDITION:
                events += measure_gaps(work, width, float(regime), later, math.sqrt(h))
        for i in range(live - 1 if events else -1, -1, -1):
            status, time = FINE, end
            if work[PENDING + i] != 0.0:
                work[PENDING + i] = 0.0
                status, time = step_alone(
                    work,
                    i,
                    table,
                    n * stride,
                    stride,
                    grid[n],
                    end,
                    generator,
                    key,
                    first_step + n,
                    limit,
                    scratch,
                    cancel,
                )
            elif HAS_CONDITION and work[GAP + i] <= 0.0:
                status = STOPPED
            if status == STOPPED:
                place = int(work[PATH + i]) - first_path
                stop_times[place], regimes[place, 0] = time, work[REGIME + i]
                logs[place, 0, 0], logs[place, 0, 1] = work[U + i], work[V + i]
                live -= 1
                for offset in (U, V, REGIME, NEXT_JUMP, PATH):
                    work[offset + i] = work[offset + live]
                work[REGIME + live] = -1.0
            elif status != FINE:
                return live, status, int(work[PATH + i]), time
        if slots[n] >= 0:
            for i in range(live):
                place = int(work[PATH + i]) - first_path
                logs[place, slots[n], 0], logs[place, slots[n], 1] = work[U + i], work[V + i]
                regimes[place, slots[n]] = work[REGIME + i]
    return live, FINE, 0, 0.0
