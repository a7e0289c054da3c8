"""The Euler-Maruyama scheme on the logarithms. It pumps energy into cycles, and is here for comparison."""

from typing import Any

CALCULUS = "ito"
# (strong, weak) order, by the kind of noise in the logarithms
ORDERS = {"additive": (1.0, 1.0), "commuting": (0.5, 1.0), "general": (0.5, 1.0)}


def finish_step(
    u: float, v: float, du: float, dv: float, ahead: Any, later: Any, h: float, dw: Any
) -> tuple[float, float]:
    return u + du, v + dv
