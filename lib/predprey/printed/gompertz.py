"""The formulas of Buonocore, Caputo, Pirozzi and Nobile as our copy prints them, slips included.

They are in the model's symbols, the clock `psi`, and the start `u0`, `v0` of (16).
"""

import sympy as sp
from sympy import I, cos, exp, log, sin, sqrt

from predprey.declaration import x, y
from predprey.models.gompertz import alpha, beta, eta, gamma, k, rho, sigma1, sigma2, sigma12

psi, u0, v0 = sp.symbols("psi u0 v0", real=True)

# (2) and (3) per capita, and their equilibria; that of (3) in logarithms
EQ2 = sp.Matrix([(gamma + rho + alpha) - rho * x - alpha * y, -(eta + beta) + beta * x])
EQ2_REST = {
    x: (eta + beta) / beta,
    y: (beta * (gamma + rho + alpha) - rho * (eta + beta)) / (alpha * beta),
}
EQ3 = sp.Matrix([gamma - rho * log(x) - alpha * log(y), -eta + beta * log(x)])
CENTRE = sp.Matrix([eta / beta, (beta * gamma - rho * eta) / (alpha * beta)])

# (16)
u = log(x) - CENTRE[0]
v = log(y) - CENTRE[1]

# (6) and (8)
DISCRIMINANT = rho**2 - 4 * alpha * beta
l1 = (-rho + sqrt(DISCRIMINANT)) / 2
l2 = (-rho - sqrt(DISCRIMINANT)) / 2
root = sqrt(alpha * beta)
omega = sqrt(-DISCRIMINANT)
z = psi * omega / 2

# The exponentials that recur
e1 = exp(l1 * psi)
e2 = exp(l2 * psi)
_damping = exp(-rho * psi / 2)
_critical = exp(-root * psi)

# Section 1: the logarithm of each species without the other, at time ψ
LONE_PREY = gamma / rho + (u0 + CENTRE[0] - gamma / rho) * exp(-rho * psi)
LONE_PREDATOR = v0 + CENTRE[1] - eta * psi

# The solutions (5) and (9) to (11), as (u, v)
EQ5 = sp.Matrix(
    [
        (l1 * u0 - alpha * v0) * e1 - (l2 * u0 - alpha * v0) * e2,
        (beta * u0 - l2 * v0) * e1 - (beta * u0 - l1 * v0) * e2,
    ]
) / (l1 - l2)
EQ9 = _damping * sp.Matrix(
    [
        u0 * cos(z) - (rho * u0 + 2 * alpha * v0) * sin(z) / omega,
        v0 * cos(z) + (2 * beta * u0 + rho * v0) * sin(z) / omega,
    ]
)
EQ10 = sp.Matrix(
    [
        u0 * cos(root * psi) - sqrt(alpha / beta) * v0 * sin(root * psi),
        v0 * cos(root * psi) + sqrt(beta / alpha) * u0 * sin(root * psi),
    ]
)
EQ11 = _critical * sp.Matrix(
    [(1 - root * psi) * u0 - alpha * psi * v0, beta * psi * u0 + (1 + root * psi) * v0]
)

# The drifts per capita, and B₂₀, B₀₂ and B₁₁
EQ12 = k * (EQ3 + k**2 * sp.Matrix([sigma1**2, sigma2**2]) / 2)
EQ12_SPREADS = k**2 * sp.Matrix([sigma1**2 * x**2, sigma2**2 * y**2, sigma12 * x * y])
EQ13 = k * EQ3 + sp.Matrix([EQ12_SPREADS[0].diff(x) / x, EQ12_SPREADS[1].diff(y) / y]) / 4


def eq14(density: sp.Expr) -> sp.Expr:
    """The right side of (14)."""
    return (
        k * ((EQ3[0] + sigma1**2 * k / 2) * x * density).diff(x)
        - k * ((EQ3[1] + sigma2**2 * k / 2) * y * density).diff(y)
        + sigma1**2 * k**2 * (x**2 * density).diff(x, 2) / 2
        + sigma2**2 * k**2 * (y**2 * density).diff(y, 2) / 2
        + sigma12 * k**2 * (x * y * density).diff(x, y)
    )


