"""The formulas of Cai and Lin as our copy prints them, named by their numbers."""

import sympy as sp

from predprey.declaration import x, y
from predprey.models.lotka_volterra import D1, D2, a, a1, b, c, f, s

r, g, T = sp.symbols("r g T", positive=True)

EQ2 = f * x - c - c * sp.log(f * x / c) + b * y - a - a * sp.log(b * y / a)
EQ4 = sp.Matrix([[D1, D1], [D2, D2]])  # the factor of δ(τ), in row i and column j
EQ7 = (1 / (x * (a - b * y)), 1 / (y * (f * x - c)))  # the integrands, of dx and of dy
EQ8 = sp.Matrix([a - b * y - s / f * (-c + f * x) + D1 / 2, -c + f * x + D2 / 2])  # per capita
EQ10_DRIFT = -s / f * (f * x - c) ** 2 + f * D1 * x / 2 + b * D2 * y / 2
EQ10_NOISE = sp.Matrix([[sp.sqrt(D1) * (f * x - c), sp.sqrt(D2) * (b * y - a)]])
EQ15 = (c / f, a / b, a * c / (b * f))
EQ17 = a * (f * x - c) / y  # the integrand, of dy
EQ18 = (g / (a * T), g / (c * T))
EQ19 = c * D1 / 2 + a * D2 / 2 - s / (a * f) * g / T
EQ20 = (c * D1 + a * D2) / (a * c) * g / T
EQ22_INTEGRAND = (a * c * (c * D1 + a * D2) * T - 2 * s * c / f * g) / ((c * D1 + a * D2) * g)
BETA = 2 * s * c / (f * (c * D1 + a * D2))
EQ24 = T * sp.exp(-BETA * r)
EQ28 = EQ24 / (x * (a - b * y) * T)  # on the branch where a > by
EQ29 = sp.exp(-BETA * EQ2) / (x * y)
EQ31 = (BETA * f) ** (BETA * c) / sp.gamma(BETA * c) * x ** (BETA * c - 1) * sp.exp(-BETA * f * x)
EQ32 = (BETA * b) ** (BETA * a) / sp.gamma(BETA * a) * y ** (BETA * a - 1) * sp.exp(-BETA * b * y)
EQ33 = f * a1 / c  # the upper limit of s
EQ36 = a * (f * x - c) ** 2 + c * (b * y - a) ** 2  # about 2acR
EQ37 = (c * r, a * r)
EQ38 = ((c * D1 + a * D2) / 2, (c * D1 + a * D2) * r)
EQ39 = (1, 0, 1)
EQ40 = (c * r / 2, a * r / 2)
EQ41 = (-s * c / (2 * f) * r, (c * D1 + a * D2) * r / 2)
EQ42_CHARACTER = s * c / (f * (c * D1 + a * D2))
EQ44 = -2 / (c * D1 + a * D2)
EQ45_FACTOR = BETA * a * f / s
