"""What the side panel of an explorer can show."""

from dataclasses import dataclass
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class MeanLaw:
    """The mean of `observable`, against `curve`, a function of the solution of some ODEs."""

    title: str
    label: str
    observable: sp.Expr
    curve: sp.Expr
    odes: dict[sp.Symbol, tuple[Any, sp.Expr]]  # the starting value and the derivative


@dataclass(frozen=True)
class DensityLaw:
    """The histogram of ln x over the later half of the run, against exp(`log_density`).

    The curve is normalised, and is drawn only where `exists` is positive.
    """

    title: str
    label: str
    log_density: sp.Expr
    exists: sp.Expr


@dataclass(frozen=True)
class PassageLaw:
    """The share of paths on which each species has fallen below the explorer's `threshold`."""

    title: str
    label = ""  # it has no exact curve