# (19), (21) and (23) to (25)
D1 = beta**2 * sigma1**2 + l2**2 * sigma2**2 - 2 * beta * l2 * sigma12
D2 = beta**2 * sigma1**2 + l1**2 * sigma2**2 - 2 * beta * l1 * sigma12
D3 = beta**2 * sigma1**2 + alpha * beta * sigma2**2 + rho * beta * sigma12
E1 = (exp(2 * l1 * psi) - 1) / (2 * l1)
E2 = (exp(2 * l2 * psi) - 1) / (2 * l2)
E3 = (1 - exp(-rho * psi)) / rho
F1 = D1 * E1
F2 = D2 * E2
F3 = D3 * E3
m1 = (u0 - l2 / beta * v0) * e1
m2 = (u0 - l1 / beta * v0) * e2
VARPHI = F1 * F2 - F3**2
P2 = F2 + F1 - 2 * F3
Q2 = F2 * (l2 / beta) ** 2 + F1 * (l1 / beta) ** 2 - 2 * alpha / beta * F3
P1 = -2 * F2 * m1 - 2 * F1 * m2 + 2 * F3 * (m1 + m2)
Q1 = 2 * (F2 * l2 * m1 + F1 * l1 * m2 - F3 * l2 * m2 - F3 * l1 * m1) / beta
P12 = -2 * (F2 * l2 + F1 * l1 + rho * F3) / beta
P0 = F2 * m1**2 + F1 * m2**2 - 2 * F3 * m1 * m2
QUADRATIC = P2 * u**2 + Q2 * v**2 + P1 * u + Q1 * v + P12 * u * v + P0


def _joint(scale: sp.Expr, determinant: sp.Expr, quadratic: sp.Expr) -> sp.Expr:
    """The shape that (22), (26) and (29) share."""
    exponent = -(beta**2) / (2 * determinant) * quadratic
    return beta / (2 * sp.pi * x * y) * sqrt(scale / determinant) * exp(exponent)


EQ22 = _joint(DISCRIMINANT, VARPHI, QUADRATIC)
_cosine = exp(-rho * psi) * cos(2 * z)
_sine = exp(-rho * psi) * sin(2 * z)
EQ27 = F3**2 - D1 * D2 / (4 * alpha * beta) * (1 + exp(-2 * rho * psi) - 2 * _cosine)
EQ26 = _joint(-DISCRIMINANT, EQ27, -QUADRATIC)


def eq17(c1: sp.Expr, c2: sp.Expr) -> tuple[sp.Matrix, sp.Expr]:
    """The coordinates (z, w), and the factor that turns their density into that of (x, y)."""
    factor = sp.Abs(c1 * c2 * (l2 - l1), evaluate=False) / (beta * x * y)
    return sp.Matrix([c1 * (u - l2 / beta * v), c2 * (u - l1 / beta * v)]), factor


def eq18(c1: sp.Expr, c2: sp.Expr) -> sp.Matrix:
    """The drifts of z and w in (18), then their variance rates and their covariance rate."""
    first, second = eq17(c1, c2)[0]
    spreads = [k**2 * term / beta**2 for term in (c1**2 * D1, c2**2 * D2, c1 * c2 * D3)]
    return sp.Matrix([l1 * k * first, l2 * k * second, *spreads])


def _through_eq17(
    c2: sp.Expr, determinant: sp.Expr, zz: sp.Expr, ww: sp.Expr, zw: sp.Expr
) -> sp.Expr:
    """The density of (x, y), from a normal density of (z, w) with c₁ = 1."""
    coordinates, factor = eq17(sp.S.One, c2)
    dz, dw = coordinates - sp.Matrix([m1, c2 * m2])
    exponent = -(beta**2) / (2 * determinant) * (zz * dz**2 + ww * dw**2 + zw * dz * dw)
    return factor * beta**2 / (2 * sp.pi * sqrt(determinant)) * exp(exponent)


EQ58 = _through_eq17(sp.S.NegativeOne, VARPHI, F2, F1, 2 * F3)
EQ59 = _through_eq17(I, EQ27, -F2, F1, -2 * I * F3)

# (31)
S = beta * sigma1**2 + alpha * sigma2**2
decay = exp(-2 * root * psi)
_mixed = S + 2 * root * sigma12
_settled = S * (S + 4 * root * sigma12) + 4 * alpha * beta * sigma1**2 * sigma2**2
PHI = (
    _settled / (16 * alpha**2) * (1 - decay) ** 2 - beta * psi**2 * _mixed**2 / (4 * alpha) * decay
)
OMEGA2 = S / (4 * beta * root) * (1 - decay) + decay * (
    psi * (beta * sigma1**2 - alpha * sigma2**2) / (2 * beta)
    - sqrt(alpha / beta) * psi**2 * _mixed / 2
)


