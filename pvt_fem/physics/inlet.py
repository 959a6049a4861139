"""The velocity at the nodes of an inlet."""

from typing import Any

import numpy as np

from pvt_fem.errors import InputError
from pvt_fem.model.conditions import Inlet
from pvt_fem.model.varying import Varying, derived, value_at
from pvt_fem.physics.discretisation import Discretisation
from pvt_fem.physics.integrals import node_normals, node_weights
from pvt_fem.physics.unknowns import VELOCITY

# By the degree of a line element of unit length: at its nodes, which are its ends and then any
# middle, the slopes of its functions and the weights of an integral.
_SLOPES = {1: np.array([[-1, 1], [-1, 1]]), 2: np.array([[-3, -1, 4], [1, 3, -4], [-1, 1, 0]])}
_WEIGHTS = {1: np.array([1, 1]) / 2, 2: np.array([1, 1, 4]) / 6}


def _parabola(problem: Discretisation, inlet: Inlet, at_wall: np.ndarray) -> np.ndarray:
    """The shape of fully developed laminar flow: Poisson's equation across the inlet."""
    from scipy.sparse import coo_array, linalg

    unknowns, domain = problem.unknowns, problem.domain
    nodes = unknowns.side_nodes(domain.boundaries[inlet.boundary])
    numbers = unknowns.node_space.dofmap.index_map.local_to_global(
        np.arange(len(at_wall), dtype=np.int32)
    )
    own = numbers[nodes], unknowns.points[nodes], at_wall[nodes]
    sides, points, fixed = map(np.concatenate, zip(*domain.comm.allgather(own), strict=True))
    if not fixed.any():
        raise InputError(
            f"boundaries.{inlet.boundary}.profile: a parabola needs a wall at one end."
        )
    known, index = np.unique(sides, return_inverse=True)
    lengths = np.linalg.norm(points[:, 1] - points[:, 0], axis=1)[:, None]
    weights = _WEIGHTS[domain.degree] * (
        points[..., domain.radial] if domain.radial is not None else 1 + 0 * lengths
    )
    slopes, count = _SLOPES[domain.degree], domain.degree + 1
    stiffness = np.einsum("sq,qi,qj->sij", weights / lengths, slopes, slopes)
    rows, columns = np.repeat(index, count, axis=1).ravel(), np.tile(index, count).ravel()
    free = np.setdiff1d(index, index[fixed])
    matrix = coo_array((stiffness.ravel(), (rows, columns))).tocsr()[free][:, free]
    shape = np.zeros(len(known))
    shape[free] = linalg.spsolve(
        matrix, np.bincount(index.ravel(), (weights * lengths).ravel())[free]
    )
    return np.asarray(shape[np.searchsorted(known, numbers).clip(max=len(known) - 1)])


def is_precursed(problem: Discretisation, inlet: Inlet) -> bool:
    """Whether its profile must be put into `problem.inflow` beforehand."""
    is_laminar_duct = inlet.profile == "parabolic" and problem.domain.dimensions == 3
    return inlet.profile == "developed" or is_laminar_duct


def _shape(problem: Discretisation, inlet: Inlet, at_wall: np.ndarray) -> np.ndarray:
    if inlet.profile == "uniform":
        return 1.0 * ~at_wall
    if is_precursed(problem, inlet):
        return problem.unknowns.nodal(VELOCITY, problem.inflow.x.array)[:, 0] * ~at_wall
    if inlet.profile == "parabolic":
        return _parabola(problem, inlet, problem.unknowns.nodes_of_sides(problem.domain.walls))
    ends = np.concatenate(problem.domain.all_facets(problem.domain.boundaries[inlet.boundary]))
    axis = np.ptp(ends, axis=0).argmax()
    stations = np.linspace(ends[:, axis].min(), ends[:, axis].max(), len(inlet.profile))
    given = np.array(inlet.profile)
    return np.asarray(np.interp(problem.unknowns.points[:, axis], stations, given) * ~at_wall)


def inlet_velocity(problem: Discretisation, inlet: Inlet, at_wall: np.ndarray) -> Any:
    """By node, perhaps varying. The flow is exact although walls hold some nodes at rest."""
    unknowns, ds = problem.unknowns, problem.domain.ds(inlet.boundary)
    areas, outwards = node_normals(unknowns, ds), node_normals(unknowns, ds.plain)
    if np.ndim(value_at(inlet.velocity, 0.0)):
        sizes = np.linalg.norm(areas, axis=1)
        boost = unknowns.total(sizes) / unknowns.total(sizes * ~at_wall)
        return derived(lambda vector: boost * vector, problem.frame.fitted(inlet.velocity))

    outwards /= np.linalg.norm(outwards, axis=1, keepdims=True).clip(min=1e-300)
    direction = -_shape(problem, inlet, at_wall)[:, None] * outwards
    volume_flow = -unknowns.total((direction * areas).sum(axis=1))
    if not volume_flow > 0:
        raise InputError(f"boundaries.{inlet.boundary}.profile: it lets nothing in.")
    area = unknowns.total(node_weights(unknowns, ds))
    return derived(lambda mean: mean * area / volume_flow * direction, inflow_speed(problem, inlet))


def inflow_speed(problem: Discretisation, inlet: Inlet) -> Any:
    """The mean speed through an inlet in m/s, perhaps varying."""
    if inlet.mass_flow is None:
        return derived(lambda velocity: float(np.linalg.norm(velocity)), inlet.velocity)
    unknowns, liquid = problem.unknowns, problem.model.liquid
    fluid = liquid.fluid if liquid and inlet.boundary in liquid.inlets else problem.model.fluid
    assert fluid is not None
    area = unknowns.total(node_weights(unknowns, problem.domain.ds(inlet.boundary)))

    def speed(time: float) -> float:
        density = fluid.density(problem.datum if liquid else value_at(inlet.temperature, time))
        return float(value_at(inlet.mass_flow, time) / (density * area))

    return Varying(speed)
