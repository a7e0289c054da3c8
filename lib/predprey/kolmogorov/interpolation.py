"""Reading a solution between the nodes, up to a wall."""

import numpy as np
import scipy

from predprey.kolmogorov.scheme import Scheme

NEIGHBOURS = 36
POWERS = np.array([(i, j) for i in range(5) for j in range(5 - i)])


def interpolation(scheme: Scheme, logs: np.ndarray, regime: int) -> "scipy.sparse.sparray":
    """The matrix that takes values at the nodes, then on the two walls, to values at `logs`, shape (n, 2).

    It fits a quartic to the nearest nodes and points of the walls, with weights that favour the closest.
    """
    rows = np.flatnonzero(scheme.nodes[0] == regime)
    on_walls = np.concatenate([np.empty((0, 4)), *scheme.wall_points])
    on_walls = on_walls[on_walls[:, 0] == regime]
    known = np.r_[scheme.nodes[1:, rows].T, on_walls[:, 1:3]]
    columns = np.r_[rows, scheme.size + on_walls[:, 3].astype(int)]
    places = np.transpose(
        [axis.index(part) for axis, part in zip(scheme.axes, logs.T, strict=True)]
    )
    tree, count, parts = scipy.spatial.KDTree(known), min(NEIGHBOURS, len(known)), []
    for batch in np.array_split(places, 1 + len(places) // 2000):
        distance, found = tree.query(batch, range(1, count + 1))
        ladder = np.polynomial.polynomial.polyvander(known[found] - batch[:, None], 4)
        basis = ladder[:, :, 0, POWERS[:, 0]] * ladder[:, :, 1, POWERS[:, 1]]
        weighted = basis / (0.3 + distance[..., None] ** 2) ** 3
        normal = weighted.transpose(0, 2, 1) @ basis + np.diag(
            1e-10 * (POWERS.sum(axis=1) > 1) + 1e-14
        )
        weights = (weighted @ np.linalg.solve(normal, np.eye(len(POWERS))[None, :, :1]))[..., 0]
        layout = (weights.ravel(), columns[found].ravel(), count * np.arange(len(batch) + 1))
        parts.append(scipy.sparse.csr_array(layout, shape=(len(batch), scheme.size + 2)))
    return scipy.sparse.vstack(parts)
