"""Rest points: the common zeros of growth rates, and the equilibria of the model without noise.

The search works in the logarithms of the densities, so the unit of population does not matter.
Interval subdivision discards the boxes in which some rate cannot be zero, and Newton's method
starts from the boxes that are left.
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

from predprey.analysis.fields import Field, specialised
from predprey.arguments import require_model
from predprey.declaration import STATE
from predprey.errors import Undefined, warn
from predprey.model import Model
from predprey.symbolic.calculus import at_zero, derivative, is_finite
from predprey.symbolic.thresholds import NOT_SMOOTH
from predprey.timescales import REACH

SAME = 1e-6  # rest points closer than this, in proportion, are one
ROUNDING = 1e-12  # a relative difference that rounding alone may explain

MAX_BOXES = 6000  # if more are left, the zeros lie along a curve, and dividing will not help
NEWTON_RADIUS = 1e-5  # boxes this small are handed to Newton's method
JUMP_RADIUS = 1e-9  # over a box this small, only a jump changes a rate much
OVERLAP = 1 + 1e-9  # boxes overlap, so that rounding loses no zero on a shared side

NEWTON_STEPS = 40  # enough for a double root, where each step only halves the error
LONGEST_STEP = 0.5  # in the logarithms, so that Newton's method stays near its box
STRAYED = 100  # a root this many radii from a box says nothing about that box
CONVERGED = 1e-14  # a step as short as rounding

PRECISE_DIGITS = 200  # terms of the rates may differ by a factor 10¹²⁰ within the search
PRECISE_STARTS = 12  # a sample of the boxes that floats cannot settle, since each is slow
PRECISE_STEPS = 45  # a double root is then within PRECISE_TOLERANCE
PRECISE_TOLERANCE = 1e-10
NEARLY_ALL = 0.999  # a step that removes this share of a density is heading for an edge
DAMPING = 1e-170  # makes a singular Jacobian solvable, and is too small to move a root

MAX_DEGENERATE = 4  # more roots than this that floats cannot settle are taken for a curve
MAX_CROWDED = 100  # likewise for simple roots, once there are too many boxes to divide
MAX_LISTED = 1000  # so that a curve of roots is not listed for ever


class Equilibrium(NamedTuple):
    """A rest point of the model without noise, and the eigenvalues of its linearisation there."""

    prey: float
    predator: float
    eigenvalues: np.ndarray

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue has a negative real part."""
        size = np.abs(self.eigenvalues[np.isfinite(self.eigenvalues)]).max(initial=0)
        return bool((self.eigenvalues.real < -ROUNDING * size).all())


class RestPoint(NamedTuple):
    """A common zero of two rates."""

    logs: np.ndarray  # (ln x, ln y)
    jacobian: np.ndarray  # shape (2, 2): row i holds the slopes of rate i along ln x and ln y


def find_rest_points(model: Model, rates: Iterable[sp.Expr]) -> list[RestPoint]:
    """Every point with both densities from 10⁻⁶⁰ to 10⁶⁰ at which two rates vanish, saddles too.

    For the places where noisy paths gather, pass the drift of the logarithms::

        find_rest_points(model.in_regime(0), model.declaration.log_drift())

    The model must have one regime and constant coefficients. A point at which a rate jumps across
    zero is left out, without a warning. Raises `Undefined` if the points are not isolated.
    """
    model.require_constant("A rest point")
    search = _RootSearch(model, list(rates), STATE)
    return [RestPoint(root, search.jacobian(root)) for root in search.roots()]


def equilibria(model: Model) -> list[Equilibrium]:
    """The rest points of the model without noise, with densities from 10⁻⁶⁰ to 10⁶⁰.

    Both edges are searched, and the origin is left out. Raises `Undefined` if the points are not
    isolated, as when a rate is zero everywhere.
    """
    require_model(model)
    model.require_constant("An equilibrium")
    drift = list(specialised(model, model.declaration.drift))
    on_edges = _edge_equilibria(model, drift, 0) + _edge_equilibria(model, drift, 1)
    search = _RootSearch(model, drift, STATE)
    inside = []
    for root in search.roots(on_edges, warn_of_jumps=True):
        jacobian = search.jacobian(root)  # in logarithms, which leave the eigenvalues as they are
        is_smooth = np.isfinite(jacobian).all()
        eigenvalues = np.linalg.eigvals(jacobian) if is_smooth else np.full(2, np.nan)
        inside.append(Equilibrium(*search.point(root), eigenvalues))
    return sorted(on_edges + inside, key=lambda rest: (rest.predator == 0, rest.prey))


