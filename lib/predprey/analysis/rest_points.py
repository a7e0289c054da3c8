"""The equilibria of the model without noise."""

import warnings
from itertools import product
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

from predprey.analysis.fields import REACH, THRESHOLDS, Field, at_zero, is_finite, specialised
from predprey.arguments import require_model
from predprey.declaration import STATE
from predprey.errors import AccuracyWarning, Undefined
from predprey.model import Model
from predprey.symbolic.evaluation import derivative

MAX_BOXES = 6000
SAME = 1e-6  # rest points closer than this, in proportion, are one


class Equilibrium(NamedTuple):
    """A rest point of the model without noise, and the eigenvalues of its linearisation there."""

    prey: float
    predator: float
    eigenvalues: np.ndarray

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue has a negative real part."""
        size = np.abs(self.eigenvalues[np.isfinite(self.eigenvalues)]).max(initial=0)
        return bool((self.eigenvalues.real < -1e-12 * size).all())


def equilibria(model: Model) -> list[Equilibrium]:
    """The rest points of the model without noise, other than the origin, with densities from 10⁻⁶⁰ to 10⁶⁰.

    Raises `Undefined` if they are not isolated, as when a rate is zero everywhere.
    """
    require_model(model)
    model.require_constant("An equilibrium")
    drift, found = specialised(model, model.declaration.drift), []
    for present in (0, 1):
        absent = STATE[1 - present]
        rate, invader = at_zero(drift[present], absent), at_zero(drift[1 - present], absent)
        # With immigration, the edge is not a place of rest.
        if is_finite(rate) and (
            is_finite(invader) or at_zero(absent * drift[1 - present], absent) == 0
        ):
            for point, slopes in _Search(model, [rate], [present]).roots():
                growth = (
                    Field(model, invader)(*point)[0]
                    if is_finite(invader)
                    else _infinite(model, invader, point)
                )
                found.append(
                    Equilibrium(*point, np.array([slopes[0, 0], growth])[:: -1 if present else 1])
                )
    edges = [rest[:2] for rest in found]
    for point, slopes in _Search(model, list(drift), [0, 1]).roots(edges):
        eigenvalues = np.linalg.eigvals(slopes) if np.isfinite(slopes).all() else np.full(2, np.nan)
        found.append(Equilibrium(*point, eigenvalues))
    return sorted(found, key=lambda rest: (rest.predator == 0, rest.prey))


def _infinite(model: Model, rate: sp.Expr, point: tuple[float, float]) -> float:
    value = model.substitute(rate).xreplace(dict(zip(STATE, map(sp.Float, point), strict=True)))
    return float(value) if value in (sp.oo, -sp.oo) else np.nan


class _Search:
    """The common zeros of some rates, in the logarithms of the species that are present. These have no unit."""

    def __init__(self, model: Model, rates: list[sp.Expr], present: list[int]) -> None:
        self.present, self.size = present, len(present)
        self.rates = [Field(model, rate) for rate in rates]
        self.slopes = [
            [Field(model, STATE[k] * derivative(rate, STATE[k])) for k in present] for rate in rates
        ]

    def _place(self, logs: np.ndarray) -> list[np.ndarray]:
        place = [np.zeros(len(logs))] * 3
        for column, species in enumerate(self.present):
            place[species] = np.exp(logs[:, column])
        return place

    def _bounds(self, logs: np.ndarray, radius: float) -> np.ndarray:
        """Shape (2, boxes, rates)."""
        corners = self._place(logs - radius), self._place(logs + radius)
        return np.transpose([rate.over(*corners) for rate in self.rates], (1, 2, 0))

    def _narrow(self, logs: np.ndarray, radius: float, finest: float) -> tuple[np.ndarray, float]:
        """Divide boxes, and discard those in which some rate cannot be zero."""
        parts = 32 if self.size == 1 else 4
        offsets = np.array(list(product(np.linspace(-1, 1, 2 * parts + 1)[1::2], repeat=self.size)))
        while radius > finest and 0 < len(logs) <= MAX_BOXES:
            logs, radius = (logs[:, None] + radius * offsets).reshape(-1, self.size), radius / parts
            low, high = self._bounds(logs, radius * (1 + 1e-9))
            logs = logs[((low <= 0) & (high >= 0)).all(axis=1)]
        return logs, radius

    def _linearised(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        place, zeros = self._place(logs), np.zeros(len(logs))
        values = np.transpose([rate.quickly(*place) + zeros for rate in self.rates])
        return values, np.transpose(
            [[entry.quickly(*place) + zeros for entry in row] for row in self.slopes], (2, 0, 1)
        )

    def _newton(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each start ends, and how far from a root that may be, rounding included."""
        for _ in range(40):
            values, slopes = self._linearised(logs)
            inverse = _inverse(slopes)
            step = np.einsum("nij,nj->ni", inverse, values)
            logs = logs - np.clip(np.nan_to_num(step), -0.5, 0.5)
            if not (np.abs(step) > 1e-14).any():
                break
        doubt = np.einsum("nij,nj->ni", np.abs(inverse), np.abs(self._bounds(logs, 0)).max(axis=0))
        return logs, np.nan_to_num(doubt, nan=np.inf).max(axis=1)

    def _exact_root(self, start: np.ndarray) -> np.ndarray | None:
        """Gauss and Newton's method with many digits, for where floats cannot tell a rate from zero."""
        with mpmath.workdps(200):
            logs = [mpmath.mpf(log) for log in start]
            for _ in range(45):
                place = [
                    logs[self.present.index(k)] if k in self.present else -mpmath.inf
                    for k in (0, 1)
                ]
                rows = [
                    [entry.exactly(place, digits=200) for entry in (*row, rate)]
                    for row, rate in zip(self.slopes, self.rates, strict=True)
                ]
                if not all(mpmath.isfinite(entry) for row in rows for entry in row):
                    return None
                scaled = mpmath.matrix(
                    [[entry / (max(map(abs, row)) or 1) for entry in row] for row in rows]
                )
                slopes, values = scaled[:, : self.size], scaled[:, self.size]
                step = mpmath.lu_solve(
                    slopes.T * slopes + mpmath.eye(self.size) * 1e-170, slopes.T * values
                )
                if mpmath.norm(step) < 1e-10:
                    return np.array(logs, dtype=float) if mpmath.norm(values) < 1e-9 else None
                if max(step) > 0.999:  # it is heading for an edge
                    return None
                logs = [
                    log + mpmath.log(1 - change) for log, change in zip(logs, step, strict=True)
                ]
        return None

    def roots(
        self, edges: list[tuple[float, float]] | None = None
    ) -> list[tuple[tuple[float, float], np.ndarray]]:
        """Each root, and the Jacobian in logarithms there, which has the same eigenvalues as the plain one."""
        with np.errstate(all="ignore"):
            boxes, radius = self._narrow(np.zeros((1, self.size)), REACH, 1e-5)
            if not len(boxes):
                return []
            ends, doubt = self._newton(boxes)
            found = _distinct(ends[doubt < SAME / 4])
            unexplained = boxes[
                ~(doubt < SAME / 4) | (np.abs(ends - boxes).max(axis=1) > 100 * radius)
            ]
            samples = unexplained[
                np.unique(
                    np.linspace(0, len(unexplained) - 1, min(len(unexplained), 12)).astype(int)
                )
            ]
            exact = [root for start in samples if (root := self._exact_root(start)) is not None]
            extra = _distinct(np.array([*found, *exact]))[len(found) :]
            if len(extra) > 4 or (radius > 1e-5 and len(found) > 100):
                where = self._point((extra or found)[len(extra) // 2])
                raise Undefined(
                    f"The rest points are not isolated, or too many to list: ({where[0]:.4g}, {where[1]:.4g}) is one. "
                    "Give each species a rate that changes with the densities."
                )
            found += [root for root in extra if not self._on_edge(root, edges or [])]
            if any(rate.expression.has(*THRESHOLDS) for rate in self.rates):
                self._warn_of_jumps(unexplained, radius, found)
            return [(self._point(root), self._linearised(root[None])[1][0]) for root in found]

    def _point(self, logs: np.ndarray) -> tuple[float, float]:
        prey, predator, _ = self._place(logs[None])
        return float(prey[0]), float(predator[0])

    def _on_edge(self, root: np.ndarray, edges: list[tuple[float, float]]) -> bool:
        """At a bifurcation, rounding can lift an edge's rest point a hair into the quadrant."""
        point = self._point(root)
        return any(
            edge[k] and abs(point[k] / edge[k] - 1) < 1e-12 for edge in edges for k in (0, 1)
        )

    def _warn_of_jumps(self, boxes: np.ndarray, radius: float, found: list[np.ndarray]) -> None:
        boxes, radius = self._narrow(boxes, radius, 1e-9)
        (low, high), (least, most) = self._bounds(boxes, radius), self._bounds(boxes, 16 * radius)
        jumps = (
            np.isfinite(high - low) & (high - low > (most - least) / 2) & (low < 0) & (high > 0)
        ).any(axis=1)
        for root in found:
            jumps &= np.abs(boxes - root).max(axis=1) > SAME + radius
        if jumps.any():
            prey, predator = self._point(boxes[jumps][jumps.sum() // 2])
            warnings.warn(
                f"A rate jumps across zero at a threshold, which passes near ({prey:.6g}, {predator:.6g}). Solutions "
                "may rest on it, but such points have no linearisation and are not listed. See solve_without_noise.",
                AccuracyWarning,
                stacklevel=4,
            )


def _inverse(matrices: np.ndarray) -> np.ndarray:
    """Unlike NumPy's, it gives infinities for the singular matrices and carries on."""
    if matrices.shape[1] == 1:
        return 1 / matrices
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    return (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)


def _distinct(points: np.ndarray) -> list[np.ndarray]:
    kept: list[np.ndarray] = []
    while len(points) and len(kept) < 1000:
        kept.append(points[0])
        points = points[np.abs(points - points[0]).max(axis=1) > SAME]
    return kept
