"""One species alone: where it ends up, and the long-run average of a function of its density.

Its logarithm u is a diffusion, du = b dt + √a dB, with drift b and variance a. The function g is
the growth rate of an invader. All three may depend on u, on the season and on the regime.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np
import scipy
import sympy as sp

from predprey.analysis.cell_problem import periodic_average
from predprey.analysis.environment import Environment, Regimes, Term
from predprey.analysis.quadrature import halved, midpoints, richardson, sinh_grid
from predprey.declaration import t
from predprey.errors import Undefined
from predprey.symbolic.thresholds import NOT_SMOOTH
from predprey.timescales import REACH, density_grid, thresholds

TINY = 1e-300  # keeps a divisor from being zero
NEGLIGIBLE = 1e-9  # in proportion

# The scan of the drift
SCAN_VALUES = 300_000  # over all times, which decides the number of densities
SCAN_NODES = (140, 14_000)  # so the step in u is between 2 and 0.02
BESIDE = 1e-9  # a step in u to either side of a threshold
ORDINARY = 30  # beyond this |u|, a drift of zero may be an underflow
CONNECTED = 1e-4  # states share a law if the variance between them keeps this share of its peak
LOWEST_BARRIER = 7.0  # a state lasts if the way out is this many e-folds less likely
SILENT = 1e-20  # a variance that is only the rounding of a rest point's position

# Constant coefficients
SECTIONS = 64  # a root's bracket is cut into this many parts,
SECTION_ROUNDS = 7  # this many times, which leaves only rounding
WIDTHS = np.geomspace(1e-8, 1, 33)  # tried for the peak of the density; below the first, a point
CELLS = 2000  # for each peak; after extrapolation the error is below 10⁻⁷
LARGEST = 1e200  # values are clipped here, so that sums stay finite
TAIL_CELLS = 20  # over which g must have stopped changing, if the tail beyond has weight

# Seasons and regimes
LINEAR_RANGE = 12  # g is compared with b within this distance of the typical u
LINEAR_TOLERANCE = 1e-10  # on each value, in proportion,
ROUNDING = 1e-15  # besides this share of the largest
CORE = 2  # the rates within this distance of the typical u set the pace
STIFF = 1e5  # a drift this many times the pace is a wall
STEEPEST = 100  # a cap on the log-density's slope, which leaves a margin where there is no noise
TAIL_DEPTH = 30  # the law is cut off where its density has fallen by this many e-folds


class Fate(Enum):
    VANISHES = "it dies out"
    GROWS = "it grows without limit"


class Basin(NamedTuple):
    """A range of u that holds one long-run law."""

    ends: np.ndarray  # the unstable zeros of the mean drift on either side, or ±REACH
    levels: list[float]  # the stable zeros between them


class Resident:
    """A species alone. `terms` holds b, a and g, each as a tuple over the regimes."""

    def __init__(self, regimes: Regimes, species: sp.Symbol, terms: sp.Tuple, name: str) -> None:
        self.name = name
        self.environment = environment = Environment(regimes, *terms)
        self.terms = [Term(regimes, term) for term in terms]
        self.drift, self.variance, self.growth = self.terms

        self.thresholds = self.bumps = np.empty(0)
        for field in self.drift.fields + self.variance.fields + self.growth.fields:
            values = field.values | {t: 0.0}
            self.bumps = np.union1d(self.bumps, density_grid(field.expression, values, species))
            if field.expression.has(*NOT_SMOOTH):
                jumps = thresholds(field.expression, values, species)
                self.thresholds = np.union1d(self.thresholds, jumps)

        count = np.clip(SCAN_VALUES // len(environment.nodes), *SCAN_NODES)
        even = np.linspace(-REACH, REACH, count)
        sides = np.add.outer(self.thresholds, [-BESIDE, BESIDE])
        self.logs = np.unique(np.r_[even, self.bumps, sides.flat])
        self.drifts = environment.sample(self.drift, self.logs)
        self.variances = environment.sample(self.variance, self.logs)
        self.mean_drift = environment.average(self.drifts)
        self.mean_variance = environment.average(self.variances)

    def long_run_growth(self, choice: str | None) -> float | Fate:
        """The average of g, unless the species leaves every bounded range."""
        outcome = self._chosen(self._outcomes(), choice)
        if isinstance(outcome, Fate):
            return outcome
        self._require_lasting(outcome)
        if self.environment.varies:
            return self._varying_average(outcome)
        return self._steady_average(outcome)

    def _outcomes(self) -> list[Fate | Basin]:
        """From the lowest density to the highest, each place where the species can end."""
        logs = self.logs
        drift = self.mean_drift
        undefined = logs[np.isnan(drift + self.mean_variance)]
        if len(undefined):
            raise Undefined(
                f"The rates have no value at {self.name} = {math.exp(undefined[0]):.3g}. "
                "Define them for every density."
            )
        if self.environment.has_seasons:
            # The sign at the lowest density decides survival, so it gets the accurate mean.
            drift += self.environment.mean(self.drift, -REACH) - drift[0]
        is_still = (drift == 0) & (self.mean_variance == 0) & (np.abs(logs) < ORDINARY)
        if (is_still[1:] & is_still[:-1]).any():
            raise Undefined(
                f"Alone, {self.name} stays wherever it starts, so no one rate holds. "
                "Give it a drift."
            )

        rising = drift > 0
        turns = np.diff(rising.astype(int))
        unstable = np.r_[-REACH, logs[1:][turns > 0], REACH]
        basins = []
        for n in np.flatnonzero(turns < 0):
            above = np.searchsorted(unstable, logs[n], "right")
            level = self._zero(logs[n : n + 2])
            basins.append(Basin(unstable[above - 1 : above + 1], [level]))
        levels = [basin.levels[0] for basin in basins]
        if len(levels) > 1 and rising[0] and not rising[-1]:
            between = self.mean_variance[(logs >= levels[0]) & (logs <= levels[-1])]
            if min(*between, *self._variance_at(levels)) > CONNECTED * between.max():
                basins = [Basin(unstable[[0, -1]], levels)]
        below = [] if rising[0] else [Fate.VANISHES]
        beyond = [Fate.GROWS] if rising[-1] else []
        return [*below, *basins, *beyond]

    def _chosen(self, outcomes: list[Fate | Basin], choice: str | None) -> Fate | Basin:
        if choice == "rare":
            return outcomes[0]
        when_rare = self.drifts[..., :1]
        ceiling = np.maximum(when_rare, 0) + NEGLIGIBLE * np.abs(when_rare).max()
        if outcomes[-1] is Fate.VANISHES and (self.drifts > ceiling).any():
            raise Undefined(
                f"Alone, {self.name} dies out when rare, but in some seasons or regimes it grows "
                "when common, and may last. Pass resident='rare' for the rate once it has died out."
            )
        if len(outcomes) > 1 and choice is None:
            raise Undefined(
                f"Alone, {self.name} has more than one long-run law, as with an Allee effect: "
                f"{', or '.join(map(_described, outcomes))}. Pass resident='established' for the "
                "rate against the last, or resident='rare' for the first."
            )
        return outcomes[-1]

    def _variance_at(self, logs: list[float]) -> np.ndarray:
        return self.environment.average(self.environment.sample(self.variance, logs))

    def _zero(self, bracket: np.ndarray) -> float:
        """Where the drift falls through zero, or jumps across it, by repeated multisection."""
        if not self.environment.varies:  # if it does, the level only centres a grid
            for _ in range(SECTION_ROUNDS):
                logs = np.linspace(bracket[0], bracket[1], SECTIONS + 1)
                last_rise = _first(self.drift(logs[1:])[0] <= 0)
                bracket = logs[last_rise : last_rise + 2]
        return bracket.mean()

    def _require_lasting(self, basin: Basin) -> None:
        """By Kramers' law, noise takes a time of order exp(∫ 2|b|/a du) to cross a barrier."""
        level = basin.levels[0]
        rises = 2 * np.abs(self.mean_drift) / (self.mean_variance + TINY) * np.gradient(self.logs)
        for end in basin.ends[np.abs(basin.ends) < REACH]:
            barrier = rises[(self.logs - level) * (self.logs - end) < 0].sum()
            if barrier < LOWEST_BARRIER and self._variance_at([level]) > SILENT:
                raise Undefined(
                    f"Noise soon carries {self.name} from {math.exp(level):.4g} past "
                    f"{math.exp(end):.4g}, so that state does not last and has no long-run rate. "
                    "Lower the noise, or simulate."
                )

    def _steady_average(self, basin: Basin) -> float:
        """The average over the stationary density, which is proportional to exp(∫ 2b/a du) / a."""
        features = np.append(self.thresholds, self.bumps)
        low, high = basin.ends
        edges = features[(features > low) & (features < high)]
        for level in basin.levels:
            sides = level + np.outer([-1, 1], WIDTHS)
            pulls = np.abs(self.drift(sides)[0])
            is_confined = pulls.min(axis=0) * WIDTHS >= self.variance(level).item()
            if is_confined[0]:
                # With no noise here, it settles. On a threshold, it shares its time between the
                # two sides so that their drifts cancel (Filippov's sliding motion).
                shares = pulls[::-1, 0] + TINY
                return float(np.average(self.growth(sides[:, 0])[0], weights=shares))
            width = WIDTHS[_first(is_confined)]
            edges = np.union1d(edges, sinh_grid(basin.ends, level, width, CELLS))
        rough = self._midpoint_rule(edges, basin)
        return richardson(rough, self._midpoint_rule(halved(edges), basin))

    def _midpoint_rule(self, edges: np.ndarray, basin: Basin) -> float:
        """b, a and g are held constant on each cell, and the density is integrated exactly."""
        widths = np.diff(edges)
        drift, variance, growth = (
            term(midpoints(edges))[0].clip(-LARGEST, LARGEST) for term in self.terms
        )
        variance = np.maximum(variance, np.abs(drift) / math.sqrt(LARGEST) + TINY)
        rises = 2 * drift * widths / variance
        # Summed outwards from the mode, since the far cells would swamp the near ones
        below, above = np.split(rises, [np.searchsorted(edges, basin.levels[0])])
        exponent = np.r_[-below[::-1].cumsum()[::-1], 0, above.cumsum()]
        log_masses = np.maximum(exponent[1:], exponent[:-1]) + np.log(
            widths * scipy.special.exprel(-np.abs(rises)) / variance
        )
        # Beyond the scan, the last cell goes on for ever.
        log_tails = exponent[[0, -1]] - np.log(2 * np.abs(drift[[0, -1]]) + TINY)
        log_tails[np.abs(basin.ends) < REACH] = -np.inf
        masses = scipy.special.softmax(np.insert(log_tails, 1, log_masses))
        shares = masses * np.pad(growth, 1, "edge")
        tail_error = masses[-1] * abs(growth[-1] - growth[-TAIL_CELLS])
        if not tail_error <= NEGLIGIBLE * np.abs(shares).sum() < math.inf:
            raise Undefined(
                f"The law of {self.name} has so heavy a tail that the average growth may be "
                "infinite."
            )
        return float(shares.sum())

    def _varying_average(self, basin: Basin) -> float:
        """The average of b is zero, as u stays bounded. So if g = cb + h(t), that of g is h's."""
        environment = self.environment
        centre = basin.levels[0]
        near = np.abs(self.logs - centre) < LINEAR_RANGE
        drift_change, growth_change = (
            sample - sample[..., :1]
            for sample in (self.drifts[..., near], environment.sample(self.growth, self.logs[near]))
        )
        slope = float(np.vdot(drift_change, growth_change) / np.vdot(drift_change, drift_change))
        rounding = ROUNDING * np.abs(growth_change).max()
        if np.allclose(slope * drift_change, growth_change, LINEAR_TOLERANCE, rounding):
            mean_growth = environment.mean(self.growth, centre)
            return mean_growth - slope * environment.mean(self.drift, centre)
        if environment.is_quasiperiodic:
            raise Undefined(
                "The seasons have no short common period. Give periods in a simple ratio, or "
                "simulate."
            )
        ends = np.array([self._end_of_law(basin, side) for side in (0, 1)])
        return periodic_average(self._cell_values, environment, ends, centre)

    def _end_of_law(self, basin: Basin, side: int) -> float:
        """The u below (side 0) or above (side 1) which the law has no weight.

        Where every regime and season pulls inwards, the density falls at least as fast as the
        weakest pull and the strongest noise would make it.
        """
        logs = self.logs
        centre = basin.levels[0]
        outward = 2 * side - 1
        end = basin.ends[side]
        distances = outward * (logs - centre)
        is_inside = (distances > 0) & (distances <= outward * (end - centre))
        nodes = np.flatnonzero(is_inside)[::outward]
        pull = (-outward * self.drifts[..., nodes]).min(axis=(0, 1))
        noise = self.variances[..., nodes].max(axis=(0, 1)) + TINY
        slopes = np.clip(2 * pull / noise, 0, STEEPEST)
        is_past = outward * (logs[nodes] - basin.levels[-side]) > 0
        is_empty = np.cumsum(slopes * np.gradient(logs)[nodes]) > TAIL_DEPTH
        pace = np.abs(self.drifts[..., np.abs(distances) < CORE]).max()
        pace += np.interp(centre, logs, self.mean_variance)
        is_wall = (outward > 0) & (self.mean_drift[nodes] < -STIFF * pace)
        may_end = is_past & (is_empty | is_wall)
        if abs(end) < REACH:  # stop short of the next basin, where the pull is strongest
            if pull.max() <= 0:
                raise Undefined(
                    f"A bad season or regime can take {self.name} past its threshold. Simulate it."
                )
            may_end[pull.argmax()] = True
        return logs[nodes[_first(may_end)]]

    def _cell_values(self, logs: np.ndarray, times: np.ndarray) -> np.ndarray:
        """b, a and g on a grid, shape (3, regimes, times, nodes).

        A node whose cell holds a threshold gets each side's share, which keeps second order.
        """

        def at(points: np.ndarray) -> np.ndarray:
            return np.array([term(points, times[:, None]) for term in self.terms])

        values = at(logs)
        edges = midpoints(logs)
        for threshold in self.thresholds:
            node = np.searchsorted(edges, threshold)
            if 0 < node < len(edges):
                parts = np.array([edges[node - 1], threshold, edges[node]])
                values[..., node] = np.average(at(midpoints(parts)), -1, np.diff(parts))
        return values


def _first(holds: np.ndarray) -> int:
    """The first index at which something holds, or else the last."""
    return int(np.append(holds[:-1], True).argmax())


def _described(outcome: Fate | Basin) -> str:
    if isinstance(outcome, Fate):
        return outcome.value
    return f"it stays near {math.exp(outcome.levels[0]):.4g}"
