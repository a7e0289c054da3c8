"""Check a request for a simulation, and turn it into a job."""

from collections import deque
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from predprey.arguments import (
    read_duration,
    read_regime,
    read_starts,
    read_times,
    require_model,
    whole_number,
)
from predprey.declaration import t
from predprey.engine.codegen import SCHEMES, kernel_source
from predprey.engine.grid import MAX_COUNT, make_grid, require_countable
from predprey.engine.job import Coefficients, Job, States
from predprey.engine.lowering import lower
from predprey.engine.pilot import Pilot
from predprey.engine.stepping import SPLIT_ABOVE, check_step, with_default_steps
from predprey.errors import InputError, require_known, warn
from predprey.model import Model
from predprey.results import Run
from predprey.symbolic.thresholds import has_threshold

DEFAULT_PATHS = 1000
_recent_ends: deque = deque(maxlen=16)  # see `remember_ends`


class Request(NamedTuple):
    """The paths that a caller asked for."""

    model: Model
    paths: int
    starts: States
    start_time: float
    times: np.ndarray
    pilot_ends: np.ndarray | None  # of the run that is continued


def read_request(
    model: Model, start: Any, times: Any, paths: int | None, regime: int | None = None
) -> Request:
    require_model(model)
    if paths is not None:
        paths = whole_number("paths", paths, 1, MAX_COUNT)
    regimes: Any = 0 if regime is None else read_regime(model, regime)

    if isinstance(start, Run):
        logs = np.column_stack([start.log_prey[:, -1], start.log_predator[:, -1]])
        paths = paths or len(logs)
        start_time = float(start.times[-1])
        pilot_ends = start.scouts
        if regime is None and model.regimes > 1:
            regimes = start.regime[:, -1]
            if not 0 <= regimes.min() <= regimes.max() < model.regimes:
                raise InputError(
                    f"The run ends in regime {regimes.max()}, which this model lacks. "
                    "Give a regime."
                )
    else:
        logs = np.atleast_2d(read_starts(model, start))
        paths = paths or (len(logs) if len(logs) > 1 else DEFAULT_PATHS)
        start_time = 0.0
        pilot_ends = None
    if logs.shape not in ((1, 2), (paths, 2)):
        raise InputError(
            f"The start has {logs.size // 2} pairs, in the shape {logs.shape}, and paths = "
            f"{paths}. Give one pair (prey, predator), or a row for each path and leave out paths."
        )

    times = read_times(times)
    if (np.diff(times) <= 0).any():
        raise InputError(
            f"times = {times.tolist()!r:.80} does not increase. Sort it, and remove repeats."
        )
    if times[0] < start_time:
        raise InputError(
            f"The run to continue ends at t = {start_time:g}, and t = {times[0]:g} comes before "
            f"that. Times are absolute: add {start_time:g} to them."
        )
    starts = States(np.broadcast_to(logs, (paths, 2)), np.broadcast_to(regimes, paths))
    return Request(model, paths, starts, start_time, times, pilot_ends)


def plan(
    request: Request,
    seed: int,
    dt: float | None,
    scheme: str = "heun",
    refine: bool = True,
    condition: sp.Basic | None = None,
    check: bool = True,
) -> Job:
    """The job, with its steps chosen. A `dt` that is given is checked, if `check` is true."""
    model, _, starts, start_time, times, pilot_ends = request
    end = times[-1]
    require_known("scheme", [scheme], SCHEMES)
    check = check and refine and scheme == "heun"
    if model.declaration.calculus == "ito" and has_threshold(model.declaration.noise):
        scheme = "euler"  # Heun's needs the noise's slope, to convert from Itô's calculus
    step = float(end - start_time or 1) if dt is None else read_duration("dt", dt)
    general, numbers = (None, {}) if condition is None else _with_symbols_for_numbers(condition)
    lowered = lower(model.declaration, SCHEMES[scheme].CALCULUS, general)
    job = Job(
        source=kernel_source(lowered, scheme),
        coefficients=Coefficients(
            lowered.coefficients,
            [model.coefficients(n) | numbers for n in range(model.regimes)],
            model.depends_on_time or any(term.has(t) for term in lowered.coefficients),
        ),
        generator=np.array(model.generator or [[0.0]]),
        motions=lowered.motions,
        starts=starts,
        grid=make_grid(start_time, times, step),
        key=_key(whole_number("seed", seed, 0, 2**64 - 1), start_time),
        split_above=SPLIT_ABOVE if refine else np.inf,
        increments=np.empty(0),
    )
    if _signature(job.key, starts.logs) in _recent_ends:
        warn(
            "These starts are the ends of an earlier run with the same seed, so its noise will be "
            "repeated and the variances will be wrong. Pass that Run itself as the start, or give "
            "another seed."
        )
    jumps = -job.generator.min() * (end - start_time)
    require_countable(job.grid.steps + jumps, end)
    if not job.grid.steps or not (dt is None or check):
        return job
    pilot = Pilot(model, condition, lowered, scheme, job, pilot_ends)
    if not pilot.strata:  # every start meets the condition, so take no step
        return replace(job, grid=job.grid._replace(saves=0 * job.grid.saves))
    if dt is None:
        job = with_default_steps(job, pilot, times)
        require_countable(job.grid.steps + jumps, end)
    else:
        check_step(pilot)
    return job


@lru_cache
def _with_symbols_for_numbers(condition: sp.Basic) -> tuple[sp.Basic, dict]:
    """The condition in general, and its numbers by symbol. A new threshold needs no new kernel."""
    numbers: dict = {}

    def general(part: sp.Basic) -> sp.Basic:
        if part.is_number:
            positive = part.is_positive or None
            symbol = sp.Dummy("number", dummy_index=len(numbers), real=True, positive=positive)
            numbers[symbol] = float(part)
            return symbol
        if part.is_Pow and part.exp.is_Rational:
            return general(part.base) ** part.exp
        return part.func(*map(general, part.args)) if part.args else part

    return general(condition), numbers


def _key(seed: int, start_time: float) -> int:
    """The key of the random numbers. A continued run's start time gives it noise of its own."""
    if not start_time:
        return seed
    bits = np.float64(start_time).view(np.uint64).item()
    return np.random.SeedSequence(seed, spawn_key=[bits]).generate_state(1, np.uint64).item()


def remember_ends(key: int, logs: np.ndarray) -> None:
    """Note where a run ended, so as to warn if another starts there with the same noise."""
    if _signature(key, logs[:1]) != _signature(key, logs[:2][-1:]):  # noise has parted the paths
        _recent_ends.append(_signature(key, logs))


def _signature(key: int, logs: np.ndarray) -> tuple:
    """The first two paths' states, rounded so that they survive exp and log."""
    return key, logs[:2].round(9).tolist()
