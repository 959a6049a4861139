"""The finite-element unknowns: one mixed space over the whole mesh, read and written by node.

Flow variables have entries in the solids too, but those never enter a linear system. So no rank
needs special handling for owning no fluid, and all fields share one numbering of nodes.
"""

from collections.abc import Callable, Sequence
from typing import Any

from mpi4py import MPI

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, la

from pvt_fem.core.field import VELOCITY, Expr, Field
from pvt_fem.core.periodic import periodic_space
from pvt_fem.meshing.domain import Domain, Measure
from pvt_fem.meshing.locating import locate
from pvt_fem.runtime.kernels import compile_forms


def _element(domain: Domain, field: Field) -> Any:
    shape = (field.components,) if field.components else None
    degree = field.degree or domain.degree
    return basix.ufl.element("P", domain.mesh.basix_cell(), degree, shape=shape)


class Unknowns:
    """The state of all fields. Nodes are those of the temperature, ghosts included.

    Periodic images are one node, whose point is that of one of them. `drawn_space` has them apart.
    """

    def __init__(self, domain: Domain, fields: Sequence[Field]) -> None:
        self.domain, self._is_alone = domain, domain.comm.size == 1
        self.fields = {field.name: field for field in fields}
        sizes = [field.components or 1 for field in fields]
        self._firsts = dict(zip(self.fields, np.cumsum([0, *sizes]).tolist(), strict=False))
        # Where all fields have one degree, a node's entries lie together, and so does its matrix.
        self._is_blocked = domain.degree == 1
        if self._is_blocked:
            element = basix.ufl.element("P", domain.mesh.basix_cell(), 1, shape=(sum(sizes),))
        else:
            element = basix.ufl.mixed_element([_element(domain, field) for field in fields])
        self.space = periodic_space(domain, fem.functionspace(domain.mesh, element))
        self.drawn_space = fem.functionspace(domain.mesh, ("P", domain.degree))
        self.node_space = periodic_space(domain, self.drawn_space)
        self.block_size: int = self.space.dofmap.index_map_bs  # entries for each index of its map
        self.state = fem.Function(self.space)
        self.lagged = fem.Function(self.space)  # equal to `state`, but never differentiated
        self.cell_nodes: np.ndarray = self.node_space.dofmap.list
        self.drawn_points = self.drawn_space.tabulate_dof_coordinates()[:, : domain.dimensions]
        self.points: np.ndarray = self._shared_points() if domain.periods else self.drawn_points
        self.owned_size: int = self.space.dofmap.index_map.size_local * self.block_size
        self.global_size: int = self.space.dofmap.index_map.size_global * self.block_size
        self.owned_nodes: int = self.node_space.dofmap.index_map.size_local
        self._dofs = {f.name: self._node_dofs(i, f) for i, f in enumerate(fields)}

    def _shared_points(self) -> np.ndarray:
        """Each node's point, which is the same image on every rank."""
        vector = la.vector(self.node_space.dofmap.index_map, self.domain.dimensions)
        points = vector.array.reshape(-1, self.domain.dimensions)
        points[self.cell_nodes] = self.drawn_points[self.drawn_space.dofmap.list]
        vector.scatter_forward()
        return np.array(points)

    def _node_dofs(self, index: int, field: Field) -> np.ndarray:
        if self._is_blocked:
            first = np.empty(len(self.points), dtype=np.int32)
            first[self.cell_nodes] = self.space.dofmap.list * self.block_size
            first += self._firsts[field.name]
            return first[:, None] + np.arange(field.components) if field.components else first
        sub = self.space.sub(index)
        parts = [sub.sub(i) for i in range(field.components)] or [sub]
        dofs = np.full((len(self.points), len(parts)), -1, dtype=np.int32)
        for component, part in enumerate(parts):
            cell_dofs = part.dofmap.list  # corners come first, so a linear field takes those
            dofs[self.cell_nodes[:, : cell_dofs.shape[1]], component] = cell_dofs
        return dofs if field.components else dofs[:, 0]

    def dofs(self, name: str, component: int | None = None) -> np.ndarray:
        """The field's entry in the state for each node (and component), or -1 if it has none."""
        return self._dofs[name] if component is None else self._dofs[name][:, component]

    def split(self, function: Expr) -> dict[str, Expr]:
        """A function or argument of the mixed space, by field."""

        def part(first: int, components: int) -> Expr:
            entries = [function[first + i] for i in range(components)]
            return ufl.as_vector(entries) if components else function[first]

        return {name: part(self._firsts[name], f.components) for name, f in self.fields.items()}

    def global_entries(self, entries: np.ndarray) -> np.ndarray:
        """The numbers that all ranks have for these entries of the state."""
        blocks, within = np.divmod(entries.ravel(), self.block_size)
        blocks = self.space.dofmap.index_map.local_to_global(blocks.astype(np.int32))
        return np.asarray(blocks * self.block_size + within).reshape(entries.shape)

    def nodes_of_cells(self, cells: np.ndarray) -> np.ndarray:
        """A mask of the nodes of these cells, on whichever rank the cells are."""
        return self.sum_at_nodes(self.cell_nodes[cells], 1.0) > 0

    def side_nodes(self, sides: np.ndarray, as_drawn: bool = False) -> np.ndarray:
        """The nodes of each side: its corners, then any others. They may be `drawn_space`'s."""
        cells = self.drawn_space.dofmap.list if as_drawn else self.cell_nodes
        facets = np.array(self.node_space.element.basix_element.entity_closure_dofs[-2])
        return np.take_along_axis(cells[sides[:, 0]], facets[sides[:, 1]], axis=1)

    def nodes_of_sides(self, sides: np.ndarray) -> np.ndarray:
        """A mask of the nodes on these sides, on whichever rank the sides are."""
        return self.sum_at_nodes(self.side_nodes(sides), 1.0) > 0

    def sum_at_nodes(self, nodes: np.ndarray, values: np.ndarray | float) -> np.ndarray:
        """Add up every rank's `values` by node."""
        total = la.vector(self.node_space.dofmap.index_map)
        np.add.at(total.array, nodes, values)
        return complete(total).copy()

    def lumped(self, loads: np.ndarray) -> np.ndarray:
        """Nodal loads on sides, shared out so that they can be divided by each other.

        The corners of a quadratic triangle have no share of its area. So each edge's middle gives
        an eighth to either end, which is how four linear triangles would share an even load.
        """
        if self.domain.degree == 1 or self.domain.dimensions == 2:
            return loads
        if loads.ndim > 1:
            return np.column_stack([self.lumped(part) for part in loads.T])
        ends = np.full((len(self.points), 2), -1)
        ends[self.cell_nodes[:, 4:]] = self.cell_nodes[:, self.domain.shape.edges[::-1]]
        middles = np.flatnonzero(ends[: self.owned_nodes, 0] >= 0)
        given = self.sum_at_nodes(ends[middles], loads[middles, None] / 8)
        return np.asarray(np.where(ends[:, 0] >= 0, 0.75 * loads, loads + given))

    def total(self, nodal: np.ndarray) -> np.ndarray:
        """The sum of a nodal array over all ranks, counting each node once."""
        local = nodal[: self.owned_nodes].sum(axis=0)
        return np.asarray(local if self._is_alone else self.domain.comm.allreduce(local))

    def dot(self, first: np.ndarray, second: np.ndarray) -> float:
        """The scalar product over all ranks of two vectors with the layout of the state."""
        return float(
            self.domain.comm.allreduce(first[: self.owned_size] @ second[: self.owned_size])
        )

    def largest(self, values: np.ndarray) -> float:
        """The largest magnitude on any rank."""
        local = float(np.abs(values).max(initial=0.0))
        return local if self._is_alone else float(self.domain.comm.allreduce(local, op=MPI.MAX))

    def nodal(self, name: str, vector: np.ndarray | None = None) -> np.ndarray:
        """A field's entries of the state, or of `vector`, by node; zero where it has none."""
        dofs = self.dofs(name)
        return np.where(dofs >= 0, (self.state.x.array if vector is None else vector)[dofs], 0.0)

    def at_all_nodes(self, name: str) -> np.ndarray:
        """A linear scalar field, evaluated at every node."""
        points = self.node_space.element.interpolation_points
        linear = basix.ufl.element("P", self.domain.mesh.basix_cell(), 1).tabulate(0, points)[0]
        values = self.nodal(name)
        values[self.cell_nodes] = values[self.cell_nodes[:, : linear.shape[1]]] @ linear.T
        return values

    def assign(
        self, name: str, values: np.ndarray | float, nodes: np.ndarray, component: int | None = None
    ) -> None:
        """Set a field, or one component, on the masked `nodes`, from values for all nodes."""
        dofs = self.dofs(name, component)
        chosen, values = dofs[nodes], np.broadcast_to(values, dofs.shape)[nodes]
        self.state.x.array[chosen[chosen >= 0]] = values[chosen >= 0]

    def advance(self, change: np.ndarray | float) -> None:
        """Add to the owned entries of the state, and pass them on to the other ranks."""
        self.state.x.array[: self.owned_size] += change
        self.state.x.scatter_forward()

    def on_nodes(self, name: str, nodes: np.ndarray, component: int | None = None) -> np.ndarray:
        """A field's entries of the state on the masked `nodes`."""
        dofs = self.dofs(name, component)[nodes].ravel()
        return np.asarray(dofs[dofs >= 0])

    def owned_columns(self, matrix: Any) -> Any:
        """The columns of this rank's entries, in a SciPy matrix that acts on the whole state."""
        first, last = np.array(self.space.dofmap.index_map.local_range) * self.block_size
        return matrix[:, first:last]

    def with_ghosts(self, owned: np.ndarray) -> np.ndarray:
        """A vector with the layout of the state, from every rank's owned entries."""
        vector = self.new_vector()
        vector.array[: self.owned_size] = owned
        vector.scatter_forward()
        return np.array(vector.array)

    def new_vector(self) -> la.Vector:
        """Zeros with the layout of the state."""
        return la.vector(self.space.dofmap.index_map, self.block_size)


