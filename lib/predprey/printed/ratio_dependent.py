"""Nguyen Thi Hoai Linh and Ta Viet Ton. The weights ς₁ and ς₂ are 1 unless a function is given others."""

from typing import Any

import sympy as sp

from predprey.declaration import x, y
from predprey.models.ratio_dependent import a1, a2, b1, b2, c1, c2, e, rho1, rho2, sigma1, sigma2

theta1, theta2 = sp.symbols("theta1 theta2", positive=True)
X, Y = x**theta1, y**theta2
PREY, PREDATOR = a1 - b1 * x - c1 * y / (x + e * y), -a2 - b2 * y + c2 * x / (x + e * y)
PREY_NOISE, PREDATOR_NOISE = sigma1 + sigma2 * x, rho1 + rho2 * y

EQ2_1 = sp.Matrix([PREY - PREY_NOISE**2 / 2, PREDATOR - PREDATOR_NOISE**2 / 2])
SECTION2_V = (
    X - sp.log(x) + Y - sp.log(y) - (1 + sp.log(theta1)) / theta1 - (1 + sp.log(theta2)) / theta2
)
EQ2_4_NOISE = (theta1 * X - 1) * PREY_NOISE + (theta2 * Y - 1) * PREDATOR_NOISE
EQ2_4 = (
    (theta1 * X - 1) * PREY
    + (theta2 * Y - 1) * (-a2 - b2 * y - c2 * x / (x + e * y))
    + (theta1 * (theta1 - 1) * X + 1) * PREY_NOISE**2 / 2
    + (theta2 * (theta2 - 1) * Y + 1) * PREDATOR_NOISE**2 / 2
)
EQ3_4 = (
    theta1 * (theta1 - 1) * sigma1**2 / 2 + theta2 * (theta2 - 1) * rho1**2 / 2 + theta1 * theta2 * sigma1 * rho1
    + theta1 * (a1 - b1 * x) - theta2 * (a2 + b2 * y) + (theta2 * c2 * x - theta1 * c1 * y) / (x + e * y)
) * X * Y  # fmt: skip
EQ3_3_NOISE = (theta1 * sigma1 + theta2 * rho1) * X * Y
D1 = (  # before its supremum over time is taken
    sigma1**2 * theta1 * (theta1 - 1) / 2 + rho1**2 * theta2 * (theta2 - 1) / 2 + sigma1 * rho1 * theta1 * theta2
    + theta1 * a1 + (c2 - a2) * theta2
)  # fmt: skip
VARTHETA1, VARTHETA2 = a1 - sigma1**2 / 2, a2 + rho1**2 / 2
EQ4_1 = sp.Matrix(
    [VARTHETA1 - b1 * x - c1 * y / (x + e * y), -VARTHETA2 - b2 * y + c2 * x / (x + e * y)]
)
# These three are the parts of the integrands that come from the drifts of ln x and ln y.
EQ4_4_LAST_LINE = a1 - b1 * x - c1 * y / (x + e * y)
EQ4_5_FIRST_LINE = -VARTHETA2 - b2 * y - c2 * x / (x + e * y)
EQ4_6 = (
    theta1 * VARTHETA1 - theta2 * VARTHETA2 - b1 * theta1 * x - b2 * theta2 * y
    + (theta2 * c2 * x - theta1 * c1 * y) / (x + e * y)
)  # fmt: skip


def eq3_7_noise(weights: Any = (1, 1)) -> sp.Expr:
    return theta1 * weights[0] * PREY_NOISE * X + theta2 * weights[1] * PREDATOR_NOISE * Y


def eq3_8(weights: Any = (1, 1)) -> sp.Expr:
    return (
        theta1 * (theta1 - 1) * weights[0] * PREY_NOISE**2 * X / 2
        + theta2 * (theta2 - 1) * weights[1] * PREDATOR_NOISE**2 * Y / 2
        + theta1 * weights[0] * X * PREY
        + theta2 * weights[1] * Y * PREDATOR
    )


EQ3_8 = eq3_8()


def eq4_8(power: int = 1, cross_divisor: int = 2, weights: Any = (1, 1)) -> sp.Expr:
    """The drift P of (4.8), with the power of σ₁ and ρ₁ and the divisor of the cross term as printed by default."""
    first, second = weights[0] * X, weights[1] * Y
    total = first + second
    return (
        (theta1 * first * PREY + theta2 * second * PREDATOR) / total
        + theta1 * sigma1**power * ((theta1 - 1) * second - first) * first / (2 * total**2)
        + theta2 * rho1**power * ((theta2 - 1) * first - second) * second / (2 * total**2)
        - theta1 * theta2 * sigma1 * rho1 * first * second / (cross_divisor * total**2)
    )


def eq4_8_noise(weights: Any = (1, 1)) -> sp.Expr:
    first, second = weights[0] * X, weights[1] * Y
    return (theta1 * sigma1 * first + theta2 * rho1 * second) / (first + second)
