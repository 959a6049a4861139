"""A problem solved on one mesh, and on one after another, each started from an earlier one."""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from mpi4py import MPI

from petsc4py import PETSc

from pvt_fem.core.figures import Figures
from pvt_fem.core.problem import Problem
from pvt_fem.errors import InputError, NotConvergedError, Notice
from pvt_fem.meshing.fineness import Fineness
from pvt_fem.model.settings import REFINE_RANGE
from pvt_fem.results.contents import Contents
from pvt_fem.runtime.parallel import from_root, on_root
from pvt_fem.runtime.progress import Labelled, Progress
from pvt_fem.simulation.estimates import Results
from pvt_fem.simulation.outcome import Keep, Outcome, plain_results
from pvt_fem.simulation.setup import Setup, set_up
from pvt_fem.simulation.starts import Start, StartState, on_this_mesh, start_from
from pvt_fem.simulation.steady_run import steady_outcome
from pvt_fem.simulation.transient_run import TransientRun
from pvt_fem.solvers.first_guess import at_rest, cold_start
from pvt_fem.solvers.preconditioners import petsc_options
from pvt_fem.solvers.steady import SteadySolver, is_relaxed

_LEAST_RESOLVING = 0.7  # of mesh.refine; a coarser mesh chooses badly between flow patterns
LARGEST_COLD = 40_000  # unknowns; a smaller mesh in space gains nothing from a coarse start
_COARSE_ITERATIONS = 120
_COARSE_TOLERANCE, _MUCH_COARSER = 1e-4, 1.3  # of a mesh with that many times fewer unknowns


def solve_level(
    setup: Setup,
    progress: Progress,
    start: Start | None = None,
    earlier: Contents | None = None,
    keep: Keep = lambda _: None,
    most_steps: float = math.inf,
) -> Outcome:
    """Solve a problem on one mesh, and free the matrices. `earlier` is a run to go on from.

    A transient fails after `most_steps`.
    """
    options, time, outcome = setup.solver.petsc_options, setup.problem.time, None
    with closing(setup.system), petsc_options(options):
        if saved := earlier:
            earlier = on_root(setup.system.comm, lambda: on_this_mesh(setup, saved))
            # All ranks need its time levels and its step, which change with the mesh.
            hollow = setup.system.comm.bcast(earlier and earlier.without_nodes())
            earlier = earlier or hollow
        initialise(setup, earlier)
        is_started = earlier is not None and (earlier.series or earlier.record["converged"])
        if time is None or (time.start == "steady" and not is_started):
            outcome = steady_outcome(setup, progress, start, earlier, keep)
        if time and not (outcome and outcome.failure):
            run = TransientRun(setup, time, earlier, outcome.history if outcome else [])
            outcome = run.run(progress, keep, most_steps)
        assert outcome is not None
        unused = [name for name in options if outcome.history and not PETSc.Options().used(name)]
    warnings = [Notice("unused_option", f"PETSc did not use the option '{n}'.") for n in unused]
    return replace(outcome, figures=Figures.merged([outcome.figures, Figures(warnings=warnings)]))


def initialise(setup: Setup, earlier: Contents | None) -> None:
    """Set the state at rest, or an `earlier` one. Raises InputError if a law fails there."""
    system, time = setup.system, setup.problem.time
    at_rest(system, time.initial_temperature if time else None)
    if earlier:
        setup.gatherer.restore(earlier.checkpoint)
        for physics in system.physics:
            physics.restore(earlier.checkpoint.kept)
        if not time:
            system.constraints.apply()
    if fault := system.discrete.laws.fault():
        raise InputError(f"{fault}, at the start of the solve.")


def _gains_from_half(setup: Setup) -> bool:
    """Whether a start from the mesh half as fine is worth its cost."""
    time, system, fineness = setup.problem.time, setup.system, setup.fineness
    if system.discrete.domain.dimensions == 2:
        is_fine = fineness.least / 2 >= _LEAST_RESOLVING
        return time is None and is_fine and bool(system.discrete.streams)
    is_steady = time is None or time.start == "steady"
    is_large = system.size > LARGEST_COLD and fineness.refine / 2 >= REFINE_RANGE[0]
    return is_steady and is_large and is_relaxed(system, setup.solver)


