"""How the mesh and the closure suit the wall layers that the solution has."""

import numpy as np

from pvt_fem.physics.turbulence.wall_functions import LEAST_LIFT_OFF
from pvt_fem.results.boundaries import BoundaryLoads
from pvt_fem.results.solution import Solution

_COARSEST_RESOLVED, _COARSEST_LIFTED = 4.0, 300.0  # y+ of the first node
_LARGEST_LIFTED_SHARE = 0.12


def first_cell_y_plus(solution: Solution) -> tuple[float, float]:
    """Means over the walls of the first cell's height in wall units, and of the wall unit in m."""
    domain, unknowns, fluid = solution.domain, solution.unknowns, solution.model.fluid
    assert fluid is not None
    nodes, vectors = unknowns.side_nodes(domain.walls), domain.area_vectors(domain.walls)
    lengths = np.linalg.norm(vectors, axis=1)
    normals = vectors / lengths[:, None]
    offsets = (
        unknowns.points[nodes[:, :1]] - unknowns.points[unknowns.cell_nodes[domain.walls[:, 0]]]
    )
    heights = np.einsum("snx,sx->sn", offsets, normals).max(axis=1)
    forces = BoundaryLoads(solution).viscous_forces[nodes].sum(axis=1)
    forces -= normals * (forces * normals).sum(axis=1, keepdims=True)
    stress = np.linalg.norm(forces, axis=1) / solution.wall_areas[nodes].sum(axis=1)
    density, temperature = (
        solution.fields[name][nodes].mean(axis=1) for name in ("density", "temperature")
    )
    per_metre = np.sqrt(stress * density) / fluid.viscosity(temperature)
    sums = np.array([lengths.sum(), lengths @ per_metre, lengths @ (heights * per_metre)])
    length, units, y_plus = domain.comm.allreduce(sums) + 1e-300
    return float(y_plus / length), float(length / units)


def wall_warnings(solution: Solution) -> list[str]:
    """Warnings if the first cells, or the lifted-off layers, are too thick."""
    closure = solution.problem.closure
    if not closure.fields(1.0) or not solution.domain.comm.allreduce(len(solution.domain.walls)):
        return []
    y_plus, unit = first_cell_y_plus(solution)
    limit = _COARSEST_LIFTED if closure.uses_wall_functions else _COARSEST_RESOLVED
    limit, warnings = limit * solution.domain.degree, []
    if y_plus > limit:
        warnings.append(
            f"The first cells on the walls reach y+ = {y_plus:.1f} on average, and this closure "
            f"needs under {limit:.0f}. Refine the mesh at the walls."
        )
    share = 2 * max(LEAST_LIFT_OFF, y_plus / 2) * unit / solution.model.scales.length
    if closure.uses_wall_functions and share > _LARGEST_LIFTED_SHARE:
        warnings.append(
            f"Wall functions leave out layers that amount to {share:.0%} of the passage. "
            "Prefer a closure that resolves the walls."
        )
    return warnings
