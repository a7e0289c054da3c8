"""One species alone: where it ends up, and the long-run average of a function of its density."""

import math
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
import sympy as sp

from predprey.analysis.cell_problem import periodic_average
from predprey.analysis.fields import REACH, THRESHOLDS, Field
from predprey.analysis.seasons import common_period, gauss, integrals, periods
from predprey.arguments import each_regime
from predprey.declaration import t
from predprey.errors import Undefined
from predprey.model import Model
from predprey.timescales import density_grid, expression_grid, thresholds

DRIFT, VARIANCE, GROWTH = range(3)
LOWEST_BARRIER = 7.0  # a state that noise can leave counts as lasting if the way out is this many e-folds less likely


class Fate(Enum):
    VANISHES = "it dies out"
    GROWS = "it grows without limit"


class Basin(NamedTuple):
    """A range of logarithms, and the levels within it towards which the drift points."""

    low: float
    high: float
    levels: list[float]


class Resident:
    """The diffusion of u = ln(density). `terms` holds, for each regime, its drift, its variance and a growth rate."""

    def __init__(
        self, model: Model, species: sp.Symbol, terms: list[list[sp.Expr]], name: str = ""
    ) -> None:
        regimes = each_regime(model)
        self.species, self.name, self.law = species, name or species.name, model.regime_law()
        lasting = np.flatnonzero(self.law)
        self.generator = np.array(model.generator or [[0.0]])[np.ix_(lasting, lasting)]
        self.law, self.regimes = self.law[lasting], [regimes[n] for n in lasting]
        self.fields = [[Field(regimes[n], term) for term in terms[n]] for n in lasting]
        self.terms = [sp.Tuple(*terms[n]) for n in lasting]
        lengths = [
            p
            for held, row in zip(self.regimes, self.terms, strict=True)
            for p in periods(held, row) or []
        ]
        self.period = common_period(lengths) if lengths else 0.0
        self.span = 100 * max(lengths) if self.period is None else self.period

    @cached_property
    def times(self) -> np.ndarray:
        grids = [
            expression_grid(held, tuple(row), 0, self.span)
            for held, row in zip(self.regimes, self.terms, strict=True)
        ]
        return np.unique(np.concatenate(grids))

    @cached_property
    def thresholds(self) -> np.ndarray:
        fields = [
            field for row in self.fields for field in row if field.expression.has(*THRESHOLDS)
        ]
        found = [thresholds(f.expression, f.values | {t: 0.0}, self.species, REACH) for f in fields]
        return np.unique(np.concatenate([[], *found]))

    def values(self, which: int, logs: Any, times: Any = 0.0) -> np.ndarray:
        """One of the three terms, with an axis for the regimes in front."""
        return np.array([row[which](np.exp(logs), np.exp(logs), times) for row in self.fields])

    def _weight(self, times: np.ndarray) -> np.ndarray:
        """Seasons with no common period are averaged through a smooth window, whose error falls very fast."""
        share = np.clip(times / self.span, 1e-9, 1 - 1e-9)
        return np.ones_like(times) if self.period else np.exp(-1 / (share * (1 - share)))

    def mean(self, which: int, log: float) -> float:
        """A term at one density, averaged over time and the regimes."""
        if not self.span:
            return float(self.law @ self.values(which, log)[:, 0])

        def weighted(times: np.ndarray) -> np.ndarray:
            return np.tensordot(self.law, self.values(which, log, times), 1) * self._weight(times)

        return float(
            integrals(weighted, self.times).sum() / integrals(self._weight, self.times).sum()
        )

    def mean_growth(self, log: float) -> float:
        return self.mean(GROWTH, log)

    @cached_property
    def _nodes(self) -> tuple[np.ndarray, np.ndarray]:
        if not self.span:
            return np.zeros(1), np.ones(1)
        nodes, weights = (part.ravel() for part in gauss(self.times[:-1], self.times[1:], 2))
        return nodes, weights * self._weight(nodes) / (weights @ self._weight(nodes))

    @cached_property
    def logs(self) -> np.ndarray:
        """The densities at which the drift is surveyed."""
        even = np.linspace(-REACH, REACH, int(np.clip(300_000 / len(self._nodes[0]), 140, 14_000)))
        bumps = [
            density_grid(row[DRIFT].expression, row[DRIFT].values, self.species, REACH)
            for row in self.fields
        ]
        return np.unique(
            np.concatenate([even, *bumps, self.thresholds - 1e-9, self.thresholds + 1e-9])
        )

    def _survey(self, which: int, logs: Any) -> np.ndarray:
        """Shape (regimes, times, densities)."""
        return self.values(which, np.atleast_1d(logs), self._nodes[0][:, None])

    def _averaged(self, survey: np.ndarray) -> np.ndarray:
        return np.einsum("r,t,rtu->u", self.law, self._nodes[1], survey)

    def long_run_growth(self, choice: str | None) -> float | Fate:
        """The average of the growth rate, unless the species leaves every bounded range."""
        survey = self._survey(DRIFT, self.logs)
        drift, variance = self._averaged(survey), self._averaged(self._survey(VARIANCE, self.logs))
        if np.isnan(drift).any() or np.isnan(variance).any():
            where = math.exp(self.logs[np.isnan(drift + variance)][0])
            raise Undefined(
                f"The rates have no value at {self.name} = {where:.3g}. Define them for every density."
            )
        if (
            self.span
        ):  # the sign at the lowest densities decides survival, so it gets the accurate mean
            drift += self.mean(DRIFT, -REACH) - drift[0]
        if (
            (drift[1:] == 0)
            & (drift[:-1] == 0)
            & (variance[1:] == 0)
            & (np.abs(self.logs[1:]) < 30)
        ).any():
            raise Undefined(
                f"Alone, {self.name} stays wherever it starts, so no one rate holds. Give it a drift."
            )
        outcomes = self._outcomes(drift, variance)
        helped = (
            survey > np.maximum(survey[..., :1], 0) + 1e-9 * np.abs(survey[..., :1]).max()
        ).any()
        if outcomes == [Fate.VANISHES] and helped and choice != "rare":
            raise Undefined(
                f"Alone, {self.name} dies out when rare, but in some seasons or regimes it grows when common, and may "
                "last. Pass resident='rare' for the rate once it has died out."
            )
        if len(outcomes) > 1 and choice is None:
            states = [
                o.value if isinstance(o, Fate) else f"it stays near {math.exp(o.levels[0]):.4g}"
                for o in outcomes
            ]
            raise Undefined(
                f"Alone, {self.name} has more than one long-run law, as with an Allee effect: {', or '.join(states)}. "
                "Pass resident='established' for the rate against the last, or resident='rare' for the first."
            )
        outcome = outcomes[0 if choice == "rare" else -1]
        if isinstance(outcome, Fate):
            return outcome
        self._require_lasting(outcome, drift, variance)
        if self.span or len(self.law) > 1:
            return self._varying_average(outcome, survey, drift, variance)
        return self._steady_average(outcome)

    def _outcomes(self, drift: np.ndarray, variance: np.ndarray) -> list[Any]:
        """From the lowest density to the highest, each place where the species can end."""
        logs, rising = self.logs, drift > 0
        turns = np.flatnonzero(rising[:-1] != rising[1:])
        walls = [-REACH, *(logs[n + 1] for n in turns if not rising[n]), REACH]
        basins = []
        for n in turns[rising[turns]]:
            level, wall = self._root(logs[n], logs[n + 1]), np.searchsorted(walls, logs[n], "right")
            basins.append(Basin(walls[wall - 1], walls[wall], [level]))
        if len(basins) > 1 and rising[0] and not rising[-1]:
            levels = [basin.levels[0] for basin in basins]
            between = variance[(logs >= levels[0]) & (logs <= levels[-1])]
            if (
                min(between.min(), *self._averaged(self._survey(VARIANCE, levels)))
                > 1e-4 * between.max()
            ):
                basins = [
                    Basin(-REACH, REACH, levels)
                ]  # the noise carries it between them, so they share one law
        return [Fate.VANISHES] * (not rising[0]) + basins + [Fate.GROWS] * bool(rising[-1])

    def _root(self, low: float, high: float) -> float:
        if self.span or len(self.law) > 1:
            return (low + high) / 2
        for _ in range(7):
            logs = np.linspace(low, high, 65)
            falls = max(1, int(np.argmax(np.append(self.values(DRIFT, logs)[0, :-1] <= 0, True))))
            low, high = logs[falls - 1], logs[falls]
        return (low + high) / 2

    def _require_lasting(self, basin: Basin, drift: np.ndarray, variance: np.ndarray) -> None:
        steps = 2 * np.abs(drift) / (variance + 1e-300) * np.gradient(self.logs)
        for wall in {basin.low, basin.high} - {-REACH, REACH}:
            low, high = sorted([wall, basin.levels[0]])
            barrier = steps[(self.logs > low) & (self.logs < high)].sum()
            if (
                barrier < LOWEST_BARRIER
                and self._averaged(self._survey(VARIANCE, basin.levels))[0] > 1e-20
            ):
                raise Undefined(
                    f"Noise soon carries {self.name} from {math.exp(basin.levels[0]):.4g} past {math.exp(wall):.4g}, "
                    "so that state does not last and has no long-run rate. Lower the noise, or simulate."
                )

    def _steady_average(self, basin: Basin) -> float:
        """Over the exact density, which is exp(∫ 2 drift/variance) / variance."""
        offsets, grids = np.geomspace(1e-8, 1, 33), []
        for level in basin.levels:
            pull = np.abs(self.values(DRIFT, level + np.outer([-1, 1], offsets))[0])
            held = pull.min(axis=0) * offsets >= self.values(VARIANCE, level)[0, 0]
            if held[
                0
            ]:  # No noise here, so it settles. On a threshold, it shares its time so that the drifts cancel.
                growth = self.values(GROWTH, level + np.array([-1e-8, 1e-8]))[0]
                return float(np.average(growth, weights=pull[::-1, 0] + 1e-300))
            width = offsets[np.argmax(np.append(held[:-1], True))]
            ends = np.arcsinh((np.array([basin.low, basin.high]) - level) / width)
            grids.append(level + width * np.sinh(np.linspace(ends[0], ends[1], 2001)))
        bumps = [
            density_grid(field.expression, field.values, self.species, REACH)
            for field in self.fields[0]
        ]
        inside = np.concatenate([self.thresholds, *bumps])
        inside = inside[(inside > basin.low) & (inside < basin.high)]
        edges = np.unique(np.concatenate([*grids, inside]))
        rough, fine = (
            self._midpoint_rule(e, basin)
            for e in (edges, np.union1d(edges, (edges[1:] + edges[:-1]) / 2))
        )
        return (4 * fine - rough) / 3

    def _midpoint_rule(self, edges: np.ndarray, basin: Basin) -> float:
        logs, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        drift, variance, growth = (
            np.clip(self.values(which, logs)[0], -1e200, 1e200) for which in range(3)
        )
        variance = np.maximum(variance, 1e-100 * np.abs(drift) + 1e-300)
        rise, anchor = 2 * drift * widths / variance, np.searchsorted(edges, basin.levels[0])
        # Summed outwards from the mode, since the far cells would swamp the near ones.
        exponent = np.concatenate(
            [-np.cumsum(rise[:anchor][::-1])[::-1], [0], np.cumsum(rise[anchor:])]
        )
        inner = np.maximum(exponent[1:], exponent[:-1]) + np.log(
            widths * scipy.special.exprel(-np.abs(rise)) / variance
        )
        ends = np.array([basin.low == -REACH, basin.high == REACH])
        tails = np.where(
            ends, exponent[[0, -1]] - np.log(2 * np.abs(drift[[0, -1]]) + 1e-300), -np.inf
        )
        mass = scipy.special.softmax(np.concatenate([tails[:1], inner, tails[1:]]))
        shares = mass * np.concatenate([growth[:1], growth, growth[-1:]])
        if mass[-1] * abs(growth[-1] - growth[-20]) > 1e-9 * np.abs(
            shares
        ).sum() or not np.isfinite(shares.sum()):
            raise Undefined(
                f"The law of {self.name} has so heavy a tail that the average growth may be infinite."
            )
        return float(shares.sum())

    def _varying_average(
        self, basin: Basin, survey: np.ndarray, drift: np.ndarray, variance: np.ndarray
    ) -> float:
        centre, logs = basin.levels[0], self.logs
        near = np.abs(logs - centre) < 12
        pull, gain = (
            part - part[..., :1] for part in (survey[..., near], self._survey(GROWTH, logs[near]))
        )
        ratio = (pull * gain).sum() / (pull**2).sum()
        if (
            np.abs(gain - ratio * pull) <= 1e-10 * (np.abs(gain) + 1e-5 * np.abs(gain).max())
        ).all():
            # The growth is a multiple of the drift, which averages to zero, plus a part that ignores the density.
            return self.mean(GROWTH, centre) - float(ratio) * self.mean(DRIFT, centre)
        if self.period is None:
            raise Undefined(
                "The seasons have no short common period. Give periods in a simple ratio, or simulate."
            )
        pace = np.abs(survey[..., np.abs(logs - centre) < 2]).max() + np.interp(
            centre, logs, variance
        )
        steep = (logs > basin.levels[-1]) & (drift < -1e5 * pace)
        # Beyond the densities at which every regime and season pulls inwards, the law soon has no weight.
        spread, ends = self._survey(VARIANCE, logs).max(axis=(0, 1)) + 1e-300, []
        for way, wall in ((-1, basin.low), (1, basin.high)):
            rows = np.flatnonzero((way * (logs - centre) > 0) & (way * (wall - logs) >= 0))[::way]
            inward = (-way * survey[..., rows]).min(axis=(0, 1))
            clear = (
                np.cumsum(
                    np.minimum(2 * np.maximum(inward, 0) / spread[rows], 100)
                    * np.gradient(logs)[rows]
                )
                > 30
            )
            clear &= way * (logs[rows] - basin.levels[-1 if way > 0 else 0]) > 0
            if (
                abs(wall) < REACH
            ):  # a threshold: stop short of it, where the pull inwards is strongest
                clear[inward.argmax()] = True
                if inward.max() <= 0:
                    raise Undefined(
                        f"A bad season or regime can take {self.name} past its threshold. Simulate it."
                    )
            ends.append(logs[rows][np.argmax(np.append((clear | steep[rows])[:-1], True))])
        low, high = ends
        return periodic_average(self._smoothed, self.generator, self.times, (low, centre, high))

    def _smoothed(self, which: int, logs: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Values on a grid. A node whose cell holds a threshold gets each side's share, to keep second order."""
        values, edges = self.values(which, logs, times[:, None]), (logs[1:] + logs[:-1]) / 2
        for threshold in self.thresholds[
            (self.thresholds > edges[0]) & (self.thresholds < edges[-1])
        ]:
            node = np.searchsorted(edges, threshold)
            below = (threshold - edges[node - 1]) / (edges[node] - edges[node - 1])
            sides = self.values(which, (threshold + edges[node - 1 : node + 1]) / 2, times[:, None])
            values[..., node] = sides @ [below, 1 - below]
        return values
