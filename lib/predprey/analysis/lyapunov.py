"""The stability of a rest point that the noise leaves at rest."""

import warnings

import numpy as np
import scipy
import sympy as sp

from predprey.analysis.fields import THRESHOLDS, Field, at_zero, is_finite, specialised
from predprey.arguments import each_regime
from predprey.declaration import STATE, x, y
from predprey.errors import AccuracyWarning, InputError, Undefined
from predprey.model import Model
from predprey.symbolic.evaluation import derivative
from predprey.symbolic.grammar import by_species

CELLS = 4000


def lyapunov_exponent(model: Model, point: tuple[float, float]) -> float:
    """The almost-sure growth rate of a small displacement from a point at which drift and noise both vanish.

    The linearised displacement's angle is a diffusion on the circle. Its stationary law is found on a grid, and the
    radial growth averaged over it (Khasminskii's formula). With regimes, the point must be at rest in all of them.
    """
    regimes, place = each_regime(model), _checked_point(point)
    if model.depends_on_time:
        raise Undefined(
            "A Lyapunov exponent needs coefficients that do not depend on time. Give numbers."
        )
    matrices = np.array(
        [_linearised(held, place) for held in regimes]
    )  # regime, field, row, column
    law, (upper, lower) = (
        model.regime_law(),
        (np.abs(matrices[..., i, 1 - i]).max() for i in (0, 1)),
    )
    if upper == 0 or lower == 0:  # one species moves on its own, so each has its own exponent
        diagonal = np.diagonal(matrices, axis1=2, axis2=3)
        return float((law @ (diagonal[:, 0] - (diagonal[:, 1:] ** 2).sum(axis=1) / 2)).max())
    if len(regimes) == 1 and not matrices[0, 1:].any():
        return float(np.linalg.eigvals(matrices[0, 0]).real.max())
    if (
        not 0.01 < upper / lower < 100
    ):  # stretch one axis, or the angle would crowd into a few cells
        matrices = matrices * [[1, np.sqrt(lower / upper)], [np.sqrt(upper / lower), 1]]
    generator = np.array(model.generator or [[0.0]])
    rough, exponent = (_khasminskii(matrices, generator, cells) for cells in (CELLS // 2, CELLS))
    if abs(exponent - rough) > 0.01 * abs(exponent):
        message = f"The Lyapunov exponent {exponent:.3g} is uncertain by about {abs(exponent - rough):.1g}."
        if abs(exponent - rough) > 1e-6 * np.abs(matrices).max():
            warnings.warn(
                f"{message} The displacement turns too fast beside its growth.",
                AccuracyWarning,
                stacklevel=2,
            )
    return exponent


def _checked_point(point: tuple[float, float]) -> np.ndarray:
    try:
        place = np.array(
            by_species("point", point[:2] if hasattr(point, "eigenvalues") else point), dtype=float
        )
    except (TypeError, ValueError):
        place = np.empty(0)
    if place.shape != (2,) or not (np.isfinite(place) & (place >= 0)).all():
        raise InputError(
            f"point = {point!r:.80} is not allowed. Give (prey, predator): finite, and not negative."
        )
    return place


def _linearised(model: Model, place: np.ndarray) -> np.ndarray:
    """The matrices of the drift and of each noise. A species that is present is measured in proportion to itself."""
    declaration, where = model.declaration, f"({place[0]:g}, {place[1]:g})"
    fields = specialised(model, sp.ImmutableMatrix.hstack(declaration.ito_drift, declaration.noise))
    absent = [species for species, level in zip(STATE, place, strict=True) if level == 0]
    no_slope = Undefined(
        f"The model has no linearisation at {where}: a rate has a threshold there, or no limit."
    )

    def value(expression: sp.Expr) -> float:
        ray = expression.xreplace({y: y * x}) if len(absent) == 2 else expression
        limit = at_zero(ray, absent[0]) if absent else ray
        if (
            not is_finite(limit) or sp.simplify(limit).has(*absent)
            if absent
            else not is_finite(limit)
        ):
            raise no_slope
        field = Field(model, limit)
        if limit.has(*THRESHOLDS):
            near, far = (
                np.ptp(field.over((*place * (1 - r), 0), (*place * (1 + r), 0)))
                for r in (1e-9, 1e-6)
            )
            if not near <= far / 2 + 1e-12 * abs(field(*place)[0]):
                raise no_slope
        return float(field(*place)[0])

    matrices, residuals = np.zeros((fields.cols, 2, 2)), np.zeros((fields.cols, 2))
    for j, i in np.ndindex(fields.cols, 2):
        if STATE[i] in absent:
            matrices[j, i, i] = value(fields[i, j])
            continue
        residuals[j, i] = value(fields[i, j])
        for k in np.flatnonzero(place):
            matrices[j, i, k] = value(STATE[k] * derivative(fields[i, j], STATE[k]))
    if not (
        np.abs(residuals) <= 1e-7 * np.abs(matrices).sum(axis=2) + 1e-14 * np.abs(matrices).max()
    ).all():
        raise Undefined(
            f"The drift or the noise does not vanish at {where}. Give a rest point of both."
        )
    return matrices


def _khasminskii(matrices: np.ndarray, generator: np.ndarray, cells: int) -> float:
    angle = np.arange(cells) * np.pi / cells
    along, across = (
        np.array([np.cos(angle), np.sin(angle)]),
        np.array([-np.sin(angle), np.cos(angle)]),
    )
    blocks, growth = [], []
    for fields in matrices:
        radial, turning = ((way * (fields @ along)).sum(axis=1) for way in (along, across))
        growth.append(radial[0] + (turning[1:] ** 2 - radial[1:] ** 2).sum(axis=0) / 2)
        drift = (turning[0] - (radial[1:] * turning[1:]).sum(axis=0)) * cells / np.pi
        # Central differences where they keep the rates positive, upwind elsewhere.
        floor = np.abs(drift) + 1e-6 * np.abs(matrices[:, 0]).max() + 1e-300
        spread = np.maximum((turning[1:] ** 2).sum(axis=0) * (cells / np.pi) ** 2, floor)
        up, down = (spread + drift) / 2, (spread - drift) / 2
        bands = [up[:-1], down[1:], -spread, down[:1], up[-1:]]
        blocks.append(scipy.sparse.diags_array(bands, offsets=[-1, 1, 0, 1 - cells, cells - 1]))
    sparse = scipy.sparse
    moves = (sparse.block_diag(blocks).T + sparse.kron(generator, sparse.eye_array(cells))).tocsc()
    # The mean growth λ solves Lφ + growth = λ. Fixing φ in the last cell frees its column for λ.
    system = sparse.hstack([-moves[:, :-1], np.ones((moves.shape[0], 1))]).tocsc()
    return float(sparse.linalg.spsolve(system, np.concatenate(growth))[-1])
