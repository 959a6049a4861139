"""Connected components."""

import numpy as np


def components(size: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A label for each node of a graph with these edges, shared by the nodes that they link."""
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    labels: np.ndarray = csgraph.connected_components(graph, directed=False)[1]
    return labels
