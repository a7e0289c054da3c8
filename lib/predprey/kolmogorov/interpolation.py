"""Reading a solution between the nodes, up to a wall."""

import numpy as np
import scipy

from predprey.kolmogorov.grid import Place
from predprey.kolmogorov.scheme import Scheme

POWERS = np.array([(i, j) for i in range(5) for j in range(5 - i)])  # the terms of a quartic
NEIGHBOURS = 36  # over twice as many as there are terms
SOFTENING = 0.3  # in cells squared: it bounds the weight of the nearest point
RIDGE = np.diag(1e-10 * (POWERS.sum(axis=1) > 1) + 1e-14)  # for points that leave a term open
BATCH = 2000  # places at a time, which take some 20 MB


def interpolate(scheme: Scheme, values: np.ndarray, place: Place) -> np.ndarray:
    """From `values` at the rows and then on the two walls, those at places of shape (n, 2).

    The method is moving least squares: a quartic is fitted to the nearest nodes and points of the
    walls, with weights that favour the closest.
    """
    points = np.hstack([np.vstack([scheme.nodes, range(scheme.size)]), *scheme.wall_points])
    points = points[:, points[0] == place.regime]
    known = values[points[3].astype(int)]
    tree = scipy.spatial.KDTree(points[1:3].T)
    targets = scheme.grid.indices(place.logs)
    results = []
    for batch in np.array_split(targets, 1 + len(targets) // BATCH):
        distances, found = tree.query(batch, range(1, min(NEIGHBOURS, tree.n) + 1))
        monomials = np.polynomial.polynomial.polyvander(tree.data[found] - batch[:, None], 4)
        basis = monomials[..., 0, POWERS[:, 0]] * monomials[..., 1, POWERS[:, 1]]
        weighted = (basis / (SOFTENING + distances[..., None] ** 2) ** 3).mT
        fit = np.linalg.solve(weighted @ basis + RIDGE, weighted @ known[found, None])
        results.append(fit[:, 0, 0])
    return np.concatenate(results)
