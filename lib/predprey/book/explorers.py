"""What each chapter's explorer offers: its sliders, its presets, and the law or bound that it draws."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from predprey.declaration import t, x, y
from predprey.models import foraging_arena, gompertz, holling_ii, lotka_volterra, ratio_dependent

x0, y0, amplitude, trend, bound = sp.symbols("x0 y0 amplitude trend bound", real=True)
Range = tuple[float, float, float]  # lowest, highest, step


@dataclass(frozen=True)
class MeanLaw:
    """The ensemble mean of `observable`, against `curve`, a function of the solution of some ODEs."""

    title: str
    label: str
    observable: sp.Expr
    curve: sp.Expr
    odes: dict[sp.Symbol, tuple[Any, sp.Expr]]  # the starting value and the derivative


@dataclass(frozen=True)
class DensityLaw:
    """The late histogram of ln x, against a density proportional to exp(`log_density`), where `exists` is positive."""

    title: str
    label: str
    log_density: sp.Expr
    exists: sp.Expr


@dataclass(frozen=True)
class Explorer:
    sliders: dict[str, Range]
    presets: dict[str, tuple[str, dict[str, float]]]  # a label: the figure, and the values that it leaves open
    law: MeanLaw | DensityLaw
    readouts: dict[str, sp.Expr]
    derived: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)  # symbols of the model that have no slider
    limits: dict[str, sp.Expr] = field(default_factory=dict)  # a message, shown where the expression is negative
    logarithmic: bool = False  # draw the paths as logarithms
    regimes: dict[str, int] = field(default_factory=dict)  # by figure


def _gompertz() -> Explorer:
    g, declared = gompertz, gompertz.Gompertz.declaration
    m1, m2, c11, c12, c22 = sp.symbols("m1 m2 v11 v12 v22", real=True)
    drift = declared.log_drift().xreplace({sp.log(x): m1, sp.log(y): m2})
    flow = drift.jacobian([m1, m2]) * sp.Matrix([[c11, c12], [c12, c22]])
    spread = flow + flow.T + declared.covariance
    odes = {m1: (sp.log(x0), drift[0]), m2: (sp.log(y0), drift[1])}
    odes |= {c11: (0, spread[0, 0]), c12: (0, spread[0, 1]), c22: (0, spread[1, 1])}
    seasons = {n: {"amplitude": 0.8 * (n in (2, 6, 8)), "trend": float(n == 4)} for n in (5, 1, 2, 3, 4, 6, 7, 8)}
    return Explorer(
        sliders={
            "alpha": (0.01, 1, 0.01), "beta": (0.01, 1, 0.01), "gamma": (0, 2, 0.02), "eta": (0, 1, 0.01),
            "rho": (0, 1.5, 0.01), "sigma1": (0.01, 1.5, 0.01), "sigma2": (0.01, 1.5, 0.01),
            "sigma12": (-0.5, 0.5, 0.01), "amplitude": (0, 0.95, 0.05), "trend": (0, 1, 0.05),
            "x0": (0.5, 30, 0.5), "y0": (0.5, 30, 0.5), "horizon": (10, 1000, 10),
        },
        presets={f"Figure {n}": (f"fig0{n}", values) for n, values in seasons.items()},
        law=MeanLaw("Mean of x", "exact", x, sp.exp(m1 + c11 / 2), odes),
        readouts={"ϱ² − 4αβ": g.rho**2 - 4 * g.alpha * g.beta},
        derived={g.k: 1 + amplitude * sp.sin(t) + trend * t, g.zeta: g.sigma12 / (g.sigma1 * g.sigma2)},
        logarithmic=True,
        limits={"A covariance cannot exceed σ₁σ₂ in size. Move σ₁₂ towards 0.": g.sigma1 * g.sigma2 - abs(g.sigma12)},
    )  # fmt: skip


def _lotka_volterra() -> Explorer:
    m = lotka_volterra
    rate, noise, start = (0.1, 2, 0.05), (0, 0.1, 0.005), (0.1, 4, 0.1)
    return Explorer(
        sliders={"a1": rate, "s": (0, 0.4, 0.005), "b": rate, "c": rate, "f": rate, "D1": noise, "D2": noise}
        | {"x0": start, "y0": start, "horizon": (20, 200, 10)},
        presets={
            "Figure 3, s = 0.1": ("fig03", {"horizon": 100}),
            "Figure 3, s = 0.02": ("fig03", {"s": 0.02, "horizon": 150}),
            "Figure 1": ("fig01", {"a1": 0.9, "s": 0, "D1": 0, "D2": 0, "x0": 3, "horizon": 40}),
            "Figure 2": ("fig02", {"D1": 0, "D2": 0, "horizon": 100}),
            "Figure 4": ("fig04", {"D1": 0.05, "horizon": 100}),
            "Figure 5": ("fig05", {"D2": 0.05, "horizon": 100}),
            "Figure 6": ("fig06", {"s": 0.02, "D1": 0.05, "horizon": 150}),
            "Figure 7": ("fig07", {"s": 0.02, "D2": 0.05, "horizon": 150}),
        },
        law=DensityLaw(
            "Late law of ln x", "gamma law", m.BETA * (m.c * sp.log(x) - m.f * x), m.a * m.s * (m.D1 + m.D2)
        ),
        readouts={"β": m.BETA},
    )


def _holling_ii() -> Explorer:
    m = holling_ii
    rate, weak, strong, start = (0.5, 1.5, 0.01), (0, 1.5, 0.01), (0, 6, 0.05), (0.05, 2, 0.05)
    return Explorer(
        sliders={"a11": rate, "a12": rate, "a21": (1.5, 4, 0.01), "a22": rate, "b1": rate, "b2": rate}
        | {"sigma1": weak, "mu1": weak, "sigma2": strong, "mu2": strong, "x0": start, "y0": start},
        presets={f"Figure {n}": (f"fig0{n}", {}) for n in (2, 1, 3, 4, 5, 6)},
        law=MeanLaw("Mean of x + y", "bound", x + y, bound, {bound: (x0 + y0, sum(m.MEAN_BOUNDS) - bound)}),
        readouts={"λ": m.HollingII.declaration.log_drift()[1].subs({x: 1 / m.a11, y: 0})},
        regimes={"fig04": 1, "fig05": 1, "fig06": 1},
    )


def _ratio_dependent() -> Explorer:
    m = ratio_dependent
    rate, noise, start = (0.05, 2.5, 0.05), (0, 2, 0.05), (0.1, 4, 0.1)
    ceiling = m.growth_ceiling((1, 1))
    return Explorer(
        sliders=dict.fromkeys(("a1", "b1", "c1", "e", "a2", "b2", "c2"), rate)
        | {
            "sigma1": noise,
            "rho1": noise,
            "x0": start,
            "y0": start,
            "horizon": (10, 100, 5),
        },
        presets={"Figure 2": ("fig02", {}), "Strong noise": ("fig02", {"sigma1": 1.8}), "Collapse": ("collapse", {})},
        law=MeanLaw(
            "Mean of xy",
            "sharper bound",
            x * y,
            bound,
            {bound: (x0 * y0, bound * (ceiling - 2 * sp.sqrt(m.b1 * m.b2 * bound)))},
        ),
        readouts={"a₁ − σ₁²/2": m.a1 - m.sigma1**2 / 2, "d₁": ceiling},
    )


def _foraging_arena() -> Explorer:
    m = foraging_arena
    rate, noise, start = (0.05, 2, 0.05), (0, 2.2, 0.05), (0.1, 5, 0.1)
    food = sp.Max(m.a - m.sigma1**2 / 2, 0) / m.b
    return Explorer(
        sliders=dict.fromkeys(("a", "b", "s", "beta", "h", "c", "f"), rate)
        | {
            "sigma1": noise,
            "sigma2": noise,
            "x0": start,
            "y0": start,
            "horizon": (10, 100, 5),
        },
        presets={
            "Figure 1": ("fig01", {}),
            "Figure 3": ("fig03", {}),
            "Figure 4, both die": ("fig04", {"sigma1": 1.6, "horizon": 50}),
            "Figure 4, the predator dies": ("fig04", {"sigma2": 1.8, "horizon": 50}),
        },
        law=MeanLaw(
            "Mean of W",
            "bound",
            m.BIOMASS,
            bound,
            {bound: (m.BIOMASS.subs({x: x0, y: y0}), m.c * (m.BIOMASS_CEILING - bound))},
        ),
        readouts={"λ": m.ForagingArena.declaration.log_drift()[1].subs({x: food, y: 0})},
    )


EXPLORERS = {
    "gompertz": _gompertz,
    "lotka_volterra": _lotka_volterra,
    "holling_ii": _holling_ii,
    "ratio_dependent": _ratio_dependent,
    "foraging_arena": _foraging_arena,
}
