"""Evidence that a species is lost, or grows without limit.

Each test here is sufficient and none is necessary, so finding nothing shows nothing.
"""

from functools import lru_cache

import numpy as np

from predprey.analysis import invasion_rates
from predprey.errors import Undefined
from predprey.kolmogorov.diffusion import Diffusion

SPECIES = ("prey", "predator")
# A part of the quadrant's boundary gives each species a side: −1 for zero, 1 for infinity, or 0.
Sides = tuple[int, ...]
EDGES = [(-1, 0), (0, -1), (1, 0), (0, 1)]
CORNERS = [(-1, -1), (1, 1), (-1, 1), (1, -1)]

# The logarithms that stand for each side. They are far past any real unit of population.
SAMPLES = {-1: np.array([-150.0, -300, -4000]), 1: np.array([150.0, 300])}
SAMPLES[0] = np.r_[SAMPLES[-1], -80:80:0.1, SAMPLES[1]]
ORDINARY = abs(SAMPLES[0]) < 100
ROUNDING = 1e-9  # a drift below this share of the diffusivity may be a zero, badly rounded
SUPERLINEAR = 3  # a speed that grows by more than this, as the logarithm doubles, is superlinear


def far_points(sides: Sides) -> tuple[np.ndarray, np.ndarray]:
    """Logarithms that stand for a part of the boundary, shapes (nu, 1) and (nv,)."""
    return SAMPLES[sides[0]][:, None], SAMPLES[sides[1]]


@lru_cache(maxsize=16)
def invasion(diffusion: Diffusion) -> np.ndarray:
    """The two invasion rates, against what the other species becomes from rarity, or NaN."""
    try:
        if not any(diffusion.absent):
            return np.array(invasion_rates(diffusion.model, resident="rare"))
    except Undefined:
        pass
    return np.full(2, np.nan)


@lru_cache(maxsize=4)
def _outward(diffusion: Diffusion, sides: Sides) -> tuple[np.ndarray, np.ndarray]:
    """Whether each species drifts towards its side, and its speed. Shapes (2, regimes, nu, nv)."""
    terms = diffusion.coefficients(far_points(sides))
    towards = terms.drift * np.reshape(sides, (2, 1, 1, 1))
    return towards > ROUNDING * terms.diffusivity, terms.speed


def _fast_stretches(diffusion: Diffusion, edge: Sides) -> tuple[np.ndarray, np.ndarray]:
    """Where along an edge a logarithm's speed outgrows it, and where it then also drifts outwards.

    For the second it must outrun the other species, which may then be taken as fixed.
    """
    species = np.flatnonzero(edge)[0]
    # Shape (2, depths, regimes, places along the edge)
    outward, speed = (
        np.moveaxis(part, 2 + species, 1)[..., ORDINARY] for part in _outward(diffusion, edge)
    )
    is_fast = speed[species, 1] / SUPERLINEAR > speed[species, 0]
    leads = speed[species, 1] >= speed[1 - species, 1]
    return is_fast, is_fast & leads & outward[species].all(axis=0)


def is_attainable(diffusion: Diffusion, edge: Sides) -> np.bool_:
    """Whether paths can reach an edge in a finite time, by Feller's test."""
    return _fast_stretches(diffusion, edge)[1].any()


def fate(diffusion: Diffusion, sides: Sides) -> str | None:
    """How paths near a part of the boundary can leave for good, if that is established."""
    leaving = np.flatnonzero(sides)
    outcome = " and ".join(
        f"the {SPECIES[i]} {'dies out' if sides[i] < 0 else 'grows without limit'}" for i in leaving
    )
    if sides in EDGES:
        if is_attainable(diffusion, sides):
            return f"{outcome} in a finite time"
        rate = invasion(diffusion)[leaving[0]]
        # Noise that grows without limit towards the edge can outweigh any rate.
        is_fast, _ = _fast_stretches(diffusion, sides)
        if min(sides) < 0 and rate < 0 and not is_fast.any():
            return f"{outcome}, since its invasion rate is {rate:.3g}"
    outward, _ = _outward(diffusion, sides)
    if outward[leaving].all():
        return f"{outcome}, since beyond some level the drift is always that way"
    return None
