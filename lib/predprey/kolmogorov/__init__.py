"""The Kolmogorov equations of a declared model, solved by finite differences in (u, v) = (ln x, ln y)."""

from predprey.kolmogorov.law import StationaryLaw, stationary_law
from predprey.kolmogorov.passage import mean_passage_time, passage_probability
