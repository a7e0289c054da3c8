"""The formulas of Nguyen Thi Hoai Linh and Ta Viet Ton, as our copy prints them.

The weights ς₁ and ς₂ are 1, unless a function is given others.
"""

from typing import Any

import sympy as sp

from predprey.declaration import x, y
from predprey.models.ratio_dependent import a1, a2, b1, b2, c1, c2, e, rho1, rho2, sigma1, sigma2

theta1, theta2 = sp.symbols("theta1 theta2", positive=True)
X = x**theta1
Y = y**theta2
TOLL = c1 * y / (x + e * y)
GAIN = c2 * x / (x + e * y)
PREY = a1 - b1 * x - TOLL
PREDATOR = -a2 - b2 * y + GAIN
PREY_NOISE = sigma1 + sigma2 * x
PREDATOR_NOISE = rho1 + rho2 * y

# Section 2
EQ2_1 = sp.Matrix([PREY - PREY_NOISE**2 / 2, PREDATOR - PREDATOR_NOISE**2 / 2])
SECTION2_V = (
    X - sp.log(x) + Y - sp.log(y) - (1 + sp.log(theta1)) / theta1 - (1 + sp.log(theta2)) / theta2
)
EQ2_4_NOISE = (theta1 * X - 1) * PREY_NOISE + (theta2 * Y - 1) * PREDATOR_NOISE
EQ2_4 = (
    (theta1 * X - 1) * PREY
    + (theta2 * Y - 1) * (-a2 - b2 * y - GAIN)
    + (theta1 * (theta1 - 1) * X + 1) * PREY_NOISE**2 / 2
    + (theta2 * (theta2 - 1) * Y + 1) * PREDATOR_NOISE**2 / 2
)

# Section 3
_ITO_TERMS = (
    theta1 * (theta1 - 1) * sigma1**2 / 2
    + theta2 * (theta2 - 1) * rho1**2 / 2
    + theta1 * theta2 * sigma1 * rho1
)
EQ3_3_NOISE = (theta1 * sigma1 + theta2 * rho1) * X * Y
EQ3_4 = (_ITO_TERMS + theta1 * PREY + theta2 * PREDATOR) * X * Y
D1 = _ITO_TERMS + theta1 * a1 + (c2 - a2) * theta2  # before its supremum over time is taken


def eq3_7_noise(weights: Any = (1, 1)) -> sp.Expr:
    return theta1 * weights[0] * PREY_NOISE * X + theta2 * weights[1] * PREDATOR_NOISE * Y


def eq3_8(weights: Any = (1, 1)) -> sp.Expr:
    prey = (theta1 - 1) * PREY_NOISE**2 / 2 + PREY
    predator = (theta2 - 1) * PREDATOR_NOISE**2 / 2 + PREDATOR
    return theta1 * weights[0] * X * prey + theta2 * weights[1] * Y * predator


EQ3_8 = eq3_8()

# Section 4
VARTHETA1 = a1 - sigma1**2 / 2
VARTHETA2 = a2 + rho1**2 / 2
EQ4_1 = sp.Matrix([VARTHETA1 - b1 * x - TOLL, -VARTHETA2 - b2 * y + GAIN])
# The parts of three integrands that come from the drifts of ln x and ln y
EQ4_4_LAST_LINE = PREY
EQ4_5_FIRST_LINE = -VARTHETA2 - b2 * y - GAIN
EQ4_6 = theta1 * EQ4_1[0] + theta2 * EQ4_1[1]


def eq4_8(power: int = 1, cross_divisor: int = 2, weights: Any = (1, 1)) -> sp.Expr:
    """The drift P. By default, the power of σ₁ and ρ₁ and the last divisor are as printed."""
    first = weights[0] * X
    second = weights[1] * Y
    total = first + second
    return (
        (theta1 * first * PREY + theta2 * second * PREDATOR) / total
        + theta1 * sigma1**power * ((theta1 - 1) * second - first) * first / (2 * total**2)
        + theta2 * rho1**power * ((theta2 - 1) * first - second) * second / (2 * total**2)
        - theta1 * theta2 * sigma1 * rho1 * first * second / (cross_divisor * total**2)
    )


def eq4_8_noise(weights: Any = (1, 1)) -> sp.Expr:
    first = weights[0] * X
    second = weights[1] * Y
    return (theta1 * sigma1 * first + theta2 * rho1 * second) / (first + second)
