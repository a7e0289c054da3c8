"""Fit the Gompertz model to counts."""

from predprey.fitting.counts import Counts, read_counts
from predprey.fitting.likelihood import Fit, fit_gompertz

__all__ = ["Counts", "Fit", "fit_gompertz", "read_counts"]