def _edge_equilibria(model: Model, drift: list[sp.Expr], present: int) -> list[Equilibrium]:
    """Those with one species alone. Their Jacobian is triangular."""
    absent = STATE[1 - present]
    rate = at_zero(drift[present], absent)
    invader = at_zero(drift[1 - present], absent)
    immigrates = not is_finite(invader) and at_zero(absent * drift[1 - present], absent) != 0
    if immigrates or not is_finite(rate):
        return []
    search = _RootSearch(model, [rate], [STATE[present]])
    found = []
    for root in search.roots(warn_of_jumps=True):
        point = search.point(root)
        eigenvalues = np.full(2, _rate_at(model, invader, point))
        eigenvalues[present] = search.jacobian(root).item()
        found.append(Equilibrium(*point, eigenvalues))
    return found


def _rate_at(model: Model, rate: sp.Expr, point: tuple[float, float]) -> float:
    """The value of a rate that may be infinite, as Gompertz's is on an edge."""
    if is_finite(rate):
        return Field(model, rate)(*point).item()
    value = model.substitute(rate).subs(zip(STATE, point, strict=True))
    return float(value) if value in (sp.oo, -sp.oo) else np.nan


class _RootSearch:
    """The common zeros of n rates in the logarithms of n species. Any other species is absent.

    An array of points or of the centres of boxes has shape (points, n). The rates hold no absent
    species, so where n = 1 the one density can be passed for both.
    """

    def __init__(self, model: Model, rates: list[sp.Expr], species: Sequence[sp.Symbol]) -> None:
        self.is_present = [density in species for density in STATE]
        self.size = len(species)
        self.rates = [Field(model, rate) for rate in rates]
        self.slopes = [
            [Field(model, density * derivative(rate, density)) for density in species]
            for rate in rates
        ]

    @np.errstate(all="ignore")
    def roots(
        self, on_edges: Sequence[Equilibrium] = (), warn_of_jumps: bool = False
    ) -> list[np.ndarray]:
        """The logarithms at each root, without those that only repeat one of `on_edges`."""
        boxes, radius = self._subdivide(np.zeros((1, self.size)), REACH, NEWTON_RADIUS)
        if not len(boxes):
            return []
        ends, errors = self._newton(boxes)
        converged = errors < SAME / 4
        simple = _distinct(ends[converged])
        strayed = np.abs(ends - boxes).max(axis=1) > STRAYED * radius
        unsettled = boxes[~converged | strayed]

        count = min(len(unsettled), PRECISE_STARTS)
        sample = unsettled[np.linspace(0, len(unsettled) - 1, count, dtype=int)]
        precise = [root for root in map(self._precise_root, sample) if root is not None]
        degenerate = _distinct(np.array(simple + precise))[len(simple) :]
        is_crowded = radius > NEWTON_RADIUS and len(simple) > MAX_CROWDED
        if len(degenerate) > MAX_DEGENERATE or is_crowded:
            prey, predator = self.point((degenerate or simple)[len(degenerate) // 2])
            raise Undefined(
                f"The rest points are not isolated, or too many to list: ({prey:.4g}, "
                f"{predator:.4g}) is one. Give each species a rate that changes with the densities."
            )

        found = simple + [root for root in degenerate if not self._repeats(root, on_edges)]
        if warn_of_jumps and any(rate.expression.has(*NOT_SMOOTH) for rate in self.rates):
            self._warn_of_jumps(unsettled, radius, found)
        return found

    def point(self, root: np.ndarray) -> tuple[float, float]:
        return tuple(np.where(self.is_present, np.exp(root), 0).tolist())

    @np.errstate(all="ignore")
    def jacobian(self, logs: np.ndarray) -> np.ndarray:
        """Shape (n, n) at one point, or (n, n, points)."""
        return np.array([_values(row, logs) for row in self.slopes])

    def _bounds(self, boxes: np.ndarray, radius: float) -> np.ndarray:
        """The least and greatest value of each rate, shape (2, n, boxes)."""
        low = _place(boxes - radius)
        high = _place(boxes + radius)
        return np.stack([rate.bounds(low, high) for rate in self.rates], axis=1)

    def _subdivide(
        self, boxes: np.ndarray, radius: float, finest: float
    ) -> tuple[np.ndarray, float]:
        """Divide the boxes, and discard those in which some rate cannot be zero."""
        parts = 32 if self.size == 1 else 4
        centres = np.arange(1 - parts, parts, 2) / parts
        offsets = np.array(list(product(centres, repeat=self.size)))
        while radius > finest and 0 < len(boxes) <= MAX_BOXES:
            boxes = (boxes[:, None] + radius * offsets).reshape(-1, self.size)
            radius /= parts
            low, high = self._bounds(boxes, radius * OVERLAP)
            boxes = boxes[((low <= 0) & (high >= 0)).all(axis=0)]
        return boxes, radius

    def _newton(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where Newton's method ends from each start, and its error, rounding included."""
        for _ in range(NEWTON_STEPS):
            inverse = _inverse(self.jacobian(logs))
            step = (inverse * _values(self.rates, logs)).sum(axis=1).T
            logs = logs - np.nan_to_num(step).clip(-LONGEST_STEP, LONGEST_STEP)
            if not (np.abs(step) > CONVERGED).any():
                break
        residuals = np.abs(self._bounds(logs, 0)).max(axis=0)
        return logs, (np.abs(inverse) * residuals).sum(axis=1).max(axis=0)

    @mpmath.workdps(PRECISE_DIGITS)
    def _precise_root(self, start: np.ndarray) -> np.ndarray | None:
        """The Gauss-Newton method with many digits, for where floats cannot tell a rate from 0."""
        logs = mpmath.matrix(start)
        for _ in range(PRECISE_STEPS):
            place = logs[0], logs[self.size - 1]
            rows = []
            for slopes, rate in zip(self.slopes, self.rates, strict=True):
                row = [field.precise(place, digits=PRECISE_DIGITS) for field in (*slopes, rate)]
                if not all(map(mpmath.isfinite, row)):
                    return None
                rows.append(np.divide(row, max(map(abs, row)) or 1))
            system = mpmath.matrix(np.array(rows))
            jacobian = system[:, : self.size]
            values = system[:, self.size]
            normal = jacobian.T * jacobian + mpmath.eye(self.size) * DAMPING
            step = mpmath.lu_solve(normal, jacobian.T * values)
            if mpmath.norm(step) < PRECISE_TOLERANCE:
                is_root = mpmath.norm(values) < 10 * PRECISE_TOLERANCE
                return np.array(list(logs), dtype=float) if is_root else None
            if max(step) > NEARLY_ALL:
                return None
            logs += (1 - step).apply(mpmath.log)  # the step is a share of each density
        return None

    def _repeats(self, root: np.ndarray, on_edges: Sequence[Equilibrium]) -> bool:
        """At a bifurcation, rounding can lift an edge's rest point a hair into the quadrant."""
        point = self.point(root)
        return any(np.isclose(point, edge[:2], rtol=ROUNDING, atol=0).any() for edge in on_edges)

    def _warn_of_jumps(self, boxes: np.ndarray, radius: float, roots: list[np.ndarray]) -> None:
        """A rate jumps where its range does not shrink with the box."""
        boxes, radius = self._subdivide(boxes, radius, JUMP_RADIUS)
        low, high = self._bounds(boxes, radius)
        wider_range = np.ptp(self._bounds(boxes, 16 * radius), axis=0)
        is_jump = np.isfinite(high - low) & (high - low > wider_range / 2)
        jumps = boxes[(is_jump & (low < 0) & (high > 0)).any(axis=0)]
        for root in roots:
            jumps = jumps[np.abs(jumps - root).max(axis=1) > SAME + radius]
        if len(jumps):
            prey, predator = self.point(jumps[len(jumps) // 2])
            warn(
                f"A rate jumps across zero at a threshold, which passes near ({prey:.6g}, "
                f"{predator:.6g}). Solutions may rest on it, but such points have no "
                "linearisation and are not listed. See solve_without_noise."
            )


def _place(logs: np.ndarray) -> tuple:
    """(x, y, t)."""
    densities = np.exp(logs.T)
    return densities[0], densities[-1], 0


def _values(fields: list[Field], logs: np.ndarray) -> np.ndarray:
    zeros = np.zeros(logs.shape[:-1])
    return np.array([field.in_floats(*_place(logs)) + zeros for field in fields])


def _inverse(matrices: np.ndarray) -> np.ndarray:
    """Shape (n, n, points). Unlike NumPy's, it gives infinities for singular ones and goes on."""
    if len(matrices) == 1:
        return 1 / matrices
    (a, b), (c, d) = matrices
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def _distinct(points: np.ndarray) -> list[np.ndarray]:
    kept: list[np.ndarray] = []
    while len(points) and len(kept) < MAX_LISTED:
        kept.append(points[0])
        points = points[np.abs(points - points[0]).max(axis=1) > SAME]
    return kept
