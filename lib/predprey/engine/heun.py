"""The stochastic Heun scheme on the logarithms, which converges to Stratonovich's solution.

With Δ(u, t) = f(u, t) h + g(u, t) ΔW, a step is u + ½ [Δ(u, t) + Δ(u + Δ(u, t), t + h)].
"""

from typing import Any

CALCULUS = "stratonovich"
# (strong, weak) order, by the kind of noise in the logarithms
ORDERS = {"additive": (1.0, 2.0), "commuting": (1.0, 1.0), "general": (0.5, 1.0)}

change: Any = None  # Δ, which the generated kernel defines


def finish_step(u: float, v: float, du: float, dv: float, *at_end: Any) -> tuple:
    """(du, dv) is Euler's change, and `at_end` the other arguments of `change` after it."""
    du_later, dv_later = change(u + du, v + dv, *at_end)
    return u + 0.5 * (du + du_later), v + 0.5 * (dv + dv_later)
