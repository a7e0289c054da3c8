"""Simulate any declared model."""

import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.declaration import t, x, y
from predprey.engine.dispatch import available_cores, in_order
from predprey.engine.job import Batch, Control, Job
from predprey.engine.layout import BLOCK
from predprey.engine.planning import (
    MAX_COUNT,
    checked_times,
    log_starts,
    plan,
    real_array,
    require_memory,
    whole_number,
)
from predprey.errors import InputError, unknown_name
from predprey.formula import read_condition
from predprey.model import Model
from predprey.results import Passage, Run, Summary, levels

BYTES_PER_POINT = 34  # two logarithms, two populations and a regime
STREAM_INSTEAD = "Save fewer paths or times, or use predprey.summarise, which streams means, variances and histograms."


def simulate(
    model: Model,
    start: ArrayLike,
    times: ArrayLike,
    paths: int = 1000,
    seed: int = 0,
    dt: float | None = None,
    threads: int | None = None,
    *,
    regime: int = 0,
    scheme: str = "heun",
    refine: bool = True,
    increments: ArrayLike | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Run:
    """Simulate `paths` paths from time 0, and save them at `times`.

    :param start: (prey, predator), or an array of shape (paths, 2). A zero is an absent species.
    :param times: increasing times, each met exactly.
    :param seed: with a path's number, it fixes that path's noise, whatever `paths`, `threads` and `executor` are.
    :param dt: the longest step. None chooses one from the time scales of the model, seen from the first start.
    :param regime: the regime at time 0.
    :param scheme: "heun" or "euler", both on the logarithms.
    :param refine: split a step on any path that moves too fast for it.
    :param increments: Brownian increments to use, shape (paths, steps, motions); see `brownian_increments`.
    :param executor: a `concurrent.futures` executor to run on, in place of threads.
    :param progress: show a bar on long runs. None shows it where someone is watching.
    """
    starts, moments = _request(model, start, times, paths)
    require_memory(len(starts) * len(moments) * BYTES_PER_POINT, STREAM_INSTEAD)
    job = plan(model, starts, moments, seed, dt, scheme, refine, regime)
    supplied = None if increments is None else real_array("increments", increments)
    if supplied is not None:
        shape = (len(starts), job.steps, job.motions)
        if supplied.shape != shape or not np.isfinite(supplied).all():
            raise InputError(
                f"increments has shape {supplied.shape}. With dt = {job.dt:g}, give finite numbers of shape {shape}: "
                "(paths, steps, Brownian motions)."
            )
    return _gather(job, len(starts), _batches([job], starts, threads, executor, progress, supplied))


def sweep(
    models: Iterable[Model],
    start: ArrayLike,
    times: ArrayLike,
    paths: int = 1000,
    seed: int = 0,
    dt: float | None = None,
    threads: int | None = None,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> list[Run]:
    """`simulate` for several models as one queue of work. They share the seed, which sharpens comparisons."""
    requests = [(model, *_request(model, start, times, paths)) for model in models]
    if not requests:
        return []
    _, starts, moments = requests[0]
    require_memory(len(requests) * len(starts) * len(moments) * BYTES_PER_POINT, STREAM_INSTEAD)
    jobs = [plan(*request, seed, dt) for request in requests]
    batches = _batches(jobs, starts, threads, executor, progress)
    return [_gather(job, len(starts), batches) for job in jobs]


def summarise(
    model: Model,
    start: ArrayLike,
    times: ArrayLike,
    paths: int = 1000,
    seed: int = 0,
    dt: float | None = None,
    threads: int | None = None,
    *,
    bins: ArrayLike | None = None,
    regime: int = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Summary:
    """The means, variances and histograms of the paths of `simulate`, in memory that does not grow with `paths`.

    :param bins: the increasing edges of the histograms, for both species.
    """
    starts, moments = _request(model, start, times, whole_number("paths", paths, 2, MAX_COUNT))
    edges = None if bins is None else real_array("bins", bins)
    if edges is not None and (edges.ndim != 1 or len(edges) < 2 or not (np.diff(edges) > 0).all()):
        raise InputError(f"bins = {bins!r:.80} is not allowed. Give increasing edges, such as np.linspace(0, 5, 51).")
    columns = BLOCK + (0 if edges is None else len(edges))
    require_memory(len(moments) * columns * BYTES_PER_POINT * 2 * available_cores(), "Ask for fewer times or bins.")
    job = plan(model, starts, moments, seed, dt, regime=regime)
    size = _task_size(job, len(starts), workers=2)  # not the real number of workers: sums depend on their grouping
    firsts = range(0, len(starts), size)
    tasks = ((partial(_statistics, job, edges), first, starts[first : first + size]) for first in firsts)
    results = in_order(tasks, _threads(threads), executor, progress, job.steps * len(starts), len(firsts))
    count, mean, squares, histogram = next(results)
    for more, more_mean, more_squares, more_histogram in results:
        shift = more_mean - mean
        squares = squares + more_squares + shift**2 * (count * more / (count + more))
        count += more
        mean = mean + shift * (more / count)
        histogram = None if edges is None else histogram + more_histogram
    return Summary(moments, count, mean, squares / (count - 1), edges, histogram, job.dt)


def first_passage(
    model: Model,
    start: ArrayLike,
    condition: str | sp.Basic,
    horizon: float,
    paths: int = 1000,
    seed: int = 0,
    dt: float | None = None,
    threads: int | None = None,
    *,
    regime: int = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Passage:
    """Run each path until it meets `condition`, or until `horizon`.

    Crossings between steps would bias the times by O(√dt). Moving the boundary inwards by 0.5826 standard deviations
    of a step removes that term; a bias of the order of dt remains.

    :param condition: text such as "x < 0.01 or y < 0.01", or SymPy inequalities in `x`, `y`, `t` and the parameters.
    """
    if not isinstance(horizon, int | float | np.number) or not 0 < horizon < math.inf:
        raise InputError(f"horizon = {horizon!r} is not allowed. Give a finite, positive time.")
    starts, moments = _request(model, start, [horizon], paths)
    require_memory(len(starts) * 2 * BYTES_PER_POINT, "Ask for fewer paths.")
    stated, constants = _condition(model, condition)
    job = plan(model, starts, moments, seed, dt, regime=regime, condition=stated, constants=constants)
    parts = [(batch.stop_times, batch.logs[:, 0]) for batch in _batches([job], starts, threads, executor, progress)]
    stop_times, logs = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    at_start = model.in_regime(job.first_regime) if model.regimes > 1 else model
    with np.errstate(all="ignore"):
        already = at_start.function(stated.xreplace(constants))(*np.exp(starts).T) > 0
    stop_times[already], logs[already] = 0.0, starts[already]
    return Passage(stop_times, levels(logs[:, 0]), levels(logs[:, 1]), float(horizon), job.dt)


def brownian_increments(model: Model, times: ArrayLike, paths: int, seed: int, dt: float) -> np.ndarray:
    """The increments that `simulate` draws for these arguments, shape (paths, steps, motions).

    Passed back with the same seed, they replay the run. The seed still drives regime jumps and split steps.
    """
    starts, moments = _request(model, (1, 1), times, paths)
    job = plan(model, starts, moments, seed, float(dt))
    require_memory(len(starts) * job.steps * job.motions * 16, "Ask for fewer paths or steps.")
    batches = _batches([replace(job, record_increments=True)], starts, None, None, None)
    return np.concatenate([batch.increments for batch in batches])


def _request(model: Model, start: ArrayLike, times: ArrayLike, paths: int) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(model, Model):
        raise InputError(
            f"model = {model!r:.80} is not a model with values. Make one, as in pp.LotkaVolterra(a1=1, ...)."
        )
    if isinstance(paths, int | float) and paths > MAX_COUNT:
        raise InputError(f"paths = {paths:g} is too many: the limit is {MAX_COUNT:,}. {STREAM_INSTEAD}")
    return log_starts(model, start, whole_number("paths", paths, 1, MAX_COUNT)), checked_times(times)


def _threads(threads: int | None) -> int | None:
    return None if threads is None else whole_number("threads", threads, 1, 1024)


def _task_size(job: Job, paths: int, workers: int) -> int:
    """Whole blocks: few enough to share out evenly and to keep a task's output and duration small."""
    blocks = min(paths // (BLOCK * 8 * workers), 2048 // len(job.times), 200_000 // max(job.steps, 1), 64)
    return BLOCK * max(blocks, 1)


def _batches(
    jobs: Sequence[Job], starts: np.ndarray, threads: int | None, executor: Executor | None, progress: bool | None,
    increments: np.ndarray | None = None,
) -> Iterator[Batch]:  # fmt: skip
    workers = _threads(threads) or (16 if executor else available_cores())
    sizes = [_task_size(job, len(starts), workers) for job in jobs]
    tasks = [
        (job.run, first, starts[first : first + size], None if increments is None else increments[first : first + size])
        for job, size in zip(jobs, sizes, strict=True)
        for first in range(0, len(starts), size)
    ]
    return in_order(tasks, workers, executor, progress, sum(job.steps for job in jobs) * len(starts), len(tasks))


def _gather(job: Job, paths: int, batches: Iterator[Batch]) -> Run:
    logs, regimes = np.empty((2, paths, len(job.times))), np.empty((paths, len(job.times)), np.int16)
    done = 0
    while done < paths:
        batch = next(batches)
        rows = slice(done, done + len(batch.logs))
        logs[:, rows], regimes[rows] = batch.logs.transpose(2, 0, 1), batch.regimes
        done = rows.stop
    return Run(job.times, logs[0], logs[1], regimes, job.dt)


def _statistics(
    job: Job, edges: np.ndarray | None, first: int, starts: np.ndarray, control: Control | None = None
) -> Any:
    logs = job.run(first, starts, None, control).logs
    if control and control.cancel[0]:
        return None
    values = levels(np.ascontiguousarray(logs.transpose(1, 2, 0)))
    counts = None if edges is None else np.apply_along_axis(lambda row: np.histogram(row, edges)[0], 2, values)
    return len(starts), values.mean(axis=2), values.var(axis=2) * len(starts), counts


def _condition(model: Model, condition: Any) -> tuple[sp.Basic, dict[sp.Symbol, float]]:
    """The condition with its thresholds made symbols, so that new thresholds need no new kernel."""
    known = {"x": x, "y": y, "prey": x, "predator": y, "t": t} | model.symbols()
    stated = read_condition(condition, known) if isinstance(condition, str) else condition
    if not isinstance(stated, sp.Basic):
        raise InputError(f"condition = {condition!r:.80} is not allowed. Give an inequality such as 'x < 0.01'.")
    for symbol in stated.free_symbols:
        if symbol.name not in known:
            raise unknown_name("name in the condition", symbol.name, known)
    constants: dict[sp.Symbol, float] = {}

    def generalise(part: sp.Basic) -> sp.Basic:
        if part.is_Symbol:
            return known[part.name]
        if part.is_number:
            symbol = sp.Symbol(f"_number{len(constants)}", real=True, positive=part.is_positive or None)
            constants[symbol] = float(part)
            return symbol
        if part.is_Pow and part.exp.is_Rational:
            return generalise(part.base) ** part.exp
        return part.func(*map(generalise, part.args)) if part.args else part

    return generalise(stated), constants
