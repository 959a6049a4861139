"""Values of nodal fields at any points, wherever in the distributed mesh they lie."""

from collections.abc import Callable

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import numpy as np
from dolfinx import fem, geometry

from pvt_fem.meshing.locating import locate
from pvt_fem.physics.unknowns import Unknowns

# Which of the points are on this rank, and a function from a nodal field to its values there.
type Found = tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]


def _in_a_plane(unknowns: Unknowns, points: np.ndarray) -> Found:
    domain = unknowns.domain
    found = locate(domain.corners(np.arange(len(unknowns.cell_nodes))), points[:, :2])
    nodes, weights = unknowns.cell_nodes[found.cells], found.weights(domain.degree)
    return found.points, lambda nodal: np.einsum("pn,pn->p", weights, nodal[nodes])


def _in_space(unknowns: Unknowns, points: np.ndarray) -> Found:
    mesh, function = unknowns.domain.mesh, fem.Function(unknowns.node_space)
    tree = geometry.bb_tree(mesh, mesh.topology.dim, padding=1e-9)
    near = geometry.compute_collisions_points(tree, points)
    point = np.repeat(np.arange(len(points)), np.diff(near.offsets))
    # DOLFINx's own test has a tolerance wider than a wall cell, so take the nearest cell.
    gaps = geometry.squared_distance(mesh, mesh.topology.dim, near.array, points[point])
    order = np.lexsort((gaps, point))
    order = order[gaps[order] < 1e-17]
    found, first = np.unique(point[order], return_index=True)
    cells = near.array[order[first]]

    def values(nodal: np.ndarray) -> np.ndarray:
        function.x.array[:], corners = nodal, nodal[unknowns.cell_nodes[cells]]
        # A point may lie just beyond the warped face of a thin cell.
        return np.clip(function.eval(points[found], cells).ravel(), corners.min(1), corners.max(1))

    return found, values


class Probe:
    """Locates the points once, then reads any number of fields there."""

    def __init__(self, unknowns: Unknowns, points: np.ndarray) -> None:
        self._comm, self._shape = unknowns.domain.comm, points.shape[:-1]
        spatial = np.zeros((int(np.prod(self._shape)), 3))
        spatial[:, : points.shape[-1]] = points.reshape(len(spatial), points.shape[-1])
        search = _in_a_plane if unknowns.domain.dimensions == 2 else _in_space
        self._found, self._values = search(unknowns, spatial)
        self._counts = self._summed(1.0)

    def _summed(self, values: np.ndarray | float) -> np.ndarray:
        own = np.zeros(self._shape).ravel()
        own[self._found] = values
        total: np.ndarray = self._comm.allreduce(own).reshape(self._shape)
        return total

    def __call__(self, nodal: np.ndarray) -> np.ndarray:
        """A scalar field at the points, on every rank; NaN outside the mesh."""
        values = self._values(nodal) if len(self._found) else 0.0
        mean: np.ndarray = self._summed(values) / np.where(self._counts > 0, self._counts, np.nan)
        return mean
