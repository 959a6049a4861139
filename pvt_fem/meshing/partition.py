"""Sharing the cells of a solid mesh among the ranks."""

import numpy as np


def slabs(centres: np.ndarray, work: np.ndarray, count: int) -> np.ndarray:
    """Each cell's rank, by cutting across the longest extent again and again.

    Such a cut runs between whole stacks of thin wall cells. A graph partitioner cuts through them,
    which costs the iterative solver dearly.
    """
    ranks, lower = np.zeros(len(centres), dtype=np.int32), count // 2
    if not lower or len(centres) < 2:
        return ranks
    # Of the middle half of the cells, since a cut through the middle of a graded mesh meets those.
    extents = np.ptp(np.quantile(centres, [0.25, 0.75], axis=0), axis=0) + 1e-3 * np.ptp(
        centres, axis=0
    )
    along = centres[:, extents.argmax()] / extents.max()
    plane = np.unique(along.round(7), return_inverse=True)[1]
    shares = np.bincount(plane, work).cumsum()[:-1] / work.sum()
    near = plane <= np.abs(shares - lower / count).argmin()
    ranks[near] = slabs(centres[near], work[near], lower)
    ranks[~near] = lower + slabs(centres[~near], work[~near], count - lower)
    return ranks
