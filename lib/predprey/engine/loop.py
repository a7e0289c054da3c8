"""The time loop. This text is the body of every generated kernel; it is not imported.

Each step first tries all paths of a block at once, in vector instructions. A path whose regime
jumps within the step, or whose state moves too fast for it, is left pending. It then crosses the
step alone, in pieces of a Brownian bridge.

Numba compiles only `advance`, which holds the branches. The rest is traced into it: see
`tracing.py`. Below, `work` points to a block, and a `lane` to one path in it: see `layout.py`.
Random numbers are counted by the path, the step's `number`, the `piece` of it, and a stream.
"""

from math import inf, nan
from typing import Any

import numpy as np
from numba import float64, int64, types

from predprey.engine.layout import (
    BLOCK,
    COUPLED,
    DU,
    DV,
    EXHAUSTED,
    EXPONENTIALS,
    GAP,
    JUMPS,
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
)
from predprey.engine.tracing import call, each, how_many, pointer, real, traced, when, where, whole
from predprey.engine.vector_math import exp, log, maximum, minimum, normals, uniforms

# The generated part of the kernel defines these.
GENERATED: Any = None
MOTIONS = COEFFICIENTS = HAS_CONDITION = MAY_VANISH = GENERATED
exponentials = change = finish_step = squared_pace = decline = gap = GENERATED

VECTOR = 8  # loops run over a multiple of this: a scalar remainder costs as much as whole vectors
MAX_LOGARITHM = 700.0  # exp overflows soon after
MAX_PIECES = 2_000_000  # of one step of one path, which take a fraction of a second
CHAIN_STREAM = 1 << 31  # the Brownian motions take the streams from 0 up, in pairs
BOUNDARY_STREAM = CHAIN_STREAM + 1

# See `settle_boundary`.
COLLAPSE = 1e6  # e-folds in the time of one step: so fast that the clock all but stands still
NO_RETURN = 0.9  # from this θ on, demographic noise undoes a collapse under 4 times in a million
DEEPEST_WALL = -230.0  # ln 1e-100; powers of a smaller population soon overflow


@traced(types.CPointer(float64), 9)
def arrays_at(addresses: int) -> list:
    return [pointer(pointer(addresses, int64)[n]) for n in range(9)]


def lanes(work: Any, count: int) -> Any:
    return (work + i for i in each(count))


def rows(lane: Any, first: int, count: int) -> list:
    return [lane[first + n * BLOCK] for n in range(count)]


def store_exponentials(lane: Any, u: float, v: float) -> None:
    for n, value in enumerate(exponentials(u, v)):
        lane[EXPONENTIALS + n * BLOCK] = value


@traced()
def draw_noise(work: Any, width: int, key: int, number: int, h: float, draws: int) -> None:
    """Brownian increments over a step h, each as the sum of `draws` shorter ones."""
    scale = call("sqrt", h / real(draws))
    for draw in each(draws):
        for motion in range(0, MOTIONS, 2):
            for lane in lanes(work, width):
                lane[DU], lane[DV] = uniforms(
                    key, lane[PATH], number * draws + draw, 0, motion // 2
                )
            for lane in lanes(work, width):
                for j, normal in enumerate(normals(lane[DU], lane[DV]), motion):
                    row = NOISE + j * BLOCK
                    lane[row] = normal * scale + where(draw == 0, 0.0, lane[row])


