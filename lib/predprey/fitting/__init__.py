"""Fit the Gompertz model to counts."""

from predprey.fitting import tables as counts  # its name in released versions
from predprey.fitting.diagnostics import Check, Diagnosis, diagnose
from predprey.fitting.likelihood import Fit, fit_gompertz
from predprey.fitting.outliers import Outlier
from predprey.fitting.periodogram import Periodogram
from predprey.fitting.tables import Counts, read_counts
