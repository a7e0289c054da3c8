"""The Gompertz model of Buonocore, Caputo, Pirozzi and Nobile. It is linear in the logarithms."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import scipy
import sympy as sp
from numpy.typing import ArrayLike

from predprey.analysis import follow, integrals
from predprey.arguments import read_start, read_times
from predprey.declaration import Declaration, parameters, x, y
from predprey.errors import InputError, Undefined
from predprey.model import Coefficient, Model, at
from predprey.symbolic.formula import Formula
from predprey.system.blas import one_thread
from predprey.timescales import time_grid

alpha, beta, k, xi = parameters("alpha beta k xi", "positive")
gamma, eta, sigma12, zeta = parameters("gamma eta sigma12 zeta", "real")  # zeta = σ₁₂/(σ₁σ₂)
rho, sigma1, sigma2 = parameters("rho sigma1 sigma2")


def _growth(prey: sp.Expr, predator: sp.Expr) -> sp.Matrix:
    return sp.Matrix([gamma - rho * prey - alpha * predator, -eta + beta * prey])


GROWTH = _growth(sp.log(x), sp.log(y))
ROOT_COVARIANCE = sp.Matrix([[sigma1, 0], [zeta * sigma2, sp.sqrt(1 - zeta**2) * sigma2]])


@cache
def _with_noise_in_k(declaration: Declaration) -> Declaration:
    """The noise in proportion to k, and not to its root."""
    return replace(declaration, noise=sp.sqrt(k) * declaration.noise)


class PowerFamily(Model):
    """The deterministic family (1): Lotka-Volterra at `xi` = 1, and Gompertz as `xi` → 0."""

    drift = _growth((x**xi - 1) / xi, (y**xi - 1) / xi)
    noise = ((0,), (0,))


class Gompertz(Model):
    """Gompertz(alpha, beta, gamma, eta, rho, sigma1, sigma2, sigma12, k=1, noise_scaling="sqrt_k")

    d ln X = k(t) (γ − ϱ ln X − α ln Y) dt + noise, and d ln Y = k(t) (−η + β ln X) dt + noise.

    The noise has covariance k Σ for `noise_scaling="sqrt_k"` (the paper's density), and k² Σ for
    `"k"` (the paper's equation), where Σ = [[σ₁², σ₁₂], [σ₁₂, σ₂²]]. Only `k` may be a formula
    in t.
    """

    drift = k * GROWTH
    noise = (sp.sqrt(k) * ROOT_COVARIANCE).tolist()
    calculus = "stratonovich"
    defaults = {"k": 1}
    may_vary = ("k",)
    may_switch = False
    noise_scaling: str

    def __init__(self, *, noise_scaling: str = "sqrt_k", **values: Any) -> None:
        if not isinstance(noise_scaling, str) or noise_scaling not in ("sqrt_k", "k"):
            raise InputError(f"noise_scaling = {noise_scaling!r} is unknown. Use 'sqrt_k' or 'k'.")
        super().__init__(**values)
        vars(self)["noise_scaling"] = noise_scaling
        if noise_scaling == "k":
            vars(self)["declaration"] = _with_noise_in_k(self.declaration)
        # The margin lets a correlation of exactly ±1 survive rounding.
        if abs(self.sigma12) > self.sigma1 * self.sigma2 * (1 + 1e-12):
            raise InputError(
                f"sigma12 = {self.sigma12:g} is too large for sigma1 = {self.sigma1:g} and "
                f"sigma2 = {self.sigma2:g}: a covariance needs σ₁₂² ≤ σ₁²σ₂². "
                f"Keep sigma12 within ±{self.sigma1 * self.sigma2:g}."
            )

    @classmethod
    def symbols(cls) -> dict[str, sp.Symbol]:
        given = (alpha, beta, gamma, eta, rho, sigma1, sigma2, sigma12, k)
        symbols = {symbol.name: symbol for symbol in given} | super().symbols()
        symbols.pop(zeta.name, None)  # it follows from sigma12
        return symbols

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {"noise_scaling": self.noise_scaling}

    def coefficients(self, regime: int = 0) -> dict[sp.Symbol, Coefficient]:
        correlation = self.sigma12 / (self.sigma1 * self.sigma2) if self.sigma12 else 0.0
        return super().coefficients(regime) | {zeta: max(-1.0, min(1.0, correlation))}

    @property
    def matrix(self) -> np.ndarray:
        """A, the drift matrix of the logarithms when k = 1."""
        return np.array([[-self.rho, -self.alpha], [self.beta, 0.0]])

    @property
    def noise_covariance(self) -> np.ndarray:
        """Σ."""
        return np.array([[self.sigma1**2, self.sigma12], [self.sigma12, self.sigma2**2]])

    @property
    def log_equilibrium(self) -> np.ndarray:
        """(ln x*, ln y*), where both growth rates vanish."""
        return np.linalg.solve(self.matrix, [-self.gamma, self.eta])

    @property
    def period(self) -> float:
        """Of the damped cycle when k = 1; infinite if there is no cycle."""
        square = self.alpha * self.beta - self.rho**2 / 4
        return 2 * math.pi / math.sqrt(square) if square > 0 else math.inf

    def clock(self, times: ArrayLike) -> np.ndarray:
        """ψ(t), the integral of k from 0."""
        moments = read_times(times)
        if not self._varies:
            return self.k * moments
        grid = np.union1d(time_grid(self, 0, moments.max()), moments)
        return np.append(0, np.cumsum(integrals(self._rate, grid)))[np.searchsorted(grid, moments)]

    @one_thread()
    def log_moments(self, start: ArrayLike, times: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of the Gaussian (ln X, ln Y): shapes (n, 2) and (n, 2, 2)."""
        clock = self.clock(times)[:, None, None]
        centre = self.log_equilibrium
        mean = centre + scipy.linalg.expm(self.matrix * clock) @ (read_start(self, start) - centre)
        # dC/dψ = AC + CAᵀ + Σ is linear in the four entries of C.
        flow = np.kron(self.matrix, np.eye(2)) + np.kron(np.eye(2), self.matrix)
        source = self.noise_covariance.ravel()
        if self.noise_scaling == "k" and self._varies:
            moments = read_times(times)
            size = source.max() or 1.0  # the solver's tolerance suits entries near 1

            def slope(entries: np.ndarray, time: float) -> np.ndarray:
                rate = at(self.k, time)
                return rate * (flow @ entries + rate * source / size)

            entries = size * follow(slope, 4, time_grid(self, 0, moments.max()), moments)
        else:
            # A fifth, constant component carries Σ.
            system = np.block([[flow, source[:, None]], [np.zeros((1, 5))]])
            entries = scipy.linalg.expm(system * clock)[:, :4, 4] * (
                self.k if self.noise_scaling == "k" else 1
            )
        return mean, entries.reshape(-1, 2, 2)

    def medians(self, start: ArrayLike, times: ArrayLike) -> np.ndarray:
        """Shape (n, 2). They are the solution without noise."""
        return np.exp(self.log_moments(start, times)[0])

    def means(self, start: ArrayLike, times: ArrayLike) -> np.ndarray:
        """Shape (n, 2)."""
        mean, covariance = self.log_moments(start, times)
        with np.errstate(over="ignore"):
            return np.exp(mean + covariance.diagonal(axis1=1, axis2=2) / 2)

    def coefficients_of_variation(self, start: ArrayLike, times: ArrayLike) -> np.ndarray:
        """Standard deviation over mean, shape (n, 2)."""
        _, covariance = self.log_moments(start, times)
        with np.errstate(over="ignore"):
            return np.sqrt(np.expm1(covariance.diagonal(axis1=1, axis2=2)))

    def log_law(self, start: ArrayLike, time: float) -> Any:
        """The frozen normal law of (ln X, ln Y). Its density over xy is the density of (X, Y)."""
        (mean,), (covariance,) = self.log_moments(start, [time])
        if np.linalg.det(covariance) <= 1e-12 * np.trace(covariance) ** 2:  # singular, to rounding
            raise Undefined(
                "There is no joint density without noise or at t = 0. "
                "Give sigma1 > 0 and a later time."
            )
        return scipy.stats.multivariate_normal(mean, covariance)

    def marginals(self, start: ArrayLike, time: float) -> tuple[Any, Any]:
        """The frozen lognormal laws of X and Y."""
        (mean,), (covariance,) = self.log_moments(start, [time])
        return _lognormals(mean, covariance)

    def stationary_log_moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The limits of `log_moments`: shapes (2,) and (2, 2)."""
        if self.rho == 0:
            raise Undefined(
                "There is no steady state when rho = 0: the variance grows for ever. Give rho > 0."
            )
        if self.noise_scaling == "k" and self._varies:
            raise Undefined(
                "There is no steady state with noise_scaling = 'k' and a varying k. "
                "Give a constant k."
            )
        source = self.noise_covariance * (self.k if self.noise_scaling == "k" else 1)
        return self.log_equilibrium, scipy.linalg.solve_continuous_lyapunov(self.matrix, -source)

    def stationary_marginals(self) -> tuple[Any, Any]:
        """The frozen lognormal laws of X and Y in the steady state."""
        return _lognormals(*self.stationary_log_moments())

    @property
    def _varies(self) -> bool:
        return isinstance(self.k, Formula)

    def _rate(self, times: ArrayLike) -> np.ndarray:
        rate = at(self.k, times)
        if not ((rate >= 0) & (rate < 1e100)).all():
            raise Undefined(
                f"k = {self.k!r} turns negative or too large by t = {np.max(times):g}. "
                "Stop earlier."
            )
        return rate


# For each value of `noise_scaling`
DECLARATIONS = {"sqrt_k": Gompertz.declaration, "k": _with_noise_in_k(Gompertz.declaration)}


def _lognormals(mean: np.ndarray, covariance: np.ndarray) -> tuple[Any, Any]:
    if np.diag(covariance).min() <= 0:
        raise Undefined(
            "There is no density without noise or at t = 0. Give sigma1 > 0 and a later time."
        )
    prey, predator = (
        scipy.stats.lognorm(np.sqrt(covariance[i, i]), scale=np.exp(mean[i])) for i in (0, 1)
    )
    return prey, predator
