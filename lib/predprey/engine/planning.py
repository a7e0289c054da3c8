"""Check a request for a simulation, and turn it into a job."""

from collections import deque
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from predprey.arguments import read_duration, read_regime, read_starts, require_model, whole_number
from predprey.declaration import Declaration, t
from predprey.engine.codegen import SCHEMES, kernel_source
from predprey.engine.grid import MAX_COUNT, Grid, require_countable
from predprey.engine.job import Job, States
from predprey.engine.lowering import lower
from predprey.engine.pilot import SPLIT_ABOVE, Pilot
from predprey.engine.stepping import check_step, choose_grid
from predprey.errors import AccuracyWarning, InputError, unknown_name, warn
from predprey.model import Model
from predprey.results import Run
from predprey.symbolic.thresholds import has_threshold

DEFAULT_PATHS = 1000
_recent_ends: deque[tuple[int, np.ndarray]] = deque(maxlen=16)


class Origin(NamedTuple):
    """Where and when the paths begin."""

    states: States
    time: float = 0.0
    scouts: States | None = (
        None  # a sample of the same law that does not depend on the number of paths
    )

    @property
    def paths(self) -> int:
        return len(self.states.logs)


def origin(model: Model, start: Any, paths: int | None, regime: int | None = None) -> Origin:
    require_model(model)
    paths = None if paths is None else whole_number("paths", paths, 1, MAX_COUNT)
    regimes: Any = 0 if regime is None else read_regime(model, regime)
    if not isinstance(start, Run):
        logs = np.atleast_2d(read_starts(model, start))
        paths = paths or (len(logs) if len(logs) > 1 else DEFAULT_PATHS)
        if logs.shape not in ((1, 2), (paths, 2)):
            raise InputError(
                f"start = {start!r:.80} is not allowed. Give (prey, predator), or one such pair for each path."
            )
        return Origin(States(np.broadcast_to(logs, (paths, 2)), np.broadcast_to(regimes, paths)))
    logs = np.stack([start.log_prey[:, -1], start.log_predator[:, -1]], axis=1)
    if len(logs) > 1 and paths not in (None, len(logs)):
        raise InputError(
            f"paths = {paths}, but the run to continue has {len(logs)}. Leave out paths."
        )
    if regime is None and model.regimes > 1:
        regimes = start.regime[:, -1]
        if not 0 <= regimes.min() <= regimes.max() < model.regimes:
            raise InputError(
                f"The run ends in regime {regimes.max()}, which this model lacks. Give a regime."
            )
    paths = paths or len(logs)
    states = States(np.broadcast_to(logs, (paths, 2)), np.broadcast_to(regimes, paths))
    scouts = (
        None
        if start.scouts is None
        else States(start.scouts, np.arange(len(start.scouts)) % model.regimes)
    )
    return Origin(states, float(start.times[-1]), scouts)


def plan(
    model: Model, start: Origin, times: np.ndarray, seed: int, dt: float | None,
    scheme: str = "heun", refine: bool = True, condition: sp.Basic | None = None,
    constants: dict[sp.Symbol, float] | None = None, check: bool = True,
) -> tuple[Job, np.ndarray | None]:  # fmt: skip
    """The job, and the scouts for a run that continues it."""
    if (np.diff(times) <= 0).any():
        raise InputError(
            f"times = {times.tolist()!r:.80} does not increase. Sort it, and remove repeats."
        )
    if times[0] < start.time:
        raise InputError(
            f"The run to continue ends at t = {start.time:g}, and t = {times[0]:g} comes before that. "
            f"Times are absolute: add {start.time:g} to them."
        )
    if scheme not in SCHEMES:
        raise unknown_name("scheme", str(scheme), SCHEMES)
    if dt is not None:
        dt = read_duration("dt", dt)
    used = _usable_scheme(model.declaration, scheme)
    lowered = lower(model.declaration, SCHEMES[used].CALCULUS, condition)
    job = Job(
        source=kernel_source(lowered, used),
        coefficients=lowered.coefficients,
        values=tuple(model.coefficients(n) | (constants or {}) for n in range(model.regimes)),
        depends_on_time=model.depends_on_time or any(c.has(t) for c in lowered.coefficients),
        generator=np.array(model.generator or [[0.0]]),
        motions=lowered.motions,
        grid=Grid.uniform(start.time, times, float(dt or times[-1] - start.time or 1.0)),
        key=_key(whole_number("seed", seed, 0, 2**64 - 1), start.time),
        limit=SPLIT_ABOVE if refine else np.inf,
    )
    _warn_of_reused_noise(job.key, start.states.logs)
    jumps = -job.generator.min() * (times[-1] - start.time)
    require_countable(job.steps + jumps, times[-1])
    scouts = None
    if job.steps and (dt is None or (check and refine and scheme == "heun")):
        stated = None if condition is None else condition.xreplace(constants or {})
        pilot = Pilot(model, stated, lowered, job, start.states, start.scouts, used)
        if not pilot.groups:  # every start meets the condition
            return replace(job, grid=replace(job.grid, saves=0 * job.grid.saves)), None
        if dt is None:
            grid, scouts = choose_grid(pilot, times)
            job = replace(job, grid=grid)
            require_countable(job.steps + jumps, times[-1])
        else:
            check_step(pilot)
    return job, scouts


def with_symbolic_numbers(condition: sp.Basic) -> tuple[sp.Basic, dict[sp.Symbol, float]]:
    """The condition with symbols for its numbers, so that a new threshold needs no new kernel."""
    numbers: dict[sp.Symbol, float] = {}

    def replaced(part: sp.Basic) -> sp.Basic:
        if part.is_number:
            sign = {"real": True, "positive": part.is_positive or None}
            symbol = sp.Dummy("number", dummy_index=len(numbers), **sign)
            numbers[symbol] = float(part)
            return symbol
        if part.is_Pow and part.exp.is_Rational:
            return replaced(part.base) ** part.exp
        return part.func(*map(replaced, part.args)) if part.args else part

    return replaced(condition), numbers


def note_ends(key: int, logs: np.ndarray) -> None:
    """Remember where the first two paths of a noisy run ended."""
    if len(logs) > 1 and not np.allclose(logs[0], logs[1], 0, 1e-9):
        _recent_ends.append((key, logs[:2].copy()))


def _warn_of_reused_noise(key: int, starts: np.ndarray) -> None:
    if len(starts) > 1 and any(
        key == used and np.allclose(starts[:2], ends, 0, 1e-12) for used, ends in [*_recent_ends]
    ):
        warn(
            "These starts are the ends of an earlier run with the same seed, so its noise will be repeated and the"
            " variances will be wrong. Pass that Run itself as the start, or give another seed.",
            AccuracyWarning,
        )


def _key(seed: int, start_time: float) -> int:
    """Each leg of a continued run starts later than the last, so its start time gives it noise of its own."""
    if not start_time:
        return seed
    bits = int(np.float64(start_time).view(np.uint64))
    return int(np.random.SeedSequence(seed, spawn_key=(bits,)).generate_state(1, np.uint64)[0])


def _usable_scheme(declaration: Declaration, scheme: str) -> str:
    """Heun's scheme needs the noise's slope to convert from Itô's calculus, and a threshold may leave it none."""
    return "euler" if declaration.calculus == "ito" and has_threshold(declaration.noise) else scheme
