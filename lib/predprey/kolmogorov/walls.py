"""The regions in which a passage ends."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from predprey.declaration import x, y
from predprey.errors import InputError, Undefined
from predprey.kolmogorov.diffusion import LOWEST, Diffusion
from predprey.kolmogorov.grid import Axis, Wish


class Walls:
    """Conditions on the state. Where several hold, the first counts."""

    def __init__(self, diffusion: Diffusion, conditions: Sequence[Any]) -> None:
        self.diffusion = diffusion
        self.conditions = [diffusion.read("condition", condition) for condition in conditions]
        self.pieces = [_pieces(condition) for condition in self.conditions]

    def _gap(self, piece: list[sp.Expr], point: Any, regime: int) -> np.ndarray:
        gap = reduce(np.maximum, (self.diffusion.evaluate(part, point, regime) for part in piece))
        return np.where(np.isnan(gap), np.inf, gap)

    def met(self, point: Any, regime: int) -> np.ndarray:
        """The number of the condition that holds at each point, or −1."""
        holds = [
            np.any([self._gap(piece, point, regime) <= 0 for piece in pieces], axis=0)
            for pieces in self.pieces
        ]
        return np.select(holds, list(range(len(holds))), -1)

    def on_grid(self, axes: Sequence[Axis]) -> np.ndarray:
        """`met` at every node, shape (regimes, nu, nv)."""
        return np.array(
            [
                self.met((axes[0].nodes[:, None], axes[1].nodes), n)
                for n in range(self.diffusion.model.regimes)
            ]
        )

    def crossing(
        self, free: np.ndarray, past: np.ndarray, regime: int, axes: Sequence[Axis]
    ) -> tuple[np.ndarray, ...]:
        """How far from `free` to `past`, grid indices of shape (2, n), a wall stands, and which wall it is."""

        def met(share: np.ndarray) -> np.ndarray:
            i, j = free[:, None] + share * (past - free)[:, None]
            return self.met((axes[0].at(i), axes[1].at(j)), regime)

        # Several stencils cross each segment. Along one direction, its first node names it.
        _, first, again = np.unique(
            free[0] * axes[1].size + free[1], return_index=True, return_inverse=True
        )
        free, past = free[:, first], past[:, first]
        low, width = np.zeros(len(first)), 1.0
        for _ in range(6):
            width /= 8
            low += width * (met(low + width * np.arange(1, 8)[:, None]) < 0).cumprod(axis=0).sum(
                axis=0
            )
        return (low + width / 2)[again], np.maximum(met(low + width)[0], 0)[again]

    def wishes(self, starts: np.ndarray, first_regime: int) -> list[list[Wish]]:
        """For each axis, the spacings without which a small or narrow region would fall between the nodes."""
        wishes: list[list[Wish]] = [[], []]
        offsets = np.geomspace(1e-7, 4, 120)
        for condition, pieces in zip(self.conditions, self.pieces, strict=True):
            regimes = range(self.diffusion.model.regimes)
            found = [
                (piece, n, at)
                for piece in pieces
                for n in regimes
                if (at := self._inside(piece, n)) is not None
            ]
            if not found and not any(self.diffusion.absent):
                raise Undefined(
                    f"No positive populations were found at which {condition}. Give a wider condition."
                )
            for piece, regime, point in found:
                for i, way in enumerate(np.eye(2)):
                    out = [
                        self._gap(piece, (point + np.outer(s * offsets, way)).T, regime) > 0
                        for s in (-1, 1)
                    ]
                    if out[0].any() and out[1].any():
                        below, above = offsets[np.argmax(out, axis=1)]
                        wishes[i].append((point[i] + (above - below) / 2, (above + below) / 5))
        # The free region may be narrow too, and a lone start may all but touch a wall.
        for point in starts[np.unique([starts.argmin(axis=0), starts.argmax(axis=0)])]:
            for i, way in enumerate(np.eye(2)):
                past = [
                    self.met((point + np.outer(s * offsets, way)).T, first_regime) >= 0
                    for s in (-1, 1)
                ]
                room = [offsets[side.argmax()] if side.any() else 4.0 for side in past]
                wishes[i].append(
                    (point[i], min(sum(room) / 8, 4 * min(room) if len(starts) == 1 else 1))
                )
        return wishes

    def _inside(self, piece: list[sp.Expr], regime: int) -> np.ndarray | None:
        """A point deep within one piece, by a search that closes in on its least gap."""
        u = v = np.r_[np.geomspace(-LOWEST, 45, 12) * -1, np.arange(-40, 40, 0.7), 50, 70]
        for width in 3.0 ** -np.arange(16):
            gap = self._gap(piece, (u[:, None], v), regime)
            # Of equal gaps take the middle one: along a straight band, that is a fair place.
            i, j = np.argwhere(gap == gap.min())[(gap == gap.min()).sum() // 2]
            point = np.array([u[i], v[j]])
            u, v = point[:, None] + width * np.linspace(-2, 2, 21)
        return point if gap.min() <= 0 else None


def _pieces(condition: sp.Basic) -> list[list[sp.Expr]]:
    """The condition holds where, in some piece, no expression is positive."""
    if isinstance(condition, sp.Or):
        return [piece for part in condition.args for piece in _pieces(part)]
    if isinstance(condition, sp.And):
        return reduce(
            lambda left, right: [a + b for a in left for b in right], map(_pieces, condition.args)
        )
    if condition in (sp.true, sp.false):
        raise InputError(
            f"The condition is {condition} for all positive populations. Write one such as 'x < 0.01'."
        )
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) or not condition.has(x, y):
        raise InputError(
            f"The condition {condition} is no inequality in x or y. Write one such as 'x < 0.01'."
        )
    return [[condition.lts - condition.gts]]
