"""Models put together from textbook parts, at seeded values on both sides of their thresholds."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from declared import declare

import predprey as pp
from predprey import x, y

K, theta, a, h, d, g, s1, s2 = pp.parameters("K theta a h d g s1 s2", "nonnegative")

# Per capita, of the prey N alone
GROWTH = {
    "logistic": lambda N: 1 - N / K,
    "theta-logistic": lambda N: 1 - (N / K) ** theta,
    "Gompertz": lambda N: sp.log(K / N) / 2,
    "Allee": lambda N: (1 - N / K) * (5 * N / K - 1),
}
# What one predator eats, of N prey among P predators
RESPONSES = {
    "Holling I": lambda N, P: a * N,
    "Holling II": lambda N, P: a * N / (1 + h * N),
    "Holling III": lambda N, P: a * N**2 / (1 + h * N**2),
    "Holling IV": lambda N, P: a * N / (1 + h * N**2 / 2),
    "Ivlev": lambda N, P: a * (1 - sp.exp(-h * N)),
    "tanh": lambda N, P: a * sp.tanh(h * N),
    "Beddington-DeAngelis": lambda N, P: a * N / (1 + h * N + P),
    "Crowley-Martin": lambda N, P: a * N / ((1 + h * N) * (1 + P)),
    "ratio-dependent": lambda N, P: a * N / (N + 2 * h * P),
}
# What the prey loses and what the second species gains, both per capita
PARTNERS = {
    "starving": lambda N, P, eaten: (eaten * P / N, eaten - d),
    "crowded": lambda N, P, eaten: (eaten * P / N, eaten - d - g * P),
    "Leslie": lambda N, P, eaten: (eaten * P / N, g * (1 - P / N)),
    "modified Leslie": lambda N, P, eaten: (eaten * P / N, g * (1 - P / (N + h))),
    "competitor": lambda N, P, eaten: (a * P / 2, 1 - P - h * N / K),
    "mutualist": lambda N, P, eaten: (-a * P / 2, 1 - P + h * N / K),
}
NOISES = {
    "independent": lambda N, P: sp.diag(s1, s2),
    "shared": lambda N, P: sp.Matrix([s1, s2]),
    "correlated": lambda N, P: sp.Matrix([[s1, 0], [-3 * s2 / 5, 4 * s2 / 5]]),
    "Stratonovich": lambda N, P: sp.diag(s1, s2),
    "demographic": lambda N, P: sp.diag(s1 / sp.sqrt(N), s2 / sp.sqrt(P)),
    "additive": lambda N, P: sp.diag(s1 / (2 * N), s2 / (2 * P)),
}
GENERATOR = np.array([[-0.2, 0.2], [0.3, -0.3]])


@dataclass(frozen=True)
class Disguise:
    """Another way to write a model: other units, the species swapped, numbers for symbols, or expanded formulas."""

    unit: tuple[float, float] = (1, 1)
    speed: float = 1
    swapped: bool = False
    numbers: bool = False
    rewritten: bool = False

    @property
    def order(self):
        return [1, 0] if self.swapped else [0, 1]

    @property
    def species(self):
        """The plain model's two densities."""
        return [(x, y)[place] / unit for place, unit in zip(self.order, self.unit, strict=True)]


PLAIN = Disguise()
DISGUISES = [
    Disguise(unit=(1e6, 1e-3)),
    Disguise(speed=1e-3),
    Disguise(swapped=True),
    Disguise(numbers=True),
    Disguise(rewritten=True),
]


class Entry:
    """One draw from the catalogue."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.seed = seed
        self.growth = random.choice(list(GROWTH), p=[0.35, 0.3, 0.2, 0.15])
        self.response = random.choice(list(RESPONSES))
        self.partner = random.choice(list(PARTNERS), p=[0.25, 0.25, 0.15, 0.15, 0.1, 0.1])
        self.noise = random.choice(list(NOISES), p=[0.3, 0.15, 0.2, 0.15, 0.1, 0.1])
        self.switches = random.random() < 0.15
        ranges = {
            K: (1, 4),
            theta: (0.5, 2),
            a: (0.5, 2.5),
            h: (0.3, 1.5),
            g: (0.1, 0.6),
            s1: (0.1, 0.5),
            s2: (0.1, 0.5),
        }
        self.values = {symbol: round(random.uniform(*ends), 2) for symbol, ends in ranges.items()}
        # About a fifth of the predators cannot invade.
        plenty = RESPONSES[self.response](K, 0).subs(self.values)
        self.values[d] = round(float(plenty) * random.uniform(0.2, 1.15), 2)
        if random.random() < 0.1:
            self.values[s2] *= 3

    def __repr__(self):
        parts = self.growth, self.response, self.partner, f"{self.noise} noise", f"{1 + self.switches} regimes"
        return f"{self.seed}: {', '.join(parts)}"

    def model(self, disguise=PLAIN):
        N, P = disguise.species
        loss, gain = PARTNERS[self.partner](N, P, RESPONSES[self.response](N, P))
        drift = sp.Matrix([GROWTH[self.growth](N) - loss, gain])[disguise.order, :] * disguise.speed
        noise = NOISES[self.noise](N, P)[disguise.order, :] * sp.sqrt(disguise.speed)
        if disguise.numbers:
            fixed = {symbol: value for symbol, value in self.values.items() if symbol != K or not self.switches}
            drift = drift.subs(fixed)
            noise = noise.subs(fixed)
        if disguise.rewritten:
            drift = drift.applyfunc(lambda rate: sp.together(sp.expand(rate)))
        values = {symbol.name: self.values[symbol] for symbol in (drift.free_symbols | noise.free_symbols) - {x, y}}
        if self.switches:
            values |= {"K": [values["K"], 0.7 * values["K"]], "generator": GENERATOR * disguise.speed}
        return declare(tuple(drift), noise, "stratonovich" if self.noise == "Stratonovich" else "ito", **values)
