"""The regions in which paths are stopped."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from predprey.errors import Undefined
from predprey.kolmogorov.boundaries import EDGES, is_attainable
from predprey.kolmogorov.diffusion import CEILING, LOWEST, Diffusion
from predprey.kolmogorov.grid import Grid, Place, Sizes
from predprey.symbolic.symbols import STATE

FREE = -1  # what `Walls.met` gives where no condition holds
EXTINCTION = -3000  # a species that can reach zero is there below this logarithm
SECTIONS = 8  # into which each round of a search divides its interval
ROUNDS = 6  # of that search, which then places a wall within 4e-6 of a cell

# A region is sought on this lattice of logarithms, and then on ever smaller ones.
LATTICE = np.r_[np.geomspace(LOWEST, -45, 12), -40:40:0.7, 50, 70]
BEYOND = np.r_[LATTICE, 700]  # and this one reaches the largest floats
ZOOMS = np.outer(3.0 ** -np.arange(16), np.linspace(-2, 2, 21))
PROBES = np.geomspace(1e-7, 4, 120)  # the distances at which the width of a region is tried
CELLS_IN_WALL = 5  # across a narrow region, so that no stencil steps over it
CELLS_IN_GAP = 8  # across a narrow gap between walls, so that a stencil fits
START_CELL = 4  # the widest cell at a lone start, in units of its distance from a wall

Clause = list[sp.Expr]  # it holds where none of these is positive


class Walls:
    """Conditions, as `read_condition` gives them. Where several hold, the first counts.

    Extinction, `x <= 0`, is a wall only if the species can reach zero. Otherwise it never holds.
    """

    def __init__(self, diffusion: Diffusion, conditions: Sequence[sp.Basic] = ()) -> None:
        self.diffusion = diffusion
        self.conditions = conditions
        self._clauses = [
            [list(map(_gap, sp.And.make_args(part))) for part in sp.Or.make_args(sp.to_dnf(whole))]
            for whole in conditions
        ]
        self._zero_below = [
            EXTINCTION if is_attainable(diffusion, edge) else -np.inf for edge in EDGES[:2]
        ]

    def _gap(self, clause: Clause, point: Any) -> np.ndarray:
        """Not positive where the clause holds. Shape (regimes, ...)."""
        point = [
            np.where(logs < zero, -np.inf, logs)
            for logs, zero in zip(point, self._zero_below, strict=True)
        ]
        gaps = np.max([self.diffusion.evaluate(part, point) for part in clause], axis=0)
        return np.nan_to_num(gaps, nan=np.inf)

    def met(self, point: Any) -> np.ndarray:
        """The number of the condition that holds at each point, or `FREE`. Shape (regimes, ...)."""
        met = np.full((self.diffusion.model.regimes, *np.broadcast(*point).shape), FREE)
        for number, clauses in enumerate(self._clauses):
            for clause in clauses:
                met[(met == FREE) & (self._gap(clause, point) <= 0)] = number
        return met

    def crossing(
        self, grid: Grid, regimes: np.ndarray, free: np.ndarray, past: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The share of the way from `free` to `past` at which a wall stands, and its number.

        Both are indices on the grid, shape (2, n), and `regimes` has shape (n,).
        """
        # Several stencils cross each segment, which is searched only once.
        segments, again = np.unique([regimes, *free, *past], axis=1, return_inverse=True)
        regimes, first, last = np.split(segments[:, None], [1, 3])

        def met(shares: np.ndarray) -> np.ndarray:
            i, j = first + shares * (last - first)
            return np.take_along_axis(self.met((grid.u.at(i), grid.v.at(j))), regimes, 0)[0]

        share = np.zeros(segments.shape[1])
        for width in (1 / SECTIONS) ** np.arange(1, ROUNDS + 1):
            is_free = met(share + width * np.arange(1, SECTIONS)[:, None]) == FREE
            share += width * is_free.cumprod(axis=0).sum(axis=0)
        again = again.ravel()
        return (share + width / 2)[again], met(share + width)[0, again].clip(0)

    def sizes(self, starts: Place) -> list[Sizes]:
        """For each axis, the cells without which a narrow region would fall between the nodes."""
        sizes: list[Sizes] = [[], []]
        for clause, inside in self._interiors():
            widths = _reach(self._gap(clause, _probes(inside.logs))[inside.regime] > 0)
            for i, (below, above) in enumerate(widths):
                if below + above < np.inf:
                    middle = inside.logs[i] + (above - below) / 2
                    sizes[i].append((middle, (above + below) / CELLS_IN_WALL))
        # The free region may be narrow too, and a lone start may all but touch a wall.
        regime, logs = starts
        for start in logs[np.unique([logs.argmin(axis=0), logs.argmax(axis=0)])]:
            rooms = _reach(self.met(_probes(start))[regime] != FREE).clip(max=PROBES[-1])
            for i, room in enumerate(rooms):
                widest = START_CELL * room.min() if len(logs) == 1 else 1
                sizes[i].append((start[i], min(room.sum() / CELLS_IN_GAP, widest)))
        return sizes

    def _interiors(self) -> list[tuple[Clause, Place]]:
        """A place deep within each clause in each regime, by a search for its least gap."""
        found: list = []
        for condition, clauses in zip(self.conditions, self._clauses, strict=True):
            before = len(found)
            for clause in clauses:
                for regime in range(self.diffusion.model.regimes):
                    u = v = LATTICE
                    for offsets in ZOOMS:
                        gaps = self._gap(clause, (u[:, None], v))[regime]
                        # Of equal gaps take the middle one, a fair place along a straight band.
                        least = np.argwhere(gaps == gaps.min())
                        i, j = least[len(least) // 2]
                        logs = np.r_[u[i], v[j]]
                        u, v = logs[:, None] + offsets
                    if gaps.min() <= 0:
                        found.append((clause, Place(regime, logs)))
                    elif (self._gap(clause, (BEYOND[:, None], BEYOND))[regime] <= 0).any():
                        raise Undefined(
                            f"Part of {condition} holds only above e^80, where the solver's range "
                            "ends. Give a lower level, or change the unit."
                        )
            if len(found) == before and not any(self.diffusion.absent):
                raise Undefined(
                    f"No positive populations were found at which {condition}, and no sign that a "
                    "species can reach zero there. Give a wider condition, such as 'x < 0.01'."
                )
        return found


def _gap(inequality: sp.Rel) -> sp.Expr:
    """An expression that is not positive where an inequality holds."""
    if inequality.has(*STATE):
        return inequality.lts - inequality.gts
    # Parameters can sit exactly on their threshold, so here < differs from ≤.
    return sp.Piecewise((-CEILING, inequality), (CEILING, True))


def _probes(logs: np.ndarray) -> np.ndarray:
    """Points on either side of `logs` along each axis, shape (2, axes, sides, len(PROBES))."""
    return (logs + np.multiply.outer(np.outer(PROBES, [-1, 1]), np.eye(2))).T


def _reach(is_past: np.ndarray) -> np.ndarray:
    """The distance to the first probe that is past, or infinity. Shape (axes, sides)."""
    return np.where(is_past, PROBES, np.inf).min(axis=-1)
