"""Check a request for a simulation, choose its step, and turn it into a job."""

import math
import numbers
from dataclasses import replace
from typing import Any

import numpy as np
import psutil
import sympy as sp
from numpy.typing import ArrayLike

from predprey.declaration import STATE, t
from predprey.engine.codegen import SCHEMES, kernel_source
from predprey.engine.dispatch import in_order
from predprey.engine.job import Job
from predprey.engine.lowering import lower
from predprey.errors import BlowUp, InputError, unknown_name
from predprey.model import Model

MAX_COUNT = 2**32 - 1  # paths and steps each index the random numbers with 32 bits
SPLIT_ABOVE = 0.25
STEP_FRACTION = 0.04
PILOT_PATHS = 7


def whole_number(name: str, value: Any, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not lowest <= value <= highest or value % 1:  # type: ignore[operator]
        raise InputError(f"{name} = {value!r} is not allowed. Give a whole number from {lowest} to {highest:,}.")
    return int(value)  # type: ignore[call-overload]


def real_array(name: str, values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} = {values!r:.80} cannot be read. Give numbers.") from None


def log_starts(model: Model, start: ArrayLike, paths: int) -> np.ndarray:
    """The logarithms of each path's start, shape (paths, 2)."""
    levels = real_array("start", start)
    if levels.shape not in ((2,), (paths, 2)) or not ((levels >= 0) & (levels < 1e300)).all():
        raise InputError(
            f"start = {start!r:.80} is not allowed. Give (prey, predator), or one such pair for each path: "
            "finite, and not negative."
        )
    for species, level in zip(STATE, levels.T, strict=True):
        if np.any(level == 0) and model.declaration.drift.has(sp.log(species)):
            raise InputError(f"start has {species} = 0, but the model takes ln {species}. Give a positive start.")
    # math.log, because NumPy's last bit depends on the CPU
    logs = np.vectorize(lambda level: math.log(level) if level else -math.inf, otypes=[float])(levels)
    return np.broadcast_to(logs, (paths, 2))


def require_memory(size: float, remedy: str) -> None:
    available = psutil.virtual_memory().available
    if size > 0.8 * available:
        raise InputError(f"The result would take {size / 1e9:,.1f} GB, and {available / 1e9:.1f} GB is free. {remedy}")


def checked_times(times: ArrayLike) -> np.ndarray:
    moments = np.atleast_1d(real_array("times", times))
    if moments.ndim != 1 or not len(moments) or not np.isfinite(moments).all() or moments.min() < 0:
        raise InputError(f"times = {times!r:.80} is not allowed. Give a list of finite times, none negative.")
    return moments


def plan(
    model: Model, starts: np.ndarray, times: np.ndarray, seed: int, dt: float | None,
    scheme: str = "heun", refine: bool = True, regime: int = 0, condition: sp.Basic | None = None,
    constants: dict[sp.Symbol, float] | None = None,
) -> Job:  # fmt: skip
    if (np.diff(times) <= 0).any():
        raise InputError(f"times = {times.tolist()!r:.80} does not increase. Sort it, and remove repeats.")
    if scheme not in SCHEMES:
        raise unknown_name("scheme", str(scheme), SCHEMES)
    if dt is not None and not (isinstance(dt, int | float | np.number) and 0 < dt < math.inf):
        raise InputError(f"dt = {dt!r} is not allowed. Give a positive number, or None to have one chosen.")
    lowered = lower(model.declaration, SCHEMES[scheme].CALCULUS, condition)
    job = Job(
        source=kernel_source(lowered, scheme),
        coefficients=lowered.coefficients,
        values=tuple(model.coefficients(n) | (constants or {}) for n in range(model.regimes)),
        depends_on_time=model.depends_on_time or any(c.has(t) for c in lowered.coefficients),
        generator=np.array(model.generator or [[0.0]]),
        motions=lowered.motions,
        times=times,
        dt=float(dt or 1.0),
        key=whole_number("seed", seed, 0, 2**64 - 1),
        first_regime=whole_number("regime", regime, 0, model.regimes - 1),
        limit=SPLIT_ABOVE if refine else math.inf,
    )
    if dt is None and times[-1] > 0:
        job = replace(job, dt=_chosen_step(job, starts[0]))
    events = job.step_counts().sum() - job.generator.min() * times[-1]
    if events > MAX_COUNT:
        raise InputError(
            f"Reaching t = {times[-1]:g} takes {events:.2g} steps and jumps, and the limit is {MAX_COUNT:.2g}. "
            "Stop earlier, raise dt, or lower the rates."
        )
    return job


def _chosen_step(job: Job, start: np.ndarray) -> float:
    """A small fraction of the shortest time scale that a few pilot paths meet, rounded down to 1, 2 or 5 × 10ⁿ.

    The pilot has its own seed and size, so the step does not depend on the caller's.
    """
    horizon = job.times[-1]

    def peak_pace(until: float, steps: int) -> float:
        # Slow the chain to the pilot's scale: it only has to visit the regimes.
        chain = job.generator / max(1.0, -job.generator.min() * until / 1000)
        pilot = replace(job, times=np.array([until]), dt=until / steps, key=0, limit=-SPLIT_ABOVE, generator=chain)
        (batch,) = in_order([(pilot.run, 0, np.tile(start, (PILOT_PATHS, 1)), None)], threads=1, progress=False)
        return float(np.median(batch.peak_pace))

    pace = 0.0
    try:
        pace = peak_pace(min(horizon, 1.0) * 1e-6, 1)
        pace = peak_pace(min(horizon, (20_000 if job.depends_on_time else 500) / max(pace, 0.05)), 200)
    except BlowUp:
        pass  # the run itself will name its own path and time
    step = min(horizon / 200, STEP_FRACTION / max(pace, 1e-300))
    if job.depends_on_time:
        nudge = step / 4
        samples = np.linspace(nudge, horizon - nudge, 1009)
        before, here, after = (job.table(samples + shift) for shift in (-nudge, 0, nudge))
        bend = np.quantile(np.abs(before - 2 * here + after), 0.95, axis=0) / (np.abs(here).max(axis=0) + 1e-300)
        step = min(step, 2 * STEP_FRACTION * nudge / math.sqrt(bend.max() + 1e-300))
    decade = 10.0 ** math.floor(math.log10(step) + 1e-9)
    return max(rung * decade for rung in (1, 2, 5) if rung * decade <= step * (1 + 1e-6))
