"""The supremum of an expression over the quadrant, over time and over the regimes.

The search has four stages:

1. A grid, and then interval branch and bound, find where the expression is highest.
2. The Nelder-Mead method climbs from there.
3. Rays out of the searched square are followed in high precision, to find the limits at infinity.
4. The result is refused if the climb may have stalled on a narrow ridge.
"""

import math
import numbers
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import product
from typing import Any

import mpmath
import numpy as np
import scipy
import sympy as sp

from predprey.analysis.fields import FEW_DIGITS, Field, specialised
from predprey.analysis.seasons import common_period, periods
from predprey.arguments import each_regime, read_duration
from predprey.declaration import t, x, y
from predprey.errors import InputError, Undefined
from predprey.model import Model
from predprey.timescales import REACH, density_grid, expression_grid

DENSITY_AXES = (1, 1, 0)  # picks them out of a point
HUGE = 1e300  # a value this near to overflow counts as infinite
NEGLIGIBLE = 1e-9  # a relative gain that is not worth a search
SIGNIFICANT = 1e-6  # a relative gain that shows the search to have stopped short

# The first grid
PLANE_NODES = 553  # on each of two axes: a step of 0.5 in the logarithm
LINE_NODES = 20_001  # one axis alone can afford more
PHASES = np.arange(12) * 0.618034 % 1  # the golden ratio spreads these over any season
BLOCK = 50_000  # values computed at once, few enough to stay in the processor's cache
PEAKS = 12  # the highest local maxima get a closer look
PEAK_SCALES = 3.0 ** np.arange(5)  # by which its steps shrink
STENCIL = (0, -2, -1, 1, 2)  # the centre is first, so that it wins a tie

# Branch and bound
FIRST_BOXES: dict = {1: 512, 2: 48, 3: (24, 24, 6)}  # along each axis, by the number of free axes
ROUNDS = 16  # boxes are then about 10⁻⁴ wide, well within the reach of a local search
BEAM = 400  # new boxes in each round, for each of three rankings

# The search in time
TIME_CELLS = 64  # at least, however slowly the coefficients change
ZOOM = 8  # each round samples a window at 2·ZOOM + 1 times, and narrows it by this factor
TIME_PEAKS = [2000] * 2 + [20] * 12  # kept after each round; the last window is 10⁻¹³ of a cell

# The Nelder-Mead method
FIRST_STEP = 0.01  # small, so that the climb stays on its own peak
LAST_STEP = 1e-10  # at a kink, the value's error is as large as the position's
FLOAT_EVALUATIONS = 1500  # several times what a smooth peak takes
CHECKED_EVALUATIONS = 300  # each costs far more
FLOAT_ERROR = 1e-8  # if floats are wrong by more at the top, the climb is repeated with checks

# A top is a pole if its bounds are infinite close by, and it stands out from its neighbours.
POLE_RADIUS = 1e-8
POLE_NEIGHBOURS = 1e-5 * np.array([[1, 0.3, 0.6], [-1, -0.3, -0.6]])  # askew to any diagonal
POLE_PROMINENCE = 0.01

# Rays
SIDE_NODES = (601, 601, 8)  # along each axis, on a side of the square
STRETCHES = (0, 1, 3, 7)  # the logarithms double thrice, to densities of 10^±480
DIVERGENT = 0.8  # a rise of this share of the one before has not shrunk: ln ln x gives 1
GEOMETRIC = 0.05  # rises form a geometric series if their two ratios agree this well
ON_SIDE = REACH - 1e-3

# Ridges
RIDGE_STEPS = 0.05 * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
RIDGE_SECTIONS = np.linspace(-1, 1, 33)[:, None] * np.eye(3)[[1, 1, 0, 0], None]  # across each
RIDGE_WIDTHS = 0.5 / 16.0 ** np.arange(13)  # of the sections, down to rounding
TOP_ERRORS = (1e-9, 1e-14)  # in the top's position: what the climb leaves, and what rounding does
ROUGH = 1e-3  # the most, in proportion, that those errors are allowed to explain,
NEAR_ZERO = 1e-12  # or this much, if the top's value is zero
RUNAWAY = 1e6  # a climb whose value is uncertain by more has gone on until rounding stopped it


