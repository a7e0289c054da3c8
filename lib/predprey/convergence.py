"""Measure how fast a scheme converges."""

from dataclasses import dataclass

import numpy as np

from predprey.engine import SCHEMES
from predprey.model import Model
from predprey.models.holling_ii import HollingII
from predprey.models.lotka_volterra import LotkaVolterra
from predprey.models.ratio_dependent import RatioDependent
from predprey.results import Estimate, estimate
from predprey.simulation import brownian_increments, simulate

# A model and a start for each kind of noise in the logarithms
EXAMPLES: dict[str, tuple[Model, tuple[float, float]]] = {
    "additive": (LotkaVolterra(a1=1, s=0.1, b=1, c=0.5, f=0.5, D1=0.1, D2=0.1), (3.5, 0.5)),
    "commuting": (
        RatioDependent(
            a1=1,
            b1=0.5,
            c1=0.6,
            e=1,
            a2=0.3,
            b2=0.4,
            c2=0.9,
            sigma1=0,
            rho1=0,
            sigma2=0.3,
            rho2=0.3,
        ),
        (1.0, 1.0),
    ),
    "general": (
        HollingII(
            a11=1, a12=1, a21=3, a22=1, b1=0.8, b2=0.7, sigma1=0.85, mu1=0, sigma2=0.4, mu2=0
        ),
        (0.2, 0.2),
    ),
}


def declared_orders(scheme: str, noise: str) -> tuple[float, float]:
    """The strong and weak order that a scheme declares for "additive", "commuting" or "general" noise."""
    return SCHEMES[scheme].ORDERS[noise]


@dataclass(frozen=True, eq=False)
class Study:
    """Errors in (ln x, ln y) at t = 1, one for each step."""

    steps: np.ndarray
    strong: Estimate
    weak: Estimate

    @property
    def strong_order(self) -> float:
        return float(np.polyfit(np.log(self.steps), np.log(self.strong.value), 1)[0])

    @property
    def weak_order(self) -> float:
        return float(np.polyfit(np.log(self.steps), np.log(self.weak.value), 1)[0])


def study(
    model: Model, start: tuple[float, float], scheme: str, paths: int = 2048, seed: int = 0
) -> Study:
    """Compare 8 to 64 steps with 512 steps of Heun's scheme on the same noise, in antithetic pairs."""
    finest, counts = 512, np.array([8, 16, 32, 64])
    noise = brownian_increments(model, [1], paths, seed, 1 / finest)

    def ends(count: int, method: str) -> np.ndarray:
        coarse = np.add.reduceat(noise, np.arange(0, finest, finest // count), axis=1)
        runs = [
            simulate(
                model,
                start,
                [1],
                paths,
                dt=1 / count,
                scheme=method,
                refine=False,
                increments=sign * coarse,
            )
            for sign in (1, -1)
        ]
        return np.array([np.hstack([run.log_prey, run.log_predator]) for run in runs])

    errors = (
        np.stack([ends(count, scheme) for count in counts], axis=2)
        - ends(finest, "heun")[:, :, None]
    )
    bias = errors.mean(axis=(0, 1))
    along_bias = (errors * bias / np.linalg.norm(bias, axis=1, keepdims=True)).sum(axis=3)
    return Study(
        1 / counts,
        estimate(np.linalg.norm(errors, axis=3).mean(axis=0)),
        estimate(along_bias.mean(axis=0)),
    )