def lambda2(factor: sp.Expr = beta) -> sp.Expr:
    """Λ₂ of (31); `factor` multiplies its ψ² term."""
    settled = (beta * sigma1**2 + 5 * alpha * sigma2**2 + 4 * sigma12 * root) / (4 * alpha * root)
    linear = beta / (2 * alpha) * sigma1**2 + 3 * sigma2**2 / 2 + 2 * sqrt(beta / alpha) * sigma12
    return settled * (1 - decay) - decay * (psi * linear + factor * psi**2 * _mixed / 2)


LAMBDA2_MENDED = lambda2(sqrt(beta / alpha))

# The right sides of (36) and (41): H₁, H₂, H₃ multiply u², u, 1, and K₁, K₂, K₃ multiply v², v, 1
_prey = l1 * m1 - l2 * m2
_predator = m1 - m2
EQ36 = (
    VARPHI * DISCRIMINANT / (beta**2 * Q2),
    -2 * VARPHI * sqrt(DISCRIMINANT) / (beta**2 * Q2) * _prey,
    VARPHI / (beta**2 * Q2) * _prey**2,
    VARPHI * DISCRIMINANT / (beta**2 * P2),
    -2 * VARPHI * sqrt(DISCRIMINANT) / (beta * P2) * _predator,
    VARPHI / P2 * _predator**2,
)
EQ41 = (
    EQ27 * -DISCRIMINANT / (beta**2 * -Q2),
    2 * I * EQ27 * omega / (beta**2 * -Q2) * _prey,
    -EQ27 / (beta**2 * -Q2) * _prey**2,
    EQ27 * -DISCRIMINANT / (beta**2 * -P2),
    2 * I * EQ27 * omega / (beta * -P2) * _predator,
    -EQ27 / -P2 * _predator**2,
)
COMPLETED_SQUARES = (  # the middle terms of (36); those of (41) are their negatives
    P2 - P12**2 / (4 * Q2),
    P1 - Q1 * P12 / (2 * Q2),
    P0 - Q1**2 / (4 * Q2),
    Q2 - P12**2 / (4 * P2),
    Q1 - P1 * P12 / (2 * P2),
    P0 - P1**2 / (4 * P2),
)
EQ37 = CENTRE + sp.Matrix([_prey, beta * _predator]) / sqrt(DISCRIMINANT)
EQ42_LEFT = (_predator, _prey)
EQ42_RIGHT = (
    I * _damping * (2 * u0 * sin(z) + v0 / beta * (omega * cos(z) + rho * sin(z))),
    I * _damping * (u0 * (omega * cos(z) - rho * sin(z)) - 2 * alpha * v0 * sin(z)),
)
EQ44 = sp.Matrix([eta / beta, (beta * gamma - 2 * eta * root) / (alpha * beta)]) + EQ11

# The steady state
SPREAD = S**2 + rho**2 * sigma1**2 * sigma2**2 + 2 * rho * S * sigma12
N = beta**2 * sigma1**2 + (alpha * beta + rho**2) * sigma2**2 + 2 * beta * rho * sigma12
_exponent = -rho * (N * u**2 + alpha * S * v**2 + 2 * alpha * rho * sigma2**2 * u * v) / SPREAD
EQ48 = rho / (sp.pi * x * y) * sqrt(alpha * beta / SPREAD) * exp(_exponent)
EQ49 = {  # each quotient, and its limit
    VARPHI / DISCRIMINANT: beta * SPREAD / (4 * alpha * rho**2),
    P2 / DISCRIMINANT: N / (2 * alpha * beta * rho),
    Q2 / DISCRIMINANT: S / (2 * beta * rho),
    P12 / DISCRIMINANT: sigma2**2 / beta,
} | {term / DISCRIMINANT: sp.S.Zero for term in (P1, Q1, P0)}
EQ50 = (
    sqrt(beta * rho / S / sp.pi) / x * exp(-beta * rho / S * u**2),
    sqrt(alpha * beta * rho / N / sp.pi) / y * exp(-alpha * beta * rho / N * v**2),
)
EQ51_MEANS = (exp(CENTRE[0] + S / (4 * beta * rho)), exp(CENTRE[1] + N / (4 * alpha * beta * rho)))