def _rough_flow(setup: Setup, start: Start | None, progress: Progress) -> Start | None:
    with closing(setup.system):
        cold_start(setup.system, setup.solver.initial_velocity)
        is_warm = bool(start and start(setup))
        is_found = SteadySolver(setup.system, setup.solver, progress).rough_flow(is_warm)
    return partial(start_from, known=StartState.now(setup)) if is_found else start


class MeshSequence:
    """The solves of one problem on several meshes, and what each gave. Methods are collective."""

    def __init__(
        self, comm: MPI.Intracomm, problem: Problem, progress: Progress, keep: Keep
    ) -> None:
        """`keep` gets unfinished solves."""
        self.comm, self.problem, self.progress, self._keep = comm, problem, progress, keep
        self.is_scalable = from_root(comm, lambda: problem.source.is_scalable)
        self.results: dict[Fineness, Results] = {}
        self.records: dict[Fineness, dict[str, Any]] = {}  # the levels of summary.json
        self.coarsest: Outcome | None = None  # of the levels that gave an answer
        self.finer_warnings: list[Notice] = []  # about the meshes that are finer than the case's
        self.has_mixed_patterns = False  # whether the results are of several patterns of flow
        self._has_answer = self._has_chosen_badly = False
        self._size = 0  # the unknowns of the mesh that is to give the answer

    def solve(
        self,
        setup: Setup,
        start: Start | None,
        earlier: Contents | None = None,
        through: Sequence[Fineness] = (),
    ) -> Outcome:
        """Solve a mesh whose answer is to be reported.

        Without a `start` or an `earlier` run to go on from, it gets there `through` these meshes.
        """
        self._size = self._size or setup.system.size
        if start is None and earlier is None:
            start = self._coarse_start(setup, through)
        level = solve_level(setup, self.progress, start, earlier, self._keep)
        self._record(level)
        self._has_answer = True
        return level

    def _coarse_start(self, setup: Setup, through: Sequence[Fineness] = ()) -> Start | None:
        """A start from coarser meshes: those given, or else the one half as fine if that pays."""
        flow_only = not through and setup.system.discrete.domain.dimensions == 3
        if not through and _gains_from_half(setup):
            through = [replace(setup.fineness, refine=setup.fineness.refine / 2)]
        start = first = None
        for fineness in through:
            start = self.sample(fineness, first, flow_only) or start
            first = first or start
            if self._has_chosen_badly:  # the error bar solves them again, from the answer
                self.results, self.records = {}, {}
                return None
        return start

    def sample(
        self, fineness: Fineness, start: Start | None, flow_only: bool = False
    ) -> Start | None:
        """Solve a mesh that may well fail. Returns a start for another mesh, if it does not.

        With `flow_only` it gives no results, but only a rough flow, which is far quicker in space.
        """
        progress = Labelled(self.progress, str(fineness))
        try:
            setup = set_up(self.comm, self.problem, fineness, progress, flow_only)
            start = start or self._coarse_start(setup)
            if flow_only:
                return _rough_flow(setup, start, progress)
            iterations = min(setup.solver.max_iterations, _COARSE_ITERATIONS)
            solver = replace(setup.solver, max_iterations=iterations)
            if self.problem.time is None and setup.system.size < self._size / _MUCH_COARSER:
                solver = solver.aiming_at(max(solver.tolerance, _COARSE_TOLERANCE))
            # Once there is an answer, a restart should begin from that and not from this mesh.
            keep = (lambda *_: None) if self._has_answer else self._keep
            level = solve_level(replace(setup, solver=solver), progress, start, keep=keep)
        except (InputError, NotConvergedError):  # such as a probe beyond a coarser outline
            return None
        self._record(level)
        if level.failure:
            return None
        if setup.mesh_record["refine"] > self.problem.mesh.refine:
            self.finer_warnings += setup.plan.warnings
        return level.start

    def _record(self, level: Outcome) -> None:
        """Keep a level's results, and note what it shows about the flow's patterns."""
        setup = level.setup
        if level.record.get("stability", {}).get("departures"):
            self._has_chosen_badly |= setup.fineness.least < _LEAST_RESOLVING
        if level.failure:
            return
        if level.has_jumped and self._has_answer:
            self.has_mixed_patterns = True
        elif level.has_jumped:  # the error bar solves the earlier meshes again, from the answer
            self.results, self.records = {}, {}
        self.results[setup.fineness] = plain_results(level)
        self.records[setup.fineness] = setup.mesh_record | {"unknowns": setup.system.size}
        if setup.system.size == min(record["unknowns"] for record in self.records.values()):
            self.coarsest = level
