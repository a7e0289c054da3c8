"""Simulate any declared model."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.arguments import each_regime, read_condition, read_duration, real_array, whole_number
from predprey.engine.dispatch import run_jobs
from predprey.engine.grid import MAX_COUNT
from predprey.engine.job import Batch, Control, Job
from predprey.engine.layout import BLOCK, RECORD, SUPPLIED
from predprey.engine.planning import Request, plan, read_request, remember_ends
from predprey.errors import InputError
from predprey.model import Model
from predprey.results import Passage, Run, Summary, levels
from predprey.system.resources import available_cores, require_memory

Start = ArrayLike | Mapping[str, ArrayLike] | Run

BYTES_PER_POINT = 34  # two logarithms, two populations and a regime


def simulate(
    model: Model,
    start: Start,
    times: ArrayLike,
    paths: int | None = None,
    seed: int = 0,
    dt: float | None = None,
    threads: int | None = None,
    *,
    regime: int | None = None,
    scheme: str = "heun",
    refine: bool = True,
    increments: ArrayLike | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Run:
    """Simulate `paths` paths, and save them at `times`.

    :param start: (prey, predator), or an array of shape (paths, 2), at time 0. A zero is an absent
        species. A dict, Series or DataFrame is read by its labels, "prey" and "predator". A `Run`
        goes on from its end, with its clock, its regimes and fresh noise.
    :param times: increasing times, each met exactly. They are absolute, also when a run goes on.
    :param paths: None is one for each start, or 1,000 from a single start.
    :param seed: with a path's number, it fixes that path's noise, whatever `paths`, `threads` and
        `executor` are.
    :param dt: the longest step. None chooses the steps for a bias under 1% or under the sampling
        error. An `AccuracyWarning` says when that cannot be had, or when the step given is plainly
        too coarse.
    :param regime: the first regime. None is 0, or each path's own when a run goes on.
    :param scheme: "heun" or "euler", both on the logarithms.
    :param refine: split a step on any path that moves too fast for it.
    :param increments: Brownian increments to use, shape (paths, steps, motions); see
        `brownian_increments`.
    :param executor: a `concurrent.futures` executor or a Dask `Client` to run on, in place of
        threads.
    :param progress: show a bar on long runs. None shows it where someone is watching.
    """
    request = read_request(model, start, times, paths, regime)
    _require_room([request])
    job = plan(request, seed, dt, scheme, refine, check=increments is None)
    if increments is not None:
        supplied = real_array("increments", increments)
        shape = (job.paths, job.grid.steps, job.motions)
        if supplied.shape != shape or not np.isfinite(supplied).all():
            raise InputError(
                f"increments has shape {supplied.shape}. With dt = {job.grid.dt:g}, give finite "
                f"numbers of shape {shape}: (paths, steps, Brownian motions)."
            )
        job = replace(job, mode=SUPPLIED, increments=supplied)
    return _gather(job, run_jobs([job], threads, executor, progress))


def sweep(
    models: Iterable[Model],
    start: Start,
    times: ArrayLike,
    paths: int | None = None,
    seed: int = 0,
    dt: float | None = None,
    threads: int | None = None,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> list[Run]:
    """`simulate` for several models as one queue of work.

    The models share the seed, which sharpens comparisons. Each gets its own default step.
    """
    requests = [read_request(model, start, times, paths) for model in models]
    _require_room(requests)
    jobs = [plan(request, seed, dt) for request in requests]
    batches = run_jobs(jobs, threads, executor, progress)
    return [_gather(job, batches) for job in jobs]


def summarise(
    model: Model,
    start: Start,
    times: ArrayLike,
    paths: int | None = None,
    seed: int = 0,
    dt: float | None = None,
    threads: int | None = None,
    *,
    bins: ArrayLike | None = None,
    regime: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Summary:
    """The means, variances and histograms of the paths of `simulate`.

    The paths are not kept, so the memory does not grow with their number.

    :param bins: the increasing edges of the histograms, for both species.
    """
    request = read_request(model, start, times, paths, regime)
    whole_number("paths", request.paths, 2, MAX_COUNT)
    edges = None
    columns = BLOCK
    if bins is not None:
        edges = real_array("bins", bins)
        if edges.ndim != 1 or len(edges) < 2 or not (np.diff(edges) > 0).all():
            raise InputError(
                f"bins = {bins!r:.80} is not allowed. Give increasing edges, such as "
                "np.linspace(0, 5, 51)."
            )
        columns += len(edges)
    points = len(request.times) * columns * 2 * available_cores()  # two tasks for each thread
    require_memory(points * BYTES_PER_POINT, "Ask for fewer times or bins.")
    job = plan(request, seed, dt)
    # A sum depends on the grouping of its terms, so the tasks must not depend on the workers.
    parts = run_jobs([job], threads, executor, progress, partial(_moments, edges), split_for=2)
    count, mean, squares, histogram = reduce(_pooled, parts)
    return Summary(request.times, count, mean, squares / (count - 1), edges, histogram, job.grid.dt)


def first_passage(
    model: Model,
    start: Start,
    condition: str | sp.Basic,
    horizon: float,
    paths: int | None = None,
    seed: int = 0,
    dt: float | None = None,
    threads: int | None = None,
    *,
    regime: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Passage:
    """Run each path until it meets `condition`, or until `horizon`.

    Crossings between steps would bias the times by O(√dt). Moving the boundary inwards by 0.5826
    standard deviations of a step removes that term; a bias of the order of dt remains. The default
    steps start from the distance to the boundary and grow with the wait, so a longer horizon
    changes no path.

    :param condition: text such as "x < 0.01 or y < 0.01", or SymPy inequalities in `x`, `y`, `t`
        and the parameters. Under demographic noise, "x <= 0" is the prey's extinction.
    """
    horizon = read_duration("horizon", horizon)
    request = read_request(model, start, [horizon], paths, regime)
    require_memory(request.paths * 2 * BYTES_PER_POINT, "Ask for fewer paths.")
    condition = read_condition(model, condition)
    job = plan(request, seed, dt, condition=condition)
    batches = run_jobs([job], threads, executor, progress)
    logs, _, stop_times = map(np.concatenate, zip(*batches, strict=True))
    ends = logs[:, 0]
    # The kernel looks only after each step, so find the starts that already meet the condition.
    starts = request.starts
    for n, held in enumerate(each_regime(model)):
        with np.errstate(all="ignore"):
            holds = held.function(condition)(*np.exp(starts.logs).T, request.start_time)
        met = (holds > 0) & (starts.regimes == n)
        stop_times[met] = request.start_time
        ends[met] = starts.logs[met]
    return Passage(stop_times, levels(ends[:, 0]), levels(ends[:, 1]), horizon, job.grid.dt)


def brownian_increments(
    model: Model, times: ArrayLike, paths: int, seed: int, dt: float
) -> np.ndarray:
    """The increments that `simulate` draws for these arguments, shape (paths, steps, motions).

    Passed back with the same seed, they replay the run. The seed still drives regime jumps and
    split steps.
    """
    job = plan(read_request(model, (1, 1), times, paths), seed, float(dt), check=False)
    require_memory(job.path_steps * job.motions * 8, "Ask for fewer paths or steps.")
    increments = np.empty((job.paths, job.grid.steps, job.motions))
    list(run_jobs([replace(job, mode=RECORD, increments=increments)]))  # threads fill the array
    return increments


def _require_room(requests: list[Request]) -> None:
    points = sum(request.paths * len(request.times) for request in requests)
    require_memory(
        points * BYTES_PER_POINT,
        "Save fewer paths or times, or use predprey.summarise, which streams means, variances and "
        "histograms.",
    )


def _gather(job: Job, batches: Iterator[Batch]) -> Run:
    """Take as many batches as hold the job's paths."""
    times = job.grid.times(job.grid.saves)
    logs = np.empty((2, job.paths, len(times)))
    regimes = np.empty(logs.shape[1:], np.int16)
    done = 0
    while done < job.paths:
        batch = next(batches)
        rows = slice(done, done + len(batch.logs))
        logs[:, rows] = batch.logs.transpose(2, 0, 1)
        regimes[rows] = batch.regimes
        done = rows.stop
    if job.grid.steps:
        remember_ends(job.key, logs[..., -1].T)
    return Run(times, logs[0], logs[1], regimes, job.grid.dt, job.pilot_ends)


class _Moments(NamedTuple):
    paths: int
    mean: np.ndarray  # (times, 2)
    squares: np.ndarray  # the sum of squared deviations from the mean
    histogram: Any  # (times, 2, bins), or None


def _moments(edges: np.ndarray | None, job: Job, control: Control | None = None) -> _Moments:
    values = levels(job.run(control).logs.transpose(1, 2, 0).copy())
    histogram = None
    if edges is not None:
        histogram = np.apply_along_axis(lambda row: np.histogram(row, edges)[0], 2, values)
    return _Moments(job.paths, values.mean(axis=2), values.var(axis=2) * job.paths, histogram)


def _pooled(a: _Moments, b: _Moments) -> _Moments:
    """The moments of two samples together, by the pairwise update, which avoids cancellation."""
    paths = a.paths + b.paths
    shift = b.mean - a.mean
    return _Moments(
        paths,
        a.mean + shift * (b.paths / paths),
        a.squares + b.squares + shift**2 * (a.paths * b.paths / paths),
        None if a.histogram is None else a.histogram + b.histogram,
    )
