"""Starting a solve from the result of a similar case, whose mesh may differ."""

from dataclasses import replace

import numpy as np

from pvt_fem.physics.unknowns import PRESSURE, RISE, VELOCITY
from pvt_fem.physics.wall_layer import wall_layer
from pvt_fem.results.result import Contents
from pvt_fem.solvers.system import System


def _interpolated(old: np.ndarray, values: np.ndarray, new: np.ndarray) -> np.ndarray:
    from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

    found: np.ndarray = LinearNDInterpolator(old, values)(new)
    outside = np.isnan(found).any(axis=1)
    found[outside] = NearestNDInterpolator(old, values)(new[outside])
    return found


def _boxed(points: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """Coordinates that run from 0 to 1 over the marked points, so that similar shapes match."""
    return np.asarray((points - points[inside].min(axis=0)) / np.ptp(points[inside], axis=0))


def start_from_neighbour(system: System, neighbour: Contents) -> bool:
    """Set the state on one rank. False, with nothing set, if the neighbour is of no use."""
    unknowns, saved = system.unknowns, neighbour.checkpoint
    state = {name: values[0] for name, values in saved.state.items()}
    state[RISE] = state.pop("temperature") - system.problem.datum
    # In space, the triangulation would cost more than the start saves.
    if (
        set(state) != set(unknowns.fields)
        or VELOCITY not in state
        or 3 in (unknowns.domain.dimensions, saved.points.shape[1])
    ):
        return False
    state[PRESSURE] = neighbour.fields.values[PRESSURE]  # the checkpoint has it at corners only
    was_fluid, is_fluid = neighbour.fields.values["density"] > 0, system.constraints.fluid_nodes
    old, new = _boxed(saved.points, was_fluid), _boxed(unknowns.points, is_fluid)
    flow = [field for field in unknowns.fields.values() if field.equation == "flow"]
    heat = [field for field in unknowns.fields.values() if field.equation == "heat"]
    for fields, source, target in ((flow, was_fluid, is_fluid), (heat, slice(None), None)):
        columns = np.column_stack([state[field.name] for field in fields])
        values = _interpolated(old[source], columns[source], new)
        for field in fields:
            own, values = np.hsplit(values, [field.components or 1])
            nodes = np.ones(len(new), dtype=bool) if target is None else target
            unknowns.assign(field.name, own if field.components else own[:, 0], nodes)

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
