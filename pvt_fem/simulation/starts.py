"""Starting a planar solve from a known state: a similar case's, or its own on another mesh."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvt_fem.meshing.locating import locate
from pvt_fem.physics.unknowns import PRESSURE, RISE, VELOCITY
from pvt_fem.physics.wall_layer import wall_layer
from pvt_fem.results.checkpoint import Checkpoint
from pvt_fem.results.fields import Fields
from pvt_fem.solvers.system import System


@dataclass(frozen=True)
class Known:
    """A state on its whole mesh."""

    points: np.ndarray
    cells: np.ndarray
    cell_region: np.ndarray
    region_names: Sequence[str]
    state: dict[str, np.ndarray]
    is_same_case: bool = False

    @classmethod
    def of(cls, saved: Checkpoint, fields: Fields, region_names: Sequence[str]) -> "Known":
        """From the parts of a result."""
        state = {name: values[0] for name, values in saved.state.items()}
        return cls(saved.points, saved.cells, fields.cell_region, region_names, state)


def _boxed(points: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Coordinates that run from 0 to 1 over the box's points, so that similar shapes match."""
    return np.asarray((points - box.min(axis=0)) / np.ptp(box, axis=0))


def start_from(system: System, known: Known) -> bool:
    """Set the state. False, with nothing set, if the known one is of no use."""
    unknowns, domain, state = system.unknowns, system.problem.domain, dict(known.state)
    state[RISE] = state.pop("temperature") - system.problem.datum
    is_planar = domain.dimensions == known.points.shape[1] == 2
    if set(state) != set(unknowns.fields) or VELOCITY not in state or not is_planar:
        return False
    flowing = np.isin(known.region_names, system.problem.model.fluid_regions)[known.cell_region]
    is_fluid, corners = system.constraints.fluid_nodes, 3 if known.cells.shape[1] == 6 else 4
    old = _boxed(known.points, known.points[known.cells[flowing].ravel()])
    new = _boxed(unknowns.points, domain.joined(unknowns.points[is_fluid]))
    for cells, nodes, is_for_all in (
        (known.cells[~flowing] if not flowing.all() else known.cells, ~is_fluid, False),
        (known.cells[flowing], is_fluid, True),
    ):
        found = locate(old[cells[:, :corners]], new[nodes], anywhere=True)
        weights = {degree: found.weights(degree) for degree in (1, 2)}
        for name, field in (
            unknowns.fields.items() if is_for_all else [(RISE, unknowns.fields[RISE])]
        ):
            own, values = weights[field.degree or 2], np.zeros(unknowns.dofs(name).shape)
            around = state[name][cells[found.cells, : own.shape[1]]]
            values[nodes] = np.einsum("pn,pn...->p...", own, around)
            unknowns.assign(name, values, nodes)
    unknowns.state.x.scatter_forward()
    if not known.is_same_case:
        _change_speed(system)
    system.constraints.apply()
    return True


def _change_speed(system: System) -> None:
    """Scale the flow to the speeds that its boundaries fix, and thin its wall layers to suit."""
    problem, unknowns = system.problem, system.unknowns
    state, dofs = unknowns.state.x.array, unknowns.dofs(VELOCITY).ravel()
    fixed, given = dofs[~system.constraints.free[dofs]], state.copy()
    system.constraints.apply()
    before, after, scales = (
        unknowns.largest(given[fixed]),
        unknowns.largest(state[fixed]),
        problem.model.scales,
    )
    if min(before, after) < 1e-3 * scales.velocity:
        return
    faster, nodes = after / before, system.constraints.fluid_nodes
    unknowns.assign(VELOCITY, faster * unknowns.nodal(VELOCITY, given), nodes)
    unknowns.assign(PRESSURE, faster**2 * unknowns.nodal(PRESSURE, given), nodes)
    if not problem.closure.fields(1.0):
        return
    slower = replace(scales, velocity=scales.velocity / faster)
    was, now = wall_layer(problem, slower), wall_layer(problem, scales)
    old = type(problem.closure)(slower, was.viscosity).first_guess(was)
    for name, new in problem.closure.first_guess(now).items():
        own = unknowns.nodal(name, given)
        is_logarithm = unknowns.fields[name].logarithmic
        unknowns.assign(
            name, own + new - old[name] if is_logarithm else own * new / old[name], nodes
        )


def predict_from(system: System, nearest: Known, before: Known, reach: float) -> bool:
    """Go on beyond `nearest`, by `reach` times the way from `before` to it."""
    if not start_from(system, before):
        return start_from(system, nearest)
    state = system.unknowns.state.x.array
    earlier = state.copy()
    if is_set := start_from(system, nearest):
        state += reach * (state - earlier)
    return is_set
