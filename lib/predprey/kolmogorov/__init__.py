"""The Kolmogorov equations of a model, solved by finite differences in (u, v) = (ln x, ln y).

The public functions are in `law` and `passage`. Each first asks `existence` whether its question
has an answer, and then hands `refinement` one of the problems in `forward`, `backward` and
`eigenproblem`. That solves it on ever finer grids, with the matrices of `scheme`.
"""

from predprey.kolmogorov.law import (
    QuasiStationaryLaw,
    StationaryLaw,
    quasi_stationary_law,
    stationary_law,
)
from predprey.kolmogorov.passage import mean_passage_time, passage_probability
