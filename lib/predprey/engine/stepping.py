"""Choose the default steps from the accuracy that they give, and check a step that was given.

The steps are fixed before the run and are the same for all paths. A survey by pilot paths gives a
first guess from the model's pace. Step doubling then shrinks it until the error is small.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from predprey.arguments import each_regime
from predprey.engine.grid import TIE, Grid, StepLimit, make_grid
from predprey.engine.job import Batch, Exhausted, Job, States
from predprey.engine.pilot import Budget, Pilot
from predprey.errors import InputError, Undefined, warn
from predprey.timescales import expression_grid

SPLIT_ABOVE = 0.25  # pace × step at which the kernel splits a step; Heun is stable up to 2

# The first guess
STEP_FRACTION = 0.04  # of the shortest time scale: it meets the tolerance on most models
WAIT_FRACTION = 1 / 256  # of the time that a passage has lasted, which is then known to 0.4%
FEWEST_STEPS = 16  # in a run, however slow its model
SURVEY_PATHS = 16  # in each stratum: enough for a typical pace
SURVEY_SAVES = 17  # times in each window at which the pace is read
SURVEY_STEPS = 32  # the fewest in a window: two between readings
SURVEY_JUMPS = 200  # in a window. A faster chain is slowed, for it has only to visit its regimes
SURVEY_PIECES = 2**18  # of split steps in a window: some hundredths of a second
PACE_QUANTILE = 0.8  # the rarer fast moments of a path are left to the kernel's splitting
SLOWEST = 1e-300  # stands for a pace of zero
SHORTEST_WINDOW = 2**10  # in roundings of the start time, so that a window's steps are distinct
CHEAP_STEPS = 2**13  # so few take no time worth saving
UNIFORM_COST = 4  # equal steps may be this many times more, since `dt` alone then repeats the run

# Step doubling
TOLERANCE = 0.003  # of the change on halving; the bias is at most twice that change
SAFETY = 0.9  # the usual margin of a step controller
MAX_SHRINKAGE = 8  # in one round, since a large error does not follow the scheme's order
MIN_FACTOR = 1 / 200  # of the first guess. If that is not enough, the error is not converging
MAX_STEPS = 2**21  # the steps are not refined past this number: seconds for 1,000 paths
PILOT_WORK = 2**20  # path-steps in a round, and pieces of split steps: tenths of a second at most
PILOT_PATHS = (8, 512)  # in a stratum: from one vector of paths to two blocks
PASSAGE = Budget(paths=256, steps=2**12, pieces=PILOT_WORK)  # most paths have arrived by then

# The check of a given step, which every such run pays for and so must take milliseconds
COARSE = 0.1  # the change on halving that draws a warning
CHECK = Budget(paths=32, steps=400, pieces=20_000)
CHECKED_CELLS = 2**16  # the steps that are searched for pulses and periods

MAX_STRATA = 8  # among more than these, a passage's paths are not shared out any thinner
JUMP_WIDTH = 1e-12  # of the end time: a narrower cell holds a jump
EARLY_SHARE = 1 / 256  # of a run with too many periods to list, which stands for the rest


def with_default_steps(job: Job, pilot: Pilot, times: np.ndarray) -> Job:
    """`job` on a grid that meets `times`, and whose bias is under about 2 × TOLERANCE.

    After a round whose error is e times the tolerance, the steps shrink by SAFETY/√e, as for a
    scheme of order 2, but at least by half.
    """
    forcing = _forcing_limit(pilot, pilot.end)
    guess, ends = _survey(pilot, forcing)
    strata = len(pilot.strata)
    is_passage = pilot.condition is not None
    if not is_passage:
        longest = min(pilot.span / FEWEST_STEPS, np.diff(times, prepend=pilot.begin).max())
        guess = StepLimit(guess.edges, guess.steps.clip(max=longest))
    factor = 1.0
    while True:
        grid = _scaled_grid(pilot, times, guess, forcing, factor)
        if is_passage:
            budget = PASSAGE._replace(paths=PASSAGE.paths // min(strata, MAX_STRATA))
            affordable = 0.0  # a passage seldom takes all the steps up to its horizon
        else:
            paths = np.clip(PILOT_WORK // (grid.steps * strata), *PILOT_PATHS)
            budget = Budget(paths, MAX_STEPS // strata, PILOT_WORK)
            affordable = grid.steps / MAX_STEPS
        error = pilot.error(grid, budget, TOLERANCE)
        if error <= 1:
            break
        if affordable > 1 / 2 or factor < MIN_FACTOR:
            warn(
                f"No affordable step was accurate to 1%: halving dt = {grid.dt:g} still changes "
                f"the result by about {TOLERANCE * error:.1%}. Stop earlier, or give a smaller dt "
                "and compare it with its half."
            )
            break
        factor *= max(min(SAFETY / math.sqrt(error), 1 / 2), 1 / MAX_SHRINKAGE, affordable)
    return replace(job, grid=grid, pilot_ends=ends.logs if strata == 1 else None)


def check_step(pilot: Pilot) -> None:
    """Warn if the job's own grid is plainly too coarse. Silence proves nothing."""
    grid = pilot.job.grid
    budget = CHECK._replace(paths=max(CHECK.paths // len(pilot.strata), PILOT_PATHS[0]))
    if pilot.error(grid, budget, COARSE) > 1 or _aliasing_error(pilot, grid) > COARSE:
        warn(
            f"dt = {grid.dt:g} is too coarse for this model: the results may be wrong by "
            f"{COARSE:.0%} or much more. Give a smaller dt, or dt=None to have one chosen."
        )


@np.errstate(all="ignore")
def _aliasing_error(pilot: Pilot, grid: Grid) -> float:
    """The error in a logarithm, or in its variance, from pulses and periods between the steps.

    Step doubling is blind to what both grids miss. This is the largest |∫(f − f̃) dt| over the
    growth rates and variances f at the start's state, where f̃ interpolates f on the grid.
    """
    if not pilot.model.depends_on_time:
        return 0.0
    coarse = grid.times(np.arange(min(grid.steps, CHECKED_CELLS) + 1))
    forcing = _forcing_limit(pilot, coarse[-1])
    if forcing.steps.min() > grid.dt / 2:
        return 0.0
    fine = np.union1d(coarse, forcing.edges)
    start = np.exp(pilot.strata[0].logs[0])
    worst = 0.0
    for model in each_regime(pilot.model):
        for rate in (*model.declaration.drift, *model.declaration.covariance.diagonal()):
            values = model.function(rate)(*start, fine)
            missed = values - np.interp(fine, coarse, values[np.searchsorted(fine, coarse)])
            totals = abs(np.cumsum(np.diff(fine) * (missed[1:] + missed[:-1]) / 2))
            worst = totals.max(initial=worst, where=np.isfinite(totals))
    return worst


def _forcing_limit(pilot: Pilot, end: float) -> StepLimit:
    """The steps that resolve the pulses, periods and jumps of the model and the condition."""
    if not pilot.job.coefficients.depend_on_time:
        return StepLimit(np.zeros(1), np.full(1, 1 / SLOWEST))
    declaration = pilot.model.declaration
    parts = (*declaration.drift, *declaration.noise)
    if pilot.condition is not None:
        parts += (pilot.condition,)
    try:
        times = expression_grid(pilot.model, parts, pilot.begin, end)
    except Undefined:
        early = pilot.begin + (end - pilot.begin) * EARLY_SHARE
        if not pilot.begin < early < end:
            raise
        limit = _forcing_limit(pilot, early)
        limit.steps[-1] = np.median(limit.steps)
        return limit
    widths = np.diff(times)
    return StepLimit(times[:-1], np.where(widths > JUMP_WIDTH * end, widths / 2, np.inf))


def _scaled_grid(
    pilot: Pilot, times: np.ndarray, guess: StepLimit, forcing: StepLimit, factor: float
) -> Grid:
    """Steps within `factor` times both limits: equal where that costs little, else graded."""
    guess = StepLimit(guess.edges, np.array([_round_down(step * factor) for step in guess.steps]))
    forcing = StepLimit(forcing.edges, forcing.steps * factor)
    has_jump = np.isinf(forcing.steps).any()
    # The short steps around a jump are left out of the `dt` that is reported.
    dt = _round_down(min(guess.steps.min(), np.inf if has_jump else forcing.steps.min()))
    graded = make_grid(pilot.begin, times, np.inf, guess, forcing)
    is_cheap = pilot.span / dt * (1 - TIE) <= max(CHEAP_STEPS, UNIFORM_COST * graded.steps)
    if is_cheap and not has_jump and pilot.condition is None:
        return make_grid(pilot.begin, times, dt)
    return graded._replace(dt=dt)


def _round_down(step: float) -> float:
    """To 1, 2 or 5 × 10ⁿ, so that a slightly different model or start seldom changes the step."""
    decade = 10.0 ** math.floor(math.log10(step) + TIE)
    # The margin must exceed that of the logarithm, or no multiple might fit.
    return max(n * decade for n in (1, 2, 5) if n * decade <= step * (1 + 1e-6))


def _survey(pilot: Pilot, forcing: StepLimit) -> tuple[StepLimit, States]:
    """Follow a few paths through windows of time that double in length, and read their pace.

    Returns a first guess at the step in each window, and where the paths ended. The windows end
    at powers of 2, so a longer horizon only adds more of them.
    """
    states = pilot.sample(SURVEY_PATHS)
    pace = max(pilot.read_at_start(states).pace.max(), SLOWEST)
    shortest = min(1 / pace, pilot.span)
    first_stop = _first_stop(pilot, states, shortest, forcing)
    shortest = max(min(shortest, first_stop), SHORTEST_WINDOW * math.ulp(pilot.begin))
    elapsed = 0.0
    until = 2.0 ** math.floor(math.log2(shortest) + TIE)
    following = True  # once that costs too much, the paths stay where they are
    edges: list[float] = []
    steps: list[float] = []
    while elapsed < pilot.span * (1 - TIE):
        begin = pilot.begin + elapsed
        end = min(pilot.begin + until, pilot.end)
        times = np.linspace(begin, end, SURVEY_SAVES)
        logs = states.logs[:, None].repeat(SURVEY_SAVES, axis=1)
        step = min(STEP_FRACTION / pace, (until - elapsed) / SURVEY_STEPS)
        following &= end - begin < CHEAP_STEPS * step
        try:
            if following:
                grid = make_grid(begin, times, step, forcing)
                batch = _follow(pilot.job, states, grid, window=len(edges))
                first_stop = min(first_stop, batch.stop_times.min() - pilot.begin)
                logs = np.where(np.isnan(batch.logs), logs, batch.logs)
                # A path that has stopped goes back to the start of the window.
                going = np.isinf(batch.stop_times)
                states.logs[going] = logs[going, -1]
                states.regimes[going] = batch.regimes[going, -1]
        except Exhausted:
            following = False
        except InputError:
            # The run will say so, if it gets this far. The pace before an explosion sets no step.
            edges = edges[:-1] or [pilot.begin]
            steps = steps[:-1] or [step]
            break
        with contextlib.suppress(InputError):
            paces = pilot.read(logs, times).pace.max(axis=2).reshape(len(pilot.strata), -1)
            at_least = SLOWEST if edges else pace  # the first window holds the start
            pace = max(np.quantile(paces, PACE_QUANTILE, axis=1).max(), at_least)
        edges.append(begin)
        steps.append(STEP_FRACTION / pace)
        elapsed = until
        until *= 2
    guess = StepLimit(np.array(edges), np.array(steps))
    if pilot.condition is not None:
        waited = np.maximum(guess.edges - pilot.begin, min(max(first_stop, shortest), pilot.span))
        guess = StepLimit(guess.edges, np.minimum(steps, WAIT_FRACTION * waited))
    return guess, states


def _follow(job: Job, states: States, grid: Grid, window: int) -> Batch:
    """Run the survey's paths through one window, with noise of its own."""
    jumps = -job.generator.min() * np.ptp(grid.knots)
    return replace(
        job,
        starts=states,
        grid=grid,
        generator=job.generator / max(1, jumps / SURVEY_JUMPS),
        key=job.key + window,
        split_above=SPLIT_ABOVE,
        max_pieces=SURVEY_PIECES,
    ).run()


def _first_stop(pilot: Pilot, states: States, span: float, forcing: StepLimit) -> float:
    """How soon a path meets the condition, or infinity if none does within about `span`.

    The steps grow from 2⁻⁶⁰, eight to each doubling of the time, so that no wall is too near.
    """
    if pilot.condition is None:
        return np.inf
    waits = 2 ** np.arange(-60, math.log2(span) - TIE, 1 / 8)
    grid = make_grid(pilot.begin, pilot.begin + np.append(0, waits), np.inf, forcing)
    grid = grid._replace(saves=np.array([min(grid.steps, CHEAP_STEPS)]))
    job = replace(pilot.job, starts=states, grid=grid, max_pieces=SURVEY_PIECES)
    try:
        return job.run().stop_times.min() - pilot.begin
    except (Exhausted, InputError):
        return np.inf
