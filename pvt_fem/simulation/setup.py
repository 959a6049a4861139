"""From a problem to a discretised system, ready to solve."""

from dataclasses import dataclass, replace
from typing import Any

from mpi4py import MPI

from pvt_fem.core.gathering import Gatherer
from pvt_fem.core.problem import OuterLoop, Problem
from pvt_fem.core.system import System
from pvt_fem.errors import Notice
from pvt_fem.meshing.domain import Domain, distribute
from pvt_fem.meshing.fineness import ACROSS, Fineness
from pvt_fem.meshing.labelled import LabelledMesh
from pvt_fem.model.conditions import Inlet
from pvt_fem.model.settings import STRICT_TOLERANCE, Solver
from pvt_fem.physics.catalogue import discretise
from pvt_fem.physics.flow.inlet import is_precursed
from pvt_fem.runtime.blas import claim_blas_buffers
from pvt_fem.runtime.memory import has_process_limit
from pvt_fem.runtime.parallel import from_root, ranks_here
from pvt_fem.runtime.progress import Progress
from pvt_fem.simulation.planning import Plan, plan
from pvt_fem.simulation.precursor import develop_inflow
from pvt_fem.solvers.steady import is_relaxed

_RELAXED_TOLERANCE = 3e-3  # on a default mesh; it leaves about 0.01 % in the results


@dataclass(frozen=True)
class Setup:
    """A problem on one of its meshes."""

    problem: Problem
    fineness: Fineness
    solver: Solver  # the problem's, with a tolerance that suits this mesh
    system: System
    gatherer: Gatherer
    plan: Plan
    outer_loop: OuterLoop | None  # of a reduced model

    @property
    def mesh_record(self) -> dict[str, Any]:
        """The mesh's part of summary.json. A uniform mesh at its `refine` is at least as fine."""
        fineness = self.fineness
        by_direction = {name: fineness[name] for name, _ in fineness.factors}
        record: dict[str, Any] = {"refine": max([fineness.refine, *by_direction.values()])}
        if by_direction:
            record |= {"base": fineness.refine, "directions": by_direction}
        return record


def _tolerance(problem: Problem, system: System) -> float:
    """A scaled residual at which the iteration's error is small beside the mesh's."""
    is_turbulent = any(stream.is_turbulent for stream in system.discrete.streams)
    if problem.time or not (is_turbulent and is_relaxed(system, problem.solver)):
        return STRICT_TOLERANCE  # Newton's method gets there in about one more iteration
    usual = _RELAXED_TOLERANCE / max(problem.mesh.refine, 1) ** 2
    return max(min(usual, problem.mesh.accuracy or 1.0), STRICT_TOLERANCE)


def set_up(
    comm: MPI.Intracomm,
    problem: Problem,
    fineness: Fineness,
    progress: Progress,
    flow_only: bool = False,
    morph: tuple[Domain, LabelledMesh | None] | None = None,
) -> Setup:
    """Mesh on rank 0, distribute, and compile what is not in the cache.

    `flow_only` leaves out the conditions that the flow can do without. `morph` has another
    setup's domain, and on rank 0 a mesh with the same cells, which stands in for the problem's.
    """
    here = ranks_here(comm)
    found, model = from_root(comm, lambda: plan(problem, fineness, comm.size, here)), problem.model
    if has_process_limit():
        claim_blas_buffers()
    if outer_loop := problem.outer_loop() if problem.outer_loop else None:
        model = replace(model, conditions=outer_loop.conditions() + problem.additions)
    if flow_only:
        kept = tuple(c for c in model.conditions if c.is_needed_for_flow)
        model = replace(model, conditions=kept)
    prepared = (
        given.prepared(model, fineness[ACROSS], comm, progress) for given in model.conditions
    )
    model = replace(model, conditions=tuple(prepared))
    moving, mesh = morph or (None, None)
    domain = distribute(comm, lambda: mesh or problem.mesh_at(fineness), model, moving)
    if not morph:  # a kind's mesh is not made for the plan, so its notes come only now
        notes = from_root(comm, lambda: problem.mesh_at(fineness).notes)
        warnings = [*(Notice("mesh", note) for note in notes), *found.warnings]
        found = replace(found, warnings=list(dict.fromkeys(warnings)))
    discrete = discretise(model, domain, problem.time)
    for stream in discrete.streams:
        for inlet in stream.having(Inlet):
            if is_precursed(discrete, inlet):
                develop_inflow(stream, inlet, progress)
    system = System(discrete, progress.compiling)
    solver = problem.solver.aiming_at(_tolerance(problem, system))
    return Setup(problem, fineness, solver, system, Gatherer(system), found, outer_loop)
