"""Heun's scheme on the logarithms: average the change at the start with the change at Euler's prediction."""

from typing import Any

CALCULUS = "stratonovich"
# (strong, weak) order, by the kind of noise in the logarithms
ORDERS = {"additive": (1.0, 2.0), "commuting": (1.0, 1.0), "general": (0.5, 1.0)}

change: Any = None  # the generated kernel defines it


def finish_step(
    u: float, v: float, du: float, dv: float, ahead: Any, later: Any, h: float, dw: Any
) -> tuple[float, float]:
    """(du, dv) is Euler's change; `ahead` holds the exponentials there, and `later` the coefficients at the end."""
    du_later, dv_later = change(u + du, v + dv, ahead, later, h, dw)
    return u + 0.5 * (du + du_later), v + 0.5 * (dv + dv_later)
