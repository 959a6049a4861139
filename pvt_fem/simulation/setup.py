"""From a case to a discretised system, ready to solve."""

import functools
from dataclasses import dataclass, replace

from mpi4py import MPI

from pvt_fem.case.case import Case, settings_of
from pvt_fem.case.schedule import Schedule
from pvt_fem.collectors import collector_for
from pvt_fem.collectors.collector import Collector, Stations
from pvt_fem.meshing.domain import distribute
from pvt_fem.model.conditions import Inlet
from pvt_fem.physics.discretisation import discretise
from pvt_fem.physics.inlet import is_precursed
from pvt_fem.results.gathering import Gatherer
from pvt_fem.runtime.parallel import from_root
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.planning import Plan, plan, varying_forcing
from pvt_fem.simulation.precursor import develop_inflow
from pvt_fem.solvers.system import System


@dataclass(frozen=True)
class Setup:
    """A case on its mesh."""

    case: Case
    schedule: Schedule
    system: System
    gatherer: Gatherer
    regime: list[tuple[str, str]]
    warnings: list[str]  # known before the solve
    stations: Stations | None  # of a reduced model


def _checked_plan(comm: MPI.Intracomm, collector: Collector, steady: bool) -> Plan:
    """Raises InputError if the ranks on this machine would not fit its memory."""
    here = comm.allgather(MPI.Get_processor_name()).count(MPI.Get_processor_name())
    return from_root(comm, lambda: plan(collector, comm.size, here, steady))


def set_up(comm: MPI.Intracomm, case: Case, progress: Progress, flow_only: bool = False) -> Setup:
    """Mesh on rank 0, distribute, and compile what is not in the cache.

    `flow_only` leaves out radiation, which is slow to prepare.
    """
    schedule, time = Schedule(case), settings_of(case).time
    collector = collector_for(schedule.nominal)
    found = _checked_plan(comm, collector, steady=time is None)
    model = found.model
    if time:
        model = replace(
            model, **vars(varying_forcing(schedule)), solid_speed_up=time.solid_speed_up
        )
    if stations := collector.stations():
        model = replace(model, **vars(stations.forcing()))
    if flow_only:
        model = replace(model, enclosures=())
    domain = distribute(comm, collector.mesh, model)
    announce = functools.cache(
        lambda: progress.note("Compiling kernels. This is done once, and takes under a minute.")
    )
    problem = discretise(model, domain, transient=time is not None)
    for inlet in found.model.having(Inlet):
        if is_precursed(problem, inlet):
            develop_inflow(problem, inlet, progress)
    system = System(problem, announce)
    gatherer = Gatherer(system.unknowns)
    return Setup(case, schedule, system, gatherer, found.regime, found.warnings, stations)
