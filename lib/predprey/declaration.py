"""The one symbolic statement of a model, and the calculus that follows from it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import sympy as sp

from predprey.errors import InputError
from predprey.symbolic.calculus import derivative, slope
from predprey.symbolic.grammar import by_species, checked_term, require_distinct_names
from predprey.symbolic.rewriting import join_exponentials
from predprey.symbolic.symbols import STATE, by_name, t, x, y
from predprey.symbolic.thresholds import jumps_across
from predprey.symbolic.typesetting import equations

SPECIES = (0, 1)  # the rows of the drift and of the noise
PAIRS = tuple(product(SPECIES, SPECIES))


def parameters(names: str, sign: str = "nonnegative") -> Any:
    """Make SymPy symbols for parameters.

    Models enforce the `sign`: "positive", "nonnegative" or "real".
    """
    if sign not in ("positive", "nonnegative", "real"):
        raise InputError(f"sign = {sign!r} is unknown. Use 'positive', 'nonnegative' or 'real'.")
    return sp.symbols(names, **{sign: True})


@dataclass(frozen=True)
class Declaration:
    """dXᵢ = Xᵢ (driftᵢ dt + Σⱼ noiseᵢⱼ dBⱼ), for X = (x, y), in the stated calculus."""

    drift: sp.ImmutableMatrix
    noise: sp.ImmutableMatrix
    calculus: str

    @classmethod
    def of(cls, drift: Any, noise: Any, calculus: str) -> "Declaration":
        """Read and check what a model's class gives."""
        if calculus not in ("ito", "stratonovich"):
            raise InputError(f"calculus = {calculus!r} is unknown. Use 'ito' or 'stratonovich'.")
        rates = [checked_term("drift", rate) for rate in by_species("drift", drift)]
        rows = by_species("noise", noise)
        if not all(hasattr(row, "__len__") and 0 < len(row) == len(rows[0]) for row in rows):
            raise InputError(
                "Give two drifts and two noise rows of equal length, with a column for each "
                "Brownian motion: ((s1, 0), (0, s2)) for independent noises, or ((s1,), (s2,)) for "
                "one that is shared."
            )
        rows = [[checked_term("noise", entry) for entry in row] for row in rows]
        declared = cls(_matrix(rates), _matrix(rows), calculus)
        require_distinct_names(declared.drift.free_symbols | declared.noise.free_symbols)
        if calculus == "stratonovich" and declared.noise_jumps:
            raise InputError(
                "The noise jumps at a threshold, where Stratonovich's integral has no meaning. "
                "Make the noise continuous, or use calculus = 'ito'."
            )
        return declared

    @cached_property
    def noise_jumps(self) -> bool:
        """Whether some noise is discontinuous in a species that the same Brownian motion drives."""
        g = self.noise
        return any(
            g[k, j] != 0 and jumps_across(g[i, j], STATE[k])
            for i, k in PAIRS
            for j in range(g.cols)
        )

    @cached_property
    def symbols(self) -> dict[str, sp.Symbol]:
        """The parameters, by name."""
        found = (self.drift.free_symbols | self.noise.free_symbols) - {x, y, t}
        return {symbol.name: symbol for symbol in sorted(found, key=str)}

    @cached_property
    def covariance(self) -> sp.ImmutableMatrix:
        """The covariance of the increments of (ln x, ln y), per unit time."""
        return self.noise * self.noise.T

    @cached_property
    def _noise_feedback(self) -> sp.ImmutableMatrix:
        """The logarithms' Itô drift less their Stratonovich drift: ½ Σ gₖⱼ Xₖ ∂gᵢⱼ/∂Xₖ."""
        g = self.noise
        entries = list(product(SPECIES, range(g.cols)))
        feedback = [
            sum(g[k, j] * STATE[k] * slope(g[i, j], STATE[k]) for k, j in entries) / 2
            for i in SPECIES
        ]
        return sp.ImmutableMatrix(feedback)

    @cached_property
    def _half_variance(self) -> sp.ImmutableMatrix:
        return self.covariance.diagonal().T / 2

    def log_drift(self, calculus: str = "ito") -> sp.ImmutableMatrix:
        """The drift of (ln x, ln y) in either calculus, shape (2, 1). Their noise is `noise`."""
        if self.calculus == "ito":
            ito = self.drift - self._half_variance
            return ito if calculus == "ito" else ito - self._noise_feedback
        return self.drift + self._noise_feedback if calculus == "ito" else self.drift

    @cached_property
    def ito_drift(self) -> sp.ImmutableMatrix:
        """The per-capita drift of the Itô form, shape (2, 1)."""
        return self.drift if self.calculus == "ito" else self.log_drift() + self._half_variance

    def generator(self, function: sp.Expr) -> sp.Expr:
        """L V, the expected rate of change of V(x, y, t) within one regime."""
        function = by_name(function, self.symbols.values())
        first = sum(STATE[i] * self.ito_drift[i] * slope(function, STATE[i]) for i in SPECIES)
        second = sum(
            self._diffusion(i, j) * slope(slope(function, STATE[i]), STATE[j]) for i, j in PAIRS
        )
        return slope(function, t) + first + second / 2

    def fokker_planck(self, density: sp.Expr) -> sp.Expr:
        """The rate of change that the Fokker-Planck equation gives a density p(x, y)."""
        density = by_name(density, self.symbols.values())
        first = sum(derivative(STATE[i] * self.ito_drift[i] * density, STATE[i]) for i in SPECIES)
        second = sum(
            derivative(self._diffusion(i, j) * density, STATE[i], STATE[j]) for i, j in PAIRS
        )
        return second / 2 - first

    def _diffusion(self, i: int, j: int) -> sp.Expr:
        return STATE[i] * STATE[j] * self.covariance[i, j]

    def latex(self) -> str:
        """The two equations, for display."""
        return equations(self.drift, self.noise, self.calculus)


def _matrix(terms: list) -> sp.ImmutableMatrix:
    return join_exponentials(by_name(sp.ImmutableMatrix(terms)))
