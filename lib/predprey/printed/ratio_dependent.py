"""Nguyen Thi Hoai Linh and Ta Viet Ton. The weights ς₁ and ς₂ are 1 throughout."""

import sympy as sp

from predprey.declaration import x, y
from predprey.models.ratio_dependent import a1, a2, b1, b2, c1, c2, e, rho1, rho2, sigma1, sigma2

theta1, theta2 = sp.symbols("theta1 theta2", positive=True)
X, Y = x**theta1, y**theta2
PREY, PREDATOR = a1 - b1 * x - c1 * y / (x + e * y), -a2 - b2 * y + c2 * x / (x + e * y)
PREY_NOISE, PREDATOR_NOISE = sigma1 + sigma2 * x, rho1 + rho2 * y

EQ2_1 = sp.Matrix([PREY - PREY_NOISE**2 / 2, PREDATOR - PREDATOR_NOISE**2 / 2])
SECTION2_V = X - sp.log(x) + Y - sp.log(y) - (1 + sp.log(theta1)) / theta1 - (1 + sp.log(theta2)) / theta2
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
EQ3_8 = (
    theta1 * (theta1 - 1) * PREY_NOISE**2 * X / 2
    + theta2 * (theta2 - 1) * PREDATOR_NOISE**2 * Y / 2
    + theta1 * X * PREY
    + theta2 * Y * PREDATOR
)


def eq4_8(power: int = 1, cross_divisor: int = 2) -> sp.Expr:
    """The drift P of (4.8), with the power of σ₁ and ρ₁ and the divisor of the cross term as printed by default."""
    total = X + Y
    return (
        (theta1 * X * PREY + theta2 * Y * PREDATOR) / total
        + theta1 * sigma1**power * ((theta1 - 1) * Y - X) * X / (2 * total**2)
        + theta2 * rho1**power * ((theta2 - 1) * X - Y) * Y / (2 * total**2)
        - theta1 * theta2 * sigma1 * rho1 * X * Y / (cross_divisor * total**2)
    )
