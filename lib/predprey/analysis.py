"""What can be computed for any declared model without simulating it."""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy
import sympy as sp
from numpy.typing import ArrayLike

from predprey.blas import one_thread
from predprey.declaration import STATE, x, y
from predprey.engine.planning import checked_times, log_starts
from predprey.errors import Undefined
from predprey.model import Model

MAX_ODE_CALLS = 100_000


class Equilibrium(NamedTuple):
    """A rest point of the model without noise, and the eigenvalues of its linearisation there."""

    prey: float
    predator: float
    eigenvalues: np.ndarray

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue has a negative real part."""
        return bool((self.eigenvalues.real < -1e-12).all())


class InvasionRates(NamedTuple):
    """The long-run growth rate of each species' logarithm while it is rare and the other lives alone."""

    prey: float
    predator: float


def solve_without_noise(model: Model, start: ArrayLike, times: ArrayLike) -> np.ndarray:
    """The solution of the model with its noise terms dropped, by an adaptive ODE solver. Shape (2, len(times))."""
    moments, first = checked_times(times), log_starts(model, start, 1)[0]
    rates = [model.function(rate) for rate in model.declaration.drift]
    calls = iter(range(MAX_ODE_CALLS))
    failure = Undefined(f"Without noise, {model} cannot be followed to t = {moments.max():g}. Stop earlier.")

    def slope(time: float, change: np.ndarray) -> list[np.ndarray]:
        if next(calls, None) is None:
            raise failure
        return [rate(*np.exp(first + change), time) for rate in rates]

    with np.errstate(all="ignore"):
        span = (0, moments.max() or 1.0)
        solution = scipy.integrate.solve_ivp(slope, span, [0, 0], "DOP853", dense_output=True, rtol=1e-10, atol=1e-11)
    if not solution.success:
        raise failure
    return np.exp(first[:, None] + solution.sol(moments))


def equilibria(model: Model) -> list[Equilibrium]:
    """The rest points of the model without noise, other than the origin, found by a search from 10⁻⁴ to 10⁶."""
    model.require_constant("An equilibrium")
    drift = model.declaration.drift
    rates = [model.function(rate) for rate in drift]
    jacobian = [model.function(entry) for entry in sp.Matrix([x * drift[0], y * drift[1]]).jacobian(STATE)]
    found: list[Equilibrium] = []
    for present in ([0, 1], [0], [1]):

        def place(logs: np.ndarray, present: list[int] = present) -> np.ndarray:
            point = np.zeros(2)
            point[present] = np.exp(logs)
            return point

        def residual(logs: np.ndarray, present: list[int] = present) -> list[np.ndarray]:
            return [rates[i](*place(logs)) for i in present]

        for guess in product(np.log([1e-2, 0.3, 3, 1e2, 1e4]), repeat=len(present)):
            with np.errstate(all="ignore"):
                root = scipy.optimize.root(residual, guess, tol=1e-12)
                point = place(root.x)
                matrix = np.reshape([entry(*point) for entry in jacobian], (2, 2))
            inside = np.all((point[present] > 1e-4) & (point[present] < 1e6)) and np.isfinite(matrix).all()
            if inside and np.abs(root.fun).max() < 1e-10 and not any(np.allclose(point, old[:2]) for old in found):
                found.append(Equilibrium(float(point[0]), float(point[1]), np.linalg.eigvals(matrix)))
    return sorted(found, key=lambda rest: (rest.predator == 0, rest.prey))


def invasion_rates(model: Model) -> InvasionRates:
    """Average each species' log-growth, at zero density, over the stationary law of the other alone."""
    model.require_constant("An invasion rate")
    return InvasionRates(_invasion_rate(model, 0), _invasion_rate(model, 1))


