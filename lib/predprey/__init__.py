"""Stochastic predator-prey models: declare one in SymPy, then analyse, simulate or fit it."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from predprey.compat.moved import Importer

if TYPE_CHECKING:
    from predprey.analysis import *  # noqa: F403
    from predprey.declaration import Declaration, parameters, t, x, y
    from predprey.errors import *  # noqa: F403
    from predprey.kolmogorov import *  # noqa: F403
    from predprey.model import Model
    from predprey.models import *  # noqa: F403
    from predprey.results import *  # noqa: F403
    from predprey.simulation import *  # noqa: F403

_PUBLIC = {
    "analysis": "Equilibrium InvasionRates equilibria invasion_rates lyapunov_exponent "
    "solve_without_noise supremum",
    "declaration": "Declaration parameters t x y",
    "errors": "AccuracyWarning BlowUp InputError Undefined",
    "kolmogorov": "QuasiStationaryLaw StationaryLaw mean_passage_time passage_probability "
    "quasi_stationary_law stationary_law",
    "model": "Model",
    "models": "ForagingArena Gompertz HollingII LotkaVolterra PowerFamily RatioDependent",
    "results": "Estimate Passage Run Summary estimate",
    "simulation": "brownian_increments first_passage simulate summarise sweep",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)

sys.meta_path.append(Importer())


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command can start a kernel before it loads SymPy."""
    if name in _HOMES:
        globals()[name] = getattr(import_module(f"predprey.{_HOMES[name]}"), name)
        return globals()[name]
    if name.isidentifier() and name[0] != "_" and find_spec(f"predprey.{name}"):
        return import_module(f"predprey.{name}")
    raise AttributeError(f"module 'predprey' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *globals()})
