"""Averages over the regimes and the seasons, at a fixed density."""

import math
from typing import Any

import numpy as np
import sympy as sp

from predprey.analysis.fields import Field
from predprey.analysis.quadrature import integrals, midpoints
from predprey.analysis.seasons import common_period, periods
from predprey.arguments import each_regime
from predprey.model import Model
from predprey.timescales import expression_grid

WINDOW_CYCLES = 100  # of the longest season, over which those with no common period are averaged


class Regimes:
    """The regimes that a model keeps returning to, their long-run law and their generator."""

    def __init__(self, model: Model) -> None:
        models = each_regime(model)
        law = model.regime_law()
        recurrent = np.flatnonzero(law)
        self.models = [models[n] for n in recurrent]
        self.law = law[recurrent]
        self.generator = np.array(model.generator or [[0.0]])[np.ix_(recurrent, recurrent)]


class Term:
    """A function of one logarithm and of time, with an expression for each regime."""

    def __init__(self, regimes: Regimes, expressions: sp.Tuple) -> None:
        self.fields = list(map(Field, regimes.models, expressions))

    def __call__(self, logs: Any, times: Any = 0.0) -> np.ndarray:
        """Shape (regimes, ...). The one species left in the expressions may be either."""
        density = np.exp(logs)
        return np.array([field(density, density, times) for field in self.fields])


class Environment:
    """The regimes, and the seasons that some terms have. Each term is periodic in each regime."""

    def __init__(self, regimes: Regimes, *terms: sp.Tuple) -> None:
        self.regimes = regimes
        rows = list(zip(regimes.models, *terms, strict=True))
        lengths = [period for held, *row in rows for period in periods(held, sp.Tuple(*row))]
        self.has_seasons = bool(lengths)
        self.varies = self.has_seasons or len(rows) > 1
        period = common_period(lengths)
        self.is_quasiperiodic = self.has_seasons and period == math.inf
        self.span = period if period < math.inf else WINDOW_CYCLES * max(lengths, default=1)
        grids = [expression_grid(held, tuple(row), 0, self.span) for held, *row in rows]
        self.times = np.unique(np.concatenate(grids))

        # Gauss's rule with two nodes in each cell, or the middle alone without seasons
        offsets = np.polynomial.legendre.leggauss(1 + self.has_seasons)[0]
        widths = np.diff(self.times)
        self.nodes = np.ravel(midpoints(self.times) + np.outer(offsets, widths / 2))
        weights = np.tile(widths, len(offsets)) * self._window(self.nodes)
        self._weights = np.outer(regimes.law, weights / weights.sum())

    def sample(self, term: Term, logs: Any) -> np.ndarray:
        """Values at enough times for a rough average. Shape (regimes, times, len(logs))."""
        return term(logs, self.nodes[:, None])

    def average(self, sample: np.ndarray) -> np.ndarray:
        """The rough average of a sample at each density."""
        return np.tensordot(self._weights, sample)

    def mean(self, term: Term, log: float) -> float:
        """The accurate average at one density."""
        if not self.has_seasons:
            return self.average(self.sample(term, log)).item()

        def weighted(times: np.ndarray) -> np.ndarray:
            return np.tensordot(self.regimes.law, term(log, times), 1) * self._window(times)

        total = integrals(weighted, self.times).sum()
        return float(total / integrals(self._window, self.times).sum())

    def _window(self, times: np.ndarray) -> np.ndarray:
        """Without a common period, the weight exp(−1/(s(1 − s))) of a weighted Birkhoff average.

        Its error falls faster than any power of the span.
        """
        if not self.is_quasiperiodic:
            return np.ones_like(times)
        share = times / self.span
        return np.exp(-1 / (share * (1 - share)))