def supremum(model: Model, expression: sp.Expr, horizon: float = 100.0) -> float:
    """The supremum over x, y > 0, 0 ≤ t ≤ horizon and every regime, or ∞ if there is no bound.

    Interval bounds guide a search of densities from 10⁻⁶⁰ to 10⁶⁰, and each edge and corner is
    followed beyond. Raises `Undefined` where that cannot decide.
    """
    horizon = read_duration("horizon", horizon, may_be_zero=True)
    if not isinstance(expression, sp.Expr | numbers.Real) or isinstance(expression, sp.MatrixExpr):
        raise InputError(
            f"expression = {expression!r:.80} is not allowed. "
            "Give one SymPy expression in x, y and t."
        )
    stated = sp.sympify(expression)
    return max(
        _supremum(held, stated, min(horizon, _period(held, stated))) for held in each_regime(model)
    )


@lru_cache(maxsize=256)
def _period(model: Model, expression: sp.Expr) -> float:
    """The time after which an expression takes no new values: 0 if it ignores t, and perhaps ∞."""
    stated = specialised(model, expression)
    return common_period(periods(model, stated)) if stated.has(t) else 0


@lru_cache(maxsize=256)  # a bound asks for the same constants at every call
@np.errstate(all="ignore")
def _supremum(model: Model, expression: sp.Expr, end: float) -> float:
    best = _Maximiser(model, expression, end).maximum()
    if not best > -math.inf:
        raise Undefined(
            "The expression has no real value for any x, y > 0. Check its roots and logarithms."
        )
    return float(best) if best < HUGE else math.inf