# Appendix A: the exponents of one step from (x, y). Here ψ is the clock's advance in the time dt.
dt, W1, W2 = sp.symbols("dt W1 W2", real=True)
EQ52 = (
    u * (-1 + (l1 * e1 - l2 * e2) / (l1 - l2)) - alpha * v * (e1 - e2) / (l1 - l2),
    beta * u * (e1 - e2) / (l1 - l2) - v * (1 + (l2 * e1 - l1 * e2) / (l1 - l2)),
)
EQ54 = (
    u * (-1 + cos(z) * _damping - rho * _damping / omega * sin(z))
    - 2 * alpha * _damping / omega * v * sin(z),
    2 * beta * _damping / omega * u * sin(z)
    + v * (-1 + cos(z) * _damping + rho * _damping / omega * sin(z)),
)
EQ56 = (
    u * (-1 + (1 - root * psi) * _critical) - alpha * psi * v * _critical,
    beta * psi * u * _critical + v * (-1 + (1 + root * psi) * _critical),
)

# The same steps, with W₁ for γ dt and W₂ for η dt
_du = dt * log(x) - W2 / beta
_dv = dt * log(y) - (beta * W1 - rho * W2) / (alpha * beta)
_r1 = (e1 - 1) / dt
_r2 = (e2 - 1) / dt
_c = (1 - _damping) / dt + (1 - cos(z)) / dt * _damping
_s = sin(z) / dt * _damping
_u = (1 - _critical) / dt
_v = psi / dt * _critical
EQ53 = (
    _du * (l1 * _r1 - l2 * _r2) / (l1 - l2) - alpha * _dv * (_r1 - _r2) / (l1 - l2),
    beta * _du * (_r1 - _r2) / (l1 - l2) - _dv * (l2 * _r1 - l1 * _r2) / (l1 - l2),
)
EQ55 = (
    -_du * (_c + rho * _s / omega) - 2 * alpha / omega * _dv * _s,
    2 * beta / omega * _du * _s - _dv * (_c - rho * _s / omega),
)
EQ57 = (-_du * (_u + root * _v) - alpha * _dv * _v, beta * _du * _v - _dv * (_u - root * _v))

# The unnumbered displays of Appendices B and C
APPENDIX_B_DETERMINANT = beta**2 * DISCRIMINANT * (sigma1**2 * sigma2**2 - sigma12**2)
APPENDIX_B_INTEGRAND = D2 * exp(2 * l1 * psi) + D1 * exp(2 * l2 * psi) - 2 * D3 * exp(-rho * psi)
APPENDIX_B_P_BOUND = (beta * sigma1 * (e1 - e2) - sigma2 * (l1 * e1 - l2 * e2)) ** 2
APPENDIX_B_Q_BOUND = (sigma1 * (l1 * e1 - l2 * e2) - alpha * sigma2 * (e1 - e2)) ** 2
APPENDIX_C_LEFT = D3**2 / rho**2 - D1 * D2 / (4 * alpha * beta)
APPENDIX_C_RIGHT = -DISCRIMINANT * (S - sigma1 * sigma2 * rho) ** 2 / (4 * alpha * beta * rho**2)
APPENDIX_C_BOUND = APPENDIX_C_LEFT * (1 - exp(-rho * psi)) ** 2


def _eq60(plain: sp.Expr, crossed: sp.Expr, matched: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(60), from E₁ + E₂, λ₁E₂ + λ₂E₁ and λ₁E₁ + λ₂E₂."""
    return (
        (alpha * beta * sigma2**2 - beta**2 * sigma1**2) * plain
        + (rho * sigma2**2 + 2 * beta * sigma12) * crossed
        + 2 * F3,
        (rho * sigma1**2 + 2 * alpha * sigma12) * matched
        + (alpha * beta * sigma1**2 - alpha**2 * sigma2**2) * plain
        + 2 * alpha / beta * F3,
    )


EQ60 = _eq60(E1 + E2, l1 * E2 + l2 * E1, l1 * E1 + l2 * E2)
EQ60_REAL = _eq60(
    (rho - rho * _cosine + omega * _sine) / (2 * alpha * beta),
    ((2 * alpha * beta - rho**2) * (1 - _cosine) - rho * omega * _sine) / (2 * alpha * beta),
    _cosine - 1,
)
