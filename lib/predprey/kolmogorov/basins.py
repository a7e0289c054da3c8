"""The rest points of the logarithms' drift: the places round which paths gather."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy

from predprey.analysis import find_rest_points
from predprey.errors import Undefined
from predprey.kolmogorov.diffusion import Diffusion
from predprey.kolmogorov.grid import Place

USUAL_WIDTH = np.full(2, 0.4)  # a first guess at the spread of the logarithms
MAX_WIDTH = 0.8  # beyond this a linearisation says little
MIN_DAMPING = 1e-5  # of the Jacobian's largest entry: with less, a rest point counts as a centre
POINT_WIDTH = 1e-8  # a basin narrower than this has no noise, but for rounding


class Basin(NamedTuple):
    """A rest point. If it is stable, `width` holds the standard deviations of the linearisation."""

    place: Place
    width: np.ndarray = USUAL_WIDTH
    stable: bool = False


def find_basins(diffusion: Diffusion) -> list[Basin]:
    """The isolated rest points of every regime, other than saddles."""
    model = diffusion.model
    basins = []
    for regime in range(0 if any(diffusion.absent) else model.regimes):
        with suppress(Undefined):  # they are not isolated
            for rest in find_rest_points(model.in_regime(regime), model.declaration.log_drift()):
                if np.linalg.det(rest.jacobian) > 0:
                    basins.append(_basin(diffusion, Place(regime, rest.logs), rest.jacobian))
    return basins


def _basin(diffusion: Diffusion, place: Place, jacobian: np.ndarray) -> Basin:
    """The covariance C of the linear-noise approximation solves J C + C Jᵀ + Σ = 0."""
    if jacobian.trace() >= -MIN_DAMPING * abs(jacobian).max():
        return Basin(place)
    entries = diffusion.model.declaration.covariance
    noise = np.array(
        [diffusion.evaluate(term, place.logs)[place.regime] for term in entries], float
    )
    covariance = scipy.linalg.solve_continuous_lyapunov(jacobian, -noise.reshape(2, 2))
    return Basin(place, np.sqrt(abs(covariance.diagonal())).clip(max=MAX_WIDTH), stable=True)


def require_noise(basins: list[Basin], regimes: int, consequence: str) -> None:
    """Refuse if the noise vanishes at a stable rest point that all the regimes share."""
    still = [basin.place.logs for basin in basins if basin.width.max() < POINT_WIDTH]
    for logs in still:
        if sum(abs(other - logs).max() < POINT_WIDTH for other in still) == regimes:
            prey, predator = np.exp(logs)
            raise Undefined(
                f"The noise vanishes at the stable equilibrium ({prey:.6g}, {predator:.6g}), "
                f"so {consequence}"
            )