@traced()
def exchange_noise(
    work: Any, count: int, increments: Any, first_path: int, steps: int, number: int, mode: int
) -> None:
    """Read a step's noise from the caller's `increments` if it is supplied, or else write it."""
    for lane in lanes(work, count):
        theirs = increments + ((whole(lane[PATH]) - first_path) * steps + number) * MOTIONS
        for j in range(MOTIONS):
            ours = lane + (NOISE + j * BLOCK)
            target = where(mode == SUPPLIED, ours, theirs + j)
            target[0] = where(mode == SUPPLIED, theirs[j], ours[0])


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
    split_above: float,
) -> int:
    """Step the paths in one regime. Returns how many are left pending or meet the condition.

    The coefficients are at `here` in the table when the step begins, and at `there` at its `end`.
    """
    now, later = ([table[at + n] for n in range(COEFFICIENTS)] for at in (here, there))
    # Short loops overlap their iterations in the CPU far better than one long one.
    for lane in lanes(work, width):
        store_exponentials(lane, lane[U], lane[V])
    for lane in lanes(work, width):
        state = (lane[U], lane[V], rows(lane, EXPONENTIALS, 3), now)
        du, lane[DV] = change(*state, h, rows(lane, NOISE, MOTIONS))
        is_slow = squared_pace(*state) <= split_above * split_above / (h * h)
        lane[DU] = where(is_slow, du, nan)  # NaN fails the tests below
    for lane in lanes(work, width):
        store_exponentials(lane, lane[U] + lane[DU], lane[V] + lane[DV])

    def is_left_pending(i: int) -> bool:
        lane = work + i
        u, v = rows(lane, U, 2)
        ahead = rows(lane, EXPONENTIALS, 3)
        dw = rows(lane, NOISE, MOTIONS)
        new_u, new_v = finish_step(u, v, lane[DU], lane[DV], ahead, later, h, dw)
        easy = (lane[NEXT_JUMP] >= end) & (new_u < MAX_LOGARITHM) & (new_v < MAX_LOGARITHM)
        mine = lane[REGIME] == regime
        lane[U] = where(mine & easy, new_u, u)
        lane[V] = where(mine & easy, new_v, v)
        lane[PENDING] += where(mine & ~easy, 1.0, 0.0)
        return mine & ~easy

    def has_met(i: int) -> bool:
        lane = work + i
        mine = (lane[REGIME] == regime) & (lane[PENDING] == 0.0)
        lane[GAP] = where(mine, gap_at(rows(lane, U, 2), later, h), lane[GAP])
        return mine & (lane[GAP] <= 0.0)

    return how_many(width, is_left_pending) + (how_many(width, has_met) if HAS_CONDITION else 0)


def gap_at(logs: Any, coefficients: list, h: float) -> float:
    return gap(*logs, exponentials(*logs), coefficients, call("sqrt", h))