def _invasion_rate(model: Model, invader: int) -> float:
    declaration, resident = model.declaration, 1 - invader
    alone = {STATE[invader]: 0}
    terms = [declaration.log_drift()[resident], declaration.covariance[resident, resident]]
    terms = [term.xreplace(alone) for term in (*terms, declaration.log_drift()[invader])]
    if any(term.has(sp.zoo, sp.nan, sp.oo) for term in terms):
        raise Undefined(f"The growth rates have no limit as {STATE[invader]} → 0, so there is no invasion rate.")
    functions = [model.function(term) for term in terms]

    def evaluate(which: int, logs: ArrayLike) -> np.ndarray:
        return functions[which](np.exp(logs), np.exp(logs))

    logs = np.linspace(-60, 30, 9001)
    drift = evaluate(0, logs)
    if drift[0] <= 0:  # the resident dies out too; the invader is then the rarer or the commoner as the model has it
        return float(model.function(declaration.log_drift()[invader].xreplace({STATE[resident]: 0}))(1e-30, 1e-30))
    if drift[-1] >= 0:
        raise Undefined(f"Alone, {STATE[resident]} grows without limit, so there is no invasion rate against it.")
    falls = int(np.argmax(drift < 0))
    mode = scipy.optimize.brentq(lambda log: evaluate(0, log), logs[falls - 1], logs[falls], xtol=1e-14)
    # Where the noise vanishes at a rest point of the Itô drift, the resident settles there.
    ito = evaluate(0, logs) + evaluate(1, logs) / 2
    if (ito < 0).any():
        falls = int(np.argmax(ito < 0))
        rest = scipy.optimize.brentq(lambda log: evaluate(0, log) + evaluate(1, log) / 2, *logs[falls - 1 : falls + 1])
        if evaluate(1, rest) < 1e-14:
            return float(evaluate(2, rest))
    width = min(1.0, float(np.sqrt(evaluate(1, mode))))
    logs = mode + width * np.sinh(np.linspace(np.arcsinh(-600 / width), np.arcsinh(30 / width), 8001))
    exponent = scipy.integrate.cumulative_simpson(2 * evaluate(0, logs) / evaluate(1, logs), x=logs, initial=0)
    density, growth = np.exp(exponent - exponent.max()) / evaluate(1, logs), evaluate(2, logs)
    tail = density[0] * evaluate(1, logs[0]) / (2 * evaluate(0, logs[0]))  # the mass below the grid
    mass = scipy.integrate.simpson(density, x=logs) + tail
    return float((scipy.integrate.simpson(density * growth, x=logs) + tail * growth[0]) / mass)


def lyapunov_exponent(model: Model, point: tuple[float, float]) -> float:
    """The almost-sure growth rate of a small displacement from a point at which drift and noise both vanish.

    The linearised displacement's angle is a diffusion on the circle. Its stationary law is found on a grid, and the
    radial growth averaged over it (Khasminskii's formula).
    """
    model.require_constant("A Lyapunov exponent")
    declaration = model.declaration
    fields = [declaration.ito_drift, *(declaration.noise.col(j) for j in range(declaration.noise.cols))]
    if max(abs(model.function(entry)(*point)) for field in fields for entry in field) > 1e-8:
        raise Undefined(f"The drift or the noise does not vanish at {point}. Give a rest point of both.")
    matrices = [
        np.array([[model.function(STATE[k] * field[i].diff(STATE[k]))(*point) for k in (0, 1)] for i in (0, 1)])
        for field in fields
    ]
    cells = 4000
    angle = np.arange(cells) * np.pi / cells
    along, across = np.array([np.cos(angle), np.sin(angle)]), np.array([-np.sin(angle), np.cos(angle)])
    radial, turning = (np.array([(way * (m @ along)).sum(axis=0) for m in matrices]) for way in (along, across))
    growth = radial[0] + (turning[1:] ** 2 - radial[1:] ** 2).sum(axis=0) / 2
    drift = (turning[0] - (radial[1:] * turning[1:]).sum(axis=0)) * cells / np.pi
    # Central differences where they keep the rates positive, upwind elsewhere.
    spread = np.maximum((turning[1:] ** 2).sum(axis=0) * (cells / np.pi) ** 2, np.abs(drift) + 1e-6)
    up, down = (spread + drift) / 2, (spread - drift) / 2
    bands = [up[:-1], down[1:], -spread, down[:1], up[-1:]]
    balance = scipy.sparse.diags_array(bands, offsets=[-1, 1, 0, 1 - cells, cells - 1]).tocsr()
    system = scipy.sparse.vstack([balance[:-1], np.ones((1, cells))]).tocsc()
    return float(scipy.sparse.linalg.spsolve(system, np.arange(cells) == cells - 1) @ growth)


def sample_times(model: Model, horizon: float, count: int) -> np.ndarray:
    """Times at which to look for the extremes of the coefficients."""
    return np.linspace(0, horizon, count) if model.depends_on_time else np.zeros(1)


def supremum(model: Model, expression: sp.Expr, horizon: float = 100.0) -> float:
    """The supremum over x, y > 0 and 0 ≤ t ≤ horizon: a grid from 10⁻⁶ to 10⁶, then a local search from its best point.

    Returns infinity if the expression is still climbing at the far edge of the grid.
    """
    function = model.function(expression)
    logs, times = np.log(10) * np.linspace(-6, 6, 61), sample_times(model, horizon, 101)
    values = function(np.exp(logs)[:, None, None], np.exp(logs)[None, :, None], times)
    if values.max() > values[:-5, :-5].max() + 1e-3 * (1 + abs(values.max())):
        return np.inf
    i, j, k = np.unravel_index(values.argmax(), values.shape)
    with one_thread():
        search = scipy.optimize.minimize(
            lambda point: -function(*np.exp(point[:2]), point[2]),
            [logs[i], logs[j], times[k]],
            method="L-BFGS-B",
            bounds=[(-30, logs[-1]), (-30, logs[-1]), (0, horizon)],
            options={"ftol": 1e-14, "gtol": 1e-9},
        )
    return float(max(-search.fun, values.max()))
