"""Whether a question has an answer.

That there is no law, or that a time is infinite, is said only on the evidence of `boundaries`, or
if no route leads to a wall. The coarse chain can raise a doubt, and then the solver could not tell.
"""

import numpy as np

from predprey.errors import Undefined
from predprey.kolmogorov.boundaries import CORNERS, EDGES, far_points, fate, invasion
from predprey.kolmogorov.scheme import Scheme
from predprey.kolmogorov.survey import is_trapped
from predprey.kolmogorov.walls import FREE

LOW = -150  # a chain that comes back above this logarithm has not lost the species
HIGH = 70  # and one that comes back below this has not escaped


def require_recurrence(chain: Scheme, advice: str) -> None:
    """Refuse if paths can leave for good, so that they share no stationary law."""
    for sides in EDGES + CORNERS:
        if reason := fate(chain.walls.diffusion, sides):
            raise Undefined(
                f"There is no stationary law that all paths approach: on some, {reason}. "
                "For the law until then, give quasi_stationary_law() a condition that marks it, "
                f"such as 'x < 0.01 or y < 0.01'. {advice}"
            )
    _doubt(chain, _strays(chain), "there is a stationary law", advice)


def require_passage(chain: Scheme, sources: np.ndarray, verdict: str, advice: str) -> None:
    """Refuse, with `verdict`, if paths from the rows `sources` need never meet a wall."""
    walls = chain.walls
    reached = chain.reachable(sources)
    can_end = chain.reachable(np.flatnonzero(chain.exits.any(axis=1)), backwards=True)
    if not can_end[sources].all():
        raise Undefined(f"{verdict}: neither drift nor noise leads there from the start. {advice}")
    # Without noise, the chain can go where the paths cannot.
    for sides in EDGES + CORNERS if chain.noise[reached].all() else ():
        is_far = (np.sign(sides) * _logs(chain) >= HIGH * np.abs(sides)).all(axis=-1)
        is_open = chain.free[:, is_far].all() and (walls.met(far_points(sides)) == FREE).all()
        reason = is_open and chain.field(reached)[:, is_far].any() and fate(walls.diffusion, sides)
        if reason:
            raise Undefined(f"{verdict}: on some paths {reason}. {advice}")
    _doubt(chain, reached & (_strays(chain) | ~can_end), "every path meets the condition", advice)


def _logs(chain: Scheme) -> np.ndarray:
    """At every node, shape (nu, nv, 2)."""
    return np.stack(np.broadcast_arrays(*chain.grid.points), axis=-1)


def _strays(chain: Scheme) -> np.ndarray:
    """Whether, from each row, the chain seems never to come back from extreme populations."""
    logs = _logs(chain)[*chain.nodes[1:]]
    persists = (invasion(chain.walls.diffusion) > 0).all()
    return is_trapped(chain, ((logs > HIGH) | (logs < LOW) & ~persists).any(axis=1))


def _doubt(chain: Scheme, is_stuck: np.ndarray, question: str, advice: str) -> None:
    if is_stuck.any():
        u, v = np.median(_logs(chain)[*chain.nodes[1:, is_stuck]], axis=0)
        raise Undefined(
            f"The solver could not tell whether {question}: on a coarse grid, paths do not come "
            f"back from near ln x = {u:.3g}, ln y = {v:.3g}. {advice}"
        )
