"""The Euler-Maruyama scheme on the logarithms, which converges to Itô's solution.

A step is u + f(u, t) h + g(u, t) ΔW. It pumps energy into cycles, so it serves for comparison, and
where the noise has no slope.
"""

CALCULUS = "ito"
# (strong, weak) order, by the kind of noise in the logarithms
ORDERS = {"additive": (1.0, 1.0), "commuting": (0.5, 1.0), "general": (0.5, 1.0)}


def finish_step(u: float, v: float, du: float, dv: float, *at_end: object) -> tuple:
    return u + du, v + dv
