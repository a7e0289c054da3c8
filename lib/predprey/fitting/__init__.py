"""Fit the Gompertz model to counts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from predprey.fitting.diagnostics import Check, Diagnosis, diagnose
    from predprey.fitting.likelihood import Fit, fit_gompertz
    from predprey.fitting.outliers import Outlier
    from predprey.fitting.periodogram import Periodogram
    from predprey.fitting.tables import Counts, read_counts

__all__ = [
    "Check",
    "Counts",
    "Diagnosis",
    "Fit",
    "Outlier",
    "Periodogram",
    "diagnose",
    "fit_gompertz",
    "read_counts",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the `predprey` command starts without pandas."""
    if name in ("counts", "likelihood"):
        return import_module(f"{__name__}.{name}")
    if name in __all__:
        # In this order, so that the mathematics is found before the reader is loaded
        for home in ("likelihood", "diagnostics", "tables"):
            names = vars(import_module(f"{__name__}.{home}"))
            if name in names:
                return names[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
