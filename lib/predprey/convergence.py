"""Measure how fast a scheme converges."""

from dataclasses import dataclass

import numpy as np

from predprey.engine import SCHEMES
from predprey.model import Model
from predprey.models import HollingII, LotkaVolterra, RatioDependent
from predprey.results import Estimate, estimate
from predprey.simulation import brownian_increments, simulate

STEP_COUNTS = np.array([8, 16, 32, 64])  # up to t = 1
REFERENCE_STEPS = 512  # eight times the most, so that the reference's own error is small

# A model and a start for each kind of noise in the logarithms
EXAMPLES = {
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
    """A scheme's strong and weak order for "additive", "commuting" or "general" noise."""
    return SCHEMES[scheme].ORDERS[noise]


@dataclass(frozen=True, eq=False)
class Study:
    """Errors in (ln x, ln y) at t = 1, one for each step."""

    steps: np.ndarray
    strong: Estimate
    weak: Estimate

    @property
    def strong_order(self) -> float:
        return self._slope(self.strong)

    @property
    def weak_order(self) -> float:
        return self._slope(self.weak)

    def _slope(self, error: Estimate) -> float:
        return float(np.polyfit(np.log(self.steps), np.log(error.value), 1)[0])


def study(
    model: Model, start: tuple[float, float], scheme: str, paths: int = 2048, seed: int = 0
) -> Study:
    """Compare 8 to 64 steps with 512 steps of Heun's scheme on the same noise.

    With e the difference in (ln x, ln y), the strong error is E|e| and the weak error is |E e|.
    The paths come in antithetic pairs, which cancels most of the noise in E e.
    """
    noise = brownian_increments(model, [1], paths, seed, 1 / REFERENCE_STEPS)

    def ends(steps: int, scheme: str) -> np.ndarray:
        """Shape (2, paths, species)."""
        summed = np.add.reduceat(noise, range(0, REFERENCE_STEPS, REFERENCE_STEPS // steps), axis=1)
        runs = [
            simulate(
                model, start, [1], paths, dt=1 / steps, scheme=scheme, refine=False, increments=dw
            )
            for dw in (summed, -summed)
        ]
        return np.array([np.hstack([run.log_prey, run.log_predator]) for run in runs])

    reference = ends(REFERENCE_STEPS, "heun")
    errors = np.stack([ends(steps, scheme) - reference for steps in STEP_COUNTS], axis=2)
    strong = np.linalg.norm(errors, axis=3)
    # Projected on its own direction, the bias is a mean over the pairs and has a standard error.
    bias = errors.mean(axis=(0, 1))
    weak = (errors * bias / np.linalg.norm(bias, axis=1, keepdims=True)).sum(axis=3)
    return Study(1 / STEP_COUNTS, estimate(strong.mean(axis=0)), estimate(weak.mean(axis=0)))
