"""A mesh distributed over the ranks, whose regions and boundaries go by name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from mpi4py import MPI

import basix.ufl
import numpy as np
import ufl
from dolfinx import graph
from dolfinx import mesh as dolfinx_mesh

from pvt_fem.meshing.curving import cell_nodes, is_curved, with_middle_nodes
from pvt_fem.meshing.editing import cut_open, skin
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.layout import lay_out
from pvt_fem.meshing.passage import Passage
from pvt_fem.meshing.seams import thickened
from pvt_fem.meshing.shapes import Shape, outwards
from pvt_fem.meshing.survey import survey
from pvt_fem.model.model import Model
from pvt_fem.model.stream import Stream
from pvt_fem.model.values import Part
from pvt_fem.runtime.parallel import from_root, on_root

# By the elements' degree: exact for their mass and advection terms on straight cells.
QUADRATURE_DEGREES = {1: 2, 2: 5}
_FEWEST_CELLS = 100  # for each rank, if the mesh is to be cut into slabs


def _slabs(centres: np.ndarray, work: np.ndarray, count: int) -> np.ndarray:
    """Each cell's rank, by cutting across the longest extent again and again.

    Such a cut runs between whole stacks of thin wall cells. A graph partitioner cuts through them,
    which costs the iterative solver dearly.
    """
    ranks, lower = np.zeros(len(centres), dtype=np.int32), count // 2
    if not lower or len(centres) < 2:
        return ranks
    # Of the middle half of the cells, since a cut through the middle of a graded mesh meets those.
    quartiles = np.quantile(centres, [0.25, 0.75], axis=0)
    extents = np.ptp(quartiles, axis=0) + 1e-3 * np.ptp(centres, axis=0)
    along = centres[:, extents.argmax()] / extents.max()
    plane = np.unique(along.round(7), return_inverse=True)[1]
    shares = np.bincount(plane, work).cumsum()[:-1] / work.sum()
    near = plane <= np.abs(shares - lower / count).argmin()
    ranks[near] = _slabs(centres[near], work[near], lower)
    ranks[~near] = lower + _slabs(centres[~near], work[~near], count - lower)
    return ranks


@dataclass(frozen=True)
class Measure:
    """A UFL measure, with the factor 2 pi r in an axisymmetric model."""

    plain: ufl.Measure
    weight: Any

    def __rmul__(self, integrand: Any) -> ufl.Form:
        return integrand * self.weight * self.plain

    def integral(self, integrand: Any) -> ufl.Integral:
        """The integral of an expression. It is far quicker to make than a form, which walks it."""
        plain = self.plain
        where = plain.integral_type(), plain.ufl_domain(), plain.subdomain_id()
        weighted = ufl.as_ufl(integrand * self.weight)
        return ufl.Integral(weighted, *where, plain.metadata(), plain.subdomain_data())

    @cached_property
    def reduced(self) -> "Measure":
        """The measure with one Gauss point fewer each way, where gradients are most accurate.

        It needs a kernel of its own: FFCx mixes up a one-point rule with another beside it.
        """
        rule = self.plain.metadata()
        rule = rule | {"quadrature_degree": max(rule["quadrature_degree"] - 2, 1)}
        return Measure(self.plain.reconstruct(metadata=rule), self.weight)


@dataclass(frozen=True)
class Lip:
    """This rank's sides on one face of a contact or a period, and each one's place on the whole."""

    sides: np.ndarray
    places: np.ndarray


def _lip(local_cells: np.ndarray, cell_sides: int, sides: np.ndarray) -> Lip:
    rows = np.column_stack([local_cells[sides // cell_sides], sides % cell_sides])
    places = np.flatnonzero(rows[:, 0] >= 0)
    return Lip(np.ascontiguousarray(rows[places], dtype=np.int32), places)


@dataclass(frozen=True)
class Domain:
    """This rank's cells, and its part of the `Layout` as rows of (cell, local facet).

    A facet belongs to exactly one side on one rank, so an interface has the same normal and the
    same flux however the mesh is numbered or split.
    """

    mesh: dolfinx_mesh.Mesh
    shape: Shape
    degree: int  # of the elements
    radial: int | None  # which coordinate is the radius
    region_names: tuple[str, ...]
    cell_region: np.ndarray
    boundaries: dict[str, np.ndarray]
    walls: np.ndarray
    interfaces: np.ndarray
    contacts: dict[str, tuple[Lip, Lip]]
    baffles: dict[str, np.ndarray]  # the sides of these boundaries that do not lie back to back
    periods: list[tuple[Lip, Lip, np.ndarray]]  # two faces, and the shift from one to the other, m
    passage: Passage | None  # of a periodic cell with a given flow
    streams: tuple[Stream, ...]
    cell_stream: np.ndarray  # -1 in a solid
    cell_numbers: np.ndarray  # for each cell of the undivided mesh, its number on this rank or -1
    shared_mesh: LabelledMesh  # the cells that the conditions need on every rank
    shared_cell_numbers: np.ndarray  # as `cell_numbers`, for each of those
    _placements: list[tuple[Part, Any]]

    def placement(self, part: Part) -> Any:
        """What a material or a condition has worked out on the undivided mesh, in its `place`."""
        return next(placement for placed, placement in self._placements if placed is part)

    def local_sides(self, sides: np.ndarray) -> np.ndarray:
        """This rank's rows for some sides of the undivided mesh."""
        return _lip(self.cell_numbers, len(self.shape.sides), sides).sides

    def local_shared_sides(self, sides: np.ndarray) -> np.ndarray:
        """This rank's rows for some sides of `shared_mesh`."""
        return _lip(self.shared_cell_numbers, len(self.shape.sides), sides).sides

    @property
    def comm(self) -> MPI.Intracomm:
        """The ranks that share the mesh."""
        return self.mesh.comm

    @property
    def dimensions(self) -> int:
        """The number of coordinates, 2 or 3."""
        return int(self.mesh.geometry.dim)

    def joined(self, rows: np.ndarray) -> np.ndarray:
        """All ranks' rows, in the order of the ranks."""
        return np.concatenate(self.comm.allgather(rows))

    def cells(self, regions: Iterable[str]) -> np.ndarray:
        """This rank's cells in any of `regions`."""
        wanted = [self.region_names.index(name) for name in regions]
        return np.flatnonzero(np.isin(self.cell_region, wanted)).astype(np.int32)

    def sides_in(self, sides: np.ndarray, regions: Iterable[str]) -> np.ndarray:
        """The sides whose cells are in any of `regions`."""
        return sides[np.isin(sides[:, 0], self.cells(regions))]

    def is_anywhere(self, entities: np.ndarray) -> bool:
        """Whether any rank has some of these cells or sides."""
        return bool(self.comm.allreduce(len(entities)))

    def dx(self, where: Iterable[str] | np.ndarray, at_nodes: bool = False) -> Measure:
        """Integration over regions or cells. `at_nodes` lumps it, for linear elements."""
        cells = where if isinstance(where, np.ndarray) else self.cells(where)
        return self._measure("dx", cells, at_nodes)

    def ds(self, sides: np.ndarray | str, at_nodes: bool = False) -> Measure:
        """Integration over sides or a named boundary, which may lie inside the mesh.

        A baffle counts once: each of its two faces takes half.
        """
        if isinstance(sides, str) and sides in self.baffles:
            rows = np.concatenate([self.boundaries[sides], self.baffles[sides]])
            twice = self._measure("ds", rows.ravel(), at_nodes)
            return replace(twice, weight=twice.weight / 2)
        rows = self.boundaries[sides] if isinstance(sides, str) else sides
        return self._measure("ds", rows.ravel(), at_nodes)

    def _measure(self, kind: str, entities: np.ndarray, at_nodes: bool) -> Measure:
        rule: dict[str, Any] = {"quadrature_degree": QUADRATURE_DEGREES[self.degree]}
        if at_nodes:
            name = "vertex" if self.degree == 1 else "GLL"
            rule = {"quadrature_rule": name, "quadrature_degree": 2 * self.degree - 1}
        # Every measure has the same label, so one compiled kernel serves every region and boundary.
        plain = ufl.Measure(kind, self.mesh, 1, metadata=rule, subdomain_data=[(1, entities)])
        position = ufl.SpatialCoordinate(self.mesh)
        return Measure(plain, 1 if self.radial is None else 2 * np.pi * position[self.radial])

    def shape_nodes(self, cells: np.ndarray) -> np.ndarray:
        """The coordinates of the cells' corners, and then of any curved ones' other nodes, m."""
        geometry = self.mesh.geometry
        return geometry.x[geometry.dofmaps[0][cells], : self.dimensions]

    def corners(self, cells: np.ndarray) -> np.ndarray:
        """The coordinates of the cells' corners, m."""
        return self.shape_nodes(cells)[:, : len(self.shape.around)]

    def facets(self, sides: np.ndarray) -> np.ndarray:
        """The coordinates of the sides' corners, m."""
        local = self.shape.sides[sides[:, 1]]
        return np.take_along_axis(self.corners(sides[:, 0]), local[:, :, None], axis=1)

    def all_facets(self, sides: np.ndarray) -> np.ndarray:
        """The coordinates of the corners of all ranks' sides, m."""
        return self.joined(self.facets(sides))

    def chords(self, sides: np.ndarray) -> np.ndarray:
        """As `all_facets`, but a curved side in a plane is two, which meet at its middle node."""
        ends, nodes = self.facets(sides), self.shape_nodes(sides[:, 0])
        if self.dimensions == 2 and nodes.shape[1] > (corners := len(self.shape.around)):
            middles = nodes[np.arange(len(sides)), corners + sides[:, 1]]
            ends = np.stack([ends[:, 0], middles, middles, ends[:, 1]], axis=1).reshape(-1, 2, 2)
        return self.joined(ends)

    def with_images(self, facets: np.ndarray) -> np.ndarray:
        """The coordinates of some facets, and of their images in the neighbouring periods, m."""
        for *_, shift in self.periods:
            facets = np.concatenate([facets, facets - shift, facets + shift])
        return facets

    def area_vectors(self, sides: np.ndarray) -> np.ndarray:
        """Vectors out of each side's cell, as long as the side's length or area."""
        return outwards(self.facets(sides), self.corners(sides[:, 0]))

    def centre(self, boundary: str) -> np.ndarray:
        """The centroid of a boundary, m."""
        sides = self.boundaries[boundary]
        sizes = np.linalg.norm(self.joined(self.area_vectors(sides)), axis=1)
        return np.average(self.all_facets(sides).mean(axis=1), axis=0, weights=sizes)

    def extents(self, sides: np.ndarray) -> np.ndarray:
        """The size of the box around all ranks' sides, m; zero if there are none."""
        points = self.all_facets(sides).reshape(-1, self.dimensions)
        return np.ptp(points, axis=0) if len(points) else np.zeros(self.dimensions)


