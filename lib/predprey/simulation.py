"""Simulate any declared model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.arguments import read_condition, read_duration, read_times, real_array, whole_number
from predprey.declaration import t, x, y
from predprey.engine.dispatch import in_order
from predprey.engine.grid import MAX_COUNT
from predprey.engine.job import Batch, Control, Job, States
from predprey.engine.layout import BLOCK, RECORD
from predprey.engine.planning import Origin, note_ends, origin, plan, with_symbolic_numbers
from predprey.errors import InputError
from predprey.model import Model, at, numeric
from predprey.results import Passage, Run, Summary, levels
from predprey.system.resources import available_cores, require_memory

Start = ArrayLike | Mapping[str, ArrayLike] | Run

BYTES_PER_POINT = 34  # two logarithms, two populations and a regime
STREAM_INSTEAD = "Save fewer paths or times, or use predprey.summarise, which streams means, variances and histograms."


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

    :param start: (prey, predator), or an array of shape (paths, 2), at time 0. A zero is an absent species.
        A dict, Series or DataFrame is read by its labels, "prey" and "predator". A `Run` goes on from its end, with
        its clock, its regimes and fresh noise.
    :param times: increasing times, each met exactly. They are absolute, also when a run goes on.
    :param paths: None is one for each start, or 1,000 from a single start.
    :param seed: with a path's number, it fixes that path's noise, whatever `paths`, `threads` and `executor` are.
    :param dt: the longest step. None chooses the steps for a bias under 1% or under the sampling error. An
        `AccuracyWarning` says when that cannot be had, or when the step given is plainly too coarse.
    :param regime: the first regime. None is 0, or each path's own when a run goes on.
    :param scheme: "heun" or "euler", both on the logarithms.
    :param refine: split a step on any path that moves too fast for it.
    :param increments: Brownian increments to use, shape (paths, steps, motions); see `brownian_increments`.
    :param executor: a `concurrent.futures` executor or a Dask `Client` to run on, in place of threads.
    :param progress: show a bar on long runs. None shows it where someone is watching.
    """
    starts, moments = _request(model, start, times, paths, regime)
    require_memory(starts.paths * len(moments) * BYTES_PER_POINT, STREAM_INSTEAD)
    job, scouts = plan(model, starts, moments, seed, dt, scheme, refine, check=increments is None)
    supplied = None if increments is None else real_array("increments", increments)
    if supplied is not None:
        shape = (starts.paths, job.steps, job.motions)
        if supplied.shape != shape or not np.isfinite(supplied).all():
            raise InputError(
                f"increments has shape {supplied.shape}. With dt = {job.grid.dt:g}, give finite numbers of shape "
                f"{shape}: (paths, steps, Brownian motions)."
            )
    return _gather(
        job,
        scouts,
        moments,
        starts.paths,
        _batches([(job, starts)], threads, executor, progress, supplied),
    )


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
    """`simulate` for several models as one queue of work. They share the seed, which sharpens comparisons."""
    requests = [(model, *_request(model, start, times, paths)) for model in models]
    if not requests:
        return []
    _, starts, moments = requests[0]
    require_memory(len(requests) * starts.paths * len(moments) * BYTES_PER_POINT, STREAM_INSTEAD)
    plans = [plan(*request, seed, dt) for request in requests]
    work = [(job, request[1]) for (job, _), request in zip(plans, requests, strict=True)]
    batches = _batches(work, threads, executor, progress)
    return [_gather(job, scouts, moments, starts.paths, batches) for job, scouts in plans]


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
    """The means, variances and histograms of the paths of `simulate`, in memory that does not grow with `paths`.

    :param bins: the increasing edges of the histograms, for both species.
    """
    starts, moments = _request(model, start, times, paths, regime)
    whole_number("paths", starts.paths, 2, MAX_COUNT)
    edges = None if bins is None else real_array("bins", bins)
    if edges is not None and (edges.ndim != 1 or len(edges) < 2 or not (np.diff(edges) > 0).all()):
        raise InputError(
            f"bins = {bins!r:.80} is not allowed. Give increasing edges, such as np.linspace(0, 5, 51)."
        )
    columns = BLOCK + (0 if edges is None else len(edges))
    require_memory(
        len(moments) * columns * BYTES_PER_POINT * 2 * available_cores(),
        "Ask for fewer times or bins.",
    )
    job, _ = plan(model, starts, moments, seed, dt)
    size = _task_size(
        job, starts.paths, workers=2
    )  # not the real number of workers: sums depend on their grouping
    firsts = range(0, starts.paths, size)
    tasks = (
        (partial(_statistics, job, edges), first, _part(starts, first, size)) for first in firsts
    )
    results = in_order(
        tasks, _threads(threads), executor, progress, job.steps * starts.paths, len(firsts)
    )
    count, mean, squares, histogram = next(results)
    for more, more_mean, more_squares, more_histogram in results:
        shift = more_mean - mean
        squares = squares + more_squares + shift**2 * (count * more / (count + more))
        count += more
        mean = mean + shift * (more / count)
        histogram = None if edges is None else histogram + more_histogram
    return Summary(moments, count, mean, squares / (count - 1), edges, histogram, job.grid.dt)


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

    Crossings between steps would bias the times by O(√dt). Moving the boundary inwards by 0.5826 standard deviations
    of a step removes that term; a bias of the order of dt remains. The default steps start from the distance to the
    boundary and grow with the wait, so a longer horizon changes no path.

    :param condition: text such as "x < 0.01 or y < 0.01", or SymPy inequalities in `x`, `y`, `t` and the parameters.
        Under demographic noise, "x <= 0" is the prey's extinction.
    """
    horizon = read_duration("horizon", horizon)
    starts, moments = _request(model, start, [horizon], paths, regime)
    require_memory(starts.paths * 2 * BYTES_PER_POINT, "Ask for fewer paths.")
    stated, constants = with_symbolic_numbers(read_condition(model, condition))
    job, _ = plan(model, starts, moments, seed, dt, condition=stated, constants=constants)
    parts = [
        (batch.stop_times, batch.logs[:, 0])
        for batch in _batches([(job, starts)], threads, executor, progress)
    ]
    stop_times, logs = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    holds = numeric(stated, (x, y, t, *job.values[0]))
    for n, values in enumerate(job.values):
        with np.errstate(all="ignore"):
            met = holds(
                *np.exp(starts.states.logs).T,
                starts.time,
                *(at(v, starts.time) for v in values.values()),
            )
        already = met & (starts.states.regimes == n)
        stop_times[already], logs[already] = starts.time, starts.states.logs[already]
    return Passage(stop_times, levels(logs[:, 0]), levels(logs[:, 1]), horizon, job.grid.dt)


def brownian_increments(
    model: Model, times: ArrayLike, paths: int, seed: int, dt: float
) -> np.ndarray:
    """The increments that `simulate` draws for these arguments, shape (paths, steps, motions).

    Passed back with the same seed, they replay the run. The seed still drives regime jumps and split steps.
    """
    starts, moments = _request(model, (1, 1), times, paths)
    job, _ = plan(model, starts, moments, seed, float(dt), check=False)
    require_memory(starts.paths * job.steps * job.motions * 16, "Ask for fewer paths or steps.")
    batches = _batches([(replace(job, mode=RECORD), starts)], None, None, None)
    return np.concatenate([batch.increments for batch in batches])


def _request(
    model: Model, start: Start, times: ArrayLike, paths: int | None, regime: int | None = None
) -> tuple[Origin, np.ndarray]:
    if isinstance(paths, int | float) and paths > MAX_COUNT:
        raise InputError(
            f"paths = {paths:g} is too many: the limit is {MAX_COUNT:,}. {STREAM_INSTEAD}"
        )
    return origin(model, start, paths, regime), read_times(times)


def _part(starts: Origin, first: int, size: int) -> States:
    return starts.states.take(slice(first, first + size))


def _threads(threads: int | None) -> int | None:
    return None if threads is None else whole_number("threads", threads, 1, 1024)


def _task_size(job: Job, paths: int, workers: int) -> int:
    """Whole blocks: few enough to share out evenly and to keep a task's output and duration small."""
    blocks = min(
        paths // (BLOCK * 8 * workers),
        2048 // len(job.grid.saves),
        200_000 // max(job.steps, 1),
        64,
    )
    return BLOCK * max(blocks, 1)


