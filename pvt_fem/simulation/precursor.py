"""Fully developed turbulent inflow, from a long straight duct with the inlet's cross-section."""

from contextlib import closing

from mpi4py import MPI

import numpy as np

from pvt_fem.core.discretisation import Discretisation
from pvt_fem.core.field import VELOCITY
from pvt_fem.core.streams import DiscreteStream
from pvt_fem.core.system import System
from pvt_fem.core.unknowns import Probe, Unknowns
from pvt_fem.errors import InputError
from pvt_fem.meshing.domain import distribute
from pvt_fem.meshing.editing import extruded
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.meshing.locating import basis
from pvt_fem.meshing.quadrangulation import as_quadrilaterals
from pvt_fem.model.conditions import Inlet, Outlet, Slip
from pvt_fem.model.materials import FLUID_KEYS, Fluid
from pvt_fem.model.model import Model
from pvt_fem.model.settings import Solver
from pvt_fem.physics.catalogue import discretise
from pvt_fem.physics.flow.inlet import inflow_speed
from pvt_fem.runtime.parallel import on_each
from pvt_fem.runtime.progress import Progress
from pvt_fem.solvers.steady import SteadySolver

# In gaps of the inlet. Turbulent flow needs about 100.
_CROSS_SECTIONS = np.concatenate([[0], np.geomspace(0.25, 1000, 14)])


def _duct_mesh(discrete: Discretisation, inlet: Inlet) -> tuple[LabelledMesh, np.ndarray]:
    """A duct whose last section but one lies on the inlet, and the direction of its flow."""
    domain, unknowns = discrete.domain, discrete.unknowns
    sides, key = domain.boundaries[inlet.boundary], f"boundaries.{inlet.boundary}.profile"
    corners, areas = domain.all_facets(sides), domain.joined(domain.area_vectors(sides))
    nodes = unknowns.side_nodes(sides)[:, : corners.shape[1]]
    walled = domain.joined(unknowns.nodes_of_sides(domain.walls)[nodes]).ravel()
    flat, along = corners.reshape(-1, domain.dimensions), -areas[0] / np.linalg.norm(areas[0])
    is_square = domain.radial is None or abs(along[domain.radial]) < 1e-9
    if np.ptp(flat @ along) > 1e-6 * np.ptp(flat, axis=0).max() or not is_square:
        raise InputError(
            f"{key}: developed flow needs a flat inlet, square to the axis if there is one."
        )
    if not walled.any():
        raise InputError(f"{key}: developed flow needs a wall beside the inlet.")
    points, first, facets = np.unique(flat, axis=0, return_index=True, return_inverse=True)
    gap = 2 * max(np.linalg.norm(points[walled[first]] - p, axis=1).min() for p in points)
    offsets = np.outer(gap * (_CROSS_SECTIONS - _CROSS_SECTIONS[-2]), along)
    section = points, facets.reshape(corners.shape[:2]), walled[first]
    if corners.shape[1] == 3:  # they would sweep needles of tetrahedra, where the solver stalls
        section = as_quadrilaterals(*section)
    return extruded(*section, offsets), along


def _straightened(unknowns: Unknowns) -> np.ndarray:
    """Where each node would be if its cell had straight edges, as the duct's have, m."""
    shape, reference = unknowns.domain.shape, unknowns.node_space.element.interpolation_points
    points, corners = unknowns.points.copy(), unknowns.cell_nodes[:, : len(shape.around)]
    points[unknowns.cell_nodes] = basis(shape.name, 1, reference)[0] @ points[corners]
    return points


def _duct_model(stream: DiscreteStream, inlet: Inlet) -> tuple[Model, float]:
    """The duct's model and speed, m/s. It has the stream's scales, so their unknowns agree."""
    scales, material = stream.scales, stream.material
    discrete, speeds = stream.discrete, inflow_speed(stream, inlet)
    speed = max(map(speeds.at, discrete.model.times)) or scales.velocity
    properties = {name: getattr(material, name)(scales.temperature) for name in FLUID_KEYS}
    fluid = Fluid(
        **properties,
        turbulence=stream.closure,
        transition_diameter=material.transition_diameter,
        length=scales.length,
        speed=scales.velocity,
    )
    turbulence = {n: value for n, value in vars(inlet).items() if n.startswith("turbulence")}
    model = Model(
        regions={"fluid": fluid},
        conditions=(Inlet("start", speed, **turbulence), Outlet("end", **turbulence), Slip("free")),
        ambient_temperature=scales.temperature,
        datum=scales.temperature,
        radial=discrete.model.radial,
    )
    return model, speed


def develop_inflow(stream: DiscreteStream, inlet: Inlet, progress: Progress) -> None:
    """Fill `discrete.inflow` at the inlet. Each rank solves the small duct for itself."""
    discrete, unknowns, domain = stream.discrete, stream.discrete.unknowns, stream.discrete.domain
    mesh, along = _duct_mesh(discrete, inlet)
    model, speed = _duct_model(stream, inlet)
    settings = Solver(initial_velocity=tuple(speed * along))
    progress.status("Developing the inflow")

    def solved() -> System:
        whole = distribute(MPI.COMM_SELF, lambda: mesh, model)
        with closing(System(discretise(model, whole), lambda: None)) as duct:
            if not SteadySolver(duct, settings, Progress()).solve():
                raise InputError(
                    f"{inlet.boundary}: no developed profile was found for this flow model and "
                    'mesh; use profile = "uniform".'
                )
        return duct

    duct = on_each(domain.comm, solved)
    nodes = unknowns.nodes_of_sides(domain.boundaries[inlet.boundary])
    points = _straightened(unknowns)[nodes]
    probe = Probe(duct.unknowns, points) if nodes.any() else lambda _: 0.0
    inflow = discrete.inflow.x.array
    inflow[unknowns.dofs(VELOCITY)[nodes, 0]] = probe(duct.unknowns.nodal(VELOCITY) @ along)
    for field in duct.discrete.streams[0].closure.fields(stream.scales):
        inflow[unknowns.dofs(field.name)[nodes]] = probe(duct.unknowns.nodal(field.name))