class _Maximiser:
    """The search in one regime.

    A point is (ln x, ln y, s), where the moment s counts the cells of a grid in time, so that a
    pulse is as wide as a season. Arrays of points have shape (..., 3). An axis is free if the
    expression depends on it. Where the expression has no value, it counts as −∞.
    """

    def __init__(self, model: Model, expression: sp.Expr, end: float) -> None:
        self.field = Field(model, expression)
        stated = self.field.expression
        if stated.has(sp.DiracDelta):
            raise Undefined(
                "The expression has a spike at a threshold, as LV has where V has a kink. "
                "Use a smooth V."
            )
        self.times = expression_grid(model, (stated,), 0, end) if end else np.zeros(1)
        self.moments = np.arange(len(self.times), dtype=float)
        self.last = self.moments[-1]
        self.free = np.array([stated.has(x), stated.has(y), end > 0])
        self.free_species = self.free[:2].sum()
        self.low = self.free * (-REACH, -REACH, 0)
        self.high = self.free * (REACH, REACH, self.last)
        self.value = cache(self._value)

    def maximum(self) -> float:
        if not self.free.any():
            return self.field.in_floats(1.0, 1.0)
        starts = self._branch_and_bound() if self.free_species else [self.low]
        best = self.value(*starts[0])
        if best >= HUGE:
            return best
        tops = list(map(self._climb, starts))
        if any(map(self._is_pole, tops)):
            return math.inf
        top = self._highest(tops)
        best = max(best, self.value(*top))
        if best < HUGE and self.free_species:
            best = self._with_limits(top, best)
            if self.free_species == 2 and math.isfinite(best):
                self._require_no_ridge(top, best)
        return best

    def _time(self, moments: Any) -> Any:
        return np.interp(moments, self.moments, self.times)

    def _place(self, points: np.ndarray) -> tuple:
        """(x, y, t)."""
        return np.exp(points[..., 0]), np.exp(points[..., 1]), self._time(points[..., 2])

    def _open_grid(self, prey: np.ndarray, predator: np.ndarray, moments: np.ndarray) -> tuple:
        """(x, y, t) on separate axes, so that a part which lacks one is computed only once."""
        time, *densities = np.ix_(self._time(moments), np.exp(prey), np.exp(predator))
        return *densities, time

    def _clipped(self, points: np.ndarray) -> np.ndarray:
        return points.clip(self.low, self.high)

    def _in_floats(self, points: np.ndarray) -> np.ndarray:
        return _or_lowest(self.field.in_floats(*self._place(points)))

    def _bounds(self, points: np.ndarray, radius: Any = 0.0) -> np.ndarray:
        corners = map(self._place, (points - radius, points + radius))
        return _or_lowest(self.field.bounds(*corners))

    def _lower_bounds(self, points: np.ndarray) -> np.ndarray:
        """Values that rounding cannot have raised."""
        return self._bounds(points)[0]

    def _value(self, *point: float) -> float:
        """The value, checked for rounding."""
        return _or_lowest(self.field(*self._place(np.array(point)))).item()

    def _highest(self, points: list[np.ndarray]) -> np.ndarray:
        return max(points, key=lambda point: self.value(*point))

    def _stencil(self, steps: tuple) -> np.ndarray:
        """Every combination of these steps along the free axes."""
        return np.array(list(product(*(steps if free else [0] for free in self.free))))

    def _axis(self, species: sp.Symbol, even: np.ndarray) -> np.ndarray:
        """Even logarithms with more across each bump, or just one if the axis is not free."""
        stated = self.field.expression
        if not stated.has(species):
            return np.zeros(1)
        return np.union1d(even, density_grid(stated, self.field.values, species))

    def _grid_search(self) -> np.ndarray:
        """The best of the local maxima on a grid, after a pattern search from the highest."""
        nodes = PLANE_NODES if self.free_species == 2 else LINE_NODES
        even, spacing = np.linspace(-REACH, REACH, nodes, retstep=True)
        prey, predator = (self._axis(species, even) for species in (x, y))
        moments = np.unique(PHASES * self.last)
        heights = []
        blocks = math.ceil(len(moments) * len(prey) * len(predator) / BLOCK)
        for block in np.array_split(prey, min(blocks, len(prey))):
            values = self.field.in_floats(*self._open_grid(block, predator, moments))
            heights.append(np.fmax.reduce(values))
        rows, columns = _local_maxima(_or_lowest(np.vstack(heights)))
        coordinates = np.broadcast_arrays(prey[rows, None], predator[columns, None], moments)
        points, _ = _best_trials(self._in_floats, np.dstack(coordinates))

        # In single precision, so that the many maxima of a plateau count once
        depths = -self._lower_bounds(points).astype(np.float32)
        _, ranking = np.unique(depths, return_index=True)
        points = points[ranking[:PEAKS]]
        moves = self._stencil(STENCIL) * (spacing / 2, spacing / 2, 1)
        for scale in PEAK_SCALES:
            trials = self._clipped(points[:, None] + moves / scale)
            points, values = _best_trials(self._lower_bounds, trials)
        return points[values.argmax()]

    def _branch_and_bound(self) -> list[np.ndarray]:
        """The best point seen, and perhaps one near a pole.

        Each round halves the boxes whose upper bound beats the best value. It is a beam search:
        only the most promising boxes are kept.
        """
        counts = np.where(self.free, FIRST_BOXES[self.free.sum()], 1)
        radius = (self.high - self.low) / counts / 2
        boxes = self.low + radius * (2 * np.argwhere(np.ones(counts)) + 1)
        halves = self._stencil((-0.5, 0.5))
        leader = self._best_time(self._grid_search())
        best = self._lower_bounds(leader).item()
        for _ in range(ROUNDS):
            radii = np.array([[radius], [0 * radius]])  # the boxes, and their centres
            (low, centre), (high, _) = self._bounds(boxes, radii)
            if centre.max() > best:
                best = centre.max()
                leader = boxes[centre.argmax()]
            hopeful = np.flatnonzero(high > _raised(best, NEGLIGIBLE))
            unbounded = hopeful[np.isinf(high[hopeful])]
            near_pole = boxes[unbounded[_ranking(centre[unbounded])[:1]]]
            if not len(hopeful) or best > HUGE:
                break
            # Far out, bounds are loose, and the share of them above the best is a fairer guide.
            share_above = np.nan_to_num((high - best) / (high - low))
            rankings = _ranking(np.array([centre, high, share_above])[:, hopeful])
            kept = np.unique(hopeful[rankings[:, : BEAM // len(halves)]])
            boxes = (boxes[kept, None] + halves * radius).reshape(-1, 3)
            radius = radius / 2
        return [leader, *near_pole]

    def _best_time(self, point: np.ndarray) -> np.ndarray:
        """The best point with the same densities, by zooming in on each local maximum in time."""
        if not self.last:
            return point

        prey, predator, _ = self._place(point)

        def curve(moments: np.ndarray) -> np.ndarray:
            return _or_lowest(self.field.in_floats(prey, predator, self._time(moments)))

        moments = np.union1d(self.moments, np.linspace(0, self.last, TIME_CELLS + 1))
        window = np.linspace(-1, 1, 2 * ZOOM + 1) * np.diff(moments).max()
        moments = moments[_local_maxima(curve(moments))]
        for count in TIME_PEAKS:
            trials = np.clip(moments[:, None] + window, 0, self.last)
            moments, values = _best_trials(curve, trials)
            moments = moments[_ranking(values)[:count]]
            window /= ZOOM
        return self._highest([point, np.append(point[:2], moments[0])])

    def _climb(self, start: np.ndarray) -> np.ndarray:
        """A local maximum in the densities, at its best time."""
        start = self._best_time(start)
        if not self.free_species:
            return start
        top = self._nelder_mead(start, checked=False)
        height = self.value(*top)
        checked = not math.isclose(self._in_floats(top), height, rel_tol=FLOAT_ERROR)
        if checked:
            top = self._nelder_mead(start, checked)
        retimed = self._best_time(top)
        has_moved = abs(retimed[2] - top[2]) > FIRST_STEP
        return self._nelder_mead(retimed, checked) if has_moved else retimed

    def _nelder_mead(self, start: np.ndarray, checked: bool) -> np.ndarray:
        axes = np.eye(3)[self.free]

        def depth(step: np.ndarray) -> Any:
            point = self._clipped(start + step @ axes)
            return -(self.value(*point) if checked else self._in_floats(point))

        simplex = FIRST_STEP * np.eye(len(axes) + 1, len(axes), -1)
        options = {
            "initial_simplex": simplex,
            "xatol": LAST_STEP,
            "fatol": math.inf,
            "maxfev": CHECKED_EVALUATIONS if checked else FLOAT_EVALUATIONS,
        }
        found = scipy.optimize.minimize(depth, simplex[0], method="Nelder-Mead", options=options)
        return self._clipped(start + found.x @ axes)

    def _is_pole(self, top: np.ndarray) -> bool:
        if self._bounds(top, POLE_RADIUS).max() < math.inf:
            return False
        beside = (self.value(*point) for point in self._clipped(top + POLE_NEIGHBOURS))
        return any(
            -math.inf < _raised(value, POLE_PROMINENCE) < self.value(*top) for value in beside
        )

    def _rays(self, top: np.ndarray) -> np.ndarray:
        """Ways out of the square, from its corners and from the highest point of each side.

        Each row holds a point and then a direction in (ln x, ln y).
        """
        starts = list(self._stencil((-REACH, REACH)) * DENSITY_AXES)
        # The top's own coordinates come first, so that they win a tie.
        lines = list(map(np.append, top, map(np.linspace, self.low, self.high, SIDE_NODES)))
        for axis, end in product(np.flatnonzero(self.free[:2]), (-REACH, REACH)):
            side = lines.copy()
            side[axis] = np.array([end])
            grid = self._open_grid(*side)
            heights = _or_lowest(self.field.bounds(grid, grid)[0])
            when, row, column = np.unravel_index(heights.argmax(), heights.shape)
            starts.append((side[0][row], side[1][column], side[2][when]))
        rays = []
        for *logs, moment in starts:
            directions = [np.where(np.abs(logs) < REACH, 0, logs)]
            if np.abs(logs).min() > REACH / 2:  # near a corner, both species may be leaving
                directions += [logs, np.sign(logs) * REACH]
            rays += [(*logs, moment, *direction) for direction in directions]
        return np.unique(rays, axis=0)

    def _with_limits(self, top: np.ndarray, best: float) -> float:
        """The greatest of `best` and the limits along the rays."""
        undecided = False
        for ray in self._rays(top):
            logs = ray[:2] + np.outer(STRETCHES, ray[3:])
            limit = _limit_above(best, self.field, logs, self._time(ray[2]))
            if limit == math.inf:
                return limit
            undecided |= math.isnan(limit)
            best = max(best, limit)
        outward = np.sign(top) * (np.abs(top) > ON_SIDE) * DENSITY_AXES
        if undecided or self.value(*top + outward) > _raised(best, SIGNIFICANT):
            raise Undefined(
                "The expression peaks at a density beyond 10^±60, which is outside the search."
            )
        return best

    def _require_no_ridge(self, top: np.ndarray, best: float) -> None:
        """Step along each axis, find the crest again across it, and see if that is higher."""
        crests = top + RIDGE_STEPS
        for width in RIDGE_WIDTHS:
            crests, _ = _best_trials(self._in_floats, crests[:, None] + width * RIDGE_SECTIONS)
        radii = np.outer(TOP_ERRORS, self.free)
        climb, rounding = self._bounds(top, radii).T
        slack = min(abs(self.value(*top) - climb[0]), ROUGH * abs(best) + NEAR_ZERO)
        is_rising = self._lower_bounds(crests).max() > _raised(best, SIGNIFICANT) + slack
        is_lost_in_rounding = np.ptp(rounding) > ROUGH * abs(best) > RUNAWAY
        if is_rising or is_lost_in_rounding:
            raise Undefined(
                "The expression is still rising along a ridge too narrow to follow, and may be "
                "unbounded. Change variables so that the ridge lies along an axis."
            )


def _limit_above(best: float, field: Field, logs: np.ndarray, time: float) -> float:
    """The limit along a ray, from four points of it: `best` if no higher, or NaN if undecided.

    Rises that shrink geometrically are summed by Aitken's Δ² process.
    """
    margin = _raised(best, NEGLIGIBLE)
    # Most rays fall, which a cheap look at two of the points shows.
    if not any(field.precise(log, time, FEW_DIGITS) > margin for log in logs[1::2]):
        return best
    heights = [field.precise(log, time) for log in logs]
    last = heights[-1]
    if not any(height > margin for height in heights) or field.is_residue(logs[-1], time):
        return best
    first, second, third = np.diff(heights)
    if last == mpmath.inf or (third > DIVERGENT * second > 0 and last > margin):
        return math.inf
    size = max(abs(last), abs(first))
    is_slowing = 0 < third < second < first
    if abs(third) <= NEGLIGIBLE * size:
        limit = max(heights)
    elif is_slowing and abs(third * first / second**2 - 1) < GEOMETRIC:
        limit = last + third**2 / (second - third)
    else:
        return math.nan
    # Far out, the crest may have moved off the ray, as that of ln x − x⁵y does when y falls.
    beside = max(field.precise(logs[-1] + step[:2], time) for step in RIDGE_STEPS)
    return math.nan if beside > limit + SIGNIFICANT * size else float(limit)


def _or_lowest(values: Any) -> Any:
    """−∞ in place of NaN."""
    return np.fmax(values, -np.inf)


def _raised(value: float, share: float) -> float:
    """A value increased by a share of its size."""
    return value * (1 + math.copysign(share, value))


def _ranking(values: np.ndarray) -> np.ndarray:
    """Indices along the last axis, from the highest value to the lowest."""
    return np.argsort(-values, kind="stable")


def _local_maxima(values: np.ndarray) -> tuple:
    """Their indices on a grid. A flat top counts once, and there is always at least one."""
    is_top = np.ones(values.shape, bool)
    for axis in range(values.ndim):
        lines = values.swapaxes(0, axis)
        tops = is_top.swapaxes(0, axis)
        rises = lines[1:] > lines[:-1]
        tops[1:] &= rises
        tops[:-1] &= ~rises
    return np.nonzero(is_top)


def _best_trials(evaluate: Callable, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One step of a pattern search: the best trial of each row, and its value."""
    values = evaluate(trials)
    return trials[np.arange(len(trials)), values.argmax(axis=1)], values.max(axis=1)
