"""Values of nodal fields at any points, wherever in the distributed mesh they lie."""

from mpi4py import MPI  # noqa: F401  (DOLFINx finds its MPI library only after this)

import numpy as np
from dolfinx import fem, geometry

from pvt_fem.physics.unknowns import Unknowns


class Probe:
    """Locates the points once, then reads any number of fields there."""

    def __init__(self, unknowns: Unknowns, points: np.ndarray) -> None:
        mesh = unknowns.domain.mesh
        self._comm, self._shape = mesh.comm, points.shape[:-1]
        self._function = fem.Function(unknowns.node_space)
        spatial = np.zeros((int(np.prod(self._shape)), 3))
        spatial[:, : points.shape[-1]] = points.reshape(len(spatial), -1)
        tree = geometry.bb_tree(mesh, mesh.topology.dim, padding=1e-9)
        near = geometry.compute_collisions_points(tree, spatial)
        point = np.repeat(np.arange(len(spatial)), np.diff(near.offsets))
        # DOLFINx's own test has a tolerance wider than a wall cell, so take the nearest cell.
        gaps = geometry.squared_distance(mesh, mesh.topology.dim, near.array, spatial[point])
        order = np.lexsort((gaps, point))
        order = order[gaps[order] < 1e-17]
        self._found, first = np.unique(point[order], return_index=True)
        self._points, self._cells = spatial[self._found], near.array[order[first]]
        # A point may lie just beyond the warped face of a thin cell.
        self._corners = unknowns.cell_nodes[self._cells] if unknowns.domain.degree == 1 else None
        self._counts = self._summed(1.0)

    def _summed(self, values: np.ndarray | float) -> np.ndarray:
        own = np.zeros(self._shape).ravel()
        own[self._found] = values
        total: np.ndarray = self._comm.allreduce(own).reshape(self._shape)
        return total

    def __call__(self, nodal: np.ndarray) -> np.ndarray:
        """A scalar field at the points, on every rank; NaN outside the mesh."""
        self._function.x.array[:] = nodal
        values = self._function.eval(self._points, self._cells).ravel() if len(self._found) else 0.0
        if self._corners is not None and len(self._found):
            values = np.clip(values, nodal[self._corners].min(1), nodal[self._corners].max(1))
        mean: np.ndarray = self._summed(values) / np.where(self._counts > 0, self._counts, np.nan)
        return mean
