"""Moving nodal values between the ranks and whole arrays that do not depend on the partition."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pvt_fem.core.field import RISE
from pvt_fem.core.system import System
from pvt_fem.core.unknowns import without
from pvt_fem.results.contents import Checkpoint
from pvt_fem.results.fields import Fields

UNNAMED = "(unnamed)"


class Gatherer:
    """Cells keep the mesher's order, and nodes are numbered as those cells first use them.

    Whole arrays exist only on rank 0. The other ranks get empty ones.
    """

    def __init__(self, system: System) -> None:
        self._system, self._unknowns, self._comm = system, system.unknowns, system.comm
        unknowns, domain = system.unknowns, system.discrete.domain
        self._originals = self._comm.gather(np.asarray(domain.mesh.topology.original_cell_index))
        order = np.argsort(np.concatenate(self._originals or [[]]))
        drawn = unknowns.drawn_space.dofmap
        nodes, owned = (
            drawn.index_map.local_to_global(drawn.list.ravel()),
            drawn.index_map.size_local,
        )
        shared = np.empty(len(unknowns.drawn_points), dtype=np.int32)
        shared[drawn.list] = unknowns.cell_nodes
        self._owned_nodes = shared[:owned]  # a periodic node stands for each of its images
        cells = self._joined(nodes.reshape(unknowns.cell_nodes.shape))[order]
        self._node_order = np.argsort(np.unique(cells, return_index=True)[1])
        cells = np.argsort(self._node_order)[cells]
        cell_region = self._joined(domain.cell_region)[order].astype(np.int32)
        points = self._joined(unknowns.drawn_points[:owned])[self._node_order]
        self.mesh = Fields(points, cells, cell_region, {})  # without values

    def _joined(self, rows: np.ndarray) -> np.ndarray:
        return np.concatenate(self._comm.gather(rows) or [rows[:0]])

    def whole(self, nodal: np.ndarray) -> np.ndarray:
        """One array of all ranks' nodal values."""
        return self._joined(nodal[self._owned_nodes])[self._node_order]

    def restore(self, checkpoint: Checkpoint, level: int = 0) -> None:
        """Set the fields that rank 0's checkpoint of this mesh has."""
        self.scatter({name: values[level] for name, values in checkpoint.state.items()})

    def fields(self, nodal: dict[str, np.ndarray]) -> Fields:
        """The mesh with these values on it."""
        return replace(self.mesh, values={name: self.whole(array) for name, array in nodal.items()})

    def checkpoint(self, levels: Sequence[np.ndarray] = ()) -> Checkpoint:
        """A checkpoint of the given states, or else of the present one."""
        unknowns = self._unknowns
        levels = levels or [unknowns.state.x.array]
        state = {
            name: np.array([self.whole(unknowns.nodal(name, level)) for level in levels])
            for name in unknowns.fields
        }
        state["temperature"] = state.pop(RISE) + self._system.discrete.datum
        kept = {n: array for p in self._system.physics for n, array in p.saved_state().items()}
        return Checkpoint(self.mesh.points, self.mesh.cells, state, kept=kept)

    @cached_property
    def walls(self) -> dict[str, np.ndarray]:
        """The whole mesh's nodes on each side of each wall of a fluid, by boundary."""
        unknowns, domain, found = self._unknowns, self._unknowns.domain, {}
        index_map, rank_of = unknowns.drawn_space.dofmap.index_map, np.argsort(self._node_order)
        named = {
            n: without(sides, without(sides, domain.walls))
            for n, sides in domain.boundaries.items()
        }
        rest = without(domain.walls, np.concatenate([domain.walls[:0], *named.values()]))
        for name, sides in (named | {UNNAMED: rest}).items():
            nodes = unknowns.side_nodes(sides, as_drawn=True)
            numbers = self._joined(index_map.local_to_global(nodes.ravel()).reshape(nodes.shape))
            if self._comm.rank == 0 and len(numbers):
                found[name] = np.unique(rank_of[numbers], axis=0)
        return found

    def scatter(self, state: Mapping[str, np.ndarray]) -> None:
        """Set the fields that rank 0 has whole values for, with the temperature in K."""
        unknowns = self._unknowns
        if "temperature" in state:
            state = {**state, RISE: state["temperature"] - self._system.discrete.datum}
        for name in self._comm.bcast([name for name in unknowns.fields if name in state]):
            shares = [state[name][self.mesh.cells[cells]] for cells in self._originals or ()]
            values = np.empty(unknowns.dofs(name).shape)
            values[unknowns.cell_nodes] = self._comm.scatter(shares or None)
            unknowns.assign(name, values, np.ones(len(values), dtype=bool))
