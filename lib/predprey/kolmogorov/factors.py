"""Linear equations with a scheme's matrix."""

from typing import Any

import numpy as np
import scipy

from predprey.errors import Undefined
from predprey.kolmogorov.scheme import Scheme


def factorise(matrix: Any) -> Any:
    """SuperLU's factors, in the matrix's own order. Pivoting would undo the dissection."""
    try:
        return scipy.sparse.linalg.splu(
            matrix.tocsc(), "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        raise Undefined(
            "The solver could not tell: its matrix is singular, as when paths can settle in "
            "several places and never leave. Use simulate() or first_passage()."
        ) from None


class AnchoredSystem:
    """Solves with L, for an unknown written as its value at the row `anchor` plus differences.

    The anchor's column of L gives way to `image`, which is L times a constant. Giving that exactly
    keeps a rate of escape of 10⁻²⁰ clear of rounding. Without walls L is singular, and an `image`
    of ones makes the system regular.
    """

    def __init__(self, scheme: Scheme, anchor: int, image: np.ndarray) -> None:
        self.scheme = scheme
        self._others = np.delete(np.arange(scheme.size), anchor)
        self._order = np.r_[self._others, anchor]
        self._inverse_order = self._order.argsort()
        columns = [scheme.matrix[:, self._others], scipy.sparse.csr_array(image[:, None])]
        scaled = scipy.sparse.diags_array(1 / scheme.total_rate) @ scipy.sparse.hstack(columns)
        self._factors = factorise(scaled.tocsr()[self._order])

    def solve(self, source: np.ndarray) -> tuple[np.ndarray, float]:
        """The f with L f = source, as its differences and its value at the anchor."""
        solution = self._factors.solve((source / self.scheme.total_rate)[self._order])
        return np.r_[solution[:-1], 0][self._inverse_order], solution[-1]

    def solve_adjoint(self, source: np.ndarray, total: float) -> np.ndarray:
        """The p with Lᵀ p = source away from the anchor, and p · image = total."""
        solution = self._factors.solve(np.r_[source[self._others], total], "T")
        return solution[self._inverse_order] / self.scheme.total_rate
