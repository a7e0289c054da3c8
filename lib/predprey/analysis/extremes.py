"""The supremum of an expression over the quadrant, over time and over the regimes."""

import math
import numbers
from functools import lru_cache
from itertools import pairwise, product

import mpmath
import numpy as np
import scipy
import sympy as sp

from predprey.analysis.fields import REACH, Field
from predprey.analysis.seasons import common_period, peak, periods
from predprey.arguments import each_regime, read_duration
from predprey.declaration import t, x, y
from predprey.errors import InputError, Undefined
from predprey.model import Model
from predprey.timescales import density_grid, expression_grid

BEAM = 50  # boxes kept in each round, by each of three rankings
ROUNDS = 16


def supremum(model: Model, expression: sp.Expr, horizon: float = 100.0) -> float:
    """The supremum over x, y > 0, 0 ≤ t ≤ horizon and every regime. It is infinite if the expression is unbounded.

    Interval bounds guide a search of densities from 10⁻⁶⁰ to 10⁶⁰, and each edge and corner is followed beyond.
    Raises `Undefined` where that cannot decide.
    """
    horizon = read_duration("horizon", horizon, may_be_zero=True)
    if not isinstance(expression, sp.Expr | numbers.Real) or getattr(
        expression, "is_Matrix", False
    ):
        raise InputError(
            f"expression = {expression!r:.80} is not allowed. Give one SymPy expression in x, y and t."
        )
    return max(_highest(held, sp.sympify(expression), horizon) for held in each_regime(model))


@lru_cache(maxsize=256)  # a bound asks for the same constants at every call
def _highest(model: Model, expression: sp.Expr, horizon: float) -> float:
    with np.errstate(all="ignore"):
        return _Landscape(model, expression, horizon).highest()


