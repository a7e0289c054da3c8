"""The stationary Fokker-Planck equation, Lᵀ p = 0, on a box that follows the solution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from predprey.errors import Undefined
from predprey.kolmogorov.basins import Basin, find_basins, require_noise
from predprey.kolmogorov.diffusion import TINY, Diffusion
from predprey.kolmogorov.existence import require_recurrence
from predprey.kolmogorov.factors import AnchoredSystem
from predprey.kolmogorov.grid import CELLS, Density, Sizes, profiles, uniform
from predprey.kolmogorov.refinement import Layout, Measurement, Problem, Solution
from predprey.kolmogorov.scheme import Scheme, ripple
from predprey.kolmogorov.survey import coarse_chain, occupation
from predprey.kolmogorov.tails import without_ripples
from predprey.kolmogorov.walls import Walls

ADVICE = "Use simulate() or summarise() for the law at a given time."
FIRST_BOX = np.array([-7, 5])  # in standard deviations: a logarithm's low tail is the longer
MIN_WIDTH = 1e-7  # of the first box, so that its cells are wider than the narrowest allowed
MAX_JUMPS = 1e12  # between basins: after more, rounding alone could move weight between them
POWER = 1 / 10  # of the monitor: the order suggests 1/7, but a more even grid serves cycles better


# Functions on a grid, shape (n, regimes, nu, nv), and the scale of the error in each one's mean
Integrands = tuple[np.ndarray, np.ndarray]


def moments(density: Density) -> Integrands:
    """The two means, the two variances and the covariance."""
    mass = density.mass
    x, y, _ = np.broadcast_arrays(*map(np.exp, density.grid.points), mass)
    dx = x - np.vdot(x, mass)
    dy = y - np.vdot(y, mass)
    functions = np.array([x, y, dx * dx, dy * dy, dx * dy])
    scales = abs(np.tensordot(functions, mass, 3)) + TINY
    scales[4] = np.sqrt(scales[2:4]).prod()
    return functions, scales


@dataclass(frozen=True)
class Stationary(Problem):
    """The means of what `goal` gives, under the null vector of Lᵀ."""

    order = 3
    goal: Callable[[Density], Integrands] = moments

    def measure(self, density: Density) -> Measurement:
        """The goal's means."""
        functions, scales = self.goal(density)
        loads = profiles(density.mass * _weight((functions.T / scales).T))
        return Measurement(np.tensordot(functions, density.mass, 3), scales, density, loads)

    def solve(self, scheme: Scheme, anchor: int) -> Solution:
        system = AnchoredSystem(scheme, anchor, np.ones(scheme.size))
        differences, share = system.solve(np.arange(scheme.size) == anchor)
        waits = abs(differences / share)  # the mean times to reach the anchor
        if not waits.max() * scheme.total_rate[anchor] < MAX_JUMPS:
            raise Undefined(
                "The solver could not tell what the law is: paths seem to settle in several "
                f"places, and to pass between them too seldom to weigh them. {self.advice}"
            )
        density = Density(scheme.grid, scheme.field(system.solve_adjoint(0 * waits, 1)))
        trusted = without_ripples(density)
        layout = self.plan(
            trusted, self.measure(trusted).loads, self._monitors(system, trusted), POWER
        )
        longest = max((waits[scheme.nearest(at)[0]] for at in self.basins), default=1)
        return Solution(self.measure(density), [longest], layout)

    def _monitors(self, system: AnchoredSystem, density: Density) -> list[np.ndarray]:
        """Each axis's need of nodes, from sixth differences, which the scheme's error follows.

        Half is to resolve the density. Half is to resolve the solution of L f = function, which
        says what a displacement does to that function's mean: this is the dual-weighted residual.
        """
        scheme = system.scheme
        functions, scales = self.goal(density)
        functions = (functions.T / scales).T
        duals = [scheme.field(system.solve(source)[0]) for source in functions[:, *scheme.nodes]]
        of_density = []
        of_duals = []
        for i in (0, 1):
            of_density.append(profiles(ripple(density.mass, i) * _weight(functions))[i])
            traffic = abs(density.mass) * scheme.field(scheme.traffic[i])
            of_duals.append(profiles(ripple(duals, i).sum(axis=0) * traffic)[i])
        totals = [np.concatenate(parts).sum() + TINY for parts in (of_density, of_duals)]
        return [of_density[i] / totals[0] + of_duals[i] / totals[1] for i in (0, 1)]


def _weight(functions: np.ndarray) -> np.ndarray:
    """How much a unit of probability at each node matters, from functions over their scales."""
    return 1 + abs(functions).max(axis=0)


def pose_stationary(diffusion: Diffusion, tolerance: float) -> tuple[Stationary, Layout]:
    """The problem and its first grid, which is laid round the rest points."""
    shares = diffusion.model.regime_law()
    walls = Walls(diffusion)
    chain = coarse_chain(walls, [[], []])
    require_recurrence(chain, ADVICE)
    basins = sorted(find_basins(diffusion), key=lambda basin: -shares[basin.place.regime])
    require_noise(
        basins, len(shares), f"a law on that point is stationary, and has no density. {ADVICE}"
    )
    if not basins:
        basins = [Basin(occupation(chain, np.arange(chain.size)).mode)]
    elif len({basin.place.regime for basin in basins}) < len(shares):
        basins.append(Basin(basins[0].place))  # a regime that has none carries paths further

    logs = np.transpose([basin.place.logs for basin in basins])
    least = np.ptp(logs, axis=1, keepdims=True) / CELLS + MIN_WIDTH
    widths = np.transpose([basin.width for basin in basins]).clip(least)
    ends = np.c_[
        (logs + FIRST_BOX[0] * widths).min(axis=1), (logs + FIRST_BOX[1] * widths).max(axis=1)
    ]

    # Rival basins of one regime need fine cells, and so do the passes between them.
    regimes = [basin.place.regime for basin in basins if basin.stable]
    rivals = [basin for basin in basins if basin.stable and regimes.count(basin.place.regime) > 1]
    fixed: list[Sizes] = [[], []]
    for i in (0, 1) if rivals else ():
        places = [basin.place.logs[i] for basin in rivals]
        fixed[i] = uniform(min(places), max(places), min(basin.width[i] for basin in rivals))
    places = [basin.place for basin in rivals]
    problem = Stationary(walls, fixed, places, tolerance, "The means and variances", ADVICE)
    return problem, Layout([uniform(*pair) for pair in ends], ends, basins[0].place)
