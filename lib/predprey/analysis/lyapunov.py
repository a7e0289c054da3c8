"""The stability of a rest point that the noise leaves at rest.

Near such a point a displacement z obeys dz = A z dt + Σⱼ Bⱼ z dWⱼ, in Itô's sense.
"""

import numpy as np
import scipy
import sympy as sp

from predprey.analysis.cell_problem import stationary_mean
from predprey.analysis.fields import Field, specialised
from predprey.arguments import each_regime, read_start
from predprey.declaration import STATE, x, y
from predprey.errors import Undefined, warn
from predprey.model import Model
from predprey.symbolic.calculus import at_zero, derivative, is_finite
from predprey.symbolic.thresholds import NOT_SMOOTH

CELLS = 4000  # on the half circle. Half as many give the error.
WARN_ABOVE = 0.01  # an error, as a share of the exponent
NEGLIGIBLE = 1e-6  # as a share of the largest entry of A and B
LOPSIDED = 100  # if the two couplings differ by more, the angle would crowd into a few cells
AT_REST = 1e-7  # the relative error allowed in the point
ROUNDING = 1e-14
JUMP_RADII = np.array([1e-9, 1e-6])  # a rate jumps if it varies as much within either


def lyapunov_exponent(model: Model, point: tuple[float, float]) -> float:
    """The almost-sure growth rate of a small displacement from a rest point of drift and noise.

    The linearised displacement's angle is a diffusion on the circle, and the radial growth is
    averaged over its stationary law (Khasminskii's formula). With regimes, the point must be at
    rest in all of them.
    """
    regimes = each_regime(model)
    place = np.exp(read_start(model, point))
    if model.depends_on_time:
        raise Undefined(
            "A Lyapunov exponent needs coefficients that do not depend on time. Give numbers."
        )
    matrices = np.array([_linearised(held, place) for held in regimes])
    (_, upper), (lower, _) = np.abs(matrices).max(axis=(0, 1))
    if upper == 0 or lower == 0:  # one species moves on its own, so each has its own exponent
        diagonals = matrices.diagonal(axis1=2, axis2=3)
        exponents = diagonals[:, 0] - (diagonals[:, 1:] ** 2).sum(axis=1) / 2
        return float(max(model.regime_law() @ exponents))
    if len(regimes) == 1 and not matrices[0, 1:].any():
        return float(np.linalg.eigvals(matrices[0, 0]).real.max())
    if not 1 / LOPSIDED < upper / lower < LOPSIDED:
        stretch = np.sqrt(upper / lower)
        matrices *= [[1, 1 / stretch], [stretch, 1]]
    generator = np.array(model.generator or [[0.0]])
    exponent = _khasminskii(matrices, generator, CELLS)
    error = abs(exponent - _khasminskii(matrices, generator, CELLS // 2))
    if not error <= max(WARN_ABOVE * abs(exponent), NEGLIGIBLE * np.abs(matrices).max()):
        warn(
            f"The Lyapunov exponent {exponent:.3g} is uncertain by about {error:.1g}. "
            "The displacement turns too fast beside its growth."
        )
    return exponent


def _linearised(model: Model, place: np.ndarray) -> np.ndarray:
    """A and each Bⱼ, shape (1 + noises, 2, 2). A present species is measured against its level."""
    declaration = model.declaration
    rates = specialised(model, declaration.ito_drift.row_join(declaration.noise))
    matrices = np.zeros((rates.cols, 2, 2))
    residuals = np.zeros((rates.cols, 2))
    for j, i in np.ndindex(residuals.shape):
        value = _continuous_value(model, rates[i, j], place)
        if place[i] == 0:
            matrices[j, i, i] = value
            continue
        residuals[j, i] = value
        for k in np.flatnonzero(place):
            slope = STATE[k] * derivative(rates[i, j], STATE[k])
            matrices[j, i, k] = _continuous_value(model, slope, place)
    sizes = np.abs(matrices)
    if not np.all(np.abs(residuals) <= AT_REST * sizes.sum(axis=2) + ROUNDING * sizes.max()):
        raise Undefined(
            f"The drift or the noise does not vanish at ({place[0]:g}, {place[1]:g}). "
            "Give a rest point of both."
        )
    return matrices


def _continuous_value(model: Model, rate: sp.Expr, place: np.ndarray) -> float:
    """The limit of a rate at a point. Refuses unless it is the same from every direction."""
    absent = [STATE[k] for k in np.flatnonzero(place == 0)]
    if len(absent) == 2:  # approach the origin along a ray, whose slope is then called y
        rate = rate.xreplace({y: y * x})
    if absent:
        rate = at_zero(rate, absent[0])
    if is_finite(rate) and not (rate.has(*absent) and sp.simplify(rate).has(*absent)):
        field = Field(model, rate)
        value = field(*place).item()
        low = np.outer(place, 1 - JUMP_RADII)
        high = np.outer(place, 1 + JUMP_RADII)
        near, far = np.ptp(field.bounds((*low, 0), (*high, 0)), axis=0)
        if not rate.has(*NOT_SMOOTH) or near <= far / 2 + 100 * ROUNDING * abs(value):
            return value
    raise Undefined(
        f"The model has no linearisation at ({place[0]:g}, {place[1]:g}): a rate has a threshold "
        "there, or no limit."
    )


def _khasminskii(matrices: np.ndarray, generator: np.ndarray, cells: int) -> float:
    """The mean growth of ln |z|, with the angle approximated by a Markov chain on `cells` states.

    For the unit vector e and its normal n, write r = e·Me and s = n·Me for each matrix M. Then
    ln |z| has the drift r_A + Σⱼ (sⱼ² − rⱼ²)/2, and the angle has the drift s_A − Σⱼ rⱼsⱼ and the
    variance Σⱼ sⱼ². `matrices` has shape (regimes, 1 + noises, 2, 2).
    """
    sparse = scipy.sparse
    angles, step = np.linspace(0, np.pi, cells, endpoint=False, retstep=True)
    unit = np.array([np.cos(angles), np.sin(angles)])
    normal = np.array([-unit[1], unit[0]])
    chains = []
    growth = []
    for linearisation in matrices:
        radial = (unit * (linearisation @ unit)).sum(axis=1)
        turning = (normal * (linearisation @ unit)).sum(axis=1)
        growth.append(radial[0] + sum(turning[1:] ** 2 - radial[1:] ** 2) / 2)
        drift = (turning[0] - sum(radial[1:] * turning[1:])) / step
        # Central differences where they keep the chain's rates positive, upwind ones elsewhere
        least = np.abs(drift) + NEGLIGIBLE * np.abs(matrices[:, 0]).max() + 1e-300
        leaving = np.maximum(sum(turning[1:] ** 2) / step**2, least)
        up = (leaving + drift) / 2
        down = (leaving - drift) / 2
        bands = [up[:-1], down[1:], -leaving, down[:1], up[-1:]]
        chains.append(sparse.diags_array(bands, offsets=[1, -1, 0, cells - 1, 1 - cells]))
    switching = sparse.kron(generator, sparse.eye_array(cells))
    return stationary_mean(sparse.block_diag(chains) + switching, np.concatenate(growth))