def _batches(
    work: Sequence[tuple[Job, Origin]], threads: int | None, executor: Executor | None, progress: bool | None,
    increments: np.ndarray | None = None,
) -> Iterator[Batch]:  # fmt: skip
    workers = _threads(threads) or (16 if executor else available_cores())
    sizes = [_task_size(job, starts.paths, workers) for job, starts in work]
    tasks = [
        (
            job.run,
            first,
            _part(starts, first, size),
            None if increments is None else increments[first : first + size],
        )
        for (job, starts), size in zip(work, sizes, strict=True)
        for first in range(0, starts.paths, size)
    ]
    path_steps = sum(job.steps * starts.paths for job, starts in work)
    return in_order(tasks, workers, executor, progress, path_steps, len(tasks))


def _gather(
    job: Job, scouts: np.ndarray | None, times: np.ndarray, paths: int, batches: Iterator[Batch]
) -> Run:
    logs, regimes = np.empty((2, paths, len(times))), np.empty((paths, len(times)), np.int16)
    done = 0
    while done < paths:
        batch = next(batches)
        rows = slice(done, done + len(batch.logs))
        logs[:, rows], regimes[rows] = batch.logs.transpose(2, 0, 1), batch.regimes
        done = rows.stop
    if job.steps:
        note_ends(job.key, logs[:, :2, -1].T)
    return Run(times, logs[0], logs[1], regimes, job.grid.dt, scouts)


def _statistics(
    job: Job, edges: np.ndarray | None, first: int, starts: States, control: Control | None = None
) -> Any:
    logs = job.run(first, starts, None, control).logs
    if control and control.cancel[0]:
        return None
    values = levels(np.ascontiguousarray(logs.transpose(1, 2, 0)))
    counts = (
        None
        if edges is None
        else np.apply_along_axis(lambda row: np.histogram(row, edges)[0], 2, values)
    )
    return len(logs), values.mean(axis=2), values.var(axis=2) * len(logs), counts