def complete(vector: la.Vector) -> np.ndarray:
    """Sum the ranks' contributions to shared entries, and give every rank the sums."""
    vector.scatter_reverse(la.InsertMode.add)
    vector.scatter_forward()
    return np.asarray(vector.array)


def without(sides: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The sides that are not among `others`."""
    key = np.array([8, 1])  # no cell has more facets
    return np.asarray(sides[~np.isin(sides @ key, others @ key)])


def _assembled(unknowns: Unknowns, form: ufl.Form) -> np.ndarray:
    (compiled,) = compile_forms(unknowns.domain.comm, [form])
    return complete(fem.assemble_vector(compiled)).copy()


def node_weights(unknowns: Unknowns, measure: Measure) -> np.ndarray:
    """Each node's share of a region's volume or of a boundary's area."""
    return _assembled(unknowns, ufl.TestFunction(unknowns.node_space) * measure)


def node_normals(unknowns: Unknowns, measure: Measure) -> np.ndarray:
    """Each node's share of a boundary's area, as a vector that points outwards."""
    v = unknowns.split(ufl.TestFunction(unknowns.space))[VELOCITY]
    form = ufl.dot(v, ufl.FacetNormal(unknowns.domain.mesh)) * measure
    return unknowns.nodal(VELOCITY, _assembled(unknowns, form))


def integral(unknowns: Unknowns, integrand: Expr, measure: Measure) -> Callable[[], float]:
    """A function that gives the integral over all ranks, for the state at the time of the call."""
    comm = unknowns.domain.comm
    (compiled,) = compile_forms(comm, [integrand * measure])
    return lambda: float(comm.allreduce(fem.assemble_scalar(compiled)))


class Probe:
    """Reads nodal fields at some points, wherever in the distributed mesh they lie."""

    def __init__(self, unknowns: Unknowns, points: np.ndarray) -> None:
        domain = unknowns.domain
        self._comm, self._shape = domain.comm, points.shape[:-1]
        spatial = np.zeros((int(np.prod(self._shape)), 3))
        spatial[:, : points.shape[-1]] = points.reshape(len(spatial), points.shape[-1])
        nodes = domain.shape_nodes(np.arange(len(unknowns.cell_nodes)))
        found = locate(nodes, spatial[:, : domain.dimensions])
        gaps = np.full(len(spatial), np.inf)
        gaps[found.points] = found.gaps
        # A curved cell also claims the points just beyond it, which another rank's may hold.
        self._comm.Allreduce(MPI.IN_PLACE, gaps, MPI.MIN)
        is_nearest = found.gaps <= gaps[found.points] + 1e-12
        self._found = found.points[is_nearest]
        self._nodes = unknowns.cell_nodes[found.cells[is_nearest]]
        self._weights = found.weights(domain.degree)[is_nearest]
        self._counts = self._summed(1.0)

    def _summed(self, values: np.ndarray | float) -> np.ndarray:
        local = np.zeros(self._shape).ravel()
        local[self._found] = values
        return np.reshape(self._comm.allreduce(local), self._shape)

    def __call__(self, nodal: np.ndarray) -> np.ndarray:
        """A scalar field at the points, on every rank; NaN outside the mesh."""
        values = np.einsum("pn,pn->p", self._weights, nodal[self._nodes])
        return np.asarray(self._summed(values) / np.where(self._counts > 0, self._counts, np.nan))
