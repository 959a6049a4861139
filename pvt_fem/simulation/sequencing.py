"""Starting a large steady solve in three dimensions from the flow on a mesh half as fine."""

from contextlib import closing

import numpy as np

from pvt_fem.case.case import settings_of
from pvt_fem.errors import InputError
from pvt_fem.physics.unknowns import Unknowns
from pvt_fem.results.probe import Probe
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.setup import Setup, set_up
from pvt_fem.solvers.steady import SteadySolver, is_relaxed
from pvt_fem.solvers.system import System

_LARGEST_COLD = 40_000  # unknowns
_LEAST_SAVING = 3  # in unknowns; a script may not follow mesh.refine
_FILLING_SWEEPS = 20


def _at_nodes(old: Unknowns, columns: np.ndarray, new: Unknowns) -> np.ndarray:
    """Nodal columns of one mesh at the nodes of another, for one rank's nodes at a time."""
    comm = new.domain.comm
    for rank in range(comm.size):
        probe = Probe(old, comm.bcast(new.points, root=rank))
        found = np.column_stack([probe(column) for column in columns.T])
        if rank == comm.rank:
            own = found
    return own


def _filled(unknowns: Unknowns, values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where curved walls differ between the meshes, nodes take the mean of their neighbours."""
    nodes, values = unknowns.cell_nodes, np.where(known[:, None], values, 0.0)
    table = np.column_stack([values, known])
    for _ in range(_FILLING_SWEEPS):
        beside = nodes[~known[nodes].all(axis=1)]
        sums = table[beside].sum(axis=1, keepdims=True)
        totals = np.column_stack([unknowns.sum_at_nodes(beside, own.T) for own in sums.T])
        reached = ~known & (totals[:, -1] > 0)
        table[reached], known = totals[reached] / totals[reached, -1:], known | reached
    return table[:, :-1]


def transfer_flow(coarse: System, fine: System) -> bool:
    """Set the flow from that on another mesh. False if there is no flow."""
    if fine.problem.model.fluid is None:
        return False
    old, new = coarse.unknowns, fine.unknowns
    fields = [field for field in new.fields.values() if field.equation == "flow"]
    columns = np.column_stack(
        [coarse.constraints.fluid_nodes, *(old.nodal(f.name) for f in fields)]
    )
    found = _at_nodes(old, columns, new)
    values = _filled(new, found[:, 1:], (found[:, 0] > 0.999) & fine.constraints.fluid_nodes)
    for field in fields:
        own, values = np.hsplit(values, [field.components or 1])
        new.assign(field.name, own if field.components else own[:, 0], fine.constraints.fluid_nodes)
    fine.constraints.apply()
    return True


def start_from_coarser(setup: Setup, progress: Progress) -> bool:
    """Set the flow. False if the case is small, or has no coarser mesh that gives one."""
    system, settings = setup.system, settings_of(setup.case)
    if system.size <= _LARGEST_COLD or not is_relaxed(system, settings.solver.settings):
        return False
    try:
        halved = setup.case.updated({"mesh.refine": settings.mesh.refine / 2})
        coarse = set_up(system.comm, halved, progress, flow_only=True)
    except InputError:  # a finished mesh, or the least refinement
        return False
    with closing(coarse.system):
        if coarse.system.size * _LEAST_SAVING > system.size:
            return False
        is_warm = start_from_coarser(coarse, progress)
        progress.status(f"Starting on a coarser mesh, of {coarse.system.size:,} unknowns.")
        if not SteadySolver(coarse.system, settings.solver.settings, progress).rough_flow(is_warm):
            return False
        return transfer_flow(coarse.system, system)
