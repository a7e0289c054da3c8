"""The rest points of the logarithms' drift: the places where paths gather."""

from typing import NamedTuple

import numpy as np
import scipy

from predprey.kolmogorov.diffusion import Diffusion


class Rest(NamedTuple):
    """`width` holds the standard deviations of the linearised model, or a guess if the point is unstable."""

    regime: int
    place: np.ndarray
    width: np.ndarray
    stable: bool


def rests(diffusion: Diffusion, regime: int) -> list[Rest]:
    """Those other than saddles, by Newton's method from a lattice of starts."""
    declaration = diffusion.model.declaration
    drift, nudges = declaration.log_drift(), 1e-6 * np.array([[0, 1, 0], [0, 0, 1]])[..., None]
    points = np.mgrid[-24:36:2.5, -24:36:2.5].reshape(2, -1) + 0.1
    for _ in range(30):
        rates = np.array(
            [diffusion.evaluate(rate, points[:, None] + nudges, regime) for rate in drift]
        )
        (a, b), (c, d) = slopes = (rates[:, 1:] - rates[:, :1]) / 1e-6
        f, g = rates[:, 0]
        step = np.array([d * f - b * g, a * g - c * f]) / (a * d - b * c)
        points = points - np.clip(step, -0.8, 0.8)
    found: list[Rest] = []
    for k in np.flatnonzero((np.abs(step).max(axis=0) < 1e-9) & (a * d > b * c)):
        if not any(np.abs(points[:, k] - rest.place).max() < 1e-6 for rest in found):
            stable, width = (
                bool(a[k] + d[k] < -1e-5 * np.abs(slopes[..., k]).max()),
                np.full(2, 0.4),
            )
            if stable:
                noise = np.reshape(
                    [diffusion.evaluate(e, points[:, k], regime) for e in declaration.covariance],
                    (2, 2),
                )
                width = np.sqrt(
                    np.abs(
                        scipy.linalg.solve_continuous_lyapunov(slopes[..., k], -noise).diagonal()
                    )
                )
            found.append(Rest(regime, points[:, k], np.minimum(width, 0.8), stable))
    return found


def standstill(found: list[Rest], regimes: int) -> list[float] | None:
    """The populations at a stable rest point of every regime at which the noise vanishes, if there is one."""
    for rest in found:
        if (
            sum(
                other.width.max() + np.abs(other.place - rest.place).max() < 1e-8 for other in found
            )
            == regimes
        ):
            return [float(f"{level:.6g}") for level in np.exp(rest.place)]
    return None
