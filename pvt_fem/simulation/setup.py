"""From a problem to a discretised system, ready to solve."""

import functools
from dataclasses import dataclass, replace

from mpi4py import MPI

from pvt_fem.meshing.domain import distribute
from pvt_fem.model.conditions import Inlet
from pvt_fem.model.radiation import Enclosure
from pvt_fem.model.settings import Solver
from pvt_fem.physics.catalogue import discretise
from pvt_fem.physics.inlet import is_precursed
from pvt_fem.problem.problem import Problem
from pvt_fem.problem.reporting import Stations
from pvt_fem.results.gathering import Gatherer
from pvt_fem.runtime.parallel import from_root
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.planning import Plan, plan
from pvt_fem.simulation.precursor import develop_inflow
from pvt_fem.solvers.system import System


@dataclass(frozen=True)
class Setup:
    """A problem on one of its meshes."""

    problem: Problem
    refine: float
    solver: Solver  # the problem's, or less strict on a mesh that only serves another
    system: System
    gatherer: Gatherer
    plan: Plan
    stations: Stations | None  # of a reduced model


def set_up(
    comm: MPI.Intracomm,
    problem: Problem,
    refine: float,
    progress: Progress,
    flow_only: bool = False,
) -> Setup:
    """Mesh on rank 0, distribute, and compile what is not in the cache.

    `flow_only` leaves out long-wave radiation, which is slow to prepare.
    """
    here = comm.allgather(MPI.Get_processor_name()).count(MPI.Get_processor_name())
    found, model = from_root(comm, lambda: plan(problem, refine, comm.size, here)), problem.model
    if stations := problem.reporting.stations():
        model = replace(model, conditions=stations.conditions() + problem.additions)
    if flow_only:
        kept = tuple(own for own in model.conditions if not isinstance(own, Enclosure))
        model = replace(model, conditions=kept)
    discrete = discretise(
        model, distribute(comm, lambda: problem.mesh_at(refine), model), problem.time
    )
    for stream in discrete.streams:
        for inlet in stream.having(Inlet):
            if is_precursed(discrete, inlet):
                develop_inflow(stream, inlet, progress)
    announce = functools.cache(
        lambda: progress.note("Compiling kernels. This is done once, and takes under a minute.")
    )
    system = System(discrete, announce)
    return Setup(
        problem,
        refine,
        problem.solver,
        system,
        Gatherer(system.unknowns, system.pipes),
        found,
        stations,
    )
