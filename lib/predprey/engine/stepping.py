"""Choose the default steps from the accuracy that they give, and check a step that the caller chose."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from predprey.engine.grid import Grid
from predprey.engine.job import Exhausted, States
from predprey.engine.pilot import SPLIT_ABOVE, Pilot
from predprey.errors import AccuracyWarning, InputError, Undefined, warn
from predprey.timescales import expression_grid

STEP_FRACTION = 0.04  # of the shortest time scale
WAIT_FRACTION = 1 / 256  # of the time that a first passage has lasted
TOLERANCE = 0.003  # of the change on halving; the bias is at most twice that change
COARSE = 0.1  # the change at which the caller's own step draws a warning
SURVEY_PATHS = 16
MOST_STEPS = 2**21  # the steps are not refined past this number


def choose_grid(pilot: Pilot, times: np.ndarray) -> tuple[Grid, np.ndarray | None]:
    """The grid, and where the survey's paths ended, if they had one start. Neither depends on the caller's seed."""
    cells = _cells(pilot, pilot.end)
    edges, steps, ends = _survey(pilot, cells)
    if pilot.condition is None:
        steps = np.minimum(
            steps, min((pilot.end - pilot.begin) / 16, np.diff(times, prepend=pilot.begin).max())
        )
    factor = 1.0
    while True:
        grid = _lay(pilot, times, (edges, steps), cells, factor)
        if pilot.condition is None:
            each = int(np.clip(2**20 // (grid.steps * len(pilot.groups)), 8, 512))
            excess = pilot.error(grid, each, MOST_STEPS // len(pilot.groups), 2**20, TOLERANCE)
        else:
            excess = pilot.error(grid, max(256 // len(pilot.groups), 32), 2**12, 2**20, TOLERANCE)
        if excess <= 1:
            break
        needed = min(1 / 2, max(0.9 / math.sqrt(excess), 1 / 8))
        # A first passage seldom takes all the steps up to its horizon.
        shrink = needed if pilot.condition is not None else max(needed, grid.steps / MOST_STEPS)
        if shrink > 1 / 2 or factor < 1 / 200:
            warn(
                f"No affordable step was accurate to 1%: halving dt = {grid.dt:g} still changes the result by about "
                f"{TOLERANCE * excess:.1%}. Stop earlier, or give a smaller dt and compare it with its half.",
                AccuracyWarning,
            )
            break
        factor *= shrink
    return grid, ends.logs if len(pilot.groups) == 1 else None


def check_step(pilot: Pilot) -> None:
    """Warn if the job's own grid is plainly too coarse. This looks briefly, and silence proves nothing."""
    grid = pilot.job.grid
    excess = max(
        pilot.error(grid, max(32 // len(pilot.groups), 8), 400, 20_000, COARSE),
        _skipped(pilot) / COARSE,
    )
    if excess > 1:
        warn(
            f"dt = {grid.dt:g} is too coarse for this model: the results may be wrong by {COARSE:.0%} or much more. "
            "Give a smaller dt, or dt=None to have one chosen.",
            AccuracyWarning,
        )


def _skipped(pilot: Pilot) -> float:
    """The error in a logarithm, or its variance, from pulses and periods that the grid steps over."""
    if not pilot.model.depends_on_time:
        return 0.0
    grid, declaration = pilot.job.grid, pilot.model.declaration
    coarse = grid.times(np.arange(min(grid.steps, 2**16) + 1))
    edges, widths = _cells(pilot, coarse[-1])
    if widths.min() > grid.dt / 2:
        return 0.0
    fine, worst = np.union1d(coarse, edges), 0.0
    for regime in range(pilot.model.regimes):
        model = pilot.model.in_regime(regime) if pilot.model.regimes > 1 else pilot.model
        for rate in (*declaration.drift, *declaration.covariance.diagonal()):
            with np.errstate(all="ignore"):
                values = model.function(rate)(*np.exp(pilot.groups[0].logs[0]), fine)
                missed = values - np.interp(fine, coarse, values[np.searchsorted(fine, coarse)])
                totals = abs(np.cumsum(np.diff(fine) * (missed[1:] + missed[:-1]) / 2))
            worst = totals.max(initial=worst, where=np.isfinite(totals))
    return worst


def _cells(pilot: Pilot, end: float) -> tuple[np.ndarray, np.ndarray]:
    """The times that resolve the pulses, periods and jumps, and the longest step from each of them on."""
    if not pilot.job.depends_on_time:
        return np.array([pilot.begin]), np.array([math.inf])
    declaration = pilot.model.declaration
    parts = (
        *declaration.drift,
        *declaration.noise,
        *([] if pilot.condition is None else [pilot.condition]),
    )
    try:
        times = expression_grid(pilot.model, parts, pilot.begin, end)
    except Undefined:
        # There are too many periods to list. The early ones give a step for all.
        if pilot.begin + (end - pilot.begin) / 256 in (pilot.begin, end):
            raise
        edges, widths = _cells(pilot, pilot.begin + (end - pilot.begin) / 256)
        return edges, np.append(widths[:-1], np.median(widths))
    widths = np.diff(times)
    # The sliver that holds a jump is one step, however far the others are refined.
    return times[:-1], np.where(widths > 1e-12 * end, widths / 2, math.inf)


def _merged(*profiles: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    edges = np.unique(np.concatenate([edges for edges, _ in profiles]))
    return edges, np.min(
        [steps[np.searchsorted(own, edges, side="right") - 1] for own, steps in profiles], axis=0
    )


def _round_down(step: float) -> float:
    """To 1, 2 or 5 × 10ⁿ, so that a slightly different model or start seldom changes the step."""
    decade = 10.0 ** math.floor(math.log10(step) + 1e-9)
    return max(rung * decade for rung in (1, 2, 5) if rung * decade <= step * (1 + 1e-6))


def _lay(
    pilot: Pilot, times: np.ndarray, paced: tuple[np.ndarray, np.ndarray], cells: tuple[np.ndarray, np.ndarray],
    factor: float,
) -> Grid:  # fmt: skip
    """Equal steps where that costs little, since `dt` alone then repeats the run. Otherwise they vary with time."""
    rounded = np.array([_round_down(step * factor) for step in paced[1]])
    edges, steps = _merged((paced[0], rounded), (cells[0], cells[1] * factor))
    has_jump = pilot.job.depends_on_time and np.isinf(cells[1]).any()
    dt = _round_down((rounded if has_jump else steps).min())
    graded = Grid.graded(edges, steps, times, dt)
    if (
        pilot.condition is not None
        or has_jump
        or (pilot.end - pilot.begin) / dt > max(2**13, 4 * graded.steps)
    ):
        return graded
    return Grid.uniform(pilot.begin, times, dt)


def _survey(
    pilot: Pilot, cells: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray, States]:
    """Follow a few paths through windows of doubling length. Returns each window's start and step, and the ends."""
    states, span = pilot.starts(SURVEY_PATHS), pilot.end - pilot.begin
    pace = max(float(pilot.read(states.logs[:, None], np.array([pilot.begin])).pace.max()), 1e-300)
    first_stop = (
        math.inf
        if pilot.condition is None
        else _first_stop(pilot, states, min(span, 1 / pace), cells)
    )
    shortest = max(min(1 / pace, first_stop, span), 2**10 * math.ulp(pilot.begin))
    elapsed, until = 0.0, 2.0 ** math.floor(math.log2(shortest))
    edges: list[float] = []
    steps: list[float] = []
    following = True
    while elapsed < span:
        begin, end = pilot.begin + elapsed, min(pilot.begin + until, pilot.end)
        times, logs = np.linspace(begin, end, 17), np.repeat(states.logs[:, None], 17, axis=1)
        step = min(STEP_FRACTION / pace, (until - elapsed) / 32)
        try:
            if following := following and end - begin < 2**13 * step:
                grid = _window(cells, times, step)
                # A fast chain is slowed: it has only to visit its regimes.
                chain = pilot.job.generator / max(
                    1.0, -pilot.job.generator.min() * (end - begin) / 200
                )
                job = replace(
                    pilot.job, grid=grid, generator=chain, limit=SPLIT_ABOVE, allowance=2**18
                )
                (batch,) = pilot.run(states, replace(job, key=job.key + len(edges)))
                logs, going = batch.logs, np.isinf(batch.stop_times)
                first_stop = min(first_stop, batch.stop_times.min() - pilot.begin)
                # A path that has stopped goes back to the start of the window.
                ends = np.where(going[:, None], logs[:, -1], states.logs)
                logs = np.where(np.isnan(logs), states.logs[:, None], logs)
                states = States(ends, np.where(going, batch.regimes[:, -1], states.regimes))
        except Exhausted:
            following = False  # from here on, the pace is that of the last states
        except InputError:
            # The run itself will say so, if it gets this far. The pace on the way to an explosion sets no step.
            edges, steps = edges[:-1] or [pilot.begin], steps[:-1] or [step]
            break
        with contextlib.suppress(InputError):
            paces = pilot.read(logs, times).pace.max(axis=2).reshape(len(pilot.groups), -1)
            # The rare fast moments of a path are left to the kernel, which splits their steps.
            pace = max(np.quantile(paces, 0.8, axis=1).max(), 0.0 if edges else pace, 1e-300)
        edges.append(begin)
        steps.append(STEP_FRACTION / pace)
        elapsed, until = until, 2 * until
    if pilot.condition is None:
        return np.array(edges), np.array(steps), states
    waited = np.maximum(np.array(edges) - pilot.begin, min(max(first_stop, shortest), span))
    return np.array(edges), np.minimum(steps, WAIT_FRACTION * waited), states


def _window(cells: tuple[np.ndarray, np.ndarray], times: np.ndarray, step: float) -> Grid:
    """A grid from the first of `times` to the last."""
    first, last = np.searchsorted(cells[0], times[[0, -1]], side="right")
    edges = np.append(times[0], cells[0][first:last])
    return Grid.graded(edges, np.minimum(cells[1][first - 1 : last], step), np.unique(times), step)


def _first_stop(
    pilot: Pilot, states: States, span: float, cells: tuple[np.ndarray, np.ndarray]
) -> float:
    """How soon a path meets the condition. The steps grow from almost nothing, so that no wall is too near."""
    times = np.unique(
        pilot.begin + np.append(0, 2 ** np.arange(-60, math.log2(span), 1 / 8).clip(max=1000))
    )
    grid = _window(cells, times[times <= pilot.end], math.inf)
    job = replace(
        pilot.job, grid=replace(grid, saves=np.array([min(grid.steps, 2**13)])), allowance=2**18
    )
    try:
        return float(pilot.run(states, job)[0].stop_times.min()) - pilot.begin
    except (Exhausted, InputError):
        return math.inf