class _Landscape:
    """An expression in one regime. A point is (ln x, ln y, s), where s counts the cells of a grid in time."""

    def __init__(self, model: Model, expression: sp.Expr, horizon: float) -> None:
        self.field = Field(model, expression)
        stated = self.field.expression
        if stated.has(sp.DiracDelta):
            raise Undefined(
                "The expression has a spike at a threshold, as LV has where V has a kink. Use a smooth V."
            )
        lengths = periods(model, stated) if stated.has(t) else None
        horizon = min(horizon, (common_period(lengths) if lengths else None) or horizon)
        self.times = expression_grid(model, (stated,), 0, horizon) if stated.has(t) else np.zeros(1)
        self.free = np.array([stated.has(x), stated.has(y), len(self.times) > 1])
        self.low = np.array([-REACH, -REACH, 0]) * self.free
        self.high = np.array([REACH, REACH, len(self.times) - 1]) * self.free
        self._cells = np.arange(len(self.times), dtype=float)

    def place(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return (
            np.exp(points[..., 0]),
            np.exp(points[..., 1]),
            np.interp(points[..., 2], self._cells, self.times),
        )

    def bounds(
        self, points: np.ndarray, radius: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.field.over(self.place(points - radius), self.place(points + radius))
        return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), -np.inf, high)

    def height(self, point: np.ndarray) -> float:
        value = float(self.field(*self.place(point))[0])
        return -math.inf if math.isnan(value) else value

    def highest(self) -> float:
        starts = self._survey() if self.free[:2].any() else [np.zeros(3)]
        best = self.height(starts[0]) if self.free.any() else float(self.field.quickly(1.0, 1.0))
        if (
            best < 1e300
            and self.free[:2].any()
            and self._beyond(starts[0], best, decide=False) == math.inf
        ):
            return math.inf
        if best < 1e300 and self.free.any():
            tops = [self._climb(start) for start in starts]
            if any(map(self._is_pole, tops)):
                return math.inf
            top = max(tops, key=self.height)
            best = max(best, self.height(top))
            if best < 1e300 and self.free[:2].any():
                best = self._beyond(top, best, decide=True)
                self._require_no_ridge(top, best)
        if not best > -math.inf:
            raise Undefined(
                "The expression has no real value for any x, y > 0. Check its roots and logarithms."
            )
        return best if best < 1e300 else math.inf

    def _summit(self) -> np.ndarray:
        """The best of the local maxima on a grid, after a closer look at each of the highest."""
        even, field = np.linspace(-REACH, REACH, 553 if self.free[:2].all() else 20_001), self.field
        prey, predator = (
            np.union1d(even, density_grid(field.expression, field.values, species, REACH))
            if free
            else np.zeros(1)
            for species, free in zip((x, y), self.free, strict=False)
        )
        # The golden ratio spreads the moments over the phases of any season.
        moments = np.unique(np.arange(12) * 0.618034 % 1 * self.high[2])
        heights, when = (
            np.full((len(prey), len(predator)), -np.inf),
            np.zeros((len(prey), len(predator))),
        )
        for moment, time in zip(moments, np.interp(moments, self._cells, self.times), strict=True):
            values = field.quickly(np.exp(prey)[:, None], np.exp(predator), time)
            when[values > heights], heights = moment, np.fmax(heights, values)
        padded, middle = np.pad(heights, 1, constant_values=-np.inf), slice(1, -1)
        tops = (heights > padded[:-2, middle]) & (heights >= padded[2:, middle])
        tops &= (heights > padded[middle, :-2]) & (heights >= padded[middle, 2:])
        rows, columns = np.nonzero(tops) if tops.any() else ([0], [0])
        points = np.transpose([prey[rows], predator[columns], when[rows, columns]])
        _, distinct = np.unique(
            -self.bounds(points)[0].astype(np.float32), return_index=True
        )  # a plateau counts once
        points, steps = points[distinct[:12]], np.array([even[1] - even[0]] * 2 + [2.0]) / 2
        offsets = np.array(
            list(product(*([0, -2, -1, 1, 2] if free else [0] for free in self.free)))
        )
        for shrink in 3.0 ** np.arange(5):
            trials = np.clip(points[:, None] + offsets * steps / shrink, self.low, self.high)
            values = self.bounds(trials)[0]
            points = trials[np.arange(len(points)), values.argmax(axis=1)]
        return points[values.max(axis=1).argmax()]

    def _survey(self) -> list[np.ndarray]:
        """Halve the boxes that could beat the best value seen. Returns its point, and one near a possible pole."""
        counts = np.where(
            self.free, {1: [512] * 3, 2: [48] * 3, 3: [24, 24, 6]}[self.free.sum()], 1
        )
        radius = (self.high - self.low) / counts / 2
        boxes = self.low + radius * (2 * np.indices(tuple(counts)).reshape(3, -1).T + 1)
        offsets = np.array(list(product(*([-0.5, 0.5] if free else [0] for free in self.free))))
        leader, suspects = self._best_time(self._summit()), []
        best = self.bounds(leader)[0][0]
        for _ in range(ROUNDS):
            (low, middle), (high, _) = self.bounds(boxes, np.array([radius, 0 * radius])[:, None])
            if middle.max() > best:
                best, leader = middle.max(), boxes[middle.argmax()]
            hopeful = np.flatnonzero(high > (best + 1e-9 * abs(best) if best > -np.inf else best))
            suspects = [
                boxes[n]
                for n in sorted(hopeful[np.isinf(high[hopeful])], key=lambda n: -middle[n])[:1]
            ]
            if not len(hopeful) or best > 1e300:
                break
            # Far out, the bounds are loose. The share of them that lies above the best value is the fairer guide.
            promise = np.nan_to_num((high - best) / (high - low), nan=0.0)
            beam = BEAM * 8 // len(offsets)
            kept = np.unique(
                [hopeful[np.argsort(-rank[hopeful])[:beam]] for rank in (middle, high, promise)]
            )
            boxes, radius = (boxes[kept, None] + offsets * radius).reshape(-1, 3), radius / 2
        return [leader, *suspects]

    def _climb(self, start: np.ndarray) -> np.ndarray:
        point = self._best_time(start)
        if not self.free[:2].any():
            return point
        for careful in (False, True):
            top = self._simplex(point, careful)
            if careful or math.isclose(
                self.field.quickly(*self.place(top)), self.height(top), rel_tol=1e-8
            ):
                break
        later = self._best_time(top)
        return self._simplex(later, careful) if abs(later[2] - top[2]) > 0.01 else later

    def _best_time(self, point: np.ndarray) -> np.ndarray:
        if not self.free[2]:
            return point
        prey, predator, _ = self.place(point)
        time, _ = peak(lambda times: self.field.quickly(prey, predator, times), self.times)
        return max(
            [point, np.array([*point[:2], np.interp(time, self.times, self._cells)])],
            key=self.height,
        )

    def _simplex(self, start: np.ndarray, careful: bool) -> np.ndarray:
        def point(step: np.ndarray) -> np.ndarray:
            moved = start.copy()
            moved[self.free] += step
            return np.minimum(np.maximum(moved, self.low), self.high)

        def depth(step: np.ndarray) -> float:
            value = (
                self.height(point(step))
                if careful
                else float(self.field.quickly(*self.place(point(step))))
            )
            return math.inf if math.isnan(value) else -value

        size = self.free.sum()
        corners = np.vstack([np.zeros(size), 0.01 * np.eye(size)])
        options = {
            "initial_simplex": corners,
            "xatol": 1e-10,
            "fatol": math.inf,
            "maxfev": 300 if careful else 1500,
        }
        return point(
            scipy.optimize.minimize(depth, corners[0], method="Nelder-Mead", options=options).x
        )

    def _is_pole(self, top: np.ndarray) -> bool:
        if self.bounds(top, 1e-8 * self.free)[1][0] < np.inf:
            return False
        around = np.clip(
            top + 1e-5 * np.array([[1, 0.3, 0.6], [-1, -0.3, -0.6]]) * self.free,
            self.low,
            self.high,
        )
        beside = [self.height(point) for point in around if (point != top).any()]
        return any(
            self.height(top) - value > 0.01 * abs(value) for value in beside if value > -math.inf
        )

    def _rays(self, top: np.ndarray) -> set[tuple[tuple[float, ...], tuple[float, ...]]]:
        """Ways out of the searched square, from its corners and from the highest point of each side."""
        starts, along = [], np.linspace(-REACH, REACH, 601)
        moments = np.unique([top[2], *np.linspace(0, self.high[2], 8)])
        for axis, side in product(np.flatnonzero(self.free[:2]), (-REACH, REACH)):
            line = np.array(np.meshgrid(along, along[:1], moments)).reshape(3, -1).T
            line = np.vstack([line[:, [1, 0, 2]] if axis == 0 else line, top]) * self.free
            line[:, axis] = side
            values = self.bounds(line)[0]
            starts += [
                line[-1 if values[-1] >= values.max() else values.argmax()],
                line[0],
                line[600],
            ]
        rays = set()
        for start in starts:
            outward = np.where(np.abs(start[:2]) >= REACH, start[:2], 0)
            far = np.abs(start[:2]) > REACH / 2
            for way in (
                (outward, start[:2], np.sign(start[:2]) * REACH) if far.all() else (outward,)
            ):
                rays.add((tuple(start), tuple(way)))
        return rays

    def _beyond(self, top: np.ndarray, best: float, decide: bool) -> float:
        """Follow each ray to 10^±480, doubling the logarithms, and judge its limit from the last rises."""
        for start, way in sorted(self._rays(top)):
            time = float(self.place(np.array(start))[2])
            logs = [np.add(start[:2], stretch * np.array(way)) for stretch in (0, 1, 3, 7)]
            margin = best + 1e-9 * abs(best) if best > -math.inf else best
            if not any(self.field.exactly(log, time, digits=30) > margin for log in logs[1::2]):
                continue
            heights = [self.field.exactly(log, time) for log in logs]
            if not any(height > margin for height in heights):
                continue
            if mpmath.isfinite(heights[-1]) and self.field.is_residue(logs[-1], time):
                continue
            first, second, third = (after - before for before, after in pairwise(heights))
            if heights[-1] == mpmath.inf or (third > 0.8 * second > 0 and heights[-1] > margin):
                return math.inf
            if abs(third) <= 1e-9 * max(abs(heights[-1]), abs(first)):
                best = max(best, float(max(heights)))
            elif 0 < third < second < first and abs(third * first / second**2 - 1) < 0.05:
                best = max(
                    best, float(heights[-1] + third**2 / (second - third))
                )  # the rises form a geometric series
            elif decide:
                raise Undefined(
                    "The expression peaks at a density beyond 10^±60, which is outside the search."
                )
        if decide and np.abs(top[:2]).max() > REACH - 1e-3 and best < math.inf:
            further = top + np.append(
                np.where(np.abs(top[:2]) > REACH - 1e-3, np.sign(top[:2]), 0), 0
            )
            if self.height(further) > best + 1e-6 * abs(best):
                raise Undefined(
                    "The expression peaks at a density beyond 10^±60, which is outside the search."
                )
        return best

    def _require_no_ridge(self, top: np.ndarray, best: float) -> None:
        """A search can stall on a narrow ridge. Step along each axis, find the crest again, and see if it is higher."""
        if not self.free[:2].all() or not math.isfinite(best):
            return
        points, across = (
            top + 0.05 * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]]),
            np.eye(3)[[1, 1, 0, 0]],
        )
        for width in 0.5 / 16.0 ** np.arange(13):
            trials = points[:, None] + np.linspace(-width, width, 33)[:, None] * across[:, None]
            values = np.nan_to_num(self.field.quickly(*self.place(trials)), nan=-np.inf)
            points = trials[np.arange(4), values.argmax(axis=1)]
        crest = self.bounds(points)[0].max()
        slack = abs(self.height(top) - self.bounds(top, 1e-9 * self.free)[0][0])
        if crest > best + 1e-6 * abs(best) + min(slack, 1e-3 * abs(best) + 1e-12) or (
            np.ptp(self.bounds(top, 1e-14 * self.free)) > 1e-3 * abs(best) > 1e6
        ):
            raise Undefined(
                "The expression is still rising along a ridge too narrow to follow, and may be unbounded. "
                "Change variables so that the ridge lies along an axis."
            )
