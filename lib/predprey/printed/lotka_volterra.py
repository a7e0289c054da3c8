"""Cai and Lin."""

import sympy as sp

from predprey.declaration import x, y
from predprey.models.lotka_volterra import D1, D2, a, b, c, f, s

r, g, T = sp.symbols("r g T", positive=True)

EQ2 = f * x - c - c * sp.log(f * x / c) + b * y - a - a * sp.log(b * y / a)
EQ8 = sp.Matrix([a - b * y - s / f * (-c + f * x) + D1 / 2, -c + f * x + D2 / 2])  # per capita
EQ10_DRIFT = -s / f * (f * x - c) ** 2 + f * D1 * x / 2 + b * D2 * y / 2
EQ10_NOISE = sp.Matrix([[sp.sqrt(D1) * (f * x - c), sp.sqrt(D2) * (b * y - a)]])
EQ19 = c * D1 / 2 + a * D2 / 2 - s / (a * f) * g / T
EQ20 = (c * D1 + a * D2) / (a * c) * g / T
BETA = 2 * s * c / (f * (c * D1 + a * D2))
EQ24 = T * sp.exp(-BETA * r)
EQ29 = sp.exp(-BETA * EQ2) / (x * y)
EQ31 = (BETA * f) ** (BETA * c) / sp.gamma(BETA * c) * x ** (BETA * c - 1) * sp.exp(-BETA * f * x)
EQ32 = (BETA * b) ** (BETA * a) / sp.gamma(BETA * a) * y ** (BETA * a - 1) * sp.exp(-BETA * b * y)
EQ38 = ((c * D1 + a * D2) / 2, (c * D1 + a * D2) * r)
EQ41 = (-s * c / (2 * f) * r, (c * D1 + a * D2) * r / 2)
EQ42_CHARACTER = s * c / (f * (c * D1 + a * D2))
EQ45_FACTOR = BETA * a * f / s