@traced(float64, 2)
def step_alone(
    work: Any,
    i: int,
    table: Any,
    here: int,
    there: int,
    h: float,
    left: float,
    end: float,
    split_above: float,
    key: int,
    number: int,
    piece: int,
) -> tuple:
    """Cross one piece of the time that is `left` of a step h.

    Of the noise W that is left, a piece of length s takes W s/left + √(s (1 − s/left)) Z, with Z
    standard normal. Returns the length that the pace allowed, and the length taken, which is less
    if the regime jumps first.
    """

    def coefficients(to_go: float) -> list:
        ends = [(table[here + n], table[there + n]) for n in range(COEFFICIENTS)]
        return [first + (last - first) * (1.0 - to_go / h) for first, last in ends]

    lane = work + i
    u, v = rows(lane, U, 2)
    state = (u, v, exponentials(u, v), coefficients(left))
    pace = call("sqrt", squared_pace(*state))
    too_fast = (pace * left > split_above) & (pace < inf)  # it is infinite on a cusp
    allowed = where(too_fast, split_above / pace, left)
    size = minimum(allowed, maximum(lane[NEXT_JUMP] - (end - left), 0.0))
    spread = call("sqrt", size * (1.0 - size / left))
    dw = []
    for j, noise in enumerate(rows(lane, NOISE, MOTIONS)):
        normal = normals(*uniforms(key, lane[PATH], number, piece, j // 2))[j % 2]
        dw.append(noise * (size / left) + spread * normal)
        lane[NOISE + j * BLOCK] = noise - dw[j]
    du, dv = change(*state, size, dw)
    later = coefficients(left - size)
    lane[U], lane[V] = finish_step(u, v, du, dv, exponentials(u + du, v + dv), later, size, dw)
    if MAY_VANISH:
        for species, chance in enumerate(uniforms(key, lane[PATH], number, piece, BOUNDARY_STREAM)):
            settle_boundary(lane, species, state, h, chance)
    if HAS_CONDITION:
        lane[GAP] = gap_at(rows(lane, U, 2), later, size)
    return allowed, size


def settle_boundary(lane: Any, species: int, state: tuple, h: float, chance: float) -> None:
    """Decide the fate of a species that had all but vanished at `state`, before its last piece.

    Near zero, demographic noise makes a logarithm u a Brownian motion whose rate of fall f and
    variance v are so large that it takes no time to speak of. By its scale function exp(θu), with
    θ = 2f/v, it ever climbs by 1 with probability min(1, exp(−θ)). So it is lifted by 1 with that
    probability, and is otherwise extinct. As in Feller's test, zero is reached only if θ > 0.
    """
    *logs, _, now = state

    def moved_to(level: float) -> list:
        return [level if n == species else logs[n] for n in (0, 1)]

    def variance_at(level: float) -> float:
        # With no time and a unit increment of one motion, the change is that motion's noise.
        u, v = moved_to(level)
        total = 0.0 * h  # a stand-in, even for a species without noise
        for unit in np.eye(MOTIONS).tolist():
            noise = change(u, v, exponentials(u, v), now, 0.0, unit)[species]
            total += noise * noise
        return total

    level = logs[species]
    fall = decline(*state)[species]
    variance = variance_at(level)
    with when(maximum(fall, variance / 4.0) * h > COLLAPSE):
        theta = 2.0 * fall / variance
        may_return = theta < NO_RETURN
        fate = where(may_return & (chance < exp(-theta)), level + 1.0, -inf)
        # The path is followed as usual if its own scarcity is not what makes it so noisy, or if
        # it could meet the condition on the way down.
        other_cause = variance_at(level + 1.0) >= variance
        wall_below = gap_at(moved_to(minimum(level, DEEPEST_WALL)), now, 0.0) <= 0.0
        row = U + species * BLOCK
        lane[row] = where(may_return & (other_cause | wall_below), lane[row], fate)


def rate_of_leaving(lane: Any, generator: Any, regimes: int) -> float:
    return abs(generator[whole(lane[REGIME]) * (regimes + 1)])


@traced()
def time_first_jumps(
    work: Any, count: int, generator: Any, regimes: int, clock: float, key: int
) -> None:
    for lane in lanes(work, count):
        _, wait = uniforms(key, lane[PATH], 0, 0, CHAIN_STREAM)
        lane[NEXT_JUMP] = clock - log(wait) / rate_of_leaving(lane, generator, regimes)


@traced()
def switch(
    work: Any,
    i: int,
    generator: Any,
    regimes: int,
    clock: float,
    key: int,
    number: int,
    piece: int,
    mode: int,
) -> None:
    """Move a path to its next regime, and draw when it will leave it: Gillespie's direct method."""
    lane = work + i
    # Coupled runs count their jumps, so that they share one chain whatever their steps.
    lane[JUMPS] += 1.0
    number = where(mode == COUPLED, whole(lane[JUMPS]), number)
    piece = where(mode == COUPLED, 0, piece)
    choice, wait = uniforms(key, lane[PATH], number, piece, CHAIN_STREAM)
    rates = generator + whole(lane[REGIME]) * regimes
    lane[DU] = rate_of_leaving(lane, generator, regimes) * choice
    for other in each(regimes):
        rate = maximum(rates[other], 0.0)
        lane[REGIME] = where((rate > 0.0) & (lane[DU] >= 0.0), real(other), lane[REGIME])
        lane[DU] -= rate
    lane[NEXT_JUMP] = clock - log(wait) / rate_of_leaving(lane, generator, regimes)


@traced()
def save(work: Any, count: int, saved: Any, first_path: int, saves: int, slot: int) -> None:
    for lane in lanes(work, count):
        place = (whole(lane[PATH]) - first_path) * saves + slot
        for n, value in enumerate(rows(lane, U, 3)):
            saved[3 * place + n] = value


@traced()
def retire(work: Any, i: int, last: int, saved: Any, first_path: int, saves: int) -> None:
    """Save the end of a path that has stopped, and give its lane to the `last` live one."""
    save(work + i, 1, saved, first_path, saves, saves - 1)
    for row in (U, V, REGIME, NEXT_JUMP, PATH, JUMPS):
        work[row + i] = work[row + last]
    work[REGIME + last] = -1.0


def advance(
    addresses: int,
    live: int,
    first_path: int,
    first_step: int,
    steps: int,
    all_steps: int,
    saves: int,
    regimes: int,
    depends_on_time: int,
    mode: int,
    draws: int,
    key: int,
    split_above: float,
    pieces_left: int,
) -> tuple:
    """Advance the `live` paths of a block by `steps`; see `Job` for the other arguments.

    The state is saved after each step whose slot is not negative. Returns the paths still live, a
    status, the path and the time that it concerns, and the pieces left.

    Branches are slow to compile, so a helper is skipped by giving it a count of zero.
    """
    work, times, table, generator, slots, cancel, increments, saved, stop_times = arrays_at(
        addresses
    )
    time_first_jumps(work, live * (first_step == 0), generator, regimes, times[0], key)
    stride = depends_on_time * regimes * COEFFICIENTS
    n = 0
    while (n < steps) & (live > 0) & (cancel[0] == 0.0):
        number = first_step + n
        width = (live + VECTOR - 1) & -VECTOR
        end = times[n + 1]
        h = end - times[n]
        draw_noise(work, width, key, number, h, draws * (mode != SUPPLIED))
        exchanged = live * ((mode == SUPPLIED) | (mode == RECORD))
        exchange_noise(work, exchanged, increments, first_path, all_steps, number, mode)
        events = 0
        for regime in range(regimes):
            here = n * stride + regime * COEFFICIENTS
            events += step_together(
                work, width, float(regime), table, here, here + stride, h, end, split_above
            )
        i = live * (events > 0)
        while i > 0:
            i -= 1
            path = int(work[PATH + i])
            left = h * work[PENDING + i]
            work[PENDING + i] = 0.0
            piece = splits = 0
            while left > 0.0:
                piece += 1
                pieces_left -= 1
                here = n * stride + int(work[REGIME + i]) * COEFFICIENTS
                allowed, size = step_alone(
                    work,
                    i,
                    table,
                    here,
                    here + stride,
                    h,
                    left,
                    end,
                    split_above,
                    key,
                    number,
                    piece,
                )
                splits += allowed < left
                left -= size
                finite = (work[U + i] < MAX_LOGARITHM) & (work[V + i] < MAX_LOGARITHM)
                status = OVERFLOW * (not finite) | STIFF * (splits > MAX_PIECES)
                status |= EXHAUSTED * (pieces_left < 0)
                if status | int(cancel[0]):
                    return live, status, path, end - left, pieces_left
                if HAS_CONDITION & (work[GAP + i] <= 0.0):
                    break
                if size < allowed:
                    switch(work, i, generator, regimes, end - left, key, number, piece, mode)
            if HAS_CONDITION & (work[GAP + i] <= 0.0):
                live -= 1
                stop_times[path - first_path] = end - left
                retire(work, i, live, saved, first_path, saves)
        save(work, live * (slots[n] >= 0.0), saved, first_path, saves, int(slots[n]))
        n += 1
    return live, 0, 0, 0.0, pieces_left
