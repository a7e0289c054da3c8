"""The long-run law of one species."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from predprey.kolmogorov.grid import Axis

SAMPLES = 64  # of the distribution function in each cell, between which it is linear


class Marginal:
    """One species' law, with the methods of a frozen SciPy distribution."""

    def __init__(self, axis: Axis, mass: np.ndarray) -> None:
        self._axis = axis
        self._mean = float(mass @ np.exp(axis.nodes))
        self._variance = float(mass @ (np.exp(axis.nodes) - self._mean) ** 2)
        self._mass = scipy.interpolate.make_interp_spline(range(axis.size), mass, k=5)
        self._indices = np.linspace(0, axis.size - 1, SAMPLES * axis.size)
        below = np.maximum.accumulate(self._mass.antiderivative()(self._indices))
        self._below = (below - below[0]) / np.ptp(below)

    @np.errstate(all="ignore")
    def pdf(self, level: ArrayLike) -> np.ndarray:
        logs = np.log(np.maximum(level, 0))
        index = self._axis.index(logs)
        density = self._mass(index).clip(0) / self._axis.at(index, 1) / np.exp(logs)
        return np.where(self._axis.excludes(logs), 0, density)[()]

    @np.errstate(divide="ignore")
    def cdf(self, level: ArrayLike) -> np.ndarray:
        index = self._axis.index(np.log(np.maximum(level, 0)))
        return np.interp(index, self._indices, self._below)

    def sf(self, level: ArrayLike) -> np.ndarray:
        return 1 - self.cdf(level)

    def ppf(self, probability: ArrayLike) -> np.ndarray:
        q = np.asarray(probability, dtype=float)
        level = np.exp(self._axis.at(np.interp(q, self._below, self._indices)))
        return np.select([(q > 0) & (q < 1), q == 0, q == 1], [level, 0, np.inf], np.nan)[()]

    def median(self) -> float:
        return float(self.ppf(0.5))

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        return self._variance

    def std(self) -> float:
        return self._variance**0.5