def _shared_part(whole: LabelledMesh, model: Model) -> tuple[LabelledMesh, np.ndarray]:
    """The part of the mesh that the conditions need on every rank, and a mask of its cells."""
    kept = np.zeros(len(whole.cells), dtype=bool)
    for condition in model.conditions:
        if (cells := condition.shared_cells(whole)) is not None:
            kept |= cells
    return whole if kept.all() else skin(whole, kept), kept


def _in_slabs(whole: LabelledMesh | None, model: Model, count: int) -> Callable[..., Any]:
    """A partitioner for DOLFINx. A cell of fluid is about five times the work of a solid one."""
    ranks = np.empty(0, dtype=np.int32)
    if whole:
        work = 1.0 + 4 * whole.cells_in(model.fluid_regions)
        ranks = _slabs(whole.points[whole.cells].mean(axis=1), work, count)
    return lambda *_: graph.adjacencylist(ranks.reshape(-1, 1))._cpp_object


def distribute(
    comm: MPI.Comm, build: Callable[[], LabelledMesh], model: Model, moving: Domain | None = None
) -> Domain:
    """Build the mesh on rank 0, check it against the model, and give each rank its share.

    `moving` is a domain with the same cells. Its mesh is taken over and its nodes are moved, so
    that the unknowns of both have the same order.
    """
    whole = on_root(comm, build)

    def labels() -> tuple:
        assert whole is not None
        layout = lay_out(whole, model)
        streams = survey(whole, model, layout)
        placements = [part.place(whole, model) for part in model.parts]
        return whole.shape, whole.region_names, whole.cell_region, layout, *streams, placements

    degree, bends = comm.bcast(whole and (model.element_degree(whole), is_curved(whole)))
    shape, region_names, cell_region, layout, streams, cell_stream, placements = from_root(
        comm, labels
    )
    dimensions = basix.geometry(basix.CellType[shape.name]).shape[1]
    element = basix.ufl.element("Lagrange", shape.name, 2 if bends else 1, shape=(dimensions,))
    nodes = element.dim // dimensions
    points, cells = np.empty((0, dimensions)), np.empty((0, nodes), dtype=np.int64)
    if whole:
        points, cells = whole.points, whole.cells
        if cuts := [far for _, far in layout.contacts.values()]:
            points, cells = cut_open(whole, np.concatenate(cuts))
        if bends:
            opened = replace(whole, points=points, cells=cells)
            points, cells = with_middle_nodes(opened, cell_nodes(whole))
    if moving:
        mesh = moving.mesh
        mesh.geometry.x[:, :dimensions] = comm.bcast(points)[mesh.geometry.input_global_indices]
    else:
        partitioner = None
        if dimensions == 3 and comm.size > 1 and len(cell_region) > _FEWEST_CELLS * comm.size:
            partitioner = _in_slabs(whole, model, comm.size)
        mesh = dolfinx_mesh.create_mesh(comm, cells, ufl.Mesh(element), points, partitioner)

    original = np.asarray(mesh.topology.original_cell_index)
    local = np.full(len(cell_region), -1)
    local[original] = np.arange(len(original))

    shared, kept = comm.bcast(whole and _shared_part(thickened(whole), model))
    lip = partial(_lip, local, len(shape.sides))
    return Domain(
        mesh=mesh,
        shape=shape,
        degree=degree,
        radial=model.radial,
        region_names=region_names,
        cell_region=cell_region[original],
        boundaries={name: lip(sides).sides for name, sides in layout.boundaries.items()},
        walls=lip(layout.walls).sides,
        interfaces=lip(layout.interfaces).sides,
        contacts={name: (lip(near), lip(far)) for name, (near, far) in layout.contacts.items()},
        baffles={name: lip(sides).sides for name, sides in layout.baffles.items()},
        periods=[(lip(p.sides[0]), lip(p.sides[1]), p.shift) for p in layout.periods],
        passage=layout.passage,
        streams=streams,
        cell_stream=cell_stream[original],
        cell_numbers=local,
        shared_mesh=shared,
        shared_cell_numbers=local[kept],
        _placements=list(zip(model.parts, placements, strict=True)),
    )
